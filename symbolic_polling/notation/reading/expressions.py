"""Reads what a factor starts: a number, a name, a bracket, a function or an operator."""

from __future__ import annotations

from typing import Any

import sympy as sp

from symbolic_polling.algebra.nodes import (
    Covariance,
    Curvature,
    Entry,
    Expectation,
    Indicator,
    Jacobian,
    Named,
    Probability,
    Variance,
)
from symbolic_polling.notation.reading.arithmetic import Row, extreme, hidden_sum
from symbolic_polling.notation.reading.arrays import is_array, scalar
from symbolic_polling.notation.reading.calculus import CalculusReader, is_derivative
from symbolic_polling.notation.reading.conditions import joined
from symbolic_polling.notation.reading.limits import MAX_ENTRIES, number, unreadable
from symbolic_polling.notation.reading.syntax import Chain, Factor, Script

_BRACKETS = ("(", "[", r"\{")
_FUNCTIONS: dict[tuple[str, int], Any] = {
    **{(name, 1): getattr(sp, name) for name in ("log", "sin", "cos", "tan", "erf", "erfc")},
    **{(name, 1): getattr(sp, name) for name in ("sinh", "cosh", "tanh", "floor", "ceiling")},
    **{("abs", 1): sp.Abs, ("Re", 1): sp.re, ("Im", 1): sp.im},
    **{("E", 1): Expectation, ("Var", 1): Variance, ("Cov", 2): Covariance},
}
_GROWING: dict[tuple[str, int], Any] = {
    **{("factorial", 1): sp.factorial, ("binomial", 2): sp.binomial},
    **{(r"\Gamma", 1): sp.gamma, (r"\Gamma", 2): sp.uppergamma, (r"\gamma", 2): sp.lowergamma},
}


def _following(row: Row, place: int) -> Factor | None:
    return row[place + 1] if place + 1 < len(row) and not row[place + 1].joint else None


def takes_event(factor: Factor) -> bool:
    """Whether ``factor`` is a probability or an indicator, if a relation follows it."""
    return factor.text in ("P", "I", "1") and not factor.scripts and not factor.accent


def _require_visible(row: Row, place: int) -> None:
    """TeX prints 2{a + b} as 2a + b, which its author may or may not have meant."""
    group = row[place]
    is_sum = group.is_group("{") and len(group.items[0].sides[0]) > 1
    if is_sum and (len(row) > 1 or group.scripts or group.negative):
        raise hidden_sum(group.at)


def _given(items: list[Chain]) -> tuple[list[Chain], list[Chain]]:
    """What stands before the bar of a condition, and what stands after it."""
    cut = next((n for n, item in enumerate(items) if n and item.follows("given")), len(items))
    return items[:cut], items[cut:]


