"""Distributions in the heavy-traffic limit of a periodic model, which have no closed form.

Each function takes (point, α, μ, x₁, …, x_d, y₁, …, y_d) like `MixtureLST`. If every x equals its
y, the variable is Σ x_c G_c for independent gamma variables with shape α/d and rate μ/d. The
transforms are analytic off the negative axis, so Talbot's contour inverts them.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import mpmath

from symbolic_polling.algebra.special import Special
from symbolic_polling.errors import NoResultError
from symbolic_polling.numeric.mixture import MixtureLST

_DEGREES = (32, 48, 72, 108, 162, 243, 365, 548, 822, 1233)
_TOLERANCE = 1e-17  # between two successive degrees
_BRACKET = 1e-13  # relative width to which a quantile is narrowed


def _transform(s: Any, alpha: Any, mu: Any, *ends: Any) -> Any:
    count = len(ends) // 2
    if ends[:count] != ends[count:]:
        return MixtureLST.with_mpmath(s, alpha, mu, *ends)
    return mpmath.fprod((1 + s * count * x / mu) ** (-alpha / count) for x in ends[:count])


def _inverse(function: Callable[[Any], Any], t: Any) -> Any:
    earlier = mpmath.inf
    for degree in _DEGREES:
        with mpmath.workdps(degree):
            value = mpmath.invertlaplace(function, t, method="talbot", degree=degree)
        if abs(value - earlier) < _TOLERANCE:
            return +max(value, 0 * value)
        earlier = value
    raise NoResultError("the inversion of the limit does not converge", "ask for its moments")


class _Inverted(Special):
    @classmethod
    def error(cls, *args: Any) -> float:
        return _TOLERANCE


class CohortTail(_Inverted):
    @classmethod
    def with_mpmath(cls, *args: Any) -> Any:
        t, *law = args
        if t <= 0 or mpmath.isinf(t):
            return mpmath.mpf(t <= 0)
        return min(_inverse(lambda s: (1 - _transform(s, *law)) / s, t), mpmath.mpf(1))


class CohortDensity(_Inverted):
    @classmethod
    def with_mpmath(cls, *args: Any) -> Any:
        t, *law = args
        if t < 0 or mpmath.isinf(t):
            return mpmath.mpf(0)
        if not t:
            return mpmath.nan  # the contour needs t > 0
        return _inverse(lambda s: _transform(s, *law), t)


class CohortQuantile(Special):
    @classmethod
    def with_mpmath(cls, *args: Any) -> Any:
        from scipy.optimize import brentq

        level, alpha, mu, *ends = args
        if not 0 < level < 1:
            return mpmath.mpf(0) if level <= 0 else mpmath.nan
        if not 1e-6 <= level <= 1 - 1e-6:
            raise NoResultError("so extreme a quantile is not computed", "ask for a tail")
        high = max(ends) * len(ends) * (alpha + 1) / mu / (1 - level)  # by Markov's inequality

        def short(t: float) -> float:
            return float(CohortTail.with_mpmath(mpmath.mpf(t), alpha, mu, *ends) - 1 + level)

        return mpmath.mpf(brentq(short, 0, float(high), xtol=1e-300, rtol=_BRACKET, maxiter=2000))

    @classmethod
    def error(cls, *args: Any) -> float:
        return float(cls.with_mpmath(*args)) * 1e-9
