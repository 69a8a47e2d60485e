"""The descendant set recursion (4.8) to (4.12), run as printed and compared with the model."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

import symbolic_polling as polling

POINTS = np.array([[0.2, 0.9, 1.0], [0.7, 0.4, 0.5]])
_CYCLES = 90  # the contributions shrink by about the root of the load, 0.4, in each cycle
_STEP = 1e-20


@cache
def _model() -> Any:
    return polling.load(Path(__file__).with_name("unequal.toml"))


@cache
def _inputs() -> tuple[Any, list[Any], list[Any]]:
    model = _model()
    services, switchovers = (
        [model.lambdify(f"{head}_{i}^*(s)", ["s"]) for i in range(1, model.size + 1)]
        for head in "BR"
    )
    return model.evaluate(r"\lambda_i", numeric=True), services, switchovers


def _contributions(z: Any, cycles: tuple[int, int], others: int) -> Any:
    """The generating functions (4.10) of all switch-overs.

    Queue 1 begins with z_1 and z_2 in the two ``cycles`` and the other queues with ``others``.
    Recursion (4.11) gives every cycle from the next one on.
    """
    rates, services, switchovers = _inputs()
    rest = np.full((len(rates) - 1, z.shape[1]), others)
    a = {c: np.vstack([own, rest]) for c, own in zip(cycles, z, strict=True)}

    def arrivals(i: int, c: int) -> Any:
        return rates @ (1 - np.vstack([a[c - 1][: i + 1], a[c][i + 1 :]]))

    for c in range(max(cycles) + 1, _CYCLES):
        a[c] = np.array([service(arrivals(i, c - 1)) for i, service in enumerate(services)])
    return np.array([r(arrivals(i, c)) for i, r in enumerate(switchovers) for c in range(_CYCLES)])


def _means(cycles: tuple[int, int]) -> Any:
    """The mean contributions to each stage, summed. A complex step gives the derivatives."""
    return _contributions(1 + 1j * _STEP * np.eye(2), cycles, 1).imag.sum(axis=0) / _STEP


def _products(name: str, cycles: tuple[int, int], others: int = 1) -> Iterator[Any]:
    exact = _model().lambdify("E[x^{X_1^{(1)}} y^{X_1^{(2)}}]", ["x", "y"])(*POINTS)
    found = _contributions(POINTS, cycles, others).prod(axis=0)
    for (x, y), left, right in zip(POINTS.T, found, exact, strict=True):
        yield f"{name} at ({x:g}, {y:g})", float(left), float(right)


_PRINTED, _CORRECTED = (-1, -2), (-1, 0)


def means() -> Iterator[Any]:
    for stage, total in enumerate(_means(_CORRECTED), 1):
        yield f"the mean in stage {stage}", float(total), _model().evaluate(f"E[X_1^{{({stage})}}]")


def corrected() -> Iterator[Any]:
    return _products("the product from the corrected start", _CORRECTED)


def from_cycle_zero() -> Iterator[Any]:
    """The indicator of (4.12) is read as an exponent, so that the other queues begin with 1."""
    yield "the mean in stage 2", float(_means(_PRINTED)[1]), _model().evaluate("E[X_1^{(2)}]")


def basis() -> Iterator[Any]:
    yield "the product at (1, 1)", float(_contributions(np.ones((2, 1)), _PRINTED, 0).prod()), 1
    yield from from_cycle_zero()


def basis_corrected() -> Iterator[Any]:
    yield from corrected()
    shortfall = _means(_CORRECTED)[1] - _means(_PRINTED)[1]
    yield "the shortfall in stage 2", float(shortfall), _model().evaluate(r"\lambda_1 r")


def simulated() -> tuple[str, float, float, float, float]:
    """A visit serves exactly those who are in stage 2 when it begins."""
    run = _model().simulate("E[V_1]", customers=100_000, seed=1, confidence=0.999, progress=False)
    visit, service = run["E[V_1]"], _model().evaluate("b_1", numeric=True)
    what = "the mean number in stage 2 of queue 1"
    margin = (visit.high - visit.low) / 2 / service
    return what, _means(_PRINTED)[1], _means(_CORRECTED)[1], visit.value / service, margin
