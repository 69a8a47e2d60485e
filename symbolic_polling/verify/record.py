"""The lines of the model's own derivations, for a document that ``derive`` wrote.

Such a document speaks of vectors, maps and limits that only its text introduces. So its
derivation is built and checked anew, and a line that is unchanged, under definitions that are
unchanged, gets the verdict of that check. Every other line is decided like any claim.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import replace

from symbolic_polling.notation.reader import Vocabulary
from symbolic_polling.proof.content import Display, Role
from symbolic_polling.proof.steps import Argument, Verdict
from symbolic_polling.render import to_latex
from symbolic_polling.render.outline import Entry, Outline
from symbolic_polling.verify.claims import Claim, ClaimReader
from symbolic_polling.verify.documents import Manuscript
from symbolic_polling.verify.findings import Ruling

_SURE = 0.95  # the share of the claims that shows which derivation a document is


def _key(claim: Claim) -> Hashable:
    link = claim.link
    if link is None:
        return claim.latex
    return link.left, link.sign, link.right, claim.conditions, claim.unit, bool(claim.problem)


def _meanings(claim: Claim) -> set[Hashable]:
    return {(d.wrapper, d.name, d.body, d.conditions) for d in claim.scope.definitions}


def _ruling(entry: Entry, role: Role) -> Ruling | None:
    step = entry.step
    where = f"in the derivation for this model, step “{step.title or step.label}”"
    if role == Role.APPROXIMATION:
        return Ruling(Verdict.DEFINITION, f"introduces an approximation {where}; it claims nothing")
    if entry.failed:
        return None
    if role == Role.DEFINITION:
        return Ruling(Verdict.DEFINITION, f"introduces a name {where}")
    if role == Role.GIVEN and step.verdict == Verdict.CITED:
        return Ruling(Verdict.CITED, f"{step.reason}; {where}")
    if role == Role.GIVEN:
        return Ruling(Verdict.DEFINITION, f"describes the model {where}")
    if step.verdict == Verdict.CHECKED:
        return Ruling(Verdict.CHECKED, f"{step.reason}; {where}")
    return Ruling(Verdict.PROVED, f"established anew {where}")


def _lines(argument: Argument, vocabulary: Vocabulary) -> Iterator[tuple[Claim, Ruling]]:
    manuscript = Manuscript()
    manuscript.read_text(to_latex(argument), "derivation", tex=True)
    displays: dict[int, list[Claim]] = {}
    for claim in ClaimReader(manuscript, vocabulary).claims({}, inline=False):
        displays.setdefault(claim.display, []).append(claim)
    by_label = {claim.label: claims for claims in displays.values() for claim in claims}
    for entry in Outline(argument).entries:
        for item in entry.statement + entry.proof:
            if not isinstance(item.block, Display):
                continue
            roles = [
                formula.role if number == 0 else Role.CLAIM
                for formula in item.block.formulas
                for number in range(len(formula.terms) - 1)
            ]
            claims = by_label.get(item.anchor, [])
            if len(claims) == len(roles):
                pairs = zip(claims, (_ruling(entry, role) for role in roles), strict=True)
                yield from ((claim, ruling) for claim, ruling in pairs if ruling)


def with_record(
    claims: Sequence[Claim], arguments: Iterable[Argument], vocabulary: Vocabulary
) -> list[Claim]:
    """The claims, each with the ruling on record if it is a line of one of the ``arguments``."""
    best, most = list(claims), len(claims) // 2
    for argument in arguments:
        record: dict[Hashable, list[tuple[Claim, Ruling]]] = {}
        for ours, ruling in _lines(argument, vocabulary):
            record.setdefault(_key(ours), []).append((ours, ruling))
        found = []
        for claim in claims:
            lines = sorted(record.get(_key(claim), ()), key=lambda x: x[0].label != claim.label)
            same = (ruling for ours, ruling in lines if _meanings(claim) <= _meanings(ours))
            found.append(replace(claim, settled=next(same, None)))
        if (count := sum(_key(claim) in record for claim in claims)) > most:
            best, most = found, count
        if count > _SURE * len(claims):  # two topics may begin alike
            break
    return best
