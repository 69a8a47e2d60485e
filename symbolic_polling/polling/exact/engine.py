"""Generating functions of the steady state, as truncated series.

A buffer of class c has the variable x = λ_c (1 - z), in which the transforms of a step are

    a gate:          rename the variables,
    a turn:          x ← ψ_c(θ), where ψ_c(θ) = λ_c (1 - B_c*(θ)),
    a switch-over:   multiply by R*(θ).

θ is the sum of the variables that arrivals join, and of a clock variable while a clock runs.
For each absorbed class a it holds ψ_a(θ) in place of its variable: those arrivals are served
too. Going back over a whole cycle gives the offspring and the immigration of a branching process.

With no switch-over time, all is taken in the limit of switch-overs ε → 0: a logarithm is then
the coefficient of ε, and so is the mean cycle time.
"""

from __future__ import annotations

import copy
from collections.abc import Mapping, Sequence
from functools import cached_property
from math import comb, factorial
from typing import Any

from symbolic_polling.algebra.domains import Domain
from symbolic_polling.algebra.series import Series, monomial
from symbolic_polling.branching.stationary import Stationary
from symbolic_polling.polling.exact.inputs import Inputs
from symbolic_polling.polling.timeline import Move, Slot, Switch, Timeline, Turn

Marks = Mapping[Slot, Series]
Counts = Sequence[tuple[int, Marks]]
"""Variables that count the customers of some buffers, each at a position in the cycle."""
Clocks = Sequence[tuple[int, int, Series]]
"""Variables that measure the time of the steps from one position up to another."""


def _cumulants(moments: Sequence[Any]) -> list[Any]:
    found: list[Any] = []
    for n, moment in enumerate(moments):
        for k in range(n):
            moment = moment - found[k] * moments[n - k - 1] * comb(n, k)
        found.append(moment)
    return found


