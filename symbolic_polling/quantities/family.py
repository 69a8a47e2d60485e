"""What the resolver asks of each family of quantities."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import ClassVar, Protocol

import sympy as sp

from symbolic_polling.algebra.nodes import Named
from symbolic_polling.model.system import Customers, System

Signature = tuple[str, int, int]


class Context(Protocol):
    """The part of the resolver that a family may use."""

    system: System
    numeric: bool

    def unfold(self, expr: sp.Expr) -> sp.Expr:
        """``expr`` in the model's own symbols."""

    def members(self, key: sp.Expr) -> Sequence[Customers]:
        """The classes that a subscript stands for: one class, or all those of a queue."""

    def require(self, *conditions: sp.Basic) -> None:
        """Note that the value being built holds only where these relations do."""


class Family:
    """Some names of the notation, and their values in one model.

    A method returns None for what is not this family's. A value may be folded in other names,
    which the resolver unfolds in turn. A floating-point value is an `Inexact`. Where the model
    has a fixed number of queues, subscripts arrive as numbers or labels.
    """

    names: ClassVar[Mapping[Signature, str]] = {}
    """What each name means, random variables included."""
    functions: ClassVar[frozenset[Signature]] = frozenset()
    """The names that take arguments."""
    variables: ClassVar[frozenset[Signature]] = frozenset()
    """The names of random variables."""

    def __init__(self, resolver: Context) -> None:
        self.resolver = resolver
        self.system = resolver.system

    @classmethod
    def serves(cls, system: System) -> bool:
        """Whether these names mean something in that model."""
        return True

    def name(self, node: Named) -> sp.Basic | None:
        """The value of a name that is no random variable. Its arguments are unfolded."""
        return None

    def moment(self, powers: Mapping[Named, sp.Expr]) -> sp.Expr | None:
        """The mean of a product of powers of random variables."""
        return None

    def transform(self, weights: Mapping[Named, sp.Expr]) -> sp.Expr | None:
        """E[exp(-Σ weight · variable)]."""
        return None

    def generating_function(self, bases: Mapping[Named, sp.Expr]) -> sp.Expr | None:
        """E[Π base^variable]."""
        return None

    def probability(self, events: Sequence[sp.Basic]) -> sp.Expr | None:
        """The probability that all these relations hold. Each has a random variable alone on
        its left, and no other."""
        return None
