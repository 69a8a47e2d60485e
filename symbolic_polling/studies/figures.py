"""Figures for a paper. Colour and marker tell the quantities apart, and the stroke the methods."""

from __future__ import annotations

import io
import math
import os
from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.mathtext import MathTextParser
from matplotlib.ticker import MaxNLocator

from symbolic_polling.errors import PollingError
from symbolic_polling.model.system import System
from symbolic_polling.render.files import replace_file
from symbolic_polling.studies import grid
from symbolic_polling.studies.cells import APPROXIMATE, EXACT, SIMULATED, Cell
from symbolic_polling.studies.sweep import sweep
from symbolic_polling.studies.table import (
    FIGURES,
    Column,
    Row,
    Table,
    check_target,
    name_in_latex,
    value_text,
)

Target = str | os.PathLike[str] | None

_STYLE: Any = {
    "font.family": "STIXGeneral",
    "mathtext.fontset": "stix",
    "font.size": 10,
    "legend.fontsize": 9,
    "legend.frameon": False,
    "lines.linewidth": 1.2,
    "lines.markersize": 4,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "text.usetex": False,
    "pdf.fonttype": 42,  # publishers refuse Type 3 fonts
    "svg.hashsalt": "symbolic-polling",
}
_SIZE = (4.8, 3.2)  # inches: the text width of a one-column journal
# Okabe and Ito's colours, which colour-blind readers can tell apart.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
_MARKERS = "os^Dv<>ph"
_UNDATED: dict[str, Any] = {"pdf": {"CreationDate": None}, "svg": {"Date": None}, "png": {}}
_SIMULATED_POINTS = 10  # intervals between the simulated points of a curve
_MOST_CURVES = 16
_MOST_LABELS = 15


class _Figure(Figure):
    """It shows in a notebook without pyplot, whose global state is left alone."""

    def _repr_png_(self) -> bytes:
        return _image(self, "png", 130)


def _image(figure: Figure, kind: str, dpi: int = 300) -> bytes:
    file = io.BytesIO()
    with mpl.rc_context(_STYLE):
        figure.savefig(file, format=kind, dpi=dpi, metadata=_UNDATED[kind])
    return file.getvalue()


def _saved(figure: Figure, output: Target) -> Figure:
    if output is not None:
        check_target(output, FIGURES)
        replace_file(output, _image(figure, Path(output).suffix.lower()[1:]))
    return figure


def _label(column: Column) -> str:
    """In LaTeX, if Matplotlib's own typesetter knows every command of it."""
    label = f"${column.quantity}$".replace(r"\le ", r"\leq ").replace(r"\ge ", r"\geq ")
    try:
        MathTextParser("path").parse(label)
    except ValueError:
        return column.text.replace("$", r"\$")
    return label


def _setting(name: str, value: Any) -> str:
    return value if isinstance(value, str) else f"{name_in_latex(name)} = {value_text(value)}"


def _stroke(method: str, discrete: bool, marker: str) -> dict[str, Any]:
    if method == SIMULATED:
        return {"linestyle": "none", "marker": marker, "markerfacecolor": "none", "markersize": 5}
    if discrete:
        return {"linestyle": "none", "marker": "." if method == EXACT else "x", "markersize": 6}
    return {"linestyle": "--" if method == APPROXIMATE else "-"}


def _draw(axes: Axes, xs: list[Any], cells: list[Cell], log: bool, style: dict[str, Any]) -> None:
    def height(cell: Cell) -> float:
        lost = cell.value is None or (log and cell.value <= (cell.error or 0))
        return math.nan if lost else cell.value  # type: ignore[return-value]

    ys = np.array(list(map(height, cells)))
    if any(cell.low is not None for cell in cells):
        ends = np.array([(cell.low, cell.high) for cell in cells], dtype=float).T
        axes.errorbar(xs, ys, np.abs(ends - ys), elinewidth=0.8, capsize=2, **style)
        return
    known = np.pad(np.isfinite(ys), 1)
    alone = known[1:-1] & ~known[:-2] & ~known[2:]  # no line would show these
    dots: dict[str, Any] = {"marker": ".", "markevery": list(alone)} if alone.any() else {}
    axes.plot(xs, ys, **dots | style)


def _legend(axes: Axes, handles: list[Line2D]) -> None:
    if len(handles) > 6:
        axes.figure.legend(handles=handles, loc="outside lower center", ncols=2)
        axes.figure.set_figheight(_SIZE[1] + 0.1 * len(handles))  # type: ignore[union-attr]
    elif handles:
        axes.legend(handles=handles)


def _check_curves(count: int) -> None:
    if count > _MOST_CURVES:
        remedy = f"ask for at most {_MOST_CURVES}; only the first name varied is on the axis"
        raise PollingError(f"the figure would have {count} curves", remedy)


