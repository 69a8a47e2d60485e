"""One queue: against special cases, identities and a chain that is built state by state."""

import math

import mpmath
import numpy as np
import pytest
import sympy as sp
from time_limited.timed_models import (
    DETERMINISTIC,
    EXPONENTIAL,
    SECOND,
    THREE,
    deterministic,
    erlang,
    exponential,
    found,
    pareto,
    phases_of_work,
    timed,
)

import symbolic_polling as polling
from symbolic_polling.algebra.rational import is_zero
from symbolic_polling.errors import NoResultError, PollingWarning

TWO = polling.load("time-limited", queues=2)
HEAVY = timed(("2/5", pareto("3/2", "1/2"), 1), SECOND)


def test_one_queue_is_the_mg1_queue():
    alone = polling.load("time-limited", queues=1)
    for quantity in ("E[V_1]", "E[W_1]", "E[U_1]"):
        assert is_zero(alone.evaluate(rf"{quantity} - \lambda_1 E[B_1^2] / (2 (1 - \rho_1))"))
    assert alone.evaluate("E[Y_1]") == 0


@pytest.mark.parametrize(
    "identity",
    [
        "E[V_1] - E[U_1] - E[Y_1]",
        "Var(V_2) - Var(U_2) - Var(Y_2)",
        "V_1^*(s) - U_1^*(s) Y_1^*(s)",
        r"E[N_1] - \lambda_1 E[T_1]",
        r"E[T_1] - E[W_1] - b_1 / \theta_1",
        "Var(C) - 1/c_1^2 - 1/c_2^2",
        "E[I_1^3] - 6/c_2^3",
        "P(V_1 = 0, S = 1) - P(S = 1) + \\rho_1",
    ],
)
def test_identities_for_all_parameters(identity):
    assert is_zero(TWO.evaluate(identity))


