"""LaTeX from this package as MathML that browsers set well, and in which text stays text.

The converter's tree is corrected where it would differ from TeX, or where it relies on
attributes that MathML Core lacks.
"""

from __future__ import annotations

import html
import unicodedata
from itertools import pairwise
from xml.etree.ElementTree import Element, tostring

from symbolic_polling.notation.printing.boxes import TALL_ROW

_FENCES = set("()[]{}|")
_ACCENTS = {"^": "ˆ", "~": "˜"}
_WITH_LIMITS = {"msub": "munder", "msubsup": "munderover"}


def _sans(letter: str) -> str:
    if not (len(letter) == 1 and letter.isascii() and letter.isalpha()):
        return letter
    case = "CAPITAL" if letter.isupper() else "SMALL"
    return unicodedata.lookup(f"MATHEMATICAL SANS-SERIF {case} {letter}")


def _tidy_token(node: Element) -> None:
    # The converter keeps characters as entities in its tree; the serialiser escapes them anew.
    text = html.unescape(node.text or "")
    if node.tag == "mtext":
        text = text.replace(" ", "\u00a0")
    elif node.get("mathvariant") == "sans-serif":
        text = _sans(text)
        node.set("mathvariant", "normal")
    elif node.tag == "mi" and len(text) == 1 and "Α" <= text <= "Ω":
        node.set("mathvariant", "normal")
    elif text and set(text) <= set("′″‴"):
        node.set("class", "prime")
    elif node.tag == "mo" and text in _FENCES and not node.attrib:
        node.set("stretchy", "false")
    node.text = text


def _is_tall(node: Element) -> bool:
    return any(n.tag in ("mfrac", "mtable") or n.text in ("∑", "∏", "∫") for n in node.iter())


def _tidy_row(node: Element) -> None:
    for left, right in pairwise(list(node)):
        if (left.text, right.text) == (":", "="):
            node.remove(left)
            right.text = ":="
            right.attrib = {"lspace": "0.28em", "rspace": "0.28em"}
        elif "mtable" in (left.tag, right.tag):  # the brackets of a matrix
            for fence in (left, right):
                if fence.text in _FENCES:
                    fence.set("stretchy", "true")
    for child in list(node):
        if child.get("fence") and not child.text:
            node.remove(child)
        elif child.get("fence") and "minsize" not in child.attrib and not _is_tall(node):
            child.set("stretchy", "false")


def _tidy(node: Element) -> None:
    if not len(node):
        _tidy_token(node)
        return
    for child in node:
        _tidy(child)
    first, last = node[0], node[-1]
    if node.tag in ("mrow", "mtd"):
        _tidy_row(node)
    elif node.tag in _WITH_LIMITS and first.text in ("∑", "∏", "lim"):
        node.tag = _WITH_LIMITS[node.tag]
        first.set("movablelimits", "true")
    elif node.tag == "mover" and last.text in _ACCENTS:
        node.set("accent", "true")
        last.text, last.attrib = _ACCENTS[last.text], {"stretchy": "false"}
    elif node.tag == "msup" and last.text == "′" and len(first) and first[-1].get("class"):
        first[-1].text = f"{first[-1].text}′"  # a second prime stands beside the first
        node.tag, node[:] = first.tag, list(first)


def mathml(latex: str, *, display: bool = False) -> str:
    from latex2mathml.converter import convert_to_element

    root = convert_to_element(latex.replace(TALL_ROW, r" \\ "))  # it would print the length
    _tidy(root)
    root.attrib = {"displaystyle": "true"} if display else {}
    return tostring(root, encoding="unicode", short_empty_elements=False)
