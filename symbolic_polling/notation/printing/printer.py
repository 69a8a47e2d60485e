"""The printer: operators, functions and relations, on top of the arithmetic and the arrays."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from symbolic_polling.algebra.nodes import Indicator, Named, Partial
from symbolic_polling.algebra.special import Special, closed_form
from symbolic_polling.notation.printing import names
from symbolic_polling.notation.printing.arrays import ArrayPrinter
from symbolic_polling.notation.printing.boxes import (
    SCRIPT,
    SPACE,
    Binding,
    Box,
    bound,
    braced,
    fenced,
    fraction,
    gap,
    listed,
    row,
    scripted,
    sign,
)
from symbolic_polling.notation.printing.names import word
from symbolic_polling.notation.printing.order import term_key

RELATIONS = {
    "==": sign("=", "="),
    "!=": sign(r"\ne", "≠"),
    "<": sign("<", "<"),
    "<=": sign(r"\le", "≤"),
    ">": sign(">", ">"),
    ">=": sign(r"\ge", "≥"),
}
_OPERATORS = {"log", "sin", "cos", "tan", "sinh", "cosh", "tanh"}


def is_order(relation: sp.Basic) -> bool:
    return getattr(relation, "rel_op", "") in ("<", "<=", ">", ">=")


def _operator(name: str) -> Box:
    return word(rf"\operatorname{{{name}}}", name)


def _prefixed(operator: Box, body: Box) -> Box:
    """An operator that acts on the whole product to its right."""
    box = row(operator, SPACE, bound(body, Binding.PRODUCT), binding=Binding.PRODUCT)
    return box.but(greedy=True)


def _evaluated(body: Box, point: Box) -> Box:
    width = body.width + SCRIPT * point.width + 0.7
    text = f"[{body.text} at {point.text}]"
    box = Box(rf"\left.{body}\right|_{{{point}}}", text, width, body.height + 0.4)
    bar = scripted(Box(r"\bigg|", "|", 0.4), point)
    return box.but(binding=Binding.SCRIPTED, parts=(fenced(body, "[]"), bar))


class Printer(ArrayPrinter):
    """Prints expressions as the polling literature writes them."""

    def _print_Expectation(self, expr: sp.Expr) -> Box:
        return self.call(word("E"), expr.args, "[]")

    def _print_Variance(self, expr: sp.Expr) -> Box:
        return self.call(_operator("Var"), expr.args)

    def _print_Covariance(self, expr: sp.Expr) -> Box:
        return self.call(_operator("Cov"), expr.args)

    def _print_Probability(self, expr: sp.Expr) -> Box:
        return self.call(word("P"), expr.args)

    def _print_Indicator(self, expr: sp.Expr) -> Box:
        condition = self._print(expr.args[0])
        box = scripted(word("I"), fenced(condition, "{}", tight=True))
        return box.but(text=f"I{{{condition.text}}}", parts=(word("I"), fenced(condition, "{}")))

    def _print_KroneckerDelta(self, expr: sp.Expr, exp: Any = None) -> Box:
        return self._print(Indicator(sp.Eq(*expr.args[:2])))  # the letter δ is taken

    def _print_ComplexRootOf(self, expr: sp.CRootOf) -> Box:
        return self.call(_operator("CRootOf"), expr.args).but(binding=Binding.SCRIPTED)

    def _derivative(self, body: sp.Basic, counts: Sequence[Any], partial: bool) -> Box:
        d = word(r"\partial", "∂") if partial else word("d")
        thin = Box(" ", "", 0.0)
        under: list[Box] = []
        for variable, count in counts:
            power = variable if count == 1 else sp.Pow(variable, count, evaluate=False)
            under += [Box(r" \, ", " ", 0.17), d, thin, self._print(power)]
        total = sp.Add(*(count for _, count in counts))
        over = d if total == 1 else scripted(d, sup=self._print(total))
        bottom = row(*under[1:], binding=Binding.PRODUCT if len(counts) > 1 else Binding.ATOM)
        inner = self._print(body)
        if inner.binding >= Binding.SCRIPTED and inner.width < 10 and inner.height < 2:
            return fraction(row(over, thin, inner), bottom).but(parts=())
        operator = fraction(over, bottom).but(parts=())
        return _prefixed(operator, bound(inner, Binding.SCRIPTED))

    def _print_Partial(self, expr: Partial) -> Box:
        body, *variables = expr.args
        counts = [(z, variables.count(z)) for z in dict.fromkeys(variables)]
        points = dict.fromkeys(
            row(
                names.spelled(rf"\underline{{{z.head}}}"),
                word("="),
                names.spelled(r"\underline{1}"),
            )
            if isinstance(z, Named) and z.sub
            else row(self._print(z), word("=1"))
            for z in variables
        )
        return _evaluated(self._derivative(body, counts, True), listed(points))

    def _print_Derivative(self, expr: sp.Derivative) -> Box:
        several = len(expr.variable_count) > 1 or any(
            len(call.arguments) > 1 for call in expr.expr.atoms(Named)
        )
        return self._derivative(expr.expr, expr.variable_count, several)

    def _print_Subs(self, expr: sp.Subs) -> Box:
        pairs = zip(expr.variables, expr.point, strict=True)
        point = listed(row(self._print(old), word("="), self._print(new)) for old, new in pairs)
        return _evaluated(bound(self._print(expr.expr), Binding.PRODUCT), point)

    def _ranged(self, expr: sp.Expr, command: str, letter: str) -> Box:
        box = self._print(expr.function)
        for limit in expr.limits:
            index, low, high = map(self._print, limit)
            width = max(1.45, SCRIPT * (index.width + 0.8 + low.width), SCRIPT * high.width)
            latex = f"{command}_{{{index}={low}}}^{braced(high)}"
            text = f"{letter}[{index.text}={low.text}..{high.text}]"
            box = _prefixed(Box(latex, text, width + 0.34, 3.0), box)
        return box

    def _print_Sum(self, expr: sp.Sum) -> Box:
        return self._ranged(expr, r"\sum", "Σ")

    def _print_Product(self, expr: sp.Product) -> Box:
        return self._ranged(expr, r"\prod", "Π")

    def _print_Largest(self, expr: sp.Expr) -> Box:
        names = [self._print(variable) for variable in expr.variables[::-1]]
        latex, text = ",".join(names), ",".join(name.text for name in names)
        operator = Box(rf"\max_{{{latex}}}", f"max[{text}]", 2.2, 1.6)
        return _prefixed(operator, self._print(expr.function))

    def _print_Integral(self, expr: sp.Integral) -> Box:
        box = self._print(expr.function)
        for limit in expr.limits:
            variable, *ends = map(self._print, limit)
            operator = Box(r"\int", "∫", 1.2, 2.4)
            if ends:
                text = f"∫[{'..'.join(end.text for end in ends)}]"
                operator = scripted(operator, ends[0] if ends[1:] else None, ends[-1]).but(
                    text=text
                )
            body = fenced(box) if box.greedy and not box.startswith(r"\int") else box
            measure = row(Box(r" \, d", " d", 0.7), variable)
            box = row(_prefixed(operator, body), measure, binding=Binding.PRODUCT).but(greedy=True)
        return box

    def _print_Limit(self, expr: sp.Limit) -> Box:
        body, variable, point, side = expr.args
        arrows = {"-": (r"\uparrow", "↑"), "+": (r"\downarrow", "↓")}
        arrow = arrows.get("" if point.is_infinite else str(side), (r"\to", "→"))
        under = row(self._print(variable), sign(*arrow), self._print(point))
        width = max(1.4, SCRIPT * under.width) + 0.34
        operator = Box(rf"\lim_{{{under}}}", f"lim[{under.text}]", width, 1.8)
        return _prefixed(operator, self._print(body))

    def _print_Function(self, expr: sp.Function, exp: Any = None) -> Box:
        name = type(expr).__name__
        if isinstance(expr, AppliedUndef):
            head = names.symbol(name)
        else:
            head = word(rf"\{name}", name) if name in _OPERATORS else names.upright(name, "mathrm")
        return self.call(head, expr.args).but(binding=Binding.SCRIPTED)

    _print_log = _print_Function

    def _print_Max(self, expr: sp.Expr, exp: Any = None) -> Box:
        name = type(expr).__name__.lower()
        args = sorted(expr.args, key=lambda arg: (term_key(arg), self._print(arg)))
        return self.call(word(rf"\{name}", name), args).but(binding=Binding.SCRIPTED)

    _print_Min = _print_Max

    def _print_gamma(self, expr: sp.Expr, exp: Any = None) -> Box:
        head = word(r"\gamma", "γ") if isinstance(expr, sp.lowergamma) else word(r"\Gamma", "Γ")
        return self.call(head, expr.args)

    _print_uppergamma = _print_lowergamma = _print_gamma

    def _print_ExpBase(self, expr: sp.Expr, exp: Any = None) -> Box:
        power = self._print(expr.args[0])
        if power.height > 2 or power.width > 9:
            return self.call(word(r"\exp", "exp"), expr.args).but(binding=Binding.SCRIPTED)
        return scripted(word("e"), sup=power)

    def _print_Abs(self, expr: sp.Abs, exp: Any = None) -> Box:
        return fenced(self._print(expr.args[0]), "||")

    def _print_factorial(self, expr: sp.Expr, exp: Any = None) -> Box:
        operand = bound(self._print(expr.args[0]), Binding.ATOM)
        return row(operand, Box("!", "!", 0.3), binding=Binding.SCRIPTED)

    def _print_RisingFactorial(self, expr: sp.Expr, exp: Any = None) -> Box:
        base, length = map(self._print, expr.args)
        return scripted(fenced(base), length).but(binding=Binding.SCRIPTED)

    def _print_binomial(self, expr: sp.Expr, exp: Any = None) -> Box:
        n, k = map(self._print, expr.args)
        text = f"binomial({n.text}, {k.text})"
        return Box(rf"\binom{{{n}}}{{{k}}}", text, max(n.width, k.width) + 1.6, 2.4)

    def _print_Relational(self, expr: sp.Rel) -> Box:
        left, right = map(self._print, expr.args)
        return row(left, gap(), RELATIONS[expr.rel_op], right, binding=Binding.RELATION)

    def _print_And(self, expr: sp.Basic) -> Box:
        if isinstance(expr, sp.And) and len(expr.args) == 2 and all(map(is_order, expr.args)):
            for low, high in (expr.args, expr.args[::-1]):
                if low.gts == high.lts and low.lts != high.gts:
                    a, b, c = map(self._print, (low.lts, low.gts, high.gts))
                    first, second = (RELATIONS[x.rel_op.replace(">", "<")] for x in (low, high))
                    return row(a, gap(), first, b, gap(), second, c, binding=Binding.RELATION)
        name = type(expr).__name__.lower()
        joint = Box(rf" \text{{ {name} }} ", f" {name} ", 2.4)
        boxes = sorted(
            fenced(self._print(arg)) if isinstance(arg, sp.And | sp.Or) else self._print(arg)
            for arg in expr.args
        )
        parts = [part for box in boxes for part in (gap(), joint, box)]
        return row(*parts[2:], binding=Binding.RELATION)

    _print_Or = _print_And


def typeset(expr: Any, spellings: Mapping[sp.Symbol, str]) -> Box:
    """``expr`` as a box."""
    expr = (
        sp.sympify(expr, strict=True)
        if not isinstance(expr, sp.MatrixBase)
        else expr.as_immutable()
    )
    if expr.has(Special):
        expr = closed_form(expr).replace(lambda x: isinstance(x, Special), lambda x: x.folded())
    printer = Printer(spellings)
    printer.functions = {name.signature for name in expr.atoms(Named) if name.arguments}
    return printer._print(expr)
