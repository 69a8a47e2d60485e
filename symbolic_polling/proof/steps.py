"""Steps and their verdicts. An author writes a `Draft`; only a check makes it a `Step`."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from enum import StrEnum
from typing import Self

import networkx as nx
import sympy as sp

from symbolic_polling.errors import PollingError
from symbolic_polling.proof.content import Block, Display, Formula, Text


class Verdict(StrEnum):
    PROVED = "proved"
    CHECKED = "checked"
    REFUTED = "refuted"
    CITED = "cited"
    DEFINITION = "definition"
    UNDECIDED = "undecided"
    UNREAD = "unread"


class Kind(StrEnum):
    """How a step is typeset. `PROSE` is running text with no heading."""

    PROSE = "prose"
    DEFINITION = "definition"
    LEMMA = "lemma"
    THEOREM = "theorem"
    COROLLARY = "corollary"
    REMARK = "remark"


@dataclass(frozen=True)
class Outcome:
    """What a check found."""

    verdict: Verdict
    reason: str
    counterexample: Mapping[str, str] | None = None


@dataclass(frozen=True)
class Draft:
    """A step as written.

    ``source`` names the literature that a cited theorem comes from. ``checks`` decide what is
    no identity, such as that theorem's hypotheses. ``uses`` need list only the steps that are
    neither referred to in the text nor needed to unfold a name; those are found.

    ``induction`` names an index, and says whether it is taken upward from its lowest value or
    downward from its highest. The statement's formulas in that index are then proved together. The
    proof's formulas in it may use them at that index if upward, and at the next if downward.
    """

    label: str
    kind: Kind
    title: str
    section: str
    statement: tuple[Block, ...]
    proof: tuple[Block, ...] = ()
    uses: tuple[str, ...] = ()
    source: str = ""
    induction: tuple[sp.Symbol, bool] | None = None
    checks: tuple[Callable[[], Outcome], ...] = field(default=(), repr=False, compare=False)

    def displays(self) -> Iterator[Display]:
        return (block for block in self.statement + self.proof if isinstance(block, Display))

    @property
    def formulas(self) -> tuple[Formula, ...]:
        """The formulas of the statement."""
        return tuple(f for b in self.statement if isinstance(b, Display) for f in b.formulas)


@dataclass(frozen=True, kw_only=True)
class Step(Draft):
    """A checked step. ``uses`` is complete, and ``cites`` lists the cited steps it rests on."""

    verdict: Verdict
    reason: str
    cites: tuple[str, ...] = ()
    counterexample: Mapping[str, str] | None = None


@dataclass(frozen=True)
class Argument:
    """Checked steps, in an order in which each uses only earlier ones.

    ``summary`` lists the steps that hold the results. ``spellings`` gives the LaTeX of those
    symbols whose natural spelling would be mistaken for a name of the notation.
    """

    title: str
    abstract: Text
    steps: tuple[Step, ...]
    summary: tuple[str, ...] = ()
    references: tuple[str, ...] = ()
    spellings: Mapping[sp.Symbol, str] = field(default_factory=dict)

    def __getitem__(self, label: str) -> Step:
        for step in self.steps:
            if step.label == label:
                return step
        labels = ", ".join(step.label for step in self.steps)
        raise PollingError(f"there is no step {label!r}", f"choose one of: {labels}")

    def __iter__(self) -> Iterator[Step]:
        return iter(self.steps)

    def graph(self) -> nx.DiGraph:
        """The dependency graph: an edge runs from a step to each step that uses it."""
        graph = nx.DiGraph()
        graph.add_nodes_from((step.label, {"step": step}) for step in self.steps)
        graph.add_edges_from((used, step.label) for step in self.steps for used in step.uses)
        return graph

    def only(self, label: str) -> Self:
        """One step, with just the steps that it rests on."""
        step = self[label]
        kept = nx.ancestors(self.graph(), label) | {label}
        return replace(
            self,
            abstract=Text((f"An extract: “{step.title}”, with the steps that it rests on.",)),
            steps=tuple(step for step in self.steps if step.label in kept),
            summary=(label,),
        )
