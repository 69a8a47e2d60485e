"""The author's own words for a claim."""

from __future__ import annotations

import re

from symbolic_polling.verify.displays import RELATION, outside
from symbolic_polling.verify.source import Source


def tidy(text: str) -> str:
    backwards = re.sub(r"^(?:[\s&]|\\\\)+", "", text)[::-1]
    return " ".join(re.sub(r"^(?:[\s&,.;]|\\\\)+", "", backwards)[::-1].split())


def offset_of(original: Source, changed: Source, offset: int) -> int:
    mark = changed.mark(offset)
    return original.marks.index(mark) if mark in original.marks else 0


def link_text(text: str, offset: int, links: int) -> str:
    """The two sides of the sign at ``offset``, as the author wrote them."""
    if links == 1:
        return tidy(text)
    cuts = list(outside(rf"{RELATION}|[,;]|\\text\s*\{{[^{{}}]*\}}", text))
    start = max((cut.end() for cut in cuts if cut.end() <= offset), default=0)
    end = min((cut.start() for cut in cuts if cut.start() > offset), default=None)
    return tidy(text[start:end])
