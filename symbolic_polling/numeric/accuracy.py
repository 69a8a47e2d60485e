"""Values whose digits can be trusted: where too many cancel, they are found again with more.

Each value comes with a bound on its rounding error. The points at which that is too large are
evaluated in mpmath at a rising precision. A point that stays 0/0 is approached from two
directions, and gets their common limit if there is one.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from typing import Any

import mpmath
import numpy as np
import sympy as sp

from symbolic_polling.algebra.nodes import Indicator
from symbolic_polling.algebra.special import Special
from symbolic_polling.errors import PollingError
from symbolic_polling.numeric.functions import as_array, as_complex

RELATIVE_ERROR = 1e-10
"""What is let pass in double precision."""
GUARD_BITS = 24
MAX_WORK = 500_000
"""Operations in mpmath that a call in double precision may spend on its doubtful points."""
_EXTRA_BITS = (80, 240, 1200)
_ZERO_BITS = 200  # a value is 0 if it vanishes in a bound that has shrunk by this much

Batch = Callable[[Sequence[Any], str], tuple[Any, Any, float]]
"""From the arguments and a back end to the values, their errors and the work for one point.
The points are on the last axis of the first two."""

ROUGH = 1e-6
"""The error of an inversion, relative to the value where that exceeds 1, which is worth a word."""
_STATED: ContextVar[list[float]] = ContextVar("stated_errors")


@contextmanager
def stated_errors() -> Iterator[list[float]]:
    """Collects the large errors that are passed to `stated` meanwhile."""
    token = _STATED.set(found := list[float]())
    try:
        yield found
    finally:
        _STATED.reset(token)


def stated(values: Any, errors: Any) -> Any:
    """The values of a method that estimates its own errors."""
    rough = np.asarray(errors > ROUGH * np.maximum(1, np.abs(values)), dtype=bool)
    if rough.any():
        _STATED.get([]).append(float(np.broadcast_to(errors, rough.shape)[rough].max()))
    return values


def is_repeatable(formula: sp.Basic) -> bool:
    """Whether more precision gives more digits, as it does not where a transform is inverted."""
    return all(node.gains_digits() for node in formula.atoms(Special))


def is_continuous(formula: sp.Basic) -> bool:
    return not formula.has(Indicator, sp.Piecewise, sp.floor, sp.ceiling)


def finite(values: Any) -> Any:
    return np.asarray(values - values == 0, dtype=bool)


def _good(values: Any, errors: Any, tolerance: Any) -> Any:
    return finite(values) & np.asarray(errors <= tolerance * np.abs(values), dtype=bool)


class Refinement:
    """Improves values in place. Each of ``arguments`` has the points on its
    first axis. ``bits`` is the precision of the result, and ``budget`` the work allowed."""

    def __init__(
        self, batch: Batch, arguments: Sequence[Any], bits: int, budget: float, work: float
    ) -> None:
        self.batch, self.arguments, self.bits = batch, arguments, bits
        self.work, self.is_spent = max(work, 1), False
        self.budget = max(budget, (len(_EXTRA_BITS) + 1) * self.work)  # one point always fits
        self.tolerance = mpmath.ldexp(1, -bits)

    def _affordable(self, points: Any) -> Any:
        self.is_spent |= len(points) * self.work > self.budget
        points = points[: int(min(len(points), max(self.budget, 0) / self.work))]
        self.budget -= len(points) * self.work
        return points

    def _at(self, points: Any, extra: int, direction: int = 0) -> tuple[Any, Any]:
        with mpmath.workprec(self.bits + extra):
            arguments = [as_array(argument[points], "mpmath") for argument in self.arguments]
            if direction:
                random, step = np.random.default_rng(direction), self.tolerance * 2.0**-60
                arguments = [
                    x + np.where(x == 0, step, np.abs(x)) * random.uniform(1, 2, x.shape[1:]) * step
                    for x in arguments
                ]
            return self.batch(arguments, "mpmath")[:2]

    def _limits(self, points: Any) -> tuple[Any, Any]:
        extra = _EXTRA_BITS[-1] + 4 * self.bits
        (one, error), (other, its) = (self._at(points, extra, direction) for direction in (1, 2))
        errors = np.abs(one - other) + error + its
        vanishes = np.abs(one) + errors < self.tolerance * 2.0**-40
        vanishes = np.asarray(vanishes, dtype=bool) & ~_good(one, errors, self.tolerance)
        return np.where(vanishes, mpmath.mpf(0), one), np.where(vanishes, 0, errors)

    def run(self, values: Any, doubtful: Any, continuous: bool) -> None:
        """Clears ``doubtful`` wherever a value is settled."""

        def settle(points: Any, found: Any, good: Any) -> None:
            if values.dtype != object:
                found = _doubles(found, values.dtype)
            good = good & doubtful[:, points] & (found == found)
            values[:, points] = np.where(good, found, values[:, points])
            doubtful[:, points] &= ~good

        def remaining() -> Any:
            return np.flatnonzero(doubtful.any(axis=0))

        first = np.full(values.shape, np.nan, dtype=object)
        poles = np.zeros(values.shape, dtype=bool)
        with suppress(PollingError, mpmath.libmp.NoConvergence, ZeroDivisionError):
            for extra in _EXTRA_BITS:
                if not len(points := self._affordable(remaining())):
                    break
                found, bounds = self._at(points, extra)
                shrunk = bounds < first[:, points] * 2.0**-_ZERO_BITS
                zero = np.asarray(shrunk & (np.abs(found) <= bounds), dtype=bool)
                if extra == _EXTRA_BITS[0]:
                    first[:, points] = np.where(finite(bounds), bounds, np.nan)
                poles[:, points] = (np.abs(found) == np.inf) & (found == values[:, points])
                good = _good(found, bounds, self.tolerance) | zero
                settle(points, np.where(zero, mpmath.mpf(0), found), good)
            if continuous and len(points := self._affordable(remaining())):
                found, bounds = self._limits(points)
                settle(points, found, _good(found, bounds, self.tolerance))
        doubtful &= ~poles


def _doubles(values: Any, kind: Any) -> Any:
    values = np.vectorize(as_complex, otypes=[complex])(values)
    if kind.kind == "c":
        return values
    return np.where(np.abs(values.imag) <= 1e-15 * np.abs(values.real), values.real, math.nan)


def doubts(values: Any, errors: Any, backend: str) -> Any:
    """Where the errors are too large. In mpmath the values hold `GUARD_BITS` spare bits."""
    tolerance = RELATIVE_ERROR if backend == "numpy" else +mpmath.eps
    return ~_good(values, errors, tolerance)
