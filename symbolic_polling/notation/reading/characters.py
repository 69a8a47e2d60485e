"""Unicode mathematics as the LaTeX that it stands for."""

from __future__ import annotations

import re
import unicodedata

_SIGNS = {
    **dict.fromkeys("−–‐‑", "-"),
    **dict.fromkeys("×·⋅∙", r"\cdot "),
    **dict.fromkeys("÷⁄∕", "/"),
    **dict.fromkeys("…⋯", r"\dots "),
    **dict.fromkeys("≤⩽", r"\le "),
    **dict.fromkeys("≥⩾", r"\ge "),
    **dict.fromkeys("′’", "'"),
    **dict.fromkeys("\u200b\u2060\u2061\u2062\ufeff", " "),
    **{"≠": r"\ne ", "≔": ":=", "≡": "=", "≈": r"\approx ", "∈": r"\in ", "∀": r"\forall "},
    **{"→": r"\to ", "↑": r"\uparrow ", "↓": r"\downarrow ", "∞": r"\infty ", "∗": "*"},
    **{"∑": r"\sum ", "∏": r"\prod ", "∫": r"\int ", "∂": r"\partial ", "√": r"\sqrt "},
    **{"″": "''", "ℓ": r"\ell ", "ᵀ": r"^\top ", "⋮": r"\vdots ", "∘": r"\circ "},
}
_ACCENTS = {"\u0302": "hat", "\u0303": "tilde", "\u0304": "bar", "\u0332": "underline"}
_FONTS = {"BOLD": "mathbf", "SCRIPT": "mathcal", "DOUBLE-STRUCK": "mathbb"}
_CLUSTER = re.compile(".[\u0300-\u036f]*", re.DOTALL)


def _level(character: str) -> str:
    """``^`` for a raised character, ``_`` for a lowered one."""
    kind = unicodedata.decomposition(character).partition(" ")[0]
    return "" if character in _SIGNS else {"<super>": "^", "<sub>": "_"}.get(kind, "")


def _spelled(cluster: str) -> str:
    cluster = unicodedata.normalize("NFC", cluster)
    if cluster.isascii() or cluster in _SIGNS:
        return _SIGNS.get(cluster, cluster)
    plain = unicodedata.normalize("NFKD", cluster)
    if "⁄" in plain:
        return r"\frac{{{}}}{{{}}}".format(*plain.split("⁄"))
    base, marks = plain[0], plain[1:]
    if any(mark not in _ACCENTS for mark in marks):
        return cluster
    words = unicodedata.name(base, "").replace("LAMDA", "LAMBDA").split()
    if words[:1] == ["GREEK"] and "LETTER" in words:
        base = "\\" + (words[-1].capitalize() if "CAPITAL" in words else words[-1].lower()) + " "
    base = _SIGNS.get(base, base)
    style = unicodedata.name(cluster[0], "").split()
    fonts = [] if _level(cluster[0]) else [font for word, font in _FONTS.items() if word in style]
    for command in fonts[:1] + [_ACCENTS[mark] for mark in marks]:
        base = rf"\{command}{{{base}}}"
    return base


def in_latex(text: str) -> tuple[str, list[int]]:
    """``text`` as LaTeX, and for each character and for the end its offset in ``text``."""
    if text.isascii():
        return text, list(range(len(text) + 1))
    pieces, offsets, level = [], [], ""
    for match in _CLUSTER.finditer(text):
        piece, new = _spelled(match[0]), _level(match[0][0])
        if match[0] == "," and level == "_" == _level(text[match.end() :][:1] or " "):
            new = level
        if new != level:
            piece = ("}" if level else "") + (new + "{" if new else "") + piece
        level = new
        pieces.append(piece)
        offsets += [match.start()] * len(piece)
    if level:
        pieces.append("}")
        offsets.append(len(text) - 1)
    return "".join(pieces), [*offsets, len(text)]
