"""The rows of a study, as text, CSV, LaTeX, JSON and arrays."""

from __future__ import annotations

import csv
import io
import math
import os
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import sympy as sp

from symbolic_polling.errors import ExportError
from symbolic_polling.model.system import System
from symbolic_polling.model.values import parameter
from symbolic_polling.notation.printing import latex, plain
from symbolic_polling.quantities.symbols import dressed
from symbolic_polling.render.escape import tex
from symbolic_polling.render.files import replace_file
from symbolic_polling.simulation.estimates import Estimate
from symbolic_polling.studies.cells import EXACT, SIMULATED, Cell

if TYPE_CHECKING:
    from matplotlib.figure import Figure

TABLES = (".csv", ".tex")
FIGURES = (".pdf", ".svg", ".png")
_DIGITS = 7
_WORDS = ("discipline", "order", "phases")


class Column(NamedTuple):
    """``quantity`` is in LaTeX, which every command reads back, and ``text`` in Unicode."""

    quantity: str
    text: str
    method: str = EXACT


class Row(NamedTuple):
    point: dict[str, Any]
    cells: tuple[Cell, ...]


def heading(expr: sp.Basic, system: System) -> tuple[str, str]:
    shown = dressed(expr, system)
    return latex(shown), plain(shown)


def name_in_latex(name: str) -> str:
    """The name of a parameter, for running text."""
    return name if name in _WORDS else f"${latex(parameter('rho' if name == 'load' else name))}$"


def value_text(value: Any) -> str:
    """A value of a parameter. A fraction with no short decimal form stays one."""
    if isinstance(value, str):
        return value
    short = f"{float(value):.12g}"
    is_rational = isinstance(value, sp.Rational)
    return str(value) if is_rational and value.q < 1000 and sp.Rational(short) != value else short


def cell_text(cell: Cell) -> str:
    """The value, with no digit that its error leaves in doubt."""
    if cell.value is None:
        return "-"
    if cell.low is not None and cell.high is not None:
        return str(Estimate(cell.value, cell.low, cell.high, 0.0)) + "*" * bool(cell.note)
    if not cell.error or not math.isfinite(cell.value):
        return f"{cell.value:.{_DIGITS}g}"
    if abs(cell.value) < 10 * cell.error:
        return f"{cell.value:.1g} ± {cell.error:.1g}"
    return f"{cell.value:.{min(int(math.log10(abs(cell.value) / cell.error)), _DIGITS)}g}"


def check_target(path: str | os.PathLike[str], suffixes: Sequence[str] = TABLES) -> None:
    """Refuse a path that cannot be written, before any long work is done."""
    path = Path(path)
    if path.suffix.lower() not in suffixes:
        remedy = f"end the name in one of {', '.join(suffixes)}"
        raise ExportError("the format is not known", remedy, str(path))
    if not os.path.isdir(path.parent):
        raise ExportError(f"there is no folder {path.parent}", "create it first", str(path))
    if os.path.isdir(path):
        raise ExportError("this is a folder", "name a file", str(path))


def _plain_value(value: Any) -> Any:
    if isinstance(value, str):
        return value
    return int(value) if isinstance(value, sp.Integer) else float(value)


def _loosely(quantity: str) -> str:
    """Without what only changes the typesetting."""
    return re.sub(r"\\(mathrm|left|right|,)|[{}\s]", "", quantity)


def _inert(text: str) -> str:
    """Text that a spreadsheet does not take for a formula."""
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text


def _number_in_latex(text: str) -> str:
    def one(word: str) -> str:
        digits, is_scaled, power = word.rstrip(",]*").partition("e")
        if not is_scaled:
            return word
        return rf"{digits} \cdot 10^{{{int(power)}}}{word[len(digits + power) + 1 :]}"

    words = " ".join(map(one, text.split())).replace(" [", r"\ [")
    words = words.replace("±", r"\pm").replace("inf", r"\infty").replace("*", "^*")
    return "--" if text == "-" else f"${words}$"


