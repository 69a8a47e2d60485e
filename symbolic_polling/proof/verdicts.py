"""The verdict on a step, from what its checks found and from the steps that it uses."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from symbolic_polling.proof.content import Role
from symbolic_polling.proof.steps import Draft, Kind, Outcome, Step, Verdict
from symbolic_polling.proof.universe import Universe

_FAILED = (Verdict.REFUTED, Verdict.UNDECIDED, Verdict.UNREAD)


def judged(
    draft: Draft, links: int, outcomes: Sequence[Outcome], uses: Sequence[Step], universe: Universe
) -> dict[str, Any]:
    """The fields that make a `Step` of a draft whose ``links`` equalities were put to the prover.
    A step is never better than the worst that it rests on."""
    cites = {label: None for step in uses for label in step.cites}
    cites |= {step.label: None for step in uses if step.verdict == Verdict.CITED}

    def verdict(found: Verdict, reasons: Sequence[str], **more: Any) -> dict[str, Any]:
        return {"verdict": found, "reason": "; ".join(reasons), "cites": tuple(cites), **more}

    for failed in (outcome for kind in _FAILED for outcome in outcomes if outcome.verdict == kind):
        return verdict(failed.verdict, [failed.reason], counterexample=failed.counterexample)
    for step in (step for step in uses if step.verdict in _FAILED):
        return verdict(Verdict.UNDECIDED, [f"it rests on “{step.title}”, which is {step.verdict}"])
    reasons = [outcome.reason for outcome in outcomes]
    weak = [
        f"it rests on “{s.title}”, which is only checked"
        for s in uses
        if s.verdict == Verdict.CHECKED
    ]
    if weak or any(outcome.verdict == Verdict.CHECKED for outcome in outcomes):
        return verdict(Verdict.CHECKED, reasons + weak[:1])
    if draft.source:
        return verdict(Verdict.CITED, [draft.source, *reasons])
    roles = {formula.role for formula in draft.formulas}
    if Role.GIVEN in roles and draft.kind in (Kind.PROSE, Kind.DEFINITION):
        return verdict(Verdict.DEFINITION, ["describes the model", *reasons])
    if Role.GIVEN in roles or any(outcome.verdict != Verdict.PROVED for outcome in outcomes):
        return verdict(Verdict.UNDECIDED, ["it makes an assumption, and cites no source for it"])
    if draft.kind == Kind.DEFINITION or not (links or outcomes):
        if draft.kind in (Kind.LEMMA, Kind.THEOREM, Kind.COROLLARY):
            return verdict(Verdict.UNDECIDED, ["it states nothing that can be checked"])
        purpose = "claims no equality" if roles == {Role.APPROXIMATION} else "introduces notation"
        return verdict(Verdict.DEFINITION, [purpose, *reasons])
    extent = f"every N ≥ {universe.least} and " * universe.general + "all values of the parameters"
    counted = "1 equality holds" if links == 1 else f"{links} equalities hold"
    return verdict(Verdict.PROVED, [f"{counted} for {extent}"] * bool(links) + reasons)
