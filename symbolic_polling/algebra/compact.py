"""Chooses between a formula as it was built and the same in lowest terms."""

from __future__ import annotations

import math
from functools import cache, lru_cache

import sympy as sp

from symbolic_polling.algebra.powers import power
from symbolic_polling.algebra.rational import Field, generators
from symbolic_polling.algebra.special import Special

_AFFORDABLE = 30_000  # terms, as estimated before any cancellation
_LONG, _HUGE = 100, 5000  # terms


def size(expr: sp.Basic) -> int:
    """The number of nodes in the tree of ``expr``, however often a branch is shared."""

    @cache
    def count(node: sp.Basic) -> int:
        return 1 + sum(map(count, node.args))

    return count(expr)


def _terms(expr: sp.Expr) -> float:
    """A bound on the terms of ``expr`` over a common denominator, from its degrees."""

    @cache
    def degrees(node: sp.Expr) -> tuple[int, dict[sp.Expr, int]]:
        """The degree of the numerator, and the power of each factor of the denominator."""
        if node.is_Rational:
            return 0, {}
        if node.is_Pow and node.exp.is_Integer:
            top, below = degrees(node.base)
            times = abs(int(node.exp))
            if node.exp < 0:
                return times * total(below), {node.base: times}
            return times * top, {factor: times * n for factor, n in below.items()}
        if not (node.is_Add or node.is_Mul):
            return 1, {}
        parts, common = list(map(degrees, node.args)), dict[sp.Expr, int]()
        for factor, times in (item for _, below in parts for item in below.items()):
            known = common.get(factor, 0)
            common[factor] = max(known, times) if node.is_Add else known + times
        if node.is_Mul:
            return sum(top for top, _ in parts), common
        return max(top - total(below) for top, below in parts) + total(common), common

    def total(below: dict[sp.Expr, int]) -> int:
        return sum(times * degrees(factor)[0] for factor, times in below.items())

    top, below = degrees(expr)
    degree, count = max(top, total(below)), len(generators(expr))
    return math.comb(degree + count, count)


def _holds_long_polynomial(node: sp.Basic) -> bool:
    """Whether this is a product with a long factor that is multiplied out. It came from a solver
    in lowest terms, and to take it apart again would cost more than it did to find."""
    bases = (factor.as_base_exp()[0] for factor in sp.Mul.make_args(node))
    return any(
        base.is_Add and len(base.args) > _LONG and not any(term.has(sp.Add) for term in base.args)
        for base in bases
    )


def _holds_huge_sum(node: sp.Basic, depth: int = 3) -> bool:
    """Whether a sum near the root is so long that even to look at its terms takes seconds."""
    if len(node.args) > _HUGE:
        return True
    return depth > 0 and any(_holds_huge_sum(arg, depth - 1) for arg in node.args)


@lru_cache(maxsize=1 << 13, typed=True)
def compact(expr: sp.Basic) -> sp.Basic:
    """``expr`` factored in lowest terms, where that is affordable and no longer."""
    if isinstance(expr, sp.MatrixBase):
        return expr.applyfunc(compact)
    if isinstance(expr, Special | sp.exp | sp.log | sp.uppergamma | sp.gamma):
        return expr.func(
            *map(compact, expr.args), evaluate=isinstance(expr, Special | sp.exp | sp.log)
        )
    if not (expr.is_Add or expr.is_Mul or expr.is_Pow):
        return expr
    if _holds_huge_sum(expr) or _holds_long_polynomial(expr) or expr.has(sp.oo, sp.Float):
        return expr
    built = (power if expr.is_Pow else expr.func)(*map(compact, expr.args))
    if built.is_Atom or _terms(built) > _AFFORDABLE * 1000 ** (size(built) < 150):
        return built
    field = Field([built])
    value = field(built)
    if len(value) > _AFFORDABLE // 10:
        return built
    return min(field.factored(value), built, key=size)
