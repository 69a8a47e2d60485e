"""Arithmetic on a user's values that refuses a result before it takes too long to compute."""

from __future__ import annotations

import math
from collections.abc import Mapping
from functools import lru_cache

import sympy as sp

from symbolic_polling.errors import ModelError

MAX_EXPONENT = 1000
MAX_DIGITS = 2000
MAX_TERMS = 2000
MAX_DEGREE = 50  # SymPy finds the sign of a polynomial from the roots of all its derivatives
MAX_FUNCTIONS = 5  # inside one another; SymPy's time to find a sign doubles with each

_MAX_BITS = math.ceil(MAX_DIGITS * math.log2(10))
_MAX_ROOT_BITS = 700  # SymPy factors the number under a root


def _too_large() -> ModelError:
    remedy = f"keep exponents within {MAX_EXPONENT} and numbers within {MAX_DIGITS} digits"
    return ModelError("a power is too large", remedy)


def _bits(expr: sp.Expr) -> int:
    return max((max(abs(n.p), n.q).bit_length() for n in expr.atoms(sp.Rational)), default=1)


def _size(exponent: sp.Expr) -> sp.Expr:
    """The largest numerical factor of a term: SymPy may work that part of a power out."""
    factors = (term.as_independent(*term.free_symbols)[0] for term in sp.Add.make_args(exponent))
    return max(abs(factor.evalf(5)) for factor in factors)


def power(base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
    if base.is_zero and exponent.is_negative:
        raise ModelError("it divides by zero", "correct the denominator")
    size, bits = _size(finite(exponent)), _bits(base)
    if size > MAX_EXPONENT or size * (bits - 1) > _MAX_BITS:
        raise _too_large()
    if not exponent.is_Integer and bits > _MAX_ROOT_BITS:
        raise ModelError("a root is taken of too long a number", "round the number")
    return bounded(base**exponent)


def exponential(argument: sp.Expr) -> sp.Expr:
    for term in sp.Add.make_args(finite(argument)):
        # exp(n*log(x)) is x^n, and exp(-1500*s) is no power at all.
        if term.is_number or term.has(sp.log):
            inside = max((_bits(log) for log in term.atoms(sp.log)), default=1)
            if _size(term) > MAX_EXPONENT or (inside > 1 and _size(term) > _MAX_BITS):
                raise _too_large()
    return bounded(sp.exp(argument))


def finite(expr: sp.Expr) -> sp.Expr:
    if expr.has(sp.oo, -sp.oo, sp.zoo, sp.nan):
        raise ModelError("it is not a finite number", "give a finite value")
    return expr


@lru_cache(maxsize=4096)
def _nesting(expr: sp.Basic) -> int:
    own = expr.is_Function or (expr.is_Pow and not expr.exp.is_Integer)
    return bool(own) + max(map(_nesting, expr.args), default=0)


@lru_cache(maxsize=4096)
def _shape(expr: sp.Basic) -> tuple[int, int, int]:
    """Bounds on the terms of the numerator and denominator, multiplied out, and on the degree."""
    if expr.is_Rational:
        return 1, 1, 0
    parts = [_shape(arg) for arg in expr.args]
    if expr.is_Add or expr.is_Mul:
        above, below, degree = parts[0]
        for a, b, d in parts[1:]:
            above = above * b + a * below if expr.is_Add else above * a
            degree = max(degree, d) if expr.is_Add and below * b == 1 else degree + d
            below *= b
    elif expr.is_Pow and expr.exp.is_Integer:
        n = abs(int(expr.exp))
        if n > MAX_EXPONENT:
            raise _too_large()
        above, below = (math.comb(n + terms - 1, n) for terms in parts[0][:2])
        above, below = (above, below) if expr.exp > 0 else (below, above)
        degree = n * parts[0][2]
    else:
        return 1, 1, 1
    variables = len(expr.free_symbols | expr.atoms(sp.Function)) + sum(
        not p.exp.is_Integer for p in expr.atoms(sp.Pow)
    )
    dense = math.comb(degree + variables, variables)
    above, below = min(above, dense), min(below, dense)
    if max(above, below) > MAX_TERMS:
        cause = f"multiplied out, it may have more than {MAX_TERMS} terms"
        raise ModelError(cause, "give a part of it a name of its own")
    return above, below, degree


def bounded(expr: sp.Expr) -> sp.Expr:
    """``expr``, if it is small enough to compute with and to print."""
    if _bits(expr) > _MAX_BITS:
        raise ModelError(f"a number has more than {MAX_DIGITS} digits", "round it")
    if _nesting(expr) > MAX_FUNCTIONS:
        remedy = f"nest at most {MAX_FUNCTIONS} of them"
        raise ModelError("functions and roots are nested too deeply", remedy)
    _shape(expr)
    return expr


def require_low_degree(expr: sp.Expr) -> None:
    if expr.free_symbols and _shape(expr)[2] > MAX_DEGREE:
        cause = f"multiplied out, its degree may be above {MAX_DEGREE}"
        raise ModelError(cause, "give a part of it a name of its own")


def substitute(expr: sp.Expr, values: Mapping[sp.Symbol, sp.Expr]) -> sp.Expr:
    """``expr.xreplace(values)``, within the limits."""
    if expr.is_Symbol or not expr.free_symbols & values.keys():
        return values.get(expr, expr)
    parts = [substitute(arg, values) for arg in expr.args]
    if expr.is_Pow:
        return power(*parts)
    return exponential(*parts) if isinstance(expr, sp.exp) else bounded(expr.func(*parts))
