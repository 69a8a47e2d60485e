"""The normal form of nested sums.

Fix an order of the free indices and of the other points that the formula names. Between these lie
gaps. Each summed index falls on a point or in a gap, and those in one gap can be sorted. So every
formula is a combination of sums over strictly increasing indices in the gaps: one sum for each
number of indices in each gap. If the terms of all these sums are zero, so is the formula.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache

import sympy as sp

from symbolic_polling.algebra.nodes import SIZE, Named
from symbolic_polling.algebra.ranges import fresh_index, relettered
from symbolic_polling.algebra.rational import Field, Fraction, is_zero
from symbolic_polling.algebra.sums.orders import (
    Order,
    OutOfReachError,
    Point,
    comparisons,
    orders,
    point_of,
)
from symbolic_polling.algebra.sums.phases import always_zero, summed
from symbolic_polling.algebra.sums.terms import Expansion, Term, cleared, of_phases

Form = dict[tuple[int, ...], sp.Expr]
"""The term of each sum. Its key lists the gap of each index, in increasing order; gap n lies
between the ranks n and n + 1, and the index at position m of the key is ``slot(m)``."""

_BEFORE, _AFTER = Point(sp.S.Zero, 0), Point(SIZE, 1)


@dataclass(frozen=True)
class Setting:
    """The ``indices`` lie in 1, …, N, N is at least ``least``, and the ``given`` relations hold.
    The sequence ``shares``, if there is one, sums to 1. A free phase is at least 1."""

    indices: tuple[sp.Symbol, ...] = ()
    given: tuple[sp.Basic, ...] = ()
    least: int = 1
    shares: Callable[[sp.Expr], sp.Expr] | None = None

    def relettered(self, expr: sp.Expr) -> sp.Expr:
        """``expr`` with bound indices that are not the setting's."""
        return relettered(expr, frozenset(sp.Tuple(expr, *self.indices, *self.given).free_symbols))


@cache
def slot(position: int) -> sp.Symbol:
    return fresh_index()


def _room(order: Order) -> tuple[list[int], list[int]]:
    """The ranks of the points in 1, …, N, and the gaps there that need not be empty."""
    first, last = order.rank[_BEFORE], order.rank[_AFTER]
    gaps = [n for n in range(first, last) if order.places[n + 1] - order.places[n] != 1]
    return list(range(first + 1, last)), gaps


def _placements(term: Term, order: Order) -> Iterator[dict[sp.Expr, float]]:
    """Each way to place the indices. A whole number is a rank, and a fraction lies in a gap."""
    ranks, gaps = _room(order)

    def extend(placed: dict[sp.Expr, float]) -> Iterator[dict[sp.Expr, float]]:
        for left, right, strict in term.tests:
            a, b = (placed.get(end.base, order.rank.get(end)) for end in (left, right))
            if a is not None and b is not None and (a >= b if strict else a > b):
                return
        if len(placed) == len(term.indices):
            yield placed
            return
        options: list[float] = list(ranks)
        for gap in gaps:
            taken = sorted({x for x in placed.values() if gap < x < gap + 1})
            options += taken + [
                (a + b) / 2 for a, b in zip([gap, *taken], [*taken, gap + 1], strict=True)
            ]
        for option in options:
            yield from extend(placed | {term.indices[len(placed)]: option})

    return extend({})


def _form(terms: list[Term], order: Order) -> Form:
    parts: dict[tuple[int, ...], list[sp.Expr]] = {}
    for term in terms:
        body = term.body.xreplace(order.values)
        for placed in _placements(term, order):
            slots = sorted({x for x in placed.values() if x % 1})
            values = {
                index: slot(slots.index(x)) if x % 1 else order.places[int(x)]
                for index, x in placed.items()
            }
            parts.setdefault(tuple(map(int, slots)), []).append(summed(body.xreplace(values)))
    return {key: sp.Add(*bodies) for key, bodies in parts.items()}


def _times_rest(form: Form, order: Order, shares: Callable[[sp.Expr], sp.Expr], rank: int) -> Form:
    """``form`` times 1 minus the sum of the shares at all places but one."""
    ranks, gaps = _room(order)
    product: Form = {}
    for key, body in form.items():
        others = [order.places[n] for n in ranks if n != rank] + list(map(slot, range(len(key))))
        product[key] = product.get(key, 0) + body * (1 - sp.Add(*map(shares, others)))
        for gap in gaps:
            for m in range(sum(g < gap for g in key), sum(g <= gap for g in key) + 1):
                moved = body.xreplace({slot(n): slot(n + 1) for n in range(m, len(key))})
                longer = (*key[:m], gap, *key[m:])
                product[longer] = product.get(longer, 0) - moved * shares(slot(m))
    return product


