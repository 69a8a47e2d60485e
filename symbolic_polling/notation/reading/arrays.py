"""Vectors and matrices, written out or by name. Their products keep their order."""

from __future__ import annotations

import re

import sympy as sp

from symbolic_polling.algebra.nodes import (
    Compose,
    Curvature,
    Dot,
    Dots,
    Jacobian,
    Named,
    Transpose,
    Vector,
)
from symbolic_polling.notation.reading.limits import unreadable

_COLUMN = re.compile(r"\\hat\{[vwg]\}|(\\hat\{)?\\(mathbf|underline)\{[a-z]\}+")


def is_column(expr: object) -> bool:
    """Whether ``expr`` names a column vector. A dot between two of them is their inner product."""
    bare = isinstance(expr, Named) and not (expr.sub or expr.order or expr.arguments)
    return bare and bool(_COLUMN.fullmatch(expr.head))  # type: ignore[attr-defined]


def is_vector(expr: sp.Basic) -> bool:
    """Whether ``expr`` is an array that is not written out, such as a name in bold."""
    if isinstance(expr, Named):
        return r"\mathbf" in expr.head or r"\underline" in expr.head
    if isinstance(expr, Dot | Transpose | Vector | Compose | Jacobian | Curvature):
        return True
    if isinstance(expr, sp.Pow | sp.Sum):
        return is_vector(expr.args[0])
    return bool(expr.is_Add or expr.is_Mul) and any(map(is_vector, expr.args))


def is_array(expr: sp.Basic) -> bool:
    return bool(expr.is_Matrix) or is_vector(expr)


def scalar(value: sp.Expr, at: int) -> sp.Expr:
    if value.is_Matrix or isinstance(value, Dots):
        raise unreadable(at, "a single value is needed here", "give one entry")
    return value


def matrix(lines: list[list[sp.Expr]], at: int) -> sp.Expr:
    """A matrix, or a `Vector` where dots stand for some of the entries."""
    if len(set(map(len, lines))) > 1:
        raise unreadable(at, "the rows differ in length", "write every entry")
    entries = [entry for line in lines for entry in line]
    if Dots() in entries and len(entries) in (len(lines), len(lines[0])):
        return Transpose(Vector(*entries)) if lines[1:] else Vector(*entries)
    return sp.ImmutableMatrix([[scalar(entry, at) for entry in line] for line in lines])


def multiplied(factors: list[sp.Expr], at: int) -> sp.Expr:
    if len(factors) == 1:
        return factors[0]
    if any(isinstance(factor, Compose) for factor in factors):
        raise unreadable(at, "a composition has no factors or arguments", "write F(G(z))")
    # A transposed letter in ordinary type shows that any of the others may be an array too.
    unmarked = any(isinstance(f, Transpose) and not is_vector(f.args[0]) for f in factors)
    ordered = [is_array(f) or f == Dots() or (unmarked and not f.is_number) for f in factors]
    arrays = [factor for factor, keep in zip(factors, ordered, strict=True) if keep]
    result = sp.Mul(*(factor for factor, keep in zip(factors, ordered, strict=True) if not keep))
    if not all(array.is_Matrix for array in arrays):
        return result * (Dot(*arrays) if arrays[1:] else arrays[0])
    for array in arrays:
        if result.is_Matrix and result.cols != array.rows:
            raise unreadable(at, "the sizes of these matrices do not fit", "transpose one")
        result = result * array
    return result
