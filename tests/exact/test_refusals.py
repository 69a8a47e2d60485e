"""Questions that have no answer get a reason, and never a number."""

import pytest
from exact.support import ring, symbol

from symbolic_polling import Model
from symbolic_polling.errors import NoResultError, NotationError, PollingWarning
from symbolic_polling.model.description import PriorityClass, Queue
from symbolic_polling.model.distributions import Deterministic, Exponential, Moments, Pareto

ONE = Exponential(1)


def pair(service, rate="1/4"):
    return Model([Queue(rate, service, ONE), Queue("1/4", ONE, ONE)], "gated")


@pytest.mark.parametrize("numeric", [False, True])
@pytest.mark.parametrize("rate", ["3/4", 2, "1 + a"])
@pytest.mark.parametrize("quantity", ["E[W_1]", "E[C]", "E[V]", r"\mathcal{F}_{queue}"])
def test_a_load_of_one_or_more(quantity, rate, numeric):
    with pytest.raises(NoResultError, match="load below 1"):
        pair(ONE, rate).evaluate(quantity, numeric=numeric)


@pytest.mark.parametrize("numeric", [False, True])
def test_an_infinite_moment(numeric):
    model = pair(Pareto("5/2", 1))
    assert float(model.evaluate("E[W_2]", numeric=numeric)) > 0
    for quantity in ("E[W_2^2]", "E[C_1^3]", "E[N_1 N_2]", r"\mathcal{F}_{SQF}"):
        with pytest.raises(NoResultError, match=r"queue 1, service: the third moment .* infinite"):
            model.evaluate(quantity, numeric=numeric)


@pytest.mark.parametrize("numeric", [False, True])
def test_a_preempted_class_may_have_any_tail(numeric):
    classes = [PriorityClass("H", "1/2", ONE), PriorityClass("L", "1/10", Pareto("3/2", 1))]
    queue = Queue(switchover=Deterministic(0), classes=classes, preemptive=True)
    model = Model([queue], "exhaustive")
    assert float(model.evaluate("E[W_H]", numeric=numeric)) == 1
    with pytest.raises(NoResultError, match="infinite"):
        model.evaluate("E[W_L]", numeric=numeric)


def test_a_moment_that_the_data_leave_open():
    model = pair(Moments([1, 2]))
    assert model.evaluate("E[W_1]") == pair(ONE).evaluate("E[W_1]")
    with pytest.warns(PollingWarning, match="do not determine .* b3_1"):
        assert model.evaluate("E[W_1^2]").free_symbols == {symbol("b3_1")}
    with pytest.raises(NoResultError, match=r"does not determine .* b3_1"):
        model.evaluate("E[W_1^2]", numeric=True)


@pytest.mark.parametrize(
    ("quantity", "reason"),
    [
        ("E[W_1 W_2]", "no joint distribution"),
        ("E[W_1 C_1]", "no joint distribution"),
        ("E[M_1 V_2]", "no joint distribution"),
        ("E[C^2]", "where the cycle begins"),
        ("E[V^2]", "only the mean"),
        ("E[W_1^{1/2}]", "power 1, 2, 3"),
        ("E[W_1^{70}]", "too large"),
    ],
)
def test_questions_without_an_answer(quantity, reason):
    with pytest.raises(NoResultError, match=reason):
        pair(ONE).evaluate(quantity)


@pytest.mark.parametrize("quantity", ["E[X_1^{(2)}]", r"\mathcal{F}_{other}"])
def test_names_that_mean_nothing(quantity):
    with pytest.raises(NotationError):
        pair(ONE).evaluate(quantity)


@pytest.mark.parametrize(
    ("model", "quantity"),
    [
        (Model(7, "gated"), "E[W_1]"),
        (Model(60, "exhaustive"), "E[W_1]"),
        (Model(4, "gated"), "E[W_1^3]"),
        (ring(100, ["gated"], "1/2"), "E[W_1]"),
    ],
)
def test_a_job_too_large_suggests_floating_point(model, quantity):
    with pytest.raises(NoResultError, match="--numeric"):
        model.evaluate(quantity)


def test_a_free_number_of_queues():
    with pytest.raises(NoResultError, match="--queues"):
        Model("N", "gated").evaluate("E[W_1]")
