"""The branching process of a model at any load: f, g, their derivatives, and ξ."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property
from typing import ClassVar

import sympy as sp

from symbolic_polling.algebra.nodes import Named
from symbolic_polling.branching.perron import perron_root
from symbolic_polling.branching.stages import Generation
from symbolic_polling.errors import NoResultError, NotationError
from symbolic_polling.model import names
from symbolic_polling.model.system import System
from symbolic_polling.model.values import parameter
from symbolic_polling.polling.general_means import GeneralMeans
from symbolic_polling.polling.steps import Steps
from symbolic_polling.quantities.family import Family, Signature
from symbolic_polling.quantities.heavy_traffic import branches

_MOST_SYMBOLIC, _MOST_COMPOSED = 14, 10

_MEANS: dict[Signature, str] = {
    (r"\mathbf{M}", 0, 0): "the mean matrix",
    ("m", 2, 0): "an entry of the mean matrix",
    (r"\mathbf{K}", 0, 1): "the second derivatives of an offspring function",
    ("k", 2, 1): "a second derivative of an offspring function",
    ("g", 1, 0): "a mean number of immigrants",
}
_HATTED = {(rf"\hat{{{head}}}", below, above): head for head, below, above in _MEANS}
_VECTORS = {
    (rf"\hat{{\{font}{{{letter}}}}}", 0, 0): rf"\hat{{{letter}}}"
    for font in ("mathbf", "underline")
    for letter in "vwg"
} | {(rf"\hat{{{letter}}}", 0, 0): rf"\hat{{{letter}}}" for letter in "vwg"}
_FUNCTIONS: dict[Signature, str] = {
    ("f", 0, 1): "an offspring function",
    ("g", 0, 0): "the immigration function",
    (r"\xi", 0, 0): "the largest eigenvalue of the mean matrix",
}


class BranchingNames(Family):
    names: ClassVar[Mapping[Signature, str]] = {
        **_MEANS,
        **{key: f"{_MEANS[head, key[1], key[2]]} at load 1" for key, head in _HATTED.items()},
        **dict.fromkeys(_VECTORS, "a vector at load 1"),
        **_FUNCTIONS,
    }
    functions = frozenset(_FUNCTIONS)

    @classmethod
    def serves(cls, system: System) -> bool:
        return branches(system)

    @cached_property
    def _steps(self) -> Steps:
        return Steps(self.system)

    @cached_property
    def _types(self) -> list[sp.Expr]:
        return [self._steps.variable(buffer) for buffer in self._steps.types]

    @cached_property
    def _generations(self) -> dict[bool, Generation]:
        return {}

    def _generation(self, hat: bool) -> Generation:
        """Folded in rates and moments, unless the rates and means are all numbers."""
        if hat not in self._generations:
            keys = self._steps.customers
            values = {names.rate(key): names.rate(key, hat) for key in keys}
            values |= {names.service(key): names.service(key) for key in keys}
            numbers = {name: self.resolver.unfold(value) for name, value in values.items()}
            if all(number.is_Rational for number in numbers.values()):
                values = numbers | {
                    names.switchover(s.queue): self.resolver.unfold(names.switchover(s.queue))
                    for s in self._steps.steps
                }
            elif len(keys) > _MOST_SYMBOLIC:
                raise NoResultError(
                    "written out, the means of a cycle double in length with every queue",
                    f"give numbers for the rates and means, or at most {_MOST_SYMBOLIC} queues",
                )
            self._generations[hat] = self._steps.generation(lambda expr: expr.xreplace(values))
        for key in self._steps.customers:
            self._require_finite_busy_period(key, hat)
        return self._generations[hat]

    def _require_finite_busy_period(self, key: sp.Expr, hat: bool) -> None:
        serve = next(s.serve for s in self._steps.steps if s.customer == key)
        absorbed = (key,) if serve.rule and serve.rule.exhausts else serve.absorbed
        load = self.resolver.unfold(sp.Add(*(names.load(other, hat) for other in absorbed)))
        if (load - 1).is_nonnegative:
            cause = f"the busy period of {key} has no finite mean at its load of {load}"
            raise NoResultError(cause, "lower the load")
        self.resolver.require(load < 1)

    def _type(self, number: sp.Expr) -> sp.Expr:
        if not (number.is_Integer and 1 <= number <= len(self._types)):
            raise NotationError(f"there is no type {number}", f"use 1 to {len(self._types)}")
        return self._types[number - 1]

    def name(self, node: Named) -> sp.Basic | None:
        if node.signature not in self.names:
            return None
        self.resolver.require(*(chance <= 1 for chance in self.system.chances))
        hat = node.signature in _HATTED
        head = _HATTED[node.signature] if hat else node.head
        if self.system.is_general:
            return self._general(head, node, hat)
        if node.signature in _VECTORS:
            entry = _VECTORS[node.signature]
            return sp.ImmutableMatrix([Named(entry, n + 1) for n in range(len(self._types))])
        if head == r"\xi":
            return self._largest(node)
        if node.signature in _FUNCTIONS:
            return self._function(node)
        generation = self._generation(hat)
        if head == "g":
            return generation.forward({}, immigrants=True).get(self._type(node.sub[0]), sp.S.Zero)
        if head == "m":
            row, column = map(self._type, node.sub)
            return generation.forward({row: sp.S.One}).get(column, sp.S.Zero)
        if head == r"\mathbf{M}":
            return generation.mean_matrix(self._types)
        matrix = generation.second_derivatives(self._type(node.order[0]), self._types)
        places = tuple(self._types.index(self._type(number)) for number in node.sub)
        return matrix[places] if places else matrix

    def _general(self, head: str, node: Named, hat: bool) -> sp.Expr | None:
        if head not in ("m", "g") or not node.sub:
            return None
        means = GeneralMeans(self.system.common_discipline)
        value = means.children(*node.sub) if head == "m" else means.immigrants(*node.sub)
        return value.replace(
            lambda name: hat and isinstance(name, Named) and name.head == r"\lambda",
            lambda name: names.rate(name.sub, hat=True),
        )

    def _largest(self, node: Named) -> sp.Expr:
        if node.arguments and node.arguments != (self.resolver.unfold(names.LOAD),):
            if node.arguments != (1,):
                raise NoResultError("ξ is taken at the model's load", "set that with load")
            return perron_root(self.resolver.unfold(Named(r"\hat{\mathbf{M}}")))
        return perron_root(self.resolver.unfold(Named(r"\mathbf{M}")))

    def _function(self, node: Named) -> sp.Expr:
        if len(self._steps.steps) > _MOST_COMPOSED:
            cause = "written out, f and g double in length with every queue"
            raise NoResultError(cause, "derive gives them as a composition of steps")
        count = len(self._types)
        points = node.arguments
        if len(points) != count:
            if points and not (len(points) == 1 and points[0].is_Symbol):
                raise NotationError(f"{node()} has {count} arguments", "give all, or none")
            stem = points[0].name if points else "z"
            points = tuple(parameter(f"{stem}_{n + 1}") for n in range(count))
        offspring, immigration = self._steps.composed()
        value = (
            offspring[self._types.index(self._type(node.order[0]))] if node.order else immigration
        )
        if any(name.head == r"\eta" for name in value.atoms(Named)):
            cause = "with classes that overtake, f and g hold transforms that have no closed form"
            raise NoResultError(cause, "derive gives them with their equations")
        return value.xreplace(dict(zip(self._types, points, strict=True)))
