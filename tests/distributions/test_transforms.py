"""The transforms: against reference values, closed forms, each other and higher precision."""

import json
import re
from functools import cache
from pathlib import Path

import mpmath
import numpy as np
import pytest
import sympy as sp
from distributions.asking import MODELS, Asking, variable, x

from symbolic_polling.algebra.nodes import Named
from symbolic_polling.errors import NoResultError, NotationError
from symbolic_polling.model.description import PriorityClass, Queue
from symbolic_polling.model.distributions import (
    Deterministic,
    Erlang,
    Exponential,
    Gamma,
    Hyperexponential,
    Moments,
    Pareto,
    Transform,
    Uniform,
)
from symbolic_polling.model.file import settings_of
from symbolic_polling.model.system import System
from symbolic_polling.model.thresholds import split
from symbolic_polling.polling.transforms import complements
from symbolic_polling.quantities.steady_state import SteadyState

CASES = json.loads(Path(__file__).with_name("reference.json").read_text())
POINTS = np.array([0, 1e-200, 1e-12, 1e-6 + 1e-6j, 0.1, 2j, 1 - 3j, 1e6])
VACATIONS = System([Queue(0.5, Exponential(1), Erlang(2, 3))], "exhaustive")


@pytest.mark.parametrize("name", CASES)
def test_reference_cases(name):
    asking = Asking(System(**settings_of(CASES[name]["model"])))
    moments = cache(asking.moments)
    for quantity, expected in CASES[name]["expect"].items():
        if match := re.fullmatch(r"P\((\w+) (.) (\d+)\)", quantity):
            function = asking.probability(match[1], match[2].replace("=", "=="))
            assert abs(function.with_numpy(int(match[3])) - expected) < 1e-10
            assert function.error(int(match[3])) < 1e-9
            continue
        head = "C^*" if "*" in quantity else re.search("[WC]", quantity)[0]
        first, second = moments(head + re.search(r"_\w", quantity)[0])
        found = second - first**2 if "Var" in quantity else second if "^2" in quantity else first
        assert found == pytest.approx(expected, rel=2e-7), quantity


@pytest.mark.parametrize("name", MODELS)
def test_derivatives_are_the_exact_moments(name):
    asking = Asking(MODELS[name])
    exact = SteadyState(asking)
    names = ["W_H", "W_M", "T_L", "N_1", "C^*_1", "I_1", "V_2"]
    for quantity in [*names, "X_2,L", "M_1", r"\Theta_1"]:
        expected = [float(exact.moment({variable(quantity): sp.Integer(k)})) for k in (1, 2)]
        assert asking.moments(quantity) == pytest.approx(expected, rel=1e-6, abs=1e-8), quantity


def test_m_m_1_with_vacations_at_any_precision():
    def wait(s):
        return (1 + s) / (1 + 2 * s) * (1 + 3 * s / 4) / (1 + 3 * s / 2) ** 2

    def busy(s):
        return 2 / (1.5 + s + ((1.5 + s) ** 2 - 2) ** 0.5)

    asking, z = Asking(VACATIONS), np.array([1, 1 - 1e-13, 0, -1, 0.3 + 0.4j])
    assert asking.lst("W_1").with_numpy(POINTS) == pytest.approx(wait(POINTS), abs=2e-15)
    assert asking.lst("T").with_numpy(POINTS) == pytest.approx(wait(POINTS) / (1 + POINTS), 1e-13)
    assert asking.lst(r"\Theta_1").with_numpy(POINTS) == pytest.approx(busy(POINTS), abs=2e-15)
    present = wait((1 - z) / 2) / (1.5 - z / 2)
    assert asking.pgf("N_1").with_numpy(z) == pytest.approx(present, abs=2e-15)
    with mpmath.workdps(60):
        for s in map(mpmath.mpmathify, [*POINTS, 1e40]):
            assert abs(asking.lst("W_1").with_mpmath(s) / wait(s) - 1) < 1e-58
            assert abs(asking.lst(r"\Theta_1").with_mpmath(s) / busy(s) - 1) < 1e-58


