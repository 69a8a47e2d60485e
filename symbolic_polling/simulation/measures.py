"""What a replication measures. Each measure is a total over a count: of customers, time or rounds.

Customers count if they arrive in the measured period, and rounds if they begin there. Both are
followed to their end, so that long ones are not lost.
"""

from __future__ import annotations

import operator
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from symbolic_polling.simulation.arrivals import Line, Passage
from symbolic_polling.simulation.plan import Plan
from symbolic_polling.simulation.rounds import Rounds
from symbolic_polling.simulation.times import Floats

OF_CUSTOMERS = ("W", "T")
OF_TIME = ("N",)
# From and to, in half steps after the visit beginning; "to" in this round (0) or the next (1).
OF_ROUNDS = {"C": (0, 0, 1), "C^*": (1, 1, 1), "V": (0, 1, 0), "I": (1, 0, 1)}
VARIABLES = (*OF_CUSTOMERS, *OF_TIME, *OF_ROUNDS)
# In a time-limited model, V is the workload and S the queue where the server is.
WORK, POSITION = "work", "position"
OF_STATE = {"V": WORK, "N": "N", "S": POSITION}

RELATIONS = {
    ">": operator.gt,
    ">=": operator.ge,
    "<": operator.lt,
    "<=": operator.le,
    "==": operator.eq,
    "!=": operator.ne,
}
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Measure:
    """E[X^power], or P(X relation level), where X is ``variable`` with the subscript ``key``.

    It is multiplied by ``others``. Only in a time-limited model are they of other variables.
    """

    variable: str
    key: str
    power: int = 1
    relation: str = ""
    level: float = 0.0
    others: tuple[Measure, ...] = ()

    @property
    def factors(self) -> tuple[Measure, ...]:
        return self, *self.others

    def of(self, values: Floats) -> Floats:
        if self.relation:
            # Deterministic times give atoms, which rounding must not push across the level.
            level = self.level
            values = np.where(abs(values - level) <= _ROUNDING * abs(level), level, values)
            return RELATIONS[self.relation](values, level)
        result = values
        for _ in range(self.power - 1):
            result = result * values
        return result


def _occupancy(passages: Sequence[Passage], begin: float, end: float) -> Floats:
    """The time between ``begin`` and ``end`` with 0, 1, 2, ... of these customers present."""
    arrivals = [p.arrival[: np.searchsorted(p.arrival, end)] for p in passages]
    times = np.concatenate([*arrivals, *(p.finish for p in passages)]).clip(begin, end)
    order = np.argsort(times, kind="stable")
    present = np.cumsum(np.where(order < sum(map(len, arrivals)), 1, -1))
    spells = np.diff(times[order], prepend=begin, append=end)
    # Those who come and go after the end are cut to spells of no length.
    return np.bincount(np.concatenate([[0], present.clip(0)]), spells).astype(float, copy=False)


def _presence(passage: Passage, begin: float, end: float) -> float:
    """The total time that these customers are present between ``begin`` and ``end``."""
    arrival, gone = passage.arrival.clip(begin, end), len(passage.finish)
    left = passage.finish.clip(begin, end) - arrival[:gone]
    return float(left.sum() + (end - arrival[gone:]).sum())


class Tally:
    """``sums`` has a row for each measure: its total and its count, from ``begin`` to ``end``."""

    def __init__(self, plan: Plan, measures: Sequence[Measure], begin: float, end: float) -> None:
        self._plan, self.begin, self.end = plan, begin, end
        self.sums = np.zeros((len(measures), 2))
        self._groups: dict[tuple[str, str], dict[int, Measure]] = defaultdict(dict)
        for row, measure in enumerate(measures):
            self._groups[measure.variable, measure.key][row] = measure
        stops = len(plan.switchovers)
        # A cycle is known two rounds after it began, so the last two rounds wait here.
        self._open = [np.empty((0, stops)), np.empty((0, stops)), np.empty(0), np.empty(0)]

    @property
    def rounds_done(self) -> bool:
        began = self._open[2]
        return len(began) > 0 and bool(began[0] >= self.end)

    def move_origin(self, origin: float) -> None:
        self.begin, self.end = self.begin - origin, self.end - origin
        self._open[2] = self._open[2] - origin

    def _add(self, group: dict[int, Measure], values: Floats, weights: Floats | None) -> None:
        count = len(values) if weights is None else weights.sum()
        for row, measure in group.items():
            terms = measure.of(values)
            for other in measure.others:
                terms = terms * other.of(values)
            self.sums[row] += (terms if weights is None else terms * weights).sum(), count

    def add_customers(self, line: Line, now: float) -> None:
        """Count those who left between time 0 and ``now``, and that time itself."""
        begin, end = max(self.begin, 0.0), min(self.end, now)
        for (variable, key), group in self._groups.items():
            if variable in OF_ROUNDS:
                continue
            passages = [line.passage(c) for c in self._plan.members[key]]
            if variable in OF_CUSTOMERS:
                for arrival, start, finish in passages:
                    counted = slice(*np.searchsorted(arrival[: len(start)], [self.begin, self.end]))
                    until = start if variable == "W" else finish
                    self._add(group, until[counted] - arrival[counted], None)
            elif begin < end:
                self._add_time(group, passages, begin, end)

    def _add_time(
        self, group: dict[int, Measure], passages: Sequence[Passage], begin: float, end: float
    ) -> None:
        means = [row for row, m in group.items() if m.power == 1 and not m.relation]
        if means:
            self.sums[means] += sum(_presence(p, begin, end) for p in passages), end - begin
        if others := {row: m for row, m in group.items() if row not in means}:
            spells = _occupancy(passages, begin, end)
            self._add(others, np.arange(len(spells), dtype=float), spells)

    def add_rounds(self, rounds: Rounds, first: int) -> None:
        """Count the rounds that were made from row ``first`` on."""
        made = slice(first, rounds.row)
        new = (rounds.visit, rounds.switchover, rounds.began, rounds.skipped)
        joined = [np.concatenate([a, b[made]]) for a, b in zip(self._open, new, strict=True)]
        self._open = [part[-2:] for part in joined]
        visit, switchover, began, skipped = joined
        low, high = np.searchsorted(began[:-2], [self.begin, self.end])
        groups = [item for item in self._groups.items() if item[0][0] in OF_ROUNDS]
        if low == high or not groups:
            return
        weights = 1 + skipped[low + 2 : high + 2]
        stops = visit.shape[1]
        # Two clocks, since a tiny switch-over time would vanish beside the visit times.
        served, switched = (
            np.concatenate([[0], np.cumsum(part[low : high + 1])]) for part in (visit, switchover)
        )

        def column(clock: Floats, position: int) -> Floats:
            return clock[position::stops][: high - low]

        for (variable, key), group in groups:
            since, until, later = OF_ROUNDS[variable]
            here = self._plan.order.index(int(key))
            there = here + later * stops
            values = column(served, there + until) - column(served, here + since)
            values += column(switched, there) - column(switched, here)
            # Without switch-over times, the empty rounds are infinitely many and outweigh all.
            self._add(group, values if self._plan.switchover else 0 * values, weights)
