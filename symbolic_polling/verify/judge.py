"""Decides one claim: it is tried on a few small models, then proved, or else tried on many."""

from __future__ import annotations

import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

import sympy as sp

from symbolic_polling.algebra.nodes import SIZE, Expectation, Largest, Named, Variance
from symbolic_polling.errors import NoResultError, PollingError
from symbolic_polling.model import names
from symbolic_polling.model.system import System
from symbolic_polling.notation.printing import plain
from symbolic_polling.proof.steps import Verdict
from symbolic_polling.quantities.resolver import Resolver, UnknownNameError
from symbolic_polling.verify import premises
from symbolic_polling.verify.cases import FAR_OUT, MANY_QUEUES, PLANS, Cases, Plan
from symbolic_polling.verify.claims import Claim
from symbolic_polling.verify.findings import Ruling
from symbolic_polling.verify.formulas import Formula, holds
from symbolic_polling.verify.prover import Prover
from symbolic_polling.verify.reasons import obstacle, refutation, tried
from symbolic_polling.verify.scope import Definition, Scope
from symbolic_polling.verify.trials import Trial, Witness

_FEWEST, _ENOUGH = 3, 8  # numbers of cases
_MOST_QUEUES = 60


class Bench:
    """What is kept for one model from claim to claim."""

    def __init__(self, system: System) -> None:
        self.resolver = Resolver(system)
        self.prover, self.cases = Prover(self.resolver), Cases(system)


