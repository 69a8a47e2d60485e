"""The joint queue length under exponential service, by singular perturbation.

Arrivals and services are slowed down by a factor ε, which gives the generator G^(0) + ε G^(1).
As ε → 0 the queues become independent M/M/1 queues: the aggregated chain Γ = V G^(1) W. With H
and Φ the deviation matrices of G^(0) and Γ, and U = G^(1) H (I + G^(1) W Φ V),

    π(ε) = Σ ε^m π^(m) = π^(0) (I - εU)^-1,        π^(m) = π^(0) U^m.

See Saxena, Boxma, Kapodistria and Núñez Queija, "Two Queues with Random Time-Limited Polling",
(7.15) to (7.19). The series often diverges at ε = 1, the model itself; the resolvent does not.
"""

from __future__ import annotations

import numbers
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from math import inf, prod
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, gmres

from symbolic_polling.errors import NoResultError, PollingError
from symbolic_polling.model.system import System
from symbolic_polling.time_limited.chain import pinned_solver, stationary, truncated

MAX_TERMS = 2000
_RADIUS_TERMS = 120
_MOST_DENSE = 4000


def _is_real(value: object) -> bool:
    return isinstance(value, numbers.Real)


@dataclass(frozen=True)
class Distribution:
    """``probabilities[n_1, n_2, k - 1]`` is P(N_1 = n_1, N_2 = n_2, S = k).

    ``error`` bounds the error of every probability, of a single state or of a set of them.
    """

    probabilities: Any
    error: float


