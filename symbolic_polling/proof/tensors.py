"""Vectors, matrices and the derivatives of generating functions at z = 1.

Products are linear in each factor, and compositions obey the chain rule. That rule takes every
generating function to be 1 at z = 1, which `check` demands of each that is defined. What these
laws leave open is settled entry by entry.
"""

from __future__ import annotations

from functools import cache
from itertools import product
from typing import Any

import sympy as sp

from symbolic_polling.algebra.calculus import along
from symbolic_polling.algebra.cases import indicator
from symbolic_polling.algebra.nodes import (
    Compose,
    Curvature,
    Dot,
    Entry,
    Jacobian,
    Named,
    Operator,
    Transpose,
    Vector,
)
from symbolic_polling.algebra.ranges import outermost, relettered
from symbolic_polling.algebra.sums import OutOfReachError
from symbolic_polling.proof.universe import Type, Universe, letter

IDENTITY, SAME_MAP, POINT = Named(r"\mathbf{I}"), Named(r"\mathrm{id}"), Named(r"\mathbf{z}")


class Unit(Operator):
    """The vector with a 1 at these subscripts."""


class Along(Operator):
    """``Along(body, x, n)``: the n-th derivative of body at z = 1 + t x, in t at t = 0."""


class After(Operator):
    """``After(body, G)``: body with the components of the map G for those of z."""


