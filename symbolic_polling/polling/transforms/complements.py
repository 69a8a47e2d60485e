"""1 - E[exp(-sX)] for Re s >= 0, with a small *relative* error however small s is.

The transforms of the model are quotients of such terms, so they keep their digits near s = 0.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache
from math import factorial
from typing import Any

import mpmath
import numpy as np
import sympy as sp
from scipy import special

from symbolic_polling.algebra.special import Special, closed_form
from symbolic_polling.model.distributions import (
    Deterministic,
    Distribution,
    Erlang,
    Exponential,
    Gamma,
    Hyperexponential,
    Pareto,
    Uniform,
)
from symbolic_polling.model.thresholds import Between

Complement = Callable[[Any], Any]

_UNIFORM_SERIES = [(-1) ** (n + 1) / factorial(n + 1) for n in range(18, 0, -1)] + [0]
_TAYLOR_NODES, _AGREEMENT, _BLOCK = 64, 2e-14, 2**18


def precisely(value: sp.Expr) -> Any:
    """A number of the model at mpmath's working precision."""
    return mpmath.mpf(value.evalf(mpmath.mp.dps + 5))


def _lst(distribution: Distribution, s: sp.Symbol) -> sp.Expr:
    formula = distribution.lst(s)
    assert formula is not None
    return formula


def in_mpmath(distribution: Distribution) -> Complement:
    """The complement at the working precision."""
    mean = precisely(distribution.moment(1))
    if not mean:
        return lambda s: 0 * s
    if isinstance(distribution, Deterministic):
        return lambda s: -mpmath.expm1(-mean * s)
    if isinstance(distribution, Exponential):
        return lambda s: mean * s / (1 + mean * s)
    if isinstance(distribution, Gamma | Erlang):
        shape = precisely(distribution.shape)
        return lambda s: -mpmath.expm1(-shape * mpmath.log1p(s * mean / shape))
    formula = _lst(distribution, variable := sp.Dummy())
    functions = {type(node).__name__: node.with_mpmath for node in formula.atoms(Special)}
    lst = sp.lambdify(variable, formula, [functions, "mpmath"])
    rarity = 0
    if isinstance(distribution, Between):
        rarity = max(0, -mpmath.mag(precisely(distribution.probability)))

    def complement(s: Any) -> Any:
        if not s:
            return 0 * s
        with mpmath.extraprec(30 + rarity + max(0, -mpmath.mag(mean * s))):
            value = 1 - lst(s)
        return +value

    return complement


@lru_cache(maxsize=256)
def on_arrays(distribution: Distribution) -> Complement:
    """The complement in double precision."""
    mean = float(distribution.moment(1))
    if not mean:
        return lambda s: 0 * s
    if isinstance(distribution, Deterministic):
        return lambda s: _constant(mean * s)
    if isinstance(distribution, Exponential):
        return lambda s: s / (1 / mean + s)
    if isinstance(distribution, Gamma | Erlang):
        shape = float(distribution.shape)
        # NumPy's log1p loses the digits of a small complex argument.
        return lambda s: _constant(shape * special.log1p(s * (mean / shape)))
    if isinstance(distribution, Uniform):
        span = float(distribution.high - distribution.low)
        return _delayed(lambda s: _uniform(s * span), float(distribution.low))
    part = distribution if isinstance(distribution, Between) else None
    if branches := _exponentials(part.base if part else distribution):
        low = float(part.low) if part else 0.0
        width = None if part is None or part.high is None else float(part.high - part.low)
        return _delayed(_mixture(*branches, low, width), low)
    return _Fitted(distribution, mean)


def _delayed(complement: Complement, delay: float) -> Complement:
    if not delay:
        return complement

    def delayed(s: Any) -> Any:
        first = _constant(delay * s)
        return first + (1 - first) * complement(s)

    return delayed


def _is_slight(s: Any) -> bool:
    """Whether four terms of a series will do, as they do for most factors of a product."""
    return bool(max(np.max(s.real, initial=0), np.max(np.abs(s.imag), initial=0)) < 2e-4)


def _constant(s: Any) -> Any:
    """The complement for the constant 1."""
    if _is_slight(s):
        return s * (1 + s * (-1 / 2 + s * (1 / 6 - s * (1 / 24))))
    return -np.expm1(-s)


def _uniform(s: Any) -> Any:
    """The complement for the uniform distribution on (0, 1)."""
    if _is_slight(s):
        return np.polyval(_UNIFORM_SERIES[-5:], s)
    small = np.abs(s) < 1
    series = np.polyval(_UNIFORM_SERIES, np.where(small, s, 0))
    return np.where(small, series, 1 + np.expm1(-s) / np.where(small, 1, s))