class ExpressionReader(CalculusReader):
    def primary(self, row: Row, start: int) -> tuple[sp.Expr, int]:
        factor, after = row[start], _following(row, start)
        if factor.kind == "parameter":
            found = self.sans_serif(factor)
            if not isinstance(found, Factor):
                return self.scripted(found, factor.scripts), start + 1
            factor = found
        sub = factor.script("_")
        if factor.text in ("I", "1", r"\chi") and sub and sub.has_relation:
            rest = [script for script in factor.scripts if script.kind != "_"]
            return self.scripted(self._event("I", sub), rest), start + 1
        if takes_event(factor) and after and after.has_relation:
            return self.scripted(self._event(factor.text, after), after.scripts), start + 2
        if (factor.kind, factor.text) == ("function", "D"):
            return self._differential(row, start)
        if function := self._function_name(factor, after):
            return self._function(function, row, start)
        if factor.kind == "letter":
            return self._name(factor, after, start)
        if factor.kind == "operator":
            if after is None:
                raise unreadable(factor.at, rf"nothing follows \{factor.text}", "add its term")
            methods = {"lim": self.limit, "int": self.integral}
            return methods.get(factor.text, self.ranged)(row, start)
        if factor.kind == "command" and factor.text == "frac" and is_derivative(factor):
            return self.derivative(row, start)
        if factor.kind == "group":
            _require_visible(row, start)
            return self._group(factor), start + 1
        return self.scripted(self._simple(factor), factor.scripts), start + 1

    def _simple(self, factor: Factor) -> sp.Expr:
        if factor.kind == "number":
            return number(factor.text, factor.at)
        if factor.kind == "constant" and factor.text != "otherwise":
            return sp.I if factor.text == "i" else sp.oo
        if factor.kind != "command":
            cause = f"the text {factor.text[:40]!r} is not mathematics"
            raise unreadable(factor.at, cause, "write it as a formula, or remove it")
        if factor.text == "frac":
            return self.fraction(*factor.arguments)
        values = [scalar(self.inside(group), group.at) for group in factor.arguments]
        if factor.text == "root":
            return self.power(values[1], self.inverse(values[0], factor.at), factor.at)
        return self._call("binomial" if factor.text == "binom" else "sqrt", values, factor.at)

    def _group(self, group: Factor) -> sp.Expr:
        if group.has_relation and group.is_group("[") and group.is_plain:
            return self._event("I", group)
        if group.has_relation and group.text != "cases":
            cause = "a relation in brackets has no value"
            raise unreadable(group.at, cause, r"write P(...) or I_{\{...\}}")
        value = self.cases(group) if group.text == "cases" else self.bracketed(group)
        sub, power = group.script("_"), group.script("^")
        inner = power.only if power else None
        if inner and inner.is_group("(") and inner.only and inner.is_plain:
            cause = "this superscript may be a power or the order of a derivative"
            raise unreadable(inner.at, cause, r"drop its brackets, or write \frac{d}{ds}")
        if sub is None:
            return self.scripted(value, group.scripts)
        rest = [script for script in group.scripts if script.group is not sub]
        if sub.has_relation and not (rest and group.text != "("):
            value = self.at_point(value, sub)
        elif not sub.has_relation and (group.text == "[" or is_array(value)):
            value = Entry(value, *map(self.key, sub.items))
        elif group.text == "(" and not sub.has_relation:
            length = scalar(self.inside(sub), sub.at)
            self.budget.factorial(sub.at, length)
            value = sp.RisingFactorial(value, length, evaluate=value.is_Rational)
        else:
            raise unreadable(sub.at, "this subscript is not clear", "write a point as |_{s=0}")
        return self.scripted(value, rest)

    def _name(self, factor: Factor, after: Factor | None, start: int) -> tuple[sp.Expr, int]:
        if factor.text == r"\partial":
            raise unreadable(factor.at, "this derivative is not clear", r"write it with \frac")
        name, scripts = self.named(factor)
        if (
            after
            and not (name.head in self.bound and not name.sub)
            and self.is_applied(name, after)
        ):
            if name == Named(r"\xi") and len(after.items[0].sides[0]) > 1:
                cause = "this may be a product or the value of ξ at another load"
                raise unreadable(after.at, cause, r"write \cdot, or give the load a name with :=")
            arguments = self.listed(after.items)
            return self._powers(name(*arguments), scripts, after), start + 2
        return self.scripted(self.meaning(name), scripts), start + 1

    def _powers(self, value: sp.Expr, scripts: list[Script], bracket: Factor) -> sp.Expr:
        """An application, with the powers written on its name and after its bracket."""
        for script in scripts:
            first, *more = script.group.items[0].sides[0] if script.group else [None]
            if first and first.negative and not more and first.factors[0].text == "1":
                cause = "this may be an inverse function or a reciprocal"
                raise unreadable(script.at, cause, "write 1/f(x) for the reciprocal")
        sub = bracket.script("_")
        if sub:
            raise unreadable(sub.at, "this subscript is not clear", "put it on the name")
        return self.scripted(self.scripted(value, scripts), bracket.scripts)

    def _differential(self, row: Row, start: int) -> tuple[sp.Expr, int]:
        """DF(1), or D²F(1)[y, y]."""
        sign, *rest = row[start : start + 4]
        if rest[1:] and rest[1].is_group("(") and rest[1].is_plain and not rest[1].joint:
            function = self.product(rest[:1])
            if self.inside(rest[1]) == Named(r"\underline{1}"):
                if sign.is_plain:
                    return Jacobian(function), start + 3
                order = sign.script("^")
                if order and self.inside(order) == 2 and rest[2:] and rest[2].is_group("["):
                    first, *others = self.listed(rest[2].items)
                    if others == [first]:
                        return self.scripted(Curvature(function, first), rest[2].scripts), start + 4
        remedy = r"write \mathrm{D}F(\underline{1}) or \mathrm{D}^2F(\underline{1})[y, y]"
        raise unreadable(sign.at, "this derivative is not clear", remedy)

    def _event(self, letter: str, group: Factor) -> sp.Expr:
        event, given = map(self.relations, _given(group.items))
        if letter == "P":
            return Probability(*event, *given) / (Probability(*given) if given else 1)
        if given:
            raise unreadable(group.at, "an indicator takes no condition", "join the two events")
        return Indicator(joined(sp.And, event))

    def _conditional(self, name: str, group: Factor) -> sp.Expr:
        before, after = _given(group.items)
        if name not in ("E", "Var") or before[1:]:
            raise unreadable(group.at, f"{name} is not read with a condition", "write it with E")
        value, given = scalar(self.expression(before[0]), group.at), self.relations(after)
        first, second = (
            Expectation(value**order * Indicator(joined(sp.And, given))) / Probability(*given)
            for order in (1, 2)
        )
        return first if name == "E" else second - first**2

    def _function_name(self, factor: Factor, after: Factor | None) -> str:
        if factor.kind == "function":
            return factor.text
        if factor.kind != "letter" or factor.accent or factor.text in self.bound:
            return ""
        if any(script.kind != "^" for script in factor.scripts):
            return ""
        bracket = after if after and after.is_group(*_BRACKETS) else None
        if factor.text == "E" and factor.font != "mathcal":
            alone = after is None or self.parameter("E") is not None
            return "E" if bracket or factor.font == "mathbb" or not alone else ""
        if factor.font == "mathbb" and factor.text in ("V", "P"):
            return "Var" if factor.text == "V" else "P"
        if bracket and not factor.font and (factor.text, len(bracket.items)) in _GROWING:
            return "" if self.vocabulary.is_name(factor.text, 0, 0) else factor.text
        return ""

    def _function(self, name: str, row: Row, start: int) -> tuple[sp.Expr, int]:
        factor, after = row[start], _following(row, start)
        sub = factor.script("_")
        if after is None or name == "P":
            needs = "an event" if name == "P" else "an argument"
            raise unreadable(factor.at, f"{name} needs {needs}", "give it in brackets")
        if sub and name != "log":
            cause = f"{name} with a subscript is not read"
            raise unreadable(sub.at, cause, "remove the subscript")
        if after.is_group(*_BRACKETS) and _given(after.items)[1]:
            return self._powers(self._conditional(name, after), factor.scripts, after), start + 2
        if after.is_group(*_BRACKETS):
            arguments, end, bracket = self.listed(after.items), start + 2, after
        else:
            argument, end = self.unit(row, start + 1)
            more = row[end] if end < len(row) else None
            apart = more and (more.joint == "*" or more.kind == "function" or more.text == "E")
            if (more and not apart) or (name in ("E", "Var") and argument.is_Pow):
                cause = f"it is not clear how far the argument of {name} goes"
                raise unreadable(after.at, cause, "put it in brackets")
            arguments, bracket = [argument], Factor("group", "(", after.at)
        value = self._call(name, arguments, factor.at)
        if sub:
            value *= self.inverse(sp.log(scalar(self.inside(sub), sub.at)), sub.at)
        scripts = [script for script in factor.scripts if script.kind != "_"]
        return self._powers(value, scripts, bracket), end

    def _call(self, name: str, arguments: list[sp.Expr], at: int) -> sp.Expr:
        arguments = [scalar(argument, at) for argument in arguments]
        key = (name, len(arguments))
        rational = all(argument.is_Rational for argument in arguments)
        if key == ("exp", 1):
            return self.budget.exp(arguments[0], at)
        if key == ("sqrt", 1):
            return self.power(arguments[0], sp.S.Half, at)
        if key in _GROWING:
            self.budget.factorial(at, *arguments)
            incomplete = key in ((r"\Gamma", 2), (r"\gamma", 2))
            return _GROWING[key](*arguments, evaluate=not incomplete)
        if key in _FUNCTIONS:
            if name in ("E", "Var", "Cov"):
                return _FUNCTIONS[key](*arguments)
            return _FUNCTIONS[key](*arguments, evaluate=rational or arguments[0] is sp.E)
        if name in ("min", "max") and 1 < len(arguments) <= MAX_ENTRIES:
            return extreme(sp.Min if name == "min" else sp.Max, arguments, at)
        counts = {"Cov": "two", "binomial": "two", "min": "several", "max": "several"}
        cause = f"{name} takes {counts.get(name, 'one')} argument{'s' * (name in counts)}"
        raise unreadable(at, f"{cause}, not {len(arguments)}", "check commas and decimal points")
