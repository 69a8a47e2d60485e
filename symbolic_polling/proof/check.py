"""Gives each drafted step its verdict. Every link of every displayed chain is decided here."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import fields, replace
from itertools import pairwise
from typing import Any

import sympy as sp

from symbolic_polling.algebra.calculus import at_zero
from symbolic_polling.algebra.nodes import Cases, Entry, Jacobian, Named, Transpose, Vector
from symbolic_polling.algebra.ranges import is_phase, put
from symbolic_polling.proof.content import Display, Formula, Ref, Role, Text
from symbolic_polling.proof.definitions import Definitions
from symbolic_polling.proof.prover import ILL_FORMED, Goal, Prover
from symbolic_polling.proof.rules import Rule, Rulebook, rule_from
from symbolic_polling.proof.steps import Draft, Outcome, Step, Verdict
from symbolic_polling.proof.tensors import POINT
from symbolic_polling.proof.terms import Terms
from symbolic_polling.proof.universe import Scope, Universe, letter
from symbolic_polling.proof.verdicts import judged


class Checker:
    """Checks drafts in order, and keeps what they establish."""

    def __init__(self, universe: Universe) -> None:
        self.universe, self.terms = universe, Terms(universe)
        self.book = Rulebook(universe)
        self.abbreviations = Rulebook(universe)
        """Names for a derivative. They are written out wherever they stand, left sides too."""
        self.definitions = Definitions(universe)
        self.divisors: set[tuple[Any, ...]] = set()
        """Those that were not found to be zero, each with its scope and conditions."""
        self.steps: dict[str, Step] = {}
        self._homes: dict[str, str] = {}

    def add(self, draft: Draft) -> Step:
        if draft.label in self.steps:
            raise ValueError(f"two steps have the label {draft.label}")
        work = _Work(self, draft)
        work.run()
        self._homes |= {d.label: draft.label for d in draft.displays() if d.label}
        texts = (block for block in draft.statement + draft.proof if isinstance(block, Text))
        mentioned = (part.label for block in texts for part in block.parts if isinstance(part, Ref))
        needed = {*draft.uses, *(self._homes.get(label, label) for label in mentioned)}
        needed |= {rule.step for rule in work.prover.used}
        if unknown := set(draft.uses) - self.steps.keys():
            raise ValueError(f"{draft.label} uses {unknown}, which do not come before it")
        uses = [step for label, step in self.steps.items() if label in needed]
        outcomes = work.outcomes + [check() for check in draft.checks]
        written = {item.name: getattr(draft, item.name) for item in fields(Draft)}
        written["uses"] = tuple(step.label for step in uses)
        self.steps[draft.label] = Step(
            **written, **judged(draft, work.links, outcomes, uses, self.universe)
        )
        return self.steps[draft.label]


def check(drafts: Iterable[Draft], universe: Universe | None = None) -> tuple[Step, ...]:
    checker = Checker(universe or Universe())
    return tuple(map(checker.add, drafts))


def _divisors(expr: Any) -> Iterator[sp.Expr]:
    """The denominators of a rational expression in names and sums."""
    if expr.is_Pow and expr.exp.is_negative and expr.base.args:
        yield expr.base
    if expr.is_Add or expr.is_Mul or expr.is_Pow:
        for arg in expr.args:
            yield from _divisors(arg)


def _hidden(rule: Rule, role: Role) -> frozenset[sp.Symbol]:
    """A claim hides nothing new. An assumption holds for every argument of its functions."""
    symbols = frozenset(rule.value.free_symbols - rule.pattern.free_symbols)
    if role == Role.DEFINITION:
        return symbols
    arguments = {x for name in rule.value.atoms(Named) for x in name.arguments}
    return frozenset() if role == Role.CLAIM else symbols - arguments


class _Work:
    """The check of one draft."""

    def __init__(self, checker: Checker, draft: Draft) -> None:
        self.checker, self.draft = checker, draft
        self.terms, self.universe = checker.terms, checker.universe
        self.prover = Prover(checker.terms, checker.book)
        self.links = 0
        self.outcomes: list[Outcome] = []

    def run(self) -> None:
        draft, checker = self.draft, self.checker
        working = [f for b in draft.proof if isinstance(b, Display) for f in b.formulas]
        variable = draft.induction[0] if draft.induction else None
        inductive = (
            [f for f in draft.formulas if sp.Tuple(*f.terms).has_free(variable)] if variable else []
        )
        assumed = tuple(self._hypotheses(inductive))
        for formula in working:
            if formula.role in (Role.DEFINITION, Role.GIVEN):
                self._fail(formula, "a proof may neither define nor assume")
            inside = bool(variable) and sp.Tuple(*formula.terms).has_free(variable)
            if inside and self._scope(formula)[0][variable] != self._steps(inductive[0]):
                self._fail(formula, "its range is not that of the induction step")
            with self._reading(formula):
                self._chain(formula, assumed if inside else ())
                if not inside:
                    self._learn(formula)
                else:
                    assumed += tuple(self._for_these_values(formula, {}))
        for formula in inductive:
            with self._reading(formula):
                self._induct(formula, assumed)
        for formula in inductive + [f for f in draft.formulas if f not in inductive]:
            with self._reading(formula):
                if formula not in inductive:
                    self._chain(formula, ())
                checker.book = checker.book.plus(self._learn(formula))

    @contextmanager
    def _reading(self, formula: Formula) -> Iterator[None]:
        try:
            yield
        except ILL_FORMED as error:
            self._fail(formula, f"a term has no meaning ({error})")

    def _fail(self, formula: Formula, why: str) -> None:
        for number, block in enumerate(self.draft.displays(), 1):
            if formula in block.formulas:
                self.outcomes.append(Outcome(Verdict.UNDECIDED, f"in its display {number}, {why}"))
                return

    def _term(self, expr: Any, scope: Scope) -> Any:
        expr = self.terms.elaborated(expr)
        return self.checker.abbreviations.all_at_once(expr, scope, self.prover.used)

    def _scope(self, formula: Formula) -> tuple[dict[sp.Symbol, Any], list[sp.Basic]]:
        return self.universe.scope(sp.Tuple(*formula.terms), formula.where)

    def _sides(self, formula: Formula) -> list[Any]:
        return [self._term(term, self._scope(formula)[0]) for term in formula.terms]

    def _chain(self, formula: Formula, assumed: tuple[Rule, ...]) -> None:
        if formula.role == Role.APPROXIMATION:
            return
        if formula.role == Role.COMPUTED and not self.draft.checks:
            self._fail(formula, "no check decides a computed value")
        (scope, given), sides = self._scope(formula), self._sides(formula)
        self._inspect(formula, sides, scope, given)
        for number, (left, right) in enumerate(pairwise(sides), 1):
            if number > 1 or formula.role == Role.CLAIM:
                self.links += 1
                if isinstance(right, sp.Float) and number == len(sides) - 1:
                    holds = self._rounds_to(left, right)
                elif left.has(sp.Float) or right.has(sp.Float):
                    holds = False
                else:
                    holds = self.prover.holds(Goal(left - right, scope, tuple(given), assumed))
                if not holds:
                    self._fail(formula, f"equality {number} could not be established")
        if formula.role != Role.CLAIM:
            self._admit(formula, sides, scope, given)

    def _inspect(self, formula: Formula, sides: list[Any], scope: Scope, given: list[Any]) -> None:
        """What would let the prover's algebra go wrong."""
        for node in sp.Tuple(*sides).atoms(sp.Derivative, sp.Integral):
            if self.prover.book.hidden & set(node.variables):
                self._fail(formula, "a name hides the variable of a derivative or an integral")
        whole = sp.Tuple(*sides)
        guarded = {entry for cases in whole.atoms(Cases) for entry in cases.atoms(Entry)}
        for entry in whole.atoms(Entry) - guarded:
            if len(entry.args) == 3 and not self.universe.has_phase(*entry.args[1:]):
                self._fail(formula, "an entry is that of a phase which need not exist")
        if formula.role in (Role.GIVEN, Role.COMPUTED):
            sides = sides[1:] * (len(sides) > 2)
        for divisor in {divisor for side in sides for divisor in _divisors(side)}:
            free = divisor.free_symbols
            case = (divisor, *(item for item in scope.items() if item[0] in free), *given)
            if case not in self.checker.divisors:
                if self.prover.is_null(Goal(divisor, scope, tuple(given))):
                    self._fail(formula, "a denominator is zero")
                else:
                    self.checker.divisors.add(case)

    def _rounds_to(self, expr: sp.Expr, rounded: sp.Float) -> bool:
        value = self.prover.unfolded(expr, {}, self.prover.book, self.prover.used).evalf(30)
        return bool(
            value.is_Number and abs(value - rounded) <= abs(value) * 2.0 ** (4 - rounded._prec)
        )

    def _admit(self, formula: Formula, sides: list[Any], scope: Scope, given: list[Any]) -> None:
        """What a new name must meet for the prover's laws to hold of it."""
        name, value = sides[:2]
        head = name.args[0] if isinstance(name, Entry) else name
        if not isinstance(head, Named):
            return
        loads = self.terms.loads
        if letter(head) in self.universe.constants and loads.at_one(value) != value:
            self._fail(formula, "a constant is made to depend on the load")
        if letter(head) not in self.universe.maps:
            if self.universe.maps and value.has(POINT) and not name.has(POINT):
                self._fail(formula, "a name hides the argument of the generating functions")
        elif not isinstance(name, Entry):
            if not self.terms.tensors.generates(value):
                self._fail(formula, "a generating function is not built of such")
        else:
            ones = {z: sp.S.One for z in value.atoms(Entry) if z.args[0] == POINT}
            if not self.prover.holds(Goal(value.xreplace(ones) - 1, scope, tuple(given))):
                self._fail(formula, "a generating function is not 1 at z = 1")

    def _learn(self, formula: Formula) -> list[Rule]:
        """Let the prover use a formula from now on. A failed step still taints what uses it."""
        (scope, given), sides = self._scope(formula), self._sides(formula)
        left, right = sides[0], [side for side in sides if not isinstance(side, sp.Float)][-1]
        if formula.role == Role.APPROXIMATION or left == right:
            return []
        whole = sp.Tuple(*sides)
        if any(len(vector.args) != len(self.universe.types) for vector in whole.atoms(Vector)):
            return []
        if isinstance(left, sp.Derivative) and len(left.variables) == 1 and not (scope or given):
            self.prover.primitives.append((left.variables[0], right, left.expr))
        if formula.role == Role.DEFINITION:
            given = [r for r in given if not any(map(is_phase, r.free_symbols))]
        elif any(map(is_phase, whole.free_symbols)):
            return []
        if isinstance(left, Transpose):
            left, right = left.args[0], Transpose(right)
        rule = (
            None if given else rule_from(self.terms.reduced(left), right, scope, self.draft.label)
        )
        if rule is None:
            return []
        book = self.prover.book
        if formula.role == Role.DEFINITION:
            stated = replace(rule, value=sides[1])
            if why := self.checker.definitions.fault(stated, book):
                self._fail(formula, why)
                return []
        rule = replace(rule, blanks=rule.blanks - book.hidden, hidden=_hidden(rule, formula.role))
        rules = list(self._consequences(rule))
        derivative = right.args[0] if isinstance(right, Transpose) else right
        if formula.role == Role.DEFINITION and isinstance(derivative, Jacobian):
            self.checker.abbreviations = self.checker.abbreviations.plus(rules)
            return []
        self.prover.book = self.prover.book.plus(rules)
        return rules

    def _consequences(self, rule: Rule) -> Iterator[Rule]:
        """The rule itself, the first derivatives at 0 of a function, and all these at load 1."""
        found = [] if rule.value.has(rule.pattern) else [rule]
        function = rule.pattern
        if (
            isinstance(function, Named)
            and set(function.arguments) & rule.blanks
            and self.terms.loads.moves(function)
        ):
            for order in (1, 2):
                name, value = at_zero(function, rule.value, order)
                blanks = rule.blanks - set(function.arguments)
                found.append(replace(rule, pattern=name, value=value, blanks=blanks))
        for each in found:
            yield each
            pattern = self.terms.loads.at_one(each.pattern)
            if pattern != each.pattern and pattern.args:
                value = self.terms.loads.at_one(each.value)
                if value.has(sp.nan, sp.zoo):
                    if each is rule and isinstance(each.pattern, Named):
                        self.terms.loads.poles.add(each.pattern.signature)
                elif value != pattern:
                    yield replace(each, pattern=pattern, value=value)

    def _steps(self, formula: Formula) -> tuple[sp.Expr, sp.Expr]:
        """The values of the variable from which an induction steps to the next."""
        assert self.draft.induction
        low, high = self._scope(formula)[0][self.draft.induction[0]]
        return low, high - 1

    def _for_these_values(
        self, formula: Formula, shift: dict[sp.Symbol, sp.Expr]
    ) -> Iterator[Rule]:
        scope, given = self._scope(formula)
        left, *_, right = (put(side, shift) for side in self._sides(formula))
        if len(scope) == 1 and not given:
            if isinstance(left, Transpose):
                left, right = left.args[0], Transpose(right)
            if rule_from(left, right, {}, "") and not right.has(left):
                yield Rule(self.terms.reduced(left), right, frozenset(), {}, self.draft.label)

    def _hypotheses(self, formulas: Sequence[Formula]) -> Iterator[Rule]:
        for formula in formulas:
            assert self.draft.induction
            variable, upward = self.draft.induction
            if self._steps(formula) != self._steps(formulas[0]) or len(formula.terms) != 2:
                self._fail(formula, "an induction needs single equations over one range")
            with self._reading(formula):
                yield from self._for_these_values(formula, {variable: variable + int(not upward)})

    def _induct(self, formula: Formula, assumed: tuple[Rule, ...]) -> None:
        assert self.draft.induction
        (variable, upward), (low, high) = self.draft.induction, self._steps(formula)
        (scope, given), sides = self._scope(formula), self._sides(formula)
        self._inspect(formula, sides, scope, given)
        gap = sides[0] - sides[-1]
        others = {index: span for index, span in scope.items() if index != variable}
        base = Goal(put(gap, {variable: low if upward else high + 1}), others)
        step = Goal(
            put(gap, {variable: variable + int(upward)}),
            {**others, variable: (low, high)},
            (),
            assumed,
        )
        self.links += 2
        for goal, part in ((base, "first case"), (step, "step")):
            if given or formula.role != Role.CLAIM or not self.prover.holds(goal):
                self._fail(formula, f"the {part} of the induction could not be established")
