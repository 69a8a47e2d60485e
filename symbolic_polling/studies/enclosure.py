"""Proves where a function of one variable is least, by branch and bound in interval arithmetic.

An interval is dropped if the function exceeds a known value all over it, or is monotone there.
What is left, with the ends of the range, holds every global minimiser.
"""

from __future__ import annotations

import operator
from functools import lru_cache, reduce
from typing import Any

import sympy as sp
from mpmath.ctx_iv import MPIntervalContext
from mpmath.libmp import ComplexResult

_iv: Any = MPIntervalContext()
_iv.prec = 160
_EVERYTHING = _iv.mpf(["-inf", "inf"])
_WIDTH = sp.Rational(1, 10**12)  # of the final enclosure, relative to its place
_MOST_BOXES = 4000
_MOST_DOUBLINGS = 30

Box = tuple[sp.Rational, sp.Rational]


class UnprovedError(Exception):
    """The search for a proof failed, for this reason."""


@lru_cache(maxsize=1024)
def _fraction(numerator: int, denominator: int) -> Any:
    return _iv.mpf(numerator) / denominator


def _bounds(expr: sp.Expr, x: Any) -> Any:
    """An interval that holds ``expr`` while its one symbol lies in the interval ``x``."""
    if expr.is_Symbol:
        return x
    if expr.is_Rational:
        return _fraction(int(expr.p), int(expr.q))
    if expr is sp.E or expr is sp.pi:
        return +(_iv.e if expr == sp.E else _iv.pi)
    if not isinstance(expr, sp.Add | sp.Mul | sp.Pow | sp.exp | sp.log):
        raise UnprovedError(
            f"its formula holds {expr.func.__name__}, for which there are no bounds"
        )
    parts = [_bounds(part, x) for part in expr.args]
    if expr.is_Add or expr.is_Mul:
        return reduce(operator.add if expr.is_Add else operator.mul, parts)
    if isinstance(expr, sp.exp):
        return _iv.exp(parts[0])
    if expr.is_Pow and expr.exp.is_Integer:
        return parts[0] ** int(expr.exp)
    if not parts[0].a > 0:
        raise ComplexResult
    return _iv.exp(parts[1] * _iv.log(parts[0])) if expr.is_Pow else _iv.log(parts[0])


def _over(expr: sp.Expr, box: Box) -> Any:
    try:
        return _bounds(expr, _iv.mpf([_bounds(box[0], None).a, _bounds(box[1], None).b]))
    except (ComplexResult, ZeroDivisionError):
        return _EVERYTHING


def _terms(expr: sp.Expr, x: sp.Symbol) -> list[tuple[sp.Expr, sp.Expr, sp.Expr]]:
    """``expr`` as a sum of c e^{a x} x^k, by (a, k, c)."""
    terms = []
    for term in sp.Add.make_args(sp.expand(expr)):
        constant, rest = term.as_independent(x, as_Add=False)
        rate = power = sp.S.Zero
        for factor in sp.Mul.make_args(rest) if rest != 1 else ():
            base, exponent = factor.as_base_exp()
            if base == x and exponent.is_Rational:
                power += exponent
            elif base == sp.E and (exponent / x).is_Rational:
                rate += exponent / x
            else:
                raise UnprovedError("its formula cannot be bounded for large values")
        terms.append((rate, power, constant))
    return terms


def _beyond(expr: sp.Expr, x: sp.Symbol, start: sp.Rational) -> Any:
    """Bounds on [start, ∞) for a quotient of such sums, both divided by the largest term below."""
    above, below = (_terms(part, x) for part in expr.as_numer_denom())
    top_rate, top_power = max(term[:2] for term in below)

    def bounds(rate: sp.Expr, power: sp.Expr, constant: sp.Expr) -> Any:
        rate, power = rate - top_rate, power - top_power
        first = _over(sp.exp(rate * x) * x**power, (start, start))
        if (rate, power) == (0, 0):
            span = first
        elif rate <= 0 and rate * start + power <= 0:  # the logarithm has slope rate + power/x
            span = _iv.mpf([0, first.b])
        else:
            span = _iv.mpf([first.a if rate >= 0 and power >= 0 else 0, "inf"])
        return span * _bounds(constant, None)

    return sum(bounds(*term) for term in above) / sum(bounds(*term) for term in below)


def minimiser(
    expr: sp.Expr, x: sp.Symbol, low: sp.Rational, high: sp.Expr, guess: sp.Rational
) -> Box:
    """A narrow interval that holds every global minimiser on [low, high]; ``high`` may be ∞."""
    known = _over(expr, (guess, guess)).b
    if high == sp.oo:
        starts = (2**n * guess for n in range(1, _MOST_DOUBLINGS))
        high = next((start for start in starts if _beyond(expr, x, start).a > known), None)
        if high is None:
            raise UnprovedError("very large values cannot be ruled out")
    slope, boxes, count = expr.diff(x), [(low, high)], 0
    ends = {end: _over(expr, (end, end)) for end in (low, high)}
    known = min(known, *(value.b for value in ends.values()))
    while count < _MOST_BOXES:
        count += len(boxes) + 1
        kept = []
        for box in boxes:
            middle, values = (box[0] + box[1]) / 2, _over(expr, box)
            is_bounded = values.delta < _iv.inf
            if not (values.a > known or (is_bounded and 0 not in _over(slope, box))):
                known = min(known, _over(expr, (middle, middle)).b)
                kept += [(box[0], middle), (middle, box[1])]
        boxes = kept
        places = [end for end, value in ends.items() if not value.a > known]
        places += [end for box in boxes for end in box]
        if max(places) - min(places) <= _WIDTH * abs(max(places)):
            if not _over(expr, (min(places), max(places))).delta < _iv.inf:
                raise UnprovedError("its formula may be unbounded")
            return min(places), max(places)
        if all(b - a < _WIDTH**2 * (high - low) for a, b in boxes):
            break
    raise UnprovedError("the bounds do not single out one point")


def shortest_decimal(low: sp.Rational, high: sp.Rational) -> sp.Rational:
    scale = 1
    while low < high and sp.ceiling(low * scale) > high * scale:
        scale *= 10
    return low if low == high else sp.Rational(sp.ceiling(low * scale), scale)
