"""The mean waits of all queues at once, on arrays. The engine takes a millisecond for each.

Let S be the stretch that a turn serves, and O the time since that stretch ended. A customer who
arrived a time u into it waits S - u + O for the turn, and then for the work ρᵢu of those before.
So E[W] = ((1 + ρᵢ) E[S²]/2 + E[SO]) / E[S]. An exhaustive queue is an M/G/1 queue with the
vacation S.
"""

from __future__ import annotations

import flint
import numpy as np
import sympy as sp

from symbolic_polling.errors import NoResultError
from symbolic_polling.model.system import System
from symbolic_polling.polling.cycle import cycle_of
from symbolic_polling.polling.exact.inputs import Inputs
from symbolic_polling.polling.exact.lyapunov import Incidence
from symbolic_polling.polling.exact.size import MAX_LYAPUNOV
from symbolic_polling.polling.timeline import Timeline

_FEWEST = 10  # queues; the engine gives fewer to the last digit, and soon enough
_WORST_ERROR = 1e-11
_RANGE = 1e60  # of the inputs, within which nothing overflows


def _exact(value: sp.Rational) -> flint.fmpq:
    return flint.fmpq(value.p, value.q)


def mean_waits(system: System) -> np.ndarray | None:
    """None for a model that is left to the engine, which also says what is wrong with one."""
    if not _FEWEST <= len(system.classes) == len(system.queues) or system.is_time_limited:
        return None
    inputs, timeline = Inputs(system, 2), Timeline(cycle_of(system))
    small = len(timeline.groups) + 2 * len(system.queues) <= MAX_LYAPUNOV
    if not (small and timeline.plain and inputs.is_rational and inputs.switches):
        return None
    rates = [_exact(weight) * _exact(inputs.scale) for weight in inputs.weights]
    work = [[rate * _exact(m) for m in ms] for rate, ms in zip(rates, inputs.services, strict=True)]
    pauses = [list(map(_exact, moments)) for moments in inputs.switchovers.values()]
    rows = [
        (load, 1 - load, square, mean, second - mean**2)
        for (load, square), (mean, second) in zip(work, pauses, strict=True)
    ]
    idle = 1 - sum(load for load, _ in work)
    least, most = flint.fmpq(1, int(_RANGE)), int(_RANGE)
    if idle < least or any(x and not least < x < most for row in rows for x in row):
        return None
    try:
        waits, error = _solved(timeline, float(idle), *np.array(rows, dtype=float).T)
    except NoResultError:
        return None
    return waits if error < _WORST_ERROR else None


def _solved(timeline: Timeline, idle: float, *columns: np.ndarray) -> tuple[np.ndarray, float]:
    """The steps that take time are each queue's turn and its switch-over, in turn."""
    loads, free, squares, pauses, pause_variances = columns

    def steps(turns: np.ndarray, switches: np.ndarray) -> np.ndarray:
        return np.column_stack([turns, switches]).ravel()

    incidence = Incidence(timeline)
    times = steps(loads * pauses.sum() / idle, pauses)
    means = np.concatenate([np.zeros(len(timeline.groups)), times])
    for _ in range(timeline.memory):
        means[: len(timeline.groups)] = incidence.following @ means
    served, others = incidence.own[::2] @ means, incidence.rest[::2] @ means
    exhaustive = np.array([bool(timeline.turn_of(c).absorbed) for c in range(len(loads))])
    extension = np.where(exhaustive, 1 / free, 1)  # of a service time to a busy period
    _, pairs, error = incidence.covariances(
        steps(loads * extension, 0 * loads),
        steps(served * squares * extension**3, pause_variances),
        loads,
        idle,
    )
    residual = (pairs[::2, 0] / served + served) / 2
    gated = (1 + loads) * residual + pairs[::2, 1] / served + others
    return np.where(exhaustive, residual + squares / (2 * free), gated), error
