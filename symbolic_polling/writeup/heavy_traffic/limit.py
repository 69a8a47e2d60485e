"""The gamma limit of the state, and the limit of the waiting time."""

from __future__ import annotations

from collections.abc import Iterator

import sympy as sp

from symbolic_polling.algebra.nodes import Expectation, Group, Named
from symbolic_polling.algebra.ranges import over
from symbolic_polling.model import names
from symbolic_polling.polling.limit import DELTA, RATE, SHAPE, SPREAD
from symbolic_polling.proof.content import Formula, claim, define, display, given, text
from symbolic_polling.proof.steps import Draft, Kind
from symbolic_polling.writeup.heavy_traffic.layout import Layout, up_to
from symbolic_polling.writeup.heavy_traffic.symbols import (
    CYCLE,
    GAMMA,
    LEFT,
    TOTAL_WORK,
    after,
    before,
    bold,
    fluid,
    i,
    k,
    row,
    s,
    state,
    wait_lst,
)

QUINE = "Quine's theorem, as in Van der Mei and Resing, Theorem 2, whose (18) lacks the 1/2 in A"
RELATION = (
    "the relation between waiting time and queue lengths, as in Van der Mei and Resing, (20), "
    "and Boon, Adan and Boxma, Section 2.3"
)
WAITING = "The waiting time"


def gamma_lst(scale: sp.Expr, shape: sp.Expr = SHAPE) -> sp.Expr:
    return sp.Pow(RATE / (RATE + s * scale), shape, evaluate=False)


def state_limit(layout: Layout) -> Iterator[Draft]:
    section = "The limit of the state"
    moved = row(state(k - 1), bold("M", k - 1, True))
    length = over(lambda n: row(state(n), bold("t", n, True)), 1, layout.size)
    yield Draft(
        "quine",
        Kind.THEOREM,
        "Limit of a nearly critical branching process",
        section,
        (
            text(
                r"""Let $\mathbf{Z}^{(k)}$ hold the stationary numbers of customers before step $k$,
                and let $C$ be the length of that cycle. As $\rho \uparrow 1$, $(1 - \xi)
                \mathbf{Z}^{(1)}$ tends in distribution to $A \hat{\mathbf{v}}$ times a gamma variable
                $\tilde{\Gamma}$ with shape $\alpha$ and rate 1. Since $(1 - \rho)/(1 - \xi)$ tends to
                $\delta$,"""
            ),
            display(
                given(state(1), DELTA * SPREAD * GAMMA * LEFT),
                given(Named(GAMMA.head + "^*", (), (), s), (1 + s) ** -SHAPE),
            ),
            text(
                """On this scale the switch-over times vanish, and by the law of large numbers a step
                acts by its means:"""
            ),
            display(
                given(row(state(k)), moved, where=up_to(k, layout.size + 1, 2)),
                given(CYCLE, length),
                label="fluid-steps",
            ),
        ),
        (
            text(
                r"""The matrix is primitive, and $\xi$ is below 1 and tends to 1, by [[perron]] and
                [[delta]]. The second derivatives of $f$ are finite and $A$ is positive, by
                [[curvature]]. The mean immigration is finite and, for $r > 0$, not zero, by
                [[immigration]]. The results for $r = 0$ are the limits of those for $r > 0$."""
            ),
        ),
        uses=("branching", "gamma-parameters"),
        source=QUINE,
    )
    scale = GAMMA / RATE
    yield Draft(
        "state",
        Kind.THEOREM,
        "Limit of the state and of the cycle time",
        section,
        (
            text("In the limit, the state runs through the fluid cycle on a random scale:"),
            display(claim(row(state(k)), scale * row(fluid(k)), where=layout.each_epoch)),
            text(
                r"That scale is the cycle time, a gamma variable with shape $\alpha$ and rate $\mu$:"
            ),
            display(
                claim(CYCLE, scale), claim(Expectation(sp.exp(-s * CYCLE)), gamma_lst(sp.S.One))
            ),
        ),
        (
            text("Use induction on $k$, upward. By [[quine]], [[delta]] and [[gamma-parameters]],"),
            display(claim(state(1), TOTAL_WORK * SPREAD * GAMMA * fluid(1), scale * fluid(1))),
            text("By [[fluid-steps]] and [[step-fluid]],"),
            display(
                claim(
                    row(state(k + 1)),
                    scale * row(fluid(k), bold("M", k, True)),
                    scale * row(fluid(k + 1)),
                )
            ),
            text("By [[lengths]], the steps of the fluid cycle take the time 1 together."),
        ),
        induction=(k, True),
    )


def _classes(layout: Layout) -> list[tuple[sp.Expr, sp.Expr]]:
    """Each class with its step, or the index that stands for both."""
    return [(i, i)] if layout.system.is_general else [(t.key, t.step) for t in layout.turns]


