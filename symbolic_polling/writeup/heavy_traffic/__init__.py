"""The heavy-traffic derivation. One text serves a fixed model and the model for every N."""

from __future__ import annotations

from collections.abc import Iterator

from symbolic_polling.errors import NoResultError
from symbolic_polling.model import names
from symbolic_polling.proof.check import check
from symbolic_polling.proof.content import text
from symbolic_polling.proof.steps import Argument, Draft
from symbolic_polling.quantities.resolver import Resolver
from symbolic_polling.quantities.symbols import spellings_for
from symbolic_polling.writeup.heavy_traffic import (
    consequences,
    constants,
    eigenvectors,
    limit,
    process,
    special_cases,
    waiting,
)
from symbolic_polling.writeup.heavy_traffic.explicit import written_out
from symbolic_polling.writeup.heavy_traffic.layout import Layout
from symbolic_polling.writeup.heavy_traffic.layout_fixed import FixedLayout
from symbolic_polling.writeup.heavy_traffic.layout_general import GeneralLayout
from symbolic_polling.writeup.heavy_traffic.values import values
from symbolic_polling.writeup.overview import title_of

MAX_TYPES = 60

_RESULTS = ("no-limit", "gamma-parameters", "waiting-time", "moments", "fairness", "values")
_SUMMARY = (*_RESULTS, "work", "turns", "unfairness")  # with the steps that explain their letters
_REFERENCES = (
    "R.D. van der Mei and J.A.C. Resing, Polling Systems with Two-Phase Gated Service: Heavy "
    "Traffic Results for the Waiting Time Distribution.",
    "M.A.A. Boon, I.J.B.F. Adan and O.J. Boxma, A Two-Queue Polling Model with Two Priority "
    "Levels in the First Queue.",
    "M.P. Quine, The multitype Galton-Watson process with ρ near 1, Advances in Applied "
    "Probability 4 (1972). Cited after Van der Mei and Resing.",
    "J.A.C. Resing, Polling systems and multitype branching processes, Queueing Systems 13 "
    "(1993). Cited after Van der Mei and Resing.",
)
_OWN_LETTERS = [
    (head, n, 0) for head in (*"acfghmnstuvwxyzCFGMPSXYZ", r"\phi", r"\psi") for n in (0, 1)
]


def layout_of(resolver: Resolver) -> Layout:
    system = resolver.system
    if system.is_general:
        return GeneralLayout(system)
    types = sum(c.discipline.phase_count(c.key) for c in system.classes)
    if types > MAX_TYPES:
        raise NoResultError(
            f"the model has {types} types of customer, and a document covers at most {MAX_TYPES}",
            'derive the model for every N (queues = "N"), and use evaluate for this one',
        )
    for queue in range(1, system.size + 1):  # the hypotheses on the moments
        resolver.unfold(names.service(queue, 2) + names.switchover(queue))
    return FixedLayout(system)


def drafts(layout: Layout, resolver: Resolver) -> Iterator[Draft]:
    fixed = layout if isinstance(layout, FixedLayout) else None
    yield process.model(layout)
    yield from process.busy_periods(layout)
    yield from process.branching(layout)
    yield from process.mean_matrix(layout)
    if fixed:
        yield from written_out(fixed)
        if fixed.limit.structure.obstacle:
            yield special_cases.no_limit(fixed)
            return
    yield from eigenvectors.right(layout)
    yield from eigenvectors.left(layout)
    yield from constants.delta(layout)
    yield from constants.immigration(layout)
    yield from constants.spread(layout)
    if not fixed or fixed.limit.structure.period == 1:
        yield from limit.state_limit(layout)
    if fixed and special_cases.obstacle(fixed):
        yield special_cases.waiting_time(fixed)
    else:
        yield from waiting.contents(layout)
        yield from waiting.waiting_time(layout)
        yield from consequences.distribution(layout)
        yield from consequences.fairness(layout)
        yield consequences.insensitivity(layout)
    if fixed:
        yield from values(resolver)


def argument(resolver: Resolver) -> Argument:
    system, layout = resolver.system, layout_of(resolver)
    steps = check(drafts(layout, resolver), layout.universe)
    abstract = text(
        """We study a polling system of <<system>> as its load tends to 1. The queue lengths form
        a branching process, whose eigenvectors and second derivatives give the limits of the
        scaled cycle time and waiting times. Each step carries the verdict of a program that has
        checked its equalities<<extent>>. The formulas that state the model or a cited theorem are
        assumed, and the sentences between the formulas are not checked.""",
        system=title_of(system),
        extent=" for every N" * system.is_general,
    )
    return Argument(
        title=system.title or f"The heavy-traffic limit of {title_of(system)}",
        abstract=abstract,
        steps=steps,
        summary=tuple(step.label for step in steps if step.label in _SUMMARY),
        references=_REFERENCES,
        spellings=spellings_for(system, [*resolver.meanings, *_OWN_LETTERS]),
    )
