"""What the searches share: the designs tried so far, and the answer."""

from __future__ import annotations

import os
from collections.abc import Hashable, Iterable, Sequence
from concurrent.futures import Executor
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol

import sympy as sp
from tqdm import tqdm

from symbolic_polling.errors import ExportError, ModelError, NoResultError
from symbolic_polling.model.system import System
from symbolic_polling.parallel import completed
from symbolic_polling.quantities.resolver import Resolver
from symbolic_polling.studies import cells
from symbolic_polling.studies.cells import Cell
from symbolic_polling.studies.table import FIGURES, TABLES, Table, check_target

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Choice(Protocol):
    """What may be chosen in a model. A design is one way to choose."""

    @property
    def system(self) -> System: ...

    def model(self, design: Any) -> System: ...

    def point(self, design: Any) -> dict[str, Any]:
        """The design as the first columns of a table."""

    def asked(self, expr: sp.Basic, design: Any) -> sp.Basic:
        """A quantity of the given model, as it is called in the model of this design."""


def _scores(
    choice: Choice, goals: Sequence[sp.Basic], numeric: bool, design: Any
) -> tuple[Cell, ...]:
    with cells.undisturbed():
        try:
            resolver = Resolver(choice.model(design), numeric)
        except ModelError as error:
            return (Cell(note=str(error)),) * len(goals)
        return tuple(cells.solved(choice.asked(goal, design), resolver) for goal in goals)


class Trials:
    """The value of each goal in each design that was tried."""

    def __init__(
        self,
        choice: Choice,
        goals: Sequence[sp.Basic],
        numeric: bool,
        executor: Executor | None,
        bar: tqdm,
    ) -> None:
        self.goals, self.executor, self.bar = goals, executor, bar
        self._score = partial(_scores, choice, goals, numeric)
        self.scores: dict[Any, tuple[Cell, ...]] = {}

    def attempt(self, designs: Iterable[Hashable], here: bool = False) -> None:
        fresh = [design for design in dict.fromkeys(designs) if design not in self.scores]
        with closing(completed(self._score, fresh, None if here else self.executor)) as results:
            for number, scores in results:
                self.scores[fresh[number]] = scores
                self.bar.update()

    def ranks(self) -> dict[Any, tuple[Any, ...]]:
        """The goals of each design that has them all, in exact numbers where those are known."""
        found = {
            design: tuple(cell.value if cell.fraction is None else cell.fraction for cell in own)
            for design, own in sorted(self.scores.items())
            if all(cell.value is not None for cell in own)
        }
        if not found:
            raise NoResultError(next(c.note for c in self.scores[min(self.scores)] if c.note))
        return found

    def front(self) -> list[Any]:
        """The designs that no other beats in one goal without losing in the other, best first."""
        ranks, front = self.ranks(), list[Any]()
        for design in sorted(ranks, key=ranks.__getitem__):
            last = ranks[front[-1]] if front else None
            if last is None or ranks[design] == last or ranks[design][-1] < last[-1]:
                front.append(design)
        return front


@dataclass(frozen=True, repr=False)
class Optimum:
    """The best design, and in ``reason`` what is known about it.

    ``front`` holds it and its ties, or with two goals every design that no other dominates.
    ``model`` is the model with that design; with an order, its queues are numbered anew.
    """

    best: dict[str, Any]
    value: float
    proved: bool
    reason: str
    model: System
    front: Table
    tried: Table
    interrupted: bool = False

    def __repr__(self) -> str:
        return (
            f"{self.front}\n\n{'Proved optimal' if self.proved else 'Best found'}: {self.reason}."
        )

    def as_json(self) -> dict[str, Any]:
        front = self.front.as_json()["rows"]
        about = {name: getattr(self, name) for name in ("value", "proved", "reason", "interrupted")}
        return {"best": front[0]["point"], **about, "tried": len(self.tried.rows), "front": front}

    def plot(self, output: str | os.PathLike[str] | None = None) -> Figure:
        """The front among all designs tried, or the goal against a threshold or a symbol."""
        from symbolic_polling.studies import figures

        if len(self.front.columns) > 1:
            return figures.front(self.tried, self.front, output)
        if self.tried.discrete:
            raise ExportError("one goal makes no front to draw", "name a second with --against")
        return figures.profile(self.tried, self.front, output)

    def write(self, path: str | os.PathLike[str]) -> None:
        """The front as a table (.csv, .tex), or the figure (.pdf, .svg, .png)."""
        check_target(path, TABLES + FIGURES)
        (self.front.write if Path(path).suffix.lower() in TABLES else self.plot)(path)
