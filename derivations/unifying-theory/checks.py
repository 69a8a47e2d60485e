"""The statements that compare two models, and second witnesses from the exact analysis."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

import sympy as sp

import symbolic_polling as polling

Comparisons = Iterator[tuple[Any, ...]]


@cache
def _example(load: str = "x", discipline: str = "globally-gated") -> Any:
    model = polling.load(Path(__file__).with_name("example.toml"))
    return polling.Model(
        [polling.Queue(q.arrival_rate, q.service, q.switchover) for q in model.queues],
        discipline,
        load=load,
    )


def _limit(model: Any, order: int, moment: str) -> Any:
    """From the exact analysis, which does not use the limit theorem."""
    return model.evaluate(rf"\lim_{{\rho \uparrow 1}} (1-\rho)^{order} E[{moment}]")


def gamma_limit() -> Comparisons:
    for discipline in ("globally-gated", "gated", "exhaustive"):
        model = _example(discipline=discipline)
        m1, m2, m3 = (_limit(model, k, f"X_{{1,1}}^{k}") for k in (1, 2, 3))
        yield (
            f"the third moment is a gamma's under {discipline} service",
            m2 * (2 * m2 / m1 - m1),
            m3,
        )
        other, cross = _limit(model, 1, "X_{1,2}"), _limit(model, 2, "X_{1,1} X_{1,2}")
        yield f"two queues move as one under {discipline} service", m2 * other / m1, cross


def _mean_waits() -> tuple[Any, Any]:
    """The mean of the transform (27) for queue 1, with the printed and the corrected constants."""
    formula = r"(1 + \hat{\rho}_1) (r + b^{(2)}/(%d b^{(1)}))/2"
    return _example().evaluate(formula % 1), _example().evaluate(formula % 2)


def wait_witness() -> tuple[Any, ...]:
    what = "the limit of the exact scaled mean wait at queue 1 of example.toml"
    return what, *_mean_waits(), _limit(_example(), 1, "W_1"), 0


def _scaled_wait(model: Any, wait: str) -> tuple[float, float]:
    """At load 0.97. The margin allows 3% for the distance of this load from 1."""
    found = model.simulate(wait, customers=5_000_000, seed=1, confidence=0.99, progress=False)[wait]
    return 0.03 * found.value, 0.03 * (found.high - found.value + 0.03 * found.value)


def wait_simulated() -> tuple[Any, ...]:
    what = "the scaled mean wait at queue 1 of example.toml at load 0.97"
    return what, *_mean_waits(), *_scaled_wait(_example("0.97"), "E[W_1]")


def shape_witness() -> tuple[Any, ...]:
    model = _example()
    m1, m2 = (_limit(model, k, f"X_{{1,1}}^{k}") for k in (1, 2))
    printed = model.evaluate("r b^{(1)}/b^{(2)}")
    what = "the squared mean over the variance, in the limit of the exact moments of example.toml,"
    return what, printed, 2 * printed, m1**2 / (m2 - m1**2), 0


def variance_witness() -> tuple[Any, ...]:
    """For queue 1 at the visit to queue 2, where the bracket of (24) is ρ̂_1 λ̂_1."""
    model = _example()
    m1, m2 = (_limit(model, k, f"X_{{2,1}}^{k}") for k in (1, 2))
    printed = model.evaluate(r"r (\hat{\rho}_1 \hat{\lambda}_1)^2 b^{(2)}/b^{(1)}")
    what = "the limit of the exact scaled variance for j = 1 and k = 2 in example.toml"
    return what, printed, printed / 2, m2 - m1**2, 0


def _exchanged(load: str = "x") -> Any:
    first, second, third = _example(load).queues
    return replace(_example(load), queues=[first, third, second])


def order() -> Comparisons:
    yield (
        "the mean limit of queue 2 when it is visited last",
        _example().evaluate(r"E[\tilde{W}_2]"),
        _exchanged().evaluate(r"E[\tilde{W}_3]"),
    )


def order_witness() -> tuple[Any, ...]:
    ((_, printed, corrected),) = order()
    exact = _limit(_exchanged(), 1, "W_3")
    return "the limit of its exact scaled mean wait", printed, corrected, exact, 0


def order_simulated() -> tuple[Any, ...]:
    ((_, printed, corrected),) = order()
    what = "its scaled mean wait at load 0.97"
    return what, printed, corrected, *_scaled_wait(_exchanged("0.97"), "E[W_3]")


def _unmoved(name: str, queues: list[Any]) -> Comparisons:
    model = _example("1/2")
    other = replace(model, queues=queues)
    for i in (1, 2, 3):
        limits = (m.evaluate(rf"\tilde{{W}}_{i}^*(1/3)", numeric=True) for m in (model, other))
        yield f"the limit of queue {i} with {name}", *limits


def _other_services() -> list[Any]:
    """Other shapes, with the same second moment of an arbitrary service."""
    first, second, third = _example().queues
    first = replace(first, service=polling.Deterministic("1/2"))
    second = replace(second, service=polling.Gamma("4/3", 1))
    return [first, second, third]


def _other_switchovers() -> list[Any]:
    return [replace(q, switchover=polling.Exponential("7/6")) for q in _example().queues]


def services() -> Comparisons:
    return _unmoved("other services", _other_services())


def switchovers() -> Comparisons:
    return _unmoved("other switch-overs", _other_switchovers())


def stable_systems() -> Comparisons:
    model = _example("1/2")
    others = {
        "another order": _exchanged("1/2").evaluate("E[W_3^2]"),
        "other services": replace(model, queues=_other_services()).evaluate("E[W_2^2]"),
        "other switch-overs": replace(model, queues=_other_switchovers()).evaluate("E[W_2^2]"),
    }
    for name, moment in others.items():
        moves = moment != model.evaluate("E[W_2^2]")
        yield f"the wait at load 1/2 changes with {name}", True, moves


@cache
def _below(variable: str, level: int) -> float:
    """With exponential times, whose smooth laws are quick to invert."""
    time = polling.Exponential(1)
    queues = [polling.Queue(rate, time, time) for rate in (1, 2)]
    model = polling.Model(queues, "globally-gated", load="0.98")
    return float(model.evaluate(f"P({variable} < {level})", numeric=True))


def _approximation(variable: str) -> Comparisons:
    name = "the probability for queue 1 at load 0.98 and x = 100"
    yield name, _below(variable, 2), _below("W_1", 100), 0.01


def approximation() -> Comparisons:
    return _approximation("W_1")


def approximation_corrected() -> Comparisons:
    return _approximation(r"\tilde{W}_1")


def extensions() -> Comparisons:
    """The shape of the limit against the exact moments, for two of the variants in Remark 1."""
    time, half = polling.Exponential(1), sp.Rational(1, 2)
    plain = polling.Queue(1, time, time)
    classes = [
        polling.PriorityClass("H", 1, polling.Exponential(half)),
        polling.PriorityClass("L", 1, time),
    ]
    variants = {
        "a polling table": polling.Model([plain] * 3, "gated", load="x", order=[1, 2, 3, 2]),
        "priorities": polling.Model(
            [plain, polling.Queue(classes=classes, switchover=time)], "gated", load="x"
        ),
    }
    for name, model in variants.items():
        m1, m2 = (_limit(model, k, f"X_{{1,1}}^{k}") for k in (1, 2))
        yield f"the shape with {name}", model.evaluate(r"\alpha"), m1**2 / (m2 - m1**2)
