"""What every heavy-traffic limit provides, for a fixed number of queues or for every N.

Near load 1 the system moves like a fluid, through cycles whose length is (1 - ρ)⁻¹ times a gamma
variable. Every amount and duration is a multiple of that length.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Protocol

import sympy as sp

from symbolic_polling.algebra.nodes import Named
from symbolic_polling.model import names

DELTA, SPREAD, SHAPE, RATE = Named(r"\delta"), Named("A"), Named(r"\alpha"), Named(r"\mu")
RESIDUAL = names.any_service(2) / names.any_service(1)
"""Σ λ̂ⱼ bⱼ⁽²⁾, which is twice the mean residual service time."""

Amount = tuple[sp.Expr, ...]
"""A multiple of the cycle length, split over the cohorts of the branching process. There is one
cohort unless the mean matrix is periodic."""


@dataclass(frozen=True)
class Turn:
    """How much of a class is present before and after its turn, in cycles' worth of arrivals.

    ``share`` is the fraction of its customers who wait for the next turn. The others arrive while
    they can overtake, and their scaled wait is zero.
    """

    before: Amount
    after: Amount
    share: sp.Expr = sp.S.One


class Limit(Protocol):
    """All values are folded in the names of `model.names`, and in δ and μ."""

    @property
    def delta(self) -> sp.Expr: ...

    @property
    def spread(self) -> sp.Expr:
        """A."""

    @property
    def rate(self) -> sp.Expr:
        """μ."""

    def check(self) -> None:
        """Raise `NoResultError` unless the limit theorem applies."""

    def turn(self, key: sp.Expr) -> Turn: ...

    def content(self, queue: sp.Expr, key: sp.Expr, phase: sp.Expr | None, end: bool) -> Amount:
        """The customers of a class at the beginning or end of a queue's visit, in one phase or
        in all, in cycles' worth of arrivals."""

    def duration(self, queue: sp.Expr, part: str) -> Amount:
        """The visit ``V``, the intervisit time ``I`` after it, or the cycle ``C`` from its
        beginning or ``C^*`` from its end."""

    def right(self, number: sp.Expr) -> sp.Expr:
        """An entry of ŵ."""

    def left(self, number: sp.Expr) -> sp.Expr:
        """An entry of v̂."""
