"""A derivation as a Jupyter notebook that builds the model and derives each step anew.

Each step that holds results is followed by a cell that asks the model itself for them.
The only text of the user's that enters a code cell is a Python literal.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import groupby, islice, takewhile
from typing import Any

import sympy as sp

from symbolic_polling.model.literal import content_of
from symbolic_polling.model.system import System
from symbolic_polling.notation.printing import latex
from symbolic_polling.proof.content import Role
from symbolic_polling.proof.steps import Argument
from symbolic_polling.render.escape import markdown
from symbolic_polling.render.notebook import front_matter, references
from symbolic_polling.render.outline import Outline

_WIDTH = 88
_QUANTITIES = 4  # that follow one step
_COMPUTE = "def compute(quantity):\n    display(*model.results(quantity))"
_METADATA = {
    "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
    "language_info": {"name": "python"},
}


def _python(value: Any, indent: str = "", before: int = 0) -> str:
    """A literal, on several lines if it does not fit behind ``before`` characters."""
    if not isinstance(value, dict | list) or len(indent) + before + len(repr(value)) < _WIDTH:
        return repr(value)
    inner = indent + "    "
    pairs = (
        [(f"{key!r}: ", item) for key, item in value.items()]
        if isinstance(value, dict)
        else [("", item) for item in value]
    )
    lines = "".join(f"{inner}{key}{_python(item, inner, len(key))},\n" for key, item in pairs)
    return f"{repr(value)[0]}\n{lines}{indent}{repr(value)[-1]}"


def _call(quantity: str) -> str:
    """A raw string keeps LaTeX legible; it is used only where it can hold nothing else."""
    raw = quantity.isprintable() and "'" not in quantity and not quantity.endswith("\\")
    return f"compute(r'{quantity}')" if raw else f"compute({quantity!r})"


def _quantities(argument: Argument, answers: Callable[[str], bool]) -> dict[str, list[str]]:
    """For each step of the summary, the first few names on its left sides that the model knows
    and that no earlier step had."""
    homes: dict[str, str] = {}
    for step in argument:
        if step.label in argument.summary:
            for formula in step.formulas:
                left = formula.terms[0]
                if formula.role != Role.DEFINITION and not left.has(sp.Add, sp.Sum, sp.Mul):
                    homes.setdefault(latex(left, argument.spellings), step.label)
    return {
        label: list(takewhile(answers, islice(names, _QUANTITIES)))
        for label, names in groupby(homes, homes.__getitem__)
    }


def _cells(
    argument: Argument,
    model: System,
    topic: str | None,
    extract: str | None,
    answers: Callable[[str], bool],
) -> Iterator[tuple[str, str]]:
    yield "markdown", front_matter(argument, level=1)
    yield (
        "markdown",
        "Run all cells. They build the model, derive its results, check every step and show it. "
        "After a main result, `compute` gets it from the model's solver, as `model.evaluate` does.",
    )
    opening = "model = polling.load("
    load = f"{opening}{_python(content_of(model), before=len(opening))})"
    yield "code", f"import symbolic_polling as polling\n\n{load}\nmodel"
    only = "" if extract is None else f".only({extract!r})"
    given = "" if topic is None else repr(str(topic))
    yield "code", f"derivation = model.derive({given}){only}\n\n\n{_COMPUTE}"
    quantities = _quantities(argument, answers)
    for entry in Outline(argument).entries:
        if entry.opens_section:
            yield "markdown", f"## {entry.section} {markdown(entry.step.section)}"
        yield "code", f"derivation.show({entry.step.label!r})"
        if quantities.get(entry.step.label):
            yield "code", "\n".join(map(_call, quantities[entry.step.label]))
    yield "markdown", "## Verdicts"
    yield "code", "{step.label: str(step.verdict) for step in derivation}"
    if argument.references:
        yield "markdown", references(argument, level=2)


def to_notebook(
    argument: Argument,
    model: System,
    topic: str | None,
    extract: str | None,
    answers: Callable[[str], bool],
) -> str:
    """The notebook's JSON, without outputs.

    ``extract`` is the label given to ``only``, and ``answers`` says whether the model has
    a value for a quantity that is fit to show.
    """
    import nbformat

    kinds = {"markdown": nbformat.v4.new_markdown_cell, "code": nbformat.v4.new_code_cell}
    cells = [
        kinds[kind](source, id=f"cell-{number}")
        for number, (kind, source) in enumerate(_cells(argument, model, topic, extract, answers), 1)
    ]
    return str(nbformat.writes(nbformat.v4.new_notebook(cells=cells, metadata=_METADATA))) + "\n"
