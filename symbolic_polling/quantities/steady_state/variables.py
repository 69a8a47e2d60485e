r"""The random variables of the steady state, and their names in the notation.

A key is the number of a queue or the `Label` of a priority class. The number of a queue with
classes means an arbitrary customer there, or all its customers where they are counted.
"""

from __future__ import annotations

from typing import Any

from symbolic_polling.algebra.nodes import Named

BUSY = r"\Theta"

VARIABLES: dict[tuple[str, int, int], str] = {
    ("W", 0, 0): "the waiting time of an arbitrary customer",
    ("W", 1, 0): "the wait until the first service",
    ("T", 0, 0): "the sojourn time of an arbitrary customer",
    ("T", 1, 0): "the sojourn time",
    ("N", 1, 0): "the number present at an arbitrary time, with the one in service",
    ("C", 0, 0): "the cycle time",
    ("C", 1, 0): "the cycle time from a visit beginning",
    ("C^*", 1, 0): "the cycle time from a visit completion",
    ("I", 1, 0): "the intervisit time",
    ("V", 1, 0): "the visit time",
    ("V", 0, 0): "the waiting work",
    ("M", 1, 0): "the work left in a queue at the completion of its visit",
    (BUSY, 1, 0): "the busy period of these customers alone",
    ("X", 1, 0): "the number in a queue at the beginning of its visit",
    ("X", 1, 1): "the number in one phase of a queue at the beginning of its visit",
    ("X", 2, 0): "the number in queue j at a visit beginning of queue i",
    ("X", 2, 1): "the number in one phase of queue j at a visit beginning of queue i",
    ("Y", 1, 0): "the number in a queue at the completion of its visit",
    ("Y", 1, 1): "the number in one phase of a queue at the completion of its visit",
    ("Y", 2, 0): "the number in queue j at a visit completion of queue i",
    ("Y", 2, 1): "the number in one phase of queue j at a visit completion of queue i",
}
"""What each random variable is, by its `Named.signature`."""

WAITING_WORK = Named("V")


def _of(head: str, key: Any) -> Named:
    return Named(head, () if key is None else key)


def wait(key: Any = None) -> Named:
    return _of("W", key)


def sojourn(key: Any = None) -> Named:
    return _of("T", key)


def number(key: Any) -> Named:
    return Named("N", key)


def cycle(queue: Any = None) -> Named:
    return _of("C", queue)


def intervisit(queue: Any) -> Named:
    return Named("I", queue)


def visit(queue: Any) -> Named:
    return Named("V", queue)


def work_left(queue: Any) -> Named:
    return Named("M", queue)


def busy_period(key: Any) -> Named:
    return Named(BUSY, key)