@pytest.mark.parametrize("discipline", ["gated", "exhaustive", "two-phase-gated"])
def test_one_queue_without_vacations_is_m_g_1(discipline):
    asking = Asking(System([Queue(0.7, Exponential(1), Deterministic(0))], discipline))
    expected = 0.3 * (1 + POINTS) / (0.3 + POINTS)
    assert asking.lst("W_1").with_numpy(POINTS) == pytest.approx(expected, abs=1e-14)
    assert asking.lst("C_1").with_numpy(2.0) == 1


@pytest.mark.parametrize("name", ["preemptive", "mixed classes"])
def test_doubles_agree_with_mpmath(name):
    asking, s = Asking(MODELS[name]), np.array([1e-11j, 0.3 + 2j])
    for time in ("T_M", "C^*_2"):
        function = asking.lst(time)
        precise = np.array([complex(function.with_mpmath(point)) for point in s])
        assert function.with_numpy(s) == pytest.approx(precise, abs=1e-14)


def test_the_joint_generating_function_solves_its_functional_equation():
    queues = [Queue(0.3, Exponential(1), Exponential(2)), Queue(0.4, Erlang(2, 1), Gamma(0.5, 1))]
    asking, z1, z2 = Asking(System(queues, "gated")), np.array([0.2, -1j, 1]), 0.5 + 0.5j
    begin, end, after = (
        asking.pgf(f"{at},1", f"{at},2").with_numpy for at in ("X_1", "Y_1", "X_2")
    )
    theta = 0.3 * (1 - z1) + 0.4 * (1 - z2)
    assert end(z1, z2) == pytest.approx(begin(1 / (1 + theta), z2), abs=1e-14)
    assert after(z1, z2) == pytest.approx(end(z1, z2) / (1 + 2 * theta), abs=1e-14)
    closing = after(z1, (1 + theta / 2) ** -2) / np.sqrt(1 + 2 * theta)
    assert begin(z1, z2) == pytest.approx(closing, abs=1e-14)


@pytest.mark.parametrize("discipline", ["gated", "exhaustive"])
@pytest.mark.parametrize("rate", [1, 2])
def test_the_total_of_classes_at_its_removable_singularities(discipline, rate):
    """There is one at z = 1/2 for rate 2, and a double one at z = 1 for rate 1."""
    short, long, away = Exponential(0.1), Exponential(1), Exponential(1)
    classes = [PriorityClass("H", 0.2, long), PriorityClass("L", rate - 0.2, short)]
    total = Asking(System([Queue(classes=classes, switchover=away)], discipline)).pgf("N_1")
    z = np.array([0.5, 1 - 1e-9])
    assert total.with_numpy(z) == pytest.approx(total.with_numpy(z + 0.5e-9j).real, abs=1e-12)
    around = total.with_numpy(0.5 + 0.1 * np.exp(2j * np.pi * np.arange(24) / 24))
    assert total.with_numpy(0.5) == pytest.approx(around.mean().real, abs=1e-13)
    classes = [PriorityClass("H", 0.2, short), PriorityClass("L", rate - 0.2, short)]
    parts = Asking(System([Queue(classes=classes, switchover=away)], discipline)).pgf("N_1")
    whole = Asking(System([Queue(rate, short, away)], discipline)).pgf("N_1")
    assert parts.with_numpy(z) == pytest.approx(whole.with_numpy(z), abs=1e-13)


def _parts(base):
    return [part for _, part in split(base, [sp.Rational(1, 100), sp.Integer(2)])]


@pytest.mark.parametrize(
    "time",
    [
        Gamma(0.3, 2),
        Uniform(1, 3),
        Hyperexponential([0.3, 0.7], [0, 4]),
        Pareto(1.05, 1),
        Pareto(40.5, 30),
        Transform("exp(-s)/2 + exp(-3*s)/2"),
        Transform("1 - s/(1 + sqrt(s))^2"),
        *_parts(Exponential(1)),
        *_parts(Gamma(1.5, 1)),
        *_parts(Pareto(2.5, 1)),
    ],
    ids=str,
)
def test_complements_keep_their_digits(time):
    s = np.outer(np.geomspace(1e-14, 100, 9), np.exp([0, 1.57j])).ravel()
    with mpmath.workdps(25):
        precise = complements.in_mpmath(time)
        expected = [complex(precise(mpmath.mpc(point))) for point in s]
    assert complements.on_arrays(time)(s) == pytest.approx(expected, rel=5e-14, abs=0)


