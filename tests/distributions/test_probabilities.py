"""Probabilities, densities and quantiles: against closed forms and simulation."""

import math

import numpy as np
import pytest
import sympy as sp
from distributions.asking import MODELS, Asking, covered, variable
from scipy import special, stats

from symbolic_polling.errors import NoResultError
from symbolic_polling.model.description import Queue
from symbolic_polling.model.distributions import Deterministic, Exponential, Pareto, Transform
from symbolic_polling.model.system import System
from symbolic_polling.simulation import simulate

OFFSETS = np.array([-0.1, -1e-2, -1e-3, -1e-6, 0, 1e-6, 1e-3, 1e-2, 0.1])


def one_queue(service, vacation):
    return Asking(System([Queue(0.5, service, vacation)], "exhaustive"))


def wait_after(intervisits, probabilities, load, t):
    """P(W > t) and the density, for the M/M/1 wait plus a residual intervisit time."""
    t, rate = np.asarray(t)[:, None], 1 - load
    late, mean = np.maximum(t - intervisits, 0), intervisits @ probabilities
    queueing = load * (np.exp(-rate * late) - np.exp(-rate * t))
    tail = np.maximum(intervisits - t, 0) + queueing / rate
    density = (t < intervisits) * (1 - load) + queueing
    return tail @ probabilities / mean, density @ probabilities / mean


def test_m_m_1():
    asking, t = one_queue(Exponential(1), Deterministic(0)), np.array([0, 0.1, 3, 40])
    covered(asking.probability("W_1", ">"), t, np.exp(-t / 2) / 2, 1e-10)
    covered(asking.probability("W_1", "=="), [0, 1], [0.5, 0], 1e-12)
    covered(asking.probability("W_1", ">="), [0], 1, 0)
    covered(asking.probability("T_1", "<="), t, -np.expm1(-t / 2), 1e-10)
    covered(asking.probability("N_1", "<"), [0, 1, 2.5, 3], [0, 0.5, 0.875, 0.875], 1e-9)
    covered(asking.of("q", "W_1"), [0.3, 0.95], [0, 2 * math.log(10)], 1e-8)
    covered(asking.of("q", "N_1"), [0.3, 0.95], [0, 4], 0)
    t = t[1:]
    busy = np.exp(-1.5 * t) * special.iv(1, t * 2**0.5) * 2**0.5 / t
    covered(asking.of("p", r"\Theta_1"), t, busy, 1e-8)
    wait = variable("W_1")
    between = asking.family.probability([wait > 2, wait <= 4])
    assert float(between) == pytest.approx((math.exp(-1) - math.exp(-2)) / 2, abs=1e-10)
    assert asking.family.probability([wait > 4, wait <= 2]) == 0
    assert float(asking.family.probability([sp.Ne(wait, 0)])) == pytest.approx(0.5)


def test_a_constant_vacation_makes_a_kink():
    asking, t = one_queue(Exponential(1), Deterministic(3)), 3 + OFFSETS
    tail, density = wait_after(np.array([3]), np.ones(1), 0.5, t)
    covered(asking.probability("W_1", ">"), t, tail, 1e-3)
    covered(asking.of("p", "W_1"), t, density, 0.2)
    away = [1, 2.5, 3.5, 20]
    covered(
        asking.probability("W_1", ">"), away, wait_after(np.array([3]), [1], 0.5, away)[0], 1e-9
    )
    covered(asking.probability("C_1", "=="), [2, 3, 4], [0, math.exp(-1.5), 0], 1e-12)
    covered(asking.probability("I_1", "<="), [2.9, 3], [0, 1], 1e-11)


def test_a_constant_service_makes_atoms():
    asking, n = one_queue(Deterministic(0.3), Deterministic(0)), np.arange(1, 6)
    borel = stats.poisson.pmf(n - 1, 0.15 * n) / n
    covered(asking.probability(r"\Theta_1", "=="), 0.3 * n, borel, 1e-11)
    covered(asking.probability(r"\Theta_1", "<="), 0.3 * n, borel.cumsum(), 1e-11)
    t = 0.3 + OFFSETS
    covered(asking.probability("T_1", "<="), t, (t >= 0.3) * 0.85 * np.exp((t - 0.3) / 2), 1)
    for name in (r"\Theta_1", "T_1", "V_1", "N_1"):
        with pytest.raises(NoResultError, match="no density"):
            asking.of("p", name).with_numpy(1.0)


@pytest.mark.parametrize(
    ("service", "span", "within"),
    [(Deterministic(0.1), 0.1, 1e-4), (Transform("exp(-s/200)"), 0.005, 1e-4)],
)
def test_the_error_covers_the_ripple_of_constant_services(service, span, within):
    """The intervisit time of queue 1 lies on a lattice, where it is inverted another way."""

    def model(second):
        away = Deterministic(2)
        return System(
            [Queue(0.3, Exponential(1), away), Queue(0.3 / span, second, away)], "exhaustive"
        )

    lattice = 4 + span * np.arange(min(1000 / span**0.5, 8000))
    masses = Asking(model(Deterministic(span))).probability("I_1", "==").with_numpy(lattice)
    assert masses.sum() == pytest.approx(1, abs=1e-8)
    asking, t = Asking(model(service)), 7 + span * np.linspace(0, 1, 7)
    tail, density = wait_after(lattice, masses, 0.3, t)
    covered(asking.probability("W_1", ">"), t, tail, within, slack=1e-10)
    covered(asking.of("p", "W_1"), t, density, 1e3 * within, slack=1e-10)


def test_a_written_transform_without_a_delay_counts_as_smooth():
    asking, t = one_queue(Exponential(1), Transform("exp(1 - sqrt(1 + 2*s))")), [0.2, 1, 9]
    covered(asking.of("p", "I_1"), t, stats.invgauss.pdf(t, 1), 1e-8)


def test_a_heavy_tail_follows_its_asymptote():
    """The wait has no mean here, and its tail tends to ρ/(1 - ρ) times the residual service's."""
    tail = one_queue(Pareto(1.5, 0.5), Exponential(1)).probability("W_1", ">")
    assert tail.with_numpy(1e8) == pytest.approx((2e8) ** -0.5, rel=1e-3)


@pytest.mark.parametrize("name", ["preemptive", "mixed classes", "no switch-over"])
def test_simulation_agrees(name):
    system, asking = MODELS[name], Asking(MODELS[name])
    events = [(time, ">", 3.3) for time in ("W_M", "T_L", "W_1")]
    events += [(count, "==", 1) for count in ("N_M", "N_1")]
    if name != "no switch-over":
        events += [(time, ">", 3.3) for time in ("C^*_1", "I_2")]
    asked = [
        f"P({v.replace('^*_1', '_1^*')} {relation[0]} {level})" for v, relation, level in events
    ]
    run = simulate(system, *asked, customers=300_000, seed=1, confidence=0.9999, progress=False)
    for event, text in zip(events, asked, strict=True):
        estimate = run[text]
        assert asking.probability(*event[:2]).with_numpy(event[2]) in estimate, event
        assert estimate.high - estimate.low < 0.04
