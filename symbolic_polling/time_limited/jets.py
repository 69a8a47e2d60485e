"""Truncated power series in one variable that mix with their coefficients in arithmetic."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any


class Jet:
    """``terms[k]`` is the coefficient of s^k. Write a jet on the left of a coefficient, or make
    the coefficient a jet with `lift`; integers may stand on either side."""

    __slots__ = ("terms",)

    def __init__(self, terms: Sequence[Any]) -> None:
        self.terms = list(terms)

    @classmethod
    def variable(cls, one: Any, order: int) -> Jet:
        return cls([one * int(k == 1) for k in range(order + 1)])

    def lift(self, other: Any) -> Jet:
        if isinstance(other, Jet):
            return other
        zero = self.terms[0] * 0
        return Jet([zero + other] + [zero] * (len(self.terms) - 1))

    def __add__(self, other: Any) -> Jet:
        return Jet([a + b for a, b in zip(self.terms, self.lift(other).terms, strict=True)])

    def __sub__(self, other: Any) -> Jet:
        return self + self.lift(other) * -1

    def __rsub__(self, other: Any) -> Jet:
        return self * -1 + other

    def __mul__(self, other: Any) -> Jet:
        terms = self.lift(0).terms
        for j, b in enumerate(self.lift(other).terms):
            for i, a in enumerate(self.terms[: len(terms) - j] if b else ()):
                if a:
                    terms[i + j] = terms[i + j] + a * b
        return Jet(terms)

    def __truediv__(self, other: Any) -> Jet:
        divisor, terms = self.lift(other).terms, list(self.terms)
        others = [(j, b) for j, b in enumerate(divisor) if j and b]
        for k in range(len(terms)):
            for j, b in others:
                if j <= k:
                    terms[k] = terms[k] - b * terms[k - j]
            terms[k] = terms[k] / divisor[0]
        return Jet(terms)

    def __rtruediv__(self, other: Any) -> Jet:
        return self.lift(other) / self

    __radd__ = __add__
    __rmul__ = __mul__

    def into(self, coefficients: Sequence[Any]) -> Jet:
        """The polynomial with these coefficients, lowest first, at this series."""
        total = self.lift(0)
        for coefficient in reversed(coefficients):
            total = total * self + coefficient
        return total
