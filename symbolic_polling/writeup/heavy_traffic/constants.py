"""The constants of the limit theorem: δ, the immigration, A, α and μ."""

from __future__ import annotations

from collections.abc import Iterator

import sympy as sp

from symbolic_polling.algebra.nodes import Curvature, Dot, Jacobian, Named
from symbolic_polling.algebra.ranges import over
from symbolic_polling.model import names
from symbolic_polling.polling.general import cases
from symbolic_polling.polling.limit import DELTA, RATE, RESIDUAL, SHAPE, SPREAD
from symbolic_polling.proof.content import claim, define, display, given, text
from symbolic_polling.proof.steps import Draft, Kind
from symbolic_polling.writeup.heavy_traffic.layout import Layout, Served, entry
from symbolic_polling.writeup.heavy_traffic.symbols import (
    ARRIVALS,
    LEFT,
    RIGHT,
    SLOPE,
    TOTAL_WORK,
    WORK,
    bold,
    fluid,
    function,
    k,
    row,
)

SECTION = "The constants of the limit"
PERRON = "the Perron–Frobenius theorem, with the derivative of a simple eigenvalue"


def _at_load_one(expr: sp.Expr) -> sp.Expr:
    return sp.Subs(sp.Derivative(expr, names.LOAD), names.LOAD, 1)


def delta(layout: Layout) -> Iterator[Draft]:
    content, (why, check) = row(fluid(1), WORK), layout.structure()
    yield Draft(
        "perron",
        Kind.THEOREM,
        "Largest eigenvalue",
        SECTION,
        (
            text(
                r"""The largest eigenvalue $\xi(\rho)$ of $\mathbf{M}$ is simple, and $\xi(1) = 1$.
                Scale its right eigenvector $\hat{\mathbf{w}}$ at load 1 to the sum 1 over the
                types, and its left eigenvector $\hat{\mathbf{v}}$ to the product 1 with that. Then
                these vectors, and the derivative of $\xi$ at load 1, are"""
            ),
            display(
                given(RIGHT, WORK / TOTAL_WORK),
                given(LEFT, TOTAL_WORK * fluid(1) / content),
                given(SLOPE, _at_load_one(row(LEFT, bold("M"), RIGHT))),
                label="normalised",
            ),
        ),
        (
            text(
                r"""<<why>> <<held>> The entries of $\mathbf{M}$ are rational in $\rho$, with no
                pole at 1. By [[right]] and [[left]], $\mathbf{y}$ and $\mathbf{u}^{(1)}$ are
                eigenvectors for the eigenvalue 1. Since $\mathbf{y}$ is positive, that eigenvalue
                is the largest.""",
                why=why,
                held=text(
                    "The columns of phase 0 are zero, and add only the eigenvalue 0." * layout.holds
                ),
            ),
        ),
        source=PERRON,
        checks=(check,),
    )
    yield Draft(
        "constants",
        Kind.DEFINITION,
        "The constants",
        SECTION,
        (
            text(
                r"""Write $\mathrm{D}^2 F(\underline{1})[\mathbf{x}, \mathbf{x}]$ for the second
                derivative of $F(\underline{1} + t \mathbf{x})$ at $t = 0$. For a component of $f$
                this is $\mathbf{x}^\top \mathbf{K} \mathbf{x}$, where $\mathbf{K}$ is its matrix
                of second derivatives. Let"""
            ),
            display(
                define(DELTA, 1 / SLOPE),
                define(SPREAD, row(LEFT, Curvature(function("f", hat=True), RIGHT)) / 2),
                define(SHAPE, row(bold("g", hat=True), RIGHT) / SPREAD),
                define(RATE, SHAPE / names.TOTAL_SWITCHOVER),
                label="definitions",
            ),
        ),
        uses=("perron",),
    )
    falling = WORK - (1 - names.LOAD) * bold("h", 1)
    yield Draft(
        "delta",
        Kind.LEMMA,
        "The slope of the largest eigenvalue",
        SECTION,
        (
            text(r"The constant $\delta$ is the work in the fluid cycle:"),
            display(claim(DELTA, content, layout.limit.delta)),
            text("Hence"),
            display(claim(LEFT, TOTAL_WORK * fluid(1) / DELTA), claim(row(LEFT, RIGHT), 1)),
        ),
        (
            text("By [[normalised]], [[right]] and [[left]],"),
            display(
                claim(
                    SLOPE,
                    _at_load_one(row(fluid(1), falling)) / content,
                    row(fluid(1), bold("h", 1, True)) / content,
                    1 / content,
                )
            ),
            *layout.delta_working(),
        ),
    )


