"""The steady state of any cycle: mean contents, waiting times and the conservation law."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress

import sympy as sp

from symbolic_polling.algebra.nodes import Expectation, Named
from symbolic_polling.algebra.rational import factor, is_zero
from symbolic_polling.errors import NoResultError
from symbolic_polling.model import names
from symbolic_polling.polling.exact.analysis import analysis_of
from symbolic_polling.polling.exact.inputs import require_stable
from symbolic_polling.polling.large_switchover import MeanContent
from symbolic_polling.polling.steps import S, Steps
from symbolic_polling.proof.content import computed, display, given, text
from symbolic_polling.proof.steps import Argument, Draft, Kind, Outcome, Verdict
from symbolic_polling.quantities.resolver import Resolver
from symbolic_polling.quantities.symbols import dressed
from symbolic_polling.writeup.extended import cycle
from symbolic_polling.writeup.overview import title_of

_WORK = Expectation(Named("V"))
_LAW = "The pseudo-conservation law"


def mean_cycle(resolver: Resolver, steps: Steps) -> cycle.MeanCycle:
    analysis, r = analysis_of(resolver.system), resolver.unfold(names.TOTAL_SWITCHOVER)
    timeline = analysis.timeline

    def content(key: sp.Expr, position: int, phase: int | None = None) -> sp.Expr:
        return factor(r * analysis.exact(MeanContent(timeline.number[key], position, phase)))

    positions = sorted(at for turns in timeline.all_turns for at in turns)
    return cycle.MeanCycle(
        steps,
        {buffer: content(buffer.customer, 0, int(buffer.phase)) for buffer in steps.types},
        [
            (content(step.customer, at), content(step.customer, at + 1))
            for step, at in zip(steps.steps, positions, strict=True)
        ],
        resolver.unfold,
        immigrants=True,
    )


def contents(resolver: Resolver, means: cycle.MeanCycle) -> Draft:
    start, turns = means.formulas(resolver.system)
    return Draft(
        "contents",
        Kind.LEMMA,
        "The mean contents",
        "The branching process",
        (
            text(
                """Divide the mean number in each buffer by its arrival rate. When a cycle begins,
                these mean contents are"""
            ),
            display(*start),
            text(
                r"""The class of step $k$ has the mean content $\phi_k$ before its turn, and
                $\psi_k$ after it:"""
            ),
            display(*turns),
        ),
        (
            text(
                """Differentiate [[branching]] at $z = 1$. Below load 1 the linear equations that
                result have one solution, and these values satisfy them."""
            ),
        ),
        checks=(means.check,),
    )


def _relation(resolver: Resolver, steps: Steps) -> Draft:
    mean_cycle = names.TOTAL_SWITCHOVER / (1 - names.LOAD)
    overtaking = [step for step in steps.steps if set(step.serve.absorbed) - {step.customer}]
    mixed = {key for step in overtaking for key in (step.customer, *step.serve.absorbed)}
    random = {s.customer for s in steps.steps if s.serve.rule and s.serve.rule.chances}
    formulas = []
    for key in (key for key in steps.customers if key not in mixed):
        z = 1 - S / names.rate(key)
        change = (
            Named("Q", key, k + 1, z) - Named("P", key, k + 1, z)
            for k in cycle.turns_of(steps, key)
        )
        value = sp.Add(*change) / (names.rate(key) * mean_cycle * (names.service_lst(key)(S) - z))
        left = Named("H", key, (), z) if key in random else Named("W^*", key, (), S)
        formulas.append(given(left, value))
    remarks = [
        text(
            r"""Under a random rule, later arrivals change the number that a visit serves, and so
            the wait. Then $H_c$ gives the mean wait, $H_c'(1)/\lambda_c$, and no higher moment."""
        )
    ] * bool(random) + [
        text(
            """The classes that overtake, or are overtaken, have further terms, which their values
            below include."""
        )
    ] * bool(mixed)
    return Draft(
        "waiting-time",
        Kind.THEOREM,
        "Waiting times",
        "The waiting time",
        (
            text(
                r"""Let $P_c^{(k)}$ and $Q_c^{(k)}$ generate the number of class $c$ before and
                after the turn of step $k$, from [[branching]], and $H_c$ the number that wait when
                one of its services starts. A service starts where a turn begins or another service
                ends. This balance gives $H_c$, and $W_c^*(s) = H_c(1 - s/\lambda_c)$ if a wait
                does not depend on later arrivals of its class. For $r = 0$, take the limit."""
            ),
            *([display(*formulas)] if formulas else []),
            *remarks,
        ),
        source="the relation between waiting time and queue lengths, as in Van der Mei and Resing "
        "(Two-Phase Gated Service), (20), with a term for each turn",
    )


