"""The joint transform of the buffers at any point of the cycle, as an infinite product.

A buffer of class c has the variable x = λ_c (1 - z). Going back over a step,

    a gate          renames the variables,
    a turn          sets x ← ψ_c(θ), where ψ_c(θ) = λ_c (1 - B_c*(θ)),
    a switch-over   gives a factor R*(θ).

θ is the sum of the variables that arrivals join, and of s while a clock runs. In a turn it is
extended by the busy periods of the classes that are served on the way.

Truncation: a buffer holds the arrivals of a stretch of time whose mean is at most E[C]. So the
factors that are left out differ from 1 by at most E[C] Σ |x|, and the product stops when that is
below rounding. (If a customer present is served with probability p, E[C]/p takes the place of
E[C].) It is kept as its distance from 1, which loses no digits near x = 0.

With no switch-over time, every switch-over takes ε → 0. The distance from 1 and E[C] are then
the coefficients of ε.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from symbolic_polling.errors import NoResultError
from symbolic_polling.model.rules import Rule
from symbolic_polling.model.system import System
from symbolic_polling.polling.cycle import cycle_of
from symbolic_polling.polling.timeline import Move, Slot, Switch, Timeline, Turn
from symbolic_polling.polling.transforms.arithmetic import Arithmetic

MOST_CYCLES = 200_000
_SECANT_STEPS, _MOST_STEPS = 40, 100_000


class Route:
    """The `Timeline` by queue and class. The visit to a queue is
    ``steps[begin[queue]:end[queue]]``, or its last visit if it has several."""

    def __init__(self, system: System) -> None:
        timeline = Timeline(cycle_of(system))
        self.steps, self.phases, self.turns = timeline.steps, timeline.phases, timeline.all_turns
        self.begin = {queue: span.begin for queue, span in timeline.visits.items()}
        self.end = {queue: span.end for queue, span in timeline.visits.items()}
        self.absorbed = [timeline.turn_of(c).absorbed for c in range(len(self.turns))]

    def slots(self, customer: int) -> list[Slot]:
        turn = self.steps[self.turns[customer][0]]
        assert isinstance(turn, Turn)
        first = turn.phase  # 1 for a class that has no gate
        return [(customer, phase) for phase in range(first, self.phases[customer] + 1)]

    def overtaking(self, customer: int) -> tuple[int, ...]:
        return tuple(c for c in self.absorbed[customer] if c != customer)


def add(first: Any, second: Any) -> Any:
    """The sum, where None stands for a variable that is known to be 0."""
    return second if first is None else first if second is None else first + second


class _Buffers:
    """The variables, with the sum of those of phase 1 in a tree: subtracting an old term from a
    running sum would cancel digits."""

    def __init__(self, classes: int, marks: Mapping[Slot, Any]) -> None:
        self.x: dict[Slot, Any] = {}
        self.classes, self.sums = classes, list[Any]([None] * (2 * classes))
        for slot, value in marks.items():
            self.put(slot, value)

    def put(self, slot: Slot, value: Any) -> None:
        if value is self.x.get(slot):
            return
        self.x[slot] = value
        if slot[1] == 1:
            self.sums[node := self.classes + slot[0]] = value
            while node := node // 2:
                self.sums[node] = add(self.sums[2 * node], self.sums[2 * node + 1])

    @property
    def joined(self) -> Any:
        return self.sums[1]

    def size(self) -> Any:
        return sum(abs(value) for value in self.x.values() if value is not None)


class Product:
    def __init__(self, system: System, arithmetic: Arithmetic) -> None:
        self.route, self.arithmetic = Route(system), arithmetic
        number, queues = arithmetic.number, dict(enumerate(system.queues, 1))
        self.rates = [number(system.arrival_rate(c)) for c in system.classes]
        self.loads = [number(system.arrival_rate(c) * c.service.moment(1)) for c in system.classes]
        self.services = [arithmetic.complement(c.service) for c in system.classes]
        self.switchovers = {n: arithmetic.complement(q.switchover) for n, q in queues.items()}
        self.switch_means = {n: number(q.switchover.moment(1)) for n, q in queues.items()}
        switching = self.switching = sum(self.switch_means[queue] for queue in system.route)
        self.switches = bool(switching)
        self.cycle_time = (switching or len(queues)) / number(1 - system.total_load)
        self._gates_repeat = len(system.route) > len(queues)
        self._chances = {p: number(p) for chance in system.chances for p in (chance, 1 - chance)}
        rules = [c.discipline.rule for c in system.classes if c.discipline.rule]
        self._longest = self.cycle_time / min([1, *(number(r.service_chance) for r in rules)])

    def psi(self, customer: int, theta: Any) -> Any:
        return self.rates[customer] * self.services[customer](theta)

    def extended(self, theta: Any, absorbed: tuple[int, ...]) -> Any:
        """The root t of t = θ + Σ ψ_a(t): a time, extended by the busy periods that it starts.

        The right side is a contraction for Re t >= 0, so a small residual proves the root.
        Secant steps usually reach it first.
        """
        if not absorbed or theta is None:
            return theta
        arithmetic, where = self.arithmetic, self.arithmetic.where
        load, tolerance = sum(self.loads[a] for a in absorbed), 4 * arithmetic.epsilon
        small = abs(theta) < sum(self.rates[a] for a in absorbed) * (1 - load) ** 2
        t, previous = where(small, theta / (1 - load), theta), None
        for count in range(_MOST_STEPS):
            work = sum(self.psi(a, t) for a in absorbed)
            residual = theta + work - t
            # A complement that was fitted is a little less accurate than the arithmetic.
            slack = tolerance * (1 if count < _SECANT_STEPS // 4 else 32)
            done = abs(residual) <= slack * abs(t) + arithmetic.tiny
            if arithmetic.all(done):
                return theta + work
            step = residual
            if previous is not None and count < _SECANT_STEPS:
                slope = (work - previous[1]) / where(abs(t - previous[0]) > 0, t - previous[0], 1)
                step = residual / (1 - where(abs(slope) < (1 + load) / 2, slope, 0))
                step = where((t + step).real >= theta.real, step, residual)
            previous, t = (t, work), where(done, t, t + step)
        raise _too_heavy()

    def distance(
        self,
        marks: Mapping[Slot, Any],
        position: int,
        clock: Any = None,
        timed: int = 0,
        skipped: frozenset[int] = frozenset(),
    ) -> Any:
        """1 less the joint transform of the buffers just before step ``position``.

        ``clock`` is the variable for the time that the last ``timed`` steps took, without the
        switch-overs from the ``skipped`` queues. Those must be deterministic.
        """
        arithmetic, steps = self.arithmetic, self.route.steps
        buffers, distance, earlier = _Buffers(len(self.rates), marks), 0, None
        for cycle in range(1, MOST_CYCLES):
            for back in range(1, len(steps) + 1):
                step = steps[(position - back) % len(steps)]
                running = clock if cycle == 1 and back <= timed else None
                if not isinstance(step, Switch):
                    self._undo(step, buffers, running)
                    continue
                theta = add(buffers.joined, None if step.queue in skipped else running)
                if theta is not None and not self.switches:
                    distance = distance + theta
                elif theta is not None and self.switch_means[step.queue]:
                    distance = distance + (1 - distance) * self.switchovers[step.queue](theta)
            if cycle > 4 and cycle % 4:
                continue
            size = buffers.size()
            bound = self._longest * size
            if arithmetic.all(
                (bound <= arithmetic.epsilon * abs(distance)) | (size <= arithmetic.tiny)
            ):
                return distance
            if cycle % 500 == 0:
                earlier = self._check_pace(earlier, arithmetic.largest(size))
        raise _too_heavy()

    def _check_pace(self, earlier: Any, size: Any) -> Any:
        """Give up early if the variables shrink too slowly to vanish in `MOST_CYCLES`."""
        hopeless = earlier is not None and size / earlier > 2 ** (-50 * 500 / MOST_CYCLES)
        if hopeless or size != size:
            raise _too_heavy()
        return size

    def _replaced(self, rule: Rule, c: int, own: Any, others: Any) -> Any:
        """The variable of a class before a turn with a rule, from ``own`` after it."""
        if own is None and others is None:
            return None
        zero = 0 * add(own, others)
        return rule.fold(
            add(own, zero),
            lambda arrivals: self.psi(c, add(others, arrivals)),
            lambda: zero if others is None else self.psi(c, self.extended(others, (c,))),
            self._chances.__getitem__,
        )

    def _undo(self, step: Move | Turn, buffers: _Buffers, clock: Any) -> None:
        c = step.customer
        if isinstance(step, Move):
            for phase, value in enumerate([buffers.x.get((c, p)) for p in (0, *step.targets)]):
                # Nobody is behind a gate that is about to close, unless it closes twice a cycle.
                buffers.put((c, phase), value if phase or self._gates_repeat else None)
            return
        if step.rule:
            own = buffers.x.get((c, 1))
            buffers.put((c, 1), None)
            buffers.put((c, 1), self._replaced(step.rule, c, own, add(buffers.joined, clock)))
            return
        for absorbed in step.absorbed:
            buffers.put((absorbed, 1), None)
        theta = self.extended(add(buffers.joined, clock), step.absorbed)
        buffers.put((c, step.phase), None if theta is None else self.psi(c, theta))


def _too_heavy() -> NoResultError:
    return NoResultError(
        "the load is so near 1 that the infinite product of the transform converges too slowly",
        "lower the load, or use the heavy-traffic limit",
    )
