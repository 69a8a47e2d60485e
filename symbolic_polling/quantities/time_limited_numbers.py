"""The results of a time-limited model that are computed in floating point.

Each takes a model whose relevant symbols have values, and gives a value and its absolute error.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Sequence
from functools import lru_cache, partial, reduce
from math import inf, prod
from typing import Any

import mpmath
import numpy as np
from scipy.special import poch

from symbolic_polling.errors import NoResultError
from symbolic_polling.model.distributions import Deterministic
from symbolic_polling.model.system import System
from symbolic_polling.numeric.inversion import Inverse
from symbolic_polling.polling.transforms import complements
from symbolic_polling.polling.transforms.roughness import may_have_atom, ripple
from symbolic_polling.time_limited import stability
from symbolic_polling.time_limited.boundary import Pair
from symbolic_polling.time_limited.chain import Chain, TooLargeError, is_exponential, truncated
from symbolic_polling.time_limited.joint import TOLERANCE, JointWorkload
from symbolic_polling.time_limited.marginal import Marginal, vacation_slope
from symbolic_polling.time_limited.moments import OF_SERVER
from symbolic_polling.time_limited.perturbation import Perturbation

Found = tuple[Any, Any]
RELATIONS = {
    ">": operator.gt,
    ">=": operator.ge,
    "<": operator.lt,
    "<=": operator.le,
    "==": operator.eq,
    "!=": operator.ne,
}
COUNTS = ("number", "exponential_number")

_EPSILON = float(np.finfo(float).eps)
_ACCURACIES = (1e-12, 1e-9, 1e-6)


def _marginal(system: System, queue: int, law: str, precise: bool) -> Marginal:
    number: Callable[[Any], Any] = complements.precisely if precise else float
    timer, share = system.queues[queue - 1].timer_rate, stability.share(system, queue)
    later = [*map(number, stability.timers_after(system, queue))]
    server = {"timer": number(timer), "share": number(share), "later": later}
    server["slope"] = partial(vacation_slope, later)
    if law in OF_SERVER:
        return Marginal(rate=0, load=0, input=lambda s: 0, **server)
    rate, load = number(stability.rate(system, queue)), number(stability.load(system, queue))
    service = system.queues[queue - 1].service
    complement = (complements.in_mpmath if precise else complements.on_arrays)(service)

    def ratio(s: Any) -> Any:
        if precise:
            return rate * complement(s) / s if s else load
        tiny = np.abs(s) < 1e-250
        s = np.where(tiny, 1, s)
        return np.where(tiny, load, rate * complement(s) / s)

    return Marginal(rate=rate, load=load, input=ratio, **server)


def _law(system: System, queue: int, law: str, ahead: int | None, precise: bool) -> Any:
    function = getattr(_marginal(system, queue, law, precise), law)
    return function if ahead is None else partial(function, ahead=ahead)


def _accuracy(system: System, queue: int, law: str) -> float:
    """Of a transform in double precision. Its denominator cancels close to instability."""
    rounding = (16 + 2 * len(system.queues)) * _EPSILON
    if law in OF_SERVER:
        return rounding
    return rounding / float(1 - stability.load(system, queue) / stability.share(system, queue))


def transform(queue: int, law: str, ahead: int | None, system: System, point: Any) -> Found:
    """An LST or a PGF, on an array or at one number of mpmath."""
    precise = not isinstance(point, np.ndarray)
    if np.any(abs(point) > 1 + 1e-12 if law in COUNTS else point.real < 0):
        raise NoResultError("an argument is out of range", "give Re s >= 0, or |z| <= 1")
    if precise:
        with mpmath.extraprec(20 + int(np.log2(_accuracy(system, queue, law) / _EPSILON))):
            return _law(system, queue, law, ahead, True)(point), 0.0
    values = _law(system, queue, law, ahead, False)(point + 0j)
    return values if np.iscomplexobj(point) else values.real, 0.0


def has_atoms(system: System, queue: int, law: str) -> bool:
    """Whether the law may have atoms above its least value."""
    if law in COUNTS:
        return True
    service = system.queues[queue - 1].service
    if law == "sojourn":
        return may_have_atom(service) and not isinstance(service, Deterministic)
    return law in ("workload", "remainder") and len(system.queues) > 1 and may_have_atom(service)


@lru_cache(maxsize=64)
def _inverse(queue: int, law: str, ahead: int | None, system: System) -> Inverse:
    """Of the law given the server's position, if one is asked for."""
    function, accuracy = _law(system, queue, law, ahead, False), _accuracy(system, queue, law)
    total = function(np.full(1, complex(law in COUNTS))).real[0]
    if law in COUNTS:
        return Inverse(lambda s: function(np.exp(-s)) / total, span=1, accuracy=accuracy)
    cycle = sum(1 / float(timer) for timer in stability.timers(system))
    if law in OF_SERVER:
        return Inverse(function, scale=cycle, accuracy=accuracy)
    service, atoms = system.queues[queue - 1].service, has_atoms(system, queue, law)
    mean, rough = float(service.moment(1)), ripple([service], 1 if atoms else 2, cycle)
    inverse = partial(Inverse, scale=mean, atoms=atoms, ripple=rough, accuracy=accuracy)
    if law == "sojourn" and isinstance(service, Deterministic):
        own = _marginal(system, queue, law, False)
        return inverse(
            lambda s: own.wait(s) * np.exp(-mean * s * own.timer * own.slope(s, 0 * s)), start=mean
        )
    return inverse(lambda s: function(s) / total)


