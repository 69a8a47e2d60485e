"""A quantity of the notation, as a function of what a replication measures."""

from __future__ import annotations

from dataclasses import dataclass

import sympy as sp

from symbolic_polling.algebra.nodes import (
    Covariance,
    Expectation,
    Named,
    Probability,
    Variance,
    ungroup,
)
from symbolic_polling.errors import NoResultError, NotationError
from symbolic_polling.simulation.measures import (
    OF_CUSTOMERS,
    OF_ROUNDS,
    RELATIONS,
    VARIABLES,
    Measure,
)
from symbolic_polling.simulation.plan import EVERYONE, Plan

MAX_POWER = 10

_OPERATORS = (Expectation, Variance, Covariance, Probability)
_CHOICES = (
    "ask for moments or probabilities of W, T, N, C, C^*, V or I, as in E[W_1^2], Var(C_1), "
    "P(W_1 > 5) or P(N_1 = 0)"
)


@dataclass(frozen=True)
class Question:
    """``formula`` has one symbol for each of the ``measures``."""

    formula: sp.Expr
    measures: dict[sp.Symbol, Measure]


def _variable(inside: sp.Basic, plan: Plan) -> tuple[Named, str]:
    """The one random variable that ``inside`` has, and its subscript."""
    names = inside.atoms(Named)
    if len(names) > 1:
        raise NoResultError("the simulator measures one random variable at a time", _CHOICES)
    name = next(iter(names), None)
    if name is None or name.head not in VARIABLES or name.order or name.arguments:
        raise NoResultError(f"the simulator does not measure {name or inside}", _CHOICES)
    if inside == name == Named("C"):
        return name, "1"
    key = ",".join(map(str, name.sub))
    if key == EVERYONE and name.head in OF_CUSTOMERS:
        return name, key
    keys = [k for k in plan.members if k.isdigit() or (k and name.head not in OF_ROUNDS)]
    if key not in keys:
        shown = ", ".join(keys if len(keys) < 10 else [*keys[:8], "..."])
        raise NotationError(f"the model has no {name}", f"give {name.head} a subscript: {shown}")
    return name, key


class _Reader:
    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.symbols: dict[Measure, sp.Symbol] = {}

    def symbol(self, measure: Measure) -> sp.Symbol:
        return self.symbols.setdefault(measure, sp.Dummy(real=True))

    def expectation(self, inside: sp.Expr) -> sp.Expr:
        if inside.is_number:
            return inside
        name, key = _variable(inside, self.plan)
        x = sp.Dummy()
        body = inside.xreplace({name: x})
        if body.free_symbols != {x} or body.atoms(*_OPERATORS) or not body.is_polynomial(x):
            raise NoResultError("only whole powers of a random variable are measured", _CHOICES)
        too_high = any(power.has(x) and power.exp > MAX_POWER for power in body.atoms(sp.Pow))
        if too_high or sp.degree(body, x) > MAX_POWER:
            cause = "a simulation cannot estimate so high a moment"
            raise NoResultError(cause, f"ask for an order up to {MAX_POWER}")
        return sp.Add(
            *(
                factor * (self.symbol(Measure(name.head, key, power)) if power else 1)
                for (power,), factor in sp.Poly(body, x).terms()
            )
        )

    def probability(self, node: Probability) -> sp.Expr:
        relation = node.args[0]
        if len(node.args) > 1 or not isinstance(relation, sp.core.relational.Relational):
            raise NoResultError("the simulator measures one comparison at a time", _CHOICES)
        name, key = _variable(relation, self.plan)
        if relation.rhs == name:
            relation = relation.reversed
        level = relation.rhs
        if relation.lhs != name or not level.is_comparable or relation.rel_op not in RELATIONS:
            raise NoResultError(f"{name} is not compared with a number", _CHOICES)
        return self.symbol(Measure(name.head, key, 0, relation.rel_op, float(level)))

    def read(self, node: sp.Basic) -> sp.Expr:
        if isinstance(node, Probability):
            return self.probability(node)
        if isinstance(node, Expectation):
            return self.expectation(node.args[0])
        x, y = node.args[0], node.args[-1]
        return self.expectation(x * y) - self.expectation(x) * self.expectation(y)


def question_of(quantity: sp.Expr, plan: Plan) -> Question:
    """Read a moment, a probability, or any function of those with numbers for coefficients."""
    quantity, reader = ungroup(quantity), _Reader(plan)
    formula = quantity.xreplace({node: reader.read(node) for node in quantity.atoms(*_OPERATORS)})
    measures = {symbol: measure for measure, symbol in reader.symbols.items()}
    unknown = formula.atoms(Named) | (formula.free_symbols - set(measures))
    if formula.has(sp.Sum, sp.Product, sp.Integral) or not isinstance(formula, sp.Expr):
        raise NoResultError("the simulator cannot work this formula out", _CHOICES)
    if unknown or not measures:
        what = min(map(str, unknown)) if unknown else "a constant"
        raise NoResultError(f"the simulator does not measure {what}", _CHOICES)
    return Question(formula, dict(sorted(measures.items(), key=lambda item: repr(item[1]))))