class Judge:
    """``patience`` is the number of seconds after which no further case is begun."""

    def __init__(self, system: System, patience: float) -> None:
        self.system, self.patience = system, patience
        self._benches: dict[System, Bench] = {}
        self._agreed: dict[Definition, bool] = {}

    def _bench(self, system: System) -> Bench:
        if system not in self._benches:
            self._benches[system] = Bench(system)
        return self._benches[system]

    def rulings(self, claim: Claim) -> Iterator[Ruling]:
        """Ever better rulings. The last one stands, also when time runs out."""
        if claim.settled:
            yield claim.settled
            return
        if claim.problem or claim.link is None:
            yield Ruling(Verdict.UNREAD, claim.problem)
            return
        try:
            if claim.definition is not None:
                yield from self._definition(claim.definition, claim.scope)
                return
            for ruling in self._link(claim):
                if ruling.verdict == Verdict.REFUTED and claim.doubt:
                    cause = "it fails in general, but what was not read may narrow it"
                    yield Ruling(Verdict.UNDECIDED, f"{cause} ({claim.doubt})")
                    return
                yield ruling
        except PollingError as error:
            yield Ruling(Verdict.UNDECIDED, str(error))

    def _definition(self, definition: Definition, scope: Scope) -> Iterator[Ruling]:
        name, signature = plain(definition.subject), definition.name.signature
        meaning = self._bench(self.system).resolver.meanings.get(signature)
        if meaning is None:
            yield Ruling(Verdict.DEFINITION, f"defines {name}")
            return
        note = f"defines {name}, which from here on shadows the notation's own ({meaning})"
        yield Ruling(Verdict.DEFINITION, note)
        if self._agrees(definition, scope):
            yield Ruling(Verdict.DEFINITION, f"{note}; the two are equal")

    def _agrees(self, definition: Definition, scope: Scope) -> bool:
        """Whether a definition provably restates one of ours, which then serves in its place."""
        if definition.body is None or not scope.ours.is_name(*definition.name.signature):
            return False
        if definition not in self._agreed:
            self._agreed[definition] = False
            bench = self._bench(self.system)
            seen = scope.definitions[: definition.horizon]
            others = tuple(d for d in seen if d.name.signature != definition.name.signature)
            try:
                sides = (definition.subject, "=", definition.body)
                inner = replace(scope, definitions=others)
                formula = self._formula(sides, definition.conditions, inner, bench)
                self._agreed[definition] = not formula.unknown and bool(
                    _proof_if_promising(formula, bench)
                )
            except PollingError:
                pass
        return self._agreed[definition]

    def _formula(self, sides: Any, conditions: Any, scope: Scope, bench: Bench) -> Formula:
        return Formula.of(
            sides, conditions, scope, bench.resolver, lambda known: self._agrees(known, scope)
        )

    def _narrowed(self, claim: Claim) -> tuple[System, tuple[Any, ...], tuple[Any, ...]]:
        """The model, the sides and the conditions, once N = 2, ρ = 1 or s = 0 are put in."""
        assert claim.link is not None
        system, sides, rest = self.system, sp.Tuple(claim.link.left, claim.link.right), []
        for condition in claim.conditions:
            subject, value = condition.args if isinstance(condition, sp.Eq) else (None, sp.nan)
            if subject == SIZE and value.is_Integer and system.is_general:
                system = system.with_queues(value)
            elif subject == names.LOAD and value.is_Rational:
                system = system.subs({"load": value})
            elif subject in system.parameters.values() and value.is_Rational:
                system, sides = system.subs({subject: value}), sides.xreplace({subject: value})
            elif isinstance(subject, Named) and not claim.scope.vocabulary.is_name(
                *subject.signature
            ):
                sides = sides.xreplace({subject: value})
            else:
                rest.append(condition)
        return system, (sides[0], claim.link.sign, sides[1]), tuple(rest)

    def _link(self, claim: Claim) -> Iterator[Ruling]:
        system, sides, conditions = self._narrowed(claim)
        bench = self._bench(system)
        formula = self._formula(sides, conditions, claim.scope, bench)
        if formula.unknown:
            listed = ", ".join(dict.fromkeys(plain(name) for name in formula.unknown[:4]))
            cause = f"it turns on {listed}, which nobody defined"
            yield Ruling(Verdict.UNDECIDED, f"{cause}; define it with :=, or map it")
            if not claim.unit and (proof := _proof_if_promising(formula, bench)):
                yield Ruling(Verdict.PROVED, f"{proof}, whatever is meant by {listed}")
            return
        yield from self._search(claim, formula, bench)

    def _search(self, claim: Claim, formula: Formula, bench: Bench) -> Iterator[Ruling]:
        start, witness = time.monotonic(), Witness(formula, bench.resolver, claim.unit)
        sizes = _sizes(formula) if bench.cases.system.is_general else [0]
        plans = _plans(formula, bench.cases)
        passed: list[list[Trial]] = []
        fewest, blurred = min(_FEWEST, len(plans)), False
        # With many symbols a proof may use up the time, so more is tried before it.
        may_prove, before_proof = not claim.unit, _ENOUGH if bench.cases.system.parameters else 3
        for number, plan in enumerate(plans):
            case = bench.cases.case(number, plan, sizes[min(plan.extra, len(sizes) - 1)])
            trials = []
            for trial in witness.trials(case, number) if case else ():
                if trial.holds is False:
                    yield from self._failure(claim, witness, trial, bench, sizes[0])
                    return
                blurred |= trial.holds is None
                trials += [trial] * bool(trial.holds)
            passed += [trials] * bool(trials)
            # What holds for some values of an index may turn on an unknown name for others.
            unknown = next((e for e in witness.errors if isinstance(e, UnknownNameError)), None)
            if unknown is not None:
                yield Ruling(Verdict.UNDECIDED, str(unknown))
                if number < _FEWEST:
                    continue
                return
            if len(passed) >= fewest and not (blurred and formula.sign == "="):
                yield Ruling(Verdict.CHECKED, tried(passed, claim, witness))
            slow = time.monotonic() - start > self.patience
            if may_prove and (slow or number + 1 == min(before_proof, len(plans))):
                may_prove = False
                if (passed or _has_meaning(witness)) and (proof := bench.prover.proof(formula)):
                    yield Ruling(Verdict.PROVED, proof)
                    return
            hopeless = not passed and len(witness.errors) > _ENOUGH and number >= _ENOUGH
            rounded = len(passed) >= _ENOUGH and formula.sign == "=" and passed[0][0].digits < 20
            if hopeless or rounded or (slow and len(passed) >= fewest):
                break
        if blurred and (formula.sign == "=" or len(passed) < fewest):
            cause = "the sides are too close to tell apart at the precision that can be vouched for"
            yield Ruling(Verdict.UNDECIDED, cause)
        elif len(passed) < fewest:
            yield Ruling(Verdict.UNDECIDED, obstacle(witness))

    def _failure(
        self, claim: Claim, witness: Witness, trial: Trial, bench: Bench, size: int
    ) -> Iterator[Ruling]:
        """A failed trial refutes the claim, unless it may be a case that was not meant."""
        assert claim.link is not None
        assumed = claim.premises
        if bench.cases.is_single and assumed:  # nothing is left to assume
            assumed = tuple(p for p in assumed if p != premises.relation(claim.link))
        if (premise := premises.unmet(assumed, witness, trial, claim.scope.ours)) is not None:
            cause = f"it fails in general, but {plain(premise)} may be an assumption"
            yield Ruling(Verdict.UNDECIDED, f'{cause}; put it in the model, or after a "for"')
            rest = tuple(p for p in assumed if p != premise)
            narrowed = replace(claim, conditions=(*claim.conditions, premise), premises=rest)
            with suppress(ValueError, ArithmeticError, TypeError):
                yield from (r for r in self._link(narrowed) if r.verdict == Verdict.REFUTED)
        elif kind := premises.special_case(claim.kinds, witness, bench.cases, size):
            cause = f"it fails in general, but holds {kind}, as the text may assume"
            yield Ruling(Verdict.UNDECIDED, f"{cause}; say so in the model")
        else:
            yield from refutation(trial, witness, bench.cases, size)


