"""The kinds of coefficient that a computation can run in: rationals, rational functions, balls
and doubles. Each converts from expressions and solves linear systems."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from copy import copy
from functools import cmp_to_key
from typing import Any, Protocol

import flint
import numpy as np
import sympy as sp

from symbolic_polling.algebra.nodes import Named
from symbolic_polling.algebra.rational import Field, Fraction

Matrix = Sequence[Sequence[Any]]
Solver = Callable[[Sequence[Any]], list[Any]]

_LONG, _UNREADABLE = 50, 5000  # terms
_CANONICAL = cmp_to_key(sp.Basic.compare)


class Domain(Protocol):
    zero: Any
    one: Any

    def __call__(self, expr: sp.Expr) -> Any: ...

    def solver(self, matrix: Matrix) -> Solver:
        """The function from b to the x with ``matrix @ x = b``."""


def _flint_solver(kind: Any, matrix: Matrix, **options: Any) -> Solver:
    built = kind([list(row) for row in matrix])
    return lambda right: list(built.solve(kind([[b] for b in right]), **options).entries())


class Rationals:
    zero, one = flint.fmpq(0), flint.fmpq(1)

    def __call__(self, expr: sp.Expr) -> Any:
        return flint.fmpq(expr.p, expr.q)

    def expression(self, value: Any) -> sp.Expr:
        return sp.Rational(int(value.p), int(value.q))

    def solver(self, matrix: Matrix) -> Solver:
        return _flint_solver(flint.fmpq_mat, matrix)


class Balls:
    """Real numbers with a rigorous radius, at FLINT's working precision."""

    zero, one = flint.arb(0), flint.arb(1)

    def __call__(self, expr: sp.Expr) -> Any:
        if expr.is_Rational:
            return flint.arb(flint.fmpq(expr.p, expr.q))
        digits = flint.ctx.dps + 5
        value = self(sp.Rational(expr.evalf(digits, maxn=10 * digits)))
        return value * flint.arb(1, flint.arb(10) ** (3 - digits))

    def solver(self, matrix: Matrix) -> Solver:
        return _flint_solver(flint.arb_mat, matrix, nonstop=True)


class Doubles:
    zero, one = 0.0, 1.0

    def __call__(self, expr: sp.Expr) -> float:
        return float(expr if expr.is_Rational else expr.evalf(20))

    def solver(self, matrix: Matrix) -> Solver:
        return lambda right: list(np.linalg.solve(matrix, right))


class Functions(Field):
    def renamed(self, rename: Callable[[sp.Expr], sp.Expr]) -> Functions:
        """For writing out values in other names, which must differ as the generators do."""
        other = copy(self)
        other.generators = tuple(map(rename, self.generators))
        return other

    def expression(self, value: Fraction) -> sp.Expr:
        """In lowest terms and factored, but for a numerator so long that nobody reads it."""
        if len(value.numerator) < _UNREADABLE:
            return self.factored(value)
        reciprocal = Fraction(self.one.numerator, value.denominator)
        return sp.Mul(self.polynomial(value.numerator), self.factored(reciprocal))

    def polynomial(self, polynomial: Any) -> sp.Expr:
        """As in `Field`, but without SymPy's search for terms and factors that combine: none do
        where the generators are names. That search takes ten times as long as all the rest."""
        if len(polynomial) < _LONG or not all(
            isinstance(name, sp.Symbol | Named) for name in self.generators
        ):
            return super().polynomial(polynomial)
        powers = [
            [name**n for n in range(degree + 1)]
            for name, degree in zip(self.generators, polynomial.degrees(), strict=True)
        ]
        keys = [(int(c.p), int(c.q)) for c in polynomial.coeffs()]
        numbers = {key: sp.Rational(*key) for key in set(keys)}
        parts = sorted({*numbers.values(), *(p for row in powers for p in row)}, key=_CANONICAL)
        rank = {part: n for n, part in enumerate(parts)}
        ranks = [[rank[power] for power in row] for row in powers]
        rows = []
        for exponents, key in zip(polynomial.monoms(), keys, strict=True):
            factors = sorted(row[n] for row, n in zip(ranks, exponents, strict=True) if n)
            rows.append(factors if factors and key == (1, 1) else [rank[numbers[key]], *factors])
        rows.sort(key=lambda row: (len(row), len(row) > 1 or not parts[row[0]].is_Number, row))
        terms = [sp.Mul._from_args([parts[n] for n in row], is_commutative=True) for row in rows]
        return sp.Add._from_args(terms, is_commutative=True)

    def substituted(self, value: Fraction, name: sp.Expr, by: Fraction) -> Fraction:
        """``value`` with a rational function put in for one generator."""
        at = self.generators.index(name)
        degree = max(p.degrees()[at] for p in (value.numerator, value.denominator))
        if degree <= 0:
            return value

        def cleared(polynomial: Any) -> Any:
            rest, total, scale = polynomial, self.zero.numerator, self.one.numerator
            for _ in range(degree + 1):
                rest, coefficient = divmod(rest, self.context.gen(at))
                total = total * by.denominator + coefficient * scale
                scale = scale * by.numerator
            return total

        return Fraction(cleared(value.numerator), cleared(value.denominator))

    def solver(self, matrix: Matrix) -> Solver:
        return _Bareiss(matrix).solve


def over_one_denominator(values: Sequence[Fraction]) -> tuple[list[Any], Any]:
    """The numerators of the values over their least common denominator, and that denominator."""
    common = values[0].denominator
    for value in values[1:]:
        if value.denominator != common:
            common = common * (value.denominator / common.gcd(value.denominator))
    return [value.numerator * (common / value.denominator) for value in values], common


class _Bareiss:
    """Fraction-free elimination, done once for all right-hand sides."""

    def __init__(self, matrix: Matrix) -> None:
        cleared = [over_one_denominator(row) for row in matrix]
        self.scales = [scale for _, scale in cleared]
        self.rows = rows = [row for row, _ in cleared]
        size = len(rows)
        self.row_order, self.column_order = list(range(size)), list(range(size))
        self.pivots = [self.scales[0].context().constant(1)]
        for k in range(size):
            left = range(k, size)
            _, i, j = min((len(rows[i][j]), i, j) for i in left for j in left if len(rows[i][j]))
            rows[k], rows[i] = rows[i], rows[k]
            self.row_order[k], self.row_order[i] = self.row_order[i], self.row_order[k]
            for line in (*rows, self.column_order):
                line[k], line[j] = line[j], line[k]
            top = rows[k]
            for row in rows[k + 1 :]:
                for j in range(k + 1, size):
                    row[j] = (row[j] * top[k] - row[k] * top[j]) / self.pivots[k]
            self.pivots.append(top[k])

    def solve(self, right: Sequence[Fraction]) -> list[Fraction]:
        numerators, common = over_one_denominator(right)
        b = [numerators[i] * self.scales[i] for i in self.row_order]
        rows, pivots, size = self.rows, self.pivots, len(b)
        for k in range(size):
            for i in range(k + 1, size):
                b[i] = (b[i] * pivots[k + 1] - rows[i][k] * b[k]) / pivots[k]
        for k in reversed(range(size - 1)):
            total = b[k] * pivots[-1]
            for j in range(k + 1, size):
                total -= rows[k][j] * b[j]
            b[k] = total / pivots[k + 1]
        solution = dict(zip(self.column_order, b, strict=True))
        denominator = common * pivots[-1]
        return [Fraction(solution[j], denominator) for j in range(size)]
