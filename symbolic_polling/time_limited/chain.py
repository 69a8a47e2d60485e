"""The Markov chain of some queue lengths and the server's position, under exponential service.

The queues that are left out do not affect the others. The chain is truncated by turning arrivals
away from a full queue. On the same arrivals, timers and service opportunities its queues are never
longer than the true ones, so

    P(the two differ) <= Σ_i (E[N_i] - E[truncated N_i]),

which bounds the error of every probability, since E[N_i] is known exactly.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from math import ceil, log, prod
from typing import Any

import numpy as np
import sympy as sp
from scipy import sparse
from scipy.sparse.linalg import splu

from symbolic_polling.errors import NoResultError, PollingError
from symbolic_polling.model.distributions import Distribution, Erlang, Exponential, Gamma
from symbolic_polling.model.system import System
from symbolic_polling.time_limited import stability
from symbolic_polling.time_limited.marginal import vacation_slope
from symbolic_polling.time_limited.moments import Parameters, number_moment

MAX_STATES = 300_000
_MAX_FRONT = 1500  # states in a cut through the chain; a factorisation takes its cube in time
_ROUNDING = 1e-15


class TooLargeError(NoResultError):
    """The accuracy asked needs more states than a sparse solver can take."""


def is_exponential(service: Distribution) -> bool:
    return isinstance(service, Exponential | Erlang | Gamma) and service.shape == 1


def pinned_solver(generator: Any) -> Callable[[Any], Any]:
    """A function that gives the x with x G = y and x_0 = 0, for a y that sums to 0."""
    matrix = sparse.csc_array(generator.T)
    # The columns are diagonally dominant, so the elimination needs no pivoting.
    factors = splu(
        matrix[1:, 1:],
        permc_spec="MMD_AT_PLUS_A",
        diag_pivot_thresh=0.0,
        options={"SymmetricMode": True},
    )
    return lambda y: np.concatenate([[0.0], factors.solve(y[1:])])


def stationary(generator: Any, solve: Callable[[Any], Any] | None = None) -> Any:
    weights = (solve or pinned_solver(generator))(-generator[[0], :].toarray().ravel())
    weights[0] = 1
    return weights / weights.sum()


@dataclass(frozen=True)
class Chain:
    """The lengths of ``queues`` up to ``limits``, then the server's position, in C order."""

    system: System
    queues: tuple[int, ...]
    limits: tuple[int, ...]

    @property
    def shape(self) -> tuple[int, ...]:
        return (*(limit + 1 for limit in self.limits), len(self.system.queues))

    @cached_property
    def server(self) -> Any:
        """The generator C of the server's position, as a dense matrix."""
        timers = np.diag([float(timer) for timer in stability.timers(self.system)])
        return np.roll(timers, 1, axis=1) - timers

    @cached_property
    def unperturbed(self) -> Any:
        """G^(0): the moves of the server."""
        return sparse.csr_array(sparse.kron(sparse.identity(prod(self.shape[:-1])), self.server))

    @cached_property
    def perturbation(self) -> Any:
        """G^(1): the arrivals and the departures."""
        moves = sparse.csr_array((prod(self.shape),) * 2)
        for axis, queue in enumerate(self.queues):
            up = [sparse.identity(size) for size in self.shape]
            down = list(up)
            up[axis], down[axis] = (sparse.eye(self.shape[axis], k=k) for k in (1, -1))
            down[-1] = sparse.diags((np.arange(self.shape[-1]) == queue - 1).astype(float))
            kron = sparse.kron
            moves += float(stability.rate(self.system, queue)) * sparse.csr_array(reduce(kron, up))
            mean = float(stability.service_moment(self.system, queue, 1))
            moves += sparse.csr_array(reduce(kron, down)) / mean
        moves.eliminate_zeros()
        return sparse.csr_array(moves - sparse.diags(moves.sum(axis=1)))

    def solve(self, epsilon: float = 1.0) -> Any:
        """The stationary distribution of G^(0) + ε G^(1), by sparse LU."""
        return stationary(self.unperturbed + epsilon * self.perturbation).reshape(self.shape)

    @cached_property
    def distribution(self) -> Any:
        return self.solve()

    def bound(self, distribution: Any, epsilon: float = 1.0) -> float:
        """A bound on the truncation error of any probability, with an allowance for rounding."""
        total = 0.0
        for axis, queue in enumerate(self.queues):
            masses = np.moveaxis(distribution, axis, 0).reshape(self.shape[axis], -1).sum(axis=1)
            exact = _mean(self.system, queue, epsilon)
            mean = float(stability.service_moment(self.system, queue, 1))
            stiffness = self.server.max() * mean / epsilon
            total += abs(exact - masses @ np.arange(len(masses)))
            total += _ROUNDING * (100 + stiffness) * (1 + exact)
        return float(total)


