"""The boundary value problem of the joint workload of two queues, solved numerically.

Let a = Σ λ_i (1 - B_i*(s_i)), A_i = c_i - s_i + a and φ_k = E[exp(-s·V); S = k]. Then

    A_1 φ_1 = c_2 φ_2 - s_1 F(s_2),        A_2 φ_2 = c_1 φ_1 - s_2 G(s_1),

with F(s_2) = E[exp(-s_2 V_2); V_1 = 0, S = 1] and G likewise. The kernel A_1 A_2 - c_1 c_2
vanishes where A_1 = c_1 u and A_2 = c_2/u, and there F(s_2) = -u (s_2/s_1) G(s_1). As u goes round
the unit circle, s_1 and s_2 go round two contours through 0. log G and log F are analytic inside
them, so each has a vanishing Cauchy integral; the difference of these two conditions is a
Fredholm equation of the second kind with a smooth kernel. The trapezoidal rule solves it, on
nodes that crowd towards s = 0, where the singularities of F and G are nearest.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from symbolic_polling.time_limited.fitting import taylor

_ITERATIONS = 200
_MOST_STEPS = 200


class Unresolved(ArithmeticError):
    """A mesh or an iteration has failed. Another mesh may succeed."""


@dataclass(frozen=True)
class Pair:
    """Two stable queues in floating point, counted from 0.

    ``inputs[i](s)`` is λ_i(1 - B_i*(s)) on complex arrays, and ``slacks[i]`` is p_i - ρ_i.
    """

    timers: tuple[float, float]
    slacks: tuple[float, float]
    inputs: tuple[Callable[[Any], Any], Callable[[Any], Any]]

    @cached_property
    def reach(self) -> list[float]:
        """Where the contours cross the positive axis, at u = -1, with a margin for rounding."""
        (c1, c2), (first, second) = self.timers, self.inputs
        a = _fixed_point(lambda a: first(2 * c1 + a) + second(2 * c2 + a), np.full(1, c1 + 0j))
        return [float(2 * timer + a[0].real) * (1 + 1e-9) for timer in self.timers]


def _fixed_point(function: Callable[[Any], Any], start: Any) -> Any:
    """Of a contraction of the right half-plane, by Steffensen's method where that helps."""
    x, image = start, function(start)
    for _ in range(_ITERATIONS):
        second = function(image)
        if np.all(np.abs(second - image) <= 4e-15 * (np.abs(image) + np.abs(start))):
            return second
        bend = second - 2 * image + x
        jump = second - (second - image) ** 2 / np.where(bend == 0, 1, bend)
        jump = np.where(jump.real >= 0, jump, second)
        landed = function(jump)
        better = np.abs(landed - jump) < np.abs(second - image)
        x, image = np.where(better, jump, image), np.where(better, landed, second)
    raise Unresolved


