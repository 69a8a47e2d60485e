"""Section 6: queue 1 is split at a threshold t on the service time."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import symbolic_polling as polling

THRESHOLDS = np.arange(1, 1001) / 100
MEAN, DEVIATION = "E[W_{}]", "sqrt(Var(W_{}))"
_AXES = {MEAN: "Mean waiting time", DEVIATION: "Standard deviation of the wait"}
_CURVES = {
    "L": ("Class L", "#D55E00", "-."),
    "1": ("Queue 1 with priorities", "#0072B2", "-"),
    "H": ("Class H", "#009E73", "--"),
}


@cache
def _model(discipline: str, *, priorities: bool = True) -> Any:
    model = replace(polling.load(Path(__file__).with_name("example.toml")), discipline=discipline)
    first, second = model.queues
    return model if priorities else replace(model, queues=[replace(first, thresholds=()), second])


@cache
def _function(discipline: str, quantity: str, key: str) -> Any:
    return _model(discipline).lambdify(quantity.format(key), ["t"])


def _curve(discipline: str, quantity: str, key: str = "1") -> Any:
    return _function(discipline, quantity, key)(THRESHOLDS)


@cache
def _best(discipline: str) -> float:
    """The threshold with the least mean wait."""
    return float(_model(discipline).optimize("threshold", "E[W_1]", progress=False).best["t"])


def _at_best(discipline: str, quantity: str) -> float:
    return float(_function(discipline, quantity, "1")(_best(discipline)))


def _level(discipline: str, quantity: str) -> float:
    """The value in queue 1 without priorities."""
    return float(_model(discipline, priorities=False).evaluate(quantity.format(1)))


def _minima(curve: Any) -> Any:
    """The thresholds at which a curve has an interior local minimum."""
    return THRESHOLDS[1:-1][(curve[1:-1] < curve[:-2]) & (curve[1:-1] < curve[2:])]


def _draw(axes: Axes, discipline: str, quantity: str, keys: str) -> None:
    for key in keys:
        label, colour, stroke = _CURVES[key]
        axes.plot(THRESHOLDS, _curve(discipline, quantity, key), stroke, c=colour, label=label)
    level = _level(discipline, quantity)
    axes.axhline(level, color="black", ls=":", label="Queue 1 without priorities")
    best = _best(discipline)
    axes.plot(best, _at_best(discipline, quantity), "ko", ms=4, label="Least mean wait")
    axes.set(xlim=(0, THRESHOLDS[-1]), xlabel="Threshold $t$")
    title = f"{discipline.capitalize()} service\nleast mean wait at $t = {best:.7g}$"
    axes.set_title(title, fontsize=10)
    axes.spines[["top", "right"]].set_visible(False)


def _figure(quantity: str, *disciplines: str, keys: str = "L1H") -> Figure:
    figure = Figure(figsize=(6.4, 3.8), layout="constrained")
    for number, discipline in enumerate(disciplines, 1):
        axes = figure.add_subplot(1, len(disciplines), number)
        _draw(axes, discipline, quantity, keys)
    figure.axes[0].set_ylabel(_AXES[quantity])
    entries = axes.get_legend_handles_labels()
    figure.legend(*entries, loc="outside lower center", ncols=3, frameon=False, fontsize=9)
    return figure


def _gain(discipline: str) -> Iterator[Any]:
    curve = _curve(discipline, MEAN)
    yield "local minima of the mean wait", 1, len(_minima(curve))
    yield "priorities lower the mean wait", True, all(curve < _level(discipline, MEAN))


def figure_1() -> Iterator[Any]:
    yield _figure(MEAN, "gated")
    yield from _gain("gated")
    gap = _curve("gated", MEAN, "L") - _curve("gated", MEAN, "H")
    yield "the gap between the classes is constant", True, np.ptp(gap) < 1e-9


def figure_2() -> Iterator[Any]:
    yield _figure(MEAN, "exhaustive")
    yield from _gain("exhaustive")
    gap = _curve("exhaustive", MEAN, "L") - _curve("exhaustive", MEAN, "H")
    yield "the gap between the classes grows with t", True, all(np.diff(gap) > 0)


def _slight_effect(discipline: str) -> Iterator[Any]:
    yield _figure(DEVIATION, discipline)
    change = abs(_curve(discipline, DEVIATION) / _level(discipline, DEVIATION) - 1)
    yield "priorities change it slightly (we take 5%)", True, change.max() < 0.05


def figure_3() -> Iterator[Any]:
    return _slight_effect("gated")


def figure_4() -> Iterator[Any]:
    return _slight_effect("exhaustive")


def figure_5() -> Iterator[Any]:
    yield _figure(DEVIATION, "gated", "exhaustive", keys="1")
    for discipline in ("gated", "exhaustive"):
        smaller = _curve(discipline, DEVIATION).min() < _at_best(discipline, DEVIATION)
        yield f"{discipline}: another threshold gives a smaller standard deviation", True, smaller


def local_minima() -> Iterator[Any]:
    yield "local minima, exhaustive", 2, len(_minima(_curve("exhaustive", DEVIATION)))
    gated = _curve("gated", DEVIATION)
    at_zero = int(gated[0] < gated[1])
    yield "local minima with the end t = 0, gated", 2, len(_minima(gated)) + at_zero


def load() -> Iterator[Any]:
    yield "the load", 0.8, _model("gated", priorities=False).evaluate(r"\rho")


def thresholds() -> Iterator[Any]:
    for discipline, printed in (("gated", 1.0), ("globally-gated", 1.0), ("exhaustive", "1.38")):
        yield f"the best threshold, {discipline}", printed, _best(discipline)
    best = _best("exhaustive")
    yield "the last to six decimals", "1.378089", best
    yield "the equation that it solves", 1 + 1.5 * np.exp(-best), best


def deviations() -> Iterator[Any]:
    gated, exhaustive = (_level(kind, DEVIATION) for kind in ("gated", "exhaustive"))
    yield "the gated one is smaller without priorities", True, gated < exhaustive
    for key, who in (("1", "queue 1"), ("H", "class H")):
        smaller = _curve("gated", DEVIATION, key) < _curve("exhaustive", DEVIATION, key)
        yield f"it is smaller in {who} for some t", True, any(smaller)


def deviations_corrected() -> Iterator[Any]:
    for key in "1H":
        larger = _curve("gated", DEVIATION, key) > _curve("exhaustive", DEVIATION, key)
        yield f"larger under gated service for every t, type {key}", True, all(larger)
    yield "gated, without priorities", "8.73", _level("gated", DEVIATION)
    yield "exhaustive, without priorities", "5.04", _level("exhaustive", DEVIATION)
    larger = _curve("gated", DEVIATION, "L") > _curve("exhaustive", DEVIATION, "L")
    yield "the t up to which it is larger for type L", "3.5", THRESHOLDS[larger].max()
    gated, exhaustive = (_curve(x, DEVIATION) / _curve(x, MEAN) for x in ("gated", "exhaustive"))
    yield "smaller under gated service relative to the mean, type 1", True, all(gated < exhaustive)


def deviations_simulated() -> tuple[str, float, float, float, float]:
    gated, exhaustive = (
        _model(discipline, priorities=False).simulate(
            "sqrt(Var(W_1))", customers=400_000, seed=1, confidence=0.999, progress=False
        )["sqrt(Var(W_1))"]
        for discipline in ("gated", "exhaustive")
    )
    return (
        "the excess of the gated standard deviation (at most 0 as printed)",
        0,
        _level("gated", DEVIATION) - _level("exhaustive", DEVIATION),
        gated.value - exhaustive.value,
        (gated.high - gated.low + exhaustive.high - exhaustive.low) / 2,
    )


def interpretation_simulated() -> tuple[str, float, float, float, float]:
    """The sentence after (2.7), for the gated queue 1 of the example."""
    model = _model("gated", priorities=False)
    printed = r"\frac{\lambda_1 E(B_1^2)}{2(1 - \rho_1)} + \frac{E(I_1^2)}{2E(I_1)}"
    corrected = printed + r" + \frac{E(Y_1 I_1)}{\lambda_1 E(I_1)}"
    run = model.simulate("E[W_1]", customers=400_000, seed=1, confidence=0.999, progress=False)
    wait = run["E[W_1]"]
    means = (model.evaluate(formula, numeric=True) for formula in (printed, corrected))
    return "the mean wait in the gated queue 1", *means, wait.value, (wait.high - wait.low) / 2
