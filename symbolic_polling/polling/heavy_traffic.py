"""The heavy-traffic limit of a model with a fixed number of queues.

The branching layer finds every value. What is written here only folds them: a value is divided by
the folded form that it is expected to hold, so the product is right whatever the quotient is.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from functools import cached_property

import sympy as sp

from symbolic_polling.algebra.calculus import primed
from symbolic_polling.algebra.rational import Fraction
from symbolic_polling.branching.critical import Critical, Entries
from symbolic_polling.branching.structure import Structure, structure_of
from symbolic_polling.errors import NoResultError
from symbolic_polling.model import names
from symbolic_polling.model.disciplines import Buffer, Serve
from symbolic_polling.model.system import System
from symbolic_polling.polling.folding import shortest
from symbolic_polling.polling.limit import DELTA, RESIDUAL, Amount, Turn
from symbolic_polling.polling.steps import Steps, cost

MAX_TYPES = 400
_MOST_LOADS, _MOST_CHANCES, _MOST_WORK = 60, 20, 15_000
_LOAD = sp.Dummy("rho")


def _require_small(system: System, steps: Steps, symbolic: bool) -> None:
    """Each further turn of a table raises the degree in the loads, and each probability doubles
    the terms of a common denominator."""
    classes, turns = len(steps.customers), len(steps.steps)
    work = math.comb(turns - 1, classes - 1) * (turns - classes)
    chances = len(sp.Tuple(*system.chances).free_symbols)
    loads = classes + sum(c.discipline.exhaustive for c in system.classes) / 2  # those have poles
    if chances > _MOST_CHANCES or (symbolic and (loads > _MOST_LOADS or work > _MOST_WORK)):
        raise NoResultError(
            f"a closed form for the heavy-traffic limit of {turns} turns is too large a job",
            "give rates, means and probabilities as numbers, and use --numeric"
            if system.is_extended
            else 'give rates and means as numbers and use --numeric, or take queues = "N"',
        )


class HeavyTraffic:
    """``numbers`` has the loads ρ̂ᵢ and the means bᵢ that need not stay folded."""

    def __init__(self, system: System, numbers: Mapping[sp.Expr, sp.Expr] | None = None) -> None:
        self.steps = steps = Steps(system)
        if len(steps.buffers) > MAX_TYPES:
            raise NoResultError(
                f"the model has {len(steps.buffers)} types of customer, and the heavy-traffic "
                f"limit of a fixed model is derived for at most {MAX_TYPES}",
                'use the model for every N (queues = "N") and lambdify its formulas',
            )
        _require_small(system, steps, symbolic=not numbers)
        self.loads = [names.load(key, hat=True) for key in steps.customers]
        self._numbers = dict(numbers or {})
        self._values: dict[sp.Expr, Fraction] = {}
        self._rates = {
            names.rate(key): (_LOAD * load / names.service(key)).xreplace(self._numbers)
            for key, load in zip(steps.customers, self.loads, strict=True)
        }
        self.generation = steps.generation(lambda e: e.xreplace(self._rates | self._numbers))

    @cached_property
    def structure(self) -> Structure:
        graph = self.generation.graph
        return structure_of(graph.subgraph(map(self.steps.variable, self.steps.types)))

    def check(self) -> None:
        rule = self.steps.steps[0].serve.rule
        if len(self.loads) == 1 and rule and rule.exhausts:
            raise NoResultError(
                "there is no gamma limit, since a busy period of the only queue has no finite mean "
                "at load 1",
                "ask for E[W_1] at a load below 1",
            )
        if obstacle := self.structure.obstacle:
            raise NoResultError(
                f"there is no gamma limit, since {obstacle}",
                "one exhaustive queue is an M/G/1 queue with vacations, whose scaled wait is "
                "exponential: ask for E[W_1] at a load below 1"
                if len(self.steps.steps) == 1
                else "ask for the exact moments at a load near 1",
            )

    @cached_property
    def critical(self) -> Critical:
        self.check()
        *others, last = self.loads
        types = [self.steps.variable(buffer) for buffer in self.steps.types]
        return Critical(self.generation, types, _LOAD, sp.S.One, {last: 1 - sp.Add(*others)})

    def _value(self, expr: sp.Expr) -> Fraction:
        """A function of the rates and moments at load 1, in the field."""
        if expr not in self._values:
            known = self.steps.known(expr).xreplace(self._rates | self._numbers)
            self._values[expr] = self.critical.field(known.xreplace({_LOAD: sp.S.One}))
        return self._values[expr]

    def at_load_one(self, expr: sp.Expr) -> sp.Expr:
        """A function of the rates, loads and moments, in symbols that are independent."""
        *others, last = self.loads
        expr = expr.xreplace(self._rates).xreplace({_LOAD: sp.S.One, last: 1 - sp.Add(*others)})
        return expr.xreplace(self._numbers)

    def _folded(self, value: Fraction, key: sp.Expr | None = None) -> sp.Expr:
        field = self.critical.field
        write = field.expanded if value.denominator.is_one() else field.factored
        return shortest(write(value), self.loads, None if key is None else names.load(key, True))

    @cached_property
    def total_mean(self) -> sp.Expr:
        """The sum of the mean service times of the types."""
        return sp.Add(*(names.service(buffer.customer) for buffer in self.steps.types))

    @cached_property
    def _rate(self) -> Fraction:
        """μ = α / r, where α = ĝ · ŵ / A."""
        queues = [step.queue for step in self.steps.steps if step.switches]
        switchover = self._value(sp.Add(*map(names.switchover, queues)))
        return self.critical.immigration / switchover / self.critical.spread

    @cached_property
    def _residual(self) -> Fraction:
        keys = self.steps.customers
        return self._value(sp.Add(*(names.rate(key) * names.service(key, 2) for key in keys)))

    @cached_property
    def delta(self) -> sp.Expr:
        if not self.structure.classes:
            return sp.S.Zero
        delta = 1 / self.critical.slope
        if self._numbers.keys() >= set(self.loads):
            return self._folded(delta)
        terms = []
        for key, load in zip(self.steps.customers, self.loads, strict=True):
            for turn in self.turns(key):
                both = shortest(sp.Add(*turn.before, *turn.after), self.loads, load)
                terms.append(load * turn.share * both)
        folded = sp.Add(*terms) / 2
        direct = self._folded(delta)
        return direct if direct.is_number or self.critical.field(folded) - delta else folded

    @cached_property
    def spread(self) -> sp.Expr:
        rest = self.critical.spread / self.critical.slope / self._residual
        return (
            self._folded(rest * self._value(self.total_mean)) * RESIDUAL / self.total_mean / DELTA
        )

    @cached_property
    def rate(self) -> sp.Expr:
        return self._folded(self._rate * self._residual * self.critical.slope) * DELTA / RESIDUAL

    @cached_property
    def _fluid(self) -> list[list[Entries]]:
        """For each cohort, its customers before each step of two cycles of length 1."""
        scale = self.critical.spread * self._rate / self.critical.slope
        found = []
        for cohort in self.structure.cohorts:
            start = {z: entry * scale for z, entry in self.critical.left[0].items() if z in cohort}
            cycle = self.critical.propagated(start)
            found.append(cycle[:-1] + self.critical.propagated(cycle[-1]))
        return found

    def _held(self, position: int, buffers: list[Buffer]) -> list[Fraction]:
        variables = list(map(self.steps.variable, buffers))
        return [
            self.critical.total(states[position][z] for z in variables if z in states[position])
            / self._value(names.rate(buffers[0].customer))
            for states in self._fluid
        ]

    def state(self, position: int, buffer: Buffer) -> sp.Expr:
        """The customers of a buffer before a step, in cycles' worth of arrivals."""
        return self._folded(self.critical.total(self._held(position, [buffer])), buffer.customer)

    def mean_cost(self, serve: Serve) -> Fraction:
        if serve.rule:
            key = serve.buffer.customer
            mean, load = names.service(key), names.rate(key) * names.service(key)
            time = serve.rule.fold(sp.S.Zero, lambda t: mean + load * t, lambda: mean / (1 - load))
            return self._value(time)
        return -self._value(primed(cost(serve)(0)))

    def _lengths(self, first: int, last: int) -> list[Fraction]:
        lengths = [self.critical.field.zero] * len(self._fluid)
        for position in range(first, last):
            step = self.steps.steps[position % len(self.steps.steps)]
            load = self.mean_cost(step.serve) * self._value(names.rate(step.customer))
            held = self._held(position, self.steps.served(step))
            lengths = [length + load * part for length, part in zip(lengths, held, strict=True)]
        return lengths

    def length(self, position: int) -> sp.Expr:
        """The share of the cycle that a step takes."""
        total = self.critical.total(self._lengths(position, position + 1))
        return self._folded(total, self.steps.steps[position].customer)

    def _visit(self, queue: sp.Expr) -> tuple[int, int]:
        own = [n for n, step in enumerate(self.steps.steps) if step.queue == queue]
        return own[0], next(n for n in own if self.steps.steps[n].switches) + 1

    def duration(self, queue: sp.Expr, part: str) -> Amount:
        (begin, end), count = self._visit(queue), len(self.steps.steps)
        first = begin if part in ("V", "C") else end
        last = {"V": end, "I": begin + count}.get(part, first + count)
        return tuple(self._folded(length, queue) for length in self._lengths(first, last))

    def content(self, queue: sp.Expr, key: sp.Expr, phase: sp.Expr | None, end: bool) -> Amount:
        buffers = [b for b in self.steps.buffers if b.customer == key and phase in (None, b.phase)]
        if not buffers:
            raise NoResultError(f"the customers of {key} have no phase {phase}", "count from 1")
        return tuple(self._folded(x, key) for x in self._held(self._visit(queue)[end], buffers))

    def turn(self, key: sp.Expr) -> Turn:
        (turn,) = self.turns(key)
        return turn

    def turns(self, key: sp.Expr) -> list[Turn]:
        """The turns of a class in a polling table, without those that never find anyone."""
        steps = enumerate(self.steps.steps)
        turns = [self.turn_at(position) for position, step in steps if step.customer == key]
        return [turn for turn in turns if turn.share != 0] or turns[:1]

    @cached_property
    def _turns(self) -> list[Turn]:
        return [self._turn_at(position) for position in range(len(self.steps.steps))]

    def turn_at(self, position: int) -> Turn:
        return self._turns[position]

    def _turn_at(self, position: int) -> Turn:
        step = self.steps.steps[position]
        key = step.customer
        buffers = [buffer for buffer in self.steps.buffers if buffer.customer == key]
        before, after = self._held(position, buffers), self._held(position + 1, buffers)
        above = tuple(other for other in step.serve.absorbed if other != key)
        busy = self._value(sp.Add(*(names.rate(h) * names.service(h) for h in above)))
        idle = 1 - self._value(names.rate(key) * names.service(key)) / (1 - busy)
        drop = self.critical.total(before) - self.critical.total(after)
        return Turn(
            tuple(self._folded(x, key) for x in before),
            tuple(self._folded(x, key) for x in after),
            self._folded(drop / idle, key) if idle else sp.S.One,
        )

    def _type(self, number: sp.Expr) -> Buffer:
        if not (number.is_Integer and 1 <= number <= len(self.steps.types)):
            remedy = f"the types are 1 to {len(self.steps.types)}"
            raise NoResultError(f"there is no type {number}", remedy)
        return self.steps.types[number - 1]

    def right(self, number: sp.Expr) -> sp.Expr:
        entry = self.critical.right[0][self.steps.variable(self._type(number))]
        return self._folded(entry * self._value(self.total_mean)) / self.total_mean

    def left(self, number: sp.Expr) -> sp.Expr:
        buffer, field = self._type(number), self.critical.field
        entry = self.critical.left[0].get(self.steps.variable(buffer), field.zero)
        rest = (
            entry / self.critical.slope / self._value(names.rate(buffer.customer) * self.total_mean)
        )
        rate = names.rate(buffer.customer, hat=True)
        return self._folded(rest, buffer.customer) * rate * self.total_mean / DELTA
