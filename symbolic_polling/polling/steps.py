"""The cycle of a model with a fixed number of queues, as the stages of a branching process.

A step is the turn of one class, with the gates that close before it and the switch-over that
follows it. The generating functions stay folded in the names of the model's transforms.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property

import sympy as sp

from symbolic_polling.algebra.calculus import at_zero
from symbolic_polling.algebra.nodes import Named
from symbolic_polling.branching.stages import Generation, Stage
from symbolic_polling.model import names
from symbolic_polling.model.disciplines import GATED, Buffer, Serve
from symbolic_polling.model.system import System
from symbolic_polling.model.values import parameter
from symbolic_polling.polling.cycle import cycle_of

S = parameter("s")
"""The argument of a transform."""


def cost(serve: Serve) -> Named:
    """The transform of the time that one customer costs the server in a turn."""
    key = serve.buffer.customer
    if not serve.absorbed:
        return names.service_lst(key)
    return names.busy_period_lst(key) if serve.absorbed == (key,) else Named(r"\eta", key)


def cost_equations(serve: Serve) -> list[tuple[Named, sp.Expr, sp.Expr]]:
    """The functions that define `cost`: each with its equation and its value at 0."""
    key, own = serve.buffer.customer, cost(serve)(S)
    service = names.service_lst(key)
    if serve.rule and serve.rule.exhausts:
        return cost_equations(Serve(serve.buffer, (key,)))
    if not serve.absorbed:
        return []
    if serve.absorbed == (key,):
        return [(own, service(S + names.rate(key) * (1 - own)), sp.S.One)]
    inner = Named(r"\theta", key)(S)
    lost = (names.rate(h) * (1 - names.service_lst(h)(inner)) for h in serve.absorbed)
    return [(inner, S + sp.Add(*lost), sp.S.Zero), (own, service(inner), sp.S.One)]


def at_origin(expr: sp.Expr, turns: Iterable[Serve]) -> sp.Expr:
    """``expr`` with moments in the place of the transforms and their derivatives at 0."""
    equations = {
        (function.head, function.sub): (function, value, start)
        for serve in turns
        for function, value, start in cost_equations(serve)
    }

    def put(node: Named) -> sp.Expr:
        head = node.head.rstrip("'")
        order = len(node.head) - len(head)
        if head in ("B^*", "R^*"):
            moment = names.service if head == "B^*" else names.switchover
            return (-1) ** order * moment(node.sub[0], order) if order else sp.S.One
        function, value, start = equations[head, node.sub]
        return walk(at_zero(function, value, order)[1]) if order else start

    def walk(node: sp.Expr) -> sp.Expr:
        return node.replace(lambda n: isinstance(n, Named) and n.arguments == (0,), put)

    return walk(expr)


@dataclass(frozen=True)
class Step:
    """``moves`` says where the gates send the customers of a buffer. ``switches`` says whether
    the queue's switch-over follows."""

    queue: int
    moves: Mapping[Buffer, Buffer]
    serve: Serve
    switches: bool

    @property
    def customer(self) -> sp.Expr:
        return self.serve.buffer.customer


class Steps:
    """``buffers`` are the `Cycle.types`, and after them the buffers behind a gate that hold
    customers from one step to a later one."""

    def __init__(self, system: System) -> None:
        cycle = cycle_of(system)
        self.customers, self.types = cycle.customers, cycle.types
        steps, held = [], []
        for visit in cycle.visits:
            gates = {gate.customer: gate for gate in visit.gates}
            held += [key for key in gates if key != visit.turns[0].buffer.customer]
            moves = {
                b: gates[b.customer].target(b.phase)
                for b in self.types
                if b.customer in gates and b.phase != GATED
            }
            for serve in visit.turns:
                last = serve is visit.turns[-1]
                steps.append(
                    Step(visit.queue, moves if serve is visit.turns[0] else {}, serve, last)
                )
        self.steps = tuple(steps)
        self.buffers = tuple(dict.fromkeys([*self.types, *(Buffer(key, GATED) for key in held)]))
        self.phased = len(self.buffers) > len(self.customers)

    def subscript(self, buffer: Buffer) -> tuple[sp.Expr, ...]:
        return tuple(buffer) if self.phased else (buffer.customer,)

    def variable(self, buffer: Buffer) -> Named:
        return Named("z", self.subscript(buffer))

    def arrivals(self, without: Iterable[sp.Expr] = ()) -> sp.Expr:
        """The argument at which the transform of a time generates the arrivals in that time."""
        others = (key for key in self.customers if key not in tuple(without))
        return sp.Add(*(self._arrival_terms[key] for key in others))

    @cached_property
    def _arrival_terms(self) -> dict[sp.Expr, sp.Expr]:
        return {
            key: names.rate(key) * (1 - self.variable(Buffer(key, sp.S.One)))
            for key in self.customers
        }

    def served(self, step: Step) -> list[Buffer]:
        """The buffers, as they stand before the step, whose customers it serves."""
        return [b for b in self.buffers if step.moves.get(b, b) == step.serve.buffer]

    def images(self, step: Step) -> dict[Buffer, sp.Expr]:
        """What replaces one customer, for each buffer that the step changes."""
        replaced = cost(step.serve)(self.arrivals(step.serve.absorbed))
        if rule := step.serve.rule:
            key, others = step.customer, self.arrivals([step.customer])
            replaced = rule.fold(
                self.variable(step.serve.buffer),
                lambda arrivals: names.service_lst(key)(others + names.rate(key) * (1 - arrivals)),
                lambda: names.busy_period_lst(key)(others),
            )
        images = {source: self.variable(target) for source, target in step.moves.items()}
        return images | dict.fromkeys(self.served(step), replaced)

    def immigration(self, step: Step) -> sp.Expr:
        return names.switchover_lst(step.queue)(self.arrivals()) if step.switches else sp.S.One

    def known(self, expr: sp.Expr) -> sp.Expr:
        """`at_origin` for this model."""
        values = {}
        for node in expr.atoms(Named):
            if node.arguments == (0,):
                if node not in self._origin:
                    self._origin[node] = at_origin(node, (step.serve for step in self.steps))
                values[node] = self._origin[node]
        return self.known(expr.xreplace(values)) if values else expr

    @cached_property
    def _origin(self) -> dict[Named, sp.Expr]:
        return {}

    def generation(self, values: Callable[[sp.Expr], sp.Expr] = lambda expr: expr) -> Generation:
        """The cycle as a generation. ``values`` rewrites the rates and moments in its results."""
        stages = [
            Stage({self.variable(b): f for b, f in self.images(s).items()}, self.immigration(s))
            for s in self.steps
        ]
        variables = [self.variable(buffer) for buffer in self.buffers]
        return Generation(stages, variables, lambda expr: values(self.known(expr)))

    def composed(self) -> tuple[list[sp.Expr], sp.Expr]:
        """The offspring functions of the types and the immigration function, written out."""
        later: dict[sp.Expr, sp.Expr] = {}
        factors = []
        for step in reversed(self.steps):
            factors.append(self.immigration(step).xreplace(later))
            later |= {self.variable(b): f.xreplace(later) for b, f in self.images(step).items()}
        return [later[self.variable(buffer)] for buffer in self.types], sp.Mul(*factors)
