"""Plain text that stays text in LaTeX and in Markdown.

The LaTeX is ASCII, and uses only glyphs of the Computer Modern vector fonts.
"""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable

from symbolic_polling.notation.printing.names import GREEK_NAME

_MATH = {
    **{letter: "\\" + name for letter, name in GREEK_NAME.items()},
    **dict(zip("<>|−′·", ["<", ">", "|", "-", "{}'", r"\cdot"], strict=True)),
    **{
        pair[0]: "\\" + pair[1:]
        for pair in r"""\backslash {lbrace }rbrace ≤le ≥ge ≠ne ≈approx ×times ±pm ∞infty →to
        ↑uparrow ↓downarrow ←leftarrow ∈in ∂partial √surd ∑Sigma ∏Pi ∫int ∘circ µmu
        •bullet †dagger §mathsection ∼sim ≡equiv ⊤top ⇒Rightarrow ℓell""".split()  # noqa: SIM905
    },
}
_TEXT = {
    **{mark: "\\" + mark for mark in "&%#_"},
    **{mark: rf"\textup{{\texttt{{\char{ord(mark)}}}}}" for mark in '"^~`'},
    **{mark: f"{{{mark}}}" for mark in "[]*"},  # never an optional argument or a star
    **{
        letter: f"{{\\{name}}}"
        for letter, name in zip("ßæÆœŒøØłŁı", "ss ae AE oe OE o O l L i".split(), strict=True)  # noqa: SIM905
    },
    "$": r"\textup{\char36}",
    "⁄": "/",  # what ½ and its like decompose into
    "–": "--{}",
    "—": "---{}",
    "“": "{``}",
    "”": "{''}",
    "‘": "{`}",
    "’": "{'}",
    "…": r"\dots{}",
    "\u00a0": "~",
}
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327\u0323",
        "`'^~=u.\"rHvcd",
        strict=True,
    )
)
_MATH_ACCENTS = {"\u0302": "hat", "\u0303": "tilde", "\u0304": "bar", "\u0332": "underline"}
_LONGEST_WORD = 22


def _letter(base: str, marks: str) -> str:
    """One character with its accents. One that the fonts lack is shown by its code point."""
    kind, _, _ = unicodedata.decomposition(base).partition(" ")
    simpler = unicodedata.normalize("NFKC", base)
    if base in _MATH or (base.isascii() and base.isalpha() and "\u0332" in marks):
        latex = _MATH.get(base, base)
        for mark in marks:
            latex = rf"\{_MATH_ACCENTS[mark]}{{{latex}}}" if mark in _MATH_ACCENTS else latex
        return f"${{{latex}}}$" + _codes(m for m in marks if m not in _MATH_ACCENTS)
    if base in _TEXT or (base.isascii() and base.isprintable()):
        latex = _TEXT.get(base, base)
        if base.isalpha() and marks[:1] in _ACCENTS:
            latex, marks = f"\\{_ACCENTS[marks[0]]}{{{latex}}}", marks[1:]
    elif kind in ("<sub>", "<super>"):
        latex = rf"\text{kind[1:-1]}script{{{tex(simpler)}}}"
    else:
        latex = tex(simpler) if simpler != base else _codes(base)
    return latex + _codes(marks)


def _codes(characters: Iterable[str]) -> str:
    return "".join(rf"\allowbreak{{}}{{[}}U+{ord(c):04X}{{]}}" for c in characters)


def _word(word: str) -> str:
    letters: list[list[str]] = []
    for character in word:
        parts = unicodedata.normalize("NFD", character)
        if unicodedata.combining(character) and letters:
            letters[-1][1] += character
        elif parts[0].isascii() or parts[0] in _MATH:
            letters.append([parts[0], parts[1:]] if character not in _MATH else [character, ""])
        else:
            letters.append([character, ""])
    pieces = [_letter(base, marks) for base, marks in letters]
    for at in range(1, len(pieces)):
        if len(pieces) > _LONGEST_WORD and at % 4 == 0:
            pieces[at] = r"\allowbreak{}" + pieces[at]
        elif pieces[at] in "-'" and pieces[at - 1].endswith(pieces[at]):
            pieces[at] = "{}" + pieces[at]  # no ligature
    # TeX reads a line at a time into a buffer of fixed size.
    return "%\n".join("".join(pieces[at : at + 200]) for at in range(0, len(pieces), 200))


def tex(text: str) -> str:
    """LaTeX that prints ``text``, and that can break inside a very long word."""
    words = re.split(r"[^\S\u00a0]+", text)
    return "".join(
        (" " if at % 14 else "\n" if at else "") + _word(word) for at, word in enumerate(words)
    )


def markdown(text: str) -> str:
    """Markdown that shows ``text``, also where dollar signs would start mathematics."""

    def escaped(match: re.Match[str]) -> str:
        return r"<span>\$</span>" if match[0] == "$" else f"&#{ord(match[0])};"

    text = re.sub(r"\s+", " ", text)
    return re.sub(r"[\\`*_\[\]<>&#|~$]|^[-+=]|(?<=^\d)[.)](?= )", escaped, text)


def printable(text: str) -> str:
    """``text`` on one line, without the control characters that a terminal would obey."""
    text = re.sub(r"[\t\n\r]", " ", text)
    return "".join(c if c.isprintable() or c == "\u00a0" else f"[U+{ord(c):04X}]" for c in text)
