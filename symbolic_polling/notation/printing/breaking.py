"""Breaks a formula into lines: opens what is too large, then takes the cheapest breaks."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from symbolic_polling.notation.printing.boxes import Box, Gap

TALLEST = 32.0
"""The height in em above which a box is opened, so that a page can break inside it."""

_SMALLEST = 0.68  # the scale down to which a rigid box is shrunk and not opened
_LEAD = 1.3  # the width of the sign that begins a continued product
_NO_GAP = 1000.0  # the cost of a break where the formula offers none


@dataclass(frozen=True)
class _Piece:
    box: Box
    cost: float  # of a break just before it
    lead: str
    forced: bool


def _leaves(box: Box, width: float, depth: int) -> Iterator[tuple[Box, int]]:
    # An inner box leaves room for the signs and brackets that cling to it.
    room = width / _SMALLEST if box.rigid else width * (0.8 if depth else 1)
    if box.parts and (box.width > room or box.height > TALLEST):
        for part in box.parts:
            yield from _leaves(part, width, depth + 1)
    else:
        yield box, depth


def _shrunk(box: Box, width: float) -> Box:
    scale = min(width / box.width, TALLEST / box.height)
    latex = rf"\scalebox{{{scale:.3f}}}{{$\displaystyle {box}$}}"
    return Box(latex, box.text, box.width * scale, box.height * scale)


def _pieces(box: Box, width: float, shrink: bool) -> list[_Piece]:
    pieces = []
    cost, lead, forced = _NO_GAP, "", False
    for leaf, depth in _leaves(box, width, 0):
        if isinstance(leaf, Gap):
            cost, lead, forced = 0.15 * depth + 0.3 * bool(leaf.lead), leaf.lead, leaf.forced
            continue
        if shrink and (leaf.width > width or leaf.height > TALLEST):
            leaf = _shrunk(leaf, width - 2 * _LEAD)
        pieces.append(_Piece(leaf, cost, lead, forced))
        cost, lead, forced = _NO_GAP, "", False
    return pieces


def break_lines(box: Box, width: float, *, shrink: bool = True) -> list[Box]:
    r"""``box`` as lines of at most ``width`` em, each with balanced braces.

    What cannot be broken is set smaller with graphicx's ``\scalebox``, or left too wide if
    ``shrink`` is false.
    """
    pieces = _pieces(box, width, shrink)
    best = [(0.0, 0)]  # the least cost of the first n pieces, and where their last line starts
    for end in range(1, len(pieces) + 1):
        used, options = 0.0, []
        for start in range(end - 1, -1, -1):
            first = pieces[start]
            used += first.box.width
            slack = 1 - (used + _LEAD * bool(first.lead)) / width
            if slack < 0 and start < end - 1:
                break
            ragged = slack**2 * (0.2 if end == len(pieces) else 0.6)
            options.append((best[start][0] + 1 + ragged + first.cost * bool(start), start))
            if first.forced:
                break
        best.append(min(options))
    lines, end = [], len(pieces)
    while end:
        start = best[end][1]
        boxes = [piece.box for piece in pieces[start:end]]
        lead = pieces[start].lead if start else ""
        used = sum(part.width for part in boxes) + _LEAD * bool(lead)
        latex = (lead + "".join(boxes)).strip()
        lines.append(Box(latex, "", used, max(part.height for part in boxes)))
        end = start
    return lines[::-1]
