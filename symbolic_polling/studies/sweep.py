"""Quantities over a grid of parameters, by the solvers, in heavy traffic and by simulation."""

from __future__ import annotations

import math
import os
import time
import warnings
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import closing
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import sympy as sp

from symbolic_polling.algebra.nodes import Named, Probability, index
from symbolic_polling.errors import ModelError, NoResultError, PollingError, PollingWarning
from symbolic_polling.model.spelling import shown, suggestion
from symbolic_polling.model.system import System
from symbolic_polling.model.values import parameter
from symbolic_polling.parallel import completed, progress_bar, whole, workers
from symbolic_polling.quantities.resolver import Resolver
from symbolic_polling.simulation.study import check_options
from symbolic_polling.studies import cells, grid
from symbolic_polling.studies.approximation import approximated
from symbolic_polling.studies.cells import APPROXIMATE, EXACT, METHODS, SIMULATED, Cell
from symbolic_polling.studies.table import Column, Row, Table, check_target, heading

_CHUNK = 128  # rows of one model that share a solver and a simulation
_COUNTS = ("N", "X", "Y", "S")
_SAVE_EVERY = 5.0  # seconds


@dataclass(frozen=True)
class _Study:
    """``inner`` names the variables of the quantities, which leave the model as it is."""

    system: System
    quantities: tuple[str, ...]
    methods: tuple[str, ...]
    axes: dict[str, list[Any]]
    inner: tuple[str, ...]
    simulation: dict[str, Any]
    simulate_every: int

    def expressions(self) -> list[sp.Basic]:
        resolver = Resolver(self.system)
        found = (cells.instances(text, resolver, self.inner) for text in self.quantities)
        letters = {index(name): parameter(name) for name in self.inner}  # the n of P(N_1 = n)
        return list(dict.fromkeys(expr.xreplace(letters) for exprs in found for expr in exprs))

    def point(self, place: Sequence[int]) -> grid.Point:
        return {name: self.axes[name][n] for name, n in zip(self.axes, place, strict=True)}

    def chunks(self) -> Iterator[list[tuple[int, ...]]]:
        """Places in the grid that have one model. They are cut alike for any number of workers."""
        groups: dict[tuple[int, ...], list[tuple[int, ...]]] = {}
        outer = [at for at, name in enumerate(self.axes) if name not in self.inner]
        for place in product(*(range(len(values)) for values in self.axes.values())):
            groups.setdefault(tuple(place[at] for at in outer), []).append(place)
        for places in groups.values():
            yield from (places[at : at + _CHUNK] for at in range(0, len(places), _CHUNK))


@dataclass(frozen=True)
class _Task:
    """Rows of one model. It leaves the grid's other values behind, since it is sent to a worker."""

    study: _Study
    points: dict[tuple[int, ...], grid.Point]


def _approximate(expr: sp.Basic, resolver: Resolver) -> Cell:
    try:
        return cells.solved(approximated(expr, resolver), resolver)
    except (NoResultError, ModelError) as error:
        return cells.refusal(error)


def _cells(task: _Task) -> Iterator[tuple[tuple[int, ...], list[Cell]]]:
    study, exprs = task.study, task.study.expressions()
    first = next(iter(task.points.values()))
    try:
        system = grid.model_at(
            study.system, {name: value for name, value in first.items() if name not in study.inner}
        )
    except ModelError as error:
        empty = [Cell(note=str(error))] * (len(exprs) * len(study.methods))
        yield from ((place, empty) for place in task.points)
        return
    asked = {}
    for place, point in task.points.items():
        values = {parameter(name): v for name, v in point.items() if name != grid.DISCIPLINE}
        asked[place] = [expr.xreplace(values) for expr in exprs]
    estimates: dict[sp.Basic, Cell] = {}
    sampled = {place for place in asked if place[0] % study.simulate_every == 0}
    if SIMULATED in study.methods and sampled:
        wanted = [expr for place in asked if place in sampled for expr in asked[place]]
        found = cells.simulated(system, wanted, **study.simulation)
        estimates = dict(zip(wanted, found, strict=True))
    resolver = Resolver(system, numeric=True)

    def cell(place: tuple[int, ...], expr: sp.Basic, method: str) -> Cell:
        if method == SIMULATED:
            return estimates[expr] if place in sampled else Cell()
        return (_approximate if method == APPROXIMATE else cells.solved)(expr, resolver)

    for place, own in asked.items():
        yield place, [cell(place, expr, method) for expr in own for method in study.methods]


def _rows(task: _Task) -> tuple[dict[tuple[int, ...], Row], list[str]]:
    with cells.undisturbed() as caught:
        rows = {place: Row(task.points[place], tuple(own)) for place, own in _cells(task)}
    notes = [str(w.message) for w in caught if issubclass(w.category, PollingWarning)]
    return rows, notes


