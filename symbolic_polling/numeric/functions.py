"""Evaluates a formula on arrays, in double precision or in mpmath.

The formula's tree is walked, and no source code is made from it, so no name can clash or run.
The index of a sum is an array on a new first axis; the axes of the caller's arrays come last.
"""

from __future__ import annotations

import sys
from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import cache, reduce
from typing import Any

import mpmath
import numpy as np
import sympy as sp
from scipy import special

from symbolic_polling.algebra.nodes import SIZE, Indicator, Largest, Named
from symbolic_polling.algebra.ranges import RANGED, outermost
from symbolic_polling.algebra.special import Special
from symbolic_polling.errors import NoResultError

BACKENDS = ("numpy", "mpmath")
_SLACK = 1e-12  # rounding that a weak inequality or an equation between floats forgives
_IN_SCIPY: dict[Any, Callable[..., Any]] = {sp.RisingFactorial: special.poch}
_REDUCTIONS: dict[Any, tuple[Callable[..., Any], float]] = {
    sp.Sum: (np.sum, 0),
    sp.Product: (np.prod, 1),
    Largest: (np.max, -np.inf),
}


@cache
def _function(kind: Any, count: int, backend: str) -> Callable[..., Any]:
    if issubclass(kind, Special):
        function = kind.with_numpy if backend == "numpy" else kind.with_mpmath
    elif backend == "numpy" and kind in _IN_SCIPY:
        function = _IN_SCIPY[kind]
    else:
        blanks = [sp.Dummy() for _ in range(count)]
        modules = ["scipy", "numpy"] if backend == "numpy" else ["mpmath"]
        function = sp.lambdify(blanks, kind(*blanks), modules)
    if backend == "numpy":
        return function  # type: ignore[no-any-return]
    return np.frompyfunc(lambda *args: function(*map(mpmath.mpmathify, args)), count, 1)


def as_array(value: Any, backend: str) -> Any:
    """A caller's number or array, in the arithmetic of the back end."""
    array = np.asarray(value)
    if array.dtype.kind in "US" or any(
        isinstance(x, str) for x in array.flat if array.dtype == object
    ):
        raise TypeError("text is no number")
    if backend == "mpmath":
        exact = np.frompyfunc(
            lambda x: mpmath.mpmathify(x.item() if hasattr(x, "item") else x), 1, 1
        )
        return np.asarray(exact(array), dtype=object)
    if array.dtype == object:
        array = array.astype(complex)
        return array if array.imag.any() else array.real
    return array + 0.0


def as_complex(number: Any) -> complex:
    """One of mpmath's numbers in double precision, where it is infinite if it is too large."""
    parts = mpmath.re(number), mpmath.im(number)
    return complex(
        *(float(x) if abs(x) < sys.float_info.max else float(x * mpmath.inf) for x in parts)
    )


