"""Multiplies a formula out into terms, each a single sum over several indices."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass
from functools import reduce

import sympy as sp

from symbolic_polling.algebra.nodes import SIZE, Indicator, Named
from symbolic_polling.algebra.ranges import fresh_index, is_phase, outermost, put
from symbolic_polling.algebra.rational import Field
from symbolic_polling.algebra.sums.orders import (
    Comparison,
    OutOfReachError,
    Point,
    comparisons,
    point_of,
)

_MOST_INDICES, _MOST_TERMS = 6, 5000


@dataclass(frozen=True)
class Term:
    """``body``, summed over the values in 1, …, N of the ``indices`` that pass all ``tests``."""

    body: sp.Expr
    indices: tuple[sp.Symbol, ...] = ()
    tests: tuple[Comparison, ...] = ()


def _times(left: list[Term], right: list[Term]) -> list[Term]:
    terms = [
        Term(a.body * b.body, a.indices + b.indices, a.tests + b.tests) for a in left for b in right
    ]
    if len(terms) > _MOST_TERMS or any(len(term.indices) > _MOST_INDICES for term in terms):
        raise OutOfReachError("too many sums are nested or multiplied")
    return terms


def of_phases(relation: sp.Basic) -> bool:
    return relation.has(Named) or any(map(is_phase, relation.free_symbols))


class Expansion:
    """``free`` are the indices that lie in 1, …, N, and N is at least ``least``."""

    def __init__(self, free: Collection[sp.Symbol], least: int) -> None:
        self.free, self.least = frozenset(free), least
        self._summed: set[sp.Symbol] = set()

    def _is_count(self, expr: sp.Expr) -> bool:
        return expr == SIZE or expr in self.free or expr in self._summed

    def _opens(self, expr: sp.Expr) -> bool:
        if expr.is_Add or expr.is_Mul:
            return any(map(self._opens, expr.args))
        if expr.is_Pow:
            return bool(expr.exp.is_Integer and expr.exp > 0) and self._opens(expr.base)
        if isinstance(expr, Indicator):
            return not of_phases(expr.args[0])
        return isinstance(expr, sp.Sum) or self._is_count(expr)

    def terms(self, expr: sp.Expr) -> list[Term]:
        if not self._opens(expr):
            return [Term(expr)]
        if expr.is_Add or expr.is_Mul:
            closed = [Term(expr.func(*(arg for arg in expr.args if not self._opens(arg))))]
            opened = [self.terms(arg) for arg in expr.args if self._opens(arg)]
            if expr.is_Mul:
                return reduce(_times, opened, closed)
            return [term for terms in [closed, *opened] for term in terms if term.body != 0]
        if expr.is_Pow:
            return reduce(_times, (self.terms(expr.base) for _ in range(expr.exp)))
        if isinstance(expr, Indicator):
            (relation,) = expr.args
            if isinstance(relation, sp.And):
                return self.terms(sp.Mul(*map(Indicator, relation.args)))
            tests = self._tests(relation)
            if relation.rel_op == "!=":
                return [Term(sp.S.One), Term(sp.S.NegativeOne, (), tests)]
            return [Term(sp.S.One, (), tests)]
        if not isinstance(expr, sp.Sum):
            return self.terms(sp.Sum(1, (fresh_index(), 1, expr)))
        body, variable, low, high = outermost(expr)
        if is_phase(variable):
            inner = self.terms(body)
            return [Term(sp.Sum(t.body, (variable, low, high)), t.indices, t.tests) for t in inner]
        self._check_range(point_of(low), point_of(high))
        index = fresh_index()
        self._summed.add(index)
        ends = [(low, index)] + [(index, high)] * (high != SIZE)
        bounds = tuple(c for pair in ends for c in self._tests(sp.Le(*pair, evaluate=False)))
        return _times([Term(sp.S.One, (index,), bounds)], self.terms(put(body, {variable: index})))

    def _tests(self, relation: sp.Basic) -> tuple[Comparison, ...]:
        tests = comparisons(relation, self._summed)
        for base in (end.base for test in tests for end in (test.left, test.right)):
            if base != 0 and not self._is_count(base):
                raise OutOfReachError(f"{base} is not known to be the number of a queue")
        return tuple(tests)

    def _check_range(self, low: Point, high: Point) -> None:
        """The normal form counts only 1, …, N, so a range must stay inside that."""
        lowest = {sp.S.Zero: 0, SIZE: self.least}.get(low.base, 1) + low.offset
        if lowest < 1 or high.offset > (self.least if high.base == 0 else 0):
            raise OutOfReachError("the range of a sum may leave 1, …, N")


def cleared(expr: sp.Expr) -> tuple[sp.Expr, list[sp.Expr]]:
    """``expr`` times those factors of its denominator that hold a sum, and these factors."""

    def lifted(node: sp.Expr) -> sp.Expr:
        """With such factors moved out of every sum whose index they do not hold."""
        if not any(power.exp.is_negative and power.has(sp.Sum) for power in node.atoms(sp.Pow)):
            return node
        if not isinstance(node, sp.Sum):
            return (
                node.func(*map(lifted, node.args))
                if node.is_Add or node.is_Mul or node.is_Pow
                else node
            )
        body, variable, low, high = outermost(node)
        top, below = _split(lifted(body))
        inside = sp.Mul(*(factor for factor in below if factor.has_free(variable)))
        outside = sp.Mul(*(factor for factor in below if not factor.has_free(variable)))
        return sp.Sum(top / inside, (variable, low, high)) / outside

    if not any(power.exp.is_negative and power.has(sp.Sum) for power in expr.atoms(sp.Pow)):
        return expr, []
    return _split(lifted(expr))


def _split(expr: sp.Expr) -> tuple[sp.Expr, list[sp.Expr]]:
    field = Field([expr])
    value = field(expr)
    constant, parts = value.denominator.factor()
    factors = [field.polynomial(part) ** int(power) for part, power in parts]
    plain = sp.Mul(*(factor for factor in factors if not factor.has(sp.Sum)))
    top = field.polynomial(value.numerator / constant) / plain
    return top, [factor for factor in factors if factor.has(sp.Sum)]