class Engine:
    """The transforms at the steps of a cycle, up to the degree of ``inputs``."""

    def __init__(self, timeline: Timeline, inputs: Inputs, domain: Domain) -> None:
        self.timeline, self.domain, self.degree = timeline, domain, inputs.degree
        self.switches = inputs.switches
        self.nothing = Series.zero(self.degree)
        self.unit = Series.term(domain.one, (), self.degree)
        self.rates = [domain(rate) for rate in inputs.rates]
        self.work = [[domain(value) for value in work] for work in inputs.work]
        self.loads = [work[0] for work in self.work]
        self.load = sum(self.loads, domain.zero)
        self.switchovers = {
            queue: [domain(value) for value in moments]
            for queue, moments in inputs.switchovers.items()
        }
        limit = [domain.one] + [domain.zero] * (self.degree - 1)
        self.cumulants = {
            queue: _cumulants(moments) if self.switches else limit
            for queue, moments in self.switchovers.items()
        }
        self.log_switch = {q: self._alternating(c, -1) for q, c in self.cumulants.items()}
        self.psi = [self._alternating(work, 1) for work in self.work]
        self.queues = [customers.queue for customers in inputs.system.classes]
        self.preemptive = [inputs.system.queues[queue - 1].preemptive for queue in self.queues]
        self.route = inputs.system.route
        self.switching = sum((self.cumulants[queue][0] for queue in self.route), domain.zero)
        self.cycle_time = self.switching / (1 - self.load)
        self.waits: dict[int, Series] = {}
        """The waiting-time transforms found so far, by class."""
        self._busy: dict[tuple[int, ...], list[Any]] = {}

    @staticmethod
    def _alternating(moments: Sequence[Any], sign: int) -> list[Any]:
        return [m * (sign * (-1) ** k) / factorial(k + 1) for k, m in enumerate(moments)]

    def variable(self, number: int) -> Series:
        return Series.term(self.domain.one, [number], self.degree)

    def coefficients(self, series: Series) -> list[Any]:
        """The coefficients of a series in variable 0, from degree 1 on."""
        return [series.coefficient([0] * k, self.domain.zero) for k in range(1, self.degree + 1)]

    def extended(self, theta: Series, absorbed: tuple[int, ...]) -> Series:
        """The root t of t = θ + Σ ψ_a(t): a time, extended by the busy periods that it starts."""
        if not absorbed or not theta:
            return theta
        if absorbed not in self._busy:
            psi = [
                sum(terms[1:], terms[0])
                for terms in zip(*(self.psi[a] for a in absorbed), strict=True)
            ]
            gain, curved = 1 / (1 - psi[0]), [self.domain.zero, *psi[1:]]
            root = (variable := self.variable(0)) * gain
            for _ in range(self.degree - 1):
                root = (variable + root.into(curved)) * gain
            self._busy[absorbed] = self.coefficients(root)
        return theta.into(self._busy[absorbed])

    def pull_back(self, counts: Counts, clocks: Clocks = ()) -> tuple[list[Series], Series]:
        """Back to position 0: the variables of the groups there, and the logarithm of the
        factors met on the way. Positions beyond the last step lie in later cycles."""
        x: dict[Slot, Series] = {}
        steps, nothing = self.timeline.steps, self.nothing
        joined = log = nothing
        by_position: dict[int, list[Marks]] = {}
        for position, marks in counts:
            by_position.setdefault(position, []).append(marks)

        def put(slot: Slot, value: Series) -> None:
            nonlocal joined
            if slot[1] == 1 and (value or x.get(slot)):
                joined = joined - x.get(slot, nothing) + value
            x[slot] = value

        def count(position: int) -> None:
            for marks in by_position.get(position, ()):
                for slot, mark in marks.items():
                    if later := x.get(slot):  # the two values of z multiply
                        mark = mark + later - mark * later * (1 / self.rates[slot[0]])
                    put(slot, mark)

        last = max([at for at, _ in counts] + [end for _, end, _ in clocks])
        for at in reversed(range(last)):
            count(at + 1)
            step = steps[at % len(steps)]
            if isinstance(step, Move):
                for phase, target in enumerate(step.targets, 1):
                    put((step.customer, phase), x.get((step.customer, target), nothing))
                continue
            theta = sum((s for begin, end, s in clocks if begin <= at < end), joined)
            if isinstance(step, Switch):
                log = log + theta.into(self.log_switch[step.queue])
                continue
            if step.rule:
                own = x.get((step.customer, 1), nothing)
                put((step.customer, 1), self._replaced(step, own, theta - own))
                continue
            for a in step.absorbed:
                theta = theta - x.get((a, 1), nothing)
            theta = self.extended(theta, step.absorbed)
            put((step.customer, step.phase), theta.into(self.psi[step.customer]))
        count(0)
        groups = self.timeline.groups
        return [sum((x[slot] for slot in group if slot in x), nothing) for group in groups], log

    def _replaced(self, turn: Turn, own: Series, others: Series) -> Series:
        """The variable of a class before a turn with a rule, from ``own`` after it."""
        assert turn.rule
        psi = self.psi[turn.customer]
        return turn.rule.fold(
            own,
            lambda arrivals: (others + arrivals).into(psi),
            lambda: self.extended(others, (turn.customer,)).into(psi),
            self.domain,
        )

    def one_cycle_back(self, y: Sequence[Series]) -> tuple[list[Series], Series]:
        """The offspring of the groups in one cycle at y, and the logarithm of its immigration."""
        marks = {group[0]: value for group, value in zip(self.timeline.groups, y, strict=True)}
        return self.pull_back([(len(self.timeline.steps), marks)])

    @cached_property
    def stationary(self) -> Stationary:
        size = len(self.timeline.groups)
        return Stationary(
            lambda: self.one_cycle_back([self.variable(n) for n in range(size)]),
            size,
            self.degree,
            self.domain,
            {monomial([n]): -length for n, length in enumerate(self.mean_lengths)},
        )

    @cached_property
    def mean_times(self) -> dict[int, Any]:
        """The steps' shares of the mean cycle, in which each class is served for its load's
        share. The turns of a visit add up to its mean, though overtaking divides it otherwise."""
        return {
            at: self.loads[step.customer] * self.cycle_time
            if isinstance(step, Turn)
            else self.cumulants[step.queue][0]
            for at, step in self.timeline.timed()
        }

    @cached_property
    def mean_lengths(self) -> list[Any]:
        """The mean stretches of the groups. They begin and end between visits."""
        timeline, zero = self.timeline, self.domain.zero
        size = len(timeline.groups)
        if not timeline.plain:
            linear = self._linear
            process = linear.one_cycle_back([linear.variable(n) for n in range(size)])
            found = Stationary(lambda: process, size, 1, self.domain).part(1)
            return [-found[monomial([n])] for n in range(size)]
        lengths = [zero] * size
        for _ in range(timeline.memory):
            lengths = timeline.run(lengths, zero, lambda at, *_: self.mean_times[at])
        return lengths

    @cached_property
    def _linear(self) -> Engine:
        """This engine, cut off at degree 1."""
        linear = copy.copy(self)
        linear.degree, linear.nothing, linear._busy = 1, Series.zero(1), {}
        return linear

    def mean(self, position: int, weights: Mapping[Slot, Any], since: int | None = None) -> Any:
        """The mean of a weighted sum of the stretches at a position, plus that of the time
        ``since`` an earlier one. This holds in any cycle, and within a visit too."""
        t, zero = self._linear.variable(0), self.domain.zero
        marks = {slot: t * weight for slot, weight in weights.items()}
        clocks = [] if since is None else [(since, position, t)]
        y, log = self._linear.pull_back([(position, marks)], clocks)
        terms = (v.coefficient([0], zero) * x for v, x in zip(y, self.mean_lengths, strict=True))
        return sum(terms, -log.coefficient([0], zero))

    def law(self, y: Sequence[Series]) -> Series:
        """log E[exp(-y · lengths)] at the beginning of a cycle, from the moment equations."""
        return self.stationary(y)

    def log_transform(self, counts: Counts, clocks: Clocks = ()) -> Series:
        y, log = self.pull_back(counts, clocks)
        return log + self.law(y)

    def transform(self, counts: Counts, clocks: Clocks = ()) -> Series:
        """The joint transform of some counts and clocks."""
        if not self.switches:
            return self.unit
        return self.unit + self.log_transform(counts, clocks).exp_minus_one(self.domain.one)

    def around_turn(self, customer: int, x: Mapping[int, Series]) -> list[Series]:
        """The logarithm of the generating function of the classes in x, before and after each
        turn of a class."""
        marks = {slot: value for c, value in x.items() for slot in self.timeline.slots(c)}
        turns = self.timeline.all_turns[customer]
        return [self.log_transform([(at + after, marks)]) for at in turns for after in (0, 1)]

    def change_in_turn(self, customer: int, x: Mapping[int, Series]) -> Series:
        """The generating function of the classes in x after a turn less that before it, per unit
        of time."""
        values = self.around_turn(customer, x)
        if self.switches:
            values = [log.exp_minus_one(self.domain.one) for log in values]
        before, after = (sum(values[side::2], self.nothing) for side in (0, 1))
        return (after - before) * (1 / self.cycle_time)
