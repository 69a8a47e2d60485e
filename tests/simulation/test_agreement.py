"""The simulator against exact values. Seeds are fixed, so no test fails by chance."""

import json
import math
from pathlib import Path

import pytest

from symbolic_polling.model.description import PriorityClass, Queue
from symbolic_polling.model.distributions import (
    Deterministic,
    Erlang,
    Exponential,
    Gamma,
    Hyperexponential,
    Pareto,
    Uniform,
)
from symbolic_polling.model.file import settings_of
from symbolic_polling.model.system import System
from symbolic_polling.simulation import simulate, study

pytestmark = pytest.mark.filterwarnings("ignore::symbolic_polling.errors.PollingWarning")

CASES = json.loads(Path(__file__).with_name("steady_state.json").read_text(encoding="utf-8"))
TIMES = [
    Deterministic(1),
    Exponential(1),
    Erlang(3, 1),
    Gamma(0.5, 1),
    Uniform(0.25, 1.75),
    Hyperexponential([0.2, 0.8], [3, 0.5]),
    Pareto(11, 10),
]
NONE = Deterministic(0)


def agree(system, expected, customers=400_000, sharpness=0.1):
    """Each value lies in its 99.99% interval, and the first interval is narrow enough to tell."""
    found = simulate(system, *expected, customers=customers, seed=2, confidence=0.9999)
    assert {name: found[name] for name, x in expected.items() if x not in found[name]} == {}
    first = next(iter(found.values()))
    assert first.high - first.value < sharpness * first.value


@pytest.mark.parametrize("name", CASES)
def test_known_models(name):
    agree(System(**settings_of(CASES[name]["model"])), CASES[name]["expect"], 700_000)


@pytest.mark.parametrize("time", TIMES, ids=lambda time: type(time).__name__)
def test_pollaczek_khinchine(time):
    wait = float(time.moment(2)) / 2  # at rate 1/2 and load 1/2
    expected = {"E[W_1]": wait, "E[T]": wait + 1, "E[N_1]": (wait + 1) / 2, "P(N_1 = 0)": 0.5}
    agree(System([Queue(0.5, time, NONE)], "exhaustive"), expected, 200_000)


@pytest.mark.parametrize("time", TIMES, ids=lambda time: type(time).__name__)
def test_vacations_while_empty_rounds_are_skipped(time):
    rate, away = 0.2, float(time.moment(2))
    expected = {
        "E[W_1]": rate * 0.01 / (2 * (1 - rate / 10)) + away / 2,
        "E[C]": 1 / (1 - rate / 10),
        "E[I_1^2]": away,
    }
    agree(System([Queue(rate, Deterministic(0.1), time)], "exhaustive"), expected, 100_000, 0.05)


@pytest.mark.parametrize("switchover", [0, 1e-9, 0.05, 1])
@pytest.mark.parametrize("phases", [0, 1, 3])
def test_symmetric_queues(phases, switchover):
    """The pseudo-conservation law gives the mean wait; 0 phases is exhaustive service."""
    n, load, r = 3, 0.6, 3 * switchover
    left = (phases - 1 + load / n) if phases else 0  # in cycles
    wait = load / (1 - load) + 2 * r / 3 + r / (1 - load) * (load * (1 - 1 / n) / 2 + left)
    queues = [Queue(load / n, Exponential(1), Exponential(switchover))] * n
    system = System(queues, f"{phases}-phase-gated" if phases else "exhaustive")
    cycle = r / (1 - load)
    expected = {"E[W]": wait, "E[W_2]": wait, "E[C_3^*]": cycle, "E[V_1]": cycle * load / n}
    agree(system, expected, 200_000)


@pytest.mark.parametrize("preemptive", [False, True])
def test_three_priority_levels_by_cobham(preemptive):
    rates, means = [0.2, 0.1, 0.3], [0.5, 2, 1]
    classes = [PriorityClass(*c) for c in zip("HML", rates, map(Exponential, means), strict=True)]
    expected, above = {}, 0
    for k, name in enumerate("HML"):
        felt = range(k + 1 if preemptive else 3)
        own = above + rates[k] * means[k]
        wait = sum(rates[j] * means[j] ** 2 for j in felt) / ((1 - above) * (1 - own))
        sojourn = wait + means[k] / (1 - above * preemptive)
        expected |= {f"E[T_{name}]": sojourn, f"E[W_{name}]": wait}
        expected[f"E[N_{name}]"] = rates[k] * sojourn
        above = own
    queue = Queue(switchover=NONE, classes=classes, preemptive=preemptive)
    agree(System([queue], "exhaustive"), expected)


