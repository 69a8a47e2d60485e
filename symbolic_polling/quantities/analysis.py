"""Derivatives and limits in a user's formula. Limits are taken by cancelling, then by series."""

from __future__ import annotations

from collections.abc import Callable

import sympy as sp

from symbolic_polling.algebra.nodes import Named
from symbolic_polling.algebra.rational import factor
from symbolic_polling.algebra.special import Special, closed_form
from symbolic_polling.errors import NoResultError
from symbolic_polling.model import names
from symbolic_polling.notation.printing import plain

OPERATORS = (sp.Derivative, sp.Subs, sp.Limit, sp.Integral)
LOAD = sp.Symbol("total_load_", positive=True)
"""Stands for ρ inside an operator that acts on it."""

_NOT_FINITE = (sp.nan, sp.zoo, sp.oo, -sp.oo)


def variables(node: sp.Basic) -> tuple[sp.Basic, ...]:
    """What an operator acts on."""
    if isinstance(node, sp.Derivative) and not node.derivative_count.is_Integer:
        return tuple(variable for variable, _ in node.variable_count)
    return (node.args[1],) if isinstance(node, sp.Limit) else tuple(node.variables)


def as_limits(expr: sp.Basic) -> sp.Basic:
    """Values at a point as limits. SymPy's cache confuses two `Subs` that differ only in their
    variable, and would undo the renaming of one."""

    def nested(body: sp.Expr, letters: sp.Tuple, points: sp.Tuple) -> sp.Expr:
        for letter, point in zip(letters, points, strict=True):
            body = sp.Limit(body, letter, point)
        return body

    return expr.replace(sp.Subs, nested) if expr.has(sp.Subs) else expr


def _refusal(node: sp.Basic, cause: str) -> NoResultError:
    return NoResultError(f"{plain(node)} {cause}", "ask for a moment, or for values near the point")


def _limit(
    node: sp.Basic, body: sp.Expr, variable: sp.Symbol, point: sp.Expr, side: int
) -> sp.Expr:
    for form in (lambda e: e, factor):
        value = form(body).xreplace({variable: point})
        if point.is_finite and not value.has(*_NOT_FINITE) and not body.has(sp.Piecewise):
            return value
    small = sp.Dummy(positive=True)
    near = point + side * small if point.is_finite else sp.sign(point) / small
    try:
        value = sp.expand(body.xreplace({variable: near}).series(small, 0, 1).removeO())
    except (sp.PoleError, NotImplementedError, ValueError, TypeError):
        value = sp.nan
    value = value if value.has(sp.nan) else factor(value).xreplace({small: sp.S.Zero})
    if value.has(*_NOT_FINITE):
        raise _refusal(node, "is infinite, or has no series at that point")
    return value


def applied(
    node: sp.Expr, unfold: Callable[[sp.Basic], sp.Basic], load: Callable[[], sp.Expr]
) -> sp.Expr:
    """The value of an operator. ``load`` gives the model's own ρ."""
    acted_on = [LOAD if v == names.LOAD else v for v in variables(node)]
    if isinstance(node, sp.Integral) or not all(v.is_Symbol for v in acted_on):
        raise _refusal(node, "is not worked out: only derivatives and limits in ρ or a symbol are")
    if isinstance(node, sp.Derivative) and not node.derivative_count.is_Integer:
        raise _refusal(node, "is not worked out: its order is open")
    body = closed_form(unfold(node.args[0]))
    moving = (part for part in body.atoms(Special, Named) if part.has(*acted_on))
    if any(moving):
        raise _refusal(node, "is not worked out: the function has no closed form")
    if isinstance(node, sp.Derivative):
        value = body.diff(*acted_on)
        return value.xreplace({LOAD: load()}) if LOAD in acted_on else value
    points = (node.args[2],) if isinstance(node, sp.Limit) else node.point
    for variable, point in zip(acted_on, points, strict=True):
        below = variable == LOAD or (isinstance(node, sp.Limit) and str(node.args[3]) == "-")
        body = _limit(node, body, variable, unfold(point), -1 if below else 1)
    return body
