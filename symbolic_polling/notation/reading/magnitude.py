"""Refuses a formula whose numbers grow too large once N and its indices have their values."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

import sympy as sp

from symbolic_polling.algebra.powers import power
from symbolic_polling.algebra.ranges import RANGED, outermost
from symbolic_polling.errors import NoResultError
from symbolic_polling.notation.reading.limits import MAX_BITS

MAX_POWER = 10_000
MAX_NESTED_TERMS = 300_000
MAX_DERIVATIVE = 40
_MODEL_BITS = 10 * MAX_BITS  # of a power whose exponent comes from the model
_GROWING = (sp.factorial, sp.gamma, sp.binomial, sp.RisingFactorial)

Bits = Mapping[sp.Basic, float]


def _too_large() -> NoResultError:
    remedy = f"keep exponents and factorials within {MAX_POWER}, and numbers within {MAX_BITS} bits"
    return NoResultError("a power, factorial or product comes out too large", remedy)


def _value(bits: float) -> float:
    if bits > math.log2(MAX_POWER):
        raise _too_large()
    return float(2**bits)


def _ranged(expr: sp.Expr, known: Bits, copies: float) -> float | None:
    term, variable, *ends = outermost(expr)
    low, high = (_bits(end, known, copies) for end in ends)
    if low is None or high is None:
        _bits(term, known, copies)
        return None
    length = ends[1] - ends[0] + 1
    count = float(max(1, min(length, 10**18))) if length.is_Integer else 2 ** min(high, 60)
    if count * copies > MAX_NESTED_TERMS:
        cause = f"the sums and products have {count * copies:.3g} terms"
        raise NoResultError(cause, f"keep to {MAX_NESTED_TERMS}")
    each = _bits(term, {**known, variable: max(low, high)}, copies * count)
    if each is None:
        return None
    return each * count if isinstance(expr, sp.Product) else each + math.log2(count)


def _combined(expr: sp.Basic, parts: Sequence[float | None]) -> float | None:
    if expr.is_Pow and parts[1] is not None:
        times = _value(parts[1])
        return None if parts[0] is None else parts[0] * times
    if isinstance(expr, sp.Derivative) and (expr.derivative_count > MAX_DERIVATIVE) is sp.true:
        raise NoResultError("a derivative is of too high an order", f"keep to {MAX_DERIVATIVE}")
    known = [part for part in parts if part is not None]
    if isinstance(expr, _GROWING) and parts[-1] is not None:
        return _value(parts[-1]) * (max(known) + 1) if len(known) == len(parts) else None
    if not parts or len(known) < len(parts):
        return None
    if expr.is_Mul:
        return sum(known)
    top = max(known)
    return top + math.log2(sum(2 ** (x - top) for x in known)) if expr.is_Add else None


def _bits(expr: sp.Basic, known: Bits, copies: float) -> float | None:
    """A bound on log₂ of the size of a value that is made of numbers alone."""
    if expr.is_Rational:
        return math.log2(max(abs(expr.p), expr.q))
    if expr.is_Atom:
        return known.get(expr)
    if isinstance(expr, RANGED):
        found = _ranged(expr, known, copies)
    else:
        parts = [_bits(part, known, copies) for part in expr.args]
        if expr.is_Pow and expr.exp.is_Rational:  # a long fraction may be a small exponent
            parts[1] = math.log2(abs(expr.exp.p) // expr.exp.q or 1)
        found = _combined(expr, parts)
    if found is not None and found > MAX_BITS:
        raise _too_large()
    return found


def require_small(expr: sp.Basic, values: Mapping[sp.Basic, sp.Basic]) -> None:
    """Refuse ``expr`` if it is too large to write out with these ``values`` of N and indices."""
    numbers = {key: value for key, value in values.items() if key.is_integer and value.is_Integer}
    _bits(expr, {key: math.log2(abs(int(value)) or 1) for key, value in numbers.items()}, 1)


def rebuilt(node: sp.Basic, parts: Sequence[sp.Basic]) -> sp.Basic:
    """``node`` with new parts, unless that makes a power or a factorial too large."""
    if node.is_Pow:
        base, exponent = parts
        number = sp.S.One if base.is_Matrix else base.as_coeff_Mul(rational=True)[0]
        bits = max(abs(number.p), number.q).bit_length() - 1
        if exponent.is_Integer and not node.exp.is_Integer and bits * abs(exponent) > _MODEL_BITS:
            raise _too_large()
        return power(base, exponent)
    if isinstance(node, _GROWING) and parts[-1].is_Rational and abs(parts[-1]) > MAX_POWER:
        raise _too_large()
    return node.func(*parts)
