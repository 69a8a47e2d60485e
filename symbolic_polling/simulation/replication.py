"""One replication: a pure function of a task and a seed, which any executor can run."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from symbolic_polling.simulation.arrivals import Line
from symbolic_polling.simulation.measures import Measure, Tally
from symbolic_polling.simulation.plan import Plan
from symbolic_polling.simulation.rounds import Rounds, Skips
from symbolic_polling.simulation.server import OUT_OF_ARRIVALS, OUT_OF_ROUNDS, server
from symbolic_polling.simulation.times import Floats

_BLOCK = 2**15  # customers or visits at a time: enough to hide NumPy's overhead, yet in cache
_LEAST_BLOCK = 256


@dataclass(frozen=True)
class Task:
    """Start empty, wait ``warm_up`` and a random part of ``jitter``, and measure ``length``."""

    plan: Plan
    measures: tuple[Measure, ...]
    warm_up: float
    jitter: float
    length: float
    fast: bool = True


class _Replication:
    def __init__(self, task: Task, seed: np.random.SeedSequence) -> None:
        plan = self.plan = task.plan
        self.rng = np.random.Generator(np.random.PCG64(seed))
        self.serve = server(task.fast)
        # Nearly periodic cycles would otherwise be cut at the same point in every replication.
        begin = task.warm_up + task.jitter * self.rng.random()
        self.tally = Tally(plan, task.measures, begin, begin + task.length)
        self.line, self.skips = Line(plan, self.rng), Skips(plan, self.rng)
        self.rounds = Rounds(plan, self.rng, 0)
        self.pending = np.zeros(len(plan.rules.chance), dtype=np.int64)
        self.block = _LEAST_BLOCK
        # A dropped round overwrites a round's worth of the ring. Its size is a power of two.
        remembered = int(plan.route.gate.max()) + 1 + len(plan.switchovers)
        self.beginnings = np.full(1 << remembered.bit_length(), -np.inf)
        self.now, self.visits, self.quiet = 0.0, 0, 0

    @property
    def done(self) -> bool:
        return self.tally.rounds_done and self.line.earliest >= self.tally.end

    def look_ahead(self) -> None:
        """Draw more arrivals, and set the clock back to 0 to keep its digits."""
        rate = self.plan.rate
        most = max(_BLOCK, _LEAST_BLOCK * self.plan.classes)
        missing = (self.tally.end - self.line.horizon) * rate
        count = max(min(missing, most), 0) + _LEAST_BLOCK + self.line.held
        self.line.extend(count / rate, self.now)
        self.tally.move_origin(self.now)
        self.beginnings -= self.now
        self.now = 0.0

    def serve_known_arrivals(self) -> None:
        line, skips = self.line, self.skips
        while True:
            rounds = self.rounds
            first = rounds.row
            reason, rounds.row, skips.used, self.now, self.visits, self.quiet = self.serve(
                *self.plan.route,
                *(*self.plan.rules, self.pending, rounds.seeds),
                *(line.arrival, line.service, line.start, line.finish),
                *(line.waiting, line.head, line.left, line.horizon),
                *(rounds.switchover, rounds.visit, rounds.began, rounds.skipped, rounds.row),
                *(skips.switchover, skips.visit, skips.rest, skips.rounds, skips.used),
                *(self.plan.skips, self.beginnings, self.now, self.visits, self.quiet),
            )
            self.tally.add_rounds(rounds, first)
            if reason == OUT_OF_ARRIVALS:
                break
            if reason == OUT_OF_ROUNDS:
                self.rounds = Rounds(self.plan, self.rng, self.block)
                most = max(_BLOCK // len(self.plan.switchovers), _LEAST_BLOCK)
                self.block = min(2 * self.block, most)
            else:
                skips.refill(self.block)
        self.tally.add_customers(line, self.now)


def replicate(
    task: Task, seed: np.random.SeedSequence, report: Callable[[float], object] | None = None
) -> Floats:
    """The total and the count of each measure. ``report`` is told which fraction is done."""
    run = _Replication(task, seed)
    whole = run.tally.end
    with np.errstate(over="ignore", invalid="ignore"):  # the estimates are checked for overflow
        while not run.done:
            run.look_ahead()
            run.serve_known_arrivals()
            if report:
                report(min(1 - (run.tally.end - run.now) / whole, 1.0))
    return run.tally.sums
