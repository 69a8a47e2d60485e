"""The workload of one time-limited queue in heavy traffic, and under heavy tails."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

import sympy as sp

from symbolic_polling.algebra.calculus import primed
from symbolic_polling.algebra.nodes import Expectation, Group, Named, Probability
from symbolic_polling.proof.content import claim, define, display, given, text
from symbolic_polling.proof.steps import Draft, Kind
from symbolic_polling.writeup.time_limited.workload import (
    PAPER,
    V,
    b,
    b2,
    d,
    g,
    i,
    load,
    lst,
    s,
    slack,
    theta,
    w,
    x,
)

_SCALED, _LIMIT = Named(r"\tilde{V}", i), Named(r"\tilde{V}^*", i)


def heavy_traffic() -> Iterator[Draft]:
    step = partial(Draft, section="Heavy traffic")
    yield step(
        "scaling",
        Kind.LEMMA,
        "The transform near 0",
        statement=(
            display(
                claim(lst(x), theta * g(x) / (1 + theta * Group(w(0) - w(x)) / (theta - load))),
                label="scaled",
            ),
            text("If the service time has a finite variance, then"),
            display(claim(-theta * primed(w)(0), load * b2 / (2 * b) + load**2 * d), label="slope"),
        ),
    )
    mean = Named("m", i)
    yield step(
        "heavy-traffic",
        Kind.THEOREM,
        "The heavy-traffic limit",
        statement=(
            text(
                r"""Let the service time have a finite variance, and let $\lambda_i$ rise so that
                $\rho_i \uparrow \theta_i$. Then $(\theta_i - \rho_i) V_i$ tends in distribution to
                an exponential $\tilde{V}_i$:"""
            ),
            display(
                define(mean, theta * b2 / (2 * b) + theta**2 * d),
                given(_LIMIT(s), 1 / (1 + mean * s)),
                given(Expectation(_SCALED), mean),
            ),
            text(
                r"""To see this, put $x = (\theta_i - \rho_i) s$ in [[scaled]]. The numerator tends
                to 1, and the difference quotient of $w_i$ to its derivative [[slope]] at
                $\rho_i = \theta_i$."""
            ),
        ),
        source=f"{PAPER}, Theorem 4.2",
    )
    yield step(
        "limit-mean",
        Kind.COROLLARY,
        "The scaled mean",
        statement=(
            text("The scaled mean workload tends to the mean of the limit, since"),
            display(claim(slack * Expectation(V), load * mean / theta)),
        ),
    )


def heavy_tails() -> Iterator[Draft]:
    step = partial(Draft, section="Heavy tails")
    index, constant = Named(r"\nu", i), Named("L", i)
    kappa, contraction = Named(r"\kappa", i), Named(r"\Delta", i)
    tail = Probability(sp.Gt(V, x, evaluate=False))
    residual = Probability(sp.Gt(Named(r"\bar{B}", i), x, evaluate=False))
    yield step(
        "subexponential",
        Kind.THEOREM,
        "The tail under subexponential service times",
        statement=(
            text(r"If the residual service time $\bar{B}_i$ is subexponential, then"),
            display(given(sp.Limit(tail / residual, x, sp.oo), load / (theta - load))),
            text(
                r"""The source states this for two queues, with a heuristic proof that uses nothing
                of the timers but $\theta_i$."""
            ),
        ),
        source=f"{PAPER}, Theorem 5.2",
        uses=("stability",),
    )
    yield step(
        "regular-variation",
        Kind.THEOREM,
        "The tail under regularly varying service times",
        statement=(
            text(
                r"""Let $P(B_i > x) \sim L_i x^{-\nu_i}$ with $\nu_i > 1$. The residual
                service time has the tail $L_i x^{1 - \nu_i} / (b_i (\nu_i - 1))$, so by
                [[subexponential]] $P(V_i > x) \sim \kappa_i x^{1 - \nu_i}$ with"""
            ),
            display(define(kappa, load * constant / (slack * b * Group(index - 1)))),
        ),
        source=f"{PAPER}, Theorem 5.1 and Remark 5.3",
    )
    yield step(
        "mittag-leffler",
        Kind.THEOREM,
        "The heavy-traffic limit under an infinite variance",
        statement=(
            text(r"If $1 < \nu_i < 2$, scale the workload by"),
            display(
                define(contraction, b * Group(kappa * sp.gamma(2 - index)) ** (1 / (1 - index)))
            ),
            text(r"As $\rho_i \uparrow \theta_i$, the limit has the Mittag-Leffler distribution:"),
            display(
                given(
                    sp.Limit(lst(contraction * s), load, theta, "-"),
                    1 / (1 + Group(b * s) ** (index - 1)),
                )
            ),
            text(
                r"""By the Tauberian theorem, $\theta_i (w_i(0) - w_i(x)) / (\theta_i - \rho_i)$ is
                asymptotic to $\kappa_i \Gamma(2 - \nu_i) x^{\nu_i - 1}$ as $x \downarrow 0$, with
                the constant of [[regular-variation]]. Put $x = \Delta_i s$ in [[scaled]]. The
                source's (5.13) scales by the slowly varying factor of the transform, which is not
                the $L$ of the tail in its (5.1); here the scale is written in terms of the tail."""
            ),
        ),
        source=f"{PAPER}, Theorem 5.3",
    )
