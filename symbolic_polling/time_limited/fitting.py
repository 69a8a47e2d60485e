"""Taylor coefficients at 0 of a function that is known on a curve through 0.

Polynomials are fitted to the values in ever smaller discs. A wide fit amplifies rounding errors
far less than differences of neighbours would, but may miss a singularity that is close to 0. So a
fit counts only if it is nearly exact and agrees with every narrower one.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

_DEGREE = 16
_SHRINK = 1.5
_MOST_MISFIT = 1e-9


def _fits(points: Any, values: Any) -> Iterator[Any]:
    """Coefficients, and how far the misfit can move them."""
    sizes = np.maximum.accumulate(np.abs(points))
    radius, degrees, exact = sizes[-1], np.arange(_DEGREE + 1), 0
    while (used := np.searchsorted(sizes, radius, "right")) >= _DEGREE and exact < 2:
        basis = np.vander(points[:used] / radius, _DEGREE + 1, increasing=True)
        basis = np.vstack([basis.real, basis.imag])
        target = np.hstack([values[:used].real, values[:used].imag])
        orthogonal, triangle = np.linalg.qr(basis)
        inverse = np.linalg.solve(triangle, orthogonal.T)
        fit = inverse @ target
        fit += inverse @ (target - basis @ fit)
        misfit, noise = np.abs(basis @ fit - target).max(), 2e-16 * target[0]
        if misfit < _MOST_MISFIT * target[0]:
            yield np.array([fit, (misfit + noise) * np.abs(inverse).sum(axis=1)]) / radius**degrees
        exact += (misfit < 10 * noise) + (radius < 1e-12 * sizes[-1])
        radius /= _SHRINK


def taylor(points: Any, values: Any) -> Any:
    """A row of real coefficients, lowest first, and a row of their estimated errors.

    ``points`` lead away from 0 on one side of the real axis; the other side is their mirror image.
    """
    fits = [*_fits(points, values)]
    if len(fits) < 2:
        return np.full((2, _DEGREE + 1), np.nan)
    terms, doubts = np.stack(fits, axis=1)
    errors = doubts.copy()
    errors[0] = np.inf
    # Near a branch point the bias falls slowly with the radius, and the misfit understates it.
    errors[1:] += 3 * np.abs(np.diff(terms, axis=0))
    for n in range(len(fits) - 1):
        errors[n] += (np.abs(terms[n + 1 :] - terms[n]) - doubts[n + 1 :]).max(axis=0).clip(0)
    best = errors.argmin(axis=0), np.arange(_DEGREE + 1)
    return np.array([terms[best], errors[best]])
