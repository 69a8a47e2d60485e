"""A referee's report: the findings as a document, the gravest first."""

from __future__ import annotations

import os
from collections.abc import Iterator
from pathlib import Path

import sympy as sp

from symbolic_polling import render
from symbolic_polling.errors import ExportError
from symbolic_polling.proof.content import Block, Display, Formula, Math, Role, Text
from symbolic_polling.proof.steps import Argument, Kind, Step, Verdict
from symbolic_polling.render import files
from symbolic_polling.verify.claims import Claim
from symbolic_polling.verify.findings import Finding
from symbolic_polling.verify.report import Report, shortened

_SECTIONS = {
    Verdict.REFUTED: "Refuted",
    Verdict.UNDECIDED: "Undecided",
    Verdict.UNREAD: "Not read",
    Verdict.CHECKED: "Checked, not proved",
    Verdict.PROVED: "Proved",
    Verdict.CITED: "Cited",
    Verdict.DEFINITION: "Definitions",
}


def check_target(path: str | os.PathLike[str]) -> None:
    if Path(path).suffix.lower() not in (".tex", ".pdf", ".html"):
        raise ExportError("this is no format of a report", "use .tex, .pdf or .html", str(path))
    files.check_target(path)


def _sentence(words: str) -> str:
    first = words[:1].upper() if words[:1].isascii() else words[:1]
    return f" {first}{words[1:]}{'' if words.endswith('?') else '.'}"


def _remarks(finding: Finding) -> Iterator[str | Math | sp.Basic]:
    yield _sentence(finding.reason).lstrip()
    if finding.counterexample:
        for number, (name, value) in enumerate(finding.counterexample.parameters.items()):
            yield from (", " if number else " The counterexample is ", sp.Symbol(name))
            yield f" = {value}"
        yield "."
    if finding.expected:
        yield from (" The model gives ", Math(finding.expected), ".")
    yield from map(_sentence, finding.notes)


def _blocks(finding: Finding, claim: Claim) -> Iterator[Block]:
    cell = "" if finding.cell is None else f"cell {finding.cell}, "
    place = f"In {Path(finding.file).name}, {cell}line {finding.line}"
    place += f", equation ({finding.label})" if finding.label else ""
    link = claim.link
    if link is None or finding.understood is None or claim.unit:
        yield Text((f"{place} reads “{shortened(finding.latex)}”. ", *_remarks(finding)))
    elif link.sign in ("=", ":="):
        role = Role.CLAIM if link.sign == "=" else Role.DEFINITION
        yield Text((f"{place} is understood as",))
        yield Display((Formula((link.left, link.right), role, claim.conditions),))
        yield Text(tuple(_remarks(finding)))
    else:
        relation = sp.Rel(link.left, link.right, link.sign, evaluate=False)
        conditions = (part for condition in claim.conditions for part in (", ", condition))
        yield Text((f"{place} is understood as ", relation, *conditions, ". ", *_remarks(finding)))


def argument(report: Report) -> Argument:
    """Running text, with a section for each verdict. It has no steps to be judged."""
    steps = [
        Step(
            f"claim-{number}",
            Kind.PROSE,
            finding.place,
            section,
            tuple(_blocks(finding, claim)),
            verdict=Verdict.DEFINITION,
            reason="",
        )
        for verdict, section in _SECTIONS.items()
        for number, (finding, claim) in enumerate(zip(report, report._read, strict=True), 1)
        if finding.verdict == verdict
    ]
    abstract = (
        f"The formulas were compared with the polling model with {report.model}. Each link of a "
        f"chain is a claim of its own. {report.tally()}."
    )
    return Argument(f"Report on {report.title}", Text((abstract,)), tuple(steps))


def write(report: Report, path: str | os.PathLike[str]) -> None:
    check_target(path)
    render.write(argument(report), path)
