"""Runs pdflatex, with no shell escape, a time limit and the same bytes on every run."""

from __future__ import annotations

import os
import re
import shutil
import subprocess
import tempfile
import time
from pathlib import Path

from symbolic_polling.errors import ExportError
from symbolic_polling.render.templates import Folder

TIME_LIMIT = 180.0
"""Seconds for all the runs of one document."""

_RUNS = 4
_START = r"\pdftrailerid{}\pdfinfoomitdate=1\pdfsuppressptexinfo=-1\input{document.tex}"
_SETTINGS = {
    "SOURCE_DATE_EPOCH": "0",
    "FORCE_SOURCE_DATE": "1",
    "openin_any": "p",
    "openout_any": "p",
    "max_print_line": "1000",
}
_INSPECT = "write a .tex file instead, to see the source"


def _failure(log: str) -> ExportError:
    error = re.search(r"^! (.*)", log, re.MULTILINE)
    line = re.search(r"^l\.(\d+) (.*)", log, re.MULTILINE)
    cause = "pdflatex failed" + (f": {error[1].rstrip('.')}" if error else "")
    if re.search(r"File `.*\.(sty|cls)' not found", cause):
        return ExportError(cause, "install that package (Debian: texlive-latex-recommended)")
    return ExportError(
        cause + (f" at line {line[1]}, “{line[2].strip()}”" if line else ""), _INSPECT
    )


def compile_pdf(source: str, inputs: Folder = None) -> tuple[bytes, str]:
    """The PDF of a LaTeX document, and the last run's log. TeX also reads from ``inputs``."""
    program = shutil.which("pdflatex")
    if program is None:
        raise ExportError(
            "a PDF needs pdflatex, which is not installed",
            "install TeX Live, MacTeX or MiKTeX (Debian and Ubuntu: apt install "
            "texlive-latex-base texlive-latex-recommended), or write .tex or .html, "
            "which need no TeX",
        )
    command = [program, "-no-shell-escape", "-interaction=batchmode", "-halt-on-error"]
    environment = os.environ | _SETTINGS
    if inputs is not None:
        search = [".", str(Path(inputs).resolve()), os.environ.get("TEXINPUTS", "")]
        environment["TEXINPUTS"] = os.pathsep.join(search)
    deadline = time.monotonic() + TIME_LIMIT
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "document.tex").write_text(source, encoding="utf-8")
        for _ in range(_RUNS):
            try:
                run = subprocess.run(
                    [*command, "-jobname=document", _START],
                    cwd=folder,
                    env=environment,
                    stdin=subprocess.DEVNULL,
                    capture_output=True,
                    timeout=deadline - time.monotonic(),
                )
            except subprocess.TimeoutExpired:
                cause = f"pdflatex did not finish in {TIME_LIMIT:g} seconds"
                raise ExportError(cause, _INSPECT) from None
            record = folder / "document.log"
            log = (record.read_bytes() if record.exists() else run.stderr).decode(errors="replace")
            if run.returncode or not (folder / "document.pdf").exists():
                raise _failure(log)
            if "Rerun" not in log.replace("Rerun checks", ""):  # not the package of that name
                break
        return (folder / "document.pdf").read_bytes(), log
