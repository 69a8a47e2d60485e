"""Unfolds a formula in the notation into the symbols of one model."""

from __future__ import annotations

import difflib
import operator
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property, reduce
from typing import Any

import sympy as sp

from symbolic_polling.algebra.nodes import (
    SIZE,
    Compose,
    Covariance,
    Curvature,
    Dot,
    Entry,
    Expectation,
    Group,
    Jacobian,
    Label,
    Named,
    Partial,
    Probability,
    Transpose,
    Variance,
    Vector,
)
from symbolic_polling.algebra.ranges import RANGED, outermost, put, written_out
from symbolic_polling.errors import NoResultError, NotationError
from symbolic_polling.model import names
from symbolic_polling.model.system import Customers, System
from symbolic_polling.model.values import parameter
from symbolic_polling.notation.printing import plain
from symbolic_polling.notation.reader import Vocabulary
from symbolic_polling.notation.reading.magnitude import rebuilt
from symbolic_polling.quantities import analysis
from symbolic_polling.quantities.expectations import Expectations
from symbolic_polling.quantities.families import FAMILIES
from symbolic_polling.quantities.family import Signature
from symbolic_polling.quantities.parameters import TIMER

_WORDS = frozenset({"SQF", "queue"})


class UnknownNameError(NotationError):
    """A formula uses a name that means nothing in the model."""


class _Parameters(Mapping[str, sp.Symbol]):
    """The model's symbols. Open moments of any order can be looked up, but are not listed."""

    def __init__(self, system: System) -> None:
        self.system = system

    def __getitem__(self, name: str) -> sp.Symbol:
        if not self.system.has_parameter(name):
            raise KeyError(name)
        return parameter(name)

    def __iter__(self) -> Iterator[str]:
        return iter(self.system.parameters)

    def __len__(self) -> int:
        return len(self.system.parameters)


