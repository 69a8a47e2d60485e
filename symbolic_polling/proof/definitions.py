"""What a definition must meet, so that it cannot contradict what is known.

Its name is new, and unfolding it does not lead back to it, but for a recursion that moves an index
one way. A function may also be defined by an equation that holds it, as the transform of a busy
period is; that the equation has a solution is then taken on trust.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import sympy as sp

from symbolic_polling.algebra.nodes import Compose, Curvature, Dot, Entry, Jacobian, Named, Operator
from symbolic_polling.algebra.ranges import RANGED, relettered
from symbolic_polling.proof.rules import Rule, Rulebook, key_of
from symbolic_polling.proof.universe import Scope, Universe


def _head(node: Any) -> Any:
    return node.args[0] if isinstance(node, Entry) else node


def _names(rule: Rule) -> Iterator[sp.Basic]:
    """What the value of a rule mentions. No bound index has the letter of a free one."""
    value = relettered(rule.value, frozenset(rule.scope) | rule.value.free_symbols)
    seen, waiting = set(), [value]
    while waiting:
        if (node := waiting.pop()) not in seen:
            seen.add(node)
            if isinstance(node, Named | Operator):
                yield node
            whole = not isinstance(node, Entry) or not isinstance(node.args[0], Named)
            waiting += node.args if whole else node.args[1:]


class Definitions:
    def __init__(self, universe: Universe) -> None:
        self.universe = universe
        self._mentions: dict[Rule, dict[Any, list[sp.Basic]]] = {}

    def _apart(self, one: Any, other: Any, scopes: tuple[Scope, Scope]) -> bool:
        """Whether two names, or parts of names, differ for all values of their indices."""
        if isinstance(one, Entry) != isinstance(other, Entry):
            one, other = _head(one), _head(other)
        if not (one.free_symbols or other.free_symbols):
            return bool(one != other)
        if any(x.is_Atom or x.is_Add or x.is_Mul or x.is_Pow for x in (one, other)):
            a, b = map(self.universe.ends, (one, other), scopes)
            before = self.universe.at_most
            return bool(a and b and (before(a[1] + 1, b[0]) or before(b[1] + 1, a[0])))
        if type(one) is not type(other) or len(one.args) != len(other.args):
            return True
        pairs = () if isinstance(one, RANGED) else zip(one.args, other.args, strict=True)
        return any(self._apart(a, b, scopes) for a, b in pairs)

    def _mentioned(self, rule: Rule, by: Rule) -> list[sp.Basic]:
        """The names in the value of ``by`` to which ``rule`` may apply."""
        if by not in self._mentions:
            self._mentions[by] = {}
            for name in _names(by):
                self._mentions[by].setdefault(key_of(_head(name)), []).append(name)
        names = self._mentions[by].get(key_of(_head(rule.pattern)), ())
        return [x for x in names if not self._apart(x, rule.pattern, (by.scope, rule.scope))]

    def _leads_back(self, rule: Rule, book: Rulebook) -> bool:
        others, waiting = set(book.rules), [rule]
        while waiting:
            later = waiting.pop()
            found = {other for other in others if self._mentioned(later, other)}
            if any(self._mentioned(other, rule) for other in found):
                return True
            others -= found
            waiting += found
        return False

    def _moves_one_way(self, rule: Rule) -> bool:
        ways = set()
        for name in self._mentioned(rule, rule):
            if name == rule.pattern and isinstance(name, Named) and name.arguments:
                continue
            found: dict[sp.Symbol, sp.Expr] = {}
            if not rule.matches(rule.pattern, name, found):
                return False
            shift = next((found[i] - i for i in rule.scope if found[i] != i), sp.S.Zero)
            if not shift.is_Integer or shift == 0:
                return False
            ways.add((next(i for i in rule.scope if found[i] != i), shift > 0))
        return len(ways) < 2

    def fault(self, rule: Rule, book: Rulebook) -> str:
        """Why a rule is no definition after those in the book, or nothing."""
        if isinstance(_head(rule.pattern), Dot | Jacobian | Curvature | Compose):
            return "what is defined is no new name"
        key = key_of(_head(rule.pattern))
        for other in book.rules:
            if key_of(_head(other.pattern)) == key and not self._apart(
                rule.pattern, other.pattern, (rule.scope, other.scope)
            ):
                return "a name is defined twice"
        if not self._moves_one_way(rule) or self._leads_back(rule, book):
            return "a definition is circular"
        return ""
