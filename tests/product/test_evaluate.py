"""Formulas with limits and derivatives in them, and the exact text of a result."""

import pytest
import sympy as sp

import symbolic_polling as polling
from symbolic_polling import Exponential, Gamma, Model, NoResultError, Queue
from symbolic_polling.algebra.rational import is_zero

TIME = Exponential(1)
NAMES = Model(
    [Queue("lambda", Gamma("gamma", "S"), TIME, "gated"), Queue(0.1, TIME, Exponential("E"))],
    "exhaustive",
)


@pytest.mark.parametrize("model", [NAMES, polling.load("exhaustive", queues=2)])
def test_a_limit_in_the_load_cancels_a_zero_that_hides_in_a_divisor(model):
    limit = model.evaluate(r"\lim_{\rho \uparrow 1} (1 - \rho) E[W_1]")
    assert is_zero(limit - model.evaluate(r"E[\tilde{W}_1]"))
    assert model.evaluate(r"\lim_{\rho \uparrow 1} (1 - \rho)/(1 - \rho_1 - \rho_2)") == 1
    assert model.evaluate(r"\lim_{\rho \uparrow 1} (1 - \rho)/\log(\rho_1 + \rho_2)") == -1
    with pytest.raises(NoResultError, match="infinite"):
        model.evaluate(r"\lim_{\rho \uparrow 1} E[W_1]")


def test_such_a_limit_for_every_size_is_right_or_refused():
    model = polling.load("gated")
    assert model.evaluate(r"\lim_{\rho \uparrow 1} (1 - \rho) E[C]") == model.evaluate("r")
    with pytest.raises(NoResultError, match="every N"):
        model.evaluate(r"\lim_{\rho \uparrow 1} (1 - \rho)/(1 - \sum_i \rho_i)")


def test_the_slope_of_a_transform_at_zero_is_the_mean():
    model = NAMES.subs({"lambda": 0.2, "gamma": 2, "S": 1, "E": 1})
    slope = model.evaluate(r"\left.\frac{d}{ds} \tilde{W}_1^*(s)\right|_{s=0}")
    assert slope == -model.evaluate(r"E[\tilde{W}_1]")


@pytest.mark.parametrize(
    ("model", "quantity"),
    [
        (polling.load("two-phase-gated"), r"E[\tilde{W}_i^k]"),
        (polling.load("globally-gated"), r"P(\tilde{W}_i > t)"),
        (polling.load("gated"), "m_{i,j}"),
        (polling.load("k-phase-gated"), r"\alpha"),
        (polling.load("exhaustive", queues=2), "f^{(1)}"),
        (NAMES, "E[W_1]"),
        (NAMES, r"\mathbf{M}"),
    ],
)
def test_sympy_reads_the_exact_text_back(model, quantity):
    (result,) = model.results(quantity)
    found = sp.sympify(result.exact)
    assert {str(x) for x in found.free_symbols} == {str(x) for x in result.expr.free_symbols}
    kinds = sp.Sum, sp.Product, sp.Function
    assert len(found.atoms(*kinds)) == len(result.expr.atoms(*kinds))
