"""The papers that come with the package."""

import ast
import json
import subprocess
import sys
from importlib.resources import files
from pathlib import Path

import pytest

import symbolic_polling as polling
from symbolic_polling.render import to_html, to_latex
from symbolic_polling.reproduce import reproduce
from symbolic_polling.reproduce.companion import companion
from symbolic_polling.reproduce.errata import as_json, coverage, errata_page
from symbolic_polling.reproduce.record import shipped

PAGE = Path(__file__).parents[2] / "docs" / "errata.md"
CODE = sorted(file for folder in shipped().values() for file in folder.glob("*.py"))

# Known apart from the records, so that a record cannot be bent to a broken engine.
FALSE = {
    "two-phase-gated": ["12", "18", "64", "82", "85", "Table 1", "Table 2"],
    "unifying-theory": ["8", "11", "14", "21", "24", "25", "27", "Corollary 1"],
    "time-limited": ["4.4", "6.1"],
}
TRUE = {
    "two-phase-gated": ["Theorem 1", "2", "3", "5", "20", "28", "51", "53", "67", "74", "75"],
    "unifying-theory": ["15", "16", "17", "18", "19", "23"],
    "time-limited": ["3.1"],
}


def test_the_page_of_errata_is_what_the_program_finds(request):
    """One test, since every process that runs a part of it would judge all the papers."""
    papers = reproduce(list(shipped().values()), jobs=2)
    found = as_json(papers)
    assert found["surprises"] == []
    verdicts = {(item["paper"], item["label"]): item["verdict"] for item in found["items"]}
    for known, expected in ((FALSE, {"refuted"}), (TRUE, {"proved", "checked"})):
        for paper, labels in known.items():
            assert [label for label in labels if verdicts[paper, label] not in expected] == []
    assert len(papers) >= 5
    assert all(int(coverage(paper.counts())[-1].rstrip("%")) >= 90 for paper in papers)
    remedy = "run symbolic-polling reproduce -o out, and copy out/errata.md to docs/"
    assert errata_page(papers) == PAGE.read_text(encoding="utf-8"), remedy

    templates = str(files("symbolic_polling.latex_templates") / "companion")
    for argument in map(companion, papers):
        assert "<math" in to_html(argument, templates=templates)
        source = to_latex(argument, templates=templates)
        assert request.getfixturevalue("tex")(source).startswith(b"%PDF")


FAULTS = {
    # The paper's own slip: with it, the false (14) would pass.
    "A loses its half": (
        "from symbolic_polling.branching.critical import Critical\n"
        "right = Critical.spread.func\n"
        "Critical.spread = property(lambda self: 2 * right(self))\n",
        "14",
    ),
    "nobody arrives in the first switch-over": (
        "from symbolic_polling.polling.steps import Steps\n"
        "right = Steps.immigration\n"
        "Steps.immigration = lambda self, step: right(self, step) ** int(step.queue != 1)\n",
        "16",
    ),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_broken_engine_fails(fault):
    patch, label = FAULTS[fault]
    program = patch + (
        "from symbolic_polling.cli import main\n"
        "raise SystemExit(main(['reproduce', 'unifying-theory', '--jobs', '1', '--json']))"
    )
    run = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert (run.returncode, run.stderr) == (1, "")
    items = {item["label"]: item for item in json.loads(run.stdout)["items"]}
    assert not items[label]["as_recorded"]
    assert items[label]["verdict"] in ("checked", "proved", "refuted")
    assert items["15"]["as_recorded"]  # neither fault touches the offspring


@pytest.mark.parametrize("file", CODE, ids=lambda file: f"{file.parent.name}/{file.name}")
def test_the_folders_use_the_public_names_alone(file):
    for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom):
            assert node.level == 0 and not node.module.startswith("symbolic_polling")
        elif isinstance(node, ast.Import):
            ours = [name for name in node.names if name.name.startswith("symbolic_polling")]
            assert all((n.name, n.asname) == ("symbolic_polling", "polling") for n in ours)
        elif isinstance(node, ast.Attribute):
            owner = getattr(node.value, "id", "")
            assert owner == "self" or not node.attr.startswith("_")
            assert owner != "polling" or node.attr in polling.__all__
