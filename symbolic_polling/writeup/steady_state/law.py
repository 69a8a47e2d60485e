"""The pseudo-conservation law as a step, and the whole derivation of it for every N."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import sympy as sp

from symbolic_polling.algebra.nodes import SIZE, Expectation, Named, index
from symbolic_polling.algebra.ranges import over, put
from symbolic_polling.algebra.rational import factor, is_zero
from symbolic_polling.model import names
from symbolic_polling.model.system import System
from symbolic_polling.polling.exact import conservation
from symbolic_polling.polling.exact.inputs import require_stable
from symbolic_polling.proof.content import Formula, claim, computed, display, given, text
from symbolic_polling.proof.steps import Draft, Kind, Outcome, Verdict
from symbolic_polling.quantities.resolver import Resolver
from symbolic_polling.quantities.steady_state import variables as steady

SECTION = "The pseudo-conservation law"
WAITING_WORK = Expectation(steady.WAITING_WORK)
TWO_STAGE = (
    "R. D. van der Mei and J. A. C. Resing. Polling Models with Two-Stage Gated Service: "
    "Fairness versus Efficiency. 2006."
)
_SIZES = range(1, 5)

Total = Callable[[Callable[[sp.Expr], sp.Expr]], sp.Expr]


def work_left(queue: sp.Expr) -> sp.Expr:
    return Expectation(steady.work_left(queue))


def stability(system: System) -> Outcome:
    load = names.LOAD if system.is_general and system.load is None else system.total_load
    if not load.is_number:
        return Outcome(Verdict.PROVED, "the total load is assumed to be below 1")
    if load < 1:
        return Outcome(Verdict.PROVED, f"the total load, {float(load):.6g}, is below 1")
    return Outcome(Verdict.REFUTED, f"the total load, {float(load):.6g}, is not below 1")


def decomposition(system: System, total: Total, before: Sequence[Formula] = ()) -> Draft:
    law = given(WAITING_WORK, conservation.folded_law(total, work_left))
    return Draft(
        "work-decomposition",
        Kind.THEOREM,
        "Work decomposition",
        SECTION,
        (
            text(
                """Let $V$ be the work that waits, $M_i$ the work left in queue $i$ when its visit
                ends, and $r^{(2)}$ the second moment of the switch-over time of a cycle. Then"""
            ),
            display(*before, law, label="eq:work-decomposition"),
        ),
        uses=("model",),
        source="Boxma and Groenendijk, as quoted in (3.1) of Van der Mei and Resing (2006)",
        checks=(lambda: stability(system),),
    )


def _check_for_small_sizes(system: System, formula: Formula) -> Outcome:
    for size in _SIZES:
        phases = system.phases or (None if system.common_discipline.phases else size + 1)
        resolver = Resolver(System(size, system.discipline, phases))
        for queue in range(1, size + 1):
            gap = put(formula.terms[0] - formula.terms[1], {index("i"): sp.Integer(queue)})
            if not is_zero(resolver.unfold(gap)):
                case = {"N": str(size), "i": str(queue)}
                return Outcome(Verdict.REFUTED, "the mean cycle gives another value", case)
    return Outcome(Verdict.CHECKED, f"it agrees with the mean cycle for N = 1 to {_SIZES[-1]}")


def for_every_size(system: System) -> list[Draft]:
    if system.load is not None:
        require_stable(system)
    discipline, i = system.common_discipline, index("i")

    def total(term: Callable[[sp.Expr], sp.Expr]) -> sp.Expr:
        return over(term, 1, SIZE)

    def left(queue: sp.Expr) -> sp.Expr:
        value = names.load(queue) * conservation.mean_stretch(discipline, queue, completion=True)
        return value if value.has(sp.Sum) else factor(value)

    formula = computed(work_left(i), left(i), where=[i <= SIZE])
    waits = total(lambda j: names.load(j) * Expectation(steady.wait(j)))
    model = text(
        r"""One server visits $N$ queues in turn, and gives each <<discipline>> service. Queue $i$
        has Poisson arrivals at rate $\lambda_i$, service times with moments $b_i$ and $b_i^{(2)}$,
        and load $\rho_i = \lambda_i b_i$. A switch-over with mean $r_i$ follows its visit. The
        sums of the loads and of these means are $\rho < 1$ and $r > 0$. By Little's law the mean
        work that waits is""",
        discipline=discipline.title + (", with K phases at a queue," * (not discipline.phases)),
    )
    stretch = text(
        r"""The server switches for a part $1 - \rho$ of its time, so a cycle has mean
        $r/(1 - \rho)$ and a visit to queue $i$ has $\rho_i$ times that. Work arrives there at rate
        $\rho_i$. An exhaustive visit leaves none. Any other leaves what came since its gate
        closed, and a cycle's arrivals for each phase but the last."""
    )
    closing = text(
        """The transforms, and the mean waiting time of each queue, need a fixed number of queues:
        give one with the option "queues"."""
    )
    return [
        Draft(
            "model",
            Kind.PROSE,
            "The model",
            "The model",
            (model, display(given(waits, WAITING_WORK)), closing),
        ),
        decomposition(system, total),
        Draft(
            "work-left",
            Kind.LEMMA,
            "The work left behind",
            SECTION,
            (text("The mean work left in a queue is"), display(formula)),
            proof=(stretch,),
            uses=("model",),
            checks=(lambda: _check_for_small_sizes(system, formula),),
        ),
        Draft(
            "conservation",
            Kind.THEOREM,
            "Pseudo-conservation law",
            SECTION,
            (
                text("The mean waiting work is"),
                display(claim(WAITING_WORK, conservation.folded_law(total, left))),
            ),
            proof=(text("Put [[work-left]] into [[work-decomposition]]."),),
        ),
    ]


def second_switchover_moment(queues: Sequence[sp.Expr]) -> Formula:
    variances = (names.switchover(i, 2) - names.switchover(i) ** 2 for i in queues)
    return given(Named("r", (), 2), names.TOTAL_SWITCHOVER**2 + sp.Add(*variances))
