"""Questions outside the range of a formula, and answers too long for Python's parser."""

import pytest
import sympy as sp

import symbolic_polling as polling
from symbolic_polling import Deterministic, Exponential, Model, NoResultError, Queue
from symbolic_polling.notation.printing import latex, polynomials
from symbolic_polling.notation.reader import read
from symbolic_polling.polling.transforms import laws, product
from symbolic_polling.quantities.resolver import Resolver
from symbolic_polling.quantities.symbols import readable

UNIT = Exponential(1)


def alone(rate="a", service=UNIT):
    return Model([Queue(rate, service, Deterministic(0))], "exhaustive")


@pytest.mark.parametrize(
    ("model", "quantity"),
    [
        (alone(), r"\lim_{a \to 2} E[W_1]"),
        (alone(), r"\lim_{a \to \infty} E[W_1]"),
        (alone(), r"E[W_1]|_{a=2}"),
        (alone(), r"\lim_{\rho \to 2} E[W_1]"),
        (polling.load("gated"), r"\lim_{\rho \to 2} E[C]"),
        (alone("1/9", polling.Pareto("nu", 1)), r"b_1^{(2)}|_{\nu=3/2}"),
    ],
)
def test_a_limit_where_the_quantity_does_not_exist_is_refused(model, quantity):
    with pytest.raises(NoResultError, match="does not hold"):
        model.evaluate(quantity)


def test_a_limit_at_the_border_of_stability_is_taken_from_within():
    assert alone().evaluate(r"\lim_{a \to 1} \sqrt{(1-a)^2} E[W_1]") == 1


def test_the_conditions_of_a_limit_are_those_at_its_point():
    (result,) = alone("a", Exponential("b")).results("E[W_1]|_{a=2}")
    (b,) = result.expr.free_symbols
    assert result.conditions == (2 * b < 1,)


@pytest.mark.parametrize(
    "service",
    [
        UNIT,
        polling.Erlang(2, 2),
        polling.Hyperexponential(["1/2", "1/2"], [1, "1/9"]),
        polling.Transform("1/(1 + s)^2"),
    ],
)
def test_an_exponential_moment_exists_only_up_to_the_first_pole(service):
    assert alone("1/9", service).evaluate("E[e^{B_1/2}]") > 1
    with pytest.raises(NoResultError, match="infinite"):
        alone("1/9", service).evaluate("E[e^{2 B_1}]")


@pytest.mark.parametrize("quantity", ["1/(E[W_1] - 1)", "1/(P(W_1 > 0) - 1/2)", "1/P(W_1 > 200)"])
def test_dividing_by_what_may_be_zero_is_refused(quantity):
    with pytest.raises(NoResultError, match="within its error of 0"):
        alone("1/2").evaluate(quantity, numeric=True)


def test_a_level_beyond_the_doubles():
    assert alone("1/2").evaluate("P(W_1 > 1e400)", numeric=True) == 0


def test_sympy_reads_a_long_sum_and_a_long_number():
    x, y = sp.symbols("x lambda")
    long = sp.Add(*(sp.Rational(j - 7, 3) * x**j * y**k for j in range(70) for k in range(45)))
    for expr in (1 / (long + 1 / x), sp.Rational(-(7**6000), 3**10000)):
        assert sp.sympify(readable(expr)) == expr


def test_a_long_polynomial_is_printed_with_every_term():
    x, y = sp.symbols("x y", positive=True)
    long = sp.Add(*(sp.Rational(j - 7, 3) * x**j * y**k for j in range(27) for k in range(20)))
    model = Model([Queue("x", Exponential("y"), UNIT)], "gated")
    found = latex(long)
    assert len(long.args) > polynomials.LONG
    assert read(found, Resolver(model).vocabulary) == long


def test_a_mean_over_all_customers_that_is_too_long_is_refused_before_it_is_solved():
    with pytest.raises(NoResultError, match=r"terms.*--numeric"):
        polling.load("gated", queues=3).evaluate(r"\mathcal{F}_{SQF}")


def test_a_transform_next_to_load_one_is_refused_in_double_precision(monkeypatch):
    monkeypatch.setattr(product, "MOST_CYCLES", 20)
    monkeypatch.setattr(laws.Laws, "_in_mpmath", lambda *args: pytest.fail("mpmath was tried"))
    model = Model([Queue("1/2 - 1e-12", UNIT, UNIT)] * 2, "gated")
    for quantity in ("W_1^*(1)", "E[(1/2)^{N_1}]"):
        with pytest.raises(NoResultError, match="so near 1"):
            model.evaluate(quantity)


def test_the_derivation_of_one_queue_with_exhaustive_classes_holds():
    classes = [polling.PriorityClass(name, "1/10", UNIT) for name in "HML"]
    model = Model([Queue(classes=classes, switchover=UNIT)], "exhaustive")
    assert model.derive("steady-state").holds


def test_the_class_between_two_thresholds_that_meet():
    service = polling.Hyperexponential(["p", "1 - p"], [1, "m"])
    model = Model([Queue("1/5", service, UNIT, thresholds=["t", "u"])], "gated")
    assert str(model.evaluate(r"\lim_{u \to t} b_M")) == "t"
    assert model.evaluate(r"\lim_{t \to 0} b_H/t") == sp.Rational(1, 2)
