"""The cycle of a model for every N, in which step k is the visit to queue k.

A type is a queue j and a phase p. Everything here follows from the discipline's gate and turn, as
it does for a fixed number of queues, but is split into cases on the indices.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property

import sympy as sp

from symbolic_polling.algebra.calculus import primed
from symbolic_polling.algebra.nodes import SIZE, Cases, Named, index
from symbolic_polling.algebra.ranges import fresh_phase, over, phase, relettered
from symbolic_polling.errors import NoResultError
from symbolic_polling.model import names
from symbolic_polling.model.disciplines import GATED, Discipline, Serve
from symbolic_polling.polling.steps import at_origin, cost

ONE = sp.S.One
J, K, P = index("j"), index("k"), phase("p")


def cases(*branches: tuple[sp.Expr, sp.Basic]) -> sp.Expr:
    """The first value whose condition holds. The last is taken if none does."""
    kept: list[tuple[sp.Expr, sp.Basic]] = []
    for value, condition in branches:
        if condition is not sp.false and not (kept and kept[-1][1] is sp.true):
            kept.append((value, condition))
    kept[-1] = (kept[-1][0], sp.true)
    while len(kept) > 1 and kept[-2][0] == kept[-1][0]:
        del kept[-2]
    return Cases(*(sp.Tuple(*branch) for branch in kept)) if len(kept) > 1 else kept[0][0]


class GeneralSteps:
    def __init__(self, discipline: Discipline) -> None:
        self.discipline = discipline
        self.holds = discipline.gate_at is not None
        """Whether customers stay behind a gate from one step to a later one, in phase 0."""
        self.phased = self.holds or discipline.phases != 1

    @cached_property
    def phases(self) -> tuple[sp.Expr, ...]:
        """The phases, or a symbol for any of them where they are more than two."""
        count = self.discipline.phases
        listed = tuple(map(sp.Integer, range(1, count + 1))) if count in (1, 2) else (P,)
        return listed + (GATED,) * self.holds

    def count(self, j: sp.Expr) -> sp.Expr:
        return self.discipline.phase_count(j)

    @cached_property
    def every_phase(self) -> tuple[sp.Expr, ...]:
        """`phases`, with a symbol only where their number is one."""
        if self.discipline.phases is None:
            return self.phases
        return (*(ONE + n for n in range(self.discipline.phases)), *(GATED,) * self.holds)

    def has_phase(self, j: sp.Expr, p: sp.Expr) -> bool:
        return p == 1 or (p != P and p in self.every_phase)

    def type_of(self, number: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
        """Type (p - 1) N + j is phase p of queue j. A number without N is taken to be at most N."""
        queue, p = number.subs(SIZE, 0), number.coeff(SIZE) + 1
        if queue.is_Integer and queue <= 0:
            queue, p = queue + SIZE, p - 1
        if p == GATED or not self.has_phase(queue, p):
            raise NoResultError(f"there need not be a type {number}", "fix the number of queues")
        return queue, p

    def subscript(self, j: sp.Expr, p: sp.Expr) -> tuple[sp.Expr, ...]:
        return (j, p) if self.phased else (j,)

    def variable(self, j: sp.Expr, p: sp.Expr = ONE) -> Named:
        return Named("z", self.subscript(j, p))

    def total(self, term: Callable[[sp.Expr, sp.Expr], sp.Expr], held: bool = True) -> sp.Expr:
        """The sum of ``term(j, p)`` over the types, and over phase 0 if ``held``."""

        def of_queue(j: sp.Expr) -> sp.Expr:
            behind = term(j, GATED) if held and self.holds else 0
            if self.discipline.phases is not None:
                return behind + sp.Add(*(term(j, ONE + n) for n in range(self.count(j))))
            p = fresh_phase()
            return behind + sp.Sum(term(j, p), (p, 1, self.count(j)))

        return over(of_queue, 1, SIZE)

    def serve(self, k: sp.Expr) -> Serve:
        return self.discipline.serve(k)

    def closes(self, j: sp.Expr) -> sp.Expr:
        """The step at whose beginning the gate of queue j closes."""
        return j if self.discipline.gate_at is None else sp.Integer(self.discipline.gate_at)

    def arrivals(self, without: tuple[sp.Expr, ...] = ()) -> sp.Expr:
        """The argument at which the transform of a time generates the arrivals in that time."""

        def term(j: sp.Expr) -> sp.Expr:
            return names.rate(j) * (1 - self.variable(j))

        if not without:
            return over(term, 1, SIZE)
        (k,) = without
        return relettered(over(term, 1, k - 1) + over(term, k + 1, SIZE))

    def replacement(self, k: sp.Expr) -> sp.Expr:
        """What replaces a customer who is served in step k."""
        return cost(self.serve(k))(self.arrivals(self.serve(k).absorbed))

    def mean_cost(self, k: sp.Expr) -> sp.Expr:
        """The mean time that a customer costs the server in step k, at any load."""
        return -at_origin(primed(cost(self.serve(k))(0)), [self.serve(k)])

    def immigration(self, k: sp.Expr) -> sp.Expr:
        return names.switchover_lst(k)(self.arrivals())

    def fate(
        self,
        k: sp.Expr,
        j: sp.Expr,
        p: sp.Expr,
        served: sp.Expr,
        stays: Callable[[sp.Expr], sp.Expr],
    ) -> sp.Expr:
        """``served`` if step k serves a customer of type (j, p), and otherwise ``stays`` of the
        phase that the step leaves that customer in."""
        gate, turn = self.discipline.gate(j), self.serve(k).buffer.phase
        shut = sp.Eq(k, self.closes(j)) if self.holds else sp.Eq(j, k)
        moves: list[tuple[sp.Expr, sp.Basic]] = [(p, sp.true)]
        if gate is not None and p != GATED:
            last = (gate.target(gate.phases).phase, shut & sp.Eq(p, gate.phases))
            moves = [last, (gate.target(p).phase, shut), *moves]
        branches: list[tuple[sp.Expr, sp.Basic]] = []
        for target, condition in moves:
            if any(condition == earlier for _, earlier in branches):
                continue
            own = condition & sp.Eq(j, k) if target == turn else sp.false
            branches += [(served, own)] + [(stays(target), condition)] * (own != condition)
        return cases(*branches)

    def image(self, k: sp.Expr, j: sp.Expr, p: sp.Expr) -> sp.Expr:
        """What replaces a customer of type (j, p) in step k."""
        return self.fate(k, j, p, self.replacement(k), lambda q: self.variable(j, q))

    def age(self, k: sp.Expr, j: sp.Expr, p: sp.Expr) -> sp.Expr:
        """A candidate for the customers of type (j, p) before step k, in cycles' worth of
        arrivals: the time in which they arrived, if each step l takes ρ̂_l. Only the proof that
        the steps reproduce it makes it the left eigenvector."""

        def elapsed(first: sp.Expr, last: sp.Expr) -> sp.Expr:
            return over(lambda n: names.load(n, hat=True), first, last)

        gate = self.discipline.gate(j)
        if p == GATED:
            return cases((ONE, sp.Lt(self.closes(j), k) & sp.Le(k, j)), (sp.S.Zero, sp.true))
        emptied = j + 1 if gate is None else self.closes(j)
        since = cases(
            (elapsed(emptied, k - 1), sp.Lt(j if gate is None else emptied, k)),
            (relettered(elapsed(emptied, SIZE) + elapsed(ONE, k - 1) * int(emptied != 1)), sp.true),
        )
        if p.is_Integer:
            return since if p == 1 else ONE
        parts = since.args if isinstance(since, Cases) else [(since, sp.true)]
        return cases((ONE, sp.Ne(p, 1)), *map(tuple, parts))
