"""Turns displayed formulas into terms that the prover works on, and keeps those terms reduced."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import sympy as sp

from symbolic_polling.algebra.calculus import derivative
from symbolic_polling.algebra.cases import indicated
from symbolic_polling.algebra.nodes import Cases, Entry, Group, Label, Named, Vector
from symbolic_polling.algebra.ranges import RANGED, written_out
from symbolic_polling.proof import distributions
from symbolic_polling.proof.loads import LOAD, Approach, Loads, Slope
from symbolic_polling.proof.sampling import Sampler
from symbolic_polling.proof.tensors import POINT, Tensors
from symbolic_polling.proof.universe import Universe, letter, restyled


def bottom_up(expr: Any, change: Callable[[Any], Any], done: dict[Any, Any]) -> Any:
    if not expr.args:
        return expr
    if expr not in done:
        args = tuple(bottom_up(arg, change, done) for arg in expr.args)
        done[expr] = change(expr if args == expr.args else expr.func(*args))
    return done[expr]


class Terms:
    def __init__(self, universe: Universe) -> None:
        self.universe, self.tensors, self.loads = universe, Tensors(universe), Loads(universe)
        self.sampler = Sampler(universe)
        self._reduced: dict[Any, Any] = {}
        self._lowered: dict[Any, Any] = {}
        self._extents: dict[Any, tuple[int, int]] = {}

    def extent(self, expr: Any) -> tuple[int, int]:
        """The number of nodes of ``expr``, and the highest power to which it raises one."""
        if expr.is_Rational:
            return 1 + (expr.p.bit_length() + expr.q.bit_length()) // 64, 1
        if expr not in self._extents:
            sizes, powers = zip((1, 1), *map(self.extent, expr.args), strict=True)
            times = abs(int(expr.exp)) if expr.is_Pow and expr.exp.is_Integer else 1
            self._extents[expr] = sum(sizes), times * max(powers)
        return self._extents[expr]

    def elaborated(self, expr: Any) -> Any:
        if isinstance(expr, sp.MatrixBase):
            rows = (Vector(*map(self.elaborated, row)) for row in expr.tolist())
            return Vector(*rows) if expr.is_square else Vector(*map(self.elaborated, expr))
        if isinstance(expr, sp.Subs) and (expr.variables, expr.point) == ((LOAD,), (1,)):
            inner = expr.expr
            if isinstance(inner, sp.Derivative) and inner.variables == (LOAD,):
                return Slope(self.elaborated(inner.expr))
        if isinstance(expr, sp.Limit) and expr.args[1:3] == (LOAD, 1):
            return Approach(self.elaborated(expr.args[0]))
        if (
            isinstance(expr, Named)
            and expr.arguments == (POINT,)
            and letter(expr) in self.universe.maps
        ):
            return Entry(Named(expr.head, (), expr.order), *expr.sub)
        if isinstance(expr, Named) and expr.sub and letter(expr) in self.universe.vectors:
            return Entry(Named(restyled(expr, bold=True), (), expr.order), *expr.sub)
        if (found := distributions.elaborated(expr)) is not expr or not expr.args:
            return found
        args = tuple(map(self.elaborated, expr.args))
        return (
            args[0] if isinstance(expr, Group) else expr if args == expr.args else expr.func(*args)
        )

    def _one(self, node: Any) -> Any:
        if isinstance(node, sp.Eq | sp.Ne) and all(
            x.is_Integer or isinstance(x, Label) for x in node.args
        ):
            return sp.S((node.lhs == node.rhs) == isinstance(node, sp.Eq))
        if isinstance(node, Cases):
            return indicated(node)
        if isinstance(node, RANGED):
            return (
                node.function
                if node.function == 0 and isinstance(node, sp.Sum)
                else written_out(node)
            )
        if isinstance(node, sp.Derivative) and all(v.is_Symbol for v in node.variables):
            value = node.expr
            for variable in node.variables:
                value = derivative(value, variable)
            return value
        for reduce in (self.tensors.reduced, self.loads.reduced, distributions.reduced):
            if (value := reduce(node)) != node:
                return value
        return node

    def reduced(self, expr: Any) -> Any:
        def change(node: Any) -> Any:
            value = self._one(node)
            return node if value == node else self.reduced(value)

        return bottom_up(expr, change, self._reduced)

    def lowered(self, expr: Any) -> Any:
        def change(node: Any) -> Any:
            value = self.tensors.lowered(node)
            return node if value == node else self.lowered(value)

        return self.reduced(bottom_up(expr, change, self._lowered))
