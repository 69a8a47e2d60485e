"""Reads the statements of a manuscript into claims, one for each link of a chain."""

from __future__ import annotations

import os
import re
import warnings
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import sympy as sp

from symbolic_polling.algebra.nodes import SIZE, Named, Transpose
from symbolic_polling.errors import NotationError, PollingWarning
from symbolic_polling.notation.reader import Link, Vocabulary, read_statement
from symbolic_polling.notation.reading.words import WORDS
from symbolic_polling.verify import premises, prose
from symbolic_polling.verify.displays import INEXACT, RELATION, Passage, outside
from symbolic_polling.verify.documents import Manuscript
from symbolic_polling.verify.excerpts import link_text, offset_of, tidy
from symbolic_polling.verify.findings import Ruling
from symbolic_polling.verify.macros import ENDLESS, LONGEST, MOST_STEPS
from symbolic_polling.verify.repairs import DEFINES, Reading, lost_definitions, pieces, reading
from symbolic_polling.verify.scope import Definition, Scope
from symbolic_polling.verify.source import Place, Source

_DECIMAL = re.compile(r"[\s&]*-?\d+(?:\.(\d+))?(?:\s*\\(?:times|cdot)\s*10\^\{?(-?\d+)\}?)?")
_ARROW = r"\\(?:to|rightarrow|(?:up|down|ne|se)arrow)(?![A-Za-z])|[→↑↓]"
_ENDLESS = (
    f"a macro is still expanding after {MOST_STEPS} steps or {LONGEST:,} characters; "
    "look for one that calls itself"
)
_LETTER = r"\\[A-Za-z]+|[A-Za-z]"


