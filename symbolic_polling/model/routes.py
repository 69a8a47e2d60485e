"""Polling tables, and the keys that only some disciplines take."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import islice
from typing import Any

from symbolic_polling.errors import ModelError, NoResultError
from symbolic_polling.model.description import Queue
from symbolic_polling.model.disciplines import (
    BINOMIAL,
    SYNCHRONISED,
    Discipline,
    canonical,
    discipline_named,
)
from symbolic_polling.model.rules import Customer
from symbolic_polling.model.spelling import shown
from symbolic_polling.model.values import parameter, read, read_count

MAX_VISITS = 1000


def read_order(order: Any, queues: tuple[Queue, ...]) -> tuple[int, ...] | None:
    """The table from its first visit to queue 1 on, or None if that is 1, 2, ..., N."""
    if isinstance(order, str | Mapping | set) or not isinstance(order, Iterable):
        remedy = "list the queues as they are visited, as in [1, 2, 1, 3]"
        raise ModelError(f"{shown(order)} is not a list", remedy, "order")
    table = [read_count(entry, "order", len(queues)) for entry in islice(order, MAX_VISITS + 1)]
    if len(table) > MAX_VISITS:
        raise ModelError("the table is too long", f"give at most {MAX_VISITS:,} visits", "order")
    numbers = range(1, len(queues) + 1)
    if missing := sorted(set(numbers) - set(table)):
        raise ModelError(f"queue {missing[0]} is never visited", "list every queue", "order")
    table = table[table.index(1) :] + table[: table.index(1)]
    if table == list(numbers):
        return None
    if queues[0].timer_rate is not None:
        cause = "time-limited queues are visited in turn"
        raise ModelError(cause, "remove it, and list the queues in that order", "order")
    if len(queues) == 1:
        raise ModelError("there is only one queue", "remove it", "order")
    if len(table) > len(queues) and all(q.switchover.moment(1).is_zero for q in queues):  # type: ignore[union-attr]
        cause = "without switch-over times, a table leaves open which visit ends an idle period"
        raise ModelError(cause, "give a switch-over time, however small", "order")
    return tuple(table)


def require_one_visit(route: tuple[int, ...], queue: int, name: object) -> None:
    """Refuse a quantity of "the" visit to a queue that has several."""
    if route.count(queue) > 1:
        raise NoResultError(
            f"the table visits queue {queue} {route.count(queue)} times, so {name} is ambiguous",
            "ask about a queue with one visit, for W, T or N, or for the mean cycle E[C]",
        )


def with_keys(queue: Queue, number: int, default: Any, size: int) -> Queue:
    """The queue, once its ``probability`` and ``gate_at`` are seen to suit its disciplines."""
    own = default if queue.discipline is None else queue.discipline
    given = [c.discipline or own for c in queue.classes] or [own]
    used = [discipline_named(name) for name in given if name is not None]
    names = {discipline.name for discipline in used if discipline.rule is None}
    if queue.probability is not None and not names & BINOMIAL.keys():
        remedy = 'remove it, or set discipline = "binomial-gated" or "binomial-exhaustive"'
        raise ModelError("only binomial service has a probability", remedy, "probability")
    if queue.gate_at is not None and SYNCHRONISED not in names:
        remedy = f'remove it, or set discipline = "{SYNCHRONISED}"'
        raise ModelError("only synchronised gated service has this key", remedy, "gate_at")
    if SYNCHRONISED in names:
        if queue.gate_at is None:
            remedy = "name the queue at whose visit beginning the gate closes, as in gate_at = 1"
            raise ModelError("synchronised gated service needs gate_at", remedy)
        return replace(queue, gate_at=read_count(queue.gate_at, "gate_at", size))
    if queue.probability is None and names & BINOMIAL.keys():
        return replace(queue, probability=parameter(f"p_{number}"))
    return queue


def check_phases(queues: Iterable[Queue], default: Any, phases: Any) -> None:
    """Refuse a ``phases`` that would be ignored. The model for every N has no ``queues``."""

    def check(given: Any, names: list[Any], place: str) -> None:
        if given is None or any(canonical(str(name)) == "k-phase-gated" for name in names):
            return
        count = read(given, place)
        if any(discipline_named(name).phases != count for name in names):
            remedy = 'remove it, or set discipline = "k-phase-gated"'
            raise ModelError("only k-phase-gated service has a choice of phases", remedy, place)

    everywhere = []
    for number, queue in enumerate(queues, 1):
        streams: Iterable[Any] = queue.classes or [queue]
        names = [stream.discipline or queue.discipline or default for stream in streams]
        check(queue.phases, names, f"queue {number}, phases")
        everywhere += names
    check(phases, everywhere or [default], "phases")


def completed(discipline: Discipline, queue: Queue) -> Discipline:
    """The discipline with the keys of its queue."""
    if discipline.rule is None and discipline.name == SYNCHRONISED:
        return replace(discipline, gate_at=queue.gate_at)
    if discipline.rule is None and discipline.name in BINOMIAL:
        rule = Customer.either(queue.probability, BINOMIAL[discipline.name], Customer.stays())
        discipline = replace(discipline, rule=rule)
    if discipline.rule is not None and (queue.classes or queue.thresholds):
        cause = f"a queue with {discipline.title} service cannot have priority classes"
        raise ModelError(cause, "give the queue one arrival_rate and service, and no thresholds")
    return discipline
