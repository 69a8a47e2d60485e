"""Runs the jobs of some papers, and writes what they find."""

from __future__ import annotations

import os
import shutil
import warnings
from collections.abc import Sequence
from pathlib import Path

from symbolic_polling.errors import ExportError, PollingWarning
from symbolic_polling.parallel import completed, progress_bar, workers
from symbolic_polling.render.files import replace_file
from symbolic_polling.reproduce.companion import SOURCES, write_companion
from symbolic_polling.reproduce.errata import errata_page
from symbolic_polling.reproduce.jobs import jobs_of, work
from symbolic_polling.reproduce.record import read_paper
from symbolic_polling.reproduce.rulings import Reproduction, judge


def _make(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        cause = f"the folder cannot be made ({error.strerror})"
        raise ExportError(cause, "name another folder", str(folder)) from None


def reproduce(
    folders: Sequence[Path],
    output: str | os.PathLike[str] | None = None,
    *,
    simulate: bool = False,
    jobs: int = 1,
    progress: bool = False,
) -> list[Reproduction]:
    """Judge the paper in each folder, whose code is run. Documents go to ``output``."""
    papers = [read_paper(folder) for folder in folders]
    targets = [] if output is None else [Path(output) / paper.name for paper in papers]
    if targets and not shutil.which("pdflatex"):
        warnings.warn("pdflatex is not installed, so no PDF is written", PollingWarning, 2)
    todo = [j for p in papers for j in jobs_of(p, documents=bool(targets), simulate=simulate)]
    todo.sort(key=lambda job: job.role not in ("claims", "derivation"))  # the long ones first
    with workers(jobs, None) as pool, progress_bar(len(todo + targets), "jobs", progress) as bar:
        for target in targets:
            _make(target / SOURCES)
        bar.refresh()  # the first jobs take seconds
        done = {}
        for number, result in completed(work, todo, pool):
            done[number] = result
            bar.update()
        found = [
            judge(paper, [(j, done[n]) for n, j in enumerate(todo) if j.folder == paper.folder])
            for paper in papers
        ]
        for _ in completed(write_companion, zip(found, targets, strict=False), pool):
            bar.update()
    if output is not None:
        replace_file(Path(output) / "errata.md", errata_page(found).encode())
    return found
