"""What the letters of a claim are: the model's names, variables, indices, or unknown."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from itertools import islice, product

import sympy as sp

from symbolic_polling.algebra.nodes import SIZE, Expectation, Indicator, Named, Probability
from symbolic_polling.algebra.ranges import RANGED, is_index, put, written_out
from symbolic_polling.errors import NoResultError
from symbolic_polling.model.names import LOAD
from symbolic_polling.model.values import parameter
from symbolic_polling.notation.reading.magnitude import require_small
from symbolic_polling.quantities import analysis
from symbolic_polling.quantities.parameters import PARAMETERS
from symbolic_polling.quantities.questions import variable_name
from symbolic_polling.quantities.resolver import Resolver
from symbolic_polling.verify.arrays import require_explicit
from symbolic_polling.verify.scope import Definition, OpenCaseError, Scope

Values = Mapping[sp.Basic, sp.Basic]

_VARIABLES = {*"stuxyz", r"\omega", r"\theta"}
_TYPE_ABOVE = ("f", "k", r"\hat{k}", r"\mathbf{K}", r"\hat{\mathbf{K}}")
_JUMPS = (sp.Abs, sp.floor, sp.ceiling, sp.Max, sp.Min, sp.Piecewise, Indicator)
_COUNTING = (
    Named,
    Expectation,
    Probability,
    Indicator,
    sp.Piecewise,
    sp.binomial,
    sp.factorial,
    sp.Derivative,
    *RANGED,
)
_COUNTED = 5  # the values tried of an index that has no upper bound
_MOST_INSTANCES = 2000


def _varying(expr: sp.Basic, resolver: Resolver, scope: Scope) -> Iterator[sp.Basic]:
    """The parts of a formula in which a letter can only be a variable."""
    for node in sp.preorder_traversal(expr):
        if isinstance(node, Named) and scope.vocabulary.is_function(*node.signature):
            yield from node.arguments
        elif isinstance(node, Probability):
            yield node
        elif isinstance(node, Expectation):
            for power in node.atoms(sp.Pow, sp.exp):
                if any(map(resolver.is_random, power.as_base_exp()[1].atoms(Named))):
                    yield power


def _variables(
    parts: sp.Tuple, conditions: sp.Tuple, resolver: Resolver, scope: Scope
) -> dict[Named, sp.Symbol]:
    def is_letter(node: Named) -> bool:
        bare = not node.order and not node.arguments and all(n.is_Integer for n in node.sub)
        return bare and node.signature not in resolver.meanings

    places = [*_varying(parts, resolver, scope), conditions]
    found = {n for place in places for n in place.atoms(Named) if n.head in _VARIABLES}
    for operator in parts.atoms(*analysis.OPERATORS):
        found |= {v for v in analysis.variables(operator) if isinstance(v, Named)}
    return {letter: parameter(variable_name(letter)) for letter in found if is_letter(letter)}


def _sequences(parts: sp.Tuple, resolver: Resolver, scope: Scope) -> frozenset[str]:
    """The letters of which there is a variable for each queue or class, as in f(z_1, …, z_N)."""
    found = (name for place in _varying(parts, resolver, scope) for name in place.atoms(Named))
    return frozenset(
        name.head
        for name in found
        if name.head in _VARIABLES and name.signature[1:] == (1, 0) and not name.arguments
        if not name.sub[0].is_Integer and not scope.vocabulary.is_name(*name.signature)
    )


def _member(name: Named, sequences: frozenset[str], resolver: Resolver) -> sp.Basic:
    """The symbol that z_2 or p_2 is, once the index of z_i or p_i has a value."""
    if name.signature[1:] != (1, 0) or name.arguments or name.sub[0].free_symbols:
        return name
    if name.head in sequences:
        return parameter(variable_name(name))
    if name.signature in resolver.meanings and name.head not in ("p", "q"):
        return name
    spellings = (variable_name(name), variable_name(name).replace("_", ""))
    return next(filter(None, map(resolver.system.parameters.get, spellings)), name)


def _in_symbols(expr: sp.Basic, resolver: Resolver) -> sp.Basic:
    """A derivative or a limit in λ₁ as one in the model's symbol for it, if there is one."""
    acted_on = {v for node in expr.atoms(*analysis.OPERATORS) for v in analysis.variables(node)}
    given = (v for v in acted_on - {LOAD} if isinstance(v, Named) and v.signature in PARAMETERS)
    values = {name: resolver.unfold(name) for name in given if not name.free_symbols}
    return expr.xreplace({name: value for name, value in values.items() if value.is_Symbol})


