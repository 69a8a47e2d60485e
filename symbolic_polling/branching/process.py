"""A multitype branching process with immigration, given by its generating functions."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import networkx as nx
import sympy as sp

from symbolic_polling.algebra.rational import Fraction, factor
from symbolic_polling.branching.critical import Critical, Entries
from symbolic_polling.branching.stages import Generation, Stage
from symbolic_polling.branching.structure import Structure, structure_of
from symbolic_polling.errors import ModelError, NoResultError


def _expression(value: Any, place: str) -> sp.Expr:
    try:
        expr = sp.sympify(value, strict=True)
    except sp.SympifyError:
        expr = None
    if not isinstance(expr, sp.Expr):
        raise ModelError(f"{value!r} is no SymPy expression", "build it from symbols", place)
    return expr.xreplace({x: sp.Rational(str(x)) for x in expr.atoms(sp.Float)})


class BranchingProcess:
    """Type i has the offspring function ``offspring[i]`` in the ``variables``.

    The process is critical where ``parameter`` is ``critical``, and the constants of the limit
    theorem are taken there. As the parameter x tends to that value c, |c - x| times the
    stationary population tends in distribution to |δ| A v̂ Γ(α, 1).

    >>> z, x = sp.symbols("z x", positive=True)
    >>> process = BranchingProcess([sp.exp(x * (z - 1))], sp.exp(3 * (z - 1)), [z], x)
    >>> process.A, process.alpha
    (1/2, 6)
    """

    def __init__(
        self,
        offspring: Sequence[Any],
        immigration: Any,
        variables: Sequence[sp.Symbol],
        parameter: sp.Symbol | None = None,
        critical: Any = 1,
    ) -> None:
        self.variables = tuple(variables)
        symbols = (*self.variables, *([] if parameter is None else [parameter]))
        if not all(isinstance(z, sp.Symbol) for z in symbols) or len(set(symbols)) < len(symbols):
            raise ModelError("the variables and the parameter must be different SymPy symbols")
        if not 0 < len(offspring) == len(self.variables):
            cause = f"there are {len(offspring)} functions and {len(self.variables)} variables"
            raise ModelError(cause, "give one of each for every type", "offspring")
        places = [f"offspring {n}" for n in range(1, len(offspring) + 1)] + ["immigration"]
        functions = list(map(_expression, [*offspring, immigration], places))
        for function, place in zip(functions, places, strict=True):
            total = self._finite(function.xreplace(dict.fromkeys(self.variables, sp.S.One)), place)
            if factor(total - 1) != 0:
                raise ModelError(
                    f"it is {total} at z = 1", "a generating function is 1 there", place
                )
        *self.offspring, self.immigration = functions
        self.parameter = sp.Dummy() if parameter is None else parameter
        self._point = {self.parameter: _expression(critical, "critical")}
        stage = Stage(dict(zip(self.variables, self.offspring, strict=True)), self.immigration)
        self._generation = Generation([stage], self.variables, lambda e: factor(self._finite(e)))
        for mean in (*self.mean_matrix, *self.mean_immigration):
            if mean.xreplace(self._point).is_negative:
                raise ModelError(f"a mean is {mean}", "give generating functions of probabilities")

    @staticmethod
    def _finite(value: sp.Expr, place: str = "") -> sp.Expr:
        if sp.S(value).has(sp.nan, sp.zoo, sp.oo, -sp.oo):
            raise NoResultError(
                "a function or one of its first two derivatives is infinite or 0/0 at z = 1",
                "the limit theorem needs finite second moments; cancel any 0/0 first",
                place,
            )
        return sp.S(value)

    @cached_property
    def mean_matrix(self) -> sp.ImmutableMatrix:
        """M: the mean number of children of type j of a particle of type i."""
        return self._generation.mean_matrix(self.variables)

    def second_derivatives(self, number: int) -> sp.ImmutableMatrix:
        """K⁽ⁱ⁾, for the type with this number. Types count from 1."""
        if not 1 <= number <= len(self.variables):
            raise ModelError(f"there is no type {number}", f"use 1 to {len(self.variables)}")
        return self._generation.second_derivatives(self.variables[number - 1], self.variables)

    @cached_property
    def mean_immigration(self) -> sp.ImmutableMatrix:
        """g: the mean number of immigrants of each type."""
        return sp.ImmutableMatrix([self._generation.inflows[0].get(z, 0) for z in self.variables])

    @cached_property
    def graph(self) -> nx.DiGraph:
        """The types by number, with an edge from each to those of its children, when critical."""
        matrix, graph = self.mean_matrix.xreplace(self._point), nx.DiGraph()
        graph.add_nodes_from(range(1, matrix.rows + 1))
        graph.add_edges_from(
            (i, j) for i in graph for j in graph if factor(matrix[i - 1, j - 1]) != 0
        )
        return graph

    @cached_property
    def structure(self) -> Structure:
        """Whether M is irreducible, its period, and any obstacle to the limit theorem."""
        return structure_of(self.graph)

    @cached_property
    def _critical(self) -> Critical:
        if obstacle := self.structure.obstacle:
            raise NoResultError(f"the limit theorem does not apply, since {obstacle}")
        try:
            found = Critical(
                self._generation, self.variables, self.parameter, self._point[self.parameter]
            )
        except ZeroDivisionError:
            raise NoResultError(
                "a mean or a second moment is infinite at the critical value"
            ) from None
        # A positive eigenvector belongs to the largest eigenvalue, and no other does.
        entries = [found.field.factored(entry) for entry in found.right[0].values()]
        if any(entry.is_nonpositive for entry in entries):
            raise NoResultError(
                "1 is an eigenvalue of the mean matrix, but not the largest",
                "give the value of the parameter at which the largest eigenvalue is 1",
            )
        return found

    def _value(self, value: Fraction) -> sp.Expr:
        return self._critical.field.factored(value)

    def _vector(self, entries: Entries) -> sp.ImmutableMatrix:
        zero = self._critical.field.zero
        return sp.ImmutableMatrix([self._value(entries.get(z, zero)) for z in self.variables])

    @property
    def w(self) -> sp.ImmutableMatrix:
        """The right eigenvector ŵ, whose entries sum to 1."""
        return self._vector(self._critical.right[0])

    @property
    def v(self) -> sp.ImmutableMatrix:
        """The left eigenvector v̂, with v̂ · ŵ = 1."""
        return self._vector(self._critical.left[0])

    @property
    def delta(self) -> sp.Expr:
        """1/ξ′, where ξ is the largest eigenvalue as a function of the parameter."""
        if not self._critical.slope:
            raise NoResultError("ξ′ is zero at the critical value", "give a parameter that moves ξ")
        return self._value(1 / self._critical.slope)

    @property
    def A(self) -> sp.Expr:
        """½ Σ v̂ᵢ ŵᵀ K̂⁽ⁱ⁾ ŵ."""
        return self._value(self._critical.spread)

    @property
    def alpha(self) -> sp.Expr:
        """ĝ · ŵ / A, the shape of the gamma limit."""
        if not self._critical.spread:
            raise NoResultError(
                "A is zero: no particle has two children, so there is no gamma limit"
            )
        return self._value(self._critical.immigration / self._critical.spread)

    def limit_transform(self, weights: Sequence[Any]) -> sp.Expr:
        """The limit of E[exp(-(1 - ξ) s · Z)] for the stationary population Z and these s.

        With period d it is a product over d independent cohorts, and no gamma transform.
        """
        if len(weights) != len(self.variables):
            raise ModelError(f"there are {len(weights)} weights", "give one for each type")
        terms = [_expression(s, "weights") * v for s, v in zip(weights, self.v, strict=True)]
        period = self.structure.period
        totals = (sp.Add(*(terms[n - 1] for n in cohort)) for cohort in self.structure.cohorts)  # type: ignore[operator]
        return sp.Mul(*((1 + period * self.A * x) ** (-self.alpha / period) for x in totals))
