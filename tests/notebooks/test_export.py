"""The notebook that ``derive -o x.ipynb`` writes."""

import ast
import json

import nbformat
import pytest

import symbolic_polling as polling
from symbolic_polling.cli import main
from symbolic_polling.render import cells

UNIT = {"distribution": "exponential", "mean": 1}
CONSTANT = {"distribution": "deterministic", "mean": 2}
CLASSES = [{"name": name, "arrival_rate": "1/8", "service": UNIT} for name in "HL"]


def queue(rate, **more):
    return {"arrival_rate": rate, "service": UNIT, "switchover": CONSTANT, **more}


def two(discipline, first=(), second=(), **more):
    queues = [queue("1/4", **dict(first)), queue("1/5", **dict(second))]
    return {"discipline": discipline, "queue": queues, **more}


def timed(*rates):
    queues = [{"arrival_rate": "1/9", "service": UNIT, "timer_rate": c} for c in rates]
    return {"discipline": "time-limited", "queue": queues}


def with_classes(**more):
    first = {"switchover": UNIT, "class": CLASSES, **more}
    return {"discipline": "exhaustive", "queue": [first, queue("1/5")]}


KINDS = {
    "every N": ({"discipline": "k-phase-gated", "phases": 3, "queues": "N"}, None),
    "symbols": ({"discipline": "globally-gated", "queues": 2}, "steady-state"),
    "mixed": (two("gated", {"discipline": "exhaustive"}, load="rho"), "steady-state"),
    "large switch-overs": (two("exhaustive"), "large-switchover"),
    "binomial": (two("binomial-gated", {"probability": "p"}, {"probability": 0.5}), None),
    "synchronised": (two("gated", (), {"discipline": "synchronised-gated", "gate_at": 1}), None),
    "table": (two("gated", order=[1, 2, 1]), None),
    "thresholds": (two("gated", {"thresholds": ["t"]}), "steady-state"),
    "preemption": (with_classes(preemptive=True), "steady-state"),
    "timers": (timed(1, 2, 3), None),
}


def written(derivation, folder):
    derivation.write(path := folder / "x.ipynb")
    notebook = nbformat.read(path, 4)
    nbformat.validate(notebook)
    return notebook


def code(notebook):
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


def shown(cell, kind):
    return "\n".join(output.data[kind] for output in cell.outputs)


def test_every_kind_of_model_runs(tmp_path, execute):
    """The notebooks run in one kernel, which is emptied between them."""
    models = [polling.load(content) for content, _ in KINDS.values()]
    derivations = [m.derive(topic) for m, (_, topic) in zip(models, KINDS.values(), strict=True)]
    sources = [[cell.source for cell in code(written(d, tmp_path))] for d in derivations]
    joined = [nbformat.v4.new_code_cell(s) for own in sources for s in (*own, "%reset -f")]
    done = iter(execute(nbformat.v4.new_notebook(cells=joined)).cells)
    for name, derivation, own in zip(KINDS, derivations, sources, strict=True):
        *ran, verdicts, _ = (next(done) for _ in range(len(own) + 1))
        steps = [shown(c, "text/markdown") for c in ran if c.source.startswith("derivation.show")]
        assert len(steps) == len(derivation.steps), name
        assert derivation.show(derivation.summary[-1]).markdown in steps, name
        values = [shown(cell, "text/latex") for cell in ran if cell.source.startswith("compute")]
        assert values and all("=" in value for value in values), name
        found = ast.literal_eval(shown(verdicts, "text/plain"))
        assert found == {step.label: step.verdict for step in derivation}, name


def test_the_cells_compute_and_follow_an_edit_of_the_model(tmp_path, execute):
    """With constant switch-overs of 2 and unit exponential service, α = 4δ. For gated service
    δ = Σ ρ̂(1 + ρ̂)/2, which is 61/81 for rates 1/4 and 1/5, and 3/4 for equal ones."""
    notebook = written(polling.load(two("gated")).derive(), tmp_path)
    assert not any(cell.outputs for cell in code(notebook))
    assert "61" not in json.dumps([cell.source for cell in code(notebook)])
    first = code(notebook)[0]
    first.source = first.source.replace("'1/5'", "'1/4'")
    ran = code(execute(notebook))
    values = "\n".join(shown(c, "text/latex") for c in ran if c.source.startswith("compute"))
    steps = "\n".join(shown(c, "text/markdown") for c in ran if ".show(" in c.source)
    assert r"\delta = \frac{3}{4}" in values and r"\alpha = 3$" in values
    assert r"\frac{3}{4}" in steps and r"\frac{61}{81}" not in steps + values


def test_the_command_writes_one_step_with_what_it_uses(tmp_path):
    (model := tmp_path / "model.toml").write_text('discipline = "exhaustive"\nqueues = 2\n')
    words = ["derive", str(model), "--step", "delta", "--set", "r_1=7"]
    assert main([*words, "-o", str(tmp_path / "a.ipynb")]) == 0
    text = (tmp_path / "a.ipynb").read_text(encoding="utf-8")
    assert str(tmp_path) not in text
    scope = {"display": print}
    for cell in code(nbformat.reads(text, 4)):
        exec(cell.source, scope)
    assert scope["model"].evaluate("r_1") == 7
    assert [step.label for step in scope["derivation"]][-1] == "delta"
    scope["derivation"].write(tmp_path / "b.ipynb")
    assert text == (tmp_path / "b.ipynb").read_text(encoding="utf-8")


def test_a_title_stays_text(tmp_path):
    title = "x'''\"); raise SystemExit # <script>alert(1)</script> $\\"
    model = polling.load(two("gated", title=title, order=[1, 2, 1]))
    notebook, scope = written(model.derive(), tmp_path), {}
    exec(code(notebook)[0].source, scope)
    assert scope["model"] == model and scope["model"].title == title
    assert not any("<script" in c.source for c in notebook.cells if c.cell_type == "markdown")


@pytest.mark.parametrize("quantity", [r"E[\tilde{W}_1]", r"\xi'(1)", "a\nb", "x\\"])
def test_a_quantity_is_written_as_a_literal(quantity):
    (argument,) = ast.parse(cells._call(quantity), mode="eval").body.args
    assert ast.literal_eval(argument) == quantity


def test_a_notebook_takes_no_template(tmp_path):
    derivation = polling.load(two("gated", order=[1, 2, 1])).derive()
    with pytest.raises(polling.ExportError, match="no template"):
        derivation.write(tmp_path / "x.ipynb", templates=tmp_path)
    assert not list(tmp_path.iterdir())
