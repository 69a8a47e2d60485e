"""The cycle of a model with a fixed number of queues, as operations on buffers.

A visit first closes gates, then gives each class of its queue a turn, highest priority first.
The queue's switch-over follows.
"""

from __future__ import annotations

from dataclasses import dataclass

import sympy as sp

from symbolic_polling.errors import NoResultError
from symbolic_polling.model.disciplines import GATED, Buffer, Gate, Serve
from symbolic_polling.model.system import Customers, System


@dataclass(frozen=True)
class Visit:
    queue: int
    gates: tuple[Gate, ...]
    turns: tuple[Serve, ...]


@dataclass(frozen=True)
class Cycle:
    """``types`` are the buffers that can hold customers when the cycle begins: phase 1 of every
    class, then phase 2 of those that have one, and so on, and last those behind a gate that closes
    after their queue's last visit."""

    customers: tuple[sp.Expr, ...]
    types: tuple[Buffer, ...]
    visits: tuple[Visit, ...]


def cycle_of(system: System) -> Cycle:
    if system.is_time_limited:
        raise NoResultError("time-limited service does not branch", "see docs/time-limited.md")
    numbers = range(1, len(system.queues) + 1)
    gates: dict[int, list[Gate]] = {number: [] for number in numbers}
    members: dict[int, list[Customers]] = {number: [] for number in numbers}
    for customers in system.classes:
        members[customers.queue].append(customers)
        if gate := customers.discipline.gate(customers.key):
            gates[customers.discipline.gate_at or customers.queue].append(gate)

    def turns(classes: list[Customers]) -> tuple[Serve, ...]:
        return tuple(
            c.discipline.serve(c.key, tuple(h.key for h in classes[:n] if h.discipline.exhaustive))
            for n, c in enumerate(classes)
        )

    phases = {c.key: int(c.discipline.phase_count(c.key)) for c in system.classes}
    last = {queue: at for at, queue in enumerate(system.route)}
    held = [c.key for c in system.classes if last[c.discipline.gate_at or c.queue] > last[c.queue]]
    return Cycle(
        customers=tuple(phases),
        types=tuple(
            Buffer(key, sp.Integer(phase))
            for phase in range(1, max(phases.values()) + 1)
            for key in phases
            if phase <= phases[key]
        )
        + tuple(Buffer(key, GATED) for key in held),
        visits=tuple(Visit(n, tuple(gates[n]), turns(members[n])) for n in system.route),
    )
