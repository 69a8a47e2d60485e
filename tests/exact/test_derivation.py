"""The derivation of the steady state, and what its checks make of a wrong formula."""

from dataclasses import replace

import pytest
import sympy as sp
from exact.support import random_model, ring

from symbolic_polling import Model
from symbolic_polling.errors import NoResultError
from symbolic_polling.model.description import Queue
from symbolic_polling.model.distributions import Deterministic, Exponential
from symbolic_polling.polling.exact import conservation
from symbolic_polling.proof.steps import Verdict
from symbolic_polling.writeup.steady_state.moments import Moments
from symbolic_polling.writeup.steady_state.transforms import S, Transforms

ONE = Exponential(1)
PAIR = Model([Queue("3/5", ONE, ONE), Queue("1/5", ONE, ONE)], "gated")
MODELS = {
    "numbers": PAIR,
    "random": random_model(3),
    "preemptive thresholds": Model(
        [Queue("3/5", ONE, ONE, thresholds=[1], preemptive=True), Queue("1/5", ONE, ONE)],
        "exhaustive",
    ),
    "symbols": Model(2, "gated"),
    "load": ring(2, ["two-phase-gated", "globally-gated"], "rho"),
    "no switch-over": Model([Queue(a, ONE, Deterministic(0)) for a in ("3/5", "1/5")], "gated"),
}


@pytest.mark.parametrize("name", MODELS)
def test_every_step_holds(name):
    derivation = MODELS[name].derive("steady-state")
    assert derivation.holds
    for label in ("fuhrmann-cooper", "equations", "solution", "mean-waits", "conservation"):
        assert derivation[label].verdict == Verdict.PROVED
    assert "functional-equation" in derivation["mean-waits"].cites


def test_the_values_shown():
    derivation = PAIR.derive("steady-state")
    assert derivation["mean-waits"].formulas[0].terms[1] == sp.Rational(2388, 187)
    assert derivation["descendant-sets"].verdict == Verdict.CHECKED
    limit = MODELS["no switch-over"].derive("steady-state")["no-switchover"]
    assert limit.formulas[0].terms[1] == sp.Rational(2384, 561)


def doubled(formula):
    return replace(formula, terms=(formula.terms[0], 2 * formula.terms[1]))


FAULTS = {
    "functional-equation": (
        Transforms,
        "functional_equation",
        lambda found: ([*found[0][:-1], doubled(found[0][-1])], found[1]),
    ),
    "equations": (Moments, "coefficients", lambda found: (found[0], found[1][1:], found[2])),
    "solution": (Moments, "solution", lambda found: [doubled(found[0]), *found[1:]]),
    "mean-waits": (Transforms, "_wait", lambda found: (found[0], found[1] + S**2)),
    "conservation": (conservation, "folded_law", lambda law: law + 1),
}


@pytest.mark.parametrize("label", FAULTS)
def test_a_wrong_formula_is_caught(label, monkeypatch):
    owner, name, spoil = FAULTS[label]
    sound = getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *args: spoil(sound(*args)))
    step = PAIR.derive("steady-state")[label]
    assert step.verdict in (Verdict.REFUTED, Verdict.UNDECIDED)
    assert "rests on" not in step.reason


@pytest.mark.parametrize("discipline", ["exhaustive", "k-phase-gated", "globally-gated"])
def test_the_conservation_law_for_every_size(discipline):
    derivation = Model("N", discipline).derive("steady-state")
    assert derivation["conservation"].verdict == Verdict.CHECKED


def test_refusals():
    with pytest.raises(NoResultError, match="load below 1"):
        replace(PAIR, load=1).derive("steady-state")
    with pytest.raises(NoResultError, match="too many to write out"):
        ring(13, ["gated"], "1/2").derive("steady-state")


def test_it_compiles(tex):
    assert tex(MODELS["symbols"].derive("steady-state").latex()).startswith(b"%PDF")
