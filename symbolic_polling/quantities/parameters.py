"""The model's own quantities: rates, loads, and the moments and transforms of its times.

In the model for every N, all are unfolded into ρ, the loads ρ̂ⱼ, the phases Kⱼ and the moments and
transforms of each queue. Those are independent, but for Σ ρ̂ⱼ = 1.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import ClassVar

import sympy as sp

from symbolic_polling.algebra.nodes import SIZE, Named
from symbolic_polling.algebra.ranges import over
from symbolic_polling.errors import NoResultError, NotationError
from symbolic_polling.model import names
from symbolic_polling.model.distributions import Distribution
from symbolic_polling.model.system import Customers
from symbolic_polling.quantities.convergence import convergence
from symbolic_polling.quantities.family import Family, Signature

MAX_ORDER = 40

_SERVICE_LSTS = ("B^*", r"\beta", r"\tilde{b}")
_SWITCHOVER_LSTS = ("R^*", "S^*", r"\sigma")
_TRANSFORMS: dict[Signature, str] = {
    **{(head, 1, 0): "the LST of a service time" for head in _SERVICE_LSTS},
    **{(head, 1, 0): "the LST of a switch-over time" for head in _SWITCHOVER_LSTS},
}
_TIMES: dict[Signature, str] = {
    ("B", 1, 0): "a service time",
    ("B", 0, 0): "the service time of an arbitrary customer",
    **{(head, 1, 0): "the switch-over time after a visit" for head in "RS"},
    **{(head, 0, 0): "the switch-over time of a whole cycle" for head in "RS"},
}
PARAMETERS: dict[Signature, str] = {
    (r"\lambda", 1, 0): "an arrival rate",
    (r"\hat{\lambda}", 1, 0): "an arrival rate at load 1",
    (r"\Lambda", 0, 0): "the total arrival rate",
    (r"\hat{\Lambda}", 0, 0): "the total arrival rate at load 1",
    (r"\rho", 1, 0): "the load of a queue or class",
    (r"\hat{\rho}", 1, 0): "its share of the total load",
    (r"\rho", 0, 0): "the total load",
    ("b", 1, 0): "a mean service time",
    ("b", 1, 1): "a moment of a service time",
    ("b", 0, 1): "a moment of the service time of an arbitrary customer",
    ("r", 1, 0): "a mean switch-over time",
    ("r", 1, 1): "a moment of a switch-over time",
    ("r", 0, 0): "the mean switch-over time of a cycle",
    ("r", 0, 1): "a moment of the switch-over time of a cycle",
    ("K", 1, 0): "the number of phases of a queue",
}
TIMER: Signature = ("c", 1, 0)
"""A parameter of time-limited models alone."""


def whole_order(order: sp.Expr) -> int:
    if not (order.is_Integer and 0 <= order <= MAX_ORDER):
        raise NoResultError(f"the order of a moment is {order}", f"give one from 0 to {MAX_ORDER}")
    return int(order)


class Parameters(Family):
    names: ClassVar[Mapping[Signature, str]] = {**PARAMETERS, **_TRANSFORMS, **_TIMES}
    functions = frozenset(_TRANSFORMS)
    variables = frozenset(_TIMES)

    def name(self, node: Named) -> sp.Basic | None:
        if node.signature in _TRANSFORMS:
            if len(node.arguments) != 1:
                raise NotationError(f"{node} is a function of one variable", "add (s)")
            return self._lst(node.head in _SERVICE_LSTS, node.sub[0], node.arguments[0])
        if node.signature == names.busy_period_lst(1).signature and node.arguments:
            open_ended = self._lst(True, node.sub[0], node.arguments[0]).has(Named)
            return node if open_ended else None
        if node.signature not in PARAMETERS:
            return None
        if node.sub and node.order == (1,):
            return Named(node.head, node.sub)
        if node.order == (0,):
            return sp.S.One
        if not node.sub:
            return self._total(node)
        return self._general(node) if self.system.is_general else self._fixed(node)

    def _over_queues(self, term: Callable[[sp.Expr], sp.Expr]) -> sp.Expr:
        if self.system.is_general:
            return over(term, 1, SIZE)
        return sp.Add(*(term(sp.Integer(n)) for n in range(1, self.system.size + 1)))

    def _over_visits(self, term: Callable[[sp.Expr], sp.Expr]) -> sp.Expr:
        if self.system.order is None:
            return self._over_queues(term)
        return sp.Add(*(term(sp.Integer(queue)) for queue in self.system.order))

    def _total(self, node: Named) -> sp.Expr:
        if node == names.LOAD:
            return (
                node
                if self.system.is_general and self.system.load is None
                else self.system.total_load
            )
        if node == names.TOTAL_RATE:
            return names.LOAD * names.TOTAL_RATE_HAT
        if node == names.TOTAL_RATE_HAT:
            return self._over_queues(lambda j: names.rate(j, hat=True))
        if node.head == "b":
            (order,) = node.order
            work = self._over_queues(lambda j: names.rate(j, hat=True) * names.service(j, order))
            return (1 if order == 1 else work) / names.TOTAL_RATE_HAT
        order = whole_order(node.order[0]) if node.order else 1
        if order == 1:
            return names.TOTAL_SWITCHOVER if node.order else self._over_visits(names.switchover)
        # The cumulants of independent times add up.
        lower = [sp.S.One, *(Named("r", (), n) for n in range(1, order))]
        return sp.Add(
            *(
                sp.binomial(order - 1, n - 1)
                * self._over_visits(lambda j, n=n: _cumulant(j, n))  # type: ignore[misc]
                * lower[order - n]
                for n in range(1, order + 1)
            )
        )

    def _general(self, node: Named) -> sp.Expr:
        (key,) = node.sub
        if node.head == "K":
            return self.system.common_discipline.phase_count(key)
        if node.head in (r"\lambda", r"\rho"):
            return names.LOAD * Named(rf"\hat{{{node.head}}}", key)
        return names.load(key, True) / names.service(key) if node == names.rate(key, True) else node

    def _fixed(self, node: Named) -> sp.Expr:
        (key,), system = node.sub, self.system
        order = whole_order(node.order[0]) if node.order else 1
        if node.head == "r":
            self.resolver.require(*self._switchover(key).conditions(order))
            return system.switchover_moment(int(key), order)
        members = self.resolver.members(key)
        if node.head == "K":
            counts = {c.discipline.phase_count(c.key) for c in members}
            if len(counts) > 1:
                raise NoResultError(f"the classes of queue {key} differ in phases", "name a class")
            return counts.pop()
        for customers in members:
            self.resolver.require(*customers.service.conditions(order))
        if node.head == "b":
            return self._average(key, lambda c: system.service_moment(c, order))
        total = sp.Add(
            *(
                c.weight * (system.service_moment(c, 1) if "rho" in node.head else 1)
                for c in members
            )
        )
        if "hat" in node.head:
            return total / system.offered_load
        return total if system.load is None else total * system.load / system.offered_load

    def _average(self, key: sp.Expr, value: Callable[[Customers], sp.Expr]) -> sp.Expr:
        members = self.resolver.members(key)
        weighted = sp.Add(*(customers.weight * value(customers) for customers in members))
        return weighted / sp.Add(*(customers.weight for customers in members))

    def _switchover(self, key: sp.Expr) -> Distribution:
        if not key.is_Integer:
            raise NotationError(f"{key} is no queue", "a switch-over goes by its queue's number")
        return self.system.queues[self.resolver.members(key)[0].queue - 1].switchover

    def _lst(self, service: bool, key: sp.Expr, s: sp.Expr) -> sp.Expr:
        if s == 0:
            return sp.S.One
        folded = (names.service_lst if service else names.switchover_lst)(key)(s)
        if self.system.is_general:
            return folded
        times = (
            [c.service for c in self.resolver.members(key)] if service else [self._switchover(key)]
        )
        if any(time.lst(s) is None for time in times):
            return folded  # moments alone leave the transform open
        for time in times:
            self.resolver.require(*time.conditions(0), *convergence(time, s))
        return self._average(key, lambda c: c.service.lst(s)) if service else times[0].lst(s)

    def _independent(self, variables: Mapping[Named, sp.Expr]) -> bool:
        """Whether these are all times of the model, of which none is part of another."""
        if not all(variable.signature in _TIMES for variable in variables):
            return False
        for heads in ("B", "RS"):
            keys = [variable.sub for variable in variables if variable.head in heads]
            if len(keys) < 2:
                continue
            if not all(key and not key[0].free_symbols for key in keys):
                return False
            if self.system.is_general:
                classes = keys
            else:
                classes = [(c.key,) for (key,) in keys for c in self.resolver.members(key)]
            if len(set(classes)) < len(classes):
                return False
        return True

    def moment(self, powers: Mapping[Named, sp.Expr]) -> sp.Expr | None:
        if not self._independent(powers):
            return None
        return sp.Mul(*(Named("b" if x.head == "B" else "r", x.sub, n) for x, n in powers.items()))

    def transform(self, weights: Mapping[Named, sp.Expr]) -> sp.Expr | None:
        if not self._independent(weights):
            return None

        def one(variable: Named, s: sp.Expr) -> sp.Expr:
            if variable.sub:
                return self._lst(variable.head == "B", variable.sub[0], s)
            if variable.head == "B":
                mixed = self._over_queues(lambda j: names.rate(j, True) * names.service_lst(j)(s))
                return mixed / names.TOTAL_RATE_HAT
            if self.system.order:
                return sp.Mul(*(names.switchover_lst(queue)(s) for queue in self.system.order))
            return over(lambda j: names.switchover_lst(j)(s), 1, self.system.size, sp.Product)

        return sp.Mul(*(one(variable, s) for variable, s in weights.items()))


def _cumulant(queue: sp.Expr, order: int) -> sp.Expr:
    found: list[sp.Expr] = []
    for n in range(1, order + 1):
        lower = (
            sp.binomial(n - 1, m) * cumulant * names.switchover(queue, n - 1 - m)
            for m, cumulant in enumerate(found)
        )
        found.append(sp.expand(names.switchover(queue, n) - sp.Add(*lower)))
    return found[-1]
