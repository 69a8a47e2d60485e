"""Inversion of transforms whose distributions are known in closed form."""

import math

import numpy as np
import pytest
from scipy import special, stats

from symbolic_polling.errors import NoResultError
from symbolic_polling.numeric.inversion import Inverse, Ripple


def covered(estimate, truth, within):
    assert np.all(np.abs(estimate.value - truth) <= estimate.error + 1e-15)
    assert np.max(estimate.error) <= within


def around(*points):
    offsets = np.array([0, *np.geomspace(1e-9, 0.3, 12), *-np.geomspace(1e-9, 0.3, 12)])
    return np.concatenate([point + offsets for point in points])


@pytest.mark.parametrize("shape", [0.3, 1, 2.5, 40])
@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_gamma(shape, unit):
    law = stats.gamma(shape, scale=unit)
    inverse = Inverse(lambda s: np.exp(-shape * special.log1p(s * unit)), scale=unit)
    t, p = unit * np.geomspace(0.05, 200, 30), np.array([0.01, 0.5, 0.999])
    covered(inverse.tail(t), law.sf(t), 1e-9)
    covered(inverse.cdf(t), law.cdf(t), 1e-9)
    covered(inverse.density(t), law.pdf(t), 1e-8 / unit)
    covered(inverse.quantile(p), law.ppf(p), 1e-6 * unit)


def test_a_tail_without_a_mean():
    t = np.geomspace(0.01, 1e12, 30)
    covered(Inverse(lambda s: np.exp(-np.sqrt(s))).tail(t), special.erf(0.5 / np.sqrt(t)), 1e-9)


def test_edges_and_shapes():
    inverse = Inverse(lambda s: 0.25 + 0.75 / (1 + s), start=0.3)
    t = [-np.inf, 0, 0.1 + 0.2, 1e300, np.inf]
    covered(inverse.tail(t), [1, 1, 0.75, 0, 0], 1e-9)
    covered(inverse.tail(t, inclusive=True), [1, 1, 1, 0, 0], 1e-9)
    covered(inverse.mass(t), [0, 0, 0.25, 0, 0], 1e-12)
    covered(inverse.density(t), [0, 0, 0.75, 0, 0], 1e-3)
    covered(inverse.quantile([0.1, 0.625]), [0.3, 0.3 + math.log(2)], 1e-8)
    assert inverse.tail(np.ones((2, 3))).error.shape == (2, 3)
    assert inverse.tail([]).value.shape == inverse.quantile([]).value.shape == (0,)
    for method in (inverse.tail, inverse.mass, inverse.density, inverse.quantile):
        assert isinstance(method(0.5).value, float)
    assert Inverse(lambda s: (1 + s) ** -0.5).density(0).error == np.inf


def test_the_error_covers_kinks():
    inverse, t = Inverse(lambda s: (np.exp(-s) - np.exp(-3 * s)) / (2 * s)), around(1, 3)
    covered(inverse.tail(t), np.clip((3 - t) / 2, 0, 1), 1e-3)
    covered(inverse.density(t), ((t >= 1) & (t < 3)) / 2, 1)
    covered(inverse.tail([0.5, 2, 2.8, 4]), [1, 0.5, 0.1, 0], 1e-9)


@pytest.mark.parametrize("atom", [0.5, 1e-7])
def test_the_error_covers_an_atom_that_was_not_announced(atom):
    inverse, t = Inverse(lambda s: atom * np.exp(-1.7 * s) + (1 - atom) / (1 + s)), around(1.7)
    covered(inverse.tail(t), atom * (t < 1.7) + (1 - atom) * np.exp(-t), atom)
    inside = (1 - atom) * -math.expm1(-1.7) + atom / 3
    covered(inverse.quantile(inside), 1.7, 0.02)


@pytest.mark.parametrize("period", [1, 0])
@pytest.mark.parametrize("mean", [3, 400, 40000])
def test_the_error_covers_a_fine_staircase(mean, period):
    inverse = Inverse(lambda s: np.exp(mean * np.expm1(-s)), ripple=Ripple(period), accuracy=1e-14)
    t = mean + np.linspace(-2, 2, 17)
    covered(inverse.tail(t), stats.poisson.sf(np.floor(t), mean), 0.45)


def test_the_wait_in_m_d_1():
    def cdf(t):
        steps = range(int(t) + 1)
        return (
            sum(((k - t) / 2) ** k / math.factorial(k) * math.exp((t - k) / 2) for k in steps) / 2
        )

    inverse = Inverse(lambda s: s / (2 * s + np.expm1(-s)), ripple=Ripple(1, order=2))
    t = around(1, 2, 3)
    covered(inverse.cdf(t), [cdf(x) for x in t], 1e-4)
    covered(inverse.cdf([0, 0.5, 1.5, 5]), [cdf(x) for x in (0, 0.5, 1.5, 5)], 1e-9)


@pytest.mark.parametrize("mean", [0.5, 70, 3000])
def test_counts(mean):
    law, inverse = stats.poisson(mean), Inverse(lambda s: np.exp(mean * np.expm1(-s)), span=1)
    n = np.array([-1, 0, 1, 2.5, 63, 64, int(mean), 2 * int(mean), 10**9])
    covered(inverse.mass(n), law.pmf(n), 1e-9)
    covered(inverse.tail(n), law.sf(n), 1e-9)
    covered(inverse.cdf(n, inclusive=False), law.cdf(n - 0.25), 1e-9)
    covered(inverse.quantile([0.05, 0.5, 0.99]), law.ppf([0.05, 0.5, 0.99]), 0)


def test_a_lattice_of_decimals():
    inverse = Inverse(lambda s: np.exp(2 * np.expm1(-s / 10)), span=0.1, start=0.7)
    covered(inverse.mass([0.7, 1.0, 1.05]), [*stats.poisson.pmf([0, 3], 2), 0], 1e-11)
    covered(inverse.cdf(1.0), stats.poisson.cdf(3, 2), 1e-11)


def test_refusals():
    inverse = Inverse(lambda s: 1 / (1 + s))
    for level in (0, 1, 1.5, 1 - 1e-15):
        with pytest.raises(NoResultError, match="level"):
            inverse.quantile(level)
    for point in (np.nan, 1j):
        with pytest.raises(NoResultError, match="not real"):
            inverse.tail(point)
    with pytest.raises(NoResultError, match="no density"):
        Inverse(lambda s: np.exp(-s), span=1).density(1)
    with pytest.raises(NoResultError, match="exceeds 1"):
        Inverse(lambda s: 1 + s).tail(1)