def _without_one_share(form: Form, order: Order, shares: Callable[[sp.Expr], sp.Expr]) -> Form:
    """``form``, up to a common factor, with the share at one point replaced by 1 minus the rest."""
    ranks, _ = _room(order)
    field = Field([*form.values(), *(shares(order.places[n]) for n in ranks)])
    values = {key: value for key, body in form.items() if (value := field(body))}
    number = {n: field.generators.index(shares(order.places[n])) for n in ranks}

    def degree(rank: int) -> int:
        parts = (part for v in values.values() for part in (v.numerator, v.denominator))
        return max((part.degrees()[number[rank]] for part in parts), default=0)

    rank = min(ranks, key=degree)
    for key in values:
        for part, power in values[key].denominator.factor()[1]:
            if part.degrees()[number[rank]]:
                if field.polynomial(part).has(*map(slot, range(len(key) + 1))):
                    return form
                values |= {k: v * Fraction(part**power, part**0) for k, v in values.items()}
    result: Form = {}
    for power in range(degree(rank), -1, -1):  # by Horner's rule
        result = _times_rest(result, order, shares, rank)
        for key, value in values.items():
            top = value.numerator
            for n in range(1, power + 1):
                top = top.derivative(number[rank]) / n
            part = field.expanded(Fraction(top.subs({number[rank]: 0}), value.denominator))
            result[key] = result.get(key, 0) + part
    return result


def normal_forms(exprs: Sequence[sp.Expr], setting: Setting) -> Iterator[tuple[Order, list[Form]]]:
    """The normal forms of ``exprs`` in each order of their points, before shares are summed."""
    expansion = Expansion(setting.indices, setting.least)
    expanded = [expansion.terms(setting.relettered(expr)) for expr in exprs]
    bases = {sp.S.Zero, SIZE, *setting.indices}
    conditions = [r for r in setting.given if not of_phases(r) and r.free_symbols <= bases]
    tests = [test for terms in expanded for term in terms for test in term.tests]
    tests += [test for relation in conditions for test in comparisons(relation)]
    named = [end for test in tests for end in (test.left, test.right)]
    for name in sp.Tuple(*exprs).atoms(Named):
        if name.sub and name.sub[0].as_coeff_Add()[1] in bases:
            named.append(point_of(name.sub[0]))
    points = {_BEFORE, _AFTER, *(Point(index, 0) for index in setting.indices)}
    points |= {point for point in named if point.base in bases}
    if setting.shares and not setting.indices:
        points.add(Point(sp.S.Zero, 1))
    given = [sp.Le(x, SIZE, evaluate=False) for x in (setting.least, *setting.indices)]
    found = orders(frozenset(points), (*given, *conditions))
    if not found:
        raise OutOfReachError("no values of the indices meet the conditions")
    return ((order, [_form(terms, order) for terms in expanded]) for order in found)


def _is_zero(form: Form, order: Order, setting: Setting) -> bool:
    given = [r.xreplace(order.values) for r in setting.given if of_phases(r)]
    if all(always_zero(body, given) for body in form.values()):
        return True
    if not setting.shares:
        return False
    form = _without_one_share(form, order, setting.shares)
    return all(always_zero(body, given) for body in form.values())


def vanishes(expr: sp.Expr, setting: Setting) -> bool:
    """Whether ``expr`` is zero for every N and all values of its sequences, wherever its
    denominators are not. True is a proof. False refutes nothing: two unknown functions of equal
    but differently written arguments count as unrelated. Raises `OutOfReachError`."""
    try:
        if is_zero(expr := setting.relettered(expr)):
            return True
        expr, denominators = cleared(expr)
        # In an order in which a denominator is zero, the product with it would say nothing.
        return all(
            _is_zero(form, order, setting) and not any(_is_zero(x, order, setting) for x in below)
            for order, (form, *below) in normal_forms([expr, *denominators], setting)
        )
    except ZeroDivisionError:
        return False
