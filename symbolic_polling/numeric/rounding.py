"""A first-order bound on the rounding error of each value of an `Evaluator`.

Bounds are absolute, and in units of the arithmetic's epsilon. A function with its own
implementation is trusted to add little to the relative error of its arguments.
"""

from __future__ import annotations

import math
from functools import reduce
from typing import Any

import mpmath
import numpy as np
import sympy as sp

from symbolic_polling.algebra.nodes import Indicator, Named
from symbolic_polling.algebra.ranges import RANGED
from symbolic_polling.algebra.special import Special
from symbolic_polling.numeric.functions import Evaluator

_FUNCTION_WORK = 30
_SPECIAL_WORK = 1000


def _ratio(error: Any, size: Any) -> Any:
    """error / size, where an exact zero has no error."""
    zero = np.asarray(size == 0, dtype=bool)
    if not zero.any():
        return error / size
    return np.where(zero, np.where(error == 0, 0, np.inf), error / np.where(zero, 1, size))


class Rounding:
    """``work`` counts the operations that the values took."""

    def __init__(self, evaluator: Evaluator, outer: Rounding | None = None) -> None:
        self.value = evaluator
        self._outermost: Rounding = outer._outermost if outer else self
        self.epsilon = np.finfo(float).eps if evaluator.backend == "numpy" else +mpmath.eps
        self.work = 0
        self._points = math.prod(evaluator.shape)
        self._known: dict[sp.Basic, Any] = {}

    def __call__(self, node: sp.Basic) -> Any:
        if node.is_Integer and abs(node) < 2**31:
            return 0
        if node not in self._known:
            self._known[node] = bound = self._bound(node)
            weight = _FUNCTION_WORK if node.is_Function else max(len(node.args), 1)
            weight = _SPECIAL_WORK if isinstance(node, Special) else weight
            self._outermost.work += weight * max(np.size(bound), self._points)
        return self._known[node]

    def _size(self, node: sp.Basic) -> Any:
        return np.abs(self.value(node))

    def _bound(self, node: Any) -> Any:
        if isinstance(node, Indicator) or (node.is_Atom and node.is_infinite):
            return 0
        size = self._size(node)
        if np.asarray(size).dtype.kind in "biu":
            return 0
        if not node.args or isinstance(node, Named) or (node.is_number and not node.has(Special)):
            return size
        if isinstance(node, RANGED):
            return self._ranged(node, size)
        if isinstance(node, sp.Piecewise):
            chosen: Any = 0
            for value, condition in reversed(node.args):
                chosen = np.where(self.value.holds(condition), self(value), chosen)
            return chosen
        if node.is_Add:
            return sum(self(arg) + self._size(arg) for arg in node.args)
        if node.is_Mul:
            return self._product(node)
        if node.is_Pow:
            return self._power(node, size)
        if isinstance(node, sp.Max | sp.Min | sp.Abs | sp.re):
            taken = (np.where(self._size(arg) >= size, self(arg), 0) for arg in node.args)
            return reduce(np.maximum, taken)
        if isinstance(node, sp.exp):
            return np.where(size == 0, 0, size * (1 + self(node.args[0])))
        if isinstance(node, sp.log):
            return size + _ratio(self(node.args[0]), self._size(node.args[0]))
        # These functions are smooth at 0, where the error of an argument counts as it is.
        relative = (self(x) / np.where(self._size(x) == 0, 1, self._size(x)) for x in node.args)
        worst = reduce(np.maximum, (np.where(x == x, x, 0) for x in relative))
        return size * (4 + worst)

    def _product(self, node: sp.Mul) -> Any:
        size, error = self._size(node.args[0]), self(node.args[0])
        for factor in node.args[1:]:
            other, its = self._size(factor), self(factor)
            error = error * (other + its * self.epsilon) + size * (its + other)
            size = size * other
        return error

    def _power(self, node: sp.Pow, size: Any) -> Any:
        base, error = self._size(node.base), self(node.base)
        relative = _ratio(error, base)
        bound = size * (1 + self._size(node.exp) * relative)
        if not node.exp.is_Integer:
            log = np.log if self.value.backend == "numpy" else np.frompyfunc(mpmath.log, 1, 1)
            bound = bound + size * self(node.exp) * np.abs(log(np.where(base == 0, 1, base)))
        lost = np.asarray(relative * self.epsilon > 0.1, dtype=bool)
        if not (lost.any() or np.any(base == 0)):
            return bound
        # The base may be 0 for all that is known.
        ceiling = self.value.power(11 * error * self.epsilon, self.value(node.exp)) / self.epsilon
        positive = self.value.real(self.value(node.exp)) > 0
        unknown = np.where(positive, np.abs(ceiling), np.inf)
        return np.where(lost, unknown, np.where(base == 0, 0, bound))

    def _ranged(self, node: Any, size: Any) -> Any:
        def each(inner: Evaluator, term: sp.Expr) -> Any:
            error, own = Rounding(inner, self)(term), np.abs(inner(term))
            return 1 + _ratio(error, own) if isinstance(node, sp.Product) else error + own

        total = self.value.ranged(node, each)
        return size * total if isinstance(node, sp.Product) else total
