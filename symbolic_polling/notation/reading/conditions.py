r"""Reads relations that are not claims: events, and ranges such as ``i = 1, \dots, N``."""

from __future__ import annotations

from itertools import pairwise
from typing import Any

import sympy as sp

from symbolic_polling.notation.reading.arithmetic import ArithmeticReader
from symbolic_polling.notation.reading.arrays import scalar
from symbolic_polling.notation.reading.cursor import Token
from symbolic_polling.notation.reading.limits import unreadable
from symbolic_polling.notation.reading.syntax import (
    Chain,
    Factor,
    Side,
    lines_of,
    row_of,
)

RELATIONS = {"=": sp.Eq, "!=": sp.Ne, "<": sp.Lt, "<=": sp.Le, ">": sp.Gt, ">=": sp.Ge}


def joined(operator: Any, relations: list[sp.Basic]) -> sp.Basic:
    return relations[0] if len(relations) == 1 else operator(*relations, evaluate=False)


def clauses(items: list[Chain]) -> list[list[Chain]]:
    """Each relation, with the letters listed before it and the values listed after it."""
    found: list[list[Chain]] = []
    waiting: list[Chain] = []
    for item in items:
        last = found[-1] if found and not waiting else []
        listing = any(other.signs and other.signs[-1].text == "=" for other in last)
        if item.signs:
            found.append([*waiting, item])
            waiting = []
        elif len(item.row) == 1 and item.row[0].has_relation and not waiting:
            found.append([item])
        elif listing and [token.text for token in item.before] == [","]:
            last.append(item)
        else:
            waiting.append(item)
    return found + [[item] for item in waiting]


class ConditionReader(ArithmeticReader):
    def _operand(self, side: Side) -> sp.Expr:
        row = row_of(side)
        if len(row) == 1 and row[0].is_plain and row[0].text in self.vocabulary.labels:
            return self.key(Chain([side], []))
        return scalar(self.side(side), side[0].factors[0].at)

    def _relation(self, left: sp.Expr, sign: Token, right: sp.Expr) -> sp.Basic:
        if sign.text not in RELATIONS:
            raise unreadable(sign.at, "this sign is not read in a condition", "use =, < or ≤")
        return RELATIONS[sign.text](left, right, evaluate=False)

    def _among(self, variable: sp.Expr, values: list[Chain]) -> list[sp.Basic]:
        dots = [place for place, value in enumerate(values) if value.is_dots]
        known = [self._operand(value.sides[0]) for value in values if not value.is_dots]
        cut = dots[0] if dots else len(known)
        steps = {b - a for run in (known[:cut], known[cut:]) for a, b in pairwise(run)}
        if not dots and (steps != {1} or not known[0].is_integer):
            return [joined(sp.Or, [sp.Eq(variable, value, evaluate=False) for value in known])]
        if len(dots) > 1 or cut == 0 or steps - {1}:
            cause = "it is not clear what these dots leave out"
            raise unreadable(values[cut].at, cause, "count upwards in steps of 1")
        bounds = [sp.Le(known[0], variable, evaluate=False)]
        if not values[-1].is_dots:
            bounds.append(sp.Le(variable, known[-1], evaluate=False))
        return bounds

    def clause(self, items: list[Chain]) -> list[sp.Basic]:
        """The relations of one clause, which all hold."""
        place = next((place for place, item in enumerate(items) if item.signs), None)
        if place is None:
            inner = items[0].row[0] if len(items[0].row) == 1 else None
            if inner and inner.has_relation and inner.is_plain:
                return self.relations(inner.items)
            if self.is_decimal_comma(items[0]):
                raise self.stray(items[0])
            raise unreadable(items[0].at, "a relation is needed here", "write one, such as x > 0")
        chain, more = items[place], items[place + 1 :]
        subjects = [item.sides[0] for item in items[:place]] + chain.sides[:1]
        if place and not all(
            row_of(side) and row_of(side)[0].kind != "number" for side in subjects
        ):
            raise unreadable(items[0].at, "a relation is needed here", "write one for each name")
        variables = [self._operand(side) for side in subjects]
        values = [Chain(chain.sides[-1:], []), *more]
        if chain.signs[0].text == "in":
            row = row_of(chain.sides[1])
            if len(chain.signs) > 1 or len(row) != 1 or not row[0].is_group(r"\{"):
                cause = "only a set that lists its members is read"
                raise unreadable(chain.signs[0].at, cause, "write inequalities")
            values = row[0].items
        elif not more:
            sides = [self._operand(side) for side in chain.sides[1:]]
            return [
                self._relation(*link)
                for variable in variables
                for link in zip([variable, *sides], chain.signs, sides, strict=False)
            ]
        elif len(chain.signs) > 1 or not all(variable.is_integer for variable in variables):
            raise self.stray(more[0])
        return [bound for variable in variables for bound in self._among(variable, values)]

    def relations(self, items: list[Chain]) -> list[sp.Basic]:
        """The relations that all hold, where "or" makes one of several."""
        options: list[list[sp.Basic]] = [[]]
        for clause in clauses(items):
            if clause[0].follows("or"):
                options.append([])
            options[-1] += self.clause(clause)
        if len(options) == 1:
            return options[0]
        if any(item.signs and item.follows(",", "and") for item in items[1:]) or not options[0]:
            raise unreadable(items[0].at, '"and" beside "or" is ambiguous', "add brackets")
        return [joined(sp.Or, [joined(sp.And, option) for option in options])]

    def cases(self, table: Factor) -> sp.Expr:
        pieces = []
        for value, *condition in lines_of(table):
            if not condition:
                raise unreadable(value.at, "this case has no condition", "add one after &")
            otherwise = [factor.text for factor in condition[0].row] == ["otherwise"]
            holds = sp.true if otherwise else joined(sp.And, self.relations(condition))
            pieces.append((scalar(self.expression(value), value.at), holds))
        return sp.Piecewise(*pieces, evaluate=False)