def test_distributions_and_formulas_in_mm1():
    expected = {
        "E[T_1]": 2,
        "P(W_1 = 0)": 0.5,
        "P(2 < T_1)": math.exp(-1),
        "P(1 < T_1 < 2)": math.exp(-0.5) - math.exp(-1),
        "P(N_1 >= 3)": 1 / 8,
        "Var(N_1)": 2,
        "sqrt(Var(T_1))/E[T_1]": 1,
        "E[(T_1 - 2)^2]": 4,
    }
    agree(System([Queue(0.5, Exponential(1), NONE)], "gated"), expected)


def test_an_atom_stays_on_its_side_of_the_level():
    system = System([Queue(5, Deterministic(0.1), NONE)], "gated")
    agree(system, {"P(T_1 <= 0.1)": 0.5, "P(T_1 < 0.1)": 0}, 100_000)


def timed(*queues):
    return System([Queue(a, b, timer_rate=c) for a, b, c in queues], "time-limited")


def test_time_limited_queues_with_exponential_service():
    expected = {
        "E[V_1]": 5 / 3,
        "E[V_1^2]": 134 / 15,
        "Var(V_2)": 4208 / 3645,
        "P(V_1 > 5/2)": 0.24461219,
        "E[V_1 V_2]": 0.86884322,
        "E[N_2]": 8 / 9,
        "E[T_2]": 8 / 9 / 0.2,
        "Cov(N_1, N_2)": -0.17821665,
        "P(N_1 = 0, N_2 = 0, S = 1)": 0.12505513,
        "P(N_1 = 2, N_2 = 1, S = 2)": 0.01084452,
        "P(W_1 = 0)": 2 / 3 - 0.4,  # the server is there, and idle
    }
    agree(timed((0.4, Exponential(1), 1), (0.2, Exponential("2/3"), 2)), expected, 600_000)


def test_time_limited_queues_with_deterministic_service():
    expected = {"E[V_2]": 15 / 8, "P(V_1 > 1/2)": 0.59302879, "E[V_1 V_2]": 2.44841315}
    # No wait, and no interruption.
    expected["P(T_1 = 1.5)"] = (0.5 - 0.3) * math.exp(-0.75)
    agree(timed(*[(0.2, Deterministic(1.5), 0.5)] * 2), expected)


def test_one_time_limited_queue_is_mg1():
    agree(timed((0.5, Deterministic(1), 3)), {"E[W]": 0.5, "E[V_1]": 0.5, "E[N_1]": 0.75}, 100_000)


def test_slow_timers_whose_visits_span_blocks(monkeypatch):
    monkeypatch.setattr("symbolic_polling.simulation.timed._BLOCK", 1)
    system = timed(*[(1, Deterministic(1e-6), c) for c in (0.02, 0.04, 0.01)])
    # Queue 1 waits for the rest of an intervisit time with mean 125 and second moment 26250.
    wait = 26250 / (2 * 175)
    expected = {"E[W_1]": wait, "E[N_1]": wait, "P(S = 2)": 1 / 7}
    agree(system, expected, 200_000, 0.5)


def test_coverage(monkeypatch):
    """Of 100 80% intervals, 70 to 90 hold the mean: so they do 99 times in 100 if they are right.

    Intervals that are half or twice as wide would hold it 48 or 99 times.
    """
    monkeypatch.setattr(study, "REPLICATIONS", 8)
    system = System([Queue(0.4, Exponential(1), Deterministic(2))], "exhaustive")
    runs = (
        simulate(system, "E[W_1]", customers=16_000, seed=s, confidence=0.8) for s in range(100)
    )
    assert 70 <= sum(5 / 3 in run["E[W_1]"] for run in runs) <= 90
