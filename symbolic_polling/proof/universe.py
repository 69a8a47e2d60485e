"""What the letters of a derivation range over, and which of its names are vectors."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import sympy as sp

from symbolic_polling.algebra.nodes import SIZE, Label, Named
from symbolic_polling.algebra.ranges import is_index, is_phase

Type = tuple[sp.Expr, ...]
"""The subscripts of an entry of a vector."""

Span = tuple[sp.Expr, sp.Expr] | frozenset[sp.Expr]
"""What an index ranges over: its two ends, or a set of labels."""

Scope = Mapping[sp.Symbol, Span]

_HEAD = re.compile(r"(\\hat\{|\\tilde\{)?(\\mathbf\{)?(\\?[A-Za-z]+)\}*(.*)")


def letter(name: Named) -> str:
    """The letter of a name, without font, accent or marks."""
    match = _HEAD.fullmatch(name.head)
    return match[3] if match else name.head


def restyled(name: Named, *, hat: bool = False, bold: bool = False) -> str:
    """The head of a name, with a hat or in bold if it is not already."""
    match = _HEAD.fullmatch(name.head)
    assert match, name
    accent, font, core, marks = match.groups()
    core = rf"\mathbf{{{core}}}" if bold or font else core
    accent = accent or ("\\hat{" if hat else "")
    return (f"{accent}{core}}}" if accent else core) + marks


def _is_linear(expr: sp.Expr) -> bool:
    """Whether it is a whole number plus a whole multiple of N."""
    offset, rest = expr.as_coeff_Add()
    multiple, unit = rest.as_coeff_Mul()
    return bool(offset.is_Integer and (rest == 0 or (multiple.is_Integer and unit == SIZE)))


@dataclass(frozen=True)
class Universe:
    """An index runs from 1 to ``size``, which is N or a number, unless a formula says otherwise.

    Attributes
    ----------
    keys
        The values of the indices i and j, where some are labels.
    phases
        The values of a phase, unless their number is a symbol.
    shares
        A sequence that sums to 1.
    vectors, matrices
        Letters that are such in bold. A vector's letter with subscripts is one of its entries.
    maps
        The letters of generating functions, with 1 for a vector of them and 0 for a single one.
    constants
        The letters that do not change with the load. Those with a hat never do.
    total
        The sum of a function over all types.
    types
        For a fixed size, all types; a listed vector that is shorter speaks of the first ones. For
        every N, types with free indices that cover all, each with the relations that it needs.
    """

    size: sp.Expr = sp.S.One
    least: int = 2
    keys: tuple[sp.Expr, ...] = ()
    phases: tuple[sp.Expr, ...] = ()
    shares: Callable[[sp.Expr], sp.Expr] | None = None
    vectors: frozenset[str] = frozenset()
    matrices: frozenset[str] = frozenset()
    maps: Mapping[str, int] = field(default_factory=dict)
    constants: frozenset[str] = frozenset()
    total: Callable[[Callable[[Type], sp.Expr]], sp.Expr] = lambda term: sp.S.Zero
    types: tuple[tuple[Type, tuple[sp.Basic, ...]], ...] = ()

    @property
    def general(self) -> bool:
        return self.size == SIZE

    def scope(
        self, expr: sp.Basic, where: Iterable[Any]
    ) -> tuple[dict[sp.Symbol, Span], list[Any]]:
        """The span of each free index, and the relations of ``where`` that say more than that."""
        where = list(where)
        indices = filter(is_index, sp.Tuple(expr, *where).free_symbols)
        ends = {index: [sp.S.One, self.size] for index in sorted(indices, key=str)}
        rest = []
        bounded: set[sp.Symbol] = set()
        started: set[sp.Symbol] = set()
        for relation in where:
            if not isinstance(relation, sp.LessThan | sp.GreaterThan):
                rest.append(relation)
            elif (low := relation.lts) in ends.keys() - bounded and _is_linear(relation.gts):
                ends[low][1] = relation.gts
                bounded.add(low)
            elif (high := relation.gts) in ends.keys() - started and low.is_Integer:
                ends[high][0] = low
                started.add(high)
            else:
                rest.append(relation)
        scope: dict[sp.Symbol, Span] = {index: (low, high) for index, (low, high) in ends.items()}
        if any(isinstance(key, Label) for key in self.keys):
            scope |= {i: frozenset(self.keys) for i in ends if i.name in "ij" and i not in bounded}
        return scope, rest

    def ends(self, expr: sp.Expr, scope: Scope) -> tuple[sp.Expr, sp.Expr] | None:
        """Bounds on an index plus a number, in terms of N."""
        if _is_linear(expr):
            return expr, expr
        offset, base = expr.as_coeff_Add()
        span = scope.get(base) if offset.is_Integer else None
        return (span[0] + offset, span[1] + offset) if isinstance(span, tuple) else None

    def at_most(self, low: sp.Expr, high: sp.Expr) -> bool:
        """Whether that holds for every N."""
        gap = high - low
        return bool(gap.coeff(SIZE) >= 0 and gap.xreplace({SIZE: self.least}) >= 0)

    def within(self, value: sp.Expr, span: Span, scope: Scope) -> bool:
        """Whether a subscript stays in a span wherever its own indices are in theirs."""
        if isinstance(span, frozenset):
            return value in span or scope.get(value) == span
        ends = self.ends(value, scope)
        return (
            ends is not None and self.at_most(span[0], ends[0]) and self.at_most(ends[1], span[1])
        )

    def has_phase(self, queue: sp.Expr, phase: sp.Expr) -> bool:
        """Whether that is sure to be a phase. A symbol stands for those that there are."""
        return is_phase(phase) or phase in (self.phases or (1, Named("K", queue)))

    def values(self, symbol: sp.Symbol, scope: Scope) -> list[sp.Expr] | None:
        """All values of a free index or phase, if they can be listed."""
        if is_phase(symbol):
            return list(self.phases) or None
        span = scope.get(symbol)
        if isinstance(span, frozenset):
            return list(self.keys)
        if span is None or self.general:
            return None
        return [sp.Integer(n) for n in range(span[0], span[1] + 1)]
