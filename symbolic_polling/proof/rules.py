"""Equations that have been established, as rules that rewrite their left side."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import sympy as sp

from symbolic_polling.algebra.nodes import SIZE, Dot, Named, Vector
from symbolic_polling.algebra.ranges import RANGED, outermost, put, relettered
from symbolic_polling.proof.universe import Scope, Universe


def key_of(node: Any) -> Any:
    """What a rule and a node must have in common to match."""
    if isinstance(node, Named):
        return node.signature
    if isinstance(node, Dot) or not node.args or node.is_Add or node.is_Mul or node.is_Pow:
        return type(node)
    return type(node), key_of(node.args[0])


@dataclass(frozen=True, eq=False)
class Rule:
    """``pattern`` equals ``value`` for all ``blanks``, as long as the indices among them stay in
    ``scope``. ``step`` is the label of the step that says so. The pattern depends on the
    ``hidden`` symbols, though it does not show them."""

    pattern: sp.Basic
    value: sp.Basic
    blanks: frozenset[sp.Symbol]
    scope: Scope
    step: str
    hidden: frozenset[sp.Symbol] = frozenset()

    @cached_property
    def recursive(self) -> bool:
        """Whether the value holds the pattern's name at another index."""
        nodes = () if isinstance(self.pattern, Dot) else sp.preorder_traversal(self.value)
        return bool(self.scope) and any(key_of(node) == key_of(self.pattern) for node in nodes)

    @cached_property
    def lists(self) -> bool:
        return bool(self.value.has(Vector))

    @cached_property
    def pinned(self) -> frozenset[sp.Symbol]:
        """The symbols of which the rule speaks for one value only."""
        return frozenset(self.pattern.free_symbols - self.blanks - {SIZE}) | self.hidden

    def matches(self, pattern: Any, node: Any, found: dict[sp.Symbol, sp.Expr]) -> bool:
        if pattern in self.blanks:
            return bool(found.setdefault(pattern, node) == node)
        if not pattern.args or pattern.is_Add or pattern.is_Mul:
            blanks = pattern.free_symbols & self.blanks
            return pattern == node and all(self.matches(blank, blank, found) for blank in blanks)
        if type(pattern) is not type(node) or len(pattern.args) != len(node.args):
            return False
        return all(self.matches(*pair, found) for pair in zip(pattern.args, node.args, strict=True))

    def applied(self, node: Any, scope: Scope, universe: Universe) -> sp.Basic | None:
        """What ``node`` becomes. A product is searched for the pattern's run of factors."""
        if not self.blanks and not isinstance(node, Dot):
            return self.value if node == self.pattern else None
        runs = [((), node, ())]
        if isinstance(node, Dot):
            width, args = len(self.pattern.args), node.args
            runs = [
                (args[:n], Dot(*args[n : n + width]), args[n + width :])
                for n in range(len(args) - width + 1)
            ]
        for before, part, after in runs:
            found: dict[sp.Symbol, sp.Expr] = {}
            if self.matches(self.pattern, part, found) and all(
                universe.within(found[index], span, scope) for index, span in self.scope.items()
            ):
                value = put(self.value, found)
                return Dot(*before, value, *after) if before or after else value
        return None


def rule_from(left: Any, right: Any, scope: Scope, step: str) -> Rule | None:
    """The rule in an equation, if its left side is one term that fixes all its indices."""
    if not left.args or left.is_Add or left.is_Mul or left.is_Pow or isinstance(left, RANGED):
        return None
    blanks = frozenset(left.free_symbols - {SIZE})
    return Rule(left, right, blanks, scope, step) if scope.keys() <= blanks else None


