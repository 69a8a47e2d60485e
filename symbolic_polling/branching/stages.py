"""A generation that passes in stages, and its derivatives at z = 1.

The offspring function is the composition F_1(F_2(… F_n(z))) of the stages. It is never written
out, and nor is the product of their matrices unless it is asked for: both grow exponentially.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import networkx as nx
import sympy as sp

from symbolic_polling.algebra.calculus import along, gradient
from symbolic_polling.algebra.rational import Field

Vector = dict[sp.Expr, sp.Expr]
"""An entry for each variable. One that is missing is zero."""


@dataclass(frozen=True)
class Stage:
    """``offspring`` has the generating function of what replaces a particle, for the types that
    change. ``immigration`` is that of the particles that join after them."""

    offspring: Mapping[sp.Expr, sp.Expr]
    immigration: sp.Expr = sp.S.One


class Generation:
    """``known`` puts in the values that named functions and their derivatives have at z = 1."""

    def __init__(
        self,
        stages: Sequence[Stage],
        variables: Sequence[sp.Expr],
        known: Callable[[sp.Expr], sp.Expr] = lambda expr: expr,
    ) -> None:
        self.stages, self.variables, self.known = tuple(stages), tuple(variables), known

    def _gradient(self, function: sp.Expr) -> Vector:
        entries = {z: self.known(d) for z, d in gradient(function, self.variables).items()}
        return {z: entry for z, entry in entries.items() if entry != 0}

    @cached_property
    def matrices(self) -> list[dict[sp.Expr, Vector]]:
        """The rows of each stage's mean matrix that differ from the identity."""
        return [{z: self._gradient(f) for z, f in s.offspring.items()} for s in self.stages]

    @cached_property
    def inflows(self) -> list[Vector]:
        """The mean numbers of each stage's immigrants."""
        return [self._gradient(stage.immigration) for stage in self.stages]

    def bend(self, function: sp.Expr, direction: Vector) -> sp.Expr:
        """The second derivative of one generating function in a direction."""
        return self.known(along(function, {z: direction.get(z, 0) for z in self.variables}, 2))

    @cached_property
    def graph(self) -> nx.DiGraph:
        """An edge runs from each type to each type of its children in the next generation."""
        children = {z: frozenset([z]) for z in self.variables}
        for rows in reversed(self.matrices):
            children |= {z: frozenset().union(*map(children.get, r)) for z, r in rows.items()}  # type: ignore[arg-type]
        graph = nx.DiGraph()
        graph.add_nodes_from(self.variables)
        graph.add_edges_from(
            (z, c) for z in self.variables for c in self.variables if c in children[z]
        )
        return graph

    @cached_property
    def _field(self) -> Field:
        rows = [row for rows in self.matrices for row in rows.values()] + self.inflows
        return Field(entry for row in rows for entry in row.values())

    def forward(self, start: Vector, immigrants: bool = False) -> Vector:
        """The mean numbers after a generation that starts with these whole numbers."""
        field = self._field
        state = {z: field(entry) for z, entry in start.items()}
        for rows, inflow in zip(self.matrices, self.inflows, strict=True):
            sources = [(state.pop(z), row) for z, row in rows.items() if z in state]
            for count, row in sources + ([(field.one, inflow)] if immigrants else []):
                for z, entry in row.items():
                    state[z] = state.get(z, field.zero) + count * field(entry)
        return {z: field.factored(entry) for z, entry in state.items() if entry}

    def mean_matrix(self, types: Sequence[sp.Expr]) -> sp.ImmutableMatrix:
        rows = (self.forward({z: sp.S.One}) for z in types)
        return sp.ImmutableMatrix([[row.get(z, 0) for z in types] for row in rows])

    def second_derivatives(self, variable: sp.Expr, types: Sequence[sp.Expr]) -> sp.Matrix:
        """The second derivatives of one type's offspring function, by the chain rule."""
        direction = {z: sp.Dummy() for z in types}
        first: Vector = dict(direction)
        second: Vector = {}
        for stage, rows in zip(reversed(self.stages), reversed(self.matrices), strict=True):
            bends = {z: self.bend(f, first) for z, f in stage.offspring.items()}
            second |= {z: bends[z] + dot(row, second) for z, row in rows.items()}
            first |= {z: dot(row, first) for z, row in rows.items()}
        form = second.get(variable, sp.S.Zero)
        field = Field([form, *direction.values()])
        value = field(form)
        slots = [field.generators.index(direction[z]) for z in types]

        def entry(i: int, j: int) -> sp.Expr:
            top = value.numerator.derivative(slots[i]).derivative(slots[j])
            return field.factored(type(value)(top / 2, value.denominator))

        return sp.ImmutableMatrix(len(types), len(types), entry)


def dot(left: Vector, right: Vector) -> sp.Expr:
    return sp.Add(*(entry * right[z] for z, entry in left.items() if z in right))
