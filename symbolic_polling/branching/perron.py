"""The largest eigenvalue of a non-negative matrix."""

from __future__ import annotations

from typing import Any

import flint
import mpmath
import sympy as sp

from symbolic_polling.algebra.special import Special

_ISOLATED = 12  # the highest degree at which SymPy isolates real roots quickly


class PerronRoot(Special):
    """``PerronRoot(*entries)``: the spectral radius of the square matrix with these rows."""

    @classmethod
    def with_mpmath(cls, *args: Any) -> Any:
        size = round(len(args) ** 0.5)
        matrix = mpmath.matrix([args[n : n + size] for n in range(0, len(args), size)])
        with mpmath.extraprec(mpmath.mp.prec):
            root = max(map(abs, mpmath.eig(matrix, left=False, right=False)))
        return +root

    @classmethod
    def with_numpy(cls, *args: Any) -> Any:
        import numpy as np

        size = round(len(args) ** 0.5)
        entries = np.stack(np.broadcast_arrays(*args), axis=-1)
        matrices = np.nan_to_num(entries).reshape(*entries.shape[:-1], size, size)
        roots = np.abs(np.linalg.eigvals(matrices)).max(axis=-1)
        return np.where(np.isfinite(entries).all(axis=-1), roots, np.nan)


def perron_root(matrix: sp.MatrixBase) -> sp.Expr:
    """Exact for a small matrix of rationals, and for any of order 1 or 2."""
    if matrix.rows == 1:
        return matrix[0, 0]
    if matrix.rows <= _ISOLATED and all(entry.is_Rational for entry in matrix):
        rows = [[flint.fmpq(entry.p, entry.q) for entry in row] for row in matrix.tolist()]
        coefficients = flint.fmpq_mat(rows).charpoly().numer().coeffs()
        return sp.Poly([int(c) for c in reversed(coefficients)], sp.Symbol("x")).real_roots()[-1]
    if matrix.rows == 2:
        a, b, c, d = matrix
        return (a + d + sp.sqrt((a - d) ** 2 + 4 * b * c)) / 2
    return PerronRoot(*matrix)
