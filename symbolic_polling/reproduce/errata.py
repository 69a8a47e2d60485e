"""What was found, as the page of errata, as JSON and as a summary for a terminal."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from symbolic_polling.proof.steps import Verdict
from symbolic_polling.reproduce.jobs import Link
from symbolic_polling.reproduce.record import ERRATA, mention
from symbolic_polling.reproduce.rulings import HOLDS, Reproduction, Ruling

COVERAGE = ("Items", "Definitions", "Cited", "Hold", "Refuted", "No verdict", "Coverage")
METHOD = (
    "An item is a numbered equation, lemma, theorem, table or figure, or a statement in the "
    "prose that can be checked. Coverage is the share with a verdict among the items that are "
    "neither definitions nor cited. An item holds if it is proved, or true in every case tried. "
    "A theorem is refuted if one of its equations is, so one slip can refute several items."
)
CAUTION = (
    "The formulas were transcribed by a language model from text extracted from the papers. "
    "Compare an erratum with the published paper before you cite it."
)
_MOST_DIFFERENCES = 6
_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")


def coverage(counts: Counter[str]) -> list[str]:
    """A row under `COVERAGE`."""
    judged = counts["holds"] + counts["refuted"]
    left = counts.total() - judged - counts["definition"] - counts["cited"]
    numbers = (counts[key] for key in ("definition", "cited", "holds", "refuted"))
    share = f"{100 * judged // (judged + left)}%" if judged + left else "none"
    return [*map(str, (counts.total(), *numbers, left)), share]


def heading(ruling: Ruling) -> str:
    erratum = ruling.item.erratum
    assert erratum is not None
    follows = f", inherited from {mention(erratum.follows)}" if erratum.follows else ""
    return f"{ruling.item.name}: {ERRATA[erratum.kind]}{follows}"


def paragraphs(ruling: Ruling) -> tuple[str, str]:
    """What the paper says is kept apart from what we say."""
    assert ruling.item.erratum is not None
    return f"In the paper: {ruling.item.about}", f"Finding: {ruling.item.erratum.note}"


def _corrections(ruling: Ruling) -> list[Link]:
    """The links of the correction, less those that only repeat a part of the printed form."""
    printed = {link.finding.understood for link in ruling.links if link not in ruling.refuted}
    return [link for link in ruling.corrected if link.finding.understood not in printed]


def forms(ruling: Ruling) -> Iterator[tuple[str, list[str | Link]]]:
    """Each title with its formulas, which are LaTeX from the record or links that were judged."""
    erratum = ruling.item.erratum
    assert erratum is not None
    groups: dict[str, Sequence[str | Link]] = {
        "Printed:": [erratum.printed] if erratum.printed else ruling.refuted,
        "Corrected:": [erratum.corrected] if erratum.corrected else _corrections(ruling),
        "The printed form was tested as:": ruling.refuted if erratum.printed else [],
    }
    for title, group in groups.items():
        if group:
            yield title, list({source(formula): formula for formula in group}.values())


def source(formula: str | Link) -> str:
    if isinstance(formula, str):
        return _prose(formula)
    return formula.finding.understood or formula.finding.latex


def _symbol(name: str) -> str:
    stem, _, index = name.partition("_")
    stem = {"rho": "ρ", "lambda": "λ"}.get(stem, stem)
    return stem + (index.translate(_SUBSCRIPTS) if index.isdigit() else f"_{index}" * bool(index))


def evidence(ruling: Ruling) -> Iterator[str]:
    """Plain sentences: the counterexample, the cells that differ, and the witnesses."""
    examples = [link.finding.counterexample for link in ruling.refuted]
    for example in [example for example in examples if example][:1]:
        values = ", ".join(f"{_symbol(name)} = {x}" for name, x in example.parameters.items())
        yield (
            f"Counterexample: {f'at {values}, ' * bool(values)}the left side is {example.left} "
            f"and the right side is {example.right}."
        )
    if differences := ruling.differences:
        more = len(differences) - _MOST_DIFFERENCES
        listed = "; ".join(map(str, differences[:_MOST_DIFFERENCES]))
        yield f"Differences: {listed}{f'; and {more} more' * (more > 0)}."
    if mended := ruling.done("correction").comparisons:
        agreeing = sum(comparison.agrees for comparison in mended)
        shown = "; ".join(dict.fromkeys(c.name for c in mended[:2])) * (len(mended) <= 2)
        tally = f"{agreeing} of {len(mended)} comparisons agree" if mended[1:] else ""
        tally = tally or f"the comparison {'agrees' if agreeing else 'fails'}"
        yield f"With the correction, {tally}{f' ({shown})' * bool(shown)}."
    if witness := ruling.done("witness").witness:
        yield f"Second witness: {witness}."


def _row(cells: Iterable[str]) -> str:
    return f"| {' | '.join(cells)} |"


def _prose(words: str) -> str:
    return " ".join(words.split())


def _plain(words: str) -> str:
    return "".join(f"\\{c}" if c in "\\*_<$[" else c for c in words)


def _erratum(ruling: Ruling) -> Iterator[str]:
    yield f"### {heading(ruling)}"
    yield from map(_prose, paragraphs(ruling))
    for title, formulas in forms(ruling):
        yield title
        yield from (f"```math\n{source(formula)}\n```" for formula in formulas)
    yield from map(_plain, evidence(ruling))


def _paper(found: Reproduction) -> Iterator[str]:
    yield f"## {found.paper.name}"
    yield f"{found.paper.authors}, *{found.paper.title}*."
    yield from map(_prose, found.paper.summary.split("\n\n"))
    if found.surprises:
        yield "**This run departs from the record, so what follows cannot be trusted.**"
        yield "\n".join(f"- {_plain(surprise)}" for surprise in found.surprises)
    for ruling in found.errata:
        yield from _erratum(ruling)
    if beyond := [r.item for r in found.rulings if r.item.kind == "out-of-reach"]:
        yield "### Out of reach"
        yield "\n".join(f"- {item.name}: {_prose(item.about)}" for item in beyond)


def errata_page(papers: Sequence[Reproduction]) -> str:
    """docs/errata.md. It leaves out what differs between runs: simulations, and which of the
    items that hold were proved within the time limit."""
    counts = [_row([f"[{f.paper.name}](#{f.paper.name})", *coverage(f.counts())]) for f in papers]
    total = _row(["All", *coverage(sum((f.counts() for f in papers), Counter()))])
    kinds = []
    for found in papers:
        errata = [r.item.erratum for r in found.errata if r.item.erratum]
        own = Counter("inherited" if e.follows else e.kind for e in errata)
        kinds.append(_row([found.paper.name, *(str(own[k]) for k in (*ERRATA, "inherited"))]))
    names = [name.capitalize() for name in (*ERRATA.values(), "inherited from another")]
    parts = [
        "# Errata",
        "`symbolic-polling reproduce -o DIR` writes this page; see [reproduce.md](reproduce.md). "
        + CAUTION,
        "\n".join([_row(["Paper", *COVERAGE]), "|---" + "|--:" * 7 + "|", *counts, total]),
        METHOD,
        "\n".join([_row(["Errata", *names]), "|---" + "|--:" * len(names) + "|", *kinds]),
        "Each formula below is shown as it was read, and of a chain only the links that fail. "
        "A file such as example.toml is in the paper's folder under `derivations/`.",
        *(part for found in papers for part in _paper(found)),
    ]
    return "\n\n".join(parts) + "\n"


def as_json(papers: Sequence[Reproduction]) -> dict[str, Any]:
    def erratum(ruling: Ruling) -> dict[str, Any] | None:
        if not (entry := ruling.item.erratum):
            return None
        shown = {title: list(map(source, formulas)) for title, formulas in forms(ruling)}
        simulated = ruling.done("simulation").witness
        return {
            "kind": entry.kind,
            "note": _prose(entry.note),
            "follows": entry.follows or None,
            "printed": shown.get("Printed:", []),
            "corrected": shown.get("Corrected:", []),
            "evidence": [*evidence(ruling), *[f"By simulation: {simulated}."] * bool(simulated)],
        }

    items = [
        {
            "paper": found.paper.name,
            "label": ruling.item.label,
            "verdict": str(ruling.verdict),
            "reason": _prose(ruling.reason),
            "kind": ruling.item.kind,
            "about": _prose(ruling.item.about),
            "erratum": erratum(ruling),
            "as_recorded": not ruling.surprises,
        }
        for found in papers
        for ruling in found.rulings
    ]
    surprises = [{"paper": f.paper.name, "reason": s} for f in papers for s in f.surprises]
    return {"items": items, "surprises": surprises}


def _lines(found: Reproduction, times: bool) -> Iterator[str]:
    counts = zip(COVERAGE, coverage(found.counts()), strict=True)
    yield f"{found.paper.name}: " + ", ".join(f"{name.lower()} {n}" for name, n in counts)
    for ruling in found.errata:
        if not ruling.surprises:
            yield f"    {heading(ruling)}" + " (holds as printed)" * (ruling.verdict in HOLDS)
            if witness := ruling.done("simulation").witness:
                yield f"        by simulation, {witness}"
    for ruling in found.rulings:
        if ruling.verdict == Verdict.UNDECIDED and not ruling.surprises:
            yield f"    {ruling.item.name}: out of reach"
    yield from (f"    NOT AS RECORDED {surprise}" for surprise in found.surprises)
    if times:
        slowest = Counter(found.seconds).most_common(5)
        listed = ", ".join(f"{name} {seconds:.1f} s" for name, seconds in slowest)
        yield f"    {sum(found.seconds.values()):.1f} s of CPU time: {listed}"


def summary(papers: Sequence[Reproduction], *, times: bool = False) -> str:
    count = sum(len(found.surprises) for found in papers)
    verdict = f"Departures from the record: {count}." if count else "Everything is as on record."
    return "\n".join([*(line for found in papers for line in _lines(found, times)), verdict])
