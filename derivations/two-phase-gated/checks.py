"""The statements that compare two models, or follow one along a path of loads."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

import symbolic_polling as polling

Comparisons = Iterator[tuple[Any, ...]]
DISCIPLINES = ("gated", "two-phase-gated")


@cache
def _example(load: str = "x", discipline: str = "two-phase-gated") -> Any:
    model = polling.load(Path(__file__).with_name("example.toml"))
    return polling.Model(
        [polling.Queue(q.arrival_rate, q.service, q.switchover) for q in model.queues],
        discipline,
        load=load,
    )


def one_phase_limit() -> Comparisons:
    model = _example(discipline="gated")
    for k in (1, 2):
        limit = model.evaluate(rf"\lim_{{\rho \uparrow 1}} (1-\rho)^{k} E[W_1^{k}]")
        yield f"the limit of the exact moment {k}", model.evaluate(rf"E[\tilde{{W}}_1^{k}]"), limit


def _xi(load: str) -> float:
    return float(max(abs(np.linalg.eigvals(_example(load).evaluate(r"\mathbf{M}", numeric=True)))))


def eigenvalue() -> Comparisons:
    yield "ξ < 1 at load 0.9", True, _xi("0.9") < 1
    yield "ξ at load 1", 1.0, _xi("1")
    yield "ξ > 1 at load 1.1", True, _xi("1.1") > 1
    slope = (_xi("1.0001") - _xi("0.9999")) / 0.0002
    yield "the slope of ξ at load 1", 1 / _example().evaluate(r"\delta", numeric=True), slope, 1e-6


@cache
def _transient(gap: str, cycles: int) -> tuple[float, float]:
    """The mean of the first type after some cycles from an empty system, at load 1 − gap. It is
    scaled by 1 − ρ, and by 1/π_n."""
    model = _example(f"1 - {gap}")
    matrix = model.evaluate(r"\mathbf{M}", numeric=True)
    immigrants = np.array([model.evaluate(f"g_{j}", numeric=True) for j in range(1, 7)])
    mean = np.zeros(6)
    for _ in range(cycles):
        mean = mean @ matrix + immigrants
    xi = _xi(f"1 - {gap}")
    return float(gap) * mean[0], mean[0] / sum(xi ** (r - 2) for r in range(1, cycles + 1))


# In both, the load is near 1 and many cycles have passed. Only in the second is n (1 − ρ) large.
EARLY, LATE = ("0.000001", 1000), ("0.001", 20000)


def _mean_of_limit(factor: str) -> float:
    return float(_example().evaluate(rf"{factor} A \hat{{v}}_1 \alpha", numeric=True))


def _path(name: str, factor: str, point: tuple[str, int], scaling: int = 0) -> tuple[Any, ...]:
    limit = _mean_of_limit(factor)
    where = f"1 − ρ = {point[0]} and n = {point[1]}"
    return f"{name} at {where}", limit, _transient(*point)[scaling], 0.01 * limit


def scaled_by_pi() -> Comparisons:
    for point in (EARLY, LATE):
        yield _path("the scaled mean", "", point, 1)


def scaled_by_load() -> Comparisons:
    yield _path("the scaled mean", r"\delta", EARLY)


def scaled_by_load_corrected() -> Comparisons:
    yield _path("the scaled mean", r"\delta", LATE)


def scaled_without_delta() -> Comparisons:
    yield _path("the scaled mean", "", LATE)


def delta_witness() -> tuple[Any, ...]:
    exact = _example().evaluate(r"\lim_{\rho \uparrow 1} (1-\rho) E[X_1^{(1)}]")
    what = "the limit of the exact scaled mean of the stationary state"
    return what, _mean_of_limit(""), _mean_of_limit(r"\delta"), exact, 0


def insensitivity() -> Comparisons:
    """Against a model with the same r and the same second moment of an arbitrary service."""
    for discipline in DISCIPLINES:
        model = _example("1/2", discipline)
        first, second, third = model.queues
        variants = {
            "another order": [first, third, second],
            "other switch-overs": [
                replace(queue, switchover=polling.Exponential("7/6")) for queue in model.queues
            ],
            "other services": [
                replace(first, service=polling.Deterministic("1/2")),
                replace(second, service=polling.Gamma("4/3", 1)),
                third,
            ],
        }
        for name, queues in variants.items():
            other = replace(model, queues=queues)
            limits = (m.evaluate(r"\tilde{W}_1^*(1/3)", numeric=True) for m in (model, other))
            yield f"the {discipline} limit with {name}", *limits
            moves = model.evaluate("E[W_1]") != other.evaluate("E[W_1]")
            yield f"the {discipline} mean at load 1/2 changes with {name}", True, moves


def scaled_work() -> Comparisons:
    one, two = (
        _example(discipline=discipline).evaluate(r"\lim_{\rho \uparrow 1} (1-\rho) E[V]")
        for discipline in DISCIPLINES
    )
    yield "the difference of the scaled limits", _example().evaluate("r"), two - one


def _work(observed: Any) -> tuple[Any, ...]:
    one = _example("1/2", "gated").evaluate("E[V]")
    extra = _example("1/2").evaluate(r"r/(1 - \rho)")
    return one + extra, one + extra / 2, *observed


def work_witness() -> tuple[Any, ...]:
    exact = _example("1/2").evaluate(r"\sum_{i=1}^N \rho_i E[W_i]")
    what = "the waiting work from the exact mean waits, in example.toml at load 1/2,"
    return what, *_work((exact, 0))


def work_simulated() -> tuple[Any, ...]:
    model = _example("1/2")
    waits = [f"E[W_{i}]" for i in (1, 2, 3)]
    found = model.simulate(*waits, customers=400_000, seed=1, confidence=0.999, progress=False)
    loads = model.evaluate(r"\rho_i", numeric=True)
    value = sum(load * found[w].value for load, w in zip(loads, waits, strict=True))
    margin = sum(
        load * (found[w].high - found[w].value) for load, w in zip(loads, waits, strict=True)
    )
    return "the waiting work in example.toml at load 1/2", *_work((value, margin))


def _queue_unfairness(rates: tuple[int, ...]) -> list[Any]:
    time = polling.Exponential(1)
    queues = [polling.Queue(rate, time, time) for rate in rates]
    models = (polling.Model(queues, discipline, load="1/2") for discipline in DISCIPLINES)
    return [model.evaluate(r"\hat{\mathcal{F}}_{queue}") for model in models]


def strictly_fairer() -> Comparisons:
    one, two = _queue_unfairness((1, 1))
    yield f"for two equal queues, {two} is less than {one}", True, two < one


def fairer_unless_equal() -> Comparisons:
    for rates in ((1, 2), (1, 1, 2), (100, 101), (1, 5, 50, 7)):
        one, two = _queue_unfairness(rates)
        yield f"two phases are strictly fairer with rates {rates}", True, two < one
    yield "both are perfectly fair to equal queues", [0, 0], _queue_unfairness((1, 1))
