"""The model, its branching process and the mean matrix."""

from __future__ import annotations

from collections.abc import Iterator

import sympy as sp

from symbolic_polling.algebra.calculus import derivative, primed
from symbolic_polling.algebra.nodes import Compose, Dot, Jacobian, Named
from symbolic_polling.algebra.ranges import over
from symbolic_polling.model import names
from symbolic_polling.polling.steps import at_origin, cost, cost_equations
from symbolic_polling.proof.content import Block, claim, define, display, given, text
from symbolic_polling.proof.steps import Draft, Kind
from symbolic_polling.proof.tensors import IDENTITY, SAME_MAP
from symbolic_polling.writeup.heavy_traffic.layout import Layout, Served, entry, up_to
from symbolic_polling.writeup.heavy_traffic.symbols import (
    ANY,
    bold,
    component,
    function,
    i,
    k,
    row,
    s,
)

RESING = "Resing (1993), as applied in Van der Mei and Resing, Theorem 3"


def model(layout: Layout) -> Draft:
    queues, each = layout.system.size, layout.each_class
    service, switchover = names.service_lst(i)(0), names.switchover_lst(k)(0)
    rate, share = names.rate(i, True), names.load(i, True)
    second = layout.over_classes(lambda j: names.rate(j, True) * names.service(j, 2))
    first = layout.over_classes(lambda j: names.rate(j, True) * names.service(j))
    return Draft(
        "model",
        Kind.PROSE,
        "Model and notation",
        "Model and notation",
        (
            text(
                r"""One server visits <<queues>> in cyclic order. Customers arrive at $Q_i$ in a
                Poisson process of rate $\lambda_i > 0$, and are served in order of arrival. Their
                service times have the Laplace–Stieltjes transform (LST) $B_i^*$, mean $b_i > 0$
                and a finite second moment $b_i^{(2)}$. <<classes>> After $Q_k$ the server needs a
                switch-over time with LST $R_k^*$ and a finite mean $r_k$. All these times are
                independent. Thus""",
                classes=text(
                    "In a queue with priority classes, all this is said of each class $i$."
                    * (not layout.plain)
                ),
                queues=text(r"$N \ge 2$ queues $Q_1, \dots, Q_N$")
                if layout.system.is_general
                else text("<<n>> queues" if queues > 1 else "one queue", n=int(queues)),
            ),
            display(
                given(service, 1),
                given(primed(service), -names.service(i)),
                given(primed(primed(service)), names.service(i, 2)),
                given(switchover, 1),
                given(primed(switchover), -names.switchover(k), where=up_to(k, queues)),
            ),
            *layout.description(),
            text(
                r"""The loads are $\rho_i = \lambda_i b_i$, and the system is stable if their sum
                $\rho$ is below 1. We let $\rho$ tend to 1 with the ratios of the arrival rates
                fixed. A hat marks a value at $\rho = 1$, so that"""
            ),
            display(
                given(names.rate(i), names.LOAD * rate),
                given(names.load(i), names.LOAD * share),
                given(rate, share / names.service(i), where=each),
            ),
            display(given(layout.over_classes(lambda j: names.load(j, True)), 1)),
            text(
                r"""The waiting time $W_i$ runs from a customer's arrival to the start of service,
                in the steady state. A tilde marks the limit in distribution of $1 - \rho$ times a
                random variable, and several such limits are taken jointly. The mean switch-over
                time of a cycle, the total arrival rate and the moments of an arbitrary service
                time are"""
            ),
            display(
                define(names.TOTAL_SWITCHOVER, over(names.switchover, 1, queues)),
                define(names.TOTAL_RATE_HAT, layout.over_classes(lambda j: names.rate(j, True))),
                define(names.any_service(1), first / names.TOTAL_RATE_HAT),
                define(names.any_service(2), second / names.TOTAL_RATE_HAT),
            ),
            text(
                """The proofs take $r > 0$. For a model without switch-over times, the results are
                to be read as their limits for $r$ tending to 0."""
            ),
        ),
    )


def busy_periods(layout: Layout) -> Iterator[Draft]:
    turns = [turn for turn in layout.turns if turn.serve.absorbed]
    if not turns:
        return
    yield _busy_equations(turns)
    working = []
    for turn in (turn for turn in turns if turn in layout.served):
        for name, value, _ in cost_equations(turn.serve):
            for _ in range(2):
                name, value = primed(name), derivative(value, s)
                working.append(claim(name(0), _at_zero(value, turn)))
    yield Draft(
        "busy-moments",
        Kind.LEMMA,
        "Moments of a busy period",
        "",
        (
            text("While the load of the arrivals served is below 1, the derivatives at 0 are"),
            display(
                *(
                    claim(turn.derivative(order), (-1) ** order * turn.moment(order))
                    for turn in turns
                    for order in (1, 2)
                )
            ),
        ),
        (
            text("Differentiate [[busy-equation]] twice and put $s = 0$:"),
            display(*working),
            text("Each equation is linear in its highest derivative."),
        ),
    )


def _at_zero(expr: sp.Expr, turn: Served) -> sp.Expr:
    """At s = 0, with the values of the transforms put in, and the moments of the service times."""
    expr = expr.xreplace({s: sp.S.Zero})
    expr = expr.xreplace({name(0): start for name, _, start in cost_equations(turn.serve)})
    services = (name for name in expr.atoms(Named) if name.head.startswith("B^*"))
    return expr.xreplace({name: at_origin(name, ()) for name in services})


