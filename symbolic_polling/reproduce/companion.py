"""A paper's companion document: its errata, tables, figures, verdicts and derivations."""

from __future__ import annotations

import csv
import io
import re
import shutil
from collections.abc import Iterable, Iterator
from dataclasses import replace
from importlib.resources import files
from itertools import groupby
from pathlib import Path
from textwrap import shorten
from typing import Any

from symbolic_polling.proof.content import (
    Block,
    Display,
    Displayed,
    Heading,
    Math,
    Picture,
    Quotation,
    Ref,
    Table,
    Text,
)
from symbolic_polling.proof.steps import Argument, Kind, Step, Verdict
from symbolic_polling.render import to_html, to_latex
from symbolic_polling.render.files import replace_file
from symbolic_polling.render.pdf import compile_pdf
from symbolic_polling.reproduce import errata
from symbolic_polling.reproduce.comparisons import Comparison, Grid
from symbolic_polling.reproduce.jobs import Link
from symbolic_polling.reproduce.rulings import Reproduction, Ruling

SOURCES = "sources"
_LONGEST_REASON = 300


def _prose(words: str) -> Text:
    """A record's prose, in which $...$ is LaTeX."""
    parts = re.split(r"\$([^$]+)\$", " ".join(words.split()))
    return Text(tuple(Math(part) if n % 2 else part for n, part in enumerate(parts) if part))


def _plain(words: str) -> Text:
    return Text((words,))


def _stem(ruling: Ruling) -> str:
    return re.sub(r"[^a-z0-9]+", "-", ruling.item.label.lower()).strip("-")


def _quoted(formula: str | Link) -> Block:
    if isinstance(formula, Link) and formula.formula:
        return Quotation((formula.formula,))
    return Displayed((Math(errata.source(formula)),))


def _erratum(ruling: Ruling) -> Iterator[Block]:
    yield Heading((errata.heading(ruling),))
    yield from map(_prose, errata.paragraphs(ruling))
    for title, formulas in errata.forms(ruling):
        yield _plain(title)
        yield from map(_quoted, formulas)
    yield from map(_plain, errata.evidence(ruling))
    if witness := ruling.done("simulation").witness:
        yield _plain(f"By simulation: {witness}.")


def _cell(cell: str | Comparison) -> Text:
    if isinstance(cell, str):
        return _prose(cell)
    return _plain(f"{cell.printed} ({cell.computed}){'' if cell.agrees else ' *'}")


def _table(grid: Grid) -> Table:
    return Table(tuple(map(_prose, grid.header)), tuple(tuple(map(_cell, r)) for r in grid.rows))


def _exhibit(ruling: Ruling) -> Iterator[Block]:
    code = ruling.done("code")
    yield Heading((f"{ruling.item.name}: {ruling.verdict}",))
    yield _prose(ruling.item.about)
    if code.grid:
        yield _plain("Recomputed values stand in brackets, with a star where they disagree.")
        yield _table(code.grid)
    if mended := ruling.done("correction").grid:
        yield _plain("The printed entries again, recomputed with the correction of the erratum:")
        yield _table(mended)
    if code.images:
        yield Picture((ruling.item.name,), f"{_stem(ruling)}.pdf", dict(code.images)["png"])
        rows = tuple((c.name, c.printed, c.computed) for c in code.comparisons)
        yield Table(("Compared", "Paper", "Computed"), rows)


def _grounded(about: str, reason: str) -> Text:
    grounds = shorten(reason, _LONGEST_REASON, placeholder=" …")
    return Text((*_prose(about).parts, f" [{grounds}]" * bool(grounds)))


def _ledger(found: Reproduction) -> Table:
    """Neighbours that would have the same row share it."""

    def entry(ruling: Ruling) -> tuple[str, str, str]:
        if ruling.item.kind == "out-of-reach":
            return ruling.item.about, "out of reach", ""
        own = ruling.reason != ruling.item.about
        return ruling.item.about, str(ruling.verdict), ruling.reason * own

    rows = tuple(
        (", ".join(ruling.item.name for ruling in group), verdict, _grounded(about, reason))
        for (about, verdict, reason), group in groupby(found.rulings, entry)
    )
    return Table(("Item", "Verdict", "Subject, and the grounds of the verdict"), rows)


