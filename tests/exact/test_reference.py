"""Values from independent solvers, and formulas from the literature."""

import json
from pathlib import Path

import pytest
import sympy as sp
from exact.support import symbol

from symbolic_polling import Model
from symbolic_polling.algebra.rational import is_zero
from symbolic_polling.model.description import PriorityClass, Queue
from symbolic_polling.model.distributions import Deterministic, Exponential
from symbolic_polling.model.file import settings_of

CASES = json.loads(Path(__file__).with_name("cases.json").read_text())


@pytest.mark.parametrize("numeric", [False, True])
@pytest.mark.parametrize("name", CASES)
def test_reference_values(name, numeric):
    model = Model(**settings_of(CASES[name]["model"]))
    for quantity, expected in CASES[name]["expect"].items():
        found = model.evaluate(quantity, numeric=numeric)
        if isinstance(expected, list):
            assert float(found) == pytest.approx(expected[0], abs=expected[1]), quantity
        elif numeric:
            assert float(found) == pytest.approx(float(sp.Rational(expected)), rel=1e-14), quantity
        else:
            assert found == sp.Rational(expected), quantity


@pytest.mark.parametrize("discipline", ["exhaustive", "gated"])
def test_one_queue_is_the_vacation_model(discipline):
    rate, b, b2, r, r2 = map(symbol, ["lambda_1", "b_1", "b2_1", "r_1", "r2_1"])
    load = rate * b
    expected = rate * b2 / (2 * (1 - load)) + r2 / (2 * r)
    if discipline == "gated":
        expected += load * r / (1 - load)
    assert is_zero(Model(1, discipline).evaluate("E[W_1]") - expected)


def test_no_switchover_gives_takacs_second_moment():
    rate, b, b2, b3 = map(symbol, ["lambda_1", "b_1", "b2_1", "b3_1"])
    model = Model([Queue(switchover=Deterministic(0))], "gated")
    mean = rate * b2 / (2 * (1 - rate * b))
    assert is_zero(model.evaluate("E[W_1^2]") - 2 * mean**2 - rate * b3 / (3 * (1 - rate * b)))
    assert model.evaluate("E[C_1^2]") == model.evaluate("E[C]") == 0


@pytest.mark.parametrize("preemptive", [False, True])
def test_one_queue_without_switchover_gives_cobham(preemptive):
    classes = [PriorityClass(name) for name in "HML"]
    queue = Queue(switchover=Deterministic(0), classes=classes, preemptive=preemptive)
    model = Model([queue], "exhaustive")
    loads = [symbol(f"lambda_{name}") * symbol(f"b_{name}") for name in "HML"]
    residuals = [symbol(f"lambda_{name}") * symbol(f"b2_{name}") / 2 for name in "HML"]
    for n, name in enumerate("HML"):
        free = 1 - sum(loads[:n])
        wait = sum(residuals[: n + 1] if preemptive else residuals) / (free * (free - loads[n]))
        service = symbol(f"b_{name}") / (free if preemptive else 1)
        assert is_zero(model.evaluate(f"E[W_{name}]") - wait)
        assert is_zero(model.evaluate(f"E[T_{name}]") - wait - service)


def test_symmetric_queues():
    """Takagi's formulas: gated service costs r ρ / (N (1 - ρ)) more than exhaustive service."""
    a, count = symbol("a"), 4
    queues = [Queue("a", Exponential(1), Deterministic("1/2"))] * count
    for discipline, sign in (("gated", 1), ("exhaustive", -1)):
        expected = (2 * count * a + 2 * (1 + sign * a)) / (2 * (1 - count * a))
        assert is_zero(Model(queues, discipline).evaluate("E[W_3]") - expected)


def test_busy_period():
    rate, b, b2, b3 = map(symbol, ["lambda_2", "b_2", "b2_2", "b3_2"])
    free = 1 - rate * b
    third = b3 / free**4 + 3 * rate * b2**2 / free**5
    assert is_zero(Model(9, "gated").evaluate(r"E[\Theta_2^3]") - third)


def test_gated_priorities_wait_in_proportion():
    """Boon, Adan and Boxma, Section 3: both means are multiples of the residual cycle."""
    queue = Queue(classes=[PriorityClass("H"), PriorityClass("L")])
    model = Model([queue, Queue()], "gated")
    high, low = (symbol(f"lambda_{name}") * symbol(f"b_{name}") for name in "HL")
    residual = model.evaluate("E[C_1^2]") / (2 * model.evaluate("E[C]"))
    assert is_zero(model.evaluate("E[W_H]") - (1 + high) * residual)
    assert is_zero(model.evaluate("E[W_L]") - (1 + 2 * high + low) * residual)


@pytest.mark.parametrize(
    ("discipline", "load", "unfairness", "error"),
    [
        ("gated", "1/2", 0.28, 37.04),
        ("gated", "99/100", 0.50, 0.54),
        ("two-phase-gated", "1/2", 0.11, 15.98),
        ("two-phase-gated", "9/10", 0.18, 2.75),
    ],
)
def test_tables_of_fairness_and_approximation(discipline, load, unfairness, error):
    """Van der Mei and Resing, "Two-Stage Gated Service", Tables 1 and 2."""
    queues = [Queue(1, Deterministic(mean), Deterministic(1)) for mean in ("4/5", "1/5")]
    model = Model(queues, discipline, load=load)
    for numeric in (False, True):
        found = model.evaluate(r"\mathcal{F}_{queue}", numeric=numeric)
        assert float(found) == pytest.approx(unfairness, abs=0.005)
        found = model.evaluate(r"\Delta_1", numeric=numeric)
        assert 100 * float(found) == pytest.approx(error, abs=0.02)
