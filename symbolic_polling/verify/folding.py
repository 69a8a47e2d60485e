"""Unfolds a formula as far as the model goes, and leaves the rest standing as unknowns.

An identity that holds whatever those unknowns are holds for their true values too.
"""

from __future__ import annotations

from typing import Any

import sympy as sp

from symbolic_polling.algebra.nodes import (
    SIZE,
    Covariance,
    Dot,
    Expectation,
    Named,
    Probability,
    Transpose,
    Variance,
    Vector,
)
from symbolic_polling.algebra.ranges import RANGED, outermost
from symbolic_polling.algebra.rational import factor
from symbolic_polling.errors import NoResultError
from symbolic_polling.model import names
from symbolic_polling.model.system import System
from symbolic_polling.quantities import analysis
from symbolic_polling.quantities.resolver import Resolver

MEAN = r"\mathrm{E}"
"""The head of a mean that has no formula. What it is the mean of stands in the subscript."""

# An unknown may be a matrix, or may vary with whatever an operator acts on.
_NEED_VALUES = (Dot, Transpose, Vector, sp.ImmutableMatrix, *analysis.OPERATORS)


class Folding(Resolver):
    """A model without symbols refuses only what does not exist, so there nothing but an unknown
    name stays folded, unless ``lenient``."""

    def __init__(self, system: System, lenient: bool = False) -> None:
        super().__init__(system)
        self.lenient = lenient or system.is_general or bool(system.parameters)

    def is_random(self, node: sp.Basic) -> bool:
        """A name that nobody defined may be a random variable, so it stays inside a mean."""
        unknown = isinstance(node, Named) and node.signature not in self.meanings
        return super().is_random(node) or (unknown and node.head != MEAN)  # type: ignore[attr-defined]

    def _fresh_answer(self, node: Any) -> sp.Basic:
        if isinstance(node, Named) and (self.is_random(node) or node.head == MEAN):
            return node
        try:
            return super()._fresh_answer(node)
        except NoResultError as error:
            if not self.lenient or "infinite" in error.cause:
                raise
            return node if isinstance(node, Named) else Named(MEAN, (node,))

    def _ask(self, method: str, question: Any) -> sp.Expr | None:
        if method != "moment":
            return super()._ask(method, question)
        folded = Named(MEAN, (sp.Mul(*(x**power for x, power in question.items())),))
        if any(variable.signature not in self.meanings for variable in question):
            return folded
        try:
            return super()._ask(method, question)
        except NoResultError as error:
            if not self.lenient or "infinite" in error.cause:
                raise
            return folded


def with_conservation(expr: sp.Expr, resolver: Resolver) -> sp.Expr:
    """No mean wait has a formula for every N, but the pseudo-conservation law gives Σ ρ̂ⱼ E[Wⱼ]."""

    def summed(total: sp.Sum) -> sp.Expr:
        term, j, low, high = outermost(total)
        wait, x = Named(MEAN, (Named("W", j),)), sp.Dummy()
        if (low, high) != (1, SIZE) or not term.has(wait) or term.has(*RANGED):
            return total
        rest = term.xreplace({wait: 0})
        weight = factor((term.xreplace({wait: x}) - rest) / (x * names.load(j, True)))
        if weight.has(j, x):
            return total
        work = resolver.unfold(Expectation(Named("V")) / names.LOAD)
        return weight * work + (0 if rest == 0 else sp.Sum(rest, (j, 1, SIZE)))

    return expr if resolver.system.is_time_limited else expr.replace(_is_sum, summed)


def _is_sum(node: sp.Basic) -> bool:
    return isinstance(node, sp.Sum)


def may_stay_folded(expr: sp.Basic) -> bool:
    means = expr.atoms(Expectation, Probability, Variance, Covariance)
    inside = any(name.arguments for mean in means for name in mean.atoms(Named))
    return not inside and not expr.has(*_NEED_VALUES)
