"""Values, derivatives and limits at load 1. A hat on a name means its value there.

A name is taken to be differentiable at load 1, unless a rule for it shows a pole there.
"""

from __future__ import annotations

from typing import Any

import sympy as sp

from symbolic_polling.algebra.calculus import partials
from symbolic_polling.algebra.nodes import Named, Operator
from symbolic_polling.algebra.rational import Field
from symbolic_polling.algebra.sums import OutOfReachError
from symbolic_polling.proof.tensors import IDENTITY, SAME_MAP
from symbolic_polling.proof.universe import Universe, letter, restyled

LOAD = Named(r"\rho")
_POLE = sp.Dummy("pole")


class Slope(Operator):
    """The derivative in the load, at load 1."""


class Approach(Operator):
    """The limit as the load tends to 1."""


class Loads:
    def __init__(self, universe: Universe) -> None:
        self.universe = universe
        self.poles: set[tuple[str, int, int]] = set()
        """The signatures of the names that have no value at load 1."""
        self._at_one: dict[tuple[Any, int], Any] = {}
        self._slopes: dict[tuple[Any, int], Any] = {}

    def moves(self, name: Named) -> bool:
        """Whether a name may change with the load, apart from its arguments."""
        fixed = name.head.startswith((r"\hat", r"\tilde")) or name in (IDENTITY, SAME_MAP)
        return not fixed and letter(name) not in self.universe.constants

    def at_one(self, expr: Any) -> Any:
        if expr == LOAD:
            return sp.S.One
        if not expr.args or isinstance(expr, Slope | Approach):
            return expr
        if isinstance(expr, Named) and expr.signature in self.poles:
            return sp.nan
        key = expr, len(self.poles)  # poles are only ever added
        if key not in self._at_one:
            args = [self.at_one(arg) for arg in expr.args]
            if isinstance(expr, Named) and self.moves(expr):
                args[0] = restyled(expr, hat=True)
            self._at_one[key] = expr if tuple(args) == expr.args else expr.func(*args)
        return self._at_one[key]

    def _finite(self, expr: sp.Expr) -> sp.Expr:
        value = self.at_one(expr)
        if any(factor in (sp.nan, sp.zoo) for factor in sp.Mul.make_args(value)):
            raise OutOfReachError("a part of it has no value or no slope at load 1")
        return value

    def slope(self, expr: sp.Expr) -> sp.Expr:
        """By the chain rule, so every part needs a slope: poles that cancel are refused."""
        if expr == LOAD:
            return sp.S.One
        if self._finite(expr) == expr:
            return sp.S.Zero
        known = isinstance(expr, Named) and not self.moves(expr)
        if not (known or expr.is_Add or expr.is_Mul or expr.is_Pow):
            return Slope(expr)
        key = expr, len(self.poles)
        if key not in self._slopes:
            parts = partials(expr, lambda arg: self.at_one(arg) != arg)
            self._slopes[key] = sp.Add(*(self._finite(by) * self.slope(x) for x, by in parts))
        return self._slopes[key]

    def reduced(self, node: Any) -> Any:
        return self.slope(node.args[0]) if isinstance(node, Slope) else node

    def limit(self, expr: sp.Expr) -> sp.Expr:
        """h/(1 - ρ) tends to -h′(1) if h(1) = 0. Otherwise a pole stays, which nothing equals."""
        field = Field([expr, LOAD])
        top = field.factored(field(expr) * field(1 - LOAD))
        return _POLE * self.at_one(top) - self.slope(top)
