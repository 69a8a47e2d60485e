"""Tables 1 and 2: the asymptotic unfairness to customers under one and two phases."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any

import symbolic_polling as polling

TABLE_1 = ("0", "0.05", "0.1", "0.25", "1")
TABLE_2 = ("0", "0.1", "0.2", "0.3", "1")


def _model(means: Sequence[int], discipline: str) -> Any:
    """The arrival rates are as 1 : 2 : 3, and only the total switch-over time matters."""
    queues = [
        polling.Queue(rate, polling.Deterministic(mean), polling.Deterministic("total/3"))
        for rate, mean in enumerate(means, 1)
    ]
    return polling.Model(queues, discipline, load="1/2")


def _unfairness(means: Sequence[int], totals: Sequence[str]) -> list[list[Any]]:
    formulas = [
        _model(means, discipline).lambdify(r"\hat{\mathcal{F}}_{SQF}", ["total"])
        for discipline in ("gated", "two-phase-gated")
    ]
    return [[float(formula(float(r))) for formula in formulas] for r in totals]


def table_1() -> list[list[Any]]:
    return _unfairness((1, 2, 3), TABLE_1)


def table_1_corrected() -> list[list[Any]]:
    return _unfairness((3, 2, 1), TABLE_1)


def table_2() -> list[list[Any]]:
    return _unfairness((2, 2, 2), TABLE_2)


def table_2_corrected() -> list[list[Any]]:
    return _unfairness((2, 2, 2), ["0.5" if r == "0.3" else r for r in TABLE_2])


def table_1_witness() -> tuple[Any, ...]:
    printed, corrected = (
        _model(means, "gated").evaluate("b^{(1)}") for means in ((1, 2, 3), (3, 2, 1))
    )
    return "the mean service time stated in the text", printed, corrected, Fraction(5, 3), 0


def table_2_witness() -> tuple[Any, ...]:
    """The paper's own (66) and (71) to (74), at r = 0.3. Here b(2)/b(1) is 2."""
    r, loads = 0.3, (1 / 6, 1 / 3, 1 / 2)
    delta = sum(x * (1 + x) for x in loads) / 2
    mean = sum(x * (1 + x) for x in loads) * (1 / (2 * delta) + r / 2)
    second = sum(x * (1 + x + x**2) / 3 for x in loads) * (r + 1 / delta) * (r + 2 / delta)
    what = "the one-phase entry at r = 0.3 by the paper's own (71) to (74)"
    ((computed, _),) = _unfairness((2, 2, 2), ["0.3"])
    return what, 1.59, computed, second - 2 * mean * (1 + r * delta) + mean**2, 0


def _stated(
    means: Sequence[int], first: str, second: str, loads: str, rates: str
) -> Iterator[tuple[Any, ...]]:
    model = _model(means, "gated")
    yield "the mean service time", Fraction(first), model.evaluate("b^{(1)}")
    yield "its second moment", Fraction(second), model.evaluate("b^{(2)}")
    yield "the loads", [*map(Fraction, loads.split())], model.evaluate(r"\hat{\rho}_i")
    if rates:
        yield "the rates", [*map(Fraction, rates.split())], model.evaluate(r"\hat{\lambda}_i")


def first_example() -> Iterator[tuple[Any, ...]]:
    """With these means the printed rates give a load of 1.4, so only their ratios are used."""
    return _stated((1, 2, 3), "5/3", "10/3", "3/10 4/10 3/10", "")


def first_example_corrected() -> Iterator[tuple[Any, ...]]:
    return _stated((3, 2, 1), "5/3", "10/3", "3/10 4/10 3/10", "1/10 2/10 3/10")


def second_example() -> Iterator[tuple[Any, ...]]:
    return _stated((2, 2, 2), "2", "4", "1/6 1/3 1/2", "1/12 1/6 1/4")


def no_dominance() -> Iterator[tuple[Any, ...]]:
    for table, means in (("1", (3, 2, 1)), ("2", (2, 2, 2))):
        short, long = _unfairness(means, ("0", "1"))
        yield f"two phases are fairer at r = 0 in Table {table}", True, short[1] < short[0]
        yield f"one phase is fairer at r = 1 in Table {table}", True, long[0] < long[1]
