"""The transforms of the steady state, written out from the steps of the cycle.

P_i is the joint generating function of the buffers at a visit beginning of queue i, and Q_c that
at the end of the turn of class c.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping

import sympy as sp

from symbolic_polling.algebra.nodes import Expectation, Group, Named, index
from symbolic_polling.model import names
from symbolic_polling.polling.timeline import Move, Slot, Switch, Turn
from symbolic_polling.proof.content import Formula, claim, define, given
from symbolic_polling.quantities.steady_state import variables as steady
from symbolic_polling.writeup.steady_state.setting import Setting

S, Z = sp.Dummy("s"), sp.Dummy("z")
MEAN_CYCLE = Expectation(steady.cycle())
IMMIGRATION = Named("g")
CLOCKS = {r"\gamma": "C", r"\gamma^*": "C^*", "I^*": "I", "V^*": "V"}
"""The heads of the transforms of the cycle's times, and of the times themselves."""

Values = Mapping[Slot, sp.Expr]
Namer = Callable[[int, sp.Expr], sp.Expr]


class Transforms:
    def __init__(self, setting: Setting) -> None:
        self.setting, self.timeline = setting, setting.timeline
        self.keys = [customers.key for customers in setting.classes]
        self.z = {
            slot: sp.Dummy("_".join(map(str, ("z", *self.subscript(slot)))))
            for slot in self.timeline.buffers(range(len(self.keys)))
        }
        self.epochs = {
            span.begin: Named("P", queue) for queue, span in self.timeline.visits.items()
        }
        self.epochs |= {
            at + 1: Named("Q", self.keys[c]) for c, at in enumerate(self.timeline.turns)
        }

    def subscript(self, slot: Slot) -> tuple[sp.Expr, ...]:
        c, phase = slot
        plain = phase == 1 and self.timeline.phases[c] == 1
        return (self.keys[c],) if plain else (self.keys[c], sp.Integer(phase))

    def buffers(self, position: int) -> list[Slot]:
        """Those that have a variable: all phases, and what waits behind a gate."""
        behind: set[int] = set()
        for step in self.timeline.steps[: position % len(self.timeline.steps)]:
            if isinstance(step, Move):
                behind.add(step.customer)
            elif isinstance(step, Turn):
                behind.discard(step.customer)
        slots = (slot for slot in self.z if slot[1] or slot[0] in behind)
        return sorted(slots, key=lambda slot: (not slot[1], slot[1], slot[0]))

    def at(self, position: int, z: Values) -> Named:
        """The generating function at an epoch; a buffer that is left out has the value 1."""
        name = self.epochs[position % len(self.timeline.steps)]
        return name(*(z.get(slot, 1) for slot in self.buffers(position)))

    def _arrivals(self, z: Values, absorbed: tuple[int, ...] = ()) -> sp.Expr:
        classes = (c for c in range(len(self.keys)) if c not in absorbed)
        return sp.Add(*(names.rate(self.keys[c]) * (1 - z.get((c, 1), 1)) for c in classes))

    def _extended(self, theta: sp.Expr, absorbed: tuple[int, ...]) -> sp.Expr:
        if not absorbed or theta == 0:
            return theta
        key = self.keys[absorbed[-1]]
        if len(absorbed) > 1:
            return Named(r"\eta", key)(theta)
        return theta + names.rate(key) * (1 - names.busy_period_lst(key)(theta))

    def _served(self, c: int, theta: sp.Expr, absorbed: tuple[int, ...]) -> sp.Expr:
        if theta == 0:
            return sp.S.One
        if absorbed == (c,):
            return names.busy_period_lst(self.keys[c])(theta)
        return names.service_lst(self.keys[c])(self._extended(theta, absorbed))

    def back(
        self, z: Values, begin: int, end: int, clock: sp.Expr = sp.S.Zero, name: Namer | None = None
    ) -> tuple[dict[Slot, sp.Expr], sp.Expr]:
        """The arguments at ``begin`` for those at ``end``, and the switch-overs' factor."""
        z, factors = dict(z), []
        for at in reversed(range(begin, end)):
            step = self.timeline.steps[at % len(self.timeline.steps)]
            if isinstance(step, Switch):
                factors.append(names.switchover_lst(step.queue)(clock + self._arrivals(z)))
            elif isinstance(step, Move):
                c = step.customer
                z |= {(c, p): z.get((c, to), sp.S.One) for p, to in enumerate(step.targets, 1)}
            else:
                theta = clock + self._arrivals(z, step.absorbed)
                value = self._served(step.customer, theta, step.absorbed)
                named = name(step.customer, value) if name and value != 1 else value
                z[step.customer, step.phase] = named
        return z, sp.Mul(*factors)

    def busy_periods(self) -> Iterator[Formula]:
        for c, key in enumerate(self.keys):
            own = names.service_lst(key)(self._extended(S, (c,)))
            yield define(names.busy_period_lst(key)(S), own)
        for c, key in enumerate(self.keys):
            absorbed = self.timeline.turn_of(c).absorbed
            if c in absorbed and len(absorbed) > 1:
                root = Named(r"\eta", key)(S)
                keys = (self.keys[a] for a in absorbed)
                work = (names.rate(a) * (1 - names.service_lst(a)(root)) for a in keys)
                yield define(root, S + sp.Add(*work))

    def at_zero(self) -> list[Formula]:
        """The transforms at 0 that the laws of motion meet where one queue is emptied class by
        class, with no arrivals elsewhere."""
        turns = [self.timeline.turn_of(c) for c in range(len(self.keys))]
        if len(self.timeline.visits) > 1 or any(t.customer not in t.absorbed for t in turns):
            return []
        served = (self._served(t.customer, S, t.absorbed) for t in turns[:-1])
        return [given(value.xreplace({S: sp.S.Zero}), sp.S.One) for value in served]

    def _motion(self, end: int) -> sp.Expr:
        begin = max(position for position in self.epochs if position < end)
        z, factor = self.back({slot: self.z[slot] for slot in self.buffers(end)}, begin, end)
        return factor * self.at(begin, z)

    def laws_of_motion(self) -> list[Formula]:
        return [
            given(self.at(end, self.z), self._motion(end)) for end in sorted(self.epochs) if end
        ]

    def _named(
        self, z: Values, span: tuple[int, int], clock: sp.Expr, name: Callable[[int], Named]
    ) -> tuple[list[Formula], dict[Slot, sp.Expr], sp.Expr]:
        """`back`, with a definition for what replaces a customer of each class."""
        definitions = []

        def namer(c: int, value: sp.Expr) -> sp.Expr:
            definitions.append(define(name(c), value))
            return name(c)

        values, factor = self.back(z, *span, clock, namer)
        return definitions, values, factor

    def functional_equation(self) -> tuple[list[Formula], Formula]:
        """The offspring and the immigration, and the equation."""
        z, end = {slot: self.z[slot] for slot in self.buffers(0)}, len(self.timeline.steps)
        definitions, values, factor = self._named(
            z, (0, end), sp.S.Zero, lambda c: Named("h", self.keys[c])(*z.values())
        )
        immigration = IMMIGRATION(*z.values())
        equation = given(self.at(0, z), self._motion(end), immigration * self.at(0, values))
        return [*definitions, define(immigration, factor)], equation

    def product(self) -> Formula:
        n, point = index("n"), Named(r"\underline{z}")
        factors = sp.Product(IMMIGRATION(Named("f", n)(point)), (n, 0, sp.oo))
        return given(self.epochs[0](point), factors)

    def time(self, head: str, queue: sp.Expr) -> list[Formula]:
        """The LST of a time of the cycle, last, after the definitions that it needs."""
        (begin, end), cycle = self.timeline.visits[int(queue)], len(self.timeline.steps)
        span, letter = {
            "V": ((begin, end), r"\nu"),
            "I": ((end, begin + cycle), r"\iota"),
            "C": ((begin, begin + cycle), r"\phi"),
            "C^*": ((end, end + cycle), r"\chi"),
        }[CLOCKS[head]]
        if span[1] - span[0] <= 2:
            definitions, (values, factor) = list[Formula](), self.back({}, *span, S)
        else:
            definitions, values, factor = self._named(
                {}, span, S, lambda c: Named(letter, self.keys[c])(S)
            )
        return [*definitions, given(Named(head, queue)(S), factor * self.at(span[0], values))]

    def marginal(self, position: int, values: Mapping[int, sp.Expr]) -> Named:
        """The generating function at the last epoch up to a position, with one value for all the
        buffers of a class."""
        epoch = max(at for at in self.epochs if at <= position)
        return self.at(epoch, {slot: values[slot[0]] for slot in self.z if slot[0] in values})

    def _wait(self, c: int) -> tuple[sp.Expr, sp.Expr]:
        """The numerator and the denominator of the LST of a waiting time."""
        timeline, key = self.timeline, self.keys[c]
        theta = self._extended(S, timeline.turn_of(c).overtaking)
        z, at = {c: 1 - S / names.rate(key)}, timeline.turns[c]
        change = Group(self.marginal(at + 1, z) - self.marginal(at, z)) / MEAN_CYCLE
        for lower in (self.keys[n] for n in timeline.overtaken[c]):
            if self._preemptive(c):
                change += names.load(lower) * theta
            else:
                change += names.rate(lower) * (1 - names.service_lst(lower)(theta))
        return change, S - names.rate(key) * (1 - names.service_lst(key)(theta))

    def _preemptive(self, c: int) -> bool:
        return bool(self.setting.system.queues[self.setting.classes[c].queue - 1].preemptive)

    def interrupting(self, c: int) -> tuple[int, ...]:
        return self.timeline.turn_of(c).overtaking if self._preemptive(c) else ()

    def customer(self, c: int) -> list[Formula]:
        """The waiting time, the sojourn time and the number present."""
        key, (numerator, denominator) = self.keys[c], self._wait(c)
        wait, sojourn = Named("W^*", key), Named("T^*", key)
        return [
            given(wait(S), numerator / denominator),
            given(sojourn(S), wait(S) * self._served(c, S, self.interrupting(c))),
            given(Named("N^*", key)(Z), sojourn(names.rate(key) * (1 - Z))),
        ]

    def decomposition(self, c: int) -> tuple[list[Formula], Formula]:
        """The two factors of the waiting time, and the number present as their product."""
        key, (numerator, denominator) = self.keys[c], self._wait(c)
        above = sp.Add(*(names.load(self.keys[a]) for a in self.timeline.turn_of(c).overtaking))
        idle, x = 1 - names.load(key) / (1 - above), names.rate(key) * (1 - Z)
        alone, extra = Named("U", key), Named("D", key)
        factors = [
            define(alone(S), idle * S / denominator),
            define(extra(S), numerator / (idle * S)),
        ]
        served = self._served(c, x, self.interrupting(c))
        return factors, claim(Named("N^*", key)(Z), alone(x) * served * extra(x))
