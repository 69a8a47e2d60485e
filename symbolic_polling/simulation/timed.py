"""One replication of a time-limited model.

The server's path does not depend on the customers. So each queue has a clock that runs while the
server is there, and on that clock it is an ordinary queue, served in order of arrival. A *level*
is a reading of that clock. The state is observed on a grid of instants with a random offset.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from symbolic_polling.simulation.arrivals import check_held, draw_arrivals
from symbolic_polling.simulation.measures import OF_CUSTOMERS, POSITION, WORK
from symbolic_polling.simulation.plan import Stream
from symbolic_polling.simulation.replication import Task
from symbolic_polling.simulation.times import Floats

_BLOCK = 2**15  # customers and visits at a time


def _edges(timers: Floats, position: int, length: float, rng: Generator) -> Floats:
    """The instants from 0 to ``length`` between which the server stays at one queue."""
    means = 1 / np.roll(timers, -position)
    edges = np.zeros(1)
    while edges[-1] < length:
        rounds = int(1.05 * (length - edges[-1]) / means.sum()) + 1
        stays = rng.standard_exponential((rounds, len(means))) * means
        edges = np.concatenate([edges, edges[-1] + np.cumsum(stays)])
    # A timer has no memory, so the next block draws the rest of the last stay afresh.
    return np.append(edges[edges < length], length)


class _Clock:
    """The time that the server has spent in some visits."""

    def __init__(self, begins: Floats, ends: Floats) -> None:
        self._begins = begins
        self._levels = np.concatenate([[0], np.cumsum(ends - begins)])
        self._knots = np.concatenate([[0], np.column_stack([begins, ends]).ravel()])
        self.total = float(self._levels[-1])

    def level(self, times: Floats) -> Floats:
        return np.interp(times, self._knots, np.repeat(self._levels, 2)[:-1])

    def runs(self, times: Floats) -> Floats:
        return np.searchsorted(self._knots, times, "right") % 2 == 0

    def time(self, levels: Floats) -> Floats:
        """When the clock passes each of the ascending ``levels``, as far as it gets."""
        levels = levels[: np.searchsorted(levels, self.total)]
        visit = np.searchsorted(self._levels, levels, "right") - 1
        return self._begins[visit] + (levels - self._levels[visit])


class _Queue:
    """The customers present, with the levels at which their services start and finish."""

    def __init__(self, stream: Stream) -> None:
        self._stream = stream
        self.arrival = self._start = self._finish = np.empty(0)

    def advance(self, clock: _Clock, length: float, rng: Generator) -> None:
        """Let a block of time pass. `forget` ends it."""
        arrival = draw_arrivals(rng, self._stream.rate, length)
        service, level = self._stream.service.draw(rng, len(arrival)), clock.level(arrival)
        # A service starts at its arrival or at the finish before it, whichever is later.
        backlog = self._finish[-1] if len(self._finish) else 0.0
        earlier = np.concatenate([[0], np.cumsum(service)])
        idle = np.maximum.accumulate(np.concatenate([[backlog], level - earlier[:-1]]))
        start = np.maximum.accumulate(np.maximum(level, (earlier + idle)[:-1]))
        at_once = np.concatenate([np.zeros(len(self.arrival), bool), start == level])
        self.arrival = np.concatenate([self.arrival, arrival])
        self._start = np.concatenate([self._start, start])
        self._finish = np.maximum.accumulate(np.concatenate([self._finish, start + service]))
        self._clock, self._at_once = clock, at_once
        self._departure = clock.time(self._finish)

    def times(self, variable: str) -> tuple[Floats, Floats]:
        """The arrival, and the wait or sojourn, of those for whom that ends in this block."""
        if variable == "T":
            arrival = self.arrival[: len(self._departure)]
            return arrival, self._departure - arrival
        first = int(np.searchsorted(self._start, 0))
        start = self._clock.time(self._start[first:])
        own = slice(first, first + len(start))
        arrival = self.arrival[own]
        return arrival, np.where(self._at_once[own] & self._clock.runs(arrival), 0, start - arrival)

    def state(self, variable: str, instants: Floats) -> Floats:
        arrived = np.searchsorted(self.arrival, instants)
        if variable == WORK:
            finish = np.concatenate([[0], self._finish])[arrived]
            return (finish - self._clock.level(instants)).clip(0)
        return (arrived - np.searchsorted(self._departure, instants)).astype(float)

    def forget(self, length: float) -> None:
        """Drop those who have left, and set both clocks back to 0."""
        kept, total = slice(len(self._departure), None), self._clock.total
        self.arrival = self.arrival[kept] - length
        self._start, self._finish = self._start[kept] - total, self._finish[kept] - total


class _Replication:
    def __init__(self, task: Task, seed: np.random.SeedSequence) -> None:
        self.task, self.rng = task, np.random.Generator(np.random.PCG64(seed))
        self.timers = np.array(task.plan.timers)
        self.queues = [_Queue(stream) for stream in task.plan.streams]
        self.position = 0
        self.begin, self.end = task.warm_up, task.warm_up + task.length
        self.sums = np.zeros((len(task.measures), 2))

    @property
    def done(self) -> bool:
        return self.end <= 0 and not any((q.arrival[:1] < self.end).any() for q in self.queues)

    def step(self) -> None:
        rate, size = self.task.plan.rate, len(self.queues)
        held = sum(len(queue.arrival) for queue in self.queues)
        check_held(held)
        events = rate + size / (1 / self.timers).sum()
        length = (min(max(self.end, 0) * events, _BLOCK) + 64 * size + held) / events
        edges = _edges(self.timers, self.position, length, self.rng)
        for number, queue in enumerate(self.queues):
            own = slice((number - self.position) % size, None, size)
            queue.advance(_Clock(edges[:-1][own], edges[1:][own]), length, self.rng)
        first = max(self.begin, 0) + self.rng.random() / rate
        self._measure(edges, np.arange(first, max(first, min(self.end, length)), 1 / rate))
        for queue in self.queues:
            queue.forget(length)
        self.position = (self.position + len(edges) - 2) % size
        self.begin, self.end = self.begin - length, self.end - length

    def _observe(self, variable: str, key: str, edges: Floats, instants: Floats) -> Floats:
        if variable == POSITION:
            moves = np.searchsorted(edges, instants, "right") - 1
            return ((self.position + moves) % len(self.queues) + 1).astype(float)
        queues = [self.queues[number] for number in self.task.plan.members[key]]
        if variable not in OF_CUSTOMERS:
            return queues[0].state(variable, instants)
        pairs = (queue.times(variable) for queue in queues)
        return np.concatenate([x[(self.begin <= at) & (at < self.end)] for at, x in pairs])

    def _measure(self, edges: Floats, instants: Floats) -> None:
        seen: dict[tuple[str, str], Floats] = {}
        for row, measure in enumerate(self.task.measures):
            terms = []
            for factor in measure.factors:
                if (name := (factor.variable, factor.key)) not in seen:
                    seen[name] = self._observe(*name, edges, instants)
                terms.append(factor.of(seen[name]))
            self.sums[row] += np.prod(terms, axis=0).sum(), len(terms[0])


def replicate_timed(
    task: Task, seed: np.random.SeedSequence, report: Callable[[float], object] | None = None
) -> Floats:
    """`replicate` for a time-limited model."""
    run = _Replication(task, seed)
    whole = run.end
    with np.errstate(over="ignore", invalid="ignore"):  # the estimates are checked for overflow
        while not run.done:
            run.step()
            if report:
                report(min(1 - run.end / whole, 1.0))
    return run.sums
