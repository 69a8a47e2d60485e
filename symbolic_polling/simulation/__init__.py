"""Discrete-event simulation: the independent witness, which shares no formula with the solvers."""

from symbolic_polling.simulation.estimates import Estimate, Simulation
from symbolic_polling.simulation.study import simulate

__all__ = ["Estimate", "Simulation", "simulate"]
