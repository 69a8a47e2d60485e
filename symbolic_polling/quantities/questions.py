"""A quantity as a user asks for it: its formula, its variables and its free indices."""

from __future__ import annotations

import warnings
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from itertools import product

import sympy as sp

from symbolic_polling.algebra.nodes import SIZE, Expectation, Named, Probability
from symbolic_polling.algebra.ranges import RANGED, is_index, put
from symbolic_polling.errors import NotationError, PollingWarning
from symbolic_polling.model.values import parameter
from symbolic_polling.notation.reader import read
from symbolic_polling.notation.reading.magnitude import require_small
from symbolic_polling.quantities import analysis
from symbolic_polling.quantities.resolver import Resolver

_MOST_INDICES = 3
_TYPE_ABOVE = ("f", "k", r"\hat{k}", r"\mathbf{K}", r"\hat{\mathbf{K}}")


def _places(expr: sp.Basic) -> Iterator[sp.Basic]:
    """The parts of a formula where a letter is a variable: the s of W_1^*(s) or of E[e^{-sW}]."""
    for node in sp.preorder_traversal(expr):
        if isinstance(node, Named):
            yield from node.arguments
        elif isinstance(node, Expectation | Probability):
            yield node
        elif isinstance(node, analysis.OPERATORS):
            yield from analysis.variables(node)


def variable_name(letter: Named) -> str:
    return "_".join([letter.head.lstrip("\\"), *map(str, letter.sub)])


def with_variables(expr: sp.Basic, resolver: Resolver, more: Collection[str] = ()) -> sp.Basic:
    """``expr`` with a positive symbol for each letter that is a variable, or is in ``more``."""

    def is_letter(node: Named) -> bool:
        plain = node.head.lstrip("\\").isalpha() and not node.order and not node.arguments
        return (
            plain
            and all(n.is_Integer for n in node.sub)
            and node.signature not in resolver.meanings
        )

    letters = {n for place in _places(expr) for n in place.atoms(Named) if is_letter(n)}
    # A capital in a mean is a misspelt random variable, not a constant.
    letters = {letter for letter in letters if not letter.head.lstrip("\\")[0].isupper()}
    letters |= {n for n in expr.atoms(Named) if is_letter(n) and variable_name(n) in more}
    symbols = {letter: parameter(variable_name(letter)) for letter in letters}
    return (expr if isinstance(expr, sp.Subs) else analysis.as_limits(expr)).xreplace(symbols)


def queue_indices(expr: sp.Basic) -> tuple[sp.Symbol, ...]:
    """The free indices that stand for a queue, in alphabetical order. An order does not."""
    places = [
        part for node in expr.atoms(Named) for part in node.sub if not isinstance(part, Named)
    ]
    places += [n.order[0] for n in expr.atoms(Named) if n.order and n.head in _TYPE_ABOVE]
    places += [limit for node in expr.atoms(*RANGED) for limit in node.limits]
    found = {symbol for place in places for symbol in place.free_symbols if is_index(symbol)}
    return tuple(sorted(found & expr.free_symbols, key=str))


@dataclass(frozen=True)
class Question:
    """``indices`` are the free ones. Each ranges over the queues."""

    text: str
    expr: sp.Basic
    indices: tuple[sp.Symbol, ...]

    @classmethod
    def read(cls, text: str, resolver: Resolver, variables: Collection[str] = ()) -> Question:
        if not isinstance(text, str):
            raise NotationError(f"{text!r} is not text", 'write a quantity such as "E[W_1]"')
        expr = read(text, resolver.vocabulary)
        for node in sorted(expr.atoms(Named), key=str):
            if node.arguments and node.arguments[0] in resolver.system.parameters.values():
                note = f"the argument of {node} is the model's own {node.arguments[0]}"
                warnings.warn(f"{note}; use another letter for a variable", PollingWarning, 4)
        require_small(expr, {SIZE: resolver.system.size})
        expr = with_variables(expr, resolver, variables)
        indices = queue_indices(expr)
        if len(indices) > _MOST_INDICES:
            raise NotationError(f"there are {len(indices)} free indices", "give some a value")
        return cls(text, expr, indices)

    def shape(self, size: sp.Expr) -> tuple[int, ...]:
        return (int(size),) * len(self.indices) if size.is_Integer else ()

    def instances(self, size: sp.Expr) -> Iterator[sp.Basic]:
        """The formula for each value of its free indices, or as it is for every N."""
        for values in product(*(range(1, count + 1) for count in self.shape(size))):
            yield put(self.expr, dict(zip(self.indices, map(sp.Integer, values), strict=False)))
