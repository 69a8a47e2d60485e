"""Gives each drafted step its verdict. Every link of every displayed chain is decided here."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import fields, replace
from itertools import pairwise
from typing import Any

import sympy as sp

from symbolic_polling.algebra.calculus import at_zero
from symbolic_polling.algebra.nodes import Entry, Jacobian, Named, Transpose, Vector
from symbolic_polling.algebra.ranges import is_phase, put
from symbolic_polling.proof.content import Display, Formula, Ref, Role, Text
from symbolic_polling.proof.prover import Goal, Prover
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
        self.steps: dict[str, Step] = {}
        self._homes: dict[str, str] = {}

    def add(self, draft: Draft) -> Step:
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
            self._chain(formula, assumed if inside else ())
            if not inside:
                self._learn(formula)
            else:
                assumed += tuple(self._for_these_values(formula, {}))
        for formula in inductive:
            self._induct(formula, assumed)
        for formula in inductive + [f for f in draft.formulas if f not in inductive]:
            if formula not in inductive:
                self._chain(formula, ())
            checker.book = checker.book.plus(self._learn(formula))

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
        for number, (left, right) in enumerate(pairwise(sides), 1):
            if number > 1 or formula.role == Role.CLAIM:
                self.links += 1
                if isinstance(right, sp.Float):
                    holds = self._rounds_to(left, right)
                else:
                    holds = self.prover.holds(Goal(left - right, scope, tuple(given), assumed))
                if not holds:
                    self._fail(formula, f"equality {number} could not be established")
        if formula.role != Role.CLAIM:
            self._admit(formula, sides, scope, given)

    def _rounds_to(self, expr: sp.Expr, rounded: sp.Float) -> bool:
        value = self.prover.unfolded(expr, {}, self.prover.book, self.prover.used).evalf(30)
        return bool(
            value.is_Number and abs(value - rounded) <= abs(value) * 2.0 ** (4 - rounded._prec)
        )

    def _admit(self, formula: Formula, sides: list[Any], scope: Scope, given: list[Any]) -> None:
        """What a new name must meet for the prover's laws to hold of it."""
        name, value = sides[:2]
        if formula.role == Role.DEFINITION and any(
            rule.defines for rule, _ in self.prover.book.candidates(name, scope)
        ):
            self._fail(formula, "a name is defined twice")
        head = name.args[0] if isinstance(name, Entry) else name
        if not isinstance(head, Named):
            return
        loads = self.terms.loads
        if letter(head) in self.universe.constants and loads.at_one(value) != value:
            self._fail(formula, "a constant is made to depend on the load")
        if isinstance(name, Entry) and letter(head) in self.universe.maps:
            ones = {z: sp.S.One for z in value.atoms(Entry) if z.args[0] == POINT}
            if not self.prover.holds(Goal(value.xreplace(ones) - 1, scope, tuple(given))):
                self._fail(formula, "a generating function is not 1 at z = 1")

    def _learn(self, formula: Formula) -> list[Rule]:
        """Let the prover use a formula from now on. A failed step still taints what uses it."""
        (scope, given), sides = self._scope(formula), self._sides(formula)
        left, right = sides[0], [side for side in sides if not isinstance(side, sp.Float)][-1]
        if formula.role == Role.APPROXIMATION or left == right:
            return []
        if any(len(vector.args) != len(self.universe.types) for vector in right.atoms(Vector)):
            return []
        if isinstance(left, sp.Derivative) and len(left.variables) == 1 and not scope:
            self.prover.primitives.append((left.variables[0], right, left.expr))
        if formula.role == Role.DEFINITION:
            given = [r for r in given if not any(map(is_phase, r.free_symbols))]
        elif any(map(is_phase, left.free_symbols)):
            return []
        if isinstance(left, Transpose):
            left, right = left.args[0], Transpose(right)
        rule = (
            None if given else rule_from(self.terms.reduced(left), right, scope, self.draft.label)
        )
        if rule is None:
            return []
        rules = list(self._consequences(replace(rule, defines=formula.role == Role.DEFINITION)))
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
                found.append(
                    Rule(name, value, rule.blanks - set(function.arguments), rule.scope, rule.step)
                )
        for each in found:
            yield each
            pattern = self.terms.loads.at_one(each.pattern)
            if pattern != each.pattern and pattern.args:
                value = self.terms.loads.at_one(each.value)
                if value != pattern and not value.has(sp.nan, sp.zoo):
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
            if rule_from(left, right, {}, ""):
                yield Rule(self.terms.reduced(left), right, frozenset(), {}, self.draft.label)

    def _hypotheses(self, formulas: Sequence[Formula]) -> Iterator[Rule]:
        for formula in formulas:
            assert self.draft.induction
            variable, upward = self.draft.induction
            if self._steps(formula) != self._steps(formulas[0]) or len(formula.terms) != 2:
                self._fail(formula, "an induction needs single equations over one range")
            yield from self._for_these_values(formula, {variable: variable + int(not upward)})

    def _induct(self, formula: Formula, assumed: tuple[Rule, ...]) -> None:
        assert self.draft.induction
        (variable, upward), (low, high) = self.draft.induction, self._steps(formula)
        (scope, given), sides = self._scope(formula), self._sides(formula)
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
