"""Two time-limited queues: the explicit formulas, and the equation of the joint workload."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

import sympy as sp

from symbolic_polling.algebra.nodes import Expectation, Group, Named, Variance
from symbolic_polling.model import names
from symbolic_polling.model.description import Queue
from symbolic_polling.model.distributions import Exponential
from symbolic_polling.model.system import System
from symbolic_polling.proof.content import claim, define, display, given, text
from symbolic_polling.proof.steps import Draft, Kind, Outcome, Verdict
from symbolic_polling.quantities.resolver import Resolver
from symbolic_polling.quantities.time_limited.queue import timer
from symbolic_polling.writeup.time_limited.workload import PAPER, s, vacation, x

c1, c2, load = timer(1), timer(2), names.load(1)
b, b2, b3 = (names.service(1, order) for order in (1, 2, 3))
_BOTH, _V = Group(c1 + c2), Named("V", 1)
_FRONT = load * _BOTH / Group(c2 - load * _BOTH)


def _printed_variance() -> sp.Expr:
    """Equation (4.4) of the paper, as printed."""
    isolated = b3 / (3 * b) + load * b2**2 / (4 * Group(1 - load) * b**2)
    return _FRONT * Group(isolated + c1 * b2 / (_BOTH**2 * b) + c1 / _BOTH**3)


def _misprint() -> Outcome:
    queues = [Queue("2/5", Exponential(1), timer_rate=1), Queue(timer_rate=2)]
    example = Resolver(System(queues, "time-limited"))
    printed, variance = example.unfold(_printed_variance()), example.unfold(Variance(_V))
    reason = (
        "with timer rates 1 and 2, arrival rate 2/5 and exponential service with mean 1, the "
        f"printed formula gives {printed} and the variance is {variance}"
    )
    return Outcome(Verdict.PROVED if printed != variance else Verdict.REFUTED, reason)


def explicit() -> Iterator[Draft]:
    step = partial(Draft, section="Two queues")
    a = Named("a", 1)(s)
    yield step(
        "vacations",
        Kind.PROSE,
        "The vacations",
        statement=(
            text("With two queues, the vacation of one is the exponential visit to the other:"),
            *(
                display(
                    given(Named("h", own)(x), 1 / (timer(other) + x)),
                    *(
                        given(vacation(k, own), sp.factorial(k) / timer(other) ** k)
                        for k in (1, 2, 3)
                    ),
                )
                for own, other in ((1, 2), (2, 1))
            ),
        ),
    )
    kernel = Group(c2 + a) * Group(c1 + a - s) - c1 * c2
    spread = b3 / (3 * b) + c1 * b2 / (_BOTH**2 * b) + 2 * load * c1 / _BOTH**3
    yield step(
        "two-queues",
        Kind.COROLLARY,
        "The workload of the first of two queues",
        statement=(
            display(
                claim(
                    Named("V^*", 1)(s),
                    s * Group(load * _BOTH - c2) * Group(c1 + c2 + a) / (_BOTH * Group(kernel)),
                )
            ),
            display(claim(Expectation(_V), _FRONT * Group(b2 / (2 * b) + c1 / _BOTH**2))),
            display(
                claim(Variance(_V), Expectation(_V) ** 2 + _FRONT * Group(spread)), label="variance"
            ),
            display(
                claim(
                    Expectation(Named(r"\tilde{V}", 1)),
                    c1 * c2 / _BOTH**3 + c2 * b2 / (2 * _BOTH * b),
                )
            ),
            text("For the second queue, exchange the subscripts."),
        ),
    )
    misprint = _misprint()
    yield step(
        "printed-variance",
        Kind.REMARK,
        "The variance in the literature",
        statement=(
            text(
                """Equation (4.4) of <<paper>> gives another variance than [[variance]], and is
                wrong: <<example>>.""",
                paper=PAPER,
                example=misprint.reason,
            ),
        ),
        checks=(lambda: misprint,),
    )


def joint_workload() -> Iterator[Draft]:
    step = partial(Draft, section="The joint workload")
    s1, s2 = sp.symbols("s_1 s_2", positive=True)
    first, second = (Named(r"\phi", k) for k in (1, 2))
    A1, A2 = (Named("A", k) for k in (1, 2))
    F, G, kernel, lst = Named("F")(s2), Named("G")(s1), Named("K"), Named("J")
    arrivals = Named("a", 1)(s1) + Named("a", 2)(s2)
    yield step(
        "joint-balance",
        Kind.PROSE,
        "The joint balance equations",
        statement=(
            text(
                r"""Split the joint transform $J = E[e^{-s_1 V_1 - s_2 V_2}]$ into the parts
                $\phi_k$ where $S = k$. Let $F(s_2)$ be the part of $\phi_1$ where $V_1 = 0$, and
                $G(s_1)$ the part of $\phi_2$ where $V_2 = 0$. With"""
            ),
            display(define(A1, c1 - s1 + arrivals), define(A2, c2 - s2 + arrivals)),
            display(define(kernel, A1 * A2 - c1 * c2), given(lst, first + second)),
            text("the flows into and out of each position of the server balance if"),
            display(
                given(F, (c2 * second - A1 * first) / s1),
                given(G, (c1 * first - A2 * second) / s2),
                label="joint-equations",
            ),
        ),
        uses=("stability",),
    )
    yield step(
        "functional-equation",
        Kind.THEOREM,
        "The functional equation",
        statement=(
            text("For queues that need not be alike,"),
            display(claim(kernel * lst, -Group(c1 + A2) * s1 * F - Group(c2 + A1) * s2 * G)),
        ),
        proof=(
            text("Solve [[joint-equations]] for the two parts, and add:"),
            display(claim(kernel * first, -A2 * s1 * F - c2 * s2 * G), label="first-part"),
            display(claim(kernel * second, -c1 * s1 * F - A1 * s2 * G)),
        ),
    )
    yield step(
        "boundary-problem",
        Kind.PROSE,
        "The boundary value problem",
        statement=(
            text(
                r"""The kernel $K$ vanishes where $A_1 = c_1 z$ and $A_2 = c_2 / z$, and there
                [[first-part]] says that $s_1 F(s_2) = -z s_2 G(s_1)$. As $z$ goes round the unit
                circle, $s_1$ and $s_2$ go round two contours in the right half-plane, inside which
                $G$ and $F$ are analytic. With $G(0) = \theta_2 - \rho_2$ this is a boundary value
                problem, which is solved numerically as a Fredholm equation of the second kind."""
            ),
        ),
    )
