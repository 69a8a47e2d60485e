"""Arranges the formulas of a display in lines of a given width."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import sympy as sp

from symbolic_polling.notation.printing.boxes import Box, gap, row, sign
from symbolic_polling.notation.printing.breaking import break_lines
from symbolic_polling.notation.printing.conditions import conditions
from symbolic_polling.notation.printing.printer import typeset
from symbolic_polling.proof.content import Formula, Role

_EQUALS, _DEFINES, _ABOUT = sign("=", "="), sign(":=", ":="), sign(r"\approx", "≈")
_APART = Box(r", \qquad ", ",   ", 2.5)
_BEFORE_RANGE = Box(r", \quad ", ",  ", 1.5)
_INDENT = 2.7  # of a continued line, in em


@dataclass(frozen=True)
class Chain:
    """A formula in boxes: its first term, each later one with its sign, and its range."""

    first: Box
    links: tuple[tuple[Box, Box], ...]
    where: Box | None

    @property
    def rest(self) -> Box:
        where = (_BEFORE_RANGE, self.where) if self.where else ()
        return row(*(part for link in self.links for part in link), *where)

    @property
    def whole(self) -> Box:
        return row(self.first, self.rest)


def chain(formula: Formula, spellings: Mapping[sp.Symbol, str]) -> Chain:
    first, *others = formula.terms
    links = []
    for at, term in enumerate(others):
        relation = _EQUALS
        if isinstance(term, sp.Float) and at == len(others) - 1:
            relation = _ABOUT
        elif at == 0:
            relation = {Role.DEFINITION: _DEFINES, Role.APPROXIMATION: _ABOUT}.get(
                formula.role, _EQUALS
            )
        links.append((relation, typeset(term, spellings)))
    where = conditions(formula.where, spellings) if formula.where else None
    return Chain(typeset(first, spellings), tuple(links), where)


@dataclass(frozen=True)
class Line:
    """Cells of LaTeX that are flush right and flush left in turn, as in amsmath's ``align``."""

    cells: tuple[str, ...]
    height: float


def one_line(chains: Sequence[Chain]) -> Box:
    return row(*[part for item in chains for part in (_APART, item.whole)][1:])


def _grid(chains: Sequence[Chain], width: float, stop: str) -> list[Line] | None:
    """Short formulas in columns, if at least two columns fit."""
    for columns in range(min(4, (len(chains) + 1) // 2), 1, -1):
        stacks = [chains[start::columns] for start in range(columns)]
        needed = sum(
            max(c.first.width for c in stack) + max(c.rest.width for c in stack) + 1.5
            for stack in stacks
        )
        if needed > width or any(item.whole.height > 6 for item in chains):
            continue
        lines = []
        for start in range(0, len(chains), columns):
            cells: list[str] = []
            for at, item in enumerate(chains[start : start + columns], start + 1):
                cells += [item.first, item.rest.strip() + (stop if at == len(chains) else ",")]
            lines.append(Line(tuple(cells), max(c.whole.height for c in chains[start:][:columns])))
        return lines
    return None


def _stacked(item: Chain, margin: float, width: float, stop: str, shrink: bool) -> list[Line]:
    """One formula, with its first term in a left column as wide as ``margin``."""
    room = width - margin
    left = item.first if item.first.width <= margin else ""
    rights: list[Box] = [] if left else break_lines(item.first, room - 1, shrink=shrink)
    fresh = len(rights) > 1  # whether the next link must start a line
    for at, (relation, term) in enumerate(item.links):
        first, *more = break_lines(term, room - _INDENT, shrink=shrink)
        if relation.width + term.width <= room and term.height < 20:
            first, more = term, []
        link = row(relation, first)
        small = at == len(item.links) - 1 and link.width < 8
        if rights and not more and (small or not fresh) and rights[-1].width + link.width <= room:
            rights[-1] = row(rights[-1], link)
        else:
            rights.append(link if rights or left else row(Box("{}", "", 0), link))
        rights += [row(Box(r"\qquad ", "", 2.3), line) for line in more]
        fresh = bool(more) or len(rights) > 1
    rights = rights or [Box("", "", 0)]
    if item.where and rights[-1].width + _BEFORE_RANGE.width + item.where.width <= room:
        rights[-1] = row(rights[-1], _BEFORE_RANGE, item.where)
    elif item.where:
        rights[-1] = row(rights[-1], Box(",", ",", 0.3))
        lines = break_lines(row(gap(), item.where), room - _INDENT, shrink=shrink)
        rights += [row(Box(r"\qquad ", "", 2), line) for line in lines]
    return [
        Line(
            ("" if at else left, right.strip() + stop * (at == len(rights) - 1)),
            max(right.height, item.first.height if left and not at else 0),
        )
        for at, right in enumerate(rights)
    ]


def arrange(chains: Sequence[Chain], width: float, stop: str, *, shrink: bool = True) -> list[Line]:
    """The lines of a display, none wider than ``width`` em. ``stop`` follows the last formula."""
    width -= 0.3  # for the stop
    whole = one_line(chains)
    if whole.width <= width and whole.height < 20:
        return [Line((whole + stop,), whole.height)]
    if grid := _grid(chains, width, stop):
        return grid
    # The signs stand in one column, after the first terms that leave enough room for the rest.
    widths = [item.first.width for item in chains if item.first.height < 20]
    longest = max((r.width + t.width for item in chains for r, t in item.links), default=0.0)
    margin = max((w for w in widths if w <= max(width / 4, width - longest)), default=0.0)
    return [
        line
        for at, item in enumerate(chains, 1)
        for line in _stacked(item, margin, width, stop if at == len(chains) else ",", shrink)
    ]


def alignment(lines: Sequence[Line], ending: str = "") -> str:
    """Lines as the body of an amsmath alignment. ``ending`` closes each line but the last."""
    rows = [
        " ".join(("&" if at % 2 else "& " * bool(at)) + cell for at, cell in enumerate(line.cells))
        for line in lines
    ]
    return f"{ending} \\\\\n".join("  " + text.strip() for text in rows)


def aligned(lines: Sequence[Line]) -> str:
    """Lines as one piece of math-mode LaTeX."""
    if len(lines) == 1:
        return " ".join(lines[0].cells)
    return f"\\begin{{aligned}}\n{alignment(lines)}\n\\end{{aligned}}"
