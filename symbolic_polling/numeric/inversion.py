"""The distribution of a non-negative random variable, from its Laplace-Stieltjes transform.

The transform is only evaluated to the right of the imaginary axis, in double precision. Every
result comes with an estimate of its absolute error, which also holds at atoms and kinks.
"""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np

from symbolic_polling.errors import NoResultError
from symbolic_polling.numeric.inversion_lattice import MOST_POINTS, Lattice
from symbolic_polling.numeric.inversion_series import Estimate, Floats, Ripple, Series, Transform

__all__ = ["Estimate", "Inverse", "Ripple"]

_EPSILON = float(np.finfo(float).eps)
_NEAR, _FAR = 1e-100, 1e100


def _real(values: Any) -> Floats:
    values = np.asarray(values)
    if (np.iscomplexobj(values) and values.imag.any()) or np.isnan(values.astype(complex)).any():
        raise NoResultError("a distribution is asked at a point that is not real", "give a number")
    return values.real.astype(float)


def _probability(value: Floats, error: Floats) -> Estimate:
    return Estimate(np.clip(value, 0, 1)[()], np.minimum(error, 1)[()])


class Inverse:
    """The distribution of X = ``start`` + Y, where ``lst(s)`` is E[exp(-sY)] on complex arrays.

    Parameters
    ----------
    scale
        A typical size of Y, such as its mean. It need not be accurate.
    span
        Given if Y is always a multiple of it. For a count with generating function P, it is 1
        and ``lst(s)`` is P(exp(-s)).
    atoms
        Whether Y may have atoms other than at 0.
    ripple
        Needed if atoms, kinks or narrow peaks repeat. Isolated ones are noticed without it.
    accuracy
        The absolute error of ``lst``.

    Examples
    --------
    >>> exponential = Inverse(lambda s: 1 / (1 + s))
    >>> exponential.tail([1, 2]).value.round(8)
    array([0.36787944, 0.13533528])
    """

    def __init__(
        self,
        lst: Transform,
        *,
        scale: float = 1.0,
        start: float = 0.0,
        span: float | None = None,
        atoms: bool = False,
        ripple: Ripple | None = None,
        accuracy: float = 4 * _EPSILON,
    ) -> None:
        self._lst, self._accuracy = lst, accuracy
        self.scale, self.start, self.span = scale, start, span
        self.atoms = atoms or span is not None
        self._series = Series(self._checked, accuracy, Ripple(span) if span else ripple)
        self._lattice = Lattice(lambda s: self._checked(s / (span or 1)), accuracy)

    def _checked(self, s: Any) -> Any:
        values = np.broadcast_to(self._lst(s), s.shape).astype(complex)
        if not np.all(np.abs(values) <= 1 + 1e-6):
            raise NoResultError(
                "the transform exceeds 1 or is undefined where the real part of s is positive",
                "check that every transform given is that of a distribution",
            )
        return values

    @cached_property
    def _atom(self) -> tuple[float, float]:
        """P(Y = 0), which is the limit of the transform and lies below every value of it."""
        nearer, value = self._checked(np.array([_FAR**0.5, _FAR], complex) / self.scale).real
        settled = abs(nearer - value) <= 4 * self._accuracy
        return value, 4 * self._accuracy + (0 if settled else abs(value))

    def _excess(self, t: Any) -> Floats:
        """t less the start. What is within rounding of the start is taken to mean it."""
        y = _real(t) - self.start
        return np.where(np.abs(y) <= 4 * _EPSILON * self.start, 0.0, y)

    def _steps(self, y: Floats) -> Floats:
        """y in spans, likewise rounded to a point of the lattice."""
        assert self.span
        steps = np.clip(y / self.span, -_FAR, _FAR)
        slack = 8 * _EPSILON * (np.abs(steps) + self.start / self.span)
        return np.where(np.abs(steps - steps.round()) <= slack, steps.round(), steps)

    def _tail(self, y: Floats, inclusive: bool = False) -> Estimate:
        value, error = np.where(y <= 0, 1.0, 0.0), np.zeros(y.shape)
        rest = np.array(((y > 0) if inclusive else (y >= 0)) & (y < np.inf))
        if self.span:
            steps = self._steps(y)
            n = np.ceil(steps) - 1 if inclusive else np.floor(steps)
            value[n < 0], rest = 1, rest & (n >= 0)
            listed = rest & (n < MOST_POINTS)
            value[listed], error[listed] = self._lattice(n[listed])
            rest, y = rest & ~listed, (n + 0.5) * self.span
        near, far = _NEAR * self.scale, _FAR * self.scale
        inside = rest & (y > 0)
        value[inside], error[inside] = self._series(y[inside].clip(near, far))
        error[inside & (y > far)] += np.abs(value[inside & (y > far)])
        if (rest & (y < near)).any():
            atom, doubt = self._atom
            value[rest & (y == 0)] = 1 - atom
            error[rest & (y < near)] += doubt + np.abs(1 - atom - value[rest & (y < near)])
        return Estimate(value, error)

    def tail(self, t: Any, inclusive: bool = False) -> Estimate:
        """P(X > t), or P(X >= t) if ``inclusive``."""
        return _probability(*self._tail(self._excess(t), inclusive))

    def cdf(self, t: Any, inclusive: bool = True) -> Estimate:
        """P(X <= t), or P(X < t) if not ``inclusive``."""
        value, error = self._tail(self._excess(t), not inclusive)
        return _probability(1 - value, error)

    def mass(self, t: Any) -> Estimate:
        """P(X = t)."""
        y = self._excess(t)
        value, error = np.zeros(y.shape), np.zeros(y.shape)
        rest = (y > 0) & self.atoms
        if self.span:
            steps = self._steps(y)
            rest = (steps >= 0) & (steps == steps.round())
            listed = rest & (steps < MOST_POINTS)
            value[listed], error[listed] = self._lattice(steps[listed], mass=True)
            rest = rest & ~listed
        elif (y == 0).any():
            value[y == 0], error[y == 0] = self._atom
        before, after = self._tail(y[rest], inclusive=True), self._tail(y[rest])
        value[rest], error[rest] = before.value - after.value, before.error + after.error
        return _probability(value, error)

    def density(self, t: Any) -> Estimate:
        """The density, apart from an atom at the start. There it is the limit from the right."""
        if self.atoms:
            raise NoResultError(
                "the distribution may have atoms, and then has no density",
                "ask for probabilities, such as P(X > t)",
            )
        y = self._excess(t)
        value, error = np.zeros(y.shape), np.zeros(y.shape)
        inside = (y >= _NEAR * self.scale) & (y < np.inf)
        value[inside], error[inside] = self._series(y[inside].clip(0, _FAR * self.scale), True)
        if (edge := (y >= 0) & (y < _NEAR * self.scale)).any():
            (near, far), doubts = self._series(np.array([1e-6, 1e-5]) * self.scale, True)
            unbounded = near - doubts.sum() > 1.01 * abs(far)
            value[edge] = near
            error[edge] = np.inf if unbounded else 10 * abs(near - far) + doubts.sum()
        return Estimate(value.clip(0)[()], error[()])

    def quantile(self, p: Any) -> Estimate:
        """The least t with P(X <= t) >= p. The error spans the t that the tail cannot rule out."""
        p = _real(p)
        if not np.all((p > 0) & (p < 1)):
            raise NoResultError("a quantile needs a level between 0 and 1", "give one like 0.95")
        level = 1 - p.ravel()
        value = self._crossing(level)
        error = np.maximum(self._margin(value, level, -1), self._margin(value, level, 1))
        if not self.span:
            error += 4 * _EPSILON * self.start
        return Estimate((self.start + value).reshape(p.shape)[()], error.reshape(p.shape)[()])

    def _crossing(self, level: Floats) -> Floats:
        """Where the computed tail falls to each level, by bisection."""
        low = np.zeros_like(level)
        high = np.where(self._tail(low).value <= level, 0.0, self.scale)
        while True:
            value, error = self._tail(high)
            if (
                np.any((value > level) & (value <= error))
                or high.max(initial=0) > _FAR * self.scale
            ):
                raise _too_far_out()
            if not (short := value > level).any():
                break
            low[short], high[short] = high[short], 2 * high[short]
        for _ in range(50):
            middle = (low + high) / 2
            above = self._tail(middle).value > level
            low, high = np.where(above, middle, low), np.where(above, high, middle)
        return (high / self.span).round() * self.span if self.span else high

    def _margin(self, y: Floats, level: Floats, side: int) -> Floats:
        """How far to one side of y the tail is surely on that side of the level."""
        margin, pending = np.zeros_like(y), np.ones(len(y), bool)
        step = np.full_like(y, self.span) if self.span else 1e-13 * np.where(y, y, self.scale)
        while pending.any():
            if np.any(margin > 1e3 * (y + self.scale)):
                raise _too_far_out()
            value, error = self._tail(y[pending] + side * margin[pending], inclusive=side < 0)
            pending[pending] = side * (level[pending] - value) <= error
            margin[pending] = np.maximum(2 * margin, step)[pending]
        return margin


def _too_far_out() -> NoResultError:
    return NoResultError(
        "the quantile lies where the tail is smaller than the error of the inversion",
        "choose a level further from 1",
    )
