"""What has no answer is refused, with the reason."""

import pytest
from extensions.extended_models import MODELS, binomial, model, priorities, synchronised

import symbolic_polling as polling
from symbolic_polling import Deterministic, Exponential, Model, ModelError, NoResultError, Queue


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: model("gated", "gated", order=[1, 1]), "queue 2 is never visited"),
        (lambda: model("gated", "gated", order=[1, 2, 3]), "from 1 to 2"),
        (lambda: model("gated", "gated", order="1 2"), "not a list"),
        (lambda: model("gated", "gated", order=[1, True, 2]), "order"),
        (lambda: model("gated", order=[1, 1]), "only one queue"),
        (lambda: Model("N", "gated", order=[1, 2]), "every N"),
        (lambda: Model(2, "time-limited", order=[1, 2, 1]), "in turn"),
        (lambda: Model([Queue(switchover=Deterministic(0))] * 2, "gated", order=[1, 2, 1]), "idle"),
        (lambda: model(binomial("gated", "3/2")), "at most 1"),
        (lambda: model(binomial("gated", 0)), "above 0"),
        (lambda: model(binomial("gated", "p")).subs({"p": 2}), "at most 1"),
        (lambda: model({"discipline": "gated", "probability": "1/2"}), "only binomial"),
        (lambda: model({"discipline": "gated", "gate_at": 1}), "only synchronised"),
        (lambda: model("synchronised-gated"), "needs gate_at"),
        (lambda: model(synchronised(2)), "gate_at"),
        (lambda: model(priorities("binomial-gated")), "priority classes"),
        (lambda: polling.load("binomial-gated"), "--queues"),
        (lambda: polling.load({"queues": 2, "probability": 1}), "belongs to a queue"),
        (lambda: polling.branching_discipline(lambda customer: customer.stays()), "nobody"),
        (lambda: polling.branching_discipline(lambda customer: None), "what replaces"),
        (
            lambda: polling.branching_discipline(lambda customer: customer.served(2)),
            "what replaces",
        ),
        (lambda: polling.branching_discipline("gated"), "no function"),
    ],
)
def test_a_bad_model(build, message):
    with pytest.raises(ModelError, match=message):
        build()


@pytest.mark.parametrize(
    "quantity",
    [
        *("E[W_1^2]", "Var(T_2)", "E[W T]", "W_1^*(1)", "P(W_2 > 1)", "E[e^{-T}]"),
        r"\mathcal{F}_{SQF}",
    ],
)
def test_a_random_rule_has_only_the_mean_wait(quantity):
    with pytest.raises(NoResultError, match="Little"):
        MODELS["binomial"].evaluate(quantity)


@pytest.mark.parametrize(
    "quantity",
    [
        *("E[V_1]", "E[C_1]", "E[I_2^2]", "E[M_1]", "E[X_{1,3}]", "E[Y_2]", r"\gamma_1(1)"),
        *("P(X_1 = 0)", r"E[\tilde{V}_1]", r"E[\tilde{X}_{1,3}]"),
    ],
)
def test_a_queue_with_two_visits_has_no_one_visit(quantity):
    with pytest.raises(NoResultError, match="ambiguous"):
        MODELS["table"].evaluate(quantity)


def test_the_simulator_knows_that_too():
    with pytest.raises(NoResultError, match="ambiguous"):
        MODELS["table"].simulate("E[V_1]")


@pytest.mark.parametrize(
    ("switchover", "load", "message"),
    [
        (Exponential(1), "1/2", "constant"),
        (Deterministic(0), "1/2", "no switch-over"),
        (Deterministic(1), 1, "below 1"),
    ],
)
def test_the_limit_for_large_switchovers_has_hypotheses(switchover, load, message):
    alike = Model([Queue(1, Exponential(1), switchover)] * 2, "gated", load=load)
    with pytest.raises(NoResultError, match=message):
        alike.evaluate(r"E[\bar{W}_1]")
    with pytest.raises(NoResultError, match=message):
        alike.derive("large-switchover")


def test_a_reducible_table_has_no_gamma_limit():
    with pytest.raises(NoResultError, match=r"reducible.*near 1"):
        model("exhaustive", "two-phase-gated", order=[1, 1, 2, 2]).evaluate(r"E[\tilde{W}_1]")


def test_one_queue_that_exhausts_has_no_gamma_limit():
    with pytest.raises(NoResultError, match="no gamma limit"):
        model(binomial("exhaustive", "1/2")).evaluate(r"E[\tilde{W}_1]")
