"""Each floating-point route against exact rationals: the error must be within its estimate."""

import pytest
import sympy as sp
from exact.support import random_model, ring

from symbolic_polling import Model
from symbolic_polling.model.description import Queue
from symbolic_polling.model.distributions import Exponential
from symbolic_polling.polling.exact.analysis import Analysis
from symbolic_polling.polling.exact.conservation import WaitingWork
from symbolic_polling.polling.exact.covariance import Covariances
from symbolic_polling.polling.exact.descendants import Descendants
from symbolic_polling.polling.exact.engine import Engine
from symbolic_polling.polling.exact.questions import OfCustomer, OfCycle, OfNumbers, Time

ALMOST = 1 - sp.Rational(1, 10**12)
MIXED = ["gated", "exhaustive", "two-phase-gated", "globally-gated"]


def check(model, questions, route, accuracy):
    analysis = Analysis(model)
    for question in questions(analysis):
        exact = analysis.exact(question)
        found, error = analysis.numeric(question, route).args
        assert abs(found - exact) <= error <= accuracy * exact, question


def mean_waits(analysis):
    return [OfCustomer((c,), wait=1) for c in range(len(analysis.system.classes))]


def second_order(analysis):
    first, *_, last = (Time(*span) for span in analysis.timeline.visits.values())
    return [*mean_waits(analysis), OfNumbers((((0, 1), 1),)), OfCycle(((first, 1), (last, 1)))]


@pytest.mark.parametrize("load", ["1/1000000", "4/5", ALMOST])
@pytest.mark.parametrize("seed", range(6))
def test_lyapunov(seed, load):
    check(random_model(seed, load), second_order, Covariances, 1e-9)


@pytest.mark.parametrize("switchover", [0, 1])
def test_lyapunov_for_a_ring_near_saturation(switchover):
    check(ring(9, MIXED, ALMOST, switchover), mean_waits, Covariances, 1e-10)


@pytest.mark.parametrize("discipline", MIXED)
def test_lyapunov_with_one_dominant_queue(discipline):
    queues = [Queue(rate, Exponential(1), Exponential(1)) for rate in (1, 10**6, 2)]
    check(Model(queues, discipline, load=ALMOST), mean_waits, Covariances, 1e-5)


@pytest.mark.parametrize("seed", range(4))
def test_descendant_sets(seed):
    def questions(analysis):
        last = len(analysis.system.classes) - 1
        return [OfCustomer((0,), wait=1), OfCustomer((last,), sojourn=2)]

    check(random_model(seed), questions, Descendants, 1e-9)


def test_balls_keep_their_digits_near_saturation():
    model = random_model(1, 1 - sp.Rational(1, 10**40))
    check(model, lambda _: [OfCustomer((0,), wait=2)], Engine, 1e-29)


def test_a_large_model_obeys_the_conservation_law():
    model = ring(120, MIXED, "19/20")
    analysis = Analysis(model)
    waits = [analysis.numeric(question).args[0] for question in mean_waits(analysis)]
    loads = [model.arrival_rate(c) * c.service.moment(1) for c in model.classes]
    total = sum(load * wait for load, wait in zip(loads, waits, strict=True))
    assert float(total) == pytest.approx(float(analysis.exact(WaitingWork())), rel=1e-12)


def test_a_large_symmetric_model_at_saturation():
    count = 100
    queues = [Queue(1, Exponential(1), Exponential(1))] * count
    found, error = Analysis(Model(queues, "gated", load=ALMOST)).numeric(OfCustomer((7,), 1)).args
    expected = sp.S.Half + (2 * ALMOST + count + ALMOST) / (2 * (1 - ALMOST))
    assert abs(found - expected) <= error <= 1e-10 * expected
