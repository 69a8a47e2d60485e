"""The infinite products, and the statements that compare two models."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

import symbolic_polling as polling

POINTS = np.array([[0.1, 0.5, 0.9], [0.7, 0.2, 0.95], [0.4, 0.8, 0.0]])
_FACTORS = 40  # each is closer to 1 than the last by about the load, which is below 1/4


def _load(name: str) -> Any:
    return polling.load(Path(__file__).with_name(f"{name}.toml"))


def _transforms(model: Any, head: str, keys: str) -> list[Callable[[Any], Any]]:
    return [model.lambdify(f"{head}_{key}(s)", ["s"]) for key in keys]


def _rates(model: Any, keys: str) -> Any:
    return np.array([model.evaluate(rf"\lambda_{key}", numeric=True) for key in keys])


def _pointwise(name: str, points: Any, printed: Any, computed: Any) -> Iterator[Any]:
    for point, left, right in zip(points, printed, computed, strict=True):
        yield f"{name} at {point.tolist()}", float(left), float(right)


def product() -> Iterator[Any]:
    """(2.1), with a gated queue 1 and an exhaustive queue 2."""
    model = _load("mixed")
    rates, sigma = _rates(model, "12"), _transforms(model, r"\sigma", "12")
    (beta,), (pi,) = _transforms(model, r"\beta", "1"), _transforms(model, r"\pi", "2")
    z, value = POINTS[:2], 1
    for _ in range(_FACTORS):
        replaced = np.array([z[0], pi(rates[0] * (1 - z[0]))])
        value *= sigma[0](rates @ (1 - replaced)) * sigma[1](rates @ (1 - z))
        z = np.array([beta(rates @ (1 - replaced)), replaced[1]])
    exact = model.lambdify("E[x^{X_{1,1}} y^{X_{1,2}}]", ["x", "y"])(*POINTS[:2])
    return _pointwise("the product", POINTS[:2].T, value, exact)


def global_product() -> Iterator[Any]:
    """(4.1), with the offspring and immigration functions that precede it."""
    model = _load("globally-gated")
    rates, sigma = _rates(model, "HL2"), _transforms(model, r"\sigma", "12")
    betas = _transforms(model, r"\beta", "HL2")
    z, value = POINTS, 1
    for _ in range(_FACTORS):
        s = rates @ (1 - z)
        value *= sigma[0](s) * sigma[1](s)
        z = np.array([beta(s) for beta in betas])
    exact = model.lambdify("E[x^{X_{1,H}} y^{X_{1,L}} z^{X_{1,2}}]", ["x", "y", "z"])(*POINTS)
    return _pointwise("the product", POINTS.T, value, exact)


def cycle_product() -> Iterator[Any]:
    model = _load("globally-gated")
    rates, sigma = _rates(model, "HL2"), _transforms(model, r"\sigma", "12")
    betas = _transforms(model, r"\beta", "HL2")
    points = np.array([0.1, 1, 5])
    s, value = points, 1
    for _ in range(_FACTORS):
        value *= sigma[0](s) * sigma[1](s)
        s = rates @ (1 - np.array([beta(s) for beta in betas]))
    return _pointwise("the product", points, value, model.lambdify(r"\gamma_1(s)", ["s"])(points))


def split_at_other_epochs() -> Iterator[Any]:
    """X counts at a visit beginning and Y at a completion."""
    model = _load("exhaustive")
    merged = _rates(model, "HL") @ POINTS[:2] / _rates(model, "1")
    for head, queue in (("X", 2), ("Y", 1), ("Y", 2)):
        high, low, first, second = (f"{head}_{{{queue},{key}}}" for key in "HL12")
        three = model.lambdify(f"E[x^{{{high}}} y^{{{low}}} z^{{{second}}}]", ["x", "y", "z"])
        two = model.lambdify(f"E[x^{{{first}}} z^{{{second}}}]", ["x", "z"])
        yield from _pointwise(
            f"{head} of visit {queue}", POINTS.T, two(merged, POINTS[2]), three(*POINTS)
        )


def exhaustive_cycles() -> Iterator[Any]:
    """(2.4) and (2.5), in which φ is now the transform of a busy period."""
    model, s = _load("exhaustive"), np.array([0.1, 1, 5])
    rates = _rates(model, "12")
    sigma, phi = (_transforms(model, head, "12") for head in (r"\sigma", r"\pi"))
    begun, completed = (
        model.lambdify(f"E[x^{{{head}_{{1,1}}}} y^{{{head}_{{1,2}}}}]", ["x", "y"]) for head in "XY"
    )

    def delayed(i: int, s: Any) -> Any:
        return s + rates[i] * (1 - phi[i](s))

    cycle = sigma[0](delayed(1, s)) * sigma[1](s) * begun(phi[0](delayed(1, s)), phi[1](s))
    yield from _pointwise("(2.4)", s, cycle, model.lambdify(r"\gamma_1(s)", ["s"])(s))
    u = delayed(0, s)
    cycle = sigma[0](delayed(1, u)) * sigma[1](u) * completed(phi[0](s), phi[1](u))
    yield from _pointwise("(2.5)", s, cycle, model.lambdify(r"\gamma_1^*(s)", ["s"])(s))


def _as_three_queues(model: Any, *disciplines: str) -> Any:
    """Each class as a queue, with no switch-over between the two."""
    first, last = model.queues
    switchovers = (polling.Deterministic(0), first.switchover)
    queues = [
        polling.Queue(own.arrival_rate, own.service, switchover, discipline=discipline)
        for own, switchover, discipline in zip(first.classes, switchovers, disciplines, strict=True)
    ]
    return replace(model, queues=[*queues, last])


def _same_waits(classes: Any, queues: Any) -> Iterator[Any]:
    for number, key in enumerate("HL2", 1):
        for power, name in ((1, "mean"), (2, "second moment")):
            own = classes.evaluate(f"E[W_{key}^{power}]")
            yield f"the {name} of wait {key}", queues.evaluate(f"E[W_{number}^{power}]"), own


def three_global_queues() -> Iterator[Any]:
    model = _load("globally-gated")
    return _same_waits(model, _as_three_queues(model, "globally-gated", "globally-gated"))


def three_synchronised_queues() -> Iterator[Any]:
    """A globally gated queue closes its gate when the visit to queue 1 begins."""
    model = _load("gated")
    return _same_waits(model, _as_three_queues(model, "gated", "globally-gated"))


def _with_disciplines(model: Any, *disciplines: str) -> Any:
    first, last = model.queues
    pairs = zip(first.classes, disciplines, strict=True)
    classes = [replace(own, discipline=discipline) for own, discipline in pairs]
    return replace(model, queues=[replace(first, classes=classes), last])


def opposite_strategy() -> Iterator[Any]:
    model, disciplines = _load("exhaustive"), ("gated", "exhaustive")
    return _same_waits(
        _with_disciplines(model, *disciplines), _as_three_queues(model, *disciplines)
    )


def mixed_strategy() -> Iterator[Any]:
    gated = _load("gated")
    mixed = _with_disciplines(gated, "exhaustive", "gated")
    for key in "HL":
        wait = f"E[W_{key}]"
        yield f"class {key} waits less", True, mixed.evaluate(wait) < gated.evaluate(wait)


def preemption() -> Iterator[Any]:
    plain, preemptive = _load("exhaustive"), _load("preemptive")
    for name, moments in (
        ("the numbers at a visit beginning", ("E[X_{1,H} X_{1,2}]", "E[X_{1,L}^2]")),
        ("the cycle", ("E[C_1^2]", "E[C_1^3]")),
        ("the wait of class L", ("E[W_L]", "E[W_L^2]")),
    ):
        yield (
            f"two moments of {name}",
            *([m.evaluate(q) for q in moments] for m in (plain, preemptive)),
        )
    yield "class L stays longer", True, preemptive.evaluate("E[T_L]") > plain.evaluate("E[T_L]")


def cycle_ignores_priorities() -> Iterator[Any]:
    model = _load("gated")
    first, last = model.queues
    swapped = replace(model, queues=[replace(first, classes=first.classes[::-1]), last])
    for power in (2, 3):
        moment = f"E[C_1^{power}]"
        yield (
            f"moment {power} with the classes swapped",
            swapped.evaluate(moment),
            model.evaluate(moment),
        )
