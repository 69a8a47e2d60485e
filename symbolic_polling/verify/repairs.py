"""Reads as much as can be read of a statement that cannot be read whole."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from symbolic_polling.algebra.nodes import Named
from symbolic_polling.errors import NotationError
from symbolic_polling.notation.reader import Link, Statement, Vocabulary, read_statement
from symbolic_polling.verify.displays import RELATION, Passage, is_condition, outside
from symbolic_polling.verify.source import Source

DEFINES = r":=|≔|\\(?:coloneqq?|triangleq)(?![A-Za-z])"
_WORD = r"(?:and|where|with)"
_NEXT_FORMULA = (
    rf"(?:[,;]\s*)?(?:\\q?quad\s*)?(?:\\(?:text|mbox|textrm)\s*\{{[\s,]*{_WORD}\s*\}}|\b{_WORD}\b)"
    r"|[,;][\s&]*(?:\\q?quad|\\ )"
)
_BETWEEN = r"[,;]|\\q?quad|\\\\|\\text\s*\{[^{}]*\}"
_ASIDE = (
    rf"[,;]|\\(?:text|mbox|forall|q?quad)|{RELATION}|\\(?:uparrow|downarrow|to)\b|\b(?:for|if)\b"
)
_GAP = r"\mathsf{Unread%s}"


@dataclass(frozen=True)
class Reading:
    """``gaps`` are stand-ins for the sides that were not read, each with the reason. ``doubt``
    is set if the last of them may hold a condition on the other links."""

    statement: Statement
    source: Source
    gaps: dict[Named, str] = field(default_factory=dict)
    doubt: str = ""


def reading(
    source: Source, vocabulary: Vocabulary, problem: Callable[[Source, NotationError], str]
) -> Reading | str:
    """The statement, or else the first ``problem`` that was met."""
    gaps: dict[Named, str] = {}
    problems, doubt = [], ""
    for letter in "abcdef":
        try:
            statement = read_statement(source.text, vocabulary)
        except NotationError as error:
            problems.append(problem(source, error))
            offset, signs = getattr(error, "offset", 0), list(outside(RELATION, source.text))
            start = max((s.end() for s in signs if s.end() <= offset), default=0)
            end = min((s.start() for s in signs if s.start() >= offset), default=len(source.text))
            side, is_last = source.text[start:end].rstrip(".,; \n"), end == len(source.text)
            aside = any(outside(_ASIDE, side, brackets=not is_last))
            if len(signs) < 2 or end == offset or (aside and not is_last) or "Unread" in side:
                break
            gaps[Named(_GAP % letter)] = problems[-1]
            doubt = problems[-1] if is_last and (aside or not _is_balanced(side)) else doubt
            gap = Source.made(f" {_GAP % letter} ", source.mark(start))
            source = source[:start] + gap + source[end:]
        else:
            if all(gap in statement.terms for gap in gaps):
                return Reading(statement, source, gaps, doubt)
            break
    return problems[0]


def _is_balanced(text: str) -> bool:
    return all(text.count(left) == text.count(right) for left, right in ("()", "[]", "{}"))


def pieces(passage: Passage) -> list[Passage]:
    """The formulas that stand side by side in a statement, each with the conditions after it."""
    text, cuts, start = passage.source.text, [], 0
    breaks = list(outside(_NEXT_FORMULA, text))
    for number, cut in enumerate(breaks, 1):
        following = text[cut.end() : breaks[number].start() if breaks[number:] else None]
        stated = all(any(outside(RELATION, x)) for x in (text[start : cut.start()], following))
        if stated and not is_condition(following):
            cuts.append((start, cut.start()))
            start = cut.end()
    return [
        passage.part(start, end, explains=passage.explains or start > 0)
        for start, end in [*cuts, (start, len(text))]
    ]


def lost_definitions(source: Source, vocabulary: Vocabulary) -> Iterator[tuple[Link, int]]:
    """What an unread statement set out to define, and the offset of each sign."""
    for sign in outside(DEFINES, source.text):
        before = source.text[: sign.start()]
        start = max((m.end() for m in outside(f"{_BETWEEN}|{RELATION}", before)), default=0)
        bare = re.split(r"\\left|(?<!\{)\(", before[start:])[0]
        for name in (before[start:], f"{bare}(s)"):
            try:
                yield read_statement(f"{name} := 0", vocabulary).links[0], sign.start()
                break
            except (NotationError, IndexError):
                continue
