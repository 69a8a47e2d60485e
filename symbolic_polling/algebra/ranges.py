"""Sums and products over a range of an index. One that ends before it begins gives 0 or 1."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from itertools import count
from typing import Any

import sympy as sp

from symbolic_polling.algebra.nodes import SIZE, Largest, index
from symbolic_polling.errors import NoResultError

RANGED = (sp.Sum, sp.Product, Largest)
MAX_TERMS = 100_000


def phase(name: str) -> sp.Symbol:
    """The symbol for a phase. Its assumptions tell it from the `index` of a queue."""
    return sp.Symbol(name, integer=True, nonnegative=True)


def is_index(symbol: sp.Basic) -> bool:
    return bool(symbol.is_Symbol and symbol.is_integer and symbol.is_positive and symbol != SIZE)


def is_phase(symbol: sp.Basic) -> bool:
    return bool(symbol.is_Symbol and symbol.is_integer and not symbol.is_positive)


def fresh_index() -> sp.Dummy:
    return sp.Dummy("j", integer=True, positive=True)


def fresh_phase() -> sp.Dummy:
    return sp.Dummy("p", integer=True, nonnegative=True)


def _letters(like: sp.Symbol) -> Iterator[sp.Symbol]:
    make, letters = (phase, "pq") if is_phase(like) else (index, "jlmnh")
    yield from map(make, letters)
    yield from (make(f"{letters[0]}{n}") for n in count(1))


def over(term: Callable[[sp.Expr], sp.Expr], low: Any, high: Any, kind: Any = sp.Sum) -> sp.Expr:
    """The sum of ``term`` from ``low`` to ``high``, under a letter that it does not use."""
    if (low := sp.S(low)) == (high := sp.S(high)):
        return term(low)
    if high - low == -1:
        return sp.S.Zero if kind is sp.Sum else sp.S.One
    variable = fresh_index()
    body = term(variable)
    if body == 0:
        return body
    return relettered(kind(body, (variable, low, high)))


def outermost(expr: sp.Expr) -> tuple[sp.Expr, sp.Symbol, sp.Expr, sp.Expr]:
    """A sum, product or maximum as its term, its index and the ends of its range."""
    *inner, (variable, low, high) = expr.limits
    return (expr.func(expr.function, *inner) if inner else expr.function), variable, low, high


def put(expr: sp.Basic, values: Mapping[sp.Basic, sp.Basic]) -> sp.Basic:
    """``expr`` with values for some free symbols. No sum captures an index of theirs."""
    if not expr.has(*RANGED):
        return expr.xreplace(values)
    if isinstance(expr, RANGED):
        term, variable, low, high = outermost(expr)
        other = variable
        if any(sp.S(value).has(variable) for value in values.values()):
            other = fresh_phase() if is_phase(variable) else fresh_index()
        term = put(term, {**values, variable: other})
        return expr.func(term, (other, put(low, values), put(high, values)))
    return expr.func(*(put(arg, values) for arg in expr.args))


def relettered(expr: sp.Basic, taken: frozenset[sp.Basic] | None = None) -> sp.Basic:
    """``expr`` with the first free letter for each bound index, from the outside in."""
    if not expr.has(*RANGED):
        return expr
    taken = frozenset(expr.free_symbols) if taken is None else taken
    if isinstance(expr, RANGED):
        term, variable, low, high = outermost(expr)
        letter = next(letter for letter in _letters(variable) if letter not in taken)
        term = relettered(put(term, {variable: letter}), taken | {letter})
        return expr.func(term, (letter, relettered(low, taken), relettered(high, taken)))
    return expr.func(*(relettered(arg, taken) for arg in expr.args))


def written_out(expr: sp.Basic) -> sp.Basic:
    """``expr`` with every range of known length written out."""
    if not expr.has(*RANGED):
        return expr
    if not isinstance(expr, RANGED):
        return expr.func(*map(written_out, expr.args))
    term, variable, low, high = outermost(expr)
    low, high = written_out(low), written_out(high)
    if not (high - low).is_Integer:
        return expr.func(written_out(term), (variable, low, high))
    if high - low >= MAX_TERMS:
        raise NoResultError(f"a range has {high - low + 1} terms", f"keep it under {MAX_TERMS}")
    terms = (written_out(put(term, {variable: low + n})) for n in range(high - low + 1))
    return {sp.Sum: sp.Add, sp.Product: sp.Mul, Largest: sp.Max}[expr.func](*terms)
