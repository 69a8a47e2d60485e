"""The manual's own small paper, as it stands and with a fault put in."""

import json
import pickle
import re
from pathlib import Path

import pytest

from symbolic_polling import PollingError, PollingWarning
from symbolic_polling.cli import main
from symbolic_polling.render import to_latex
from symbolic_polling.reproduce import record, reproduce
from symbolic_polling.reproduce.companion import companion
from symbolic_polling.reproduce.jobs import jobs_of, work
from symbolic_polling.reproduce.rulings import judge

MANUAL = (Path(__file__).parents[2] / "docs" / "reproduce.md").read_text(encoding="utf-8")
FILES = dict(re.findall(r"`derivations/cycles/(\S+)`:\n\n```\w+\n(.*?)```", MANUAL, re.DOTALL))
FIGURE = """
def figure():
    yield "the mean cycle at load 1/2", "4.0", _model("1/2").evaluate("E[C]")
    yield _model("x").plot("E[C]", over={"x": [0.1, 0.5]}, progress=False)
"""
MORE = """
[[item]]
label = "Figure 1"
kind = "figure"
about = "50% of <b> & more."
code = "checks.figure"

[[derivation]]
model = "globally-gated"
queues = 2
"""


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """The only paper in a derivations folder of the test's own."""
    folder = tmp_path / "derivations" / "cycles"
    folder.mkdir(parents=True)
    for name, content in FILES.items():
        (folder / name).write_text(content, encoding="utf-8")
    monkeypatch.setattr(record, "files", lambda package: folder.parent)
    return folder


def change(file, old, new):
    assert old in file.read_text(encoding="utf-8")
    file.write_text(file.read_text(encoding="utf-8").replace(old, new), encoding="utf-8")


def test_a_folder_is_all_that_it_takes(folder, capsys):
    assert main(["reproduce", "cycles", "--json", "--jobs", "1"]) == 0
    items = json.loads(capsys.readouterr().out)["items"]
    assert {item["label"]: item["verdict"] for item in items} == {
        "1": "definition",
        "2": "refuted",
        "3": "proved",
        "Lemma 1": "proved",
        "Table 1": "checked",
    }
    erratum = items[1]["erratum"]
    assert erratum["printed"] == [r"E[C] = \frac{r}{1 + \rho}"]
    assert erratum["evidence"][0].startswith("Counterexample: at N = 2")


def test_simulation_is_an_option(folder, capsys):
    assert main(["reproduce", "--simulate", "--times", "--jobs", "1"]) == 0
    text = capsys.readouterr().out
    assert "by simulation, the mean cycle at load 1/2 is" in text and "CPU time" in text
    change(folder / "checks.py", "4 / 3, 4,", "4, 4 / 3,")
    assert main(["reproduce", "--simulate", "--jobs", "1"]) == 1
    assert "the witness does not decide" in capsys.readouterr().out
    assert main(["reproduce", "--jobs", "1"]) == 0


@pytest.mark.tex
def test_the_companion(folder, tmp_path):
    (folder / "checks.py").write_text(FILES["checks.py"] + FIGURE)
    (folder / "paper.toml").write_text(FILES["paper.toml"] + MORE)
    (found,) = reproduce([folder], tmp_path / "out")
    assert found.surprises == []
    out = tmp_path / "out" / "cycles"
    assert (out / "companion.pdf").read_bytes().startswith(b"%PDF")
    assert (out / "figure-1.png").read_bytes().startswith(b"\x89PNG")
    assert (out / "table-1.csv").read_text().split()[1:] == ["0.4,3.3333", "0.9,20.000"]
    assert (out / "sources" / "means.tex").read_text() == FILES["means.tex"]
    page, source = ((out / f"companion.{end}").read_text("utf-8") for end in ("html", "tex"))
    for words in ("(2): misprint", "Counterexample", "3.33 (3.3333)", "Derivation: "):
        assert words in page and words in source
    assert "50% of &lt;b&gt; &amp; more" in page and "data:image/png" in page
    assert r"50\% of" in source and "figure-1.pdf" in source
    assert "| 6 | 1 | 0 | 4 | 1 | 0 | 100% |" in (out.parent / "errata.md").read_text("utf-8")


