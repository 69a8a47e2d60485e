"""The constants of the limit theorem, for a generation whose largest eigenvalue is 1."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property

import sympy as sp

from symbolic_polling.algebra.calculus import derivative
from symbolic_polling.algebra.linear import null_space
from symbolic_polling.algebra.rational import Field, Fraction, generators
from symbolic_polling.branching.stages import Generation
from symbolic_polling.errors import NoResultError

Entries = dict[sp.Expr, Fraction]
_Form = dict[int, Fraction]  # a linear form: the coefficient of each unknown


class Critical:
    """A generation at the value of its parameter where it is critical.

    ``types`` are the variables that count: the others are empty between generations.
    ``relations`` gives some generators in terms of the rest. All results are in `field`.
    """

    def __init__(
        self,
        generation: Generation,
        types: Sequence[sp.Expr],
        parameter: sp.Symbol,
        value: sp.Expr = sp.S.One,
        relations: Mapping[sp.Expr, sp.Expr] | None = None,
    ) -> None:
        self.generation, self.types = generation, tuple(types)
        self._point = {parameter: value}
        self._blanks = {z: sp.Dummy() for z in generation.variables}
        self._bends = [
            {
                z: generation.bend(f, self._blanks).xreplace(self._point)
                for z, f in s.offspring.items()
            }
            for s in generation.stages
        ]
        rows = [row for rows in generation.matrices for row in rows.values()]
        entries = {entry for row in rows + generation.inflows for entry in row.values()}
        self._values = {entry: entry.xreplace(self._point) for entry in entries}
        self._slopes = {e: derivative(e, parameter).xreplace(self._point) for e in entries}
        bends = (bend for stage in self._bends for bend in stage.values())
        found = generators(sp.Add(*bends, evaluate=False)) - set(self._blanks.values())
        self.field = Field([*self._values.values(), *self._slopes.values(), *found], relations)
        self.matrices = [
            {z: self._entries(row, self._values) for z, row in rows.items()}
            for rows in generation.matrices
        ]

    def _entries(self, row: Mapping[sp.Expr, sp.Expr], at: Mapping[sp.Expr, sp.Expr]) -> Entries:
        return {z: self.field(at[entry]) for z, entry in row.items()}

    def total(self, terms: Iterable[Fraction]) -> Fraction:
        return sum(terms, self.field.zero)

    def dot(self, left: Entries, right: Entries) -> Fraction:
        return self.total(entry * right[z] for z, entry in left.items() if z in right)

    def _start(self) -> dict[sp.Expr, _Form]:
        return {z: {n: self.field.one} for n, z in enumerate(self.generation.variables)}

    def _named(self, form: _Form, equations: list[_Form]) -> _Form:
        """A new unknown that equals ``form``. So no coefficient is a product over the stages."""
        unknown = len(self.generation.variables) + len(equations)
        equations.append(form | {unknown: -self.field.one})
        return {unknown: self.field.one}

    def _add(self, total: _Form, multiple: Fraction, form: _Form) -> None:
        for unknown, coefficient in form.items():
            total[unknown] = total.get(unknown, self.field.zero) + multiple * coefficient

    def _fixed(self, end: Mapping[sp.Expr, _Form], equations: list[_Form]) -> Entries:
        """The vector, up to a factor, that a generation turns into itself."""
        variables, field = self.generation.variables, self.field
        width = len(variables) + len(equations)
        for z, form in self._start().items():
            self._add(form, -field.one, end.get(z, {}))
            equations.append(form)
        basis = null_space([[e.get(n, field.zero) for n in range(width)] for e in equations], field)
        if len(basis) != 1:
            found = "a multiple eigenvalue" if basis else "no eigenvalue"
            raise NoResultError(
                f"at the critical value, 1 is {found} of the mean matrix",
                "give the value of the parameter at which the largest eigenvalue is 1",
            )
        return dict(zip(variables, basis[0], strict=False))

    @cached_property
    def right(self) -> list[Entries]:
        """ŵ before each stage and after the last. Its entries for the types sum to 1."""
        state, equations = self._start(), list[_Form]()
        for rows in reversed(self.matrices):
            changed: dict[sp.Expr, _Form] = {z: {} for z in rows}
            for z, row in rows.items():
                for child, entry in row.items():
                    self._add(changed[z], entry, state[child])
            state |= {z: self._named(f, equations) if len(f) > 1 else f for z, f in changed.items()}
        vector = self._fixed(state, equations)
        scale = self.total(vector[z] for z in self.types)
        if not scale:
            raise NoResultError("1 is not the largest eigenvalue of the mean matrix")
        vectors = [{z: entry / scale for z, entry in vector.items()}]
        for rows in reversed(self.matrices):
            vectors.append(vectors[-1] | {z: self.dot(row, vectors[-1]) for z, row in rows.items()})
        return vectors[::-1]

    def propagated(self, start: Entries) -> list[Entries]:
        """The mean numbers before each stage and after the last, without immigrants."""
        vectors = [start]
        for rows in self.matrices:
            state = {z: entry for z, entry in vectors[-1].items() if z not in rows}
            for source, row in rows.items():
                if count := vectors[-1].get(source):
                    for z, entry in row.items():
                        state[z] = state.get(z, self.field.zero) + count * entry
            vectors.append(state)
        return vectors

    @cached_property
    def left(self) -> list[Entries]:
        """v̂ before each stage and after the last, with v̂ · ŵ = 1."""
        state, equations = self._start(), list[_Form]()
        for rows in self.matrices:
            for form, row in [(state.pop(z, {}), row) for z, row in rows.items()]:
                if len(row) > 1 and len(form) > 1:
                    form = self._named(form, equations)
                for child, entry in row.items():
                    self._add(state.setdefault(child, {}), entry, form)
        vector = self._fixed(state, equations)
        scale = self.dot(vector, self.right[0])
        if not scale:
            raise NoResultError("the eigenvalue 1 of the mean matrix is not simple")
        return self.propagated({z: entry / scale for z, entry in vector.items() if entry})

    @cached_property
    def slope(self) -> Fraction:
        """ξ′: the derivative of the largest eigenvalue in the parameter, which is v̂ M′ ŵ."""
        return self.total(
            self.left[k][z] * self.dot(self._entries(row, self._slopes), self.right[k + 1])
            for k, rows in enumerate(self.generation.matrices)
            for z, row in rows.items()
            if z in self.left[k]
        )

    @cached_property
    def spread(self) -> Fraction:
        """A = ½ Σ v̂ᵢ ŵᵀ K⁽ⁱ⁾ ŵ. By the chain rule each stage adds a term."""
        terms = []
        for k, bends in enumerate(self._bends):
            values = {self._blanks[z]: entry for z, entry in self.right[k + 1].items()}
            terms += [
                self.left[k][z] * self.field.at(bend, values)
                for z, bend in bends.items()
                if z in self.left[k]
            ]
        return self.total(terms) / 2

    @cached_property
    def immigration(self) -> Fraction:
        """ĝ · ŵ."""
        return self.total(
            self.dot(self._entries(inflow, self._values), self.right[k + 1])
            for k, inflow in enumerate(self.generation.inflows)
        )
