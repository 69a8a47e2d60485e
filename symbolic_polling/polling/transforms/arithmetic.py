"""The two kinds of number that transforms are computed in: arrays of doubles, and mpmath's."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import mpmath
import numpy as np
import sympy as sp

from symbolic_polling.model.distributions import Distribution
from symbolic_polling.polling.transforms import complements


class Arrays:
    """Complex NumPy arrays."""

    epsilon: Any = float(np.finfo(float).eps)
    tiny: Any = 1e-280
    """Below this an argument counts as 0."""

    exp = staticmethod(np.exp)
    where: Any = staticmethod(np.where)

    @staticmethod
    def all(condition: Any) -> bool:
        return bool(np.all(condition))

    @staticmethod
    def largest(values: Any) -> Any:
        return np.max(values)

    def number(self, value: sp.Expr) -> Any:
        return float(value.evalf(20))

    def complement(self, distribution: Distribution) -> Callable[[Any], Any]:
        return complements.on_arrays(distribution)


class Precise:
    """Single numbers of mpmath. Build and use it at one working precision."""

    tiny = 0
    exp = staticmethod(mpmath.exp)
    all = staticmethod(bool)

    def __init__(self) -> None:
        self.epsilon = +mpmath.eps

    @staticmethod
    def where(condition: bool, chosen: Any, other: Any) -> Any:
        return chosen if condition else other

    @staticmethod
    def largest(value: Any) -> Any:
        return value

    def number(self, value: sp.Expr) -> Any:
        return complements.precisely(value)

    def complement(self, distribution: Distribution) -> Callable[[Any], Any]:
        return complements.in_mpmath(distribution)


Arithmetic = Arrays | Precise
