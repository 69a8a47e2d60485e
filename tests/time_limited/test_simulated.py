"""The solvers against the simulator, on models that have no reference values."""

import pytest
from time_limited.timed_models import THREE, deterministic, found, timed

UNEQUAL = timed(
    ("1/4", {"distribution": "uniform", "low": "1/2", "high": 2}, "1/2"),
    ("1/6", deterministic(1), 1),
)


@pytest.mark.parametrize(
    ("model", "quantities"),
    [
        (UNEQUAL, ["Var(V_1)", "E[V_1 V_2]", "P(V_1 = 0, V_2 = 0, S = 2)", "E[W_1^2]", "E[N_2^2]"]),
        (
            THREE,
            ["E[V_3]", "P(V_3 > 1, S = 2)", "P(W_2 > 1)", "P(T_3 > 2)", "Cov(N_1, N_2)", "E[W]"],
        ),
    ],
)
def test_simulation_agrees(model, quantities):
    run = model.simulate(*quantities, customers=1_000_000, seed=6, confidence=0.999, progress=False)
    for quantity in quantities:
        value, estimate = found(model, quantity)[0], run[quantity]
        assert value in estimate, quantity
        assert estimate.high - estimate.low < 0.5 * abs(value), quantity
