"""The outcome of the trials in words: what was tried, what stood in the way, or what failed."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import sympy as sp

from symbolic_polling.errors import PollingError
from symbolic_polling.numeric.values import estimate
from symbolic_polling.proof.steps import Verdict
from symbolic_polling.verify import hints
from symbolic_polling.verify.cases import Cases
from symbolic_polling.verify.claims import Claim
from symbolic_polling.verify.findings import Counterexample, Ruling
from symbolic_polling.verify.trials import EXACT, Trial, Witness

_LONGEST_FRACTION = 10**24


def obstacle(witness: Witness) -> str:
    known = [error for error in witness.errors if isinstance(error, PollingError)]
    if known:
        return str(known[0])
    if witness.errors:
        return f"it cannot be evaluated ({str(witness.errors[0])[:120]})"
    return "no proof was found, and too few of the models tried meet its conditions"


def tried(passed: list[list[Trial]], claim: Claim, witness: Witness) -> str:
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


def refutation(trial: Trial, witness: Witness, cases: Cases, least: int) -> Iterator[Ruling]:
    point = {str(name): str(value) for name, value in trial.values.items()}
    left, right = _number(trial.left), _number(trial.right)
    if left == right and witness.formula.sign == "=":
        right = f"{right} + ({_number(trial.right - trial.left)})"
    found = Counterexample({**trial.case.parameters(), **point}, left, right)
    reason = f"the left side is {left} and the right side {right}"
    ruling = Ruling(Verdict.REFUTED, reason, found)
    yield ruling
    if witness.unit is None and (hint := hints.hint(witness, cases, least, trial)):
        ruling = replace(ruling, hint=hint, reason=f"{reason}; {hint}")
        yield ruling
    if witness.formula.sign == "=" and (
        own := hints.right_formula(witness.formula, witness.symbolic)
    ):
        yield replace(ruling, expected=own[0], expected_text=own[1])
