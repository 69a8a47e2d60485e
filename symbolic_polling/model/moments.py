"""Whether some non-negative random variable has given raw moments (Stieltjes' problem)."""

from __future__ import annotations

from collections.abc import Sequence

import sympy as sp

from symbolic_polling.algebra.rational import factor
from symbolic_polling.errors import ModelError
from symbolic_polling.model.spelling import shown

_REMEDY = "give raw moments E[X], E[X^2], ..., not variances"
_SYMBOLIC_ORDERS = 4  # beyond this, the sign of a symbolic determinant is not worth asking for


def _hankel(moments: Sequence[sp.Expr], order: int) -> sp.Matrix:
    """The Hankel matrix whose last entry is the moment of this order."""
    size, shift = order // 2 + 1, order % 2
    return sp.Matrix(size, size, lambda i, j: moments[i + j + shift])


def check_moments(given: Sequence[sp.Expr]) -> list[sp.Basic]:
    """Raise if the moments are impossible, and return the conditions that they put on symbols.

    Each Hankel determinant is linear in its last moment and must not be negative. The first one
    that is zero fixes the distribution, and with it every later moment.
    """
    moments = [sp.S.One, *given]
    conditions, determinants = [], [sp.S.One, sp.S.One]
    for order in range(1, len(moments)):
        matrix = _hankel(moments, order)
        numeric = all(entry.is_Rational for entry in matrix)
        if not numeric and order > _SYMBOLIC_ORDERS:
            _check_convex(moments, order)
            break
        determinants.append(factor(matrix.det(method="bareiss" if numeric else "berkowitz")))
        least = factor(moments[order] - determinants[-1] / determinants[-3])
        if determinants[-1].is_negative:
            raise _too_small(order, moments[order], least)
        if determinants[-1].is_zero:
            _check_determined(moments, order, matrix)
            break
        conditions.append(sp.Ge(moments[order], least))
    return conditions


def _too_small(order: int, moment: sp.Expr, least: sp.Expr) -> ModelError:
    return ModelError(
        f"no distribution has these moments: moment {order} is {shown(moment)}, "
        f"but must be at least {shown(least)}",
        _REMEDY,
    )


def _check_convex(moments: Sequence[sp.Expr], first: int) -> None:
    """The Cauchy-Schwarz inequality, for the orders whose determinants are not computed."""
    for order in range(first, len(moments)):
        least = moments[order - 1] ** 2 / moments[order - 2]
        if (moments[order] - least).is_negative:
            raise _too_small(order, moments[order], least)


def _check_determined(moments: list[sp.Expr], first: int, matrix: sp.Matrix) -> None:
    size = matrix.rows - 1
    weights = matrix[:size, :size].LUsolve(matrix[:size, size]) if size else []
    for order in range(first + 1, len(moments)):
        forced = factor(sp.Add(*(w * moments[order - size + j] for j, w in enumerate(weights))))
        if factor(moments[order] - forced).is_zero is False:
            raise ModelError(
                f"no distribution has these moments: the first {first} fix the distribution, "
                f"whose moment {order} is {shown(forced)}, not {shown(moments[order])}",
                _REMEDY,
            )
