"""What was found about a claim."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

from symbolic_polling.proof.steps import Verdict


@dataclass(frozen=True)
class Counterexample:
    """An admissible model and point, and the value of both sides there. All are text: a
    fraction where the value is one, and otherwise a decimal."""

    parameters: Mapping[str, str]
    left: str
    right: str


@dataclass(frozen=True)
class Ruling:
    """``expected`` is the model's own formula in LaTeX, and ``expected_text`` in Unicode."""

    verdict: Verdict
    reason: str
    counterexample: Counterexample | None = None
    hint: str | None = None
    expected: str | None = None
    expected_text: str | None = None


@dataclass(frozen=True, kw_only=True)
class Finding(Ruling):
    """The ruling on one link. ``latex`` is what the author wrote and ``understood`` how it was
    read. ``line`` and ``column`` are those of its sign, and ``display`` counts the displayed
    formulas from 1."""

    file: str
    line: int
    column: int
    cell: int | None
    display: int | None
    label: str | None
    latex: str
    understood: str | None
    understood_text: str | None
    notes: tuple[str, ...]

    @property
    def place(self) -> str:
        return f"{self.file}:{'' if self.cell is None else f'cell {self.cell}:'}{self.line}"

    def as_json(self) -> dict[str, Any]:
        return {key: value for key, value in asdict(self).items() if not key.endswith("_text")}
