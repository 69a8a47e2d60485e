"""What each route would cost, estimated before any work is done.

A cost is in seconds of one core, roughly; the constants are fitted to runs of gated and exhaustive
models. An estimate only chooses a route or refuses a job, and never enters a result.
"""

from __future__ import annotations

import math
from collections import Counter
from math import comb

import sympy as sp

from symbolic_polling.algebra.rational import generators
from symbolic_polling.errors import NoResultError
from symbolic_polling.polling.exact.descendants import cycles_needed
from symbolic_polling.polling.exact.inputs import Inputs, Symbolic
from symbolic_polling.polling.timeline import Timeline

MAX_SECONDS = 90
MAX_TERMS = 300_000
MAX_ORDER = 60
MAX_SYMBOLS = 500
MAX_LYAPUNOV = 7000
"""The most stretches and timed steps, of which the Lyapunov route holds a few square matrices."""


def _float(count: int) -> float:
    return float(min(count, 10**50))


def unknowns(timeline: Timeline, degree: int) -> int:
    return comb(len(timeline.groups) + degree - 1, degree)


def _product(variables: int, degree: int) -> float:
    """The operations in a product of two series."""
    return _float(comb(2 * variables + degree, degree))


def series_seconds(timeline: Timeline, degree: int, variables: int) -> float:
    """One pass over a cycle."""
    return len(timeline.steps) * (3e-5 + 2e-7 * degree * _product(variables, degree))


def equations_seconds(timeline: Timeline, degree: int) -> float:
    """Setting up and solving the moment equations in numbers."""
    size = len(timeline.groups)
    powers = _float(comb(size + degree, degree)) * _product(size, degree)
    solving = 8e-8 * _float(unknowns(timeline, degree)) ** 3
    return series_seconds(timeline, degree, size) + 2e-6 * powers + solving


def descendants_seconds(timeline: Timeline, degree: int, variables: int, idle: float) -> float:
    return cycles_needed(timeline, idle) * series_seconds(timeline, degree, variables)


def require_few_symbols(inputs: Inputs) -> None:
    """With more, even the field of rational functions takes too long to set up."""
    if len(inputs.symbols) > MAX_SYMBOLS:
        raise NoResultError(
            f"a closed form in {len(inputs.symbols):,} symbols is too large a job",
            "give symbols values, and use --numeric; or ask the model for every N",
        )


def require_small_means(timeline: Timeline, inputs: Inputs) -> None:
    """Unless the cycle is plain, even the mean contents solve a linear system."""
    values = (*(work[0] for work in inputs.work), *inputs.system.chances)
    symbols = generators(sp.Add(*values, evaluate=False))
    if len(timeline.groups) > (20 if symbols else 400) or min(len(symbols), len(values)) > 10:
        raise NoResultError(
            f"the means of this model solve {len(timeline.groups)} equations, too large a job",
            "give symbols values with --set" if symbols else "use fewer queues, or simulate",
        )


def closed_form(timeline: Timeline, inputs: Symbolic) -> tuple[float, float]:
    """The seconds that a closed form takes, and its number of terms."""
    size, degree = len(timeline.groups), inputs.degree
    loads: dict[tuple[int, bool], sp.Expr] = {}
    for customers, work in zip(inputs.system.classes, inputs.work, strict=True):
        key = customers.queue, customers.discipline.exhaustive
        loads[key] = loads.get(key, sp.S.Zero) + work[0]
    reduced = [inputs.domain.expanded(inputs.domain(load)) for load in loads.values()]
    for c, rule in timeline.rules.items():  # each service in a rule raises the degree
        served = sum(node.kind in ("served", "exhausted") for node in rule.nodes)
        reduced += [inputs.domain.expanded(inputs.domain(inputs.work[c][0]))] * (served - 1)
        reduced += rule.chances
    for c, turns in enumerate(timeline.all_turns):  # and so does each further visit in a table
        if len(turns) > 1:
            reduced += [inputs.domain.expanded(inputs.domain(inputs.work[c][0]))] * (len(turns) - 1)
    uses = Counter(name for load in reduced for name in generators(load))
    shared = max(uses.values(), default=0)
    if shared == 1:  # a load that is a product of symbols counts as one
        uses = Counter(
            name for load in reduced for name in sp.Add.make_args(load) if not name.is_Rational
        )

    # The determinants of all degrees together have about this degree in the load of one queue.
    each = sum(comb(size + k - 1, k - 1) for k in range(2, degree + 1))
    count = unknowns(timeline, degree)
    total = each * max(size, shared) + 1
    dense = comb(len(uses) + total, total)
    terms = _float(min(math.prod(each * n + 1 for n in uses.values()), dense))
    others = max(len(inputs.domain.generators) - len(uses), 0)
    spread = min(1 + 0.6 * others * 2.3 ** (degree - 2), _float(comb(others + degree, degree)))
    each_product = 3e-6 + 3.4e-9 * terms**1.3
    if shared > 1:  # few symbols of high degree, whose coefficients grow long
        poles = any(exhaustive for _, exhaustive in loads) or not timeline.plain
        each_product += (4e-8 if poles else 1e-8) * terms * _float(count)
    seconds = _float(count) ** 3 / 3 * each_product
    return seconds + 5 * equations_seconds(timeline, degree), terms * spread
