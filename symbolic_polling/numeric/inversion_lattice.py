"""Probabilities on 0, 1, 2, ... from Cauchy's integral, by the trapezoidal rule.

With M nodes on the circle of radius r, the rule gives p_n + Σ_{j≥1} p_{n+jM} r^{jM}. Here
r^M = exp(-30) and M > 4n, so rounding errors grow by at most exp(7.5).
"""

from __future__ import annotations

import numpy as np

from symbolic_polling.numeric.inversion_series import Estimate, Floats, Transform

MOST_POINTS = 2**14
_FIRST_POINTS = 2**6
_DAMPING = 30.0


class Lattice:
    """P(X > n) and P(X = n) for whole n below `MOST_POINTS`, where ``lst`` is E[exp(-sX)]."""

    def __init__(self, lst: Transform, accuracy: float) -> None:
        self.lst, self.accuracy = lst, accuracy
        self._tables: dict[int, tuple[Estimate, Estimate]] = {}

    def _table(self, size: int) -> tuple[Estimate, Estimate]:
        if size not in self._tables:
            nodes = 4 * size
            s = (_DAMPING + 2j * np.pi * np.arange(nodes // 2 + 1)) / nodes
            lst, growth = self.lst(s), np.exp(_DAMPING * np.arange(size) / nodes)

            def coefficients(values: np.ndarray, factor: np.ndarray) -> Estimate:
                noise = 8 * self.accuracy * np.linalg.norm(factor) / nodes
                value = np.fft.irfft(values * factor, nodes)[:size] * growth
                return Estimate(value, noise * growth + self.accuracy + 2 * np.exp(-_DAMPING))

            tails = coefficients(1 - lst, -1 / np.expm1(-s))
            self._tables[size] = tails, coefficients(lst, np.ones(len(s)))
        return self._tables[size]

    def __call__(self, n: Floats, mass: bool = False) -> Estimate:
        sizes = 2 ** np.ceil(np.log2(np.maximum(n + 1, _FIRST_POINTS))).astype(int)
        value, error = np.empty_like(n), np.empty_like(n)
        for size in np.unique(sizes):
            at, table = sizes == size, self._table(int(size))[mass]
            value[at], error[at] = (column[n[at].astype(int)] for column in table)
        return Estimate(value, error)
