"""The moment equations, their solution and the moments that follow, with the checks on them.

Every check expands the formulas that are displayed, and compares exact rational functions.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property
from itertools import combinations_with_replacement, product

import flint
import sympy as sp

from symbolic_polling.algebra.linear import null_space
from symbolic_polling.algebra.nodes import Expectation, Named, index
from symbolic_polling.algebra.ranges import put, written_out
from symbolic_polling.algebra.rational import Fraction, generators
from symbolic_polling.algebra.series import Series, monomial
from symbolic_polling.errors import NoResultError
from symbolic_polling.model import names
from symbolic_polling.notation.printing import plain
from symbolic_polling.polling.exact import size
from symbolic_polling.polling.exact.inputs import Symbolic
from symbolic_polling.polling.exact.questions import OfCustomer
from symbolic_polling.proof.content import Formula, computed, define, given
from symbolic_polling.proof.steps import Outcome, Verdict
from symbolic_polling.writeup.steady_state.parts import Parts
from symbolic_polling.writeup.steady_state.series import Expansion
from symbolic_polling.writeup.steady_state.setting import Setting
from symbolic_polling.writeup.steady_state.transforms import Transforms

MAX_TERMS = 12_000  # of the solution, before it is collected
MAX_SYMBOLIC_GROUPS = 6
J, K, _A, _B = map(index, "jkmn")


def mean(j: int | sp.Expr) -> Named:
    return Named("t", j)


def covariance(j: int | sp.Expr, k: int | sp.Expr) -> Named:
    return Named("c", (j, k))


def outcome(gaps: Iterable[tuple[sp.Basic, Fraction]], reason: str) -> Outcome:
    """Proved if every gap is zero. Each comes with the quantity that it belongs to."""
    for name, gap in gaps:
        if gap:
            return Outcome(Verdict.REFUTED, f"the formula for {plain(name)} does not hold")
    return Outcome(Verdict.PROVED, f"in exact arithmetic, {reason}")


class Moments:
    """``context`` are the displayed formulas that define the transforms and the parameters."""

    def __init__(
        self, setting: Setting, transforms: Transforms, context: Sequence[Formula]
    ) -> None:
        self.setting, self.transforms, self.context = setting, transforms, context
        self.size = len(setting.timeline.groups)
        self.numbers = range(1, self.size + 1)
        self.pairs = list(combinations_with_replacement(self.numbers, 2))
        values = setting.solved_values
        self.symbols = generators(sp.Add(*values.values(), evaluate=False))
        loads = [values[names.load(key)] for key in transforms.keys]
        self._loads = generators(sp.Add(*loads, evaluate=False))
        if len(self._loads) > 1 and max(self.size, len(self._loads)) > MAX_SYMBOLIC_GROUPS:
            cause = f"the moment equations in {len(self._loads)} loads are too long to write out"
            raise NoResultError(cause, "give values with --set, or take fewer queues")
        switching = sp.Add(*(values[names.switchover(queue)] for queue in setting.queues))
        totals = {1 - sp.Add(*loads): 1 - names.LOAD, switching: names.TOTAL_SWITCHOVER}
        self.parts = Parts(self._loads, {total: x for total, x in totals.items() if total.is_Add})
        self.engine, self._expression = setting.analysis.exact_engine(2, solves=False)

    def shown(self, value: object) -> sp.Expr:
        if isinstance(value, Fraction):  # it is far quicker to rename before writing out
            return self.parts.shortened(self._expression(value, self.setting.folded))
        return self.parts.shortened(self._expression(value))

    def expansion(self, formulas: Iterable[Formula], solved: bool) -> Expansion:
        """The transforms, with P_1 taken from the means and the covariances. Those are unknowns
        unless they are ``solved`` in the formulas."""
        unknowns = [] if solved else [covariance(*pair) for pair in self.pairs]
        values = (given(name, value) for name, value in self.setting.solved_values.items())
        found = Expansion([*values, *self.context, *formulas], [*self.symbols, *unknowns])

        def first(z: Sequence[Series]) -> Series:
            y, log = self._stretches(found, z), Series.zero(2)
            for j in self.numbers:
                log = log - y[j] * found.number(mean(j))
            for j, k in self.pairs:
                log = log + y[j] * y[k] * (found.number(covariance(j, k)) / (1 + (j == k)))
            return found.constant(found.field.one) + log.exp_minus_one(found.field.one)

        found.define(self.transforms.epochs[0], first)
        return found

    def _stretches(self, expansion: Expansion, z: Sequence[Series]) -> dict[int, Series]:
        at = dict(zip(map(self.transforms.z.get, self.transforms.buffers(0)), z, strict=True))
        formulas = zip(self.numbers, self.stretches, strict=True)
        return {j: expansion.small(expansion.series(f.terms[1], at)) for j, f in formulas}

    @cached_property
    def stretches(self) -> list[Formula]:
        z, keys = self.transforms.z, self.transforms.keys
        return [
            define(Named("y", j), sp.Add(*(names.rate(keys[s[0]]) * (1 - z[s]) for s in group)))
            for j, group in enumerate(self.setting.timeline.groups, 1)
        ]

    def coefficients(self) -> tuple[list[Formula], list[Formula], list[Formula]]:
        """The means, the matrix and the source, as the engine has them."""
        engine, numbers = self.engine, self.numbers
        offspring, _ = engine.one_cycle_back([engine.variable(j - 1) for j in numbers])
        system = engine.stationary.equations(2)
        source = dict(zip(system.monomials, system.source, strict=True))
        matrix = {
            (m, j): offspring[m - 1].coefficient([j - 1], 0) for m, j in product(numbers, numbers)
        }
        return (
            [computed(mean(j), self.shown(engine.mean_lengths[j - 1])) for j in numbers],
            [define(Named(r"\kappa", at), self.shown(x)) for at, x in matrix.items() if x],
            [
                define(
                    Named("q", (j, k)),
                    self.shown(source[monomial([j - 1, k - 1])] * (1 + (j == k))),
                )
                for j, k in self.pairs
            ],
        )

    @cached_property
    def equation(self) -> Formula:
        term = Named(r"\kappa", (_A, J)) * Named(r"\kappa", (_B, K)) * covariance(_A, _B)
        total = sp.Sum(term, (_B, 1, self.size), (_A, 1, self.size))
        where = [sp.Le(J, K)] if self.size > 1 else []
        formula = computed(covariance(J, K), Named("q", (J, K)) + total, where=where)
        if self.size == 1:
            return computed(*(self._instance(side, 1, 1) for side in formula.terms))
        return formula

    def _instance(self, side: sp.Expr, j: int, k: int) -> sp.Expr:
        side = written_out(put(side, {J: sp.Integer(j), K: sp.Integer(k)}))
        return side.xreplace({covariance(b, a): covariance(a, b) for a, b in self.pairs})

    def _residuals(self, formulas: Sequence[Formula]) -> Iterator[tuple[tuple[int, int], sp.Expr]]:
        """Left less right in each equation. An entry of the matrix that is not shown is 0."""
        shown = {formula.terms[0] for formula in formulas}
        entries = (Named(r"\kappa", at) for at in product(self.numbers, repeat=2))
        zeros = {entry: sp.S.Zero for entry in entries if entry not in shown}
        left, right = self.equation.terms
        for pair in self.pairs:
            yield pair, self._instance(left - right, *pair).xreplace(zeros)

    def check_equations(self, functional: Formula, formulas: Sequence[Formula]) -> Outcome:
        """What the functional equation leaves over is the sum of what the equations leave."""
        found, slots = self.expansion(formulas, solved=False), self.transforms.buffers(0)
        z = [found.constant(found.field.one) + found.variable(n) for n in range(len(slots))]
        at = dict(zip(map(self.transforms.z.get, slots), z, strict=True))
        gap, y = (
            found.series(functional.terms[0] - functional.terms[-1], at),
            self._stretches(found, z),
        )
        for (j, k), residual in self._residuals(formulas):
            gap = gap - y[j] * y[k] * (found.number(residual) / (1 + (j == k)))
        gaps = ((functional.terms[0](), value) for part in gap.parts for value in part.values())
        return outcome(gaps, "the functional equation's terms up to the second order agree")

    @cached_property
    def can_be_solved(self) -> bool:
        """Whether the solution is short enough to print."""
        if not self.symbols:
            return True
        seconds, terms = size.closed_form(
            self.setting.timeline, Symbolic(self.setting.analysis.system, 2)
        )
        return seconds < size.MAX_SECONDS / 10 and terms * len(self.pairs) <= MAX_TERMS

    def solution(self) -> list[Formula]:
        part = self.engine.stationary.part(2)
        return [
            computed(covariance(j, k), self.shown(part[monomial([j - 1, k - 1])] * (1 + (j == k))))
            for j, k in self.pairs
        ]

    def check_solution(self, formulas: Sequence[Formula]) -> Outcome:
        found = self.expansion(formulas, solved=True)
        residuals = list(self._residuals(formulas))
        if self._singular([residual for _, residual in residuals], found):
            return Outcome(Verdict.UNDECIDED, "the equations may have other solutions")
        gaps = ((covariance(*pair), found.number(residual)) for pair, residual in residuals)
        return outcome(gaps, "the equations have one solution, and these values satisfy them")

    def _singular(self, residuals: Sequence[sp.Expr], found: Expansion) -> bool:
        """A determinant that is not zero at one point is not zero as a function."""
        field, unknowns = found.field, [covariance(*pair) for pair in self.pairs]
        point = [flint.fmpq(1, 101 + 7 * n * n) for n in range(field.context.nvars())]

        def at_point(expr: sp.Expr) -> Fraction:
            value = found.number(expr)
            number = value.numerator(*point) / value.denominator(*point)
            return field(sp.Rational(int(number.p), int(number.q)))

        rows = [[at_point(sp.expand(r).coeff(unknown)) for unknown in unknowns] for r in residuals]
        return bool(null_space(rows, field))

    def in_covariances(
        self,
        formulas: Sequence[Formula],
        wanted: dict[Expectation, Callable[[Expansion], Fraction]],
    ) -> list[Formula]:
        """Some moments, each as a linear form in the covariances."""
        found, result = self.expansion(formulas, solved=False), []
        unknowns, field = [covariance(*pair) for pair in self.pairs], found.field
        for name, moment in wanted.items():
            rest, terms = moment(found), []
            for unknown in unknowns:
                without = field.substituted(rest, unknown, field.zero)
                coefficient = field.expression((rest - without) / field(unknown))
                terms.append(self.parts.shortened(coefficient) * unknown)
                rest = without
            result.append(
                computed(name, sp.Add(*terms, self.parts.shortened(field.expression(rest))))
            )
        return result

    def mean_wait(self, c: int) -> sp.Expr:
        """From the engine."""
        return self.shown(OfCustomer((c,), wait=1)(self.engine))

    def check_moments(
        self,
        formulas: Sequence[Formula],
        results: Sequence[Formula],
        wanted: dict[Expectation, Callable[[Expansion], Fraction]],
        solved: bool,
    ) -> Outcome:
        found = self.expansion(formulas, solved)
        gaps = (
            (name, wanted[name](found) - found.number(value))
            for name, value, *_ in (formula.terms for formula in results)
        )
        return outcome(gaps, "the series of the transforms gives these values")
