"""The derivation for a time-limited model."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

import sympy as sp

from symbolic_polling.algebra.nodes import Covariance, Expectation, Named, Variance, index
from symbolic_polling.algebra.rational import factor
from symbolic_polling.errors import NoResultError
from symbolic_polling.model import names
from symbolic_polling.model.distributions import Moments, Pareto, Transform
from symbolic_polling.model.system import System
from symbolic_polling.proof.check import check
from symbolic_polling.proof.content import Block, Table, claim, display, given, text
from symbolic_polling.proof.steps import Argument, Draft, Kind
from symbolic_polling.proof.universe import Universe
from symbolic_polling.quantities.resolver import Resolver
from symbolic_polling.quantities.results import result_of
from symbolic_polling.quantities.symbols import dressed, spellings_for
from symbolic_polling.quantities.time_limited.queue import share, timer
from symbolic_polling.time_limited.chain import is_exponential
from symbolic_polling.time_limited.stability import FEW_TIMERS, require_stable, timers
from symbolic_polling.writeup.time_limited import lengths, limits, pair, workload
from symbolic_polling.writeup.time_limited.workload import PAPER, i, vacation

_REFERENCE = (
    "M. Saxena, O. Boxma, S. Kapodistria and R. Núñez Queija, Two Queues with Random Time-Limited "
    "Polling, Probability and Mathematical Statistics 37 (2017), 257–289."
)
_MOST_QUEUES = 12  # in a model whose values are listed
_SUMMARY = ("workload", "decomposition", "moments", "heavy-traffic", "two-queues", "values")


def _stability(system: System) -> Draft:
    queues = () if system.is_general else range(1, len(system.queues) + 1)
    open_ended = [c for queue in queues if (c := require_stable(system, queue)) is not sp.true]
    here = "This is assumed" if open_ended or system.is_general else "Every queue here meets this"
    return Draft(
        "stability",
        Kind.THEOREM,
        "Stability",
        "Model",
        (text(r"Queue $i$ is stable if and only if $\rho_i < \theta_i$. <<here>>.", here=here),),
        uses=("model",),
        source=f"{PAPER}, (2.1) and Remark 2.1",
    )


def _vacations(size: sp.Expr) -> Draft:
    j = index("j")
    sums = [Named(r"\tau", i, () if k == 1 else k) for k in (1, 2, 3)]
    first, second, third = sums
    return Draft(
        "vacations",
        Kind.PROSE,
        "The vacations",
        "The vacations",
        (
            text(
                r"""The vacation of queue $i$ is the sum of the visits to the others, so
                $I_i^*(x) = \prod_{j \neq i} c_j / (c_j + x)$. With"""
            ),
            display(
                *(
                    given(name, sp.Sum(timer(j) ** -k, (j, 1, size)) - timer(i) ** -k)
                    for k, name in enumerate(sums, 1)
                )
            ),
            text("its moments are"),
            display(
                given(vacation(1), first),
                given(vacation(2), first**2 + second),
                given(vacation(3), first**3 + 3 * first * second + 2 * third),
            ),
        ),
        uses=("model",),
    )


def _found(resolver: Resolver, quantities: list[sp.Expr]) -> Iterator[tuple[sp.Expr, sp.Expr]]:
    """The values of those that are finite."""
    for quantity in quantities:
        try:
            yield quantity, dressed(factor(resolver.unfold(quantity)), resolver.system)
        except NoResultError:
            continue


def _values(resolver: Resolver) -> Iterator[Draft]:
    """The solver's values, which the checker compares with the theorems above."""
    queues = range(1, len(resolver.system.queues) + 1)
    settings = []
    for k in queues:
        own = [names.rate(k), timer(k), *(names.service(k, order) for order in (1, 2, 3))]
        settings.append([given(x, value) for x, value in _found(resolver, own) if x != value])
    if not any(settings):
        return
    step = partial(Draft, section="This model")
    yield step(
        "parameters",
        Kind.PROSE,
        "The parameters",
        statement=(text("The model has"), *(display(*row) for row in settings if row)),
    )
    blocks: list[Block] = [text("Where they are finite,")] if resolver.system.parameters else []
    complete = True
    for k in queues:
        work = Named("V", k)
        asked = [share(k), Expectation(work), Variance(work), Expectation(Named(r"\tilde{V}", k))]
        values = dict(_found(resolver, asked))
        complete &= len(values) == len(asked)
        blocks.append(display(*(claim(x, value) for x, value in values.items())))
    if not complete:
        blocks.append(text("The moments that are not listed are infinite."))
    yield step("values", Kind.COROLLARY, "The workloads of this model", statement=tuple(blocks))


def _numbers(resolver: Resolver, label: str, section: str, asked: list[sp.Expr]) -> Draft:
    """A table of numerical results. No verdict rests on it."""
    rows = []
    for quantity in asked:
        try:
            result = result_of(quantity, resolver)
            error = "rounding" if result.error is None else f"{result.error:.0e}"
            rows.append((quantity, f"{result.value:.8g}", error))
        except NoResultError:
            rows.append((quantity, "not computed", ""))
    table = Table(("Quantity", "Value", "Estimated error"), tuple(rows))
    statement = (text("For this model, in floating point:"), table)
    return Draft(label, Kind.PROSE, "Numerical values", section, statement)


def _drafts(resolver: Resolver) -> Iterator[Draft]:
    system = resolver.system
    services = [customers.service for customers in system.classes]
    numeric = not system.is_general and not system.parameters
    yield workload.model()
    yield _stability(system)
    yield from workload.transform()
    yield from workload.moments()
    yield from limits.heavy_traffic()
    if system.is_general or any(isinstance(x, Pareto | Moments | Transform) for x in services):
        yield from limits.heavy_tails()
    heavy = [k for k, service in enumerate(services, 1) if isinstance(service, Pareto)]
    if numeric and heavy:
        asked = [
            Named(head, k) for k in heavy[:_MOST_QUEUES] for head in (r"\nu", r"\kappa", r"\Delta")
        ]
        yield _numbers(resolver, "tail-values", "Heavy tails", asked)
    yield from pair.explicit() if system.size == 2 else [_vacations(system.size)]
    if (
        0 < len(services) <= _MOST_QUEUES
        and len(sp.Tuple(*timers(system)).free_symbols) < FEW_TIMERS
    ):
        yield from _values(resolver)
    if system.size != 2:
        return
    yield from pair.joint_workload()
    if numeric and not any(isinstance(service, Moments) for service in services):
        one, two = Named("V", 1), Named("V", 2)
        asked = [Expectation(one * two), Covariance(one, two), Expectation(sp.exp(-one - two))]
        yield _numbers(resolver, "joint-values", "The joint workload", asked)
    if all(is_exponential(x) or (isinstance(x, Moments) and not x.moments) for x in services):
        yield from lengths.expansion()
        if numeric:
            yield lengths.computed(system)


def argument(resolver: Resolver) -> Argument:
    system = resolver.system
    steps = check(_drafts(resolver), Universe(size=system.size, least=1))
    count = "N queues" if system.is_general else f"{system.size} queue" + "s" * (system.size != 1)
    return Argument(
        system.title or f"Random time-limited polling with {count}",
        text(
            """The server stays at each queue for an exponential time, work or no work. The
            transform of a queue's workload follows from the balance equations, and from it a
            decomposition, the moments and the limit in heavy traffic."""
        ),
        steps,
        summary=tuple(step.label for step in steps if step.label in _SUMMARY),
        references=(_REFERENCE,),
        spellings=spellings_for(system, resolver.meanings),
    )
