import pytest
import sympy as sp
from time_limited.timed_models import EXPONENTIAL, SECOND, THREE, exponential, pareto, timed

import symbolic_polling as polling
from symbolic_polling.algebra.nodes import Named, Variance
from symbolic_polling.algebra.rational import is_zero
from symbolic_polling.errors import NoResultError
from symbolic_polling.quantities.resolver import Resolver
from symbolic_polling.time_limited import asymptotics
from symbolic_polling.writeup.time_limited import pair, workload

TWO = polling.load("time-limited", queues=2)


def verdicts(model):
    return {step.label: step.verdict for step in model.derive()}


def test_the_variance_that_is_typeset_is_the_solvers():
    step = TWO.derive()["two-queues"]
    assert step.verdict == "proved"
    assert Variance(Named("V", 1)) in [formula.terms[0] for formula in step.formulas]
    for formula in step.formulas[1:]:
        assert is_zero(Resolver(TWO).unfold(formula.terms[0] - formula.terms[-1]))


def test_a_model_with_numbers():
    derivation = EXPONENTIAL.derive()
    assert derivation.holds
    values = {f.terms[0]: f.terms[-1] for f in derivation["values"].formulas}
    assert values[Variance(Named("V", 1))] == sp.Rational(277, 45)
    assert derivation["resolvent"].verdict == "checked"
    assert "79/18" in derivation["printed-variance"].reason
    assert "diverges" in derivation.text(full=True)


@pytest.mark.parametrize(
    "model", [polling.load("time-limited"), THREE, timed(("a", exponential("b"), "c"))]
)
def test_any_number_of_queues(model):
    found = verdicts(model)
    assert {found[label] for label in ("workload", "decomposition", "moments")} == {"proved"}
    assert found["heavy-traffic"] == "cited"
    assert set(found.values()) == {"proved", "cited", "definition"}


def test_infinite_moments_are_left_out():
    derivation = timed(("1/5", pareto("3/2", "1/2"), 1)).derive()
    assert derivation["mittag-leffler"].verdict == "cited"
    assert [formula.terms[0] for formula in derivation["values"].formulas] == [Named(r"\theta", 1)]


def test_the_printed_variance_would_not_pass(monkeypatch):
    honest = pair.claim

    def misprinted(left, *others):
        return (
            honest(left, pair._printed_variance()) if left.has(Variance) else honest(left, *others)
        )

    monkeypatch.setattr(pair, "claim", misprinted)
    assert verdicts(TWO)["two-queues"] == "undecided"


def test_a_wrong_balance_equation_would_not_pass(monkeypatch):
    honest = workload.given

    def flipped(left, right):
        return honest(left, -right if left == workload.idle else right)

    monkeypatch.setattr(workload, "given", flipped)
    found = verdicts(TWO)
    assert found["solution"] == found["moments"] == "undecided"


def test_a_wrong_solver_would_not_pass(monkeypatch):
    monkeypatch.setattr(asymptotics, "limit_mean", lambda queue: queue.share)
    assert verdicts(timed(("1/4", exponential(2), 1)))["values"] == "undecided"


def test_an_unstable_queue_is_named():
    with pytest.raises(NoResultError, match="queue 2 is unstable"):
        timed(SECOND, (1, exponential(1), 1)).derive()


def test_the_document_compiles(tex):
    derivation = TWO.derive()
    assert derivation.holds
    assert tex(derivation.latex()).startswith(b"%PDF")
