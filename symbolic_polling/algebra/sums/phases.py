"""Sums over the phases 1, …, K of one queue, where K is a symbol, and the cases for K."""

from __future__ import annotations

from collections.abc import Sequence

import sympy as sp

from symbolic_polling.algebra.nodes import Indicator, Named
from symbolic_polling.algebra.ranges import is_phase, outermost, phase
from symbolic_polling.algebra.rational import expand, is_zero
from symbolic_polling.algebra.sums.orders import OutOfReachError, comparisons, orders
from symbolic_polling.algebra.sums.terms import of_phases


def summed(expr: sp.Expr) -> sp.Expr:
    """``expr`` with each sum over phases worked out as far as its indicators allow."""
    if not expr.has(sp.Sum) or not (expr.is_Add or expr.is_Mul or isinstance(expr, sp.Sum)):
        return expr
    if not isinstance(expr, sp.Sum):
        return expr.func(*map(summed, expr.args))
    body, p, low, top = outermost(expr)
    if low != 1 or not is_phase(p) or not isinstance(top, Named):
        raise OutOfReachError("a sum over phases must run from 1 to their number")
    return _total(summed(body), p, top)


def _total(body: sp.Expr, p: sp.Symbol, top: Named) -> sp.Expr:
    if not body.has_free(p):
        return top * body
    tests = sorted((t for t in body.atoms(Indicator) if t.has_free(p)), key=sp.default_sort_key)
    if not tests or body.has(sp.Sum):
        parts = (term.as_independent(p, as_Add=False) for term in sp.Add.make_args(expand(body)))
        letter = phase("p" * (2 + len(body.atoms(sp.Sum))))
        return sp.Add(
            *(
                c * (top if x == 1 else sp.Sum(x.xreplace({p: letter}), (letter, 1, top)))
                for c, x in parts
            )
        )
    test = tests[0]
    (relation,) = test.args
    distance = (
        relation.lhs - relation.rhs if relation.rel_op[0] != ">" else relation.rhs - relation.lhs
    )
    slope = distance.coeff(p)
    at = sp.expand(p - distance / slope) if slope in (1, -1) else p
    if at.has_free(p):
        raise OutOfReachError(f"{relation} does not single out a phase")
    usually = int(relation.rel_op != "==")
    if relation.rel_op not in ("==", "!="):
        # An inequality must hold throughout the range, but for one end at most.
        at -= slope * ("=" not in relation.rel_op)
        spare = at - top if slope == 1 else 1 - at
        if not (spare.is_Integer and spare >= -1):
            raise OutOfReachError(f"{relation} cuts the phases at an unknown place")
        at += slope
    inside = Indicator(sp.Le(1, at)) * Indicator(sp.Le(at, top))
    exception = body.xreplace({test: 1 - usually}) - body.xreplace({test: usually})
    return _total(body.xreplace({test: sp.S(usually)}), p, top) + inside * exception.xreplace(
        {p: at}
    )


def always_zero(expr: sp.Expr, given: Sequence[sp.Basic]) -> bool:
    """Whether ``expr`` is zero in every order of the phases and their numbers."""
    if is_zero(expr):
        return True
    tests = {t: comparisons(t.args[0]) for t in expr.atoms(Indicator) if of_phases(t.args[0])}
    points = frozenset(
        p for parts in tests.values() for part in parts for p in (part.left, part.right)
    )
    if not all(p.base == 0 or p.base.is_Symbol or p.base.head == "K" for p in points):
        return False
    for order in orders(points, tuple(r for r in given if r is not sp.true)):
        truths = {
            test: sp.Integer(all(map(order.holds, parts)) != (test.args[0].rel_op == "!="))
            for test, parts in tests.items()
        }
        if not is_zero(expr.xreplace(truths).xreplace(order.values)):
            return False
    return True
