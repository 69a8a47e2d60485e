"""Decides one claim: it is tried on a few small models, then proved, or else tried on many."""

from __future__ import annotations

import time
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import sympy as sp

from symbolic_polling.algebra.nodes import SIZE, Expectation, Largest, Named, Variance
from symbolic_polling.errors import NoResultError, PollingError
from symbolic_polling.model import names
from symbolic_polling.model.system import System
from symbolic_polling.notation.printing import plain
from symbolic_polling.numeric.values import estimate
from symbolic_polling.proof.steps import Verdict
from symbolic_polling.quantities.parameters import PARAMETERS
from symbolic_polling.quantities.resolver import Resolver, UnknownNameError
from symbolic_polling.verify import hints
from symbolic_polling.verify.cases import FAR_OUT, MANY_QUEUES, PLANS, Cases, Plan
from symbolic_polling.verify.claims import Claim
from symbolic_polling.verify.findings import Counterexample, Ruling
from symbolic_polling.verify.formulas import Formula, holds
from symbolic_polling.verify.prover import Prover
from symbolic_polling.verify.scope import Definition, Scope
from symbolic_polling.verify.trials import EXACT, Trial, Witness

_FEWEST, _ENOUGH = 3, 8  # numbers of cases
_MOST_QUEUES = 60
_LONGEST_FRACTION = 10**24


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
            elif isinstance(subject, Named) and subject.signature not in PARAMETERS:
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
                    yield from _refutation(trial, witness, bench, sizes[0])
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
                yield Ruling(Verdict.CHECKED, _tried(passed, claim, witness))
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
            yield Ruling(Verdict.UNDECIDED, _obstacle(witness))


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
        return PLANS[: _ENOUGH if formula.variables else 1]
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


def _obstacle(witness: Witness) -> str:
    known = [error for error in witness.errors if isinstance(error, PollingError)]
    if known:
        return str(known[0])
    if witness.errors:
        return f"it cannot be evaluated ({str(witness.errors[0])[:120]})"
    return "no proof was found, and too few of the models tried meet its conditions"


def _tried(passed: list[list[Trial]], claim: Claim, witness: Witness) -> str:
    trials = [trial for some in passed for trial in some]
    if claim.unit is not None:
        return "right to within one unit of its last digit"
    sizes = ", ".join(map(str, sorted({trial.case.system.size for trial in trials})))
    digits, models = min(t.digits for t in trials), len({id(t.case) for t in trials})
    how = "in exact arithmetic" if digits == EXACT else f"numerically, to {digits} digits"
    reason = (
        f"true at {len(trials)} point{'s' * (len(trials) > 1)} in {models} "
        f"model{'s' * (models > 1)} with N = {sizes}, {how}; no proof was found"
    )
    skipped = [error for error in witness.errors if isinstance(error, PollingError)]
    if skipped and not witness.formula.variables:
        return f"{reason}; some were left out, where {skipped[0].cause}"
    return reason


def _number(value: Any) -> str:
    if isinstance(value, sp.MatrixBase):
        return "[" + ", ".join(f"[{', '.join(map(_number, row))}]" for row in value.tolist()) + "]"
    if value.is_infinite or (value.is_Rational and abs(value.p) + value.q < _LONGEST_FRACTION):
        return str(value)
    return str(value.evalf(12)) if value.is_Rational else f"{estimate(value)[0]:.12g}"


def _refutation(trial: Trial, witness: Witness, bench: Bench, least: int) -> Iterator[Ruling]:
    point = {str(name): str(value) for name, value in trial.values.items()}
    left, right = _number(trial.left), _number(trial.right)
    if left == right and witness.formula.sign == "=":
        right = f"{right} + ({_number(trial.right - trial.left)})"
    found = Counterexample({**trial.case.parameters(), **point}, left, right)
    reason = f"the left side is {left} and the right side {right}"
    ruling = Ruling(Verdict.REFUTED, reason, found)
    yield ruling
    if witness.unit is None and (hint := hints.hint(witness, bench.cases, least, trial)):
        ruling = replace(ruling, hint=hint, reason=f"{reason}; {hint}")
        yield ruling
    if witness.formula.sign == "=" and (
        own := hints.right_formula(witness.formula, bench.resolver)
    ):
        yield replace(ruling, expected=own[0], expected_text=own[1])
