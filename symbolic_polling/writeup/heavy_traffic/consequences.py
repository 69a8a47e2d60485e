"""What follows from the limit of the waiting time: its law, moments, fairness and insensitivity."""

from __future__ import annotations

from collections.abc import Iterator

import sympy as sp

from symbolic_polling.algebra.nodes import Expectation, Group, Label, Named, Probability
from symbolic_polling.algebra.ranges import put, relettered
from symbolic_polling.model import names
from symbolic_polling.polling.limit import DELTA, RATE, RESIDUAL, SHAPE
from symbolic_polling.proof.content import Block, approximate, claim, define, display, text
from symbolic_polling.proof.steps import Draft, Kind, Outcome, Verdict
from symbolic_polling.writeup.heavy_traffic.layout import Layout, up_to
from symbolic_polling.writeup.heavy_traffic.limit import gamma_lst
from symbolic_polling.writeup.heavy_traffic.symbols import (
    after,
    before,
    i,
    j,
    n,
    s,
    t,
    wait,
    wait_lst,
    x,
)

SECTION = "Consequences"
_X, _Y, _R = before(i), after(i), names.TOTAL_SWITCHOVER
_SCALE = _R + RESIDUAL / (2 * DELTA)


def _mixed(integrand: sp.Expr) -> sp.Expr:
    return sp.Integral(integrand, (x, _Y, _X)) / (_X - _Y)


def _both(layout: Layout, key: sp.Expr) -> sp.Expr:
    """φ + ψ, written out if all queues have one formula for it."""
    if not layout.uniform:
        return Group(before(key) + after(key))
    turn = layout.turn(key)
    return Group(relettered(sp.Add(*turn.before, *turn.after), frozenset({i, j})))


def distribution(layout: Layout) -> Iterator[Draft]:
    each, biased = layout.each_class, gamma_lst(x, SHAPE + 1)
    yield Draft(
        "mixture",
        Kind.COROLLARY,
        "The waiting time as a product",
        SECTION,
        (
            text(
                r"""$\tilde{W}_i$ is distributed as the product of two independent variables: one
                uniform between $\psi_i$ and $\phi_i$, and one gamma with shape $\alpha + 1$ and
                rate $\mu$. That is,"""
            ),
            display(claim(wait_lst(i), _mixed(biased), where=each), label="mixture-lst"),
        ),
        (
            text(r"With $\alpha = r \mu$, the integrand is a derivative:"),
            display(claim(sp.Derivative(-gamma_lst(x) / (_R * s), x), biased)),
            text(r"Its integral is [[main]], since $\phi_i - \psi_i = 1 - \hat{\rho}_i$."),
        ),
    )
    rising = sp.RisingFactorial(SHAPE + 1, n) / RATE**n
    powers = (_X ** (n + 1) - _Y ** (n + 1)) / ((n + 1) * (_X - _Y))
    second = Group(_X**2 + _X * _Y + _Y**2) * (SHAPE + 1) * (SHAPE + 2) / (3 * RATE**2)
    yield Draft(
        "moments",
        Kind.COROLLARY,
        "Moments",
        SECTION,
        (
            text(
                r"""For any $n > 0$, and with $(a)_n = \Gamma(a + n)/\Gamma(a)$ in terms of the
                gamma function,"""
            ),
            display(claim(Expectation(wait(i) ** n), powers * rising, where=each)),
            text("In particular,"),
            display(
                claim(Expectation(wait(i)), _both(layout, i) * _SCALE / 2),
                claim(Expectation(wait(i) ** 2), second),
                label="mean",
            ),
        ),
        (
            text(
                r"""A gamma variable with shape $a$ and scale $b$ has the moments $(a)_n b^n$.
                Integrate these over the scale in [[mixture-lst]]:"""
            ),
            display(
                claim(sp.Derivative(x ** (n + 1) / (n + 1), x), x**n),
                claim(Expectation(wait(i) ** n), rising * _mixed(x**n)),
            ),
            text("For the mean, [[gamma-parameters]] gives"),
            display(claim(Group(SHAPE + 1) / RATE, _SCALE)),
        ),
    )

    def upper(shape: sp.Expr, scale: sp.Expr) -> sp.Expr:
        return sp.uppergamma(shape, RATE * t / scale)

    def primitive(scale: sp.Expr) -> sp.Expr:
        return scale * upper(SHAPE + 1, scale) - RATE * t * upper(SHAPE, scale)

    below, point = (_X - _Y) * sp.gamma(SHAPE + 1), RATE * t / x
    density = Named("p", wait(i), (), t)
    yield Draft(
        "distribution",
        Kind.COROLLARY,
        "Density and tail",
        SECTION,
        (
            text(
                r"""With the upper incomplete gamma function $\Gamma(a, z)$, for $t > 0$ the density
                is"""
            ),
            display(
                claim(density, RATE * (upper(SHAPE, _X) - upper(SHAPE, _Y)) / below, where=each)
            ),
            text("and the tail is"),
            display(
                claim(
                    Probability(wait(i) > t), (Group(primitive(_X)) - Group(primitive(_Y))) / below
                )
            ),
            text(
                r"""Where $\psi_i = 0$, the terms in $\psi_i$ stand for their limit, which is 0. The
                tail falls strictly from 1 to 0, so each quantile is the one root of an equation in
                it."""
            ),
        ),
        (
            text(
                "Integrate the density and the tail of the gamma variable in [[mixture-lst]], with"
            ),
            display(
                claim(sp.Derivative(upper(SHAPE, x), x), point**SHAPE * sp.exp(-point) / x),
                claim(sp.Derivative(primitive(x), x), upper(SHAPE + 1, x)),
            ),
        ),
    )
    idle = 1 - names.LOAD
    yield Draft(
        "approximation",
        Kind.REMARK,
        "Loads below 1",
        SECTION,
        (
            text(r"For $\rho$ near 1, [[waiting-time]] suggests the approximations"),
            display(
                approximate(Expectation(Named("W", i) ** n), Expectation(wait(i) ** n) / idle**n),
                approximate(Probability(Named("W", i) > t), Probability(wait(i) > idle * t)),
            ),
            text(
                r"""No bound on their error at a given load is claimed here. Nor does convergence in
                distribution imply that of the moments: $E[W_i^n]$ is finite only if the service
                and switch-over times have moments of order $n + 1$."""
            ),
        ),
    )


