"""Reads sums of terms, products, quotients, powers, lists and matrices."""

from __future__ import annotations

from abc import abstractmethod
from dataclasses import replace
from itertools import count, pairwise
from typing import Any

import sympy as sp

from symbolic_polling.algebra.nodes import Compose, Dots, Group, Largest, Transpose, index
from symbolic_polling.notation.reading.arrays import (
    is_array,
    is_column,
    is_vector,
    matrix,
    multiplied,
    scalar,
)
from symbolic_polling.notation.reading.dots import endless, run
from symbolic_polling.notation.reading.limits import (
    MAX_NESTING,
    ReadError,
    is_constant,
    too_deep,
    unreadable,
)
from symbolic_polling.notation.reading.names import NameReader
from symbolic_polling.notation.reading.syntax import Chain, Factor, Script, Side, lines_of

Row = list[Factor]


def mentions(expr: sp.Basic, variable: sp.Basic) -> bool:
    return variable in expr.free_symbols if variable.is_Symbol else bool(expr.has(variable))


def hidden_sum(at: int) -> ReadError:
    return unreadable(at, "TeX prints no brackets around this sum", "write ( ), or drop the braces")


def extreme(function: Any, values: list[sp.Expr], at: int) -> sp.Expr:
    """``Min`` or ``Max``, carried out only among rational numbers."""
    if any(x.is_extended_real is False or (is_constant(x) and not x.is_comparable) for x in values):
        raise unreadable(at, "only real values can be compared", "take the real part")
    return function(*values, evaluate=all(value.is_Rational for value in values))


