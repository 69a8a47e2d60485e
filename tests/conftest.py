"""Tests marked ``tex`` skip where TeX is missing. With CI=true, any skip fails the run."""

import os
import shutil

import pytest


def pytest_configure(config):
    config.addinivalue_line("markers", "tex: needs pdflatex")


def _need_tex():
    if shutil.which("pdflatex") is None:
        pytest.skip(
            "pdflatex is not installed (Debian: texlive-latex-base texlive-latex-recommended)"
        )


def pytest_runtest_setup(item):
    if item.get_closest_marker("tex"):
        _need_tex()


@pytest.fixture
def tex():
    """A function that compiles LaTeX, requires a clean log and returns the PDF."""
    _need_tex()
    from symbolic_polling.render.pdf import compile_pdf

    def compiled(source):
        pdf, log = compile_pdf(source)
        faults = ("Overfull", "undefined", "multiply defined", "Missing character", "pk>")
        assert [line for line in log.splitlines() if any(f in line for f in faults)] == []
        return pdf

    return compiled


def _refuse_skip(report):
    in_ci = os.environ.get("CI", "").lower() == "true"
    if in_ci and report.skipped and not hasattr(report, "wasxfail"):
        report.outcome = "failed"
        report.longrepr = f"Nothing may be skipped in CI. {report.longrepr[-1]}"
    return report


@pytest.hookimpl(wrapper=True, tryfirst=True)
def pytest_runtest_makereport():
    return _refuse_skip((yield))


@pytest.hookimpl(wrapper=True, tryfirst=True)
def pytest_make_collect_report():
    return _refuse_skip((yield))
