"""100 tail probabilities of a waiting time: this package against mpmath's invertlaplace.

python benchmarks/inversion.py [DISCIPLINE]    (several minutes)

mpmath inverts the same transform, at the least precision with which it reaches 1e-8. Its default
method (Cohen) and de Hoog's both stay where the transform is defined; Talbot's does not.
"""

from __future__ import annotations

import sys
import time
from collections.abc import Callable
from typing import Any

import mpmath
import numpy as np

from symbolic_polling.model.description import Queue
from symbolic_polling.model.distributions import Exponential
from symbolic_polling.model.system import System
from symbolic_polling.polling.transforms.arithmetic import Precise
from symbolic_polling.polling.transforms.formulas import Formulas
from symbolic_polling.polling.transforms.laws import Laws, Time

POINTS = np.linspace(0.6, 60, 100)
TOLERANCE = 1e-8


def timed(function: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    start = time.process_time()
    return function(*arguments), time.process_time() - start


def ours(system: System) -> Any:
    return Laws(system).inverse(Time("wait", classes=(0,))).tail(POINTS)


def theirs(system: System, points: Any, method: str, digits: int) -> Any:
    """The bare formula is used, without the guard digits that `Laws` would add."""
    formulas: dict[int, Formulas] = {}

    def tail(s: Any) -> Any:
        if mpmath.mp.prec not in formulas:
            formulas[mpmath.mp.prec] = Formulas(system, Precise())
        return (1 - formulas[mpmath.mp.prec].wait(s, 0)) / s

    with mpmath.workdps(digits):
        return np.array([float(mpmath.invertlaplace(tail, t, method=method)) for t in points])


def compare(discipline: str) -> None:
    unit = Exponential(1)
    system = System([Queue(0.6, unit, unit), Queue(0.2, unit, unit)], discipline)
    (values, errors), seconds = timed(ours, system)
    print(f"{discipline}: {seconds:.3f} s, largest stated error {errors.max():.0e}")
    for method in ("cohen", "dehoog"):
        for digits in range(4, 20):
            if (
                np.abs(theirs(system, POINTS[::33], method, digits) - values[::33]).max()
                > TOLERANCE
            ):
                continue
            found, slow = timed(theirs, system, POINTS, method, digits)
            if (difference := np.abs(found - values).max()) <= TOLERANCE:
                print(
                    f"  {method}, {digits} digits: {slow:.1f} s, largest difference "
                    f"{difference:.0e}, {slow / seconds:.0f} times as long"
                )
                break
        else:
            print(f"  {method} does not agree to {TOLERANCE}")


if __name__ == "__main__":
    compare(sys.argv[1] if len(sys.argv) > 1 else "gated")
