"""Models with a number for everything, on which a claim is tried. The small ones come first.

Every case is admissible: its distributions exist and its load is below 1. The choice is seeded,
so a claim always meets the same cases.
"""

from __future__ import annotations

import random
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

import sympy as sp

from symbolic_polling.errors import PollingError
from symbolic_polling.model import distributions as laws
from symbolic_polling.model.description import Queue
from symbolic_polling.model.distributions import Distribution, Moments
from symbolic_polling.model.system import System
from symbolic_polling.quantities.resolver import Resolver

_R = sp.Rational
_SMALL = [_R(1), _R(2), _R(3), _R(1, 2)]
_WIDE = [*_SMALL, _R(5), _R(7, 3), _R(1, 3), _R(2, 7), _R(1, 10), _R(11), _R(3, 4)]
_EXTREME = [_R(1, 100), _R(100), _R(1), _R(1, 20), _R(30)]
_LAWS: dict[str, Callable[[sp.Expr], Distribution]] = {
    "exponential": laws.Exponential,
    "deterministic": laws.Deterministic,
    "erlang": lambda mean: laws.Erlang(2, mean),
    "mixed": lambda mean: laws.Hyperexponential([_R(1, 4), _R(3, 4)], [3 * mean, mean / 3]),
    "wild": lambda mean: laws.Hyperexponential([_R(1, 100), _R(99, 100)], [89 * mean, mean / 9]),
}
_FILLED_ORDER, _ATTEMPTS = 7, 200


@dataclass(frozen=True)
class Plan:
    """``extra`` queues beyond the fewest that the claim allows, and where the values come from."""

    extra: int
    load: sp.Rational
    pool: tuple[sp.Rational, ...] = tuple(_WIDE)
    laws: tuple[str, ...] = ("exponential", "deterministic", "erlang", "mixed")
    symmetric: bool = False


PLANS = (
    Plan(0, _R(1, 2), tuple(_SMALL), ("exponential", "deterministic")),
    Plan(1, _R(3, 4), tuple(_SMALL)),
    Plan(0, _R(2, 7)),
    Plan(2, _R(3, 5)),
    Plan(0, _R(9, 10), laws=("deterministic",)),
    Plan(1, _R(1, 3), symmetric=True),
    Plan(0, _R(4, 5), laws=("wild", "mixed")),
    Plan(3, _R(2, 3)),
    *(
        Plan(extra, load, tuple(_EXTREME), kinds)
        for load in (_R(1, 100), _R(99, 100), _R(1, 2))
        for extra, kinds in ((0, ("deterministic",)), (0, ("wild",)), (1, tuple(_LAWS)))
    ),
    Plan(0, _R(1, 2), laws=("deterministic",), symmetric=True),
    Plan(0, _R(999, 1000)),
    Plan(6, _R(1, 2), tuple(_SMALL)),
)
FAR_OUT = tuple(
    Plan(0, load, pool, ("deterministic", "wild"))
    for pool in ((_R(10**9),), (_R(1, 10**9),), (_R(10**6), _R(1, 10**6)))
    for load in (_R(1, 10**6), _R(1, 2), 1 - _R(1, 10**6))
)
"""Where an inequality that holds for all moderate values gives way."""
MANY_QUEUES = Plan(38, _R(1, 2), (_R(1),), ("exponential",))
SPECIAL: dict[str, dict[str, Any]] = {
    "when all queues are alike": {"symmetric": True},
    "when all times are exponential": {"laws": ("exponential",)},
    "when all times are deterministic": {"laws": ("deterministic",)},
}


@dataclass(frozen=True)
class Case:
    """``system`` has no symbols left. ``values`` are those of the symbols that it came with."""

    system: System
    values: Mapping[sp.Symbol, sp.Expr]

    @cached_property
    def resolver(self) -> Resolver:
        return Resolver(self.system)

    def parameters(self) -> dict[str, str]:
        system = self.system
        found = {"N": str(system.size), "rho": str(system.total_load)}
        found |= {str(s): str(v) for s, v in self.values.items() if not str(s)[1:2].isdigit()}
        found |= {str(s): str(v) for s, v in self.values.items() if "_" not in str(s)}
        for customers in system.classes:
            found[f"lambda_{customers.key}"] = str(system.arrival_rate(customers))
            found[f"B_{customers.key}"] = described(customers.service)
            found.pop(f"b_{customers.key}", None)
        for number, queue in enumerate(system.queues, 1):
            found.pop(f"r_{number}", None)
            if system.is_time_limited:
                found[f"c_{number}"] = str(queue.timer_rate)
            else:
                found[f"R_{number}"] = described(queue.switchover)
            if queue.phases is not None:
                found[f"K_{number}"] = str(queue.phases)
        return found


def described(law: Distribution) -> str:
    values = {item.name: getattr(law, item.name) for item in fields(law) if item.repr}
    listed = ", ".join(f"{k} {list(v) if isinstance(v, tuple) else v}" for k, v in values.items())
    return f"{type(law).__name__.lower()}({listed})"


def _is_stable(system: System) -> bool:
    if not system.is_time_limited:
        return bool(system.total_load < 1)
    cycle = sum(1 / queue.timer_rate for queue in system.queues)
    return all(
        system.arrival_rate(c) * c.service.moment(1) < 1 / (queue.timer_rate * cycle)
        for c, queue in zip(system.classes, system.queues, strict=True)
    )


