"""Second moments of large models in floating point: O(N³) time and O(N²) memory.

A turn lasts a multiple of the stretch that it serves, plus a noise that is uncorrelated with the
past. So the stretches' covariance at the beginning of a cycle solves the Lyapunov equation
S = M S Mᵀ + Q. It is summed by doubling, in which all terms are positive and no digits cancel.

Near load 1 the sum is slow in one direction alone. Conservation of work fixes that part: with u
the work and d the cycle time that a unit of each stretch brings, uᵀM = uᵀ - (1 - ρ) dᵀ, and so

    (1 - ρ) dᵀ S (u + Mᵀu) = uᵀ Q u.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import solve_triangular

from symbolic_polling.errors import NoResultError
from symbolic_polling.polling.timeline import Timeline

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


class Incidence:
    """Which first stretches and which steps make up each step's ``own`` stretch, the ``rest`` of
    its class's stretches, and the ``following`` ones a cycle later."""

    def __init__(self, timeline: Timeline) -> None:
        self.timeline = timeline
        size, rows = len(timeline.groups), {at: n for n, (at, _) in enumerate(timeline.timed())}
        basis = np.eye(size + len(rows), dtype=np.int8)
        self.own, self.rest = np.zeros((2, len(rows), len(basis)), dtype=np.int8)

        def duration(at: int, served: Any, others: Any) -> Any:
            self.own[rows[at]], self.rest[rows[at]] = served, others
            return basis[size + rows[at]]

        self.following = np.array(timeline.run(list(basis[:size]), 0 * basis[0], duration))

    def covariances(
        self, gains: ArrayLike, variances: ArrayLike, loads: ArrayLike, idle: float
    ) -> tuple[np.ndarray, np.ndarray, float]:
        """S; for each step Var(own) and Cov(own, rest); and their relative error. A step lasts
        its gain times its own stretch, plus a noise with its variance."""
        with np.errstate(all="ignore"):
            found = self._solve(
                np.array(gains)[:, None], np.array(variances), np.array(loads), idle
            )
        if not (found[2] < 1e-3 and np.isfinite(found[0]).all() and np.isfinite(found[1]).all()):
            raise NoResultError(
                "double precision does not suffice for the second moments of this model",
                "lower the load, or choose a unit of time nearer to the service times",
            )
        return found

    def _solve(
        self, gains: np.ndarray, variances: np.ndarray, loads: np.ndarray, idle: float
    ) -> tuple[np.ndarray, np.ndarray, float]:
        own, rest, following = self.own, self.rest, self.following
        size, count = len(following), len(own)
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
        work = [sum(loads[c] for c, _ in group) for group in self.timeline.groups]
        covariance, error = lyapunov(
            mean,
            (shocks * variances) @ shocks.T,
            np.array(work),
            lengths[:, :size].sum(axis=0),
            idle,
        )
        first, noises = form(own)
        weighted = first @ covariance, noises * variances
        pairs = [
            sum(np.einsum("ij,ij->i", a, b) for a, b in zip(weighted, other, strict=True))
            for other in ((first, noises), form(rest))
        ]
        return covariance, np.transpose(pairs), error + _EPSILON * count
