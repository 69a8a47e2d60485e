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
_BEST = {"gated": "1.00000", "globally-gated": "1.00000", "exhaustive": "1.38"}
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
def _curve(discipline: str, quantity: str, key: str = "1") -> Any:
    return _model(discipline).lambdify(quantity.format(key), ["t"])(THRESHOLDS)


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
    best = _curve(discipline, MEAN).argmin()
    height = _curve(discipline, quantity)[best]
    axes.plot(THRESHOLDS[best], height, "ko", ms=4, label="Least mean wait")
    axes.annotate(
        f"$t = {THRESHOLDS[best]:g}$",
        (THRESHOLDS[best], height),
        xytext=(5, -11 if quantity == MEAN or keys == "1" else 5),
        textcoords="offset points",
        fontsize=9,
    )
    axes.set(xlim=(0, THRESHOLDS[-1]), xlabel="Threshold $t$")
    axes.set_title(f"{discipline.capitalize()} service", fontsize=10)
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
    yield "variation of the gap between the classes", 0, np.ptp(gap), 1e-9


def figure_2() -> Iterator[Any]:
    yield _figure(MEAN, "exhaustive")
    yield from _gain("exhaustive")
    gap = _curve("exhaustive", MEAN, "L") - _curve("exhaustive", MEAN, "H")
    yield "the gap between the classes grows with t", True, all(np.diff(gap) > 0)


def _slight_effect(discipline: str) -> Iterator[Any]:
    yield _figure(DEVIATION, discipline)
    change = abs(_curve(discipline, DEVIATION) / _level(discipline, DEVIATION) - 1)
    yield "priorities change the standard deviation by less than 5%", True, change.max() < 0.05


def figure_3() -> Iterator[Any]:
    return _slight_effect("gated")


def figure_4() -> Iterator[Any]:
    return _slight_effect("exhaustive")


def figure_5() -> Iterator[Any]:
    yield _figure(DEVIATION, "gated", "exhaustive", keys="1")
    for discipline in ("gated", "exhaustive"):
        curve = _curve(discipline, DEVIATION)
        at_best_mean = curve[_curve(discipline, MEAN).argmin()]
        name = f"{discipline}: another threshold gives a smaller standard deviation"
        yield name, True, curve.min() < at_best_mean


def local_minima() -> Iterator[Any]:
    yield "local minima, exhaustive", 2, len(_minima(_curve("exhaustive", DEVIATION)))
    gated = _curve("gated", DEVIATION)
    at_zero = int(gated[0] < gated[1])
    yield "local minima with the end t = 0, gated", 2, len(_minima(gated)) + at_zero


def load() -> Iterator[Any]:
    yield "the load", 0.8, _model("gated", priorities=False).evaluate(r"\rho")


def thresholds() -> Iterator[Any]:
    for discipline, printed in _BEST.items():
        optimum = _model(discipline).optimize("threshold", "E[W_1]", numeric=True, progress=False)
        yield f"the best threshold, {discipline}", printed, float(optimum.best["t"])
    yield "the last to six decimals", "1.378089", float(optimum.best["t"])


def deviations() -> Iterator[Any]:
    gated, exhaustive = (_level(kind, DEVIATION) for kind in ("gated", "exhaustive"))
    yield "smaller under gated service, without priorities", True, gated < exhaustive
    for key in "1H":
        smaller = _curve("gated", DEVIATION, key) < _curve("exhaustive", DEVIATION, key)
        yield f"smaller under gated service for some t, type {key}", True, any(smaller)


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
        "the simulated excess of the gated standard deviation (at most 0 as printed)",
        0,
        _level("gated", DEVIATION) - _level("exhaustive", DEVIATION),
        gated.value - exhaustive.value,
        (gated.high - gated.low + exhaustive.high - exhaustive.low) / 2,
    )
