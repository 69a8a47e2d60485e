"""Reads a whole line: chains of relations, definitions, and the conditions written beside them."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace

import sympy as sp

from symbolic_polling.algebra.nodes import Expectation, Named, Transpose
from symbolic_polling.notation.reading.approach import ApproachReader, is_approach
from symbolic_polling.notation.reading.conditions import RELATIONS, clauses
from symbolic_polling.notation.reading.cursor import Token
from symbolic_polling.notation.reading.expressions import takes_event
from symbolic_polling.notation.reading.limits import unreadable
from symbolic_polling.notation.reading.names import index_of, is_whole
from symbolic_polling.notation.reading.syntax import Chain, Side, Term, letter_of, row_of
from symbolic_polling.notation.reading.words import INDEX_LETTERS

_GIVEN = re.compile(r"(\\hat\{)?(\\rho|\\[lL]ambda|[bBrRcK])\}?")  # what a model states


@dataclass(frozen=True)
class Link:
    """One relation of a chain, with the offset of its sign in the text.

    The sign is one of ``= != < <= > >= :=``. In a definition ``left`` is the new name, also
    where it was written on the right of ``=:``.
    """

    left: sp.Basic
    sign: str
    right: sp.Basic
    offset: int


@dataclass(frozen=True)
class Statement:
    """What a line says. A line without a relation has one term and no links.

    ``conditions`` are unevaluated relations that are all assumed: ``i = 1, ..., N`` gives
    ``1 <= i`` and ``i <= N``, and ``k = 1, 3`` gives an ``Or`` of two equations.
    """

    terms: tuple[sp.Basic, ...]
    links: tuple[Link, ...]
    conditions: tuple[sp.Basic, ...]


def _unbracketed(items: list[Chain]) -> list[Chain]:
    """``items`` with a final condition in brackets, as in ``a = b (i = 1, 2)``, set free."""
    freed: list[Chain] = []
    for item in items:
        *terms, last = item.sides[-1]
        *factors, bracket = last.factors
        closes = bracket.is_group("(") and bracket.is_plain and bracket.has_relation
        closes = closes and not any(inner.follows("given") for inner in bracket.items)
        alone = not factors and bool(freed) and item.row == [bracket]
        if not closes or not (alone or (factors and not takes_event(factors[-1]))):
            freed.append(item)
            continue
        if factors:
            sides = [*item.sides[:-1], [*terms, Term(last.negative, factors)]]
            freed.append(replace(item, sides=sides))
        first, *rest = bracket.items
        freed += [replace(first, before=[Token("SEPARATOR", "for", bracket.at)]), *rest]
    return freed


def _conditions_last(items: list[Chain]) -> list[Chain]:
    """``items`` with the conditions of "for all i: a = b" moved behind the formula."""
    first, last = items[0], items[-1]
    letters = {letter_of(side) for item in items[:-1] for side in item.sides}
    on_indices = bool(letters & INDEX_LETTERS) and sum(bool(x.signs) for x in items[:-1]) <= 1
    if first.follows("for") and on_indices and last.signs:
        return [replace(last, before=[]), *items[:-1]]
    return items


def _are_siblings(first: Chain, other: Chain) -> bool:
    """Whether two equations give entries of one sequence, as t_1 = 20, t_2 = 13 do, or values
    of one function."""
    rows = [row_of(chain.sides[0]) for chain in (first, other)]
    entries = [row[0] for row in rows if len(row) == 1 and row[0].script("_")]
    entries += [row[0] for row in rows if len(row) == 2 and row[1].is_group("(")]
    equation = [sign.text for sign in other.signs] == ["="]
    return equation and len(entries) == 2 and entries[0].text == entries[1].text


class StatementReader(ApproachReader):
    def statement(self, items: list[Chain]) -> Statement:
        first, *rest = _unbracketed(_conditions_last(items))
        approach = next(filter(is_approach, rest), None)
        rest = [item for item in rest if item is not approach]
        if first.follows("for"):
            cause = "a condition stands before the formula"
            raise unreadable(first.before[0].at, cause, "put it after the formula")
        chains = [first]
        conditions: list[Chain] = []
        groups = clauses(rest)
        counters = {
            letter: index_of(letter)
            for clause in groups
            if len(clause) > 1 and any(item.is_dots for item in clause)
            for item in clause[: next((n for n, x in enumerate(clause) if x.signs), -1) + 1]
            if (letter := letter_of(item.sides[0])) not in ("", "N")
        }
        with self.binding(counters):
            for clause in groups:
                head = clause[0]
                if head.follows("given"):
                    raise unreadable(head.before[0].at, "this bar is not clear", 'write "for"')
                defines = any(sign.text in (":=", "=:") for sign in head.signs)
                if len(clause) == 1 and not head.signs:
                    if not (head.follows("for") and letter_of(head.sides[0]) in INDEX_LETTERS):
                        raise self.stray(head)
                elif defines:
                    chains.append(head)
                elif head.follows("for", "where", "or") or (
                    self._is_condition(clause) and not _are_siblings(first, head)
                ):
                    conditions += clause
                elif conditions:
                    cause = "it is not clear which formulas the conditions belong to"
                    raise unreadable(head.at, cause, "give each formula a line of its own")
                else:
                    chains.append(head)
            if any(item.follows("or") for item in conditions[:1]):
                raise unreadable(conditions[0].at, '"or" between claims is not read', "give one")
            relations = self.relations(conditions)
            read = [self._limited(c, approach) if approach else self._chain(c) for c in chains]
        terms = tuple(term for some, _ in read for term in some)
        return Statement(terms, tuple(link for _, some in read for link in some), tuple(relations))

    def _limited(self, chain: Chain, approach: Chain) -> tuple[list[sp.Basic], list[Link]]:
        links = [Link(left, "=", right, at) for left, right, at in self.limits(chain, approach)]
        return [side for link in links for side in (link.left, link.right)], links

    def _is_condition(self, clause: list[Chain]) -> bool:
        """Whether a relation after a comma narrows the claim, rather than being another."""
        chain = clause[0]
        if len(clause) > 1 or chain.signs[0].text == "in":
            return True
        if letter_of(chain.sides[0]) in INDEX_LETTERS | {"N"}:
            return True
        sides = [self.side(side) for side in chain.sides]
        if all(map(is_whole, sides)):
            return True
        if any(sign.text != "=" for sign in chain.signs):
            names = (name for side in sides for name in side.atoms(Named))
            known = (name for name in names if self.vocabulary.is_name(*name.signature))
            if all(_GIVEN.fullmatch(name.head) for name in known):
                return True
            cause = "this inequality may be a claim or a condition"
            raise unreadable(chain.at, cause, 'put "for" before it, or give it a line of its own')
        subject = sides[0]
        if isinstance(subject, Named) and subject.signature != (r"\rho", 0, 0):
            return sides[-1].is_number and not self.vocabulary.is_name(*subject.signature)
        return bool((subject.is_Symbol or isinstance(subject, Named)) and sides[-1].is_number)

    def _defined(self, side: Side) -> tuple[sp.Expr, dict[str, sp.Expr]]:
        """The name that a definition introduces, and the letters that are its arguments. The
        mean, the norm or the transpose of a name may stand in its place."""
        row = row_of(side)
        if row and (
            row[0].is_group("|")
            or any(s.kind == "T" for s in row[0].scripts)
            or [f.text for f in row[:-1]] == ["E"]
        ):
            value = self.side(side)
            wrapped = isinstance(value, sp.Abs | Expectation | Transpose)
            if wrapped and isinstance(value.args[0], Named):
                return value, {}
        found = self.sans_serif(row[0]) if row and row[0].kind == "parameter" else None
        factor = found if found is not None else row[0] if row else None
        bracket = row[1] if len(row) == 2 and row[1].is_group("(") and row[1].is_plain else None
        if getattr(factor, "kind", "") == "letter" and len(row) == 1 + bool(bracket):
            assert factor is not None
            name, scripts = self.named(factor)
            letters = [letter_of(item.sides[0]) for item in bracket.items] if bracket else []
            local = {x: index_of(x) if x in INDEX_LETTERS else Named(x) for x in letters if x}
            with self.binding(local):
                arguments = self.listed(bracket.items) if bracket else []
            if not scripts:
                return name(*arguments), local
        cause = "only a name or a function can be defined"
        raise unreadable(side[0].factors[0].at, cause, "write x := ... or f(s) := ...")

    def _chain(self, chain: Chain) -> tuple[list[sp.Basic], list[Link]]:
        names, local = {}, {}
        for place, sign in enumerate(chain.signs):
            if sign.text in (":=", "=:"):
                where = place + (sign.text == "=:")
                names[where], letters = self._defined(chain.sides[where])
                local.update(letters)
            elif sign.text not in RELATIONS:
                cause = "this sign states no equation or inequality"
                raise unreadable(sign.at, cause, r"write a \lim, or add (\rho \uparrow 1)")
        with self.binding(local):
            terms = [
                names[place] if place in names else self.side(side)
                for place, side in enumerate(chain.sides)
            ]
        links = [
            Link(right, ":=", left, sign.at)
            if sign.text == "=:"
            else Link(left, sign.text, right, sign.at)
            for left, sign, right in zip(terms, chain.signs, terms[1:], strict=False)
        ]
        return terms, links