def contents(layout: Layout) -> Iterator[Draft]:
    def total(head: str, key: sp.Expr, step: sp.Expr) -> sp.Expr:
        return layout.in_all_phases(key, lambda kind: Named(head, kind, step))

    pairs = [(Named(r"\tilde{X}", i), before(i), 0), (Named(r"\tilde{Y}", i), after(i), 1)]
    definitions: list[Formula] = []
    for key, step in _classes(layout):
        for number, content, later in pairs:
            definitions += [
                define(number.xreplace({i: key}), total(r"\tilde{Z}", key, step + later)),
                define(
                    content.xreplace({i: key}),
                    total("u", key, step + later) / names.rate(key, True),
                ),
            ]
    yield Draft(
        "contents",
        Kind.DEFINITION,
        "The customers before and after their visit",
        WAITING,
        (
            text(
                r"""Let $X_i$ and $Y_i$ count the customers of <<whose>> just before and just after
                their step. Let $\phi_i$ and $\psi_i$ be the same in the fluid cycle, in cycles' worth
                of arrivals:""",
                whose=text("$Q_i$" if layout.plain else "class $i$"),
            ),
            display(*definitions[::2]),
            display(*definitions[1::2]),
        ),
    )
    values = []
    for key in [i] if layout.uniform else [key for key, _ in _classes(layout)]:
        turn = layout.turn(key)
        values += [
            claim(before(key), *turn.before),
            claim(after(key), *turn.after, where=layout.each_class * (key == i)),
        ]
    yield Draft(
        "turns",
        Kind.LEMMA,
        "The contents of a queue",
        WAITING,
        (
            text("The fluid contents are"),
            display(*values, label="content-values"),
            text("so that"),
            display(claim(after(i), before(i) - Group(1 - names.load(i, True)))),
            text("The scaled numbers are"),
            display(
                *(
                    claim(number, names.rate(i, True) * content * GAMMA / RATE)
                    for number, content, _ in pairs
                )
            ),
        ),
        (
            text(
                "Add up the amounts in [[amounts]], use that the loads sum to 1, and apply [[state]]."
            ),
        ),
    )


def waiting_time(layout: Layout) -> Iterator[Draft]:
    rate, idle, each = names.rate(i), 1 - names.LOAD, layout.each_class
    mean_cycle = names.TOTAL_SWITCHOVER / idle

    def below(point: sp.Expr) -> sp.Expr:
        return rate * mean_cycle * (names.service_lst(i)(point) - 1 + point / rate)

    def scaled(head: str) -> sp.Expr:
        return Expectation(sp.exp(-s * Named(rf"\tilde{{{head}}}", i) / names.rate(i, True)))

    exact = Expectation((1 - s / rate) ** Named("Y", i)) - Expectation(
        (1 - s / rate) ** Named("X", i)
    )
    limit = sp.Limit(below(idle * s), names.LOAD, 1, "-")
    yield Draft(
        "waiting-relation",
        Kind.THEOREM,
        "Waiting time and queue lengths",
        WAITING,
        (
            text(
                r"For $\rho < 1$ the mean cycle time is $r/(1 - \rho)$, and the waiting time has the LST"
            ),
            display(given(Named("W^*", i, (), s), exact / below(s), where=(*each, names.LOAD < 1))),
            text(
                r"""Put $(1 - \rho) s$ for $s$. The scaled numbers converge in distribution, so by the
                continuity theorem for transforms"""
            ),
            display(
                given(wait_lst(i), (scaled("Y") - scaled("X")) / limit, where=each),
                label="scaled-relation",
            ),
        ),
        (
            text(
                """Arrivals are Poisson, and the customers of a class are served in order of arrival,
                one after another and without a break, in their own step. The scaled numbers
                converge by [[turns]]."""
            ),
        ),
        source=RELATION,
    )

    def formula(x: sp.Expr, y: sp.Expr) -> sp.Expr:
        first = gamma_lst(y) if y != 0 else sp.S.One
        return (first - gamma_lst(x)) / ((1 - names.load(i, True)) * names.TOTAL_SWITCHOVER * s)

    turn = layout.turn(i) if layout.uniform else None
    stated = formula(*turn.before, *turn.after) if turn else formula(before(i), after(i))
    slope = names.TOTAL_SWITCHOVER * s * Group(1 - names.rate(i, True) * names.service(i))
    yield Draft(
        "waiting-time",
        Kind.THEOREM,
        "Limit of the waiting time",
        WAITING,
        (
            text(
                r"As $\rho \uparrow 1$, $(1 - \rho) W_i$ tends in distribution to $\tilde{W}_i$, with the LST"
            ),
            display(claim(wait_lst(i), stated, where=each), label="main"),
            text(
                r"where <<contents>>" if not turn else "where",
                contents=text(r"$\phi_i$ and $\psi_i$ are as in [[content-values]], and"),
            ),
            display(
                claim(SHAPE, names.TOTAL_SWITCHOVER * RATE),
                claim(RATE, layout.limit.rate),
                claim(DELTA, layout.limit.delta),
            ),
        ),
        (
            text(r"Since $B_i^*(s) = 1 - b_i s + o(s)$, the denominator of [[scaled-relation]] is"),
            display(claim(limit, slope, names.TOTAL_SWITCHOVER * s * (1 - names.load(i, True)))),
            text("By [[turns]] and the LST of the gamma variable, the terms of the numerator are"),
            display(
                *(
                    claim(
                        scaled(head),
                        Expectation(sp.exp(-s * content * GAMMA / RATE)),
                        gamma_lst(content),
                    )
                    for head, content in (("Y", after(i)), ("X", before(i)))
                )
            ),
        ),
    )
