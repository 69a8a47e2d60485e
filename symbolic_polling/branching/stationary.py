"""The stationary law of a subcritical branching process with immigration, as a series.

In variables y that vanish where the generating functions are 1, its logarithm L satisfies

    L(y) = G(y) + L(f(y)),

with G the logarithm for the immigrants and f the offspring. The terms of L of one degree solve
a linear system, whose matrix holds only the means of f and whose source holds the lower degrees.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from symbolic_polling.algebra.domains import Domain, Functions, Solver, over_one_denominator
from symbolic_polling.algebra.rational import Fraction
from symbolic_polling.algebra.series import Part, Powers, Series, monomials


@dataclass(frozen=True)
class Equations:
    """``matrix @ coefficients = source``, with one row and one column for each monomial."""

    monomials: list[int]
    matrix: list[list[Any]]
    source: list[Any]


class Stationary:
    """L up to ``degree``. ``generation`` gives f and G, and is called only if they are needed;
    ``linear`` is the part of degree 1, if that is known."""

    def __init__(
        self,
        generation: Callable[[], tuple[Sequence[Series], Series]],
        size: int,
        degree: int,
        domain: Domain,
        linear: Part | None = None,
    ) -> None:
        self.size, self.degree, self.domain = size, degree, domain
        self._generation = generation
        self._parts: dict[int, Part] = {} if linear is None else {1: linear}
        self._equations: dict[int, Equations] = {}

    @cached_property
    def _process(self) -> tuple[Powers, Series]:
        offspring, immigration = self._generation()
        return Powers(offspring), immigration

    def equations(self, degree: int) -> Equations:
        if degree not in self._equations:
            (powers, immigration), zero = self._process, self.domain.zero
            keys = monomials(self.size, degree)
            source = dict.fromkeys(keys, zero) | immigration.parts[degree]
            for lower in range(1, degree):
                for key, coefficient in self.part(lower).items():
                    for row, value in powers[key].parts[degree].items():
                        source[row] = source[row] + coefficient * value
            images = [powers[key].parts[degree] for key in keys]
            matrix = [[-image.get(row, zero) for image in images] for row in keys]
            for n, line in enumerate(matrix):
                line[n] = line[n] + self.domain.one
            self._equations[degree] = Equations(keys, matrix, list(source.values()))
        return self._equations[degree]

    def part(self, degree: int) -> Part:
        """The terms of L of one degree."""
        if degree not in self._parts:
            system = self.equations(degree)
            solution = self.domain.solver(system.matrix)(system.source)
            self._parts[degree] = dict(zip(system.monomials, solution, strict=True))
        return self._parts[degree]

    def __call__(self, y: Sequence[Series]) -> Series:
        """L(y), where y is a series in other variables."""
        powers, total = Powers(y), Series.zero(self.degree)
        for degree in range(1, self.degree + 1):
            last = degree == self.degree and degree not in self._parts
            if last and isinstance(self.domain, Functions):
                total = total + self._by_adjoint(powers)
            else:
                for key, coefficient in self.part(degree).items():
                    total = total + powers[key] * coefficient
        return total

    @cached_property
    def _adjoint(self) -> Solver:
        return self.domain.solver(list(zip(*self.equations(self.degree).matrix, strict=True)))

    def _by_adjoint(self, powers: Powers) -> Series:
        """The highest degree of L(y) by the transposed system, which keeps the many symbols of
        the source out of the elimination."""
        system, total = self.equations(self.degree), Series.zero(self.degree)
        tops = [powers[key].parts[-1] for key in system.monomials]
        source, below = over_one_denominator(system.source)
        for key in set().union(*tops):
            solution = self._adjoint([top.get(key, self.domain.zero) for top in tops])
            weights, common = over_one_denominator(solution)
            numerator = sum(w * s for w, s in zip(weights, source, strict=True))
            total.parts[-1][key] = Fraction(numerator, common * below)
        return total
