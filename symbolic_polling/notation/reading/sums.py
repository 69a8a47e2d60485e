r"""Reads ``\sum``, ``\prod`` and ``\max``: which letters run, over what range, on what term."""

from __future__ import annotations

import re
from typing import Any

import sympy as sp

from symbolic_polling.algebra.nodes import SIZE, Compose, Indicator, Largest, Named
from symbolic_polling.notation.reading.arithmetic import Row, extreme
from symbolic_polling.notation.reading.arrays import is_vector, scalar
from symbolic_polling.notation.reading.conditions import ConditionReader, clauses
from symbolic_polling.notation.reading.limits import unreadable
from symbolic_polling.notation.reading.names import index_of
from symbolic_polling.notation.reading.syntax import Chain, Factor, Term, letter_of, walk
from symbolic_polling.notation.reading.words import INDEX_LETTERS

_BY_TYPE = re.compile(r"(\\hat\{)?(\\[a-z]+\{)?[uvwmgkMz]\}*|.*\{K\}+")
_BY_QUEUE = re.compile(r"(\\hat\{)?(\\lambda|\\rho)\}?")
_OPERATORS = {"sum": sp.Sum, "prod": sp.Product, "max": Largest, "min": Largest}
_EXPLICIT = r"give both ends, as in \sum_{j=1}^{N}"


def _letters(row: Row) -> set[str]:
    inside = walk([Chain([[Term(False, row)]], [])])
    return {factor.text for factor in inside if factor.kind == "letter" and not factor.script("_")}


class SumReader(ConditionReader):
    r"""In ``\sum_{i<j}`` a letter runs unless it is free elsewhere in the formula. So a first
    reading leaves such sums out and sets ``postponed``, and a second one knows ``outside``."""

    outside: frozenset[sp.Basic] | None = None
    postponed = False

    def _running(self, items: list[Chain], body: Row, at: int) -> list[str] | None:
        """The letters that run, or None if that takes a second reading."""
        sure: list[str] = []
        ends: list[str] = []
        for clause in clauses(items):
            chain = next((item for item in clause if item.signs), clause[0])
            letters = [letter_of(side) for side in chain.sides]
            sure += [letter_of(item.sides[0]) for item in clause[: clause.index(chain)]]
            if not chain.signs or chain.signs[0].text in ("=", "in"):
                sure.append(letters[0])
                if not letters[0]:
                    raise unreadable(chain.at, "this range is not read", _EXPLICIT)
            elif not sure or not set(letters) & set(sure):
                sure += [letter for letter in letters[1:-1] if letter not in self.bound]
                ends += [letters[0], letters[-1]]
        sure = [letter for letter in dict.fromkeys(sure) if letter not in ("", "N")]
        ends = [end for end in dict.fromkeys(ends) if end not in ("", "N", *sure)]
        used = [end for end in ends if end in _letters(body) and end not in self.bound]
        if not used or (not sure and len(used) == 1):
            running = sure or used or ends[:1]
        elif self.outside is None:
            return None
        else:
            used = [letter for letter in used if index_of(letter) not in self.outside]
            written = [f.text for f in walk(items) if f.text in sure + used]
            running = list(dict.fromkeys(written)) or ends[:1]
            if running != sorted(running):
                raise unreadable(at, "it is not clear which of these letters run", _EXPLICIT)
        if not running:
            raise unreadable(at, "no letter runs in this range", _EXPLICIT)
        return running

    def ranged(self, row: Row, start: int) -> tuple[sp.Expr, int]:
        sign, body = row[start], row[start + 1 :]
        sub, top = sign.script("_"), sign.script("^")
        if not sign.scripts:
            sub = self._implied(body)
        if sub is None or len(sign.scripts) > 1 + bool(top):
            raise unreadable(sign.at, "the range is missing or not clear", _EXPLICIT)
        items = sub.items
        if len(sub.row) > 1 and all(factor.kind == "letter" for factor in sub.row):
            items = [Chain([[Term(False, [factor])]], []) for factor in sub.row]
        letters = self._running(items, body, sign.at)
        if letters is None:
            self.postponed = True
            return sp.Dummy(), len(row)
        variables = {letter: index_of(letter) for letter in letters}
        ranges = self._ranges(items, variables, top)
        # An index is positive, and SymPy would rely on that in a sum that starts at 0.
        for letter, (lows, _, _) in zip(letters, ranges, strict=True):
            if lows and lows[0].is_number and lows[0] < 1:
                zero = {"nonnegative": True} if lows[0] == 0 else {}
                variables[letter] = sp.Symbol(variables[letter].name, integer=True, **zero)
        ranges = self._ranges(items, variables, top)
        operator = _OPERATORS[sign.text]
        with self.binding(variables):
            if operator is not sp.Sum:
                body = self._reach(body, set(letters))
            value = scalar(self.product(body), sign.at)
        if operator is sp.Product and is_vector(value) and not isinstance(value, Compose):
            raise unreadable(sign.at, "the order of these factors is not clear", "write them out")
        term = value = -value if sign.text == "min" else value
        for variable, found in reversed(list(zip(variables.values(), ranges, strict=True))):
            lows, highs, others = found
            if others and operator is Largest:
                raise unreadable(sign.at, "this range is not read", "give only its two ends")
            if members := _members(variable, others):
                if lows or highs:
                    raise unreadable(sign.at, "this range is not read", _EXPLICIT)
                copies = (value.subs(variable, member) for member in members)
                value = sp.Add(*copies) if operator is sp.Sum else sp.Mul(*copies)
            else:
                ends = _ends(term, variable, found, sign.at)
                value = _over(operator, value, variable, ends, others)
        return -value if sign.text == "min" else value, start + 1 + len(body)

    def _implied(self, body: Row) -> Factor | None:
        """The index of a bare sign, if the whole formula has no other."""
        indices = self.letters & INDEX_LETTERS
        if len(indices) != 1 or indices & self.bound.keys() or not indices <= _letters(body):
            return None
        letter = Factor("letter", min(indices), body[0].at)
        return Factor("group", "{", letter.at, [Chain([[Term(False, [letter])]], [])])

    def _reach(self, body: Row, letters: set[str]) -> Row:
        """The factors under a product or maximum: it ends at the next sign free of it."""
        for place, factor in enumerate(body[1:], 1):
            sub = factor.script("_") if factor.kind == "operator" else None
            again = {letter_of(sub.items[0].sides[0])} if sub else set()
            if (_letters(body[place:]) - again) & letters or not _letters(body[:place]) & letters:
                continue
            if sub:
                return body[:place]
            if factor.joint in ("*", "/"):
                cause = "it is not clear whether this factor is under the sign before it"
                raise unreadable(factor.at, cause, "add brackets")
        return body

    def _ranges(
        self, items: list[Chain], variables: dict[str, sp.Symbol], top: Factor | None
    ) -> list[tuple[list[sp.Expr], list[sp.Expr], list[sp.Basic]]]:
        """For each variable its lower bounds, its upper bounds and its other conditions."""
        order = list(variables.values())
        ranges: list[Any] = [([], [], []) for _ in order]
        highest = [scalar(self.inside(top), top.at)] if top else []
        with self.binding(variables):
            stated = [clause for clause in clauses(items) if any(item.signs for item in clause)]
            relations = [relation for clause in stated for relation in self.clause(clause)]
        for relation in relations:
            places = [place for place, variable in enumerate(order) if relation.has(variable)]
            variable, (lows, highs, others) = order[max(places or [0])], ranges[max(places or [0])]
            if relation.is_Relational and relation.rhs == variable:
                relation = relation.reversed
            sign = relation.rel_op if relation.is_Relational and relation.lhs == variable else ""
            if sign in ("", "!=") or relation.rhs.has(variable):
                others.append(relation)
            elif sign == "==":
                if not top:
                    raise unreadable(items[0].at, "the upper end is missing", _EXPLICIT)
                lows.append(relation.rhs)
            elif not (relation.rhs.is_integer or relation.rhs.is_infinite):
                raise unreadable(items[0].at, "this bound is not an integer", _EXPLICIT)
            else:
                step = 0 if "=" in sign else 1 if ">" in sign else -1
                (lows if ">" in sign else highs).append(relation.rhs + step)
        for lows, highs, _ in ranges:
            highs += highest
            for end in lows + highs:
                if end.is_number and not (end.is_Integer or end in (sp.oo, -sp.oo)):
                    raise unreadable(items[0].at, "this bound is not an integer", _EXPLICIT)
        # In i < j <= N, i ends where j does.
        for place in range(len(order) - 1, 0, -1):
            for own, other in ((0, 1), (1, 0)):
                for earlier in range(place):
                    linked = any(end.has(order[earlier]) for end in ranges[place][own])
                    if linked and not ranges[earlier][other]:
                        ends = ranges[place][other]
                        ranges[earlier][other].extend(e for e in ends if not e.has(*order))
        return ranges


