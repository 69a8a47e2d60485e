"""The heavy-traffic limit of fixed models, against values that are found by other routes."""

import json
import random
from pathlib import Path

import numpy as np
import pytest
import sympy as sp
from exact.support import time
from scipy.integrate import fixed_quad, quad

import symbolic_polling as polling
from symbolic_polling import Deterministic, Exponential, Model, Moments, Pareto, Queue

CASES = json.loads(Path(__file__).with_name("cases.json").read_text())
DISCIPLINES = ["gated", "exhaustive", "two-phase-gated", "3-phase-gated"]
IDLE = sp.Rational(1, 10**15)


def generic(disciplines, seed=0, load=None):
    rng = random.Random(seed)
    queues = [Queue(rng.randint(1, 9), time(rng), time(rng), name) for name in disciplines]
    return Model(queues, load=load or sp.Rational(3, 4))


MODELS = [
    ["gated", "exhaustive", "two-phase-gated"],
    ["3-phase-gated", "exhaustive", "gated", "exhaustive"],
    ["exhaustive", "exhaustive", "exhaustive"],
    ["globally-gated"] * 3,
    ["gated", "globally-gated", "exhaustive"],
    ["two-phase-gated", "exhaustive"],  # its mean matrix is periodic
    ["exhaustive", "3-phase-gated"],
    ["two-phase-gated"],
]


@pytest.mark.parametrize("name", CASES)
def test_reference_values(name):
    model = polling.load(CASES[name]["model"])
    for quantity, expected in CASES[name]["expect"].items():
        found, number = model.evaluate(quantity), model.evaluate(quantity, numeric=True)
        if isinstance(expected, list):
            assert number == pytest.approx(expected[0], abs=expected[1]), quantity
        else:
            assert found == sp.Rational(expected), quantity
        assert number == pytest.approx(float(found), rel=1e-14), quantity


@pytest.mark.parametrize("disciplines", MODELS, ids="+".join)
def test_the_limit_is_that_of_the_exact_solver(disciplines):
    model = generic(disciplines, load=1 - IDLE)
    last = len(disciplines)
    monomials = [
        ([f"W_{last}"] * 3),
        ["W_1"],
        ["W_1", "W_1"],
        ["W", "W"],
        ["N_1", "N_1"],
        [f"C_{last}", f"C_{last}"],
        ["V_1", "I_1"],
        ["X_{1,1}", f"X_{{{last},1}}"],
        [f"Y_{{1,{last}}}", "C_1^*"],
    ]
    for factors in monomials:
        exact = model.evaluate(f"E[{' '.join(factors)}]") * IDLE ** len(factors)
        limit = model.evaluate("E[" + " ".join(rf"\tilde{{{f[0]}}}{f[1:]}" for f in factors) + "]")
        assert float(exact) == pytest.approx(float(limit), rel=1e-9, abs=1e-12), factors


@pytest.mark.parametrize("disciplines", MODELS[:5], ids="+".join)
def test_the_constants_against_the_matrices(disciplines):
    model = generic(disciplines)
    matrix, v, w, g = (model.evaluate(rf"\hat{{\mathbf{{{letter}}}}}") for letter in "Mvwg")
    assert (matrix * w, matrix.T * v, sum(w), v.dot(w)) == (w, v, 1, 1)
    forms = [
        w.dot(model.evaluate(rf"\hat{{\mathbf{{K}}}}^{{({n + 1})}}") * w) for n in range(len(w))
    ]
    spread = v.dot(sp.Matrix(forms)) / 2
    assert model.evaluate("A") == spread
    assert model.evaluate(r"\alpha") == g.dot(w) / spread == model.evaluate(r"\mu r")

    def largest(load):
        means = np.array(model.subs({"load": load}).evaluate(r"\mathbf{M}"), dtype=float)
        return np.linalg.eigvals(means).real.max()

    slope = (largest("1.00001") - largest("0.99999")) / 2e-5
    assert model.evaluate(r"\delta", numeric=True) == pytest.approx(1 / slope, rel=1e-7)
    assert model.evaluate(r"\xi", numeric=True) == pytest.approx(largest("3/4"), rel=1e-12)


def test_the_means_are_derivatives_of_the_generating_functions():
    model = generic(["two-phase-gated", "gated"])
    f, g = model.evaluate("f^{(3)}(x, y, z)"), model.evaluate("g(x, y, z)")
    variables = sorted(g.free_symbols, key=str)
    at_one = dict.fromkeys(variables, 1 - sp.Rational(1, 10**30))

    def near(expr):
        return pytest.approx(float(expr.subs(at_one).evalf(30, maxn=400)), abs=1e-12)

    for j, z in enumerate(variables, 1):
        assert model.evaluate(f"m_{{3,{j}}}", numeric=True) == near(f.diff(z))
        assert model.evaluate(f"g_{j}", numeric=True) == near(g.diff(z))
        assert model.evaluate(f"k^{{(3)}}_{{1,{j}}}", numeric=True) == near(f.diff(variables[0], z))


