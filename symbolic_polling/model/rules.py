"""What replaces one customer who is present when the visit to its queue begins.

A rule settles how many customers a visit serves. They are always the oldest ones: service is in
order of arrival. The server never idles, so every rule is stable at any total load below 1.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar

import sympy as sp

from symbolic_polling.errors import ModelError, NoResultError
from symbolic_polling.model.effort import capped
from symbolic_polling.model.limits import substitute
from symbolic_polling.model.spelling import shown
from symbolic_polling.model.values import exact, read

MAX_PARTS = 40

T = TypeVar("T")


def read_probability(value: Any) -> sp.Expr:
    chance = read(value, "probability")
    with capped("probability", needed=not chance.is_Atom):
        if (chance - 1).is_positive:
            remedy = "give a value above 0 and at most 1"
            raise ModelError(f"it is {shown(chance)}", remedy, "probability")
    return chance


@dataclass(frozen=True)
class Rule:
    """``kind`` names the method of `Customer` that made it."""

    kind: str
    parts: tuple[Rule, ...] = ()
    chance: sp.Expr = sp.S.One

    def __post_init__(self) -> None:
        for part in self.parts:
            require_rule(part)
        if len(self.nodes) > MAX_PARTS:
            raise ModelError(f"the rule has more than {MAX_PARTS} parts", "shorten it")

    @cached_property
    def nodes(self) -> tuple[Rule, ...]:
        return (self, *(node for part in self.parts for node in part.nodes))

    def fold(
        self,
        stays: T,
        served: Callable[[T], T],
        exhausted: Callable[[], T],
        number: Callable[[sp.Expr], Any] = lambda chance: chance,
    ) -> T:
        """The mean of a value that each outcome has. ``served`` takes the value of the arrivals'
        rule, and ``number`` turns a probability into a factor."""
        parts: list[Any] = [part.fold(stays, served, exhausted, number) for part in self.parts]
        if self.kind == "either":
            mean: T = parts[0] * number(self.chance) + parts[1] * number(1 - self.chance)
            return mean
        if self.kind == "served":
            return served(parts[0])
        return stays if self.kind == "stays" else exhausted()

    @property
    def chances(self) -> list[sp.Expr]:
        return [node.chance for node in self.nodes if node.kind == "either"]

    @property
    def exhausts(self) -> bool:
        return any(node.kind == "exhausted" for node in self.nodes)

    @property
    def service_chance(self) -> sp.Expr:
        """The probability that the customer gives rise to a service."""
        return self.fold(sp.S.Zero, lambda _: sp.S.One, lambda: sp.S.One)

    def subs(self, values: Mapping[sp.Symbol, sp.Expr]) -> Rule:
        parts = [part.subs(values) for part in self.parts]
        if self.kind == "either":
            return Customer.either(substitute(self.chance, values), *parts)
        return Rule(self.kind, tuple(parts))


def require_rule(value: object) -> Rule:
    if not isinstance(value, Rule):
        remedy = "build it from customer.stays(), served(), exhausted() and either()"
        raise ModelError(f"{shown(value)} does not say what replaces a customer", remedy)
    return value


def require_little(rule: Rule | None, queue: int) -> None:
    """Refuse to read the law of a wait from the number of customers who arrive during it."""
    if rule is not None and rule.chances:
        raise NoResultError(
            f"queue {queue} serves a random part of its customers, so later arrivals change a wait "
            "and the distributional form of Little's law fails; only the mean wait is derived",
            rf"ask for E[W_{{{queue}}}], N_{{{queue}}} or \tilde{{W}}_{{{queue}}}, or simulate",
        )


class Customer:
    """What may happen to a customer in a visit. Arrivals at other queues always stay."""

    @staticmethod
    def stays() -> Rule:
        """It waits for the next visit."""
        return Rule("stays")

    @staticmethod
    def served(arrivals: Rule | None = None) -> Rule:
        """It is served. ``arrivals`` happens to each who joins its queue meanwhile; by default
        they stay."""
        return Rule("served", (Customer.stays() if arrivals is None else arrivals,))

    @staticmethod
    def exhausted() -> Rule:
        """It is served, and so is the whole busy period that it starts in its queue."""
        return Rule("exhausted")

    @staticmethod
    def either(probability: Any, first: Rule, otherwise: Rule) -> Rule:
        """``first`` with this probability, independently for each customer and visit."""
        if exact(probability) == 0:
            return require_rule(otherwise)
        rule = Rule("either", (first, otherwise), read_probability(probability))
        return first if rule.chance == 1 else rule
