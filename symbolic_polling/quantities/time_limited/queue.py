"""One queue of a time-limited model: its moments, transforms and distributions."""

from __future__ import annotations

from functools import cached_property, partial
from typing import Any

import sympy as sp

from symbolic_polling.algebra.nodes import SIZE, Named
from symbolic_polling.algebra.ranges import over
from symbolic_polling.algebra.rational import factor
from symbolic_polling.algebra.special import Special
from symbolic_polling.errors import NoResultError
from symbolic_polling.model import names
from symbolic_polling.model.distributions import Deterministic, Distribution
from symbolic_polling.polling.transforms.roughness import may_have_atom
from symbolic_polling.quantities.convergence import not_left_of_zero
from symbolic_polling.quantities.family import Context
from symbolic_polling.quantities.time_limited import numbers
from symbolic_polling.quantities.time_limited.nodes import POINT, Recipe, node
from symbolic_polling.time_limited import asymptotics, moments, stability
from symbolic_polling.time_limited.chain import is_exponential
from symbolic_polling.time_limited.marginal import Marginal, vacation_slope
from symbolic_polling.time_limited.moments import OF_SERVER, Parameters

_MOST_EXACT, _MOST_SYMBOLIC = 100, 6  # the n up to which P(N = n) is given exactly
_MOST_WRITTEN = 30  # queues in the closed form of a transform


def timer(key: sp.Expr | int) -> Named:
    return Named("c", key)


def share(key: sp.Expr | int) -> Named:
    return Named(r"\theta", key)


def fixed_size_needed(what: str) -> NoResultError:
    cause = f"{what} has no closed form that holds for every N"
    return NoResultError(cause, "fix the number of queues, as with --queues 2")


