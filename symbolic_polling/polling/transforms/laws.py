"""The transforms and distributions of the steady state of one model, which has no symbols left.

Queues count from 1. Classes go by their position in ``System.classes``.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import mpmath
import numpy as np
import sympy as sp

from symbolic_polling.errors import NoResultError
from symbolic_polling.model.system import System
from symbolic_polling.numeric.inversion import Inverse
from symbolic_polling.polling.timeline import Switch, Turn
from symbolic_polling.polling.transforms import roughness
from symbolic_polling.polling.transforms.arithmetic import Arrays, Precise
from symbolic_polling.polling.transforms.formulas import Formulas
from symbolic_polling.polling.transforms.product import add

_GUARD_BITS, _MOST_EXTRA_BITS = 20, 1200
_NEAR_LOAD_ONE = 1e-11  # the accuracy in double precision
_ROUNDING = 1e-14


@dataclass(frozen=True)
class Time:
    """``kind`` is "wait", "sojourn" or "busy" of the ``classes``; or "cycle", "cycle from
    completion", "visit", "intervisit" or "work left" of the ``queue``."""

    kind: str
    queue: int = 0
    classes: tuple[int, ...] = ()


class Count(NamedTuple):
    """The customers of some classes, in one phase or in all."""

    classes: tuple[int, ...]
    phase: int | None = None


@dataclass(frozen=True)
class Counts:
    """Numbers present at an arbitrary time, or at the visit beginning or completion of a queue."""

    counts: tuple[Count, ...]
    queue: int | None = None
    completion: bool = False


def require_transforms(system: System) -> None:
    """Raise unless the model may have a steady state, and determines its distributions."""
    if system.is_time_limited:
        cause = "time-limited service has no branching process, and so no infinite product"
        raise NoResultError(cause, "ask for its workload or queue length")
    if system.is_general:
        cause = "distributions are computed for a fixed number of queues"
        raise NoResultError(cause, "fix it with --queues, and give the distributions")
    load = system.total_load
    if (1 - load).is_nonpositive:
        raise NoResultError(
            f"the total load is {load}, and a steady state needs a load below 1",
            'lower the arrival rates, or scale them with load = "9/10"',
        )
    places = [f"{c.place}, service" for c in system.classes]
    places += [f"queue {n}, switchover" for n in range(1, len(system.queues) + 1)]
    for place, distribution in zip(places, system.distributions(), strict=True):
        if distribution.lst(sp.Dummy(positive=True)) is None:
            raise NoResultError(
                "moments alone determine neither a transform nor a distribution",
                'name the distribution, as in { distribution = "exponential", mean = 1 }',
                place,
            )


def _require(condition: Any, what: str) -> None:
    if not np.all(condition):
        raise NoResultError(
            f"the transform is computed only for finite {what}, where it is sure to exist",
            "choose the argument there, or ask for moments",
        )


