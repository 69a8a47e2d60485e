"""The statements that compare two models."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import symbolic_polling as polling

_RESIDUE = r"E[\tilde{W}_1]"


def _load(name: str) -> Any:
    return polling.load(Path(__file__).with_name(f"{name}.toml"))


def _variants() -> Iterator[tuple[str, Any, Any]]:
    """Pairs of models that differ in one of the respects of Corollary 1."""
    model = _load("unequal")
    first, second, third = model.queues
    yield "another order", model, replace(model, queues=[first, third, second])
    moved = [
        replace(first, switchover=second.switchover),
        replace(second, switchover=first.switchover),
    ]
    yield "switch-overs swapped", model, replace(model, queues=[*moved, third])
    varied = replace(first, switchover=polling.Exponential(model.evaluate("r_1")))
    yield "a more variable switch-over", model, replace(model, queues=[varied, second, third])
    # Queue 1 hands part of its second moment to queue 2, which leaves b^(2) as it is.
    services = (
        polling.Moments([model.evaluate("b_1"), model.evaluate("b_1^2")]),
        polling.Moments(
            [
                model.evaluate("b_2"),
                model.evaluate(r"b_2^{(2)} + \lambda_1 (b_1^{(2)} - b_1^2)/\lambda_2"),
            ]
        ),
    )
    traded = [replace(q, service=law) for q, law in zip((first, second), services, strict=True)]
    yield "second moments traded", model, replace(model, queues=[*traded, third])


def insensitivity() -> Iterator[Any]:
    for name, model, variant in _variants():
        yield name, model.evaluate(_RESIDUE), variant.evaluate(_RESIDUE)


def sensitivity() -> Iterator[Any]:
    for name, model, variant in _variants():
        changes = model.evaluate("E[W_1]") != variant.evaluate("E[W_1]")
        yield f"the mean wait changes with {name}", True, changes


def efficiency() -> Iterator[Any]:
    """The excess is a positive quantity, in symbols."""
    for size, work in ((2, r"\sum_i \rho_i E[W_i]"), (3, "E[V]")):
        one, two = (polling.load(name, queues=size) for name in ("gated", "two-stage-gated"))
        excess = two.evaluate(work) - one.evaluate(work)
        yield f"the excess is ρr/(1 − ρ) for N = {size}", one.evaluate(r"\rho r/(1 - \rho)"), excess


def symmetry() -> Iterator[Any]:
    queue = polling.Queue("a", polling.Exponential("b"), polling.Erlang(2, "c"))
    for discipline in ("gated", "two-stage-gated"):
        model = polling.Model([queue] * 3, discipline)
        yield f"three equal {discipline} queues", 0, model.evaluate(r"\mathcal{F}")


def _unfairness(load: str) -> list[Any]:
    model = _load("near-equal").subs({"load": load})
    return [
        replace(model, discipline=d).evaluate(r"\mathcal{F}") for d in ("gated", "two-stage-gated")
    ]


def conjecture() -> Iterator[Any]:
    one, two = _unfairness("1/2")
    yield "two stages are at least as fair at load 1/2", True, two <= one


def conjecture_corrected() -> Iterator[Any]:
    one, two = _unfairness("1/2")
    yield "the unfairness of one stage", "0.00004", one
    yield "the unfairness of two stages", "0.00018", two
    one, two = _unfairness("0.99")
    yield "two stages are fairer at load 0.99", True, two < one
