"""Powers with a rational exponent that SymPy cannot afford.

To write (a/b)^(p/q), SymPy raises the prime factors of a and b to powers up to p and q. The shape
α of an ordinary model has a denominator of ten digits, and that never ends.
"""

from __future__ import annotations

from typing import Any

import mpmath
import sympy as sp

from symbolic_polling.algebra.nodes import Group
from symbolic_polling.algebra.special import Special

_MOST_BITS = 20_000


class Power(Special):
    """``Power(base, exponent)`` of two rationals, left as it is."""

    def folded(self) -> sp.Expr:
        return Group(self.args[0]) ** self.args[1]

    @classmethod
    def with_mpmath(cls, *args: Any) -> Any:
        return mpmath.power(*args)


def power(base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
    """``base ** exponent``, in time that does not grow with the exponent's denominator."""
    if not (exponent.is_Rational and base.is_commutative) or exponent.is_Integer:
        return base**exponent
    number, rest = base.as_coeff_Mul(rational=True)
    bits = max(abs(number.p), number.q).bit_length() - 1
    if bits * max(abs(exponent.p), exponent.q) <= _MOST_BITS:
        return base**exponent
    if rest.is_Pow and rest.exp == -1 and rest.base.is_Add:
        return (rest.base / number) ** -exponent
    return Power(abs(number), exponent) * (sp.sign(number) * rest) ** exponent
