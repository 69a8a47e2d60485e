"""The share of the time that the server spends at each queue, and the condition for stability."""

from __future__ import annotations

from functools import lru_cache

import sympy as sp

from symbolic_polling.algebra.rational import factor
from symbolic_polling.errors import NoResultError
from symbolic_polling.model.system import System

FEW_TIMERS = 4
"""With more symbolic timers than this, a formula is shorter if it is not put over one line."""


@lru_cache(maxsize=32)
def timers(system: System) -> tuple[sp.Expr, ...]:
    return tuple(queue.timer_rate for queue in system.queues)


def timers_after(system: System, queue: int) -> tuple[sp.Expr, ...]:
    """The timers of the other queues, in the order in which the server meets them."""
    return timers(system)[queue:] + timers(system)[: queue - 1]


@lru_cache(maxsize=32)
def _mean_cycle(system: System) -> sp.Expr:
    return sp.Add(*(1 / timer for timer in timers(system)))


def share(system: System, queue: int) -> sp.Expr:
    """P(S = queue)."""
    cycle = _mean_cycle(system)
    value = 1 / (system.queues[queue - 1].timer_rate * cycle)
    return factor(value) if len(cycle.free_symbols) <= FEW_TIMERS else value


def rate(system: System, queue: int) -> sp.Expr:
    return system.arrival_rate(system.classes[queue - 1])


def service_moment(system: System, queue: int, order: int) -> sp.Expr:
    return system.service_moment(system.classes[queue - 1], order)


def load(system: System, queue: int) -> sp.Expr:
    return rate(system, queue) * service_moment(system, queue, 1)


def require_stable(system: System, queue: int) -> sp.Basic:
    """Raise if the queue is unstable, and return the condition that symbols must meet.

    A queue does not feel the work of the others, so it may be stable while they are not.
    """
    offered, available = load(system, queue), share(system, queue)
    slack = available - offered
    if len(slack.free_symbols) <= 3 * FEW_TIMERS:
        slack = factor(slack)
    if slack.is_nonpositive:
        raise NoResultError(
            f"queue {queue} is unstable: its load is {offered}, and the server is there for "
            f"only {available} of the time",
            "a steady state needs a load below that share, so lower the load or this timer_rate",
        )
    return sp.true if slack.is_positive else sp.Lt(offered, available)
