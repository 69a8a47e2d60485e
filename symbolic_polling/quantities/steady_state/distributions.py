"""Transforms, probabilities, densities and quantiles of the steady state, at any load below 1."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import ClassVar

import sympy as sp

from symbolic_polling.algebra.nodes import Named
from symbolic_polling.errors import NoResultError, NotationError
from symbolic_polling.model.description import PriorityClass, Queue
from symbolic_polling.model.distributions import Deterministic
from symbolic_polling.model.routes import require_one_visit
from symbolic_polling.model.rules import require_little
from symbolic_polling.model.system import Customers, System
from symbolic_polling.polling.transforms.laws import Count, Counts, Time, require_transforms
from symbolic_polling.polling.transforms.nodes import RELATIONS
from symbolic_polling.polling.transforms.nodes import node as special
from symbolic_polling.quantities.family import Family, Signature
from symbolic_polling.quantities.steady_state.variables import BUSY, VARIABLES

_OF_CUSTOMERS = {"W": "wait", "T": "sojourn", BUSY: "busy"}
_OF_QUEUES = {
    "C": "cycle",
    "C^*": "cycle from completion",
    "V": "visit",
    "I": "intervisit",
    "M": "work left",
}
_COUNTS = ("N", "X", "Y")
_TRANSFORMS = {
    ("W^*", 0, 0): "W",
    ("W^*", 1, 0): "W",
    ("T^*", 0, 0): "T",
    ("T^*", 1, 0): "T",
    ("V^*", 1, 0): "V",
    ("I^*", 1, 0): "I",
    (r"\gamma", 1, 0): "C",
    (r"\gamma^*", 1, 0): "C^*",
    (r"\pi", 1, 0): BUSY,
}
_OF_VARIABLE = {("p", 1, 0): "density", ("q", 1, 0): "quantile"}
_RELATIONS = {relation: question for question, relation in RELATIONS.items()}


def _ours(variables: Sequence[sp.Basic]) -> bool:
    return all(isinstance(v, Named) and v.signature in VARIABLES for v in variables)


class SteadyDistributions(Family):
    names: ClassVar[Mapping[Signature, str]] = {
        **VARIABLES,
        **{
            signature: f"the LST of {VARIABLES[head, *signature[1:]]}"
            for signature, head in _TRANSFORMS.items()
        },
        **{key: f"the {what} of the random variable below" for key, what in _OF_VARIABLE.items()},
    }
    functions = frozenset([*_TRANSFORMS, *_OF_VARIABLE])
    variables = frozenset(VARIABLES)

    @classmethod
    def serves(cls, system: System) -> bool:
        return not system.is_time_limited

    def name(self, node: Named) -> sp.Basic | None:
        if node.signature in _TRANSFORMS:
            variable = Named(_TRANSFORMS[node.signature], node.sub)
            return self.transform({variable: self._argument(node)})
        if node.signature not in _OF_VARIABLE or not _ours(node.sub):
            return None
        question = _OF_VARIABLE[node.signature]
        if question == "density" and node.sub[0].head in _COUNTS:
            raise NoResultError(f"{node.sub[0]} is a count and has no density", "ask for P(N = n)")
        return self._special([node.sub[0]], question, self._argument(node))

    def transform(self, weights: Mapping[Named, sp.Expr]) -> sp.Expr | None:
        if not _ours(list(weights)):
            return None
        if all(variable.head in _COUNTS for variable in weights):
            return self.generating_function({v: sp.exp(-s) for v, s in weights.items()})
        return self._special(list(weights), "lst", *weights.values())

    def generating_function(self, bases: Mapping[Named, sp.Expr]) -> sp.Expr | None:
        if not _ours(list(bases)):
            return None
        if all(variable.head in _COUNTS for variable in bases):
            return self._special(list(bases), "pgf", *bases.values())
        return self.transform({v: -sp.log(z) for v, z in bases.items()})

    def probability(self, events: Sequence[sp.Basic]) -> sp.Expr | None:
        variables = list(dict.fromkeys(event.lhs for event in events))
        if not _ours(variables):
            return None

        def of(relation: str, level: sp.Expr) -> sp.Expr:
            if relation == "!=":
                return 1 - of("==", level)
            return self._special(variables, _RELATIONS[relation], level)

        if len(events) == 1:
            return of(events[0].rel_op, events[0].rhs)
        upper, lower = sorted(events, key=lambda event: event.rel_op)[:2]
        if (len(variables), len(events), upper.rel_op[0], lower.rel_op[0]) != (1, 2, "<", ">"):
            raise NoResultError(
                "joint probabilities of the steady state are not computed",
                "ask about one variable, as in P(W_1 > 5) or P(W_1 > 1, W_1 <= 5)",
            )
        between = of(lower.rel_op, lower.rhs) - of({"<": ">=", "<=": ">"}[upper.rel_op], upper.rhs)
        width = upper.rhs - lower.rhs
        if width.is_negative or (width.is_zero and upper.rel_op + lower.rel_op != "<=>="):
            return sp.S.Zero
        if not width.is_nonnegative:
            self.resolver.require(lower.rhs < upper.rhs)
        return between

    @staticmethod
    def _argument(node: Named) -> sp.Expr:
        if len(node.arguments) != 1:
            raise NotationError(f"{node} needs one argument", "write it in brackets after the name")
        return node.arguments[0]

    def _special(self, variables: list[Named], question: str, *points: sp.Expr) -> sp.Expr:
        system, first = self.system, variables[0]
        if system.is_general or (1 - system.total_load).is_nonpositive:
            require_transforms(system)
        variable: Time | Counts
        if all(v.head in _COUNTS for v in variables):
            variable = self._counts(variables)
        elif len(variables) > 1:
            cause = "joint transforms are computed only for numbers of customers"
            raise NoResultError(cause, "ask for one time, or for moments such as E[V_1 V_2]")
        else:
            variable = self._time(first)
        if first.head == BUSY:
            members = self.resolver.members(first.sub[0])
            system, variable = self._alone(members), Time("busy", 0, tuple(range(len(members))))
        require_transforms(system)
        if not self.system.total_load.is_number:
            self.resolver.require(self.system.total_load < 1)
        if question in ("lst", "pgf") and all(p == int(question == "pgf") for p in points):
            return sp.S.One
        return special(system, variable, question, variables, *points)

    def _alone(self, members: Sequence[Customers]) -> System:
        """The model of these customers alone: their busy period needs nothing else."""
        classes = [
            PriorityClass(f"c{n}", self.system.arrival_rate(c), c.service)
            for n, c in enumerate(members)
        ]
        if any(c.service.lst(sp.Dummy(positive=True)) is None for c in members):
            return self.system
        return System([Queue(classes=classes, switchover=Deterministic(0))], "exhaustive")

    def _classes(self, key: sp.Expr) -> tuple[int, ...]:
        keys = {customers.key for customers in self.resolver.members(key)}
        return tuple(n for n, customers in enumerate(self.system.classes) if customers.key in keys)

    def _queue(self, variable: Named) -> int:
        key = variable.sub[0]
        queue = self.resolver.members(key)[0].queue
        if not key.is_Integer:
            cause = f"{variable} belongs to a queue, and {key} is a class"
            raise NotationError(cause, f"write {queue} in its place")
        require_one_visit(self.system.route, queue, variable)
        return queue

    def _time(self, variable: Named) -> Time:
        head = variable.head
        if head in _OF_CUSTOMERS:
            everyone = tuple(range(len(self.system.classes)))
            classes = self._classes(variable.sub[0]) if variable.sub else everyone
            for customers in (self.system.classes[c] for c in classes if head != BUSY):
                require_little(customers.discipline.rule, customers.queue)
            return Time(_OF_CUSTOMERS[head], classes=classes)
        if variable == Named("C") and len(self.system.queues) == 1:
            return Time("cycle", 1)
        if variable == Named("C"):
            cause = "the distribution of a cycle depends on where it begins"
            raise NoResultError(cause, "name the queue, as in C_1")
        if not variable.sub:
            cause = "the distribution of the waiting work is not computed"
            raise NoResultError(cause, "ask for its moments")
        if head == "M":
            return Time(_OF_QUEUES[head], self._queue(variable), self._classes(variable.sub[0]))
        return Time(_OF_QUEUES[head], self._queue(variable))

    def _counts(self, variables: Sequence[Named]) -> Counts:
        counts, epochs = [], set[tuple[int | None, bool]]()
        for variable in variables:
            key, phase = variable.sub[-1], variable.order[0] if variable.order else None
            members = self.resolver.members(key)
            phases = max(int(c.discipline.phase_count(c.key)) for c in members)
            if phase is not None and not (phase.is_Integer and 1 <= phase <= phases):
                raise NotationError(f"there is no {variable}", f"give a phase from 1 to {phases}")
            counts.append(Count(self._classes(key), None if phase is None else int(phase)))
            queue = self._queue(variable) if len(variable.sub) == 2 else members[0].queue
            if variable.head != "N":
                require_one_visit(self.system.route, queue, variable)
            epochs.add((None if variable.head == "N" else queue, variable.head == "Y"))
        if len(epochs) > 1:
            cause = "these numbers are counted at different moments"
            raise NoResultError(cause, "ask for those of one moment, such as X_{1,1} and X_{1,2}")
        return Counts(tuple(counts), *epochs.pop())
