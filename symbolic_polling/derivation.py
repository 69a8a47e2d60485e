"""A checked derivation, and the forms in which it can be exported."""

from __future__ import annotations

import os
from dataclasses import dataclass

from symbolic_polling import render
from symbolic_polling.proof.steps import Argument, Verdict
from symbolic_polling.render.templates import Folder


@dataclass(frozen=True, repr=False)
class Derivation(Argument):
    """Steps with their verdicts. Index it by label, or iterate over it."""

    @property
    def holds(self) -> bool:
        """Whether no step is refuted or left undecided."""
        return not any(step.verdict in (Verdict.REFUTED, Verdict.UNDECIDED) for step in self)

    def latex(self, *, fragment: bool = False, templates: Folder = None) -> str:
        return render.to_latex(self, fragment=fragment, templates=templates)

    def html(self, *, templates: Folder = None) -> str:
        return render.to_html(self, templates=templates)

    def text(self, *, full: bool = False, width: int = 100) -> str:
        return render.to_text(self, full=full, width=width)

    def write(
        self, path: str | os.PathLike[str], *, fragment: bool = False, templates: Folder = None
    ) -> None:
        """Write a document (.tex, .pdf, .html) or the dependency graph (.svg, .dot)."""
        render.write(self, path, fragment=fragment, templates=templates)

    def __str__(self) -> str:
        return self.text()

    def __repr__(self) -> str:
        return f"<Derivation {self.title!r}, {len(self.steps)} steps>"

    def _repr_markdown_(self) -> str:
        return render.to_markdown(self)
