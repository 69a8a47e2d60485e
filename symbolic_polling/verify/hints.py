"""Simple descriptions of how a refuted equation is wrong. They are hints, and prove nothing."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice

import sympy as sp

from symbolic_polling.algebra.nodes import SIZE, Expectation, Named, Probability, Variance
from symbolic_polling.algebra.special import Special
from symbolic_polling.errors import PollingError
from symbolic_polling.model import names
from symbolic_polling.notation.printing import latex, plain
from symbolic_polling.quantities.resolver import Resolver
from symbolic_polling.quantities.results import result_of
from symbolic_polling.verify.cases import PLANS, SPECIAL, Case, Cases
from symbolic_polling.verify.formulas import Formula
from symbolic_polling.verify.trials import Trial, Witness, compare

_LONGEST = 400  # characters of a formula that is offered as the right one
_TRIED = 4


def right_formula(formula: Formula, resolver: Resolver) -> tuple[str, str] | None:
    """The model's own formula for a side that is one quantity, in LaTeX and as plain text."""
    for side in (formula.left, formula.right):
        if not isinstance(side, Named | Expectation | Variance | Probability):
            continue
        try:
            result = result_of(formula.at(side, {}, resolver.system.size), resolver)
            if result.shown == result.asked or len(result.latex) > _LONGEST:
                continue
            return f"{latex(side)} = {result.latex}", f"{plain(side)} = {result.text}"
        except (ValueError, TypeError):
            continue
    return None


def _candidates(formula: Formula) -> Iterator[sp.Expr]:
    load, total = names.LOAD, names.TOTAL_SWITCHOVER
    yield from (sp.S.One, load, 1 - load, 1 + load, total, SIZE, total / (1 - load))
    for index in formula.queues[:1]:
        for share in (names.load(index), names.load(index, True)):
            yield from (share, 1 - share, 1 + share)
        yield from (names.rate(index), names.service(index))


def _pattern(witness: Witness, trials: Sequence[Trial]) -> str | None:
    """A simple factor or term by which the right side is off in every trial."""
    if len(trials) < 3 or not all(t.left.is_Rational and t.right.is_Rational for t in trials):
        return None
    if witness.formula.left.is_number and witness.formula.right.is_number:
        return None
    varied = len({(trial.left, trial.right) for trial in trials}) > 1
    for candidate in islice(_candidates(witness.formula), None if varied else 1):
        try:
            values = [witness.value(candidate, trial.case, trial.values) for trial in trials]
        except PollingError:
            continue
        if candidate != 1 and len(set(values)) == 1:
            continue
        pairs = list(zip(trials, values, strict=True))
        for power in (1, -1):
            ratios = {t.left / t.right / v**power for t, v in pairs}
            if len(ratios) == 1 and _simple(ratio := ratios.pop()):
                factor = ratio * candidate**power
                if factor == -1:
                    return "off by a sign"
                size = 1 / factor if factor.is_Rational and abs(factor) < 1 else factor
                return f"off by a factor {plain(size)}: multiply the right side by {plain(factor)}"
        gaps = {(t.left - t.right) / v for t, v in pairs}
        if len(gaps) == 1 and _simple(gap := gaps.pop()):
            return f"off by a term: add {plain(gap * candidate)} to the right side"
    return None


def _simple(number: sp.Expr) -> bool:
    return bool(number.is_Rational and number != 0 and max(abs(number.p), number.q) <= 12)


def hint(witness: Witness, cases: Cases, least: int, failed: Trial) -> str | None:
    formula = witness.formula
    if formula.sign != "=":
        equal = compare(failed.left, "=", failed.right)[0]
        return "the two sides are equal here" if equal else None
    if isinstance(failed.left, sp.MatrixBase) or (failed.left - failed.right).has(Special):
        return None
    if formula.right.is_Rational and 200 * abs(failed.right - failed.left) < abs(failed.left):
        return r"the sides are close; write a rounded value after \approx"

    def built(size: int | None = None, **changes: object) -> list[Case | None]:
        plans = [replace(plan, **changes) for plan in PLANS[:_TRIED]]  # type: ignore[arg-type]
        return [cases.case(n, plan, size or least + plan.extra) for n, plan in enumerate(plans)]

    usual = [case for case in built() if case]
    trials = [trial for n, case in enumerate(usual) for trial in witness.trials(case, n)]
    if all(trial.holds for trial in trials):
        return None
    critical = [Case(replace(case.system, load=1), case.values) for case in usual]
    if not cases.system.is_time_limited and witness.holds_in(critical):
        return "true only at load 1"
    if found := _pattern(witness, trials):
        return found
    if cases.system.is_general and witness.holds_in(built(least)):
        return f"true for N = {least}, but not for every N"
    for index in formula.queues[:1]:
        wrong = {trial.values[index] for trial in trials if not trial.holds}
        if any(trial.values[index] == 1 for trial in trials) and 1 not in wrong:
            return f"true for {index} = 1, but not for every {index}"
    for words, changes in () if cases.is_single else SPECIAL.items():
        if witness.holds_in(built(**changes)):
            return f"true {words}"
    return None
