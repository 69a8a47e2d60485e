"""Estimates with confidence intervals, from independent replications.

A measure is estimated by its total over its count, both summed over all replications. The
jackknife gives the standard error of any function of these ratios, and Student's t the interval.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import sympy as sp
from scipy.special import stdtrit

from symbolic_polling.simulation.questions import Question
from symbolic_polling.simulation.times import Floats

_ROUNDING = 1e-9
_LEAST_COUNT = 10  # customers or cycles in a replication
_LEAST_SHARE = 0.9  # of the replications, in which an event must occur
_MOST_LEVERAGE = 0.7  # the share of the variance that one replication may have


@dataclass(frozen=True)
class Estimate:
    """An estimate and its confidence interval. ``x in estimate`` says whether that holds x.

    ``warning`` says why the interval cannot be trusted, and is empty if nothing speaks against
    it. Where nothing was observed, the numbers are NaN.
    """

    value: float
    low: float
    high: float
    standard_error: float
    warning: str = ""

    def __contains__(self, value: float) -> bool:
        return self.low <= float(value) <= self.high

    def __float__(self) -> float:
        return self.value

    def texts(self) -> tuple[str, str, str]:
        """The value and both ends, with the digits that the interval warrants."""
        size = max(abs(self.low), abs(self.high))
        digits = 2
        if self.high > self.low:
            digits += math.floor(math.log10(size)) - math.floor(math.log10(self.high - self.low))
        digits = min(max(digits, 3), 8)
        value, low, high = (
            f"{x:#.{digits}g}".replace(".e", "e").rstrip(".") if x else "0"
            for x in (self.value, self.low, self.high)
        )
        return value, low, high

    def __str__(self) -> str:
        return "{} [{}, {}]".format(*self.texts())


@dataclass(frozen=True, repr=False)
class Simulation(Mapping[str, Estimate]):
    """The `Estimate` of each quantity by its name, and what is needed to repeat the run.

    ``customers`` is the expected number that were measured, after ``warm_up`` more in all.
    """

    estimates: dict[str, Estimate]
    seed: int
    customers: int
    warm_up: int
    replications: int
    confidence: float
    warnings: tuple[str, ...]

    def __getitem__(self, quantity: str) -> Estimate:
        return self.estimates[quantity]

    def __iter__(self) -> Iterator[str]:
        return iter(self.estimates)

    def __len__(self) -> int:
        return len(self.estimates)

    def __repr__(self) -> str:
        width = max(map(len, self), default=0)
        return "\n".join(f"{name:{width}}  {estimate}" for name, estimate in self.items())


def _missing(why: str) -> Estimate:
    return Estimate(math.nan, math.nan, math.nan, math.nan, why)


def _is_rare(totals: Floats) -> bool:
    return bool((totals != 0).mean() < _LEAST_SHARE)


def estimate(question: Question, sums: Floats, confidence: float, certain: bool) -> Estimate:
    """``sums[m, r]`` is the total and the count of the question's measure m in replication r.

    If ``certain``, a total of 0 comes from the model and not from a want of observations.
    """
    totals, counts = sums[..., 0], sums[..., 1]
    size = totals.shape[1]
    if ((counts > 0).sum(axis=1) < 2).any():
        return _missing("next to nothing was observed; simulate more customers")
    function = sp.lambdify(list(question.measures), question.formula, ["scipy", "numpy"])
    total, count = totals.sum(axis=1, keepdims=True), counts.sum(axis=1, keepdims=True)
    with np.errstate(all="ignore"):
        value = float(np.ravel(function(*(total / count)))[0])
        without_one = np.broadcast_to(function(*((total - totals) / (count - counts))), size)
        error = float(np.std(without_one) * math.sqrt(size - 1))
    if not math.isfinite(value + error):
        return _missing("the estimate is not a finite number")
    half = float(stdtrit(size - 1, (1 + confidence) / 2)) * error + _ROUNDING * abs(value)
    low, high = value - half, value + half
    measures = list(question.measures.values())
    rare = not certain and any(
        _is_rare(totals[m]) or (measure.relation and _is_rare(counts[m] - totals[m]))
        for m, measure in enumerate(measures)
    )
    if question.formula.is_Symbol:
        low = max(low, 0.0)
        if measures[0].relation:
            # An event is no likelier than that a whole replication shows it.
            unseen = 1 - ((1 - confidence) / 2) ** (1 / size)
            high = unseen if rare and value == 0 else min(high, 1.0)
            low = 1 - unseen if rare and value == 1 else low
    warning = ""
    if rare or count.min() < _LEAST_COUNT * size:
        warning = "too few cases were observed for a sound interval; simulate more customers"
    elif error > _ROUNDING * abs(value):
        squares = (without_one - without_one.mean()) ** 2
        if squares.max() > _MOST_LEVERAGE * squares.sum():
            warning = "one replication outweighs the others; simulate more customers"
    return Estimate(value, low, high, error, warning)
