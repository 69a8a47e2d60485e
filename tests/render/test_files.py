"""Writing files: the same bytes, failures that harm nothing, and users' templates."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
from render import samples

from symbolic_polling import render
from symbolic_polling.errors import ExportError
from symbolic_polling.render import pdf

TESTS = Path(__file__).parents[1]
WRITE = """
import sys
from render import samples
from symbolic_polling.render import write
for path in sys.argv[1:]:
    write(samples.general(), path)
"""


@pytest.mark.parametrize(
    "suffixes", [(".tex", ".html", ".svg", ".dot"), pytest.param((".pdf",), marks=pytest.mark.tex)]
)
def test_the_bytes_are_the_same_on_every_run(suffixes, tmp_path):
    runs = []
    for seed, zone in (("1", "UTC"), ("2", "Asia/Tokyo")):
        paths = [tmp_path / (seed + suffix) for suffix in suffixes]
        settings = os.environ | {"PYTHONHASHSEED": seed, "TZ": zone}
        subprocess.run([sys.executable, "-c", WRITE, *paths], env=settings, cwd=TESTS, check=True)
        runs.append([path.read_bytes() for path in paths])
    assert runs[0] == runs[1]


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("proof.docx", {}, "not a known format"),
        ("proof", {}, "no suffix"),
        ("missing/proof.tex", {}, "no folder"),
        ("proof.html", {"fragment": True}, "only LaTeX"),
        ("proof.tex", {"templates": "no-such-folder"}, "no such folder"),
    ],
)
def test_a_bad_request_is_refused(name, options, message, tmp_path):
    with pytest.raises(ExportError, match=message):
        render.write(samples.paper(), tmp_path / name, **options)
    assert not list(tmp_path.iterdir())


def test_a_missing_tex_is_explained(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(ExportError, match="texlive-latex-recommended"):
        render.write(samples.paper(), tmp_path / "proof.pdf")
    render.write(samples.paper(), tmp_path / "proof.tex")
    assert [path.name for path in tmp_path.iterdir()] == ["proof.tex"]


@pytest.mark.tex
def test_a_failed_run_leaves_the_earlier_file_whole(tmp_path):
    (tmp_path / "macros.tex.j2").write_text(r"\nosuchcommand")
    target = tmp_path / "proof.pdf"
    target.write_bytes(b"earlier")
    with pytest.raises(ExportError, match=r"Undefined control sequence.*nosuchcommand"):
        render.write(samples.paper(), target, templates=tmp_path)
    assert target.read_bytes() == b"earlier"


def test_a_failed_write_leaves_the_earlier_file_and_no_other(tmp_path, monkeypatch):
    def half(path, content):
        path.write_text("half")
        raise OSError(28, "No space left on device")

    target = tmp_path / "proof.tex"
    target.write_text("earlier")
    monkeypatch.setattr(Path, "write_bytes", half)
    with pytest.raises(ExportError, match="No space left"):
        render.write(samples.paper(), target)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["earlier"]


@pytest.mark.tex
def test_tex_has_a_time_limit(monkeypatch):
    monkeypatch.setattr(pdf, "TIME_LIMIT", 0.5)
    with pytest.raises(ExportError, match="did not finish"):
        pdf.compile_pdf(r"\def\again{\again}\again")


@pytest.mark.tex
def test_tex_has_no_shell_escape():
    source = r"\documentclass{article}\begin{document}x\typeout{shell \the\pdfshellescape}"
    assert "shell 0" in pdf.compile_pdf(source + r"\end{document}")[1]


def test_a_users_template_extends_ours(tmp_path):
    (tmp_path / "document.tex.j2").write_text(
        '\\BLOCK{ extends "default/document.tex.j2" }\n'
        "\\BLOCK{ block author }A. K. Erlang\\BLOCK{ endblock }\n"
    )
    (tmp_path / "style.css").write_text("body { color: teal; }")
    source = render.to_latex(samples.paper(), templates=tmp_path)
    assert source == render.to_latex(samples.paper()).replace(r"\author{", r"\author{A. K. Erlang")
    assert "color: teal" in render.to_html(samples.paper(), templates=tmp_path)


@pytest.mark.parametrize("fault", [r"\VAR{ misspelt }", r"\BLOCK{ if }", r'\BLOCK{ include "x" }'])
def test_a_broken_template_is_named_with_its_line(fault, tmp_path):
    (tmp_path / "macros.tex.j2").write_text("%\n" + fault)
    with pytest.raises(ExportError, match=r"macros\.tex\.j2, line 2"):
        render.to_latex(samples.paper(), templates=tmp_path)


@pytest.mark.parametrize(
    ("ci", "status", "summary"), [("", 0, "2 skipped"), ("true", 1, "2 error")]
)
def test_without_tex_its_tests_skip_except_in_ci(ci, status, summary, tmp_path):
    (tmp_path / "conftest.py").write_text((TESTS / "conftest.py").read_text())
    (tmp_path / "test_it.py").write_text(
        "import pytest\n@pytest.mark.tex\ndef test_marked(): pass\ndef test_fixture(tex): pass\n"
    )
    run = subprocess.run(
        [sys.executable, "-m", "pytest", "-ra"],
        env=os.environ | {"PATH": str(tmp_path), "CI": ci},
        cwd=tmp_path,
        capture_output=True,
        text=True,
    )
    assert run.returncode == status
    assert summary in run.stdout and "pdflatex is not installed" in run.stdout
