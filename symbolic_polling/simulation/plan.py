"""A model in the plain numbers that a replication needs. A plan can be pickled."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from symbolic_polling.errors import NoResultError
from symbolic_polling.model.distributions import NAMED, Distribution
from symbolic_polling.model.system import Customers, System, located
from symbolic_polling.simulation.rules import Rules, rules_of
from symbolic_polling.simulation.times import Integers, Time, cannot_draw, number, time_of

NO_GATE = -1
EVERYONE = ""  # the subscript of an arbitrary customer
_SKIP_BELOW = 0.25  # arrivals in the switch-over time of a round
_LEAST_LOAD = 1e-8  # below it, a service time drowns in the rounding of the clock
_MOST_VISITS = 10_000  # for each customer of a time-limited model
# Listed here, so that a new discipline is refused until the server knows its rules.
_SIMULATED = (
    *("gated", "exhaustive", "two-phase-gated", "k-phase-gated"),
    *("globally-gated", "synchronised-gated"),
)


@dataclass(frozen=True)
class Stream:
    """A Poisson stream. It feeds one class, or one more for each threshold on the service time."""

    rate: float
    service: Time
    thresholds: tuple[float, ...]


class Route(NamedTuple):
    """The visits of one round of the server, as arrays for `server.serve`.

    Visit v serves the classes ``first[v]`` up to ``last[v]``, highest priority first. The k-th
    of them admits those who had arrived at the visit beginning ``gate[v, k]`` visits ago, or
    everyone if that is `NO_GATE`.
    """

    first: Integers
    last: Integers
    gate: Integers
    preemptive: Integers


@dataclass(frozen=True)
class Plan:
    """``members`` has the classes that each subscript stands for, numbered from 0."""

    streams: tuple[Stream, ...]
    switchovers: tuple[Time, ...]
    route: Route
    members: dict[str, range]
    order: tuple[int, ...]  # the queue of each visit
    rules: Rules
    timers: tuple[float, ...] = ()  # the rates of a time-limited model, which has no route

    @cached_property
    def classes(self) -> int:
        return sum(len(stream.thresholds) + 1 for stream in self.streams)

    @cached_property
    def rate(self) -> float:
        return sum(stream.rate for stream in self.streams)

    @cached_property
    def switchover(self) -> float:
        """The mean switch-over time of a round."""
        return sum(time.mean for time in self.switchovers)

    @cached_property
    def skips(self) -> bool:
        """Whether it pays to jump over the rounds of an empty system."""
        return self.rate * self.switchover < _SKIP_BELOW


class Source(NamedTuple):
    """A time as the user gave it: of a stream with this rate, or else of a switch-over."""

    place: str
    distribution: Any
    rate: sp.Expr | None
    thresholds: tuple[sp.Expr, ...] = ()


def sources(system: System) -> Iterator[Source]:
    """Every service time, not split by thresholds, and every switch-over time."""
    scale = 1 if system.load is None else system.load / system.offered_load
    for position, queue in enumerate(system.queues, 1):
        for stream in queue.classes or [queue]:
            place = f"queue {position}" + (f", class {stream.name}" if queue.classes else "")
            rate = stream.arrival_rate * scale
            yield Source(f"{place}, service", stream.service, rate, tuple(queue.thresholds))
        yield Source(f"queue {position}, switchover", queue.switchover, None)


def _can_draw(distribution: Distribution) -> bool:
    return isinstance(distribution, tuple(NAMED.values())) or bool(distribution.moment(1).is_zero)


def _check(system: System) -> None:
    if system.is_general:
        remedy = "write a model file with a rate and distributions for each queue"
        raise NoResultError("the model for every N cannot be simulated", remedy)
    for source in sources(system):
        if not _can_draw(source.distribution):
            raise cannot_draw(source.distribution).within(source.place)
    if names := list(system.parameters):
        raise NoResultError(
            f"a simulation needs numbers, but the model has no value for {', '.join(names)}",
            f"give each one, as in --set {names[0]}=1/2",
        )
    load = system.total_load
    if (load - 1).is_negative is not True:
        shown = load if load.is_Rational else sp.N(load, 6)
        raise NoResultError(f"the total load is {shown}", "a steady state needs load < 1")
    if load < _LEAST_LOAD:
        cause = f"the total load is {float(load):.3g}, too light for a floating-point clock"
        raise NoResultError(cause, f"simulate a load of {_LEAST_LOAD} or more")


def _timers(system: System, rate: float) -> tuple[float, ...]:
    """The timer rates of a time-limited model, if it is stable."""
    if not system.is_time_limited:
        return ()
    cycle = sp.Add(*(1 / queue.timer_rate for queue in system.queues))
    timers = []
    for queue, customers in zip(system.queues, system.classes, strict=True):
        load = system.arrival_rate(customers) * customers.service.moment(1)
        share = 1 / (queue.timer_rate * cycle)
        with located(customers.place):
            if (load - share).is_negative is not True:
                raise NoResultError(
                    f"its load {float(load):.6g} is not below the share {float(share):.6g} of "
                    "the time that the server spends there",
                    "a steady state needs a lower load or a lower timer_rate",
                )
            timers.append(number(queue.timer_rate))
    if len(timers) > _MOST_VISITS * rate * cycle:
        cause = f"the server makes more than {_MOST_VISITS:,} visits for each customer"
        raise NoResultError(cause, "lower the timer rates, or raise the arrival rates")
    return tuple(timers)


def _gate(customers: Customers, order: tuple[int, ...], visit: int) -> int:
    """How many visits ago the gate closed on those who are served now."""
    discipline = customers.discipline
    if discipline.rule:
        return NO_GATE
    if discipline.name not in _SIMULATED:
        cause = f"{discipline.name} service cannot be simulated"
        raise NoResultError(cause, f"use one of {', '.join(_SIMULATED)}", customers.place)
    if discipline.exhaustive:
        return NO_GATE
    assert discipline.phases is not None
    closer = discipline.gate_at or customers.queue
    ages = [age for age in range(len(order)) if order[visit - age] == closer]
    rounds, more = divmod(discipline.phases - 1, len(ages))
    return ages[more] + rounds * len(order)


def plan_of(system: System) -> Plan:
    """Raises `NoResultError` for a model that cannot be simulated."""
    _check(system)
    streams, switchovers = [], []
    for source in sources(system):
        with located(source.place):
            time = time_of(source.distribution)
            if source.rate is None:
                switchovers.append(time)
            else:
                thresholds = tuple(map(number, source.thresholds))
                streams.append(Stream(number(source.rate), time, thresholds))
    timers = _timers(system, sum(stream.rate for stream in streams))
    queues, order = len(system.queues), system.route
    counts = np.bincount([customers.queue - 1 for customers in system.classes])
    last = np.cumsum(counts)
    first = last - counts
    stops = np.array(system.route) - 1
    gate = np.full((len(stops), counts.max()), NO_GATE)
    members = {str(q + 1): range(first[q], last[q]) for q in range(queues)}
    members[EVERYONE] = range(len(system.classes))
    for position, customers in enumerate(system.classes):
        for visit in () if timers else np.flatnonzero(stops == customers.queue - 1):
            gate[visit, position - first[stops[visit]]] = _gate(customers, order, int(visit))
        members[str(customers.key)] = range(position, position + 1)
    preemptive = np.array([queue.preemptive for queue in system.queues], dtype=np.int64)
    route = Route(first[stops], last[stops], gate, preemptive[stops])
    rules = rules_of([system.classes[c].discipline.rule for c in route.first])
    times = tuple(switchovers[stop] for stop in stops)
    return Plan(tuple(streams), times, route, members, order, rules, timers)