class TimedQueue:
    """A ``law`` is a method of `Marginal`. A ``server`` restricts a law to S = server."""

    def __init__(self, resolver: Context, key: sp.Expr) -> None:
        self.resolver, self.system, self.key = resolver, resolver.system, key
        self.number = 0 if self.system.is_general else resolver.members(key)[0].queue

    @cached_property
    def folded(self) -> Parameters:
        """The parameters, with those of the customers under their names."""
        key = self.key
        rate, service = names.load(key) / names.service(key), partial(names.service, key)
        if not self.system.is_general:
            own = Parameters.of(self.system, self.number)
            return Parameters(rate, own.timer, own.share, service, own.timer_sum)

        def others(order: int) -> sp.Expr:
            return over(lambda j: timer(j) ** -order, 1, SIZE) - timer(key) ** -order

        part = 1 / (timer(key) * over(lambda j: 1 / timer(j), 1, SIZE))
        return Parameters(rate, timer(key), part, service, others)

    def require_stable(self, law: str = "workload") -> None:
        if law in OF_SERVER:
            return
        if self.system.is_general:
            self.resolver.require(sp.Lt(names.load(self.key), self.folded.share, evaluate=False))
        else:
            self.resolver.require(stability.require_stable(self.system, self.number))
            self.resolver.unfold(names.service(self.key))  # notes what its symbols must meet

    def moment(self, law: str, order: int) -> sp.Expr:
        self.require_stable(law)
        parameters = self.folded
        if not self.system.is_general and order > moments.MAX_SYMBOLIC_ORDER // 2:
            parameters = Parameters.of(self.system, self.number)
            if law not in OF_SERVER:
                self.resolver.unfold(names.service(self.key, min(order, moments.MAX_ORDER) + 1))
        if law == "number":
            return moments.number_moment(parameters, order)
        return moments.moments(parameters, law, order)[order]

    def _ahead(self, server: int | None) -> int | None:
        return None if server is None else (server - self.number) % len(self.system.queues)

    @property
    def _has_transform(self) -> bool:
        return not self.system.is_general and self._service.lst(POINT) is not None

    @property
    def _service(self) -> Distribution:
        return self.system.queues[self.number - 1].service

    def _marginal(self, unfolded: bool) -> Marginal:
        own = Parameters.of(self.system, self.number) if unfolded else self.folded
        lst: Any = self._service.lst if unfolded else names.service_lst(self.key)
        later = () if self.system.is_general else stability.timers_after(self.system, self.number)

        def vacation(x: sp.Expr) -> sp.Expr:
            cycle = over(lambda j: timer(j) / (timer(j) + x), 1, SIZE, sp.Product)
            return sp.S.One if x == 0 else cycle * (own.timer + x) / own.timer

        def slope(x: sp.Expr, y: sp.Expr) -> sp.Expr:
            if self.system.is_general:
                return (vacation(x) - vacation(y)) / (y - x)
            return vacation_slope(later, x, y)

        def ratio(s: sp.Expr) -> sp.Expr:
            return own.rate * (1 - lst(s)) / s

        return Marginal(own.rate, own.load, own.timer, own.share, ratio, slope, later)

    @property
    def is_exponential(self) -> bool:
        return not self.system.is_general and is_exponential(self._service)

    def transform(self, law: str, point: sp.Expr) -> sp.Expr:
        """The LST, or the PGF of the law "number"."""
        self.require_stable(law)
        if law != "number":
            self.resolver.require(not_left_of_zero(point))
        elif point.is_number:
            self.resolver.require(abs(point) <= 1)
        if point == int(law == "number"):
            return sp.S.One
        law = "exponential_number" if law == "number" and self.is_exponential else law
        short = self.system.is_general or len(self.system.queues) <= _MOST_WRITTEN
        if short and (law in OF_SERVER or not self._has_transform):
            return self._formula(law, point, unfolded=False)
        self._require_transform(law)
        formula = self._formula(law, POINT, unfolded=True) if short else None
        settings = (self.number, law, None)
        label = f"transform_{law}_{self.number}"
        recipe = Recipe(label, numbers.transform, settings, self._own(law), True, formula=formula)
        return node(self.system, recipe, point)

    def _formula(self, law: str, point: sp.Expr, unfolded: bool) -> sp.Expr:
        formula = getattr(self._marginal(unfolded), law)(point)
        few = not self.system.is_general and len(self.system.queues) <= 2
        return factor(formula) if few and not formula.has(Named, sp.Function) else formula

    def _own(self, law: str) -> tuple[int, ...]:
        return () if law in OF_SERVER else (self.number,)

    def _require_transform(self, law: str) -> None:
        if self.system.is_general:
            raise fixed_size_needed("a distribution")
        if law not in OF_SERVER and not self._has_transform:
            raise NoResultError(
                f"the service time of queue {self.number} is known only by its moments",
                "name its distribution, or give its lst",
            )

    @property
    def always_brings_work(self) -> bool:
        """Whether V = 0 is N = 0. A service time that is given by moments counts as positive."""
        return isinstance(self._service, Deterministic) or not may_have_atom(self._service)

    def inverted(
        self, law: str, question: str, point: sp.Expr, server: int | None = None
    ) -> sp.Expr:
        self.require_stable(law)
        self._require_transform(law)
        if law == "number" and self.is_exponential:
            law = "exponential_number"
        if server is not None and law not in ("workload", "exponential_number"):
            raise NoResultError(
                "only V_i, and N_i under exponential service, are known jointly with S",
                "leave S out, or estimate it with simulate",
            )
        word = {">": "above", ">=": "at_least", "==": "equal"}.get(question, question)
        label = f"{word}_{law}_{self.number}" + ("" if server is None else f"_given_{server}")
        settings = (self.number, law, self._ahead(server), question)
        return node(
            self.system, Recipe(label, numbers.inverted, settings, self._own(law), True), point
        )

    def _is_fixed_sojourn(self, law: str) -> bool:
        fixed = not self.system.is_general and isinstance(self._service, Deterministic)
        return fixed and law == "sojourn"

    def _exactly_up_to(self, law: str, level: sp.Expr, server: int | None) -> sp.Expr | None:
        """P(X <= level), where that has a closed form."""
        if self.system.is_general or len(self.system.queues) > _MOST_WRITTEN:
            return None
        own = Parameters.of(self.system, self.number)
        if law == "number" and self.is_exponential and level.is_Integer:
            symbolic = sp.Tuple(own.rate, own.load, *stability.timers(self.system)).free_symbols
            if level <= (_MOST_SYMBOLIC if symbolic else _MOST_EXACT):
                masses = moments.exponential_masses(self.system, self.number, int(level), server)
                return sp.Add(*masses)
        if self._is_fixed_sojourn(law) and level == self._service.moment(1):
            # The customer finds the server idle at the queue, and is not interrupted.
            stays = sp.exp(-own.timer * level) if len(self.system.queues) > 1 else 1
            return (own.share - own.load) * stays
        if not level.is_zero or law in OF_SERVER or not self.always_brings_work:
            return None
        if law in ("workload", "number"):
            return factor(self._marginal(False).exponential_number(0, self._ahead(server)))
        at_zero = {"wait": own.share - own.load, "sojourn": sp.S.Zero, "isolated": 1 - own.load}
        return at_zero.get(law) if server is None else None

    def tail(self, law: str, level: sp.Expr, strictly: bool, server: int | None) -> sp.Expr:
        """P(X > level), or P(X >= level) unless ``strictly``."""
        self.require_stable(law)
        whole = sp.S.One if server is None else stability.share(self.system, server)
        if law == "number" and level.is_comparable and level.is_finite:
            level, strictly = sp.floor(level) if strictly else sp.ceiling(level) - 1, True
        least = self._service.moment(1) if self._is_fixed_sojourn(law) else sp.S.Zero
        if (level - least).is_negative or (level == least and not strictly):
            return whole
        if (below := self._exactly_up_to(law, level, server)) is not None:
            return whole - below
        strictly = strictly or (bool((level - least).is_positive) and not self._has_atoms(law))
        return whole * self.inverted(law, ">" if strictly else ">=", level, server)

    def _has_atoms(self, law: str) -> bool:
        return self.system.is_general or numbers.has_atoms(self.system, self.number, law)

    def mass(self, law: str, level: sp.Expr, server: int | None) -> sp.Expr:
        """P(X = level)."""
        value = self.tail(law, level, False, server) - self.tail(law, level, True, server)
        if not value.has(Special):
            return value
        whole = sp.S.One if server is None else stability.share(self.system, server)
        return whole * self.inverted(law, "==", level, server)

    @cached_property
    def power_tail(self) -> asymptotics.PowerTail | None:
        return None if self.system.is_general else asymptotics.power_tail(self._service)

    @property
    def heavy_tail(self) -> asymptotics.PowerTail | None:
        """The tail, if it is known to give the service time an infinite variance."""
        tail = self.power_tail
        return tail if tail and (tail.index - 2).is_negative else None
