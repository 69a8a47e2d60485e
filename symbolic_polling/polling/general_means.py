"""The mean matrix and the mean immigration for every N, with the product of the steps written out.

Whatever starts the work of a cycle, each later step multiplies the time so far by a factor of its
own, since it serves what arrived in that time. A buffer ends up with the arrivals of a stretch.
"""

from __future__ import annotations

from collections.abc import Callable

import sympy as sp

from symbolic_polling.algebra.cases import indicated, indicator
from symbolic_polling.algebra.nodes import SIZE
from symbolic_polling.algebra.ranges import over, relettered
from symbolic_polling.algebra.rational import factor
from symbolic_polling.model import names
from symbolic_polling.model.disciplines import Discipline
from symbolic_polling.polling.general import ONE, GeneralSteps

Clock = Callable[[sp.Expr], sp.Expr]
"""The mean time from the start of the cycle to the start of a step."""


class GeneralMeans:
    def __init__(self, discipline: Discipline) -> None:
        self.steps = GeneralSteps(discipline)

    def _time(self, k: sp.Expr, p: sp.Expr) -> sp.Expr:
        """What the visit to queue k spends on a customer who starts the cycle there in phase p."""
        if self.steps.holds:
            return self.steps.mean_cost(k)
        return indicated(self.steps.fate(k, k, p, self.steps.mean_cost(k), lambda q: sp.S.Zero))

    def _growth(self, first: sp.Expr, last: sp.Expr) -> sp.Expr:
        def one(k: sp.Expr) -> sp.Expr:
            return factor(1 + names.rate(k) * self._time(k, ONE))

        return ONE if self.steps.holds or one(last) == 1 else over(one, first, last, sp.Product)

    def _arrivals(self, number: sp.Expr, clock: Clock, switching: bool) -> sp.Expr:
        j, p = self.steps.type_of(number)
        if self.steps.discipline.gate(j) is None:
            emptied = clock(j + 1) - names.switchover(j) * int(switching)
        else:
            emptied = clock(self.steps.closes(j))
        stretch = clock(SIZE + 1) - emptied if p == 1 else emptied * int(p == 2)
        return relettered(names.rate(j) * stretch)

    def children(self, row: sp.Expr, column: sp.Expr) -> sp.Expr:
        (i, p), (j, q) = self.steps.type_of(row), self.steps.type_of(column)

        def clock(k: sp.Expr) -> sp.Expr:
            passed = ONE if k == SIZE + 1 else indicator(sp.Lt(i, k))
            return passed * self._time(i, p) * self._growth(i + 1, k - 1)

        return self._arrivals(column, clock, False) + indicator(sp.Eq(i, j) & sp.Eq(q, p + 1))

    def immigrants(self, number: sp.Expr) -> sp.Expr:
        def clock(k: sp.Expr) -> sp.Expr:
            return over(lambda n: names.switchover(n) * self._growth(n + 1, k - 1), 1, k - 1)

        return self._arrivals(number, clock, True)
