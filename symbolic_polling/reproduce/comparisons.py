"""Compares a printed value with a computed one: exactly, or to the printed digits."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np
import sympy as sp

from symbolic_polling.errors import PollingError
from symbolic_polling.notation.printing import plain

_DECIMAL = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
_RELATIVE = 1e-9
_LONGEST = 120


@dataclass(frozen=True)
class Comparison:
    name: str
    printed: str
    computed: str
    agrees: bool

    def __str__(self) -> str:
        return f"{self.name}: printed {self.printed}, computed {self.computed}"


@dataclass(frozen=True)
class Grid:
    """A table as printed, with the comparison of each cell that has one."""

    header: tuple[str, ...]
    rows: tuple[tuple[str | Comparison, ...], ...]

    @property
    def comparisons(self) -> tuple[Comparison, ...]:
        return tuple(cell for row in self.rows for cell in row if isinstance(cell, Comparison))


@dataclass(frozen=True)
class Witness:
    """A value that was ``observed`` by another route, within ``margin``."""

    what: str
    printed: float
    corrected: float
    observed: float
    margin: float

    @property
    def decides(self) -> bool:
        """Whether it agrees with the correction, and not with what is printed."""
        near, far = (abs(value - self.observed) for value in (self.corrected, self.printed))
        return near <= self.margin + _RELATIVE * abs(self.observed) < far

    def __str__(self) -> str:
        margin = f" ± {self.margin:.2g}" if self.margin else ""
        return (
            f"{self.what} is {self.observed:.5g}{margin}; the printed form gives "
            f"{self.printed:.5g} and the corrected form {self.corrected:.5g}"
        )


def _shown(value: Any) -> str:
    if isinstance(value, float | sp.Float):
        return f"{float(value):.6g}"
    if isinstance(value, list | tuple):
        return f"({', '.join(map(_shown, value))})"[:_LONGEST]
    text = plain(value) if isinstance(value, sp.Basic) else str(value)
    text = " ".join(text.split())
    return text if len(text) <= _LONGEST else text[:_LONGEST] + " …"


def _same(printed: Any, computed: Any) -> bool:
    """Whether the difference is zero as a rational function of whatever it contains."""
    if any(isinstance(side, sp.MatrixBase | list | tuple) for side in (printed, computed)):
        left, right = sp.Matrix(printed), sp.Matrix(computed)
        return left.shape == right.shape and all(map(_same, left, right))
    difference = sp.sympify(printed, strict=True) - sp.sympify(computed, strict=True)
    if difference.has(sp.Float):
        return math.isclose(float(printed), float(computed), rel_tol=_RELATIVE)
    return bool(difference == 0 or sp.cancel(sp.together(difference)) == 0)


def compare(name: str, printed: Any, computed: Any, tolerance: float | None = None) -> Comparison:
    """See docs/reproduce.md for the rule that goes with each type of ``printed``."""
    if isinstance(printed, bool):
        if not isinstance(computed, bool | np.bool_ | sp.logic.boolalg.BooleanAtom):
            raise PollingError(f"{_shown(computed)} is neither true nor false", "", name)
        words = [str(bool(side)).lower() for side in (printed, computed)]
        return Comparison(name, words[0], words[1], words[0] == words[1])
    if isinstance(printed, str):
        if not _DECIMAL.fullmatch(digits := printed.strip().replace("−", "-")):
            raise PollingError(f"{printed!r} is no decimal", "give a number", name)
        places = -int(Decimal(digits).as_tuple().exponent)
        # A value halfway between two decimals may be rounded to either.
        margin = 0.5 * 10.0**-places * (1 + _RELATIVE) if tolerance is None else tolerance
        agrees = abs(float(computed) - float(digits)) <= margin
        style = f".{places + 2}f" if "e" not in digits.lower() else f".{len(digits) - 3}e"
        return Comparison(name, printed, format(float(computed), style), agrees)
    if tolerance is not None:
        agrees = abs(complex(computed) - complex(printed)) <= tolerance
    elif isinstance(printed, float):
        agrees = math.isclose(printed, float(computed), rel_tol=_RELATIVE)
    else:
        agrees = _same(printed, computed)
    return Comparison(name, _shown(printed), _shown(computed), bool(agrees))


def compare_table(
    printed: Sequence[Sequence[str]], computed: Sequence[Sequence[Any]], relative: float | None
) -> Grid:
    """``printed`` begins with its header. A computed row lines up with the end of its row."""
    header, *lines = printed
    if len(lines) != len(computed):
        raise PollingError(f"{len(lines)} rows are printed, and {len(computed)} computed")
    rows = []
    for number, (line, values) in enumerate(zip(lines, computed, strict=True), 1):
        if not 0 < len(values) <= len(line):
            raise PollingError(f"row {number} has {len(line)} cells, and {len(values)} values")
        row: list[str | Comparison] = list(line)
        for column, value in enumerate(values, len(line) - len(values)):
            if value is not None and line[column].strip():
                margin = None if relative is None else relative * abs(float(value))
                name = f"row {number}, column {column + 1}"
                row[column] = compare(name, line[column].strip(), value, margin)
        rows.append(tuple(row))
    return Grid(tuple(header), tuple(rows))
