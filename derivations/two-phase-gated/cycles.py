"""(60) and (61), with the transform of two successive cycles found without them."""

import math
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

import symbolic_polling as polling

Comparisons = Iterator[tuple[Any, ...]]
QUEUES = (1, 2, 3)


@cache
def _example() -> Any:
    return polling.load(Path(__file__).with_name("example.toml")).subs({"x": "1/2"})


def _number(quantity: str) -> float:
    return float(_example().evaluate(quantity, numeric=True))


def _transform(name: str, queue: int, s: float) -> float:
    return _number(f"{name}_{queue}^*({s:.15f})")


def _state(values: dict[tuple[int, int], float]) -> float:
    """The generating function at a visit beginning of queue 1, by queue and phase."""
    powers = (f"{z:.15f}^{{X_{{1,{j}}}^{{({k})}}}}" for (j, k), z in values.items())
    return _number(f"E[{' '.join(powers)}]")


def _two_cycles(s: float, t: float) -> float:
    """(59), forwards from the state at the beginning of the first cycle. That cycle serves those
    in phase 2. The second serves those in phase 1, and those who come before their gate closes."""
    later = {j: _number(rf"\lambda_{j}") * (1 - _transform("B", j, s)) for j in QUEUES}
    cost = {i: t + sum(later[j] for j in QUEUES if j > i) for i in QUEUES}
    first = {(j, 1): _transform("B", j, s) for j in QUEUES}
    second = {(j, 2): _transform("B", j, cost[j]) for j in QUEUES}
    switches = (_transform("R", i, s) * _transform("R", i, cost[i]) for i in QUEUES)
    return _state(first | second) * math.prod(switches)


def phases() -> Comparisons:
    rate = _number(r"\lambda_1")
    for z1, z2 in ((0.5, 0.25), (0.25, 0.5), (0.9, 1), (1, 0.1)):
        printed = _two_cycles(rate * (1 - z1), rate * (1 - z2))
        yield f"the generating function at {z1, z2}", printed, _state({(1, 1): z1, (1, 2): z2})


def waiting_time() -> Comparisons:
    rate, own, load, r = map(_number, (r"\lambda_1", r"\rho_1", r"\rho", "r"))
    for s in (0.1, 1):
        u = rate * (1 - _transform("B", 1, s))
        cycles = (_two_cycles(s, u) - _two_cycles(s, s)) / (s * (1 - own) * r / (1 - load))
        yield f"the transform at {s}", (1 - own) * s / (s - u) * cycles, _transform("W", 1, s)
