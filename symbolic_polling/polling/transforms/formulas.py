"""The transforms of times and of numbers present, in terms of the infinite product.

Classes go by their position in ``System.classes``, and x_c = λ_c (1 - z_c). The formulas are
0/0 at s = 0, where they are given their limit, and keep their digits next to it.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from symbolic_polling.model.system import System
from symbolic_polling.polling.transforms.arithmetic import Arithmetic
from symbolic_polling.polling.transforms.product import Product, Slot


class Formulas(Product):
    def __init__(self, system: System, arithmetic: Arithmetic) -> None:
        super().__init__(system, arithmetic)
        self.preemptive = [system.queues[c.queue - 1].preemptive for c in system.classes]

    def _ratio(self, numerator: Any, denominator: Any, limit: Any = 1) -> Any:
        where, zero = self.arithmetic.where, abs(denominator) <= self.arithmetic.tiny
        return where(zero, limit, numerator / where(zero, 1, denominator))

    def _during(self, x: Mapping[int, Any], absorbed: tuple[int, ...]) -> Any:
        """θ for a time in which the absorbed classes are served and the others are counted."""
        counted = [value for c, value in x.items() if c not in absorbed]
        return self.extended(sum(counted), absorbed) if counted else 0 * next(iter(x.values()))

    def _interrupting(self, customer: int) -> tuple[int, ...]:
        return self.route.overtaking(customer) if self.preemptive[customer] else ()

    def at_step(self, marks: Mapping[Slot, Any], position: int) -> Any:
        """The joint generating function of the buffers just before a step."""
        return 1 - self.distance(marks, position) if self.switches else 1

    def stretch(self, s: Any, end: int, steps: int, skipped: frozenset[int]) -> Any:
        """The LST of the time of some steps, less the deterministic switch-overs ``skipped``."""
        return 1 - self.distance({}, end, s, steps, skipped) if self.switches else 1

    def busy_period(self, s: Any, classes: tuple[int, ...]) -> Any:
        theta = self.extended(s, classes)
        return self.mixed(classes, [1 - self.services[c](theta) for c in classes])

    def mixed(self, classes: Sequence[int], values: Sequence[Any]) -> Any:
        """The mean over an arbitrary customer of these classes."""
        total = sum(self.rates[c] * value for c, value in zip(classes, values, strict=True))
        return total / sum(self.rates[c] for c in classes)

    def wait(self, s: Any, customer: int) -> Any:
        """Those of its class that a customer has behind it at its first service arrived during
        its wait, so their generating function at x = s is the LST of the wait."""
        return self._at_service_start(customer, {customer: s}, {})

    def sojourn(self, s: Any, customer: int) -> Any:
        return self.wait(s, customer) * self._in_service(customer, {customer: s})

    def _in_service(self, customer: int, x: Mapping[int, Any]) -> Any:
        """The arrivals from a customer's first service to its departure that are still there."""
        return 1 - self.services[customer](self._during(x, self._interrupting(customer)))

    def at_any_time(self, x: Mapping[int, Any]) -> Any:
        """The joint generating function of the numbers present. Poisson arrivals see it, and
        they enter each state as often as departures leave it."""
        known: dict[int, Any] = {}
        left = (x[c] * self._at_service_start(c, x, known) * self._in_service(c, x) for c in x)
        return self._ratio(sum(left), sum(x.values()))

    def _divisor(self, customer: int, x: Mapping[int, Any]) -> tuple[Any, Any]:
        """θ for a service with what overtakes it, and λ (B*(θ) - z)."""
        theta = self._during(x, self.route.overtaking(customer))
        return theta, x.get(customer, 0) - self.psi(customer, theta)

    def cancellation(self, x: Mapping[int, Any]) -> Any:
        """Where `at_any_time` is near a removable singularity: a small multiple of its terms
        remains of a divisor. With one class that happens only at x = 0, which does no harm."""
        near = False
        for c in x if len(x) > 1 else ():
            near = near | (abs(self._divisor(c, x)[1]) < (1 - self.loads[c]) * abs(x[c]) / 100)
        return near

    def _at_service_start(self, customer: int, x: Mapping[int, Any], known: dict[int, Any]) -> Any:
        """The generating function of the others who are present when a customer is first served.

        Services of this class, each with the busy periods that overtake it, come in runs. A run
        is a turn, or follows or interrupts the service of a lower class. Each service starts
        where a run begins or another service ends, and this balance is solved here.
        """
        route, overtaking = self.route, self.route.overtaking(customer)
        counted = [c for c in x if c not in overtaking]
        if not counted:
            return 1
        if customer in known:
            return known[customer]
        marks = {slot: x[c] for c in counted for slot in route.slots(c)}
        total = sum(
            self.distance(marks, at) - self.distance(marks, at + 1) for at in route.turns[customer]
        )
        total = total / self.cycle_time
        theta, divisor = self._divisor(customer, x)
        for lower in range(len(self.rates)):
            if customer not in route.overtaking(lower):
                continue
            cleared = self._during(x, (*overtaking, customer))
            if self.preemptive[lower]:
                inner = self._during(x, self._interrupting(lower))
                elapsed = self._ratio(self.psi(lower, inner), inner, self.loads[lower])
                runs = (1 - x.get(lower, 0) / self.rates[lower]) * elapsed * (theta - cleared)
            else:
                runs = self.psi(lower, theta) - self.psi(lower, cleared)
            total = total + self._at_service_start(lower, x, known) * runs
        known[customer] = self._ratio(total, divisor)
        return known[customer]
