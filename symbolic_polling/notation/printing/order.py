"""The order in which papers write terms and factors. It never depends on hashes."""

from __future__ import annotations

import re
from functools import lru_cache
from typing import Any

import sympy as sp

from symbolic_polling.algebra.nodes import (
    Dot,
    Group,
    Indicator,
    Label,
    Named,
    Partial,
    Transpose,
    Vector,
)
from symbolic_polling.notation.printing.names import GREEK

BIG = (sp.Sum, sp.Product, sp.Integral, sp.Limit)
"""The operators that take in everything to their right."""

_LETTER = re.compile(r"\\?([A-Za-z]+)(?![A-Za-z{])")
_LEFT_VECTORS = ("u", "v")  # left eigenvectors, which stand before a matrix
_VARIABLES = ("s", "t", "x", "y", "z")  # which stand after their coefficients

Key = tuple[Any, ...]


def bare(expr: sp.Basic) -> sp.Basic:
    """``expr`` without the groups around it."""
    while isinstance(expr, Group):
        expr = expr.args[0]
    return expr


def _position(index: sp.Basic) -> Key:
    offset, rest = index.as_coeff_Add() if isinstance(index, sp.Expr) else (sp.S.Zero, index)
    name = "" if rest == 0 else str(rest)
    return name.isupper(), name, offset.p if offset.is_Integer else offset


@lru_cache(maxsize=4096)
def _name(leaf: sp.Basic) -> tuple[str, Key]:
    """The letter of a name, and its indices."""
    if isinstance(leaf, Named):
        letter = _LETTER.search(leaf.head)
        return letter[1] if letter else leaf.head, tuple(map(_position, leaf.sub or leaf.order))
    if isinstance(leaf, sp.Indexed):
        return str(leaf.base), tuple(map(_position, leaf.indices))
    match = re.fullmatch(r"(\D+?)_?([0-9]{1,9})", leaf.name)
    return (match[1], ((False, "", int(match[2])),)) if match else (leaf.name, ())


@lru_cache(maxsize=4096)
def _leaves(expr: sp.Basic) -> tuple[tuple[str, Key], ...]:
    if isinstance(expr, Named | sp.Symbol | sp.Indexed | Label):
        return (_name(expr),)
    return tuple(leaf for arg in expr.args for leaf in _leaves(arg))


@lru_cache(maxsize=4096)
def _has_big(expr: sp.Basic) -> bool:
    return isinstance(expr, BIG) or any(map(_has_big, expr.args))


@lru_cache(maxsize=4096)
def _degree(expr: sp.Basic) -> Any:
    expr = bare(expr)
    if expr.is_Pow and expr.exp.is_Rational:
        return _degree(expr.base) * abs(expr.exp.p if expr.exp.q == 1 else expr.exp)
    if expr.is_Add or expr.is_Mul:
        return (max if expr.is_Add else sum)(map(_degree, expr.args))
    return 0 if expr.is_Atom and expr.is_number else 1


def is_index(expr: sp.Basic) -> bool:
    """Whether this is arithmetic on indices, where the constant comes last: ``k + 1``."""
    symbols = expr.free_symbols
    return bool(symbols) and not expr.has(Named) and all(s.is_integer for s in symbols)


def _start(term: sp.Basic) -> Key:
    """Where the first sum of a term starts, so that sums follow each other as their ranges do."""
    sums = (node for node in sp.preorder_traversal(term) if isinstance(node, sp.Sum))
    return next((_position(node.limits[-1][1]) for node in sums), ())


def term_key(term: sp.Basic) -> Key:
    """Constants first and sums last; between them by index, then by degree, Greek first."""
    leaves = _leaves(term)
    indices = sorted(index for _, index in leaves if index)
    letters = sorted((letter not in GREEK, letter) for letter, _ in leaves)
    lead = sorted(set(indices))[:1]
    big = _has_big(term)
    return bool(leaves), big, _start(term) if big else (), lead, _degree(term), indices, letters


def is_array(expr: sp.Basic) -> bool:
    if isinstance(expr, Dot | Transpose | Vector):
        return True
    return isinstance(expr, Named) and (r"\mathbf" in expr.head or r"\underline" in expr.head)


@lru_cache(maxsize=4096)
def factor_key(factor: sp.Basic) -> Key:
    """Numbers, names, fractions, brackets, functions, matrices, and sums last."""
    factor = bare(factor)
    base = bare(factor.base) if factor.is_Pow else factor
    if isinstance(factor, BIG) or (factor.is_Mul and any(isinstance(f, BIG) for f in factor.args)):
        return 9, term_key(factor)
    if base.is_Atom and base.is_number:
        return 0, not factor.is_Number
    if is_array(base) and not isinstance(base, Named):
        return 8, -1 if isinstance(base, Dot) else 3, term_key(base)
    if is_array(base) and not base.arguments:
        letter, index = _name(base)
        side = 1 if r"\mathbf" in base.head else 0 if letter in _LEFT_VECTORS else 2
        return 8, side, not index, index, letter
    if isinstance(base, sp.Symbol | sp.Indexed | Label) or (
        isinstance(base, Named) and not base.arguments
    ):
        letter, index = _name(base)
        rank: float = {"lambda": 0, "rho": 1}.get(
            letter, 3 if letter in GREEK else 2 + 2 * letter.isupper()
        )
        rank = 3.5 if letter in _VARIABLES else rank
        return 1, not (isinstance(base, sp.Symbol) and base.is_integer), rank, letter, index
    ranks = {sp.Mul: 2, sp.Add: 3, Partial: 5, Indicator: 6}
    return ranks.get(type(base), 4), term_key(base)
