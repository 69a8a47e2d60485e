"""An argument as plain Unicode text."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator, Sequence

from symbolic_polling.notation.printing import plain
from symbolic_polling.proof.content import Cell, Display, Math, Ref, Table, Text
from symbolic_polling.proof.steps import Argument
from symbolic_polling.render.displays import chain
from symbolic_polling.render.escape import printable
from symbolic_polling.render.inline import unicode_math
from symbolic_polling.render.outline import Entry, Item, Outline


def _columns(text: str) -> int:
    """How many columns of a terminal ``text`` takes."""
    shown = [c for c in text if not unicodedata.combining(c)]
    return len(shown) + sum(unicodedata.east_asian_width(c) in "WF" for c in shown)


def _pieces(text: str, room: int, patterns: Sequence[str]) -> Iterator[str]:
    """``text`` cut at the first pattern, and what is still too long at the later ones."""
    if _columns(text) <= room:
        yield text
    elif patterns:
        for piece in re.split(patterns[0], text):
            yield from _pieces(piece, room, patterns[1:])
    else:
        yield from (text[at : at + room // 2] for at in range(0, len(text), room // 2))


def _wrap(
    text: str, width: int, first: str = "", later: str = "", *, math: bool = False
) -> list[str]:
    breaks = [r"(?<=,)(?=  )", r"(?= (?::=|=|≈) )", r"(?<=,)(?= )", r"(?= [+−] )"] * math + [
        r"(?= )"
    ]
    room = max(width - max(len(first), len(later)), 2)
    pieces = (
        _pieces(text, room, breaks)
        if math
        else (piece for word in re.split(r"(?= )", text) for piece in _pieces(word, room, ()))
    )
    lines, used = [first], len(first)
    for piece in pieces:
        if used + _columns(piece) > width and lines[-1].strip():
            piece = piece.lstrip()
            lines.append(later)
            used = len(later)
        lines[-1] += piece
        used += _columns(piece)
    return [line.rstrip() for line in lines]


class _Writer:
    def __init__(self, argument: Argument, width: int) -> None:
        self.spellings, self.width = argument.spellings, width
        self.outline = Outline(argument)

    def text(self, cell: Cell) -> str:
        pieces = []
        for part in cell.parts if isinstance(cell, Text) else (cell,):
            if isinstance(part, Math):
                pieces.append(unicode_math(part.latex))
            elif isinstance(part, Ref):
                pieces.append(self.outline.mention(part))
            else:
                pieces.append(part if isinstance(part, str) else plain(part, self.spellings))
        return printable("".join(pieces))

    def paragraph(self, cell: Cell, indent: str = "  ") -> list[str]:
        return _wrap(self.text(cell).strip(), self.width, indent, indent)

    def table(self, table: Table) -> list[str]:
        rows = [list(map(self.text, row)) for row in (table.header, *table.rows) if row]
        count = max(map(len, rows), default=0)
        widths = [max(_columns(r[at]) for r in rows if at < len(r)) + 2 for at in range(count)]
        if sum(widths) + 2 > self.width:
            return [
                line for r in rows for line in _wrap(" | ".join(r), self.width, "    ", " " * 8)
            ]
        padded = ([c + " " * (widths[at] - _columns(c)) for at, c in enumerate(r)] for r in rows)
        return [("    " + "".join(cells)).rstrip() for cells in padded]

    def display(self, display: Display, number: str) -> list[str]:
        width = self.width - len(number) - 2 * bool(number)
        lines = [
            line
            for formula in display.formulas
            for line in _wrap(
                chain(formula, self.spellings).whole.text, width, " " * 4, " " * 8, math=True
            )
        ]
        if number:
            lines[-1] += " " * (width + 2 - _columns(lines[-1])) + number
        return lines

    def blocks(self, items: Sequence[Item], numbered: bool) -> Iterator[str]:
        for item in items:
            if isinstance(item.block, Display):
                yield from self.display(item.block, f"({item.number})" * numbered)
            elif isinstance(item.block, Table):
                yield from self.table(item.block)
            else:
                yield from self.paragraph(item.block)

    def step(self, entry: Entry, full: bool) -> Iterator[str]:
        step = entry.step
        verdict = entry.alarm or step.verdict
        name = "" if entry.prose else f"{entry.name}. "
        yield from self.paragraph(f"{name}{step.title} [{verdict}]", "")
        shown = [item for item in entry.statement if not isinstance(item.block, Text)]
        yield from self.blocks(entry.statement if full or not shown else shown, full)
        if full and step.source:
            yield from self.paragraph(f"Source: {step.source}")
        if full and entry.proof:
            yield f"  {entry.proof_name}."
            yield from self.blocks(entry.proof, True)
        if entry.marked and (full or step.verdict != "proved"):
            yield from self.paragraph(f"{verdict[0].upper()}{verdict[1:]}: {step.reason}")
        if entry.counterexample:
            yield from self.paragraph(f"Counterexample: {entry.counterexample}")


def to_text(argument: Argument, *, full: bool = False, width: int = 100) -> str:
    """The results and any step that is not established; or, with ``full``, everything."""
    writer = _Writer(argument, max(width, 24))
    lines = writer.paragraph(argument.title, "")
    lines.append("=" * max(map(_columns, lines)))
    if full:
        lines += ["", *writer.paragraph(argument.abstract, "")]
    for entry in writer.outline.entries:
        if full and entry.opens_section:
            heading = writer.paragraph(f"{entry.section}  {entry.step.section}", "")
            lines += ["", *heading, "-" * max(map(_columns, heading))]
        if full or entry.alarm or entry.step.label in argument.summary:
            lines += ["", *writer.step(entry, full)]
    lines += ["", *writer.paragraph(writer.outline.tally() + ".", "")]
    if full and argument.references:
        lines += ["", "References"]
        for number, reference in enumerate(argument.references, 1):
            lines += writer.paragraph(f"[{number}] {reference}")
    return "\n".join(lines)