@lru_cache(maxsize=64)
def _pieces(queue: int, law: str, ahead: int | None, system: System) -> list[tuple[float, Inverse]]:
    """A workload under deterministic service: its atoms, and the rest, with their weights."""
    function, own = _law(system, queue, law, ahead, False), _marginal(system, queue, law, False)
    service, zero = system.queues[queue - 1].service, np.zeros(1, complex)
    span, total = float(service.moment(1)), function(zero).real[0]

    def atoms(s: Any) -> Any:
        return own.untouched(s, ahead) / (total if law == "workload" else 1 - own.load)

    weight, accuracy = atoms(zero).real[0], _accuracy(system, queue, law)
    rest = Inverse(
        lambda s: (function(s) / total - atoms(s)) / (1 - weight),
        scale=span,
        ripple=ripple([service], 2, 0.0),
        accuracy=2 * accuracy / (1 - weight),
    )
    lattice = Inverse(lambda s: atoms(s) / weight, scale=span, span=span, accuracy=accuracy)
    return [(weight, lattice), (1 - weight, rest)]


def inverted(
    queue: int, law: str, ahead: int | None, question: str, system: System, point: Any
) -> Found:
    """``question`` is "density", "quantile", or one of the relations ">", ">=" and "=="."""
    fixed = isinstance(system.queues[queue - 1].service, Deterministic)
    if fixed and question in RELATIONS and law not in COUNTS and has_atoms(system, queue, law):
        pieces = _pieces(queue, law, ahead, system)
        value, error = sum(weight * np.array(_ask(x, question, point)) for weight, x in pieces)
        return value, error
    return _ask(_inverse(queue, law, ahead, system), question, point)


def _ask(inverse: Inverse, question: str, point: Any) -> Found:
    point = np.asarray(point, complex)
    if question == "==":
        return inverse.mass(point)
    if question in RELATIONS:
        return inverse.tail(point, inclusive=question == ">=")
    return inverse.density(point) if question == "density" else inverse.quantile(point)


def mittag_leffler(queue: int, question: str, system: System, point: Any) -> Found:
    service = system.queues[queue - 1].service
    mean, power = float(service.moment(1)), float(service.index - 1)
    return _ask(Inverse(lambda s: 1 / (1 + (mean * s) ** power), scale=mean), question, point)


@lru_cache(maxsize=8)
def _joint(system: System) -> JointWorkload:
    def side(queue: int) -> tuple[float, float, Callable[[Any], Any]]:
        own, rate = system.queues[queue - 1], float(stability.rate(system, queue))
        slack = stability.share(system, queue) - stability.load(system, queue)
        complement = complements.on_arrays(own.service)
        return float(own.timer_rate), float(slack), lambda s: rate * complement(s)

    timers, slacks, inputs = zip(side(1), side(2), strict=True)
    return JointWorkload(Pair(timers, slacks, inputs))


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
        return _joint(system).moment((powers[0], powers[1]), np.array(inputs, float).tolist())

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
        return _joint(system).lst(*(float(s.real) for s in weights))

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
    return _either(system, (1, 2), lambda: _joint(system).empty(server), by_chain)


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