class Evaluator:
    """``values`` has the symbols and plain names. ``sequences`` has the names with a subscript,
    by head and order, with the queues on their last axis."""

    def __init__(
        self,
        values: Mapping[sp.Basic, Any],
        sequences: Mapping[tuple[str, tuple[sp.Expr, ...]], Any],
        backend: str,
    ) -> None:
        self.backend = backend
        shapes = [np.shape(v) for v in values.values()] + [s.shape[:-1] for s in sequences.values()]
        self.shape = np.broadcast_shapes(*shapes)
        self.sequences = {
            key: np.moveaxis(np.reshape(s, (1,) * (len(self.shape) + 1 - s.ndim) + s.shape), -1, 0)
            for key, s in sequences.items()
        }
        self.values = dict(values)
        self.size = max((len(sequence) for sequence in self.sequences.values()), default=0)
        self.rank = len(self.shape)
        self._known: dict[sp.Basic, Any] = {}

    def ranging(self, index: sp.Symbol, low: int, high: int) -> Evaluator:
        """This evaluator, with one more index."""
        inner = Evaluator.__new__(Evaluator)
        inner.__dict__ |= self.__dict__
        points = np.arange(low, high + 1).reshape((-1,) + (1,) * self.rank)
        inner.values, inner.rank, inner._known = self.values | {index: points}, self.rank + 1, {}
        return inner

    def __call__(self, node: sp.Basic) -> Any:
        if node in self.values:
            return self.values[node]
        if node not in self._known:
            self._known[node] = self._value(node)
        return self._known[node]

    def _value(self, node: Any) -> Any:
        if node == SIZE:
            return self.size
        if node.is_Integer and abs(node) < 2**31:
            return int(node)
        if node.is_Rational and self.backend == "numpy":
            return float(Fraction(node.p, node.q))
        if node.is_number and not node.has(Special):
            if self.backend == "mpmath":
                return node._to_mpmath(mpmath.mp.prec)
            return complex(node) if node.is_real is False and node.is_finite else float(node)
        if isinstance(node, Named):
            return self._entry(node)
        if isinstance(node, RANGED):
            return self.ranged(node)
        if node.is_Relational or isinstance(node, sp.logic.boolalg.Boolean):
            return self.holds(node)
        if isinstance(node, sp.Piecewise):
            chosen: Any = np.nan
            for value, condition in reversed(node.args):
                chosen = np.where(self.holds(condition), self(value), chosen)
            return chosen
        args = [self(arg) for arg in node.args]
        if isinstance(node, Indicator):
            return np.where(args[0], 1, 0)
        if node.is_Pow:
            return self.power(*args)
        pairwise = {sp.Add: np.add, sp.Mul: np.multiply, sp.Max: np.maximum, sp.Min: np.minimum}
        if node.func in pairwise:
            return reduce(pairwise[node.func], args)
        if not isinstance(node, sp.Function):
            raise NoResultError(f"{node} has no numerical value")
        return _function(node.func, len(args), self.backend)(*args)

    def power(self, base: Any, exponent: Any) -> Any:
        if self.backend == "numpy":
            return np.power(base + 0.0, exponent)

        def one(x: Any, n: Any) -> Any:
            return mpmath.inf if x == 0 and mpmath.re(n) < 0 else mpmath.power(x, n)

        return np.frompyfunc(one, 2, 1)(base, exponent)

    def _pick(self, table: Any, positions: Any) -> Any:
        """``table[positions]``, where the positions vary with the indices alone."""
        positions = np.asarray(positions)
        return table[positions.reshape(positions.shape[: max(positions.ndim - len(self.shape), 0)])]

    def _entry(self, node: Named) -> Any:
        sequence, at = self.sequences[node.head, node.order], np.asarray(self(node.sub[0]))
        inside = (at >= 1) & (at <= len(sequence))
        return np.where(inside, self._pick(sequence, np.where(inside, at - 1, 0)), np.nan)

    def ranged(self, node: Any, errors: Callable[[Evaluator, Any], Any] | None = None) -> Any:
        """A sum, product or maximum; or the sum of its terms' ``errors``."""
        term, index, *ends = outermost(node)
        low, high = (np.asarray(self(end)).astype(int) for end in ends)
        first = int(low.min())
        inner = self.ranging(index, first, max(int(high.max()), first))
        points = inner(index)
        terms = (errors(inner, term) if errors else inner(term)) + 0 * points
        only_here = all(extent == 1 for extent in terms.shape[1 : terms.ndim - len(self.shape)])
        if isinstance(node, sp.Sum) and only_here and low.ndim + high.ndim:
            # Partial sums of one sequence take linear time.
            line = terms.reshape((len(terms), *terms.shape[terms.ndim - len(self.shape) :]))
            if np.all(line == line):
                totals = np.concatenate([0 * line[:1], np.cumsum(line, axis=0)])
                start, stop = np.broadcast_arrays(low - first, np.maximum(high + 1, low) - first)
                stop, start = np.minimum(stop, len(line)), np.minimum(start, len(line))
                if errors:  # those of the earlier terms do not cancel
                    return self._pick(totals, np.where(stop > start, stop, 0))
                return self._pick(totals, stop) - self._pick(totals, start)
        combine, neutral = _REDUCTIONS[sp.Sum if errors else node.func]
        return combine(np.where((points >= low) & (points <= high), terms, neutral), axis=0)

    def holds(self, relation: Any) -> Any:
        if relation in (sp.true, sp.false):
            return bool(relation)
        if isinstance(relation, sp.And | sp.Or):
            join = np.logical_and if isinstance(relation, sp.And) else np.logical_or
            return reduce(join, map(self.holds, relation.args))
        left, right = (self.real(self(side)) for side in relation.args)
        slack = _SLACK * (np.abs(left) + np.abs(right))
        close = np.asarray((left == right) | (np.abs(left - right) < slack), dtype=bool)
        operator = relation.rel_op
        if operator in ("==", "!="):
            return close == (operator == "==")
        strictly = np.asarray(left < right if operator[0] == "<" else left > right, dtype=bool)
        return strictly | close if "=" in operator else strictly

    def is_complex(self, node: sp.Basic) -> Any:
        return np.asarray((self(node) != self.real(self(node))) & (self(node) == self(node)), bool)

    def real(self, value: Any) -> Any:
        return np.real(value) if self.backend == "numpy" else np.frompyfunc(mpmath.re, 1, 1)(value)
