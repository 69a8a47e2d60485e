"""The notebooks in notebooks/ run, and show what their text says."""

import json
from pathlib import Path

import nbformat
import pytest

ROOT = Path(__file__).parents[2]
NOTEBOOKS = {path.stem: path for path in sorted((ROOT / "notebooks").glob("*.ipynb"))}

# What the outputs must hold, in this order.
EXPECTED = {
    "tour": [r"\frac{2388}{187}", "12.77", "*(proved)*"],
    "verify": ["1 proved", "1 refuted", "3 proved, 1 definition", "['undecided'], ['proved']"],
    "priority-levels": ["1.378089", "gated 8.61", "exhaustive 4.9"],
    "time-limited": ["refuted (4.4)", "277/45", "79/18", "-0.1188", "0.85"],
    "two-phase-gated": ["*(proved)*", "['refuted'], ['proved']"],
    "two-stage-fairness": ["42.119 28.424", "81.919 69.225", "gated 0.0001", "gated 0.0337"],
    "unifying-theory": ["refuted (25)", "proved (25 corrected)", "Var(C_1) 2.0", "alpha 2.0"],
}


def seen(output):
    kinds = ("text/markdown", "text/latex", "text/plain")
    return output.get("text") or next(output.data[kind] for kind in kinds if kind in output.data)


def test_each_paper_has_a_notebook():
    papers = {path.parent.name for path in (ROOT / "derivations").glob("*/paper.toml")}
    assert papers and papers | {"tour", "verify"} <= NOTEBOOKS.keys()


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_nothing_of_a_run_is_stored(name):
    notebook = nbformat.read(NOTEBOOKS[name], 4)
    nbformat.validate(notebook)
    assert set(notebook.metadata) == {"kernelspec", "language_info"}
    for cell in notebook.cells:
        assert not (cell.get("outputs") or cell.get("execution_count") or cell.metadata)


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_it_runs(name, execute):
    notebook = execute(nbformat.read(NOTEBOOKS[name], 4))
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    assert not [output.text for output in outputs if output.get("name") == "stderr"]
    rest = "\n".join(map(seen, outputs))
    for expected in EXPECTED.get(name, ()):
        _, found, rest = rest.partition(expected)
        assert found, expected
    plots = sum(".plot(" in cell.source for cell in notebook.cells if cell.cell_type == "code")
    assert json.dumps(outputs).count('"image/png"') == plots
