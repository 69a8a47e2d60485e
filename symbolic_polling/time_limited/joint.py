"""Mixed moments and the joint LST of the workloads of two queues, with error estimates.

Adding the two balance equations of `boundary`, solved for φ_1 and φ_2, gives

    K E[exp(-s·V)] = -(c_1 + A_2) s_1 F(s_2) - (c_2 + A_1) s_2 G(s_1),    K = A_1 A_2 - c_1 c_2.

A result is computed on ever finer meshes. Its error is estimated from the changes between them,
and from identities that the method does not impose. It is refused unless it settles.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cache, cached_property
from math import factorial, inf
from typing import Any, NamedTuple

import numpy as np

from symbolic_polling.errors import NoResultError
from symbolic_polling.time_limited.boundary import Boundary, Pair, Unresolved

TOLERANCE = 1e-6
"""The largest estimated error of a result, relative to its size."""
MAX_ORDER = 6

_GOAL = 1e-9
_SAFETY = 10
_COUNTS = (64, 128, 256, 512, 1024, 2048)
_GRADINGS = (0.5, 2.0, 4.0, 7.0, 11.0, 18.0, 30.0, 45.0)
_NEAR_ZERO = 1e-3
_OFFSETS = 0.02 * np.array([-4, -3, -2, -1, 1, 2, 3, 4])
_WEIGHTS = np.array([-1, 8, -28, 56, 56, -28, 8, -1]) / 70  # interpolate to the offset 0


class Estimate(NamedTuple):
    value: float
    error: float


_FAILED = Estimate(0.0, inf)


def _quotient(numerator: Any, kernel: Any, order: int) -> Any:
    """The series numerator/kernel up to a total degree. The kernel's s_1 is the pivot."""
    rest, quotient = numerator.copy(), np.zeros_like(numerator)
    size = len(rest)
    for degree in range(order + 1):
        for j in range(degree, -1, -1):
            k = degree - j
            quotient[j, k] = rest[j + 1, k] / kernel[1, 0]
            rest[j:, k:] -= quotient[j, k] * kernel[: size - j, : size - k]
    return quotient


