"""Letters, heads of named quantities, users' names and numbers, as boxes."""

from __future__ import annotations

import re
import unicodedata
from decimal import Decimal

from symbolic_polling.notation.printing.boxes import (
    Binding,
    Box,
    fenced,
    gap,
    row,
    scripted,
    sign,
)

_GREEK_NAMES = """alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho
    sigma tau upsilon phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega
    varepsilon varphi vartheta varrho varsigma"""
GREEK = dict(zip(_GREEK_NAMES.split(), "αβγδϵζηθικλμνξπρστυϕχψωΓΔΘΛΞΠΣΥΦΨΩεφϑϱς", strict=True))
GREEK_NAME = {letter: name for name, letter in GREEK.items()}

MARKS = {"hat": "\u0302", "tilde": "\u0303", "bar": "\u0304", "underline": "\u0332"}
_ACCENTS = {"\u0301": "acute", "\u0300": "grave", "\u0308": "ddot", "\u030c": "check"}
_WIDTHS = {
    **dict.fromkeys("ijlt", 0.42),
    **dict.fromkeys("bcegrsz", 0.5),
    **dict.fromkeys("0123456789*", 0.5),
    **dict.fromkeys("wφψωϕ", 0.75),
    **dict.fromkeys("mHKNX", 0.92),
    **dict.fromkeys("MW", 1.1),
}
_TOKEN = re.compile(r"\\([A-Za-z]+)|\\?(.)", re.DOTALL)
_DIGITS = 40  # in each piece of an integer that no line can hold


def _width(letters: str) -> float:
    shown = (letter for letter in letters if not unicodedata.combining(letter))
    return sum(_WIDTHS.get(c, 0.82 if c.isupper() else 0.59) for c in shown)


def word(latex: str, text: str | None = None) -> Box:
    """LaTeX that is set as ``text``, or as itself."""
    text = latex if text is None else text
    return Box(latex, text, _width(text))


def spelled(latex: str) -> Box:
    """A letter in fonts and accents, from the package's own LaTeX or a caller's spelling."""
    text, marks = "", ""
    for command, character in _TOKEN.findall(latex):
        if command in MARKS:
            marks = MARKS[command] + marks
        elif command in GREEK or (character and character not in "{}"):
            text += GREEK.get(command, character) + marks
            marks = ""
        elif command and not command.startswith(("math", "text", "bold", "operator")):
            text += command
    box = Box(latex, text, _width(text) * (1.12 if r"\mathbf" in latex else 1))
    box.binding = Binding.SCRIPTED if "^" in latex or "'" in latex else Binding.ATOM
    return box


def _character(character: str) -> Box:
    base, *marks = list(unicodedata.normalize("NFD", character))
    if base.isascii() and base.isalnum() and all(mark in _ACCENTS for mark in marks):
        for mark in marks:
            base = rf"\{_ACCENTS[mark]}{{{base}}}"
        return word(base, character)
    if character in GREEK_NAME:
        return word(rf"{{\{GREEK_NAME[character]}}}", character)
    if character in "_ -":
        return word({"_": r"\_", " ": r"\ ", "-": r"\text{-}"}[character], character)
    code = f"[U{ord(character):04X}]"
    return Box(code, character if character.isprintable() else code, _width(code))


def upright(name: str, font: str) -> Box:
    """Any text as one word in ``font``. No character of it reaches TeX as a command."""
    letters = row(*map(_character, name))
    box = Box(rf"\{font}{{{letters}}}", letters.text, letters.width)
    if len(name) > 60:
        pieces = (upright(name[at : at + 20], font) for at in range(0, len(name), 20))
        box.parts = [part for piece in pieces for part in (gap(r"\cdots "), piece)][1:]
    return box


def symbol(name: str) -> Box:
    r"""A user's name: ``a1`` is ``a_{1}``, ``lambda`` is ``\lambda``, a word is sans serif."""
    match = re.fullmatch(r"([^\W\d_]+)(?:_?([0-9]{1,9})|_([A-Za-z]))?", name)
    stem = GREEK_NAME.get(match[1], match[1]) if match else ""
    if not match or not (stem in GREEK or (len(stem) == 1 and stem.isascii())):
        return upright(name, "mathsf")
    letter = word(rf"\{stem}", GREEK[stem]) if stem in GREEK else word(stem)
    if sub := match[2] or match[3]:
        box = scripted(letter, word(sub))
        return Box(f"{letter}_{{{sub}}}", box.text, box.width, box.height)
    return letter


def natural(number: int) -> Box:
    """A non-negative integer. One too long for a line opens into multiples of powers of ten."""
    digits = format(Decimal(number), "f")  # str() refuses very long integers
    box = word(digits)
    if len(digits) > _DIGITS:
        parts: list[Box] = []
        for power in range((len(digits) - 1) // _DIGITS * _DIGITS, -1, -_DIGITS):
            end = len(digits) - power
            term = word(digits[max(end - _DIGITS, 0) : end].lstrip("0") or "0")
            if power:
                term = row(term, sign(r"\cdot", "·"), scripted(word("10"), sup=word(str(power))))
            parts += [gap(), sign("+", "+"), term.but(parts=())]
        box.parts, box.rigid = fenced(row(*parts[2:])).parts, True
    return box
