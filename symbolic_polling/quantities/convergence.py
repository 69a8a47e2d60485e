"""Arguments to the left of 0: how far a transform converges there, and what a tail is."""

from __future__ import annotations

from collections.abc import Callable

import sympy as sp

from symbolic_polling.errors import NoResultError
from symbolic_polling.model import distributions as laws
from symbolic_polling.model.thresholds import Between
from symbolic_polling.notation.printing import plain


def may_be_negative(s: sp.Expr) -> bool:
    """Whether s is negative, or has a variable of `lambdify`, which takes either sign."""
    signed = any(x.is_nonnegative is None and not x.is_integer for x in s.free_symbols)
    return bool(s.is_negative or (signed and not s.is_nonnegative))


def not_left_of_zero(s: sp.Expr) -> sp.Basic:
    """The condition of a transform that is known only for Re s ≥ 0. With a positive symbol,
    E[exp(sX)] stays a formula, which holds for small s."""
    if s.is_number:
        return sp.re(s) >= 0
    return s >= 0 if may_be_negative(s) and not s.is_negative else sp.true


def tail_at(
    tail: Callable[[sp.Expr], sp.Expr], level: sp.Expr, strictly: bool, require: Callable[..., None]
) -> sp.Expr:
    """P(X > level), or P(X ≥ level), of a time whose ``tail`` is known from 0 on."""
    if level.is_negative or (level.is_zero and not strictly):
        return sp.S.One
    inside = level >= 0 if strictly else level > 0
    if may_be_negative(level):
        return sp.Piecewise((tail(sp.Max(level, 0)), inside), (1, True))
    require(inside)
    return tail(level)


def _gaps(time: laws.Distribution, s: sp.Expr) -> list[sp.Expr] | None:
    """What must be positive for the formula of the transform to be the mean at s < 0, if known."""
    if isinstance(time, laws.Deterministic | laws.Uniform) or time.moment(1).is_zero:
        return []
    if isinstance(time, laws.Exponential | laws.Erlang | laws.Gamma):
        return [time.shape + s * time.mean]
    if isinstance(time, laws.Hyperexponential):
        branches = zip(time.probabilities, time.means, strict=True)
        return [1 + s * mean for probability, mean in branches if not probability.is_zero]
    if isinstance(time, Between):
        return _gaps(time.base, s)
    if isinstance(time, laws.Transform):
        (variable,) = time.formula.free_symbols - time.symbols()
        if time.formula.is_rational_function(variable) and not time.symbols():
            poles = sp.Poly(sp.denom(sp.cancel(time.formula)), variable)
            if poles.domain.is_QQ or poles.domain.is_ZZ:
                return [s - pole for pole in poles.real_roots()[-1:]]
    return None


def convergence(time: laws.Distribution, s: sp.Expr) -> list[sp.Basic]:
    """The conditions under which the transform at s is E[exp(-sX)], and not its continuation."""
    if not may_be_negative(s):
        return []
    gaps = _gaps(time, s)
    conditions = [s >= 0] if gaps is None else [gap > 0 for gap in gaps]
    if sp.false in conditions:
        raise NoResultError(
            f"the transform at {plain(s)} is infinite, or is not known to converge there",
            "choose an argument nearer to 0, or one that is not negative",
        )
    return conditions
