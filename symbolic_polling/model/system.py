"""A whole polling system: validated, immutable, and with a symbol for all that was left out."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import islice
from typing import Any, Self

import sympy as sp

from symbolic_polling.algebra.nodes import SIZE, Label
from symbolic_polling.errors import ModelError, PollingError
from symbolic_polling.model.description import Queue, discipline_with
from symbolic_polling.model.disciplines import Discipline, discipline_named
from symbolic_polling.model.distributions import Distribution, Moments
from symbolic_polling.model.limits import substitute
from symbolic_polling.model.routes import check_phases, completed, read_order, with_keys
from symbolic_polling.model.spelling import shown, suggestion
from symbolic_polling.model.thresholds import class_names, split
from symbolic_polling.model.timers import check_unmixed, is_timed, with_timer
from symbolic_polling.model.values import exact, in_ascii, parameter, read, read_count

MAX_QUEUES = MAX_CLASSES = 5000
MAX_ALL_PHASES = 20_000
MAX_TITLE = 1000


@contextmanager
def located(place: str) -> Iterator[None]:
    """Put ``place`` before the place of any error raised inside."""
    try:
        yield
    except PollingError as error:
        raise error.within(place) from None


def require_few_classes(count: int) -> None:
    if count > MAX_CLASSES:
        cause = f"the queues have more than {MAX_CLASSES} classes in all"
        raise ModelError(cause, "merge some of them")


@dataclass(frozen=True)
class Customers:
    """One class of customers: a whole queue, or one of its priority classes.

    ``key`` is its subscript: the number of its queue, or a `Label`. ``weight`` is the arrival
    rate as given, before the model's ``load`` scales it.
    """

    key: sp.Expr
    queue: int
    weight: sp.Expr
    service: Distribution
    discipline: Discipline

    @property
    def place(self) -> str:
        return f"queue {self.queue}" + ("" if self.key.is_Integer else f", class {self.key}")


def _named(distribution: Distribution | None, letter: str, key: object) -> Distribution:
    distribution = Moments() if distribution is None else distribution
    if isinstance(distribution, Moments):
        return replace(distribution, stem=(letter, str(key)))
    return distribution


def _completed(stream: Any, key: object) -> Any:
    rate = parameter(f"lambda_{key}") if stream.arrival_rate is None else stream.arrival_rate
    return replace(stream, arrival_rate=rate, service=_named(stream.service, "b", key))


@dataclass(frozen=True)
class System:
    """``queues`` takes `Queue` objects, their number or ``"N"``, and holds a tuple or ``"N"``."""

    queues: Any = "N"
    discipline: str | Discipline | None = None
    phases: Any = None
    load: Any = None
    title: str = ""
    order: Any = None
    classes: tuple[Customers, ...] = field(init=False, repr=False, compare=False, default=())

    def __post_init__(self) -> None:
        if self.load is not None:
            object.__setattr__(self, "load", read(self.load, "load"))
        if not isinstance(self.title, str):
            raise ModelError(f"{shown(self.title)} is not text", "put it in quotes", "title")
        if len(self.title) > MAX_TITLE:
            raise ModelError("it is too long", f"keep it within {MAX_TITLE} characters", "title")
        if self.discipline is not None:
            discipline_named(self.discipline, self.phases)
        if isinstance(self.queues, str) and self.queues.strip().upper() == "N":
            object.__setattr__(self, "queues", "N")
            if self.order is not None:
                remedy = "give the queues of the table, as with queues = 3"
                raise ModelError("the model for every N has no polling table", remedy, "order")
            if self.common_discipline.is_extended:
                cause = f"{self.common_discipline.title} service is not derived for every N"
                raise ModelError(cause, "fix the number of queues, as with --queues 3")
        else:
            object.__setattr__(self, "queues", tuple(self._complete_queues()))
            object.__setattr__(self, "classes", tuple(self._classes()))
            if sum(c.discipline.phases or 1 for c in self.classes) > MAX_ALL_PHASES:
                cause = f"the gates have more than {MAX_ALL_PHASES:,} phases in all"
                raise ModelError(cause, "use fewer queues or phases")
            check_unmixed(self.queues)
            if self.order is not None:
                object.__setattr__(self, "order", read_order(self.order, self.queues))
        check_phases(() if self.is_general else self.queues, self.discipline, self.phases)

    def _complete_queues(self) -> Iterator[Queue]:
        queues = self.queues
        if isinstance(queues, str) or not hasattr(queues, "__iter__"):
            queues = [Queue()] * read_count(queues, "queues", MAX_QUEUES)
        queues = list(islice(queues, MAX_QUEUES + 1))
        if not 1 <= len(queues) <= MAX_QUEUES:
            cause = "there are too many" if queues else "there are none"
            raise ModelError(cause, f"give 1 to {MAX_QUEUES}", "queues")
        for number, queue in enumerate(queues, 1):
            if not isinstance(queue, Queue):
                raise ModelError(f"{shown(queue)} is no Queue", "give one", f"queue {number}")
        require_few_classes(sum(len(q.classes) or len(q.thresholds) + 1 for q in queues))
        for number, queue in enumerate(queues, 1):
            with located(f"queue {number}"):
                queue = with_timer(queue, number, self.discipline)
                queue = with_keys(queue, number, self.discipline, len(queues))
            queue = replace(queue, switchover=_named(queue.switchover, "r", number))
            if queue.classes:
                yield replace(queue, classes=[_completed(c, c.name) for c in queue.classes])
            else:
                yield _completed(queue, number)

    def _discipline(self, name: Any, phases: Any) -> Discipline:
        if name is None:
            remedy = 'set one at the top or in the queue, such as discipline = "gated"'
            raise ModelError("no discipline is given", remedy)
        discipline = discipline_named(name, self.phases if phases is None else phases)
        if discipline.phases is None and not self.is_general:
            raise ModelError("k-phase-gated needs a number of phases", "set phases, such as 3")
        return discipline

    def _classes(self) -> Iterator[Customers]:
        names: set[str] = set()
        for number, queue in enumerate(self.queues, 1):
            with located(f"queue {number}"):
                own = list(self._classes_of(queue, number))
                for name in (str(customers.key) for customers in own):
                    if name in names:
                        raise ModelError(f"two classes are called {name}", "rename one")
                    names.add(name)
                if queue.preemptive and not all(c.discipline.exhaustive for c in own):
                    cause = "preemptive resume needs exhaustive service of all the queue's classes"
                    raise ModelError(cause, "remove it, or change the discipline", "preemptive")
            for customers in own:
                if self.service_moment(customers, 1).is_zero:
                    place = f"{customers.place}, service"
                    raise ModelError("the mean is zero", "give a positive service time", place)
            self.switchover_moment(number, 1)
            yield from own

    def _classes_of(self, queue: Queue, number: int) -> Iterator[Customers]:
        if queue.discipline is not None:  # even if every class has its own
            discipline_named(queue.discipline, queue.phases)
        default = self.discipline if queue.discipline is None else queue.discipline
        if queue.thresholds:
            assert queue.service is not None
            discipline = completed(self._discipline(default, queue.phases), queue)
            several = sum(bool(other.thresholds) for other in self.queues) > 1
            names = class_names(len(queue.thresholds), str(number) if several else "")
            with located("service"):
                queue.service.moment(1)
            parts = split(queue.service, queue.thresholds)
            for label, (share, service) in zip(names, parts, strict=True):
                weight = queue.arrival_rate * share
                yield Customers(Label(label), number, weight, service, discipline)
            return
        streams: Sequence[Any] = queue.classes or [queue]
        for stream in streams:
            key = Label(stream.name) if queue.classes else sp.Integer(number)
            name = default if stream.discipline is None else stream.discipline
            discipline = completed(self._discipline(name, queue.phases), queue)
            yield Customers(key, number, stream.arrival_rate, stream.service, discipline)

    @property
    def is_general(self) -> bool:
        """Whether this is the model for every N."""
        return isinstance(self.queues, str)

    @property
    def is_time_limited(self) -> bool:
        if self.is_general:
            return is_timed(self.discipline)
        return self.queues[0].timer_rate is not None

    @property
    def is_extended(self) -> bool:
        """Whether it has a polling table, or a discipline that the model for every N lacks."""
        return self.order is not None or any(c.discipline.is_extended for c in self.classes)

    @property
    def route(self) -> tuple[int, ...]:
        """The queues as one cycle visits them, for a fixed number of queues."""
        return self.order or tuple(range(1, len(self.queues) + 1))

    @cached_property
    def chances(self) -> tuple[sp.Expr, ...]:
        """The probabilities in the disciplines."""
        rules = (c.discipline.rule for c in self.classes if c.discipline.rule)
        return tuple(dict.fromkeys(chance for rule in rules for chance in rule.chances))

    @property
    def size(self) -> sp.Expr:
        return SIZE if self.is_general else sp.Integer(len(self.queues))

    @property
    def common_discipline(self) -> Discipline:
        """The discipline of every queue in the model for every N."""
        return self._discipline(self.discipline, self.phases)

    def service_moment(self, customers: Customers, order: int) -> sp.Expr:
        with located(f"{customers.place}, service"):
            return customers.service.moment(order)

    def switchover_moment(self, queue: int, order: int) -> sp.Expr:
        with located(f"queue {queue}, switchover"):
            return self.queues[queue - 1].switchover.moment(order)

    @cached_property
    def offered_load(self) -> sp.Expr:
        """The total load of the arrival rates as given."""
        queues = () if self.is_general else self.queues
        streams = (stream for queue in queues for stream in queue.classes or [queue])
        return sp.Add(*(s.arrival_rate * s.service.moment(1) for s in streams))

    @property
    def total_load(self) -> sp.Expr:
        return self.offered_load if self.load is None else self.load

    def arrival_rate(self, customers: Customers) -> sp.Expr:
        """The arrival rate, scaled to the model's load."""
        if self.load is None:
            return customers.weight
        return customers.weight * self.load / self.offered_load

    def distributions(self) -> Iterator[Distribution]:
        yield from (customers.service for customers in self.classes)
        yield from (queue.switchover for queue in (() if self.is_general else self.queues))

    @cached_property
    def parameters(self) -> Mapping[str, sp.Symbol]:
        """The model's symbols by name, with the first two moments where those are open."""
        found = set() if self.load is None else set(self.load.free_symbols)
        found.update(*(customers.weight.free_symbols for customers in self.classes))
        found.update(*(chance.free_symbols for chance in self.chances))
        if self.is_time_limited and not self.is_general:
            found.update(*(queue.timer_rate.free_symbols for queue in self.queues))
        for distribution in self.distributions():
            found |= distribution.symbols()
            if isinstance(distribution, Moments):
                found |= distribution.moment(1).free_symbols | distribution.moment(2).free_symbols
        return {symbol.name: symbol for symbol in sorted(found, key=str)}

    def has_parameter(self, name: str) -> bool:
        letter, key = name[:1], name.partition("_")[2]
        moments = self._open_moments.get((letter, key))
        return name in self.parameters or bool(moments and moments.open_order(name))

    @cached_property
    def _open_moments(self) -> Mapping[tuple[str, str], Moments]:
        return {d.stem: d for d in self.distributions() if isinstance(d, Moments)}

    def with_queues(self, count: Any) -> Self:
        """This model with its number of queues fixed, or set free by ``"N"``."""
        if self.is_general:
            return replace(self, queues=count)
        if str(count).strip() == str(self.size):
            return self
        if self == replace(self, queues=self.size):
            return replace(self, queues=count)
        raise ModelError(
            f"the model describes {self.size} queues, not {count}",
            "leave the number out, or edit the queues of the model",
            "queues",
        )

    def subs(self, values: Mapping[Any, Any]) -> Self:
        """This model with values put in for its symbols, or for ``load`` and ``phases``."""
        settings: dict[str, Any] = {}
        symbols = {}
        for key, value in values.items():
            name = in_ascii(str(key)).strip()
            if self.has_parameter(name):
                with located(name):
                    symbols[parameter(name)] = exact(value)
            elif name in ("load", "rho", "phases", "K"):
                settings["load" if name in ("load", "rho") else "phases"] = value
            else:
                remedy = suggestion(name, [*self.parameters, "load"])
                if self.is_general:
                    remedy = "fix the number of queues first, with --queues"
                raise ModelError(f"the model has no symbol {name!r}", remedy)
        if symbols and self.load is not None:
            settings.setdefault("load", substitute(self.load, symbols))
        if symbols and not self.is_general:
            settings["queues"] = []
            settings["discipline"] = discipline_with(self.discipline, symbols)
            for number, queue in enumerate(self.queues, 1):
                with located(f"queue {number}"):
                    settings["queues"].append(queue.subs(symbols))
        return replace(self, **settings)
