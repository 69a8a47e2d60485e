"""Each formula for every N, against what the engine derives for a fixed number of queues."""

import random
from functools import cache

import numpy as np
import pytest
import sympy as sp

import symbolic_polling as polling
from symbolic_polling import Gamma, Model, Queue

PHASES = {
    "gated": 1,
    "exhaustive": 1,
    "globally-gated": 1,
    "two-phase-gated": 2,
    "3-phase-gated": 3,
}
ARGUMENTS = [r"\lambda_i", "b_i", "b_i^{(2)}", "r_i"]
QUANTITIES = [
    r"\delta",
    "A",
    r"\alpha",
    r"\mu",
    r"E[\tilde{W}_i]",
    r"E[\tilde{W}_i^3]",
    r"Var(\tilde{W})",
    r"\tilde{W}_i^*(3/10)",
    r"P(\tilde{W}_i > 2)",
    r"E[\tilde{C}^2]",
    r"E[\tilde{V}_i \tilde{I}_i]",
    r"E[\tilde{X}_{i,j}]",
    r"E[\tilde{Y}_{i,j}^2]",
    r"\hat{\mathcal{F}}_{queue}",
    r"\hat{\mathcal{F}}_{SQF}",
]


def fixed(disciplines):
    """A generic model, and its parameters in the order of ARGUMENTS."""
    rng = random.Random(len(disciplines))
    rows = [
        [sp.Rational(rng.randint(1, 30), scale) for scale in (499, 13, 7, 11)] for _ in disciplines
    ]
    queues = [
        Queue(rate, Gamma(shape, mean), Gamma(2, pause), name)
        for (rate, mean, shape, pause), name in zip(rows, disciplines, strict=True)
    ]
    rates, means, shapes, pauses = np.array(rows, dtype=float).T
    return Model(queues), (rates, means, means**2 * (1 + 1 / shapes), pauses)


@cache
def general(discipline, quantity, *more):
    return polling.load(discipline).lambdify(quantity, [*ARGUMENTS, *more])


@pytest.mark.parametrize("size", range(2, 7))
@pytest.mark.parametrize("discipline", PHASES)
def test_the_limit(discipline, size):
    model, values = fixed([discipline] * size)
    for quantity in QUANTITIES:
        expected = model.evaluate(quantity, numeric=True)
        assert general(discipline, quantity)(*values) == pytest.approx(expected, 1e-10), quantity


@pytest.mark.parametrize("size", range(2, 7))
@pytest.mark.parametrize("discipline", PHASES)
def test_means_and_eigenvectors_of_every_type(discipline, size):
    model, values = fixed([discipline] * size)
    phases = range(PHASES[discipline])
    for entry, vector in (("g", None), (r"\hat{g}", "g"), (r"\hat{v}", "v"), (r"\hat{w}", "w")):
        found = np.concatenate(
            [general(discipline, f"{entry}_{{{p}N+i}}")(*values) for p in phases]
        )
        if vector:
            expected = model.evaluate(rf"\hat{{\mathbf{{{vector}}}}}", numeric=True).ravel()
        else:
            expected = [model.evaluate(f"g_{{{n + 1}}}", numeric=True) for n in range(len(found))]
        assert found == pytest.approx(expected, 1e-10), entry
    blocks = [
        [general(discipline, f"m_{{{p}N+i,{q}N+j}}")(*values) for q in phases] for p in phases
    ]
    assert np.block(blocks) == pytest.approx(model.evaluate(r"\mathbf{M}", numeric=True), 1e-10)


@pytest.mark.parametrize("phases", [(1, 2), (3, 1, 2), (2, 4, 1, 1), (1, 1, 5, 2, 3), (2, 1) * 3])
def test_each_queue_with_its_own_number_of_phases(phases):
    model, values = fixed([f"{count}-phase-gated" for count in phases])
    for quantity in (r"\delta", "A", r"\alpha", r"E[\tilde{W}_i^2]", r"\tilde{W}_i^*(1/2)"):
        found = general("k-phase-gated", quantity, "K_i")(*values, phases)
        assert found == pytest.approx(model.evaluate(quantity, numeric=True), 1e-10), quantity
    shares = model.evaluate(r"\hat{\rho}_i")
    conjecture = sum(x * (2 * k - 1 + x) for x, k in zip(shares, phases, strict=True)) / 2
    assert model.evaluate(r"\delta") == conjecture


def test_a_general_result_is_a_sum():
    assert polling.load("gated").evaluate(r"\delta").has(sp.Sum)
