"""Distributions as a user asks for them."""

import mpmath
import numpy as np
import pytest

import symbolic_polling as polling
from symbolic_polling.notation.printing import plain

UNIT = {"distribution": "exponential", "mean": 1}
NONE = {"distribution": "deterministic", "mean": 0}
M_M_1 = {
    "discipline": "gated",
    "queue": [{"arrival_rate": "a", "service": UNIT, "switchover": NONE}],
}


def test_lambdify_over_a_symbol_of_the_model():
    model, a, t = polling.load(M_M_1), np.array([[0.2], [0.7]]), np.array([0, 1, 8])
    tail = model.lambdify("P(W_1 > t)", ["a", "t"])
    assert tail(a, t) == pytest.approx(a * np.exp((a - 1) * t), abs=1e-10)
    assert model.lambdify("E[z^{N_1}]", ["a", "z"])(a, 1j) == pytest.approx((1 - a) / (1 - a * 1j))
    with mpmath.workdps(40):
        value = model.lambdify("T_1^*(s)", ["a", "s"], "mpmath")(0.5, 1)
        assert abs(3 * value - 1) < 1e-38


@pytest.mark.parametrize(
    "quantity", ["P(W_1 >= t)", "P(N_1 = n)", "E[e^{-s W_1}]", "E[z^{N_1}]", "q_{W_1}(x)"]
)
def test_a_value_with_symbols_is_printed_in_the_notation(quantity):
    model = polling.load(M_M_1)
    value = model.evaluate(quantity)
    assert model.evaluate(plain(value)) == value