class Resolver:
    """Holds a model's families, and so whatever they have worked out already."""

    def __init__(self, system: System, numeric: bool = False) -> None:
        self.system, self.numeric = system, numeric
        self.families = [family(self) for family in FAMILIES if family.serves(system)]
        self.meanings: dict[Signature, str] = {}
        for family in reversed(self.families):
            self.meanings |= family.names
        self._functions = frozenset().union(*(family.functions for family in self.families))
        self._variables = frozenset().union(*(family.variables for family in self.families))
        self._answers: dict[sp.Basic, tuple[sp.Basic, tuple[sp.Basic, ...]]] = {}
        self._required: list[dict[sp.Basic, None]] = [{}]
        self._means = Expectations(self.is_random, self.unfold, self._ask)

    @cached_property
    def vocabulary(self) -> Vocabulary:
        labels = {str(c.key) for c in self.system.classes if isinstance(c.key, Label)}
        return Vocabulary(
            _Parameters(self.system),
            _WORDS | labels,
            lambda *signature: signature in self.meanings,
            lambda *signature: signature in self._functions,
        )

    @cached_property
    def _members(self) -> dict[sp.Expr, list[Customers]]:
        found: dict[sp.Expr, list[Customers]] = {}
        for customers in self.system.classes:
            for key in {customers.key, sp.Integer(customers.queue)}:
                found.setdefault(key, []).append(customers)
        return found

    def members(self, key: sp.Expr) -> Sequence[Customers]:
        if key not in self._members:
            labels = "".join(f", {k}" for k in self._members if isinstance(k, Label))
            remedy = f"use 1 to {self.system.size}{labels}"
            raise NotationError(f"the model has no queue or class {plain(key)}", remedy)
        return self._members[key]

    def is_random(self, node: sp.Basic) -> bool:
        return isinstance(node, Named) and node.signature in self._variables and not node.arguments

    def require(self, *conditions: sp.Basic) -> None:
        self._required[-1] |= {c: None for c in conditions if c not in (True, sp.true)}

    def resolve(
        self, expr: sp.Basic, keep: Callable[[Named], bool] = lambda name: False
    ) -> tuple[sp.Basic, tuple[sp.Basic, ...]]:
        """`unfold`, and the relations between symbols under which the value holds."""
        self._required.append({})
        try:
            value = self.unfold(expr, keep)
        finally:
            conditions = tuple(self._required.pop())
        return value, conditions

    def unfold(self, expr: sp.Basic, keep: Callable[[Named], bool] = lambda name: False) -> Any:
        """``expr`` in the model's own symbols, but for the names to ``keep``."""
        done: dict[sp.Basic, sp.Basic] = {}

        def walk(node: sp.Basic) -> sp.Basic:
            if not node.args:
                return self.system.size if node == SIZE else node
            if node not in done:
                done[node] = self._unfolded(node, walk, keep)
            return done[node]

        return walk(sp.sympify(expr, strict=True))

    def _unfolded(self, node: Any, walk: Callable[[Any], Any], keep: Any) -> sp.Basic:
        if isinstance(node, sp.MatrixBase):
            return node.applyfunc(walk)
        if isinstance(node, Group):
            return walk(node.args[0])
        if isinstance(node, RANGED):
            term, variable, low, high = outermost(node)
            low, high = walk(low), walk(high)
            if (high - low).is_Integer:
                blank = sp.Function("term")
                spread = written_out(node.func(blank(variable), (variable, low, high)))
                return spread.replace(blank, lambda at: walk(put(term, {variable: at})))
            return node.func(walk(term), (variable, low, high))
        if isinstance(node, analysis.OPERATORS):
            value, conditions = analysis.applied(
                node, self._at_symbolic_load(node).resolve, lambda: walk(names.LOAD)
            )
            self.require(*conditions)
            return value
        if isinstance(node, Variance | Covariance):
            x, y = node.args[0], node.args[-1]
            return walk(Expectation(x * y) - Expectation(x) * Expectation(y))
        if isinstance(node, Expectation | Probability):
            value = self._answer(self._subscripted(node))
            return walk(value) if value.has(Named, SIZE, Group, *RANGED) else value
        if isinstance(node, Dot):
            return self._product(node, list(map(walk, node.args)))
        if isinstance(node, Transpose):
            return sp.transpose(walk(node.args[0])).doit()
        if isinstance(node, Vector):
            return sp.ImmutableMatrix([walk(entry) for entry in node.args])
        if isinstance(node, Compose | Curvature | Entry | Jacobian | Partial):
            raise NoResultError(f"{plain(node)} is not worked out", "ask for m_{i,j} or g_i")
        if not isinstance(node, Named):
            return rebuilt(node, [walk(part) for part in node.args])
        node = self._subscripted(node)
        node = node(*map(self.unfold, node.arguments))
        if keep(node) and (node.signature != TIMER or self.system.is_time_limited):
            return node
        value = self._answer(node)
        return walk(value) if value != node and value.has(Named, SIZE, Group, *RANGED) else value

    @staticmethod
    def _product(node: Dot, factors: list[Any]) -> Any:
        try:
            value = reduce(operator.mul, factors)
        except sp.ShapeError:
            raise NotationError(f"the shapes in {plain(node)} do not fit", r"add ^\top") from None
        return value[0] if getattr(value, "shape", None) == (1, 1) else value

    def _subscripted(self, expr: sp.Basic) -> Any:
        """``expr`` with N filled in, and the sums written out that then can be."""
        return written_out(expr.xreplace({SIZE: self.system.size}))

    def _at_symbolic_load(self, node: sp.Basic) -> Resolver:
        """What unfolds inside an operator. One that acts on ρ needs it to be a symbol."""
        if names.LOAD not in analysis.variables(node):
            return self
        return Resolver(self.system.subs({"load": analysis.LOAD}))

    def _answer(self, node: Any) -> sp.Basic:
        if node not in self._answers:
            self._required.append({})
            try:
                value = self._fresh_answer(node)
            finally:
                conditions = tuple(self._required.pop())
            self._answers[node] = value, conditions
        value, conditions = self._answers[node]
        self.require(*conditions)
        return value

    def _fresh_answer(self, node: Any) -> sp.Basic:
        if isinstance(node, Expectation):
            return self._means.mean(node.args[0])
        if isinstance(node, Probability):
            return self._means.probability(node.args)
        if self.is_random(node):
            remedy = f"ask for a mean or a probability, such as E[{plain(node)}]"
            raise NotationError(f"{plain(node)} is a random variable", remedy)
        if node.signature not in self.meanings:
            raise UnknownNameError(f"{plain(node)} means nothing in this model", self._hint(node))
        if node.arguments and node.signature not in self._functions:
            raise NotationError(f"{plain(node())} takes no argument", "write a product with *")
        if (value := self._ask("name", node)) is None:
            raise NoResultError(
                f"{plain(node)}, {self.meanings[node.signature]}, is not derived for this model",
                "fix the number of queues" if self.system.is_general else "",
            )
        return value

    def _hint(self, node: Named) -> str:
        def spelled(signature: Signature) -> str:
            head, subscripts, orders = signature
            return head + ("", "_i", "_{i,j}")[min(subscripts, 2)] + "^{(k)}" * orders

        known = [*map(spelled, self.meanings), *self.system.parameters]
        close = difflib.get_close_matches(spelled(node.signature), known, n=2)
        return f"did you mean {' or '.join(close)}?" if close else "see docs/notation.md"

    def _ask(self, method: str, question: Any) -> sp.Expr | None:
        if method == "require":
            self.require(question)
            return None
        answers = (getattr(family, method)(question) for family in self.families)
        return next((answer for answer in answers if answer is not None), None)
