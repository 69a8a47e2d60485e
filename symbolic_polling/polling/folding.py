"""The shortest way to write a function of the loads ρ̂ᵢ, given that they sum to 1."""

from __future__ import annotations

from collections.abc import Sequence

import sympy as sp

from symbolic_polling.algebra.nodes import Named
from symbolic_polling.algebra.rational import Field


def shortest(expr: sp.Expr, loads: Sequence[sp.Expr], own: sp.Expr | None = None) -> sp.Expr:
    """``expr`` with the load eliminated that leaves the fewest terms; never ``own`` in a tie."""
    known = set(loads)
    if known.isdisjoint(expr.atoms(Named)):
        return expr
    terms = expr.as_coefficients_dict()
    if set(terms) <= {*known, sp.S.One}:
        # Adding a multiple of 1 - Σρ̂ can make any one coefficient zero.
        constant, slopes = sp.S(terms[1]), {load: sp.S(terms[load]) for load in loads}

        def cost(shift: sp.Expr) -> tuple[int, bool, int]:
            shifted = [slope - shift for slope in slopes.values()]
            negative = sum(x.is_negative for x in (constant + shift, *shifted))
            return sum(x != 0 for x in shifted), slopes.get(own, shift) == shift, negative

        shift = min(sorted(set(slopes.values())), key=cost)
        return sp.Add(constant + shift, *((x - shift) * load for load, x in slopes.items()))
    fields = (Field([expr], {load: 1 + load - sp.Add(*loads)}) for load in reversed(loads))

    def length(candidate: sp.Expr) -> tuple[int, bool, int]:
        nodes = list(sp.preorder_traversal(candidate))
        negative = sum(node.is_Number and node.is_negative for node in nodes)
        return sum(node in known for node in nodes), own not in nodes, negative

    return min((field.factored(field(expr)) for field in fields), key=length)
