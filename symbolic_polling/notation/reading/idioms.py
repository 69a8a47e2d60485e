r"""Old and decorative TeX as the plain LaTeX that it stands for: ``{a \over b}``, ``{\rm E}``."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass

_END = r"(?![A-Za-z])"
_GROUP = r"\{(?:[^{}]|\{[^{}]*\})*\}"
_LENGTH = r"\s*-?(?:\d+\.?\d*|\.\d+)\s*(?:mu|pt|em|ex|mm|cm)"
_SWITCHES = {"rm": "mathrm", "it": "mathit", "bf": "mathbf", "cal": "mathcal", "Bbb": "mathbb"}
_SIGN = rf"[=<>]|\\[lg]eq?{_END}"
_TEXT = r"\\(?:text|textrm|mbox|hbox)\s*"
# Other marks on a sign, such as a d or a condition, change what it says.
_REFERENCE = re.compile(
    r"(?:\\[a-z]*(?:text|mathrm|mbox|clap|style|tiny)[a-z]*|[{\s])*"
    r"(?:\(?\\(?:eq|c)?ref\b|\((?:[\d.]+[a-z]?|[a-ce-z]|[ivx]+|\*)\)|[!?*]\}|by\b|Lem|Th|Eq|Prop)"
)


def _without_dollars(match: re.Match[str]) -> str:
    parts = match[1].split("$")
    return "".join(f" {x} " if n % 2 else rf"\text{{{x}}}" for n, x in enumerate(parts))


_RULES: tuple[tuple[str, str | Callable[[re.Match[str]], str]], ...] = (
    (rf"\\[mh]?(?:kern|skip){_LENGTH}|\\mspace\{{[^{{}}]*\}}", r"\\!"),
    (r"(?<![A-Za-z])I\s*(?:\\!\s*){1,3}([EP])", r"\\mathbb{\1}"),
    (r"\{\\rm\s*(\\mathbb\{[EP]\})\s*\}", r"\1"),
    (
        rf"\{{\s*\\({'|'.join(_SWITCHES)}){_END}\s*([^{{}}]*)\}}",
        lambda match: rf"\{_SWITCHES[match[1]]}{{{match[2]}}}",
    ),
    (rf"\\m(left|right){_END}", r"\\\1"),
    (rf"\\(?:hfill?|strut|(?:neg)?(?:thin|med|thick)space){_END}|\\mbox\{{\s*\}}", " "),
    (rf"\\(?:index|footnote){_GROUP}", " "),
    (rf"{_TEXT}\{{((?:[^{{}}$]*\$[^$]{{1,200}}\$){{1,9}}[^{{}}$]*)\}}", _without_dollars),
    (r"\\hbox(?=\s*\{)", r"\\mbox"),
    (
        rf"\\(?:stackrel|overset|underset)\s*({_GROUP})\s*(?:\{{\s*({_SIGN})\s*\}}|({_SIGN}))",
        lambda match: f"{match[2] or match[3]} " if _REFERENCE.match(match[1]) else match[0],
    ),
    (r"(?:\\mathrel\{\\mathop\{?:\}?\}|\\vcentcolon\s*|\\colon\s*|:(?:\\!)+)=", ":="),
    (r"\.(?:\s|\\,)\.(?:\s|\\,)\.", r"\\dots "),
    (r"(?<![A-Za-z\\])(?:\\Sigma\s*|sum)(?=_\s*\{\s*\d*\s*[a-z,]*\s*(?:[=<>]|\\[lgn]e))", r"\\sum"),
    (r"(?<![A-Za-z\\])(?:\\Pi\s*|prod)(?=_\s*\{\s*[a-z]\s*=)", r"\\prod"),
    (r"(?<![A-Za-z\\])(sum|prod|lim)(?=_)", r"\\\1"),
    (r"\\in\s*\[\s*N\s*\]", r"\\in\\{1,\\dots,N\\}"),
)
_PIECE = re.compile(
    rf"\\(?:(?P<bare>math(?:op|rel|ord|open|close)|operatorname(?=\s*\{{\s*\\math))"
    rf"|(?P<braced>smash|math[clr]lap)|(?P<noted>underbrace|overbrace)){_END}\s*\{{"
    r"|\\[A-Za-z]+|\\.|[{}]",
    re.DOTALL,
)
_NOTE = re.compile(rf"\s*[_^]\s*(?:\{{(?:[^{{}}]|{_GROUP})*\}}|\\text{_GROUP}|\\?[A-Za-z]+|\d)")
_INFIX = {r"\over": r"\frac", r"\choose": r"\binom"}

Edit = tuple[int, int, str]


@dataclass
class _Open:
    """A group that began at ``match``, and the fraction that it has turned out to be."""

    match: re.Match[str]
    infix: re.Match[str] | None = None


def _group_edits(text: str) -> list[Edit]:
    edits: list[Edit] = []
    stack: list[_Open] = []
    for match in _PIECE.finditer(text):
        if match[0] == "{" or match.lastgroup:
            stack.append(_Open(match))
        elif match[0] in _INFIX and stack and stack[-1].infix is None:
            stack[-1].infix = match
        elif match[0] == "}" and stack:
            group = stack.pop()
            kind, infix = group.match.lastgroup, group.infix
            opening, closing = (" ", " ") if kind == "bare" else ("{", "}")
            if infix:
                opening, closing = f"{opening}{_INFIX[infix[0]]}{{", f"}}{closing}"
                edits.append((*infix.span(), "}{"))
            note = _NOTE.match(text, match.end()) if kind == "noted" else None
            if kind or infix:
                edits.append((*group.match.span(), opening))
                edits.append((match.start(), (note or match).end(), closing))
    return sorted(edits)


def _edited(text: str, offsets: list[int], edits: list[Edit]) -> tuple[str, list[int]]:
    pieces, places, end = [], [], 0
    for start, stop, new in edits:
        if start >= end and new != text[start:stop]:
            pieces += [text[end:start], new]
            places += offsets[end:start] + [offsets[start]] * len(new)
            end = stop
    return ("".join(pieces) + text[end:], places + offsets[end:]) if pieces else (text, offsets)


def plain_latex(text: str, offsets: list[int]) -> tuple[str, list[int]]:
    """``text`` rewritten. ``offsets`` has an entry for each character and for the end."""
    for pattern, new in _RULES:
        found = re.finditer(pattern, text)
        edits = [(*m.span(), m.expand(new) if isinstance(new, str) else new(m)) for m in found]
        text, offsets = _edited(text, offsets, edits)
    return _edited(text, offsets, _group_edits(text))
