"""The shortest way to write a function of the loads ρ̂ᵢ, given that they sum to 1."""

from __future__ import annotations

from collections.abc import Sequence

import sympy as sp

from symbolic_polling.algebra.rational import Field


def shortest(expr: sp.Expr, loads: Sequence[sp.Expr], own: sp.Expr | None = None) -> sp.Expr:
    """``expr`` with the load eliminated that leaves the fewest terms; never ``own`` in a tie."""
    if not expr.has(*loads):
        return expr
    terms = expr.as_coefficients_dict()
    if set(terms) <= {*loads, sp.S.One}:
        candidates = [
            terms[1] + shift + sp.Add(*((terms[load] - shift) * load for load in loads))
            for shift in sorted({sp.S(terms[load]) for load in loads})
        ]
    else:
        fields = (Field([expr], {load: 1 + load - sp.Add(*loads)}) for load in reversed(loads))
        candidates = [field.factored(field(expr)) for field in fields]

    def length(candidate: sp.Expr) -> tuple[int, bool, int]:
        nodes = list(sp.preorder_traversal(candidate))
        negative = sum(node.is_Number and node.is_negative for node in nodes)
        return sum(node in loads for node in nodes), own not in nodes, negative

    return min(candidates, key=length)
