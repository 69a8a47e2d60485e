"""``derive`` and ``evaluate`` as a user runs them."""

import json
import subprocess
import sys
from xml.etree import ElementTree

import pytest
import sympy as sp

from symbolic_polling.cli import main

MODEL = """
discipline = "gated"
[[queue]]
arrival_rate = "a1"
service = { distribution = "exponential", mean = 1 }
switchover = { distribution = "exponential", mean = 1 }
[[queue]]
arrival_rate = 0.2
service = { distribution = "exponential", mean = 1 }
switchover = { distribution = "exponential", mean = 1 }
"""


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "model.toml").write_text(MODEL)

    def command(*words):
        status = main(list(words))
        return (status, *capsys.readouterr())

    return command


@pytest.mark.parametrize("words", [[], ["derive"], ["verify"], ["reproduce"], ["sweep"]])
def test_help_imports_no_sympy(words):
    command = [sys.executable, "-X", "importtime", "-m", "symbolic_polling", *words, "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "usage: symbolic-polling" in done.stdout
    assert "symbolic_polling.cli" in done.stderr
    assert "sympy" not in done.stderr


def test_evaluate_answers_in_the_order_asked(run):
    status, out, _ = run("evaluate", "model.toml", "E[W_i]", "E[C]", "--set", "a1=0.6", "--json")
    results = json.loads(out)["results"]
    assert status == 0
    assert [sp.sympify(r["exact"]) for r in results[::2]] == [sp.Rational(2388, 187), 10]
    assert [r["value"] for r in results[::2]] == [2388 / 187, 10]
    assert [r["error"] for r in results] == [None] * 3


def test_a_formula_has_no_value_and_a_float_no_formula(run):
    (formula,) = json.loads(run("evaluate", "model.toml", "E[C]", "--json")[1])["results"]
    assert formula["value"] is None
    assert sp.sympify(formula["exact"]).subs("a1", sp.Rational(3, 5)) == 10
    out = run("evaluate", "model.toml", "E[W_1]", "--set", "a1=0.6", "--numeric", "--json")[1]
    (number,) = json.loads(out)["results"]
    assert number["exact"] is None
    assert abs(number["value"] - 2388 / 187) <= number["error"] < 1e-12


def test_the_terminal_shows_formulas_and_theorems(run):
    assert "Σ" in run("evaluate", "gated", r"\delta")[1]
    status, out, _ = run("derive", "gated")
    assert status == 0
    assert "Theorem" in out
    assert "\\" not in out


def test_the_main_job(run, tmp_path):
    status, out, _ = run("derive", "two-phase-gated", "--queues", "3", "-o", "proof.tex", "--json")
    steps = json.loads(out)["steps"]
    assert status == 0
    assert (tmp_path / "proof.tex").read_text().count(r"\begin{proof}") > 10
    assert {step["verdict"] for step in steps} == {"proved", "cited", "definition"}
    for n, step in enumerate(steps):
        assert set(step["uses"]) <= {earlier["label"] for earlier in steps[:n]}


def test_one_step_comes_with_just_what_it_rests_on(run, tmp_path):
    whole = {
        s["label"]: s["uses"] for s in json.loads(run("derive", "gated", "--json")[1])["steps"]
    }
    needed = ["delta"]
    for label in needed:
        needed += whole[label]
    part = json.loads(run("derive", "gated", "--step", "delta", "-o", "g.svg", "--json")[1])
    assert {step["label"] for step in part["steps"]} == set(needed) < set(whole)
    assert ElementTree.parse(tmp_path / "g.svg").getroot().tag.endswith("svg")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["derive", "gatd"], "gated"),
        (["derive", "missing.toml"], "missing.toml"),
        (["derive", "gated", "-o", "proof.docx"], ".tex"),
        (["derive", "gated", "-o", "no/such/proof.tex"], "folder"),
        (["derive", "gated", "--step", "detla"], "delta"),
        (["derive", "gated", "--topic", "weather"], "heavy-traffic"),
        (["derive", "gated", "--queues", "0"], "queues"),
        (["evaluate", "gated", r"\detla"], "column 1"),
        (["evaluate", "gated", "E[W_1"], "column"),
        (["evaluate", "model.toml", "E[W_1]", "--set", "a1=0.8"], "load"),
        (["evaluate", "model.toml", "E[W_1]", "--set", "a2=1"], "a1"),
        (["evaluate", "model.toml", "E[W_1]", "--set", "a1"], "name=value"),
        (["evaluate", "model.toml", "E[W_1]", "--set", "a1=__import__('os')"], "--set"),
    ],
)
def test_bad_input_exits_with_2_and_says_why(run, words, message):
    status, out, err = run(*words)
    assert (status, out) == (2, "")
    assert err.startswith("error: ")
    assert message in err