def _mean(system: System, queue: int, epsilon: float) -> float:
    """E[N] where arrivals and services are ε times as fast: the timers are 1/ε times as fast."""
    own = Parameters.of(system, queue)
    exact = sp.Rational(epsilon)
    scaled = replace(own, timer=own.timer / exact, timer_sum=lambda k: own.timer_sum(k) * exact**k)
    return float(number_moment(scaled, 1))


def _decay(system: System, queue: int, epsilon: float) -> float:
    """The r in P(N = n) ~ r^n: 1/r is the least pole of E[z^N] beyond 1."""
    from scipy.optimize import brentq  # slow to import, and every command loads this module

    timer = float(system.queues[queue - 1].timer_rate)
    later = [float(other) for other in stability.timers_after(system, queue)]
    rate, load = (
        epsilon * float(stability.rate(system, queue)),
        float(stability.load(system, queue)),
    )
    if not later:
        return load

    def denominator(z: float) -> float:
        return 1 - load * z * (1 + timer * vacation_slope(later, rate * (1 - z), 0.0))

    end = min(1 / load, 1 + (1 - 1e-12) * min(later) / rate)
    with np.errstate(all="ignore"):
        if denominator(1.0) <= 0:
            return 1.0
        return 1 / (brentq(denominator, 1, end) if denominator(end) < 0 else end)


def check_solvable(system: System, queues: Sequence[int]) -> None:
    if system.is_general or not system.is_time_limited:
        raise NoResultError("the chain needs a fixed number of time-limited queues", "give those")
    for queue in queues:
        if not is_exponential(system.queues[queue - 1].service):
            raise NoResultError(
                f"joint queue lengths need exponential service times, and queue {queue} has others",
                "ask about one queue, or estimate it with simulate",
            )
        stability.require_stable(system, queue)
        values = (stability.load(system, queue), stability.rate(system, queue))
        if names := sorted(map(str, sp.Tuple(*values, *stability.timers(system)).free_symbols)):
            raise NoResultError(
                f"joint queue lengths are computed numerically, and {names[0]} has no value",
                f"give it one, as in --set {names[0]}=1/2",
            )


def truncated(
    system: System,
    queues: Sequence[int],
    accuracy: float,
    epsilon: float = 1.0,
    power: int = 0,
) -> Chain:
    """A chain whose truncation costs a moment of order ``power`` about ``accuracy``."""
    check_solvable(system, queues)
    if not 1e-15 <= accuracy < 1:
        raise PollingError(f"the accuracy {accuracy} cannot be had", "give one from 1e-15 to 0.1")
    limits = []
    for queue in queues:
        decay, limit = min(_decay(system, queue, epsilon), 1 - 1e-12), 1
        for _ in range(5):  # the mean falls short by about (limit + 1/(1 - r)) r^limit
            loss = len(queues) * (limit + 1 / (1 - decay)) ** (1 + power)
            limit = max(3, ceil(log(accuracy / loss) / log(decay)))
        limits.append(limit)
    chain = Chain(system, tuple(queues), tuple(limits))
    states = prod(chain.shape)
    if states > MAX_STATES or states / max(chain.shape[:-1]) > _MAX_FRONT:
        raise TooLargeError(
            f"an accuracy of {accuracy:.0e} needs a chain of {states:,} states, which is too large",
            "lower the loads, ask about fewer queues, or estimate it with simulate",
        )
    return chain
