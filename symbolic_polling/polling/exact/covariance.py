"""Second moments of large models in floating point: O(N³) time and O(N²) memory.

A turn lasts a multiple of the stretch that it serves, plus a noise that is uncorrelated with the
past. So the stretches' covariance at the beginning of a cycle solves the Lyapunov equation
S = M S Mᵀ + Q. It is summed by doubling, in which all terms are positive and no digits cancel.

Near load 1 the sum is slow in one direction alone. Conservation of work fixes that part: with u
the work and d the cycle time that a unit of each stretch brings, uᵀM = uᵀ - (1 - ρ) dᵀ, and so

    (1 - ρ) dᵀ S (u + Mᵀu) = uᵀ Q u.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import flint
import numpy as np
from scipy.linalg import solve_triangular

from symbolic_polling.algebra.series import Series, monomial, variables_of
from symbolic_polling.errors import NoResultError
from symbolic_polling.polling.exact.engine import Engine
from symbolic_polling.polling.exact.timeline import Switch, Turn

_EPSILON = float(np.finfo(float).eps)
_MAX_DOUBLINGS = 50


def _relative(change: np.ndarray, value: np.ndarray) -> float:
    return float(np.max(abs(change) / np.where(value > 0, value, 1)))


def lyapunov(
    mean: np.ndarray, noise: np.ndarray, work: np.ndarray, time: np.ndarray, idle: float
) -> tuple[np.ndarray, float]:
    """S for M, Q, u, d and 1 - ρ, with an estimate of the relative error of its entries."""
    right, target = work + work @ mean, work @ noise @ work / idle
    rounding = 8 * _EPSILON * np.sqrt(len(mean))
    power, total, last = mean, noise, None
    best = noise, np.inf
    for doubling in range(_MAX_DOUBLINGS):
        step = power @ total @ power.T
        total = total + step
        weight, missing = time @ step @ right, target - time @ total @ right
        estimate = total + step * (missing / weight) if weight > 0 and missing > 0 else total
        if last is not None:
            # Rounding shifts the slow eigenvalue; that matters for as long as the sum runs.
            error = 4 * _relative(estimate - last, estimate)
            floor = rounding * (8 + 2 ** (doubling + 1))
            if error + floor < best[1]:
                best = estimate, error + floor
            if error <= floor:
                break
        power, last = power @ power, estimate
    return best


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

    def _incidence(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Which first stretches and which steps make up each turn's own stretch, its class's
        other stretches, and the stretches one cycle on."""
        size, rows = len(self.timeline.groups), {at: n for n, at in enumerate(self._means)}
        basis = np.eye(size + len(rows), dtype=np.int8)
        own, rest = np.zeros((2, len(rows), len(basis)), dtype=np.int8)

        def duration(at: int, served: Any, others: Any) -> Any:
            own[rows[at]], rest[rows[at]] = served, others
            return basis[size + rows[at]]

        return own, rest, np.array(self.timeline.run(list(basis[:size]), 0 * basis[0], duration))

    @cached_property
    def _solution(self) -> tuple[np.ndarray, dict[int, tuple[float, float]], float]:
        """S; for each step Var(served) and Cov(served, others); and their relative error."""
        with np.errstate(all="ignore"):
            covariance, pairs, error = self._solve()
        if not (error < 1e-3 and np.isfinite(covariance).all() and np.isfinite(pairs).all()):
            raise NoResultError(
                "double precision does not suffice for the second moments of this model",
                "lower the load, or choose a unit of time nearer to the service times",
            )
        return covariance, dict(zip(self._means, map(tuple, pairs), strict=True)), error

    def _solve(self) -> tuple[np.ndarray, np.ndarray, float]:
        own, rest, following = self._incidence()
        size, count = len(following), len(own)
        gains = np.array([float(self._gains.get(at, [0])[0]) for at in self._means])[:, None]
        variances = np.array([float(variance) for variance, *_ in self._means.values()])
        # Each step's length as a linear form in the first stretches and the steps' noises.
        lengths = solve_triangular(
            -gains * own[:, size:],
            np.hstack([gains * own[:, :size], np.eye(count)]),
            lower=True,
            unit_diagonal=True,
            check_finite=False,
        )

        def form(incidence: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            full = incidence[:, size:] @ lengths
            return full[:, :size] + incidence[:, :size], full[:, size:]

        mean, shocks = form(following)
        work = [float(sum(self.loads[c] for c, _ in group)) for group in self.timeline.groups]
        covariance, error = lyapunov(
            mean,
            (shocks * variances) @ shocks.T,
            np.array(work),
            lengths[:, :size].sum(axis=0),
            float(1 - self.load),
        )
        first, noises = form(own)
        weighted = first @ covariance, noises * variances
        pairs = [
            sum(np.einsum("ij,ij->i", a, b) for a, b in zip(weighted, other, strict=True))
            for other in ((first, noises), form(rest))
        ]
        return covariance, np.transpose(pairs), error + _EPSILON * count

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
