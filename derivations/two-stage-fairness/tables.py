"""Tables 1 and 2, and what the paper reads from them."""

from __future__ import annotations

import csv
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from functools import cache
from pathlib import Path
from typing import Any

import symbolic_polling as polling

LOADS = ("0.50", "0.60", "0.70", "0.80", "0.90", "0.95", "0.98", "0.99")
DISCIPLINES = ("gated", "two-stage-gated")
_APPROXIMATION = r"E[\tilde{W}_1]/(1 - \rho)"


@cache
def _model(discipline: str, load: str = "rho") -> Any:
    model = replace(polling.load(Path(__file__).with_name("example.toml")), discipline=discipline)
    return model.subs({"rho": load})


def _rows(*quantities: str) -> list[list[Any]]:
    return [
        [_model(discipline, load).evaluate(q) for discipline in DISCIPLINES for q in quantities]
        for load in LOADS
    ]


def _printed(number: int) -> list[list[str]]:
    text = Path(__file__).with_name(f"table-{number}.csv").read_text(encoding="utf-8")
    return list(csv.reader(text.splitlines()))[1:]


def table_1() -> list[list[Any]]:
    return _rows("E[W_1]", "E[W_2]", r"\mathcal{F}")


def table_2() -> list[list[Any]]:
    return _rows(_APPROXIMATION, "E[W_1]", r"100 \Delta_1")


def table_2_from_rounded() -> Iterator[list[Any]]:
    """The printed approximations and percentages come back if rounded values are put in."""
    residue = round(float(_model("two-stage-gated").evaluate(r"E[\tilde{W}_1]")), 3)
    for row in _printed(2):
        load, near_1, wait_1, _, near_2, wait_2, _ = map(float, row)
        errors = (100 * (near_1 / wait_1 - 1), 100 * (near_2 / wait_2 - 1))
        yield [errors[0], residue / (1 - load), None, errors[1]]


def conservation() -> tuple[str, float, float, float, float]:
    """The paper's own law (3.1) with (3.3) fixes a weighted sum of the last row of Table 1."""
    rho, shares, r = 0.99, (0.8, 0.2), 2
    loads = [rho * share for share in shares]
    residual = sum(b**2 for b in shares) / 2  # the shares are also the constant service times
    law = rho**2 / (1 - rho) * residual + rho * r / 2
    law += r / (2 * (1 - rho)) * (rho**2 - sum(x**2 for x in loads))
    law += sum(x**2 + x for x in loads) * r / (1 - rho)
    printed, exact = (
        sum(x * float(wait) for x, wait in zip(loads, waits, strict=True))
        for waits in (_printed(1)[-1][4:6], table_1()[-1][3:5])
    )
    what = "the waiting work for two stages at load 0.99, by the conservation law,"
    return what, printed, exact, law, 0.0005


def limits() -> Iterator[Any]:
    yield "the share of queue 1", Fraction(4, 5), _model("gated").evaluate(r"\hat{\rho}_1")
    yield "the share of queue 2", Fraction(1, 5), _model("gated").evaluate(r"\hat{\rho}_2")
    for discipline, limit in zip(DISCIPLINES, (Fraction(1, 2), Fraction(3, 16)), strict=True):
        found = _model(discipline).evaluate(r"\hat{\mathcal{F}}_{queue}")
        yield f"the limit of the unfairness, {discipline}", limit, found


def fairer() -> Iterator[Any]:
    for load, (one, two) in zip(LOADS, _rows(r"\mathcal{F}"), strict=True):
        yield f"two stages are fairer at load {load}", True, two < one


def convergence() -> Iterator[Any]:
    for discipline, errors in zip(DISCIPLINES, zip(*_rows(r"\Delta_1"), strict=True), strict=True):
        falls = list(errors) == sorted(errors, reverse=True)
        yield f"the error falls with the load, {discipline}", True, falls
        ratio = rf"\lim_{{\rho \uparrow 1}} \frac{{{_APPROXIMATION}}}{{E[W_1]}}"
        yield (
            f"approximate over exact at load 1, {discipline}",
            1,
            _model(discipline).evaluate(ratio),
        )
