"""What the letters of a claim are: the model's names, variables, indices, or unknown."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from itertools import islice, product

import sympy as sp

from symbolic_polling.algebra.nodes import SIZE, Expectation, Indicator, Named, Probability
from symbolic_polling.algebra.ranges import RANGED, is_index, put, written_out
from symbolic_polling.errors import NoResultError
from symbolic_polling.model.values import parameter
from symbolic_polling.quantities import analysis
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


def _subscripts(expr: sp.Basic) -> Iterator[sp.Basic]:
    for name in expr.atoms(Named):
        yield from (part for part in name.sub if not isinstance(part, Named))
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
        _refuse_operators(parts)

        def expanded(expr: sp.Basic, size: sp.Expr) -> sp.Basic:
            expr = written_out(scope.expand(expr, size, ignore=ignore))
            return require_explicit(expr).xreplace(letters)

        whole = sp.Tuple(written, parts)
        free = sorted((s for s in whole.free_symbols if s.is_integer and s != SIZE), key=str)
        queues = _queue_indices(whole)
        queues |= {s for c in conditions if c.has(SIZE) for s in c.free_symbols}
        # An index that counts nothing is a letter like any other.
        counting = sp.Tuple(*conditions, *whole.atoms(*_COUNTING))
        exponents = sp.Tuple(*(power.exp for power in whole.atoms(sp.Pow)))
        unknown = [s for s in free if not counting.has(s) and not exponents.has(s)]
        is_name = scope.vocabulary.is_name
        unknown += [n for n in parts.atoms(Named) if not is_name(*n.signature) and n not in letters]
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
        )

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
