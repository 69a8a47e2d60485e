"""Sums over the phases 1, …, K of one queue, where K is a symbol, and the cases for K."""

from __future__ import annotations

from collections.abc import Sequence

import sympy as sp

from symbolic_polling.algebra.nodes import Indicator, Named
from symbolic_polling.algebra.ranges import RANGED, is_phase, outermost, phase, put
from symbolic_polling.algebra.rational import expand, is_zero
from symbolic_polling.algebra.sums.orders import OutOfReachError, comparisons, orders, point_of
from symbolic_polling.algebra.sums.terms import of_phases

_MOST_ORDERS = 200


def _counts_phases(expr: sp.Expr) -> bool:
    return isinstance(expr, Named) and expr.head == "K"


def _is_whole(relation: sp.Basic) -> bool:
    """Whether a relation compares phases, indices and numbers of phases alone."""
    try:
        bases = [point_of(side).base for side in relation.args if relation.is_Relational]
    except OutOfReachError:
        return False
    whole = (x == 0 or (x.is_Symbol and x.is_integer) or _counts_phases(x) for x in bases)
    return bool(bases) and all(whole)


def summed(expr: sp.Expr) -> sp.Expr:
    """``expr`` with each sum over phases worked out as far as its indicators allow."""
    if not expr.has(sp.Sum) or not (expr.is_Add or expr.is_Mul or isinstance(expr, sp.Sum)):
        return expr
    if not isinstance(expr, sp.Sum):
        return expr.func(*map(summed, expr.args))
    body, p, low, top = outermost(expr)
    if low != 1 or not is_phase(p) or not _counts_phases(top):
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
                c * (top if x == 1 else sp.Sum(put(x, {p: letter}), (letter, 1, top)))
                for c, x in parts
            )
        )
    test = tests[0]
    (relation,) = test.args
    if not _is_whole(relation):
        raise OutOfReachError(f"{relation} is no comparison of phases")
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
    usual, other = (body.xreplace({test: sp.S(truth)}) for truth in (usually, 1 - usually))
    return _total(usual, p, top) + inside * (other - usual).xreplace({p: at})


def always_zero(expr: sp.Expr, given: Sequence[sp.Basic]) -> bool:
    """Whether ``expr`` is zero in every order of the phases and their numbers, all at least 1.
    Any other indicator is an unknown, and any other condition is left unused."""
    if is_zero(expr):
        return True
    bound = {limit[0] for node in expr.atoms(*RANGED, sp.Integral) for limit in node.limits}
    tests = {
        test: comparisons(test.args[0])
        for test in expr.atoms(Indicator)
        if of_phases(test.args[0]) and _is_whole(test.args[0]) and not test.free_symbols & bound
    }
    points = frozenset(
        p for parts in tests.values() for part in parts for p in (part.left, part.right)
    )
    found = orders(points, tuple(filter(_is_whole, given)))
    if len(found) > _MOST_ORDERS:
        raise OutOfReachError("there are too many cases for the numbers of phases")
    for order in found:
        truths = {
            test: sp.Integer(all(map(order.holds, parts)) != (test.args[0].rel_op == "!="))
            for test, parts in tests.items()
        }
        if not is_zero(expr.xreplace(truths).xreplace(order.values)):
            return False
    return bool(found)
