"""The transforms of one queue, from the balance equations.

To queue i the rest of the cycle is a vacation I. With a = λ(1 - B*(s)), p = P(S = i) and
φ_k = E[exp(-sV); S = k], the flows into and out of each position of the server balance:

    (c_k + a) φ_k = c_{k-1} φ_{k-1}                    for k ≠ i,
    (c_i + a - s) φ_i = c_{i-1} φ_{i-1} - s (p - ρ).

So φ_i = (p - ρ) / (1 - (a/s)(1 + c_i D(a, 0))), where D(x, y) = (I*(x) - I*(y)) / (y - x).

The formulas use only the four operations, and none is 0/0 at s = 0. They serve expressions,
power series, NumPy arrays and mpmath's numbers alike.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any


def vacation_slope(timers: Sequence[Any], x: Any, y: Any) -> Any:
    """D(x, y) for a sum of exponential times with these rates, by Leibniz's rule."""
    slope, before = 0 * x, 1
    for timer in timers:
        slope = (slope + before / (timer + x)) * timer / (timer + y)
        before = before * timer / (timer + x)
    return slope


@dataclass(frozen=True)
class Marginal:
    """One queue. ``input(s)`` is λ(1 - B*(s))/s, which is ρ at 0, and ``slope`` is D."""

    rate: Any
    load: Any
    timer: Any
    share: Any
    input: Callable[[Any], Any]
    slope: Callable[[Any, Any], Any]
    later: Sequence[Any] = ()
    """The timers of the other queues in order, for results about one position of the server."""

    def _parts(self, a: Any, ratio: Any, ahead: int | None) -> Any:
        """Φ, or the φ of the queue that lies ``ahead`` places on, from a and a/s."""
        stretch = 1 + self.timer * self.slope(a, 0 * a)
        value = (self.share - self.load) / (1 - ratio * stretch)
        if ahead is None:
            return value * stretch
        timers = [self.timer, *self.later]
        for step in range(ahead):
            value = value * timers[step] / (timers[step + 1] + a)
        return value

    def workload(self, s: Any, ahead: int | None = None) -> Any:
        """E[exp(-sV)], or its part where the server is ``ahead`` queues further on."""
        ratio = self.input(s)
        return self._parts(s * ratio, ratio, ahead)

    def untouched(self, s: Any, ahead: int | None = None) -> Any:
        """The part of `workload` where the queue is empty, or was when the server last left.

        No work drains then, so this part holds all the atoms.
        """
        return self._parts(s * self.input(s), 0, ahead)

    def isolated(self, s: Any) -> Any:
        """The workload of the M/G/1 queue that has the server to itself."""
        return (1 - self.load) / (1 - self.input(s))

    def remainder(self, s: Any) -> Any:
        """Y in V = V_{M/G/1} + Y: the workload given that the queue is not being served."""
        away = self.workload(s) - self.workload(s, 0)
        return (self.share - self.load + away) / (1 - self.load)

    def intervisit(self, s: Any) -> Any:
        return 1 - s * self.slope(s, 0 * s)

    def cycle(self, s: Any) -> Any:
        return self.intervisit(s) * self.timer / (self.timer + s)

    def _clearing(self, s: Any) -> Any:
        """ω: work x that is begun during a visit is done after a time with LST exp(-ωx)."""
        return s * (1 + self.timer * self.slope(s, 0 * s))

    def wait(self, s: Any) -> Any:
        """An arrival waits for the server to come, and then for it to clear the work found."""
        omega = self._clearing(s)
        ratio = self.input(omega)
        a = omega * ratio
        return self._parts(a, ratio, 0) * (1 + self.timer * self.slope(a, s))

    def sojourn(self, s: Any) -> Any:
        omega = self._clearing(s)
        return self.wait(s) * (1 - omega * self.input(omega) / self.rate)

    def number(self, z: Any) -> Any:
        """E[z^N], by the distributional form of Little's law."""
        return self.sojourn(self.rate * (1 - z))

    def exponential_number(self, z: Any, ahead: int | None = None) -> Any:
        """E[z^N] under exponential service, where V is N service times and so z = B*(s)."""
        return self._parts(self.rate * (1 - z), self.load * z, ahead)
