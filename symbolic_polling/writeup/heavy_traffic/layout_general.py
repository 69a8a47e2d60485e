"""The parts of the derivation that are written for every N."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import product

import sympy as sp

from symbolic_polling.algebra.nodes import SIZE, Cases, Group, Named
from symbolic_polling.algebra.ranges import fresh_phase, over, relettered
from symbolic_polling.model import names
from symbolic_polling.model.description import Queue
from symbolic_polling.model.disciplines import GATED
from symbolic_polling.model.system import System
from symbolic_polling.polling.general import ONE, cases
from symbolic_polling.polling.general_limit import limit_for_all, share, tidy
from symbolic_polling.polling.heavy_traffic import HeavyTraffic
from symbolic_polling.proof.content import Block, Formula, Text, claim, define, display, text
from symbolic_polling.proof.steps import Outcome, Verdict
from symbolic_polling.proof.universe import Type, Universe
from symbolic_polling.writeup.heavy_traffic import symbols
from symbolic_polling.writeup.heavy_traffic.layout import Layout, Served, Where, entry, up_to
from symbolic_polling.writeup.heavy_traffic.symbols import (
    WORK,
    bold,
    component,
    fluid,
    j,
    k,
    p,
    row,
)
from symbolic_polling.writeup.overview import rules_of

_TAKEN = frozenset({j, k, p})


def _branch(value: sp.Expr, sample: dict[sp.Expr, int]) -> sp.Expr:
    """The case of ``value`` that holds at some sample values of the indices."""
    if not isinstance(value, Cases):
        return value
    return next(branch for branch, condition in value.args if condition.xreplace(sample))


class GeneralLayout(Layout):
    def __init__(self, system: System) -> None:
        self.system, self.discipline = system, system.common_discipline
        self.limit = limit = limit_for_all(self.discipline)
        self.steps = steps = limit.steps
        self.size, self.plain, self.phased, self.holds = SIZE, True, steps.phased, steps.holds
        self.total_mean = limit.total_mean
        last = steps.subscript(k, steps.count(k))
        self.turns = self.served = [Served(k, last, steps.serve(k), self.each_step)]
        if self.holds:
            first = sp.S(self.discipline.gate_at)
            self.served = [
                Served(first, (first, ONE), steps.serve(first)),
                Served(k, (k, GATED), steps.serve(k), up_to(k, SIZE, 2)),
            ]
        symbolic = self.discipline.phases is None
        self.universe = Universe(
            size=SIZE,
            phases=() if symbolic else steps.every_phase,
            shares=share,
            vectors=symbols.VECTORS,
            matrices=symbols.MATRICES,
            maps=symbols.MAPS,
            constants=symbols.CONSTANTS,
            total=lambda term: steps.total(lambda queue, q: term(steps.subscript(queue, q))),
            types=tuple(
                (steps.subscript(j, q), (sp.Le(p, steps.count(j)),) * symbolic)
                for q in steps.every_phase
            ),
        )

    def gathered(self, turn: Served) -> sp.Expr:
        queue, q = (*turn.kind, ONE)[:2]
        if q == GATED or not self.discipline.exhaustive:
            return ONE
        return Group(self.limit.turn(queue).before[0])

    def description(self) -> list[Block]:
        return [text("Every queue has <<rule>>", rule=rules_of(self.discipline))]

    def types(self) -> Text:
        if not self.phased:
            return text("A customer at $Q_j$ has type $j$.")
        held = """ From then on the customer is in phase 0, behind the gate. That phase is empty
            when a cycle begins, so $(j, 0)$ is no type of the branching process, but every vector
            has an entry for it."""
        return text(
            """A customer in phase $p$ of $Q_j$ has type $(j, p)$, and arrivals join phase 1. Where
            types are numbered, phase 1 of every queue comes first, then phase 2, and so on."""
            if not self.holds
            else "A customer at $Q_j$ has type $(j, 1)$ until the gate closes." + held
        )

    def _phases(self, q: sp.Expr) -> Where:
        return up_to(p, self.steps.count(j)) if q == p else ()

    def over_types(self, head: str) -> list[sp.Expr]:
        return [self.steps.total(lambda *kind: Named(head, self.steps.subscript(*kind)), False)]

    def for_each_type(self, formula: Callable[[Type, Where], Formula]) -> list[Formula]:
        return [formula(self.steps.subscript(j, p), ())]

    def by_fate(
        self,
        formula: Callable[[sp.Expr, Type, sp.Expr, Where], Formula],
        served: Callable[[Served], sp.Expr],
        moved: Callable[[Type], sp.Expr],
    ) -> list[Formula]:
        steps, found = self.steps, []
        for q in steps.phases:
            value = steps.fate(
                k, j, q, served(self.turns[0]), lambda r: moved(steps.subscript(j, r))
            )
            found.append(
                formula(k, steps.subscript(j, q), relettered(value, _TAKEN), self._phases(q))
            )
        return found

    def arrivals(
        self, term: Callable[[sp.Expr, Type], sp.Expr], without: Sequence[sp.Expr]
    ) -> sp.Expr:
        def one(queue: sp.Expr) -> sp.Expr:
            return term(queue, self.steps.subscript(queue, ONE))

        if not without:
            return over(one, 1, SIZE)
        return relettered(over(one, 1, without[0] - 1) + over(one, without[0] + 1, SIZE))

    def switchovers(self) -> list[Formula]:
        return [define(component("S", (), k), self.steps.immigration(k), where=self.each_step)]

    def _count(
        self, step: sp.Expr, q: sp.Expr, sample: dict[sp.Expr, int] | None = None
    ) -> sp.Expr:
        age, rate = self.steps.age(step, j, q), names.rate(j, True)
        age = age if sample is None else _branch(age, sample)
        if isinstance(age, Cases):
            return relettered(cases(*((rate * value, test) for value, test in age.args)), _TAKEN)
        return relettered(rate * age, _TAKEN)

    def _u(self, step: sp.Expr, queue: sp.Expr, q: sp.Expr) -> Named:
        return Named("u", self.steps.subscript(queue, q), step)

    def fluid_definitions(self) -> list[Formula]:
        return [
            define(self._u(k, j, q), self._count(k, q), where=(*self.each_epoch, *self._phases(q)))
            for q in self.steps.phases
        ]

    def left_working(self) -> list[Block]:
        steps, moved = self.steps, row(fluid(k), bold("M", k, True))
        if self.holds:
            splits = [(sp.Eq(k, 1), {k: 1, j: 2}), (sp.Gt(k, 1), {k: 2, j: 2})]
        else:
            splits = [
                (test, {k: 2, j: at}) for test, at in ((j < k, 1), (sp.Eq(j, k), 2), (j > k, 3))
            ]
        first = []
        for test, sample in splits:
            kept = _branch(
                steps.fate(k, j, ONE, sp.S.Zero, lambda q: sp.S(int(q == 1))),
                sample | {Named("K", j): 2},
            )
            absorbed = steps.serve(k).absorbed and sample[j] == sample[k]
            new = 0 if absorbed else names.rate(j, True) * share(k)
            terms = [
                kept * self._u(k, j, ONE) + new,
                *[self._count(k + 1, ONE, sample)] * int(kept),
            ]
            first.append(
                claim(
                    entry(moved, steps.subscript(j, ONE)),
                    *terms,
                    self._u(k + 1, j, ONE),
                    where=[test],
                )
            )
        blocks: list[Block] = [
            text(
                r"""By [[mean-matrix]], the customers served in step $k$ bring new ones to $Q_j$ at
                the rate $\hat{\lambda}_j$ for as long as the step takes, which is $\hat{\rho}_k$ by
                [[lengths]]. <<own>> To these come the customers who were there and stay:""",
                own=text("Those at $Q_k$ itself are served in the same step.")
                if steps.serve(k).absorbed
                else text("They join phase 1." * self.phased),
            ),
            display(*first),
        ]
        for q in steps.phases[1:] or steps.phases * (steps.phases == (p,)):
            later = [sp.Le(2, p), sp.Le(p, steps.count(j))] if q == p else []
            value = self._count(k + 1, q, {p: 2, j: 1, k: 1} if q == p else None)
            blocks += [
                text("The gate of $Q_j$ takes a whole cycle's arrivals out of phase 1,"),
                display(
                    claim(
                        self._u(steps.closes(j), j, ONE),
                        self._count(steps.closes(j), ONE),
                        names.rate(j, True),
                    )
                ),
                text(
                    "and these stay behind the gate until step $j$ serves them:"
                    if self.holds
                    else "and each later phase gets what the one before it held, or keeps its own:"
                ),
                display(claim(entry(moved, (j, q)), value, self._u(k + 1, j, q), where=later)),
            ]
        return [
            *blocks,
            text(
                "At the end of the cycle, each queue has the arrivals since its visit "
                + ("ended:" if self.discipline.exhaustive else "began:")
                if not self.phased
                else """At the end of the cycle the other phases are as they were, and phase 1 has
                the arrivals since it was last emptied:"""
            ),
            display(
                claim(
                    self._u(SIZE + 1, j, ONE),
                    self._count(SIZE + 1, ONE, {j: 1, SIZE: 2}),
                    self._u(ONE, j, ONE),
                )
            ),
        ]

    def delta_working(self) -> list[Block]:
        def content(queue: sp.Expr) -> sp.Expr:
            age = _branch(self.steps.age(ONE, queue, ONE), {})
            return share(queue) * (age + self.steps.count(queue) - 1)

        total, squares = over(share, 1, SIZE), over(lambda q: share(q) ** 2, 1, SIZE)
        pairs = over(lambda q: share(q) * _branch(self.steps.age(ONE, q, ONE), {}), 1, SIZE)
        chain = display(claim(row(fluid(1), WORK), over(content, 1, SIZE), self.limit.delta))
        if tidy(pairs).is_number:
            return [
                text(r"Since $\hat{\lambda}_j b_j = \hat{\rho}_j$ and the loads sum to 1,"),
                chain,
            ]
        sign = 1 if self.discipline.gate(j) else -1
        return [
            text("The square of a sum holds each product of two different terms twice, so"),
            display(
                claim(pairs, Group(total**2 + sign * squares) / 2, Group(1 + sign * squares) / 2)
            ),
            text(r"With $\hat{\lambda}_j b_j = \hat{\rho}_j$ this gives"),
            chain,
        ]

    def in_all_phases(self, key: sp.Expr, term: Callable[[Type], sp.Expr]) -> sp.Expr:
        if p not in self.steps.phases:
            return sp.Add(*(term(self.steps.subscript(key, q)) for q in self.steps.phases))
        q = fresh_phase()
        return relettered(sp.Sum(term((key, q)), (q, 1, self.steps.count(key))))

    @property
    def reducible(self) -> bool:
        return self.discipline.exhaustive

    def structure(self) -> tuple[Text, Callable[[], Outcome]]:
        counts = (1, 2, 3) if self.discipline.phases is None else (self.discipline.phases,)
        name = "k-phase-gated" if self.discipline.phases is None else self.system.discipline

        def check() -> Outcome:
            for phases in (choice for size in (2, 3) for choice in product(counts, repeat=size)):
                queues = [Queue(phases=count) for count in phases]
                found = HeavyTraffic(System(queues, name, self.system.phases)).structure
                last = all(z.sub[0] == len(phases) for z in found.feeding)  # type: ignore[attr-defined]
                if found.obstacle or found.period != 1 or not last:
                    return Outcome(
                        Verdict.UNDECIDED, f"the graph of {len(phases)} queues is not primitive"
                    )
            more = ", with up to three phases each" * (len(counts) > 1)
            reason = f"the program confirmed it for two and for three queues{more}"
            return Outcome(Verdict.CITED, f"primitivity is argued in the text, and {reason}")

        if self.discipline.exhaustive:
            why = """A customer is at $Q_N$ or causes arrivals there. These are served last in the
                cycle, and cause arrivals at every other queue. So each type has children of each
                type $j < N$, and the matrix of these types is positive, hence primitive. Type $N$
                is nobody's child: its column is zero, and adds only the eigenvalue 0."""
        elif self.discipline.phases == 1:
            why = """Each customer is served within the cycle and causes arrivals at every queue,
                which stay or have children there. So the matrix of the types is positive, hence
                primitive."""
        else:
            why = """Draw an edge from each type to the types of its children, and take queues
                $i < j$ with $K_i$ and $K_j$ phases. Each phase leads to the next, and the last to
                phase 1 of the same queue. That makes loops of lengths $K_i$ and $K_j$. An arrival
                at $Q_j$ in the visit to $Q_i$ meets its gate within that cycle, so a loop through
                both queues has length $K_i + K_j - 1$. Hence every type leads to every other, the
                three lengths have no common divisor but 1, and the matrix is primitive."""
        return text(why), check
