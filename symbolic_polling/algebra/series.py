"""Power series in several variables, truncated at a total degree.

The coefficients may be anything that adds and multiplies: rationals, rational functions, balls
or NumPy arrays. None is ever compared with zero, so a series is empty only by construction.
A monomial is an integer that packs its exponents, and a product of monomials is their sum.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import combinations_with_replacement
from typing import Any

_BITS = 8
MAX_DEGREE = 2**_BITS - 1

Part = dict[int, Any]
"""A homogeneous polynomial: the coefficient of each monomial."""


def monomial(variables: Iterable[int]) -> int:
    """The product of these variables, which count from 0 and may repeat."""
    return sum(1 << (_BITS * variable) for variable in variables)


def variables_of(key: int) -> list[int]:
    """The inverse of `monomial`, in ascending order."""
    found = []
    while key:
        found.append(((key & -key).bit_length() - 1) // _BITS)
        key -= 1 << (_BITS * found[-1])
    return found


def monomials(count: int, degree: int) -> list[int]:
    return [monomial(chosen) for chosen in combinations_with_replacement(range(count), degree)]


def _add_product(total: Part, left: Part, right: Part) -> None:
    for i, a in left.items():
        for j, b in right.items():
            key = i + j
            total[key] = total[key] + a * b if key in total else a * b


class Series:
    """``parts[d]`` holds the terms of degree d. Two series that meet have the same degree."""

    __slots__ = ("parts",)

    def __init__(self, parts: list[Part]) -> None:
        self.parts = parts

    @classmethod
    def zero(cls, degree: int) -> Series:
        return cls([{} for _ in range(degree + 1)])

    @classmethod
    def term(cls, coefficient: Any, variables: Sequence[int], degree: int) -> Series:
        series = cls.zero(degree)
        series.parts[len(variables)][monomial(variables)] = coefficient
        return series

    @property
    def degree(self) -> int:
        return len(self.parts) - 1

    def __bool__(self) -> bool:
        return any(self.parts)

    def coefficient(self, variables: Sequence[int], default: Any) -> Any:
        return self.parts[len(variables)].get(monomial(variables), default)

    def terms(self, degree: int, variables: int) -> Iterator[tuple[list[int], Any]]:
        """The exponents of the first ``variables`` and the coefficient of each term."""
        for key, value in self.parts[degree].items():
            yield [(key >> (_BITS * n)) & MAX_DEGREE for n in range(variables)], value

    def mapped(self, function: Callable[[Any], Any]) -> Series:
        return Series([{key: function(value) for key, value in p.items()} for p in self.parts])

    def __add__(self, other: Series) -> Series:
        parts = [dict(part) for part in self.parts]
        for total, part in zip(parts, other.parts, strict=True):
            for key, value in part.items():
                total[key] = total[key] + value if key in total else value
        return Series(parts)

    def __neg__(self) -> Series:
        return self.mapped(operator.neg)

    def __sub__(self, other: Series) -> Series:
        return self + -other

    def __mul__(self, other: Any) -> Series:
        """The product with a series, or with a coefficient on the right."""
        if not isinstance(other, Series):
            return Series([{k: value * other for k, value in part.items()} for part in self.parts])
        product = Series.zero(self.degree)
        for i, left in enumerate(self.parts):
            for j in range(len(self.parts) - i if left else 0):
                _add_product(product.parts[i + j], left, other.parts[j])
        return product

    def into(self, coefficients: Sequence[Any]) -> Series:
        """The sum of ``coefficients[k - 1] * self**k``. There must be no constant term."""
        total, power = self * coefficients[0], self
        for coefficient in coefficients[1 : self.degree]:
            power = power * self
            total = total + power * coefficient
        return total

    def exp_minus_one(self, one: Any) -> Series:
        coefficients = [one]
        for k in range(2, self.degree + 1):
            coefficients.append(coefficients[-1] / k)
        return self.into(coefficients)

    def divided(self, divisor: Series, pivot: int) -> Series:
        """The quotient by a divisor of this series that has no constant term and a linear term
        in the variable ``pivot``. Its highest degree is unknown, and is left empty."""
        unit = monomial([pivot])
        lead = divisor.parts[1][unit]
        others = {key: -value for key, value in divisor.parts[1].items() if key != unit}
        rest, quotient = [dict(part) for part in self.parts], Series.zero(self.degree)
        for degree in range(1, self.degree + 1):
            part, found = rest[degree], quotient.parts[degree - 1]
            for exponent in range(degree, 0, -1):
                terms = {
                    key - unit: value / lead
                    for key, value in part.items()
                    if (key >> (_BITS * pivot)) & MAX_DEGREE == exponent
                }
                found.update(terms)
                _add_product(part, terms, others)
            negated = {key: -value for key, value in found.items()}
            for higher in range(2, self.degree - degree + 2):
                _add_product(rest[degree - 1 + higher], negated, divisor.parts[higher])
        return quotient


class Powers:
    """The monomials in some series, each computed once."""

    def __init__(self, series: Sequence[Series]) -> None:
        self._series = series
        self._known = {monomial([n]): item for n, item in enumerate(series)}

    def __getitem__(self, key: int) -> Series:
        if key not in self._known:
            first = variables_of(key)[0]
            self._known[key] = self[key - monomial([first])] * self._series[first]
        return self._known[key]
