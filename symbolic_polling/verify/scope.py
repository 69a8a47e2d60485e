"""The names that an author has defined so far, and formulas with those names written out."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import sympy as sp

from symbolic_polling.algebra.nodes import SIZE, Label, Named
from symbolic_polling.algebra.ranges import is_index, put, written_out
from symbolic_polling.errors import NoResultError
from symbolic_polling.notation.printing import plain
from symbolic_polling.notation.reader import Vocabulary

_DEEPEST = 60


class OpenCaseError(NoResultError):
    """Which definition applies depends on the value of an index."""


@dataclass(frozen=True, eq=False)
class Definition:
    """``body`` is None where it could not be read. It sees the first ``horizon`` definitions."""

    name: Named
    body: sp.Basic | None
    conditions: tuple[sp.Basic, ...]
    horizon: int
    place: str

    def binding(self, use: Named, size: sp.Expr) -> dict[sp.Basic, sp.Basic] | None:
        """What the letters in the name stand for in ``use``, if the definition applies to it."""
        values: dict[sp.Basic, sp.Basic] = {}
        tests = []
        for mine, theirs in zip(self.name.sub + self.name.order, use.sub + use.order, strict=True):
            mine = mine.xreplace({SIZE: size})
            new = [s for s in mine.free_symbols if is_index(s) and s not in values]
            if isinstance(mine, Label) and self.body is not None and self._runs(mine):
                values |= {mine: theirs, Named(mine.name): theirs}
            elif len(new) == 1 and mine.diff(new[0]) == 1:
                values[new[0]] = theirs - (mine - new[0])
                tests += [values[new[0]] >= 1] if mine != new[0] else []
            elif mine.has(Label) or theirs.has(Label):
                tests.append(sp.S(mine == theirs))
            else:
                tests.append(sp.Eq(mine.xreplace(values), theirs))
        for condition in self.conditions:
            counted = condition.free_symbols - {SIZE}
            if counted and counted <= values.keys() and not condition.has(Named):
                if any(values[index].has(Label, Named) for index in counted):
                    return None
                test = condition.xreplace({**values, SIZE: size})
                tests.append(sp.true if _within_queues(test, size) else test)
        if sp.false in tests:
            return None
        if any(test != sp.true for test in tests):
            raise OpenCaseError(f"{plain(use)} is defined case by case")
        return values

    def _runs(self, letter: Label) -> bool:
        """Whether a subscript that is no usual index stands for any value, as the c of a_c."""
        assert self.body is not None
        return len(letter.name) == 1 and letter.name.islower() and self.body.has(letter)


def _within_queues(test: sp.Basic, size: sp.Expr) -> bool:
    return isinstance(test, sp.Le) and test.rhs == size and (is_index(test.lhs) or test.lhs == 1)


@dataclass(frozen=True)
class Scope:
    """``ours`` is the model's own vocabulary. ``conditions`` hold for every later claim."""

    ours: Vocabulary
    definitions: tuple[Definition, ...] = ()
    conditions: tuple[sp.Basic, ...] = ()

    @property
    def vocabulary(self) -> Vocabulary:
        latest = {definition.name.signature: definition for definition in self.definitions}

        def is_function(*signature: Any) -> bool:
            if (found := latest.get(signature)) is None:  # type: ignore[arg-type]
                return self.ours.is_function(*signature)
            return bool(found.name.arguments) or self._is_alias(found.body)

        return replace(
            self.ours,
            is_name=lambda *signature: signature in latest or self.ours.is_name(*signature),
            is_function=is_function,
        )

    def _is_alias(self, body: sp.Basic | None) -> bool:
        """Whether ``body`` is a function without its arguments."""
        bare = isinstance(body, Named) and not body.arguments
        return bare and self.ours.is_function(*body.signature)  # type: ignore[union-attr]

    def _derivative(self, use: Named) -> sp.Expr | None:
        """h''(x) as the derivative of h, where h is a function and h'' no name of its own."""
        function, vocabulary = Named(use.head.rstrip("'"), use.sub, use.order), self.vocabulary
        primes = len(use.head) - len(function.head)
        if not primes or len(use.arguments) != 1 or vocabulary.is_name(*use.signature):
            return None
        if not vocabulary.is_function(*function.signature):
            return None
        x = sp.Dummy("x", positive=True)
        return sp.Subs(sp.Derivative(function(x), (x, primes)), x, use.arguments[0])

    def expand(
        self,
        expr: sp.Basic,
        size: sp.Expr,
        *,
        ignore: Callable[[Definition], bool] = lambda definition: False,
        lenient: bool = False,
    ) -> sp.Basic:
        """``expr`` with N filled in and no defined name left, but for those to ``ignore``.

        With ``lenient``, a name whose definition depends on a free index stays.
        """

        defined = {definition.name.signature for definition in self.definitions}

        def lookup(use: Named, horizon: int, active: tuple[Any, ...]) -> Any:
            # A name that means nothing yet may be defined further on, as after "where".
            seen = self.definitions[: horizon if self.ours.is_name(*use.signature) else None]
            for definition in (*reversed(seen[:horizon]), *seen[horizon:]):
                if definition.name.signature != use.signature or (definition, use) in active:
                    continue
                if (values := definition.binding(use, size)) is not None:
                    return None if ignore(definition) else (definition, values)
            return None

        def walk(node: Any, horizon: int, active: tuple[Any, ...]) -> sp.Basic:
            if not any(n.signature in defined or "'" in n.head for n in node.atoms(Named)):
                return node
            if isinstance(node, sp.MatrixBase):
                return node.applyfunc(lambda entry: walk(entry, horizon, active))
            if not isinstance(node, Named):
                parts = tuple(walk(part, horizon, active) for part in node.args)
                return node if parts == node.args else node.func(*parts)
            node = Named(node.head, *(walk(part, horizon, active) for part in node.args[1:]))
            try:
                found = lookup(node, horizon, active)
            except OpenCaseError:
                if lenient:
                    return node
                raise
            if found is None:
                derivative = self._derivative(node)
                return node if derivative is None else walk(derivative, horizon, active)
            if len(active) > _DEEPEST:
                if lenient:
                    raise OpenCaseError(f"{plain(node)} is defined by a recursion")
                raise OpenCaseError(f"the definition of {plain(node())} never comes to an end")
            definition, values = found
            body = _body(definition, node)
            # The arguments are written out already, so they go in last.
            blanks = {letter: sp.Dummy() for letter in definition.name.arguments}
            counted = {x: y for x, y in zip(blanks, node.arguments, strict=False) if is_index(x)}
            body = written_out(put(body, {**values, **blanks, **counted, SIZE: size}))
            body = walk(body, definition.horizon, (*active, (definition, node)))
            if node.arguments and not blanks:
                return body(*node.arguments)
            given = node.arguments or definition.name.arguments
            return put(body, dict(zip(blanks.values(), given, strict=True)))

        expr = written_out(expr.xreplace({SIZE: size}))
        return walk(expr, len(self.definitions), ())


def _body(definition: Definition, use: Named) -> sp.Basic:
    name, body, place = plain(use()), definition.body, definition.place
    if body is None:
        raise NoResultError(f"the definition of {name} at {place} was not read", "mend that first")
    wanted = definition.name.arguments
    if not all(isinstance(x, Named) or is_index(x) for x in wanted):
        raise NoResultError(f"{name} is defined at {place} for particular arguments only")
    renamed = not wanted and isinstance(body, Named) and not body.arguments
    if len(use.arguments) != len(wanted) and not renamed:
        raise NoResultError(f"{name} is defined at {place} with {len(wanted)} arguments")
    return body
