"""The rules of binomial and user-defined disciplines, as tables for the server.

Each customer present at a visit beginning is in the visit's ``root`` state. In a state a coin
picks an option: nothing happens, or the oldest customer of the queue is served, and those who join
the queue meanwhile enter the state that ``follows``.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from symbolic_polling.errors import NoResultError
from symbolic_polling.model.rules import Rule
from symbolic_polling.simulation.server import MODULI
from symbolic_polling.simulation.times import Integers

NOTHING = -1
_LEAST_CHANCE = 1e-5  # the coins have 31 bits


class Rules(NamedTuple):
    """``chance[state]`` has the coin's upper bound for each option. A visit without a rule has
    the root `NOTHING`."""

    root: Integers
    chance: Integers
    follows: Integers


def rules_of(visits: Sequence[Rule | None]) -> Rules:
    states = list(dict.fromkeys(node for rule in visits if rule for node in rule.nodes))
    number = {state: n for n, state in enumerate(states)}

    def options(rule: Rule) -> list[tuple[float, int]]:
        if rule.kind == "either":
            shares = float(rule.chance), float(1 - rule.chance)
            pairs = zip(shares, rule.parts, strict=True)
            return [(share * p, state) for share, part in pairs for p, state in options(part)]
        if rule.kind == "stays":
            return [(1.0, NOTHING)]
        return [(1.0, number[rule.parts[0] if rule.kind == "served" else rule])]

    if any(rule and rule.service_chance < _LEAST_CHANCE for rule in visits):
        cause = "a customer waits for too many cycles to be simulated"
        raise NoResultError(cause, f"give probabilities of service of {_LEAST_CHANCE} or more")
    tables = list(map(options, states))
    chance = np.full((len(states) or 1, max(map(len, tables), default=1)), MODULI[0])
    follows = np.full_like(chance, NOTHING)
    for n, table in enumerate(tables):
        shares, follows[n, : len(table)] = zip(*table, strict=True)
        chance[n, : len(table) - 1] = np.cumsum(shares[:-1]) * MODULI[0]
    root = np.array([number[rule] if rule else NOTHING for rule in visits])
    return Rules(root, chance, follows)
