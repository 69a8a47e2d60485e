"""The limits of W/r, T/r and N/r for large constant switch-over times. They carry a bar."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import ClassVar

import sympy as sp

from symbolic_polling.algebra.nodes import SIZE, Named
from symbolic_polling.algebra.ranges import over
from symbolic_polling.errors import NoResultError, NotationError
from symbolic_polling.model import names
from symbolic_polling.model.system import System
from symbolic_polling.polling.exact.inputs import require_stable
from symbolic_polling.polling.large_switchover import (
    Uniform,
    require_constant_switchovers,
    turn_for_all,
    turns_of,
)
from symbolic_polling.quantities.convergence import tail_at
from symbolic_polling.quantities.family import Family, Signature
from symbolic_polling.quantities.parameters import whole_order

WAIT, _SOJOURN, _NUMBER = r"\bar{W}", r"\bar{T}", r"\bar{N}"
_VARIABLES: dict[Signature, str] = {
    **{(WAIT, n, 0): "the limit of W/r for large switch-over times" for n in (0, 1)},
    **{(_SOJOURN, n, 0): "the limit of T/r for large switch-over times" for n in (0, 1)},
    (_NUMBER, 1, 0): "the limit of N/r for large switch-over times",
}
_TRANSFORMS = {(f"{head}^*", n, 0): head for head in (WAIT, _SOJOURN) for n in (0, 1)}


class LargeSwitchover(Family):
    names: ClassVar[Mapping[Signature, str]] = {
        **_VARIABLES,
        **dict.fromkeys(_TRANSFORMS, "the LST of a limit for large switch-over times"),
    }
    functions = frozenset(_TRANSFORMS)
    variables = frozenset(_VARIABLES)

    @classmethod
    def serves(cls, system: System) -> bool:
        return not system.is_time_limited

    def _only(self, variables: Sequence[sp.Basic]) -> Named | None:
        first, *others = variables
        ours = isinstance(first, Named) and first.signature in _VARIABLES
        return first if ours and not others else None

    def _total(self, variable: Named, value: Callable[[Uniform], sp.Expr]) -> sp.Expr:
        """The sum of ``value`` over the uniform parts of a variable."""
        system = self.system
        if system.load is not None or not system.is_general:
            require_stable(system)
        if not system.is_general:
            require_constant_switchovers(system)
        self.resolver.require(self.resolver.unfold(names.LOAD) < 1)
        self.resolver.require(*(chance <= 1 for chance in system.chances))

        def one(key: sp.Expr) -> sp.Expr:
            if system.is_general:
                parts = [turn_for_all(system.common_discipline, key)]
            else:
                parts = turns_of(system, [c.key for c in system.classes].index(key))
            scale = names.rate(key) if variable.head == _NUMBER else 1
            scaled = (Uniform(p.share, scale * p.low, scale * p.high) for p in parts if p.share)
            return sp.Add(*map(value, scaled))

        if system.is_general and variable.sub:
            return one(variable.sub[0])
        if system.is_general:
            return over(lambda j: names.rate(j, True) * one(j), 1, SIZE) / names.TOTAL_RATE_HAT
        members = self.resolver.members(variable.sub[0]) if variable.sub else system.classes
        if len(members) == 1:
            return one(members[0].key)
        if variable.head == _NUMBER:
            raise NoResultError("the classes of a queue are not counted together", "name a class")
        total = sp.Add(*(c.weight * one(c.key) for c in members))
        return total / sp.Add(*(c.weight for c in members))

    def name(self, node: Named) -> sp.Basic | None:
        if node.signature not in _TRANSFORMS:
            return None
        if len(node.arguments) != 1:
            raise NotationError(f"{node()} is a function of one variable", "add (s)")
        return self.transform({Named(_TRANSFORMS[node.signature], node.sub): node.arguments[0]})

    def moment(self, powers: Mapping[Named, sp.Expr]) -> sp.Expr | None:
        if (variable := self._only(list(powers))) is None:
            return None
        order = sp.S(powers[variable])
        self.resolver.require(order >= 0)
        if order.is_Integer:
            whole_order(order)
        return self._total(variable, lambda part: part.moment(order))

    def transform(self, weights: Mapping[Named, sp.Expr]) -> sp.Expr | None:
        if (variable := self._only(list(weights))) is None:
            return None
        return 1 - self._total(variable, lambda part: part.complement(weights[variable]))

    def probability(self, events: Sequence[sp.Basic]) -> sp.Expr | None:
        if (variable := self._only([event.lhs for event in events])) is None:
            return None
        relation, level = events[0].rel_op, events[0].rhs

        def above(strictly: bool) -> sp.Expr:
            return tail_at(
                lambda at: self._total(variable, lambda part: part.tail(at)),
                level,
                strictly,
                self.resolver.require,
            )

        if relation in ("==", "!="):
            atom = above(False) - above(True)
            return atom if relation == "==" else 1 - atom
        tail = above(relation in (">", "<="))
        return tail if relation[0] == ">" else 1 - tail
