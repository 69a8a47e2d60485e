"""Each model meets the conservation law, its limits, its own transforms and the simulator."""

from dataclasses import replace

import pytest
import sympy as sp
from extensions.extended_models import MODELS

from symbolic_polling import Deterministic
from symbolic_polling.polling.exact.analysis import analysis_of
from symbolic_polling.polling.exact.covariance import Covariances
from symbolic_polling.polling.exact.descendants import Descendants
from symbolic_polling.polling.exact.questions import OfCustomer

every_model = pytest.mark.parametrize("model", MODELS.values(), ids=MODELS)
TINY = sp.Rational(1, 10**15)


def is_random(customers):
    return bool(customers.discipline.rule and customers.discipline.rule.chances)


def moments(model):
    """Each letter, class and order that has an exact moment."""
    for c in model.classes:
        yield from (("W", c.key, 1), ("N" if is_random(c) else "W", c.key, 2))


@every_model
def test_the_conservation_law(model):
    if any(queue.preemptive for queue in model.queues):
        plain = replace(model, queues=[replace(q, preemptive=False) for q in model.queues])
        assert model.evaluate("E[V]") == plain.evaluate("E[V]")
        model = plain
    waits = " + ".join(rf"\rho_{c.key} E[W_{c.key}]" for c in model.classes)
    assert model.evaluate(waits) == model.evaluate("E[V]")


@every_model
def test_the_scaled_moments_tend_to_the_heavy_traffic_limit(model):
    near = replace(model, load=1 - TINY)
    for letter, key, k in moments(model):
        scaled = near.evaluate(f"E[{letter}_{key}^{k}]") * TINY**k
        limit = model.evaluate(rf"E[\tilde{{{letter}}}_{key}^{k}]")
        assert float(scaled) == pytest.approx(float(limit), rel=1e-10)


@every_model
def test_the_scaled_moments_tend_to_the_limit_for_large_switchovers(model):
    queues = [replace(q, switchover=Deterministic(q.switchover.mean / TINY)) for q in model.queues]
    slow = replace(model, queues=queues)
    for letter, key, k in moments(model):
        scaled = slow.evaluate(f"E[{letter}_{key}^{k}]/r^{k}")
        limit = model.evaluate(rf"E[\bar{{{letter}}}_{key}^{k}]")
        assert float(scaled) == pytest.approx(float(limit), rel=1e-10)


@pytest.mark.parametrize("name", ["periodic", "gate closes twice", "priorities", "own"])
def test_the_transforms_have_the_exact_moments(name):
    model, s = MODELS[name], sp.Rational(1, 10**5)
    c = model.classes[0]
    name = f"{'N' if is_random(c) else 'W'}_{c.key}"
    series = model.evaluate(f"1 - ({s}) E[{name}] + ({s})^2 E[{name}^2]/2")
    transform = model.evaluate(f"E[e^{{-{name}/100000}}]", numeric=True)
    assert transform == pytest.approx(float(series), abs=5e-12)


@every_model
def test_the_routes_in_floating_point(model):
    analysis, question = analysis_of(model), OfCustomer((0,), wait=1)
    for route in (Descendants, Covariances) if analysis.timeline.plain else (Descendants,):
        value, error = analysis.numeric(question, route).args
        assert abs(value - analysis.exact(question)) <= error < 1e-8


@every_model
def test_the_simulator_agrees(model):
    once = next(q for q in reversed(model.route) if model.route.count(q) == 1)
    names = [f"E[{letter}_{key}^{k}]" for letter, key, k in moments(model)]
    names += ["E[C]", f"E[V_{once}]", f"E[I_{once}^2]", "P(N_2 = 1)"]
    run = model.simulate(*names, customers=300_000, seed=1, confidence=0.9999, progress=False)
    for name in names:
        estimate, exact = run[name], model.evaluate(name, numeric=True)
        assert estimate.low <= exact <= estimate.high, name
        assert estimate.high - estimate.low < 0.4 * exact, name
