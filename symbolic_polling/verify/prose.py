"""What the running text around a display says about it."""

from __future__ import annotations

import re
from collections.abc import Iterator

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


def is_gloss(prose: str) -> bool:
    """Whether the text after a display is one sentence that goes on with "where"."""
    return bool(_WHERE.match(prose)) and not re.search(r"[a-z$)]\.\s", prose)


def context(before: str, after: str) -> tuple[str, ...]:
    """The formulas in "For N = 2, …" that leads to a display, or in "for i ≠ j" that follows it."""
    found = (_CLOSES.search(before) or _OPENS.search(before), _FOLLOWS.match(after))
    formulas = (formula for match in found if match for formula in re.findall(_INLINE, match[1]))
    return tuple(f[1:-1] if f[0] == "$" else f[2:-2] for f in formulas)


def conditions(texts: tuple[str, ...], claim: sp.Basic, words: Vocabulary) -> Iterator[sp.Basic]:
    """Those of the ``texts`` that fix the load, or bear on N and on the claim's own indices."""
    for text in texts:
        try:
            found = read_statement(rf"0 = 0 \text{{ for }} {text}", words).conditions
        except NotationError:
            continue
        for condition in found:
            at_load = isinstance(condition, sp.Eq) and condition.lhs == names.LOAD
            counts = not condition.has(Named) and all(s.is_integer for s in condition.free_symbols)
            own = condition.free_symbols <= claim.free_symbols | {SIZE}
            if (at_load and condition.rhs.is_Rational) or (counts and own):
                yield condition
