"""The work that a paper's record lists, in pieces that can go to any process."""

from __future__ import annotations

import csv
import gc
import io
import os
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, fields, replace
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any

import sympy as sp

from symbolic_polling.errors import PollingError
from symbolic_polling.proof.content import Formula, Role
from symbolic_polling.proof.steps import Argument, Verdict
from symbolic_polling.reproduce.comparisons import Comparison, Grid, Witness, compare, compare_table
from symbolic_polling.reproduce.record import Item, Paper, Setting
from symbolic_polling.reproduce.transport import Verbatim
from symbolic_polling.textfiles import read_text
from symbolic_polling.verify import verify
from symbolic_polling.verify.claims import Claim
from symbolic_polling.verify.findings import Finding

_TIME_LIMIT = 60  # for one claim; generous, so that a busy machine changes no verdict


@dataclass(frozen=True)
class Job:
    """``role`` is claims or derivation with a `Setting`, and otherwise the key of a function."""

    folder: Path
    role: str
    subject: Setting | Item
    draw: bool = False

    @property
    def name(self) -> str:
        if isinstance(self.subject, Setting):
            return self.subject.file or f"the derivation for {self.subject.model}"
        erratum = self.subject.erratum
        if self.role == "code":
            return self.subject.code
        return str(getattr(erratum, "code" if self.role == "correction" else self.role, ""))


@dataclass(frozen=True)
class Link:
    """What `verify` found about one link, and the formula as it was read."""

    finding: Finding
    formula: Formula | None


@dataclass(frozen=True)
class Done(Verbatim):
    """What a job gave, or the ``failure`` that ended it. ``images`` are by file suffix."""

    links: tuple[Link, ...] = ()
    comparisons: tuple[Comparison, ...] = ()
    grid: Grid | None = None
    images: tuple[tuple[str, bytes], ...] = ()
    witness: Witness | None = None
    derivation: Argument | None = None
    failure: str = ""
    seconds: float = 0.0


def jobs_of(paper: Paper, *, documents: bool, simulate: bool) -> Iterator[Job]:
    """Derivations and drawings are needed only for ``documents``."""
    yield from (Job(paper.folder, "claims", setting) for setting in paper.claims)
    if documents:
        yield from (Job(paper.folder, "derivation", setting) for setting in paper.derivation)
    for item in paper.item:
        for role in ("code", "correction", "witness", *["simulation"] * simulate):
            if (job := Job(paper.folder, role, item, documents)).name:
                yield job


@cache
def _module(path: Path, code: bytes) -> ModuleType:
    """One module for each version of a file, so that its functions can share their results."""
    module = ModuleType(f"derivations_{path.stem}")
    module.__file__ = str(path)
    exec(compile(code, path, "exec", dont_inherit=True), vars(module))
    return module


def _function(job: Job) -> Callable[[], Any]:
    file, _, name = job.name.partition(".")
    path = job.folder / f"{file}.py"
    function: Any = getattr(_module(path, path.read_bytes()), name, None)
    if not callable(function):
        raise PollingError(f"{file}.py has no function {name!r}")
    return function


def _formula(claim: Claim) -> Formula | None:
    link = claim.link
    if link is None or claim.problem:
        return None
    if claim.unit:
        return Formula((link.left, sp.Float(link.right)), Role.APPROXIMATION, claim.conditions)
    if link.sign in ("=", ":="):
        role = Role.CLAIM if link.sign == "=" else Role.DEFINITION
        return Formula((link.left, link.right), role, claim.conditions)
    relation = sp.Rel(link.left, link.right, link.sign, evaluate=False)
    return Formula((relation,), Role.CLAIM, claim.conditions)


def _within(finding: Finding, narrowing: str) -> Finding:
    """A proof for a special case only checks the paper's claim."""
    if not narrowing or finding.verdict != Verdict.PROVED:
        return finding
    return replace(finding, verdict=Verdict.CHECKED, reason=f"an exact identity for {narrowing}")


def _images(figure: Any) -> Iterator[tuple[str, bytes]]:
    for suffix, metadata in (("pdf", {"CreationDate": None}), ("png", {})):
        figure.savefig(file := io.BytesIO(), format=suffix, dpi=150, metadata=metadata)
        yield suffix, file.getvalue()


def _check(job: Job, item: Item) -> Done:
    given = list(_function(job)())
    if item.kind == "table":
        text, _ = read_text(job.folder / item.printed)
        printed = [row for row in csv.reader(io.StringIO(text)) if row]
        grid = compare_table(printed, given, item.tolerance)
        done = Done(comparisons=grid.comparisons, grid=grid)
    else:
        figures = [thing for thing in given if hasattr(thing, "savefig")]
        if item.kind == "figure" and job.role == "code" and len(figures) != 1:
            raise PollingError(f"it gave {len(figures)} figures, and must give one")
        done = Done(
            comparisons=tuple(compare(*thing) for thing in given if not hasattr(thing, "savefig")),
            images=tuple(_images(figures[0])) if figures and job.draw else (),
        )
    if not done.comparisons:
        raise PollingError("it compares nothing")
    return done


def _work(job: Job) -> Done:
    if isinstance(job.subject, Item):
        if job.role in ("code", "correction"):
            return _check(job, job.subject)
        what, *numbers = _function(job)()
        return Done(witness=Witness(what, *map(float, numbers)))
    model = job.subject.load(job.folder)
    if job.role == "claims":
        report = verify(model, job.folder / job.subject.file, time_limit=_TIME_LIMIT, brief=True)
        if not len(report):
            raise PollingError("it holds no claim")
        findings = (_within(finding, job.subject.narrowing) for finding in report)
        return Done(links=tuple(map(Link, findings, map(_formula, report._read))))
    derivation = model.derive(job.subject.topic or None)
    if not derivation.holds:
        raise PollingError("a step is refuted or undecided")
    steps = tuple(replace(step, checks=()) for step in derivation)
    parts = {part.name: getattr(derivation, part.name) for part in fields(Argument)}
    return Done(derivation=Argument(**{**parts, "steps": steps}))


def _processor_time() -> float:
    """With that of the processes in which `verify` keeps its time limit."""
    return sum(os.times()[:4])


@contextmanager
def _seldom_collecting() -> Iterator[None]:
    """SymPy makes many small objects and few cycles, so looking for cycles is mostly waste."""
    usual = gc.get_threshold()
    gc.set_threshold(100_000, 20, 100)
    try:
        yield
    finally:
        gc.set_threshold(*usual)


def work(job: Job) -> Done:
    start = _processor_time()
    try:
        with warnings.catch_warnings(), _seldom_collecting():
            warnings.simplefilter("ignore")
            done = _work(job)
    except Exception as error:  # one job's failure must not cost the others their verdicts
        cause = error if isinstance(error, PollingError) else f"{type(error).__name__}: {error}"
        done = Done(failure=f"{job.name} failed: {cause}")
    return replace(done, seconds=_processor_time() - start)
