"""Typeset pieces of a formula, and the ways of putting them together.

A `Box` is a string of LaTeX that also knows its plain-text form, its size and how it may be
opened when it is too wide for a line. Sizes are in em, and err on the large side.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from enum import IntEnum

SCRIPT = 0.8
"""The width of a subscript or superscript, against the same symbols at full size."""

TALL_ROW = r" \\[4pt] "
"""What ends a row of an array whose cells are tall."""

RAISED = dict(
    zip(
        "0123456789+−=()abcdefghijklmnoprstuvwxyzNT*′",
        "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁼⁽⁾ᵃᵇᶜᵈᵉᶠᵍʰⁱʲᵏˡᵐⁿᵒᵖʳˢᵗᵘᵛʷˣʸᶻᴺᵀ*′",
        strict=True,
    )
)
LOWERED = dict(
    zip("0123456789+−=aehijklmnoprstuvx,", "₀₁₂₃₄₅₆₇₈₉₊₋₌ₐₑₕᵢⱼₖₗₘₙₒₚᵣₛₜᵤᵥₓ,", strict=True)
)
# The greatest height that each size of bracket covers, and that bracket's width.
_SIZES = ((1.25, "big", 0.42), (1.9, "Big", 0.6), (2.7, "bigg", 0.75), (float("inf"), "Bigg", 0.88))


class Binding(IntEnum):
    """How tightly a box holds together. A leading minus sign makes it a `SUM`."""

    RELATION = 0
    SUM = 1
    PRODUCT = 2
    FRACTION = 3
    SCRIPTED = 4
    ATOM = 5


class Box(str):
    """LaTeX with its measurements.

    ``parts`` is the same formula as a sequence that may be spread over lines. A ``greedy`` box,
    such as a sum, would take in any factor written after it. A ``rigid`` box is rather set a
    little smaller than opened.
    """

    text: str
    width: float
    height: float
    parts: Sequence[Box] = ()
    binding = Binding.ATOM
    greedy = rigid = False

    def __new__(cls, latex: str, text: str, width: float, height: float = 1.0) -> Box:
        box = super().__new__(cls, latex)
        box.text, box.width, box.height = text, width, height
        return box

    def but(self, **changes: object) -> Box:
        """A copy with some attributes changed."""
        box = Box(self, self.text, self.width)
        vars(box).update(vars(self), **changes)
        return box


class Gap(Box):
    """A place where a line may end. The next line then begins with ``lead``."""

    lead = ""
    forced = False


def gap(lead: str = "", *, forced: bool = False) -> Gap:
    place = Gap("", "", 0.0)
    assert isinstance(place, Gap)
    place.lead, place.forced = lead, forced
    return place


SPACE = Box(" ", " ", 0.0)
COMMA = Box(", ", ", ", 0.45)


def sign(latex: str, text: str) -> Box:
    """A binary operator or a relation, with the space around it."""
    return Box(f" {latex} ", f" {text} ", 1.62 if latex == ":=" else 1.3)


def row(*parts: Box, binding: Binding = Binding.ATOM) -> Box:
    """Boxes side by side."""
    box = Box(
        "".join(parts),
        "".join(part.text for part in parts),
        sum(part.width for part in parts),
        max((part.height for part in parts), default=1.0),
    )
    box.parts, box.binding, box.greedy = parts, binding, bool(parts) and parts[-1].greedy
    return box


def listed(items: Iterable[Box], *, lines: bool = False) -> Box:
    """Items between commas. With ``lines``, each starts a line once the list is opened."""
    parts = [part for item in items for part in (COMMA, gap(forced=lines), item)]
    return parts[2] if len(parts) == 3 else row(*parts[2:])


def fenced(inner: Box, pair: str = "()", *, tight: bool = False) -> Box:
    """``inner`` in brackets. ``tight`` ones, for arguments, grow only around something tall."""
    size, width = next((size, width) for limit, size, width in _SIZES if inner.height <= limit)
    left, right = (rf"\{mark}" if mark in "{}" else mark for mark in pair)
    if tight and inner.height <= 1.5:
        latex, around = f"{left}{inner}{right}", 0.8
    else:
        latex, around = rf"\left{left}{inner}\right{right}", 2 * width + 0.17
    box = Box(latex, pair[0] + inner.text + pair[1], inner.width + around, inner.height)
    size = "Big" if size == "big" else size
    width = max(width, 0.6)
    box.parts = (Box(rf"\{size}l{left}", "", width), inner, Box(rf"\{size}r{right}", "", width))
    return box


def bound(box: Box, binding: Binding) -> Box:
    """``box``, in brackets if it binds less tightly than ``binding``."""
    return fenced(box) if box.binding < binding else box


def closed(box: Box) -> Box:
    """``box``, in brackets unless a superscript after it would plainly apply to all of it."""
    return fenced(box) if box.binding < Binding.ATOM or box.greedy else box


def shifted(text: str, alphabet: dict[str, str], mark: str) -> str:
    close = text.replace(", ", ",").replace(" + ", "+").replace(" − ", "−")
    if all(letter in alphabet for letter in close):
        return "".join(alphabet[letter] for letter in close)
    return mark + close if len(close) == 1 else f"{mark}{{{close}}}"


def braced(latex: str) -> str:
    return latex if len(latex) == 1 else f"{{{latex}}}"


def scripted(base: Box, sub: Box | None = None, sup: Box | None = None) -> Box:
    """``base`` with a subscript, a superscript or both."""
    latex, text, width, height = "", "", 0.0, base.height
    for script, mark, alphabet in ((sub, "_", LOWERED), (sup, "^", RAISED)):
        if script is not None:
            latex += mark + braced(script)
            text += shifted(script.text, alphabet, mark)
            width = max(width, SCRIPT * script.width + 0.05)
            height += 0.7 * script.height - (0.6 if script is sub or len(script) == 1 else 0.35)
    box = Box(base + latex, base.text + text, base.width + width, height)
    box.binding = Binding.ATOM if sup is None else Binding.SCRIPTED
    if base.parts:
        *body, last = base.parts
        box.parts = (*body, scripted(last, sub, sup))
    return box


def fraction(top: Box, bottom: Box) -> Box:
    over = f"({top.text})" if top.binding in _LOOSE or top.greedy else top.text
    under = f"({bottom.text})" if bottom.binding <= Binding.FRACTION else bottom.text
    box = Box(
        rf"\frac{{{top}}}{{{bottom}}}",
        f"{over}/{under}",
        max(top.width, bottom.width) + 0.25,
        top.height + bottom.height + 0.2,
    )
    box.binding = Binding.FRACTION
    if bottom.width < 10 < top.width:
        box.parts = (fraction(Box("1", "1", 0.5), bottom), fenced(top))
    elif bottom.width >= 10:
        slash = Box(r" \Big/ ", "/", 0.9)
        box.parts = (bound(top, Binding.SCRIPTED), gap(), slash, bound(bottom, Binding.SCRIPTED))
        box.rigid = top.rigid or bottom.rigid
    return box


_LOOSE = (Binding.RELATION, Binding.SUM, Binding.FRACTION)


def array(rows: Sequence[Sequence[Box]], before: str, after: str, text: str) -> Box:
    """Rows of cells inside an environment that draws large brackets."""
    tall = any(cell.height > 1.3 for cells in rows for cell in cells)
    body = (TALL_ROW if tall else r" \\ ").join(" & ".join(cells) for cells in rows)
    width = sum(max(cell.width for cell in column) + 1 for column in zip(*rows, strict=True))
    height = sum(max(cell.height for cell in cells) + 0.25 + 0.3 * tall for cells in rows)
    return Box(f"{before} {body} {after}", text, width + 2, height)
