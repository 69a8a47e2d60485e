"""Derivatives and limits in a user's formula.

Limits are taken by cancelling, by derivatives, or by series.
"""

from __future__ import annotations

from collections.abc import Callable

import sympy as sp

from symbolic_polling.algebra.nodes import Named
from symbolic_polling.algebra.ranges import RANGED
from symbolic_polling.algebra.rational import factor
from symbolic_polling.algebra.special import Special, closed_form
from symbolic_polling.errors import NoResultError
from symbolic_polling.model import names
from symbolic_polling.notation.printing import plain

OPERATORS = (sp.Derivative, sp.Subs, sp.Limit, sp.Integral)
LOAD = sp.Symbol("total_load_", positive=True)
"""Stands for ρ inside an operator that acts on it."""

Conditions = tuple[sp.Basic, ...]

_MOST_DERIVATIVES = 5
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


def _is_regular(body: sp.Expr, variable: sp.Symbol, point: sp.Expr) -> bool:
    """Whether the point can simply be put in. SymPy takes 0 · 1/x for 0 where x is a zero that
    it does not see, so each divisor must be seen to differ from 0 for some generic values."""
    if not point.is_finite or body.has(sp.Piecewise):
        return False
    divisors = [p.base for p in body.atoms(sp.Pow) if not p.exp.is_nonnegative]
    divisors += [f.args[0] for f in body.atoms(sp.log, sp.gamma)]
    factors = {f for d in divisors for f in sp.Mul.make_args(d) if f.has(variable)}
    for value in (part.xreplace({variable: point}) for part in factors):
        letters = sorted(value.atoms(Named, sp.Symbol), key=str)
        generic = {x: sp.Rational(sp.prime(n + 10), 101) for n, x in enumerate(letters)}
        if value.has(*RANGED) or not value.xreplace(generic).evalf(5, chop=1e-60).is_nonzero:
            return False
    return not body.xreplace({variable: point}).has(*_NOT_FINITE)


def _cancelled(body: sp.Expr) -> sp.Expr:
    """In lowest terms, inside functions and roots too."""

    def is_opaque(node: sp.Basic) -> bool:
        return isinstance(node, sp.exp | sp.log) or (node.is_Pow and not node.exp.is_Integer)

    return factor(body.replace(is_opaque, lambda node: node.func(*map(factor, node.args))))


def _by_derivatives(body: sp.Expr, variable: sp.Symbol, point: sp.Expr) -> sp.Expr | None:
    """L'Hôpital's rule, for a quotient of analytic functions. SymPy's series of one can hang."""
    rough = [f for f in body.atoms(sp.Function) if not isinstance(f, sp.exp)]
    rough += [power for power in body.atoms(sp.Pow) if not power.exp.is_Integer]
    if any(part.has(variable) for part in rough):
        return None
    parts = body.as_numer_denom()
    for _ in range(_MOST_DERIVATIVES):
        if not all(_is_regular(part, variable, point) for part in parts):
            break
        top, bottom = (factor(part.xreplace({variable: point})) for part in parts)
        if top != 0 or bottom != 0:
            return top / bottom if _is_regular(1 / parts[1], variable, point) else None
        parts = [part.diff(variable) for part in parts]
    return None


def _limit(
    node: sp.Basic, body: sp.Expr, variable: sp.Symbol, point: sp.Expr, side: int
) -> sp.Expr:
    if _is_regular(body, variable, point) or _is_regular(body := _cancelled(body), variable, point):
        return body.xreplace({variable: point})
    if body.has(*RANGED):
        raise NoResultError(f"{plain(node)} is not worked out for every N", "use --queues")
    if (value := _by_derivatives(body, variable, point)) is not None:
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


def _at_point(
    node: sp.Basic, conditions: Conditions, variable: sp.Symbol, point: sp.Expr
) -> tuple[Conditions, int]:
    """The conditions of a limit, from those of its body. A point on their border is approached
    from within, and the second result is that side, or 0."""
    kept, side = [], 0
    for condition in conditions:
        if not condition.has(variable):
            kept.append(condition)
        elif getattr(condition, "rel_op", "") in ("<", "<=", ">", ">="):
            gap = condition.gts - condition.lts
            there = gap.xreplace({variable: point})
            if not there.has(*_NOT_FINITE):
                there = factor(there)
            if there.is_extended_negative:
                broken = plain(condition.xreplace({LOAD: names.LOAD}))
                raise NoResultError(
                    f"{plain(node)} is taken where {broken} does not hold",
                    "choose a point where the quantity exists",
                )
            if there == 0 and point.is_finite:
                side = -1 if gap.diff(variable).xreplace({variable: point}).is_negative else side
            elif not there.has(*_NOT_FINITE) and not there.is_nonnegative:
                sides = (part.xreplace({variable: point}) for part in condition.args)
                kept.append(condition.func(*sides))
    return tuple(kept), side


def applied(
    node: sp.Expr,
    resolve: Callable[[sp.Basic], tuple[sp.Basic, Conditions]],
    load: Callable[[], sp.Expr],
) -> tuple[sp.Expr, Conditions]:
    """The value of an operator, and where it holds. ``load`` gives the model's own ρ."""
    acted_on = [LOAD if v == names.LOAD else v for v in variables(node)]
    if isinstance(node, sp.Integral) or not all(v.is_Symbol for v in acted_on):
        raise _refusal(node, "is not worked out: only derivatives and limits in ρ or a symbol are")
    if isinstance(node, sp.Derivative) and not node.derivative_count.is_Integer:
        raise _refusal(node, "is not worked out: its order is open")
    body, conditions = resolve(node.args[0])
    body, conditions = closed_form(body), sp.Tuple(*conditions).args
    if LOAD in acted_on:
        conditions = tuple(c.xreplace({names.LOAD: LOAD}) for c in conditions)
    moving = (part for part in body.atoms(Special, Named) if part.has(*acted_on))
    if any(moving):
        raise _refusal(node, "is not worked out: the function has no closed form")
    if isinstance(node, sp.Derivative):
        own = {LOAD: load()} if LOAD in acted_on else {}
        return body.diff(*acted_on).xreplace(own), tuple(c.xreplace(own) for c in conditions)
    points = (node.args[2],) if isinstance(node, sp.Limit) else node.point
    for variable, written in zip(acted_on, points, strict=True):
        point, its = resolve(written)
        conditions, side = _at_point(node, conditions, variable, point)
        below = variable == LOAD or (isinstance(node, sp.Limit) and str(node.args[3]) == "-")
        body = _limit(node, body, variable, point, side or (-1 if below else 1))
        conditions += its
    return body, conditions
