"""Fits a table to the page: wraps its cells, splits its columns, or gives it as a list."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import sympy as sp

from symbolic_polling.notation.printing.names import spelled
from symbolic_polling.notation.printing.order import BIG
from symbolic_polling.notation.printing.printer import typeset
from symbolic_polling.proof.content import Cell, Math, Ref, Text

_GUTTER = 1.25  # between two columns, in em
_TALLEST = 22  # lines in a row, inside which no page can break
_LIMITS = 1.6  # what a sum gains in width where its limits stand beside it
_FORMULA = 9.0  # the narrowest column in which a formula is broken


@dataclass(frozen=True)
class Size:
    """The width of a cell on one line, and the least that it can be wrapped to, in em."""

    natural: float
    least: float


def _letters(text: str) -> float:
    def width(c: str) -> float:
        if not c.isascii():
            return 1.0 if c < "\u0400" or "\u2000" <= c < "\u2300" else 4.6  # a code point
        return (
            0.36
            if c in " .,:;'ijlft"
            else 1.03
            if c in "MW"
            else 0.84
            if c in "mw%&#@+=<>" or c.isupper()
            else 0.54
        )

    return sum(map(width, text))


def measure(cell: Cell, spellings: Mapping[sp.Symbol, str]) -> Size:
    natural = least = 0.0
    for part in cell.parts if isinstance(cell, Text) else (cell,):
        if isinstance(part, str):
            width = _letters(part)
            # A very long word may break anywhere.
            piece = max((_letters(w) if len(w) <= 22 else 5 for w in part.split()), default=0.0)
        elif isinstance(part, Ref):
            width = piece = 5.9
        elif isinstance(part, Math):
            width = piece = 1.15 * spelled(part.latex).width
        else:
            beside = _LIMITS * sum(isinstance(node, BIG) for node in sp.preorder_traversal(part))
            width = typeset(part, spellings).width + beside
            piece = min(width, _FORMULA + _LIMITS * bool(beside))
        natural, least = natural + width, max(least, piece)
    return Size(natural, least + 0.4 * (natural > least))


@dataclass(frozen=True)
class Part:
    """Some columns of a table, with their widths. A ``listed`` part is set as paragraphs."""

    columns: tuple[int, ...]
    widths: tuple[float, ...]
    wrapped: bool = False
    listed: bool = False


def _fitted(columns: list[int], sizes: Sequence[Size], width: float) -> Part:
    room = width - _GUTTER * (len(columns) - 1)
    natural, least = (
        [sizes[c].natural + 0.1 for c in columns],
        [sizes[c].least + 0.1 for c in columns],
    )
    if sum(natural) <= room:
        return Part(tuple(columns), tuple(natural))
    # The spare room goes mostly, but not only, to the columns with the longest cells.
    wants = [max(a - b, 0) ** 0.6 for a, b in zip(natural, least, strict=True)]
    spare = (room - sum(least) - 0.05 * len(columns)) / (sum(wants) or 1)
    widths = tuple(b + spare * want for b, want in zip(least, wants, strict=True))
    return Part(tuple(columns), widths, wrapped=True)


def plan(rows: Sequence[Sequence[Size]], width: float) -> list[Part]:
    """How to set a table in ``width`` em. Each part of a split table repeats the first column."""
    count = max(map(len, rows))
    stacks = [[row[at] for row in rows if at < len(row)] for at in range(count)]
    sizes = [Size(max(s.natural for s in stack), max(s.least for s in stack)) for stack in stacks]
    groups = [[0]] if count else []
    for column in range(1, count):
        if sum(sizes[c].least + _GUTTER + 0.2 for c in [*groups[-1], column]) > width:
            groups.append([0])
        groups[-1].append(column)
    parts = [_fitted(group, sizes, width) for group in groups]
    for part in parts:
        for column, room in zip(part.columns, part.widths, strict=True):
            if sizes[column].least > room + 0.01 or sizes[column].natural > _TALLEST * room:
                return [Part(tuple(range(count)), (0.6 * width,) * count, listed=True)]
    return parts
