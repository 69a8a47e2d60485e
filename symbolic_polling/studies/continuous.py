"""A priority threshold, or any one symbol: a scan, a local search, and then a search for proof."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import sympy as sp
from scipy.optimize import minimize_scalar

from symbolic_polling.errors import ModelError, NoResultError, PollingError
from symbolic_polling.model.distributions import Uniform
from symbolic_polling.model.system import System, located
from symbolic_polling.model.values import parameter
from symbolic_polling.quantities.resolver import Resolver
from symbolic_polling.quantities.results import result_of
from symbolic_polling.studies import cells
from symbolic_polling.studies.enclosure import UnprovedError, minimiser, shortest_decimal
from symbolic_polling.studies.search import Trials

_STEPS = 48
_SCANNED = (0.01, 100)  # mean service times


@dataclass(frozen=True)
class Interval:
    """The symbol ``name`` lies from ``low`` to ``high``. A scan up to ∞ centres on ``scale``."""

    system: System
    name: str
    low: sp.Expr
    high: sp.Expr
    scale: float = 1.0

    def model(self, design: sp.Rational) -> System:
        return self.system.subs({self.name: design})

    def point(self, design: sp.Rational) -> dict[str, Any]:
        return {self.name: design}

    def asked(self, expr: sp.Basic, design: sp.Rational) -> sp.Basic:
        return expr.xreplace({parameter(self.name): design})

    def scan(self) -> list[sp.Rational]:
        if self.high == sp.oo:
            return [_rounded(self.scale * x, 3) for x in np.geomspace(*_SCANNED, _STEPS + 1)]
        return [self.low + (self.high - self.low) * n / _STEPS for n in range(_STEPS + 1)]

    def __str__(self) -> str:
        if self.high == sp.oo:
            return f"every {self.name} > 0"
        return f"{self.name} from {self.low} to {self.high}"


def _rounded(value: float, digits: int) -> sp.Rational:
    return sp.Rational(f"{value:.{digits}g}")


def threshold(system: System, number: int) -> Interval:
    """Over all service times of this queue. A threshold that the queue has already is replaced."""
    queues = list(system.queues)
    queue = queues[number - 1]
    if queue.classes or len(queue.thresholds) > 1:
        remedy = "remove them, or optimize one symbol of the model by its name"
        raise ModelError("it has several thresholds or classes already", remedy, f"queue {number}")
    with located(f"queue {number}"):
        mean = queue.service.moment(1)
    if symbols := sorted(map(str, queue.service.symbols() | mean.free_symbols)):
        cause = f"the service time depends on {', '.join(symbols)}"
        raise ModelError(cause, "give values with --set", f"queue {number}")
    queues[number - 1] = replace(queue, thresholds=[])
    taken = replace(system, queues=queues).parameters
    name = next(n for n in ("t", *(f"t_{k}" for k in range(1, len(taken) + 1))) if n not in taken)
    queues[number - 1] = replace(queue, thresholds=[name])
    service = queue.service
    ends = (service.low, service.high) if isinstance(service, Uniform) else (sp.S.Zero, sp.oo)
    return Interval(replace(system, queues=queues), name, *ends, float(mean))


def _refine(trials: Trials) -> None:
    """Brent's method, between the neighbours of the best point of the scan."""
    points = sorted(trials.scores)
    at = points.index(trials.front()[0])
    low, high = float(points[max(at - 1, 0)]), float(points[min(at + 1, len(points) - 1)])
    scanned = dict(trials.scores)

    def goal(x: float) -> float:
        trials.attempt([design := _rounded(x, 15)], here=True)
        value = trials.scores[design][0].value
        return math.inf if value is None else value

    with np.errstate(invalid="ignore"):
        options = {"xatol": 1e-9 * (high - low)}
        found = minimize_scalar(goal, bounds=(low, high), method="bounded", options=options)
    # Near a minimum, a float tells only half of its digits apart.
    design, trials.scores = _rounded(found.x, 6), scanned
    trials.attempt([design] if points[0] <= design <= points[-1] else [], here=True)


def _holds_throughout(condition: sp.Basic, x: sp.Symbol, choice: Interval) -> bool:
    """Whether a linear inequality holds inside the range."""
    if not isinstance(condition, sp.Ge | sp.Gt | sp.Le | sp.Lt):
        return False
    margin = condition.gts - condition.lts
    if margin.free_symbols != {x} or margin.diff(x).has(x):
        return False
    return all(margin.subs(x, end).is_extended_nonnegative for end in (choice.low, choice.high))


def _formula(choice: Interval, goal: sp.Basic) -> sp.Expr:
    x = parameter(choice.name)
    try:
        result = result_of(goal, Resolver(choice.system))
    except PollingError as error:
        raise UnprovedError(f"there is no formula ({error.cause})") from None
    if result.formula.free_symbols != {x}:
        raise NoResultError(f"the goal does not depend on {choice.name}", "choose another goal")
    if not (choice.low.is_Rational and (choice.high.is_Rational or choice.high == sp.oo)):
        raise UnprovedError("the ends of the range are not fractions")
    if not all(_holds_throughout(condition, x, choice) for condition in result.conditions):
        raise UnprovedError("its formula may not hold in the whole range")
    return result.expr


def _prove(choice: Interval, trials: Trials) -> sp.Rational:
    with cells.undisturbed():
        formula = _formula(choice, trials.goals[0])
        guess = trials.front()[0]
        box = minimiser(formula, parameter(choice.name), choice.low, choice.high, guess)
    design = next((end for end in (choice.low, choice.high) if end in box), shortest_decimal(*box))
    trials.attempt([design], here=True)
    (found,), (rival,) = trials.scores[design], trials.scores[guess]
    if found.value is None or rival.value is None:
        raise UnprovedError(
            f"the goal falls towards {choice.name} = {design}, where it has no value"
        )
    if found.value - rival.value > 1e-9 * abs(rival.value) + (rival.error or 0):
        raise UnprovedError("its formula disagrees with the values of the scan")
    return design


def search(choice: Interval, trials: Trials, prove: bool) -> tuple[sp.Rational, bool, str]:
    """The best value, whether it is proved, and why."""
    scan = choice.scan()
    trials.attempt(scan)
    trials.ranks()  # refuses a goal that has no value anywhere
    try:
        if not prove:
            raise UnprovedError("none was sought")
        design = _prove(choice, trials)
    except UnprovedError as error:
        _refine(trials)
        design = trials.front()[0]
        ends = f"{float(scan[0]):.6g} to {float(scan[-1]):.6g}"
        reason = f"a scan of {len(scan)} values from {ends}, refined by Brent's method"
        values = [rank[0] for rank in trials.ranks().values()]
        noise = max(cell.error or 0 for (cell,) in trials.scores.values())
        if max(values) - min(values) <= 10 * noise:
            reason += ", finds the goal constant"
        elif min(values[0], values[-1]) - min(values) <= 10 * noise:
            reason += ", is best at its edge"
        return design, False, f"{reason}; no proof, since {error}"
    reason = f"interval arithmetic on the exact formula, for {choice}, gives it to 1 in 10¹²"
    return design, True, reason
