"""Prints expressions in the papers' notation, as LaTeX or as a line of Unicode."""

from __future__ import annotations

from collections.abc import Mapping
from types import MappingProxyType

import sympy as sp

from symbolic_polling.notation.printing.printer import typeset

__all__ = ["latex", "plain"]

_NATURAL: Mapping[sp.Symbol, str] = MappingProxyType({})


def latex(expr: sp.Basic, spellings: Mapping[sp.Symbol, str] = _NATURAL) -> str:
    r"""``expr`` as math-mode LaTeX. ``spellings`` gives the LaTeX of particular symbols.

    >>> print(latex(1 - sp.Symbol("lambda") * sp.Symbol("a1")))
    1 - \lambda a_{1}
    """
    return str(typeset(expr, spellings))


def plain(expr: sp.Basic, spellings: Mapping[sp.Symbol, str] = _NATURAL) -> str:
    """``expr`` as one line of Unicode, for a terminal.

    >>> print(plain(1 - sp.Symbol("lambda") * sp.Symbol("a1")))
    1 − λ a₁
    """
    return typeset(expr, spellings).text
