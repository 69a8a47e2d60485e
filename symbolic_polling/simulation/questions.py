"""A quantity of the notation, as a function of what a replication measures."""

from __future__ import annotations

from dataclasses import dataclass, replace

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
from symbolic_polling.model.routes import require_one_visit
from symbolic_polling.simulation.measures import (
    OF_CUSTOMERS,
    OF_ROUNDS,
    OF_STATE,
    POSITION,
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
_TIMED_CHOICES = (
    "ask for moments or probabilities of W or T, or jointly of V, N and S, as in E[V_1 V_2] or "
    "P(N_1 = 0, S = 1)"
)


@dataclass(frozen=True)
class Question:
    """``formula`` has one symbol for each of the ``measures``."""

    formula: sp.Expr
    measures: dict[sp.Symbol, Measure]


class _Reader:
    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.symbols: dict[Measure, sp.Symbol] = {}
        own = {name: name for name in (OF_CUSTOMERS if plan.timers else VARIABLES)}
        self.variables = own | OF_STATE if plan.timers else own

    def refusal(self, cause: str) -> NoResultError:
        return NoResultError(cause, _TIMED_CHOICES if self.plan.timers else _CHOICES)

    def variable(self, name: sp.Basic) -> tuple[str, str]:
        """The random variable of this name, and its subscript."""
        variable = self.variables.get(name.head) if isinstance(name, Named) else None
        if variable is None or name.order or name.arguments or (variable == POSITION and name.sub):
            raise self.refusal(f"the simulator does not measure {name}")
        key = ",".join(map(str, name.sub))
        if key == EVERYONE and variable in (*OF_CUSTOMERS, POSITION):
            return variable, key
        keys = [k for k in self.plan.members if k.isdigit() or (k and variable not in OF_ROUNDS)]
        if key not in keys:
            shown = ", ".join(keys if len(keys) < 10 else [*keys[:8], "..."])
            remedy = f"give {name.head} a subscript: {shown}"
            raise NotationError(f"the model has no {name}", remedy)
        if variable in OF_ROUNDS:
            require_one_visit(self.plan.order, int(key), name)
        return variable, key

    def symbol(self, factors: list[Measure]) -> sp.Expr:
        """The symbol for the mean of a product."""
        if not factors:
            return sp.S.One
        joint = self.plan.timers and all(f.variable in OF_STATE.values() for f in factors)
        if len({(f.variable, f.key) for f in factors}) > 1 and not joint:
            raise self.refusal("the simulator measures one random variable at a time")
        measure = replace(factors[0], others=tuple(factors[1:]))
        return self.symbols.setdefault(measure, sp.Dummy(real=True))

    def expectation(self, inside: sp.Expr) -> sp.Expr:
        if inside.is_number:
            return inside
        if inside == Named("C") and not self.plan.timers:
            return self.symbol([Measure("C", "1")])
        names = sorted(inside.atoms(Named), key=str) or [inside]
        variables, xs = list(map(self.variable, names)), [sp.Dummy() for _ in names]
        body = inside.xreplace(dict(zip(names, xs, strict=True)))
        if body.free_symbols != set(xs) or body.atoms(*_OPERATORS) or not body.is_polynomial(*xs):
            raise self.refusal("only whole powers of a random variable are measured")
        too_high = any(power.has(*xs) and power.exp > MAX_POWER for power in body.atoms(sp.Pow))
        if too_high or (polynomial := sp.Poly(body, *xs)).total_degree() > MAX_POWER:
            cause = "a simulation cannot estimate so high a moment"
            raise NoResultError(cause, f"ask for an order up to {MAX_POWER}")
        return sp.Add(
            *(
                factor
                * self.symbol([Measure(*v, n) for v, n in zip(variables, ns, strict=True) if n])
                for ns, factor in polynomial.terms()
            )
        )

    def event(self, relation: sp.Basic) -> Measure:
        if not isinstance(relation, sp.core.relational.Relational):
            raise self.refusal(f"{relation} is no comparison")
        if relation.lhs.is_number:
            relation = relation.reversed
        variable, level = self.variable(relation.lhs), relation.rhs
        if not level.is_comparable or relation.rel_op not in RELATIONS:
            raise self.refusal(f"{relation.lhs} is not compared with a number")
        return Measure(*variable, 0, relation.rel_op, float(level))

    def read(self, node: sp.Basic) -> sp.Expr:
        if isinstance(node, Probability):
            return self.symbol(list(map(self.event, node.args)))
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
        raise reader.refusal("the simulator cannot work this formula out")
    if unknown or not measures:
        what = min(map(str, unknown)) if unknown else "a constant"
        raise reader.refusal(f"the simulator does not measure {what}")
    return Question(formula, dict(sorted(measures.items(), key=lambda item: repr(item[1]))))
