"""The law of U · G, with U uniform on [y, x] and G gamma with shape α + 1 and rate μ.

Each function takes (point, α, μ, x, y). The closed forms are 0/0 at s = 0, at α = 0 and at x = y,
and lose their digits nearby, so the numbers come from rearranged forms.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import mpmath
import sympy as sp

from symbolic_polling.algebra.powers import power
from symbolic_polling.algebra.special import Special
from symbolic_polling.numeric.incomplete_gamma import Exact, Fast, Precise

_NARROW = 1e-4  # below this relative width of [y, x], integrate over it and subtract nothing
_GUARD_BITS = 80


def _ratio(function: Callable[[Any], Any], x: Any) -> Any:
    """function(x) / x for a function that starts like x."""
    import numpy as np

    return np.where(x == 0, 1, function(x) / np.where(x == 0, 1, x))


def _log1p(x: Any) -> Any:
    from scipy import special

    return special.log1p(x)


def _expm1(x: Any) -> Any:
    from scipy import special

    return special.expm1(x)


class MixtureLST(Special):
    """``MixtureLST(s, α, μ, x₁, …, x_d, y₁, …, y_d)``.

    With d > 1 the gamma variable is split into d independent cohorts, each with its own x and y.
    """

    @classmethod
    def eval(cls, s: sp.Expr, *rest: sp.Expr) -> sp.Expr | None:
        return sp.S.One if s.is_zero else None

    @staticmethod
    def _parts(args: Any) -> Any:
        s, alpha, mu, *ends = args
        count = len(ends) // 2
        return s * count, alpha / count, mu, list(zip(ends[:count], ends[count:], strict=True))

    def closed_form(self) -> sp.Expr:
        s, shape, mu, pairs = self._parts(self.args)
        width = sp.Add(*(x - y for x, y in pairs))
        if width == 0:
            return power(mu / (mu + s * pairs[0][0]), shape + 1)
        if shape.is_zero:
            return (
                mu * sp.log(sp.Mul(*((mu + s * x) / (mu + s * y) for x, y in pairs))) / (s * width)
            )
        before, after = (
            sp.Mul(*(power(mu / (mu + s * p[n]), shape) for p in pairs)) for n in (0, 1)
        )
        return mu * (after - before) / (shape * s * width)

    @classmethod
    def _value(cls, args: Any, log1p: Any, expm1: Any, exp: Any, ratio: Any) -> Any:
        s, shape, mu, pairs = cls._parts(args)
        steps = [s * (x - y) / (mu + s * y) for x, y in pairs]
        slopes = [
            ratio(log1p, q) * mu / (mu + s * y) for q, (_, y) in zip(steps, pairs, strict=True)
        ]
        slope = slopes[0]
        if len(pairs) > 1:
            weighted = sum(part * (x - y) for part, (x, y) in zip(slopes, pairs, strict=True))
            slope = weighted / sum(x - y for x, y in pairs)
        after = exp(-shape * sum(log1p(s * y / mu) for _, y in pairs))
        return after * slope * ratio(expm1, -shape * sum(map(log1p, steps)))

    @classmethod
    def with_numpy(cls, *args: Any) -> Any:
        import numpy as np

        return cls._value([np.asarray(a) + 0.0 for a in args], _log1p, _expm1, np.exp, _ratio)

    @classmethod
    def with_mpmath(cls, *args: Any) -> Any:
        def ratio(function: Any, x: Any) -> Any:
            return function(x) / x if x else mpmath.mpf(1)

        return cls._value(args, mpmath.log1p, mpmath.expm1, mpmath.exp, ratio)


class _OverRange(Special):
    """The mean, over u in [y, x], of a function of the gamma variable u · G."""

    below_zero = 0

    @classmethod
    def _at(cls, lib: Any, a: Any, alpha: Any, rate: Any) -> Any:
        """The value for one u, where a = μt/u and rate = μ/u."""
        raise NotImplementedError

    @classmethod
    def _between(cls, lib: Any, t: Any, alpha: Any, mu: Any, x: Any, y: Any) -> Any:
        """The integral of `_at` over [y, x], for t > 0."""
        raise NotImplementedError

    @classmethod
    def _at_origin(cls, lib: Any, alpha: Any, mu: Any, x: Any, y: Any) -> Any:
        raise NotImplementedError

    def closed_form(self) -> sp.Expr:
        t, alpha, mu, x, y = self.args
        if t.is_negative:
            return sp.Integer(self.below_zero)
        if x - y == 0:
            return self._at(Exact, mu * t / x, alpha, mu / x)
        if t.is_zero:
            return self._at_origin(Exact, alpha, mu, x, y)
        return self._between(Exact, t, alpha, mu, x, y) / (x - y)

    @classmethod
    def with_mpmath(cls, *args: Any) -> Any:
        t, alpha, mu, x, y = args
        if t < 0 or mpmath.isinf(t):
            return mpmath.mpf(cls.below_zero * (t < 0))
        if x == y:
            return cls._at(Precise, mu * t / x, alpha, mu / x)
        if not t:
            return cls._at_origin(Precise, alpha, mu, x, y)
        with mpmath.extraprec(_GUARD_BITS + int(mpmath.log(x / (x - y), 2))):
            value = cls._between(Precise, t, alpha, mu, x, y) / (x - y)
        return +value

    @classmethod
    def with_numpy(cls, *args: Any) -> Any:
        import numpy as np

        t, alpha, mu, x, y = np.broadcast_arrays(*(np.asarray(a, dtype=float) for a in args))
        with np.errstate(all="ignore"):
            value = cls._between(Fast, t, alpha, mu, x, y) / (x - y)
            value = np.where(t == 0, cls._at_origin(Fast, alpha, mu, x, y), value)
            if np.any(narrow := x - y <= _NARROW * x):
                nodes, weights = np.polynomial.legendre.leggauss(8)
                rates = (2 * mu / (x + y + node * (x - y)) for node in nodes)
                terms = (cls._at(Fast, rate * t, alpha, rate) for rate in rates)
                value = np.where(narrow, sum(map(np.multiply, weights / 2, terms)), value)
        return np.where(t < 0, cls.below_zero, np.where(t == np.inf, 0, value))


def _span(lib: Any, t: Any, alpha: Any, mu: Any, x: Any, y: Any) -> Any:
    return lib.choose(
        y, lambda: lib.upper(alpha, mu * t / x), lambda: lib.span(alpha, mu * t / x, mu * t / y)
    )


class MixtureDensity(_OverRange):
    @classmethod
    def _at(cls, lib: Any, a: Any, alpha: Any, rate: Any) -> Any:
        return rate * lib.density(alpha, a)

    @classmethod
    def _between(cls, lib: Any, t: Any, alpha: Any, mu: Any, x: Any, y: Any) -> Any:
        return mu * _span(lib, t, alpha, mu, x, y)

    @classmethod
    def _at_origin(cls, lib: Any, alpha: Any, mu: Any, x: Any, y: Any) -> Any:
        return lib.choose(
            alpha,
            lambda: lib.choose(y, lambda: lib.infinity, lambda: mu * lib.log(x / y) / (x - y)),
            lambda: lib.choose(y, lambda: mu / (alpha * x), lambda: 0 * mu),
        )


class MixtureTail(_OverRange):
    """P(U · G > t)."""

    below_zero = 1

    @classmethod
    def _at(cls, lib: Any, a: Any, alpha: Any, rate: Any) -> Any:
        return lib.tail(alpha + 1, a)

    @classmethod
    def _between(cls, lib: Any, t: Any, alpha: Any, mu: Any, x: Any, y: Any) -> Any:
        start = lib.choose(y, lambda: 0, lambda: y * lib.tail(alpha + 1, mu * t / y))
        return x * lib.tail(alpha + 1, mu * t / x) - start - mu * t * _span(lib, t, alpha, mu, x, y)

    @classmethod
    def _at_origin(cls, lib: Any, alpha: Any, mu: Any, x: Any, y: Any) -> Any:
        return mu**0


class MixtureQuantile(Special):
    """The least t ≥ 0 with P(U · G ≤ t) at or above the first argument, by bisection in log t."""

    @classmethod
    def _search(cls, tail: Any, where: Any, level: Any, law: Any, halvings: int) -> Any:
        alpha, mu, x, _ = law
        high = x * (alpha + 1) / mu / (1 - level)  # by Markov's inequality
        low = high * 2.0**-1000
        for _ in range(halvings):
            middle = low**0.5 * high**0.5
            short = tail(middle, *law) > 1 - level
            low, high = where(short, middle, low), where(short, high, middle)
        return high

    @classmethod
    def with_numpy(cls, *args: Any) -> Any:
        import numpy as np

        level, *law = (np.asarray(arg, dtype=float) for arg in args)
        with np.errstate(all="ignore"):
            found = cls._search(MixtureTail.with_numpy, np.where, level, law, 64)
        return np.where(level <= 0, 0, found)

    @classmethod
    def with_mpmath(cls, *args: Any) -> Any:
        def where(condition: bool, first: Any, second: Any) -> Any:
            return first if condition else second

        level, *law = args
        if not 0 < level < 1:
            return mpmath.mpf(0) if level <= 0 else mpmath.nan
        with mpmath.extraprec(20 - int(mpmath.log(level, 2))):
            found = cls._search(MixtureTail.with_mpmath, where, level, law, mpmath.mp.prec)
        return +found
