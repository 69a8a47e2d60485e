"""The floating-point value of a formula without symbols, and how wrong it may be."""

from __future__ import annotations

import sys
from typing import Any

import mpmath
import sympy as sp

from symbolic_polling.algebra.special import Special
from symbolic_polling.errors import NoResultError

_DIGITS = 30


def _divides_by_zero() -> NoResultError:
    return NoResultError(
        "the formula divides by a value that is 0, or is within its error of 0",
        "change the model's values, or leave --numeric out",
    )


def _number(expr: sp.Expr) -> Any:
    value = expr.evalf(_DIGITS, maxn=1000)
    if value.has(sp.nan, sp.zoo):
        raise _divides_by_zero()
    return mpmath.mpmathify(value._to_mpmath(4 * _DIGITS))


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

    def propagated(part: sp.Expr) -> tuple[Any, Any]:
        value, total = _number(part.xreplace(values)), mpmath.mpf(0)
        for blank in (blank for blank, error in errors.items() if error and part.has(blank)):
            ends = (values[blank] + sign * errors[blank] for sign in (1, -1))
            total += max(abs(_number(part.xreplace(values | {blank: x})) - value) for x in ends)
        return value, total

    divisors = [power.base for power in outer.atoms(sp.Pow) if not power.exp.is_nonnegative]
    divisors += [logarithm.args[0] for logarithm in outer.atoms(sp.log)]
    for divisor in sorted(divisors, key=sp.count_ops) if values else ():  # inner ones first
        if any(errors.get(blank) for blank in divisor.free_symbols):
            value, error = propagated(divisor)
            if abs(value) <= 2 * error:
                raise _divides_by_zero()
    value, error = propagated(outer)
    return value, float(error)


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
