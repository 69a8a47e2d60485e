"""What customers meet: the numbers present when a service starts, and at an arbitrary time.

Each class in a mapping ``x`` has a series in a variable of its own, x = λ (1 - z). A class is
served in order of arrival, so those of its customers who are present when one is first served
arrived during his wait: with x = s for that class alone, their generating function is W*(s).
Every result here is a quotient, and is known to one degree less than the engine's.
"""

from __future__ import annotations

from collections.abc import Mapping

from symbolic_polling.algebra.series import Series, variables_of
from symbolic_polling.polling.exact.engine import Engine


def _pivot(series: Series) -> int:
    return variables_of(next(iter(series.parts[1])))[0]


def service(engine: Engine, customer: int, theta: Series) -> Series:
    """B*(θ)."""
    return engine.unit - theta.into(engine.psi[customer]) * (1 / engine.rates[customer])


def interrupting(engine: Engine, customer: int) -> tuple[int, ...]:
    """The classes that preempt a service of this one."""
    return engine.timeline.turn_of(customer).overtaking if engine.preemptive[customer] else ()


class Present:
    """The generating functions of the numbers of the classes in ``x``."""

    def __init__(self, engine: Engine, x: Mapping[int, Series]) -> None:
        self.engine, self.x = engine, x
        self._at_start: dict[int, Series] = {}

    def _during(self, absorbed: tuple[int, ...]) -> Series:
        """θ for a time in which the absorbed classes are served and the others are counted."""
        counted = (value for c, value in self.x.items() if c not in absorbed)
        return self.engine.extended(sum(counted, self.engine.nothing), absorbed)

    def at_service_start(self, customer: int) -> Series:
        """The others who are present when a customer is first served.

        This comes from a balance: a service of this class, with the busy periods of the classes
        that overtake it, starts where a run of such services begins or one of them ends. A run
        is a turn, or it follows or interrupts the service of a lower class.
        """
        engine = self.engine
        overtaking = engine.timeline.turn_of(customer).overtaking
        counted = {c: value for c, value in self.x.items() if c not in overtaking}
        if not counted:
            return engine.unit
        if customer not in self._at_start:
            total = engine.change_in_turn(customer, counted)
            theta, cleared = self._during(overtaking), self._during((*overtaking, customer))
            for lower in engine.timeline.overtaken[customer]:
                runs = self._runs_from(lower, theta, cleared)
                total = total + self.at_service_start(lower) * runs
            own = counted.get(customer, engine.nothing)
            pivot = _pivot(own or next(iter(counted.values())))
            self._at_start[customer] = total.divided(own - theta.into(engine.psi[customer]), pivot)
        return self._at_start[customer]

    def _runs_from(self, lower: int, theta: Series, cleared: Series) -> Series:
        """The change by the runs that the services of a lower class give rise to."""
        engine, psi = self.engine, self.engine.psi[lower]
        if not engine.preemptive[lower]:
            return theta.into(psi) - cleared.into(psi)
        # ψ(θ)/θ counts the arrivals in the elapsed part of the service that is interrupted.
        elapsed = self._during(interrupting(engine, lower)).into([*psi[1:], engine.domain.zero])
        z = engine.unit - self.x.get(lower, engine.nothing) * (1 / engine.rates[lower])
        return z * (engine.unit * psi[0] + elapsed) * (theta - cleared)

    def at_any_time(self) -> Series:
        """Poisson arrivals see this, and they leave each state as often as departures enter it."""
        engine, total = self.engine, self.engine.nothing
        for c, value in self.x.items():
            served = service(engine, c, self._during(interrupting(engine, c)))
            total = total + value * self.at_service_start(c) * served
        return total.divided(self._during(()), _pivot(next(iter(self.x.values()))))