def curves(table: Table, output: Target, log: bool) -> Figure:
    """A curve for each quantity and each combination of the parameters after the first."""
    across, *others = table.parameters
    families: dict[tuple[Any, ...], list[Row]] = defaultdict(list)
    for row in table.rows:
        families[tuple(row.point[name] for name in others)].append(row)
    quantities = list({column.quantity: column for column in table.columns}.values())
    _check_curves(len(quantities) * len(families))
    discrete, handles, methods = across in table.discrete, [], dict[str, None]()
    with mpl.rc_context(_STYLE):
        figure = _Figure(_SIZE, layout="constrained")
        axes = figure.subplots()
        pairs = [(quantity, family) for quantity in quantities for family in families]
        for number, (quantity, family) in enumerate(pairs):
            colour, marker = _COLOURS[number % len(_COLOURS)], _MARKERS[number % len(_MARKERS)]
            rows = families[family]
            if across != grid.DISCIPLINE:
                rows = sorted(rows, key=lambda row: row.point[across])
            xs = [x if isinstance(x := row.point[across], str) else float(x) for row in rows]
            strokes = []
            for at, column in enumerate(table.columns):
                cells = [row.cells[at] for row in rows]
                if column.quantity == quantity.quantity and any(c.value is not None for c in cells):
                    stroke = _stroke(column.method, discrete, marker)
                    if number >= len(_COLOURS) and "marker" not in stroke:  # a colour returns
                        stroke |= {"marker": marker, "markevery": 0.2, "markersize": 3}
                    _draw(axes, xs, cells, log, {"color": colour, **stroke})
                    methods[column.method] = None
                    strokes.append(stroke)
            if strokes and (len(pairs) > 1 or others):
                words = [_label(quantity)] * (len(quantities) > 1)
                label = ", ".join([*words, *map(_setting, others, family)])
                handles.append(Line2D([], [], color=colour, label=label, **strokes[0]))
        for method in methods if set(methods) != {EXACT} else ():
            label = method.replace("-", " ")
            if method == SIMULATED and table.confidence:
                label += f" ({100 * table.confidence:.10g}%)"
            colour = "0.3" if len(pairs) > 1 else _COLOURS[0]
            stroke = _stroke(method, discrete, _MARKERS[0])
            handles.append(Line2D([], [], color=colour, label=label, **stroke))
        axes.set_xlabel(name_in_latex(across))
        if len(quantities) == 1:
            axes.set_ylabel(_label(quantities[0]))
        if log:
            axes.set_yscale("log")
        if discrete and across != grid.DISCIPLINE:
            axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        _legend(axes, handles)
    return _saved(figure, output)


def front(tried: Table, best: Table, output: Target) -> Figure:
    """The first column against the second, with the rows of ``best`` marked and named."""

    def points(rows: Sequence[Row]) -> np.ndarray:
        return np.array([[c.value for c in row.cells[::-1]] for row in rows], dtype=float).T

    with mpl.rc_context(_STYLE):
        figure = _Figure(_SIZE, layout="constrained")
        axes = figure.subplots()
        if others := [row for row in tried.rows if row not in best.rows]:
            axes.plot(*points(others), ".", color="0.65", label="dominated")
        names = ", ".join(map(name_in_latex, best.parameters))
        label = f"front, with ({names})" if len(best.parameters) <= 6 else "front"
        axes.plot(
            *points(best.rows[::-1]), "o-", color=_COLOURS[0], drawstyle="steps-post", label=label
        )
        named = {tuple(points([row])[:, 0]): row for row in reversed(best.rows)}
        for place, row in named.items() if len(named) <= _MOST_LABELS else ():
            text = f"({', '.join(map(value_text, row.point.values()))})"
            offset: Any = {"xytext": (-3, -3), "textcoords": "offset points"}
            axes.annotate(text, place, ha="right", va="top", fontsize=8, **offset)
        heights = points(tried.rows)[1]
        if 0 < 20 * np.nanmin(heights) < np.nanmax(heights):  # the front would look flat
            axes.set_yscale("log")
        axes.margins(0.15, 0.1)
        axes.set(xlabel=_label(tried.columns[1]), ylabel=_label(tried.columns[0]))
        figure.legend(loc="outside upper center", ncols=2)
    return _saved(figure, output)


def profile(tried: Table, best: Table, output: Target) -> Figure:
    """The goal against one parameter, with the best value marked."""
    ((point, (cell,)), *_), (name,) = best.rows, best.parameters
    figure = curves(tried, None, log=False)
    with mpl.rc_context(_STYLE):
        (axes,) = figure.axes
        label = f"{name_in_latex(name)} = {float(point[name]):.7g}"
        axes.plot([float(point[name])], [float(cell.value or 0)], "o", c=_COLOURS[1], label=label)
        if 0 < 1000 * tried[name][0] < tried[name][-1]:
            axes.set_xscale("log")
        axes.legend()
    return _saved(figure, output)


def sweep_for_plot(
    system: System, *quantities: str, over: Mapping[Any, Any], **options: Any
) -> Table:
    """A sweep that simulates only as many points as a curve has room for."""
    first, *others = grid.axes_of(over).values()
    _check_curves(math.prod(map(len, others)))
    options.setdefault("simulate_every", max((len(first) - 1) // _SIMULATED_POINTS, 1))
    return sweep(system, *quantities, over=over, **options)


def plot(
    system: System, *quantities: str, output: Target = None, log: bool = False, **options: Any
) -> Figure:
    if output is not None:
        check_target(output, FIGURES)
    return sweep_for_plot(system, *quantities, **options).plot(output, log=log)