def _with_size(system: System, size: int, plan: Plan, draw: random.Random) -> System:
    if system.common_discipline.phases is not None:
        return system.with_queues(size)
    counts = [draw.choice((1, 2, 3) if plan.extra else (1, 2, 3, 4, 5)) for _ in range(size)]
    counts = counts[:1] * size if plan.symmetric else counts
    return replace(system, queues=[Queue(phases=count) for count in counts])


def _completed(law: Moments, plan: Plan, draw: random.Random) -> Distribution:
    """A distribution with these first moments, or else more moments that go with them."""
    given = list(law.moments)
    if len(given) == 1:
        return _LAWS[draw.choice(plan.laws)](given[0])
    mean, second = given[:2]
    if second == mean**2:
        return laws.Deterministic(mean)
    if len(given) == 2 and draw.random() < 0.5:
        return laws.Gamma(mean**2 / (second - mean**2), mean)
    while len(given) < _FILLED_ORDER:
        least = given[-1] ** 2 / given[-2]
        for factor in (draw.choice((2, 3, 5)) * 4**n for n in range(12)):
            try:
                Moments([*given, least * factor])
            except PollingError:
                continue
            given.append(least * factor)
            break
        else:
            break
    return Moments(given)


def _each_law(system: System, new: Callable[[Any], Distribution]) -> System:
    def stream(owner: Any) -> Any:
        return owner if owner.service is None else replace(owner, service=new(owner.service))

    queues = [
        replace(stream(q), switchover=new(q.switchover), classes=[stream(c) for c in q.classes])
        for q in system.queues
    ]
    return replace(system, queues=queues)


def _drawn(system: System, plan: Plan, draw: random.Random, attempt: int) -> Case:
    pool = plan.pool if attempt < 10 else (*_WIDE, *(x / 10 ** (attempt % 4) for x in _WIDE))
    alike: dict[str, Any] = {}

    def choose(kind: str, options: Any) -> Any:
        choice = draw.choice(options)
        return alike.setdefault(kind, choice) if plan.symmetric else choice

    values: dict[sp.Symbol, sp.Expr] = {}
    chosen: dict[tuple[str, str], Distribution] = {}
    later = set()
    for law in system.distributions():
        if isinstance(law, Moments) and not law.moments:
            kind = law.stem[0]
            chosen[law.stem] = _LAWS[choose(f"{kind} law", plan.laws)](choose(kind, pool))
            values |= {law.moment(n): chosen[law.stem].moment(n) for n in (1, 2)}
        elif isinstance(law, Moments) and len(law.moments) == 1:
            later.add(law.moment(2))
    for name, symbol in system.parameters.items():
        if symbol not in values and symbol not in later:
            values[symbol] = plan.load if symbol == system.load else choose(name[:-1], pool)
    _scale_rates(system, values, plan)
    fixed = system.subs(values)

    def law_for(law: Distribution) -> Distribution:
        if not isinstance(law, Moments):
            return law
        return chosen.get(law.stem) or _completed(law, plan, draw)

    fixed = _each_law(fixed, law_for)
    for old, new in zip(system.distributions(), fixed.distributions(), strict=True):
        if isinstance(old, Moments):
            orders = range(len(old.moments) + 1, _FILLED_ORDER + 1)
            values |= {old.moment(n): new.moment(n) for n in orders if old.moment(n).is_Symbol}
    return Case(fixed, values)


def _scale_rates(system: System, values: dict[sp.Symbol, sp.Expr], plan: Plan) -> None:
    """Bring the load to that of the plan, where the arrival rates are free."""
    rates = [customers.weight for customers in system.classes]
    if system.load is not None or not all(rate.is_Symbol for rate in rates):
        return
    load = system.offered_load.xreplace(values)
    if system.is_time_limited:
        cycle = sum(1 / queue.timer_rate for queue in system.queues)
        pairs = zip(system.classes, system.queues, strict=True)
        busy = (c.weight * c.service.moment(1) * q.timer_rate * cycle for c, q in pairs)
        load = max(share.xreplace(values) for share in busy)
    values |= {rate: values[rate] * plan.load / load for rate in rates}


class Cases:
    """The cases of one model. Each is built once, and keeps what was worked out on it."""

    def __init__(self, system: System) -> None:
        self.system = system
        self._built: dict[tuple[int, Plan, int], Case | None] = {}

    @property
    def is_single(self) -> bool:
        """Whether the model leaves nothing open."""
        system = self.system
        open_ended = any(isinstance(law, Moments) for law in system.distributions())
        return not (system.is_general or system.parameters or open_ended)

    def case(self, number: int, plan: Plan, size: int) -> Case | None:
        key = (0, PLANS[0], 0) if self.is_single else (number, plan, size)
        if key not in self._built:
            self._built[key] = next(self._attempts(*key), None)
        return self._built[key]

    def _attempts(self, number: int, plan: Plan, size: int) -> Iterator[Case]:
        draw, system = random.Random(number + 1), self.system
        if self.is_single:
            yield Case(system, {})
        if system.is_general:
            system = _with_size(system, size, plan, draw)
        # A load that the author fixed is the author's choice, even at 1.
        is_given = system.total_load.is_number
        for attempt in range(_ATTEMPTS):
            try:
                case = _drawn(system, plan, draw, attempt)
                if not case.system.parameters and (is_given or _is_stable(case.system)):
                    yield case
            except (PollingError, TypeError):  # no such distribution, or a value with no sign
                continue
