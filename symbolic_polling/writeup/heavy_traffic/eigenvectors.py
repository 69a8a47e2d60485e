"""The eigenvectors at load 1: the work of a customer, and the fluid cycle."""

from __future__ import annotations

from collections.abc import Iterator

import sympy as sp

from symbolic_polling.algebra.nodes import Dot, Named
from symbolic_polling.algebra.ranges import over
from symbolic_polling.model import names
from symbolic_polling.proof.content import claim, define, display, text
from symbolic_polling.proof.steps import Draft, Kind
from symbolic_polling.writeup.heavy_traffic.layout import Layout, Served, entry
from symbolic_polling.writeup.heavy_traffic.symbols import TOTAL_WORK, WORK, bold, fluid, k, row

SECTION = "The eigenvectors"
_IDLE = 1 - names.LOAD


def right(layout: Layout) -> Iterator[Draft]:
    times = layout.by_fate(
        lambda step, kind, value, where: define(Named("t", kind, step), value, where=where),
        lambda turn: turn.moment(1),
        lambda kind: sp.S.Zero,
    )
    later = bold("t", k) + Dot(bold("M", k), bold("h", k + 1))
    yield Draft(
        "work",
        Kind.DEFINITION,
        "Work and time",
        SECTION,
        (
            text(
                r"""Let $\mathbf{y}$ hold the mean service time of each type, and let $c$ be the sum
                of these over the types of the process:"""
            ),
            display(
                *layout.for_each_type(
                    lambda kind, where: define(
                        Named("y", kind), names.service(kind[0]), where=where
                    )
                ),
                define(TOTAL_WORK, *layout.over_types("y"), layout.total_mean),
            ),
            text(
                r"Let $\mathbf{t}^{(k)}$ hold the mean time that step $k$ spends on one customer,"
            ),
            display(*times),
            text(
                r"""and $\mathbf{h}^{(k)}$ the mean time that the steps from the $k$-th on spend on
                one customer and on that customer's descendants:"""
            ),
            display(
                define(bold("h", layout.size + 1), 0),
                define(bold("h", k), later, where=layout.each_step),
                label="time",
            ),
        ),
    )

    def working(turn: Served) -> sp.Basic:
        brought = layout.arrivals(
            lambda j, kind: names.rate(j) * names.service(j), turn.serve.absorbed
        )
        return claim(
            entry(Dot(bold("M", turn.step), WORK), turn.kind),
            turn.moment(1) * brought,
            sp.Mul(turn.moment(1), turn.rest()),
            names.service(turn.key) - sp.Mul(_IDLE, turn.moment(1)),
            where=turn.where,
        )

    yield Draft(
        "step-work",
        Kind.LEMMA,
        "The work after a step",
        SECTION,
        (
            text(r"While the server works, the work falls at the mean rate $1 - \rho$:"),
            display(
                claim(Dot(bold("M", k), WORK), WORK - _IDLE * bold("t", k), where=layout.each_step)
            ),
        ),
        (
            text(
                r"""A customer who is not served stays in the same queue, with the same work, and
                takes no time. For one who is served, [[mean-matrix]] gives"""
            ),
            display(*map(working, layout.served)),
            *[text("The other steps go the same way.")] * (len(layout.served) < len(layout.turns)),
        ),
    )
    yield Draft(
        "right",
        Kind.LEMMA,
        "Right eigenvector",
        SECTION,
        (
            text(r"At any load $\rho \le 1$,"),
            display(
                claim(Dot(bold("P", k), WORK), WORK - _IDLE * bold("h", k), where=layout.each_epoch)
            ),
            text("In particular, at load 1,"),
            display(claim(Dot(bold("M", hat=True), WORK), WORK)),
        ),
        (
            text(
                r"""Use induction on $k$, downward. After the last step $\mathbf{P}$ is the identity
                and $\mathbf{h}$ is zero. By [[product]], the claim for $k + 1$, [[step-work]] and
                [[time]],"""
            ),
            display(
                claim(
                    Dot(bold("P", k), WORK),
                    Dot(bold("M", k), WORK - _IDLE * bold("h", k + 1)),
                    WORK - _IDLE * later,
                    WORK - _IDLE * bold("h", k),
                )
            ),
            text(r"For the second claim take $k = 1$ and $\rho = 1$."),
        ),
        induction=(k, False),
    )


