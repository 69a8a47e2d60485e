"""Numerical results of a time-limited model as `Special` functions of the model's symbols."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, ClassVar

import mpmath
import numpy as np
import sympy as sp

from symbolic_polling.algebra.special import Special
from symbolic_polling.errors import NoResultError, PollingError
from symbolic_polling.model.system import System
from symbolic_polling.numeric.accuracy import stated
from symbolic_polling.time_limited import stability


@dataclass(frozen=True)
class Recipe:
    """``compute(*settings, model, *points)`` gives a value and its error.

    ``queues`` are those whose customers matter, and must be ``stable``. ``on_arrays`` says that
    the points may be arrays. ``formula`` is a closed form in `POINT`, if there is one.
    """

    label: str
    compute: Callable[..., tuple[Any, Any]]
    settings: tuple[Any, ...]
    queues: tuple[int, ...]
    on_arrays: bool = False
    stable: bool = True
    formula: sp.Expr | None = None


POINT = sp.Dummy("s")


def _symbols(system: System, recipe: Recipe) -> list[sp.Symbol]:
    found = set(sp.Tuple(*stability.timers(system)).free_symbols) if recipe.stable else set()
    for queue in recipe.queues:
        found |= system.queues[queue - 1].service.symbols()
        found |= stability.load(system, queue).free_symbols if recipe.stable else set()
        found |= stability.rate(system, queue).free_symbols if recipe.stable else set()
    return sorted(found, key=str)


def _exactly(value: Any) -> sp.Rational:
    number = mpmath.mpmathify(value)
    if number.imag or not mpmath.isfinite(number):
        raise NoResultError(f"a symbol of the model has the value {value}", "give a real number")
    return sp.Rational(*map(int, mpmath.libmp.to_rational(number.real._mpf_)))


class _Node(Special):
    """Its arguments are its own points, and then the ``symbols``."""

    system: ClassVar[System]
    recipe: ClassVar[Recipe]
    symbols: ClassVar[list[sp.Symbol]]

    def closed_form(self) -> sp.Expr | None:
        if self.recipe.formula is None:
            return None
        return self.recipe.formula.xreplace(
            dict(zip([POINT, *self.symbols], self.args, strict=True))
        )

    def gains_digits(self) -> bool:
        return self.recipe.formula is not None

    @classmethod
    def _model(cls, values: Sequence[Any]) -> System:
        given = dict(zip(cls.symbols, map(_exactly, values), strict=True))
        model = cls.system.subs(given) if given else cls.system
        for queue in cls.recipe.queues if cls.recipe.stable else ():
            stability.require_stable(model, queue)
        return model

    @classmethod
    @lru_cache(maxsize=256)
    def _found(cls, precision: int, *args: Any) -> tuple[Any, Any]:
        own = len(args) - len(cls.symbols)
        points = map(mpmath.mpmathify, args[:own])
        return cls.recipe.compute(*cls.recipe.settings, cls._model(args[own:]), *points)

    @classmethod
    def with_mpmath(cls, *args: Any) -> Any:
        return +mpmath.mpmathify(np.asarray(stated(*cls._found(mpmath.mp.prec, *args))).item())

    @classmethod
    def error(cls, *args: Any) -> float:
        return float(cls._found(mpmath.mp.prec, *args)[1])

    @classmethod
    def with_numpy(cls, *args: Any) -> Any:
        """Values that describe no stable model give nan, as they do in a closed form."""
        arrays, own = np.broadcast_arrays(*args), len(args) - len(cls.symbols)
        table = np.stack([array.ravel() for array in arrays], axis=1)
        result = np.full(len(table), np.nan, np.result_type(float, table))
        models, which = np.unique(table[:, own:], axis=0, return_inverse=True)
        for number, values in enumerate(models):
            try:
                model = cls._model(values.tolist())
            except PollingError:
                continue
            rows = np.flatnonzero(which.ravel() == number)
            for chosen in [rows] if cls.recipe.on_arrays else rows:
                points = table[chosen, :own].T
                result[chosen] = stated(*cls.recipe.compute(*cls.recipe.settings, model, *points))
        return result.reshape(arrays[0].shape)[()]


@lru_cache(maxsize=1024)
def _function(system: System, recipe: Recipe) -> type[_Node]:
    symbols = _symbols(system, recipe)
    return type(recipe.label, (_Node,), {"system": system, "recipe": recipe, "symbols": symbols})


def node(system: System, recipe: Recipe, *points: sp.Expr) -> sp.Expr:
    function = _function(system, recipe)
    return function(*points, *function.symbols)
