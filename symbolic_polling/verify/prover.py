"""Looks for a proof of a claim. Finding none says nothing about the claim."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import product
from typing import Any

import sympy as sp

from symbolic_polling.algebra import rational
from symbolic_polling.algebra.nodes import SIZE, Indicator, Named, ungroup
from symbolic_polling.algebra.ranges import is_index, put, relettered
from symbolic_polling.algebra.special import Inexact, closed_form
from symbolic_polling.algebra.sums import OutOfReachError, Setting, vanishes
from symbolic_polling.model import names
from symbolic_polling.model.system import System
from symbolic_polling.notation.printing import plain
from symbolic_polling.quantities.resolver import Resolver
from symbolic_polling.verify.calculus import with_series
from symbolic_polling.verify.folding import Folding, may_stay_folded, with_conservation
from symbolic_polling.verify.formulas import Formula, Values, holds
from symbolic_polling.verify.identities import Unifier
from symbolic_polling.verify.signs import Signs

_MOST_LISTED = 12  # values of an index that are proved one by one


class Prover:
    def __init__(self, resolver: Resolver, lenient: bool = False) -> None:
        self.resolver, self.system = resolver, resolver.system
        self.folding = Folding(self.system, lenient)

    def proof(self, formula: Formula) -> str | None:
        """In words, how far the claim was proved."""
        try:
            return self._general(formula) if self.system.is_general else self._fixed(formula)
        except (OutOfReachError, ValueError, ArithmeticError, TypeError):
            return None

    def _difference(self, formula: Formula, values: Values) -> tuple[list[Any], list[Any]]:
        """The entries of left - right, and the conditions under which they are that."""
        size = self.system.size
        sides = [formula.at(side, values, size) for side in (formula.left, formula.right)]
        if any(holds(formula.at(c, values, size)) is False for c in formula.conditions):
            raise OutOfReachError("a variable is not positive")
        sides = [with_series(side, self.resolver) for side in sides]
        sides = [side.replace(lambda x: isinstance(x, sp.Piecewise), _by_cases) for side in sides]
        resolver = self.folding if may_stay_folded(sp.Tuple(*sides)) else self.resolver
        (left, some), (right, more) = map(resolver.resolve, sides)
        if sp.false in some + more or False in some + more or sp.Tuple(left, right).has(Inexact):
            raise OutOfReachError("a side has no exact value")
        difference = left - right
        if self.system.is_general:
            difference = with_conservation(difference, self.resolver)
        entries = list(difference) if isinstance(difference, sp.MatrixBase) else [difference]
        return [ungroup(closed_form(entry)) for entry in entries], [*some, *more]

    def _follows(self, entry: sp.Expr, sign: str, is_zero: Any, signs: Signs) -> bool:
        if sign in ("=", "<=", ">="):
            if is_zero(entry):
                return True
            unify = Unifier(is_zero, lambda base: signs.sign(base) == (1, True))
            named = unify(_in_gamma(entry))
            if named != entry and is_zero(named):
                return True
        if sign == "=" or (found := signs.sign(entry)) is None:
            return False
        side, strict = found
        wanted = side if sign == "!=" else 1 if sign[0] == ">" else -1
        return side == wanted and (strict or sign in ("<=", ">="))

    def _fixed(self, formula: Formula) -> str | None:
        system, size = self.system, self.system.size
        endless = [i for i in formula.counters if formula.ends(i, size)[1] is None]
        instances = [
            {index: value for index, value in values.items() if index not in endless}
            for values in formula.instances(int(size))
        ]
        if endless and any(c.has(*endless) and len(c.free_symbols) > 1 for c in formula.conditions):
            return None
        slack = 1 - system.total_load
        signs = Signs([slack] if slack.free_symbols else [])
        needed: list[Any] = []
        for values in {tuple(values.items()): values for values in instances}.values():
            entries, conditions = self._difference(formula, values)
            needed += conditions
            if not all(self._follows(e, formula.sign, _is_zero, signs) for e in entries):
                return None
        if not instances:
            return None
        how = "for all values of the symbols" if system.parameters else "in this model"
        return f"{_kind(formula)} {how}{_provided(needed, formula)}"

    def _listed(self, formula: Formula) -> Iterator[Values]:
        """The indices whose values the conditions list, as k = 1, 2 does, take each in turn."""
        ranges = {}
        for index in formula.queues + formula.counters:
            low, high = formula.ends(index, SIZE)
            if high is not None and high - low < _MOST_LISTED:
                ranges[index] = range(low, high + 1)
            elif low < 1:
                ranges[index] = [*range(low, 1), index]  # type: ignore[assignment]
        for numbers in product(*ranges.values()):
            values = dict(zip(ranges, map(sp.S, numbers), strict=True))
            if all(holds(put(c, values)) is not False for c in formula.conditions):
                yield values

    def _general(self, formula: Formula) -> str | None:
        least, needed, instances = formula.least, [], list(self._listed(formula))
        for values in instances:
            indices = tuple(i for i in formula.queues if values.get(i, i) == i)
            given = [put(c, values) for c in formula.conditions]
            if not all(_stays_among_queues(c, indices) for c in given):
                return None
            entries, conditions = self._difference(formula, values)
            needed += conditions
            given = [c for c in given if _orders_indices(c, indices)]
            numbers = [int(values[i]) for i in formula.queues if i not in indices]
            least = max(least, 1 + ((SIZE >= 2) in conditions or formula.sign != "="), *numbers)
            for fewest in dict.fromkeys((least, max(least, 2))):
                setting = Setting(indices, tuple(given), fewest, lambda j: names.load(j, True))
                signs = Signs(stable=_below_one(self.system, formula))

                def is_zero(expr: sp.Expr, setting: Setting = setting) -> bool:
                    try:
                        return vanishes(expr, setting)
                    except OutOfReachError:
                        return False

                if all(self._follows(entry, formula.sign, is_zero, signs) for entry in entries):
                    least = fewest
                    break
            else:
                return None
        if not instances:
            return None
        sizes = "every N" + f" ≥ {least}" * (least > 1)
        return f"{_kind(formula)} for {sizes} and all parameters{_provided(needed, formula)}"


def _is_zero(expr: sp.Expr) -> bool:
    return rational.is_zero(relettered(expr))


def _by_cases(cases: sp.Piecewise) -> sp.Expr:
    """Cases on indices as a sum with indicators, if no case has a pole that another avoids."""
    total, rest = sp.S.Zero, sp.S.One
    for value, condition in cases.args:
        poles = [power.base for power in value.atoms(sp.Pow) if not power.exp.is_positive]
        if condition.has(Named) or not all(isinstance(base, Named) for base in poles):
            return cases
        total, rest = total + rest * Indicator(condition) * value, rest * (1 - Indicator(condition))
    return total if rest == 0 else cases


def _in_gamma(expr: sp.Expr) -> sp.Expr:
    """Rising factorials as gamma functions, and Γ(x + 1) as x Γ(x)."""
    expr = expr.replace(sp.RisingFactorial, lambda x, k: sp.gamma(x + k) / sp.gamma(x))
    expr = expr.replace(sp.factorial, lambda k: sp.gamma(k + 1))
    return expr.replace(sp.gamma, lambda x: sp.expand_func(sp.gamma(x)))


def _below_one(system: System, formula: Formula) -> bool:
    """Stability is taken for granted, unless the claim has conditions of its own on the load."""
    own = [c for c in formula.conditions if c.has(names.LOAD)]
    stated = all(
        c.is_Relational and c.rel_op == "<" and c.rhs.is_number and c.rhs <= 1 for c in own
    )
    return system.load is None and stated


def _orders_indices(condition: sp.Basic, indices: tuple[sp.Symbol, ...]) -> bool:
    plain_relation = condition.is_Relational and not condition.has(Named)
    return bool(plain_relation and condition.free_symbols <= {*indices, SIZE})


def _stays_among_queues(condition: sp.Basic, indices: tuple[sp.Symbol, ...]) -> bool:
    """False where an index may pass N, as in i = 1, …, 2N."""
    for relation in condition.atoms(sp.Rel):
        if relation.has(*indices) and relation.has(SIZE) and not relation.has(Named):
            for side in relation.args:
                beyond = side.xreplace({s: 0 for s in side.free_symbols if is_index(s)}) - SIZE
                if side.has(SIZE) and not (beyond.is_Integer and beyond <= 0):
                    return False
    return True


def _kind(formula: Formula) -> str:
    return "an exact identity" if formula.sign == "=" else "an exact inequality"


def _provided(conditions: list[Any], formula: Formula) -> str:
    """The conditions that a formula of the model brought on the claim's own variables."""
    own = [c for c in conditions if formula.variables and sp.S(c).has(*formula.variables)]
    stated = [*(f"{plain(x)} > 0" for x in formula.variables), *map(plain, own)]
    return f", where {', '.join(dict.fromkeys(stated))}" if stated else ""
