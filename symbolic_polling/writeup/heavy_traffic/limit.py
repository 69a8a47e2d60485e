"""The gamma limit of the state and of the cycle time."""

from __future__ import annotations

from collections.abc import Iterator

import sympy as sp

from symbolic_polling.algebra.nodes import Expectation, Named
from symbolic_polling.algebra.ranges import over
from symbolic_polling.polling.limit import DELTA, RATE, SHAPE, SPREAD
from symbolic_polling.proof.content import claim, display, given, text
from symbolic_polling.proof.steps import Draft, Kind
from symbolic_polling.writeup.heavy_traffic.layout import Layout, up_to
from symbolic_polling.writeup.heavy_traffic.symbols import (
    CYCLE,
    GAMMA,
    LEFT,
    TOTAL_WORK,
    bold,
    fluid,
    k,
    row,
    s,
    state,
)

QUINE = "Quine (1972), as stated in Van der Mei and Resing, Theorem 2, whose A lacks the 1/2"


def gamma_lst(scale: sp.Expr, shape: sp.Expr = SHAPE) -> sp.Expr:
    return sp.Pow(RATE / (RATE + s * scale), shape, evaluate=False)


def state_limit(layout: Layout) -> Iterator[Draft]:
    section = "The limit of the state"
    moved = row(state(k - 1), bold("M", k - 1, True))
    length = over(lambda n: row(state(n), bold("t", n, True)), 1, layout.size)
    transient = r"""Some types lie on no loop, and their entries of $\hat{\mathbf{v}}$ are 0. Count
        each group of immigrants only from the cycle on in which none of its descendants can have
        such a type. That leaves out a fixed number of groups, which vanish on this scale, and it
        keeps $\hat{\mathbf{g}}^\top \hat{\mathbf{w}}$, since $\hat{\mathbf{M}} \hat{\mathbf{w}} =
        \hat{\mathbf{w}}$. So only the types on loops are left to consider."""
    yield Draft(
        "quine",
        Kind.THEOREM,
        "Limit of a nearly critical branching process",
        section,
        (
            text(
                r"""Let $\mathbf{Z}^{(1)}$ hold the numbers of customers at the beginning of a
                cycle, in the steady state. As $\rho \uparrow 1$, $(1 - \xi) \mathbf{Z}^{(1)}$ tends
                in distribution to $A \hat{\mathbf{v}}$ times a gamma variable with shape $\alpha$
                and rate 1. Call that variable $\tilde{\Gamma}$, and its LST $\tilde{\Gamma}^*$.
                Since $(1 - \rho)/(1 - \xi)$ tends to $\delta$,"""
            ),
            display(
                given(state(1), DELTA * SPREAD * GAMMA * LEFT),
                given(Named(GAMMA.head + "^*", (), (), s), (1 + s) ** -SHAPE),
            ),
        ),
        (
            text(
                r"""<<transient>> The mean matrix of the types is primitive, and $\xi$ tends to 1
                from below, by [[perron]] and [[delta]]. The second derivatives of $f$ are
                continuous in $\rho$ up to load 1, since the service times have finite second
                moments, and $A$ is positive by [[gamma-parameters]]. The mean immigration is finite
                and not zero, by [[immigration]].""",
                transient=text(transient * layout.reducible),
            ),
            text(
                r"""The theorem is stated for a mean immigration that is positive in every type. If
                it is not, observe the process every $m$ cycles, with $m$ so large that it is. That
                keeps the steady state and $\alpha$, and multiplies $A$ and, in the limit, $1 - \xi$
                by $m$. The convergence is uniform over all late generations (Van der Mei and
                Resing, Remark 3.3), so it holds in the steady state."""
            ),
        ),
        uses=("branching", "gamma-parameters"),
        source=QUINE,
    )
    yield Draft(
        "large-numbers",
        Kind.THEOREM,
        "A step acts by its means",
        section,
        (
            text(
                r"""Let $\mathbf{Z}^{(k)}$ hold the numbers of customers before step $k$ of that
                cycle, or at its end, and let $C$ be its length. These have a joint scaled limit,
                in which"""
            ),
            display(
                given(row(state(k)), moved, where=up_to(k, layout.size + 1, 2)),
                given(CYCLE, length),
                label="fluid-steps",
            ),
        ),
        (
            text(
                r"""By [[quine]] a cycle begins with a number of customers of the order
                $1/(1 - \rho)$. A step replaces each of them independently, and spends an
                independent time on each. The means of these are in [[mean-matrix]] and [[work]],
                and their variances stay bounded as $\rho \uparrow 1$. A switch-over time and its
                arrivals have bounded means, so they vanish on this scale."""
            ),
        ),
        source="the weak law of large numbers",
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
                r"""That scale is the cycle time, a gamma variable with shape $\alpha$ and rate
                $\mu$:"""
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
