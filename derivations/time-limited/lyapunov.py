"""Section 7.2: the drift conditions and the norm, state by state, from the rates in (7.3).

All that is compared depends only on which queues are empty, so a few states are enough.
"""

from collections.abc import Callable, Iterator
from functools import cache
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

import symbolic_polling as polling

_UNITS = np.eye(2, dtype=int)
_LENGTHS = [np.array(n) for n in product(range(4), repeat=2)]  # the empty system comes first


class Rates:
    """The parameters of a model, with its arrival rates multiplied by ``factors``."""

    def __init__(self, model: polling.Model, factors: Any = 1) -> None:
        rate, self.mu, self.c, share = (
            model.evaluate(name, numeric=True)
            for name in (r"\lambda_i", "1/b_i", "c_i", r"\theta_i")
        )
        self.rate, self.served = rate * factors, self.mu * share
        self.bases = np.sqrt(self.served / self.rate)  # the two roots in (7.21)
        self.fall = (np.sqrt(self.rate) - np.sqrt(self.served)) ** 2

    def moves(self, n: Any, service: Any) -> Iterator[tuple[float, Any]]:
        """The rate and the end of each move from the queue lengths n."""
        for i, unit in enumerate(_UNITS):
            yield self.rate[i], n + unit
            yield service[i] * (n[i] > 0), n - unit

    def step(self, u: Callable[[Any], float], n: Any) -> float:
        """(I + Γ)u at n."""
        return u(n) + sum(rate * (u(to) - u(n)) for rate, to in self.moves(n, self.served))

    def u(self, n: Any) -> float:
        """(7.21)."""
        return float(np.prod(self.bases**n))

    def drift_constant(self) -> float:
        return 1 - self.fall.sum() + max(self.served * (1 - 1 / self.bases))

    def norm(self, shift: int = 0) -> float:
        """(7.14). The weights of (7.20) cancel, since the perturbation does not move the server."""
        return max(
            sum(rate * (1 + self.u(to) / self.u(n)) for rate, to in self.moves(n, self.mu * here))
            for n in (lengths + shift for lengths in _LENGTHS)
            for here in _UNITS
        )

    def printed_bound(self) -> float:
        return max((self.mu + self.served.sum()) / self.bases)

    def corrected_bound(self) -> float:
        return self.rate @ (1 + self.bases) + max(self.mu * (1 + 1 / self.bases))


@cache
def _models() -> list[Rates]:
    """exponential.toml, and two other stable models."""
    model = polling.load(Path(__file__).with_name("exponential.toml"))
    return [Rates(model, np.array(factors)) for factors in ((1, 1), (0.2, 0.2), (0.1, 2))]


def least_delta() -> tuple:
    c_1, c_2 = _models()[0].c
    u = np.array([1, 1 + c_1 / c_2])
    after = (np.eye(2) + np.array([[-c_1, c_1], [c_2, -c_2]])) @ u
    what = "from the matrix, the least δ that (7.7) allows with this u"
    return what, 1 - c_2, 1 - c_1 * c_2 / (c_1 + c_2), after[1] / u[1], 1e-9


def drift() -> Iterator[tuple]:
    for model in _models():
        delta = model.drift_constant()
        b = 1 - delta + model.rate @ (model.bases - 1)
        slack = [delta * model.u(n) + b * (not n.any()) - model.step(model.u, n) for n in _LENGTHS]
        yield "the inequality in (7.13), with the printed constants", True, min(slack) > -1e-9
        yield "u is at least 1", True, min(map(model.u, _LENGTHS)) >= 1


def drift_corrected() -> Iterator[tuple]:
    """The sum of the two powers in place of their product."""
    for model in _models():
        x = model.bases
        delta, b = 1 - min(model.rate * (x - 1) ** 2), sum(model.rate * x * (x - 1))

        def u(n: Any, bases: Any = x) -> float:
            return float(np.sum(bases**n))

        slack = [delta * u(n) + b - model.step(u, n) for n in _LENGTHS]
        yield "(I + Γ)u ≤ δu + b with δ < 1", True, min(slack) > -1e-9 and delta < 1


def growth() -> tuple:
    model = _models()[0]
    observed = max(model.step(model.u, n) / model.u(n) for n in _LENGTHS[1:])
    what = "from the entries of Γ, the least constant that (7.13) allows with this u"
    return what, 1, model.drift_constant(), observed, 1e-9


def norm() -> Iterator[tuple]:
    model = _models()[0]
    yield "the bound holds", True, model.norm() <= model.printed_bound()


def norm_corrected() -> Iterator[tuple]:
    for model in _models():
        yield "the norm", model.corrected_bound(), model.norm()


def norm_from_entries() -> tuple:
    model = _models()[0]
    what = "from the entries of the perturbation, the norm"
    return what, model.printed_bound(), model.corrected_bound(), model.norm(), 1e-9


def finite_norm() -> Iterator[tuple]:
    for model in _models():
        yield "long queues do not raise the norm", model.norm(), model.norm(shift=50)
