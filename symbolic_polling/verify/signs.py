"""Proves the sign of a rational function of positive quantities, factor by factor."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import sympy as sp

from symbolic_polling.algebra.nodes import SIZE, Named
from symbolic_polling.algebra.ranges import outermost, relettered
from symbolic_polling.algebra.rational import Field, generators
from symbolic_polling.model import names
from symbolic_polling.quantities.parameters import PARAMETERS


class Signs:
    """``positive`` lists what is known to be so. In the model for every N, N is at least 2, and
    ``stable`` says that the load is below 1."""

    def __init__(self, positive: Sequence[sp.Expr] = (), stable: bool = False) -> None:
        self.positive, self.stable = positive, stable

    def _value(self, part: sp.Expr) -> sp.Expr | None:
        """``part`` in terms of new positive symbols."""
        new = sp.Dummy(positive=True)
        if part == SIZE:
            return None  # N - 2 may be zero
        if isinstance(part, Named):
            if (part == names.LOAD and self.stable) or part.head == r"\hat{\rho}":
                return new / (1 + new)
            return new if part.signature in PARAMETERS or part.signature == ("c", 1, 0) else None
        if isinstance(part, sp.Sum | sp.Product):
            term, _, low, high = outermost(part)
            return new if (low, high) == (1, SIZE) and self.sign(term) == (1, True) else None
        if part.is_Pow and self.sign(part.base) == (1, True) and part.exp.is_real:
            return new
        return new if part.is_positive and not part.is_Symbol else None

    def sign(self, expr: sp.Expr) -> tuple[int, bool] | None:
        """1 or -1, and whether ``expr`` is never zero. None if that is not seen."""
        expr = relettered(expr)
        values = {part: self._value(part) for part in generators(expr)}
        field = Field([expr, *self.positive], {k: v for k, v in values.items() if v is not None})
        value = field(expr)
        if not value:
            return 1, False
        known = {}
        for given in map(field, self.positive):
            if (below := _evident(given.denominator, field)) and given:
                lead = given.numerator.leading_coefficient()
                known[str(given.numerator / lead)] = below * (1 if lead > 0 else -1)
        sign, strict = 1, True
        for polynomial in (value.numerator, value.denominator):
            constant, parts = polynomial.factor()
            sign *= 1 if constant > 0 else -1
            for part, power in parts:
                lead = part.leading_coefficient()
                found = _evident(part, field) or known.get(str(part / lead), 0) * (
                    1 if lead > 0 else -1
                )
                if found:
                    sign *= found ** int(power)
                elif power % 2 or not _real(part, field):
                    return None
                else:
                    strict = False
        return sign, strict


def _used(polynomial: Any, field: Field) -> list[sp.Expr]:
    return [g for g, n in zip(field.generators, polynomial.degrees(), strict=False) if n > 0]


def _real(polynomial: Any, field: Field) -> bool:
    return all(part.is_real for part in _used(polynomial, field))


def _evident(polynomial: Any, field: Field) -> int:
    """The common sign of the coefficients of a polynomial in positive quantities, or 0."""
    signs = {1 if coefficient > 0 else -1 for coefficient in polynomial.coeffs()}
    positive = all(part.is_positive for part in _used(polynomial, field))
    return signs.pop() if positive and len(signs) == 1 else 0
