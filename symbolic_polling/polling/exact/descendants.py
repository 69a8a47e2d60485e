"""The descendant set approach: a second route to the moments, which solves no equations.

Everyone present descends from a customer who arrived in some past switch-over. So the logarithm
of the generating function is a sum over past cycles, L(y) = Σ G(fₙ(y)), which is taken in floating
point. What is left after n cycles is L(fₙ(y)): its linear part is known from the mean cycle, and
the rest falls geometrically.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import flint
import numpy as np

from symbolic_polling.algebra.domains import Domain, Doubles
from symbolic_polling.algebra.series import Series
from symbolic_polling.errors import NoResultError
from symbolic_polling.polling.exact.engine import Engine
from symbolic_polling.polling.exact.inputs import Inputs
from symbolic_polling.polling.exact.timeline import Timeline

_EPSILON = float(np.finfo(float).eps)
_TOLERANCE = 1e-13


def cycles_needed(timeline: Timeline, idle: float) -> float:
    """About how many cycles the sum takes at a load of 1 - ``idle``. Work shrinks by the load in
    each generation of customers, and a generation lasts at most as many cycles as phases."""
    return max(timeline.phases) * (3 + 20 / max(idle, 1e-300))


class Descendants(Engine):
    """An engine on balls, whose radii hold an estimate of the error of the sum."""

    def __init__(self, timeline: Timeline, inputs: Inputs, domain: Domain) -> None:
        super().__init__(timeline, inputs, domain)
        self._doubles = Engine(timeline, inputs, Doubles())

    def law(self, y: Sequence[Series]) -> Series:
        if not any(y):
            return self.nothing
        total, error = self._sum([value.mapped(float) for value in y])
        ball = Series.zero(self.degree)
        for degree, part in enumerate(total.parts):
            for key, value in part.items():
                ball.parts[degree][key] = flint.arb(value, error[key])
        return ball

    def _sum(self, y: list[Series]) -> tuple[Series, dict[int, float]]:
        engine, idle = self._doubles, float(1 - self.load)
        lengths = [float(length) for length in self.mean_lengths]
        phases, past = max(self.timeline.phases), engine.nothing
        last: dict[int, Any] = {}
        for generation in range(1, 5 * math.ceil(cycles_needed(self.timeline, idle) / phases)):
            for _ in range(phases):
                y, log = engine.one_cycle_back(y)
                past = past + log
            total = past
            for value, length in zip(y, lengths, strict=True):
                total = total - value * length
            values = {key: value for part in total.parts for key, value in part.items()}
            if not all(map(math.isfinite, values.values())):
                break
            changes = {key: abs(value - last.get(key, 0)) for key, value in values.items()}
            rounding = _EPSILON * self.degree * (len(self.timeline.steps) + 10) * (1 + 1 / idle)
            tolerance = max(_TOLERANCE * idle, 8 * _EPSILON)
            if generation > 2 and all(changes[k] <= tolerance * abs(v) for k, v in values.items()):
                return total, {
                    key: 2 * changes[key] / idle + rounding * abs(value)
                    for key, value in values.items()
                }
            last = values
        raise NoResultError(
            "the sum over the descendant sets does not settle in double precision",
            "lower the load or the order of the moment",
        )
