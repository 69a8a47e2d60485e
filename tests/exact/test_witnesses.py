"""The exact moments against their heavy-traffic limits, and against simulation."""

import pytest
import sympy as sp
from exact.support import random_model

from symbolic_polling import Model
from symbolic_polling.model.description import PriorityClass, Queue
from symbolic_polling.model.distributions import Deterministic, Erlang, Exponential, Uniform
from symbolic_polling.simulation import simulate

IDLE = sp.Rational(1, 10**12)


def check_limit(model, variable, powers=(1, 2)):
    head, key = variable.split("_", 1)
    for k in powers:
        scaled = IDLE**k * model.evaluate(f"E[{head}_{{{key}}}^{k}]")
        limit = model.evaluate(rf"E[\tilde{{{head}}}_{{{key}}}^{k}]")
        assert float(scaled) == pytest.approx(float(limit), rel=1e-8, abs=1e-9), (variable, k)


@pytest.mark.parametrize("seed", range(10))
def test_scaled_moments_tend_to_the_heavy_traffic_limit(seed):
    model = random_model(seed, 1 - IDLE)
    for customers in model.classes:
        check_limit(model, f"W_{customers.key}")
    for variable in ("C_2", "V_1", "I_2", "X_1", "Y_2"):
        check_limit(model, variable, [2])


@pytest.mark.parametrize("phases", [1, 2, 3])
@pytest.mark.parametrize("company", [None, "before", "after"])
def test_the_limit_where_the_process_is_periodic(phases, company):
    queues = [Queue(2, Erlang(2, 1), Exponential(2), f"{phases}-phase-gated")]
    if company:
        other = Queue(1, Uniform(1, 2), Deterministic(1), "exhaustive")
        queues.insert(company == "after", other)
    model = Model(queues, load=1 - IDLE)
    for number in range(1, len(queues) + 1):
        check_limit(model, f"W_{number}", (1, 2, 3))


def classes(*disciplines):
    services = (Exponential("1/2"), Uniform(0, 2), Deterministic(1))
    return [PriorityClass(n, 1, b, d) for n, b, d in zip("HML", services, disciplines, strict=True)]


FIRST_QUEUES = {
    **{
        name: {"arrival_rate": 3, "service": Erlang(2, 1), "discipline": name}
        for name in ("gated", "exhaustive", "two-phase-gated", "3-phase-gated", "globally-gated")
    },
    **{
        f"{name} classes": {"classes": classes(name, name, name)}
        for name in ("gated", "exhaustive", "globally-gated")
    },
    "preemptive": {"classes": classes(*["exhaustive"] * 3), "preemptive": True},
    "mixed classes": {"classes": classes("exhaustive", "two-phase-gated", "exhaustive")},
    "thresholds": {"arrival_rate": 3, "service": Exponential(1), "thresholds": [1]},
}


@pytest.mark.parametrize("name", FIRST_QUEUES)
def test_simulation_agrees(name):
    first = Queue(switchover=Exponential("1/2"), **FIRST_QUEUES[name])
    second = Queue(2, Uniform(0, 1), Deterministic("1/3"))
    model = Model([first, second], "globally-gated" if "glob" in name else "gated", load="1/2")
    texts = ["E[N_1^2]", "E[C_2^2]", "E[(C_1^*)^2]", "E[I_1^2]", "E[V_1^2]"]
    texts += [f"E[{x}_{c.key}^{k}]" for c in model.classes for x, k in (("W", 1), ("T", 2))]
    run = simulate(
        model, *texts, customers=60_000, seed=1, confidence=0.9999, progress=False, fast=False
    )
    for text in texts:
        estimate = run[text]
        assert model.evaluate(text, numeric=True) in estimate, text
        assert estimate.high - estimate.low < 0.6 * estimate.value, text