@pytest.mark.parametrize("disciplines", [MODELS[0], MODELS[3]], ids="+".join)
@pytest.mark.parametrize("variable", [r"\tilde{W}_1", r"\tilde{W}_2", r"\tilde{C}_1"])
def test_density_tail_transform_and_quantile_describe_one_law(disciplines, variable):
    model = generic(disciplines)
    mean = model.evaluate(f"E[{variable}]", numeric=True)
    density = model.lambdify(f"p_{{{variable}}}(t)", ["t"])

    def integral(weight, start=0):
        return quad(lambda t: weight(t) * density(t), start, 60 * mean, points=[mean, 3 * mean])[0]

    assert integral(lambda t: 1) == pytest.approx(1, abs=1e-7)
    assert integral(lambda t: t) == pytest.approx(mean, rel=1e-7)
    transform = model.evaluate(f"E[e^{{-0.3 {variable}}}]", numeric=True)
    assert integral(lambda t: np.exp(-0.3 * t)) == pytest.approx(transform, rel=1e-6)
    quantile = model.evaluate(f"q_{{{variable}}}(0.2)", numeric=True)
    assert integral(lambda t: 1, quantile) == pytest.approx(0.8, abs=1e-7)
    assert model.lambdify(f"P({variable} > t)", ["t"])(quantile) == pytest.approx(0.8, abs=1e-10)


@pytest.mark.parametrize("variable", ["W_1", "V_1"])
def test_a_periodic_limit_has_the_moments_of_the_exact_solver(variable):
    model, scaled = generic(MODELS[5], load=1 - IDLE), rf"\tilde{{{variable[0]}}}{variable[1:]}"
    median = model.evaluate(f"q_{{{scaled}}}(1/2)", numeric=True)
    tail = model.lambdify(f"P({scaled} > t)", ["t"])
    second = fixed_quad(lambda t: 2 * t * tail(t), 0, 15 * median, n=24)[0]
    assert second == pytest.approx(float(model.evaluate(f"E[{variable}^2]") * IDLE**2), rel=1e-4)
    above, below = tail([median + 1e-5, median - 1e-5])
    density = model.lambdify(f"p_{{{scaled}}}(t)", ["t"])(median)
    assert (above + below, density) == pytest.approx((1, (below - above) / 2e-5))


def test_the_limit_is_insensitive_to_order_and_to_higher_moments():
    def waits(first, second, third):
        return Model([first, second, third]).evaluate(r"E[\tilde{W}_i^2]")

    a = Queue(1, Exponential(1), Exponential(1), "gated")
    b = Queue(2, Exponential(3), Exponential(2), "two-phase-gated")
    c = Queue(3, Exponential(2), Exponential(4), "exhaustive")
    x, y, z = waits(a, b, c)
    assert waits(a, c, b) == [x, z, y]
    assert waits(Queue(1, Moments([1, 2, 50]), Deterministic(1), "gated"), b, c) == [x, y, z]
    assert waits(Queue(1, Deterministic(1), Exponential(1), "gated"), b, c) != [x, y, z]


def test_queue_unfairness_compares_the_extreme_waits():
    model = generic(MODELS[1])
    waits = model.evaluate(r"E[\tilde{W}_i]")
    assert model.evaluate(r"\hat{\mathcal{F}}_{queue}") == max(waits) / min(waits) - 1


def test_without_switchover_only_the_wait_is_left():
    queues = [Queue(n, Exponential(n), Deterministic(0)) for n in (1, 2)]
    model = Model(queues, "gated", load=1 - IDLE)
    assert model.evaluate(r"E[\tilde{C}]") == 0
    exact = model.evaluate("E[W_1^2]") * IDLE**2
    assert float(exact) == pytest.approx(model.evaluate(r"E[\tilde{W}_1^2]", numeric=True))


@pytest.mark.parametrize(
    ("queues", "quantity", "words"),
    [
        ([Queue(1, Pareto(1.5, 1)), Queue()], r"E[\tilde{W}_1]", "queue 1.*infinite"),
        ([Queue(), Queue(1, Pareto(2, 1))], "A", "queue 2.*infinite"),
        ([Queue(), Queue()], r"E[\tilde{W}_3]", "3"),
        ([Queue(), Queue()], r"\hat{w}_3", "3"),
        ([Queue(), Queue()], r"q_{\tilde{W}_1}(1.5)", "out of range"),
        ([Queue(), Queue()], r"\tilde{W}_1^*(-1)", "out of range"),
        ([Queue(), Queue()], r"\xi'(1/2)", "load 1 only"),
        ([Queue(discipline="exhaustive")], "A", "no gamma limit"),
    ],
)
def test_what_does_not_exist_is_refused(queues, quantity, words):
    with pytest.raises(polling.PollingError, match=words):
        Model(queues, "gated").evaluate(quantity)


def test_a_shape_with_a_long_denominator_is_left_in_the_exponent():
    model = generic(["gated"] * 3)
    model = Model(
        [*model.queues, Queue("1234567/1000003", Exponential(1), Exponential(1))], "gated"
    )
    alpha, mu = (model.evaluate(name, numeric=True) for name in (r"\alpha", r"\mu"))
    assert model.evaluate(r"\alpha").q > 10**9
    (number,) = model.results(r"\tilde{C}^*(2)")
    assert (number.exact, number.value) == (None, pytest.approx((mu / (mu + 2)) ** alpha))
    (formula,) = model.results(r"\tilde{C}^*(s)")
    assert sp.sympify(formula.exact).evalf(subs={"s": 2.0}) == pytest.approx(number.value)
    assert "Gamma" in model.results(r"p_{\tilde{C}}(t)")[0].latex
