"""Models whose waiting time the general proof does not reach.

With a periodic mean matrix, with one class, or with classes that overtake, the limit comes from
the engine. It is compared with the exact solution, so its verdict is at best `checked`.
"""

from __future__ import annotations

from dataclasses import replace

import sympy as sp

from symbolic_polling.algebra.nodes import Expectation, Named
from symbolic_polling.algebra.rational import factor
from symbolic_polling.algebra.special import closed_form
from symbolic_polling.model.description import PriorityClass
from symbolic_polling.model.distributions import Exponential
from symbolic_polling.model.system import System
from symbolic_polling.polling.laws import Law
from symbolic_polling.proof.content import display, given, text
from symbolic_polling.proof.steps import Draft, Kind, Outcome, Verdict
from symbolic_polling.quantities.resolver import Resolver
from symbolic_polling.writeup.heavy_traffic.layout_fixed import FixedLayout
from symbolic_polling.writeup.heavy_traffic.symbols import s, wait, wait_lst
from symbolic_polling.writeup.heavy_traffic.waiting import CONVERGES, WAITING

_NEAR, _AGREEMENT = sp.Rational(1, 10**12), 1e-8


def obstacle(layout: FixedLayout) -> str:
    """Why the general proof does not cover this model's waiting time, or nothing."""
    if layout.limit.structure.period > 1:
        return f"""The mean matrix has period {layout.limit.structure.period}. The customers then
            form that many cohorts, which never mix. Each has a gamma limit of its own, and these
            are independent, so the state as a whole has no gamma limit."""
    if any(set(turn.serve.absorbed) - {turn.key} for turn in layout.turns):
        return """Some customers overtake others. Those who arrive while they may overtake wait
            for a bounded time, so their scaled wait is zero."""
    if layout.size == 1:
        return "With one class, a visit ends with as many customers as it began with."
    return ""


def _instance(system: System) -> System:
    """A model with the same cycle, with unequal numbers, at a load just below 1."""

    def numbered(stream: object, number: int) -> object:
        return replace(
            stream, arrival_rate=number + 1, service=Exponential(sp.Rational(2 * number + 1, 3))
        )  # type: ignore[type-var]

    queues = []
    for number, queue in enumerate(system.queues):
        queue = replace(queue, switchover=Exponential(number + 2))
        members = [c for c in system.classes if c.queue == number + 1]
        if members[0].key.is_Integer:
            queues.append(numbered(queue, number))
            continue
        classes = queue.classes or [PriorityClass(str(c.key)) for c in members]
        classes = [numbered(item, number + 2 * n) for n, item in enumerate(classes)]
        queues.append(
            replace(queue, arrival_rate=None, service=None, thresholds=(), classes=classes)
        )
    return System(queues, system.discipline, system.phases, 1 - _NEAR)


def waiting_time(layout: FixedLayout) -> Draft:
    laws = {key: Law.of_wait(layout.limit.turn(key)) for key in layout.universe.keys}
    moments = {(key, n): law.moment(sp.S(n)) for key, law in laws.items() for n in (1, 2)}

    def check() -> Outcome:
        resolver = Resolver(_instance(layout.system), numeric=len(layout.steps.types) > 6)
        for (key, order), limit in moments.items():
            exact = resolver.unfold(Expectation(Named("W", key) ** order)) * _NEAR**order
            value = resolver.unfold(limit)
            if abs((exact - value).evalf(20)) > _AGREEMENT * (1 + abs(value)):
                found = {"exact": str(exact.evalf(12)), "limit": str(value.evalf(12))}
                return Outcome(Verdict.REFUTED, f"moment {order} of {key} is not the limit", found)
        return Outcome(
            Verdict.CHECKED,
            "the first two moments agree to 8 digits with the exact ones of a model with this "
            "cycle and exponential times, at load 1 − 10⁻¹²",
        )

    return Draft(
        "waiting-time",
        Kind.THEOREM,
        "Limit of the waiting time",
        WAITING,
        (
            text(CONVERGES),
            display(
                *(given(wait_lst(key), closed_form(law.transform(s))) for key, law in laws.items())
            ),
            text("Its first moments are"),
            display(
                *(
                    given(Expectation(wait(key) ** n), factor(value))
                    for (key, n), value in moments.items()
                )
            ),
        ),
        (
            text(
                """<<obstacle>> What follows is a heuristic argument. In the fluid cycle, a customer
                who does wait has arrived at a uniform time of a cycle that is biased by its length,
                and waits until all who were ahead in [[amounts]] have gone. The constants are those
                of [[gamma-parameters]].""",
                obstacle=" ".join(obstacle(layout).split()),
            ),
        ),
        checks=(check,),
    )


def no_limit(layout: FixedLayout) -> Draft:
    def check() -> Outcome:
        if layout.limit.structure.classes:
            return Outcome(Verdict.UNDECIDED, layout.limit.structure.obstacle)
        return Outcome(Verdict.PROVED, "the graph of types has no loop")

    return Draft(
        "no-limit",
        Kind.COROLLARY,
        "No gamma limit",
        "",
        (
            text(
                r"""Every visit empties the whole system, so no customer has children. The largest
                eigenvalue is 0 at every load below 1, and the limit theorem for branching processes
                does not apply. This is an M/G/1 queue with vacations, whose exact waiting times
                the topic “steady-state” derives."""
            ),
        ),
        (text("See [[mean-matrix]]."),),
        checks=(check,),
    )
