"""The floating-point value of a formula without symbols, and how wrong it may be."""

from __future__ import annotations

import sys
from typing import Any

import mpmath
import sympy as sp

from symbolic_polling.algebra.special import Special
from symbolic_polling.errors import NoResultError

_DIGITS = 30


def _number(expr: sp.Expr) -> Any:
    return mpmath.mpmathify(expr.evalf(_DIGITS, maxn=1000)._to_mpmath(4 * _DIGITS))


def _with_error(expr: sp.Expr) -> tuple[Any, float]:
    """Each special function is moved by its error in turn, and the effects are added."""
    if expr in (sp.oo, -sp.oo):
        return mpmath.mpf(float(expr)), 0.0
    blanks: dict[sp.Expr, sp.Dummy] = {}
    tree = sp.preorder_traversal(expr)
    for node in tree:
        if isinstance(node, Special):
            blanks.setdefault(node, sp.Dummy())
            tree.skip()
    outer, values, errors = expr.xreplace(blanks), {}, {}
    for node, blank in blanks.items():
        arguments = [_with_error(argument) for argument in node.args]
        point = [value for value, _ in arguments]
        value, errors[blank] = node.with_mpmath(*point), node.error(*point)
        for n, (_, error) in enumerate(arguments):
            if error:
                moved = node.with_mpmath(*point[:n], point[n] + error, *point[n + 1 :])
                errors[blank] += float(abs(moved - value))
        values[blank] = sp.sympify(mpmath.mpmathify(value), strict=True)
    if outer in values and not values[outer].is_finite:
        return mpmath.mpf(float(values[outer])), 0.0
    value = _number(outer.xreplace(values))
    moved = (outer.xreplace(values | {b: values[b] + e}) for b, e in errors.items() if e)
    return value, float(sum(abs(_number(other) - value) for other in moved))


def estimate(expr: sp.Basic) -> tuple[Any, float]:
    """A float, or rows of floats for a matrix, and the absolute error with that of rounding."""
    if isinstance(expr, sp.MatrixBase):
        rows = [[estimate(entry) for entry in row] for row in expr.tolist()]
        return [[v for v, _ in row] for row in rows], max(e for row in rows for _, e in row)
    with mpmath.workdps(_DIGITS):
        value, error = _with_error(expr)
    if mpmath.isnan(value) or abs(mpmath.im(value)) > error + 1e-25 * abs(value):
        raise NoResultError("the value is not a real number", "use lambdify for complex values")
    real = float(mpmath.re(value))
    return real, error + abs(real) * sys.float_info.epsilon / 2
