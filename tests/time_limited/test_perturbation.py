from itertools import pairwise

import numpy as np
import pytest
from time_limited.timed_models import EXPONENTIAL, exponential, found, phases_of_work, timed

from symbolic_polling.errors import NoResultError, PollingError
from symbolic_polling.time_limited.chain import truncated
from symbolic_polling.time_limited.perturbation import Perturbation

EXPANSION = Perturbation(EXPONENTIAL)
SMALL = Perturbation(EXPONENTIAL, 0.1)


def test_the_aggregated_chain_is_two_independent_queues():
    n1, n2 = map(np.arange, EXPANSION.chain.shape[:2])
    limit = np.einsum("i,j,k", 0.4 * 0.6**n1, 0.6 * 0.4**n2, [2 / 3, 1 / 3])
    assert np.abs(EXPANSION.coefficient(0) - limit).max() < 1e-10
    assert np.abs(limit.sum(axis=2).ravel() @ EXPANSION.aggregated).max() < 1e-15


def test_the_deviation_matrices():
    assert SMALL.server_deviation == pytest.approx(-np.array([[-1, 1], [2, -2]]) / 9)
    deviation, generator = SMALL.aggregated_deviation(), SMALL.aggregated.toarray()
    limit = SMALL.coefficient(0).sum(axis=2).ravel()
    for product in (deviation @ generator, generator @ deviation):
        assert np.abs(product - limit + np.identity(len(limit))).max() < 1e-11
    assert np.abs(limit @ deviation).max() < 1e-11


def test_the_coefficients_balance_each_power():
    terms = [EXPANSION.coefficient(m).ravel() for m in range(4)]
    for lower, higher in pairwise(terms):
        flow = higher @ EXPANSION.unperturbed + lower @ EXPANSION.perturbation
        assert np.abs(flow).max() < 1e-13
        assert abs(higher.sum()) < 1e-13
    assert found(EXPONENTIAL, r"\pi^{(2)}(1, 0, 2)")[0] == pytest.approx(
        EXPANSION.coefficient(2)[1, 0, 1]
    )


def test_the_series_is_refused_where_it_diverges():
    assert EXPANSION.radius == pytest.approx(0.85, abs=0.02)
    assert found(EXPONENTIAL, r"\varepsilon^*")[0] == pytest.approx(0.85, abs=0.02)
    assert np.abs(EXPANSION.coefficient(150)).max() > 1
    with pytest.raises(NoResultError, match=r"diverges.*0\.86"):
        EXPANSION.series()


def test_a_wrong_radius_cannot_release_a_divergent_sum():
    expansion = Perturbation(EXPONENTIAL, 1e-3)
    expansion.radius = 2.0
    with pytest.raises(NoResultError, match="misses the accuracy"):
        expansion.series()


@pytest.mark.parametrize(("method", "epsilon"), [("series", 0.5), ("resolvent", 1)])
def test_against_a_chain_built_state_by_state(method, epsilon):
    truth = phases_of_work([0.4, 0.2], [1, 1], [1, 2 / 3], [1 / epsilon, 2 / epsilon], 65)
    result = getattr(EXPANSION, method)(epsilon)
    difference = result.probabilities[:20, :20] - truth[:20, :20]
    assert np.abs(difference).sum() / 2 <= result.error <= 1e-9


def test_three_queues():
    model = timed(*[("1/50", exponential(1), timer) for timer in (4, 5, 6)])
    result = Perturbation(model, 1e-6).series()
    exact, _ = found(model, "P(N_3 = 1, S = 2)")
    assert abs(result.probabilities[:, :, 1, 1].sum() - exact) <= result.error


@pytest.mark.parametrize("accuracy", [1e-2, 1e-5, 1e-8])
def test_the_truncation_follows_the_accuracy_and_its_bound_holds(accuracy):
    chain = truncated(EXPONENTIAL, (1, 2), accuracy)
    error = abs(chain.distribution[0].sum() - 17 / 45)
    assert accuracy / 1e4 < error <= chain.bound(chain.distribution) <= accuracy


@pytest.mark.parametrize("value", [0, -1, 2, float("nan"), "1", None])
def test_bad_arguments(value):
    with pytest.raises(PollingError, match="accuracy"):
        Perturbation(EXPONENTIAL, value)
    with pytest.raises(PollingError, match="epsilon"):
        EXPANSION.resolvent(value)
