"""The orders in which some points of the integer line can lie.

A point is an unknown positive integer plus a constant, or a constant. The orders are found by
trying small values. That misses none: the points of one unknown lie in a window, and closing the
space between windows changes no comparison, so the widths of the windows bound the values needed.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache
from itertools import product
from typing import NamedTuple

import sympy as sp

_MOST_TRIALS = 300_000


class OutOfReachError(Exception):
    """The formula is outside the class that can be decided. The message says where."""


class Point(NamedTuple):
    """``base + offset``. The base of a constant is 0."""

    base: sp.Expr
    offset: int


class Comparison(NamedTuple):
    left: Point
    right: Point
    strict: bool


def point_of(expr: sp.Expr) -> Point:
    offset, base = expr.as_coeff_Add()
    if not offset.is_Integer or base.is_Add or base.is_Mul or base.is_Pow:
        raise OutOfReachError(f"{expr} is not an index plus a whole number")
    return Point(base, int(offset))


def at_most(left: Point, right: Point, summed: Collection[sp.Expr] = ()) -> Comparison:
    """``left ≤ right``, with no offset on a summed index, and few on the others."""
    (a, _), (b, _), gap = left, right, left.offset - right.offset  # a + gap ≤ b
    if a == 0 or (gap not in (0, 1) and a not in summed and b != 0):
        strict = gap > 0
        return Comparison(Point(a, gap - strict), Point(b, 0), strict)
    if gap in (0, 1) and b != 0:
        return Comparison(Point(a, 0), Point(b, 0), bool(gap))
    if b in summed:
        raise OutOfReachError("two summed indices are compared at a distance")
    strict = gap > 0
    return Comparison(Point(a, 0), Point(b, strict - gap), strict)


def comparisons(relation: sp.Basic, summed: Collection[sp.Expr] = ()) -> list[Comparison]:
    """Comparisons that all hold just where the relation does. For ≠, just where it fails."""
    if not relation.is_Relational:
        raise OutOfReachError(f"{relation} is no comparison")
    left, right = (point_of(side) for side in relation.args)
    if relation.rel_op in ("==", "!="):
        return [at_most(left, right, summed), at_most(right, left, summed)]
    if relation.rel_op[0] == ">":
        left, right = right, left
    return [at_most(Point(left.base, left.offset + ("=" not in relation.rel_op)), right, summed)]


@dataclass(frozen=True)
class Order:
    """``rank`` counts from the left, and equal points share one. ``values`` writes the unknowns
    that are tied to others in terms of those, and ``places`` has the value at each rank."""

    rank: Mapping[Point, int]
    values: Mapping[sp.Expr, sp.Expr]
    places: tuple[sp.Expr, ...]

    def holds(self, comparison: Comparison) -> bool:
        return self.rank[comparison.left] + comparison.strict <= self.rank[comparison.right]


def _order(points: list[Point], ranks: tuple[int, ...]) -> Order:
    values: dict[sp.Expr, sp.Expr] = {}
    bases = list(dict.fromkeys(point.base for point in points))
    rank = dict(zip(points, ranks, strict=True))
    places: dict[int, sp.Expr] = {}
    for root in bases:
        waiting = [] if root in values else [(root, root)]
        while waiting:
            base, value = waiting.pop()
            values[base] = value
            for point in (p for p in points if p.base == base):
                places[rank[point]] = value + point.offset
                tied = (p for p in points if rank[p] == rank[point] and p.base not in values)
                waiting += [(p.base, value + point.offset - p.offset) for p in tied]
    changed = {base: value for base, value in values.items() if base != value}
    return Order(rank, changed, tuple(places[n] for n in range(len(places))))


def _windows(points: Collection[Point]) -> dict[sp.Expr, range]:
    offsets: dict[sp.Expr, list[int]] = {sp.S.Zero: [0]}
    for base, offset in sorted(points, key=lambda point: sp.default_sort_key(point.base)):
        offsets.setdefault(base, []).append(offset)
    return {base: range(min(found), max(found) + 1) for base, found in offsets.items()}


@lru_cache(maxsize=512)
def orders(points: frozenset[Point], given: tuple[sp.Basic, ...]) -> tuple[Order, ...]:
    """Every order of the points that the ``given`` relations allow, the most spread out first."""
    tests = [(r.rel_op == "!=", comparisons(r)) for r in given]
    ends = {end for _, parts in tests for part in parts for end in (part.left, part.right)}
    everything = points | ends
    wide = _windows(everything | {Point(p.base, 0) for p in everything})
    bases, top = list(wide), sum(map(len, wide.values()))
    if top ** (len(bases) - 1) > _MOST_TRIALS:
        raise OutOfReachError("there are too many cases for the order of the indices")
    filled = [Point(base, n) for base, window in _windows(points).items() for n in window]
    slots = [(bases.index(base), offset) for base, offset in filled]
    rules = [
        (
            negated,
            [(bases.index(a), bases.index(b), m + strict - n) for (a, m), (b, n), strict in parts],
        )
        for negated, parts in tests
    ]

    def found() -> Iterator[tuple[int, ...]]:
        for x in product([0], *[range(1, top + 1)] * (len(bases) - 1)):
            if all(negated != all(x[a] + c <= x[b] for a, b, c in rule) for negated, rule in rules):
                places = [x[base] + offset for base, offset in slots]
                yield tuple(map(sorted(set(places)).index, places))

    return tuple(_order(filled, r) for r in sorted(set(found()), key=lambda r: (-max(r), r)))
