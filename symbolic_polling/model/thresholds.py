"""Priority classes made by thresholds on the service time.

Thresholds t_1 < t_2 < ... split a queue into the classes [0, t_1), [t_1, t_2), ..., shortest
first. A service time equal to a threshold gets the lower priority, as in Section 6 of Boon, Adan
and Boxma, "A Two-Queue Polling Model with Two Priority Levels in the First Queue".
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from string import ascii_lowercase
from typing import Self

import sympy as sp

from symbolic_polling.algebra.rational import factor
from symbolic_polling.errors import ModelError
from symbolic_polling.model.distributions import (
    Deterministic,
    Distribution,
    Erlang,
    Exponential,
    Gamma,
    Hyperexponential,
    Pareto,
    Uniform,
)
from symbolic_polling.model.limits import MAX_EXPONENT, bounded
from symbolic_polling.model.spelling import shown
from symbolic_polling.model.transforms import GammaTail, ParetoLST
from symbolic_polling.model.values import read_list

MAX_THRESHOLDS = len(ascii_lowercase) + 1
_MAX_WRITTEN_PHASES = 50


def read_thresholds(values: object) -> tuple[sp.Expr, ...]:
    found = read_list(values, "thresholds", MAX_THRESHOLDS)
    for low, high in pairwise(found):
        if factor(bounded(high - low)).is_nonpositive:
            remedy = "list them in increasing order"
            raise ModelError(f"{shown(high)} is not above {shown(low)}", remedy, "thresholds")
    return found


def class_names(thresholds: int, suffix: str = "") -> list[str]:
    """H and L, with M between them for two thresholds, and Ma, Mb, ... for more."""
    letters = [""] if thresholds == 2 else list(ascii_lowercase[: thresholds - 1])
    return [name + suffix for name in ("H", *(f"M{letter}" for letter in letters), "L")]


def _gamma_tail(shape: sp.Expr, x: sp.Expr) -> sp.Expr:
    """The regularised upper incomplete gamma function."""
    if shape.is_Integer and shape <= _MAX_WRITTEN_PHASES:
        return sp.exp(-x) * sp.Add(*(x**n / sp.factorial(n) for n in range(shape)))
    return GammaTail(shape, x)


def _branches(base: Hyperexponential) -> list[tuple[sp.Expr, Distribution]]:
    pairs = zip(base.probabilities, base.means, strict=True)
    return [(p, Exponential(mean)) for p, mean in pairs]


def _moment_above(base: Distribution, order: int, t: sp.Expr) -> sp.Expr:
    """E[X^order; X >= t], for a Pareto distribution up to a constant."""
    if isinstance(base, Pareto):
        u, index = 1 + t / base.scale, base.index
        integrals = (
            sp.log(u) if (n - index).is_zero else u ** (n - index) / (n - index)
            for n in range(order + 1)
        )
        terms = (sp.binomial(order, n) * (-1) ** (order - n) * x for n, x in enumerate(integrals))
        return -index * base.scale**order * sp.Add(*terms)
    if t.is_zero:
        return base.moment(order)
    if isinstance(base, Hyperexponential):
        return sp.Add(*(p * _moment_above(branch, order, t) for p, branch in _branches(base)))
    assert isinstance(base, Exponential | Erlang | Gamma)
    if base.mean.is_zero:
        return sp.S.Zero
    return base.moment(order) * _gamma_tail(base.shape + order, t * base.shape / base.mean)


def _lst_above(base: Distribution, s: sp.Expr, t: sp.Expr) -> sp.Expr:
    """E[exp(-sX); X >= t]."""
    if t.is_zero:
        return base.lst(s)
    if isinstance(base, Pareto):
        rest = ParetoLST(s * (base.scale + t), base.index)
        return (1 + t / base.scale) ** -base.index * sp.exp(-s * t) * rest
    if isinstance(base, Hyperexponential):
        return sp.Add(*(p * _lst_above(branch, s, t) for p, branch in _branches(base)))
    assert isinstance(base, Exponential | Erlang | Gamma)
    if base.mean.is_zero:
        return sp.S.Zero
    return base.lst(s) * _gamma_tail(base.shape, t * (s + base.shape / base.mean))


@dataclass(frozen=True)
class Between(Distribution):
    """``base``, given that it is at least ``low`` and, unless that is None, below ``high``."""

    base: Distribution
    low: sp.Expr
    high: sp.Expr | None

    def _partial_moment(self, order: int) -> sp.Expr:
        above = _moment_above(self.base, order, self.low)
        if self.high is not None:
            return above - _moment_above(self.base, order, self.high)
        self.base.moment(order)  # raises if it is infinite
        return above

    @property
    def probability(self) -> sp.Expr:
        return self._partial_moment(0)

    def moment(self, order: int) -> sp.Expr:
        return self._partial_moment(order) / self.probability

    def lst(self, s: sp.Expr) -> sp.Expr:
        beyond = 0 if self.high is None else _lst_above(self.base, s, self.high)
        return (_lst_above(self.base, s, self.low) - beyond) / self.probability

    def conditions(self, order: int) -> list[sp.Basic]:
        if self.high is None:
            return [*self.base.conditions(order), self.low > 0]
        return [*self.base.conditions(0), self.high > self.low]

    def symbols(self) -> set[sp.Symbol]:
        return super().symbols() | self.base.symbols()

    def subs(self, values: Mapping[sp.Symbol, sp.Expr]) -> Self:
        return replace(super().subs(values), base=self.base.subs(values))


def split(
    service: Distribution, thresholds: Sequence[sp.Expr]
) -> list[tuple[sp.Expr, Distribution]]:
    """The probability and the service time of each class, shortest first."""
    if isinstance(service, Deterministic) or service.moment(1).is_zero:
        cause = f"every service time is {service.moment(1)}, so all classes but one are empty"
        raise ModelError(cause, "remove them, or use [[queue.class]] tables", "thresholds")
    if isinstance(service, Uniform):
        spans = list(pairwise([service.low, *thresholds, service.high]))
        if any(factor(high - low).is_nonpositive for low, high in spans):
            remedy = f"keep them strictly between {service.low} and {service.high}"
            raise ModelError("a class has no customers", remedy, "thresholds")
        width = service.high - service.low
        return [((high - low) / width, Uniform(low, high)) for low, high in spans]
    if not isinstance(service, Exponential | Erlang | Gamma | Hyperexponential | Pareto):
        raise ModelError(
            "moments or a transform do not give the service times below a threshold",
            'name the service distribution, as in { distribution = "exponential", mean = 1 }',
            "thresholds",
        )
    exponent = service.index if isinstance(service, Pareto) else getattr(service, "shape", sp.S.One)
    if (exponent - MAX_EXPONENT).is_positive:
        cause = f"the service time has a shape or index of {shown(exponent)}, too large to split"
        raise ModelError(cause, f"keep it within {MAX_EXPONENT}", "thresholds")
    parts = [Between(service, *span) for span in pairwise([sp.S.Zero, *thresholds, None])]
    return [(part.probability, part) for part in parts]
