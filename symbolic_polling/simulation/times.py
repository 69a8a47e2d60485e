"""Random times in floating point, drawn from the fields of a model's distributions."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy as sp
from numpy.random import Generator
from numpy.typing import NDArray

from symbolic_polling.errors import NoResultError
from symbolic_polling.model import distributions as named

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]

_RANGE = 1e100


def number(value: Any) -> float:
    """An exact value as a float."""
    approximate = sp.N(value, 20)
    if approximate and not 1 / _RANGE < approximate < _RANGE:
        cause = f"{sp.N(value, 3)} is out of the range of the simulator"
        raise NoResultError(cause, "keep values between 1e-100 and 1e100")
    return float(approximate)


class Time:
    """A random time."""

    @property
    def mean(self) -> float:
        raise NotImplementedError

    def draw(self, rng: Generator, size: int) -> Floats:
        raise NotImplementedError

    def draw_covering(self, rng: Generator, size: int) -> Floats:
        """Draw with a density proportional to length: the time that covers a random instant."""
        raise NotImplementedError


@dataclass(frozen=True)
class Constant(Time):
    value: float

    @property
    def mean(self) -> float:
        return self.value

    def draw(self, rng: Generator, size: int) -> Floats:
        return np.full(size, self.value)

    def draw_covering(self, rng: Generator, size: int) -> Floats:
        return self.draw(rng, size)


@dataclass(frozen=True)
class Gamma(Time):
    shape: float
    scale: float

    @property
    def mean(self) -> float:
        return self.shape * self.scale

    def draw(self, rng: Generator, size: int) -> Floats:
        if self.shape == 1:
            return rng.exponential(self.scale, size)
        return rng.gamma(self.shape, self.scale, size)

    def draw_covering(self, rng: Generator, size: int) -> Floats:
        return rng.gamma(self.shape + 1, self.scale, size)


@dataclass(frozen=True)
class Uniform(Time):
    low: float
    high: float

    @property
    def mean(self) -> float:
        return (self.low + self.high) / 2

    def draw(self, rng: Generator, size: int) -> Floats:
        return rng.uniform(self.low, self.high, size)

    def draw_covering(self, rng: Generator, size: int) -> Floats:
        return np.sqrt(rng.uniform(self.low**2, self.high**2, size))


@dataclass(frozen=True)
class Hyperexponential(Time):
    probabilities: tuple[float, ...]
    means: tuple[float, ...]

    @property
    def mean(self) -> float:
        return sum(p * mean for p, mean in zip(self.probabilities, self.means, strict=True))

    def draw(self, rng: Generator, size: int) -> Floats:
        return rng.choice(self.means, size, p=self.probabilities) * rng.standard_exponential(size)

    def draw_covering(self, rng: Generator, size: int) -> Floats:
        shares = np.multiply(self.probabilities, self.means) / self.mean
        return rng.choice(self.means, size, p=shares) * rng.standard_gamma(2, size)


@dataclass(frozen=True)
class Pareto(Time):
    index: float
    scale: float

    @property
    def mean(self) -> float:
        return self.scale / (self.index - 1)

    def draw(self, rng: Generator, size: int) -> Floats:
        return self.scale * rng.pareto(self.index, size)

    def draw_covering(self, rng: Generator, size: int) -> Floats:
        below = np.maximum(rng.standard_gamma(self.index - 1, size), 1 / _RANGE)
        return self.scale * rng.standard_gamma(2, size) / below


def time_of(distribution: named.Distribution) -> Time:
    """The sampler of a distribution without symbols."""
    if distribution.moment(1).is_zero:
        return Constant(0.0)
    match distribution:
        case named.Deterministic():
            return Constant(number(distribution.mean))
        case named.Exponential() | named.Erlang() | named.Gamma():
            return Gamma(number(distribution.shape), number(distribution.mean / distribution.shape))
        case named.Uniform():
            return Uniform(number(distribution.low), number(distribution.high))
        case named.Hyperexponential():
            probabilities = tuple(map(number, distribution.probabilities))
            return Hyperexponential(probabilities, tuple(map(number, distribution.means)))
        case named.Pareto():
            return Pareto(number(distribution.index), number(distribution.scale))
    raise cannot_draw(distribution)


def cannot_draw(distribution: named.Distribution) -> NoResultError:
    known = "its transform" if isinstance(distribution, named.Transform) else "moments"
    return NoResultError(
        f"a time that is known only by {known} cannot be simulated",
        'name its distribution, as in { distribution = "gamma", shape = 2, mean = 1 }',
    )
