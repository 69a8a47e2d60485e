"""Laws that every model obeys, on seeded random models."""

import pytest
import sympy as sp
from exact.support import random_model, ring, symbol

from symbolic_polling import Model
from symbolic_polling.algebra.rational import is_zero
from symbolic_polling.model.description import PriorityClass, Queue
from symbolic_polling.model.distributions import Deterministic, Erlang, Exponential
from symbolic_polling.quantities.resolver import Resolver


def waiting_work(model):
    """Σ ρ_c E[W_c], and the remainders of the services that are interrupted."""
    total = 0
    for c in model.classes:
        rate, b = model.arrival_rate(c), c.service.moment(1)
        wait = model.evaluate(f"E[W_{{{c.key}}}]")
        interrupted = model.evaluate(f"E[T_{{{c.key}}}]") - wait - b
        total += rate * b * wait + rate * interrupted * c.service.moment(2) / (2 * b)
    return total


@pytest.mark.parametrize("seed", range(16))
def test_conservation_law_holds_exactly(seed):
    model = random_model(seed)
    assert model.evaluate("E[V]") == waiting_work(model)


@pytest.mark.parametrize("discipline", ["gated", "exhaustive", "two-phase-gated", "globally-gated"])
def test_conservation_law_in_symbols(discipline):
    queues = [Queue(f"a{n}", Erlang(n, f"1/{n}"), Exponential(n)) for n in (1, 2, 3)]
    model = Model(queues, discipline)
    assert is_zero(model.evaluate("E[V]") - waiting_work(model))


@pytest.mark.parametrize("discipline", ["gated", "exhaustive", "3-phase-gated", "globally-gated"])
@pytest.mark.parametrize(
    "quantity", ["E[V]", "E[C]", "E[V_2]", "E[I_2]", "E[M_2]", "E[X_2]", "E[Y_2]", r"E[\Theta_2]"]
)
def test_means_for_every_size_agree_with_three_queues(discipline, quantity):
    (result,) = Model("N", discipline).results(quantity)
    general = Resolver(Model(3, discipline)).unfold(result.formula)
    assert is_zero(general - Model(3, discipline).evaluate(quantity))


@pytest.mark.parametrize("seed", range(8))
def test_little_and_its_distributional_form(seed):
    model = random_model(seed)
    for c in model.classes:
        rate, key = model.arrival_rate(c), f"{{{c.key}}}"
        assert model.evaluate(f"E[N_{key}]") == rate * model.evaluate(f"E[T_{key}]")
    assert model.evaluate(f"E[N_{key}^2 - N_{key}]") == rate**2 * model.evaluate(f"E[T_{key}^2]")


@pytest.mark.parametrize("seed", range(8))
def test_the_cycle_is_the_sum_of_its_parts(seed):
    model = random_model(seed)
    assert model.evaluate("E[C_2^2]") == model.evaluate("E[(V_2 + I_2)^2]")
    assert model.evaluate("E[C_2^*]") == model.evaluate("E[V_1 + I_1]") == model.evaluate("E[C]")
    visits = " + ".join(f"V_{n}" for n in range(1, len(model.queues) + 1))
    assert model.evaluate(f"E[{visits}]") == model.load * model.evaluate("E[C]")


def test_numbers_and_times_of_a_gated_visit():
    model = ring(3, ["exhaustive", "gated", "two-phase-gated"], "7/10")
    second = model.classes[1]
    rate, b = model.arrival_rate(second), second.service.moment(1)
    square = model.evaluate("E[X_2^2]")
    assert model.evaluate("E[X_2^2 - X_2]") == rate**2 * model.evaluate("E[C_2^2]")
    assert model.evaluate("E[X_2 V_2]") == b * square
    assert model.evaluate("E[X_2 Y_2]") == rate * b * square
    assert model.evaluate("E[X_3^{(1)} Y_3^{(2)}]") == model.evaluate("E[(X_3^{(1)})^2]")
    assert model.evaluate("E[Y_{1,1}^2]") == 0
    left = model.evaluate("E[Y_2]") * second.service.moment(2)
    assert model.evaluate("E[M_2^2]") == left + b**2 * model.evaluate("E[Y_2^2 - Y_2]")


@pytest.mark.parametrize("discipline", ["gated", "exhaustive", "two-phase-gated", "globally-gated"])
def test_no_switchover_is_the_limit(discipline):
    def switching(*means):
        rates = ("1/5", "1/3")
        pairs = zip(rates, means, strict=True)
        return Model([Queue(a, Erlang(2, 1), Deterministic(r)) for a, r in pairs], discipline)

    for quantity in ("E[W_1^2]", "E[N_1 N_2]", "E[V]"):
        limit = switching("e", "3*e").evaluate(quantity).subs(symbol("e"), 0)
        assert switching(0, 0).evaluate(quantity) == limit


def test_closed_forms_agree_with_numbers():
    queues = [
        Queue(classes=[PriorityClass(n, f"a{n}", Erlang(2, "1/2")) for n in "HL"], preemptive=True),
        Queue("a2", Exponential(1), discipline="gated"),
        Queue("a3", Deterministic(2)),
    ]
    values = {"aH": "1/5", "aL": "1/7", "a2": "1/9", "a3": "1/11"}
    for n in (1, 2, 3):
        values |= {f"r_{n}": n, f"r2_{n}": 2 * n * n + 1}
    point = {symbol(name): sp.Rational(number) for name, number in values.items()}
    for load, quantity in ((None, "E[V_1 V_3]"), ("2/3", "E[W_L]")):
        model = Model(queues, "exhaustive", load=load)
        assert model.evaluate(quantity).xreplace(point) == model.subs(values).evaluate(quantity)


def test_a_symbolic_threshold():
    queues = [Queue("3/5", Exponential(1), Exponential(1), thresholds=["t"])]
    model = Model([*queues, Queue("1/5", Exponential(1), Exponential(1))], "gated")
    wait = model.evaluate("E[W_H]").subs(symbol("t"), 1)
    assert float(wait) == pytest.approx(9.246673373593, abs=1e-10)


def test_slowdown_unfairness_is_its_definition():
    model = random_model(3)
    slowdown = model.evaluate("E[W]") * sum(c.weight for c in model.classes) / model.offered_load
    total = 0
    for c in model.classes:
        first, second = (model.evaluate(f"E[W_{{{c.key}}}^{k}]") for k in (1, 2))
        b, b2 = c.service.moment(1), c.service.moment(2)
        total += c.weight * (second - 2 * slowdown * first * b + slowdown**2 * b2)
    assert model.evaluate(r"\mathcal{F}_{SQF}") == total / sum(c.weight for c in model.classes)
