"""The route for all mean waits at once, against the engine's exact rationals."""

from dataclasses import replace

import numpy as np
import pytest
import sympy as sp
from exact.support import ring

from symbolic_polling import Model, NoResultError, Pareto
from symbolic_polling.polling.exact.mean_waits import mean_waits

MIXES = [
    ["gated"],
    ["exhaustive"],
    ["globally-gated"],
    ["gated", "exhaustive", "two-phase-gated", "globally-gated", "exhaustive"],
    ["exhaustive"] * 9 + ["3-phase-gated"],
]


@pytest.mark.parametrize("load", ["1e-6", "0.8", "0.999999999999"])
@pytest.mark.parametrize("disciplines", MIXES, ids=lambda names: "+".join(sorted(set(names))))
def test_it_equals_the_exact_waits(disciplines, load):
    model = ring(10, disciplines, sp.Rational(load))
    exact = np.array(model.evaluate("E[W_i]"), dtype=float)
    assert mean_waits(model) == pytest.approx(exact, rel=1e-11)
    assert model.evaluate("E[W_j]", numeric=True) == pytest.approx(exact, rel=1e-11)


def test_synchronised_gates():
    queues = ring(10, ["gated"], 1).queues
    gates = [7, 2, 1, 10, 4, 4, 3, 9, 1, 5]
    queues = [
        replace(queue, discipline="synchronised-gated", gate_at=at)
        for queue, at in zip(queues, gates, strict=True)
    ]
    model = Model(queues, load="0.7")
    assert mean_waits(model) == pytest.approx(
        np.array(model.evaluate("E[W_i]"), dtype=float), 1e-11
    )


def test_other_models_are_left_to_the_engine():
    idle = ring(10, ["gated"], "0.5", switchover=0)
    assert mean_waits(idle) is None
    assert idle.evaluate("E[W_i]", numeric=True)[0] == pytest.approx(float(idle.evaluate("E[W_1]")))
    with pytest.raises(NoResultError, match="load below 1"):
        ring(10, ["gated"], 1).evaluate("E[W_i]", numeric=True)
    first, *rest = ring(10, ["gated"], 1).queues
    heavy = Model([replace(first, service=Pareto(1.5, 1)), *rest], load="0.5")
    with pytest.raises(NoResultError, match="infinite"):
        heavy.evaluate("E[W_i]", numeric=True)
