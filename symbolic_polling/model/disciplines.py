"""Service disciplines, as operations on buffers.

Each class of customers has one buffer for each phase, and one behind its gate. Arrivals join
phase 1. A discipline says only where its gate closes and what a turn of service is; all results
follow from that, for a fixed number of queues and for every N alike.
"""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import sympy as sp

from symbolic_polling.algebra.nodes import Named
from symbolic_polling.errors import ModelError
from symbolic_polling.model.rules import Customer, Rule, require_rule
from symbolic_polling.model.spelling import normal, shown, suggestion
from symbolic_polling.model.values import read_count

MAX_PHASES = 100

GATED = sp.S.Zero
"""The "phase" of the buffer behind the gate."""


class Buffer(NamedTuple):
    customer: sp.Expr
    phase: sp.Expr


@dataclass(frozen=True)
class Gate:
    """Every phase moves on by one, and the last goes behind the gate."""

    customer: sp.Expr
    phases: sp.Expr

    def target(self, phase: sp.Expr) -> Buffer:
        """Where the customers of a phase go. A symbolic phase is one before the last."""
        if phase == GATED or phase == self.phases:
            return Buffer(self.customer, GATED)
        return Buffer(self.customer, phase + 1)


@dataclass(frozen=True)
class Serve:
    """The buffer is emptied. Arrivals of the ``absorbed`` classes are served on the way, so each
    customer takes a service time if there are none, and a busy period otherwise. With a ``rule``,
    each customer is replaced as that says, and the buffer need not be emptied."""

    buffer: Buffer
    absorbed: tuple[sp.Expr, ...] = ()
    rule: Rule | None = None


@dataclass(frozen=True)
class Discipline:
    """``phases`` is None where queue i has a symbolic number K_i of them."""

    name: str
    phases: int | None = 1
    exhaustive: bool = False
    gate_at: int | None = None
    rule: Rule | None = None

    def phase_count(self, customer: sp.Expr) -> sp.Expr:
        return Named("K", customer) if self.phases is None else sp.Integer(self.phases)

    def gate(self, customer: sp.Expr) -> Gate | None:
        """What happens at the visit beginning of queue ``gate_at``, by default the own queue."""
        return None if self.exhaustive or self.rule else Gate(customer, self.phase_count(customer))

    def serve(self, customer: sp.Expr, overtaking: tuple[sp.Expr, ...] = ()) -> Serve:
        """The turn of a class, during which the exhaustive classes above it overtake it."""
        if self.rule:
            return Serve(Buffer(customer, sp.S.One), rule=self.rule)
        if self.exhaustive:
            return Serve(Buffer(customer, sp.S.One), (*overtaking, customer))
        return Serve(Buffer(customer, GATED), overtaking)

    @property
    def is_extended(self) -> bool:
        """Whether it is derived for a fixed number of queues only."""
        return self.rule is not None or self.name == SYNCHRONISED or self.name in BINOMIAL

    @property
    def title(self) -> str:
        if self.name == "binomial-exhaustive":
            return "binomial exhaustive"
        if self.name == "k-phase-gated":
            return f"{self.phases or 'multi'}-phase gated"
        return self.name.replace("-gated", " gated")


BUILT_IN = {
    discipline.name: discipline
    for discipline in (
        Discipline("gated"),
        Discipline("exhaustive", exhaustive=True),
        Discipline("two-phase-gated", phases=2),
        Discipline("k-phase-gated", phases=None),
        Discipline("globally-gated", gate_at=1),
    )
}
TIME_LIMITED = Discipline("time-limited")
"""It does not branch, so it has no gates and turns: `symbolic_polling.time_limited` solves it."""
SYNCHRONISED = "synchronised-gated"
BINOMIAL = {"binomial-gated": Customer.served(), "binomial-exhaustive": Customer.exhausted()}
"""What happens to a customer who is chosen."""
_KEYED = (*BINOMIAL, SYNCHRONISED)  # `routes.completed` adds the key of the queue
_WORDS = {"one": "1", "single": "1", "two": "2", "three": "3", "four": "4", "five": "5"}


def branching_discipline(replacement: Callable[[Customer], Rule]) -> Discipline:
    """The discipline in which ``replacement(customer)`` happens to each customer who is present
    when the visit to its queue begins. It is named after the function.

    >>> @branching_discipline
    ... def twice_gated(customer):
    ...     return customer.served(arrivals=customer.served())
    >>> twice_gated.title
    'twice gated'
    """
    if not callable(replacement):
        remedy = "give a function of one customer, such as lambda customer: customer.served()"
        raise ModelError(f"{shown(replacement)} is no function", remedy, "discipline")
    rule = require_rule(replacement(Customer()))
    if rule.service_chance.is_zero:
        raise ModelError("nobody is ever served", "use customer.served()", "discipline")
    name = getattr(replacement, "__name__", "")
    return Discipline(name.replace("_", " ") if name.isidentifier() else "user-defined", rule=rule)


def canonical(name: str) -> str:
    return normal(name).replace("stage", "phase").replace("synchronized", "synchronised")


def discipline_named(name: object, phases: object = None) -> Discipline:
    """The discipline of this name. Only ``k-phase-gated`` looks at ``phases``."""
    if isinstance(name, Discipline) and name.rule is not None:
        return name
    if not isinstance(name, str):
        raise ModelError(f"{shown(name)} is not a name", suggestion("", BUILT_IN), "discipline")
    key = canonical(name)
    if match := re.fullmatch(rf"(\d+|{'|'.join(_WORDS)})-phase-gated", key):
        key, phases = "k-phase-gated", _WORDS.get(match[1], match[1])
    if key == TIME_LIMITED.name:
        return TIME_LIMITED
    if key in _KEYED:
        return Discipline(key)
    if key not in BUILT_IN:
        remedy = suggestion(key, [*BUILT_IN, *_KEYED, TIME_LIMITED.name])
        raise ModelError(f"{shown(name)} is unknown", remedy, "discipline")
    if key != "k-phase-gated" or phases is None:
        return BUILT_IN[key]
    count = read_count(phases, "phases", MAX_PHASES)
    named = {1: "gated", 2: "two-phase-gated"}
    return BUILT_IN[named[count]] if count in named else Discipline(key, count)
