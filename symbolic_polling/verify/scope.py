"""The names that an author has defined so far, and formulas with those names written out."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import sympy as sp

from symbolic_polling.algebra.nodes import SIZE, Expectation, Label, Named
from symbolic_polling.algebra.ranges import is_index, put, written_out
from symbolic_polling.errors import NoResultError
from symbolic_polling.model import names
from symbolic_polling.notation.printing import plain
from symbolic_polling.notation.reader import Vocabulary
from symbolic_polling.notation.reading.magnitude import rebuilt, require_small
from symbolic_polling.quantities.analysis import OPERATORS, as_limits, variables
from symbolic_polling.quantities.parameters import PARAMETERS
from symbolic_polling.quantities.resolver import UnknownNameError
from symbolic_polling.verify.arrays import filled

_DEEPEST = 60


class OpenCaseError(NoResultError):
    """Which definition applies depends on the value of an index."""


@dataclass(eq=False)
class Definition:
    """``body`` is None where it could not be read. It sees the first ``horizon`` definitions.

    With a ``wrapper`` it is not the name that is defined, but its mean or its norm.
    """

    name: Named
    body: sp.Basic | None
    conditions: tuple[sp.Basic, ...]
    horizon: int
    place: str
    wrapper: Any = None

    @property
    def subject(self) -> sp.Expr:
        return self.wrapper(self.name) if self.wrapper else self.name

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

    @cached_property
    def vocabulary(self) -> Vocabulary:
        own = [definition for definition in self.definitions if not definition.wrapper]
        functions: dict[Any, bool] = {}
        for definition in own:
            name = definition.name
            applied = bool(name.arguments) or self._is_alias(definition.body)
            # A definition of x_1 alone leaves x_2 what it was.
            partial = definition.body is None or not all(map(is_index, name.sub + name.order))
            before = functions.get(name.signature, self.ours.is_function(*name.signature))
            functions[name.signature] = applied or (partial and before)
        return replace(
            self.ours,
            is_name=lambda *signature: signature in functions or self.ours.is_name(*signature),
            is_function=lambda *signature: functions.get(
                signature, self.ours.is_function(*signature)
            ),
        )

    def _is_alias(self, body: sp.Basic | None) -> bool:
        """Whether ``body`` is a function without its arguments."""
        bare = isinstance(body, Named) and not body.arguments
        return bare and self.ours.is_function(*body.signature)  # type: ignore[union-attr]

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
        expansion = _Expansion(self, size, ignore, lenient)
        require_small(expr, {SIZE: size})
        expr = filled(written_out(as_limits(expr).xreplace({SIZE: size})))
        return expansion.walk(expr, len(self.definitions), ())


Active = tuple[tuple[Definition, Named], ...]


class _Expansion:
    """``active`` holds the uses that are being written out: in r := 2r, the second r is ours."""

    def __init__(
        self, scope: Scope, size: sp.Expr, ignore: Callable[[Definition], bool], lenient: bool
    ) -> None:
        self.scope, self.size, self.ignore, self.lenient = scope, size, ignore, lenient
        self.defined = {definition.name.signature for definition in scope.definitions}
        self.bound: list[sp.Basic] = []

    def _concerns(self, name: Named) -> bool:
        derived = "'" in name.head or name.head.startswith(r"\hat")
        return name.signature in self.defined or (
            derived and not self.scope.ours.is_name(*name.signature)
        )

    def walk(self, node: Any, horizon: int, active: Active) -> sp.Basic:
        if node in self.bound or not any(map(self._concerns, node.atoms(Named))):
            return node
        if isinstance(node, sp.MatrixBase):
            return node.applyfunc(lambda entry: self.walk(entry, horizon, active))
        if isinstance(node, Named):
            node = Named(node.head, *(self.walk(part, horizon, active) for part in node.args[1:]))
            found = self._defined(node, None, horizon, active)
            return self._derived(node, horizon, active) if found is None else found
        if isinstance(node, sp.Abs | Expectation) and isinstance(node.args[0], Named):
            found = self._defined(node.args[0], node.func, horizon, active)
            if found is not None:
                return found
        count = len(self.bound)
        self.bound += variables(node) if isinstance(node, OPERATORS) else ()
        parts = tuple(self.walk(part, horizon, active) for part in node.args)
        del self.bound[count:]
        return node if parts == node.args else rebuilt(node, parts)

    def _lookup(self, use: Named, wrapper: Any, horizon: int, active: Active) -> Any:
        # A name that means nothing yet may be defined further on.
        ours = self.scope.ours.is_name(*use.signature)
        seen = self.scope.definitions[: horizon if ours else None]
        for definition in (*reversed(seen[:horizon]), *seen[horizon:]):
            fits = (definition.name.signature, definition.wrapper) == (use.signature, wrapper)
            if fits and (definition, use) not in active:
                values = definition.binding(use, self.size)
                if values is not None:
                    return None if self.ignore(definition) else (definition, values)
        return None

    def _defined(self, use: Named, wrapper: Any, horizon: int, active: Active) -> sp.Basic | None:
        try:
            found = self._lookup(use, wrapper, horizon, active)
        except OpenCaseError:
            if self.lenient:
                return None
            raise
        if found is None:
            return None
        if len(active) > _DEEPEST:
            raise OpenCaseError(f"the definition of {plain(use())} never comes to an end")
        definition, values = found
        # The arguments are written out already, so they go in last.
        blanks = {letter: sp.Dummy() for letter in definition.name.arguments}
        counted = {x: y for x, y in zip(blanks, use.arguments, strict=False) if is_index(x)}
        require_small(_body(definition, use), {**values, **counted, SIZE: self.size})
        body = put(
            as_limits(_body(definition, use)), {**values, **blanks, **counted, SIZE: self.size}
        )
        body = filled(written_out(body))
        body = self.walk(body, definition.horizon, (*active, (definition, use)))
        if use.arguments and not blanks:
            return body(*use.arguments)
        return put(body, dict(zip(blanks.values(), use.arguments, strict=True)))

    def _derived(self, use: Named, horizon: int, active: Active) -> sp.Basic:
        """h'(x) is a derivative and x̂ is x at load 1, unless they are names of their own."""
        vocabulary = self.scope.vocabulary
        if vocabulary.is_name(*use.signature):
            return use
        function = Named(use.head.rstrip("'"), use.sub, use.order)
        primes = len(use.head) - len(function.head)
        if primes and len(use.arguments) == 1 and vocabulary.is_function(*function.signature):
            x = sp.Dummy("x", real=True)
            body = self.walk(function(x), horizon, active)
            return sp.Limit(sp.Derivative(body, (x, primes)), x, use.arguments[0])
        if hatted := re.fullmatch(r"\\hat\{(.*)\}", use.head):
            value = self.walk(Named(hatted[1], *use.args[1:]), horizon, active)
            at_one = {name: _at_load_one(name) for name in value.atoms(Named)}
            if None not in at_one.values() and not value.has(*OPERATORS):
                return value.xreplace(at_one)
        return use


def _at_load_one(name: Named) -> sp.Expr | None:
    if name == names.LOAD:
        return sp.S.One
    if name.signature not in PARAMETERS:
        return None
    moves = name.head in (r"\lambda", r"\Lambda", r"\rho")
    return Named(rf"\hat{{{name.head}}}", name.sub) if moves else name


def _body(definition: Definition, use: Named) -> sp.Basic:
    name, body, place = plain(use()), definition.body, definition.place
    if body is None:
        raise UnknownNameError(
            f"the definition of {name} at {place} was not read", "mend that first"
        )
    wanted = definition.name.arguments
    if not all(isinstance(x, Named) or is_index(x) for x in wanted):
        raise NoResultError(f"{name} is defined at {place} for particular arguments only")
    renamed = not wanted and isinstance(body, Named) and not body.arguments
    if len(use.arguments) != len(wanted) and not renamed:
        raise NoResultError(f"{name} is defined at {place} with {len(wanted)} arguments")
    return body