def _sections(found: Reproduction) -> Iterator[tuple[str, Iterable[Block]]]:
    if found.surprises:
        warning = "This run departs from the record, so what follows cannot be trusted."
        yield "Departures from the record", map(_plain, [warning, *found.surprises])
    counts = Table(errata.COVERAGE, (tuple(errata.coverage(found.counts())),))
    sources = f"The models, formulas and code that are named here are in the folder {SOURCES}."
    yield "Coverage", (_plain(errata.METHOD), counts, _plain(f"{errata.CAUTION} {sources}"))
    yield "Errata", (block for ruling in found.errata for block in _erratum(ruling))
    exhibits = [r for r in found.rulings if r.item.kind in ("table", "figure")]
    yield "Tables and figures", (block for ruling in exhibits for block in _exhibit(ruling))


def _renamed(thing: Any, prefix: str) -> Any:
    """A block, or a part of one, with ``prefix`` before each label."""
    if isinstance(thing, tuple):
        return tuple(_renamed(part, prefix) for part in thing)
    if isinstance(thing, Ref | Display):
        return replace(thing, label=thing.label and prefix + thing.label)
    if isinstance(thing, Text):
        return replace(thing, parts=_renamed(thing.parts, prefix))
    if isinstance(thing, Table):
        return Table(_renamed(thing.header, prefix), _renamed(thing.rows, prefix))
    return thing


def _passage(label: str, section: str, blocks: Iterable[Block]) -> Step:
    return Step(
        label, Kind.PROSE, section, section, tuple(blocks), verdict=Verdict.DEFINITION, reason=""
    )


def _appended(derivation: Argument, prefix: str) -> Iterator[Step]:
    remark = "Numbers of equations, lemmas and theorems here are our own, not the paper's."
    opening = (_renamed(derivation.abstract, prefix), _plain(remark))
    yield _passage(prefix, f"Derivation: {derivation.title}", opening)
    for step in derivation:
        yield replace(
            step,
            label=prefix + step.label,
            statement=_renamed(step.statement, prefix),
            proof=_renamed(step.proof, prefix),
            uses=tuple(prefix + label for label in step.uses),
            cites=tuple(prefix + label for label in step.cites),
        )


def companion(found: Reproduction) -> Argument:
    paper = found.paper
    passages = (_passage(title, title, blocks) for title, blocks in _sections(found))
    steps = [passage for passage in passages if passage.statement]
    for number, derivation in enumerate(found.derivations, 1):
        steps += _appended(derivation, f"d{number}:")
    remark = _plain("The numbers in this table are the paper's.")
    steps.append(_passage("ledger", "Every item of the paper", (remark, _ledger(found))))
    cited = (reference for d in found.derivations for reference in d.references)
    others = (entry for entry in cited if paper.title.lower() not in entry.lower())
    references = [f"{paper.authors}, {paper.title}.", *others]
    return Argument(
        f"A companion to “{paper.title}”",
        _prose(f"On the paper by {paper.authors}. {paper.summary}"),
        tuple(steps),
        references=tuple(dict.fromkeys(references)),
        spellings={k: v for d in found.derivations for k, v in d.spellings.items()},
    )


def _csv(grid: Grid) -> bytes:
    rows = ([c if isinstance(c, str) else c.computed for c in row] for row in grid.rows)
    csv.writer(text := io.StringIO()).writerows([grid.header, *rows])
    return text.getvalue().encode()


def write_companion(task: tuple[Reproduction, Path]) -> None:
    """Write the documents, tables and figures of a paper into a folder."""
    found, folder = task
    for file in sorted(found.paper.folder.iterdir()):
        if file.suffix in (".toml", ".tex", ".csv", ".py"):
            replace_file(folder / SOURCES / file.name, file.read_bytes())
    for ruling in found.rulings:
        code = ruling.done("code")
        for suffix, content in (*code.images, *([("csv", _csv(code.grid))] if code.grid else ())):
            replace_file(folder / f"{_stem(ruling)}.{suffix}", content)
    argument = companion(found)
    templates = str(files("symbolic_polling.latex_templates") / "companion")
    source = to_latex(argument, templates=templates)
    replace_file(folder / "companion.tex", source.encode())
    replace_file(folder / "companion.html", to_html(argument, templates=templates).encode())
    if shutil.which("pdflatex"):
        replace_file(folder / "companion.pdf", compile_pdf(source, folder)[0])