class Rulebook:
    """Rules in the order in which they were established. Of two that apply, the later is taken."""

    def __init__(self, universe: Universe, rules: Sequence[Rule] = ()) -> None:
        self.universe, self.rules = universe, tuple(rules)
        self.age = {rule: n for n, rule in enumerate(self.rules)}
        self._by_key: dict[Any, list[Rule]] = {}
        self._closed: dict[sp.Basic, tuple[Rule, sp.Basic] | None] = {}
        for rule in reversed(self.rules):
            self._by_key.setdefault(key_of(rule.pattern), []).append(rule)

    @cached_property
    def hidden(self) -> frozenset[sp.Symbol]:
        return frozenset().union(*(rule.hidden for rule in self.rules))

    @cached_property
    def _pinned(self) -> frozenset[sp.Symbol]:
        return frozenset().union(*(rule.pinned for rule in self.rules))

    def plus(self, rules: Sequence[Rule]) -> Rulebook:
        return Rulebook(self.universe, (*self.rules, *rules)) if rules else self

    def candidates(self, node: Any, scope: Scope) -> Iterator[tuple[Rule, sp.Basic]]:
        for rule in self._by_key.get(key_of(node), ()):
            if (value := rule.applied(node, scope, self.universe)) is not None:
                yield rule, value

    def walk(self, expr: Any, scope: Scope, visit: Callable[[Any, Scope], Any]) -> Any:
        """``expr`` with what ``visit`` returns for a node in its place. It is not asked about
        what lies inside such a node."""
        done: dict[sp.Basic, Any] = {}

        def one(node: Any) -> Any:
            if not node.args:
                return node
            if node not in done:
                value = visit(node, scope)
                done[node] = inside(node) if value is None else value
            return done[node]

        def inside(node: Any) -> Any:
            if isinstance(node, RANGED):
                if outermost(node)[1] in self._pinned:
                    node = relettered(node, self._pinned | node.free_symbols)
                term, index, low, high = outermost(node)
                lows, highs = (self.universe.ends(end, scope) for end in (low, high))
                inner = {other: span for other, span in scope.items() if other != index}
                inner |= {index: (lows[0], highs[1])} if lows and highs else {}
                new = self.walk(term, inner, visit), one(low), one(high)
                return node if new == (term, low, high) else node.func(new[0], (index, *new[1:]))
            args = tuple(map(one, node.args))
            return node if args == node.args else node.func(*args)

        return one(expr)

    def latest(self, expr: Any, scope: Scope, listable: bool) -> tuple[Rule, Any] | None:
        """``expr`` rewritten by the latest rule that applies to it, and lists no entries.

        A recursion comes last, and is taken one step at a time from its lowest index. If the
        values of the indices are ``listable``, nothing is done once a later rule awaits them.
        """
        found: dict[Rule, list[sp.Basic]] = {}
        waiting = [-1]

        def note(node: Any, scope: Scope) -> None:
            if first := self.first(node, scope):
                if not first[0].lists:
                    found.setdefault(first[0], []).append(node)
            elif listable and isinstance(node, Named) and node.sub and node.has(*scope):
                rules = self._by_key.get(key_of(node), ())
                if rules and not any(rule.scope for rule in rules):
                    waiting.append(self.age[rules[0]])

        self.walk(expr, scope, note)
        if not found or max(waiting) > max(map(self.age.__getitem__, found)):
            return None
        rule = max(found, key=lambda rule: (not rule.recursive, self.age[rule]))
        chosen = [min(found[rule], key=sp.default_sort_key)] if rule.recursive else found[rule]

        def apply(node: Any, scope: Scope) -> Any:
            return rule.applied(node, scope, self.universe) if node in chosen else None

        return rule, self.walk(expr, scope, apply)

    def first(self, node: Any, scope: Scope) -> tuple[Rule, sp.Basic] | None:
        if scope:
            return next(self.candidates(node, scope), None)
        if node not in self._closed:
            self._closed[node] = next(self.candidates(node, scope), None)
        return self._closed[node]

    def all_at_once(self, expr: Any, scope: Scope, used: set[Rule]) -> Any:
        def apply(node: Any, scope: Scope) -> Any:
            if (found := self.first(node, scope)) is None:
                return None
            used.add(found[0])
            return found[1]

        return self.walk(expr, scope, apply)
