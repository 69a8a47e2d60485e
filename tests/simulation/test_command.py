import functools
import io
import json
import sys

import pytest

import symbolic_polling as polling
from symbolic_polling import parallel
from symbolic_polling.cli import main

# No two parameters coincide, and every branching discipline takes part.
MODEL = """
[[queue]]
discipline = "exhaustive"
preemptive = true
thresholds = [0.4, 1.1]
arrival_rate = "a"
service = { distribution = "exponential", mean = 0.7 }
switchover = { distribution = "uniform", low = 0.1, high = 0.6 }

[[queue]]
switchover = { distribution = "erlang", phases = 2, mean = 0.45 }

[[queue.class]]
name = "A"
discipline = "globally-gated"
arrival_rate = 0.13
service = { distribution = "deterministic", mean = 0.9 }

[[queue.class]]
name = "B"
discipline = "gated"
arrival_rate = 0.17
service = { distribution = "gamma", shape = 1.5, mean = 0.55 }

[[queue]]
discipline = "three-phase-gated"
arrival_rate = 0.11
service = { distribution = "hyperexponential", probabilities = [0.3, 0.7], means = [1.3, 0.5] }
switchover = { distribution = "deterministic", mean = 0.25 }
"""
SHORT = ("--seed", "1", "--customers", "2e4")


@pytest.fixture
def path(tmp_path):
    (tmp_path / "model.toml").write_text(MODEL)
    return str(tmp_path / "model.toml")


@pytest.fixture
def run(path, capsys):
    def command(*arguments):
        status = main(["simulate", path, "--set", "a=0.29", *arguments])
        return status, *capsys.readouterr()

    return command


def test_the_simulator_and_the_solver_agree_on_a_generic_model(run):
    status, out, _ = run("--seed", "1", "--customers", "4e5", "--confidence", "0.9999", "--json")
    rows = json.loads(out)["results"]
    assert status == 0
    assert {"E[W_M^2]", "E[N_A]", "E[T_L]", "E[I_3^2]"} < {row["quantity"] for row in rows}
    for row in rows:
        assert row["covered"]
        assert 0.85 * row["estimate"] < row["low"] < row["exact_value"] < row["high"]


@pytest.mark.filterwarnings("ignore::symbolic_polling.errors.PollingWarning")
def test_the_table_shows_what_python_gives(run, path):
    status, out, _ = run(*SHORT, "E[W_i]")
    model = polling.load(path).subs({"a": 0.29})
    value, low, high = model.simulate("E[W_3]", customers=20_000, seed=1)["E[W_3]"].texts()
    exact = model.evaluate("E[W_3]", numeric=True)
    assert status == 0
    assert out.splitlines()[3].split()[:5] == [
        "E[W_3]",
        value,
        f"[{low},",
        f"{high}]",
        f"{exact:.7g}",
    ]
    assert "20,000 customers in 32 replications, seed 1." in out


def test_a_miss_is_marked(run):
    _, out, _ = run(*SHORT, "E[W_1]", "--confidence", "1e-6")
    assert "outside" in out
    assert "0 of 1" in out


def test_an_estimate_stands_where_the_solver_has_no_answer(run, monkeypatch):
    def refuse(*arguments, **options):
        raise polling.NoResultError("there is no method")

    monkeypatch.setattr(polling.Model, "results", refuse)
    status, out, err = run(*SHORT, "E[W_1]", "--json")
    (row,) = json.loads(out)["results"]
    assert (status, row["exact_value"], row["covered"]) == (0, None, None)
    assert row["estimate"] > 0
    assert "E[W_1]: no exact value, since there is no method" in err
    assert "no exact value" not in run(*SHORT, "E[W_1]", "--no-exact")[2]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--set", "load=1.2"], "total load is 6/5"),
        (["--customers", "5"], "customers: 5 cannot be used"),
        (["--confidence", "95"], "such as 0.95"),
        (["E[W_4]"], "the model has no W_"),
    ],
)
def test_bad_input(run, arguments, message):
    status, out, err = run(*arguments)
    assert (status, out) == (2, "")
    assert message in err


@pytest.mark.parametrize(
    ("terminal", "flags", "shown"),
    [(True, [], True), (True, ["--no-progress"], False), (False, [], False)],
)
def test_the_progress_bar_is_for_a_terminal(run, monkeypatch, terminal, flags, shown):
    class Screen(io.StringIO):
        def isatty(self):
            return terminal

    def at_once(bar, **options):
        return bar(**options | {"delay": 0})

    monkeypatch.setattr(parallel, "_Bar", functools.partial(at_once, parallel._Bar))
    monkeypatch.setattr(sys, "stderr", screen := Screen())
    _, out, _ = run(*SHORT, "E[C]", "--json", "--no-exact", *flags)
    assert json.loads(out)["seed"] == 1
    assert ("customers/s" in screen.getvalue()) == shown
