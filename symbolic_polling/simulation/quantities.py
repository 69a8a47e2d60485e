"""The quantities of a run, by names that `Model.evaluate` reads too."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

import sympy as sp

from symbolic_polling.algebra.nodes import SIZE, Expectation, Label, Named
from symbolic_polling.errors import NotationError
from symbolic_polling.model.spelling import shown
from symbolic_polling.model.system import located
from symbolic_polling.notation.printing import latex
from symbolic_polling.notation.reader import Vocabulary, read
from symbolic_polling.simulation.measures import OF_ROUNDS, VARIABLES
from symbolic_polling.simulation.plan import EVERYONE, Plan


def _subscript(key: str) -> str:
    return f"_{key}" if len(key) == 1 else f"_{{{key}}}"


def _defaults(plan: Plan) -> Iterator[tuple[str, sp.Expr]]:
    """The first two moments of each time or workload, and the mean numbers present."""
    keys = [key for key in plan.members if key != EVERYONE]
    keys.sort(key=lambda key: (plan.members[key].start, not key.isdigit()))
    once = [key for key in keys if key.isdigit() and plan.order.count(int(key)) == 1]
    for variable in ("V", "N") if plan.timers else VARIABLES:
        for power in (1,) if variable in ("T", "N") else (1, 2):
            for key in once if variable in OF_ROUNDS else keys:
                name = variable[0] + _subscript(key) + variable[1:]
                if power > 1:
                    name = f"({name})^{power}" if variable[1:] else f"{name}^{power}"
                sub = sp.Integer(key) if key.isdigit() else Label(key)
                yield f"E[{name}]", Expectation(Named(variable, sub) ** power)


def _written_out(expr: sp.Basic, queues: int) -> sp.Basic:
    """``expr`` with its sums over queues term by term."""

    def terms(total: sp.Sum) -> sp.Expr:
        (index, low, high), *others = total.limits
        if others or not (low.is_Integer and high.is_Integer and low >= 1 and high <= queues):
            return total
        numbers = map(sp.Integer, range(low, high + 1))
        return sp.Add(*(total.function.xreplace({index: n}) for n in numbers))

    return expr.replace(lambda node: isinstance(node, sp.Sum), terms)


def _asked(text: str, plan: Plan) -> Iterator[tuple[str, sp.Expr]]:
    """The quantity, or one for each queue if it has a free index."""
    labels = frozenset(key for key in plan.members if key[:1].isalpha())
    vocabulary, queues = Vocabulary(labels=labels), max(plan.order)

    def fixed(source: str) -> sp.Expr:
        return read(source, vocabulary).xreplace({SIZE: sp.Integer(queues)})

    expr = fixed(text)
    free = [symbol for symbol in expr.free_symbols if symbol.is_integer]
    if len(free) > 1:
        raise NotationError("more than one index is free", "give all but one a number")
    if not free:
        yield text, _written_out(expr, queues)
        return
    for number in range(1, queues + 1):
        own = expr.subs(free[0], number)
        index = re.escape(free[0].name)
        name = re.sub(rf"_({index}\b|\{{{index}\}})", _subscript(str(number)), text)
        yield name if fixed(name) == own else latex(own), _written_out(own, queues)


def quantities_of(texts: Sequence[str], plan: Plan) -> dict[str, sp.Expr]:
    """The quantities that ``texts`` name, or the default ones if there are no texts."""
    found = {} if texts else dict(_defaults(plan))
    for text in texts:
        if not isinstance(text, str):
            remedy = 'give each quantity as an argument of its own, such as "E[W_1]"'
            raise NotationError(f"{shown(text)} is not text", remedy)
        with located(shown(text)):
            found.update(_asked(text, plan))
    return found
