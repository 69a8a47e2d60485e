"""The boundary value problem against Markov chains, which share no step with it."""

import numpy as np
import pytest
from scipy.optimize import brentq
from time_limited.timed_models import (
    DETERMINISTIC,
    EXPONENTIAL,
    SECOND,
    THREE,
    erlang,
    exponential,
    found,
    pareto,
    phases_of_work,
    timed,
)

from symbolic_polling.errors import NoResultError
from symbolic_polling.quantities.time_limited.joint_numbers import joint_workload
from symbolic_polling.time_limited import joint
from symbolic_polling.time_limited.chain import truncated


def agrees(model, quantity, truth, slack=1e-11):
    value, error = found(model, quantity)
    assert abs(value - truth) <= error + slack * abs(truth), quantity
    assert error <= 1e-6 * abs(truth)


def test_unequal_queues_with_erlang_service():
    model = timed(("1/10", erlang(2, 1), "1/2"), ("1/10", erlang(3, "1/2"), 2))
    chain = phases_of_work([0.1, 0.1], [2, 3], [1, 0.5], [0.5, 2], 100)
    n, both = np.arange(100), chain.sum(axis=2)
    agrees(model, "E[V_1 V_2]", n / 2 @ both @ n / 6, 1e-9)
    agrees(model, "E[V_1^2 V_2]", n * (n + 1) / 4 @ both @ n / 6, 1e-9)
    agrees(model, "P(V_1 = 0, V_2 = 0, S = 2)", chain[0, 0, 1])
    agrees(model, "P(N_1 > 0, V_2 = 0)", both[1:, 0].sum())
    agrees(model, "P(V_1 > 0, V_2 > 0, S = 1)", chain[1:, 1:, 0].sum())
    for s1, s2 in [(0.25, 0.5), (0.01, 40), (300, 70)]:  # inside the contours, and far outside
        truth = (1 + s1 / 2) ** -n @ both @ (1 + s2 / 6) ** -n
        agrees(model, f"E[e^{{-{s1} V_1 - {s2} V_2}}]", truth)


def test_on_a_zero_of_the_kernel():
    def kernel(s2):
        a = 0.4 * 2 / 3 + 0.2 * s2 / (1.5 + s2)
        return (1 - 2 + a) * (2 - s2 + a) - 2

    s2 = brentq(kernel, 3, 50, xtol=1e-15)
    value, error = joint_workload(EXPONENTIAL).lst(2.0, s2)
    both = truncated(EXPONENTIAL, (1, 2), 1e-13).distribution.sum(axis=2)
    n1, n2 = map(np.arange, both.shape)
    assert abs(value - 3.0**-n1 @ both @ (1 + s2 / 1.5) ** -n2) <= error < 1e-8


def test_fast_timers_do_not_hide_the_slow_queues():
    """A wide fit of the boundary functions settles here, on a value that is 70 times too large."""
    model = timed((0.25, exponential(1), 234), (0.5, exponential(0.5), 282))
    both = truncated(model, (1, 2), 1e-14, power=4).distribution.sum(axis=2)
    n1, n2 = (np.arange(size) * np.arange(1, size + 1) for size in both.shape)
    inputs = [[0.25, 0.5, 1.5, 6, 30], [0.25, 0.25, 0.375, 0.75, 1.875]]
    value, error = joint_workload(model).moment((2, 2), inputs)
    assert abs(value - n1 @ both @ n2 / 4) <= error


def test_queue_lengths_by_either_route():
    chain = truncated(EXPONENTIAL, (1, 2), 1e-14, power=3).distribution
    n1, n2 = map(np.arange, chain.shape[:2])
    agrees(EXPONENTIAL, "E[N_1 N_2^2]", n1 @ chain.sum(axis=2) @ n2**2)
    assert found(EXPONENTIAL, "E[(1/2)^{N_1} (1/3)^{N_2}]")[0] == pytest.approx(
        found(EXPONENTIAL, "E[e^{-V_1 - 3 V_2}]")[0], abs=1e-11
    )


def test_two_of_three_queues():
    chain = phases_of_work([0.2, 0.1], [1, 1], [1, 2 / 3], [1, 2, 1.5], 45)
    n = np.arange(45)
    agrees(THREE, "E[V_1 V_2]", n @ chain.sum(axis=2) @ n * 2 / 3, 1e-9)
    agrees(THREE, "P(N_1 > 1, N_2 = 1, S = 3)", chain[2:, 1, 2].sum(), 1e-9)


def test_the_joint_transform_is_symmetric_and_has_the_marginals():
    lst = DETERMINISTIC.lambdify("E[e^{-s V_1 - t V_2}]", ["s", "t"])
    assert lst(0.3, 5) == pytest.approx(lst(5, 0.3), rel=1e-10)
    assert lst(2, 0) == pytest.approx(found(DETERMINISTIC, "V_1^*(2)")[0], rel=1e-10)


def test_what_does_not_settle_is_refused(monkeypatch):
    monkeypatch.setattr(joint, "_COUNTS", (64, 128))
    with pytest.raises(NoResultError, match="does not settle"):
        timed(("1/25", pareto("11/10", 1), 1), SECOND).evaluate("E[e^{-V_1 - V_2}]")