class Laws:
    """Transforms take arrays, or with ``precise`` single numbers at mpmath's working precision."""

    def __init__(self, system: System) -> None:
        require_transforms(system)
        if system.parameters:
            cause = f"the model has the symbols {', '.join(system.parameters)}"
            raise NoResultError(cause, "give them values with --set")
        self.system, self.arrays = system, Formulas(system, Arrays())
        self.route = self.arrays.route
        self._precise: dict[int, Formulas] = {}
        self._inverses: dict[Time | Counts, Inverse] = {}

    @cached_property
    def _memory(self) -> float:
        """About how many cycles a customer may stay."""
        rules = (c.discipline.rule for c in self.system.classes if c.discipline.rule)
        return max([*self.route.phases, *(1 / float(rule.service_chance) for rule in rules)])

    @cached_property
    def accuracy(self) -> float:
        """The absolute rounding error of a transform in double precision."""
        terms = self._memory + len(self.system.classes) ** 0.5
        return 4 * Arrays.epsilon * terms / float(1 - self.system.total_load)

    def _in_mpmath(self, function: Callable[[Formulas], Any], extra: int = 0) -> Any:
        """The value to the working precision. The formulas have a small absolute error, so a
        small value is computed again with more bits."""
        extra += _GUARD_BITS + int(np.log2(self.accuracy / Arrays.epsilon))
        lost = 0
        while True:
            with mpmath.extraprec(extra + lost):
                if (bits := mpmath.mp.prec) not in self._precise:
                    self._precise[bits] = Formulas(self.system, Precise())
                value = mpmath.mpmathify(function(self._precise[bits]))
            small = -mpmath.mag(value) if value else _MOST_EXTRA_BITS
            if small <= lost + _GUARD_BITS // 2 or lost >= _MOST_EXTRA_BITS:
                return +value
            lost = min(max(small, 2 * lost), _MOST_EXTRA_BITS)

    def _steps(self, time: Time) -> tuple[int, int]:
        """Where a part of the cycle ends, and how many steps it has. Other times have none."""
        if not time.queue:
            return 0, 0
        begin, end = self.route.begin[time.queue], self.route.end[time.queue]
        count = len(self.route.steps)
        return {
            "cycle": (begin, count),
            "cycle from completion": (end, count),
            "visit": (end, end - begin),
            "intervisit": (begin, count - (end - begin)),
            "work left": (end, 0),
        }[time.kind]

    def _within(self, time: Time) -> tuple[list[int], list[int]]:
        """The classes served, and the queues switched from, in a part of the cycle."""
        end, count = self._steps(time)
        steps = [self.route.steps[end - back] for back in range(1, count + 1)]
        served = [step.customer for step in steps if isinstance(step, Turn)]
        return served, [step.queue for step in steps if isinstance(step, Switch)]

    def _delays(self, time: Time) -> dict[int, sp.Expr]:
        """The constant switch-overs within a time. They are kept out of the inversion."""
        switchovers = {n: self.system.queues[n - 1].switchover for n in self._within(time)[1]}
        times = self._within(time)[1].count
        return {
            n: times(n) * r.moment(1) for n, r in switchovers.items() if roughness.is_constant(r)
        }

    def _undelayed(self, formulas: Formulas, time: Time, s: Any) -> Any:
        if time.kind == "busy":
            return formulas.busy_period(s, time.classes)
        if time.kind in ("wait", "sojourn"):
            of = formulas.wait if time.kind == "wait" else formulas.sojourn
            return formulas.mixed(time.classes, [of(s, c) for c in time.classes])
        end, count = self._steps(time)
        if time.kind == "work left":
            marks = {b: formulas.psi(c, s) for c in time.classes for b in self.route.slots(c)}
            return formulas.at_step(marks, end)
        return formulas.stretch(s, end, count, frozenset(self._delays(time)))

    def lst(self, time: Time, s: Any, precise: bool = False) -> Any:
        """E[exp(-sX)] for Re s >= 0."""
        delay = sp.Add(*self._delays(time).values())
        if precise:
            s = mpmath.mpmathify(s)
            _require(mpmath.isfinite(s) and s.real >= 0, "s with Re s >= 0")
            if self.accuracy > _NEAR_LOAD_ONE and 1e-100 < abs(s) < 1e100:
                self.lst(time, complex(s))  # a hopeless product is refused much sooner in doubles
            value = self._in_mpmath(lambda formulas: self._undelayed(formulas, time, s))
            with mpmath.extraprec(_GUARD_BITS + max(0, mpmath.mag(s))):
                value *= mpmath.exp(-s * Precise().number(delay))
            return +value
        points = np.asarray(s, complex)
        _require(np.isfinite(points) & (points.real >= 0), "s with Re s >= 0")
        value = self._undelayed(self.arrays, time, points) * np.exp(-points * float(delay))
        return (value if np.iscomplexobj(s) else value.real)[()]

    def _marks(self, formulas: Formulas, counts: Counts, drops: Sequence[Any]) -> dict[Any, Any]:
        """x = λ (1 - z) for each buffer that is counted, where ``drops`` holds each 1 - z."""
        marks: dict[Any, Any] = {}
        for count, drop in zip(counts.counts, drops, strict=True):
            for slot in (slot for c in count.classes for slot in self.route.slots(c)):
                if count.phase in (None, slot[1]):
                    marks[slot] = add(marks.get(slot), drop * (1 - marks.get(slot, 0)))
        return {slot: formulas.rates[slot[0]] * drop for slot, drop in marks.items()}

    def _generating(self, formulas: Formulas, counts: Counts, drops: Sequence[Any]) -> Any:
        marks = self._marks(formulas, counts, drops)
        if counts.queue is None:
            return formulas.at_any_time({c: x for (c, _), x in marks.items()})
        positions = self.route.end if counts.completion else self.route.begin
        return formulas.at_step(marks, positions[counts.queue])

    def _cancels(self, counts: Counts, drops: Sequence[Any]) -> Any:
        if counts.queue is not None:
            return False
        marks = self._marks(self.arrays, counts, drops)
        return self.arrays.cancellation({c: x for (c, _), x in marks.items()})

    def _precisely(self, counts: Counts, drops: Sequence[Any]) -> Any:
        """Next to a removable singularity this steps aside, by less than the working precision
        can show, and takes the bits that then cancel."""
        size = max(map(abs, drops))
        if not size or not self._cancels(
            counts, [np.array(complex(d / size * max(size, 1e-99))) for d in drops]
        ):
            return self._in_mpmath(lambda formulas: self._generating(formulas, counts, drops))
        bits = mpmath.mp.prec + 2 * _GUARD_BITS

        def aside(formulas: Formulas) -> Any:
            moved = [d * (1 - mpmath.ldexp(n, -bits)) for n, d in enumerate(drops, 1)]
            return self._generating(formulas, counts, moved)

        return self._in_mpmath(aside, 2 * bits + max(0, -mpmath.mag(size)))

    def _on_arrays(self, counts: Counts, drops: Sequence[Any]) -> Any:
        drops = np.broadcast_arrays(*drops)
        value = np.array(self._generating(self.arrays, counts, drops) + 0 * drops[0])
        for at in map(
            tuple, np.argwhere(np.broadcast_to(self._cancels(counts, drops), value.shape))
        ):
            with mpmath.workprec(53):
                value[at] = self._precisely(counts, [mpmath.mpc(complex(d[at])) for d in drops])
        return value

    def pgf(self, counts: Counts, z: Sequence[Any], precise: bool = False) -> Any:
        """E[z_1^X_1 z_2^X_2 ...] for |z| <= 1."""
        for base in z:
            _require(abs(base if precise else np.asarray(base)) <= 1 + _ROUNDING, "|z| <= 1")
        if precise and self.accuracy > _NEAR_LOAD_ONE:
            self._generating(self.arrays, counts, [np.array(complex(1 - base)) for base in z])
        if precise:
            return self._precisely(counts, [mpmath.fsub(1, base, exact=True) for base in z])
        value = self._on_arrays(counts, [1 - np.asarray(base, complex) for base in z])
        return (value if any(map(np.iscomplexobj, z)) else value.real)[()]

    def inverse(self, variable: Time | Counts) -> Inverse:
        """The distribution of a time, or of the sum of some counts."""
        if variable not in self._inverses:
            if isinstance(variable, Time):
                self._inverses[variable] = self._inverse_of_time(variable)
            else:
                size = len(variable.counts)
                self._inverses[variable] = Inverse(
                    lambda s: self._on_arrays(variable, [-np.expm1(-s)] * size),
                    span=1,
                    accuracy=self.accuracy * (100 if variable.queue is None else 1),
                )
        return self._inverses[variable]

    def _inverse_of_time(self, time: Time) -> Inverse:
        system, (served, switched) = self.system, self._within(time)
        switching = self.arrays.switching
        averaged = time.kind in ("wait", "sojourn")
        if averaged:
            served = list(range(len(system.classes)))
        services = [system.classes[c].service for c in served or time.classes]
        switchovers = [system.queues[n - 1].switchover for n in switched]
        # The time from a Poisson arrival to a later event has a density; only a customer who
        # need not wait can bring the atoms of its own service.
        order = 2 if time.kind == "wait" or (averaged and switching) else 1
        own = [system.classes[c].service for c in time.classes] or services
        atoms = (
            order == 1
            and all(map(roughness.may_have_atom, switchovers))
            and any(
                roughness.is_opaque(part) or isinstance(part, roughness.Deterministic)
                for part in (*own, *(r for r in switchovers if not roughness.is_constant(r)))
            )
        )
        span = None
        if not averaged and all(map(roughness.is_constant, switchovers)):
            span = roughness.common_span(services) if services else 1.0
        scale = sum(float(b.moment(1)) for b in services) + (
            switching if time.kind != "busy" else 0
        )
        rough = [*services, *filter(roughness.is_opaque, (q.switchover for q in system.queues))]
        return Inverse(
            lambda s: self._undelayed(self.arrays, time, s),
            scale=scale or 1.0,
            start=float(sp.Add(*self._delays(time).values())),
            span=span,
            atoms=atoms,
            ripple=roughness.ripple(rough, order, (self._memory + 1) * switching),
            accuracy=self.accuracy,
        )
