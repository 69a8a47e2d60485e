"""Reduces means and probabilities to the few questions that a family answers."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import sympy as sp

from symbolic_polling.algebra.nodes import Expectation, Indicator, Named, Probability
from symbolic_polling.algebra.ranges import fresh_index, outermost, put
from symbolic_polling.errors import NoResultError
from symbolic_polling.notation.printing import plain

Ask = Callable[[str, Any], sp.Expr | None]
"""Puts a question to the families: the name of a method of `Family`, and its argument."""

_HIGHEST_POWER = 40


class Expectations:
    """``unfold`` gives the value of whatever holds no random variable."""

    def __init__(
        self, is_random: Callable[[sp.Basic], bool], unfold: Callable[[Any], Any], ask: Ask
    ) -> None:
        self.is_random, self.unfold, self.ask = is_random, unfold, ask

    def varies(self, expr: sp.Basic) -> bool:
        if isinstance(expr, Named):
            return self.is_random(expr)
        if type(expr).__name__ in ("Expectation", "Variance", "Covariance", "Probability"):
            return False
        return any(map(self.varies, expr.args))

    def _unknown(self, node: sp.Basic) -> NoResultError:
        return NoResultError(
            f"{plain(node)} is not derived for this model",
            "docs/notation.md lists what can be asked",
        )

    def _terms(self, expr: sp.Expr) -> list[sp.Expr]:
        """``expr`` as a sum of products, multiplied out only where it varies."""
        if not self.varies(expr):
            return [expr]
        if expr.is_Add:
            return [term for arg in expr.args for term in self._terms(arg)]
        if expr.is_Pow and expr.exp.is_Integer and 1 < expr.exp <= _HIGHEST_POWER:
            factors: Sequence[sp.Expr] = [expr.base] * int(expr.exp)
        elif expr.is_Mul:
            factors = expr.args
        else:
            return [expr]
        products = [sp.S.One]
        for factor in factors:
            total = sp.Add(*(a * b for b in self._terms(factor) for a in products))
            products = list(sp.Add.make_args(total))
        return products

    def _split(self, term: sp.Expr) -> tuple[sp.Expr, list[sp.Expr]]:
        factors = sp.Mul.make_args(term)
        constant = sp.Mul(*(factor for factor in factors if not self.varies(factor)))
        return constant, [factor for factor in factors if self.varies(factor)]

    def _linear(self, expr: sp.Expr) -> tuple[sp.Expr, dict[Named, sp.Expr]] | None:
        """The constant term and the coefficient of each variable, if ``expr`` is linear."""
        offset, coefficients = sp.S.Zero, dict[Named, sp.Expr]()
        for constant, factors in map(self._split, self._terms(expr)):
            if not factors:
                offset += self.unfold(constant)
            elif len(factors) == 1 and self.is_random(factors[0]):
                coefficients[factors[0]] = coefficients.get(factors[0], 0) + self.unfold(constant)
            else:
                return None
        return offset, coefficients

    def mean(self, expr: sp.Expr) -> sp.Expr:
        return sp.Add(*(c * self._product(f) for c, f in map(self._split, self._terms(expr))))

    def _product(self, factors: list[sp.Expr]) -> sp.Expr:
        if not factors:
            return sp.S.One
        if all(isinstance(factor, Indicator) for factor in factors):
            return self.probability([factor.args[0] for factor in factors])
        for factor in factors:
            if isinstance(factor, sp.Sum) or (
                factor.is_Pow
                and isinstance(factor.base, sp.Sum)
                and factor.exp.is_Integer
                and factor.exp > 0
            ):
                total = factor.as_base_exp()[0]
                term, variable, low, high = outermost(total)
                other = fresh_index()
                inside = put(term, {variable: other}) * sp.Mul(*factors) / total
                return sp.Sum(Expectation(inside), (other, low, high))
        pairs = [factor.as_base_exp() for factor in factors]
        found = None
        if all(self.is_random(base) and not self.varies(power) for base, power in pairs):
            found = self.ask("moment", {base: self.unfold(power) for base, power in pairs})
        elif not any(self.varies(base) for base, _ in pairs):
            found = self._exponential(pairs)
        if found is None:
            raise self._unknown(Expectation(sp.Mul(*factors)))
        return found

    def _exponential(self, pairs: list[tuple[sp.Expr, sp.Expr]]) -> sp.Expr | None:
        constant, bases, weights = sp.S.One, dict[Named, sp.Expr](), dict[Named, sp.Expr]()
        for base, exponent in pairs:
            if (linear := self._linear(exponent)) is None:
                return None
            base = self.unfold(base)
            constant *= base ** linear[0]
            for variable, coefficient in linear[1].items():
                bases[variable] = bases.get(variable, 1) * base**coefficient
                weights[variable] = weights.get(variable, 0) - coefficient * sp.log(base)
        found = None
        if any(base is not sp.E for base, _ in pairs):
            found = self.ask("generating_function", bases)
        found = self.ask("transform", weights) if found is None else found
        return None if found is None else constant * found

    def probability(self, relations: Sequence[sp.Basic]) -> sp.Expr:
        events = []
        for relation in (part for whole in relations for part in sp.And.make_args(whole)):
            linear = self._linear(relation.lhs - relation.rhs) if relation.is_Relational else None
            if linear is None or len(linear[1]) != 1:
                raise self._unknown(Probability(*relations))
            ((variable, coefficient),) = linear[1].items()
            if coefficient.is_negative:
                relation = relation.reversedsign
            elif not coefficient.is_positive:
                self.ask("require", coefficient > 0)
            events.append(relation.func(variable, -linear[0] / coefficient, evaluate=False))
        if (found := self.ask("probability", events)) is None:
            raise self._unknown(Probability(*relations))
        return found
