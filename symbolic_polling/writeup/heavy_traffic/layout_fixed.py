"""The parts of the derivation that are written for a fixed model."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import pairwise

import sympy as sp

from symbolic_polling.algebra.nodes import Group, Named, Vector
from symbolic_polling.algebra.ranges import over, relettered
from symbolic_polling.model import names
from symbolic_polling.model.disciplines import Buffer
from symbolic_polling.model.system import System
from symbolic_polling.polling.general import ONE, cases
from symbolic_polling.polling.heavy_traffic import HeavyTraffic
from symbolic_polling.polling.limit import Turn
from symbolic_polling.proof.content import Block, Formula, Text, claim, define, display, text
from symbolic_polling.proof.steps import Outcome, Verdict
from symbolic_polling.proof.universe import Type, Universe
from symbolic_polling.writeup.heavy_traffic import symbols
from symbolic_polling.writeup.heavy_traffic.layout import Layout, Served, Where
from symbolic_polling.writeup.heavy_traffic.symbols import WORK, bold, component, fluid, j, p, row
from symbolic_polling.writeup.overview import description

_WRITTEN_OUT = 4  # the most queues for which sums are written out, and all working is shown


class FixedLayout(Layout):
    limit: HeavyTraffic

    def __init__(self, system: System) -> None:
        self.system, self.limit = system, HeavyTraffic(system)
        self.steps = steps = self.limit.steps
        self.size, self.phased = sp.Integer(len(steps.steps)), steps.phased
        self.plain = all(key.is_Integer for key in steps.customers)
        self.holds, self.total_mean = steps.buffers != steps.types, self.limit.total_mean
        self.small = len(steps.steps) <= _WRITTEN_OUT
        self.turns = [
            Served(ONE + n, steps.subscript(steps.served(step)[0]), step.serve)
            for n, step in enumerate(steps.steps)
        ]
        kinds = {bool(turn.serve.absorbed): turn for turn in reversed(self.turns)}
        self.served = [turn for turn in self.turns if self.small or turn in kinds.values()]
        subscripts = [steps.subscript(buffer) for buffer in steps.buffers]
        self.universe = Universe(
            size=self.size,
            keys=steps.customers,
            phases=tuple(sorted({buffer.phase for buffer in steps.buffers})),
            shares=lambda key: names.load(key, True),
            vectors=symbols.VECTORS,
            matrices=symbols.MATRICES,
            maps=symbols.MAPS,
            constants=symbols.CONSTANTS,
            total=lambda term: sp.Add(*map(term, subscripts)),
            types=tuple((kind, ()) for kind in subscripts),
        )
        self._any = (j, p) if self.phased else (j,)

    def over_classes(self, term: Callable[[sp.Expr], sp.Expr]) -> sp.Expr:
        return (
            sp.Add(*map(term, self.steps.customers)) if self.small else super().over_classes(term)
        )

    @cached_property
    def _common(self) -> Turn | None:
        """The contents of queue i, if they are one function of its own load for all queues."""
        found = set()
        for key in self.steps.customers:
            turn, own = self.limit.turn(key), {names.load(key, True): names.load(symbols.i, True)}
            found.add(
                Turn(*(tuple(x.xreplace(own) for x in part) for part in (turn.before, turn.after)))
            )
        return found.pop() if len(found) == 1 and self.plain else None

    @property
    def uniform(self) -> bool:
        return self._common is not None

    def turn(self, key: sp.Expr) -> Turn:
        if self._common is None:
            return self.limit.turn(key)
        parts = self._common.before, self._common.after
        return Turn(*(tuple(x.xreplace({symbols.i: key}) for x in part) for part in parts))

    def gathered(self, turn: Served) -> sp.Expr:
        step = self.steps.steps[turn.step - 1]
        amount = self.limit.state(int(turn.step) - 1, self.steps.served(step)[0])
        return Group(amount) if amount.is_Add else amount

    def description(self) -> list[Block]:
        return description(self.system)

    def types(self) -> Text:
        kinds = [Vector(*kind) if self.phased else kind[0] for kind, _ in self.universe.types]
        count = len(self.steps.types)
        return text(
            """A customer <<where>> has type <<type>>. In their order, the types are
            <<types>>.<<held>>""",
            where=text(
                ("in phase $p$ of " if self.phased else "of ")
                + ("$Q_j$" if self.plain else "class $j$")
            ),
            type=text("$(j, p)$, and arrivals join phase 1" if self.phased else "$j$"),
            types=_listed(kinds[:count]),
            held=text(
                """$\\ $Every vector goes on with <<more>>: phase 0 holds customers behind a gate,
                and is empty when a cycle begins."""
                * self.holds,
                more=_listed(kinds[count:]),
            ),
        )

    def over_types(self, head: str) -> list[sp.Expr]:
        entries = [Named(head, self.steps.subscript(buffer)) for buffer in self.steps.types]
        return [sp.Add(*entries)] * self.small

    def for_each_type(self, formula: Callable[[Type, Where], Formula]) -> list[Formula]:
        return [formula(self._any, ())]

    def by_fate(
        self,
        formula: Callable[[sp.Expr, Type, sp.Expr, Where], Formula],
        served: Callable[[Served], sp.Expr],
        moved: Callable[[Type], sp.Expr],
    ) -> list[Formula]:
        steps, found = self.steps, []
        for turn, step in zip(self.turns, steps.steps, strict=True):
            values = {
                source: moved(steps.subscript(target)) for source, target in step.moves.items()
            }
            values |= dict.fromkeys(steps.served(step), served(turn))
            branches = [
                (value, sp.And(*map(sp.Eq, self._any, steps.subscript(buffer))))
                for buffer, value in values.items()
                if value != moved(self._any)
            ]
            value = relettered(cases(*branches, (moved(self._any), sp.true)), frozenset(self._any))
            found.append(formula(turn.step, self._any, value, ()))
        return found

    def arrivals(
        self, term: Callable[[sp.Expr, Type], sp.Expr], without: Sequence[sp.Expr]
    ) -> sp.Expr:
        def one(key: sp.Expr) -> sp.Expr:
            return term(key, self.steps.subscript(Buffer(key, ONE)))

        if self.small or not self.plain:
            return sp.Add(*(one(key) for key in self.steps.customers if key not in without))
        ends = [0, *without, self.size + 1]
        return sp.Add(*(over(one, a + 1, b - 1) for a, b in pairwise(ends)))

    def switchovers(self) -> list[Formula]:
        argument = self.arrivals(lambda key, kind: names.rate(key) * (1 - Named("z", kind)), ())
        if self.plain:
            value = names.switchover_lst(symbols.k)(argument)
            return [define(component("S", (), symbols.k), value, where=self.each_step)]
        return [
            define(
                component("S", (), n),
                names.switchover_lst(step.queue)(argument) if step.switches else 1,
            )
            for n, step in enumerate(self.steps.steps, 1)
        ]

    def _state(self, position: int) -> Vector:
        return Vector(
            *(
                names.rate(b.customer, True) * self.limit.state(position, b)
                for b in self.steps.buffers
            )
        )

    def fluid_definitions(self) -> list[Formula]:
        return [define(row(fluid(n + 1)), self._state(n % self.size)) for n in range(self.size + 1)]

    def left_working(self) -> list[Block]:
        def added(turn: Served, buffer: Buffer, step: int) -> sp.Expr:
            moves, gone = self.steps.steps[step].moves, self.steps.served(self.steps.steps[step])
            sources = (b for b in self.steps.buffers if moves.get(b, b) == buffer and b not in gone)
            stay = sp.Add(*(Named("u", self.steps.subscript(b), turn.step) for b in sources))
            joins = buffer.phase == 1 and buffer.customer not in turn.serve.absorbed
            return stay + int(joins) * names.rate(buffer.customer, True) * self.limit.length(step)

        chains = [
            claim(
                row(fluid(turn.step), bold("M", turn.step, True)),
                Vector(*(added(turn, buffer, int(turn.step) - 1) for buffer in self.steps.buffers)),
                row(fluid(turn.step + 1)),
            )
            for turn in self.served
        ]
        return [
            text(
                r"""By [[mean-matrix]], the customers served in a step bring new ones at the rates
                $\hat{\lambda}_j$ for as long as the step takes, which [[lengths]] gives. To these
                come the customers who were there and stay:"""
            ),
            display(*chains),
            *[text("The other steps go the same way.")] * (not self.small),
        ]

    def delta_working(self) -> list[Block]:
        terms = (names.load(b.customer, True) * self.limit.state(0, b) for b in self.steps.buffers)
        return [
            text(r"Since $\hat{\lambda}_j b_j = \hat{\rho}_j$ and the loads sum to 1,"),
            display(claim(row(fluid(1), WORK), sp.Add(*terms), self.limit.delta)),
        ]

    def in_all_phases(self, key: sp.Expr, term: Callable[[Type], sp.Expr]) -> sp.Expr:
        buffers = (buffer for buffer in self.steps.buffers if buffer.customer == key)
        return sp.Add(*(term(self.steps.subscript(buffer)) for buffer in buffers))

    @property
    def reducible(self) -> bool:
        return bool(self.limit.structure.feeding)

    def structure(self) -> tuple[Text, Callable[[], Outcome]]:
        found = self.limit.structure
        feeding = _listed([Vector(*z.sub) if self.phased else z.sub[0] for z in found.feeding])  # type: ignore[attr-defined]
        why = text(
            "Draw an edge from each type to the types of its children. "
            + (
                """No loop of this graph passes through <<feeding>>, so such a type adds only the
                eigenvalue 0. Of the other types, each leads to every other"""
                if found.feeding
                else "In this graph each type leads to every other"
            )
            + (
                """, and the lengths of the loops have no common divisor but 1. So the matrix of
                these types is primitive."""
                if found.period == 1
                else """, so the matrix of these types is irreducible. But the length of every loop
                is a multiple of <<period>>."""
            ),
            feeding=feeding,
            period=found.period,
        )

        def check() -> Outcome:
            if found.obstacle:
                return Outcome(Verdict.UNDECIDED, found.obstacle)
            reason = f"the graph of types has one class with loops, of period {found.period}"
            return Outcome(Verdict.PROVED, reason)

        return why, check


def _listed(items: Sequence[sp.Basic]) -> Text:
    return Text(tuple(part for item in items for part in (", ", item))[1:])
