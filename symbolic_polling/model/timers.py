"""What a model with time-limited service may hold.

The server stays at queue i for an exponential time with rate ``timer_rate``, work or no work, and
moves on at once. An interrupted service is resumed.
"""

from __future__ import annotations

from dataclasses import replace

from symbolic_polling.errors import ModelError
from symbolic_polling.model.description import Queue
from symbolic_polling.model.disciplines import TIME_LIMITED, discipline_named
from symbolic_polling.model.distributions import Deterministic
from symbolic_polling.model.values import parameter


def is_timed(discipline: object) -> bool:
    return discipline is not None and discipline_named(discipline) == TIME_LIMITED


def has_timer(queue: Queue, default: object) -> bool:
    own = default if queue.discipline is None else queue.discipline
    return any(is_timed(name) for name in [c.discipline or own for c in queue.classes] or [own])


def with_timer(queue: Queue, number: int, default: object) -> Queue:
    """A time-limited queue with its timer and a switch-over of zero; any other one as it is."""
    if not has_timer(queue, default):
        if queue.timer_rate is not None:
            remedy = 'remove it, or set discipline = "time-limited"'
            raise ModelError("only time-limited service has a timer", remedy, "timer_rate")
        return queue
    if queue.classes or queue.thresholds:
        cause = "a time-limited queue cannot have priority classes"
        raise ModelError(cause, "give the queue one arrival_rate and service, and no thresholds")
    if queue.switchover is not None and not queue.switchover.moment(1).is_zero:
        cause = "the time-limited model has no switch-over times"
        raise ModelError(cause, "remove it: the server moves on at once", "switchover")
    if queue.preemptive:
        cause = "a time-limited queue has no priority classes to preempt"
        raise ModelError(cause, "remove it: the timer always interrupts a service", "preemptive")
    rate = parameter(f"c_{number}") if queue.timer_rate is None else queue.timer_rate
    return replace(queue, timer_rate=rate, switchover=Deterministic(0))


def check_unmixed(queues: tuple[Queue, ...]) -> None:
    timed = [queue.timer_rate is not None for queue in queues]
    if any(timed) and not all(timed):
        raise ModelError(
            f"queue {timed.index(True) + 1} is time-limited and queue {timed.index(False) + 1} "
            "has a branching discipline, and no method here covers a mix of the two",
            "make every queue time-limited, or none",
        )
