"""A transform that a user wrote: its expansion at 0, and signs that it is no transform."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache

import sympy as sp

from symbolic_polling.algebra.rational import factor
from symbolic_polling.errors import ModelError
from symbolic_polling.model.values import parameter

VARIABLE = _S = parameter("s")

_GRID = [sp.Rational(7, 5) * sp.Integer(4) ** n for n in range(-6, 7)]
_SLACK = sp.Float("1e-20")


@cache
def taylor(formula: sp.Expr, order: int) -> Sequence[sp.Expr]:
    """The Taylor coefficients at 0, up to ``order`` or to the first that does not exist."""
    try:
        series = sp.expand(formula.series(_S, 0, order + 1).removeO())
    except (sp.PoleError, NotImplementedError, ValueError, TypeError):
        return []
    if series.has(sp.I):
        return []
    coefficients = [sp.S.Zero] * (order + 1)
    for term in sp.Add.make_args(series):
        rest, power = term.as_coeff_exponent(_S)
        if rest.has(_S):
            logarithms = rest.xreplace({sp.log(_S): sp.S.One})
            power = term.xreplace({sp.log(_S): sp.S.One}).as_coeff_exponent(_S)[1]
            if logarithms.as_coeff_exponent(_S)[0].has(_S):
                return []
        if not power.is_Rational or power < 0:
            return []
        if rest.has(_S) or not power.is_Integer:
            order = min(order, int(sp.ceiling(power)) - 1)
        elif power < len(coefficients):
            coefficients[power] += rest
    return [factor(coefficient) for coefficient in coefficients[: order + 1]]


def check_powers(formula: sp.Expr) -> None:
    """Refuse s^a: which moments exist depends on a, and SymPy expands as if it were large."""
    for power in formula.atoms(sp.Pow):
        if power.base.has(_S) and not power.exp.is_number:
            start = taylor(power.base, 0)
            if not start or start[0].is_zero:
                cause = f"the exponent of {power} decides which moments are finite"
                raise ModelError(cause, "give that exponent as a number")


def check_shape(formula: sp.Expr) -> None:
    """Without symbols, a transform must fall from 1 and stay positive, at least on a grid."""
    if formula.free_symbols != {_S}:
        return
    before = sp.S.One
    for s in _GRID:
        value = formula.evalf(30, subs={_S: s})
        if not value.is_comparable or not -_SLACK <= value <= before + _SLACK:
            cause = f"it must fall from 1 towards 0, but is {value.evalf(4)} at s = {float(s):.4g}"
            raise ModelError(cause, "give E[exp(-s X)] of a time X")
        before = value
