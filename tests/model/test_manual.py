"""The examples in the pages on models and simulation run as they stand."""

import re
from pathlib import Path

import pytest

import symbolic_polling as polling

DOCS = Path(__file__).parents[2] / "docs"


def blocks(page, language):
    text = (DOCS / page).read_text(encoding="utf-8")
    return re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL)


def test_the_model_files_load(tmp_path):
    path, classes = tmp_path / "model.toml", []
    for block in blocks("models.md", "toml"):
        path.write_text(block, encoding="utf-8")
        classes.append([str(customers.key) for customers in polling.load(path).classes])
    assert classes == [["1", "2"], ["A", "B", "H", "L"]]


@pytest.mark.parametrize("page", ["models.md", "simulation.md"])
def test_the_python_example_holds(page):
    (block,) = blocks(page, "python")
    assert "assert" in block
    exec(block, {})
