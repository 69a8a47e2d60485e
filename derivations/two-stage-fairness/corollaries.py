"""The statements that compare two models."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import sympy as sp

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
    """The excess is a positive quantity: for every N, and from the single waits of one model."""
    one, two = (polling.load(name) for name in ("gated", "two-stage-gated"))
    excess = sp.factor_terms(sp.expand(two.evaluate("E[V]") - one.evaluate("E[V]")))
    positive = sp.factor_terms(one.evaluate(r"r \sum_j \rho_j/(1 - \rho)"))
    yield "the excess is ρr/(1 − ρ) for every N", positive, excess
    two, work = _load("unequal"), r"\sum_i \rho_i E[W_i]"
    excess = two.evaluate(work) - replace(two, discipline="gated").evaluate(work)
    yield "so it is from the waits of three queues", two.evaluate(r"\rho r/(1 - \rho)"), excess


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
    one, two = _unfairness("0.8")
    yield "two stages are at least as fair at load 0.8", True, two <= one


def conjecture_corrected() -> Iterator[Any]:
    one, two = _unfairness("0.8")
    yield "the unfairness of one stage", "0.0001", one
    yield "the unfairness of two stages", "0.0337", two
    one, two = _unfairness("0.99")
    yield "two stages are fairer at load 0.99", True, two < one