def test_formulas_cross_between_processes_unchanged(folder):
    change(folder / "means.tex", r"\frac{r}{1+\rho}", r"\frac{r}{1+\rho}, \quad N \ge 1")
    (folder / "paper.toml").write_text(FILES["paper.toml"] + '[[derivation]]\nmodel = "gated"')
    paper = record.read_paper(folder)
    done = [(job, work(job)) for job in jobs_of(paper, documents=True, simulate=False)]
    sent = pickle.loads(pickle.dumps(judge(paper, pickle.loads(pickle.dumps(done)))))
    assert sent.derivations and not sent.surprises
    assert to_latex(companion(sent)) == to_latex(companion(judge(paper, done)))


def test_without_tex_the_other_documents_are_written_and_own_up(folder, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    change(folder / "table-1.csv", "3.33", "3.34")
    with pytest.warns(PollingWarning, match="no PDF"):
        reproduce([folder], tmp_path / "out")
    assert not list(tmp_path.rglob("*.pdf"))
    for name in ("errata.md", "cycles/companion.html", "cycles/companion.tex"):
        assert "cannot be trusted" in (tmp_path / "out" / name).read_text("utf-8")


@pytest.mark.parametrize(
    ("file", "old", "new", "surprise"),
    [
        ("means.tex", r"{1+\rho}", r"{1-\rho}", "(2): on record as refuted, but proved"),
        ("means.tex", r"\rho_i \bar", r"\rho \bar", "Lemma 1: on record as holds, but refuted"),
        ("means.tex", r"= \bar{c} \tag", r"= r \tag", "the correction at means.tex:3 is refuted"),
        ("means.tex", r"\[ E[C] = \bar{c}", "%", "no verified correction"),
        ("means.tex", r"\rho_i \bar{c}", r"\rho_i Q", "means.tex:4 is undecided"),
        ("means.tex", r"\tag{3}", r"\tag{4}", "tagged (4), which is no item"),
        ("table-1.csv", "3.33", "3.34", "printed 3.34, computed 3.3333"),
        ("table-1.csv", "0.9,20.0\n", "", "1 rows are printed, and 2 computed"),
        ("checks.py", "def table_1", "def table", "has no function 'table_1'"),
        ("checks.py", "Exponential(1)", "Exponential(1 / 0)", "ZeroDivisionError"),
    ],
)
def test_a_departure_from_the_record_fails(folder, capsys, file, old, new, surprise):
    change(folder / file, old, new)
    assert main(["reproduce", "--jobs", "1"]) == 1
    assert surprise in capsys.readouterr().out


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"1-3"', '"1-4"', "no item accounts for (4)"),
        ('"1-3"', '"1-3", "Remark 3.1-3.2"', "for Remark 3.1, Remark 3.2;"),
        ('"1-3"', '"1-3", "A.9-A.10", "5.1-2"', "for (A.9), (A.10), (5.1), (5.2);"),
        ('"1-3"', '"3-1"', "is empty"),
        ('"1-3"', "1", "1 is no label"),
        ('label = "3"', 'label = ["3", "2"]', "(2) has two items"),
        ('of = ["3"]', 'of = ["Lemma 1"]', "is part of itself"),
        ('of = ["3"]', 'of = ["9"]', "which is no item"),
        ('"misprint"', '"typo"', "is no kind of erratum"),
        ("verdict =", "verdikt =", "'verdikt' is an unknown key"),
        ("erratum =", "# ", "needs an erratum"),
        ('"means.tex"', '"lost.tex"', "has no file 'lost.tex'"),
        ('title = "Cycle times"', "title = 1", "wrong type"),
        ('about = "The mean visit time."', "", "about is missing"),
    ],
)
def test_a_faulty_record_is_refused(folder, old, new, message):
    change(folder / "paper.toml", old, new)
    with pytest.raises(PollingError, match=re.escape(message)) as caught:
        reproduce([folder])
    assert "paper.toml" in str(caught.value)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["cycle"], "choose one of: cycles"),
        (["../cycles"], "no such paper"),
        (["--jobs", "0"], "give a whole number"),
        (["-o", "file/out"], "cannot be made"),
    ],
)
def test_a_bad_command_is_refused(folder, capsys, monkeypatch, tmp_path, words, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "file").touch()
    assert main(["reproduce", *words]) == 2
    assert message in capsys.readouterr().err