def test_three_queues_against_the_chain():
    model = timed(
        ("1/10", erlang(2, 1), 1), ("1/10", exponential("1/2"), 2), (0.01, erlang(3, 1), 3)
    )
    chain = phases_of_work([0.1, 0.1], [2, 1], [1, 0.5], [1, 2, 3], 32)
    n = np.arange(32)
    first, second = chain.sum(axis=1), chain.sum(axis=0)
    below = np.cumsum([math.exp(-2) * 2**k / math.factorial(k) for k in range(31)])
    expected = {
        "E[V_1^2]": n * (n + 1) / 4 @ first.sum(axis=1),
        "E[N_1^2]": ((n + 1) // 2) ** 2 @ first.sum(axis=1),
        "P(N_1 = 1)": first[1:3].sum(),
        "P(V_1 = 0, S = 3)": first[0, 2],
        "P(V_1 > 1, S = 2)": below @ first[1:, 1],
        "P(N_2 = 2, S = 1)": second[2, 0],
        "P(N_2 >= 1.5, N_2 < 4, S != 1)": second[2:4, 1:].sum(),
        "E[(1/3)^{N_2}]": 3.0**-n @ second.sum(axis=1),
        "V_1^*(2)": 2.0**-n @ first.sum(axis=1),
    }
    for quantity, value in expected.items():
        assert found(model, quantity)[0] == pytest.approx(value, rel=1e-7), quantity


@pytest.mark.parametrize("quantity", ["Var(V_2)", "E[W_2^2]", r"E[\tilde{V}_2]", "W_2^*(1/2)"])
def test_the_formula_for_every_size_fits_three_queues(quantity):
    (result,) = polling.load("time-limited").results(quantity)
    assert THREE._resolvers[False].unfold(result.formula) == THREE.evaluate(quantity)


def test_a_function_for_every_size():
    mean = polling.load("time-limited").lambdify("E[V_i]", ["lambda", "b", "b2", "c"])
    assert mean([0.4, 0.2], [1, 2 / 3], [2, 8 / 9], [1, 2]) == pytest.approx([5 / 3, 16 / 27])
    with pytest.warns(PollingWarning, match="nan"):
        assert np.isnan(mean([0.7, 0.2], [1, 2 / 3], [2, 8 / 9], [1, 2])[0])


def test_an_atom_that_is_not_resolved_is_not_reported_as_an_exact_zero():
    hidden = timed(*[("1/5", {"lst": "exp(-3*s/2)"}, "1/2")] * 2)
    (result,) = hidden.results("P(V_1 = 3/2)")
    assert result.exact is None
    assert abs(result.value - 2 / 49) <= result.error


def test_many_symbolic_timers_agree_with_numbers():
    symbolic = polling.load("time-limited", queues=6)
    values = {f"c_{k}": k for k in range(1, 7)} | {
        "lambda_2": "1/20",
        "b_2": 1,
        "b2_2": 2,
        "b3_2": 6,
    }
    formula = symbolic.evaluate("Var(V_2)")
    numbers = {symbol: sp.Rational(values[symbol.name]) for symbol in formula.free_symbols}
    assert formula.xreplace(numbers) == symbolic.subs(values).evaluate("Var(V_2)")


def test_moments_are_the_derivatives_of_the_transforms():
    with mpmath.workdps(60):
        for variable in ("V_3", "W_3", "T_3", "Y_3"):
            lst = THREE.lambdify(f"E[e^{{-s {variable}}}]", ["s"], "mpmath")
            step = mpmath.mpf(10) ** -15
            second = (lst(2 * step) - 2 * lst(step) + lst(0)) / step**2
            assert float(second) == pytest.approx(found(THREE, f"E[{variable}^2]")[0], rel=1e-12)


def test_a_transform_keeps_its_digits_near_zero():
    values = DETERMINISTIC.lambdify("V_1^*(s)", ["s"])(np.array([0, 1e-9]))
    assert values == pytest.approx([1, 1 - 15 / 8 * 1e-9], abs=1e-14)


def test_the_atom_of_a_sojourn_time():
    atom = DETERMINISTIC.evaluate("P(T_1 = 3/2)")
    assert atom == sp.exp(-sp.Rational(3, 4)) / 5
    value, error = found(DETERMINISTIC, "P(T_1 > 1.5000001)")
    assert value == pytest.approx(1 - float(atom), abs=1e-7)
    assert error < 1e-8


def test_work_that_waits_for_the_server_has_atoms():
    # The server leaves an empty queue at rate 1/10, and arrivals (1/5) race its return (1/2).
    for count in (1, 2):
        atom = 0.1 / 0.7 * (2 / 7) ** count
        assert found(DETERMINISTIC, f"P(V_1 = {1.5 * count})")[0] == pytest.approx(atom)
        assert found(DETERMINISTIC, f"P(Y_1 = {1.5 * count})")[0] == pytest.approx(atom / 0.7)
    jump, _ = found(DETERMINISTIC, "P(V_1 >= 3/2, S = 2) - P(V_1 > 3/2, S = 2)")
    assert jump == pytest.approx(2 / 49)
    assert found(DETERMINISTIC, "P(V_1 > 3/2)")[1] < 1e-3
    assert (
        found(DETERMINISTIC, "P(V_1 = 1)")[0] == found(DETERMINISTIC, "P(V_1 = 3, S = 1)")[0] == 0
    )
    with pytest.raises(NoResultError, match="atoms"):
        DETERMINISTIC.evaluate("p_{V_1}(1)")


def test_quantiles_and_densities_fit_the_tail():
    point, _ = found(EXPONENTIAL, "q_{V_1}(0.9)")
    tail = EXPONENTIAL.lambdify("P(V_1 > t)", ["t"])
    assert tail(point) == pytest.approx(0.1)
    slope = (tail(0.999) - tail(1.001)) / 0.002
    assert found(EXPONENTIAL, "p_{V_1}(1)")[0] == pytest.approx(slope, rel=1e-5)


def test_the_scaled_workload_tends_to_the_exponential_limit():
    model = timed(("6/13 - 1/10^6", deterministic(1), 1), SECOND, (0.01, exponential(1), "3/2"))
    limit, _ = found(model, r"P(\tilde{V}_1 > 1)")
    assert found(model, r"P(\Delta_1 V_1 > 1)")[0] == pytest.approx(limit, rel=1e-4)


def test_a_power_tail():
    for model in (HEAVY, timed(("1/5", pareto("5/2", 3), 1), SECOND)):
        ratio, _ = found(model, r"P(V_1 > 10^5) / (\kappa_1 (10^5)^{1 - \nu_1})")
        assert ratio == pytest.approx(1, rel=2e-3)


@pytest.mark.parametrize(("index", "scale"), [("3/2", 1), ("4/3", "2/3")])
def test_the_scaled_workload_tends_to_the_mittag_leffler_limit(index, scale):
    model = timed(("1/3 - 1/10^6", pareto(index, scale), 1), SECOND)  # the mean service time is 2
    limit = 1 / (1 + 6 ** float(sp.Rational(index) - 1))
    assert found(model, r"\tilde{V}_1^*(3)")[0] == pytest.approx(limit)
    assert found(model, r"V_1^*(3 \Delta_1)")[0] == pytest.approx(limit, rel=1e-4)


def test_the_mittag_leffler_tail_of_index_one_half():
    assert found(HEAVY, r"P(\tilde{V}_1 > 2)")[0] == pytest.approx(math.exp(2) * math.erfc(2**0.5))


@pytest.mark.parametrize(("quantity", "value"), [("E[V_1]", 5 / 3), ("P(V_1 > 7)", 0.0456418339)])
def test_a_function_is_nan_where_the_queue_is_unstable(quantity, value):
    function = timed(("a", exponential(1), "c"), SECOND).lambdify(quantity, ["a", "c"])
    with pytest.warns(PollingWarning, match="nan"):
        stable, unstable = function([0.4, 0.7], 1)
    assert stable == pytest.approx(value)
    assert math.isnan(unstable)