def left(layout: Layout) -> Iterator[Draft]:
    yield Draft(
        "fluid",
        Kind.DEFINITION,
        "The fluid cycle",
        SECTION,
        (
            text(
                r"""Think of a cycle of length 1 at load 1, in which customers flow in at the rates
                $\hat{\lambda}_j$<<steps>>. Let $\mathbf{u}^{(k)}$ hold the amount of each type
                before step $k$, or after the last step: its rate times the time in which it
                gathered. This picture only motivates the definition""",
                steps=text(
                    r", and the visit to $Q_l$ takes the time $\hat{\rho}_l$" * layout.plain
                ),
            ),
            display(*layout.fluid_definitions(), label="amounts"),
            *[text("An empty sum is zero.")] * layout.system.is_general,
        ),
        uses=("steps",),
    )

    def length(turn: Served) -> sp.Expr:
        return layout.length(turn.step) if layout.plain else layout.limit.length(int(turn.step) - 1)  # type: ignore[attr-defined]

    def spent(step: sp.Expr) -> sp.Expr:
        return row(fluid(step), bold("t", step, True))

    working = [
        claim(
            spent(turn.step),
            Named("u", turn.kind, turn.step) * turn.moment(1, hat=True),
            sp.Mul(names.rate(turn.key, True), layout.gathered(turn), turn.moment(1, hat=True)),
            length(turn),
            where=turn.where,
        )
        for turn in layout.served
    ]
    lengths = [claim(spent(turn.step), length(turn)) for turn in layout.turns]
    yield Draft(
        "lengths",
        Kind.LEMMA,
        "The length of a step",
        SECTION,
        (
            text("In the fluid cycle the steps take the times"),
            display(
                *(
                    [claim(spent(k), layout.length(k), where=layout.each_step)]
                    if layout.plain
                    else lengths
                )
            ),
        ),
        (
            text(
                r"""A step spends time on one type alone. Its amount is in [[amounts]], and the
                loads sum to 1, so"""
            ),
            display(*working),
        ),
    )
    yield Draft(
        "step-fluid",
        Kind.LEMMA,
        "One step of the fluid cycle",
        SECTION,
        (
            text("Each step turns the fluid state into the next, and the cycle ends as it began:"),
            display(
                claim(row(fluid(k), bold("M", k, True)), row(fluid(k + 1)), where=layout.each_step),
                claim(fluid(layout.size + 1), fluid(1)),
            ),
        ),
        tuple(layout.left_working()),
    )
    rest = over(layout.length, k, layout.size)
    yield Draft(
        "left",
        Kind.LEMMA,
        "Left eigenvector",
        SECTION,
        (
            text("At load 1,"),
            display(
                claim(row(fluid(k), bold("P", k, True)), row(fluid(1)), where=layout.each_epoch),
                claim(row(fluid(k), bold("h", k, True)), rest, where=layout.each_epoch),
            ),
            text("In particular,"),
            display(
                claim(row(fluid(1), bold("M", hat=True)), row(fluid(1))),
                claim(row(fluid(1), bold("h", 1, True)), 1),
            ),
        ),
        (
            text(
                """Use induction on $k$, downward. After the last step the first claim is the end
                of [[step-fluid]], and both sides of the second are zero. By [[product]], [[time]],
                [[step-fluid]] and [[lengths]],"""
            ),
            display(
                claim(
                    row(fluid(k), bold("P", k, True)),
                    row(fluid(k), bold("M", k, True), bold("P", k + 1, True)),
                    row(fluid(k + 1), bold("P", k + 1, True)),
                    row(fluid(1)),
                ),
                claim(
                    row(fluid(k), bold("h", k, True)),
                    spent(k) + row(fluid(k + 1), bold("h", k + 1, True)),
                    layout.length(k) + over(layout.length, k + 1, layout.size),
                ),
            ),
            text("For the last claims take $k = 1$."),
        ),
        induction=(k, False),
    )
