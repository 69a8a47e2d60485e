import csv
import io

import numpy as np
import pytest

import symbolic_polling as polling
from symbolic_polling.studies.cells import Cell
from symbolic_polling.studies.table import cell_text

ALL = "exact,heavy-traffic,simulated"


def test_grid_follows_pollaczek_khinchine():
    queue = polling.Queue(1, polling.Gamma("a", 1), polling.Deterministic(0))
    over = {"load": "0.1:0.7:0.3", "a": [1, 2]}
    table = polling.Model([queue], "exhaustive").sweep("E[W_1]", over=over)
    load, shape = table["load"], table["a"]
    assert list(load) == [0.1, 0.1, 0.4, 0.4, 0.7, 0.7]
    assert list(shape) == [1, 2] * 3
    assert table["E[W_1]"] == pytest.approx(load * (1 + 1 / shape) / (2 * (1 - load)))


def test_variables_of_a_quantity_give_the_laws_of_mm1():
    queue = polling.Queue(0.5, polling.Exponential(1), polling.Deterministic(0))
    table = polling.Model([queue], "gated").sweep("P(N_1 = n)", "P(W_1 > n)", over={"n": "1:3:1"})
    n = table["n"]
    assert table["P(N_1 = n)"] == pytest.approx(0.5 ** (n + 1))
    assert table["P(W_1 > n)"] == pytest.approx(0.5 * np.exp(-n / 2))


def test_disciplines_and_free_indices(pair):
    table = pair().sweep("E[W_i]", over={"discipline": "gated,exhaustive"})
    assert table["E[W_1]"] == pytest.approx([2388 / 187, 5.5])
    assert table["E[W_2]"] == pytest.approx([1812 / 187, 11.5])


def test_approximation_is_the_scaled_limit_and_closes_in(pair):
    quantities = ["E[W_1]", "Var(W_2)", "E[N_1]", "E[C_1^2]", r"\mathcal{F}_{queue}"]
    quantities += [r"\mathcal{F}_{SQF}", "P(W_1 > 300)", "p_{W_1}(300)", "W_1^*(1/300)"]
    table = pair().sweep(*quantities, over={"load": [0.99]}, methods="exact,heavy-traffic")
    values = [cell.value for cell in table.rows[0].cells]
    assert values[1::2] == pytest.approx(values[::2], rel=0.03)
    assert values[1] == pytest.approx(100 * pair().evaluate(r"E[\tilde{W}_1]", numeric=True))


@pytest.mark.parametrize("quantity", ["P(N_1 = 2)", r"\pi_1(1)", r"\rho_1", r"\Delta_1"])
def test_what_has_no_approximation_is_refused(pair, quantity):
    with pytest.raises(polling.NoResultError):
        pair().sweep(quantity, over={"load": [0.9]}, methods="heavy-traffic")


def test_simulation_agrees_and_leaves_out_what_it_cannot_do(pair):
    options = {"customers": 100_000, "seed": 1, "confidence": 0.999, "methods": "exact,simulated"}
    with pytest.warns(polling.PollingWarning, match="delta simulated"):
        table = pair().sweep("P(W_1 > x)", r"\delta", over={"x": [2, 5], "load": 0.5}, **options)
    for _, (exact, estimate, delta, none) in table.rows:
        assert estimate.low < exact.value < estimate.high < estimate.low + 0.05
        assert delta.value > 0 and none.value is None


@pytest.fixture
def partly_unstable(pair):
    with pytest.warns(polling.PollingWarning, match="load = 1.*steady state"):
        return pair().sweep(
            "-E[W_1]/10^9", over={"load": "1/3,1", "discipline": "two_phase_gated"}, methods=ALL,
            customers=20_000, seed=1,
        )  # fmt: skip


def test_csv_has_every_digit_the_reasons_and_no_formula(partly_unstable):
    head, first, second = csv.reader(io.StringIO(partly_unstable.csv()))
    assert len(head) == len(first) == len(second) == 10
    assert float(first[2]) == partly_unstable.rows[0].cells[0].value
    assert second[2] == "" and "steady state" in second[-1]
    assert not any(text.startswith("-") for text in [*head, second[-1]])


def test_latex_table_compiles(partly_unstable, tex):
    body = partly_unstable.latex()
    assert r"\cdot 10^{-9}" in body and "e-0" not in body
    page = r"\documentclass{article}\usepackage{amsmath}\textwidth=30cm\begin{document}"
    assert tex(f"{page}\n{body}\\end{{document}}").startswith(b"%PDF")


def test_no_digit_in_doubt_is_shown():
    assert cell_text(Cell(0.123456789, 1e-4)) == "0.123"
    assert cell_text(Cell(3e-13, 1e-11)) == "3e-13 ± 1e-11"


@pytest.mark.parametrize(
    ("quantity", "options", "message"),
    [
        ("E[W_1]", {"over": {"laod": [0.5]}}, "did you mean"),
        ("E[W_1]", {"over": {}}, "nothing is varied"),
        ("E[W_1]", {"over": {"load": []}}, "no values"),
        ("E[W_1]", {"over": {"load": "0.9:0.1:0.1"}}, "no range"),
        ("E[W_1]", {"over": {"load": "0:1:1e-9"}}, "more than"),
        ("E[W_1]", {"over": {"load": "a"}}, "not a number"),
        ("E[W_1]", {"over": {"load": 0.5, "rho": 0.6}}, "the same"),
        ("E[W_1]", {"over": {"load": [1, 2]}}, "steady state"),
        ("E[W_1]", {"over": {"discipline": "gatd"}}, "unknown"),
        ("E[W_1]", {"over": {"load": 0.5}, "methods": "guess"}, "unknown"),
        ("E[W_1]", {"over": {"load": 0.5}, "seed": 1}, "apply to simulation"),
        ("E[W_1]", {"over": {"load": 0.5}, "jobs": 0}, "whole number"),
        ("E[W_1]", {"over": {"load": 0.5}, "executor": 2}, "no executor"),
        ("E[W_1]", {"over": {"load": 0.5}, "output": "table.xls"}, "format"),
        ("E[W_7]", {"over": {"load": 0.5}}, "no queue"),
        ("P(W_1 > x)", {"over": {"load": 0.5}}, "depends on x"),
        ("P(N_1 = n)", {"over": {"n": "0:5"}}, "whole number"),
    ],
)
def test_bad_input(pair, quantity, options, message):
    with pytest.raises(polling.PollingError, match=message):
        pair().sweep(quantity, **options)
