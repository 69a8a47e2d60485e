"""A product of the steady state's random variables, as a question to the exact analysis.

Variables of the cycle are taken from one cycle, which begins with the visit to queue 1: V_i, X
and Y belong to its visits, C_i begins with V_i, and I_i and C_i^* begin where V_i ends.
"""

from __future__ import annotations

from collections.abc import Mapping

import sympy as sp

from symbolic_polling.algebra.nodes import Named
from symbolic_polling.errors import NoResultError, NotationError
from symbolic_polling.model.routes import require_one_visit
from symbolic_polling.notation.printing import plain
from symbolic_polling.polling.exact.conservation import WaitingWork
from symbolic_polling.polling.exact.questions import (
    Content,
    OfBusyPeriod,
    OfCustomer,
    OfCycle,
    OfNumbers,
    Question,
    Time,
)
from symbolic_polling.polling.timeline import Span, Timeline
from symbolic_polling.quantities.family import Context
from symbolic_polling.quantities.steady_state import variables as steady

_OF_CUSTOMER = {"W": "wait", "T": "sojourn", "B": "service"}
_OF_CYCLE = {"C", "C^*", "I", "V", "X", "Y"}


def whole_powers(powers: Mapping[Named, sp.Expr]) -> dict[Named, int]:
    for variable, power in powers.items():
        if not (sp.sympify(power).is_Integer and power > 0):
            raise NoResultError(
                f"the steady state has no formula for {plain(variable)} to the power {power}",
                "ask for a power 1, 2, 3, ...",
            )
    return {variable: int(power) for variable, power in powers.items()}


def _no_joint_law(powers: Mapping[Named, int]) -> NoResultError:
    return NoResultError(
        f"the model gives no joint distribution of {' and '.join(sorted(map(plain, powers)))}",
        "multiply only W, T and B of one customer, or numbers N_i, or C, C^*, I, V, X and Y",
    )


class Reader:
    def __init__(self, resolver: Context, timeline: Timeline) -> None:
        self._resolver, self._timeline = resolver, timeline

    def _classes(self, key: sp.Expr | None) -> tuple[int, ...]:
        numbers = self._timeline.number
        if key is None:
            return tuple(numbers.values())
        return tuple(numbers[customers.key] for customers in self._resolver.members(key))

    def _visit(self, variable: Named) -> Span:
        key = variable.sub[0] if variable.sub else sp.S.One
        queue = self._resolver.members(key)[0].queue
        if not key.is_Integer:
            remedy = f"write {queue}, the number of its queue"
            raise NotationError(f"{plain(variable)} needs a queue, and {key} is a class", remedy)
        if variable.sub:
            require_one_visit(self._resolver.system.route, queue, plain(variable))
        return self._timeline.visits[queue]

    def question(self, powers: Mapping[Named, int]) -> Question:
        heads, (first, power) = {v.head for v in powers}, next(iter(powers.items()))
        if heads <= _OF_CUSTOMER.keys() and len({v.sub for v in powers}) == 1:
            orders = {_OF_CUSTOMER[variable.head]: k for variable, k in powers.items()}
            return OfCustomer(self._classes(first.sub[0] if first.sub else None), **orders)
        if heads == {"N"}:
            return OfNumbers(tuple((self._classes(v.sub[0]), k) for v, k in powers.items()))
        if heads <= _OF_CYCLE and steady.WAITING_WORK not in powers:
            if steady.cycle() in powers and sum(powers.values()) > 1:
                self._require_one_queue()
            return OfCycle(tuple((self._in_cycle(v), k) for v, k in powers.items()))
        if len(powers) > 1:
            raise _no_joint_law(powers)
        if first.head == steady.BUSY:
            return OfBusyPeriod(self._classes(first.sub[0]), power)
        if first.head == "M":
            return OfCycle(((self._in_cycle(first), power),))
        if power > 1:
            raise NoResultError("only the mean of the waiting work is known", "ask for E[V]")
        return WaitingWork()

    def _require_one_queue(self) -> None:
        if len(self._timeline.visits) > 1:
            raise NoResultError(
                "beyond its mean, the cycle time depends on where the cycle begins",
                "write C_i for a visit beginning of queue i, or C_i^* for a completion",
            )

    def _in_cycle(self, variable: Named) -> Time | Content:
        (begin, end), cycle = self._visit(variable), len(self._timeline.steps)
        times = {
            "V": Time(begin, end),
            "I": Time(end, begin + cycle),
            "C": Time(begin, begin + cycle),
            "C^*": Time(end, end + cycle),
        }
        if variable.head in times:
            return times[variable.head]
        slots = self._timeline.buffers(self._classes(variable.sub[-1]))
        if variable.order:
            phases = max(phase for _, phase in slots)
            if variable.order[0] not in range(1, phases + 1):
                raise NotationError(
                    f"{plain(variable)} has no such phase", f"give one of 1 to {phases}"
                )
            slots = tuple(slot for slot in slots if slot[1] == variable.order[0])
        return Content(begin if variable.head == "X" else end, slots, work=variable.head == "M")