@dataclass(frozen=True, repr=False)
class Table:
    """One row for each point, with a cell for each column.

    ``table["load"]``, ``table["E[W_1]"]`` and ``table["E[W_1]", "simulated"]`` are arrays, with
    NaN for an empty cell. ``discrete`` names the parameters between whose values no line is drawn.
    """

    parameters: tuple[str, ...]
    columns: tuple[Column, ...]
    rows: tuple[Row, ...] = ()
    planned: int = 0
    seed: int | None = None
    confidence: float | None = None
    discrete: tuple[str, ...] = ()

    @property
    def complete(self) -> bool:
        """False if the run was interrupted."""
        return len(self.rows) >= self.planned

    def __getitem__(self, key: str | tuple[str, str]) -> np.ndarray:
        if key in self.parameters:
            return np.array([_plain_value(row.point[str(key)]) for row in self.rows])
        name, method = (key, None) if isinstance(key, str) else key
        for at, column in enumerate(self.columns):
            is_named = _loosely(column.quantity) == _loosely(name)
            if is_named and method in (None, column.method):
                return np.array([row.cells[at].value for row in self.rows], dtype=float)
        known = dict.fromkeys([*self.parameters, *(column.quantity for column in self.columns)])
        raise KeyError(f"{key} is not in the table, which has {', '.join(known)}")

    def _title(self, name: str, column: Column) -> str:
        return name if all(c.method == EXACT for c in self.columns) else f"{name} {column.method}"

    @property
    def notes(self) -> list[str]:
        """Why cells are empty or in doubt, and whether rows are missing."""
        places = defaultdict(list)
        for row in self.rows:
            for column, cell in zip(self.columns, row.cells, strict=True):
                if cell.note:
                    places[cell.note].append((row, column))
        notes = []
        for note, ((row, column), *others) in places.items():
            point = ", ".join(f"{name} = {value_text(v)}" for name, v in row.point.items())
            more = f" and {len(others)} more" if others else ""
            notes.append(f"{self._title(column.quantity, column)} at {point}{more}: {note}")
        if not self.complete:
            notes.append(f"interrupted after {len(self.rows):,} of {self.planned:,} rows")
        return notes

    def _body(self) -> list[list[str]]:
        return [[*map(value_text, r.point.values()), *map(cell_text, r.cells)] for r in self.rows]

    @property
    def _footer(self) -> str:
        if self.confidence is None:
            return ""
        return f"Simulated with seed {self.seed}; {100 * self.confidence:.10g}% intervals."

    def __repr__(self) -> str:
        lines = [[*self.parameters, *(self._title(c.text, c) for c in self.columns)], *self._body()]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        text = "\n".join("  ".join(map(str.ljust, line, widths)).rstrip() for line in lines)
        return f"{text}\n\n{self._footer}".rstrip()

    def csv(self) -> str:
        """Every digit, with the error or the interval of each value, and a last column of notes."""

        def fields(column: Column) -> tuple[str, ...]:
            return ("value", "low", "high") if column.method == SIMULATED else ("value", "error")

        titles = [self._title(column.quantity, column) for column in self.columns]
        heads = [
            title if field == "value" else f"{title} {field}"
            for title, column in zip(titles, self.columns, strict=True)
            for field in fields(column)
        ]
        file = io.StringIO()
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(map(_inert, [*self.parameters, *heads, "notes"]))
        for point, cells in self.rows:
            pairs = zip(self.columns, cells, strict=True)
            numbers = [getattr(cell, field) for column, cell in pairs for field in fields(column)]
            notes = [
                f"{t}: {cell.note}" for t, cell in zip(titles, cells, strict=True) if cell.note
            ]
            writer.writerow(
                [*map(_plain_value, point.values()), *numbers, _inert(" | ".join(notes))]
            )
        return file.getvalue()

    def latex(self) -> str:
        r"""A ``tabular`` for ``\input``, with the notes as comments."""
        count = len(self.parameters)
        heads = [[*map(name_in_latex, self.parameters), *(f"${c.quantity}$" for c in self.columns)]]
        if any(column.method != EXACT for column in self.columns):
            heads.append([""] * count + [column.method for column in self.columns])
        body = [
            [
                tex(text)
                if at < count and self.parameters[at] in _WORDS
                else _number_in_latex(text)
                for at, text in enumerate(line)
            ]
            for line in self._body()
        ]
        lines = [
            *(f"% {' '.join(note.split())}" for note in (self._footer, *self.notes) if note),
            rf"\begin{{tabular}}{{{'l' * count}{'r' * len(self.columns)}}}",
            r"\hline",
            *(" & ".join(line) + r" \\" for line in heads),
            r"\hline",
            *(" & ".join(line) + r" \\" for line in body),
            r"\hline",
            r"\end{tabular}",
        ]
        return "\n".join(lines) + "\n"

    def as_json(self) -> dict[str, Any]:
        def entry(column: Column, cell: Cell) -> dict[str, Any]:
            numbers = {name: getattr(cell, name) for name in ("value", "error", "low", "high")}
            exact = None if cell.fraction is None else str(cell.fraction)
            about = {"quantity": column.quantity, "method": column.method}
            return {**about, **numbers, "exact": exact, "note": cell.note or None}

        rows = [
            {
                "point": {name: _plain_value(value) for name, value in row.point.items()},
                "results": list(map(entry, self.columns, row.cells)),
            }
            for row in self.rows
        ]
        settings = ("complete", "seed", "confidence")
        return {"rows": rows} | {name: getattr(self, name) for name in settings}

    def write(self, path: str | os.PathLike[str]) -> None:
        """Write a .csv or .tex file."""
        check_target(path)
        text = self.csv() if Path(path).suffix.lower() == ".csv" else self.latex()
        replace_file(path, text.encode())

    def plot(self, output: str | os.PathLike[str] | None = None, *, log: bool = False) -> Figure:
        """The columns against the first parameter, saved if ``output`` is a .pdf, .svg or .png."""
        from symbolic_polling.studies.figures import curves

        return curves(self, output, log)
