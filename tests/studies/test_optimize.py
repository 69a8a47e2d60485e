from itertools import permutations, product

import pytest
import sympy as sp

import symbolic_polling as polling
from symbolic_polling.studies.enclosure import UnprovedError, minimiser

X = sp.Symbol("x", positive=True)
QUEUES = [
    {"arrival_rate": rate, "service": polling.Exponential(b), "switchover": polling.Exponential(r)}
    for rate, b, r in [(0.5, 1, 0.1), (0.1, 2, 3), (0.2, 0.25, 1), (0.05, 1, 0.5)]
]


def model_of(queues, discipline="gated"):
    return polling.Model([polling.Queue(**queue) for queue in queues], discipline)


@pytest.mark.parametrize(
    ("discipline", "best"), [("gated", 1), ("globally-gated", 1), ("exhaustive", 1.378089)]
)
def test_thresholds_of_boon_adan_and_boxma(pair, discipline, best):
    found = pair(discipline).optimize("threshold")
    assert found.proved
    assert float(found.best["t"]) == pytest.approx(best, abs=5e-7)
    assert found.model.evaluate("E[W_1]", numeric=True) == pytest.approx(found.value)


def test_threshold_of_a_gated_queue_is_its_mean_service_time(pair):
    found = pair(service=polling.Uniform(0.2, 1.5)).optimize("threshold")
    assert found.proved and found.best == {"t": sp.Rational(17, 20)}


def test_without_a_proof_it_is_the_best_found(pair):
    found = pair(service=polling.Pareto(3.5, 2.5)).optimize("threshold")
    assert not found.proved and "Best found" in str(found)
    assert float(found.best["t"]) == pytest.approx(1, abs=1e-5)


def test_an_infimum_is_no_optimum(pair):
    found = pair().optimize("threshold", "E[W_H]")
    assert not found.proved and "edge" in found.reason


def test_a_symbol_is_chosen():
    service, none = polling.Exponential("b"), polling.Deterministic(0)
    model = polling.Model([polling.Queue(1, service, none)], "gated")
    # With service rate m, the cost 1/(m - 1) + 4m of an M/M/1 queue is least at m = 3/2.
    found = model.optimize("b", "E[N_1] + 4/b", between="0.1:0.9")
    assert found.proved and float(found.best["b"]) == pytest.approx(2 / 3, abs=1e-11)


def test_enclosure_finds_a_well_that_no_scan_would():
    well = (X - 1) ** 2 - 50 * sp.exp(-(10**8) * (X - sp.Rational(22, 7)) ** 2)
    low, high = minimiser(well, X, sp.S.Zero, sp.Integer(5), sp.S.One)
    assert abs(low - sp.Rational(22, 7)) < 1e-8 and high - low < 1e-11


@pytest.mark.parametrize(
    ("formula", "high"),
    [
        ((X - 1) ** 2 * (X - 2) ** 2, sp.Integer(3)),  # two minimisers
        (-X * sp.exp(-X) - X / (X + 10**6), sp.oo),  # lower far away
        (1 / (3 * X - 1), sp.Integer(3)),  # a pole
    ],
)
def test_enclosure_proves_nothing_false(formula, high):
    with pytest.raises(UnprovedError):
        minimiser(formula, X, sp.S.Zero, high, sp.S.One)


@pytest.mark.parametrize(("discipline", "count"), [("exhaustive", 4), ("globally-gated", 3)])
def test_order_agrees_with_brute_force(discipline, count):
    def cost(order):
        waits = model_of([QUEUES[n - 1] for n in order], discipline).evaluate("E[W_i]")
        return sum(n * wait for n, wait in zip(order, waits, strict=True))

    costs = {order: cost(order) for order in permutations(range(1, count + 1))}
    found = model_of(QUEUES[:count], discipline).optimize("order", r"\sum_{i=1}^N i E[W_i]")
    best = tuple(map(int, found.best["order"].split()))
    assert found.proved and costs[best] == min(costs.values()) < costs[tuple(sorted(best))]
    assert found.front.rows[0].cells[0].fraction == costs[best]


def test_order_keeps_the_names_of_classes():
    queues = [QUEUES[0], QUEUES[1] | {"thresholds": [1]}, QUEUES[2] | {"thresholds": [0.2]}]
    found = model_of(queues).optimize("order", "E[W_{H2}]", numeric=True)
    swapped = model_of([queues[0], queues[2], queues[1]]).evaluate("E[W_{H3}]", numeric=True)
    assert found.tried["E[W_{H2}]"][1] == pytest.approx(swapped)
    assert not found.proved and "floating point" in found.reason


def test_front_agrees_with_brute_force():
    scores = {}
    for phases in product((1, 2, 3), repeat=3):
        queues = [queue | {"phases": k} for queue, k in zip(QUEUES, phases, strict=False)]
        model = model_of(queues, "k-phase-gated")
        waits, loads = model.evaluate("E[W_i]"), model.evaluate(r"\rho_i")
        scores[phases] = (max(waits) / min(waits) - 1, sum(map(sp.Mul, loads, waits)))
    front = {
        phases
        for phases, own in scores.items()
        if not any(o != own and o[0] <= own[0] and o[1] <= own[1] for o in scores.values())
    }
    found = model_of(QUEUES[:3]).optimize("phases")
    assert found.proved and 1 < len(front) < len(scores)
    assert {tuple(row.point.values()) for row in found.front.rows} == front


def test_a_spent_budget_proves_nothing():
    model = model_of(QUEUES)
    found = model.optimize("order", "E[W_2]", budget=3)
    assert not found.proved and "3 of 6" in found.reason
    assert found.value <= model.evaluate("E[W_2]", numeric=True)


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        (["treshold"], {}, "threshold"),
        (["threshold"], {"queue": 3}, "whole number"),
        (["threshold"], {"between": "2:1"}, "no range"),
        (["threshold", "E[W_2]"], {}, "does not depend"),
        (["order"], {"max_phases": 2}, "does not apply"),
        (["order", "E[W_i]"], {}, "free index"),
        (["order", r"\hat{v}_1"], {}, "changes its meaning"),
        (["phases"], {}, "no queue has gated"),
    ],
)
def test_bad_input(pair, arguments, options, message):
    with pytest.raises(polling.PollingError, match=message):
        pair("exhaustive").optimize(*arguments, **options)
