"""Section 3.1: at which visit beginnings the queue lengths form a branching process.

Take two queues, at the visit beginning of queue 2. All X_1 in queue 1 and U of the X_2 in queue 2
have come since the gates closed. The mean of the next X_2 is linear in X_1, X_2 - U and U, with
the weight ρ_2 (1 + ρ_1) < 1 for a marked customer and 1 for an unmarked one. In a branching process
it is linear in X_1 and X_2, and then so is E[U | X_1, X_2]. As that is 0 where X_2 is, it is a X_2.
"""

from collections.abc import Iterator
from functools import cache
from typing import Any

import symbolic_polling as polling

Comparisons = Iterator[tuple[Any, ...]]


@cache
def _model() -> Any:
    time = polling.Exponential(1)
    return polling.Model([polling.Queue(1, time, time)] * 2, "globally-gated", load="1/2")


def _mean(variable: str) -> Any:
    return _model().evaluate(f"E[{variable}]")


def at_second_queue() -> Comparisons:
    """U and X_1 count two Poisson streams of one rate over one period, so E[U] = E[X_1] and
    E[U X_1] = E[X_1 (X_1 - 1)]."""
    plain = _mean("X_{2,1}") / _mean("X_{2,2}")
    weighted = (_mean("X_{2,1}^2") - _mean("X_{2,1}")) / _mean("X_{2,1} X_{2,2}")
    yield "the unmarked share of queue 2 is one constant", plain, weighted


def at_first_queue() -> Comparisons:
    """The stationary law solves P(z) = g(z) P(f(z)), with the f and g of (15) and (16)."""

    def number(quantity: str) -> float:
        return float(_model().evaluate(quantity, numeric=True))

    def state(z1: float, z2: float) -> float:
        return number(f"E[{z1:.15f}^{{X_{{1,1}}}} {z2:.15f}^{{X_{{1,2}}}}]")

    for z in ((0.5, 0.25), (0.9, 0.1)):
        s = rf"\lambda_1 (1 - {z[0]}) + \lambda_2 (1 - {z[1]})"
        children = state(number(f"B_1^*({s})"), number(f"B_2^*({s})"))
        immigrants = number(f"R_1^*({s}) R_2^*({s})")
        yield f"the branching equation at queue 1 and z = {z}", immigrants * children, state(*z)
