"""What the moments of one degree need from a model, and the coefficients to compute them in."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from itertools import groupby
from typing import Any

import sympy as sp

from symbolic_polling.algebra.domains import Functions
from symbolic_polling.algebra.rational import Fraction, factor, generators
from symbolic_polling.errors import NoResultError
from symbolic_polling.model.system import System

_MOST_FACTORED = 40  # symbols; with hundreds, FLINT runs out of memory


def require_stable(system: System) -> None:
    load = system.total_load
    idle = factor(1 - load) if 0 < len(load.free_symbols) <= _MOST_FACTORED else 1 - load
    if idle.is_nonpositive:
        raise NoResultError(
            f"the total load is {load}, and a steady state needs a load below 1",
            'lower the arrival rates, or scale them with load = "9/10"',
        )


class Inputs:
    """``work[c][k - 1]`` is λ_c E[B_c^k] and ``switchovers[queue][k - 1]`` is E[R^k].

    An infinite moment is replaced by a symbol, and ``infinite`` holds its error. A result that
    is free of that symbol does not need the moment.
    """

    def __init__(self, system: System, degree: int) -> None:
        self.system, self.degree = system, degree
        self.infinite: dict[sp.Symbol, NoResultError] = {}
        self.weights = [c.weight for c in system.classes]
        self.scale = sp.S.One if system.load is None else system.load / system.offered_load
        self.services = [self._moments(system.service_moment, c) for c in system.classes]
        queues = range(1, len(system.queues) + 1)
        self.switchovers = {n: self._moments(system.switchover_moment, n) for n in queues}
        self.switches = not all(moments[0].is_zero for moments in self.switchovers.values())

    def _moments(self, moment: Callable[[Any, int], sp.Expr], of: Any) -> list[sp.Expr]:
        moments = []
        for order in range(1, self.degree + 1):
            try:
                moments.append(moment(of, order))
            except NoResultError as error:
                moments.append(sp.Dummy("infinite", positive=True))
                self.infinite[moments[-1]] = error
        return moments

    @cached_property
    def rates(self) -> list[sp.Expr]:
        return [weight * self.scale for weight in self.weights]

    @cached_property
    def work(self) -> list[list[sp.Expr]]:
        return [[rate * m for m in ms] for rate, ms in zip(self.rates, self.services, strict=True)]

    def _values(self) -> list[sp.Expr]:
        lists = (self.weights, [self.scale], *self.services, *self.switchovers.values())
        return [value for values in (*lists, self.system.chances) for value in values]

    @cached_property
    def symbols(self) -> set[sp.Symbol]:
        return set().union(*(value.free_symbols for value in self._values()))

    @cached_property
    def is_rational(self) -> bool:
        return all(value.is_Rational for value in self._values())

    def require_finite(self, symbols: set[sp.Symbol]) -> None:
        for symbol, error in self.infinite.items():
            if symbol in symbols:
                cause = f"{error.cause}, and the result depends on it"
                raise NoResultError(cause, error.remedy, error.place)


class Symbolic(Inputs):
    """The inputs in symbols that keep the elimination small, and the way back from them.

    Loads that are tangled in many symbols get one symbol each. The load of an exhaustive queue
    is written u/(1 + u), so that the mean offspring are polynomials in u.
    """

    def __init__(self, system: System, degree: int) -> None:
        super().__init__(system, degree)
        self._stand_ins: dict[sp.Symbol, sp.Expr] = {}
        self._gains: dict[sp.Symbol, sp.Expr] = {}
        loads = {work[0] for work in self.work if not work[0].is_Rational}
        count = len(generators(sp.Add(*loads, evaluate=False)))
        if count > len(loads) and any(load.has(sp.Add) for load in loads):
            self._untangle()
        if count >= len(loads) and len(system.queues) > 2:
            self._use_gains()
        lists = (self.rates, *self.work, *self.switchovers.values(), self._gains.values())
        self.domain = Functions(value for values in (*lists, system.chances) for value in values)

    def _untangle(self) -> None:
        for c, (work, moments) in enumerate(zip(self.work, self.services, strict=True)):
            work[0] = load = self._stand_in(work[0])
            if not moments[0].has(sp.Add):
                self.rates[c] = load / moments[0]
            for k in range(1, self.degree):
                ratio = moments[k] / moments[0]
                plain = not ratio.has(sp.Add) and sp.denom(ratio).is_Integer
                work[k] = load * ratio if plain else self._stand_in(work[k])

    def _stand_in(self, value: sp.Expr) -> sp.Expr:
        if value.is_Rational:
            return value
        symbol = sp.Dummy("work", positive=True)
        self._stand_ins[symbol] = value
        return symbol

    def _use_gains(self) -> None:
        pairs = zip(self.system.classes, self.work, strict=True)
        for _, group in groupby(pairs, lambda pair: pair[0].queue):
            classes, works = zip(*group, strict=True)
            load = sp.Add(*(work[0] for work in works))
            if all(c.discipline.exhaustive for c in classes) and load.free_symbols:
                gain = sp.Dummy("gain", positive=True)
                self._gains[gain] = load / (1 - load)
                works[-1][0] += gain / (1 + gain) - load

    def expression(
        self, value: Fraction, rename: Callable[[sp.Expr], sp.Expr] | None = None
    ) -> sp.Expr:
        """A coefficient in the model's symbols, or in other names for them."""
        for gain, meaning in self._gains.items():
            value = self.domain.substituted(value, gain, self.domain(meaning))
        if rename and not self._stand_ins and not self.infinite:
            return self.domain.renamed(rename).expression(value)
        expr = self.domain.expression(value)
        if self._stand_ins:
            expr = expr.xreplace(self._stand_ins)
        if self.infinite:
            self.require_finite(expr.free_symbols)
        return rename(expr) if rename else expr
