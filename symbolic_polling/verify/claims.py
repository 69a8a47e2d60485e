"""Reads the statements of a manuscript into claims, one for each link of a chain."""

from __future__ import annotations

import re
import warnings
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import sympy as sp

from symbolic_polling.algebra.nodes import SIZE, Named
from symbolic_polling.errors import NotationError, PollingWarning
from symbolic_polling.notation.reader import Link, Statement, Vocabulary, read_statement
from symbolic_polling.notation.reading.words import WORDS
from symbolic_polling.verify.displays import INEXACT, RELATION, Passage, outside
from symbolic_polling.verify.documents import Manuscript
from symbolic_polling.verify.scope import Definition, Scope
from symbolic_polling.verify.source import Place, Source

_DEFINES = r":=|≔|\\(?:coloneqq?|triangleq)(?![A-Za-z])"
_BETWEEN = r"[,;]|\\q?quad|\\\\|\\text\s*\{[^{}]*\}"
_GAP = r"\mathsf{Unread%s}"
_DECIMAL = re.compile(r"[\s&]*-?\d+(?:\.(\d+))?(?:\s*\\(?:times|cdot)\s*10\^\{?(-?\d+)\}?)?")
_LETTER = r"\\[A-Za-z]+|[A-Za-z]"
_MOST_GAPS = 6


@dataclass(frozen=True)
class Claim:
    """One link as it was read, or with ``problem`` the reason why it was not.

    ``doubt`` names a part that was not read and may narrow the claim. A ``unit`` is the last
    decimal place of a number after ≈.
    """

    place: Place
    label: str | None
    latex: str
    display: int
    scope: Scope
    link: Link | None = None
    conditions: tuple[sp.Basic, ...] = ()
    definition: Definition | None = None
    problem: str = ""
    doubt: str = ""
    unit: sp.Rational | None = None
    notes: tuple[str, ...] = ()


def _tidy(text: str) -> str:
    return " ".join(re.sub(r"^(?:[\s&]|\\\\)+|(?:[\s&,.;]|\\\\)+$", "", text).split())


