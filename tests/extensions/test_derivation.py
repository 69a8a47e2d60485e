"""The documents hold, and their checks notice a wrong value."""

import pytest
from extensions.extended_models import MODELS

from symbolic_polling import Deterministic, Exponential, Model, Queue
from symbolic_polling.polling import heavy_traffic, large_switchover, laws

TOPICS = ("heavy-traffic", "steady-state", "large-switchover")
SYMBOLIC = {"symbolic": Model(2, "binomial-gated")}


def verdicts(model, topic):
    return {step.label: step.verdict for step in model.derive(topic).steps}


@pytest.mark.parametrize("topic", TOPICS)
@pytest.mark.parametrize("name", ["periodic", "preemption", "own", "symbolic"])
def test_every_step_holds(name, topic):
    found = verdicts((MODELS | SYMBOLIC)[name], topic)
    assert set(found.values()) <= {"definition", "cited", "proved", "checked"}
    assert found["conservation" if topic == "steady-state" else "waiting-time"] == (
        "proved" if topic == "steady-state" else "checked"
    )


def test_a_visit_that_finds_nobody_is_no_refutation():
    queues = [Queue(1, Exponential(1), Deterministic(mean)) for mean in (1, 0)]
    twice = Model(queues, "exhaustive", load="1/2", order=[1, 2, 2])
    assert verdicts(twice, "large-switchover")["waiting-time"] == "checked"


@pytest.mark.parametrize("probability", ["3*q", "1 - 5*q"])
def test_the_trial_values_give_a_probability(probability):
    model = Model([Queue(probability=probability)] * 2, "binomial-gated")
    assert verdicts(model, "heavy-traffic")["waiting-time"] == "checked"


def test_a_wrong_fluid_cycle_is_refuted(monkeypatch):
    state = heavy_traffic.HeavyTraffic.state
    monkeypatch.setattr(heavy_traffic.HeavyTraffic, "state", lambda *a: state(*a) * 2)
    assert verdicts(MODELS["binomial"], "heavy-traffic")["fluid"] == "refuted"


@pytest.mark.parametrize(
    ("law", "topic"), [(laws.Law, "heavy-traffic"), (large_switchover.Uniform, "large-switchover")]
)
def test_a_wrong_law_is_refuted(monkeypatch, law, topic):
    moment = law.moment
    monkeypatch.setattr(law, "moment", lambda self, order: moment(self, order) * order)
    assert verdicts(MODELS["binomial"].subs({}), topic)["waiting-time"] == "refuted"
