"""Small changes to the formulas of the heavy-traffic derivations.

``python -m proof.mutants [MODEL...]``, run in tests/, tries every one of them.
"""

import sys
from collections import Counter
from copy import copy
from dataclasses import dataclass, replace
from functools import cache
from itertools import product
from unittest.mock import patch

import sympy as sp
from proof.instance import Instance

from symbolic_polling import Deterministic, Erlang, Exponential, Model, Queue, load
from symbolic_polling.algebra.nodes import SIZE, Entry, Named, Vector
from symbolic_polling.algebra.ranges import RANGED, is_index, is_phase
from symbolic_polling.proof.check import Checker
from symbolic_polling.proof.content import Display, Formula, Role
from symbolic_polling.proof.prover import Goal, Prover
from symbolic_polling.proof.steps import Draft
from symbolic_polling.quantities.resolver import Resolver
from symbolic_polling.writeup.heavy_traffic import drafts, layout_of

BUILT_IN = ("gated", "exhaustive", "two-phase-gated", "globally-gated", "k-phase-gated")
MODELS = (*BUILT_IN, "mixed")
_MIXED = [
    Queue(1, Exponential("1/5"), Deterministic(1), "exhaustive"),
    Queue(2, Deterministic("1/7"), Exponential("1/2"), "two-phase-gated"),
    Queue(1, Erlang(2, "3/10"), Exponential(2), "gated"),
]


@dataclass(frozen=True)
class Mutant:
    """Term ``position`` of ``formula`` becomes ``term``."""

    kind: str
    formula: Formula
    position: int
    term: sp.Basic

    @property
    def terms(self):
        terms = self.formula.terms
        return (*terms[: self.position], self.term, *terms[self.position + 1 :])

    def within(self, draft):
        def changed(block):
            if not isinstance(block, Display):
                return block
            new = replace(self.formula, terms=self.terms)
            formulas = (new if f is self.formula else f for f in block.formulas)
            return replace(block, formulas=tuple(formulas))

        statement, proof = (tuple(map(changed, part)) for part in (draft.statement, draft.proof))
        return replace(draft, statement=statement, proof=proof)

    def __str__(self):
        return f"{self.formula.terms[self.position]} -> {self.term}"


def _shifts(items):
    for n, item in enumerate(items):
        for by in (1, -1):
            yield "index", (*items[:n], item + by, *items[n + 1 :])


def _in_each(items):
    for n, item in enumerate(items):
        for kind, new in _changes(item):
            yield kind, (*items[:n], new, *items[n + 1 :])


def _changes(node):
    """Each expression that differs from ``node`` in one place."""
    if node.is_Number:
        yield "constant", node * sp.Float(1.001, 6) if node.is_Float else node + 1
    elif isinstance(node, sp.MatrixBase):
        yield from ((kind, type(node)(*node.shape, x)) for kind, x in _in_each(tuple(node)))
    elif isinstance(node, Named):
        head, sub, order, arguments = node.head, node.sub, node.order, node.arguments
        yield from ((kind, Named(head, x, order, arguments)) for kind, x in _shifts(sub))
        yield from ((kind, Named(head, sub, x, arguments)) for kind, x in _shifts(order))
        yield from ((kind, node(*x)) for kind, x in _in_each(arguments))
    elif isinstance(node, Entry):
        yield from ((kind, Entry(x, *node.args[1:])) for kind, x in _changes(node.args[0]))
        yield from ((kind, Entry(node.args[0], *x)) for kind, x in _shifts(node.args[1:]))
    elif node.is_Relational:
        yield from ((kind, node.func(node.lhs, *x)) for kind, x in _shifts((node.rhs,)))
    elif isinstance(node, (*RANGED, sp.Integral)):
        limits = tuple(node.limits)
        yield from ((kind, node.func(x, *limits)) for kind, x in _changes(node.function))
        for n, (variable, *ends) in enumerate(limits):
            for kind, x in _shifts(tuple(ends)):
                yield kind, node.func(node.function, *limits[:n], (variable, *x), *limits[n + 1 :])
    elif isinstance(node, sp.Derivative | sp.Subs | sp.Limit):
        yield from ((kind, node.func(x, *node.args[1:])) for kind, x in _changes(node.args[0]))
    else:
        if node.is_Add or node.is_Mul:
            kind = "term" if node.is_Add else "factor"
            for n in range(len(node.args)):
                yield kind, node.func(*node.args[:n], *node.args[n + 1 :])
        yield from ((kind, node.func(*x)) for kind, x in _in_each(node.args))


