"""A checked derivation, and the forms in which it can be exported."""

from __future__ import annotations

import os
import warnings
from dataclasses import dataclass, field, replace
from itertools import chain, islice
from pathlib import Path
from typing import Self

import sympy as sp

from symbolic_polling import render
from symbolic_polling.errors import ExportError, PollingError, PollingWarning
from symbolic_polling.model.system import System
from symbolic_polling.proof.steps import Argument, Verdict
from symbolic_polling.render import files
from symbolic_polling.render.cells import to_notebook
from symbolic_polling.render.notebook import step_markdown
from symbolic_polling.render.templates import Folder

SUFFIXES = (*files.SUFFIXES, ".ipynb")
_LARGEST_RESULT = 1000  # nodes of an expression


@dataclass(frozen=True, repr=False)
class Shown:
    """One step, which Jupyter typesets."""

    markdown: str

    def __repr__(self) -> str:
        return self.markdown

    def _repr_markdown_(self) -> str:
        return self.markdown


@dataclass(frozen=True, repr=False)
class Derivation(Argument):
    """Steps with their verdicts. Index it by label, or iterate over it.

    ``model``, ``topic`` and the label of an ``extract`` are what it takes to derive it again.
    """

    model: System = field(kw_only=True, compare=False)
    topic: str | None = field(default=None, kw_only=True, compare=False)
    extract: str | None = field(default=None, kw_only=True, compare=False)

    @property
    def holds(self) -> bool:
        """Whether no step is refuted or left undecided."""
        return not any(step.verdict in (Verdict.REFUTED, Verdict.UNDECIDED) for step in self)

    def only(self, label: str) -> Self:
        """One step, with just the steps that it rests on."""
        return replace(super().only(label), extract=self[label].label)

    def show(self, label: str) -> Shown:
        """One step with its proof and its verdict, for display in a notebook."""
        return Shown(step_markdown(self, label))

    def latex(self, *, fragment: bool = False, templates: Folder = None) -> str:
        return render.to_latex(self, fragment=fragment, templates=templates)

    def html(self, *, templates: Folder = None) -> str:
        return render.to_html(self, templates=templates)

    def text(self, *, full: bool = False, width: int = 100) -> str:
        return render.to_text(self, full=full, width=width)

    def write(
        self, path: str | os.PathLike[str], *, fragment: bool = False, templates: Folder = None
    ) -> None:
        """Write a document (.tex, .pdf, .html), a notebook that derives the steps anew (.ipynb),
        or the dependency graph (.svg, .dot)."""
        files.check_target(path, fragment=fragment, suffixes=SUFFIXES)
        if Path(path).suffix.lower() != ".ipynb":
            render.write(self, path, fragment=fragment, templates=templates)
        elif templates is not None:
            raise ExportError("a notebook has no template", "leave the templates out", str(path))
        else:
            notebook = to_notebook(self, self.model, self.topic, self.extract, self._answers)
            files.replace_file(path, notebook.encode())

    def _answers(self, quantity: str) -> bool:
        """Whether the model gives this quantity without a warning, and short enough to read."""
        with warnings.catch_warnings():
            warnings.simplefilter("error", PollingWarning)
            try:
                results = self.model.results(quantity)  # type: ignore[attr-defined]
            except (PollingError, PollingWarning):
                return False
        nodes = chain.from_iterable(sp.preorder_traversal(result.expr) for result in results)
        return next(islice(nodes, _LARGEST_RESULT, None), None) is None

    def __str__(self) -> str:
        return self.text()

    def __repr__(self) -> str:
        return f"<Derivation {self.title!r}, {len(self.steps)} steps>"

    def _repr_markdown_(self) -> str:
        return render.to_markdown(self)
