"""The engine for second moments of large models, on top of `lyapunov`."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import flint
import numpy as np

from symbolic_polling.algebra.series import Series, monomial, variables_of
from symbolic_polling.polling.exact.engine import Engine
from symbolic_polling.polling.exact.lyapunov import Incidence
from symbolic_polling.polling.timeline import Switch, Turn


class Covariances(Engine):
    """An engine of degree 2 on balls, whose second moments come from `lyapunov`."""

    @cached_property
    def _gains(self) -> dict[int, list[Any]]:
        """For each turn, the mean and the variance of its length for a unit of its stretch."""
        gains = {}
        for at, step in self.timeline.timed():
            if isinstance(step, Turn):
                theta = self.extended(self.variable(0), step.absorbed)
                first, second = self.coefficients(theta.into(self.psi[step.customer]))
                gains[at] = [first, -2 * second]
        return gains

    @cached_property
    def _means(self) -> dict[int, tuple[Any, Any, Any]]:
        """For each step the variance of its noise, and the means of a turn's two stretches."""
        found = {}

        def duration(at: int, served: Any, others: Any) -> Any:
            step = self.timeline.steps[at]
            if isinstance(step, Switch):
                mean, variance = self.cumulants[step.queue]
            else:
                mean, variance = (served * gain for gain in self._gains[at])
            found[at] = variance, served, others
            return mean

        self.timeline.run(self.mean_lengths, self.domain.zero, duration)
        return found

    @cached_property
    def _solution(self) -> tuple[np.ndarray, dict[int, tuple[float, float]], float]:
        """S; for each step Var(served) and Cov(served, others); and their relative error."""
        covariance, pairs, error = Incidence(self.timeline).covariances(
            [float(self._gains.get(at, [0])[0]) for at in self._means],
            [float(variance) for variance, *_ in self._means.values()],
            list(map(float, self.loads)),
            float(1 - self.load),
        )
        return covariance, dict(zip(self._means, map(tuple, pairs), strict=True)), error

    def _ball(self, value: float) -> Any:
        return flint.arb(float(value), abs(float(value)) * self._solution[2])

    def law(self, y: Sequence[Series]) -> Series:
        total = self.nothing
        for value, length in zip(y, self.mean_lengths, strict=True):
            total = total - value * length
        slopes = {
            variables_of(key)[0]: np.array([float(value.parts[1].get(key, 0)) for value in y])
            for key in set().union(*(value.parts[1] for value in y))
        }
        quadratic = Series.zero(2)
        for i, left in slopes.items():
            for j, right in slopes.items():
                if i <= j:
                    value = left @ self._solution[0] @ right / (2 if i == j else 1)
                    quadratic.parts[2][monomial([i, j])] = self._ball(value)
        return total + quadratic

    def change_in_turn(self, customer: int, x: Mapping[int, Series]) -> Series:
        """For one class this needs no pass over the cycle: its turn replaces the stretch that
        it serves by the turn's own length, or by nothing if its arrivals are served too."""
        if set(x) != {customer}:
            return super().change_in_turn(customer, x)
        at = self.timeline.turns[customer]
        variance, served, others = self._means[at]
        square, product = map(self._ball, self._solution[1][at])
        if self.switches:
            square, product = square + served * served, product + served * others
        gain = self._gains[at][0]
        if customer in self.timeline.turn_of(customer).absorbed:
            gain = variance = self.domain.zero
        second = (gain - 1) * ((gain + 1) * square + 2 * product) + variance
        return x[customer].into([(1 - gain) * served, second / 2]) * (1 / self.cycle_time)