def _proof_if_promising(formula: Formula, bench: Bench) -> str | None:
    """A proof for every N is slow to fail, so the claim is first put to one small model."""
    if bench.cases.system.is_general:
        case = bench.cases.case(0, PLANS[0], _sizes(formula)[0])
        if case is None or not Prover(case.resolver, lenient=True).proof(formula):
            return None
    return bench.prover.proof(formula)


def _has_meaning(witness: Witness) -> bool:
    """Whether a claim that no case could test may yet be about something: it does not divide by
    zero, and it does not ask for what no stable model has, such as ρ > 1."""
    if witness.errors:
        return not any("divides by zero" in str(error) for error in witness.errors)
    own = [condition for condition in witness.formula.conditions if condition.has(Named)]
    return all(isinstance(condition, sp.Eq) for condition in own)


def _plans(formula: Formula, cases: Cases) -> tuple[Plan, ...]:
    if cases.is_single:
        return PLANS[: _ENOUGH if formula.has_variables else 1]
    sides = sp.Tuple(formula.left, formula.right)
    if formula.sign == "=" and not sides.has(sp.Abs, sp.Max, sp.Min, Largest, sp.Piecewise):
        return PLANS
    cheap = len(formula.queues) < 2 and not sides.has(Expectation, Variance, sp.Limit)
    return PLANS + FAR_OUT + (MANY_QUEUES,) * cheap


def _sizes(formula: Formula) -> list[int]:
    """The numbers of queues that the claim allows, from 2 on unless it asks for 1."""
    own = [c for c in formula.conditions if c.free_symbols == {SIZE} and not c.has(Named)]
    allowed = [
        size
        for size in range(formula.least, _MOST_QUEUES)
        if all(holds(c.xreplace({SIZE: sp.Integer(size)})) for c in own)
    ]
    if not allowed:
        raise NoResultError(f"no model with fewer than {_MOST_QUEUES} queues fits the claim")
    return allowed[1:] if allowed[0] == 1 and allowed[1:] else allowed