class Tensors:
    def __init__(self, universe: Universe) -> None:
        self.universe = universe
        self.rank = cache(self._rank)
        self.hides_z, self.points = cache(self._hides_z), cache(self._points)

    def _rank(self, node: Any) -> int:
        """0 for a number, 1 for a vector and 2 for a matrix."""
        if isinstance(node, Named):
            if node in (IDENTITY, SAME_MAP):
                return 2 if node == IDENTITY else 1
            if r"\mathbf" in node.head:
                return 2 if letter(node) in self.universe.matrices else 1
            return 0 if node.sub else self.universe.maps.get(letter(node), 0)
        if node.is_Add or node.is_Mul:
            return max(map(self.rank, node.args))
        if isinstance(node, Dot):
            return sum(map(self.rank, node.args)) - 2 * (len(node.args) - 1)
        if isinstance(node, Jacobian | Vector):
            return 1 + self.rank(node.args[0])
        if isinstance(node, Transpose | Curvature | Compose | sp.Sum):
            return self.rank(node.args[0])
        return int(isinstance(node, Unit))

    def _split(self, term: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
        """A product as a number times one vector or matrix."""
        tensors = [factor for factor in sp.Mul.make_args(term) if self.rank(factor)]
        if len(tensors) != 1:
            raise OutOfReachError(f"{term} is no multiple of one vector or matrix")
        (tensor,) = tensors
        return sp.Mul(*(f for f in sp.Mul.make_args(term) if f is not tensor)), tensor

    def _terms(self, expr: sp.Expr) -> list[tuple[sp.Expr, sp.Expr]]:
        if expr == 0:
            return []
        if expr.is_Add:
            return [term for arg in expr.args for term in self._terms(arg)]
        scale, tensor = self._split(expr)
        return (
            [(scale * c, x) for c, x in self._terms(tensor)] if tensor.is_Add else [(scale, tensor)]
        )

    def _is_column(self, node: Any) -> bool:
        return isinstance(node, Named) and self.rank(node) == 1

    def generates(self, function: Any) -> bool:
        """Whether it is built of generating functions, and so is 1 at z = 1."""
        if isinstance(function, Named):
            named = not function.arguments and letter(function) in self.universe.maps
            return function == SAME_MAP or named
        if isinstance(function, sp.Product):
            return self.generates(function.function)
        built = isinstance(function, Compose) or function.is_Mul
        return built and all(map(self.generates, function.args))

    def _word(self, factors: list[sp.Expr]) -> sp.Expr:
        factors = [x for f in factors for x in (f.args if isinstance(f, Dot) else [f])]
        if any(self.rank(factor) != 2 for factor in factors[1:-1]):
            raise OutOfReachError("a vector stands in the middle of a product")
        if self._is_column(factors[0]) and isinstance(factors[-1], Transpose):
            raise OutOfReachError("a column stands before a row")
        for n, factor in enumerate(factors):
            if isinstance(factor, sp.Sum):
                factor = relettered(factor, frozenset(sp.Tuple(*factors).free_symbols))
                term, *limits = outermost(factor)
                return sp.Sum(self.reduced(Dot(*factors[:n], term, *factors[n + 1 :])), limits)
        factors = [factor for factor in factors if factor != IDENTITY] or [IDENTITY]
        return Dot(*factors) if len(factors) > 1 else factors[0]

    def reduced(self, node: Any) -> Any:
        """One node by the laws above. Its operands are reduced already."""
        if isinstance(node, Dot):
            words = product(*map(self._terms, node.args))
            return sp.Add(
                *(sp.Mul(*(c for c, _ in w)) * self._word([x for _, x in w]) for w in words)
            )
        if isinstance(node, Transpose):
            terms = self._terms(node.args[0])
            return sp.Add(
                *(c * (x.args[0] if isinstance(x, Transpose) else Transpose(x)) for c, x in terms)
            )
        if isinstance(node, Jacobian):
            return self._first(node.args[0])
        if isinstance(node, Curvature):
            return self._second(*node.args)
        if isinstance(node, Along | After) and not self.hides_z(node.args[0]):
            return self._substituted(node)
        return node

    def _first(self, function: Any) -> sp.Expr:
        if not self.generates(function):
            return Jacobian(function)
        if isinstance(function, Compose):
            return self.reduced(Dot(*map(self._first, function.args)))
        if isinstance(function, sp.Product):
            term, *limits = outermost(function)
            return sp.Sum(self._first(term), limits)
        if function.is_Mul:
            return sp.Add(*map(self._first, function.args))
        return IDENTITY if function == SAME_MAP else Jacobian(function)

    def _second(self, function: Any, direction: sp.Expr) -> sp.Expr:
        if isinstance(function, Compose) and self.generates(function):
            outer, inner = function.args
            moved = self.reduced(Dot(self._first(inner), direction))
            bent = self.reduced(Dot(self._first(outer), self._second(inner, direction)))
            return self._second(outer, moved) + bent
        if function == SAME_MAP or direction == 0:
            return sp.S.Zero
        scale, direction = (1, direction) if direction.is_Add else self._split(direction)
        return scale**2 * Curvature(function, direction)

    def _hides_z(self, node: Any) -> bool:
        if isinstance(node, Named) and not node.sub and letter(node) in self.universe.maps:
            return True
        return node == SAME_MAP or any(map(self.hides_z, node.args))

    def _substituted(self, node: Along | After) -> sp.Expr:
        body, other = relettered(node.args[0], frozenset(node.free_symbols)), node.args[1]
        points = {z: self.entry(other, z.args[1:]) for z in self.points(body)}
        if isinstance(node, After):
            return body.xreplace(points)
        return along(body, points, int(node.args[2]))

    def _points(self, node: Any) -> frozenset[Entry]:
        """The components of z that it holds."""
        here = [node] if isinstance(node, Entry) and node.args[0] == POINT else []
        return frozenset(here).union(*map(self.points, node.args))

    def entry(self, expr: Any, *at: Type) -> sp.Expr:
        """The entry of a vector or matrix at one or two types; of a single function, its value."""
        if expr == 0 or expr.is_Add:
            return sp.Add(*(self.entry(term, *at) for term in expr.args))
        if expr.is_Mul:
            if not at:
                return sp.Mul(*map(self.entry, expr.args))
            scale, tensor = self._split(expr)
            return scale * self.entry(tensor, *at)
        if isinstance(expr, sp.Sum):
            term, *limits = outermost(relettered(expr, frozenset(sp.Tuple(expr, *at).free_symbols)))
            return sp.Sum(self.entry(term, *at), limits)
        if isinstance(expr, Transpose):
            return self.entry(expr.args[0], *at[::-1])
        if isinstance(expr, Vector):
            if self.universe.general or len(expr.args) > len(self.universe.types):
                raise OutOfReachError("the entries listed are not those of the types")
            listed = expr.args[[kind for kind, _ in self.universe.types].index(at[0])]
            return self.entry(listed, *at[1:]) if at[1:] else listed
        if expr == IDENTITY or isinstance(expr, Unit):
            pairs = zip(*(at if expr == IDENTITY else (*at, expr.args)), strict=True)
            return indicator(sp.And(*(sp.Eq(a, b) for a, b in pairs)))
        if isinstance(expr, Jacobian):
            return Along(self.entry(expr.args[0], *at[:-1]), Unit(*at[-1]), 1)
        if isinstance(expr, Curvature):
            return Along(self.entry(expr.args[0], *at), expr.args[1], 2)
        if isinstance(expr, Compose):
            return After(self.entry(expr.args[0], *at), expr.args[1])
        if isinstance(expr, Dot):
            return self._product(expr.args, at)
        return Entry(POINT if expr == SAME_MAP else expr, *(x for kind in at for x in kind))

    def _product(self, factors: tuple[sp.Expr, ...], at: tuple[Type, ...]) -> sp.Expr:
        first, rest = factors[0], self._word(list(factors[1:]))
        mine, others = at[: self.rank(first) - 1], at[self.rank(first) - 1 :]
        if isinstance(first, Jacobian):
            direction = self._word([rest, Unit(*others[0])]) if others else rest
            return Along(self.entry(first.args[0], *mine), direction, 1)
        return self.universe.total(
            lambda a: self.entry(first, *mine, a) * self.entry(rest, a, *others)
        )

    def lowered(self, node: Any) -> Any:
        """One number in terms of the entries of named vectors."""
        if isinstance(node, Dot) and not self.rank(node):
            return self.entry(node)
        if isinstance(node, Entry):
            return self.entry(node.args[0], *([node.args[1:]] if node.args[1:] else []))
        return node
