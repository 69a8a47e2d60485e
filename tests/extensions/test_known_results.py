"""Reference values, and the models that are older ones in disguise."""

import pickle
import re
from pathlib import Path

import pytest
import sympy as sp
from extensions.extended_models import MODELS, binomial, model, synchronised

import symbolic_polling as polling
from symbolic_polling import Deterministic, Exponential, Model, Queue, simulation
from symbolic_polling.cli import main


def queue(rate, service, switchover, discipline, **keys):
    return {
        "arrival_rate": rate,
        "service": {"distribution": "exponential", "mean": service},
        "switchover": {"distribution": "deterministic", "mean": switchover},
        "discipline": discipline,
        **keys,
    }


TABLE = {
    "order": [1, 2, 1, 3],
    "queue": [
        queue("1/5", 1, "1/2", "gated"),
        queue("1/4", "4/5", 1, "two-phase-gated"),
        queue("1/10", 2, "1/4", "exhaustive"),
    ],
}
BINOMIAL = {
    "queue": [
        queue("1/5", 1, "1/2", "binomial-exhaustive", probability="2/3"),
        queue("1/4", "4/5", 1, "binomial-gated", probability="1/2"),
    ]
}
SAME = ("E[W_1^2]", "E[W_2]", "E[N_2^2]", "E[V]", r"E[\tilde{W}_2^2]", r"E[\bar{W}_1^2]")


@pytest.mark.parametrize(
    ("source", "quantity", "values"),
    [
        (TABLE, "E[W_i]", "2426477/751032 11135513/938790 446353/125172"),
        (
            TABLE,
            "E[W_i^2]",
            "21827445671892399999271/968114190250405423296 "
            "251101444374847270240559/1210142737813006779120 "
            "690576379771727816011/30253568445325169478",
        ),
        (TABLE, r"E[\tilde{W}_i]", "181/140 181/28 181/140"),
        (TABLE, "r_i/r", "2/9 4/9 1/9"),
        (BINOMIAL, "E[W_i]", "1925/774 18239/3870"),
        (BINOMIAL, r"E[\tilde{W}_i]", "23/20 161/40"),
    ],
)
def test_the_reference_values(source, quantity, values):
    assert polling.load(source).evaluate(quantity) == list(map(sp.Rational, values.split()))


@pytest.mark.parametrize(
    ("new", "old"),
    [
        (model(synchronised(1), synchronised(1)), model("globally-gated", "globally-gated")),
        (model(synchronised(1), synchronised(2)), model("gated", "gated")),
        (model(binomial("gated", 1), binomial("exhaustive", 1)), model("gated", "exhaustive")),
        (model("gated", "two-phase-gated", order=[1, 2, 1, 2]), model("gated", "two-phase-gated")),
    ],
)
def test_a_special_case_is_the_older_model(new, old):
    doubled = new.evaluate("r") / old.evaluate("r")
    for quantity in SAME:
        scale = doubled**2 if "bar" in quantity else 1
        assert new.evaluate(quantity) * scale == old.evaluate(quantity), quantity


def test_the_total_switchover_counts_each_visit():
    times = [Queue(1, Exponential(1), Exponential(mean)) for mean in (1, 2)]
    table = Model(times, "gated", load="1/2", order=[1, 2, 1])
    assert [table.evaluate(q) for q in ("E[R]", "Var(R)", "E[e^{-R}]", "E[C]")] == [
        4,
        6,
        sp.Rational(1, 12),
        8,
    ]


@pytest.mark.parametrize(
    ("kind", "left"), [("gated", "(1 - p + p rho_i)"), ("exhaustive", "(1 - p)(1 - rho_i)")]
)
def test_the_work_that_a_binomial_visit_leaves(kind, left):
    """A visit serves λE[C] customers: p of those present, and if exhaustive their busy periods."""
    symbolic = Model([Queue(probability="p")] * 2, f"binomial-{kind}")
    assert symbolic.verify(f"E[M_i] = rho_i E[C] {left}/p").verdicts == ["proved"]
    assert symbolic.verify("E[M_i] = rho_i^2 E[C]").verdicts == ["refuted"]


