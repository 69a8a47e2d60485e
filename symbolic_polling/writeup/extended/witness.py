"""A limit against the exact moments of a model that is very near to it."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace

import sympy as sp

from symbolic_polling.algebra.nodes import Expectation, Named
from symbolic_polling.errors import ModelError, NoResultError, PollingError
from symbolic_polling.model import names
from symbolic_polling.model.description import PriorityClass
from symbolic_polling.model.distributions import Deterministic, Exponential
from symbolic_polling.model.system import System
from symbolic_polling.proof.steps import Outcome, Verdict
from symbolic_polling.quantities.resolver import Resolver

NEAR, _AGREEMENT = sp.Rational(1, 10**20), 1e-8
_SCALES = [sp.Rational(3, 2) ** n for n in sorted(range(-20, 21), key=abs)]


def chance_values(system: System) -> dict[sp.Symbol, sp.Expr]:
    """Values for the symbols in the probabilities, at which the model is a valid one."""
    symbols = sorted(sp.Tuple(*system.chances).free_symbols, key=str)
    for scale in _SCALES:
        values = {p: scale * sp.Rational(2, 5 + 2 * n) for n, p in enumerate(symbols)}
        with suppress(ModelError):
            system.subs(values)
            return values
    raise NoResultError(
        "no trial values for the symbols in the probabilities give a valid model",
        "give them values with --set",
    )


def instance(system: System, load: sp.Expr, stretch: sp.Expr = sp.S.One) -> System:
    """A model with the same cycle, exponential services and constant switch-overs of the order
    ``stretch``. It keeps the rates and means if they are all fractions, and each switch-over of
    zero, since the turn after one may serve nobody."""
    system = system.subs(chance_values(system))
    streams = [(c.weight, c.service.moment(1)) for c in system.classes]
    if not all(value.is_Rational for stream in streams for value in stream):
        streams = [(n + 1, sp.Rational(2 * n + 1, 3)) for n in range(len(streams))]
    queues = []
    for number, queue in enumerate(system.queues, 1):
        own = [(c, *s) for c, s in zip(system.classes, streams, strict=True) if c.queue == number]
        length = 0 if queue.switchover.moment(1).is_zero else (number + 1) * stretch
        queue = replace(queue, switchover=Deterministic(length), thresholds=())
        if own[0][0].key.is_Integer:
            queues.append(replace(queue, arrival_rate=own[0][1], service=Exponential(own[0][2])))
            continue
        disciplines = [item.discipline for item in queue.classes] or [None] * len(own)
        classes = [
            PriorityClass(str(c.key), rate, Exponential(mean), discipline)
            for (c, rate, mean), discipline in zip(own, disciplines, strict=True)
        ]
        queues.append(replace(queue, arrival_rate=None, service=None, classes=classes))
    return replace(system, queues=queues, load=load)


def compared(
    near: System, scale: sp.Expr, limits: Mapping[tuple[sp.Expr, int], sp.Expr], where: str
) -> Outcome:
    """Whether ``limits[key, k]`` is E[(scale W)^k]. Where Little's law gives only the mean wait,
    the number present, divided by the arrival rate, stands in for the wait."""
    resolver = Resolver(near, numeric=len(near.classes) > 3)
    rules = {c.key: c.discipline.rule for c in near.classes}
    for (key, order), limit in limits.items():
        rule = rules[key]
        counted = order > 1 and rule is not None and rule.chances
        wait = Named("N", key) / names.rate(key) if counted else Named("W", key)
        try:
            exact = resolver.unfold(Expectation(wait**order) * scale**order).evalf(20)
        except PollingError as error:
            return Outcome(Verdict.UNDECIDED, f"no exact moment to compare with: {error.cause}")
        value = resolver.unfold(limit).evalf(20)
        if abs(exact - value) > _AGREEMENT * (1 + abs(value)):
            found = {"exact": str(exact.evalf(12)), "limit": str(value.evalf(12))}
            return Outcome(Verdict.REFUTED, f"moment {order} of {key} is not the limit", found)
    stand_in = " (for the second under random service, that of N/λ)" * bool(near.chances)
    return Outcome(
        Verdict.CHECKED,
        f"the first two moments agree to 8 digits with the exact ones{stand_in} of a model with "
        f"this cycle and exponential services, {where}",
    )
