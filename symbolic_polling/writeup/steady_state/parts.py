"""Breaks long formulas into named parts. A part that occurs twice gets one name."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping
from fractions import Fraction
from functools import cache

import sympy as sp

from symbolic_polling.algebra.nodes import Group, Named
from symbolic_polling.algebra.rational import factor, generators
from symbolic_polling.proof.content import Formula, define

_SHORT, _LONG = 6, 40  # terms: a sum that may stay in place, and one that may be a part
_DIGITS = 60


class Parts:
    """A long polynomial is collected by its factors that are not among ``inner``, so that the
    parts are polynomials in those alone. ``totals`` are sums that have a name already."""

    def __init__(self, inner: Collection[sp.Expr], totals: Mapping[sp.Expr, sp.Expr]) -> None:
        self._inner, self._totals = inner, totals
        self._names: dict[sp.Expr, Named] = {}
        self._new: list[Formula] = []

    def definitions(self) -> list[Formula]:
        """Those made since the last call. Each uses only earlier ones."""
        new, self._new = self._new, []
        return new

    def _named(self, value: sp.Expr) -> Named:
        if value not in self._names:
            self._names[value] = Named("A", len(self._names) + 1)
            self._new.append(define(self._names[value], value))
        return self._names[value]

    def shortened(self, expr: sp.Expr) -> sp.Expr:
        if expr.is_Rational and abs(expr.p) * expr.q > 10 ** (2 * _DIGITS):
            return sp.sign(expr) * self._named(abs(expr.numerator)) / self._named(expr.denominator)
        if expr.is_Mul or expr.is_Pow:
            return expr.func(*map(self.shortened, expr.args))
        if not expr.is_Add:
            return expr
        if expr in self._totals:
            return self._totals[expr]
        if self._is_negative(expr):
            flipped = self.shortened(-expr)
            return sp.Mul(-1, Group(flipped) if flipped.is_Add else flipped)
        return expr if len(expr.args) <= _SHORT else self._named(self._collected(expr))

    def _is_negative(self, polynomial: sp.Expr) -> bool:
        """In light traffic, and with times that vary. This only chooses a sign for print."""

        def typical(name: sp.Expr) -> sp.Expr:
            if name in self._inner:
                return sp.Rational(1, 97)
            return sp.Integer(3 if isinstance(name, Named) and name.order else 1)

        @cache
        def value(node: sp.Expr) -> Fraction:
            if node.is_Add:
                return sum(map(value, node.args), Fraction(0))
            if node.is_Mul:
                return math.prod(map(value, node.args), start=Fraction(1))
            number = node.xreplace({n: typical(n) for n in generators(node)})
            return Fraction(number.p, number.q)

        return value(polynomial) < 0

    def _collected(self, polynomial: sp.Expr) -> sp.Expr:
        by_outer: dict[sp.Expr, list[sp.Expr]] = {}
        for term in polynomial.args:
            factors = sp.Mul.make_args(term)
            inner = [f for f in factors if f.is_Rational or f.as_base_exp()[0] in self._inner]
            outer = sp.Mul(*(f for f in factors if f not in inner))
            by_outer.setdefault(outer, []).append(sp.Mul(*inner))
        if len(by_outer) == 1 or len(polynomial.args) <= 2 * _SHORT:
            return self._in_pieces(list(polynomial.args))
        by_coefficient: dict[sp.Expr, list[sp.Expr]] = {}
        for outer, terms in by_outer.items():
            number, coefficient = factor(sp.Add(*terms)).as_coeff_Mul()
            by_coefficient.setdefault(coefficient, []).append(number * outer)
        return self._in_pieces(
            [
                self.shortened(coefficient) * self._with_totals(factor(sp.Add(*outers)))
                for coefficient, outers in by_coefficient.items()
            ]
        )

    def _with_totals(self, product: sp.Expr) -> sp.Expr:
        return sp.Mul(*(self._totals.get(f, f) for f in sp.Mul.make_args(product)))

    def _in_pieces(self, terms: list[sp.Expr]) -> sp.Expr:
        if len(terms) <= _LONG:
            return sp.Add(*terms)
        count = -(-len(terms) // _LONG)
        ends = [len(terms) * n // count for n in range(count + 1)]
        pieces = (sp.Add(*terms[ends[n] : ends[n + 1]]) for n in range(count))
        return self._in_pieces([self._named(piece) for piece in pieces])
