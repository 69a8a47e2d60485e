"""Reads a letter with its scripts: as an index, a parameter, a constant or a named quantity."""

from __future__ import annotations

import re
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace

import sympy as sp

from symbolic_polling.algebra.nodes import SIZE, Label, Named, index
from symbolic_polling.notation.reading.limits import Budget, ReadError, unreadable
from symbolic_polling.notation.reading.syntax import Chain, Factor, Script, Side, Term, walk
from symbolic_polling.notation.reading.vocabulary import Vocabulary
from symbolic_polling.notation.reading.words import INDEX_LETTERS

_CONSTANTS = {"N": SIZE, "e": sp.E, r"\pi": sp.pi}
_DEFAULT_SYMBOL = re.compile(r"(lambda|b|r|c)_\w+")
_USUALLY_FUNCTION = re.compile(r"[fghFGHLOoPQ]|\\(var)?([pP]hi|[pP]si|Delta)")


def index_of(letter: str) -> sp.Symbol:
    return index("l" if letter == r"\ell" else letter.lstrip("\\"))


def is_whole(expr: sp.Basic) -> bool:
    """Whether ``expr`` is made of integers and indices alone."""
    return bool(isinstance(expr, sp.Expr) and not expr.has(Named, Label) and expr.is_integer)


class NameReader(ABC):
    """The state of one reading, and the part of it that deals with names."""

    def __init__(self, text: str, chains: list[Chain], vocabulary: Vocabulary) -> None:
        self.text, self.vocabulary = text, vocabulary
        self.budget = Budget()
        self.bound: dict[str, sp.Expr] = {}
        self.notes: list[str] = []
        self.letters = {factor.text for factor in walk(chains) if factor.kind == "letter"}
        self.subscripts = {
            inner.text
            for factor in walk(chains)
            if factor.kind == "letter" and (sub := factor.script("_"))
            for inner in walk(sub.items)
            if inner.is_plain
        }

    @abstractmethod
    def side(self, side: Side) -> sp.Expr:
        """The value of a sum."""

    @abstractmethod
    def listed(self, items: list[Chain]) -> list[sp.Expr]:
        """The values between commas."""

    @contextmanager
    def binding(self, letters: Mapping[str, sp.Expr]) -> Iterator[None]:
        outer = self.bound
        self.bound = {**outer, **letters}
        try:
            yield
        finally:
            self.bound = outer

    def stray(self, item: Chain) -> ReadError:
        """The error for an item where no list may stand."""
        at = item.before[0].at if item.before else item.at
        if self.is_decimal_comma(item):
            return unreadable(at, "a comma in a number is ambiguous", "write a decimal point")
        return unreadable(at, "a second formula starts here", "join the two, or give each alone")

    def is_decimal_comma(self, item: Chain) -> bool:
        return bool(re.fullmatch(r"\d,\d", self.text[max(item.at - 2, 0) : item.at + 1]))

    def expression(self, item: Chain) -> sp.Expr:
        if item.signs:
            raise unreadable(item.signs[0].at, "a relation cannot stand here", "give a value")
        return self.side(item.sides[0])

    def key(self, item: Chain) -> sp.Expr:
        """One subscript, where a word or an unknown letter is a label."""
        only = item.row[0] if len(item.row) == 1 and item.row[0].is_plain else None
        if only and only.kind == "text":
            return Label(only.text)
        if only and only.kind == "letter" and only.text not in self.bound:
            if only.text in self.vocabulary.labels:
                return Label(only.text)
            known = only.text in INDEX_LETTERS | {"N"} or self.parameter(only.text) is not None
            if len(only.text) == 1 and not known:
                return Label(only.text)
        return self.expression(item)

    def parameter(self, spelling: str) -> sp.Symbol | None:
        return self.vocabulary.parameters.get(spelling.lstrip("\\"))

    def _subscripts(self, head: str, group: Factor | None, orders: int) -> list[sp.Expr]:
        if group is None:
            return []
        items, row = group.items, group.row
        is_name = self.vocabulary.is_name
        pair = is_name(head, 2, orders) and not is_name(head, 1, orders)
        if pair and len(row) == 1 and re.fullmatch("[1-9]{2}", row[0].text) and row[0].is_plain:
            return [sp.Integer(int(digit)) for digit in row[0].text]
        if len(row) > 1 and all(f.is_plain and not f.joint for f in row):
            kinds = {factor.kind for factor in row}
            multiple = len(row) == 2 and row[0].text not in ("0", "1") and not pair
            multiple = multiple and row[0].kind == "number" and row[1].text in "ijklmnN"
            if kinds <= {"letter", "number", "text"} and not multiple:  # 2N is one subscript
                items = [Chain([[Term(False, [factor])]], []) for factor in row]
        return [self.key(item) for item in items]

    def _order(self, script: Script, head: str, subscripts: int) -> list[sp.Expr]:
        """What a superscript in brackets holds, unless it is a power."""
        group = script.group
        if script.kind != "^" or group is None or head == "e":
            return []
        if head in self.bound and not subscripts:
            return []
        if group.is_group("("):  # plain text, where x^(a + b) is a power
            nested = any(factor.scripts for factor in walk(group.items))
            if nested or not self.vocabulary.is_name(head, subscripts, 1):
                return []
            order = self.listed(group.items)
            return order if all(map(is_whole, order)) else []
        inner = group.only
        if not (inner and inner.is_group("(") and inner.is_plain):
            return []
        return [self.key(item) for item in inner.items]

    def named(self, factor: Factor) -> tuple[Named, list[Script]]:
        """The name that ``factor`` spells, and the scripts that are no part of it."""
        head = r"\rho" if factor.text == r"\varrho" else factor.text
        for command in filter(None, (factor.font, factor.accent)):
            head = rf"\{command}{{{head}}}"
        kinds = [script.kind for script in factor.scripts]
        for kind, most in (("_", 1), ("star", 1)):
            if kinds.count(kind) > most:
                cause = "this name has two subscripts or two stars"
                raise unreadable(factor.at, cause, "write two indices as in m_{1,2}")
        head += "^*" * kinds.count("star") + "'" * kinds.count("'")
        sub = factor.script("_")
        rest = [script for script in factor.scripts if script.kind not in ("_", "star", "'")]
        order = self._order(rest[0], head, len(sub.items) if sub else 0) if rest else []
        return Named(head, self._subscripts(head, sub, len(order)), order), rest[bool(order) :]

    def is_applied(self, name: Named, bracket: Factor) -> bool:
        """Whether ``bracket`` holds the arguments of ``name``."""
        if not bracket.is_group("(", "[") or bracket.joint:
            return False
        if self._is_numbered(name):
            return False
        if self.vocabulary.is_function(*name.signature) or "'" in name.head:
            return True
        if not bracket.is_group("(") or not isinstance(self.meaning(name, note=False), Named):
            return False
        # Nobody writes a product as W(t) or h(2x), and as a product h(2x)/h(x) would cancel.
        only = bracket.only
        if len(bracket.items) > 1 or (only and only.kind in ("letter", "number")):
            return not (only and only.script("^"))
        return bool(
            _USUALLY_FUNCTION.fullmatch(name.head)
            and not name.sub
            and not self.vocabulary.is_name(*name.signature)
        )

    def _is_numbered(self, name: Named) -> bool:
        """Whether it is a queue's parameter p_1, and so no density p_W."""
        numbered = name.signature in (("p", 1, 0), ("q", 1, 0)) and is_whole(name.sub[0])
        key = name.sub[0] if numbered and name.sub[0].is_Integer else 1
        return numbered and any(self.parameter(f"{name.head}{x}{key}") for x in ("_", ""))

    def meaning(self, name: Named, *, note: bool = True) -> sp.Expr:
        """``name``, or the index, constant or parameter that is spelt like it."""
        head, bare = name.head, not name.sub and not name.order
        if bare and head in self.bound:
            return self.bound[head]
        if bare and head in INDEX_LETTERS and head in self.subscripts:
            return index_of(head)
        spellings = [head] if bare else []
        if len(name.sub) == 1 and not name.order and name.sub[0] not in self.bound.values():
            spellings = [f"{head}_{name.sub[0]}", f"{head}{name.sub[0]}"]
            spellings = spellings[: 2 if name.sub[0].is_Integer else 1]
        found = [symbol for symbol in map(self.parameter, spellings) if symbol is not None]
        known = self.vocabulary.is_name(*name.signature) and not self._is_numbered(name)
        if not known and not (bare and head in _CONSTANTS):
            if found:
                return found[0]
            return index_of(head) if bare and head in INDEX_LETTERS else name
        value = _CONSTANTS[head] if bare and (head == "N" or not known) else name
        spelling = spellings[0].lstrip("\\") if spellings else ""
        clash = found and self.parameter(spelling) not in (None, value)
        if note and clash and not _DEFAULT_SYMBOL.fullmatch(spelling):
            self.notes.append(
                f"{spelling} is read as the notation's own {spelling}; "
                rf"write \mathsf{{{spelling}}} for the model's parameter"
            )
        return value

    def sans_serif(self, factor: Factor) -> Factor | sp.Symbol:
        """The parameter of this name, or else the factor as a letter."""
        symbol = self.vocabulary.parameters.get(factor.text)
        if symbol is not None:
            return symbol
        if not re.fullmatch(r"[A-Za-z]\w*", factor.text, re.ASCII):
            cause = f"the model has no parameter {factor.text[:40]!r}"
            raise unreadable(factor.at, cause, "use a name from the model")
        return replace(factor, kind="letter", text=factor.text.replace("_", r"\_"), font="mathsf")
