"""The descendant set approach: a second route to the moments, which solves no equations.

Everyone present descends from a customer who arrived in some past switch-over. So the logarithm
of the generating function is a sum over past cycles, L(y) = Σ G(fₙ(y)), which is taken in floating
point. What is left after n cycles is L(fₙ(y)): its linear part is known from the mean cycle, and
the rest falls geometrically.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import flint
import numpy as np

from symbolic_polling.algebra.domains import Domain, Doubles
from symbolic_polling.algebra.series import Series, monomial
from symbolic_polling.errors import NoResultError
from symbolic_polling.polling.exact.engine import Engine
from symbolic_polling.polling.exact.inputs import Inputs
from symbolic_polling.polling.timeline import Timeline

_EPSILON = float(np.finfo(float).eps)
_TOLERANCE = 1e-12


def cycles_needed(timeline: Timeline, idle: float) -> float:
    """About how many cycles the sum takes at a load of 1 - ``idle``. Work shrinks by the load in
    each generation of customers, and a generation lasts at most as many cycles as phases."""
    return timeline.memory * (3 + 20 / max(idle, 1e-300))


class Descendants(Engine):
    """An engine on balls, whose radii hold an estimate of the error of the sum."""

    def __init__(self, timeline: Timeline, inputs: Inputs, domain: Domain) -> None:
        super().__init__(timeline, inputs, domain)
        self._doubles = Engine(timeline, inputs, Doubles())

    def law(self, y: Sequence[Series]) -> Series:
        total, error = self._sum([value.mapped(float) for value in y], self._doubles.nothing)
        return Series([{k: flint.arb(x, error[k]) for k, x in p.items()} for p in total.parts])

    @cached_property
    def _around_turns(self) -> tuple[Series, dict[int, Any]]:
        """For all classes in one sum: entry 2c is for the number of class c before its turn, and
        entry 2c + 1 for that after it."""
        timeline = self.timeline
        basis, counts = np.eye(2 * len(timeline.turns)), []
        for c, at in enumerate(timeline.turns):
            for after in (0, 1):
                mark = Series.term(basis[2 * c + after], [0], self.degree)
                counts.append((at + after, dict.fromkeys(timeline.slots(c), mark)))
        return self._sum(*self._doubles.pull_back(counts))

    def around_turn(self, customer: int, x: Mapping[int, Series]) -> list[Series]:
        if set(x) != {customer} or len(self.timeline.all_turns[customer]) > 1:
            return super().around_turn(customer, x)
        total, error = self._around_turns
        keys = [monomial([0] * degree) for degree in range(1, self.degree + 1)]
        terms = list(zip(keys, self._doubles.coefficients(total), strict=True))
        return [
            x[customer].into([flint.arb(values[n], error[key][n]) for key, values in terms])
            for n in (2 * customer, 2 * customer + 1)
        ]

    @np.errstate(all="ignore")
    def _sum(self, y: list[Series], past: Series) -> tuple[Series, dict[int, Any]]:
        """``past`` + L(y), and the error of each coefficient. Those may be arrays."""
        idle, phases = float(1 - self.load), self.timeline.memory
        lengths = [float(length) for length in self.mean_lengths]
        rounding = _EPSILON * self.degree * (len(self.timeline.steps) + 10) * (1 + 1 / idle)
        tolerance = max(_TOLERANCE * idle, 8 * _EPSILON)
        last: dict[int, Any] = {}
        for generation in range(5 * math.ceil(cycles_needed(self.timeline, idle) / phases)):
            for _ in range(phases):
                y, log = self._doubles.one_cycle_back(y)
                past = past + log
            total = past
            for value, length in zip(y, lengths, strict=True):
                total = total - value * length
            values = {key: value for part in total.parts for key, value in part.items()}
            if not all(np.isfinite(value).all() for value in values.values()):
                break
            changes = {key: abs(value - last.get(key, 0)) for key, value in values.items()}
            settled = (np.all(changes[k] <= tolerance * abs(value)) for k, value in values.items())
            if generation > 1 and all(settled):
                errors = {k: 2 * changes[k] / idle + rounding * abs(values[k]) for k in values}
                return total, errors
            last = values
        raise NoResultError(
            "the sum over the descendant sets does not settle in double precision",
            "lower the load or the order of the moment",
        )