def immigration(layout: Layout) -> Iterator[Draft]:
    def rate(kind: tuple[sp.Expr, ...]) -> sp.Expr:
        first = sp.Eq(kind[1], 1) if layout.phased else sp.true
        return cases((names.rate(kind[0]), first), (sp.S.Zero, sp.true))

    yield Draft(
        "rates",
        Kind.DEFINITION,
        "Arrival rates",
        SECTION,
        (
            text(r"Let $\mathbf{a}$ hold the arrival rate of each type:"),
            display(
                *layout.for_each_type(
                    lambda kind, where: define(Named("a", kind), rate(kind), where=where)
                )
            ),
        ),
    )
    total = over(lambda n: _inflow(layout, n), 1, layout.size)
    work = row(bold("a", hat=True), WORK)
    each = [
        claim(
            Jacobian(function("S", n)),
            names.switchover(step.queue) * int(step.switches) * row(ARRIVALS),
        )
        for n, step in enumerate([] if layout.plain else layout.steps.steps, 1)  # type: ignore[attr-defined]
    ]
    yield Draft(
        "immigration",
        Kind.LEMMA,
        "Immigration",
        SECTION,
        (
            text("The mean numbers of immigrants, and their mean work at load 1, are"),
            display(
                claim(row(bold("g")), total),
                claim(row(bold("g", hat=True), WORK), names.TOTAL_SWITCHOVER),
            ),
        ),
        (
            text("The arrivals in a switch-over have the means"),
            display(
                *each
                or [claim(Jacobian(function("S", k)), layout.inflow(k), where=layout.each_step)]
            ),
            text(
                r"""Every factor of $g$ in [[branching]] is 1 at $\mathbf{z} = \underline{1}$, so
                the derivatives of the factors add up, and the chain rule gives the first claim. At
                load 1 the matrices $\mathbf{P}$ leave $\mathbf{y}$ as it is, by [[right]]. The
                second claim follows, because"""
            ),
            display(
                claim(
                    work, layout.over_classes(lambda j: names.rate(j, True) * names.service(j)), 1
                )
            ),
        ),
    )


def _inflow(layout: Layout, step: sp.Expr) -> sp.Expr:
    scale, vector = layout.inflow(step).as_independent(ARRIVALS, Jacobian)
    return scale * Dot(vector, bold("P", step + 1))


def spread(layout: Layout) -> Iterator[Draft]:
    def bent(letter: str, step: sp.Expr) -> sp.Expr:
        return Curvature(function(letter, step, True), WORK)

    def working(turn: Served) -> sp.Basic:
        second = sp.Mul(turn.moment(2, hat=True), turn.rest(hat=True) ** 2)
        return claim(
            entry(bent("F", turn.step), turn.kind),
            turn.derivative(2, True) * turn.rest(True) ** 2,
            second,
            where=turn.where,
        )

    bends = over(layout.bend, k, layout.size)
    local = row(fluid(k), bent("F", k))
    if layout.plain:
        yield Draft(
            "second-derivatives",
            Kind.LEMMA,
            "The second derivatives of a step",
            SECTION,
            (text("At load 1,"), display(claim(local, layout.bend(k), where=layout.each_step))),
            (
                text(
                    r"""The components in [[images]] are linear, but for that of a type that is
                    served. At $\mathbf{z} = \underline{1} + t \mathbf{y}$ the argument of its LST
                    is $-t$ times the load of the queues in the sum, so"""
                ),
                display(*map(working, layout.served)),
                text("Multiply by the amount of that type, as in [[lengths]]:"),
                display(
                    *(
                        claim(
                            row(fluid(turn.step), bent("F", turn.step)),
                            sp.Mul(Named("u", turn.kind, turn.step), working(turn).terms[-1]),
                            layout.bend(turn.step),
                            where=turn.where,
                        )
                        for turn in layout.served
                    )
                ),
            ),
        )
    everything = layout.over_classes(lambda j: names.rate(j, True) * names.service(j, 2))
    yield Draft(
        "curvature",
        Kind.LEMMA,
        "The second derivatives of a cycle",
        SECTION,
        (
            text("At load 1,"),
            display(claim(row(fluid(k), bent("G", k)), bends, where=layout.each_epoch)),
            text("In particular,"),
            display(
                claim(row(fluid(1), Curvature(function("f", hat=True), WORK)), everything, RESIDUAL)
            ),
        ),
        (
            text(
                r"""Use induction on $k$, downward; the identity has no second derivative. By
                [[right]], the later steps leave the direction $\mathbf{y}$ as it is. So the chain
                rule for [[composition]] reads"""
            ),
            display(claim(bent("G", k), bent("F", k) + Dot(bold("M", k, True), bent("G", k + 1)))),
            text(
                "With [[step-fluid]]"
                + ", [[second-derivatives]]" * layout.plain
                + " and the claim for $k + 1$,"
            ),
            display(
                claim(
                    row(fluid(k), bent("G", k)),
                    local + row(fluid(k + 1), bent("G", k + 1)),
                    layout.bend(k) + over(layout.bend, k + 1, layout.size),
                )
            ),
            text(
                r"""For the last claim take $k = 1$, and use that
                $\hat{\Lambda} b^{(1)} = 1$. <<how>>""",
                how=text(
                    """The second derivatives of each step are those of its LST in [[images]]."""
                    * (not layout.plain)
                ),
            ),
        ),
        induction=(k, False),
    )
    value = layout.limit.spread * layout.total_mean / TOTAL_WORK
    yield Draft(
        "gamma-parameters",
        Kind.LEMMA,
        "The parameters of the gamma limit",
        SECTION,
        (
            text("The constants [[definitions]] are"),
            display(
                claim(SPREAD, value),
                claim(RATE, layout.limit.rate),
                claim(SHAPE, names.TOTAL_SWITCHOVER * RATE),
            ),
        ),
        (
            text("By [[normalised]], [[delta]], [[curvature]] and [[immigration]],"),
            display(
                claim(
                    SPREAD,
                    row(fluid(1), Curvature(function("f", hat=True), WORK))
                    / (2 * TOTAL_WORK * DELTA),
                    value,
                ),
                claim(
                    SHAPE,
                    names.TOTAL_SWITCHOVER / (TOTAL_WORK * SPREAD),
                    names.TOTAL_SWITCHOVER * layout.limit.rate,
                ),
            ),
            text(r"Since $\mu$ does not depend on $r$, it keeps its meaning as $r$ tends to 0."),
        ),
    )
