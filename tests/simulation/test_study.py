import math
import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from symbolic_polling.errors import NoResultError, PollingError, PollingWarning
from symbolic_polling.model.description import Queue
from symbolic_polling.model.distributions import (
    Deterministic,
    Exponential,
    Moments,
    Pareto,
    Transform,
)
from symbolic_polling.model.system import System
from symbolic_polling.simulation import arrivals, server, simulate

pytestmark = pytest.mark.filterwarnings("ignore::symbolic_polling.errors.PollingWarning")

ONE = Exponential(1)
MIXED = System(
    [
        Queue(0.3, ONE, Exponential(0.1), "exhaustive", thresholds=[1], preemptive=True),
        Queue(0.2, ONE, Deterministic(0.1), "two-phase-gated"),
    ]
)


def single(rate=0.5, service=ONE, switchover=ONE):
    return System([Queue(rate, service, switchover)], "gated")


def timed(rate, timer, service=ONE):
    queues = [Queue(rate, service, timer_rate=timer), Queue(0.1, ONE, timer_rate=timer)]
    return System(queues, "time-limited")


def test_a_heavy_tail_stays_in_its_time_limited_queue():
    system = timed(0.1, 1, Pareto(2.5, 1))
    found = simulate(system, customers=1000, seed=0)
    assert list(found) == ["E[V_1]", "E[V_2]", "E[V_2^2]", "E[N_1]", "E[N_2]"]
    with pytest.raises(NoResultError, match="infinite"):
        simulate(system, "E[V_1 N_1]")
    with pytest.raises(NoResultError, match="one random variable at a time"):
        simulate(system, "E[V_2 W_2]")


def test_a_seed_repeats_the_run():
    first = simulate(MIXED, "E[W_1]", customers=1000)
    again = simulate(MIXED, "E[C]", "E[W_1]", customers=1000, seed=first.seed)
    other = simulate(MIXED, "E[W_1]", customers=1000, seed=first.seed + 1)
    assert first["E[W_1]"] == again["E[W_1]"] != other["E[W_1]"]


def test_numba_and_python_give_the_same_bits():
    pytest.importorskip("numba")
    assert server.server(True) is not server.server(False)
    fast, slow = (simulate(MIXED, customers=5000, seed=3, fast=f) for f in (True, False))
    assert fast.estimates == slow.estimates


class Unaligned(ThreadPoolExecutor):
    """Hands over each array at an odd address, as it may lie in a message from a network."""

    def submit(self, *task):
        buffers = []
        message = pickle.dumps(task, protocol=5, buffer_callback=buffers.append)
        shifted = [memoryview(bytearray(1) + buffer.raw())[1:] for buffer in buffers]
        return super().submit(*pickle.loads(message, buffers=shifted))


@pytest.mark.parametrize("fast", [True, False])
def test_unaligned_arrays_change_nothing(fast):
    with Unaligned(1) as executor:
        sent = simulate(MIXED, customers=5000, seed=3, fast=fast, executor=executor)
    assert sent.estimates == simulate(MIXED, customers=5000, seed=3, fast=fast).estimates


def test_it_runs_without_numba_and_imports_no_solver():
    script = """
import sys
sys.modules["numba"] = None
from symbolic_polling.model.description import Queue
from symbolic_polling.model.distributions import Exponential
from symbolic_polling.model.system import System
for solver in ("polling", "branching", "quantities", "time_limited"):
    sys.modules[f"symbolic_polling.{solver}"] = None
from symbolic_polling.simulation import simulate
system = System([Queue(0.5, Exponential(1), Exponential(1))], "gated")
print(simulate(system, "E[W_1]", customers=1000, seed=5)["E[W_1]"].value)
"""
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    )
    assert float(done.stdout) == simulate(single(), customers=1000, seed=5)["E[W_1]"].value


def test_a_free_index_and_a_sum():
    found = simulate(MIXED, "E[W_i]", r"\sum_i E[W_i]", "E[W_N]", customers=1000, seed=0)
    assert list(found) == ["E[W_1]", "E[W_2]", r"\sum_i E[W_i]", "E[W_N]"]
    first, second, total, last = map(float, found.values())
    assert (total, last) == (pytest.approx(first + second), second)


@pytest.mark.parametrize(
    ("system", "message"),
    [
        (System("N", "gated"), "for every N"),
        (single(service=Moments([1, 2])), "queue 1, service: .*only by moments"),
        (single(switchover=Transform("1/(1 + s)")), "queue 1, switchover: .*its transform"),
        (single(rate="a"), "no value for a; .*--set a="),
        (single(rate=1), "load is 1; a steady state needs"),
        (timed(0.5, 1), "queue 1: its load 0.5 is not below the share 0.5"),
        (timed(0.1, 1e6), "visits for each customer"),
        (single(rate=1e-12), "too light"),
        (single(switchover=Exponential("1e200")), "queue 1, switchover: .*out of the range"),
    ],
)
def test_models_that_are_refused(system, message):
    with pytest.raises(NoResultError, match=message):
        simulate(system)


def test_a_cycle_that_does_not_fit_in_memory(monkeypatch):
    monkeypatch.setattr(arrivals, "MAX_HELD", 10_000)
    with pytest.raises(NoResultError, match="too many to hold"):
        simulate(single(switchover=Deterministic(1e6)), customers=1000)


@pytest.mark.parametrize(
    ("quantity", "message"),
    [
        ("E[W_3]", "the model has no W_"),
        ("E[C_H]", "the model has no C_"),
        ("E[W_1 W_2]", "one random variable at a time"),
        ("E[e^{-W_1}]", "whole powers"),
        ("E[W_1^{11}]", "so high a moment"),
        ("P(W_1 > t)", "one random variable|not compared with a number"),
        ("E[W_i] - E[W_j]", "more than one index"),
        (r"\delta", "does not measure"),
        ("W_1", "does not measure"),
        ("2", "a constant"),
        ("E[W_1", "column"),
        (["E[W_1]"], "not text"),
    ],
)
def test_quantities_that_are_refused(quantity, message):
    with pytest.raises(PollingError, match=message):
        simulate(MIXED, quantity)


@pytest.mark.parametrize(
    ("option", "value"),
    [
        ("customers", 10),
        ("customers", math.inf),
        ("customers", "many"),
        ("seed", -1),
        ("seed", 0.5),
        ("confidence", 95),
        ("confidence", math.nan),
    ],
)
def test_options_that_are_refused(option, value):
    with pytest.raises(PollingError, match=f"{option}: .* cannot be used"):
        simulate(MIXED, **{option: value})


def test_an_infinite_moment_gets_no_estimate():
    system = single(service=Pareto(2.5, 1))
    with pytest.raises(NoResultError, match="infinite"):
        simulate(system, "E[W_1^2]")
    with pytest.warns(PollingWarning) as caught:
        found = simulate(system, customers=1000, seed=0)
    assert "E[W_1^2]" not in found
    assert any("E[W_1^2]: left out" in str(warning.message) for warning in caught)
    assert "infinite variance" in found["E[W_1]"].warning


def test_doubtful_intervals_have_a_warning_and_sound_ones_none():
    assert "too short" in simulate(single(0.99), "E[W_1]", customers=5000, seed=0)["E[W_1]"].warning
    found = simulate(single(), "E[W_1]", "P(W_1 > 500)", customers=200_000, seed=0)
    usual, rare = found.values()
    assert usual.warning == ""
    assert rare.value == 0 < rare.high
    assert "too few cases" in rare.warning
