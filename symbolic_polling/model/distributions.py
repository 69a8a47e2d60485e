"""Distributions of service and switch-over times. All moments are raw: E[X^k]."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any, Self

import sympy as sp

from symbolic_polling.algebra.powers import power
from symbolic_polling.algebra.rational import factor
from symbolic_polling.errors import ModelError, NoResultError
from symbolic_polling.model.effort import capped
from symbolic_polling.model.expansion import VARIABLE, check_powers, check_shape, taylor
from symbolic_polling.model.limits import bounded, substitute
from symbolic_polling.model.moments import check_moments
from symbolic_polling.model.spelling import shown
from symbolic_polling.model.transforms import ParetoLST, UniformLST, written_lst
from symbolic_polling.model.values import exact, parameter, read, read_list

MAX_MOMENTS = 40
MAX_BRANCHES = 200


@dataclass(frozen=True)
class Distribution:
    """A non-negative random time. Its fields take any value and hold exact expressions."""

    def moment(self, order: int) -> sp.Expr:
        """E[X^order]. Raises `NoResultError` if it is infinite."""
        raise NotImplementedError

    def lst(self, s: sp.Expr) -> sp.Expr | None:
        """E[exp(-sX)], or None if only moments are known."""
        raise NotImplementedError

    def conditions(self, order: int) -> list[sp.Basic]:
        """What the symbols must satisfy for this to be a distribution with that moment."""
        return [value >= 0 for value in self.values()]

    def values(self) -> Iterator[sp.Expr]:
        for item in fields(self):
            value = getattr(self, item.name)
            yield from (v for v in _items(value) if isinstance(v, sp.Expr))

    def symbols(self) -> set[sp.Symbol]:
        return {symbol for value in self.values() for symbol in value.free_symbols}

    def subs(self, values: Mapping[sp.Symbol, sp.Expr]) -> Self:
        def put(value: Any) -> Any:
            if isinstance(value, tuple):
                return tuple(map(put, value))
            return substitute(value, values) if isinstance(value, sp.Expr) else value

        return replace(self, **{item.name: put(getattr(self, item.name)) for item in fields(self)})

    def _read(self, name: str, zero: bool = False) -> None:
        object.__setattr__(self, name, read(getattr(self, name), name, zero=zero))

    def _read_list(self, name: str, most: int) -> None:
        object.__setattr__(self, name, read_list(getattr(self, name), name, most, zero=True))


def _items(value: Any) -> tuple[Any, ...]:
    return value if isinstance(value, tuple) else (value,)


@dataclass(frozen=True)
class Deterministic(Distribution):
    mean: Any

    def __post_init__(self) -> None:
        self._read("mean", zero=True)

    def moment(self, order: int) -> sp.Expr:
        return self.mean**order

    def lst(self, s: sp.Expr) -> sp.Expr:
        return sp.exp(-s * self.mean)


class _GammaFamily(Distribution):
    shape: Any
    mean: Any

    def moment(self, order: int) -> sp.Expr:
        if self.mean.is_Rational and self.shape.is_Rational:  # SymPy's powers are slow
            p, q = self.shape.p, self.shape.q
            rising = math.prod(p + n * q for n in range(order))
            return sp.Rational(rising * self.mean.p**order, (p * self.mean.q) ** order)
        return sp.Mul(*(self.shape + n for n in range(order))) * (self.mean / self.shape) ** order

    def lst(self, s: sp.Expr) -> sp.Expr:
        return power(1 + s * self.mean / self.shape, -self.shape)


@dataclass(frozen=True)
class Exponential(_GammaFamily):
    mean: Any
    shape = sp.S.One

    def __post_init__(self) -> None:
        self._read("mean", zero=True)


@dataclass(frozen=True)
class Gamma(_GammaFamily):
    shape: Any
    mean: Any

    def __post_init__(self) -> None:
        self._read("shape")
        self._read("mean", zero=True)


@dataclass(frozen=True)
class Erlang(_GammaFamily):
    phases: Any
    mean: Any

    def __post_init__(self) -> None:
        self._read("phases")
        self._read("mean", zero=True)
        if self.phases.is_integer is False:
            remedy = "give a whole number, or use the gamma distribution"
            raise ModelError(f"{shown(self.phases)} is not a whole number", remedy, "phases")
        object.__setattr__(self, "shape", self.phases)


@dataclass(frozen=True)
class Uniform(Distribution):
    low: Any
    high: Any

    def __post_init__(self) -> None:
        self._read("low", zero=True)
        self._read("high")
        if factor(bounded(self.high - self.low)).is_nonpositive:
            raise ModelError(
                f"high ({shown(self.high)}) is not above low ({shown(self.low)})",
                "raise it, or use the deterministic distribution",
            )

    def moment(self, order: int) -> sp.Expr:
        powers = (self.low**n * self.high ** (order - n) for n in range(order + 1))
        return sp.Add(*powers) / (order + 1)

    def lst(self, s: sp.Expr) -> sp.Expr:
        return UniformLST(s, self.low, self.high)

    def conditions(self, order: int) -> list[sp.Basic]:
        return [self.low >= 0, self.high >= self.low]


@dataclass(frozen=True)
class Hyperexponential(Distribution):
    probabilities: Any
    means: Any

    def __post_init__(self) -> None:
        self._read_list("probabilities", MAX_BRANCHES)
        self._read_list("means", MAX_BRANCHES)
        if len(self.probabilities) != len(self.means):
            cause = f"there are {len(self.probabilities)} probabilities and {len(self.means)} means"
            raise ModelError(cause, "give one probability for each mean")
        if (total := factor(bounded(sp.Add(*self.probabilities)))) != 1:
            remedy = 'make them sum to 1 exactly, as ["1/3", "2/3"] and ["p", "1 - p"] do'
            raise ModelError(f"they sum to {shown(total)}", remedy, "probabilities")

    def _branches(self) -> Iterator[tuple[sp.Expr, Exponential]]:
        return zip(self.probabilities, map(Exponential, self.means), strict=True)

    def moment(self, order: int) -> sp.Expr:
        return sp.Add(*(p * branch.moment(order) for p, branch in self._branches()))

    def lst(self, s: sp.Expr) -> sp.Expr:
        return sp.Add(*(p * branch.lst(s) for p, branch in self._branches()))


@dataclass(frozen=True)
class Pareto(Distribution):
    """The distribution with tail (1 + x/scale)^-index."""

    index: Any
    scale: Any

    def __post_init__(self) -> None:
        self._read("index")
        self._read("scale")

    def moment(self, order: int) -> sp.Expr:
        if (self.index - order).is_nonpositive:
            raise NoResultError(
                f"{_moment_name(order)} of a Pareto distribution with index {self.index} "
                "is infinite",
                f"raise the index above {order}",
            )
        return sp.Mul(*(n * self.scale / (self.index - n) for n in range(1, order + 1)))

    def lst(self, s: sp.Expr) -> sp.Expr:
        return ParetoLST(s * self.scale, self.index)

    def conditions(self, order: int) -> list[sp.Basic]:
        return [self.scale > 0, self.index > order]


def _moment_name(order: int) -> str:
    return {1: "the mean", 2: "the second moment", 3: "the third moment"}.get(
        order, f"moment {order}"
    )


@dataclass(frozen=True)
class Moments(Distribution):
    """A distribution known by its first raw moments. The others stay symbolic.

    The model sets ``stem``: with ``("b", "1")`` the open moments are b_1, b2_1, b3_1, ...
    """

    moments: Any = ()
    stem: tuple[str, str] = field(default=("x", ""), repr=False, kw_only=True)

    def __post_init__(self) -> None:
        self._read_list("moments", MAX_MOMENTS)
        try:
            with capped(needed=not all(moment.is_Atom for moment in self.moments)):
                bounded(sp.Mul(*(m for m in self.moments[:4] if not m.is_Rational)))
                check_moments(self.moments)
        except ModelError as error:
            raise error.within("moments") from None

    def moment(self, order: int) -> sp.Expr:
        if order <= len(self.moments):
            return self.moments[order - 1] if order else sp.S.One
        if self.moments and self.moments[0].is_zero:
            return sp.S.Zero
        return parameter(f"{self.stem[0]}{order if order > 1 else ''}_{self.stem[1]}")

    def open_order(self, name: str) -> int | None:
        """The order of the open moment that has this name, if one has."""
        match = re.fullmatch(rf"{self.stem[0]}([2-9]|[1-9]\d)?_{re.escape(self.stem[1])}", name)
        order = int(match[1] or 1) if match else 0
        return order if order > len(self.moments) else None

    def lst(self, s: sp.Expr) -> sp.Expr | None:
        return sp.S.One if s.is_zero or self.moment(1).is_zero else None

    def conditions(self, order: int) -> list[sp.Basic]:
        moments = [self.moment(n) for n in range(1, max(order, len(self.moments)) + 1)]
        return super().conditions(order) + check_moments(moments)

    def subs(self, values: Mapping[sp.Symbol, sp.Expr]) -> Self:
        last = max([len(self.moments), *(self.open_order(s.name) or 0 for s in values)])
        return replace(self, moments=[substitute(self.moment(n + 1), values) for n in range(last)])


@dataclass(frozen=True)
class Transform(Distribution):
    """A distribution given by its Laplace-Stieltjes transform, an expression in ``s``."""

    formula: Any

    def __post_init__(self) -> None:
        try:
            object.__setattr__(self, "formula", exact(self.formula))
            with capped():
                check_powers(self.formula)
                self._check_expansion()
                check_shape(self.formula)
        except ModelError as error:
            raise error.within("lst") from None

    def _check_expansion(self) -> None:
        series = taylor(self.formula, 4)
        if not series or series[0] != 1:
            found = f"is {series[0]}" if series else "has no expansion in powers of s"
            remedy = "give E[exp(-s X)], which is 1 there for all values of its symbols"
            raise ModelError(f"it {found} at s = 0", remedy)
        moments = [self.moment(order) for order in range(1, len(series))]
        if moments and moments[0].is_negative:
            raise ModelError("it grows with s", "give E[exp(-s X)], not E[exp(s X)]")
        try:
            check_moments(moments)
        except ModelError as error:
            raise ModelError(error.cause, "give E[exp(-s X)] of a time X") from None

    def moment(self, order: int) -> sp.Expr:
        series = taylor(self.formula, max(order, 4))
        if order >= len(series):
            raise NoResultError(
                f"{_moment_name(order)} is infinite: the transform has no derivative of that "
                "order at s = 0",
                "use a distribution with a lighter tail",
            )
        return (-1) ** order * sp.factorial(order) * series[order]

    def lst(self, s: sp.Expr) -> sp.Expr:
        return written_lst(self.formula, VARIABLE, s)

    def conditions(self, order: int) -> list[sp.Basic]:
        return check_moments([self.moment(n) for n in range(1, order + 1)])

    def symbols(self) -> set[sp.Symbol]:
        return super().symbols() - {VARIABLE}

    def subs(self, values: Mapping[sp.Symbol, sp.Expr]) -> Self:
        if any(value.has(VARIABLE) for symbol, value in values.items() if symbol in self.symbols()):
            raise ModelError("s is the variable of the transform", "use another name", "lst")
        return super().subs(
            {symbol: value for symbol, value in values.items() if symbol != VARIABLE}
        )


NAMED: Mapping[str, type[Distribution]] = {
    kind.__name__.lower(): kind
    for kind in (Deterministic, Exponential, Erlang, Gamma, Uniform, Hyperexponential, Pareto)
}
