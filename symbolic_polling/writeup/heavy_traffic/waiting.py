"""The limit of the waiting time."""

from __future__ import annotations

from collections.abc import Iterator

import sympy as sp

from symbolic_polling.algebra.nodes import Expectation, Group, Named
from symbolic_polling.model import names
from symbolic_polling.polling.limit import DELTA, RATE, SHAPE
from symbolic_polling.proof.content import Formula, claim, define, display, given, text
from symbolic_polling.proof.steps import Draft, Kind
from symbolic_polling.writeup.heavy_traffic.layout import Layout
from symbolic_polling.writeup.heavy_traffic.limit import gamma_lst
from symbolic_polling.writeup.heavy_traffic.symbols import (
    GAMMA,
    after,
    before,
    i,
    s,
    wait_lst,
)

RELATION = "Boon, Adan and Boxma, (2.7); for two phases also Van der Mei and Resing, (20)"
CONVERGES = r"""As $\rho \uparrow 1$, $(1 - \rho) W_i$ tends in distribution to $\tilde{W}_i$, with
    the LST"""
WAITING = "The waiting time"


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
                r"""Let $X_i$ and $Y_i$ count all customers of <<whose>> just before and just after
                their step. On the scale of [[large-numbers]], the switch-over that follows adds
                nothing to $Y_i$. Let $\phi_i$ and $\psi_i$ be the same amounts in the fluid cycle,
                in cycles' worth of arrivals:""",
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
                """Add up the amounts in [[amounts]], use that the loads sum to 1, and apply
                [[state]]."""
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
                r"""For $\rho < 1$ the mean cycle time is $r/(1 - \rho)$, and for
                $0 < s \le \lambda_i$ the waiting time has the LST"""
            ),
            display(
                given(Named("W^*", i, (), s), exact / below(s), where=(*each, names.LOAD < 1)),
                label="relation",
            ),
        ),
        (
            text(
                """Arrivals are Poisson. The customers of a class are served in order of arrival,
                one after another and without a break, in their own step, and a customer's time in
                the system does not depend on later arrivals of that class. The first source treats
                two queues, but its argument needs only these facts: it decomposes the queue length,
                and applies the distributional form of Little's law. Here $X_i$ and $Y_i$ are those
                of [[contents]]."""
            ),
        ),
        source=RELATION,
    )
    yield Draft(
        "continuity",
        Kind.THEOREM,
        "Passage to the limit",
        WAITING,
        (
            text(
                r"""For $s > 0$, the LST of $(1 - \rho) W_i$ tends to the following function. If
                that tends to 1 as $s$ tends to 0, it is the LST of a limit in distribution."""
            ),
            display(
                given(wait_lst(i), (scaled("Y") - scaled("X")) / limit, where=each),
                label="scaled-relation",
            ),
        ),
        (
            text(
                r"""Put $(1 - \rho) s$ for $s$ in [[relation]]. The numerator then holds the LSTs of
                $(1 - \rho) Y_i$ and $(1 - \rho) X_i$, at a point that tends to
                $s/\hat{\lambda}_i$. These variables converge in distribution by [[turns]], so
                their LSTs converge, and do so locally uniformly."""
            ),
        ),
        source="the continuity theorem for Laplace–Stieltjes transforms",
    )

    def formula(x: sp.Expr, y: sp.Expr) -> sp.Expr:
        first = gamma_lst(y) if y != 0 else sp.S.One
        return (first - gamma_lst(x)) / ((1 - names.load(i, True)) * names.TOTAL_SWITCHOVER * s)

    turn = layout.turn(i) if layout.uniform else None
    stated = formula(*turn.before, *turn.after) if turn else formula(before(i), after(i))
    away = names.TOTAL_SWITCHOVER * (1 - names.load(i, True))
    slope = names.TOTAL_SWITCHOVER * s * Group(1 - names.rate(i, True) * names.service(i))
    yield Draft(
        "waiting-time",
        Kind.THEOREM,
        "Limit of the waiting time",
        WAITING,
        (
            text(CONVERGES),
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
            text("As $s$ tends to 0, the quotient tends to 1, as [[continuity]] demands:"),
            display(claim(SHAPE * Group(before(i) - after(i)) / (RATE * away), 1)),
        ),
    )
