"""LaTeX from this package as MathML that browsers set well, and in which text stays text."""

from __future__ import annotations

import html
from xml.etree.ElementTree import Element, tostring

_FENCES = set("()[]{}|")


def _tidy(node: Element) -> None:
    # The converter keeps characters as entities in its tree; the serialiser escapes them anew.
    node.text = node.text and html.unescape(node.text)
    if node.tag == "mo" and node.text in _FENCES and not node.attrib:
        node.set("stretchy", "false")
    for child in node:
        _tidy(child)


def mathml(latex: str, *, display: bool = False) -> str:
    from latex2mathml.converter import convert_to_element

    root = convert_to_element(latex)
    _tidy(root)
    root.attrib = {"displaystyle": "true"} if display else {}
    return tostring(root, encoding="unicode", short_empty_elements=False)