def _busy_equations(turns: list[Served]) -> Draft:
    equations = [(e, turn.where) for turn in turns for e in cost_equations(turn.serve)]
    return Draft(
        "busy-period",
        Kind.DEFINITION,
        "Busy period",
        "",
        (
            text(
                """Where a visit also serves customers who arrive during it, a customer keeps the
                server for a busy period: the own service, and the busy periods of those arrivals.
                Its LST is the one solution between 0 and 1 of"""
            ),
            display(
                *(
                    f
                    for (name, value, start), where in equations
                    for f in (given(name, value), given(name(0), start, where=where))
                ),
                label="busy-equation",
            ),
        ),
    )


def branching(layout: Layout) -> Iterator[Draft]:
    section, last = "The branching process", layout.size

    def replacement(turn: Served) -> sp.Expr:
        def term(key: sp.Expr, kind: tuple[sp.Expr, ...]) -> sp.Expr:
            return names.rate(key) * (1 - Named("z", kind))

        return cost(turn.serve)(layout.arrivals(term, turn.serve.absorbed))

    images = layout.by_fate(
        lambda step, kind, value, where: define(component("F", kind, step), value, where=where),
        replacement,
        lambda kind: Named("z", kind),
    )
    yield Draft(
        "steps",
        Kind.DEFINITION,
        "The steps of a cycle",
        section,
        (
            text(
                r"""<<types>> Step $k$ of a cycle is <<step>>. In it each customer is replaced by
                customers of the various types, with the generating function""",
                types=layout.types(),
                step=text("the visit to $Q_k$" if layout.plain else "the turn of the $k$-th class"),
            ),
            display(*images, label="images"),
            text("The arrivals in the switch-over after the step have the generating function"),
            display(*layout.switchovers()),
            text("The steps from the $k$-th to the end of the cycle compose to"),
            display(
                define(function("G", last + 1), SAME_MAP),
                define(
                    function("G", k),
                    Compose(function("F", k), function("G", k + 1)),
                    where=layout.each_step,
                ),
                label="composition",
            ),
        ),
        uses=("model",),
    )
    immigration = over(
        lambda n: Compose(function("S", n), function("G", n + 1)), 1, last, sp.Product
    )
    yield Draft(
        "branching",
        Kind.THEOREM,
        "Branching property",
        section,
        (
            text(
                """The numbers of customers of each type at the beginnings of the visits to $Q_1$
                form a multitype branching process with immigration. Its offspring function and its
                immigration function are"""
            ),
            display(given(function("f"), function("G", 1)), given(function("g"), immigration)),
        ),
        (
            text(
                r"""Arrivals are Poisson, and no time depends on the state. In [[images]], each
                customer is replaced independently of the others, by a law that depends on the type
                alone. The components are generating functions, equal to 1 at
                $\mathbf{z} = \underline{1}$, the vector of ones."""
            ),
        ),
        source=RESING,
    )


def mean_matrix(layout: Layout) -> Iterator[Draft]:
    section = "The branching process"
    yield Draft(
        "means",
        Kind.DEFINITION,
        "Mean matrices",
        section,
        (
            text(
                r"""Write $\mathrm{D}F(\underline{1})$ for the first derivatives of a generating
                function at $\mathbf{z} = \underline{1}$, with a row for each component. The mean
                matrices of one step, of the steps from the $k$-th on and of a cycle, and the mean
                immigration, are"""
            ),
            display(
                define(bold("M", k), Jacobian(function("F", k))),
                define(bold("P", k), Jacobian(function("G", k)), where=layout.each_epoch),
            ),
            display(
                define(bold("M"), Jacobian(function("f"))),
                define(row(bold("g")), Jacobian(function("g"))),
            ),
        ),
        uses=("branching",),
    )

    def children(turn: Served) -> sp.Expr:
        brought = layout.arrivals(
            lambda j, kind: names.rate(j) * Named("x", kind), turn.serve.absorbed
        )
        return turn.moment(1) * brought

    actions = layout.by_fate(
        lambda step, kind, value, where: claim(
            entry(Dot(bold("M", step), ANY), kind), value, where=where
        ),
        children,
        lambda kind: Named("x", kind),
    )
    chained = Jacobian(Compose(function("F", k), function("G", k + 1)))
    statement: list[Block] = [
        text(r"For any vector $\mathbf{x}$, the entries of $\mathbf{M}^{(k)} \mathbf{x}$ are"),
        display(*actions),
        text("The mean matrix of a cycle is the product of those of its steps, in their order:"),
        display(
            claim(bold("P", layout.size + 1), IDENTITY),
            claim(bold("P", k), Dot(bold("M", k), bold("P", k + 1)), where=layout.each_step),
            claim(bold("M"), bold("P", 1)),
            label="product",
        ),
    ]
    yield Draft(
        "mean-matrix",
        Kind.LEMMA,
        "Mean matrix",
        section,
        tuple(statement),
        (
            text(
                r"""Put $\mathbf{z} = \underline{1} + t \mathbf{x}$ in [[images]], and differentiate
                at $t = 0$. The argument of each LST is then 0, where its derivative is minus the
                mean. Since every step maps $\underline{1}$ to $\underline{1}$, the chain rule turns
                [[composition]] into"""
            ),
            display(
                claim(
                    Jacobian(function("G", k)),
                    chained,
                    Dot(Jacobian(function("F", k)), Jacobian(function("G", k + 1))),
                )
            ),
        ),
    )