@dataclass(frozen=True)
class Claim:
    """One link as it was read, or with ``problem`` the reason why it was not.

    ``doubt`` names a part that was not read and may narrow the claim. So may the ``premises``, and
    the ``kinds`` of model that the running text names. A ``unit`` is the last
    decimal place of a number after ≈. A claim is ``settled`` if a derivation has decided it.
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
    settled: Ruling | None = None
    premises: tuple[sp.Basic, ...] = ()
    kinds: tuple[str, ...] = ()


def _inexact(text: str) -> dict[int, re.Match[str]]:
    """The signs such as ≈ by their offsets. With a limit beside it, ∼ is exact."""
    exact = r"\sim" if re.search(_ARROW, text) else ""
    return {match.start(): match for match in outside(INEXACT, text) if match[0] != exact}


class ClaimReader:
    """Goes through a manuscript once, and keeps the definitions that it meets."""

    def __init__(self, manuscript: Manuscript, vocabulary: Vocabulary) -> None:
        self.manuscript, self.scope = manuscript, Scope(vocabulary)
        self.letters: dict[str, str] = {}
        self.found: list[Claim] = []
        self._sentence = 0, 0  # its first claim and its first definition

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
        new = self._definition(link, link.right, statement.conditions, place)
        self.scope = replace(self.scope, definitions=(*self.scope.definitions, new))

    def claims(self, names: Mapping[str, str], inline: bool) -> list[Claim]:
        """With ``inline``, the running text gives claims too, and not only definitions."""
        for theirs, ours in names.items():
            self.map_name(theirs, ours, "the mapping of")
        premise = slice(0)
        for passage in self.manuscript.passages:
            start = len(self.found)
            if ENDLESS in passage.source.text:
                self.found.append(
                    self._unread(passage, passage.source.text.find(ENDLESS), _ENDLESS)
                )
            elif passage.problem:
                self.found.append(self._unread(passage, 0, passage.problem))
            elif passage.mapping:
                self.found += self._directive(passage)
            elif not passage.inline:
                self._take(passage)
            elif inline or re.search(DEFINES, passage.source.text):
                self._take(passage)
                self.found[start:] = [
                    c for c in self.found[start:] if c.definition or (inline and _is_assertion(c))
                ]
            if passage.follows:
                for span in (premise, slice(start, None)):
                    self.found[span] = _under(self.found[premise], self.found[span])
            elif not passage.inline:
                premise = slice(start, len(self.found))
        return self.found

    def _place(self, source: Source, offset: int) -> Place:
        return self.manuscript.atlas.place(source.mark(offset))

    def _unread(self, passage: Passage, offset: int, problem: str) -> Claim:
        place, latex = self._place(passage.source, offset), tidy(passage.source.text)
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

    def _attempt(self, passage: Passage) -> Reading | str:
        written = self._translated(passage.source)
        inexact = _inexact(written.text)
        source = written.sub(INEXACT, lambda m: "=" if m.start() in inexact else m[0])
        return reading(source, self.scope.vocabulary, self._problem)

    def _take(self, passage: Passage) -> None:
        """Add the claims of a statement, which is cut into its formulas if that reads more."""
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", PollingWarning)
            found = self._attempt(passage)
        notes = tuple(dict.fromkeys(str(w.message) for w in caught if w.category is PollingWarning))
        if not passage.explains:
            self._sentence = len(self.found), len(self.scope.definitions)
        if (isinstance(found, str) or found.gaps) and len(parts := pieces(passage)) > 1:
            start = len(self.found)
            for part in parts:
                self._take(part)
            self.found[start:] = _in_doubt(self.found[start:])
        elif isinstance(found, str):
            written = self._translated(passage.source)
            lost = lost_definitions(written, self.scope.vocabulary)
            self._define(
                [self._definition(x, None, (), self._place(written, at)) for x, at in lost]
            )
            sign = next(outside(RELATION, passage.source.text), None)
            start = len(passage.source.text) - len(passage.source.text.lstrip())
            self.found.append(self._unread(passage, sign.start() if sign else start, found))
        else:
            self._links(passage, found, notes)

    def _links(self, passage: Passage, found: Reading, notes: tuple[str, ...]) -> None:
        statement, source, gaps = found.statement, found.source, found.gaps
        defined = {
            link: self._definition(
                link,
                None if link.right in gaps else link.right,
                statement.conditions,
                self._place(source, link.offset),
            )
            for link in statement.links
            if link.sign == ":="
        }
        conditions = statement.conditions + self.scope.conditions
        self._define(list(defined.values()))
        inexact = _inexact(passage.source.text)
        context = passage.context
        assumed = (
            *map(premises.relation, premises.beside(statement.links)),
            *prose.relations(context.near, self.scope.vocabulary),
        )
        for link in statement.links:
            offset = offset_of(passage.source, source, link.offset)
            sides = sp.Tuple(link.left, link.right)
            around = (
                () if link in defined else prose.conditions(context.stated, sides, self.scope.ours)
            )
            claim = Claim(
                self._place(source, link.offset),
                passage.label(offset),
                link_text(passage.source.text, offset, len(statement.links)),
                passage.display,
                self.scope,
                link,
                tuple(dict.fromkeys((*conditions, *around))),
                defined.get(link),
                gaps.get(link.left) or gaps.get(link.right) or "",
                found.doubt or passage.doubt,
                notes=notes,
                premises=assumed,
                kinds=context.kinds,
            )
            # A command that stands for several signs gives them all one place.
            here = [
                m
                for at, m in inexact.items()
                if passage.source.mark(at) == source.mark(link.offset)
            ]
            self.found.append(_rounded(claim, here[0]) if here and not claim.problem else claim)

    @staticmethod
    def _definition(link: Link, body: Any, conditions: Any, place: object) -> Definition:
        name, wrapper = link.left, None
        if isinstance(name, Transpose):
            name, body = name.args[0], None if body is None else Transpose(body)
        elif not isinstance(name, Named):
            name, wrapper = name.args[0], name.func
        return Definition(name, body, conditions, 0, os.path.basename(str(place)), wrapper)

    def _define(self, new: list[Definition]) -> None:
        """The definitions of a sentence hold in all of it: "a = b, where b := c"."""
        if not new:
            return
        sizes = [
            sp.Eq(SIZE, d.body, evaluate=False) for d in new if d.name == Named("N") and d.body
        ]
        definitions = (*self.scope.definitions, *new)
        self.scope = Scope(self.scope.ours, definitions, tuple(sizes) or self.scope.conditions)
        claims, earlier = self._sentence
        for definition in definitions[earlier:]:
            definition.horizon = len(definitions)
        self.found[claims:] = [replace(claim, scope=self.scope) for claim in self.found[claims:]]


def _under(before: list[Claim], claims: list[Claim]) -> list[Claim]:
    """The claims, which may hold only if those ``before`` an arrow do."""
    doubt = next((claim.problem for claim in before if claim.problem), "")
    assumed = [premises.relation(c.link) for c in before if c.link and not c.definition]
    return [
        replace(c, premises=tuple(dict.fromkeys((*c.premises, *assumed))), doubt=c.doubt or doubt)
        for c in claims
    ]


def _in_doubt(claims: list[Claim]) -> list[Claim]:
    """Of formulas side by side, one may be a condition on another, or carry one for it."""
    unread = [c.problem for c in claims[1:] if c.problem and not re.search(DEFINES, c.latex)]
    stated = sp.Tuple(*(condition for claim in claims for condition in claim.conditions))

    def doubt(claim: Claim) -> str:
        if claim.link is None or claim.conditions:
            return "".join(unread[:1])
        own = sp.Tuple(claim.link.left, claim.link.right).free_symbols - {SIZE}
        shared = "a condition stands beside another formula" * bool(own & stated.free_symbols)
        return "".join(unread[:1]) or shared

    return [replace(claim, doubt=claim.doubt or doubt(claim)) for claim in claims]


def _rounded(claim: Claim, sign: re.Match[str]) -> Claim:
    """≈ before a decimal says that it is rounded correctly. No other inexact sign is a claim."""
    assert claim.link is not None
    digits = _DECIMAL.match(sign.string, sign.end())
    about = sign[0] in (r"\approx", "≈") and claim.link.right.is_Rational
    if (
        about
        and digits
        and re.match(r"\s*(?:$|[,.;&=]|\\\\|\\q?quad)", sign.string[digits.end() :])
    ):
        return replace(claim, unit=sp.Integer(10) ** (int(digits[2] or 0) - len(digits[1] or "")))
    where = f"line {claim.place.line}, column {claim.place.column}"
    remedy = r"write an equation, an inequality or a \lim"
    return replace(claim, problem=f"{where}: {sign[0]} states no exact relation; {remedy}")


def _is_assertion(claim: Claim) -> bool:
    """Whether a formula in running text is more than a condition such as N = 2 or ρ < 1."""
    if claim.link is None:
        return True
    sides = (claim.link.left, claim.link.right)
    return not all(s.is_Atom or (isinstance(s, Named) and not s.arguments) for s in sides)