def _members(variable: sp.Symbol, others: list[sp.Basic]) -> list[sp.Expr]:
    """The values of a range that lists them, as ``i = H, L`` does."""
    options = others[0].args if len(others) == 1 and isinstance(others[0], sp.Or) else ()
    listed = all(isinstance(option, sp.Eq) and option.lhs == variable for option in options)
    return [option.rhs for option in options] if listed else []


def _ends(term: sp.Expr, variable: sp.Symbol, found: Any, at: int) -> tuple[sp.Expr, sp.Expr]:
    """The ends of a range. One that is left out is that of the queues, for a queue's index."""
    lows, highs, _ = found
    heads = [name.head for name in term.atoms(Named) if variable in name.sub]
    queues = bool(heads) and not any(map(_BY_TYPE.fullmatch, heads))
    queues = queues or any(map(_BY_QUEUE.fullmatch, heads))
    if lows and not highs and lows[0].is_number and not heads:
        highs = [sp.oo]
    if not (lows and highs) and not queues:
        raise unreadable(at, f"the range of {variable} is not clear", _EXPLICIT)
    lows, highs = lows or [sp.S.One], highs or [SIZE]
    low = extreme(sp.Max, lows, at) if lows[1:] else lows[0]
    return low, extreme(sp.Min, highs, at) if highs[1:] else highs[0]


def _over(
    operator: Any, term: sp.Expr, variable: sp.Symbol, ends: Any, others: list[sp.Basic]
) -> sp.Expr:
    if len(others) == 1 and isinstance(others[0], sp.Ne) and others[0].lhs == variable:
        skipped = others[0].rhs
        if ends == (1, SIZE) and (skipped.is_Symbol or skipped == 1):
            below = operator(term, (variable, 1, skipped - 1))
            above = operator(term, (variable, skipped + 1, SIZE))
            return below + above if operator is sp.Sum else below * above
    for relation in others:
        term = term * Indicator(relation) if operator is sp.Sum else term ** Indicator(relation)
    return operator(term, (variable, *ends))
