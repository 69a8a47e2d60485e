"""Case distinctions as sums of indicators."""

from __future__ import annotations

import sympy as sp

from symbolic_polling.algebra.nodes import Cases, Indicator


def indicator(condition: sp.Basic) -> sp.Expr:
    """A product of the indicators of single relations."""
    return sp.Mul(*map(Indicator, sp.And.make_args(condition)))


def indicated(expr: sp.Basic) -> sp.Basic:
    """``expr`` without `Cases`. One that lacks an "otherwise" stays, since it may be undefined."""

    def written(node: Cases) -> sp.Expr:
        total, none_yet = sp.S.Zero, sp.S.One
        for value, condition in node.args:
            total += none_yet * indicator(condition) * value
            none_yet *= 1 - indicator(condition)
        return total if none_yet == 0 else node

    return expr.replace(lambda node: isinstance(node, Cases), written) if expr.has(Cases) else expr
