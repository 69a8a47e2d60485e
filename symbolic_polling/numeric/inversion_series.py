"""The Bromwich integral as a filtered Fourier series.

For a function g with Laplace transform G, a half period T and s_k = (14 + iπk)/T,

    g(t) + Σ_{j≥1} exp(-28 j) g(t + 2jT) = Re Σ'_{k≥0} G(s_k) exp(s_k t) / T,

where the first term counts half. All t in one octave (T/4, T/2] share their nodes. The sum is
cut off by a smooth filter, so it converges faster than any power wherever g is smooth, however
rough g is elsewhere.

The error is estimated from the *complex* difference between two cut-offs. At a jump the real sums
agree with each other, on the wrong value, but their imaginary parts do not.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import erfc

Floats = NDArray[np.float64]
Transform = Callable[[NDArray[Any]], Any]

FIRST_TERMS, MOST_TERMS = 2**9, 2**14
_DAMPING = 14.0
_ALIASING = 2 * np.exp(-2 * _DAMPING)
_TARGET = 1e-10
# A jump J makes the difference of the cut-offs J ln(2)/π, and the error J/2.
_SAFETY = 4.0
_BLOCK = 2**19


class Estimate(NamedTuple):
    """Values, and estimates of their absolute errors."""

    value: Floats
    error: Floats


@dataclass(frozen=True)
class Ripple:
    """Detail that repeats, which a series that stops below its frequency cannot notice.

    Its period is at least ``period`` (0 if that is unknown), and it dies out beyond ``reach``.
    ``order`` is 1 if the distribution function may be a staircase, and 2 if only the density may.
    """

    period: float
    reach: float = np.inf
    order: int = 1


@cache
def _filters(terms: int) -> Floats:
    """The weights that cut the series off at all, 3/4, 1/2 and 1/8 of its terms."""
    position = np.arange(terms) / (terms * np.array([[1], [0.75], [0.5], [0.125]]))
    weights = erfc(11 * (position - 0.5)) / 2
    weights[:, 0] /= 2
    return weights


def _nodes(octave: int, first: int, last: int) -> NDArray[Any]:
    return (_DAMPING + 1j * np.pi * np.arange(first, last)) / 2.0**octave


class Series:
    """Tail and density of a random variable at t > 0. It keeps the values of ``lst``."""

    def __init__(self, lst: Transform, accuracy: float, ripple: Ripple | None) -> None:
        self.lst, self.accuracy, self.ripple = lst, accuracy, ripple
        self._values: dict[int, NDArray[np.complex128]] = {}

    def _extend(self, wanted: dict[int, int]) -> None:
        have = {octave: self._values.get(octave, np.empty(0, complex)) for octave in wanted}
        nodes = {o: _nodes(o, len(have[o]), n) for o, n in wanted.items() if n > len(have[o])}
        if nodes:
            values = self.lst(np.concatenate(list(nodes.values())))
            parts = np.split(values, np.cumsum([len(s) for s in nodes.values()])[:-1])
            for octave, part in zip(nodes, parts, strict=True):
                self._values[octave] = np.concatenate([have[octave], part])

    def _resolving(self, t: Floats, octaves: NDArray[Any]) -> Floats:
        """The number of terms that puts the ripple between the cut-offs that are compared."""
        if self.ripple is None:
            return np.ones_like(t)
        with np.errstate(divide="ignore", over="ignore"):
            needed = 16 * 2.0**octaves / np.float64(self.ripple.period)
        return np.where(t <= self.ripple.reach, needed, 1.0)

    def __call__(self, t: Floats, density: bool = False) -> Estimate:
        octaves = np.ceil(np.log2(t)).astype(int) + 1
        needed = self._resolving(t, octaves)
        terms = 2 ** np.ceil(np.log2(needed.clip(FIRST_TERMS, MOST_TERMS))).astype(int)
        value, error, pending = np.empty_like(t), np.empty_like(t), np.ones(len(t), bool)
        while pending.any():
            groups = sorted(
                set(zip(octaves[pending].tolist(), terms[pending].tolist(), strict=True))
            )
            self._extend(dict(groups))
            for octave, count in groups:
                members = np.flatnonzero(pending & (octaves == octave) & (terms == count))
                for at in np.array_split(members, 1 + len(members) * count // _BLOCK):
                    value[at], error[at], settled = self._sum(
                        t[at], octave, count, density, needed[at] > count
                    )
                    pending[at] = ~settled & (count < MOST_TERMS)
            terms[pending] *= 2
        return Estimate(value, error)

    def _sum(
        self, t: Floats, octave: int, terms: int, density: bool, unresolved: NDArray[np.bool_]
    ) -> tuple[Floats, Floats, NDArray[np.bool_]]:
        """The value, its error, and whether more terms would be of no use. Time is in units of
        the half period."""
        s, lst, weights = _nodes(0, 0, terms), self._values[octave][:terms], _filters(terms)
        x, unit = t / 2.0**octave, 2.0**-octave if density else 1.0
        waves = np.exp(x[:, None] * s)
        # Products this thin are faster without the threads of BLAS.
        sums = np.einsum("tk,fk->tf", waves, (lst if density else (1 - lst) / s) * weights[:3])
        value = sums[:, 0].real
        cut = _SAFETY * np.abs(sums[:, 1:] - sums[:, :1]).max(axis=1)
        spread = np.sqrt(np.sum(np.abs(weights[0] if density else weights[0] / s) ** 2))
        noise = _SAFETY * self.accuracy * spread * np.exp(_DAMPING * x)
        error = cut + noise + _ALIASING * (10 if density else 1)
        if self.ripple is not None and unresolved.any():
            smoothed = np.array([lst, lst * s]) * weights[3]
            level, slope = np.abs(np.einsum("tk,fk->ft", waves, smoothed).real)
            height = level if self.ripple.order == 1 else slope + 4 * level / x
            error += unresolved * height * (8 / terms) ** (self.ripple.order - density)
        return value * unit, error * unit, cut <= np.maximum(noise, _TARGET)
