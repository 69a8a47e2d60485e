"""The points of a sweep, and the model at each."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import sympy as sp

from symbolic_polling.errors import ModelError, PollingError
from symbolic_polling.model.disciplines import discipline_named
from symbolic_polling.model.spelling import shown
from symbolic_polling.model.system import System, located
from symbolic_polling.model.values import exact, in_ascii

DISCIPLINE = "discipline"
SETTINGS = ("load", "rho", "phases", "K", DISCIPLINE)
MOST_POINTS = 1_000_000
_STEPS = 100  # of a range that names no step

Point = dict[str, Any]
"""A number for each name, or the name of a discipline."""


def number(value: object) -> sp.Expr:
    found = exact(value)
    if found.free_symbols:
        raise PollingError(f"{shown(value)} is not a number", "give one such as 0.9 or 2/3")
    return found


def _range(text: str) -> list[sp.Expr]:
    first, last, *more = map(number, text.split(":"))
    step = more[0] if more else (last - first) / _STEPS
    if len(more) > 1 or step.is_zero or ((last - first) / step).is_negative:
        raise PollingError(f"{shown(text)} is no range", "write FIRST:LAST or FIRST:LAST:STEP")
    count = int(sp.floor((last - first) / step)) + 1
    if count > MOST_POINTS:
        raise PollingError(f"there are more than {MOST_POINTS:,} values", "take a larger step")
    return [first + n * step for n in range(count)]


def _values(name: str, given: Any) -> list[Any]:
    if isinstance(given, str):
        given = given.split(",")
    elif not isinstance(given, Iterable):
        given = [given]
    values: list[Any] = []
    for item in given:
        if name == DISCIPLINE:
            if not isinstance(item, str):
                raise PollingError("only built-in disciplines can be varied", "give their names")
            discipline_named(item)
            values.append(item.strip())
        else:
            values += _range(item) if isinstance(item, str) and ":" in item else [number(item)]
    if not values:
        raise PollingError("there are no values", "give one or more")
    return list(dict.fromkeys(values))


def axes_of(over: Mapping[Any, Any]) -> dict[str, list[Any]]:
    """The values of each name. Text lists them, ranges included: ``"0.1:0.9:0.1,0.99"``."""
    if not isinstance(over, Mapping) or not over:
        raise PollingError("nothing is varied", 'give values such as {"load": [0.5, 0.9]}', "over")
    axes: dict[str, list[Any]] = {}
    for key, given in over.items():
        name = in_ascii(str(key)).strip().lstrip("\\")
        with located(name):
            if name in axes:
                raise PollingError("it is varied twice", "give all its values in one list")
            axes[name] = _values(name, given)
    if math.prod(map(len, axes.values())) > MOST_POINTS:
        raise PollingError(f"the grid has more than {MOST_POINTS:,} points", "split it", "over")
    return axes


def is_of_model(system: System, name: str) -> bool:
    return name in SETTINGS or system.has_parameter(name)


def check_fixed(system: System) -> None:
    if system.is_general:
        remedy = "give a model file, or fix it with --queues and give values with --set"
        raise ModelError("a study needs a fixed number of queues", remedy)


def check_axes(system: System, names: Iterable[str]) -> None:
    """Refuse a name that would be ignored."""
    settings = [name for name in names if name in SETTINGS and not system.has_parameter(name)]
    for pair in ({"load", "rho"}, {"phases", "K"}):
        if pair <= set(settings):
            raise PollingError(f"{' and '.join(sorted(pair))} are the same", "vary one", "over")
    if DISCIPLINE in settings and all(
        queue.discipline or all(stream.discipline for stream in queue.classes or [queue])
        for queue in system.queues
    ):
        remedy = "remove it from the queues that are to vary"
        raise PollingError("every queue has a discipline of its own", remedy, DISCIPLINE)
    if {"phases", "K"} & set(settings) and all(q.phases is not None for q in system.queues):
        remedy = "remove it from the queues that are to vary"
        raise PollingError("every queue has a number of phases of its own", remedy, "phases")


def model_at(system: System, point: Point) -> System:
    values = dict(point)
    if DISCIPLINE in values:
        system = replace(system, discipline=values.pop(DISCIPLINE))
    return system.subs(values)