class JointWorkload:
    """The joint workload of a `Pair`."""

    def __init__(self, pair: Pair) -> None:
        self.pair = pair
        self._meshes: dict[tuple[int, float], Boundary | None] = {}

    def _mesh(self, count: int, grading: float) -> Boundary:
        if (count, grading) not in self._meshes:
            try:
                self._meshes[count, grading] = Boundary(self.pair, count, grading)
            except (Unresolved, np.linalg.LinAlgError):
                self._meshes[count, grading] = None
        if (mesh := self._meshes[count, grading]) is None:
            raise Unresolved
        return mesh

    def _settled(self, routes: Callable[[Boundary], Sequence[Estimate]], what: str) -> Estimate:
        """``routes`` gives the result on one mesh in one or more ways, with its own error."""

        @cache
        def on(count: int, grading: float) -> Any:
            mesh = self._mesh(count, grading)
            values, errors = np.array(routes(mesh)).T
            # Only G(0) was imposed.
            defect = mesh.value(1, 0.0) / self.pair.slacks[0] - 1
            return values, errors + _SAFETY * np.abs(values * defect)

        def attempt(count: int, grading: float) -> Estimate:
            try:
                values, errors = on(count, grading)
                coarser = [on(count * part // 4, grading)[0] for part in (2, 3)]
            except Unresolved:
                return _FAILED
            errors = errors + _SAFETY * np.abs(coarser - values).max(axis=0) + 1e-12 * values
            return min(map(Estimate, values.tolist(), errors.tolist()), key=doubt)

        def doubt(found: Estimate) -> float:
            return found.error / found.value if 0 < found.error < found.value else inf

        best, leaders = _FAILED, dict.fromkeys(_GRADINGS, _FAILED)
        gradings = list(_GRADINGS)
        with np.errstate(all="ignore"):
            for count in _COUNTS:
                before = best
                for grading in gradings:
                    leaders[grading] = min(leaders[grading], attempt(count, grading), key=doubt)
                ranked = sorted(leaders, key=lambda grading: doubt(leaders[grading]))
                # The best of many may have settled by chance, so another grading must agree.
                first, second = (leaders[grading] for grading in ranked[:2])
                best = Estimate(first.value, max(first.error, abs(first.value - second.value)))
                if doubt(best) <= _GOAL or doubt(before) / 2 < doubt(best) <= TOLERANCE:
                    break
                if count >= 256 and doubt(second) < inf:  # the large meshes are dear
                    gradings = ranked[: 3 if count == 256 else 2]
        if doubt(best) > TOLERANCE:
            reached = f" (it reached {doubt(best):.0e})" if doubt(best) < 1 else ""
            raise NoResultError(
                f"{what} does not settle to a relative error of {TOLERANCE:.0e}{reached}, as "
                "happens with heavy tails, high orders, a queue close to instability and extreme "
                "timers",
                "estimate it with simulate",
            )
        return best

    def moment(self, powers: tuple[int, int], inputs: Sequence[Sequence[float]]) -> Estimate:
        """E[V_1^j V_2^k]. ``inputs[i][n - 1]`` is λ_i E[B_i^n], for n up to j + k + 1."""
        order, (c1, c2) = sum(powers), self.pair.timers
        size = order + 2
        one, s1, s2, a = np.zeros((4, size, size))
        one[0, 0] = s1[1, 0] = s2[0, 1] = 1
        signs = [-((-1) ** n) / factorial(n) for n in range(1, size)]
        a[1:, 0], a[0, 1:] = np.multiply(signs, inputs[0]), np.multiply(signs, inputs[1])

        def times(x: Any, y: Any) -> Any:
            product = np.zeros_like(x)
            for j, k in zip(*np.nonzero(y), strict=True):
                product[j:, k:] += y[j, k] * x[: size - j, : size - k]
            return product

        kernel = c1 * (a - s2) + c2 * (a - s1) + times(a - s1, a - s2)
        scale = (-1) ** order * factorial(powers[0]) * factorial(powers[1])

        # The moment is linear in the coefficients of G and F, by either order of division.
        numerators = []
        for own, other in ((s2, s1), (s1, s2)):
            term = -times((c1 + c2) * one + a - other, own)
            for _ in range(order + 1):
                numerators.append(term)
                term = times(term, other)
        weights = scale * np.array(
            [
                [_quotient(term, kernel, order)[powers] for term in numerators],
                [_quotient(term.T, kernel.T, order).T[powers] for term in numerators],
            ]
        )

        def compute(mesh: Boundary) -> list[Estimate]:
            terms, doubts = np.hstack([series[:, : order + 1] for series in mesh.series])
            values, errors = weights @ terms, np.abs(weights) @ doubts
            # The two orders agree only if the kernel divides the numerator, which is not imposed.
            errors += _SAFETY * max(0, abs(values[0] - values[1]) - errors.sum())
            return [*map(Estimate, values, errors)]

        return self._settled(compute, "the mixed moment of the workloads")

    def _kernel(self, s1: float, s2: float) -> tuple[float, float, float]:
        """a, the kernel, and the kernel over the size of its terms."""
        (c1, c2), inputs = self.pair.timers, self.pair.inputs
        a = float((inputs[0](np.full(1, s1 + 0j)) + inputs[1](np.full(1, s2 + 0j))).real[0])
        kernel = c1 * (a - s2) + c2 * (a - s1) + (a - s1) * (a - s2)
        linear = (c1 + c2) * (self.pair.slacks[0] * s1 + self.pair.slacks[1] * s2)
        return a, kernel, abs(kernel) / linear

    def _lst(self, mesh: Boundary, s1: float, s2: float) -> Estimate:
        a, kernel, _ = self._kernel(s1, s2)
        common = sum(self.pair.timers) + a
        first, second = (
            (common - s2) * s1 * mesh.value(1, s2),
            (common - s1) * s2 * mesh.value(0, s1),
        )
        return Estimate(
            -(first + second) / kernel, 1e-13 * (abs(first) + abs(second)) / abs(kernel)
        )

    def lst(self, s1: float, s2: float) -> Estimate:
        """E[exp(-s_1 V_1 - s_2 V_2)] for real s_1, s_2 >= 0. Infinity asks for an empty queue."""
        if not (s1 >= 0 and s2 >= 0):
            cause = "the joint LST of the workloads is computed only at real points s >= 0"
            raise NoResultError(cause, "give such a point")
        if max(s1, s2) < 1e-100 * self._unit:
            return Estimate(1.0, 0.0)
        s1, s2 = min(s1, 1e100 * self._unit), min(s2, 1e100 * self._unit)
        what = "the joint LST of the workloads"
        if self._kernel(s1, s2)[2] > _NEAR_ZERO:
            return self._settled(lambda mesh: [self._lst(mesh, s1, s2)], what)
        # The formula is 0/0 on the kernel's zeros, but the transform is analytic across them.
        lines = [
            [(s1 * (1 + x * t), s2 * (1 + y * t)) for t in _OFFSETS]
            for x, y in ((1, 0), (0, 1), (1, 1))
        ]
        line = max(lines, key=lambda points: min(self._kernel(*point)[2] for point in points))

        def across(mesh: Boundary) -> list[Estimate]:
            values, errors = np.array([self._lst(mesh, *point) for point in line]).T
            lower = np.array([1, -6, 15, 15, -6, 1]) / 20 @ values[1:-1]
            value = _WEIGHTS @ values
            return [Estimate(value, np.abs(_WEIGHTS) @ errors + abs(value - lower))]

        return self._settled(across, what)

    @cached_property
    def _unit(self) -> float:
        return sum(self.pair.timers)

    def empty(self, server: int) -> Estimate:
        """P(V_1 = 0, V_2 = 0, S = server), which is F or G at infinity."""
        what = "the probability of an empty system"
        return self._settled(lambda mesh: [Estimate(mesh.value(2 - server, inf), 0.0)], what)
