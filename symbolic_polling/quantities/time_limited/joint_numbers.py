"""The results for several time-limited queues, each as a value and its absolute error."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import lru_cache, partial, reduce
from math import inf, prod
from typing import Any

import numpy as np
from scipy.special import poch

from symbolic_polling.errors import NoResultError
from symbolic_polling.model.system import System
from symbolic_polling.polling.transforms import complements
from symbolic_polling.quantities.time_limited.numbers import RELATIONS, Found
from symbolic_polling.time_limited import stability
from symbolic_polling.time_limited.boundary import Pair
from symbolic_polling.time_limited.chain import Chain, TooLargeError, is_exponential, truncated
from symbolic_polling.time_limited.joint import TOLERANCE, JointWorkload
from symbolic_polling.time_limited.perturbation import Perturbation

_ACCURACIES = (1e-12, 1e-9, 1e-6)


@lru_cache(maxsize=8)
def joint_workload(system: System) -> JointWorkload:
    def side(queue: int) -> tuple[float, float, Callable[[Any], Any]]:
        own, rate = system.queues[queue - 1], float(stability.rate(system, queue))
        slack = stability.share(system, queue) - stability.load(system, queue)
        complement = complements.on_arrays(own.service)
        return float(own.timer_rate), float(slack), lambda s: rate * complement(s)

    (c1, slack1, input1), (c2, slack2, input2) = side(1), side(2)
    return JointWorkload(Pair((c1, c2), (slack1, slack2), (input1, input2)))


def all_exponential(system: System, queues: Sequence[int]) -> bool:
    return all(is_exponential(system.queues[queue - 1].service) for queue in queues)


def _either(
    system: System,
    queues: Sequence[int],
    by_boundary: Callable[[], Found],
    by_chain: Callable[[], Found],
) -> Found:
    """The boundary value problem is for two queues, and the chain for exponential service."""
    if len(system.queues) > 2:
        return by_chain()
    try:
        return by_boundary()
    except NoResultError:
        if not all_exponential(system, queues):
            raise
        return by_chain()


@lru_cache(maxsize=8)
def _chain(system: System, queues: tuple[int, ...], power: int = 0) -> Chain:
    """The most accurate chain that is affordable."""
    for accuracy in _ACCURACIES[:-1]:
        try:
            return truncated(system, queues, accuracy, power=power)
        except TooLargeError:
            continue
    return truncated(system, queues, _ACCURACIES[-1], power=power)


def _mean_of(chain: Chain, factors: Sequence[Any]) -> Any:
    """The mean of a product of functions: of each queue length, and then of S if there is one."""
    factors = [*factors, np.ones_like][: len(chain.shape)]
    values = [np.arange(size, dtype=float) for size in chain.shape]
    values[-1] += 1
    vectors = [factor(value) for factor, value in zip(factors, values, strict=True)]
    return reduce(np.dot, reversed(vectors), chain.distribution)


def _means(system: System, queues: Sequence[int]) -> list[float]:
    return [float(stability.service_moment(system, queue, 1)) for queue in queues]


def mixed_moment(queues: tuple[int, ...], powers: tuple[int, ...], system: System) -> Found:
    """E[Π V_i^k]."""

    def by_boundary() -> Found:
        orders = range(1, sum(powers) + 2)
        inputs = [
            [stability.rate(system, q) * stability.service_moment(system, q, n) for n in orders]
            for q in queues
        ]
        return joint_workload(system).moment(
            (powers[0], powers[1]), np.array(inputs, float).tolist()
        )

    def by_chain() -> Found:
        fine = _chain(system, queues, sum(powers))
        coarse = Chain(system, queues, tuple(4 * limit // 5 for limit in fine.limits))
        # Given N, the workload is a sum of N service times.
        rising = [partial(lambda k, n: poch(n, k), power) for power in powers]
        unit = prod(map(pow, _means(system, queues), powers))
        value, rough = (unit * _mean_of(chain, rising) for chain in (fine, coarse))
        error = abs(value - rough) + 1e-11 * value
        if not error <= TOLERANCE * value:
            cause = "the mixed moment does not settle as the chain grows"
            raise NoResultError(cause, "estimate it with simulate")
        return value, error

    return _either(system, queues, by_boundary, by_chain)


def joint_pgf(queues: tuple[int, ...], system: System, *bases: Any) -> Found:
    if any(abs(base) > 1 for base in bases):
        raise NoResultError("an argument is out of range", "give Re s >= 0, or |z| <= 1")
    chain = _chain(system, queues)
    value = _mean_of(chain, [partial(np.power, complex(base)) for base in bases])
    return value if value.imag else value.real, 2 * chain.bound(chain.distribution)


def joint_lst(queues: tuple[int, ...], system: System, *weights: Any) -> Found:
    def by_boundary() -> Found:
        if any(s.imag for s in weights):
            cause = "the joint LST of the workloads is computed only at real points"
            raise NoResultError(cause, "give s >= 0")
        return joint_workload(system).lst(*(float(s.real) for s in weights))

    if any(s.real < 0 for s in weights):
        raise NoResultError("an argument is out of range", "give Re s >= 0")
    bases = [1 / (1 + b * s) for b, s in zip(_means(system, queues), weights, strict=True)]
    return _either(system, queues, by_boundary, lambda: joint_pgf(queues, system, *bases))


def joint_probability(
    queues: tuple[int, ...],
    relations: tuple[tuple[int, str], ...],
    servers: tuple[int, ...],
    system: System,
    *levels: Any,
) -> Found:
    """That the server is at one of ``servers``, and each N_queue in that relation to its level."""

    def meets(queue: int, n: Any) -> Any:
        own = zip(relations, levels, strict=True)
        tests = [RELATIONS[sign](n, float(level.real)) for (q, sign), level in own if q == queue]
        return np.all(tests, axis=0)

    chain = _chain(system, queues)
    factors = [*(partial(meets, queue) for queue in queues), lambda k: np.isin(k, servers)]
    return np.clip(_mean_of(chain, factors), 0, 1), chain.bound(chain.distribution)


def empty(server: int, system: System) -> Found:
    """P(V_1 = 0, V_2 = 0, S = server) for two queues."""
    by_chain = partial(joint_probability, (1, 2), ((1, "=="), (2, "==")), (server,), system, 0, 0)
    return _either(system, (1, 2), lambda: joint_workload(system).empty(server), by_chain)


@lru_cache(maxsize=4)
def _expansions(system: System) -> tuple[Perturbation, Perturbation]:
    """A fine and a coarse truncation. Their difference estimates the error of the first."""
    try:
        return Perturbation(system, 1e-11), Perturbation(system, 1e-8)
    except TooLargeError:
        return Perturbation(system, 1e-6), Perturbation(system, 1e-4)


def radius(system: System) -> Found:
    fine, coarse = (expansion.radius for expansion in _expansions(system))
    return fine, 0.0 if fine == inf else abs(fine - coarse) + 0.03 * fine


def coefficient(order: int, state: tuple[int, ...], system: System) -> Found:
    """π^(order) of a state (n_1, ..., n_N, k)."""
    fine, coarse = (expansion.coefficient(order) for expansion in _expansions(system))
    at = (*state[:-1], state[-1] - 1)
    if any(n + order >= size - 1 for n, size in zip(at[:-1], coarse.shape, strict=False)):
        cause = "this coefficient depends on states beyond the truncation"
        raise NoResultError(cause, "ask for a lower order, or for shorter queues")
    return fine[at], abs(fine[at] - coarse[at]) + 1e-12 * np.abs(fine).sum()
