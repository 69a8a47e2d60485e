import itertools
import pickle

import pytest
import sympy as sp

from symbolic_polling.errors import ModelError
from symbolic_polling.model.description import Queue
from symbolic_polling.model.disciplines import discipline_named
from symbolic_polling.model.distributions import Exponential, Transform, Uniform
from symbolic_polling.model.system import System
from symbolic_polling.model.values import parameter


@pytest.mark.parametrize(
    ("spelling", "name", "phases"),
    [
        ("Two Stage Gated", "two-phase-gated", 2),
        ("2-phase-gated", "two-phase-gated", 2),
        ("GLOBALLY_GATED", "globally-gated", 1),
        ("one-stage-gated", "gated", 1),
        ("three–phase gated", "k-phase-gated", 3),
    ],
)
def test_spellings_of_a_discipline(spelling, name, phases):
    discipline = discipline_named(spelling)
    assert (discipline.name, discipline.phases) == (name, phases)


def test_a_load_scales_the_rates_and_keeps_their_ratio():
    model = System([Queue(3, Exponential(2)), Queue(1, Exponential(4))], "gated", load=0.5)
    rates = [model.arrival_rate(customers) for customers in model.classes]
    assert rates == [sp.Rational(3, 20), sp.Rational(1, 20)]


def test_what_is_left_out_gets_a_symbol():
    model = System(1, "gated")
    assert set(model.parameters) == {"lambda_1", "b_1", "b2_1", "r_1", "r2_1"}
    changed = model.subs({"λ₁": "1/4", "b_1": 2, "b3_1": 100})
    assert changed.total_load == sp.S.Half
    moments = [changed.classes[0].service.moment(k) for k in (1, 2, 3)]
    assert moments == [2, parameter("b2_1"), 100]
    assert model == System(1, "gated") != changed


def test_any_name_can_be_set():
    model = System([Queue("lambda", Exponential("gamma*S"), Exponential("E"))], "gated")
    changed = model.subs({"lambda": 0.1, "gamma": 2, "S": 3, "E": 7})
    assert (changed.total_load, changed.switchover_moment(1, 1)) == (sp.Rational(3, 5), 7)


def test_the_variable_of_a_transform_is_no_parameter():
    model = System([Queue("s", Transform("1/(1 + m*s)"), Exponential(1))], "gated")
    assert model.subs({"s": 0.25, "m": 3}).total_load == sp.Rational(3, 4)
    with pytest.raises(ModelError, match="variable of the transform"):
        model.subs({"m": "2*s"})


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"p": 2}, "queue 1, arrival_rate: -1 is negative"),
        ({"high": 0.5}, "queue 1, service: high .* not above"),
        ({"hihg": 2}, "did you mean 'high'"),
        ({"high": "1,5"}, "high: .*decimal comma"),
        ({"n": 9}, "queue 1, switchover: a power is too large"),
        ({"load": -1}, "load: -1 is negative"),
    ],
)
def test_values_that_are_set_are_checked(values, message):
    model = System([Queue("1 - p", Uniform(1, "high"), Exponential("n^n^n"))], "gated")
    with pytest.raises(ModelError, match=message):
        model.subs(values)


def test_the_number_of_queues():
    general = System("N", "gated")
    assert general.with_queues(3) == System(3, "gated")
    assert System(3, "gated").with_queues("N") == general
    with pytest.raises(ModelError, match="describes 1 queues, not 2"):
        System([Queue(1)], "gated").with_queues(2)


@pytest.mark.parametrize("queues", [0, 2.5, 10**9, [], [1], itertools.repeat(Queue()), "M"])
def test_bad_queues(queues):
    with pytest.raises(ModelError, match=r"^queue"):
        System(queues, "gated")


def test_wrong_types_in_python():
    with pytest.raises(ModelError, match="service: 1 is not a distribution"):
        Queue(1, 1)
    with pytest.raises(ModelError, match="classes"):
        Queue(classes=2)


def test_a_model_can_be_hashed_and_pickled():
    model = System([Queue(1, Exponential("m"), thresholds=["t"]), Queue()], "gated")
    assert {model: 1}[pickle.loads(pickle.dumps(model))] == 1