class ClaimReader:
    """Goes through a manuscript once, and keeps the definitions that it meets."""

    def __init__(self, manuscript: Manuscript, vocabulary: Vocabulary) -> None:
        self.manuscript, self.scope = manuscript, Scope(vocabulary)
        self.letters: dict[str, str] = {}

    def map_name(self, theirs: str, ours: str, place: str) -> None:
        """Let the author's name stand for a formula in our notation."""
        theirs, ours = (
            f"\\{x}" if WORDS.get(x, ("",))[0] == "letter" else x
            for x in (theirs.strip(), ours.strip())
        )
        if re.fullmatch(_LETTER, theirs) and re.fullmatch(_LETTER, ours):
            self.letters[theirs] = ours
            return
        try:
            statement = read_statement(f"{theirs} := {ours}", self.scope.ours)
        except NotationError as error:
            raise NotationError(error.cause, error.remedy, f"{place} {theirs[:40]}") from None
        if len(statement.links) != 1:
            raise NotationError("this maps more than one name", "give each alone", place)
        (link,) = statement.links
        new = Definition(link.left, link.right, statement.conditions, 0, place)
        self.scope = replace(self.scope, definitions=(*self.scope.definitions, new))

    def claims(self, names: Mapping[str, str], inline: bool) -> Iterator[Claim]:
        for theirs, ours in names.items():
            self.map_name(theirs, ours, "the mapping of")
        for passage in self.manuscript.passages:
            if passage.problem:
                yield self._unread(passage, 0, passage.problem)
            elif passage.mapping:
                yield from self._directive(passage)
            elif not passage.inline:
                yield from self._read(passage)
            elif inline or re.search(_DEFINES, passage.source.text):
                found = self._read(passage)
                yield from (c for c in found if c.definition or (inline and _is_assertion(c)))

    def _place(self, source: Source, offset: int) -> Place:
        return self.manuscript.atlas.place(source.mark(offset))

    def _unread(self, passage: Passage, offset: int, problem: str) -> Claim:
        place, latex = self._place(passage.source, offset), _tidy(passage.source.text)
        label = passage.label(offset)
        return Claim(place, label, latex, passage.display, self.scope, problem=problem)

    def _directive(self, passage: Passage) -> Iterator[Claim]:
        theirs, *ours = re.split(":?=", passage.source.text, maxsplit=1)
        try:
            if not ours:
                raise NotationError("this is no mapping", "write THEIRS = OURS")
            self.map_name(theirs, ours[0], str(self._place(passage.source, 0)))
        except NotationError as error:
            yield self._unread(passage, 0, f"{error.cause}; {error.remedy}")

    def _translated(self, source: Source) -> Source:
        def one(match: re.Match[str]) -> str:
            word = match[0]
            if word[0] != "\\" and word not in WORDS:
                return "".join(f"{self.letters[x]} " if x in self.letters else x for x in word)
            found = self.letters.get(word) or self.letters.get("\\" + word)
            return f"{found} " if found else word

        words = r"\\(?:text[a-z]*|mathrm|mathsf|mathbb|operatorname|begin|end)\s*\{[^{}]*\}"
        return source.sub(rf"{words}|\\?[A-Za-z]+", one) if self.letters else source

    def _problem(self, source: Source, error: NotationError) -> str:
        place = self._place(source, getattr(error, "offset", 0))
        return f"line {place.line}, column {place.column}: {error.cause}; {error.remedy}"

    def _statement(self, source: Source) -> tuple[Statement, Source, dict[Named, str]]:
        """The statement, with a stand-in for each side that cannot be read, and why it cannot."""
        gaps: dict[Named, str] = {}
        first: NotationError | None = None
        for letter in "abcdefgh"[:_MOST_GAPS]:
            try:
                statement = read_statement(source.text, self.scope.vocabulary)
            except NotationError as error:
                problem, offset = self._problem(source, error), getattr(error, "offset", 0)
                first = first or NotationError(problem)
                signs = list(outside(RELATION, source.text))
                start = max((s.end() for s in signs if s.end() <= offset), default=0)
                end = min((s.start() for s in signs if s.start() >= offset), default=None)
                side = source.text[start:end]
                inner = end is not None and any(outside(r"[,;]|\\text|\\forall", side))
                if len(signs) < 2 or end == offset or inner or "Unread" in side:
                    break
                gaps[Named(_GAP % letter)] = problem
                gap = Source.made(f" {_GAP % letter} ", source.mark(start))
                source = source[:start] + gap + source[len(source.text) if end is None else end :]
                continue
            if all(gap in statement.terms for gap in gaps):
                return statement, source, gaps
            break
        assert first is not None
        raise first

    def _read(self, passage: Passage) -> list[Claim]:
        written = self._translated(passage.source)
        inexact = {written.mark(m.start()): m for m in outside(INEXACT, written.text)}
        source = written.sub(INEXACT, lambda m: "=" if written.mark(m.start()) in inexact else m[0])
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", PollingWarning)
            try:
                statement, source, gaps = self._statement(source)
            except NotationError as error:
                self._forget(written)
                sign = next(outside(RELATION, passage.source.text), None)
                start = len(passage.source.text) - len(passage.source.text.lstrip())
                return [self._unread(passage, sign.start() if sign else start, error.cause)]
        notes = tuple(dict.fromkeys(str(w.message) for w in caught if w.category is PollingWarning))
        before, defined = self.scope, self._define(statement, source, gaps)
        doubt = gaps.get(statement.terms[-1], "")
        claims = []
        for link in statement.links:
            mark = source.mark(link.offset)
            offset = _offset_of(passage.source, source, link.offset)
            claim = Claim(
                self._place(source, link.offset),
                passage.label(offset),
                _link_text(passage.source.text, offset, len(statement.links)),
                passage.display,
                self.scope,
                link,
                statement.conditions + before.conditions,
                defined.get(link),
                gaps.get(link.left) or gaps.get(link.right) or "",
                doubt,
                notes=notes,
            )
            if mark in inexact and link.sign == "=" and not claim.problem:
                claim = _rounded(claim, inexact[mark])
            claims.append(claim)
        return claims

    def _define(
        self, statement: Statement, source: Source, gaps: Mapping[Named, str]
    ) -> dict[Link, Definition]:
        """The definitions of a statement hold in all of it, and see each other."""
        links = [link for link in statement.links if link.sign == ":="]
        horizon = len(self.scope.definitions) + len(links)
        new = {
            link: Definition(
                link.left,
                None if link.right in gaps else link.right,
                statement.conditions,
                horizon,
                str(self._place(source, link.offset)),
            )
            for link in links
        }
        sizes = tuple(sp.Eq(SIZE, x.right, evaluate=False) for x in links if x.left == Named("N"))
        definitions = (*self.scope.definitions, *new.values())
        self.scope = Scope(self.scope.ours, definitions, sizes or self.scope.conditions)
        return new

    def _forget(self, source: Source) -> None:
        """A name whose definition was not read must not go on meaning what it did before."""
        for sign in outside(_DEFINES, source.text):
            before = source.text[: sign.start()]
            start = max((m.end() for m in outside(f"{_BETWEEN}|{RELATION}", before)), default=0)
            for name in (before[start:], re.split(r"\\left|(?<!\{)\(", before[start:])[0]):
                try:
                    link = read_statement(f"{name} := 0", self.scope.vocabulary).links[0]
                except (NotationError, IndexError):
                    continue
                lost = Definition(link.left, None, (), 0, str(self._place(source, sign.start())))
                self.scope = replace(self.scope, definitions=(*self.scope.definitions, lost))
                break


def _offset_of(original: Source, changed: Source, offset: int) -> int:
    mark = changed.mark(offset)
    return original.marks.index(mark) if mark in original.marks else 0


def _link_text(text: str, offset: int, links: int) -> str:
    """The two sides of the sign at ``offset``, as the author wrote them."""
    if links == 1:
        return _tidy(text)
    cuts = list(outside(rf"{RELATION}|[,;]|\\text\s*\{{[^{{}}]*\}}", text))
    start = max((cut.end() for cut in cuts if cut.end() <= offset), default=0)
    end = min((cut.start() for cut in cuts if cut.start() > offset), default=None)
    return _tidy(text[start:end])


def _rounded(claim: Claim, sign: re.Match[str]) -> Claim:
    """≈ before a decimal says that it is rounded correctly. No other inexact sign is a claim."""
    assert claim.link is not None
    digits = _DECIMAL.match(sign.string, sign.end())
    if sign[0] in (r"\approx", "≈") and digits and claim.link.right.is_Rational:
        if not re.match(r"\s*/", sign.string[digits.end() :]):
            power = int(digits[2] or 0) - len(digits[1] or "")
            return replace(claim, unit=sp.Integer(10) ** power)
    where = f"line {claim.place.line}, column {claim.place.column}"
    remedy = r"write an equation, an inequality or a \lim"
    return replace(claim, problem=f"{where}: {sign[0]} states no exact relation; {remedy}")


def _is_assertion(claim: Claim) -> bool:
    """Whether a formula in running text is more than a condition such as N = 2 or ρ < 1."""
    if claim.link is None:
        return True
    sides = (claim.link.left, claim.link.right)
    return not all(s.is_Atom or (isinstance(s, Named) and not s.arguments) for s in sides)