def test_names_of_transforms():
    asking = Asking(MODELS["mixed classes"])
    names = {"W^*": "W", "T^*": "T", r"\gamma": "C", r"\gamma^*": "C^*", r"\pi": r"\Theta"}
    for head, name in names.items():
        assert asking.family.name(Named(head, 2, (), x)).func is asking.lst(f"{name}_2")
        assert asking.family.name(Named(head, 2, (), 0)) == 1
    assert asking.family.name(Named("p", 1)) is None
    assert asking.family.name(Named("p", Named(r"\tilde{W}", 1), (), x)) is None
    assert asking.family.transform({Named(r"\tilde{W}", 1): x}) is None


def test_symbols_of_the_model_are_arguments():
    asking = Asking(System([Queue("a", Exponential(1), Exponential("r"))], "exhaustive"))
    node = asking.family.transform({variable("W_1"): x})
    a, r = node.args[1:]
    assert asking.conditions == [a < 1]
    rates, s = np.array([[0.1], [0.6]]), np.array([0.5, 2, 3])
    expected = (1 - rates) * (1 + s) / (1 - rates + s) / (1 + 2 * s)
    assert node.with_numpy(s, rates, 2) == pytest.approx(expected, abs=1e-14)
    value = node.subs({x: 1, a: sp.Rational(1, 3), r: 2}).evalf(40)
    assert abs(value - sp.Rational(4, 15)) < 1e-39
    with pytest.raises(NoResultError, match="load is 1,"):
        node.with_numpy(1, [0.5, 1], 2)


@pytest.mark.parametrize(
    ("system", "message"),
    [
        (System([Queue(1, Exponential(1), Exponential(1))], "gated"), "load is 1,"),
        (System([Queue(0.5, Moments([1, 2]), Exponential(1))], "gated"), "1, service: moments"),
        (System([Queue(0.5, Exponential(1))], "gated"), "1, switchover: moments"),
        (System("N", "gated"), "fixed number"),
        (System([Queue(0.1, Exponential(1), timer_rate=1)] * 2, "time-limited"), "time-limited"),
    ],
)
def test_models_without_a_distribution(system, message):
    asking = Asking(system)
    for question in (asking.lst, asking.pgf, lambda name: asking.probability(name, ">")):
        with pytest.raises(NoResultError, match=message):
            question("N_1" if question == asking.pgf else "W_1")


def test_a_busy_period_needs_no_switchover():
    asking = Asking(System([Queue(0.5, Exponential(1)), Queue(0.1)], "gated"))
    assert asking.moments(r"\Theta_1") == pytest.approx((2, 16), rel=1e-6)


def test_questions_without_an_answer():
    asking = Asking(MODELS["gated classes"])
    for function, point in [(asking.lst("W_1"), -0.01), (asking.pgf("N_2"), 1.01)]:
        for method in (function.with_numpy, function.with_mpmath):
            for bad in (point, float("nan")):
                with pytest.raises(NoResultError, match="sure to exist"):
                    method(bad)
    with pytest.raises(NoResultError, match="different moments"):
        asking.pgf("X_1", "X_2")
    with pytest.raises(NoResultError, match="joint transforms"):
        asking.family.transform({variable("V_1"): x, variable("V_2"): x})
    with pytest.raises(NoResultError, match="where it begins"):
        asking.lst("C")
    with pytest.raises(NotationError, match="is a class"):
        asking.lst("V_H")
    with pytest.raises(NotationError, match="phase from 1 to 2"):
        asking.family.generating_function({Named("X", 1, 3): x})
    critical = Asking(System([Queue("1 - 1/10^9", Exponential(1), Exponential(1))], "gated"))
    with pytest.raises(NoResultError, match="heavy-traffic"):
        critical.lst("W_1").with_numpy(1e-9)