def test_a_symbolic_probability_takes_a_value_later():
    symbolic, fixed = (model(binomial("gated", p), "gated") for p in ("p", "1/3"))
    for quantity in ("E[W_1]", r"E[\tilde{W}_1^2]", r"E[\bar{W}_1]"):
        formula = symbolic.evaluate(quantity)
        assert formula.subs(symbolic.parameters["p"], sp.Rational(1, 3)) == fixed.evaluate(quantity)
    assert symbolic.subs({"p": "1/3"}) == fixed


def test_binomial_service_without_switchovers_conserves_work():
    queues = [Queue(1, Exponential(n), Deterministic(0), probability=f"1/{n + 1}") for n in (1, 2)]
    idle = Model(queues, "binomial-gated", load="1/2")
    assert idle.evaluate("rho_1 E[W_1] + rho_2 E[W_2]") == sp.Rational(5, 6)
    run = idle.simulate("E[W_1]", customers=200_000, seed=1, confidence=0.9999, progress=False)
    assert run["E[W_1]"].low < idle.evaluate("E[W_1]") < run["E[W_1]"].high


@pytest.mark.filterwarnings("ignore:.*too short")
def test_the_heavy_traffic_law_holds_for_binomial_waits_in_order_of_arrival():
    """Here Little's law for distributions fails, so the simulator is the only witness."""
    queues = [Queue(1, Deterministic(1), Deterministic(60), probability="1/3")] * 2
    near = Model(queues, "binomial-gated", load="9/10")
    ratio = "E[W_1^2]/E[W_1]^2"
    run = near.simulate(ratio, customers=1_000_000, seed=1, progress=False)
    for accent in ("tilde", "bar"):
        limit = near.evaluate(ratio.replace("W", rf"\{accent}{{W}}"), numeric=True)
        assert run[ratio].value == pytest.approx(limit, abs=0.005)


@pytest.mark.parametrize(
    ("name", "claim"),
    [
        ("exhaustive", r"E[\bar{W}_i] = (1 - rho_i)/(2 (1 - rho))"),
        ("gated", r"E[\bar{W}_i^2] = (1 + rho_i + rho_i^2)/(3 (1 - rho)^2)"),
        ("two-phase-gated", r"E[\bar{W}_i] = (3 + rho_i)/(2 (1 - rho))"),
    ],
)
def test_large_switchovers_for_every_size(name, claim):
    for size in (None, 3):
        assert polling.load(name, queues=size).verify(claim).verdicts == ["proved"]


def test_the_law_for_large_switchovers():
    alike = Model([Queue(1, Exponential(1), Deterministic(1))] * 2, "gated", load="1/2")
    # A cycle lasts 2r, and a visit a quarter of that: the scaled wait is uniform on (1/2, 2).
    tails = [alike.evaluate(rf"P(\bar{{W}}_1 > {t})") for t in ("1/4", 1, 3)]
    assert tails == [1, sp.Rational(2, 3), 0]
    assert alike.evaluate(r"\bar{W}_1^*(2)", numeric=True) == pytest.approx(
        float(sp.exp(-1) - sp.exp(-4)) / 3
    )


@pytest.mark.filterwarnings("ignore:.*too short")
def test_python_and_numba_throw_the_same_coins():
    runs = [
        simulation.simulate(
            MODELS["own"], "E[W_2]", customers=20_000, seed=3, progress=False, fast=fast
        )
        for fast in (False, True)
    ]
    assert runs[0]["E[W_2]"].value == runs[1]["E[W_2]"].value


def test_a_users_discipline_can_be_sent_to_a_worker():
    own = model(polling.branching_discipline(lambda customer: customer.served()), "gated")
    assert pickle.loads(pickle.dumps(own)) == own


def test_the_command_line_fixes_the_size_first(capsys):
    assert main(["evaluate", "binomial-gated", "--queues", "2", "--set", "p_1=1/2", "E[C]"]) == 0
    assert "E[C]" in capsys.readouterr().out


def test_the_examples_of_the_manual(tmp_path):
    page = (Path(__file__).parents[2] / "docs" / "extensions.md").read_text(encoding="utf-8")
    (example,) = re.findall(r"```python\n(.*?)```", page, re.DOTALL)
    assert "assert" in example
    assert len(example.splitlines()) < 20
    exec(example, {})
    (source,) = re.findall(r"```toml\n(.*?)```", page, re.DOTALL)
    (tmp_path / "table.toml").write_text(source, encoding="utf-8")
    assert polling.load(tmp_path / "table.toml").route == (1, 2, 1, 3)