class ArithmeticReader(NameReader):
    depth = 0

    @abstractmethod
    def primary(self, row: Row, start: int) -> tuple[sp.Expr, int]:
        """The value that starts at this factor, and the place of the first factor after it."""

    @abstractmethod
    def at_point(self, body: sp.Expr, point: Factor) -> sp.Expr:
        """``body`` evaluated at a point."""

    def fresh_index(self) -> sp.Symbol:
        names = (letter + (str(turn) if turn else "") for turn in count() for letter in "jklmn")
        free = (name for name in names if name not in self.letters)
        name = next(name for name in free if self.parameter(name) is None)
        self.letters.add(name)
        return index(name)

    def _filled(self, parts: list[Any], operator: Any) -> list[sp.Expr]:
        """``parts`` with its dots, given by their offsets, replaced by a sum, product or list."""
        while dots := [place for place, part in enumerate(parts) if isinstance(part, int)]:
            place, end = dots[0], dots[1] if dots[1:] else len(parts)
            if operator is sp.Product and place and is_array(parts[place - 1]):
                parts[place] = Dots()  # the order of these factors matters
                continue
            end -= bool(dots[1:])  # the term before the next dots starts their run
            if operator is sp.Sum and place == len(parts) - 1:
                found = endless(parts[:place], parts[place])
            else:
                found = run(parts[:place], parts[place + 1 : end], parts[place])
            if operator is None:
                middle = found.written_out()
                if not middle:
                    parts[place] = Dots()
                    continue
            else:
                term, limits = found.over(self.fresh_index())
                negative = operator is sp.Sum and term.could_extract_minus_sign()
                middle = [-operator(-term, limits) if negative else operator(term, limits)]
            parts = [*parts[: place - found.before], *middle, *parts[place + 1 + found.after :]]
        return parts

    def side(self, side: Side) -> sp.Expr:
        terms: list[Any] = []
        for place, term in enumerate(side):
            first = term.factors[0]
            if first.kind == "dots" and len(term.factors) == 1:
                signs = {other.negative for other in side[max(place - 1, 0) : place + 2]}
                if len(signs) > 1 and side[place + 1 :]:
                    cause = "the signs around these dots differ"
                    raise unreadable(first.at, cause, r"write the sum with \sum")
                terms.append(first.at)
            elif term.negative and first.is_group("{") and first.items[0].sides[0][1:]:
                raise hidden_sum(first.at)
            else:
                terms.append(self.product(term.factors, term.negative))
        if len(terms) > 1:
            self._check_reach(side, terms)
        terms = self._filled(terms, sp.Sum)
        if any(map(is_vector, terms)):
            return sp.Add(*(Group(term) if term.is_Matrix else term for term in terms))
        shapes = {term.shape if term.is_Matrix else () for term in terms}
        if len(shapes) > 1:
            cause = "the terms of this sum differ in shape"
            raise unreadable(side[0].factors[0].at, cause, "add only matrices of one size")
        return sum(terms[1:], terms[0]) if terms[0].is_Matrix else sp.Add(*terms)

    def _check_reach(self, side: Side, terms: list[Any]) -> None:
        r"""Refuse ``\sum f + g``, ``\lim f + g`` and ``f + g|_{s=0}`` if both use the variable."""
        for place, (term, value) in enumerate(zip(side, terms, strict=True)):
            for factor in term.factors:
                if factor.kind == "bar":
                    others = terms[:place]
                    variables = [v for node in value.atoms(sp.Subs) for v in node.variables]
                elif factor.kind == "operator" and factor.text == "lim":
                    others = terms[place + 1 :]
                    variables = [node.args[1] for node in value.atoms(sp.Limit)]
                elif factor.kind == "operator" and factor.text != "int":
                    others = terms[place + 1 :]
                    nodes = value.atoms(sp.Sum, sp.Product, Largest)
                    variables = [v for node in nodes for v in node.variables]
                    variables = [v for v in variables if v not in self.bound.values()]
                else:
                    continue
                others = [o for o in others if isinstance(o, sp.Basic)]
                others = [o for o in others if not o.has(sp.Limit, sp.Subs)]
                if any(mentions(other, v) for other in others for v in variables):
                    cause = "it is not clear how many terms this applies to"
                    raise unreadable(factor.at, cause, "put them in brackets")

    def product(self, row: Row, negative: bool = False) -> sp.Expr:
        return multiplied([sp.S.NegativeOne] * negative + self.factors(row), row[0].at)

    def _composed(self, row: Row) -> sp.Expr:
        starts = [place for place, factor in enumerate(row) if factor.joint == "circ"]
        pieces = (row[a:b] for a, b in pairwise([0, *starts, len(row)]))
        maps = [[replace(first, joint=""), *rest] for first, *rest in pieces]
        return Compose(
            *(Dots() if [f.kind for f in m] == ["dots"] else self.product(m) for m in maps)
        )

    def factors(self, row: Row) -> list[sp.Expr]:
        if any(factor.joint == "circ" for factor in row[1:]):
            return [self._composed(row)]
        bars = [place for place, factor in enumerate(row) if factor.kind == "bar"]
        parts: list[Any] = []
        place, divided = 0, False
        if bars:
            bar, place = row[bars[-1]], bars[-1] + 1
            point = bar.script("_")
            if place == 1 or point is None or len(bar.scripts) > 1 or len(bars) > MAX_NESTING:
                raise unreadable(bar.at, "this bar is not clear", r"write \left. f \right|_{s=0}")
            parts.append(self.at_point(self.product(row[: place - 1]), point))
        while place < len(row):
            factor = row[place]
            if place and not factor.joint:
                self._check_neighbours(row[place - 1], factor, divided)
            divided = factor.joint == "/"
            if factor.kind == "dots":
                parts.append(factor.at)
                place += 1
                continue
            value, place = self.unit(row, place)
            if factor.joint == "*" and parts and is_column(parts[-1]) and is_column(value):
                parts[-1] = Transpose(parts[-1])
            parts.append(self.inverse(value, factor.at) if divided else value)
        return self._filled(parts, sp.Product)

    def _check_neighbours(self, left: Factor, right: Factor, divided: bool) -> None:
        if divided:
            cause = "it is not clear whether this factor is in the denominator"
            raise unreadable(right.at, cause, r"write a/(bc), (a/b)c or \frac")
        if right.kind == "number" and left.is_plain and left.kind in ("number", "letter"):
            if left.kind == "number":
                raise unreadable(right.at, "two numbers stand side by side", "put a sign between")
            if self.text[right.at - 1].isalpha() and not right.scripts:
                name = left.text.lstrip("\\")
                cause = f"the model has no parameter {name}{right.text}"
                remedy = f"write {name}_{right.text} for a subscript, or * for a product"
                raise unreadable(left.at, cause, remedy)
        if left.kind == "number" and left.is_plain and right.text == "frac" and right.is_plain:
            parts = [group.only for group in right.arguments]
            if all(part and part.kind == "number" and part.is_plain for part in parts):
                cause = "this may be a mixed number or a product"
                raise unreadable(left.at, cause, r"put + or \cdot before the fraction")

    def unit(self, row: Row, start: int) -> tuple[sp.Expr, int]:
        """A primary with its sign and the powers that ``**`` puts on it."""
        self.depth += 1
        if self.depth > MAX_NESTING + 1:
            raise too_deep(row[start].at)
        value, end = self.primary(row, start)
        if end < len(row) and row[end].joint == "**":
            at = row[end].at
            exponent, end = self.unit(row, end)
            value = self.power(value, exponent, at)
        self.depth -= 1
        return -value if row[start].negative else value, end

    def inverse(self, value: sp.Expr, at: int) -> sp.Expr:
        return self.budget.power(scalar(value, at), sp.S.NegativeOne, at)

    def power(self, base: sp.Expr, exponent: sp.Expr, at: int) -> sp.Expr:
        scalar(exponent, at)
        if not base.is_Matrix:
            return self.budget.power(base, exponent, at)
        if not base.is_square:
            raise unreadable(at, "only a square matrix has powers", r"write ^\top to transpose")
        return sp.MatPow(base, exponent)

    def fraction(self, top: Factor, bottom: Factor) -> sp.Expr:
        """The factors stay apart, so that 2(1 - x) is not multiplied out."""
        over, under = (self.factors(g.row) if g.row else [self.inside(g)] for g in (top, bottom))
        return multiplied(over + [self.inverse(part, bottom.at) for part in under], top.at)

    def inside(self, group: Factor) -> sp.Expr:
        """The one value that a group holds."""
        if len(group.items) > 1:
            raise self.stray(group.items[1])
        return self.expression(group.items[0])

    def listed(self, items: list[Chain]) -> list[sp.Expr]:
        parts = [item.at if item.is_dots else self.expression(item) for item in items]
        return self._filled(parts, None)

    def bracketed(self, group: Factor) -> sp.Expr:
        """A value in brackets, a vector or a matrix."""
        if group.text == "matrix":
            for item in group.items[1:]:
                if not item.follows("&", "\\\\"):
                    raise self.stray(item)
            lines = lines_of(group)
            if all(len(line) == 1 for line in lines):
                return matrix([[entry] for entry in self.listed(group.items)], group.at)
            return matrix([self.listed(line) for line in lines], group.at)
        if len(group.items) > 1 and group.text in ("(", "["):
            if len(group.items) == 2 and self.is_decimal_comma(group.items[1]):
                raise self.stray(group.items[1])
            entries = self.listed(group.items)
            if all(entry.is_Matrix and entry.rows == 1 for entry in entries):
                return matrix([list(entry) for entry in entries], group.at)
            return matrix([entries], group.at)
        value = self.inside(group)
        functions = {"|": sp.Abs, r"\lfloor": sp.floor, r"\lceil": sp.ceiling}
        if group.text in functions:
            return functions[group.text](scalar(value, group.at), evaluate=value.is_Rational)
        return value

    def scripted(self, value: sp.Expr, scripts: list[Script]) -> sp.Expr:
        """``value`` with its powers, factorials and transposes."""
        for place, script in enumerate(scripts):
            group, at = script.group, script.at
            letter = group.only.text if group and group.only else ""
            if script.kind == "T" or (letter == "T" and (is_array(value) or is_column(value))):
                if not is_array(value) and value.has(sp.Product):
                    raise unreadable(at, "these dots may make a vector", "put commas in it")
                value = value.T if value.is_Matrix else Transpose(value)
            elif place and scripts[place - 1].kind == script.kind:
                raise unreadable(at, f"a double {script.kind} is ambiguous", "add brackets")
            elif script.kind == "^" and group:
                value = self.power(value, self.inside(group), at)
            elif script.kind == "!":
                self.budget.factorial(at, scalar(value, at))
                value = sp.factorial(value)
            elif script.kind == "+":
                value = extreme(sp.Max, [scalar(value, at), sp.S.Zero], at)
            else:
                raise unreadable(at, "this script has no meaning here", "put it on a name")
        return value
