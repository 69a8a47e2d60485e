"""The incomplete gamma function in three arithmetics, so that one formula serves them all.

``tail(α, a)`` is Γ(α, a) / Γ(α), and ``upper(α, a)`` is Γ(α, a) / Γ(α + 1), which is finite at
α = 0. ``span(α, low, high)`` is the difference of two values of ``upper``. ``density(α, a)`` is
that of the gamma distribution with shape α + 1. ``choose(x, f, g)`` is f() where x = 0, else g().
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import mpmath
import sympy as sp

from symbolic_polling.algebra.powers import power


class Exact:
    """In SymPy."""

    log, infinity = staticmethod(sp.log), sp.oo

    @staticmethod
    def choose(zero: Any, first: Callable[[], Any], second: Callable[[], Any]) -> Any:
        return first() if zero == 0 else second()

    @staticmethod
    def tail(shape: Any, a: Any) -> Any:
        return sp.uppergamma(shape, a, evaluate=a.is_zero or False) / sp.gamma(
            shape, evaluate=shape.is_Integer
        )

    @staticmethod
    def upper(alpha: Any, a: Any) -> Any:
        return sp.uppergamma(alpha, a, evaluate=False) / sp.gamma(
            alpha + 1, evaluate=alpha.is_Integer
        )

    @staticmethod
    def density(alpha: Any, a: Any) -> Any:
        return power(a, alpha) * sp.exp(-a) / sp.gamma(alpha + 1)

    @classmethod
    def span(cls, alpha: Any, low: Any, high: Any) -> Any:
        return cls.upper(alpha, low) - cls.upper(alpha, high)


class Precise(Exact):
    """In mpmath."""

    log, infinity = staticmethod(mpmath.log), mpmath.inf

    @staticmethod
    def tail(shape: Any, a: Any) -> Any:
        return mpmath.gammainc(shape, a, regularized=True)

    @staticmethod
    def upper(alpha: Any, a: Any) -> Any:
        return mpmath.gammainc(alpha, a) / mpmath.gamma(alpha + 1)

    @staticmethod
    def density(alpha: Any, a: Any) -> Any:
        if not a and alpha < 0:
            return mpmath.inf
        return a**alpha * mpmath.exp(-a) / mpmath.gamma(alpha + 1)

    @classmethod
    def span(cls, alpha: Any, low: Any, high: Any) -> Any:
        if high < alpha:
            lower = mpmath.gammainc(alpha, 0, high) - mpmath.gammainc(alpha, 0, low)
            return lower / mpmath.gamma(alpha + 1)
        return super().span(alpha, low, high)


class Fast:
    """On NumPy arrays."""

    infinity = float("inf")

    @staticmethod
    def log(x: Any) -> Any:
        import numpy as np

        return np.log(x)

    @staticmethod
    def choose(zero: Any, first: Callable[[], Any], second: Callable[[], Any]) -> Any:
        import numpy as np

        return np.where(zero == 0, first(), second())

    @staticmethod
    def tail(shape: Any, a: Any) -> Any:
        from scipy import special

        return special.gammaincc(shape, a)

    @classmethod
    def upper(cls, alpha: Any, a: Any) -> Any:
        from scipy import special

        return cls.choose(alpha, lambda: special.exp1(a), lambda: cls.tail(alpha, a) / alpha)

    @staticmethod
    def density(alpha: Any, a: Any) -> Any:
        from scipy import stats

        return stats.gamma.pdf(a, alpha + 1)

    @classmethod
    def span(cls, alpha: Any, low: Any, high: Any) -> Any:
        import numpy as np
        from scipy import special

        lower = (special.gammainc(alpha, high) - special.gammainc(alpha, low)) / alpha
        return np.where(high < alpha, lower, cls.upper(alpha, low) - cls.upper(alpha, high))
