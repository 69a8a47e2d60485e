"""The server's rounds: their switch-over times, and the jump over those of an empty system.

With tiny switch-over times, the server of an empty system makes a vast number of rounds. Arrivals
are Poisson, so these rounds are independent, and the one in which the next customer arrives does
not depend on how many came before. It is drawn directly, by rejection: take a random instant of
a random round, and keep it if no one would have arrived earlier in that round. This is exact for
every distribution. The server first makes two quiet rounds in earnest, and the cycle between
them is counted once more for each round that was skipped.
"""

from __future__ import annotations

import numpy as np
from numpy.random import Generator

from symbolic_polling.simulation.plan import Plan
from symbolic_polling.simulation.server import MODULI


class Rounds:
    """A block of rounds, a row each, of which the server has made the first ``row``.

    ``switchover`` and ``visit`` are durations, ``began`` is the time at which a round began, and
    ``skipped`` is an unbiased estimate of the number of rounds that were skipped just before it.
    """

    def __init__(self, plan: Plan, rng: Generator, size: int) -> None:
        self.switchover = np.column_stack([time.draw(rng, size) for time in plan.switchovers])
        self.visit = np.empty_like(self.switchover)
        self.began, self.skipped = np.empty(size), np.empty(size)
        self.row = 0
        self.seeds = np.zeros((0, 2), dtype=np.int64)
        if (plan.rules.root >= 0).any():
            self.seeds = rng.integers(1, MODULI, (size, 2))


class Skips:
    """Rounds in which a customer comes to an empty system, of which ``used`` are used.

    The arrival is during the switch-over after ``visit``, when ``rest`` of it remains.
    """

    def __init__(self, plan: Plan, rng: Generator) -> None:
        self._plan, self._rng = plan, rng
        self._rejected = 0
        self._zeros(0)

    def _zeros(self, size: int) -> None:
        self.switchover = np.zeros((size, len(self._plan.switchovers)))
        self.visit = np.zeros(size, dtype=np.int64)
        self.rest, self.rounds = np.zeros(size), np.zeros(size)
        self.used = 0

    def refill(self, size: int) -> None:
        plan, rng = self._plan, self._rng
        self._zeros(size)
        if not plan.switchover:
            return
        shares = np.array([time.mean for time in plan.switchovers]) / plan.switchover
        visit = rng.choice(len(shares), size, p=shares)
        earlier = np.zeros(size)
        for v, time in enumerate(plan.switchovers):
            self.switchover[:, v] = time.draw(rng, size)
            earlier += self.switchover[:, v] * (v < visit)
            if len(rows := np.flatnonzero(visit == v)):
                self.switchover[rows, v] = time.draw_covering(rng, len(rows))
        length = self.switchover[np.arange(size), visit]
        rest = length * rng.random(size)
        kept = np.flatnonzero(rng.exponential(1 / plan.rate, size) > earlier + (length - rest))
        trials = np.diff(kept, prepend=-1 - self._rejected)
        self._rejected = size - 1 - int(kept[-1]) if len(kept) else self._rejected + size
        self.switchover, self.visit, self.rest = self.switchover[kept], visit[kept], rest[kept]
        # A trial succeeds with probability P(a round has an arrival) / (rate * switch-over).
        self.rounds = trials / (plan.rate * plan.switchover) - 1
