"""Writes out the vectors whose entries are given with dots, once N is known."""

from __future__ import annotations

import sympy as sp

from symbolic_polling.algebra.nodes import Dots, Named, Vector
from symbolic_polling.errors import NoResultError
from symbolic_polling.notation.printing import plain
from symbolic_polling.notation.reading.arrays import is_array


def _moved(entry: sp.Basic, old: sp.Expr, new: sp.Expr) -> sp.Basic:
    def one(name: Named) -> Named:
        return Named(name.head, [new if x == old else x for x in name.sub], *name.args[2:])

    return entry.xreplace({name: one(name) for name in entry.atoms(Named)})


def _after(entries: list[sp.Basic], last: sp.Basic) -> list[sp.Basic] | None:
    """The entries that the dots stand for, with the one after them."""
    first = entries[-1]
    lows, highs = (
        {x for name in entry.atoms(Named) for x in name.sub if x.is_Integer}
        for entry in (first, last)
    )
    for low, high in ((a, b) for a in lows for b in highs if a <= b):
        strides = entries[1:] and entries[-2] == _moved(first, low, low - 2)
        if _moved(first, low, high) == last and not strides:
            return [_moved(first, low, sp.Integer(n)) for n in range(low + 1, high + 1)]
    return None


def _filled(vector: Vector) -> Vector:
    entries: list[sp.Basic] = []
    rest = iter(vector.args)
    for entry in rest:
        more = [entry]
        if entry == Dots():
            last = next(rest, None)
            more = _after(entries, last) if entries and last is not None else None  # type: ignore[assignment]
        if more is None:
            return vector
        entries += more
    return Vector(*entries)


def _with_arguments(name: Named) -> Named:
    return name(*_filled(Vector(*name.arguments)).args) if Dots() in name.arguments else name


def filled(expr: sp.Basic) -> sp.Basic:
    """``expr`` with the entries that dots stand for, where those are clear."""
    if not expr.has(Dots):
        return expr
    expr = expr.replace(lambda node: isinstance(node, Named), _with_arguments)
    return expr.replace(lambda node: isinstance(node, Vector), _filled)


def require_explicit(expr: sp.Basic) -> sp.Basic:
    if expr.has(Dots):
        raise NoResultError("it is not clear what the dots stand for", "give the entries")
    for norm in expr.atoms(sp.Abs):
        if is_array(norm.args[0]):
            raise NoResultError(f"{plain(norm)} may be any norm", "define it with :=")
    return expr
