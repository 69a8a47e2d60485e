"""A quick look at one numerical instance, to spare the prover a hopeless attempt.

Every unknown gets an arbitrary value. Nothing is ever proved here: a wrong answer can only make
the prover unfold more names than it had to, or give up.
"""

from __future__ import annotations

import math
import random
from collections.abc import Sequence
from itertools import product
from typing import Any

import mpmath
import sympy as sp

from symbolic_polling.algebra.canonical import Power
from symbolic_polling.algebra.nodes import SIZE, Indicator, Label, Named
from symbolic_polling.algebra.ranges import is_phase, outermost
from symbolic_polling.proof.universe import Scope, Universe

_QUEUES, _PHASES = 3, 2
_FUNCTIONS: dict[Any, Any] = {
    Power: lambda base, exponent: abs(base) ** exponent,
    sp.exp: math.exp,
    sp.gamma: math.gamma,
    sp.uppergamma: lambda shape, start: float(mpmath.gammainc(shape, start)),
    sp.RisingFactorial: lambda base, order: float(mpmath.rf(base, order)),
}
_RELATIONS = {"==": [0], "!=": [-1, 1], "<": [-1], "<=": [-1, 0], ">": [1], ">=": [0, 1]}


class Sampler:
    def __init__(self, universe: Universe) -> None:
        self._random = random.Random(0)
        self._values: dict[Any, float] = {}
        keys = [sp.Integer(n + 1) for n in range(_QUEUES)] if universe.general else universe.keys
        if universe.shares:
            weights = [self._random.uniform(1, 2) for _ in keys]
            for key, weight in zip(keys, weights, strict=True):
                self._values[self._key(universe.shares(key), {})] = weight / sum(weights)

    def _key(self, node: Any, at: dict[Any, float]) -> Any:
        if not node.args:
            return node
        parts = (
            float(f"{self._value(arg, at):.9g}") if isinstance(arg, sp.Expr) else self._key(arg, at)
            for arg in node.args
        )
        return (type(node), *parts)

    def _value(self, node: Any, at: dict[Any, float]) -> float:
        """``at`` has the values of the indices, and keeps those of the nodes worked out."""
        if node not in at:
            at[node] = self._fresh(node, at)
        return at[node]

    def _fresh(self, node: Any, at: dict[Any, float]) -> float:
        if node.is_Number or node.is_NumberSymbol:
            return float(node)
        if node.is_Add:
            return math.fsum(self._value(arg, at) for arg in node.args)
        if node.is_Mul:
            return math.prod(self._value(arg, at) for arg in node.args)
        if node.is_Pow:
            return math.pow(self._value(node.base, at), self._value(node.exp, at))
        if isinstance(node, sp.Sum):
            term, index, low, high = outermost(node)
            points = range(round(self._value(low, at)), round(self._value(high, at)) + 1)
            outer = {symbol: value for symbol, value in at.items() if symbol.is_Symbol}
            return math.fsum(self._value(term, {**outer, index: point}) for point in points)
        if isinstance(node, Indicator):
            return self._holds(node.args[0], at)
        if node.func in _FUNCTIONS:
            return float(_FUNCTIONS[node.func](*(self._value(arg, at) for arg in node.args)))
        if isinstance(node, Named) and node.head == "K":
            return _PHASES + sum(self._value(queue, at) for queue in node.sub) % _QUEUES
        key = self._key(node, at)
        if key not in self._values:
            self._values[key] = self._random.uniform(0.6, 1.4) + 100 * isinstance(node, Label)
        return self._values[key]

    def _holds(self, relation: Any, at: dict[Any, float]) -> bool:
        left, right = (self._value(side, at) for side in relation.args)
        return (left > right) - (left < right) in _RELATIONS[relation.rel_op]

    def is_hopeless(self, gap: sp.Expr, scope: Scope, given: Sequence[sp.Basic]) -> bool:
        """Whether ``gap`` is clearly not zero in one instance."""
        symbols = sorted(sp.Tuple(gap, *given).free_symbols, key=str)
        indices = [s for s in symbols if isinstance(scope.get(s), tuple) or is_phase(s)]
        given = [*given]
        for index in indices:
            if isinstance(span := scope.get(index), tuple):
                given += [
                    sp.Le(span[0], index, evaluate=False),
                    sp.Le(index, span[1], evaluate=False),
                ]
        try:
            for values in product((2, 1, 3), repeat=len(indices)):
                at: dict[Any, float] = {SIZE: _QUEUES, **dict(zip(indices, values, strict=True))}
                if all(self._holds(relation, at) for relation in given):
                    terms = [self._value(term, at) for term in sp.Add.make_args(gap)]
                    return abs(math.fsum(terms)) > 1e-6 * (1 + sum(map(abs, terms)))
        except (ArithmeticError, ValueError, TypeError):
            pass
        return False
