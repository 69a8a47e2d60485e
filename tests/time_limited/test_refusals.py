"""Models and questions that get a message with the cause."""

import pytest
import sympy as sp
from time_limited.timed_models import (
    DETERMINISTIC,
    EXPONENTIAL,
    SECOND,
    THREE,
    exponential,
    pareto,
    timed,
)

import symbolic_polling as polling
from symbolic_polling.errors import ModelError, PollingError
from symbolic_polling.time_limited.perturbation import Perturbation

UNSTABLE = timed(("2/3", exponential(1), 1), SECOND)
HEAVY = timed(("2/5", pareto("3/2", "1/2"), 1), SECOND)
CROWDED = timed((0.666, exponential(1), 1), (0.499, exponential("2/3"), 2))


@pytest.mark.parametrize(
    ("queue", "message"),
    [
        ({"discipline": "gated"}, "queue 1 is time-limited and queue 2 has a branching discipline"),
        ({"discipline": "gated", "timer_rate": 1}, "queue 2, timer_rate: only time-limited"),
        ({"switchover": exponential(1)}, "queue 2, switchover: .* no switch-over"),
        ({"class": [{"name": "H"}, {"name": "L"}]}, "queue 2: .* priority classes"),
        ({"service": exponential(1), "thresholds": [1]}, "queue 2: .* priority classes"),
        ({"preemptive": True}, "queue 2, preemptive"),
        ({"timer_rate": 0}, "queue 2, timer_rate"),
        ({"timer_rate": -1}, "queue 2, timer_rate"),
        ({"phases": 2}, "queue 2, phases"),
    ],
)
def test_impossible_models(queue, message):
    with pytest.raises(ModelError, match=message):
        polling.load({"discipline": "time-limited", "queue": [{}, queue]})


def test_a_timer_is_a_symbol_until_it_is_set():
    model = polling.load({"discipline": "Time limited", "queues": 2})
    assert model.subs({"c_1": 1, "c_2": 3}).evaluate("P(S = 1)") == sp.Rational(3, 4)
    with pytest.raises(ModelError, match="timer_rate"):
        model.subs({"c_1": 0})


@pytest.mark.parametrize(
    ("model", "quantity", "message"),
    [
        (UNSTABLE, "E[V_1]", "queue 1 is unstable: its load is 2/3.* only 2/3 of the time"),
        (UNSTABLE, "P(V_1 > 1)", "queue 1 is unstable"),
        (UNSTABLE, "P(V_1 = 0)", "queue 1 is unstable"),
        (UNSTABLE, "W_1^*(s)", "queue 1 is unstable"),
        (UNSTABLE, "E[V_1 V_2]", "queue 1 is unstable"),
        (HEAVY, "E[V_1]", "second moment .* is infinite"),
        (HEAVY, r"E[\tilde{V}_1]", "Mittag-Leffler"),
        (HEAVY, "E[V_1 V_2]", "moments up to order 3"),
        (EXPONENTIAL, r"\kappa_1", "not known to be regularly varying"),
        (EXPONENTIAL, "E[V_1 N_2]", "joint distribution"),
        (EXPONENTIAL, "E[S B_1]", "joint distribution"),
        (EXPONENTIAL, "P(V_1 > 1, V_2 > 1)", "joint probabilities"),
        (EXPONENTIAL, "P(S = 3)", "no queue"),
        (EXPONENTIAL, "V_1^*(-1)", "out of range"),
        (EXPONENTIAL, "E[e^{V_1 - V_2}]", "out of range"),
        (EXPONENTIAL, "E[2^{N_1}]", "out of range"),
        (EXPONENTIAL, "E[V_1^{1/2}]", "power"),
        (EXPONENTIAL, r"\pi^{(1)}(0, 0, 3)", "state"),
        (EXPONENTIAL, r"\delta", "means nothing"),
        (DETERMINISTIC, "Cov(N_1, N_2)", "exponential service"),
        (THREE, "E[V_1 V_3]", "more than two queues"),
        (CROWDED, "P(N_1 = 1, N_2 = 1)", "too large"),
        (polling.load("time-limited", queues=2), "P(V_1 > 1)", "only by its moments"),
        (polling.load("time-limited"), "E[V_1 V_2]", "every N"),
        (polling.load("gated"), "c_i + r", "means nothing"),
    ],
)
def test_questions_without_an_answer(model, quantity, message):
    with pytest.raises(PollingError, match=message):
        model.evaluate(quantity)


def test_a_queue_does_not_feel_that_another_is_unstable():
    assert UNSTABLE.evaluate("Var(V_2)") == EXPONENTIAL.evaluate("Var(V_2)")


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (UNSTABLE, "unstable"),
        (DETERMINISTIC, "exponential service"),
        (timed(("a", exponential(1), 1), SECOND), "a has no value"),
        (polling.load("gated", queues=2), "time-limited"),
    ],
)
def test_models_without_an_expansion(model, message):
    with pytest.raises(PollingError, match=message):
        Perturbation(model)
