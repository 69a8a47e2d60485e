"""The workload of one queue as its load rises to its share p of the time, and far in its tail.

The arrival rate rises, while the service times and the timers stay as they are. In heavy traffic
ΔV tends to a limit. With a finite second moment of the service time, Δ = p - ρ and the limit is
exponential. If P(B > x) ~ L x^-ν with 1 < ν < 2, it has the Mittag-Leffler transform
1/(1 + (bs)^(ν-1)).
"""

from __future__ import annotations

from dataclasses import dataclass

import sympy as sp

from symbolic_polling.algebra.rational import factor
from symbolic_polling.model.distributions import Distribution, Pareto
from symbolic_polling.time_limited.moments import Parameters


def limit_mean(queue: Parameters) -> sp.Expr:
    """The mean of the exponential limit: the variance rate of the net input, halved."""
    p, vacation_square = queue.share, queue.timer_sum(1) ** 2 + queue.timer_sum(2)
    return p * queue.service(2) / (2 * queue.service(1)) + p**3 * queue.timer * vacation_square / 2


@dataclass(frozen=True)
class PowerTail:
    """P(B > x) ~ ``constant`` x^-``index``."""

    index: sp.Expr
    constant: sp.Expr

    def workload_constant(self, queue: Parameters) -> sp.Expr:
        """κ in P(V > x) ~ κ x^(1-ν): ρ/(p - ρ) times the tail of a residual service time."""
        return factor(queue.rate / ((queue.share - queue.load) * (self.index - 1))) * self.constant

    def contraction(self, queue: Parameters) -> sp.Expr:
        """Δ, for 1 < ν < 2. By the Tauberian theorem 1 - E[exp(-sV)] ~ κ Γ(2 - ν) s^(ν-1)."""
        size = self.workload_constant(queue) * sp.gamma(2 - self.index)
        return queue.service(1) * size ** (1 / (1 - self.index))

    def limit(self, queue: Parameters, s: sp.Expr) -> sp.Expr:
        return 1 / (1 + (queue.service(1) * s) ** (self.index - 1))


def power_tail(service: Distribution) -> PowerTail | None:
    """The tail of a service time that is known to be regularly varying."""
    if isinstance(service, Pareto):
        return PowerTail(service.index, service.scale**service.index)
    return None
