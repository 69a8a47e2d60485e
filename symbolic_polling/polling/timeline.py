"""The cycle as a flat list of steps, and the stretch of time whose arrivals each buffer holds.

Customers who still wait have had no influence on the server. So, given the past, a buffer of
class c holds a Poisson number with mean λ_c times the length of its stretch, and the state is
those lengths. Buffers with the same stretch make one *group*: the classes of a gated queue do,
and under globally gated service all buffers do. Classes count from 0 here, and queues from 1.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import sympy as sp

from symbolic_polling.model.rules import Rule
from symbolic_polling.polling.cycle import Cycle

Slot = tuple[int, int]
"""A buffer: its class and its phase. Arrivals join phase 1, and phase 0 is behind the gate."""


class Move(NamedTuple):
    """A gate closes: the customers of phase p go to phase ``targets[p - 1]``."""

    customer: int
    targets: tuple[int, ...]


class Turn(NamedTuple):
    customer: int
    phase: int
    absorbed: tuple[int, ...]
    rule: Rule | None = None

    @property
    def overtaking(self) -> tuple[int, ...]:
        return tuple(c for c in self.absorbed if c != self.customer)


class Switch(NamedTuple):
    queue: int


class Span(NamedTuple):
    """A visit is ``steps[begin:end]``, and ``steps[end]`` is its switch-over."""

    begin: int
    end: int


class Timeline:
    def __init__(self, cycle: Cycle) -> None:
        self.number = number = {key: n for n, key in enumerate(cycle.customers)}
        self.phases = [1] * len(number)
        self.steps: list[Move | Turn | Switch] = []
        self.visits: dict[int, Span] = {}
        self.turns = [0] * len(number)
        self.all_turns: list[list[int]] = [[] for _ in number]
        """With a polling table, ``turns`` and ``visits`` hold only the last of each."""
        self.overtaken: list[list[int]] = [[] for _ in number]
        """For each class, the lower classes during whose turns it is served too."""
        for visit in cycle.visits:
            begin = len(self.steps)
            for gate in visit.gates:
                phases = map(sp.Integer, range(1, int(gate.phases) + 1))
                move = Move(number[gate.customer], tuple(int(gate.target(p).phase) for p in phases))
                self.phases[move.customer] = len(move.targets)
                self.steps.append(move)
            for serve in visit.turns:
                customer = number[serve.buffer.customer]
                self.turns[customer] = len(self.steps)
                absorbed = tuple(number[key] for key in serve.absorbed)
                self.all_turns[customer].append(len(self.steps))
                self.steps.append(Turn(customer, int(serve.buffer.phase), absorbed, serve.rule))
                for higher in self.turn_of(customer).overtaking:
                    if visit.queue not in self.visits:
                        self.overtaken[higher].append(customer)
            self.visits[visit.queue] = Span(begin, len(self.steps))
            self.steps.append(Switch(visit.queue))
        self.groups = self._groups()
        self.rules = {c: rule for c in number.values() if (rule := self.turn_of(c).rule)}
        self.plain = len(cycle.visits) == len(self.visits) and not self.rules
        """Whether each class has one turn, which empties a buffer. `run` needs that."""

    @property
    def memory(self) -> int:
        """About how many cycles a customer may stay. Any probabilities must be numbers."""
        held = any(phase == 0 for group in self.groups for _, phase in group)
        chances = (float(rule.service_chance) for rule in self.rules.values())
        return max([max(self.phases) + held, *(math.ceil(1 / max(p, 1e-30)) for p in chances)])

    def slots(self, customer: int) -> list[Slot]:
        return [(customer, phase) for phase in range(self.phases[customer] + 1)]

    def buffers(self, classes: Sequence[int]) -> tuple[Slot, ...]:
        return tuple(slot for customer in classes for slot in self.slots(customer))

    def turn_of(self, customer: int) -> Turn:
        turn = self.steps[self.turns[customer]]
        assert isinstance(turn, Turn)
        return turn

    def timed(self) -> Iterator[tuple[int, Turn | Switch]]:
        return ((n, step) for n, step in enumerate(self.steps) if not isinstance(step, Move))

    def _groups(self) -> list[list[Slot]]:
        """The buffers that can hold customers when the cycle begins, by their stretch."""
        opened, now = [0] * len(self.turns), 0
        closed: dict[Slot, tuple[int, int]] = {}
        for step in self.steps * (max(self.phases) + 1):
            if isinstance(step, Move):
                c = step.customer
                closed[c, 1], opened[c] = (opened[c], now), now
                for phase in range(len(step.targets), 0, -1):
                    if stretch := closed.pop((c, phase), None):
                        target = c, step.targets[phase - 1]
                        closed[target] = closed.get(target, stretch)[0], stretch[1]
                continue
            now += 1
            if isinstance(step, Turn) and step.rule:
                opened[step.customer] = -1 - step.customer  # it shares its stretch with nobody
            elif isinstance(step, Turn):
                closed.pop((step.customer, step.phase), None)
                for c in step.absorbed:
                    opened[c] = now
        stretches = {(c, 1): (since, now) for c, since in enumerate(opened)} | closed
        groups: dict[tuple[int, int], list[Slot]] = {}
        for slot in sorted(stretches, key=lambda slot: slot[::-1]):
            groups.setdefault(stretches[slot], []).append(slot)
        return list(groups.values())

    def run(
        self,
        lengths: Sequence[Any],
        zero: Any,
        duration: Callable[[int, Any, Any], Any],
        watch: Callable[[int, Callable[[Slot], Any]], None] | None = None,
    ) -> list[Any]:
        """The lengths of the groups one cycle on, for any values that add: means, or vectors.

        ``duration(position, served, others)`` gives the time that a step takes. For a turn,
        ``served`` is the length of its buffer and ``others`` that of the class's other buffers.
        ``watch(position, length)`` may read the length of any buffer before each step.
        """
        closed = {slot: x for group, x in zip(self.groups, lengths, strict=True) for slot in group}
        opened, now = [-closed.pop((c, 1)) for c in range(len(self.turns))], zero

        def length(slot: Slot) -> Any:
            return now - opened[slot[0]] if slot[1] == 1 else closed.get(slot, zero)

        for position, step in enumerate(self.steps):
            if watch:
                watch(position, length)
            if isinstance(step, Switch):
                now = now + duration(position, zero, zero)
                continue
            c = step.customer
            if isinstance(step, Move):
                closed[c, 1], opened[c] = now - opened[c], now
                for phase in range(len(step.targets), 0, -1):
                    if (c, phase) in closed:
                        target, moved = (c, step.targets[phase - 1]), closed.pop((c, phase))
                        closed[target] = closed[target] + moved if target in closed else moved
                continue
            closed[c, 1] = now - opened[c]
            served = closed.pop((c, step.phase), zero)
            others = sum((closed[slot] for slot in self.slots(c) if slot in closed), zero)
            closed.pop((c, 1), None)
            now = now + duration(position, served, others)
            for absorbed in step.absorbed:
                opened[absorbed] = now
        return [length(group[0]) for group in self.groups]
