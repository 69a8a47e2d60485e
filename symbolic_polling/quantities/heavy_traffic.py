"""The heavy-traffic limit: its constants, its scaled random variables and its fairness."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import ClassVar

import sympy as sp

from symbolic_polling.algebra.nodes import SIZE, Expectation, Label, Largest, Named
from symbolic_polling.algebra.ranges import over
from symbolic_polling.errors import NoResultError, NotationError
from symbolic_polling.model import names
from symbolic_polling.model.routes import require_one_visit
from symbolic_polling.model.system import System
from symbolic_polling.polling.general_limit import limit_for_all
from symbolic_polling.polling.heavy_traffic import HeavyTraffic
from symbolic_polling.polling.laws import Law, TableLaw, joint_moment, joint_transform, wait_law
from symbolic_polling.polling.limit import DELTA, RATE, SHAPE, SPREAD, Amount, Limit
from symbolic_polling.quantities.convergence import not_left_of_zero, tail_at
from symbolic_polling.quantities.family import Family, Signature
from symbolic_polling.quantities.parameters import whole_order

WAIT, _SOJOURN, _NUMBER = r"\tilde{W}", r"\tilde{T}", r"\tilde{N}"
_FAIRNESS = r"\hat{\mathcal{F}}"
_DURATIONS = {rf"\tilde{{{part[0]}}}{part[1:]}": part for part in ("C", "C^*", "V", "I")}
_CONTENTS = {r"\tilde{X}": False, r"\tilde{Y}": True}
_VARIABLES: dict[Signature, str] = {
    **{(WAIT, n, 0): "the scaled waiting time" for n in (0, 1)},
    **{(_SOJOURN, n, 0): "the scaled sojourn time" for n in (0, 1)},
    (_NUMBER, 1, 0): "the scaled number present at an arbitrary time",
    (r"\tilde{C}", 0, 0): "the scaled cycle time",
    **{(head, 1, 0): "a scaled cycle, visit or intervisit time" for head in _DURATIONS},
    **{
        (head, subscripts, orders): "a scaled number at the beginning or end of a visit"
        for head in _CONTENTS
        for subscripts in (1, 2)
        for orders in (0, 1)
    },
}
_TRANSFORMS: dict[Signature, str] = {
    **{(f"{head}^*", n, 0): head for head in (WAIT, _SOJOURN) for n in (0, 1)},
    (r"\tilde{C}^*", 0, 0): r"\tilde{C}",
    (r"\tilde{\gamma}", 1, 0): r"\tilde{C}",
}
_CONSTANTS: dict[Signature, str] = {
    DELTA.signature: "1/ξ′(1)",
    (r"\xi'", 0, 0): "the derivative of the largest eigenvalue in the load",
    SPREAD.signature: "the variance constant of the branching process",
    SHAPE.signature: "the shape of the gamma limit",
    RATE.signature: "the rate of the gamma limit",
    (r"\hat{v}", 1, 0): "an entry of the left eigenvector at load 1",
    (r"\hat{w}", 1, 0): "an entry of the right eigenvector at load 1",
    (_FAIRNESS, 1, 0): "a measure of unfairness in heavy traffic",
}
_OF_VARIABLE: dict[Signature, str] = {("p", 1, 0): "a density", ("q", 1, 0): "a quantile"}


def branches(system: System) -> bool:
    """Whether the model is a branching process."""
    return not system.is_time_limited


def mean_wait(key: sp.Expr | tuple[()] = (), order: int = 1) -> sp.Expr:
    return Expectation(Named(WAIT, key) ** order)


class HeavyTrafficNames(Family):
    names: ClassVar[Mapping[Signature, str]] = {
        **_CONSTANTS,
        **_VARIABLES,
        **_OF_VARIABLE,
        **dict.fromkeys(_TRANSFORMS, "the LST of a scaled time"),
    }
    functions = frozenset([*_TRANSFORMS, *_OF_VARIABLE, (r"\xi'", 0, 0)])
    variables = frozenset(_VARIABLES)

    @classmethod
    def serves(cls, system: System) -> bool:
        return branches(system)

    @cached_property
    def limit(self) -> Limit:
        if self.system.is_general:
            return limit_for_all(self.system.common_discipline)
        keys = [customers.key for customers in self.system.classes]
        wanted = [name for key in keys for name in (names.load(key, True), names.service(key))]
        numbers = {name: self.resolver.unfold(name) for name in wanted}
        return HeavyTraffic(
            self.system, numbers if all(n.is_Rational for n in numbers.values()) else {}
        )

    def _theorem(self) -> Limit:
        """The limit, once the hypotheses of its theorem are seen to hold."""
        self.limit.check()
        self.resolver.require(*(chance <= 1 for chance in self.system.chances))
        if self.system.is_general:
            self.resolver.require(SIZE >= 2)
        for queue in range(1, 0 if self.system.is_general else self.system.size + 1):
            self.resolver.unfold(names.service(queue, 2) + names.switchover(queue))
        return self.limit

    def name(self, node: Named) -> sp.Basic | None:
        if node.signature in _TRANSFORMS:
            return self.transform({Named(_TRANSFORMS[node.signature], node.sub): _argument(node)})
        if node.signature in _OF_VARIABLE:
            return self._of_variable(node) if _ours(node.sub) else None
        if node.signature in _CONSTANTS:
            self.resolver.require(*(chance <= 1 for chance in self.system.chances))
        if node == DELTA:
            return self.limit.delta
        if node.head == r"\xi'":
            if node.arguments != (1,):
                raise NoResultError("ξ′ is derived at load 1 only", r"ask for \xi'(1)")
            self.limit.check()
            return 1 / DELTA
        if node.head == _FAIRNESS:
            return self._unfairness(node.sub[0])
        if node.head in (r"\hat{v}", r"\hat{w}") and node.signature in _CONSTANTS:
            return (self.limit.left if "v" in node.head else self.limit.right)(node.sub[0])
        if node in (SPREAD, RATE):
            return self._theorem().spread if node == SPREAD else self._theorem().rate
        return names.TOTAL_SWITCHOVER * RATE if node == SHAPE else None

    def _unfairness(self, kind: sp.Expr) -> sp.Expr:
        size = self.system.size
        if kind == Label("queue"):
            return (
                over(mean_wait, 1, size, Largest)
                * over(lambda j: 1 / mean_wait(j), 1, size, Largest)
                - 1
            )
        if kind != Label("SQF"):
            raise NotationError(f"there is no measure of unfairness {kind}", "use queue or SQF")
        if self.system.is_general:
            work = over(lambda j: names.load(j, True) * mean_wait(j), 1, size)
        else:
            work = sp.Add(
                *(names.load(c.key, True) * mean_wait(c.key) for c in self.system.classes)
            )
        variability = names.any_service(2) / names.any_service(1) ** 2
        return mean_wait(order=2) - 2 * mean_wait() * work + mean_wait() ** 2 * variability

    def _keys(self, variable: Named) -> list[sp.Expr]:
        """The classes that the last subscript stands for."""
        if self.system.is_general:
            return list(variable.sub[-1:])
        members = self.resolver.members(variable.sub[-1]) if variable.sub else self.system.classes
        return [customers.key for customers in members]

    def _queue(self, variable: Named) -> sp.Expr:
        key = variable.sub[0] if variable.sub else sp.S.One
        if self.system.is_general:
            return key
        queue = self.resolver.members(key)[0].queue
        if variable.sub:
            require_one_visit(self.system.route, queue, variable)
        return sp.Integer(queue)

    def _amount(self, variable: Named) -> Amount | None:
        """The variable as a multiple of the cycle length, if it is one."""
        if variable.head in _DURATIONS:
            return self._theorem().duration(self._queue(variable), _DURATIONS[variable.head])
        if variable.head not in _CONTENTS:
            return None
        phase, end = (variable.order or [None])[0], _CONTENTS[variable.head]
        parts = [
            [
                names.rate(key, True) * x
                for x in self._theorem().content(self._queue(variable), key, phase, end)
            ]
            for key in self._keys(variable)
        ]
        return tuple(map(sp.Add, *parts))

    def _mixed(
        self, variable: Named, value: Callable[[Law | TableLaw, sp.Expr], sp.Expr]
    ) -> sp.Expr:
        """``value`` of the law of the variable, which is that law times a scale."""
        limit, keys = self._theorem(), self._keys(variable)
        if (amount := self._amount(variable)) is not None:
            if self.resolver.unfold(names.TOTAL_SWITCHOVER).is_zero:
                amount = tuple(sp.S.Zero for _ in amount)
            return value(Law.of_amount(amount), sp.S.One)
        if variable.head == _NUMBER and len(keys) > 1:
            raise NoResultError("the classes of a queue are not counted together", "name a class")

        def one(key: sp.Expr) -> sp.Expr:
            # By the distributional form of Little's law, the scaled number is λ̂ times the wait.
            scale = names.rate(key, True) if variable.head == _NUMBER else sp.S.One
            turns = limit.turns(key) if isinstance(limit, HeavyTraffic) else [limit.turn(key)]
            return value(wait_law(turns), scale)

        if len(keys) == 1:
            return one(keys[0])
        if not keys:
            return over(lambda j: names.rate(j, True) * one(j), 1, SIZE) / names.TOTAL_RATE_HAT
        rates = [names.rate(key, True) for key in keys]
        return sp.Add(*map(sp.Mul, rates, map(one, keys))) / sp.Add(*rates)

    def _of_variable(self, node: Named) -> sp.Expr:
        (variable,), point = node.sub, _argument(node)
        if node.head == "p":
            return self._mixed(variable, lambda law, scale: law.density(point / scale) / scale)
        if len(self._keys(variable)) != 1 and self._amount(variable) is None:
            raise NoResultError("the quantiles of a mixture are not computed", "name one class")
        self.resolver.require(point >= 0, point < 1)
        return self._mixed(variable, lambda law, scale: scale * law.quantile(point))

    def moment(self, powers: Mapping[Named, sp.Expr]) -> sp.Expr | None:
        if not _ours(list(powers)):
            return None
        for power in powers.values():
            self.resolver.require(power >= 0)
            if power.is_Integer:
                whole_order(power)
        amounts = [(self._amount(variable), power) for variable, power in powers.items()]
        if known := [(amount, power) for amount, power in amounts if amount is not None]:
            return joint_moment(known) if len(known) == len(powers) else None
        if len(powers) > 1:
            return None
        ((variable, power),) = powers.items()
        return self._mixed(variable, lambda law, scale: scale**power * law.moment(power))

    def transform(self, weights: Mapping[Named, sp.Expr]) -> sp.Expr | None:
        if not _ours(list(weights)):
            return None
        self.resolver.require(*map(not_left_of_zero, weights.values()))
        amounts = [(self._amount(variable), s) for variable, s in weights.items()]
        if known := [(amount, s) for amount, s in amounts if amount is not None]:
            return joint_transform(known) if len(known) == len(weights) else None
        if len(weights) > 1:
            return None
        ((variable, s),) = weights.items()
        return self._mixed(variable, lambda law, scale: law.transform(scale * s))

    def probability(self, events: Sequence[sp.Basic]) -> sp.Expr | None:
        variables = list({event.lhs for event in events})
        if len(variables) != 1 or not _ours(variables):
            return None

        def tail(level: sp.Expr) -> sp.Expr:
            return self._mixed(variables[0], lambda law, scale: law.tail(level / scale))

        def above(event: sp.Basic, strictly: bool) -> sp.Expr:
            return tail_at(tail, event.rhs, strictly, self.resolver.require)

        def of(event: sp.Basic) -> sp.Expr:
            if event.rel_op in ("==", "!="):
                atom = above(event, False) - above(event, True)
                return atom if event.rel_op == "==" else 1 - atom
            beyond = above(event, event.rel_op in (">", "<="))
            return beyond if event.rel_op[0] == ">" else 1 - beyond

        if len(events) == 1:
            return of(events[0])
        upper, lower, *more = sorted(events, key=lambda event: event.rel_op)
        if more or upper.rel_op[0] + lower.rel_op[0] != "<>":
            return None
        self.resolver.require(lower.rhs < upper.rhs)
        return of(lower) + of(upper) - 1


def _ours(variables: Sequence[sp.Basic]) -> bool:
    return all(isinstance(v, Named) and v.signature in _VARIABLES for v in variables)


def _argument(node: Named) -> sp.Expr:
    if len(node.arguments) != 1:
        raise NotationError(f"{node()} is a function of one variable", "add its argument, as (s)")
    return node.arguments[0]
