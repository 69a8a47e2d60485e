"""Formulas as functions on arrays."""

import mpmath
import numpy as np
import pytest
import sympy as sp

import symbolic_polling as polling
from symbolic_polling import Exponential, Model, PollingError, PollingWarning, Queue, Uniform


def two_queues(first="a1", second="a2", discipline="two-phase-gated"):
    queues = [
        Queue(first, Exponential(1), Exponential(1)),
        Queue(second, Uniform(1, 2), Uniform(0, 3)),
    ]
    return Model(queues, discipline)


@pytest.mark.parametrize("backend", ["numpy", "mpmath"])
@pytest.mark.parametrize("quantity", ["E[W_1]", r"E[\tilde{W}_2^2]", r"P(\tilde{W}_1 > 3)"])
def test_arguments_broadcast(quantity, backend):
    model = two_queues()
    found = model.lambdify(quantity, ["a1", "a2"], backend)([[0.125], [0.25]], [0.125, 0.25, 0.375])
    assert found.shape == (2, 3)
    expected = model.subs({"a1": 0.25, "a2": 0.375}).evaluate(quantity, numeric=True)
    assert float(found[1, 2]) == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize("backend", ["numpy", "mpmath"])
@pytest.mark.parametrize("discipline", ["gated", "exhaustive", "two-phase-gated", "globally-gated"])
@pytest.mark.parametrize(
    ("transform", "mean"),
    [(r"\tilde{W}_2^*(s)", r"E[\tilde{W}_2]"), ("W_2^*(s)", "E[W_2]"), ("B_2^*(s)", "b_2")],
)
def test_a_transform_is_right_at_and_next_to_zero(transform, mean, discipline, backend):
    model = two_queues(0.1, 0.2, discipline)
    at_zero, tiny, small = model.lambdify(transform, ["s"], backend)([0, 1e-300, 1e-9])
    assert (float(at_zero), float(tiny)) == pytest.approx((1, 1), abs=1e-15)
    assert float(1 - small) / 1e-9 == pytest.approx(model.evaluate(mean, numeric=True), rel=1e-5)


def test_mpmath_keeps_the_working_precision():
    model = two_queues("a1", 0.2)
    exact = model.subs({"a1": "1/3"}).evaluate(r"\tilde{W}_1^*(s)")
    exact = exact.evalf(60, subs=dict.fromkeys(exact.free_symbols, sp.Float(1, 70) / 7))
    with mpmath.workdps(50):
        function = model.lambdify(r"\tilde{W}_1^*(s)", ["a1", "s"], "mpmath")
        found = function(mpmath.mpf(1) / 3, mpmath.mpf(1) / 7)
        assert abs(found - mpmath.mpf(str(exact))) < 1e-45


def test_a_transform_takes_complex_arguments():
    function = two_queues(0.1, 0.2).lambdify(r"\tilde{W}_1^*(s)", ["s"])
    mean = two_queues(0.1, 0.2).evaluate(r"E[\tilde{W}_1]", numeric=True)
    assert -function(1e-7j).imag / 1e-7 == pytest.approx(mean, rel=1e-6)


@pytest.mark.parametrize(
    "name",
    ["lambda", "gamma", "S", "E", "I", "pi", "exp1", "numpy", "sum", "def", "i", "N", "delta"],
)
@pytest.mark.filterwarnings("ignore::symbolic_polling.PollingWarning")
def test_any_name_will_do(name):
    expected = two_queues(0.1, 0.2).evaluate(r"E[\tilde{W}_i]", numeric=True)
    function = two_queues(name, 0.2).lambdify(r"E[\tilde{W}_j]", [name])
    assert function(0.1) == pytest.approx(expected)


@pytest.mark.parametrize("backend", ["numpy", "mpmath"])
def test_the_model_for_every_size_takes_arrays_of_any_length(backend):
    delta = polling.load("gated").lambdify(r"\delta", [r"\hat{\rho}_i"], backend)
    for size in (2, 4, 512):
        assert float(delta(np.full(size, 1 / size))) == pytest.approx((1 + 1 / size) / 2)
    assert [float(x) for x in delta([[0.5, 0.5], [0.25, 0.75]])] == [0.75, 0.8125]


def test_the_load_can_be_an_argument():
    model = two_queues(1, 2)
    approximation = model.lambdify(r"E[\tilde{W}_1]/(1 - \rho)", ["rho"])
    assert approximation(0.9) == pytest.approx(10 * model.evaluate(r"E[\tilde{W}_1]", numeric=True))


@pytest.mark.parametrize("backend", ["numpy", "mpmath"])
@pytest.mark.parametrize("bad", [0.7, 0.9, -0.1])
def test_an_unstable_or_impossible_point_is_nan_with_a_warning(bad, backend):
    function = two_queues("a1", 0.2).lambdify("E[W_1]", ["a1"], backend)
    with pytest.warns(PollingWarning, match="nan where"):
        good, other = function([0.1, bad])
    assert good > 0
    assert np.isnan(float(other))


def test_shares_must_sum_to_one():
    delta = polling.load("gated").lambdify(r"\delta", ["rho_hat"])
    with pytest.warns(PollingWarning):
        assert np.isnan(delta([0.2, 0.2]))


@pytest.mark.parametrize(
    ("args", "backend", "words"),
    [
        (["a1"], "numpy", "also depends on a"),
        (["a1", "a2", "a3"], "numpy", "no symbol"),
        (["a1", "a1"], "numpy", "twice"),
        (["a1", "a2"], "torch", "numpy or mpmath"),
    ],
)
def test_bad_arguments_are_refused(args, backend, words):
    with pytest.raises(PollingError, match=words):
        two_queues().lambdify("E[W_1]", args, backend)


def test_bad_values_are_refused():
    function = polling.load("gated").lambdify(r"\delta", [r"\lambda_i", "b_i"])
    with pytest.raises(PollingError, match="lengths"):
        function([1, 2], [1, 2, 3])
    with pytest.raises(PollingError, match="not a number"):
        function(["1", "2"], [1, 2])
    with pytest.raises(TypeError, match="takes 2"):
        function([1, 2])
