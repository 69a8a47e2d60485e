"""The arguments of a vectorised function, and a formula written in just those."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import sympy as sp

from symbolic_polling.algebra.nodes import SIZE, Named, index
from symbolic_polling.algebra.ranges import over
from symbolic_polling.errors import NoResultError, NotationError
from symbolic_polling.model import names
from symbolic_polling.model.spelling import suggestion
from symbolic_polling.model.values import in_ascii, parameter
from symbolic_polling.notation.printing import plain
from symbolic_polling.notation.reader import read
from symbolic_polling.quantities.parameters import PARAMETERS
from symbolic_polling.quantities.questions import queue_indices
from symbolic_polling.quantities.resolver import Resolver
from symbolic_polling.quantities.results import is_parameter
from symbolic_polling.quantities.symbols import identifier

_I = index("i")
_LOAD_WORDS = ("rho", r"\rho", "load")
_LOAD = parameter("total load")
_SHORT = {
    identifier(name): name
    for name in (
        *(names.rate(_I, hat) for hat in (False, True)),
        *(names.service(_I, order) for order in (1, 2, 3)),
        *(names.any_service(order) for order in (1, 2, 3)),
        names.load(_I, hat=True),
        names.switchover(_I, 2),
        Named("r", (), 2),
        Named("K", _I),
    )
}
"""The sequences go without their subscript too. ``r`` and ``rho`` alone are the totals."""


def _slot(name: Named) -> Named:
    """A name of the model for every N, with i for its subscript."""
    return Named(name.head, _I, name.order) if name.sub else name


class Arguments:
    """An argument is a symbol of the model, the load, a variable such as s, or a parameter of the
    notation. In the model for every N, a parameter with a subscript takes an array."""

    def __init__(self, resolver: Resolver, args: Sequence[Any]) -> None:
        args = [args] if isinstance(args, str | sp.Basic) else args
        self.words = [in_ascii(str(arg)).strip() for arg in args]
        self.resolver, self._general = resolver, resolver.system.is_general
        self._given = [self._meaning(word) for word in self.words]
        if len(set(self._given)) < len(self._given):
            raise NotationError("an argument is named twice", "remove one", "arguments")
        if _LOAD in self._given or (self._general and names.LOAD in self._given):
            system = resolver.system
            self.resolver = Resolver(
                replace(system, load=None if self._general else _LOAD), resolver.numeric
            )
        self._kept = {given for given in self._given if isinstance(given, Named)}

    def _meaning(self, word: str) -> sp.Expr:
        if self.resolver.system.has_parameter(word):
            return parameter(word)
        if word in _LOAD_WORDS:
            return names.LOAD if self._general else _LOAD
        bare = re.sub(r"\\hat\{?\\(\w+)\}?", r"\1_hat", word).lstrip("\\")
        if self._general and bare in _SHORT:
            return _SHORT[bare]
        timed = self.resolver.system.is_time_limited
        if self._general and timed and bare in ("c", "c_i"):
            return Named("c", _I)
        try:
            found = read(word, self.resolver.vocabulary)
        except NotationError:
            return parameter(word)
        if isinstance(found, Named) and found.signature in PARAMETERS:
            return _slot(found) if self._general and found.free_symbols else found
        return parameter(word.lstrip("\\"))

    def variables(self, asked: sp.Basic) -> dict[sp.Symbol, sp.Symbol]:
        """For each argument that is no symbol of the model, one that may be negative too."""
        given = {symbol for symbol in self._given if symbol.is_Symbol} & asked.free_symbols
        own = (x for x in given if not self.resolver.system.has_parameter(x.name))
        return {symbol: sp.Symbol(symbol.name, real=True) for symbol in own}

    def _routes(self, name: Named) -> Iterator[sp.Expr]:
        """The ways to get a parameter from others."""
        if name.sub and name.head != "K" and not name.order:
            (key,) = name.sub
            rate, mean = names.rate(key), names.service(key)
            yield from {
                r"\rho": [names.LOAD * names.load(key, True), rate * mean],
                r"\hat{\rho}": [names.load(key) / names.LOAD, names.rate(key, True) * mean],
                r"\hat{\lambda}": [rate / names.LOAD],
                "b": [names.load(key) / rate, names.load(key, True) / names.rate(key, True)],
            }.get(name.head, [])
        if name == names.LOAD and self.resolver.system.load is None:
            yield over(names.load, 1, SIZE)
        yield self.resolver.unfold(name, lambda other: other != name and is_parameter(other))

    def _reached(self, expr: sp.Expr, trying: frozenset[Named] = frozenset()) -> sp.Expr | None:
        """``expr`` in the given parameters of the model for every N, if it can be."""
        values = {}
        for name in expr.atoms(Named):
            if name in self._kept or _slot(name) in self._kept:
                continue
            routes = () if _slot(name) in trying or name.arguments else self._routes(name)
            found = (self._reached(route, trying | {_slot(name)}) for route in routes)
            values[name] = next((value for value in found if value is not None), None)
            if values[name] is None:
                return None
        return expr.xreplace(values)

    def formula(self, asked: sp.Basic) -> tuple[Any, tuple[sp.Basic, ...]]:
        if not self._general and not self._kept:
            return self.resolver.resolve(asked)
        formula, conditions = self.resolver.resolve(asked, is_parameter)
        if not self._general:
            return formula, conditions
        for name in sorted(formula.atoms(Named), key=str):
            if self._reached(name) is None:
                raise self._missing(_slot(name))
        reached = (self._reached(condition) for condition in conditions)
        return self._reached(formula), tuple(c for c in reached if c is not None)

    def _missing(self, name: sp.Basic) -> NoResultError:
        if isinstance(name, Named) and name.arguments:
            return NoResultError(
                f"{plain(name)} is left open", "name that distribution in the model"
            )
        return NoResultError(
            f"the formula also depends on {plain(name)}", "add it to the arguments"
        )

    def slots(self, formulas: Sequence[sp.Basic], asked: sp.Basic) -> list[sp.Expr]:
        """What each argument stands for in these formulas."""
        whole = sp.Tuple(*formulas, asked)
        used = {symbol.name: symbol for symbol in whole.free_symbols}
        left = sp.Tuple(*formulas).atoms(Named)
        slots = [used.get(g.name, g) if g.is_Symbol else g for g in self._given]
        for word, slot in zip(self.words, slots, strict=True):
            if isinstance(slot, Named) and not self._general and slot not in left:
                cause = f"the formula is not written in {plain(slot)}"
                raise NoResultError(cause, "make it a symbol of the model, and name that", word)
            if (
                slot.is_Symbol
                and slot.name not in used
                and slot != _LOAD
                and not self.resolver.system.has_parameter(slot.name)
            ):
                remedy = suggestion(word, [*used, *self.resolver.system.parameters, "rho"])
                raise NotationError("this is no symbol of the model or the formula", remedy, word)
        needed = sp.Tuple(*formulas).free_symbols | (set() if self._general else left)
        for symbol in sorted(needed - {*slots, SIZE}, key=str):
            if not (self._general and symbol in queue_indices(asked)):
                raise self._missing(symbol)
        if whole.has(SIZE) and self._general and not any(_slot(k).sub for k in self._kept):
            raise NoResultError("no argument tells the number of queues", "add an array")
        return slots

    def conditions(self) -> Iterator[sp.Basic]:
        """What the arguments must meet, whatever is asked."""
        for given in self._given:
            if (
                isinstance(given, Named)
                or given == _LOAD
                or self.resolver.system.has_parameter(given.name)
            ):
                yield sp.Ge(
                    given, int(isinstance(given, Named) and given.head == "K"), evaluate=False
                )
        shares = [names.load(c.key, True) for c in self.resolver.system.classes]
        if self._general:
            total = self._reached(over(lambda j: names.load(j, True), 1, SIZE))
        else:
            total = sp.Add(*shares) if self._kept >= set(shares) else None
        if total is not None:
            yield sp.Eq(total, 1, evaluate=False)
        if self._general:
            for key in (_I, ()):
                first, second = (Named("b", key, n if n > 1 or key == () else ()) for n in (1, 2))
                if {first, second} <= self._kept:
                    yield sp.Ge(second, first**2, evaluate=False)
