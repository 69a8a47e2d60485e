"""Expands the displayed transforms to the second order, so that a check reads what is printed.

This works in the variables z and from the formulas alone. The engine, whose results it checks,
works in the lengths of stretches and from the steps of the cycle.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from math import factorial

import sympy as sp

from symbolic_polling.algebra.domains import Functions
from symbolic_polling.algebra.nodes import Group, Named
from symbolic_polling.algebra.rational import Fraction
from symbolic_polling.algebra.series import Series, monomial
from symbolic_polling.model import names
from symbolic_polling.proof.content import Formula

DEGREE = 2
Function = Callable[[Sequence[Series]], Series]


class Expansion:
    """``formulas`` give the functions and the numbers that a name stands for; the first for a
    name counts. ``unknowns`` are names that stand for themselves."""

    def __init__(self, formulas: Iterable[Formula], unknowns: Iterable[sp.Expr]) -> None:
        self._definitions: dict[sp.Expr, tuple[Named, sp.Expr]] = {}
        for left, right, *_ in (formula.terms for formula in formulas):
            self._definitions.setdefault(left() if isinstance(left, Named) else left, (left, right))
        self.field = Functions(unknowns)
        self._functions: dict[Named, Function] = {}
        self._numbers: dict[sp.Expr, Fraction] = {}

    def define(self, name: Named, function: Function) -> None:
        self._functions[name] = function

    def number(self, expr: sp.Expr) -> Fraction:
        if expr not in self._numbers:
            self._numbers[expr] = self._number(expr)
        return self._numbers[expr]

    def _number(self, expr: sp.Expr) -> Fraction:
        if expr.is_Rational or expr in self.field.generators:
            return self.field(expr)
        if expr.is_Pow:
            return self.number(expr.base) ** int(expr.exp)
        if not (expr.is_Add or expr.is_Mul or isinstance(expr, Group)):
            return self.number(self._definitions[expr][1])
        value, *others = map(self.number, expr.args)
        for other in others:
            value = value + other if expr.is_Add else value * other
        return value

    def constant(self, value: Fraction) -> Series:
        return Series.term(value, (), DEGREE)

    def variable(self, number: int) -> Series:
        return Series.term(self.field.one, [number], DEGREE)

    def _split(self, series: Series) -> tuple[Fraction, Series]:
        return series.coefficient((), self.field.zero), Series([{}, *series.parts[1:]])

    def small(self, series: Series) -> Series:
        """A series that is to be 0 at the origin, without its constant term."""
        constant, rest = self._split(series)
        if constant:
            raise ArithmeticError("a transform is not taken near 0")
        return rest

    def series(self, expr: sp.Expr, at: Mapping[sp.Symbol, Series]) -> Series:
        done: dict[sp.Expr, Series] = dict(at)

        def walk(node: sp.Expr) -> Series:
            if node not in done:
                done[node] = (
                    self._node(node, walk)
                    if node.has(*at) or _calls(node)
                    else self.constant(self.number(node))
                )
            return done[node]

        return walk(expr)

    def _node(self, node: sp.Expr, walk: Callable[[sp.Expr], Series]) -> Series:
        if isinstance(node, Named):
            return self._function(node())([walk(argument) for argument in node.arguments])
        if node.is_Add or isinstance(node, Group):
            return sum(map(walk, node.args), Series.zero(DEGREE))
        above = below = self.constant(self.field.one)
        for base, exponent in (factor.as_base_exp() for factor in sp.Mul.make_args(node)):
            for _ in range(abs(int(exponent))):
                above, below = (
                    (above * walk(base), below) if exponent > 0 else (above, below * walk(base))
                )
        constant, rest = self._split(below)
        if not constant:  # 0/0, which costs one order
            return self.small(above).divided(rest, 0)
        return (above + above * rest.into([-1 / constant, 1 / constant**2])) * (1 / constant)

    def _function(self, name: Named) -> Function:
        if name not in self._functions:
            self._functions[name] = self._built(name)
        return self._functions[name]

    def _taylor(self, constant: Fraction, coefficients: Sequence[Fraction]) -> Function:
        return lambda at: self.constant(constant) + self.small(at[0]).into(coefficients)

    def _built(self, name: Named) -> Function:
        if name.head in ("B^*", "R^*"):
            moment = names.service if name.head == "B^*" else names.switchover
            first, second = (self.number(moment(name.sub[0], order)) for order in (1, 2))
            return self._taylor(self.field.one, [-first, second / 2])
        left, right = self._definitions[name]

        def function(at: Sequence[Series]) -> Series:
            return self.series(right, dict(zip(left.arguments, at, strict=True)))

        return self._root(name, function) if right.has(left) else function

    def _root(self, name: Named, equation: Function) -> Function:
        """The function that equals ``equation``, in which it occurs itself. A busy period's
        transform is 1 at 0, and a time that is extended by busy periods is 0 there."""
        zero = self.field.zero
        start = self.constant(self.field.one if name.head == r"\pi" else zero)

        def image(guess: Series, argument: Series) -> Series:
            self._functions[name] = lambda at: guess
            return equation([argument])

        slope = image(start + self.variable(0), Series.zero(DEGREE)).coefficient([0], zero)
        root = start
        for _ in range(DEGREE):
            root = root + (image(root, self.variable(0)) - root) * (1 / (1 - slope))
        coefficients = [root.coefficient([0] * k, zero) for k in range(1, DEGREE + 1)]
        return self._taylor(self._split(root)[0], coefficients)

    def moment(self, transform: Named, order: int, generating: bool = False) -> Fraction:
        """A moment from an LST, or a factorial moment from a generating function."""
        t = self.variable(0)
        at = self.constant(self.field.one) + t if generating else -t
        part = self._function(transform)([at]).parts[order]
        return part.get(monomial([0] * order), self.field.zero) * factorial(order)


def _calls(node: sp.Expr) -> bool:
    return any(name.arguments for name in node.atoms(Named))
