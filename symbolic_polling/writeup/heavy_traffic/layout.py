"""What differs between the derivation for every N and that for a fixed model."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import sympy as sp

from symbolic_polling.algebra.nodes import Curvature, Entry, Jacobian, Named
from symbolic_polling.algebra.ranges import over
from symbolic_polling.algebra.rational import factor
from symbolic_polling.model import names
from symbolic_polling.model.disciplines import Serve
from symbolic_polling.model.system import System
from symbolic_polling.polling.limit import Limit, Turn
from symbolic_polling.polling.steps import at_origin, cost
from symbolic_polling.proof.content import Block, Formula, Text
from symbolic_polling.proof.steps import Outcome
from symbolic_polling.proof.universe import Type, Universe
from symbolic_polling.writeup.heavy_traffic.symbols import (
    ARRIVALS,
    WORK,
    bold,
    fluid,
    function,
    i,
    k,
    row,
)

Where = tuple[sp.Basic, ...]


@dataclass(frozen=True)
class Served:
    """Step ``step`` serves the type ``kind``, wherever the relations hold."""

    step: sp.Expr
    kind: Type
    serve: Serve
    where: Where = ()

    @property
    def key(self) -> sp.Expr:
        return self.serve.buffer.customer

    def derivative(self, order: int, hat: bool = False) -> sp.Expr:
        """A derivative at 0 of the transform of what one customer costs the server, folded."""
        head = cost(self.serve).head
        head = rf"\hat{{{head}}}" if hat and self.serve.absorbed else head
        return Named(head + "'" * order, self.key, (), 0)

    def moment(self, order: int, hat: bool = False) -> sp.Expr:
        """A moment of that cost, in the loads."""
        value = (-1) ** order * at_origin(self.derivative(order), [self.serve])
        keys = self.serve.absorbed
        value = value.xreplace({names.rate(h): names.load(h, hat) / names.service(h) for h in keys})
        return factor(value)

    def rest(self, hat: bool = False) -> sp.Expr:
        """The load of the arrivals that this step leaves for later."""
        total = sp.S.One if hat else names.LOAD
        return total - sp.Add(*(names.load(key, hat) for key in self.serve.absorbed))


def up_to(index: sp.Symbol, last: Any, first: int = 1) -> Where:
    return sp.Le(first, index, evaluate=False), sp.Le(index, last, evaluate=False)


def entry(expr: sp.Expr, kind: Type) -> sp.Expr:
    return Entry(expr, *kind)


class Layout:
    """``size`` is the number of steps. A layout is ``plain`` if step k is the visit to queue k."""

    system: System
    limit: Limit
    universe: Universe
    size: sp.Expr
    plain: bool
    phased: bool
    holds: bool
    """Whether some customers wait behind a gate from one step to a later one."""
    total_mean: sp.Expr
    served: Sequence[Served]
    """The types served, or enough of them to show the working."""
    turns: Sequence[Served]
    """One for every step."""

    @property
    def each_step(self) -> Where:
        return up_to(k, self.size)

    @property
    def each_epoch(self) -> Where:
        return up_to(k, self.size + 1)

    @property
    def each_class(self) -> Where:
        return up_to(i, self.size) if self.plain else ()

    def over_classes(self, term: Callable[[sp.Expr], sp.Expr]) -> sp.Expr:
        return over(term, 1, self.size) if self.plain else sp.Add(*map(term, self.universe.keys))

    def length(self, step: sp.Expr) -> sp.Expr:
        """The time that a step takes in the fluid cycle."""
        return names.load(step, True) if self.plain else row(fluid(step), bold("t", step, True))

    def bend(self, step: sp.Expr) -> sp.Expr:
        """What a step adds to the second derivative."""
        if self.plain:
            return names.rate(step, True) * names.service(step, 2)
        return row(fluid(step), Curvature(function("F", step, True), WORK))

    def inflow(self, step: sp.Expr) -> sp.Expr:
        """The mean numbers that arrive in the switch-over after a step, as a row."""
        if self.plain:
            return names.switchover(step) * row(ARRIVALS)
        return Jacobian(function("S", step))

    @property
    def uniform(self) -> bool:
        """Whether one formula in i gives the contents of every queue."""
        return self.system.is_general

    def turn(self, key: sp.Expr) -> Turn:
        """The contents of a class around its step. The key may be an index if `uniform`."""
        return self.limit.turn(key)

    def gathered(self, turn: Served) -> sp.Expr:
        """The time in which the customers whom a step serves have gathered."""
        raise NotImplementedError

    def description(self) -> list[Block]:
        """The disciplines, and whatever else the model fixes."""
        raise NotImplementedError

    def types(self) -> Text:
        raise NotImplementedError

    def over_types(self, head: str) -> list[sp.Expr]:
        """The sum of a vector's entries over the types of the process, unless it is too long."""
        raise NotImplementedError

    def for_each_type(self, formula: Callable[[Type, Where], Formula]) -> list[Formula]:
        """A formula in the queue and phase of a type, for all types."""
        raise NotImplementedError

    def by_fate(
        self,
        formula: Callable[[sp.Expr, Type, sp.Expr, Where], Formula],
        served: Callable[[Served], sp.Expr],
        moved: Callable[[Type], sp.Expr],
    ) -> list[Formula]:
        """``formula(step, type, value, where)`` for all steps and types. The value is ``served``
        where the step serves the type, and else ``moved`` of the type that it leaves it as."""
        raise NotImplementedError

    def arrivals(
        self, term: Callable[[sp.Expr, Type], sp.Expr], without: Sequence[sp.Expr]
    ) -> sp.Expr:
        """The sum over the classes, but for some, of a term in the class and its first phase."""
        raise NotImplementedError

    def switchovers(self) -> list[Formula]:
        raise NotImplementedError

    def fluid_definitions(self) -> list[Formula]:
        raise NotImplementedError

    def left_working(self) -> list[Block]:
        """Why each step turns the fluid state before it into the one after it."""
        raise NotImplementedError

    def delta_working(self) -> list[Block]:
        raise NotImplementedError

    def in_all_phases(self, key: sp.Expr, term: Callable[[Type], sp.Expr]) -> sp.Expr:
        raise NotImplementedError

    @property
    def reducible(self) -> bool:
        """Whether some type of the process lies on no loop of the graph of types."""
        raise NotImplementedError

    def structure(self) -> tuple[Text, Callable[[], Outcome]]:
        """Why the matrix of the types on loops is primitive, and the check that it is."""
        raise NotImplementedError
