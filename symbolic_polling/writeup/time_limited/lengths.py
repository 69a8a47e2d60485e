"""The joint length of two time-limited queues with exponential service, by perturbation."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

import sympy as sp

from symbolic_polling.algebra.nodes import Group, Named
from symbolic_polling.algebra.rational import is_zero
from symbolic_polling.errors import NoResultError
from symbolic_polling.model.system import System
from symbolic_polling.proof.content import Table, claim, define, display, text
from symbolic_polling.proof.steps import Draft, Kind, Outcome, Verdict
from symbolic_polling.time_limited.perturbation import Perturbation
from symbolic_polling.writeup.time_limited.pair import c1, c2
from symbolic_polling.writeup.time_limited.workload import PAPER, b, i, load, rate, theta

_step = partial(Draft, section="The joint queue length")
_SERVER = sp.ImmutableMatrix([[-c1, c1], [c2, -c2]])
_DEVIATION = -_SERVER / (c1 + c2) ** 2


def _deviates() -> Outcome:
    limit = sp.ImmutableMatrix([[c2, c1], [c2, c1]]) / (c1 + c2)
    gaps = (limit * _SERVER, _DEVIATION * _SERVER - limit + sp.eye(2), limit * _DEVIATION)
    holds = all(is_zero(entry) for gap in gaps for entry in gap)
    reason = "the equations that define a deviation matrix, entry by entry, for all timer rates"
    return Outcome(Verdict.PROVED if holds else Verdict.REFUTED, reason)


def expansion() -> Iterator[Draft]:
    n, limit = sp.Symbol("n", positive=True), Named(r"\bar{\pi}", i)
    yield _step(
        "generator",
        Kind.PROSE,
        "The perturbed chain",
        statement=(
            text(
                r"""Under exponential service the queue lengths and $S$ form a Markov chain. Slow
                its arrivals and services down by a factor $\varepsilon$, so that its generator is
                $\mathbf{G}^{(0)} + \varepsilon \mathbf{G}^{(1)}$. Here $\mathbf{G}^{(1)}$ adds a
                customer to queue $i$ at rate $\lambda_i$ and removes one at rate $1/b_i$ while
                $S = i$, and $\mathbf{G}^{(0)}$ repeats the generator of $S$ along its diagonal:"""
            ),
            display(define(Named(r"\mathbf{C}"), _SERVER)),
            text(
                r"""Let $\mathbf{V}$ spread each pair of lengths over the positions of the server in
                the proportions $\theta_k$, and let $\mathbf{W}$ add over them. In the aggregated
                chain $\Gamma = \mathbf{V} \mathbf{G}^{(1)} \mathbf{W}$ the queues are independent,
                and queue $i$ is served at rate $\theta_i / b_i$. Put"""
            ),
            display(define(limit(n), Group(1 - load / theta) * Group(load / theta) ** n)),
        ),
        uses=("stability",),
    )
    yield _step(
        "aggregated",
        Kind.LEMMA,
        "The aggregated chain",
        statement=(
            text(r"The law $\bar{\pi} = \bar{\pi}_1(n_1) \bar{\pi}_2(n_2)$ is stationary, since"),
            display(claim(rate * limit(n), theta * limit(n + 1) / b)),
        ),
    )
    yield _step(
        "deviation",
        Kind.LEMMA,
        "The deviation matrix of the server",
        statement=(
            text(
                r"""The deviation matrix $\mathbf{H}$ of $\mathbf{G}^{(0)}$ is
                $-\mathbf{G}^{(0)} / (c_1 + c_2)^2$."""
            ),
        ),
        uses=("generator",),
        checks=(_deviates,),
    )
    yield _step(
        "perturbation",
        Kind.THEOREM,
        "The perturbation series",
        statement=(
            text(
                r"""Let $\Phi$ be the deviation matrix of $\Gamma$, and $\mathbf{U} =
                \mathbf{G}^{(1)} \mathbf{H} (\mathbf{I} + \mathbf{G}^{(1)} \mathbf{W} \Phi
                \mathbf{V})$. For small $\varepsilon$ the stationary law is $\sum_m \varepsilon^m
                \pi^{(m)} = \pi^{(0)} (\mathbf{I} - \varepsilon \mathbf{U})^{-1}$, with
                $\pi^{(m)} = \bar{\pi} \mathbf{V} \mathbf{U}^m$. The series need not converge at
                $\varepsilon = 1$, which is the model itself."""
            ),
        ),
        uses=("aggregated", "deviation"),
        source=f"{PAPER}, Theorem 7.1 and Remark 7.2",
    )


def computed(system: System) -> Draft:
    """The expansion of a model without symbols, against its direct solution."""
    step = partial(_step, "resolvent", title="The expansion of this model", uses=("perturbation",))
    try:
        series = Perturbation(system, 1e-8)
        solution, direct = series.resolvent(), series.direct()
    except NoResultError as error:
        return step(Kind.PROSE, statement=(text("It is left out here: <<why>>.", why=error.cause),))
    terms = [series.coefficient(order) for order in range(3)]
    rows = tuple(
        (
            f"({n1}, {n2}, {k + 1})",
            *(f"{x[n1, n2, k]:.7f}" for x in (*terms, solution.probabilities)),
        )
        for n1, n2 in ((0, 0), (0, 1), (1, 0), (1, 1))
        for k in (0, 1)
    )
    header = (r"$(n_1, n_2, S)$", r"$\pi^{(0)}$", r"$\pi^{(1)}$", r"$\pi^{(2)}$", "Probability")

    def agrees() -> Outcome:
        gap = float(abs(solution.probabilities - direct.probabilities).sum())
        reason = (
            f"on {direct.probabilities.size:,} states, the resolvent and the direct solution "
            f"differ by {gap:.0e} in all; the truncation costs at most {direct.error:.0e}"
        )
        return Outcome(Verdict.CHECKED if gap <= series.accuracy else Verdict.REFUTED, reason)

    fate = (
        "diverges"
        if series.radius < 0.97
        else "converges"
        if series.radius > 1.03
        else "may diverge"
    )
    return step(
        Kind.REMARK,
        statement=(
            text(
                r"""The radius of convergence is about <<radius>>, so the series <<fate>> at
                $\varepsilon = 1$. The probabilities come from the resolvent.""",
                radius=f"{series.radius:.2g}",
                fate=fate,
            ),
            Table(tuple(map(text, header)), rows),
        ),
        checks=(agrees,),
    )
