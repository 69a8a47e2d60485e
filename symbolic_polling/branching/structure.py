"""The graph of types, and what it says about the limit theorem.

Quine's theorem asks for a primitive mean matrix. It carries over to two kinds of process that
are not primitive, and polling models are of both:

- Types that lie on no cycle of the graph, and only feed the others, die out within a fixed
  number m of generations. Count their descendants after m generations as the immigrants.
- Where all cycles have a length divisible by d, the population splits into d cohorts that never
  mix. Each is a primitive process in steps of d generations, and they are independent in the
  limit.

With two classes of types that reproduce, the limit need not be a gamma distribution.
"""

from __future__ import annotations

import math
from collections.abc import Hashable
from dataclasses import dataclass

import networkx as nx


@dataclass(frozen=True)
class Structure:
    """``classes`` are the strongly connected sets of types that lie on a cycle. If there is just
    one, ``cohorts`` splits it by position in the period, and ``feeding`` are the types before it.
    ``barren`` are the types from which no such class can be reached."""

    classes: tuple[tuple[Hashable, ...], ...]
    cohorts: tuple[tuple[Hashable, ...], ...]
    feeding: tuple[Hashable, ...]
    barren: tuple[Hashable, ...]

    @property
    def irreducible(self) -> bool:
        return len(self.classes) == 1 and not self.feeding and not self.barren

    @property
    def period(self) -> int:
        return len(self.cohorts)

    @property
    def obstacle(self) -> str:
        """Why the limit theorem does not apply, or nothing if it does."""
        if not self.classes:
            return "no type reproduces: every line of descent ends within a few generations"
        if len(self.classes) > 1:
            listed = " and ".join("{" + ", ".join(map(str, c)) + "}" for c in self.classes)
            return f"the mean matrix is reducible: the types {listed} reproduce separately"
        if self.barren:
            listed = ", ".join(map(str, self.barren))
            return f"the mean matrix is reducible: the lines of descent from {listed} all end"
        return ""


def structure_of(graph: nx.DiGraph) -> Structure:
    """The structure of a graph with an edge from each type to each type of its children."""
    position = {node: n for n, node in enumerate(graph)}
    components = (
        sorted(c, key=position.__getitem__) for c in nx.strongly_connected_components(graph)
    )
    classes = [tuple(c) for c in components if len(c) > 1 or graph.has_edge(c[0], c[0])]
    classes.sort(key=lambda members: position[members[0]])
    inside = {node for members in classes for node in members}
    before = {node for members in classes for node in nx.ancestors(graph, members[0])}
    cohorts: list[tuple[Hashable, ...]] = []
    if len(classes) == 1:
        core = graph.subgraph(classes[0])
        depth = nx.single_source_shortest_path_length(core, classes[0][0])
        period = math.gcd(*(depth[a] + 1 - depth[b] for a, b in core.edges))
        cohorts = [tuple(n for n in classes[0] if depth[n] % period == c) for c in range(period)]
    return Structure(
        classes=tuple(classes),
        cohorts=tuple(cohorts),
        feeding=tuple(node for node in graph if node in before and node not in inside),
        barren=tuple(node for node in graph if node not in before | inside),
    )
