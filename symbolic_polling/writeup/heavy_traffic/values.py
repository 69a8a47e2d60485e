"""The results for the numbers and symbols that a fixed model gives."""

from __future__ import annotations

from collections.abc import Iterator

import sympy as sp

from symbolic_polling.algebra.compact import compact, size
from symbolic_polling.algebra.nodes import Expectation, Named
from symbolic_polling.algebra.special import Special
from symbolic_polling.model import names
from symbolic_polling.polling.limit import DELTA, RATE, SHAPE, SPREAD
from symbolic_polling.proof.content import Formula, claim, display, given, text
from symbolic_polling.proof.steps import Draft, Kind
from symbolic_polling.quantities.resolver import Resolver
from symbolic_polling.quantities.symbols import dressed
from symbolic_polling.writeup.heavy_traffic.symbols import wait

SECTION = "The values in this model"
_LONGEST, _DIGITS = 120, 6


def values(resolver: Resolver) -> Iterator[Draft]:
    system = resolver.system
    if any(c.weight.is_Symbol and c.weight.name.startswith("lambda_") for c in system.classes):
        return

    def value(name: sp.Expr) -> sp.Expr:
        return dressed(compact(resolver.unfold(name)), system)

    keys = [customers.key for customers in system.classes]
    inputs = [
        name
        for key in keys
        for name in (names.load(key, True), names.service(key), names.service(key, 2))
    ]
    inputs += [names.switchover(queue) for queue in range(1, system.size + 1)]
    known = {name: value(name) for name in inputs}
    if any((v.has(Special) and v.free_symbols) or size(v) > _LONGEST for v in known.values()):
        return
    yield Draft(
        "data",
        Kind.PROSE,
        "Parameters",
        SECTION,
        (
            text("The rates and distributions in [[model]] give"),
            display(*(given(name, v) for name, v in known.items() if v != name)),
        ),
    )

    def stated(name: sp.Expr) -> Iterator[Formula]:
        found = value(name)
        exact = [found] * (
            size(found) <= _LONGEST
            and len(str(found)) <= 4 * _LONGEST
            and not found.has(sp.Function)
        )
        number = not found.free_symbols and not found.has(Named) and not found.is_Integer
        if terms := exact + ([found.evalf(_DIGITS)] if number else []):
            yield claim(name, *terms)

    constants = [formula for name in (DELTA, SPREAD, RATE, SHAPE) for formula in stated(name)]
    moments = [
        f for key in keys for order in (1, 2) for f in stated(Expectation(wait(key) ** order))
    ]
    if constants or moments:
        yield Draft(
            "values",
            Kind.COROLLARY,
            "Values",
            SECTION,
            (text("For these parameters,"), display(*constants), display(*moments)),
            (text("Put them in [[gamma-parameters]] and in the moments of [[waiting-time]]."),),
        )
