"""The names of the notation in a time-limited model."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import cache, cached_property, partial
from typing import ClassVar

import sympy as sp

from symbolic_polling.algebra.nodes import SIZE, Named
from symbolic_polling.algebra.ranges import over
from symbolic_polling.errors import NoResultError, NotationError
from symbolic_polling.model import names
from symbolic_polling.model.system import System
from symbolic_polling.notation.printing import plain
from symbolic_polling.quantities.convergence import not_left_of_zero
from symbolic_polling.quantities.family import Family, Signature
from symbolic_polling.quantities.parameters import whole_order
from symbolic_polling.quantities.time_limited import joint, numbers
from symbolic_polling.quantities.time_limited.nodes import Recipe, node
from symbolic_polling.quantities.time_limited.queue import TimedQueue, fixed_size_needed, share
from symbolic_polling.time_limited import asymptotics

SERVER, SCALED = Named("S"), r"\tilde{V}"
_LAWS = {
    "V": ("workload", "the workload"),
    "N": ("number", "the number present, with the one in service"),
    "W": ("wait", "the wait until the first service"),
    "T": ("sojourn", "the sojourn time"),
    "U": ("isolated", "the workload of the M/G/1 queue that has the server to itself"),
    "Y": ("remainder", "the workload given that the queue is not being served"),
    "I": ("intervisit", "the intervisit time"),
    "C": ("cycle", "the cycle time"),
    SCALED: ("", "the scaled workload in heavy traffic"),
}
_VARIABLES: dict[Signature, str] = {
    **{(head, 1, 0): meaning for head, (_, meaning) in _LAWS.items()},
    **{(head, 0, 0): f"{_LAWS[head][1]} of an arbitrary customer" for head in "WT"},
    ("C", 0, 0): "the cycle time",
    SERVER.signature: "the queue where the server is",
}
_TRANSFORMS: dict[Signature, str] = {
    (f"{head}^*", subscripts, 0): f"the LST of {meaning}"
    for (head, subscripts, _), meaning in _VARIABLES.items()
    if head not in ("N", "S", "C")
}
_OF_VARIABLE: dict[Signature, str] = {("p", 1, 0): "a density", ("q", 1, 0): "a quantile"}
_COEFFICIENT, _RADIUS = (r"\pi", 0, 1), (r"\varepsilon^*", 0, 0)
_CONSTANTS: dict[Signature, str] = {
    ("c", 1, 0): "the rate of a timer",
    (r"\theta", 1, 0): "the share of the time that the server is at a queue",
    (r"\Delta", 1, 0): "the factor that scales a workload in heavy traffic",
    (r"\nu", 1, 0): "the index of a regularly varying service time",
    (r"\kappa", 1, 0): "the constant in the power tail of a workload",
}


def _ours(variables: Sequence[Named]) -> bool:
    return any(isinstance(v, Named) and v.signature in _VARIABLES for v in variables)


def _no_joint_law(variables: Sequence[Named]) -> NoResultError:
    return NoResultError(
        f"the joint distribution of {' and '.join(sorted(map(plain, variables)))} is not computed",
        "ask about workloads alone, or queue lengths alone, or use simulate",
    )


class TimeLimited(Family):
    names: ClassVar[Mapping[Signature, str]] = {
        **_VARIABLES,
        **_TRANSFORMS,
        **_OF_VARIABLE,
        **_CONSTANTS,
        _COEFFICIENT: "a coefficient of the perturbation series",
        _RADIUS: "the radius of convergence of the perturbation series",
    }
    functions = frozenset([*_TRANSFORMS, *_OF_VARIABLE, _COEFFICIENT])
    variables = frozenset(_VARIABLES)

    @classmethod
    def serves(cls, system: System) -> bool:
        return system.is_time_limited

    @cached_property
    def queue(self) -> Callable[[sp.Expr], TimedQueue]:
        return cache(partial(TimedQueue, self.resolver))

    def _all(self, what: str) -> list[TimedQueue]:
        if self.system.is_general:
            raise fixed_size_needed(what)
        return [self.queue(customers.key) for customers in self.system.classes]

    def name(self, node: Named) -> sp.Basic | None:
        if node.signature in _CONSTANTS:
            return self._constant(node.head, self.queue(node.sub[0]))
        if node.signature == _RADIUS:
            return joint.radius(self._all("the radius"))
        if node.signature == _COEFFICIENT:
            return joint.coefficient(self._all("a coefficient"), node.order[0], node.arguments)
        if node.signature not in _TRANSFORMS and not (
            node.signature in _OF_VARIABLE and _ours(node.sub)
        ):
            return None
        if len(node.arguments) != 1:
            raise NotationError(f"{plain(node())} is a function of one variable", "add one, as (s)")
        if node.signature in _TRANSFORMS:
            return self.transform({Named(node.head[:-2], node.sub): node.arguments[0]})
        return self._of_variable(node.sub[0], node.head == "p", node.arguments[0])

    def _constant(self, head: str, queue: TimedQueue) -> sp.Expr:
        own = queue.folded
        if head in ("c", r"\theta"):
            return own.timer if head == "c" else own.share
        if head != r"\nu":
            queue.require_stable()
        if head == r"\Delta":
            if queue.heavy_tail:
                return queue.heavy_tail.contraction(own)
            self._limit_mean(queue)
            return own.share - own.load
        if queue.power_tail is None:
            raise NoResultError(
                f"the service time of queue {queue.key} is not known to be regularly varying",
                "give it a Pareto distribution",
            )
        return queue.power_tail.index if head == r"\nu" else queue.power_tail.workload_constant(own)

    def _limit_mean(self, queue: TimedQueue) -> sp.Expr:
        if queue.heavy_tail:
            raise NoResultError(
                f"the scaled workload of queue {queue.key} has a Mittag-Leffler distribution, "
                "whose moments are infinite",
                "ask for its transform or its tail",
            )
        self.resolver.unfold(names.service(queue.key, 2))  # it must be finite
        return asymptotics.limit_mean(queue.folded)

    def _mittag_leffler(self, queue: TimedQueue, question: str, point: sp.Expr) -> sp.Expr:
        label = f"{'above' if question == '>' else question}_scaled_workload_{queue.number}"
        settings = (queue.number, question)
        recipe = Recipe(
            label, numbers.mittag_leffler, settings, (queue.number,), True, stable=False
        )
        return node(self.system, recipe, point)

    def _mixed(self, variable: Named, value: Callable[[TimedQueue, str], sp.Expr]) -> sp.Expr:
        """``value`` for the variable's queue, or its mean over those of an arbitrary customer."""
        law = _LAWS[variable.head][0]
        if variable.sub or variable.head == "C":
            return value(self.queue(variable.sub[0] if variable.sub else sp.S.One), law)
        queues = self._all(f"the law of {plain(variable)}")
        return sp.Add(*(names.rate(q.key) * value(q, law) for q in queues)) / names.TOTAL_RATE

    def _of_variable(self, variable: Named, density: bool, point: sp.Expr) -> sp.Expr:
        question = "density" if density else "quantile"
        if variable == SERVER or (density and variable.head == "N"):
            cause = f"{plain(variable)} has no {question}"
            raise NoResultError(cause, f"ask for P({plain(variable)} = 1)")
        if not density and not variable.sub and variable.head != "C":
            raise NoResultError("the quantiles of a mixture are not computed", "name one queue")
        if variable.head != SCALED:
            return self._mixed(variable, lambda queue, law: queue.inverted(law, question, point))
        if (queue := self.queue(variable.sub[0])).heavy_tail:
            return self._mittag_leffler(queue, question, point)
        mean = self._limit_mean(queue)
        self.resolver.require(point >= 0, sp.true if density else point < 1)
        return sp.exp(-point / mean) / mean if density else -mean * sp.log(1 - point)

    def _several(self, values: Mapping[Named, sp.Expr]) -> tuple[bool, dict[TimedQueue, sp.Expr]]:
        """Whether the variables are queue lengths, not workloads, and the value of each queue."""
        if {v.signature for v in values} not in ({("V", 1, 0)}, {("N", 1, 0)}):
            raise _no_joint_law(list(values))
        ordered = sorted(values, key=lambda variable: sp.default_sort_key(variable.sub[0]))
        return ordered[0].head == "N", {self.queue(v.sub[0]): values[v] for v in ordered}

    def _over_server(self, term: Callable[[sp.Expr], sp.Expr]) -> sp.Expr:
        return over(lambda j: share(j) * term(j), 1, SIZE)

    def moment(self, powers: Mapping[Named, sp.Expr]) -> sp.Expr | None:
        if not _ours(list(powers)):
            return None
        if list(powers) == [SERVER]:
            return self._over_server(lambda j: j ** powers[SERVER])
        for variable, power in powers.items():
            if not (power.is_Integer and power > 0):
                cause = f"there is no formula for {plain(variable)} to the power {plain(power)}"
                raise NoResultError(cause, "ask for a power 1, 2, 3, ...")
        if len(powers) > 1:
            lengths, orders = self._several(powers)
            whole = {queue: int(order) for queue, order in orders.items()}
            return joint.length_moment(whole) if lengths else joint.workload_moment(whole)
        ((variable, power),) = powers.items()
        if variable.head == SCALED:
            mean = self._limit_mean(self.queue(variable.sub[0]))
            return sp.factorial(whole_order(power)) * mean**power
        return self._mixed(variable, lambda queue, law: queue.moment(law, int(power)))

    def transform(self, weights: Mapping[Named, sp.Expr]) -> sp.Expr | None:
        if not _ours(list(weights)):
            return None
        if all(variable.head in "NS" for variable in weights):
            return self.generating_function({v: sp.exp(-s) for v, s in weights.items()})
        if len(weights) > 1:
            return joint.transform(self._several(weights)[1], lengths=False)
        ((variable, s),) = weights.items()
        if variable.head != SCALED:
            return self._mixed(variable, lambda queue, law: queue.transform(law, s))
        self.resolver.require(not_left_of_zero(s))
        if (queue := self.queue(variable.sub[0])).heavy_tail:
            return queue.heavy_tail.limit(queue.folded, s)
        return 1 / (1 + self._limit_mean(queue) * s)

    def generating_function(self, bases: Mapping[Named, sp.Expr]) -> sp.Expr | None:
        if not _ours(list(bases)) or not all(variable.head in "NS" for variable in bases):
            return None
        if list(bases) == [SERVER]:
            return self._over_server(lambda j: bases[SERVER] ** j)
        if len(bases) > 1:
            return joint.transform(self._several(bases)[1], lengths=True)
        ((variable, z),) = bases.items()
        return self.queue(variable.sub[0]).transform("number", z)

    def _servers(self, events: Sequence[joint.Event]) -> list[int]:
        positions = [queue.number for queue in self._all("this probability")]
        for sign, level in events:
            if not level.is_comparable:
                raise NoResultError(f"S is compared with {plain(level)}", "give a queue's number")
            if sign == "==":
                self.resolver.members(level)
            positions = [k for k in positions if numbers.RELATIONS[sign](sp.Integer(k), level)]
        return positions

    def _scaled_tail(self, queue: TimedQueue, level: sp.Expr, strictly: bool) -> sp.Expr:
        if queue.heavy_tail:
            return sp.S.One if level.is_nonpositive else self._mittag_leffler(queue, ">", level)
        return sp.exp(-sp.Max(level, 0) / self._limit_mean(queue))

    def probability(self, events: Sequence[sp.Basic]) -> sp.Expr | None:
        about: dict[Named, list[joint.Event]] = {}
        for event in events:
            about.setdefault(event.lhs, []).append((event.rel_op, event.rhs))
        if not all(_ours([variable]) for variable in about):
            return None
        if self.system.is_general and [(e.lhs, e.rel_op) for e in events] == [(SERVER, "==")]:
            self.resolver.require(events[0].rhs >= 1, events[0].rhs <= SIZE)
            return share(events[0].rhs)
        with_server = about.pop(SERVER, [])
        anywhere = not with_server and len(about) == 1
        servers = [] if anywhere else self._servers(with_server)
        if not about:
            return sp.Add(*map(share, servers))
        if not anywhere and not all(v.signature in (("V", 1, 0), ("N", 1, 0)) for v in about):
            raise _no_joint_law([*about, *[SERVER][: len(with_server)]])
        if len(about) > 1:
            own = {(self.queue(v.sub[0]), _LAWS[v.head][0]): about[v] for v in about}
            return joint.probability(own, servers)
        ((variable, relations),) = about.items()

        def of(queue: TimedQueue, law: str, server: int | None = None) -> sp.Expr:
            if law and [sign for sign, _ in relations] == ["=="]:
                return queue.mass(law, relations[0][1], server)
            tail = (
                partial(queue.tail, law, server=server)
                if law
                else partial(self._scaled_tail, queue)
            )
            return joint.of_one(relations, sp.S.One if server is None else share(server), tail)

        if anywhere:
            return self._mixed(variable, of)
        return sp.Add(*(self._mixed(variable, partial(of, server=k)) for k in servers))