def fairness(layout: Layout) -> Iterator[Draft]:
    def mean(order: int) -> sp.Expr:
        total = layout.over_classes(
            lambda key: names.rate(key, True) * Expectation(wait(key) ** order)
        )
        return total / names.TOTAL_RATE_HAT

    work = layout.over_classes(lambda key: names.load(key, True) * Expectation(wait(key)))
    first, second = Named("m", 1), Named("m", 2)
    unfairness, variability = (
        Named(r"\hat{\mathcal{F}}", Label("SQF")),
        names.any_service(2) / names.any_service(1) ** 2,
    )
    yield Draft(
        "unfairness",
        Kind.DEFINITION,
        "Unfairness",
        SECTION,
        (
            text(
                r"""Queue unfairness is the largest value of $|E[\tilde{W}_i]/E[\tilde{W}_j] - 1|$
                (Van der Mei and Resing, (65)). The scaled wait $\tilde{W}$ of an arbitrary customer
                has the moments"""
            ),
            display(define(first, mean(1)), define(second, mean(2))),
            text(
                r"""Slowdown queueing fairness is the variance of $\tilde{W} - m_1 B/b^{(1)}$, where
                $B$ is that customer's service time. Within a class the two are independent, so
                that variance is (Van der Mei and Resing, (71))"""
            ),
            display(define(unfairness, second - 2 * first * work + first**2 * variability)),
        ),
    )
    ratio = Expectation(wait(i)) / Expectation(wait(j))
    yield Draft(
        "fairness",
        Kind.COROLLARY,
        "Fairness and efficiency",
        SECTION,
        (
            text(
                """The ratios of the mean waits, and so queue unfairness, depend on the rates and
                the distributions only through the loads:"""
            ),
            display(claim(ratio, _both(layout, i) / _both(layout, j))),
            text("The mean scaled waiting work and slowdown queueing fairness are"),
            display(
                claim(work, _R * DELTA + RESIDUAL / 2),
                claim(
                    unfairness,
                    second - first * (2 * _R * DELTA + RESIDUAL) + first**2 * variability,
                ),
            ),
        ),
        (
            text(r"In [[mean]] the factor with $r$ is the same for every queue. By [[delta]]"),
            display(
                claim(
                    layout.over_classes(lambda key: names.load(key, True) * _both(layout, key)),
                    2 * DELTA,
                )
            ),
        ),
    )


def insensitivity(layout: Layout) -> Draft:
    keys = [i] if layout.system.is_general else list(layout.universe.keys)
    turns = {key: sp.Tuple(*layout.turn(key).before, *layout.turn(key).after) for key in keys}
    local = all(name.sub == (key,) for key, turn in turns.items() for name in turn.atoms(Named))
    local = local and layout.plain and not any(turn.has(sp.Sum) for turn in turns.values())

    def check() -> Outcome:
        used = sp.Tuple(*turns.values(), layout.limit.delta, layout.limit.rate).atoms(Named)
        others = {name for name in used if name.head not in (r"\hat{\rho}", "K")}
        if others - {DELTA, names.any_service(1), names.any_service(2)}:
            return Outcome(Verdict.UNDECIDED, "the limit holds further parameters")
        return Outcome(Verdict.PROVED, "the transform holds no parameter but those named")

    def own(key: sp.Expr) -> sp.Expr:
        return names.load(key, True) * _both(layout, key)

    order: list[Block] = []
    if local:
        order = [
            text(
                r"""It does not depend on the order of the visits, since $\phi_i$ and $\psi_i$
                depend on $Q_i$ alone and"""
            ),
            display(claim(DELTA, layout.over_classes(own) / 2)),
        ]
    elif layout.uniform:
        step = Group(put(_both(layout, i), {i: i + 1}) - _both(layout, i))
        gap = Expectation(wait(i + 1)) - Expectation(wait(i))
        loads = Group(names.load(i, True) + names.load(i + 1, True))
        order = [
            text("It does depend on the order of the visits. A later queue waits longer:"),
            display(
                claim(gap, step * _SCALE / 2, loads * _SCALE / 2, where=up_to(i, layout.size - 1))
            ),
        ]
    return Draft(
        "insensitivity",
        Kind.COROLLARY,
        "Insensitivity",
        SECTION,
        (
            text(
                r"""The law of $\tilde{W}_i$ depends on the switch-over times only through $r$, and
                on the service times only through the loads $\hat{\rho}_j$ and the ratio
                $b^{(2)}/b^{(1)}$."""
            ),
            *order,
        ),
        (text("No other parameter occurs in [[waiting-time]] and [[content-values]]."),),
        checks=(check,),
    )
