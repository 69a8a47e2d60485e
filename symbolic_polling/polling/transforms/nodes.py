"""Transforms and distributions as `Special` functions, which `evaluate` and `lambdify` can use.

The arguments of a node are its own (s, z, t or a level), and then the symbols of the model.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import lru_cache
from typing import Any, ClassVar

import mpmath
import numpy as np
import sympy as sp

from symbolic_polling.algebra.nodes import Expectation, Named, Probability
from symbolic_polling.algebra.special import Special
from symbolic_polling.errors import NoResultError
from symbolic_polling.model.system import System
from symbolic_polling.numeric.accuracy import stated
from symbolic_polling.numeric.functions import as_complex
from symbolic_polling.numeric.inversion import Estimate, Inverse
from symbolic_polling.polling.transforms.laws import Counts, Laws, Time

RELATIONS = {"above": ">", "at_least": ">=", "below": "<", "at_most": "<=", "equal": "=="}
QUESTIONS: dict[str, Callable[[Inverse, Any], Estimate]] = {
    "above": Inverse.tail,
    "at_least": lambda inverse, t: inverse.tail(t, inclusive=True),
    "at_most": Inverse.cdf,
    "below": lambda inverse, t: inverse.cdf(t, inclusive=False),
    "equal": Inverse.mass,
    "density": Inverse.density,
    "quantile": Inverse.quantile,
}


def _rational(value: Any, epsilon: Any) -> sp.Rational:
    """A parameter as a fraction: a simple one if it is that to within rounding."""
    number = mpmath.mpmathify(value)
    if number.imag or not mpmath.isfinite(number):
        raise NoResultError(f"a symbol of the model has the value {value}", "give a real number")
    exact = Fraction(*map(int, mpmath.libmp.to_rational(number.real._mpf_)))
    simple = exact.limit_denominator(10**6)
    return sp.Rational(simple if abs(simple - exact) <= float(epsilon) * abs(exact) else exact)


@lru_cache(maxsize=32)
def _laws(system: System, values: tuple[sp.Rational, ...]) -> Laws:
    return Laws(
        system.subs(dict(zip(system.parameters, values, strict=True))) if values else system
    )


class _Node(Special):
    system: ClassVar[System]
    variable: ClassVar[Time | Counts]
    question: ClassVar[str]
    names: ClassVar[tuple[Named, ...]]

    def folded(self) -> sp.Expr:
        name, point = self.names[0], self.args[0]
        if self.question == "lst":
            return Expectation(sp.exp(-point * name, evaluate=False))
        if self.question == "pgf":
            pairs = zip(self.args, self.names, strict=False)
            return Expectation(sp.Mul(*(sp.Pow(z, count, evaluate=False) for z, count in pairs)))
        if self.question in RELATIONS:
            return Probability(sp.Rel(name, point, RELATIONS[self.question], evaluate=False))
        return Named("p" if self.question == "density" else "q", name, (), point)

    @classmethod
    def _should_evalf(cls, arg: sp.Expr) -> int:
        return -1  # SymPy would evaluate a function of floats at once, and lose the error

    @classmethod
    def compute(cls, laws: Laws, points: Sequence[Any], precise: bool) -> Any:
        raise NotImplementedError

    @classmethod
    def split(cls, args: Sequence[Any], epsilon: Any) -> tuple[Laws, Sequence[Any]]:
        own = len(args) - len(cls.system.parameters)
        return _laws(cls.system, tuple(_rational(v, epsilon) for v in args[own:])), args[:own]

    @classmethod
    def with_mpmath(cls, *args: Any) -> Any:
        return mpmath.mpmathify(cls.compute(*cls.split(args, 4 * mpmath.eps), True))

    @classmethod
    def with_numpy(cls, *args: Any) -> Any:
        """One vectorised computation for each set of values of the model's symbols."""
        arrays = np.broadcast_arrays(*args)
        own, epsilon = len(args) - len(cls.system.parameters), 4 * np.finfo(float).eps
        models: dict[tuple[Any, ...], list[int]] = {}
        if own == len(args):
            return cls.compute(*cls.split(arrays, epsilon), False)
        for at, values in enumerate(zip(*(a.ravel().tolist() for a in arrays[own:]), strict=True)):
            models.setdefault(values, []).append(at)
        result = np.empty(arrays[0].size, np.result_type(float, *arrays[:own]))
        for values, members in models.items():
            points = [a.ravel()[members] for a in arrays[:own]]
            result[members] = cls.compute(*cls.split([*points, *values], epsilon), False)
        return result.reshape(arrays[0].shape)[()]


class _Transform(_Node):
    @classmethod
    def compute(cls, laws: Laws, points: Sequence[Any], precise: bool) -> Any:
        if isinstance(cls.variable, Time):
            return laws.lst(cls.variable, points[0], precise)
        return laws.pgf(cls.variable, points, precise)


class _Inverted(_Node):
    """Computed in double precision, whatever mpmath's is; `error` says how far it holds."""

    @classmethod
    def estimate(cls, laws: Laws, points: Sequence[Any]) -> Estimate:
        point = points[0] if isinstance(points[0], np.ndarray) else as_complex(points[0])
        return QUESTIONS[cls.question](laws.inverse(cls.variable), np.asarray(point, complex))

    @classmethod
    def compute(cls, laws: Laws, points: Sequence[Any], precise: bool) -> Any:
        found = cls.estimate(laws, points)
        return stated(found.value, found.error)

    @classmethod
    def error(cls, *args: Any) -> float:
        return float(cls.estimate(*cls.split(args, 4 * mpmath.eps)).error)


@lru_cache(maxsize=1024)
def _function(
    system: System, variable: Time | Counts, question: str, names: tuple[Named, ...]
) -> type[_Node]:
    title = " ".join(map(str, (question, *names))).replace("*", "star")
    base = _Inverted if question in QUESTIONS else _Transform
    fields = {"system": system, "variable": variable, "question": question, "names": names}
    return type(re.sub(r"[^A-Za-z0-9]+", "_", title).strip("_"), (base,), fields)


def node(
    system: System, variable: Time | Counts, question: str, names: Sequence[Named], *points: sp.Expr
) -> sp.Expr:
    """``question`` is "lst", "pgf" or a key of `QUESTIONS`. ``names`` are for printing."""
    return _function(system, variable, question, tuple(names))(*points, *system.parameters.values())
