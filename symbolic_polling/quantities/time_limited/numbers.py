"""The results for one time-limited queue that are computed in floating point.

Each takes a model whose relevant symbols have values, and gives a value and its absolute error.
"""

from __future__ import annotations

import operator
from collections.abc import Callable
from functools import lru_cache, partial
from typing import Any

import mpmath
import numpy as np

from symbolic_polling.errors import NoResultError
from symbolic_polling.model.distributions import Deterministic
from symbolic_polling.model.system import System
from symbolic_polling.numeric.accuracy import RELATIVE_ERROR
from symbolic_polling.numeric.inversion import Inverse
from symbolic_polling.polling.transforms import complements
from symbolic_polling.polling.transforms.roughness import may_have_atom, ripple
from symbolic_polling.time_limited import stability
from symbolic_polling.time_limited.marginal import Marginal, vacation_slope
from symbolic_polling.time_limited.moments import OF_SERVER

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
    if _accuracy(system, queue, law) > RELATIVE_ERROR:
        with mpmath.workprec(53):
            found = (transform(queue, law, ahead, system, mpmath.mpc(s))[0] for s in point.flat)
            values = np.reshape([*map(complex, found)], point.shape)
    else:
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
        value, error = np.sum([w * np.array(_ask(x, question, point)) for w, x in pieces], axis=0)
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
