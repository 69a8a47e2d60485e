"""A vectorised function keeps its digits where they cancel, or says that it has not."""

from fractions import Fraction

import mpmath
import numpy as np
import pytest

import symbolic_polling as polling
from symbolic_polling import Deterministic, Exponential, Model, PollingWarning, Queue
from symbolic_polling.numeric import accuracy

pytestmark = pytest.mark.filterwarnings("error")
both = pytest.mark.parametrize("backend", ["numpy", "mpmath"])
UNIT = Exponential(1)
PLAIN = Model([Queue("1/4", UNIT, Deterministic(1))] * 2, "gated")
SPLIT = Model([Queue("1/4", UNIT, UNIT, thresholds=["t"]), Queue("1/5", UNIT, UNIT)], "gated")


def close(found, expected, tolerance=1e-10):
    np.testing.assert_allclose(np.array(found, complex), expected, rtol=tolerance, atol=0)


def timed(rate):
    return Model([Queue(a, UNIT, timer_rate=1) for a in (rate, "1/5")], "time-limited")


@both
def test_service_below_a_tiny_threshold_is_uniform(backend):
    close(SPLIT.lambdify("b_H", ["t"], backend)([1e-12, 1e-30]), [5e-13, 5e-31])
    close(SPLIT.lambdify("Var(B_H)", ["t"], backend)(1e-12), 1e-24 / 12)


def test_service_above_a_huge_threshold_survives_underflow():
    close(SPLIT.lambdify("b_L", ["t"])([1, 740, 800]), [2, 741, 801])


@both
def test_a_load_next_to_one(backend):
    model = Model([Queue("a", Exponential("0.3"), UNIT)], "exhaustive")
    rate = (1 - Fraction(1, 10**12)) / Fraction(3, 10)
    close(model.lambdify("E[C]", ["a"], backend)(rate), 1e12)


def test_mpmath_has_all_the_digits_of_its_precision():
    with mpmath.workdps(40):
        t = mpmath.mpf(10) ** -25
        assert abs(SPLIT.lambdify("b_H", ["t"], "mpmath")(t) / (t / 2 - t**2 / 12) - 1) < 1e-38


@both
def test_a_removable_singularity_gets_its_limit(backend):
    close(PLAIN.lambdify("(1 - B_1^*(s))/s", ["s"], backend)([0, 1e-14, 1]), [1, 1, 0.5])
    assert PLAIN.lambdify("1/(s - 1)", ["s"], backend)(1) == np.inf


@both
def test_a_singularity_with_no_limit_is_nan_with_a_warning(backend):
    function = PLAIN.lambdify("(B_1^*(x) - 1)/(B_1^*(y) - 1)", ["x", "y"], backend)
    with pytest.warns(PollingWarning, match="singular"):
        assert np.isnan(float(function(0, 0)))


def test_an_identity_is_zero():
    function = PLAIN.lambdify("B_1^*(s) + s B_1^*(s) - 1", ["s"])
    assert not function([0.1, 0.3, 7]).any()


def test_digits_cancel_under_a_sum_for_every_size():
    function = polling.load("gated").lambdify("E[V_i]", ["lambda", "b", "r"])
    rates = [[Fraction(1, 4)] * 2, [Fraction(1, 3), Fraction(2, 3) - Fraction(1, 10**12)]]
    close(function(rates, [1, 1], 3), [[1.5, 1.5], [1e12, 2e12 - 3]])


def test_too_many_doubtful_points_get_a_warning(monkeypatch):
    monkeypatch.setattr(accuracy, "MAX_WORK", 0)
    with pytest.warns(PollingWarning, match="digits cancel at many points"):
        SPLIT.lambdify("b_H", ["t"])(np.full(50, 1e-12))


def test_a_time_limited_transform_next_to_instability():
    model = timed("1/2 - 1e-12")
    close(model.lambdify("V_1^*(s)", ["s"])(1e-12), float(model.evaluate("V_1^*(1e-12)")))


@both
def test_a_rough_inversion_gets_a_warning(backend):
    with pytest.warns(PollingWarning, match="may be off by up to"):
        timed("1/2 - 1e-12").lambdify("P(V_1 > t)", ["t"], backend)(1e12)
    assert 0 < timed("1/4").lambdify("P(V_1 > t)", ["t"], backend)(1) < 1


@pytest.mark.parametrize(
    ("model", "name"),
    [(PLAIN, r"\tilde{W}_1"), (PLAIN, r"\bar{W}_1"), (timed(0.4), r"\tilde{V}_1")],
)
def test_a_time_exceeds_every_negative_level(model, name):
    close(model.lambdify(f"P({name} > t)", ["t"])([-1, 0]), [1, 1])
    close(model.lambdify(f"P({name} < t)", ["t"])([-1, 0]), [0, 0])


@pytest.mark.parametrize(
    ("model", "quantity"),
    [
        (PLAIN, r"E[\tilde{W}_1^t]"),
        (PLAIN, r"\tilde{W}_1^*(t)"),
        (PLAIN, "B_1^*(t)"),
        (timed(0.4), "I_1^*(t)"),
    ],
)
def test_a_mean_that_diverges_is_nan(model, quantity):
    with pytest.warns(PollingWarning, match="does not hold"):
        found = model.lambdify(quantity, ["t"])([-3, 0])
    assert np.isnan(found[0])
    assert found[1] == 1


def test_a_closed_form_is_continued_to_complex_points():
    close(PLAIN.lambdify("B_1^*(s)", ["s"])(-2 + 1j), 1 / (-1 + 1j))
