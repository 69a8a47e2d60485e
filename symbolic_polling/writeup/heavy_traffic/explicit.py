"""The generating functions and means of a small model, written out."""

from __future__ import annotations

from collections.abc import Iterator

import sympy as sp

from symbolic_polling.algebra.compact import size
from symbolic_polling.algebra.nodes import Vector
from symbolic_polling.proof.content import claim, display, text
from symbolic_polling.proof.steps import Draft, Kind
from symbolic_polling.writeup.heavy_traffic.layout_fixed import FixedLayout
from symbolic_polling.writeup.heavy_traffic.symbols import bold, component, row

_MOST_TYPES, _LONGEST = 8, 1500


def written_out(layout: FixedLayout) -> Iterator[Draft]:
    steps = layout.steps
    if not layout.small or len(steps.types) > _MOST_TYPES:
        return
    offspring, immigration = steps.composed()
    if size(sp.Tuple(*offspring, immigration)) > 4 * _LONGEST:
        return
    functions = [
        claim(component("f", steps.subscript(b)), f)
        for b, f in zip(steps.types, offspring, strict=True)
    ]
    variables = [steps.variable(buffer) for buffer in steps.types]
    generation = steps.generation()
    immigrants = generation.forward({}, immigrants=True)
    means = [
        claim(bold("M"), generation.mean_matrix(variables)),
        claim(row(bold("g")), Vector(*(immigrants.get(z, 0) for z in variables))),
    ]
    shown = [formula for formula in means if size(formula.terms[1]) < _LONGEST]
    yield Draft(
        "written-out",
        Kind.COROLLARY,
        "The process written out",
        "",
        (
            text("The offspring and immigration functions are"),
            display(*functions),
            display(claim(component("g"), immigration)),
            *[text("Their first derivatives are")] * bool(shown),
            *map(display, shown),
        ),
        (
            text(
                """Substitute the steps [[images]] into each other, and multiply their matrices
                [[product]]."""
            ),
        ),
    )