def _conservation(
    resolver: Resolver, means: cycle.MeanCycle | None, steps: Steps
) -> Iterator[Draft]:
    system, unfold = resolver.system, resolver.unfold
    second = sp.Add(*(names.rate(c) * names.service(c, 2) for c in steps.customers))
    law, left = names.LOAD * second / (2 * (1 - names.LOAD)), {}
    if means:
        terms = []
        for k, (step, state) in enumerate(zip(steps.steps, means.states()[1:], strict=True), 1):
            if step.switches:
                r, work = names.switchover(step.queue), Named("U", k)
                loads = (names.load(b.customer) * x for b, x in state.items())
                left[work] = factor(unfold(sp.Add(*loads) - names.LOAD * r))
                terms.append(r * work + names.LOAD * names.switchover(step.queue, 2) / 2)
        law += sp.Add(*terms) / names.TOTAL_SWITCHOVER
    yield Draft(
        "work-decomposition",
        Kind.THEOREM,
        "Work decomposition",
        _LAW,
        (
            text(
                r"""The mean work that waits is that of the M/G/1 queue with all the customers, plus
                the mean work present during a switch-over. Without preemption it is
                $\sum_c \rho_c E[W_c]$. With $U_k$ the mean work when the switch-over of step $k$
                begins,"""
            ),
            display(given(_WORK, law)),
        ),
        uses=("model",),
        source="Boxma and Groenendijk, as quoted in (3.1) of Van der Mei and Resing (Two-Stage "
        "Gated Service), with a term for each switch-over",
    )
    value = unfold(law.xreplace(left))

    def agrees() -> Outcome:
        if is_zero(value - unfold(_WORK)):
            return Outcome(Verdict.PROVED, "the exact analysis gives the same function")
        return Outcome(Verdict.REFUTED, "the exact analysis gives another value")

    formulas = [computed(name, dressed(x, system)) for name, x in left.items()]
    formulas += filter(None, [cycle.stated(_WORK, value, system)])
    yield Draft(
        "conservation",
        Kind.THEOREM,
        "Pseudo-conservation law",
        _LAW,
        (text("In this model,"), display(*formulas)),
        (text("Put the mean contents, weighted by the loads, into [[work-decomposition]]."),),
        uses=("contents",) * bool(means),
        checks=(agrees,),
    )


def _moments(resolver: Resolver, steps: Steps) -> Iterator[Draft]:
    system, found = resolver.system, {}
    symbolic = system.total_load.free_symbols or sp.Tuple(*system.chances).free_symbols
    if len(steps.types) > (2 if symbolic else 12):
        return
    for order in (1, 2) if not system.parameters and len(steps.types) <= 6 else (1,):
        for key in steps.customers:
            with suppress(NoResultError):
                found[key, order] = resolver.unfold(Expectation(Named("W", key) ** order))
    stated = (
        cycle.stated(Expectation(Named("W", c) ** n), x, system) for (c, n), x in found.items()
    )
    formulas = [formula for formula in stated if formula]

    def conserves() -> Outcome:
        total = sp.S.Zero
        for key in steps.customers:
            step = cycle.turns_of(steps, key)[0]
            total += names.load(key) * found[key, 1]
            if system.queues[steps.steps[step].queue - 1].preemptive:  # interrupted services wait
                stretch = (1 - cycle.falling(steps, step)) / names.load(key) - 1
                total += names.rate(key) * names.service(key, 2) * stretch / 2
        if is_zero(resolver.unfold(total - _WORK)):
            return Outcome(Verdict.CHECKED, "the means meet the pseudo-conservation law exactly")
        return Outcome(Verdict.REFUTED, "the means break the pseudo-conservation law")

    if formulas and all((key, 1) in found for key in steps.customers):
        yield Draft(
            "mean-waits",
            Kind.COROLLARY,
            "Moments of the waiting times",
            _LAW,
            (text("The waiting times have the moments"), display(*formulas)),
            (
                text(
                    """Expand [[branching]] in a series, solve for its coefficients degree by
                    degree, and put them into [[waiting-time]]. Compare with [[conservation]]."""
                ),
            ),
            checks=(conserves,),
        )


def argument(resolver: Resolver) -> Argument:
    system = resolver.system
    require_stable(system)
    steps = cycle.steps_of(system)
    switches = not resolver.unfold(names.TOTAL_SWITCHOVER).is_zero
    means = mean_cycle(resolver, steps) if switches else None
    drafts = [*cycle.opening(system, steps), *([contents(resolver, means)] if means else [])]
    drafts += [_relation(resolver, steps), *_conservation(resolver, means, steps)]
    return cycle.document(
        resolver,
        f"The steady state of {title_of(system)}",
        text(
            """The laws of motion, the waiting times and the pseudo-conservation law at any load
            below 1, from the steps of the cycle."""
        ),
        [*drafts, *_moments(resolver, steps)],
        ("waiting-time", "conservation", "mean-waits"),
    )
