"""The model as the steady-state derivation sees it: every value a number or a name."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from typing import Any

import sympy as sp

from symbolic_polling.algebra.nodes import Named
from symbolic_polling.algebra.rational import generators
from symbolic_polling.errors import NoResultError
from symbolic_polling.model import names
from symbolic_polling.model.description import PriorityClass, Queue
from symbolic_polling.model.distributions import Deterministic, Moments
from symbolic_polling.model.system import Customers, System
from symbolic_polling.model.values import parameter
from symbolic_polling.polling.exact.analysis import Analysis, analysis_of
from symbolic_polling.polling.exact.inputs import Inputs
from symbolic_polling.quantities.symbols import dressed

MAX_BUFFERS = 12
EPSILON = Named(r"\varepsilon")


class Setting:
    """``values`` holds the model's value of each parameter.

    The equations are solved in `analysis`, whose model has a symbol for each value that is not
    rational, unless the model's own symbols are fewer. `folded` puts the parameters' names for
    those symbols. Where no switch-over takes time, each takes ε there.
    """

    def __init__(self, system: System) -> None:
        self.system, self.classes = system, system.classes
        self.timeline = analysis_of(system).timeline
        if (count := sum(self.timeline.phases)) > MAX_BUFFERS:
            raise NoResultError(
                f"the transforms would have {count} variables, too many to write out",
                f"use evaluate, or a model with at most {MAX_BUFFERS} classes and phases in all",
            )
        self.queues = [sp.Integer(number) for number in self.timeline.visits]
        inputs = Inputs(system, 2)
        inputs.require_finite(inputs.symbols)
        self.switches = inputs.switches
        self.values: dict[Named, sp.Expr] = {}
        for c, rate, (first, second) in zip(
            self.classes, inputs.rates, inputs.services, strict=True
        ):
            self.values[names.rate(c.key)] = rate
            self.values |= {names.service(c.key): first, names.service(c.key, 2): second}
        for queue, moments in inputs.switchovers.items():
            for order, moment in enumerate(moments, 1):
                self.values[names.switchover(queue, order)] = (
                    moment if self.switches else EPSILON**order
                )
        own = generators(sp.Add(*self.values.values(), evaluate=False)) - {EPSILON}
        loads = {work[0] for work in inputs.work}
        fewer = len(generators(sp.Add(*loads, evaluate=False))) < sum(
            not x.is_Rational for x in loads
        )
        self._keeps_symbols = fewer and all(name.is_Symbol for name in own)
        self._symbols: dict[Named, sp.Symbol] = {}

    def members(self, queue: sp.Expr) -> list[int]:
        return [n for n, customers in enumerate(self.classes) if customers.queue == queue]

    def _symbol(self, name: Named) -> sp.Symbol:
        return self._symbols.setdefault(name, parameter(f"folded_{len(self._symbols)}_"))

    def _value(self, name: Named, value: sp.Expr | None = None) -> sp.Expr:
        value = self.values[name] if value is None else value
        if value.has(EPSILON):
            return value.xreplace({EPSILON: self._symbol(EPSILON)})
        return value if value.is_Rational or self._keeps_symbols else self._symbol(name)

    def _stream(self, customers: Customers) -> dict[str, Any]:
        key = customers.key
        rate, mean = self.values[names.rate(key)], self.values[names.service(key)]
        load = self._value(names.load(key), rate * mean)
        if not self._keeps_symbols:
            rate = load / mean if mean.is_Rational else self._value(names.rate(key))
            mean = load / rate
        return {
            "arrival_rate": rate,
            "service": Moments([mean, self._value(names.service(key, 2))]),
        }

    def _queue(self, number: sp.Expr, queue: Queue) -> Queue:
        moments = [self._value(names.switchover(number, order)) for order in (1, 2)]
        switchover = Deterministic(0) if moments[0].is_zero else Moments(moments)
        members = [self.classes[n] for n in self.members(number)]
        if members[0].key.is_Integer:
            return replace(queue, switchover=switchover, **self._stream(members[0]))
        disciplines = [item.discipline for item in queue.classes] or [None] * len(members)
        classes = [
            PriorityClass(str(customers.key), discipline=discipline, **self._stream(customers))
            for customers, discipline in zip(members, disciplines, strict=True)
        ]
        whole: dict[str, Any] = {"arrival_rate": None, "service": None, "thresholds": ()}
        return replace(queue, switchover=switchover, classes=classes, **whole)

    @cached_property
    def analysis(self) -> Analysis:
        system = self.system
        queues = [self._queue(*pair) for pair in zip(self.queues, system.queues, strict=True)]
        return Analysis(System(queues, system.discipline, system.phases))

    def folded(self, expr: sp.Expr) -> sp.Expr:
        named = {symbol: name for name, symbol in self._symbols.items()}
        return dressed(expr.xreplace(named), self.system)

    @cached_property
    def solved_values(self) -> dict[Named, sp.Expr]:
        """Each parameter, in those that the equations are solved in."""
        inputs, found = Inputs(self.analysis.system, 2), dict[Named, sp.Expr]()
        for c, rate, (first, second) in zip(
            self.classes, inputs.rates, inputs.services, strict=True
        ):
            found |= {names.rate(c.key): rate, names.load(c.key): rate * first}
            found |= {names.service(c.key): first, names.service(c.key, 2): second}
        for queue, moments in inputs.switchovers.items():
            found |= {names.switchover(queue, k): moment for k, moment in enumerate(moments, 1)}
        return {name: self.folded(value) for name, value in found.items()}
