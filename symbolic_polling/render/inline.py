"""The inline LaTeX of this package's prose, as Unicode for a terminal."""

from __future__ import annotations

import re

from symbolic_polling.notation.printing.boxes import LOWERED, RAISED, shifted
from symbolic_polling.notation.printing.names import GREEK, MARKS

_TOKEN = re.compile(r"\\[A-Za-z]+\s*|\\.|.", re.DOTALL)
_SIGNS = {
    **GREEK,
    **{
        pair[1:]: pair[0]
        for pair in """Σsum Πprod ∫int ∞infty ∂partial …dots …ldots ⋯cdots Ttop ′prime √sqrt
        ℓell""".split()  # noqa: SIM905
    },
    **{
        pair[1:]: f" {pair[0]} "
        for pair in """≤le ≤leq ≥ge ≥geq ≠ne ≠neq ≈approx →to →rightarrow ↑uparrow ↓downarrow ∈in
        ·cdot ×times ∘circ ∼sim ↦mapsto |mid ±pm""".split()  # noqa: SIM905
    },
    **dict.fromkeys([",", ";", " ", "quad", "qquad"], " "),
    **dict.fromkeys(["!", "left", "right", "bigl", "bigr", "Bigl", "Bigr", "displaystyle"], ""),
}


def _group(tokens: list[str]) -> str:
    text = ""
    while tokens and tokens[-1] != "}":
        text += _item(tokens)
    del tokens[-1:]
    return text


def _item(tokens: list[str]) -> str:
    """Take one letter, command or group from the end of ``tokens``."""
    token = tokens.pop() if tokens else ""
    name = token[1:].strip() or token[1:]
    if token == "{":
        return _group(tokens)
    if token in ("_", "^"):
        return shifted(_item(tokens).strip(), LOWERED if token == "_" else RAISED, token)
    if not token.startswith("\\"):
        return {"-": "−", "'": "′", "~": " "}.get(token, token)
    if name in MARKS:
        return _item(tokens) + MARKS[name]
    if name.endswith("frac"):
        halves = _item(tokens), _item(tokens)
        return "(" + "/".join(f"({h})" if re.search(r"[ +−/]", h) else h for h in halves) + ")"
    if name.startswith(("math", "text", "bold", "operator")):
        return _item(tokens)
    return _SIGNS.get(name, name) + " " * (token.endswith(" ") and name not in ("left", "right"))


def unicode_math(latex: str) -> str:
    return " ".join(_group(_TOKEN.findall(latex)[::-1]).split())
