"""Queues and priority classes as a user describes them. What is left out stays symbolic."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import sympy as sp

from symbolic_polling.errors import ModelError
from symbolic_polling.model.disciplines import Discipline
from symbolic_polling.model.distributions import Distribution
from symbolic_polling.model.limits import substitute
from symbolic_polling.model.rules import read_probability
from symbolic_polling.model.spelling import shown
from symbolic_polling.model.thresholds import read_thresholds
from symbolic_polling.model.values import read

MAX_NAME = 40
_NAME = re.compile(rf"[A-Za-z][A-Za-z0-9]{{0,{MAX_NAME - 1}}}")
_INDICES = ("i", "j", "k", "N")


def _check_distribution(value: object, place: str) -> None:
    if value is not None and not isinstance(value, Distribution):
        remedy = "give a distribution such as Exponential(mean=1)"
        raise ModelError(f"{shown(value)} is not a distribution", remedy, place)


def _put(owner: Any, name: str, values: Mapping[sp.Symbol, sp.Expr]) -> Any:
    value = getattr(owner, name)
    try:
        return value if value is None else value.subs(values)
    except ModelError as error:
        raise error.within(name) from None


def discipline_with(discipline: Any, values: Mapping[sp.Symbol, sp.Expr]) -> Any:
    """A discipline as it was given, with values for the symbols of a user's own."""
    if isinstance(discipline, Discipline) and discipline.rule:
        rule = discipline.rule.subs(values)
        if rule.service_chance.is_zero:
            raise ModelError("nobody is ever served", "choose other probabilities", "discipline")
        return replace(discipline, rule=rule)
    return discipline


@dataclass(frozen=True)
class PriorityClass:
    """One priority class of a queue. It has its queue's discipline unless it names its own."""

    name: str
    arrival_rate: Any = None
    service: Distribution | None = None
    discipline: str | None = None

    def __post_init__(self) -> None:
        if isinstance(self.name, str):
            object.__setattr__(self, "name", unicodedata.normalize("NFKC", self.name).strip())
        if not isinstance(self.name, str) or not _NAME.fullmatch(self.name):
            remedy = f'use up to {MAX_NAME} letters and digits, a letter first, as in "H"'
            raise ModelError(f"{shown(self.name)} cannot stand in a subscript", remedy, "name")
        if self.name in _INDICES:
            cause = f"{self.name} in a subscript stands for a queue"
            raise ModelError(cause, f"choose a name other than {', '.join(_INDICES)}", "name")
        if self.arrival_rate is not None:
            object.__setattr__(self, "arrival_rate", read(self.arrival_rate, "arrival_rate"))
        _check_distribution(self.service, "service")


@dataclass(frozen=True)
class Queue:
    """One queue. ``switchover`` follows its visit, and ``classes`` are listed highest first.

    ``thresholds`` make classes by service time instead, shortest first; ``arrival_rate`` and
    ``service`` then remain those of the whole queue.
    """

    arrival_rate: Any = None
    service: Distribution | None = None
    switchover: Distribution | None = None
    discipline: str | Discipline | None = None
    phases: Any = None
    classes: Sequence[PriorityClass] = ()
    preemptive: bool = False
    thresholds: Sequence[Any] = ()
    timer_rate: Any = None
    probability: Any = None
    gate_at: Any = None

    def __post_init__(self) -> None:
        if self.arrival_rate is not None:
            object.__setattr__(self, "arrival_rate", read(self.arrival_rate, "arrival_rate"))
        _check_distribution(self.service, "service")
        _check_distribution(self.switchover, "switchover")
        if self.timer_rate is not None:
            object.__setattr__(self, "timer_rate", read(self.timer_rate, "timer_rate"))
        if self.probability is not None:
            object.__setattr__(self, "probability", read_probability(self.probability))
        classes = self.classes if isinstance(self.classes, Iterable) else [None]
        object.__setattr__(self, "classes", tuple(classes))
        if not all(isinstance(item, PriorityClass) for item in self.classes):
            raise ModelError("not a list of classes", "give a list of PriorityClass", "classes")
        if self.classes and (self.arrival_rate is not None or self.service is not None):
            raise ModelError(
                "a queue with classes has no arrival_rate or service of its own",
                "give them in each class",
            )
        object.__setattr__(self, "thresholds", read_thresholds(self.thresholds))
        if self.classes and self.thresholds:
            raise ModelError("the queue has classes already", "give one or the other", "thresholds")
        if not isinstance(self.preemptive, bool):
            cause = f"{shown(self.preemptive)} is neither true nor false"
            raise ModelError(cause, "write true or false, without quotes", "preemptive")

    def subs(self, values: Mapping[sp.Symbol, sp.Expr]) -> Self:
        def stream(owner: Any, **more: Any) -> Any:
            rate = owner.arrival_rate
            rate = rate if rate is None else substitute(rate, values)
            return replace(owner, arrival_rate=rate, service=_put(owner, "service", values), **more)

        classes = [stream(item) for item in self.classes]
        thresholds = [substitute(threshold, values) for threshold in self.thresholds]
        switchover = _put(self, "switchover", values)
        timer = None if self.timer_rate is None else substitute(self.timer_rate, values)
        return stream(
            self,
            switchover=switchover,
            classes=classes,
            thresholds=thresholds,
            timer_rate=timer,
            probability=None if self.probability is None else substitute(self.probability, values),
            discipline=discipline_with(self.discipline, values),
        )