def _methods(given: str | Sequence[str]) -> tuple[str, ...]:
    methods = [str(m).strip() for m in (given.split(",") if isinstance(given, str) else given)]
    for method in methods or [""]:
        if method not in METHODS:
            raise PollingError(
                f"{shown(method)} is unknown", suggestion(method, METHODS), "methods"
            )
    return tuple(dict.fromkeys(methods))


def _check_variables(study: _Study, exprs: Sequence[sp.Basic]) -> None:
    for name in study.inner:
        if not any(expr.has(parameter(name)) for expr in exprs):
            known = [*study.system.parameters, "load", "phases", grid.DISCIPLINE]
            cause = f"neither the model nor a quantity has a symbol {name!r}"
            raise PollingError(cause, suggestion(name, known), "over")


def _is_counted(expr: sp.Basic, name: str) -> bool:
    """Whether the variable is the value of a count, as in P(N_1 = n)."""
    events = (event for node in expr.atoms(Probability) for event in node.args)
    return any(
        isinstance(event, sp.Eq | sp.Ne)
        and event.rhs == parameter(name)
        and any(variable.head in _COUNTS for variable in event.lhs.atoms(Named))
        for event in events
    )


def _check_any_value(table: Table) -> None:
    if table.rows and all(cell.value is None for row in table.rows for cell in row.cells):
        raise NoResultError(table.rows[0].cells[0].note, place=table.columns[0].quantity)


def sweep(
    system: System,
    *quantities: str,
    over: Mapping[Any, Any],
    methods: str | Sequence[str] = EXACT,
    output: str | os.PathLike[str] | None = None,
    customers: int | None = None,
    seed: int | None = None,
    confidence: float = 0.95,
    simulate_every: int = 1,
    jobs: int = 1,
    executor: Executor | None = None,
    progress: bool = True,
) -> Table:
    """The quantities at every combination of the values in ``over``; the last name runs fastest.

    ``output`` is rewritten as rows finish. After an interrupt, the finished rows are returned.
    """
    grid.check_fixed(system)
    if not quantities:
        raise PollingError("no quantity is given", 'name one, such as "E[W_1]"')
    if output is not None:
        check_target(output)
    axes, methods = grid.axes_of(over), _methods(methods)
    grid.check_axes(system, axes)
    if SIMULATED not in methods and (customers, seed) != (None, None):
        raise PollingError("customers and seed apply to simulation", "add the method simulated")
    customers, seed, confidence = check_options(customers, seed, confidence)
    study = _Study(
        replace(system),  # without what it has worked out, which cannot be pickled
        quantities,
        methods,
        axes,
        tuple(name for name in axes if not grid.is_of_model(system, name)),
        {"customers": customers, "seed": seed, "confidence": confidence},
        whole(simulate_every, "simulate_every", 1, grid.MOST_POINTS),
    )
    exprs = study.expressions()
    _check_variables(study, exprs)
    counts = [name for name in axes if any(_is_counted(expr, name) for expr in exprs)]
    counts += [name for name in axes if name in ("phases", "K") and name not in system.parameters]
    for name in counts:
        if not all(value.is_Integer for value in axes[name]):
            raise PollingError("a count is a whole number", "add a step, as in 1:20:1", name)
    empty = Table(
        tuple(axes),
        tuple(Column(*heading(expr, system), method) for expr in exprs for method in methods),
        planned=math.prod(map(len, axes.values())),
        seed=seed if SIMULATED in methods else None,
        confidence=confidence if SIMULATED in methods else None,
        discrete=(*counts, grid.DISCIPLINE),
    )
    bare = replace(study, axes={})
    tasks = (_Task(bare, {at: study.point(at) for at in chunk}) for chunk in study.chunks())
    with workers(jobs, executor) as pool:
        table, notes = _run(empty, tasks, pool, output, progress)
    for note in (*notes, *table.notes):
        warnings.warn(note, PollingWarning, stacklevel=3)
    return table


def _run(
    empty: Table,
    tasks: Iterator[_Task],
    executor: Executor | None,
    output: str | os.PathLike[str] | None,
    progress: bool,
) -> tuple[Table, list[str]]:
    """The table, and the solvers' warnings. Whatever ends the run, finished rows are saved."""
    done: dict[tuple[int, ...], Row] = {}
    notes: set[str] = set()

    def saved() -> Table:
        table = replace(empty, rows=tuple(done[place] for place in sorted(done)))
        if output is not None and any(c.value is not None for r in table.rows for c in r.cells):
            table.write(output)
        return table

    due = 0.0
    try:
        with (
            progress_bar(empty.planned, "rows", progress) as bar,
            closing(completed(_rows, tasks, executor)) as results,
        ):
            for _, (rows, more) in results:
                done |= rows
                notes.update(more)
                bar.update(len(rows))
                if output is not None and (began := time.monotonic()) >= due:
                    saved()
                    due = began + max(_SAVE_EVERY, 20 * (time.monotonic() - began))
    except KeyboardInterrupt:
        if not done:
            raise
    finally:
        table = saved()
    if table.complete:
        _check_any_value(table)
    return table, sorted(notes)
