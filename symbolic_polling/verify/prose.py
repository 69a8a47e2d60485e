"""What the running text around a display says about it."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass

import sympy as sp

from symbolic_polling.algebra.nodes import SIZE, Named
from symbolic_polling.errors import NotationError
from symbolic_polling.model import names
from symbolic_polling.notation.reader import Vocabulary, read_statement

_WHERE = re.compile(r"[^A-Za-z]*(?:\\noindent\s*)?(?:and\s+)?(?:where|with|in which)\b")
_INLINE = r"\$[^$]+\$|\\\((?:(?!\\\)).)+\\\)"
_LIST = rf"(?:all\s+|every\s+|each\s+)?((?:(?:{_INLINE})[\s,]*(?:and\s+)?)+)"
_OPENS = re.compile(rf"\b(?:For|If|When|In the case)\s+{_LIST}(?:(?![a-z$)]\.\s)[^$]|\$[^$]*\$)*$")
_CLOSES = re.compile(
    rf"\b(?:for|if|when)\s+{_LIST}(?:queues)?[\s,:]*(?:we \w+(?: that)?|that)?[\s,:]*$"
)
_FOLLOWS = re.compile(rf"[\s,]*(?:for|if|when|whenever)\s+{_LIST}")
_PROVISO = re.compile(r"[\s,]*(?:for|if|when(?:ever)?|provided|as long as|assuming|in the)\b", re.I)
_ASSUMES = re.compile(r"\b(?:assum\w+|suppos\w+|let|consider|take|set)\b", re.I)
_NARROWS = re.compile(rf"{_ASSUMES.pattern}|\b(?:if|when|case|for|with|in a)\b", re.I)
_SENTENCE = re.compile(r"(?<=[a-z$)]\.)\s|\n[ \t]*\n")
_KINDS = {
    "when all queues are alike": r"symmetri|identical",
    "when all times are exponential": r"exponential",
    "when all times are deterministic": r"deterministic|constant",
}


@dataclass(frozen=True)
class Context:
    """``stated`` are the formulas in "For N = 2, …" that leads to a display, or in "for i ≠ j"
    that follows it. ``near`` are those of any assumption close by, and ``kinds`` its words."""

    stated: tuple[str, ...] = ()
    near: tuple[str, ...] = ()
    kinds: tuple[str, ...] = ()


def is_gloss(prose: str) -> bool:
    """Whether the text after a display is one sentence that goes on with "where"."""
    return bool(_WHERE.match(prose)) and not re.search(r"[a-z$)]\.\s", prose)


def _formulas(*texts: str) -> tuple[str, ...]:
    found = (formula for text in texts for formula in re.findall(_INLINE, text))
    return tuple(f[1:-1] if f[0] == "$" else f[2:-2] for f in found)


def context(before: str, after: str) -> Context:
    stated = (_CLOSES.search(before) or _OPENS.search(before), _FOLLOWS.match(after))
    *earlier, last = _SENTENCE.split(before.strip())[-3:]
    near = [*filter(_ASSUMES.search, earlier), *filter(_NARROWS.search, [last])]
    near += _SENTENCE.split(after.strip())[:1] if _PROVISO.match(after) else []
    words = " ".join(near).lower()
    kinds = (kind for kind, stem in _KINDS.items() if re.search(rf"(?<!non-)\b(?:{stem})", words))
    return Context(_formulas(*(m[1] for m in stated if m)), _formulas(*near), tuple(kinds))


def relations(texts: tuple[str, ...], words: Vocabulary) -> Iterator[sp.Basic]:
    """The conditions in those of the ``texts`` that can be read."""
    for text in texts:
        try:
            yield from read_statement(rf"0 = 0 \text{{ for }} {text}", words).conditions
        except NotationError:
            continue


def conditions(texts: tuple[str, ...], claim: sp.Basic, words: Vocabulary) -> Iterator[sp.Basic]:
    """Those of the ``texts`` that fix the load, or bear on N and on the claim's own indices."""
    for condition in relations(texts, words):
        at_load = isinstance(condition, sp.Eq) and condition.lhs == names.LOAD
        counts = not condition.has(Named) and all(s.is_integer for s in condition.free_symbols)
        own = condition.free_symbols <= claim.free_symbols | {SIZE}
        if (at_load and condition.rhs.is_Rational) or (counts and own):
            yield condition
