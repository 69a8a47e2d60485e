"""Proves that a formula is zero where it holds powers and functions of equal arguments.

The zero tests take each such part for an independent unknown. So parts that are equal, but are
written differently, are first given one name.
"""

from __future__ import annotations

from collections.abc import Callable

import sympy as sp

from symbolic_polling.algebra.nodes import Indicator, Named
from symbolic_polling.algebra.ranges import RANGED, relettered
from symbolic_polling.algebra.rational import expand, factor

Test = Callable[[sp.Expr], bool]


class Unifier:
    """``is_zero`` and ``is_positive`` must never err when they say yes."""

    def __init__(self, is_zero: Test, is_positive: Test) -> None:
        self.is_zero, self.is_positive = is_zero, is_positive
        self._powers: list[tuple[sp.Expr, sp.Expr, sp.Dummy]] = []
        self._calls: list[sp.Expr] = []

    def __call__(self, expr: sp.Expr) -> sp.Expr:
        if isinstance(expr, RANGED):
            return expr.replace(lambda node: isinstance(node, Named), _tidied)
        if isinstance(expr, Named):
            return self._call(expr(*map(self, expr.arguments))) if expr.arguments else expr
        if not expr.args or isinstance(expr, Indicator | sp.Piecewise):
            return expr
        if isinstance(expr, sp.exp):
            terms = sp.Add.make_args(sp.expand_mul(self(expr.exp)))
            return sp.Mul(*(self._power(sp.E, term) for term in terms))
        if expr.is_Pow and not expr.exp.is_Rational:
            return self._power(self(expr.base), self(expr.exp))
        if expr.is_Pow and not expr.exp.is_Integer:
            return factor(self(expr.base)) ** expr.exp
        if not (expr.is_Add or expr.is_Mul or expr.is_Pow or isinstance(expr, sp.Function)):
            return expr
        rebuilt = expr.func(*map(self, expr.args))
        return self._call(rebuilt) if isinstance(rebuilt, sp.Function) else rebuilt

    def _same(self, one: sp.Expr, other: sp.Expr) -> bool:
        return one == other or self.is_zero(one - other)

    def _call(self, call: sp.Expr) -> sp.Expr:
        def split(node: sp.Expr) -> tuple[object, tuple[sp.Expr, ...]]:
            return (node(), node.arguments) if isinstance(node, Named) else (node.func, node.args)

        function, arguments = split(call)
        for other in self._calls:
            known, given = split(other)
            alike = known == function and len(given) == len(arguments)
            if alike and all(map(self._same, given, arguments)):
                return other
        self._calls.append(call)
        return call

    def _power(self, base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
        whole, exponent = exponent.as_coeff_Add()
        if not whole.is_Integer:
            whole, exponent = sp.S.Zero, exponent + whole
        for known, power, name in self._powers:
            if self._same(base, known):
                side = 1
            elif self.is_zero(base * known - 1) and self.is_positive(known):
                side = -1
            else:
                continue
            for multiple in (1, -1, 2, -2):
                rest = factor(relettered(exponent - multiple * power))
                for shift in [rest] if rest.is_Integer else (0, 1, -1) if multiple**2 == 1 else ():
                    if self.is_zero(rest - shift):
                        return name ** (side * multiple) * base ** (whole + shift)
        self._powers.append((base, exponent, sp.Dummy()))
        return self._powers[-1][2] * base**whole


def _tidied(name: Named) -> Named:
    return name(*map(expand, name.arguments))
