"""Rational functions over the rationals, on FLINT's polynomials.

Whatever is not a sum, a product or an integer power is an independent generator. So a zero found
here is a zero for all values of the generators, while a non-zero refutes nothing if they are
related, as ``exp(x)`` and ``exp(2*x)`` are.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from copy import copy
from typing import Any

import flint
import sympy as sp

from symbolic_polling.algebra.nodes import Group


def generators(expr: sp.Basic, found: set[sp.Expr] | None = None) -> set[sp.Expr]:
    """The subexpressions in which ``expr`` is a rational function."""
    found = set() if found is None else found
    seen: set[sp.Basic] = set()
    stack = [expr]
    while stack:
        node = stack.pop()
        if node.is_Rational or node in seen:
            continue
        seen.add(node)
        if node.is_Add or node.is_Mul or isinstance(node, Group):
            stack.extend(node.args)
        elif node.is_Pow and node.exp.is_Integer:
            stack.append(node.base)
        elif node in (sp.nan, sp.zoo, sp.oo, -sp.oo):
            raise ZeroDivisionError("the expression is not finite")
        else:
            found.add(node)
    return found


class Fraction:
    """A quotient of polynomials in lowest terms, with a monic denominator."""

    __slots__ = ("denominator", "numerator")

    def __init__(self, numerator: Any, denominator: Any, reduced: bool = False) -> None:
        if denominator.is_zero():
            raise ZeroDivisionError("division by a rational function that is zero")
        if not denominator.is_one():
            if not reduced:
                common = numerator.gcd(denominator)
                numerator, denominator = numerator / common, denominator / common
            lead = denominator.leading_coefficient()
            numerator, denominator = numerator / lead, denominator / lead
        self.numerator, self.denominator = numerator, denominator

    def _lift(self, other: Fraction | int) -> Fraction:
        if isinstance(other, Fraction):
            return other
        context = self.numerator.context()
        return Fraction(context.constant(other), context.constant(1))

    def __add__(self, other: Fraction | int) -> Fraction:
        other = self._lift(other)
        if self.denominator == other.denominator:
            return Fraction(self.numerator + other.numerator, self.denominator)
        common = self.denominator.gcd(other.denominator)
        mine, theirs = self.denominator / common, other.denominator / common
        numerator = self.numerator * theirs + other.numerator * mine
        return Fraction(numerator, mine * other.denominator, reduced=common.is_one())

    def __mul__(self, other: Fraction | int) -> Fraction:
        other = self._lift(other)
        if self.denominator.is_one() and other.denominator.is_one():
            return Fraction(self.numerator * other.numerator, self.denominator)
        left, right = self.numerator.gcd(other.denominator), other.numerator.gcd(self.denominator)
        numerator = (self.numerator / left) * (other.numerator / right)
        return Fraction(numerator, (self.denominator / right) * (other.denominator / left), True)

    def __neg__(self) -> Fraction:
        return Fraction(-self.numerator, self.denominator, True)

    def __sub__(self, other: Fraction | int) -> Fraction:
        return self + -other

    def __rsub__(self, other: int) -> Fraction:
        return -self + other

    def __pow__(self, exponent: int) -> Fraction:
        if exponent < 0:
            return Fraction(self.denominator**-exponent, self.numerator**-exponent, True)
        return Fraction(self.numerator**exponent, self.denominator**exponent, True)

    def __truediv__(self, other: Fraction | int) -> Fraction:
        return self * self._lift(other) ** -1

    def __rtruediv__(self, other: int) -> Fraction:
        return self**-1 * other

    def __bool__(self) -> bool:
        return not self.numerator.is_zero()

    def __len__(self) -> int:
        return len(self.numerator) + len(self.denominator)

    __radd__ = __add__
    __rmul__ = __mul__


class Field:
    """The rational functions in the generators of some expressions.

    ``values`` replaces generators by expressions on the way in, which imposes relations.
    """

    def __init__(
        self, exprs: Iterable[sp.Basic], values: Mapping[sp.Expr, sp.Expr] | None = None
    ) -> None:
        found = generators(sp.Add(*exprs, evaluate=False))
        self._values = {name: value for name, value in (values or {}).items() if name in found}
        found -= self._values.keys()
        for value in self._values.values():
            generators(value, found)
        self.generators = tuple(sorted(found, key=sp.default_sort_key))
        self.context = flint.fmpq_mpoly_ctx.get(("x", max(1, len(found))), "deglex")
        unit = self.context.constant(1)
        self._known = {
            name: Fraction(polynomial, unit)
            for name, polynomial in zip(self.generators, self.context.gens(), strict=False)
        }
        self.zero, self.one = self(sp.S.Zero), self(sp.S.One)

    def __call__(self, expr: sp.Expr) -> Fraction:
        if (value := self._known.get(expr)) is not None:
            return value
        if expr.is_Rational:
            constant = self.context.constant
            value = Fraction(constant(flint.fmpq(expr.p, expr.q)), constant(1))
        elif expr in self._values:
            value = self(self._values[expr])
        elif expr.is_Add or expr.is_Mul or isinstance(expr, Group):
            value, *others = map(self, expr.args)
            for other in others:
                value = value + other if expr.is_Add else value * other
        elif expr.is_Pow and expr.exp.is_Integer:
            value = self(expr.base) ** int(expr.exp)
        else:
            raise KeyError(f"{expr} is no generator of this field")
        self._known[expr] = value
        return value

    def at(self, expr: sp.Expr, values: Mapping[sp.Expr, Fraction]) -> Fraction:
        """``expr`` with elements of this field in the place of some further symbols."""
        other = copy(self)
        other._known = {**self._known, **values}
        return other(expr)

    def polynomial(self, polynomial: Any) -> sp.Expr:
        """A FLINT polynomial of this field as an expression."""
        return sp.Add(
            *(
                sp.Mul(
                    sp.Rational(int(coefficient.p), int(coefficient.q)),
                    *(g ** int(e) for g, e in zip(self.generators, exponents, strict=False) if e),
                )
                for exponents, coefficient in polynomial.terms()
            )
        )

    def expanded(self, value: Fraction) -> sp.Expr:
        return self.polynomial(value.numerator) / self.polynomial(value.denominator)

    def factored(self, value: Fraction) -> sp.Expr:
        factors = []
        for polynomial, sign in ((value.numerator, 1), (value.denominator, -1)):
            constant, parts = polynomial.factor()
            factors.append(sp.Rational(int(constant.p), int(constant.q)) ** sign)
            for part, power in parts:
                # Prefer 1 - x to x - 1: the term of lowest degree is to be positive.
                flip = -1 if part.coeffs()[-1] < 0 and not any(part.monoms()[-1]) else 1
                factors += [
                    sp.Integer(flip) ** int(power),
                    self.polynomial(flip * part) ** (sign * int(power)),
                ]
        return sp.Mul(*factors)


def factor(expr: sp.Expr) -> sp.Expr:
    """``expr`` in lowest terms, factored."""
    field = Field([expr])
    return field.factored(field(expr))


def expand(expr: sp.Expr) -> sp.Expr:
    """``expr`` in lowest terms, multiplied out. Equal rational functions give equal results."""
    field = Field([expr])
    return field.expanded(field(expr))


def is_zero(expr: sp.Expr) -> bool:
    """Whether ``expr`` vanishes as a rational function of its generators."""
    return not Field([expr])(expr)
