"""Reads derivatives, values at a point, limits and integrals. None of them is carried out."""

from __future__ import annotations

from dataclasses import replace

import sympy as sp

from symbolic_polling.algebra.nodes import Named, Partial
from symbolic_polling.notation.reading.arithmetic import Row
from symbolic_polling.notation.reading.arrays import is_vector, scalar
from symbolic_polling.notation.reading.limits import unreadable
from symbolic_polling.notation.reading.sums import SumReader
from symbolic_polling.notation.reading.syntax import Chain, Factor, Side, Term, row_of

DIRECTIONS = {"to": "+-", "uparrow": "-", "downarrow": "+"}


def _is_d(factor: Factor) -> bool:
    return factor.kind == "letter" and factor.text in ("d", r"\partial") and not factor.script("_")


def is_derivative(fraction: Factor) -> bool:
    over, under = (group.row for group in fraction.arguments)
    return bool(over and under[1:]) and _is_d(over[0]) and _is_d(under[0])


class CalculusReader(SumReader):
    def variable(self, side: Side) -> sp.Expr:
        value = self.side(side)
        if not (value.is_Symbol or (isinstance(value, Named) and not value.arguments)):
            raise unreadable(side[0].factors[0].at, "a variable is needed here", "give its name")
        return value

    def derivative(self, row: Row, start: int) -> tuple[sp.Expr, int]:
        fraction = row[start]
        (d, *body), under = (group.row for group in fraction.arguments)
        if len(under) % 2 or not all(_is_d(factor) and factor.is_plain for factor in under[::2]):
            raise unreadable(fraction.at, "this derivative is not clear", r"write \frac{d}{ds} f")
        counts = []
        for factor in under[1::2]:
            power = factor.script("^")
            name = replace(factor, scripts=[s for s in factor.scripts if s.kind != "^"])
            count = self.inside(power) if power else sp.S.One
            counts.append((self.variable([Term(False, [name])]), count))
        order = d.script("^")
        total = sp.Add(*(count for _, count in counts))
        whole = all(count.is_integer and not count.is_negative for _, count in counts)
        if (self.inside(order) if order else 1) != total or not whole:
            cause = "the orders of this derivative do not agree"
            raise unreadable(fraction.at, cause, "give the same whole number above and below")
        self.budget.factorial(fraction.at, total)
        end = start + 1
        if not body:
            body, end = row[end:], len(row)
            if not body or fraction.scripts or body[0].joint:
                raise unreadable(fraction.at, "this derivative acts on nothing", "add a function")
            # In (d/ds f)(d/ds g) without its brackets, the first sign may or may not reach g.
            for factor in body[1:]:
                if factor.joint == "*" or (factor.text == "frac" and is_derivative(factor)):
                    cause = "it is not clear how far the derivative reaches"
                    raise unreadable(factor.at, cause, "add brackets")
        function = scalar(self.product(body), fraction.at)
        value = sp.Derivative(function, *counts, evaluate=False)
        return self.scripted(value, fraction.scripts), end

    def at_point(self, body: sp.Expr, point: Factor) -> sp.Expr:
        pairs: list[tuple[sp.Expr, sp.Expr]] = []
        for item in point.items:
            if not item.signs or any(sign.text != "=" for sign in item.signs):
                raise unreadable(item.at, "this point is not clear", "write it as in |_{s=0}")
            value = scalar(self.side(item.sides[-1]), item.at)
            pairs += [(self.variable(side), value) for side in item.sides[:-1]]
        if len(dict(pairs)) < len(pairs):
            raise unreadable(point.at, "a variable is given two values", "keep one")
        scalar(body, point.at)
        if not any(is_vector(variable) for variable, _ in pairs):
            return sp.Subs(body, *zip(*pairs, strict=True))
        ones = all(str(value) in ("1", r"\underline{1}", r"\mathbf{1}") for _, value in pairs)
        if ones and isinstance(body, sp.Derivative) and body.derivative_count.is_Integer:
            letters = {str(variable).split("{")[-1].rstrip("}") for variable, _ in pairs}
            if letters == {getattr(z, "head", str(z)) for z in body.variables}:
                return Partial(body.expr, *body.variables)
        cause = "a vector is read as a point only for a derivative at 1"
        raise unreadable(point.at, cause, "give each variable its value")

    def limit(self, row: Row, start: int) -> tuple[sp.Expr, int]:
        sign = row[start]
        sub = sign.script("_")
        chain = sub.items[0] if sub and len(sub.items) == len(sign.scripts) == 1 else None
        if not chain or len(chain.signs) != 1 or chain.signs[0].text not in DIRECTIONS:
            raise unreadable(sign.at, "this limit is not clear", r"write \lim_{s \to 0}")
        approach = self.approach(chain)
        body = scalar(self.product(row[start + 1 :]), sign.at)
        return sp.Limit(body, *approach), len(row)

    def approach(self, chain: Chain) -> tuple[sp.Expr, sp.Expr, str]:
        """The variable, the point and the side in ρ ↑ 1."""
        direction, target = DIRECTIONS[chain.signs[0].text], chain.sides[1]
        last = row_of(target)[0] if len(row_of(target)) == 1 else None
        if last and last.scripts and last.scripts[-1].kind in ("+", "-"):
            direction = last.scripts[-1].kind
            target = [Term(False, [replace(last, scripts=last.scripts[:-1])])]
        variable, point = self.variable(chain.sides[0]), scalar(self.side(target), chain.at)
        if point.has(variable):
            raise unreadable(chain.at, "the variable stands in its own limit", "rename one")
        return variable, point, direction

    def integral(self, row: Row, start: int) -> tuple[sp.Expr, int]:
        sign, waiting = row[start], 0
        groups = [group for group in (sign.script("_"), sign.script("^")) if group]
        stated = None
        if groups and [token.text for token in groups[0].items[0].signs] == ["="]:  # from t=0
            first, *more = groups[0].items
            stated = self.variable(first.sides[0])
            groups[0] = replace(groups[0], items=[Chain(first.sides[1:], []), *more])
        ends = [scalar(self.inside(group), group.at) for group in groups]
        for place in range(start, len(row) - 1):
            waiting += row[place].kind == "operator" and row[place].text == "int"
            waiting -= _is_d(row[place]) and row[place].is_plain
            if not waiting and len(ends) == len(sign.scripts) == 2:
                variable = self.variable([Term(False, [row[place + 1]])])
                following = row[place + 2 : place + 3]
                if following and following[0].is_group("(") and not following[0].joint:
                    break  # dF(x)
                if stated not in (None, variable):
                    break
                body = self.product(row[start + 1 : place]) if place > start + 1 else sp.S.One
                return sp.Integral(scalar(body, sign.at), (variable, *ends)), place + 2
        remedy = r"write \int_a^b (f + g) \, dx, with both ends"
        raise unreadable(sign.at, "this integral is not clear", remedy)
