"""Prints a polynomial of thousands of terms, for which the layout of each term is too slow."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache

import sympy as sp

from symbolic_polling.algebra.nodes import Named
from symbolic_polling.notation.printing.boxes import Binding, Box
from symbolic_polling.notation.printing.order import factor_key

LONG = 500  # terms


def _is_plain(factor: sp.Expr) -> bool:
    base, power = factor.as_base_exp()
    is_name = base.is_Symbol or (isinstance(base, Named) and not base.arguments)
    return bool(is_name and power.is_Integer and power > 0)


def monomials(total: sp.Add, box_of: Callable[[sp.Basic], Box]) -> list[tuple[bool, Box]] | None:
    """Each term's sign and its box without that sign, if this is a long polynomial in names."""
    if len(total.args) <= LONG:
        return None
    terms = [term.as_coeff_mul() for term in total.args]
    factors = {factor for _, own in terms for factor in own}
    if not all(map(_is_plain, factors)):
        return None
    ordered = sorted(factors, key=lambda factor: (factor_key(factor), box_of(factor)))
    rank = {factor: n for n, factor in enumerate(ordered)}
    degrees = [int(factor.as_base_exp()[1]) for factor in ordered]
    boxes = [box_of(factor) for factor in ordered]
    # After a name, a bracket might be read as its argument.
    later = [rf"\cdot {box}" if box.startswith(r"\left") else str(box) for box in boxes]

    @cache
    def coefficient(number: sp.Rational) -> tuple[bool, Box]:
        box = box_of(abs(number))
        return number.p < 0, box if number.q == 1 else box.but(text=f"({box.text})")

    rows = []
    for number, own in terms:
        places = sorted(rank[factor] for factor in own)
        negative, first = coefficient(number)
        rest = places
        if places and first == "1":
            first, rest = boxes[places[0]], places[1:]
        box = Box(
            " ".join([first, *(later[n] for n in rest)]),
            " ".join([first.text, *(boxes[n].text for n in rest)]),
            first.width + sum(boxes[n].width for n in rest),
            2.2,
        )
        box.binding = Binding.PRODUCT
        rows.append((negative, sum(degrees[n] for n in places), places, box))
    return [(row[0], row[-1]) for row in sorted(rows)]
