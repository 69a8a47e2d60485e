"""The files of a manuscript: which may be opened, and how much is read."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from symbolic_polling.errors import PollingError, PollingWarning
from symbolic_polling.textfiles import read_text

MOST_FILES, DEEPEST = 500, 20


def text_of(path: Path) -> str:
    text, certain = read_text(path)
    if not certain:
        warnings.warn(f"{path} is not Unicode; read as Windows-1252", PollingWarning, 2)
    return text


class Files:
    """Only files under the ``main`` file's folder or under ``root`` are opened. Links count as
    what they point to."""

    def __init__(self, main: Path, root: Path | None = None) -> None:
        self._open, self._count = [main], 0
        self._roots = [os.path.realpath(folder) for folder in (main.parent, root) if folder]

    def _allowed(self, path: Path) -> bool:
        return any(map(Path(os.path.realpath(path)).is_relative_to, self._roots))

    def find(self, name: str, *endings: str) -> Path:
        folders = (self._open[0].parent, self._open[-1].parent)
        options = [folder / (name + end) for folder in folders for end in endings]
        allowed = list(filter(self._allowed, options))
        found = next(filter(os.path.isfile, allowed), None)
        if found is None and options[0] not in allowed:
            remedy = "to read it, name a folder that holds it with --input-root"
            raise PollingError("is outside the manuscript's folder", remedy, name[:200])
        if found is None:
            raise PollingError("is not a file", "correct the name", str(options[0])[:200])
        return found

    @contextmanager
    def opened(self, path: Path) -> Iterator[str]:
        self._count += 1
        if os.path.realpath(path) in map(os.path.realpath, self._open):
            raise PollingError("includes itself", r"remove this \input", str(path))
        if self._count > MOST_FILES or len(self._open) > DEEPEST:
            cause = f"is past the limit of {MOST_FILES} included files, {DEEPEST} deep"
            raise PollingError(cause, "check it alone", str(path))
        text = text_of(path)
        self._open.append(path)
        try:
            yield text
        finally:
            self._open.pop()
