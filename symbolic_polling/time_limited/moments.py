"""Exact raw moments and probabilities of one queue, by expanding its transforms in series."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from math import comb, factorial
from typing import Any

import sympy as sp
from sympy.functions.combinatorial.numbers import stirling

from symbolic_polling.algebra.rational import Field
from symbolic_polling.errors import NoResultError
from symbolic_polling.model.system import System
from symbolic_polling.time_limited import stability
from symbolic_polling.time_limited.jets import Jet
from symbolic_polling.time_limited.marginal import Marginal, vacation_slope

MAX_ORDER, MAX_SYMBOLIC_ORDER = 30, 8
OF_SERVER = ("intervisit", "cycle")
"""The laws of `Marginal` that the customers have no part in."""


@dataclass(frozen=True)
class Parameters:
    """One queue in exact values. ``timer_sum(k)`` is the sum of c_j^-k over the other queues."""

    rate: sp.Expr
    timer: sp.Expr
    share: sp.Expr
    service: Callable[[int], sp.Expr]
    timer_sum: Callable[[int], sp.Expr]

    @classmethod
    def of(cls, system: System, queue: int) -> Parameters:
        later = stability.timers_after(system, queue)
        return cls(
            stability.rate(system, queue),
            system.queues[queue - 1].timer_rate,
            stability.share(system, queue),
            partial(stability.service_moment, system, queue),
            lambda order: sp.Add(*(timer**-order for timer in later)),
        )

    @property
    def load(self) -> sp.Expr:
        return self.rate * self.service(1)


def _vacation_series(sums: Sequence[Any], one: Any) -> list[Any]:
    """The coefficients of I*(-s) = Π 1/(1 - s/c_j), by Newton's identities."""
    terms = [one]
    for k in range(1, len(sums) + 1):
        terms.append(sum(sums[j] * terms[k - 1 - j] for j in range(k)) / k)
    return terms


def _series_slope(vacation: Sequence[Any], x: Jet, y: Jet) -> Jet:
    """D(x, y) by synthetic division: Horner's rule in y, on the partial sums of that in x."""
    quotient = slope = x.lift(0)
    for k in range(len(vacation) - 1, 0, -1):
        quotient = quotient * x + vacation[k] * (-1) ** (k - 1)
        slope = slope * y + quotient
    return slope


def moments(queue: Parameters, law: str, order: int) -> list[sp.Expr]:
    """The moments 0 to ``order`` of the time whose LST is the method ``law`` of `Marginal`."""
    if order > MAX_ORDER:
        raise NoResultError(f"a moment of order {order} is too high", f"ask for 1 to {MAX_ORDER}")
    needed = 0 if law in OF_SERVER else order + 1
    service = [queue.service(k) for k in range(1, needed + 1)] or [sp.S.Zero]
    sums = [queue.timer_sum(k) for k in range(1, order + 2)]
    symbols = sp.Tuple(queue.rate, queue.timer, *service, *sums).free_symbols
    if order > MAX_SYMBOLIC_ORDER and len(symbols) > 2:
        raise NoResultError(
            f"a moment of order {order} is too long as a formula",
            f"give the symbols values, or ask for 1 to {MAX_SYMBOLIC_ORDER}",
        )
    hidden: dict[sp.Expr, sp.Expr] = {}
    share = queue.share
    if len(sums[0].free_symbols) >= stability.FEW_TIMERS or sums[0].has(sp.Sum):
        hidden = {sp.Dummy(): value for value in [share, *sums[1:]]}
        share, *higher = hidden
        sums = [(1 / share - 1) / queue.timer, *higher]
    field = Field([queue.rate, queue.timer, share, *service, *sums])
    s, rate = Jet.variable(field.one, order), field(queue.rate)
    inputs = [rate * field(b) * (-1) ** k / factorial(k + 1) for k, b in enumerate(service)]
    marginal = Marginal(
        rate=s.lift(rate),
        load=s.lift(inputs[0]),
        timer=s.lift(field(queue.timer)),
        share=s.lift(field(share)),
        input=lambda x: x.into(inputs),
        slope=partial(_series_slope, _vacation_series([*map(field, sums)], field.one)),
    )
    terms = getattr(marginal, law)(s).terms
    return [
        field.factored(term * (-1) ** k * factorial(k)).xreplace(hidden)
        for k, term in enumerate(terms)
    ]


def number_moment(queue: Parameters, order: int) -> sp.Expr:
    """E[N^order]. The k-th factorial moment of N is λ^k E[T^k]."""
    sojourn = moments(queue, "sojourn", order)
    return sp.Add(*(stirling(order, k) * queue.rate**k * t for k, t in enumerate(sojourn)))


def from_rising(order: int) -> list[int]:
    """The weights that give n^order from the rising powers n(n + 1)...(n + k - 1)."""
    return [
        sum((-1) ** (order - j) * comb(k, j) * j**order for j in range(k + 1)) // factorial(k)
        for k in range(order + 1)
    ]


def exponential_masses(system: System, queue: int, last: int, server: int | None) -> list[sp.Expr]:
    """P(N = n) for n up to ``last`` under exponential service, with S = ``server`` if given."""
    own, later = Parameters.of(system, queue), stability.timers_after(system, queue)
    values = (own.rate, own.load, own.timer, own.share)
    field = Field([*values, *later])
    z = Jet.variable(field.one, last)
    rate, load, timer, share, *others = (z.lift(field(value)) for value in (*values, *later))
    slope = partial(vacation_slope, others)
    marginal = Marginal(
        rate, load, timer, share, lambda s: load / (1 + s * load / rate), slope, others
    )
    ahead = None if server is None else (server - queue) % len(system.queues)
    return [field.factored(term) for term in marginal.exponential_number(z, ahead).terms]
