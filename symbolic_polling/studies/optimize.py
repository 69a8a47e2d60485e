"""The best priority threshold, order of visits, numbers of phases, or value of a symbol."""

from __future__ import annotations

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any

import sympy as sp

from symbolic_polling.errors import NoResultError, NotationError, PollingError
from symbolic_polling.model.disciplines import MAX_PHASES
from symbolic_polling.model.spelling import shown, suggestion
from symbolic_polling.model.system import System, located
from symbolic_polling.model.values import in_ascii
from symbolic_polling.parallel import progress_bar, whole, workers
from symbolic_polling.quantities.resolver import Resolver
from symbolic_polling.studies import cells, continuous, discrete, grid
from symbolic_polling.studies.continuous import Interval
from symbolic_polling.studies.discrete import Order, Phases
from symbolic_polling.studies.search import Optimum, Trials
from symbolic_polling.studies.table import Column, Row, Table, heading

UNFAIRNESS, WAITING_WORK = r"\mathcal{F}_{queue}", "E[V]"
BUDGET = 1000
MOST_PHASES = 3
_OPTIONS = {
    "threshold": ("queue", "between"),
    "order": ("against", "budget"),
    "phases": ("against", "budget", "max_phases"),
}


def _range(given: Any) -> tuple[sp.Expr, sp.Expr]:
    ends = given.split(":") if isinstance(given, str) else given
    with located("between"):
        numbers = list(map(grid.number, ends)) if isinstance(ends, Sequence) else []
        if len(numbers) != 2 or not 0 <= numbers[0] < numbers[1]:
            raise PollingError(f"{shown(given)} is no range", "give LOW:HIGH with 0 ≤ LOW < HIGH")
    return numbers[0], numbers[1]


def _choice(system: System, what: str, options: dict[str, Any]) -> Interval | Order | Phases:
    if what not in _OPTIONS and not system.has_parameter(what):
        remedy = suggestion(what, [*_OPTIONS, *system.parameters])
        raise PollingError(f"{shown(what)} is nothing that can be chosen", remedy)
    for name, value in options.items():
        if value is not None and name not in _OPTIONS.get(what, ("between",)):
            raise PollingError(f"it does not apply to {what}", "leave it out", name)
    if what in _OPTIONS and system.is_time_limited:
        raise NoResultError(f"the {what} of a time-limited model cannot be chosen", "name a symbol")
    given = {name: value for name, value in options.items() if value is not None}
    if what == "order":
        return Order(system)
    if what == "phases":
        most = given.get("max_phases", MOST_PHASES)
        return Phases(system, whole(most, "max_phases", 1, MAX_PHASES))
    if what != "threshold":
        if "between" not in given:
            raise PollingError(f"{what} needs a range", "give between, such as 0:1")
        return Interval(system, what, *_range(given["between"]))
    choice = continuous.threshold(system, _queue(system, options["queue"]))
    if "between" in given:
        low, high = _range(given["between"])
        choice = replace(choice, low=low, high=high)
    return choice


def _queue(system: System, given: Any) -> int:
    """By default the first queue that has a threshold, or else queue 1."""
    if given is None:
        return next((n for n, queue in enumerate(system.queues, 1) if queue.thresholds), 1)
    return whole(given, "queue", 1, len(system.queues))


def _goals(system: System, texts: Sequence[str]) -> list[sp.Basic]:
    goals = []
    for text in texts:
        goal, *more = cells.instances(text, Resolver(system))
        if more:
            remedy = r"name one queue, or combine them with \sum or \max"
            raise NotationError("a goal is one number, but this has a free index", remedy, text)
        goals.append(goal)
    return goals


def optimize(
    system: System,
    what: str,
    minimize: str | None = None,
    *,
    against: str | None = None,
    queue: int | None = None,
    between: str | Sequence[Any] | None = None,
    max_phases: int | None = None,
    budget: int | None = None,
    numeric: bool = False,
    jobs: int = 1,
    executor: Executor | None = None,
    progress: bool = True,
) -> Optimum:
    """Choose ``what`` so that ``minimize`` is least, or find its front ``against`` a second goal.

    ``numeric`` works in floating point, and so gives up the proof. After an interrupt, the best
    design so far is returned.
    """
    grid.check_fixed(system)
    what = in_ascii(str(what)).strip()
    options = {"against": against, "queue": queue, "between": between}
    options |= {"max_phases": max_phases, "budget": budget}
    choice = _choice(replace(system), what, options)
    budget = whole(BUDGET if budget is None else budget, "budget", 1, grid.MOST_POINTS)
    if minimize is None and what == "phases":
        minimize, against = UNFAIRNESS, against or WAITING_WORK
    elif minimize is None:
        minimize = f"E[W_{{{_queue(system, queue)}}}]" if what == "threshold" else "E[W]"
    goals = _goals(choice.system, [minimize] if against is None else [minimize, against])
    is_line = isinstance(choice, Interval)
    total = None if isinstance(choice, Interval) else min(choice.count, budget)
    best, interrupted = None, False
    with workers(jobs, executor) as pool, progress_bar(total, "designs", progress) as bar:
        trials = Trials(choice, goals, numeric or is_line, pool, bar)
        try:
            if isinstance(choice, Interval):
                best, proved, reason = continuous.search(choice, trials, not numeric)
            else:
                proved, reason = discrete.search(choice, trials, budget)
        except KeyboardInterrupt:
            if not trials.scores:
                raise
            proved, interrupted = False, True
            reason = f"the search was interrupted after {len(trials.scores):,} designs"
    front = trials.front() if best is None else [best]
    names = tuple(choice.point(front[0]))
    columns = tuple(Column(*heading(goal, choice.system)) for goal in goals)

    def table(designs: Sequence[Any]) -> Table:
        rows = tuple(Row(choice.point(design), trials.scores[design]) for design in designs)
        return Table(names, columns, rows, discrete=() if is_line else names)

    value = trials.scores[front[0]][0].value
    assert value is not None
    return Optimum(
        choice.point(front[0]),
        value,
        proved,
        reason,
        choice.model(front[0]),
        table(front),
        table(sorted(trials.scores)),
        interrupted,
    )
