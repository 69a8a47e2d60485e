"""The examples of the manual run as they stand, and its links lead somewhere."""

import doctest
import importlib
import re
import shlex
import sys
import types
from pathlib import Path

import pytest

import symbolic_polling as polling
from symbolic_polling.cli import main

ROOT = Path(__file__).parents[2]
PAGES = {page.name: page for page in (ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md")))}
OWN_PAPER = "reproduce.md"  # tests/reproduce runs its examples, and tests/studies runs one on Dask


def text_of(name):
    return PAGES[name].read_text(encoding="utf-8")


def blocks(name):
    return re.findall(r"^```(\w*)\n(.*?)^```", text_of(name), re.DOTALL | re.MULTILINE)


def run_commands(block, capsys):
    """In a console block a command has a prompt, and is followed by its output."""
    examples = re.findall(
        r"^(\$ )?symbolic-polling (.*)\n((?:(?!\$ |symbolic-polling ).*\n)*)", block, re.MULTILINE
    )
    for prompt, command, expected in examples:
        if command.startswith("reproduce"):
            continue
        status = main(shlex.split(command, comments=True))
        out, err = capsys.readouterr()
        assert status == 0 or (status == 1 and "refuted" in out), (command, err)
        if prompt and expected:
            flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
            plain = type("Checker", (doctest.OutputChecker,), {"_toAscii": lambda _, text: text})
            assert plain().check_output(expected, out, flags), f"{command}\n{out}"


@pytest.mark.parametrize("name", [name for name in PAGES if name != OWN_PAPER and blocks(name)])
def test_the_examples_run(name, tmp_path, monkeypatch, capsys, request):
    if re.search(
        r"^(\$ )?symbolic-polling (derive|verify).*\.pdf|\.write\(.proof\.pdf",
        text_of(name),
        re.MULTILINE,
    ):
        request.getfixturevalue("tex")
    monkeypatch.chdir(tmp_path)
    tutorial = dict(blocks("tutorial.md"))
    Path("model.toml").write_text(tutorial["toml"], encoding="utf-8")
    Path("paper.tex").write_text(tutorial["latex"], encoding="utf-8")
    script = types.ModuleType("example")
    monkeypatch.setitem(sys.modules, "example", script)
    for language, block in blocks(name):
        if language == "toml":
            Path("example.toml").write_text(block, encoding="utf-8")
            assert polling.load("example.toml").size > 0
        elif language == "python" and block.startswith(">>>"):
            test = doctest.DocTestParser().get_doctest(block, vars(script), name, name, 0)
            assert not doctest.DocTestRunner().run(test, clear_globs=False).failed
            vars(script).update(test.globs)
        elif language == "python" and "import Client" not in block:
            exec(block, vars(script))
        else:
            capsys.readouterr()
            run_commands(block, capsys)


@pytest.mark.parametrize("name", PAGES)
def test_the_links_lead_somewhere(name):
    prose = re.sub(r"```.*?```|`[^`]*`", "", text_of(name), flags=re.DOTALL)
    for path, anchor in re.findall(r"\]\(([\w./-]*)(?:#([\w-]+))?\)", prose):
        target = PAGES[name].parent / path if path else PAGES[name]
        assert target.exists(), path
        if anchor:
            titles = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in {re.sub(r"[^\w -]", "", t).lower().replace(" ", "-") for t in titles}


def test_the_readme_lists_every_page_and_ci_runs_its_test_command():
    assert [name for name in PAGES if f"(docs/{name})" not in text_of("README.md")] == ["README.md"]
    (command,) = (line for line in text_of("README.md").splitlines() if "/pytest" in line)
    assert command in (ROOT / ".ci" / "run").read_text()


def test_the_examples_in_docstrings():
    sources = sorted((ROOT / "symbolic_polling").rglob("*.py"))
    paths = [p.relative_to(ROOT) for p in sources if ">>>" in p.read_text(encoding="utf-8")]
    assert len(paths) > 5
    for path in paths:
        name = ".".join(path.with_suffix("").parts).removesuffix(".__init__")
        failed, tried = doctest.testmod(importlib.import_module(name))
        assert tried > failed == 0, name