def mutants(draft, roles=(Role.CLAIM,)):
    """A shifted index, a dropped term or factor, or a changed constant, at each place."""
    for block in draft.displays():
        for formula in (f for f in block.formulas if f.role in roles):
            for position, term in enumerate(formula.terms):
                found = {new: kind for kind, new in _changes(term)}
                if not isinstance(term, Vector) and term != 0:
                    found.setdefault(2 * term, "constant")
                for new, kind in found.items():
                    if new != term:
                        yield Mutant(kind, formula, position, new)


def branch(checker):
    """A checker that knows what this one does, and learns on its own."""
    other = copy(checker)
    other.steps, other.divisors = dict(checker.steps), set(checker.divisors)
    other._homes = dict(checker._homes)
    return other


class _Failed(Exception):
    pass


@dataclass(frozen=True)
class Stage:
    """A draft, a checker that has seen those before it, and the goals that it then proved."""

    draft: Draft
    checker: Checker
    verdict: str
    goals: tuple[Goal, ...]

    def proves(self, mutant):
        """Whether the step is proved with this change. To save time, the goals that the change
        leaves alone are taken as proved, and the check ends at the first that fails."""
        real = Prover.holds

        def holds(prover, goal):
            if (not goal.assumed and goal in self.goals) or real(prover, goal):
                return True
            raise _Failed

        changed = mutant.within(self.draft)
        try:
            with patch.object(Prover, "holds", holds):
                branch(self.checker).add(changed)
        except _Failed:
            return False
        return branch(self.checker).add(changed).verdict == "proved"


@cache
def stages(name):
    resolver = Resolver(Model(_MIXED) if name == "mixed" else load(name), False)
    layout = layout_of(resolver)
    checker, found = Checker(layout.universe), []
    for draft in drafts(layout, resolver):
        before = branch(checker)
        with patch.object(Prover, "holds", autospec=True, side_effect=Prover.holds) as holds:
            verdict = checker.add(draft).verdict
        found.append(Stage(draft, before, verdict, tuple(c.args[1] for c in holds.call_args_list)))
    return found


@cache
def instances(name):
    if name == "mixed":
        loads = [sp.Rational(x) for x in ("1/5", "2/7", "3/10")]
        means, seconds = ("1/5", "1/7", "3/10"), ("2/25", "1/49", "27/200")
        return [Instance((0, 2, 1), [x / sum(loads) for x in loads], means, seconds, (1, "1/2", 2))]
    count = {"exhaustive": 0, "two-phase-gated": 2}.get(name, 1)
    found = []
    for weights, phases in (((2, 5), (3, 1)), ((3, 7, 1, 6), (2, 1, 4, 3))):
        size = len(weights)
        found.append(
            Instance(
                phases if name == "k-phase-gated" else (count,) * size,
                [sp.Rational(weight, sum(weights)) for weight in weights],
                *(values[:size] for values in ((2, 3, 7, 5), (5, 11, 53, 29), (3, 1, 2, 7))),
                global_gate=name == "globally-gated",
            )
        )
    return found


def is_harmless(mutant, name):
    """Whether the changed term has the value of the old one, as 2 ψ has where ψ is 0."""
    formula = mutant.formula
    old, symbols = formula.terms[mutant.position], sp.Tuple(*formula.terms, *formula.where)
    indices = sorted((x for x in symbols.free_symbols if is_index(x) or is_phase(x)), key=str)
    beyond = {r.lhs for r in formula.where if r.rhs == SIZE + 1}
    compared = 0
    for instance in instances(name):
        ranges = [
            range(1, (4 if is_phase(x) else instance.size + (x in beyond)) + 1) for x in indices
        ]
        for values in product(*ranges):
            at = dict(zip(indices, values, strict=True))
            if all(instance(relation, at) for relation in formula.where):
                compared += 1
                if not instance.agree(old, mutant.term, at):
                    return False
    return compared > 0


def main(names):
    counts = Counter()
    for name in names:
        for stage in (stage for stage in stages(name) if stage.verdict == "proved"):
            for mutant in mutants(stage.draft):
                found = "not proved"
                if stage.proves(mutant):
                    found = "true and proved" if is_harmless(mutant, name) else "FALSE AND PROVED"
                counts[found] += 1
                if found.isupper():
                    print(found, name, stage.draft.label, mutant)
        print(name, dict(counts), flush=True)
    return counts["FALSE AND PROVED"] > 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:] or MODELS))
