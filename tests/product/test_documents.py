"""The documents that ``derive`` writes for real models. Those for every N are compiled in
``tests/proof``."""

import os
import subprocess
import sys
from functools import cache
from xml.etree import ElementTree

import pytest

import symbolic_polling as polling
from symbolic_polling import Erlang, Exponential, Model, Queue, Uniform

MODELS = {
    "gated": polling.load("gated"),
    "three queues": polling.load("two-phase-gated", queues=3),
    "mixed": Model(
        [
            Queue(2, Erlang(2, "1/3"), Exponential(1), "3-phase-gated"),
            Queue("a", Uniform(0.5, 2), discipline="gated"),
            Queue(5, Exponential(0.5), Exponential(2), "exhaustive"),
        ]
    ),
}


@cache
def derived(name):
    return MODELS[name].derive()


@pytest.mark.parametrize("name", ["three queues", "mixed"])
def test_every_step_is_established_and_the_pdf_fits_its_pages(name, tex):
    assert {str(step.verdict) for step in derived(name)} == {"proved", "cited", "definition"}
    assert tex(derived(name).latex()).startswith(b"%PDF")


@pytest.mark.parametrize("name", ["gated", "mixed"])
def test_the_web_page_is_mathml_and_needs_no_network(name):
    page = derived(name).html()
    formulas = [part.partition("</math>")[0] for part in page.split("<math")[1:]]
    assert len(formulas) > 100
    for formula in formulas:
        assert "\\" not in "".join(ElementTree.fromstring(f"<math{formula}</math>").itertext())
    assert not any(mark in page for mark in ("<script", "<link", "src="))


@pytest.mark.parametrize("words", [["gated"], ["exhaustive", "--queues", "2"]])
def test_the_bytes_do_not_depend_on_the_run(words, tmp_path):
    for seed in "12":
        command = [sys.executable, "-m", "symbolic_polling", "derive", *words, "-o", f"{seed}.tex"]
        subprocess.run(command, cwd=tmp_path, env=os.environ | {"PYTHONHASHSEED": seed}, check=True)
    assert (tmp_path / "1.tex").read_bytes() == (tmp_path / "2.tex").read_bytes()


def test_jupyter_shows_mathematics():
    assert "$" in MODELS["mixed"]._repr_markdown_()
    assert "$" in MODELS["gated"]._repr_markdown_()
    assert r"\delta" in derived("gated")._repr_markdown_()
    assert MODELS["gated"].results(r"\delta")[0]._repr_latex_().startswith(r"$\displaystyle \delta")