def _exponentials(distribution: Distribution) -> tuple[Any, Any] | None:
    """The logarithms of the weights, and the rates, of a mixture of exponential distributions."""
    if isinstance(distribution, Exponential):
        return np.zeros(1), np.array([1 / float(distribution.mean)])
    if isinstance(distribution, Hyperexponential):
        pairs = zip(distribution.probabilities, distribution.means, strict=True)
        weights, means = np.array([(float(p), float(m)) for p, m in pairs if p]).T
        return np.log(weights), 1 / np.maximum(means, 1e-140)
    if isinstance(distribution, Pareto):
        # The rate has a gamma distribution. The trapezoidal rule in its logarithm converges
        # geometrically, uniformly for Re s >= 0.
        index = float(distribution.index)
        step, least = 0.2 / max(1, index / 3) ** 0.5, max(-600, -40 / (index - 1) - 2)
        logs = np.log(index) + step * np.arange(np.floor(least / step), np.ceil(4 / step))
        weights = index * (logs - np.log(index)) - (np.exp(logs) - index)
        return weights, np.exp(logs) / float(distribution.scale)
    return None


def _mixture(logs: Any, rates: Any, low: float, width: float | None) -> Complement:
    """The complement for X - low, given that this is not negative and below ``width``."""
    weights = np.exp(logs - rates * low - np.max(logs - rates * low))
    weights /= weights.sum() if width is None else weights @ -np.expm1(-rates * width)
    if width is not None:
        first, second = special.gammainc(2, rates * width), rates * width * np.exp(-rates * width)
        both = weights[:, None] * np.stack([first, second], axis=1)

    def block(s: Any) -> Any:
        ratios = s[:, None] / (s[:, None] + rates)
        if width is None:
            return np.einsum("sr,r->s", ratios, weights)
        sums = np.einsum("sr,rn->sn", ratios, both)
        return sums[:, 0] + sums[:, 1] * _uniform(s * width)

    def complement(s: Any) -> Any:
        blocks = np.array_split(np.ravel(s), 1 + np.size(s) * len(rates) // _BLOCK)
        return np.concatenate([block(part) for part in blocks]).reshape(np.shape(s))

    return complement


class _Fitted:
    """Any other distribution: a Taylor polynomial near 0, and its formula in NumPy further out.

    Each is used only if it agrees with mpmath at test points. mpmath computes the rest.
    """

    def __init__(self, distribution: Distribution, mean: float) -> None:
        with mpmath.workdps(20):
            self.precise = in_mpmath(distribution)
        self.radius, self.terms = 0.0, np.zeros(_TAYLOR_NODES)
        for radius in 0.25 / mean / 4.0 ** np.arange(4):
            if self._fit(radius):
                break
        self.formula, self.beyond = self._formula(distribution), np.inf
        for size in 4.0 ** np.arange(6, -5, -1) / mean:
            if not self._agrees(self.formula, size):
                break
            self.beyond = size

    def _slowly(self, s: Any) -> Any:
        with mpmath.workdps(20):
            return np.array([complex(self.precise(mpmath.mpc(point))) for point in s], complex)

    def _agrees(self, candidate: Complement, size: float) -> bool:
        s = size * np.exp(1j * np.array([0, 0.6, 1.1, -1.5]))
        with np.errstate(all="ignore"):
            found, truth = candidate(s), self._slowly(s)
        return not np.any(np.abs(found - truth) > _AGREEMENT * np.abs(truth))

    def _fit(self, radius: float) -> bool:
        circle = np.exp(2j * np.pi * np.arange(_TAYLOR_NODES) / _TAYLOR_NODES)
        try:
            with np.errstate(all="ignore"):
                terms = np.fft.fft(self._slowly(radius * circle) / circle).real / _TAYLOR_NODES
        except (ArithmeticError, ValueError, mpmath.libmp.NoConvergence):
            return False
        self.radius, self.terms = radius, terms
        sizes = radius * np.array([1, 0.1, 1e-9])
        if not (np.isfinite(terms).all() and all(self._agrees(self._near, r) for r in sizes)):
            self.radius = 0.0
        return self.radius > 0

    def _near(self, s: Any) -> Any:
        x, degrees = s / self.radius, np.arange(_TAYLOR_NODES)
        sizes = np.abs(self.terms) * np.abs(x).max(initial=0) ** degrees
        last = degrees[sizes >= 1e-18 * sizes[0]].max(initial=0)
        return x * np.polyval(self.terms[last::-1], x)

    @staticmethod
    def _formula(distribution: Distribution) -> Complement:
        """The complement as written. It is NaN where NumPy cannot compute it."""
        s = sp.Dummy()
        formula = 1 - closed_form(_lst(distribution, s))
        function = sp.lambdify(s, formula, ["scipy", "numpy"])

        def complement(points: Any) -> Any:
            try:
                with np.errstate(all="ignore"):
                    return function(points) + 0j * points
            except (TypeError, NameError, OverflowError):
                return np.full(points.shape, np.nan, complex)

        return complement

    def __call__(self, s: Any) -> Any:
        s = np.asarray(s, complex)
        near, far = np.abs(s) < self.radius, np.abs(s) >= max(self.beyond, self.radius)
        values = np.full(s.shape, np.nan, complex)
        for chosen, method in ((near, self._near), (far, self.formula)):
            if chosen.any():
                values[chosen] = method(s[chosen])
        if (missing := ~np.isfinite(values)).any():
            values[missing] = self._slowly(s[missing])
        return values
