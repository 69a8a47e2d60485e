"""The LaTeX export, compiled."""

import re

import pytest
from render import samples

from symbolic_polling import render
from symbolic_polling.render.pdf import compile_pdf

SAMPLES = ["paper", "general", "refuted", "hostile", "oversized"]
PACKAGES = "amsmath,amssymb,amsthm,array,booktabs,graphicx,longtable,xcolor"


def article(body, preamble=""):
    start = rf"\documentclass{{article}}\usepackage{{{PACKAGES}}}{preamble}"
    return f"{start}\n\\begin{{document}}\n{body}\n\\end{{document}}\n"


@pytest.mark.parametrize("name", SAMPLES)
def test_a_document_fits_its_pages(name, tex):
    assert tex(render.to_latex(getattr(samples, name)())).startswith(b"%PDF")


@pytest.mark.parametrize("name", SAMPLES)
def test_a_fragment_fits_a_plain_article(name, tex):
    fragment = render.to_latex(getattr(samples, name)(), fragment=True)
    assert PACKAGES in fragment
    assert tex(article(fragment)).startswith(b"%PDF")


def test_the_check_of_the_log_can_fail(tex):
    with pytest.raises(AssertionError, match="Overfull"):
        tex(article(r"\noindent\rule{2\textwidth}{1pt}"))


@pytest.mark.tex
def test_a_fragment_is_input_twice_and_uses_the_authors_own_lemma(tmp_path):
    render.write(samples.paper(), tmp_path / "part.tex", fragment=True)
    body = r"\input{part}\input{part}\typeout{lemmas: \thelemma}"
    _, log = compile_pdf(article(body, r"\newtheorem{lemma}{Lemma}"), tmp_path)
    assert "lemmas: 2" in log
    assert "multiply defined" not in log and "undefined" not in log


@pytest.mark.tex
def test_tex_numbers_steps_and_equations_as_the_other_formats_do():
    shown = r"\typeout{at \csname r@eq:last\endcsname.\csname r@step:last\endcsname}\end{document}"
    last = samples.step("last", *samples.paper()["delta"].statement)
    argument = samples.argument(*samples.oversized().steps, last)
    _, log = compile_pdf(render.to_latex(argument).replace(r"\end{document}", shown))
    equation, lemma = re.search(r"^at \{(\d+)\}.*\}\.\{(\d+)\}", log, re.MULTILINE).groups()
    assert f'href="#eq:last">({equation})' in render.to_html(argument)
    assert f"Lemma {lemma}. On last" in render.to_text(argument, full=True)


def test_references_point_at_labels():
    source = render.to_latex(samples.paper())
    assert r"Use \eqref{eq:mean} of Section~\ref{step:model}." in source
    assert r"By Lemma~\ref{step:delta} and Theorem~\ref{step:limit}," in source


def test_an_extract_compiles_without_the_steps_it_leaves_out(tex):
    source = render.to_latex(samples.paper().only("delta"))
    assert "step:model" in source and "step:wait" not in source
    assert tex(source).startswith(b"%PDF")


def test_an_argument_without_steps_compiles(tex):
    assert tex(render.to_latex(samples.argument())).startswith(b"%PDF")


def test_users_text_is_never_a_command():
    source = render.to_latex(samples.hostile())
    assert source.isascii()
    assert r"\input" not in source and "^^" not in source and "\x00" not in source


def test_step_latex_is_the_statement_on_one_line():
    argument = samples.refuted()
    assert render.step_latex(argument, argument["wrong"]) == r"\delta = 2"
    assert render.step_latex(argument, argument["limit"]) == ""
    assert render.step_latex(argument, argument["wait"]).endswith(r"\frac{r}{3} \approx 0.25")
    assert " := " in render.step_latex(argument, argument["model"])
