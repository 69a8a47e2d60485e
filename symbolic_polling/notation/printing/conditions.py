r"""The range of a formula, as papers give it: ``j = 1, \dots, N`` or ``1 \le j < k \le N``."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

import sympy as sp

from symbolic_polling.algebra.nodes import SIZE
from symbolic_polling.notation.printing.boxes import Box, gap, listed, row
from symbolic_polling.notation.printing.printer import RELATIONS, is_order, typeset

_DOTS = Box(r"\dots", "…", 1.35)
_APART = Box(r", \; ", ", ", 0.75)

Chain = list[Any]  # terms in increasing order, with "<" or "<=" between them


def _runs(term: sp.Basic) -> bool:
    return bool(term.is_Symbol and term.is_integer and term != SIZE)


def _chains(links: list[Chain]) -> list[Chain]:
    """Join inequalities end to end at their variables, those between two indices first."""
    links = sorted(links, key=lambda link: not (_runs(link[0]) and _runs(link[2])))
    chains = []
    while links:
        chain = links.pop(0)
        while link := next((x for x in links if x[0] == chain[-1] and x[0].free_symbols), None):
            links.remove(link)
            chain = chain + link[1:]
        while link := next((x for x in links if x[2] == chain[0] and x[2].free_symbols), None):
            links.remove(link)
            chain = link[:2] + chain
        terms = chain[::2]
        links = [  # without the weak inequalities that this chain implies
            x
            for x in links
            if not (x[1] == "<=" and x[0] in terms and x[2] in terms[terms.index(x[0]) :])
        ]
        # SymPy drops 1 <= j for a positive integer j as soon as it is written.
        if _runs(chain[0]) and chain[0].is_positive and not _runs(chain[-1]):
            chain = [sp.S.One, "<=", *chain]
        chains.append(chain)
    return chains


def conditions(relations: Iterable[sp.Basic], spellings: Mapping[sp.Symbol, str]) -> Box:
    """Relations that all hold, as one box."""

    def box(expr: sp.Basic) -> Box:
        return typeset(expr, spellings)

    relations = list(dict.fromkeys(relations))
    ordered = [r for r in relations if is_order(r)]
    links = [[r.lts, "<=" if "=" in r.rel_op else "<", r.gts] for r in ordered]
    ranges: dict[tuple[sp.Expr, sp.Expr], list[sp.Symbol]] = {}
    others = []
    for chain in _chains(links):
        if len(chain) == 5 and _runs(chain[2]) and not (_runs(chain[0]) or _runs(chain[4])):
            ends = chain[0] + int(chain[1] == "<"), chain[4] - int(chain[3] == "<")
            if all(end.is_integer for end in ends):
                ranges.setdefault(ends, []).append(chain[2])
                continue
        if len(chain) == 3 and chain[0].is_number:
            chain = [chain[2], chain[1].replace("<", ">"), chain[0]]
        others.append(row(*(RELATIONS[x] if isinstance(x, str) else box(x) for x in chain)))
    boxes = []
    for (low, high), indices in ranges.items():
        if (high - low).is_Integer and 0 <= high - low < 3:
            values = [box(low + step) for step in range(high - low + 1)]
        else:
            values = [box(low), _DOTS, box(high)]
        boxes.append(row(listed(map(box, indices)), RELATIONS["=="], listed(values)))
    boxes += others + [box(r) for r in relations if r not in ordered]
    return row(*[part for item in boxes for part in (_APART, gap(), item)][2:])
