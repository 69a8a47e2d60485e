"""Tries a claim on a model with numbers. Nothing here rests on the prover."""

from __future__ import annotations

import operator
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import mpmath
import sympy as sp

from symbolic_polling.algebra.nodes import Named
from symbolic_polling.algebra.special import Inexact, Special
from symbolic_polling.errors import NoResultError
from symbolic_polling.notation.printing import plain
from symbolic_polling.numeric.values import estimate
from symbolic_polling.quantities import analysis
from symbolic_polling.quantities.resolver import Resolver
from symbolic_polling.verify.calculus import worked_out
from symbolic_polling.verify.cases import Case
from symbolic_polling.verify.formulas import Formula, Values, holds

SIGNS = {
    "=": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
_POINTS = [sp.Rational(x) for x in ("1/2", "1/10", "2", "1/3", "1/50", "7", "3/4", "1/7", "3/2")]
_BELOW_ONE = [point for point in _POINTS if point < 1]
EXACT = 10**6
"""The number of digits of a comparison between fractions."""


@dataclass(frozen=True)
class Trial:
    """Both sides at one point. ``holds`` is None where rounding hides the answer, and ``digits``
    says how far the sides were compared."""

    case: Case
    values: Values
    left: Any
    right: Any
    holds: bool | None
    digits: int


def value_of(expr: sp.Basic, case: Case, point: Values, symbolic: Resolver) -> Any:
    """A number or a matrix of numbers. ``symbolic`` serves for a derivative in a parameter."""
    bound = {v for node in expr.atoms(*analysis.OPERATORS) for v in analysis.variables(node)}
    known = {**case.values, **point}
    resolver = symbolic if bound & case.values.keys() else case.resolver
    expr = expr.xreplace({symbol: known[symbol] for symbol in known.keys() - bound})
    value, conditions = resolver.resolve(worked_out(expr, resolver, known))
    value = value.xreplace(known)
    if any(holds(sp.S(condition).xreplace(known)) is False for condition in conditions):
        raise NoResultError("an argument is out of range")
    value = sp.S(value)
    if value.has(sp.nan, sp.zoo):
        raise NoResultError("a side divides by zero")
    if left := [*value.atoms(Named, sp.Sum, sp.Product), *value.free_symbols]:
        raise NoResultError(f"{plain(left[0])} has no value in this model")
    return value


@lru_cache(maxsize=1000)
def _number(node: Special) -> sp.Expr:
    return Inexact(*map(sp.Float, estimate(node)))


def _with_numbers(expr: sp.Expr) -> sp.Expr:
    """``expr`` with a value for each of its outermost special functions, computed once."""
    if isinstance(expr, Special):
        return _number(expr)
    return expr.func(*map(_with_numbers, expr.args)) if expr.has(Special) else expr


def _sign_of(left: sp.Expr, right: sp.Expr) -> tuple[int | None, int]:
    """The sign of the difference, and the digits to which a zero is one."""
    # Asked of a transform, is_infinite would compute it.
    if any(side.has(sp.oo, -sp.oo) and side.is_infinite for side in (left, right)):
        return 0 if left == right else 1 if left > right else -1, EXACT
    difference = left - right
    if difference.is_Rational:
        return int(sp.sign(difference)), EXACT
    if not difference.has(Special, sp.Float):
        rough, fine = (difference.evalf(n, maxn=4 * n) for n in (40, 90))
        if not (left.evalf(20).is_real and right.evalf(20).is_real and fine.is_comparable) and (
            abs(fine) > 1e-80
        ):
            raise NoResultError("a side is not a real number")
        if fine.is_comparable and fine != 0 and abs(rough - fine) < abs(fine) / 10**20:
            return int(sp.sign(fine)), 40
        return 0 if abs(fine) <= (1 + abs(left.evalf(20))) / 10**60 else None, 40
    left, right, difference = map(_with_numbers, (left, right, difference))
    gap, error = estimate(difference)
    terms = (term for side in (left, right) for term in sp.Add.make_args(side))
    scale = max(abs(estimate(term)[0]) for term in terms)
    if abs(gap) > 1000 * error + 1e-9 * max(scale, 1e-6):
        return 1 if gap > 0 else -1, 0
    noise = 10 * error + 1e-14 * scale
    if abs(gap) > noise or noise > 1e-6 * scale:
        return None, 0
    return 0, int(-mpmath.log10(noise / scale)) if scale else 14


def compare(left: Any, sign: str, right: Any) -> tuple[bool | None, int]:
    """Whether the relation holds between two values, and to how many digits."""
    matrices = [isinstance(side, sp.MatrixBase) for side in (left, right)]
    if any(matrices):
        vectors = all(matrices) and 1 in left.shape and left.shape == right.shape[::-1]
        if sign != "=" or not all(matrices) or not (vectors or left.shape == right.shape):
            raise NoResultError("the two sides differ in shape, or are matrices in an inequality")
        found = [compare(a, "=", b) for a, b in zip(left, right, strict=True)]
        truths = [truth for truth, _ in found]
        return False if False in truths else None if None in truths else True, min(
            digits for _, digits in found
        )
    order, digits = _sign_of(left, right)
    if order is None or (order == 0 and digits < EXACT and sign in ("<", ">", "!=")):
        return None, digits
    return bool(SIGNS[sign](order, 0)), digits if order == 0 or digits == EXACT else 14


class Witness:
    """Tries one formula. ``errors`` collects the reasons why a point gave no answer."""

    def __init__(self, formula: Formula, symbolic: Resolver, unit: sp.Expr | None = None) -> None:
        self.formula, self.symbolic, self.unit = formula, symbolic, unit
        self.errors: list[Exception] = []

    def _point(self, variables: Sequence[sp.Symbol], number: int) -> Values:
        point = {}
        for n, variable in enumerate(variables):
            pool = _BELOW_ONE if variable.name[0] == "z" else _POINTS
            point[variable] = pool[(number + n * (1 + number // len(pool))) % len(pool)]
        return point

    def value(self, expr: sp.Basic, case: Case, values: Values) -> Any:
        indices = {key: value for key, value in values.items() if key.is_integer}
        expr = self.formula.at(expr, indices, case.system.size)
        return value_of(expr, case, values, self.symbolic)

    def met(self, condition: sp.Basic, case: Case, values: Values) -> bool:
        if isinstance(condition, sp.And | sp.Or):
            parts = (self.met(part, case, values) for part in condition.args)
            return all(parts) if isinstance(condition, sp.And) else any(parts)
        left, right = (self.value(side, case, values) for side in condition.args)
        return compare(left, condition.rel_op.replace("==", "="), right)[0] is True

    def _trial(self, case: Case, values: Values) -> Trial | None:
        formula = self.formula
        if not all(self.met(condition, case, values) for condition in formula.conditions):
            return None
        left, right = (self.value(side, case, values) for side in (formula.left, formula.right))
        if self.unit is None:
            return Trial(case, values, left, right, *compare(left, formula.sign, right))
        above, below = (
            compare(a, "<=", b + self.unit)[0] for a, b in ((left, right), (right, left))
        )
        return Trial(case, values, left, right, above and below, 0)

    def trials(self, case: Case, number: int) -> Iterator[Trial]:
        """One trial for each value of the free indices, at the ``number``-th point."""
        for indices in self.formula.instances(int(case.system.size)):
            for shift in range(len(_POINTS) if self.formula.has_variables else 1):
                try:
                    variables = self.formula.variables_at(indices, case.system.size)
                    trial = self._trial(case, {**indices, **self._point(variables, number + shift)})
                except (ValueError, ArithmeticError, TypeError) as error:
                    self.errors.append(error)
                    continue
                if trial is not None:
                    yield trial
                    break

    def holds_in(self, cases: Sequence[Case | None]) -> bool:
        found = [t for n, case in enumerate(cases) if case for t in self.trials(case, n)]
        return bool(found) and all(trial.holds for trial in found)
