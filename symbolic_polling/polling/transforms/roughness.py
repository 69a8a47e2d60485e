"""What an inversion must be told about a time: where its atoms, kinks and narrow peaks repeat.

A deterministic service time repeats in every sum of services, at multiples of the greatest common
divisor of all such times. A nearly deterministic one does so until its variance has added up. A
switch-over occurs only a few times in any one wait or cycle, so it makes no ripple.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce
from math import inf, sqrt

import sympy as sp

from symbolic_polling.errors import NoResultError
from symbolic_polling.model.distributions import (
    Deterministic,
    Distribution,
    Hyperexponential,
    Transform,
)
from symbolic_polling.numeric.inversion import Ripple


def is_constant(time: Distribution) -> bool:
    return isinstance(time, Deterministic) or bool(time.moment(1).is_zero)


def is_opaque(time: Distribution) -> bool:
    """Whether this is a user's transform that may hide a delay, and with it atoms anywhere.

    A delay needs a function or an exponent whose argument grows as fast as s does.
    """
    if not isinstance(time, Transform):
        return False
    functions = time.formula.atoms(sp.Function)
    parts = [arg for f in functions if not isinstance(f, sp.log) for arg in f.args]
    parts += [power.exp for power in time.formula.atoms(sp.Pow)]
    parts = [part for part in parts if part.free_symbols]
    if any(part.has(sp.Function) or not part.is_algebraic_expr() for part in parts):
        return True
    far = dict.fromkeys(time.formula.free_symbols, sp.Float(1e200))
    return any(abs(part.xreplace(far)) > 1e170 for part in parts)


def may_have_atom(time: Distribution) -> bool:
    if isinstance(time, Hyperexponential):
        return any(mean.is_zero for mean in time.means)
    return is_constant(time) or isinstance(time, Transform)


def common_span(services: Sequence[Distribution]) -> float | None:
    """The greatest time that divides all of these, if they are constant and there is one."""
    if not all(map(is_constant, services)):
        return None
    unit = services[0].moment(1)
    ratios = [service.moment(1) / unit for service in services]
    return float(unit * reduce(sp.gcd, ratios)) if all(r.is_Rational for r in ratios) else None


def _sharpness(time: Distribution) -> float:
    """The squared mean over the variance, or a written transform's degree if that is more."""
    try:
        square = time.moment(1) ** 2
        variance = float((time.moment(2) - square).evalf(20))
    except NoResultError:
        square, variance = sp.S.Zero, 1.0
    degree = 0
    if isinstance(time, Transform):
        powers = [power for power in time.formula.atoms(sp.Pow) if power.free_symbols]
        degree = max((abs(power.exp) for power in powers if power.exp.is_number), default=0)
    return max(float(square) / variance if variance > 0 else inf, float(degree))


def ripple(services: Sequence[Distribution], order: int, delay: float) -> Ripple | None:
    """The ripple in sums of these service times that follow a time of about ``delay``."""
    periods, reach = [], 0.0
    if constant := [service for service in services if is_constant(service)]:
        periods, reach = [common_span(constant) or 0.0], inf
    total = sum(float(service.moment(1)) for service in services)
    for service in services:
        if is_opaque(service):
            periods, reach = [0.0], inf
        elif not is_constant(service) and (sharpness := _sharpness(service)) > 2:
            periods.append(4 * float(service.moment(1)) / sqrt(sharpness))
            reach = max(reach, delay + 8 * sharpness * total)
    return Ripple(min(periods), reach, order) if periods else None
