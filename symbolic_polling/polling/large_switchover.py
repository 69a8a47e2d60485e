"""The limit of W/r as constant switch-over times grow, in fixed ratios and at a fixed load.

By the law of large numbers the system then follows its mean cycle. Count a queue in the time that
its arrivals took, and in units of r. A turn lowers it at a constant speed, and in order of arrival
a customer has waited just as long as those behind it took to come. So the scaled wait of those
served in a turn is uniform between the mean contents after and before it.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import sympy as sp

from symbolic_polling.algebra.rational import factor
from symbolic_polling.errors import NoResultError
from symbolic_polling.model import names
from symbolic_polling.model.disciplines import Discipline
from symbolic_polling.model.distributions import Moments
from symbolic_polling.model.system import System
from symbolic_polling.polling.exact.analysis import analysis_of
from symbolic_polling.polling.exact.conservation import mean_stretch
from symbolic_polling.polling.exact.engine import Engine


class Uniform(NamedTuple):
    """A ``share`` of a class waits between ``low`` and ``high``. Those in no such part overtake a
    lower class, and their scaled wait is zero."""

    share: sp.Expr
    low: sp.Expr
    high: sp.Expr

    def moment(self, order: sp.Expr) -> sp.Expr:
        if order.is_Integer:
            total = sp.Add(*(self.high**n * self.low ** (order - n) for n in range(order + 1)))
        else:
            low = 0 if self.low == 0 else self.low ** (order + 1)
            total = (self.high ** (order + 1) - low) / (self.high - self.low)
        return self.share * total / (order + 1)

    def complement(self, s: sp.Expr) -> sp.Expr:
        """What this part takes from 1 in the LST."""
        if s == 0:
            return sp.S.Zero
        mean = (sp.exp(-s * self.low) - sp.exp(-s * self.high)) / (s * (self.high - self.low))
        return self.share * (1 - mean)

    def tail(self, t: sp.Expr) -> sp.Expr:
        return self.share * sp.Min(1, sp.Max(0, (self.high - t) / (self.high - self.low)))


@dataclass(frozen=True)
class MeanContent:
    """The mean number of a class before a step, divided by its arrival rate and by r. It counts
    one phase, or all."""

    customer: int
    position: int
    phase: int | None = None
    degree: ClassVar[int] = 1
    variables: ClassVar[int] = 1
    solves: ClassVar[bool] = False

    def __call__(self, engine: Engine) -> Any:
        own = engine.timeline.slots(self.customer)
        slots = {slot: engine.domain.one for slot in own if self.phase in (None, slot[1])}
        return engine.mean(self.position, slots) / engine.switching


def require_constant_switchovers(system: System) -> None:
    """A switch-over whose variance is left open counts as constant."""
    times = [queue.switchover for queue in system.queues]
    for number, time in enumerate(times, 1):
        if isinstance(time, Moments) and len(time.moments) < 2:
            continue
        if factor(system.switchover_moment(number, 2) - time.moment(1) ** 2) != 0:
            raise NoResultError(
                "the limit for large switch-over times is derived for constant ones",
                'write distribution = "deterministic"',
                f"queue {number}, switchover",
            )
    if all(time.moment(1).is_zero for time in times):
        raise NoResultError("there are no switch-over times to grow", "give at least one")


def turns_of(system: System, customer: int) -> list[Uniform]:
    """One part for each turn of a class, in the model's symbols. A turn may have the share 0."""
    analysis = analysis_of(system)
    loads = [system.arrival_rate(c) * c.service.moment(1) for c in system.classes]
    above = sp.Add(*(loads[c] for c in analysis.timeline.turn_of(customer).overtaking))
    fall = (1 - loads[customer] / (1 - above)) / (1 - system.total_load)
    parts = []
    for at in analysis.timeline.all_turns[customer]:
        high, low = (analysis.exact(MeanContent(customer, n)) for n in (at, at + 1))
        parts.append(Uniform(factor((high - low) / fall), low, high))
    return parts


def turn_for_all(discipline: Discipline, i: sp.Expr) -> Uniform:
    """The one part of queue i, for every N."""
    low, high = (mean_stretch(discipline, i, end) for end in (True, False))
    return Uniform(sp.S.One, low / names.TOTAL_SWITCHOVER, high / names.TOTAL_SWITCHOVER)