class Perturbation:
    """The expansion of a time-limited model with exponential service times.

    Parameters
    ----------
    accuracy
        The absolute error allowed in a probability, for ε up to 1. It sets the truncation.

    Examples
    --------
    >>> from symbolic_polling.model.description import Queue
    >>> from symbolic_polling.model.distributions import Exponential
    >>> queues = [Queue("2/5", Exponential(1), timer_rate=1),
    ...           Queue("1/5", Exponential("2/3"), timer_rate=2)]
    >>> expansion = Perturbation(System(queues, "time-limited"))
    >>> round(float(expansion.resolvent().probabilities[0, 0, 0]), 8)
    0.12505513
    """

    def __init__(self, system: System, accuracy: float = 1e-9) -> None:
        if not _is_real(accuracy) or not 1e-11 <= float(accuracy) <= 0.1:
            raise PollingError(f"{accuracy!r} cannot be used", "give 1e-11 to 0.1", "accuracy")
        queues = () if system.is_general else range(1, len(system.queues) + 1)
        self.accuracy = float(accuracy)
        self.chain = truncated(system, queues, self.accuracy / 10)
        stays = 1 / np.diag(self.chain.server) if len(queues) > 1 else np.ones(1)
        self._shares = stays / stays.sum()

    @property
    def unperturbed(self) -> Any:
        """G^(0), sparse."""
        return self.chain.unperturbed

    @property
    def perturbation(self) -> Any:
        """G^(1), sparse."""
        return self.chain.perturbation

    @cached_property
    def aggregated(self) -> Any:
        """Γ, sparse."""
        classes = sparse.identity(prod(self.chain.shape[:-1]))
        spread = sparse.kron(classes, self._shares[None, :])
        gather = sparse.kron(classes, np.ones((len(self._shares), 1)))
        return sparse.csr_array(spread @ self.perturbation @ gather)

    @cached_property
    def server_deviation(self) -> Any:
        """The block that H repeats along its diagonal."""
        projection = np.tile(self._shares, (len(self._shares), 1))
        unit = np.abs(self.chain.server).max() or 1.0
        return np.linalg.inv(unit * projection - self.chain.server) - projection / unit

    @cached_property
    def _solve(self) -> Any:
        return pinned_solver(self.aggregated)

    @cached_property
    def _limit(self) -> Any:
        return stationary(self.aggregated, self._solve)

    def _deviate(self, row: Any) -> Any:
        """row Φ: the x that sums to 0 and has x Γ = row (γ - I)."""
        x = self._solve(row.sum() * self._limit - row)
        return x - x.sum() * self._limit

    def aggregated_deviation(self) -> Any:
        """Φ as a dense matrix. The expansion itself only ever solves with Γ."""
        if (size := len(self._limit)) > _MOST_DENSE:
            cause = f"the deviation matrix is dense and has {size:,} rows"
            raise NoResultError(cause, "ask for a lower accuracy")
        return np.array([self._deviate(row) for row in np.identity(size)])

    def _step(self, row: Any) -> Any:
        """row U."""
        size = len(self._shares)
        moved = ((row @ self.perturbation).reshape(-1, size) @ self.server_deviation).ravel()
        slow = self._deviate((moved @ self.perturbation).reshape(-1, size).sum(axis=1))
        return moved + np.outer(slow, self._shares).ravel()

    def _terms(self, epsilon: float) -> Iterator[Any]:
        term = np.outer(self._limit, self._shares).ravel()
        while True:
            yield term
            term = epsilon * self._step(term)

    def coefficient(self, order: int) -> Any:
        """π^(order) of the truncated chain, indexed like a `Distribution`."""
        if not isinstance(order, int | np.integer) or not 0 <= order <= MAX_TERMS:
            raise PollingError(f"{order!r} is no order", f"give a whole number up to {MAX_TERMS}")
        with np.errstate(all="ignore"):
            term = next(islice(self._terms(1.0), order, None))
        if not np.isfinite(term).all():
            raise NoResultError(f"coefficient {order} overflows", "ask for a lower order")
        return term.reshape(self.chain.shape)

    @cached_property
    def radius(self) -> float:
        """An estimate of the radius of convergence: the root test on the terms 60 to 120."""
        term, logs = next(self._terms(1.0)), []
        for _ in range(_RADIUS_TERMS):
            term = self._step(term)
            if not (size := np.abs(term).sum()):
                return inf
            term = term / size
            logs.append(np.log(size))
        return float(np.exp(-np.mean(logs[_RADIUS_TERMS // 2 :])))

    def direct(self, epsilon: float = 1.0) -> Distribution:
        """π(ε) from the balance equations, with no expansion."""
        if not _is_real(epsilon) or not 1e-6 <= float(epsilon) <= 1:
            raise PollingError(f"{epsilon!r} cannot be used", "give 1e-6 to 1", "epsilon")
        found = self.chain.distribution if epsilon == 1 else self.chain.solve(float(epsilon))
        return Distribution(found, self.chain.bound(found, float(epsilon)))

    def _confirmed(self, found: Any, direct: Distribution, what: str) -> Distribution:
        found = found.reshape(self.chain.shape)
        error = direct.error + float(np.abs(found - direct.probabilities).sum())
        if not error <= self.accuracy:
            cause = f"{what} misses the accuracy {self.accuracy:.0e}: its error may be {error:.0e}"
            raise NoResultError(cause, "use the direct solution, or ask for less")
        return Distribution(found, error)

    def series(self, epsilon: float = 1.0) -> Distribution:
        """Σ ε^m π^(m), checked against the direct solution. Refused where it diverges."""
        direct = self.direct(epsilon)
        if epsilon >= self.radius:
            raise NoResultError(
                f"the series diverges at ε = {float(epsilon):g}: its radius of convergence is "
                f"about {self.radius:.2g}",
                "use the resolvent",
            )
        total, small = 0.0, self.accuracy * (1 - epsilon / self.radius) / 100
        for term in islice(self._terms(float(epsilon)), MAX_TERMS):
            total = total + term
            if not small < np.abs(term).sum() < 1e16:
                break
        return self._confirmed(total, direct, "the series")

    def resolvent(self, epsilon: float = 1.0) -> Distribution:
        """π^(0) (I - εU)^-1 by GMRES, checked against the direct solution."""
        direct, start = self.direct(epsilon), next(self._terms(1.0))
        operator = LinearOperator(
            (len(start),) * 2, lambda row: row - float(epsilon) * self._step(row), dtype=float
        )
        residual = max(self.accuracy / (100 * len(start) ** 0.5), 1e-15)
        found, _ = gmres(operator, start, rtol=0.0, atol=residual, restart=100, maxiter=10)
        return self._confirmed(found, direct, "the resolvent")
