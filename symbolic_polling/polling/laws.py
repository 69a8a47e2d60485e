"""The distributions of the heavy-traffic limit, folded in α and μ.

With d cohorts, the cycle length is the sum of d independent gamma variables, each with shape α/d
and rate μ/d. An `Amount` gives the multiple of each.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import sympy as sp

from symbolic_polling.algebra.nodes import Group
from symbolic_polling.algebra.rational import is_zero
from symbolic_polling.errors import NoResultError
from symbolic_polling.numeric.cohorts import CohortDensity, CohortQuantile, CohortTail
from symbolic_polling.numeric.mixture import (
    MixtureDensity,
    MixtureLST,
    MixtureQuantile,
    MixtureTail,
)
from symbolic_polling.polling.limit import RATE, SHAPE, Amount, Turn

_OF_COHORTS = {
    MixtureTail: CohortTail,
    MixtureDensity: CohortDensity,
    MixtureQuantile: CohortQuantile,
}


def _even(amount: Amount) -> bool:
    return all(is_zero(part - amount[0]) for part in amount[1:])


def _periodic() -> NoResultError:
    return NoResultError(
        "the mean matrix is periodic, and this moment of the limit has no closed form",
        "ask for a whole moment",
    )


def rising(base: sp.Expr, order: sp.Expr) -> sp.Expr:
    """Γ(base + order) / Γ(base)."""
    if order.is_Integer and order >= 0:
        return sp.Mul(*(base + n for n in range(order)))
    return sp.RisingFactorial(base, order, evaluate=False)


def joint_moment(powers: Sequence[tuple[Amount, sp.Expr]]) -> sp.Expr:
    """The mean of a product of powers of amounts."""
    order = sp.Add(*(power for _, power in powers))
    if all(_even(amount) for amount, _ in powers):
        scale = sp.Mul(*(sp.Add(*amount) ** power for amount, power in powers))
        return scale * rising(SHAPE, order) / RATE**order
    if not all(power.is_Integer for _, power in powers):
        raise _periodic()
    cohorts = [sp.Dummy() for _ in powers[0][0]]
    product = sp.Mul(*(sp.Add(*map(sp.Mul, map(Group, a), cohorts)) ** n for a, n in powers))
    terms = (
        coefficient * sp.Mul(*(rising(SHAPE / len(cohorts), sp.S(n)) for n in exponents))
        for exponents, coefficient in sp.Poly(product, *cohorts, domain="EX").terms()
    )
    return sp.Add(*terms) * (len(cohorts) / RATE) ** order


def joint_transform(weights: Sequence[tuple[Amount, sp.Expr]]) -> sp.Expr:
    """E[exp(-Σ weight · amount)]."""
    totals = list(map(sp.Add, *([s * part for part in amount] for amount, s in weights)))
    count = len(totals)
    return sp.Mul(*((RATE / (RATE + count * total)) ** (SHAPE / count) for total in totals))


@dataclass(frozen=True)
class Law:
    """With probability ``share``, a uniform multiple of a gamma variable with shape
    ``shape + 1``; otherwise zero."""

    before: Amount
    after: Amount
    share: sp.Expr
    shape: sp.Expr

    @classmethod
    def of_wait(cls, turn: Turn) -> Law:
        """A customer arrives in a cycle that is biased by its length, at a uniform time in it."""
        return cls._merged(turn.before, turn.after, turn.share, SHAPE)

    @classmethod
    def of_amount(cls, amount: Amount) -> Law:
        """For the distribution function only; see `joint_moment` and `joint_transform`."""
        if not _even(amount):
            return cls(amount, amount, sp.S.One, SHAPE)
        return cls._merged(amount, amount, sp.Integer(not is_zero(amount[0])), SHAPE - 1)

    @classmethod
    def _merged(cls, before: Amount, after: Amount, share: sp.Expr, shape: sp.Expr) -> Law:
        if _even(before) and _even(after):
            before, after = (sp.Add(*before),), (sp.Add(*after),)
        return cls(before, after, share, shape)

    def _special(self, kind: Any, point: sp.Expr) -> sp.Expr:
        if self.share == 0:
            return sp.S.Zero
        if len(self.before) > 1:
            kind = _OF_COHORTS.get(kind, kind)
        return kind(point, self.shape, RATE, *self.before, *self.after)

    def transform(self, s: sp.Expr) -> sp.Expr:
        return 1 - self.share + self.share * self._special(MixtureLST, s)

    def tail(self, t: sp.Expr) -> sp.Expr:
        """P(X > t), for t ≥ 0."""
        return self.share * self._special(MixtureTail, t)

    def density(self, t: sp.Expr) -> sp.Expr:
        return self.share * self._special(MixtureDensity, t)

    def quantile(self, level: sp.Expr) -> sp.Expr:
        return self._special(MixtureQuantile, 1 - (1 - level) / (self.share or 1))

    def moment(self, order: sp.Expr) -> sp.Expr:
        if len(self.before) > 1:
            return self.share * self._split_moment(order)
        (x,), (y,) = self.before, self.after
        if order.is_Integer and order >= 0:
            mean = sp.Add(*(x**n * y ** (order - n) for n in range(order + 1)))
            return sp.Mul(
                self.share / (order + 1), mean, rising(self.shape + 1, order), RATE**-order
            )
        if is_zero(x - y):
            mean = x**order
        else:
            low = 0 if y == 0 else y ** (order + 1)
            mean = (x ** (order + 1) - low) / ((order + 1) * (x - y))
        return self.share * mean * rising(self.shape + 1, order) / RATE**order

    def _split_moment(self, order: sp.Expr) -> sp.Expr:
        """(E[X^n] - E[Y^n]) / (n E[X - Y]) with n = order + 1, from the cumulants of the amounts.
        The factor α is cancelled first, since it is zero without switch-over times."""
        if not order.is_Integer:
            raise _periodic()

        def over_shape(amount: Amount, top: int) -> sp.Expr:
            count, found = len(amount), [1 / SHAPE]
            for n in range(1, top + 1):
                terms = (
                    sp.ff(n - 1, j - 1)
                    * sp.Add(*((count * part / RATE) ** j for part in amount))
                    * (SHAPE * found[n - j])
                    for j in range(1, n + 1)
                )
                found.append(sp.Add(*terms) / count)
            return found[top]

        def difference(top: int) -> sp.Expr:
            return over_shape(self.before, top) - over_shape(self.after, top)

        return difference(order + 1) / ((order + 1) * difference(1))


@dataclass(frozen=True)
class TableLaw:
    """The wait of a class that has several turns. Each `Law` holds the share of one."""

    parts: tuple[Law, ...]

    def transform(self, s: sp.Expr) -> sp.Expr:
        return 1 - sp.Add(*(1 - part.transform(s) for part in self.parts))

    def tail(self, t: sp.Expr) -> sp.Expr:
        return sp.Add(*(part.tail(t) for part in self.parts))

    def density(self, t: sp.Expr) -> sp.Expr:
        return sp.Add(*(part.density(t) for part in self.parts))

    def moment(self, order: sp.Expr) -> sp.Expr:
        return sp.Add(*(part.moment(order) for part in self.parts))

    def quantile(self, level: sp.Expr) -> sp.Expr:
        raise NoResultError(
            "this wait is a mixture over several visits, whose quantiles are not computed",
            "ask for its tail probabilities",
        )


def wait_law(turns: Sequence[Turn]) -> Law | TableLaw:
    laws = tuple(map(Law.of_wait, turns))
    return laws[0] if len(laws) == 1 else TableLaw(laws)
