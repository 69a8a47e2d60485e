"""Decides one equation, by unfolding its names until both sides agree.

Names are unfolded from the latest rule back, so a step rests on no more than it needs. Once no
rule applies, vectors are compared entry by entry.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import product
from typing import Any

import sympy as sp

from symbolic_polling.algebra.canonical import canonical
from symbolic_polling.algebra.nodes import SIZE, Dot, Expectation, Named, Transpose, Vector
from symbolic_polling.algebra.ranges import is_index, is_phase, put
from symbolic_polling.algebra.rational import Field, expand
from symbolic_polling.algebra.sums import OutOfReachError, Setting, vanishes
from symbolic_polling.proof.distributions import as_transform
from symbolic_polling.proof.loads import Approach
from symbolic_polling.proof.rules import Rule, Rulebook
from symbolic_polling.proof.terms import Terms
from symbolic_polling.proof.universe import Scope

ILL_FORMED = (
    ArithmeticError,
    AttributeError,
    IndexError,
    RuntimeError,
    TypeError,
    ValueError,
    OutOfReachError,
)
"""What a term raises that has no meaning, or none that the prover knows."""

_MOST_REWRITES, _MOST_NODES, _HIGHEST_POWER = 400, 200_000, 100
_ANY = (Named(r"\mathbf{anyrow}"), Named(r"\mathbf{anycolumn}"))


@dataclass(frozen=True)
class Goal:
    """``gap`` is to be zero wherever its indices are in ``scope`` and ``given`` holds.
    ``assumed`` are equations that may be used for just these values of the indices."""

    gap: sp.Expr
    scope: Scope
    given: tuple[sp.Basic, ...] = ()
    assumed: tuple[Rule, ...] = ()


@dataclass
class Prover:
    """``primitives`` are proved derivatives, as (variable, derivative, function)."""

    terms: Terms
    book: Rulebook
    primitives: list[tuple[sp.Symbol, sp.Expr, sp.Expr]] = field(default_factory=list)
    used: set[Rule] = field(default_factory=set)

    def holds(self, goal: Goal) -> bool:
        used: set[Rule] = set()
        try:
            if not self._attempt(goal, used):
                return False
        except ILL_FORMED:
            return False
        self.used |= used
        return True

    def is_null(self, goal: Goal) -> bool:
        """A quicker `holds` for a number that is seldom zero. It keeps no record of the rules."""
        try:
            value = self.unfolded(goal.gap, goal.scope, self.book, set())
            hopeless = self.terms.sampler.is_hopeless(value, goal.scope, goal.given)
            return not hopeless and self._is_zero(value, goal)
        except ILL_FORMED:
            return False

    def _instances(self, goal: Goal) -> list[Goal]:
        """The goal for each value of those of its indices whose values can be listed."""
        symbols = sorted(sp.Tuple(goal.gap, *goal.given).free_symbols, key=str)
        listed = {s: self.terms.universe.values(s, goal.scope) for s in symbols}
        choices = {symbol: values for symbol, values in listed.items() if values is not None}
        found = []
        for chosen in product(*choices.values()) if choices else ():
            values = dict(zip(choices, chosen, strict=True))
            given = tuple(self.terms.reduced(r.xreplace(values)) for r in goal.given)
            if sp.false not in given and self._is_type(values):
                found.append(
                    Goal(
                        put(goal.gap, values),
                        {index: span for index, span in goal.scope.items() if index not in values},
                        tuple(relation for relation in given if relation is not sp.true),
                        tuple(
                            replace(r, pattern=put(r.pattern, values), value=put(r.value, values))
                            for r in goal.assumed
                        ),
                    )
                )
        return found

    def _is_type(self, values: dict[sp.Symbol, sp.Expr]) -> bool:
        """Whether a queue j with a phase p is a type. Any other values are."""
        kind = tuple(value for symbol, value in values.items() if symbol.name in ("j", "p"))
        universe = self.terms.universe
        return universe.general or len(kind) < 2 or (kind, ()) in universe.types

    def _attempt(self, goal: Goal, used: set[Rule]) -> bool:
        book, gap = self.book.plus(goal.assumed), self.terms.reduced(goal.gap)
        fixed = not self.terms.universe.general
        for _ in range(_MOST_REWRITES):
            gap = self._integrated(self._transformed(gap, book, goal.scope))
            hopeless = self.terms.sampler.is_hopeless(gap, goal.scope, goal.given)
            if not hopeless and self._is_zero(gap, goal):
                return True
            if not hopeless and fixed and goal.scope and gap.has(sp.Sum):
                break  # the sums can be written out once the indices have values
            if not (found := book.latest(gap, goal.scope, fixed)):
                break
            used.add(found[0])
            gap = self._bounded(found[1])
        goal = replace(goal, gap=gap)
        if instances := self._instances(goal):
            return all(self._attempt(instance, used) for instance in instances)
        for part in self._entries(goal):
            gap = self.unfolded(part.gap, part.scope, book, used)
            if not fixed and self.terms.sampler.is_hopeless(gap, part.scope, part.given):
                return False  # which the normal form of a false formula can take minutes to show
            if not self._is_zero(gap, part):
                return False
        return True

    def unfolded(self, expr: sp.Expr, scope: Scope, book: Rulebook, used: set[Rule]) -> sp.Expr:
        """A number with every name unfolded, and every vector taken entry by entry."""
        for _ in range(_MOST_REWRITES):
            expr, before = self.terms.lowered(expr), expr
            expr = self._bounded(book.all_at_once(expr, scope, used))
            if expr == before:
                return expr
        raise OutOfReachError("the rules go round in a circle")

    def _bounded(self, expr: sp.Expr) -> sp.Expr:
        size, power = self.terms.extent(expr)
        if size > _MOST_NODES or power > _HIGHEST_POWER:
            raise OutOfReachError("unfolding the names does not come to an end")
        return self.terms.reduced(expr)

    def _entries(self, goal: Goal) -> Iterator[Goal]:
        tensors, universe = self.terms.tensors, self.terms.universe
        rank = tensors.rank(goal.gap)
        listed = min((len(vector.args) for vector in goal.gap.atoms(Vector)), default=math.inf)
        if rank == 0:
            yield goal
        elif listed < len(universe.types):
            for kinds in product(universe.types[: int(listed)], repeat=rank):
                yield replace(goal, gap=tensors.entry(goal.gap, *(kind for kind, _ in kinds)))
        elif not universe.general:
            # It is zero if its products with unknown vectors are.
            left, right = Transpose(_ANY[0]), _ANY[1]
            try:
                gap = self.terms.reduced(Dot(left, goal.gap, *[right] * (rank - 1)))
            except OutOfReachError:
                gap = self.terms.reduced(Dot(goal.gap, right))
            yield replace(goal, gap=gap)
        elif rank == 1 and not any(
            goal.gap.has_free(*sp.Tuple(*k).free_symbols) for k, _ in universe.types
        ):
            for kind, needs in universe.types:
                scope = {**goal.scope, kind[0]: (sp.S.One, SIZE)}
                yield Goal(tensors.entry(goal.gap, kind), scope, goal.given + needs)
        else:
            raise OutOfReachError("the entries cannot be compared")

    def _transformed(self, expr: sp.Expr, book: Rulebook, scope: Scope) -> sp.Expr:
        """``expr`` with each E[exp(-c X)] as the transform of X, where a rule gives that, and
        with the limits worked out that no rule gives."""
        if not expr.has(Expectation, Approach):
            return expr
        values = {node: as_transform(node) for node in expr.atoms(Expectation)}
        values = {node: v for node, v in values.items() if any(book.candidates(v, scope))}
        for node in expr.atoms(Approach):
            if not any(book.candidates(node, scope)):
                values[node] = self.terms.loads.limit(node.args[0])
        return self.terms.reduced(expr.xreplace(values))

    def _integrated(self, expr: sp.Expr) -> sp.Expr:
        """``expr`` without the integrals whose integrand is a multiple of a proved derivative."""
        if not self.primitives:
            return expr
        values = {}
        for node, (variable, slope, function) in product(expr.atoms(sp.Integral), self.primitives):
            if len(node.limits) == 1 and node.variables == [variable]:
                multiple = expand(canonical(node.function) / canonical(slope))
                _, low, high = node.limits[0]
                if not multiple.has(variable):
                    ends = (function.xreplace({variable: end}) for end in (high, low))
                    values[node] = multiple * (next(ends) - next(ends))
        return expr.xreplace(values)

    def _is_zero(self, gap: sp.Expr, goal: Goal) -> bool:
        universe = self.terms.universe
        if gap == 0:
            return True
        if not universe.general:
            *others, last = (
                [universe.shares(key) for key in universe.keys] if universe.shares else [None]
            )
            gap = canonical(gap.xreplace({last: 1 - sp.Add(*others)}) if last else gap)
            return not Field([gap])(gap)
        if 0 in universe.phases and any(map(is_phase, gap.free_symbols)):
            return False  # `vanishes` counts phases from 1, so these are taken one by one
        inside = [i for i in goal.scope if universe.within(i, (sp.S.One, SIZE), goal.scope)]
        indices = tuple(i for i in inside if sp.Tuple(gap, *goal.given).has_free(i))
        given = [r for r in goal.given if _on_indices(r, indices)] + list(
            self._bounds(indices, goal)
        )
        try:
            return vanishes(
                canonical(gap), Setting(indices, tuple(given), universe.least, universe.shares)
            )
        except OutOfReachError:
            return False

    @staticmethod
    def _bounds(indices: Sequence[sp.Symbol], goal: Goal) -> Iterator[Any]:
        for index in indices:
            low, high = goal.scope[index]
            yield from [sp.Le(low, index)] * (low != 1) + [sp.Le(index, high)] * (high != SIZE)


def _on_indices(relation: sp.Basic, indices: Sequence[sp.Symbol]) -> bool:
    """Whether a relation restricts indices and phases alone. Any other is not needed."""
    symbols = relation.free_symbols - {SIZE}
    return bool(symbols) and all(is_phase(s) or (is_index(s) and s in indices) for s in symbols)
