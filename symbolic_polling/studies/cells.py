"""The work of a study: one quantity in one model, by one method. It may run in any worker."""

from __future__ import annotations

import math
import threading
import warnings
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import sympy as sp

from symbolic_polling.errors import ModelError, NoResultError, NotationError, PollingError
from symbolic_polling.model.system import System, located
from symbolic_polling.notation.printing import latex
from symbolic_polling.quantities.questions import Question
from symbolic_polling.quantities.resolver import Resolver
from symbolic_polling.quantities.results import result_of

EXACT, APPROXIMATE, SIMULATED = METHODS = ("exact", "heavy-traffic", "simulated")

# mpmath's precision and the warning filters belong to the process, so threads must take turns.
_TURN = threading.RLock()


@dataclass(frozen=True)
class Cell:
    """A value, or None and the reason in ``note``. A note beside a value is a doubt about it.

    ``error`` is the solver's estimate of its absolute error, ``low`` and ``high`` are the ends of
    a confidence interval, and ``fraction`` is the value where it was found in exact arithmetic.
    """

    value: float | None = None
    error: float | None = None
    low: float | None = None
    high: float | None = None
    note: str = ""
    fraction: Fraction | None = None


@contextmanager
def undisturbed() -> Iterator[list[warnings.WarningMessage]]:
    """Keeps other threads out of the solvers, and collects the warnings."""
    with _TURN, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        yield caught


def instances(text: str, resolver: Resolver, variables: Collection[str] = ()) -> list[sp.Basic]:
    """The quantity, or one for each value of its free indices."""
    with located(str(text)[:60]):
        return list(Question.read(text, resolver, variables).instances(resolver.system.size))


def refusal(error: PollingError) -> Cell:
    return Cell(note=f"{error.cause}; {error.remedy}" if error.remedy else error.cause)


def solved(expr: sp.Basic, resolver: Resolver) -> Cell:
    """A misspelt quantity is an error. One that has no value in this model is an empty cell."""
    try:
        result = result_of(expr, resolver)
        if result.formula.free_symbols:
            left = ", ".join(sorted(map(str, result.formula.free_symbols)))
            raise NoResultError(f"the value depends on {left}", "vary it, or give it a value")
        if not isinstance(result.value, float) or math.isnan(result.value):
            raise NoResultError("the value is not one real number")
    except (NoResultError, ModelError) as error:
        return refusal(error)
    is_exact = result.formula.is_Rational and not resolver.numeric
    fraction = Fraction(int(result.formula.p), int(result.formula.q)) if is_exact else None
    return Cell(result.value, result.error or 0.0, fraction=fraction)


def simulated(system: System, exprs: Sequence[sp.Basic], **options: Any) -> list[Cell]:
    """The estimates from one run, which leaves out what cannot be simulated."""
    from symbolic_polling.simulation import simulate
    from symbolic_polling.simulation.study import refusals

    texts = list(map(latex, exprs))
    try:
        cells = {text: refusal(error) for text, error in refusals(system, texts).items()}
        wanted = [text for text in dict.fromkeys(texts) if text not in cells]
        with warnings.catch_warnings(action="ignore"):  # each estimate carries its own
            run = simulate(system, *wanted, progress=False, **options) if wanted else {}
    except (NoResultError, NotationError, ModelError) as error:
        return [refusal(error)] * len(texts)
    for text, found in run.items():
        numbers = () if math.isnan(found.value) else (found.value, None, found.low, found.high)
        cells[text] = Cell(*numbers, note=found.warning)  # type: ignore[misc]
    return [cells[text] for text in texts]
