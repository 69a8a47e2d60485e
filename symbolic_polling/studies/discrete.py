"""The order of visits and the numbers of phases: all designs if they are few, else local search."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import combinations, permutations, product
from typing import Any

import sympy as sp

from symbolic_polling.algebra.nodes import SIZE, Label, Named
from symbolic_polling.algebra.ranges import written_out
from symbolic_polling.errors import NoResultError
from symbolic_polling.model.system import System
from symbolic_polling.notation.printing import plain
from symbolic_polling.quantities.branching import BranchingNames
from symbolic_polling.studies.search import Trials

Design = tuple[int, ...]

_PHASED = ("gated", "two-phase-gated", "k-phase-gated")
_OF_TYPES = (r"\hat{v}", r"\hat{w}")


@dataclass(frozen=True)
class Order:
    """Each queue is visited once a cycle, and keeps the switch-over time that follows it."""

    system: System

    def __post_init__(self) -> None:
        if self.system.order is not None:
            raise NoResultError("the model has a polling table", "remove order, to have it chosen")
        if any(
            c.discipline.gate_at and c.discipline.name != "globally-gated"
            for c in self.system.classes
        ):
            raise NoResultError("the order is not chosen under synchronised gated service")

    @property
    def _fixed(self) -> int:
        """How many places are given. A cycle has no first queue, unless all gates close there."""
        return int(all(c.discipline.gate_at is None for c in self.system.classes))

    @property
    def count(self) -> int:
        return math.factorial(len(self.system.queues) - self._fixed)

    @property
    def words(self) -> str:
        return "cyclic orders" if self._fixed else "orders"

    def starts(self) -> list[Design]:
        return [tuple(range(1, len(self.system.queues) + 1))]

    def designs(self) -> Iterator[Design]:
        (own,) = self.starts()
        return (own[: self._fixed] + rest for rest in permutations(own[self._fixed :]))

    def neighbours(self, design: Design) -> Iterator[Design]:
        """Two queues change places, or one moves to another place."""
        for i, j in combinations(range(self._fixed, len(design)), 2):
            head, first, between = design[:i], design[i], design[i + 1 : j]
            last, tail = design[j], design[j + 1 :]
            yield (*head, last, *between, first, *tail)
            yield (*head, *between, last, first, *tail)
            yield (*head, last, first, *between, *tail)

    def model(self, design: Design) -> System:
        return replace(self.system, queues=[self.system.queues[n - 1] for n in design])

    def point(self, design: Design) -> dict[str, Any]:
        return {"order": " ".join(map(str, design))}

    def asked(self, expr: sp.Basic, design: Design) -> sp.Basic:
        keys: dict[sp.Basic, sp.Basic] = {
            sp.Integer(queue): sp.Integer(place) for place, queue in enumerate(design, 1)
        }
        if any(isinstance(c.key, Label) for c in self.system.classes):
            old = [c.key for queue in design for c in self.system.classes if c.queue == queue]
            keys |= zip(old, (c.key for c in self.model(design).classes), strict=True)

        def renamed(node: Named) -> Named:
            if (node.sub or node.order) and (
                node.signature in BranchingNames.names or node.head in _OF_TYPES
            ):
                raise NoResultError(f"{plain(node)} changes its meaning with the order")
            return Named(node.head, [keys.get(s, s) for s in node.sub], node.order, node.arguments)

        spread = written_out(expr.xreplace({SIZE: self.system.size}))
        return spread.replace(lambda node: isinstance(node, Named), renamed, simultaneous=False)


@dataclass(frozen=True)
class Phases:
    """Each gated queue gets 1 to ``most`` phases. The other queues stay as they are."""

    system: System
    most: int

    def __post_init__(self) -> None:
        if not self.gated:
            raise NoResultError("no queue has gated service", "only such a queue has phases")

    @property
    def gated(self) -> list[int]:
        others = {c.queue for c in self.system.classes if c.discipline.name not in _PHASED}
        return [n for n in range(1, len(self.system.queues) + 1) if n not in others]

    @property
    def count(self) -> int:
        return int(self.most ** len(self.gated))

    @property
    def words(self) -> str:
        return f"choices with phases up to {self.most}"

    def starts(self) -> list[Design]:
        return [(phases,) * len(self.gated) for phases in range(1, self.most + 1)]

    def designs(self) -> Iterator[Design]:
        return product(range(1, self.most + 1), repeat=len(self.gated))

    def neighbours(self, design: Design) -> Iterator[Design]:
        for at, phases in product(range(len(design)), range(1, self.most + 1)):
            yield (*design[:at], phases, *design[at + 1 :])

    def model(self, design: Design) -> System:
        queues = list(self.system.queues)
        for number, phases in zip(self.gated, design, strict=True):
            classes = [replace(c, discipline=None) for c in queues[number - 1].classes]
            queues[number - 1] = replace(
                queues[number - 1], discipline="k-phase-gated", phases=phases, classes=classes
            )
        return replace(self.system, queues=queues)

    def point(self, design: Design) -> dict[str, Any]:
        return {f"K_{n}": sp.Integer(k) for n, k in zip(self.gated, design, strict=True)}

    def asked(self, expr: sp.Basic, design: Design) -> sp.Basic:
        return expr


def _local_search(choice: Order | Phases, trials: Trials, budget: int) -> str:
    """Try the neighbours of each design on the front, until that stands still."""
    trials.attempt(choice.starts()[:budget])
    explored: set[Design] = set()
    while unexplored := [design for design in trials.front() if design not in explored]:
        explored.add(unexplored[0])
        fresh = [
            d for d in dict.fromkeys(choice.neighbours(unexplored[0])) if d not in trials.scores
        ]
        room = budget - len(trials.scores)
        trials.attempt(fresh[:room])
        if len(fresh) > room:
            return "until its budget was spent"
    return "until no neighbour was better"


def search(choice: Order | Phases, trials: Trials, budget: int) -> tuple[bool, str]:
    """Whether the front of ``trials`` is now proved, and why."""
    if choice.count > budget:
        ending = _local_search(choice, trials, budget)
        count = f"{choice.count:,}" if choice.count < 10**12 else f"{sp.Float(choice.count, 2)}"
        return (
            False,
            f"local search tried {len(trials.scores):,} of {count} {choice.words}, {ending}",
        )
    trials.attempt(choice.designs())
    every = f"all {choice.count:,} {choice.words} were"
    if missing := choice.count - len(trials.ranks()):
        why = min(cell.note for own in trials.scores.values() for cell in own if cell.note)
        return False, f"{every} tried, but {missing:,} gave no value ({why})"
    if any(cell.fraction is None for own in trials.scores.values() for cell in own):
        return False, f"{every} compared, but in floating point, which cannot settle a near tie"
    return True, f"{every} compared in exact arithmetic"
