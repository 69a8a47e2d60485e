"""How long a run must be. These rules of thumb plan a run and warn; no estimate uses them."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import cache

import sympy as sp

from symbolic_polling.errors import NoResultError
from symbolic_polling.model.distributions import Distribution, Pareto
from symbolic_polling.model.system import System
from symbolic_polling.simulation.measures import OF_ROUNDS, POSITION, Measure
from symbolic_polling.simulation.plan import Plan, Source, sources

# In relaxation times, for each replication.
WARM_UP = 10
ENOUGH = 50
_MOST_SKEWNESS = 0.25  # of an estimate


@cache
def _moment(distribution: Distribution, order: int) -> sp.Expr:
    return sp.N(distribution.moment(order))


def _index(source: Source) -> float:
    """The order from which on the moments are infinite."""
    distribution = source.distribution
    return float(distribution.index) if isinstance(distribution, Pareto) else math.inf


def _square(source: Source) -> float:
    """The second moment, without a Pareto tail, which has warnings of its own."""
    distribution = source.distribution
    square = _moment(distribution, 2) if _index(source) > 2 else math.inf
    if isinstance(distribution, Pareto):
        square = min(square, 20 * _moment(distribution, 1) ** 2)
    return float(square)


def _order(measure: Measure) -> int:
    """The highest moment of the service and switch-over times that a measure grows with."""
    if measure.variable in OF_ROUNDS:
        return max(measure.power, 1)
    return measure.power + 1


def _skew(second: sp.Expr, third: sp.Expr) -> float:
    return float(third**2 / second**3) if second else 0.0


class Scales:
    """The time scales of a stable model."""

    def __init__(self, system: System, plan: Plan) -> None:
        self._system, self._plan = system, plan
        self.slack = float(1 - system.total_load)
        self.cycle = plan.switchover / self.slack
        self._sources = [s for s in sources(system) if not s.distribution.moment(1).is_zero]
        self._rates = [1 / self.cycle if s.rate is None else float(s.rate) for s in self._sources]
        self._totals: dict[int, sp.Expr] = {}

    @property
    def relaxation(self) -> float:
        """Roughly the time in which the system forgets its state.

        It is that of a reflected Brownian motion with the variance of the work, plus the time
        that the cycles need to grow to their mean.
        """
        variance = 0.0
        for source, rate in zip(self._sources, self._rates, strict=True):
            mean = float(_moment(source.distribution, 1))
            variance += rate * max(_square(source) - (mean**2 if source.rate is None else 0), 0)
        phases = max(customers.discipline.phases or 1 for customers in self._system.classes)
        rules = (c.discipline.rule for c in self._system.classes if c.discipline.rule)
        phases = max([phases, *(math.ceil(1 / float(rule.service_chance)) for rule in rules)])
        return (2 * variance / self.slack + phases * self.cycle) / self.slack

    def _heaviest(self, measure: Measure) -> Source | None:
        """The time with the heaviest tail that the measure feels, if any has a heavy tail."""
        felt = self._sources
        if measure.variable in OF_ROUNDS and not self._plan.switchover:
            return None
        if len(self._system.queues) == 1:
            switchovers = [source for source in felt if source.rate is None]
            if measure.variable == "I":
                felt = switchovers
            elif self._system.queues[0].preemptive:
                above = self._plan.members[measure.key].stop
                # Of a split stream, only the last class has the tail.
                services = [s for s in felt if s.rate is not None and len(s.thresholds) < above]
                felt = services[:above] + switchovers
        return min((s for s in felt if _index(s) < math.inf), key=_index, default=None)

    def check_finite(self, measure: Measure) -> None:
        source = self._heaviest(measure)
        if source and _index(source) <= _order(measure):
            raise NoResultError(
                f"it is infinite, since the Pareto time of {source.place} has index "
                f"{source.distribution.index}",
                f"raise the index above {_order(measure)}",
            )

    def heavy_tail(self, measure: Measure) -> str:
        """Why the tails make the interval of this measure unsound, if they do."""
        source, order = self._heaviest(measure), _order(measure)
        if source is None or _index(source) > 3 * order:
            return ""
        what = "variance" if _index(source) <= 2 * order else "skewness"
        return (
            f"the Pareto time of {source.place} gives the estimate an infinite {what}, so it "
            "tends to be too low and its interval too narrow"
        )

    def _total(self, order: int) -> sp.Expr:
        if order not in self._totals:
            pairs = zip(self._sources, self._rates, strict=True)
            self._totals[order] = sum(
                rate * _moment(s.distribution, order) for s, rate in pairs if _index(s) > order
            )
        return self._totals[order]

    def customers_for_long_times(self, measure: Measure) -> float:
        """The run that meets enough of the rare, long times that a measure depends on.

        A sum of n terms with moments m2 and m3 has a squared skewness of about m3²/(n m2³).
        """
        if self.heavy_tail(measure) or (measure.variable in OF_ROUNDS and not self.cycle):
            return 0.0
        order, total = _order(measure), self._total
        # The terms are powers of all the times that occur,
        runs = [self._plan.rate * _skew(total(2 * order), total(3 * order))]
        if measure.variable not in OF_ROUNDS:
            # or of what remains of them at an arrival,
            second, third = 2 * measure.power + 1, 3 * measure.power + 1
            runs.append(_skew(total(second) / second, total(third) / third))
        elif self._plan.skips:
            # or of the switch-over times that stand for the skipped ones.
            own = [s.distribution for s in self._sources if s.rate is None]
            runs.append(_skew(*(sum(_moment(d, n * order) for d in own) for n in (2, 3))))
        return max(runs) / _MOST_SKEWNESS**2


class TimedScales(Scales):
    """The time scales of a time-limited model, whose queues do not feel each other."""

    def __init__(self, system: System, plan: Plan) -> None:
        super().__init__(system, plan)
        self.cycle = sum(1 / timer for timer in plan.timers)

    @property
    def relaxation(self) -> float:
        """As for the slowest queue, with the variance of the time that the server gives it."""
        squares = sum(timer**-2 for timer in self._plan.timers)
        times = []
        for source, rate, timer in zip(self._sources, self._rates, self._plan.timers, strict=True):
            share = 1 / (timer * self.cycle)
            supply = ((1 - 2 * share) / timer**2 + share**2 * squares) / self.cycle
            slack = max(share - rate * float(_moment(source.distribution, 1)), 1e-16)
            times.append(2 * (rate * _square(source) + supply) / slack**2)
        return max(times) + self.cycle

    def _heaviest(self, measure: Measure) -> Source | None:
        if measure.variable == POSITION:
            return None
        felt = [self._sources[queue] for queue in self._plan.members[measure.key]]
        return min((s for s in felt if _index(s) < math.inf), key=_index, default=None)


def by_queue(measure: Measure) -> list[Measure]:
    """A measure for each queue in a product, with the sum of that queue's powers."""
    return [
        replace(factor, power=sum(f.power for f in measure.factors if f.key == factor.key))
        for factor in measure.factors
    ]
