"""What the proofs of Section 3 say in words, and the conjecture of Section 5."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

import symbolic_polling as polling

Comparisons = Iterator[tuple[Any, ...]]
TYPES = range(1, 7)


@cache
def _example(load: str | None = None) -> Any:
    model = polling.load(Path(__file__).with_name("example.toml"))
    return model.subs({"x": load}) if load else model


def _shape(model: Any) -> Any:
    """Of a gamma law with the limits of the exact moments, which use no limit theorem."""
    m1, m2 = (
        model.evaluate(rf"\lim_{{\rho \uparrow 1}} (1-\rho)^{k} E[X_{{1,1}}^{k}]") for k in (1, 2)
    )
    return m1**2 / (m2 - m1**2)


def shape_witness() -> tuple[Any, ...]:
    model = _example()
    double = model.evaluate(
        r"\sum_{i=1}^{2N} \hat{v}_i \underline{\hat{w}}^\top \hat{\mathbf{K}}^{(i)}"
        r" \underline{\hat{w}}"
    )
    immigration = model.evaluate(r"\sum_{i=1}^{2N} \hat{g}_i \hat{w}_i")
    what = "the squared mean over the variance, in the limit of the exact moments of example.toml,"
    return what, immigration / double, 2 * immigration / double, _shape(model), 0


def _mean_matrix() -> Any:
    return _example("1/2").evaluate(r"\mathbf{M}", numeric=True)


def semi_definite() -> Comparisons:
    roots = np.linalg.eigvals(_mean_matrix())
    yield "the least eigenvalue of M is not negative", True, min(roots[roots.imag == 0].real) >= 0


def primitive() -> Comparisons:
    yield "no entry of M is negative", True, (_mean_matrix() >= 0).all()
    yield "its sixth power is positive", True, (np.linalg.matrix_power(_mean_matrix(), 6) > 0).all()


def _without_variance() -> Any:
    model = _example()
    pairs = zip(model.queues, model.evaluate("b_i"), strict=True)
    return replace(model, queues=[replace(q, service=polling.Deterministic(b)) for q, b in pairs])


def first_order() -> Comparisons:
    """The two models have the same first moments."""
    name = "A when the services keep their means and lose their variance"
    yield name, _example().evaluate("A"), _without_variance().evaluate("A")


def first_order_corrected() -> Comparisons:
    product = _example().evaluate(r"r / (2 \sum_{k=1}^N b_k)")
    yield "αA", product, _example().evaluate(r"\alpha A")
    yield "αA without the variance", product, _without_variance().evaluate(r"\alpha A")


def _immigrants() -> Any:
    return np.array([_example("1").evaluate(f"g_{j}", numeric=True) for j in TYPES])


def every_type_immigrates() -> Comparisons:
    for j, mean in zip(TYPES, _immigrants(), strict=True):
        yield f"type {j} of example.toml has immigrants", True, mean > 0


def every_type_descends() -> Comparisons:
    children = _immigrants() @ _example("1").evaluate(r"\mathbf{M}", numeric=True)
    yield "type 4 has no immigrants", True, _immigrants()[3] == 0
    yield "immigrants have children of every type", True, (children > 0).all()


def more_phases() -> Comparisons:
    queues = [replace(queue, phases=k) for k, queue in enumerate(_queues(), 1)]
    model = polling.Model(queues, "k-phase-gated", load="x")
    yield "the number of types with 1, 2 and 3 phases", 6, model.evaluate(r"\mathbf{M}").rows
    yield "the shape of the limit", model.evaluate(r"\alpha"), _shape(model)
    exact = model.evaluate(r"\lim_{\rho \uparrow 1} (1-\rho) E[W_3]")
    yield "the mean scaled wait", model.evaluate(r"E[\tilde{W}_3]"), exact


def _queues() -> list[Any]:
    return [polling.Queue(q.arrival_rate, q.service, q.switchover) for q in _example().queues]
