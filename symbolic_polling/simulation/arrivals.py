"""The customers who have arrived, or soon will, and have not left."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from symbolic_polling.errors import NoResultError
from symbolic_polling.simulation.plan import Plan
from symbolic_polling.simulation.times import Floats

MAX_HELD = 20_000_000

_END = np.array([np.inf])


def check_held(customers: float) -> None:
    if customers > MAX_HELD:
        raise NoResultError(
            f"some {MAX_HELD:,} customers are in one cycle, too many to hold in memory",
            "lower the load, or shorten the cycle",
        )


def draw_arrivals(rng: Generator, rate: float, length: float) -> Floats:
    """A Poisson process up to ``length``: given their number, its points are sorted uniform."""
    points = np.cumsum(rng.standard_exponential(rng.poisson(rate * length) + 1))
    return points[:-1] * (length / points[-1])


class Passage(NamedTuple):
    """The known customers of one class. The first ``len(start)`` of them have left."""

    arrival: Floats
    start: Floats
    finish: Floats


class Line:
    """All arrivals up to ``horizon``: class after class, each in order and closed by infinity.

    ``waiting`` points at the first of each class who has not left. ``head`` is the server's
    working copy of it, and ``left`` the work that remains of an interrupted service, or -1.
    """

    def __init__(self, plan: Plan, rng: Generator) -> None:
        self._plan, self._rng = plan, rng
        self.horizon = 0.0
        self.head = np.zeros(plan.classes, dtype=np.int64)
        self.left = np.full(plan.classes, -1.0)
        self._fill([[_END]] * plan.classes, [[_END]] * plan.classes)

    def _fill(self, arrivals: list[list[Floats]], services: list[list[Floats]]) -> None:
        sizes = np.array([sum(map(len, parts)) for parts in arrivals], dtype=np.int64)
        self.arrival = np.concatenate([part for parts in arrivals for part in parts])
        self.service = np.concatenate([part for parts in services for part in parts])
        self.start, self.finish = np.empty_like(self.arrival), np.empty_like(self.arrival)
        self._ends = np.cumsum(sizes) - 1
        self._firsts = self._ends + 1 - sizes
        self.waiting = self._firsts.copy()

    def _draw(self, begin: float, length: float) -> Iterator[tuple[Floats, Floats]]:
        for stream in self._plan.streams:
            arrival = draw_arrivals(self._rng, stream.rate, length) + begin
            service = stream.service.draw(self._rng, len(arrival))
            if not stream.thresholds:
                yield arrival, service
                continue
            level = sum(service >= threshold for threshold in stream.thresholds)
            for rank in range(len(stream.thresholds) + 1):
                chosen = np.flatnonzero(level == rank)
                yield arrival[chosen], service[chosen]

    @property
    def held(self) -> int:
        return int((self._ends - self.waiting).sum())

    @property
    def earliest(self) -> float:
        """The arrival time of the first customer who has not left."""
        return float(self.arrival[self.waiting].min())

    def extend(self, length: float, origin: float) -> None:
        """Forget who has left, count time from ``origin``, and look ``length`` further ahead."""
        check_held(self.held + length * self._plan.rate)
        arrivals, services = [], []
        begin = self.horizon - origin
        for c, (arrival, service) in enumerate(self._draw(begin, length)):
            kept = slice(self.waiting[c], self._ends[c])
            arrivals.append([self.arrival[kept] - origin, arrival, _END])
            services.append([self.service[kept], service, _END])
        self._fill(arrivals, services)
        self.horizon = begin + length

    def passage(self, c: int) -> Passage:
        gone = slice(self._firsts[c], self.waiting[c])
        known = slice(self._firsts[c], self._ends[c])
        return Passage(self.arrival[known], self.start[gone], self.finish[gone])
