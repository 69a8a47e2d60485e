"""Moments and transforms against quadrature of SciPy's densities."""

import math

import numpy as np
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, stats

from symbolic_polling.algebra.special import closed_form
from symbolic_polling.errors import ModelError, NoResultError
from symbolic_polling.model.distributions import (
    NAMED,
    Deterministic,
    Erlang,
    Exponential,
    Gamma,
    Hyperexponential,
    Moments,
    Pareto,
    Transform,
    Uniform,
)
from symbolic_polling.model.transforms import UniformLST
from symbolic_polling.model.values import parameter


def mixture(x):
    return 0.3 * math.exp(-x / 2) / 2 + 0.7 * math.exp(-x / 0.25) / 0.25


def inverse_gaussian(x):
    return math.exp(-((x - 1) ** 2) / (2 * x)) / math.sqrt(2 * math.pi * x**3)


DENSITIES = [
    (Exponential(1.7), stats.expon(scale=1.7).pdf, 0, np.inf),
    (Erlang(3, 0.9), stats.erlang(3, scale=0.3).pdf, 0, np.inf),
    (Gamma(2.5, 2), stats.gamma(2.5, scale=0.8).pdf, 0, np.inf),
    (Uniform(0.5, 2.25), stats.uniform(0.5, 1.75).pdf, 0.5, 2.25),
    (Hyperexponential([0.3, 0.7], [2, 0.25]), mixture, 0, np.inf),
    (Pareto(7.5, 3), stats.lomax(7.5, scale=3).pdf, 0, np.inf),
    (Transform("(1 - exp(-2*s))/(2*s)"), lambda x: 0.5, 0, 2),
    (Transform("exp(1 - sqrt(1 + 2*s))"), inverse_gaussian, 0, np.inf),
]


def test_every_named_distribution_is_covered():
    assert {type(case[0]) for case in DENSITIES} | {Deterministic} >= set(NAMED.values())


@pytest.mark.parametrize(("time", "density", "low", "high"), DENSITIES)
def test_moments_and_transform_by_quadrature(time, density, low, high):
    def mean(function):
        return integrate.quad(lambda x: function(x) * density(x), low, high)[0]

    for k in range(5):
        assert float(time.moment(k)) == pytest.approx(mean(lambda x, k=k: x**k), rel=1e-7)
    expected = complex(
        mean(lambda x: math.exp(-0.7 * x) * math.cos(x / 2)),
        -mean(lambda x: math.exp(-0.7 * x) * math.sin(x / 2)),
    )
    value = time.lst(sp.Rational(7, 10) + sp.I / 2)
    assert complex(value.evalf()) == pytest.approx(expected, rel=1e-7)
    assert complex(closed_form(value).evalf()) == pytest.approx(expected, rel=1e-7)


@pytest.mark.parametrize("time", [case[0] for case in DENSITIES] + [Deterministic(1.5)])
def test_a_transform_keeps_its_digits_near_zero(time):
    s = sp.Rational(1, 10**20)
    assert time.lst(sp.S.Zero) == 1
    assert float((1 - time.lst(s).evalf(40)) / s) == pytest.approx(float(time.moment(1)))


def test_the_uniform_transform_in_double_precision():
    values = UniformLST.with_numpy(np.array([0, 1e-12, 1]), 1, 3)
    assert values == pytest.approx([1, 1 - 2e-12, (math.exp(-1) - math.exp(-3)) / 2], rel=1e-14)


def test_deterministic():
    assert Deterministic(1.5).moment(3) == sp.Rational(27, 8)
    assert Deterministic(1.5).lst(sp.Integer(2)) == sp.exp(-3)


def test_a_symbolic_transform_gives_the_moments_of_its_family():
    for k in (1, 2, 5):
        written = Transform("(1 + s*m/n)^(-n)").moment(k)
        assert sp.cancel(written - Gamma("n", "m").moment(k)) == 0


@pytest.mark.parametrize(
    ("time", "order"),
    [(Pareto(2, 1), 2), (Pareto(2.5, 1), 3), (Transform("1/(1 + s/(1 + sqrt(s)))"), 2)],
)
def test_an_infinite_moment_is_no_number(time, order):
    assert time.moment(order - 1).is_positive
    with pytest.raises(NoResultError, match="infinite"):
        time.moment(order)


def test_moments_that_are_left_out_stay_symbolic():
    time = Moments([1], stem=("b", "2"))
    assert time.moment(3) == parameter("b3_2")
    assert time.lst(sp.S.One) is None
    assert time.subs({parameter("b2_2"): sp.Integer(5)}).moment(2) == 5
    with pytest.raises(ModelError, match="at least 1"):
        time.subs({parameter("b2_2"): sp.S.Half})


@settings(derandomize=True, max_examples=20, deadline=None)
@given(st.lists(st.integers(0, 9), min_size=1, max_size=4))
def test_the_moments_of_a_sample_are_possible_and_the_last_cannot_be_lowered(sample):
    # n atoms leave no room below the moment of order 2n.
    orders = range(1, 2 * len(set(sample)) + 1)
    moments = [sp.Rational(sum(x**k for x in sample), len(sample)) for k in orders]
    assert Moments(moments).moment(len(moments)) == moments[-1]
    with pytest.raises(ModelError):
        Moments([*moments[:-1], moments[-1] - sp.Rational(1, 1000)])


@pytest.mark.parametrize(
    ("kind", "arguments", "words"),
    [
        (Moments, [[1, 0.5]], "moments: .* at least 1; .* not variances"),
        (Moments, [[1, 2, 3]], "moment 3 is 3, but must be at least 4"),
        (Moments, [[1, 1, 2]], "fix the distribution"),
        (Moments, [[0, 1]], "fix the distribution"),
        (Moments, [["a", "a^2/2"]], "at least a"),
        (Moments, [[1, "a", 6, 24, 1]], "moment 5 is 1"),
        (Moments, [[1] * 41], "too many"),
        (Moments, ["1, 2"], "not a list"),
        (Exponential, [-1], "mean: -1 is negative"),
        (Erlang, [2.5, 1], "phases: .* gamma"),
        (Gamma, [0, 1], "shape: 0 is zero"),
        (Uniform, [2, 1], "not above"),
        (Hyperexponential, [[0.5, 0.4], [1, 2]], "sum to 9/10"),
        (Hyperexponential, [[1.5, -0.5], [1, 2]], "entry 2: -1/2 is negative"),
        (Hyperexponential, [[1], [1, 2]], "one probability for each mean"),
        (Transform, ["2/(1 + s)"], "lst: it is 2 at s = 0"),
        (Transform, ["1/(1 - s)"], "grows with s"),
        (Transform, ["1 - s"], "no distribution has these moments"),
        (Transform, ["1/(1 + s) + s^7"], "must fall"),
        (Transform, ["1/(1 + s^a)"], "exponent"),
        (Transform, ["1/(1 + 0,5*s)"], "write a decimal point"),
    ],
)
def test_impossible_distributions(kind, arguments, words):
    with pytest.raises(ModelError, match=words) as caught:
        kind(*arguments)
    assert caught.value.remedy