def _derivative(values: Any) -> Any:
    """Of a periodic function, per step of the mesh."""
    frequencies = np.fft.fftfreq(len(values))
    frequencies[len(values) // 2] = 0
    return np.fft.ifft(2j * np.pi * frequencies * np.fft.fft(values))


def _angles(count: int, grading: float) -> tuple[Any, Any]:
    """The angles θ of u and their steps: sin(θ/2) = sinh(β sin(t/2))/sinh β, for t in (-π, π)."""
    t = np.pi * (2 * np.arange(count) + 1 - count) / count
    y, rest = np.sin(np.abs(t) / 2), 2 * np.sin((np.pi - np.abs(t)) / 4) ** 2
    sine = np.sinh(grading * y)
    gap = 2 * np.cosh(grading * (1 + y) / 2) * np.sinh(grading * rest / 2)
    cosine = np.sqrt(gap * (np.sinh(grading) + sine))
    slope = grading * np.cosh(grading * y) * np.cos(t / 2) / cosine
    return 2 * np.sign(t) * np.arctan2(sine, cosine), slope * 2 * np.pi / count


def _turns(values: Any) -> int:
    """How often a closed polygon goes round 0."""
    return round(float(np.angle(np.roll(values, -1) / values).sum()) / (2 * np.pi))


def _mirrored(half: Any) -> Any:
    """The values on the whole mesh from those at t > 0. The others are their conjugates."""
    return np.concatenate([half[::-1].conj(), half])


def _cauchy(points: Any, weights: Any) -> Any:
    """The rows at t > 0 of the matrix that takes g to Σ_j (g_j - g_i) w_j / (s_j - s_i)."""
    half = len(points) // 2
    gaps = points[None, :] - points[half:, None]
    np.fill_diagonal(gaps[:, half:], np.inf)
    matrix = weights / gaps
    np.fill_diagonal(matrix[:, half:], -matrix.sum(axis=1))
    return matrix


def _solve_mirrored(rows: Any, right: Any) -> Any:
    half = len(rows)
    plus, minus = rows[:, half:], rows[:, half - 1 :: -1]
    both = np.hstack([plus + minus, 1j * (plus - minus)])
    parts = np.linalg.solve(np.vstack([both.real, both.imag]), np.hstack([right.real, right.imag]))
    return _mirrored(parts[:half] + 1j * parts[half:])


class Boundary:
    """G (side 0, in s_1) and F (side 1, in s_2), from a mesh of ``count`` nodes."""

    def __init__(self, pair: Pair, count: int, grading: float) -> None:
        self.pair, half = pair, count // 2
        theta, step = _angles(count, grading)
        u, chord = np.exp(1j * theta), -np.expm1(1j * theta)
        first, second = pair.timers[0] * chord[half:], pair.timers[1] * chord[half:].conj()
        a = _fixed_point(
            lambda a: pair.inputs[0](first + a) + pair.inputs[1](second + a),
            np.abs(first) + np.abs(second) + 0j,
        )
        self._points = (_mirrored(first + a), _mirrored(second + a))
        # s/(1 - u) is differentiated, not s, so that the tiny steps near 0 keep their digits.
        self._weights = tuple(
            chord * _derivative(s / chord) - 1j * u * step * s / chord for s in self._points
        )
        ratio = -u * self._points[1] / self._points[0]
        # The method needs simple contours, and F and G without zeros inside them.
        if not np.isfinite(ratio).all() or (*map(_turns, (*self._weights, ratio)),) != (1, -1, 0):
            raise Unresolved
        jump = _mirrored(np.log(np.abs(ratio[half:])) + 1j * np.unwrap(np.angle(ratio[half:])))
        inner, outer = map(_cauchy, self._points, self._weights)
        # Constants solve the homogeneous equation; the term of rank one picks a solution.
        logs = _solve_mirrored(inner - outer + 1j / count, outer @ jump + _derivative(jump)[half:])
        self._logs = (logs, logs + jump)
        shift = np.log(pair.slacks[1]) - self._inside(0, 0.0)
        self._logs = (logs + shift, logs + jump + shift)

    def _inside(self, side: int, s: float) -> float:
        """The barycentric form of Cauchy's formula, which holds up to the contour."""
        weights = self._weights[side] / (self._points[side] - s)
        return float((weights @ self._logs[side] / weights.sum()).real)

    @cached_property
    def series(self) -> list[Any]:
        """The Taylor coefficients of G and F at 0, each with a row of their errors."""
        half = len(self._points[0]) // 2
        return [
            taylor(points[half:], np.exp(logs[half:]))
            for points, logs in zip(self._points, self._logs, strict=True)
        ]

    def value(self, side: int, s: float) -> float:
        """G or F at 0 <= s <= ∞.

        Beyond its contour, a real zero of the kernel with -1 < u < 0 takes the question to the
        other function at a point nearer to that one's contour.
        """
        factor = 1.0
        for _ in range(_MOST_STEPS):
            if s <= self.pair.reach[side]:
                return factor * float(np.exp(self._inside(side, s)))
            s, ratio = self._partner(side, s)
            side, factor = 1 - side, factor * ratio
        raise Unresolved

    def _partner(self, side: int, s: float) -> tuple[float, float]:
        """The other coordinate of the kernel's zero, and the ratio of the functions there."""
        own, other = self.pair.timers[side], self.pair.timers[1 - side]
        s = min(s, 1e100 * own)
        known = self.pair.inputs[side](np.full(1, s + 0j)).real

        def excess(t: Any) -> Any:
            return s - own - known - self.pair.inputs[1 - side](t + 0j).real

        def step(t: Any) -> Any:
            a = known + self.pair.inputs[1 - side](t + 0j).real
            return other + a + own * other / np.maximum(s - own - a, own)

        # The step increases with t, so from below it rises to the least zero.
        t = np.full(1, other)
        for _ in range(20 * _ITERATIONS):
            t, before = step(t), t
            if t - before <= 1e-15 * t:
                return float(t[0]), float((own * s / (excess(t) * t))[0])
        raise Unresolved
