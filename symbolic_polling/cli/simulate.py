"""``simulate``: estimates with confidence intervals, beside the exact values."""

from __future__ import annotations

import argparse
import math
import warnings
from typing import TYPE_CHECKING, Any, NamedTuple

from symbolic_polling.cli.common import add_workers, command, model_of, print_json
from symbolic_polling.errors import PollingError, PollingWarning

if TYPE_CHECKING:
    from symbolic_polling.api import Model
    from symbolic_polling.simulation import Estimate, Simulation


def number(text: str) -> int | float:
    """An integer with all its digits, or else a float such as 1e7."""
    try:
        return int(text)
    except ValueError:
        return float(text)


def add(commands: Any) -> argparse.ArgumentParser:
    summary = "estimate quantities by simulation, beside their exact values"
    parser = command(commands, "simulate", summary, "model.toml 'E[W_i]' 'P(W_1 > 5)' --seed 1")
    quantities = parser.add_argument(
        "quantities",
        nargs="+",
        default=[],
        metavar="QUANTITY",
        help="moments or probabilities of W, T, N, C, C^*, V or I (default: low moments)",
    )
    quantities.required = False  # with nargs="*", no quantity could follow an option
    option = parser.add_argument
    option("--customers", type=number, metavar="COUNT", help="default: 1e6 to 2e7, by the load")
    option("--seed", type=number, help="repeats a run (default: a fresh one, which is printed)")
    option("--confidence", type=number, default=0.95, metavar="LEVEL", help="default: 0.95")
    option("--no-exact", action="store_true", help="do not compute the exact values")
    add_workers(parser)
    return parser


class _Row(NamedTuple):
    """``exact`` is the solver's value, to within ``error``; ``reason`` says why there is none."""

    name: str
    estimate: Estimate
    exact: float | None = None
    error: float = 0.0
    reason: str = ""

    @property
    def covered(self) -> bool | None:
        if self.exact is None or math.isnan(self.estimate.value):
            return None
        return self.estimate.low - self.error <= self.exact <= self.estimate.high + self.error


def _compared(model: Model, name: str, estimate: Estimate) -> _Row:
    try:
        (result,) = model.results(name, numeric=True)
    except PollingError as error:
        return _Row(name, estimate, reason=error.cause)
    if not isinstance(result.value, float):
        return _Row(name, estimate, reason="the solver gives no number")
    return _Row(name, estimate, result.value, result.error or 0.0)


def _exact_text(row: _Row) -> str:
    """The exact value, with no digit that its error leaves in doubt."""
    if row.exact is None:
        return "-"
    if row.error and row.error >= 1e-7 * abs(row.exact):
        return f"{row.exact:.7g} ± {row.error:.1g}" if row.exact else "0"
    return f"{row.exact:.7g}"


def _cells(row: _Row) -> list[str]:
    value, low, high = row.estimate.texts()
    marks = ["outside"] * (row.covered is False) + ["see note"] * bool(row.estimate.warning)
    numbers = ["-", "-"] if math.isnan(row.estimate.value) else [value, f"[{low}, {high}]"]
    return [row.name, *numbers, _exact_text(row), ", ".join(marks)]


def _print_table(run: Simulation, rows: list[_Row]) -> None:
    heads = ["quantity", "estimate", f"{100 * run.confidence:.10g}% interval", "exact", ""]
    table = [heads, *map(_cells, rows)]
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    for cells in table:
        print("  ".join(map(str.ljust, cells, widths)).rstrip())
    print(f"\n{run.customers:,} customers in {run.replications} replications, seed {run.seed}.")
    if verdicts := [row.covered for row in rows if row.covered is not None]:
        print(f"Exact values inside their interval: {sum(verdicts)} of {len(verdicts)}.")
        if not all(verdicts):
            print(
                f"By chance, {100 * (1 - run.confidence):.2g}% of all intervals miss, and those "
                "of one run tend to miss together. Try another seed."
            )


def _document(run: Simulation, rows: list[_Row]) -> dict[str, Any]:
    settings = ("seed", "customers", "warm_up", "replications", "confidence", "warnings")
    results = [
        {
            "quantity": row.name,
            "estimate": row.estimate.value,
            "low": row.estimate.low,
            "high": row.estimate.high,
            "standard_error": row.estimate.standard_error,
            "warning": row.estimate.warning or None,
            "exact_value": row.exact,
            "exact_error": None if row.exact is None else row.error,
            "no_exact_reason": row.reason or None,
            "covered": row.covered,
        }
        for row in rows
    ]
    return {"results": results} | {name: getattr(run, name) for name in settings}


def run(options: argparse.Namespace) -> int:
    model = model_of(options)
    simulation = model.simulate(
        *options.quantities,
        customers=options.customers,
        seed=options.seed,
        confidence=options.confidence,
        progress=not options.no_progress,
        jobs=options.jobs,
    )
    rows = [
        _Row(*item) if options.no_exact else _compared(model, *item) for item in simulation.items()
    ]
    for reason in dict.fromkeys(row.reason for row in rows if row.reason):
        first, *others = (row.name for row in rows if row.reason == reason)
        names = first + (f" and {len(others)} more" if others else "")
        warnings.warn(f"{names}: no exact value, since {reason}", PollingWarning, stacklevel=1)
    if options.json:
        print_json(_document(simulation, rows))
    else:
        _print_table(simulation, rows)
    return 0