def _subscripts(expr: sp.Basic) -> Iterator[sp.Basic]:
    for name in expr.atoms(Named):
        yield from (part for part in name.sub if not (isinstance(part, Named) or part.is_Matrix))
        yield from name.order[: name.head in _TYPE_ABOVE]


def _queue_indices(expr: sp.Basic) -> set[sp.Symbol]:
    """The indices in a subscript, and those that bound a range of such an index."""
    found = {s for part in _subscripts(expr) for s in part.free_symbols}
    limits = [limit for node in expr.atoms(*RANGED) for limit in node.limits]
    for _ in limits:
        for variable, *ends in limits:
            if variable in found or sp.Tuple(*ends).has(SIZE):
                found |= sp.Tuple(*ends).free_symbols
    return found


def holds(condition: sp.Basic) -> bool | None:
    """The truth of a relation between numbers, which the reader leaves unevaluated."""
    if isinstance(condition, sp.And | sp.Or):
        parts = [holds(part) for part in condition.args]
        return None if None in parts else (all if isinstance(condition, sp.And) else any)(parts)
    value = condition.func(*condition.args) if condition.args else condition
    return bool(value) if value in (sp.true, sp.false) else None


@dataclass(frozen=True)
class Formula:
    """A claim that is ready to be tried.

    ``queues`` are the free indices that range over the queues, and ``counters`` the others.
    ``unknown`` are the names that nobody defined. ``least`` is the fewest queues that it names.
    """

    left: sp.Basic
    sign: str
    right: sp.Basic
    conditions: tuple[sp.Basic, ...]
    written_out: Callable[[sp.Basic, sp.Expr], sp.Basic]
    variables: tuple[sp.Symbol, ...]
    queues: tuple[sp.Symbol, ...]
    counters: tuple[sp.Symbol, ...]
    unknown: tuple[sp.Basic, ...]
    least: int
    sequences: frozenset[str]

    @classmethod
    def of(
        cls,
        sides: tuple[sp.Basic, str, sp.Basic],
        conditions: tuple[sp.Basic, ...],
        scope: Scope,
        resolver: Resolver,
        ignore: Callable[[Definition], bool],
    ) -> Formula:
        left, sign, right = sides
        written = sp.Tuple(left, right)
        try:
            parts = scope.expand(written, SIZE, ignore=ignore, lenient=True)
        except OpenCaseError:
            parts = written
        given = sp.Tuple(*(c for c in conditions if not isinstance(c, sp.Eq)))
        letters = _variables(sp.Tuple(written, parts), given, resolver, scope)
        sequences = _sequences(sp.Tuple(written, parts), resolver, scope)
        _refuse_operators(parts)

        def expanded(expr: sp.Basic, size: sp.Expr) -> sp.Basic:
            expr = written_out(scope.expand(expr, size, ignore=ignore))
            members = {name: _member(name, sequences, resolver) for name in expr.atoms(Named)}
            members = {name: symbol for name, symbol in members.items() if symbol.is_Symbol}
            return _in_symbols(require_explicit(expr).xreplace(letters | members), resolver)

        def is_known(name: Named) -> bool:
            first = Named(name.head, [sp.S.One] * len(name.sub), *name.args[2:])
            numbered = name.free_symbols or name.head in sequences
            return bool(
                scope.vocabulary.is_name(*name.signature)
                or name in letters
                or (numbered and _member(first, sequences, resolver).is_Symbol)
            )

        whole = sp.Tuple(written, parts)
        free = sorted((s for s in whole.free_symbols if s.is_integer and s != SIZE), key=str)
        queues = _queue_indices(whole)
        queues |= {s for c in conditions if c.has(SIZE) for s in c.free_symbols}
        # An index that counts nothing is a letter like any other.
        counting = sp.Tuple(*conditions, *whole.atoms(*_COUNTING))
        exponents = sp.Tuple(*(power.exp for power in whole.atoms(sp.Pow)))
        unknown = [s for s in free if not counting.has(s) and not exponents.has(s)]
        unknown += [name for name in parts.atoms(Named) if not is_known(name)]
        unknown += [
            side for side in (left, right) if side in letters and parts.has(side)
        ]  # an equation to solve
        numbers = [int(part) for part in _subscripts(parts) if part.is_Integer]
        numbers += [1 - int(part - SIZE) for part in _subscripts(parts) if (part - SIZE).is_Integer]
        used = (
            parts.xreplace(letters).free_symbols
            | sp.Tuple(*conditions).xreplace(letters).free_symbols
        )
        return cls(
            left,
            sign,
            right,
            conditions,
            expanded,
            tuple(sorted(used & set(letters.values()), key=str)),
            tuple(s for s in free if s in queues),
            tuple(s for s in free if s not in queues),
            tuple(sorted(set(unknown), key=str)),
            max([1, *numbers]),
            sequences,
        )

    @property
    def has_variables(self) -> bool:
        return bool(self.variables or self.sequences)

    def variables_at(self, indices: Values, size: sp.Expr) -> list[sp.Symbol]:
        """The variables, with the members of the sequences that these values bring in."""
        if not self.sequences:
            return list(self.variables)
        stems = tuple(head.lstrip("\\") + "_" for head in self.sequences)
        found = self.at(sp.Tuple(self.left, self.right), indices, size).free_symbols
        return sorted({*self.variables, *(s for s in found if s.name.startswith(stems))}, key=str)

    def ends(self, index: sp.Symbol, size: sp.Expr) -> tuple[int, int | None]:
        """The least and the greatest value that the conditions name for an index, if they do."""
        lows, highs, listed = [], [], []
        for relation in sp.Tuple(*self.conditions).atoms(sp.Rel):
            other = (relation.rhs if relation.lhs == index else relation.lhs).xreplace({SIZE: size})
            if index not in relation.args or not other.is_Integer or isinstance(relation, sp.Ne):
                continue
            if isinstance(relation, sp.Eq):
                listed.append(int(other))
            elif relation in self.conditions:
                strict = relation.rel_op in "<>"
                if relation.lts == index:
                    highs.append(int(other) - strict)
                else:
                    lows.append(int(other) + strict)
        if listed and any(_lists(condition, index) for condition in self.conditions):
            return min(listed), max(listed)
        return max(lows, default=1), min(highs, default=None)

    def instances(self, size: int) -> Iterator[Values]:
        """The values of the free indices that meet the conditions on them and on N."""
        named = sp.Tuple(*self.conditions).free_symbols
        spare = sorted((s for s in named if is_index(s)), key=str)
        indices = list(dict.fromkeys([*self.queues, *self.counters, *spare]))
        ranges = []
        for index in indices:
            low, high = self.ends(index, sp.Integer(size))
            if high is None:
                high = low + _COUNTED - 1 if index in self.counters else size
            ranges.append(range(low, high + 1))
        plain = [c for c in self.conditions if not c.has(Named)]
        for count, numbers in enumerate(product(*(islice(r, _MOST_INSTANCES) for r in ranges))):
            if count >= _MOST_INSTANCES - 1:
                raise NoResultError("the free indices take too many values", "fix some of them")
            values = dict(zip(indices, map(sp.Integer, numbers), strict=True))
            known = {**values, SIZE: sp.Integer(size)}
            if all(holds(put(c, known)) is not False for c in plain):
                yield values

    def at(self, expr: sp.Basic, values: Values, size: sp.Expr) -> sp.Basic:
        """A part of the claim in our own names, for these values of the indices."""
        require_small(expr, {**values, SIZE: size})
        return self.written_out(put(expr, values), size)


def _lists(condition: sp.Basic, index: sp.Symbol) -> bool:
    options = sp.Or.make_args(condition)
    return all(isinstance(option, sp.Eq) and option.lhs == index for option in options)


def _refuse_operators(expr: sp.Basic) -> None:
    for operator in expr.atoms(*analysis.OPERATORS):
        if any(variable.is_integer for variable in analysis.variables(operator)):
            raise NoResultError("limits and derivatives in N or in an index are not worked out")
        if isinstance(operator, sp.Limit) and isinstance(operator.args[1], Named):
            point, side = operator.args[2:]
            if point.could_extract_minus_sign() or (point == 0 and str(side) == "-"):
                raise NoResultError("a variable is taken to be positive", "change its sign")
        moving = (x for x in operator.atoms(*_JUMPS) if x.has(*analysis.variables(operator)))
        if any(True for _ in moving):
            raise NoResultError("limits and derivatives at a kink or a jump are not worked out")
