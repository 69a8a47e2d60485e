"""The workload of one time-limited queue: its transform, its decomposition and its moments."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

import sympy as sp

from symbolic_polling.algebra.calculus import primed
from symbolic_polling.algebra.nodes import Expectation, Group, Named, Variance, index
from symbolic_polling.model import names
from symbolic_polling.proof.content import claim, define, display, given, text
from symbolic_polling.proof.steps import Draft, Kind
from symbolic_polling.quantities.time_limited.queue import share, timer

PAPER = "Saxena, Boxma, Kapodistria and Núñez Queija"

i = index("i")
s, x = sp.symbols("s x", positive=True)
rate, load, c, theta = names.rate(i), names.load(i), timer(i), share(i)
b, b2, b3 = (names.service(i, order) for order in (1, 2, 3))
a, u, h, g, w, d = (Named(letter, i) for letter in "auhgwd")
d2, idle, slack = Named("d", i, 2), Named(r"\eta", i), Group(theta - load)
present, absent = Named(r"\varphi", i), Named(r"\psi", i)
V, lst = Named("V", i), Named("V^*", i)


def vacation(order: int, key: sp.Expr | int = i) -> sp.Expr:
    return Expectation(Named("I", key) ** order)


def model() -> Draft:
    return Draft(
        "model",
        Kind.PROSE,
        "The model",
        "Model",
        (
            text(
                r"""Customers arrive at queue $i$ in a Poisson stream with rate $\lambda_i$. Their
                service times have mean $b_i$, moments $b_i^{(k)}$ and transform $B_i^*$. The server
                stays at queue $i$ for an exponential time with rate $c_i$, work or no work, and
                moves on at once; an interrupted service is resumed. In the steady state $V_i$ is
                the workload of queue $i$, and $S$ the queue where the server is. To queue $i$ the
                visits to the others are a vacation $I_i$, independent of its work. The load, and
                the share of the time that the server is there, are"""
            ),
            display(define(load, rate * b), define(theta, 1 / (1 + c * vacation(1)))),
            text("It is convenient to write the two transforms as"),
            display(
                given(names.service_lst(i)(s), 1 - s * u(s) / rate),
                given(Named("I^*", i)(x), 1 - x * h(x)),
            ),
            text("Their Taylor series give, as far as the moments are finite,"),
            display(
                given(u(0), load),
                given(primed(u)(0), -rate * b2 / 2),
                given(primed(primed(u))(0), rate * b3 / 3),
            ),
            display(
                given(h(0), vacation(1)),
                given(primed(h)(0), -vacation(2) / 2),
                given(primed(primed(h))(0), vacation(3) / 3),
            ),
        ),
    )


def transform() -> Iterator[Draft]:
    step = partial(Draft, section="The transform of the workload")
    inflow = c * present(s) * Named("I^*", i)(a(s))
    yield step(
        "balance",
        Kind.PROSE,
        "The balance equations",
        statement=(
            text(
                r"""Split $V_i^*(s) = E[e^{-sV_i}]$ into the part $\varphi_i(s)$ where
                $S = i$ and the part $\psi_i(s)$ where it is not, and let $\eta_i$ be the
                probability that $V_i = 0$ and $S = i$. The work that arrives in a time $t$ has the
                transform $e^{-t a_i(s)}$:"""
            ),
            display(
                given(lst(s), present(s) + absent(s)),
                define(a(s), rate * (1 - names.service_lst(i)(s)), s * u(s)),
            ),
            text(
                r"""The timer has no memory, so visits end at rate $c_i$ whatever the work. Each
                vacation adds the work that arrives in it. During a visit, the work drains at rate 1
                unless there is none. In the steady state these flows balance:"""
            ),
            display(
                given(absent(s), (c * present(s) - inflow) / a(s)),
                given(idle, (inflow - Group(c + a(s) - s) * present(s)) / s),
                label="balance-equations",
            ),
            text("Nothing here needs the vacations to be exponential."),
        ),
        uses=("stability",),
    )
    yield step(
        "abbreviations",
        Kind.DEFINITION,
        "Two abbreviations",
        statement=(display(define(g(s), 1 + c * h(a(s))), define(w(s), u(s) * g(s))),),
    )
    yield step(
        "solution",
        Kind.LEMMA,
        "The solution up to a constant",
        statement=(
            display(claim(lst(s), g(s) * present(s)), claim(present(s), idle / (1 - w(s)))),
            text("Both sides are continuous at $s = 0$, so"),
            display(claim(idle, Group(1 - w(0)) * present(0))),
        ),
        proof=(
            text(
                r"Put $I_i^*(x) = 1 - x h_i(x)$ and $a_i(s) = s u_i(s)$ in [[balance-equations]]:"
            ),
            display(
                claim(absent(s), c * h(a(s)) * present(s)),
                claim(idle, Group(1 - u(s) - c * u(s) * h(a(s))) * present(s)),
            ),
        ),
    )
    yield step(
        "normalisation",
        Kind.PROSE,
        "Normalisation",
        statement=(
            text("At $s = 0$ the first part is the probability that $S = i$:"),
            display(given(present(0), theta)),
        ),
    )
    yield step(
        "workload",
        Kind.THEOREM,
        "The transform of the workload",
        statement=(display(claim(lst(s), slack * g(s) / (1 - w(s))), label="workload-lst"),),
        proof=(
            text("The constant of [[solution]] follows from"),
            display(claim(g(0), 1 / theta), claim(w(0), load / theta), claim(idle, theta - load)),
        ),
    )


def moments() -> Iterator[Draft]:
    step = partial(Draft, section="Decomposition and moments")
    alone, rest = Named("U^*", i), Named("Y^*", i)
    yield step(
        "parts",
        Kind.DEFINITION,
        "The two parts of the workload",
        statement=(
            text(
                r"""Let $U_i$ be the workload of the M/G/1 queue that has the server to itself, and
                $Y_i$ the workload given that queue $i$ is not being served, which has probability
                $1 - \rho_i$:"""
            ),
            display(
                define(alone(s), (1 - load) / (1 - u(s))),
                define(rest(s), (theta - load + lst(s) - lst(s) / g(s)) / (1 - load)),
            ),
        ),
    )
    yield step(
        "decomposition",
        Kind.THEOREM,
        "Decomposition of the workload",
        statement=(
            text("$V_i$ is distributed as the sum of $U_i$ and an independent $Y_i$:"),
            display(claim(alone(s) * rest(s), lst(s))),
        ),
        proof=(
            text("By [[workload-lst]],"),
            display(
                claim(rest(s), slack * g(s) * Group(1 - u(s)) / (Group(1 - load) * Group(1 - w(s))))
            ),
        ),
    )
    yield step(
        "derivatives",
        Kind.PROSE,
        "Moments as derivatives",
        statement=(
            text("Moments are derivatives of the transform at 0,"),
            display(
                given(Expectation(V), -primed(lst)(0)),
                given(Variance(V), primed(primed(lst))(0) - primed(lst)(0) ** 2),
            ),
            text("and the time until the server is next at queue $i$ has the first two moments"),
            display(
                define(d, c * theta * vacation(2) / 2), define(d2, c * theta * vacation(3) / 3)
            ),
        ),
    )
    spread = rate * b3 / 3 + theta * rate * b2 * d + theta * load**2 * Group(d2 - 2 * d**2)
    yield step(
        "moments",
        Kind.THEOREM,
        "The mean and the variance of the workload",
        statement=(
            text("Where the moments on the right are finite,"),
            display(claim(Expectation(V), (rate * b2 / 2 + theta * load * d) / (theta - load))),
            display(claim(Variance(V), Expectation(V) ** 2 + spread / (theta - load))),
        ),
        proof=(
            text("Differentiate [[workload-lst]] twice, with"),
            display(
                claim(primed(g)(0), -load * d / theta),
                claim(primed(primed(g))(0), (rate * b2 * d + load**2 * d2) / theta),
            ),
        ),
    )
