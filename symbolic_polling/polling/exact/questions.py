"""Raw moments as coefficients of the engine's series. Each question works in any domain."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from math import comb, factorial, prod
from typing import Any, ClassVar, NamedTuple, Protocol

from symbolic_polling.algebra.series import Series
from symbolic_polling.model.rules import require_little
from symbolic_polling.polling.exact.customers import Present, interrupting, service
from symbolic_polling.polling.exact.engine import Engine
from symbolic_polling.polling.timeline import Slot


class Question(Protocol):
    """``degree`` and ``variables`` are those of the series that it needs, and ``solves`` says
    whether it needs the stationary law beyond its means."""

    @property
    def variables(self) -> int: ...

    @property
    def degree(self) -> int: ...

    @property
    def solves(self) -> bool: ...

    def __call__(self, engine: Engine) -> Any: ...


def _moment(engine: Engine, transform: Series, powers: Sequence[int]) -> Any:
    variables = [n for n, power in enumerate(powers) for _ in range(power)]
    scale = (-1) ** sum(powers) * prod(map(factorial, powers))
    return transform.coefficient(variables, engine.domain.zero) * scale


def _counter(engine: Engine, customer: int, t: Series) -> Series:
    """x for z = exp(-t), which makes the generating function a Laplace transform."""
    return (-t).exp_minus_one(engine.domain.one) * -engine.rates[customer]


def _mixture(engine: Engine, classes: Sequence[int], value: Callable[[int], Any]) -> Any:
    if len(classes) == 1:
        return value(classes[0])
    total = sum((engine.rates[c] * value(c) for c in classes), engine.domain.zero)
    return total / sum((engine.rates[c] for c in classes), engine.domain.zero)


@dataclass(frozen=True)
class OfCustomer:
    """E[W^wait T^sojourn B^service] for an arbitrary customer of some classes.

    T is W plus the completion time: the service with its interruptions. W is independent of it.
    """

    classes: tuple[int, ...]
    wait: int = 0
    sojourn: int = 0
    service: int = 0
    variables: ClassVar[int] = 1

    @property
    def solves(self) -> bool:
        return self.wait + self.sojourn > 0

    @property
    def degree(self) -> int:
        return max(self.wait + 1, self.service) + self.sojourn

    def __call__(self, engine: Engine) -> Any:
        return _mixture(engine, self.classes, lambda c: self._of_class(engine, c))

    def _of_class(self, engine: Engine, c: int) -> Any:
        s = engine.variable(0)
        theta = engine.extended(s, interrupting(engine, c))
        own = service(engine, c, theta + engine.variable(1) if self.service else theta)
        if not self.solves:
            return _moment(engine, own, [0, self.service])
        if self.wait + self.sojourn > 1:
            require_little(engine.timeline.turn_of(c).rule, engine.queues[c])
        if c not in engine.waits:
            engine.waits[c] = Present(engine, {c: s}).at_service_start(c)
        terms = (
            _moment(engine, engine.waits[c], [self.wait + k])
            * _moment(engine, own, [self.sojourn - k, self.service])
            * comb(self.sojourn, k)
            for k in range(self.sojourn + 1)
        )
        return sum(terms, engine.domain.zero)


@dataclass(frozen=True)
class OfNumbers:
    """E[Π N^power] at an arbitrary time, where each N is the number present of some classes."""

    powers: tuple[tuple[tuple[int, ...], int], ...]
    solves: ClassVar[bool] = True

    @property
    def variables(self) -> int:
        return len({c for members, _ in self.powers for c in members})

    @property
    def degree(self) -> int:
        return sum(power for _, power in self.powers) + 1

    def __call__(self, engine: Engine) -> Any:
        classes = sorted({c for members, _ in self.powers for c in members})
        own = {c: engine.variable(n) for n, c in enumerate(classes)}
        transform = Present(engine, {c: _counter(engine, c, t) for c, t in own.items()})
        product = engine.unit
        for members, power in self.powers:
            for _ in range(power):
                product = product * sum((own[c] for c in members), engine.nothing)
        series, total = transform.at_any_time(), engine.domain.zero
        for exponents, count in product.terms(self.degree - 1, len(classes)):
            total = total + _moment(engine, series, exponents) * count
        return total


@dataclass(frozen=True)
class OfBusyPeriod:
    """A moment of the busy period of an M/G/1 queue that has only these classes."""

    classes: tuple[int, ...]
    degree: int
    variables: ClassVar[int] = 1
    solves: ClassVar[bool] = False

    def __call__(self, engine: Engine) -> Any:
        theta = engine.extended(engine.variable(0), self.classes)
        return _mixture(
            engine,
            self.classes,
            lambda c: _moment(engine, service(engine, c, theta), [self.degree]),
        )


class Time(NamedTuple):
    """The time from one position to another, both between visits."""

    begin: int
    end: int


class Content(NamedTuple):
    """The number of customers in some buffers at a position between visits, or their work.
    Work has the right law only on its own: it is not tied to the services that follow."""

    position: int
    slots: tuple[Slot, ...]
    work: bool = False


def mean_contents(engine: Engine, contents: Sequence[Content]) -> list[Any]:
    """The means of some contents, in one pass over the mean cycle."""
    zero, wanted = engine.domain.zero, dict[int, list[Content]]()
    if engine.switches and not engine.timeline.plain:
        return [
            engine.mean(at, {s: (engine.loads if work else engine.rates)[s[0]] for s in slots})
            for at, slots, work in contents
        ]
    if not engine.switches:
        return [zero] * len(contents)
    for content in contents:
        wanted.setdefault(content.position, []).append(content)
    found: dict[Content, Any] = {}

    def watch(position: int, length: Callable[[Slot], Any]) -> None:
        for content in wanted.get(position, ()):
            weights = engine.loads if content.work else engine.rates
            found[content] = sum((weights[slot[0]] * length(slot) for slot in content.slots), zero)

    engine.timeline.run(engine.mean_lengths, zero, lambda at, *_: engine.mean_times[at], watch)
    return [found[content] for content in contents]


@dataclass(frozen=True)
class OfCycle:
    """A joint moment of times and contents, at positions from one beginning of a cycle."""

    powers: tuple[tuple[Time | Content, int], ...]

    @property
    def variables(self) -> int:
        return len(self.powers)

    @property
    def degree(self) -> int:
        return sum(power for _, power in self.powers)

    @property
    def solves(self) -> bool:
        return self.degree > 1

    def __call__(self, engine: Engine) -> Any:
        return self.by_transform(engine) if self.solves else self._by_balance(engine)

    def _by_balance(self, engine: Engine) -> Any:
        ((item, _),), zero = self.powers, engine.domain.zero
        if isinstance(item, Content):
            return mean_contents(engine, [item])[0]
        if engine.switches and item.end - item.begin == len(engine.timeline.steps):
            return engine.cycle_time
        if engine.switches and not engine.timeline.plain:
            return engine.mean(item.end, {}, since=item.begin)
        steps = (at % len(engine.timeline.steps) for at in range(*item))
        return sum((engine.mean_times.get(at, zero) for at in steps if engine.switches), zero)

    def by_transform(self, engine: Engine) -> Any:
        counts: list[tuple[int, Mapping[Slot, Series]]] = []
        clocks = []
        for n, (item, _) in enumerate(self.powers):
            t = engine.variable(n)
            if isinstance(item, Time):
                clocks.append((item.begin, item.end, t))
                continue
            marks = {
                (c, phase): t.into(engine.psi[c]) if item.work else _counter(engine, c, t)
                for c, phase in item.slots
            }
            counts.append((item.position, marks))
        powers = [power for _, power in self.powers]
        return _moment(engine, engine.transform(counts, clocks), powers)
