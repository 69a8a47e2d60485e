"""The heavy-traffic limit of any cycle."""

from __future__ import annotations

from collections.abc import Iterator

import sympy as sp

from symbolic_polling.algebra.nodes import Expectation, Named
from symbolic_polling.algebra.rational import is_zero
from symbolic_polling.algebra.special import closed_form
from symbolic_polling.model import names
from symbolic_polling.polling.heavy_traffic import HeavyTraffic
from symbolic_polling.polling.laws import wait_law
from symbolic_polling.polling.limit import DELTA, RATE, SHAPE, Turn
from symbolic_polling.polling.steps import S
from symbolic_polling.proof.content import computed, define, display, text
from symbolic_polling.proof.steps import Argument, Draft, Kind, Outcome, Verdict
from symbolic_polling.quantities.heavy_traffic import WAIT, HeavyTrafficNames
from symbolic_polling.quantities.resolver import Resolver
from symbolic_polling.writeup.extended import cycle, witness
from symbolic_polling.writeup.overview import title_of

_CONSTANTS, _WAITING = "The constants of the limit", "The waiting time"
_QUINE = (
    "Quine's limit theorem, as in Van der Mei and Resing (Two-Phase Gated Service), Theorem 2, "
    "whose (18) lacks the factor 1/2 in A"
)


class _Derivation:
    def __init__(self, resolver: Resolver) -> None:
        self.resolver, self.system = resolver, resolver.system
        self.steps = steps = cycle.steps_of(self.system)
        resolver.unfold(RATE)  # refuses unless the hypotheses of the limit theorem hold
        limit = HeavyTrafficNames(resolver).limit
        assert isinstance(limit, HeavyTraffic)
        self.limit, self.keys = limit, steps.customers
        inputs = [x for key in self.keys for x in (names.load(key, True), names.service(key))]
        numbers = {name: resolver.unfold(name) for name in inputs}
        self.numbers = numbers if all(x.is_Rational for x in numbers.values()) else {}
        self.turns = [limit.turn_at(k) for k in range(len(steps.steps))]
        self.fluid = cycle.MeanCycle(
            steps,
            {buffer: limit.state(0, buffer) for buffer in steps.types},
            [(sp.Add(*turn.before), sp.Add(*turn.after)) for turn in self.turns],
            self.at_load_one,
            immigrants=False,
        )
        self.work = sp.Add(
            *(names.load(b.customer, True) * self.fluid.name(b) for b in steps.types)
        )
        self.residual = sp.Add(
            *(names.load(c, True) * names.service(c, 2) / names.service(c) for c in self.keys)
        )

    def at_load_one(self, expr: sp.Expr) -> sp.Expr:
        """A function of the rates, loads and moments, in symbols that are independent."""
        *others, last = self.limit.loads
        rates = {names.rate(c): names.load(c, True) / names.service(c) for c in self.keys}
        return expr.xreplace(rates).xreplace({last: 1 - sp.Add(*others)}).xreplace(self.numbers)

    def _check_work(self) -> Outcome:
        at_one, generation = self.at_load_one, self.steps.generation(self.at_load_one)
        work = {
            self.steps.variable(b): at_one(names.service(b.customer)) for b in self.steps.buffers
        }
        for k, rows in enumerate(generation.matrices, 1):
            for z, row in rows.items():
                if not is_zero(sp.Add(*(n * work[child] for child, n in row.items())) - work[z]):
                    return Outcome(Verdict.REFUTED, f"step {k} changes the mean work")
        return Outcome(Verdict.PROVED, "every row of every step's mean matrix keeps the work")

    def _check_length(self) -> Outcome:
        at_one, total = self.at_load_one, sp.S.Zero
        for step, state in zip(self.steps.steps, self.fluid.states(), strict=False):
            served = self.steps.served(step)
            cost = self.limit.critical.field.factored(self.limit.mean_cost(step.serve))
            total += cost * names.rate(step.customer) * sum(state[b] for b in served)
        if is_zero(at_one(total) - 1):
            return Outcome(Verdict.PROVED, "the lengths of the turns add up to 1")
        return Outcome(Verdict.REFUTED, "the lengths of the turns do not add up to 1")

    def _check_constants(self) -> Outcome:
        critical, at_one = self.limit.critical, self.at_load_one
        delta = self.work.xreplace({self.fluid.name(b): x for b, x in self.fluid.start.items()})
        shape = critical.field.factored(critical.immigration / critical.spread)
        r = sp.Add(*map(names.switchover, self.system.route))
        gaps = {
            "δ": delta * critical.field.factored(critical.slope) - 1,
            "α": shape - 2 * r * delta / self.residual,
        }
        for name, gap in gaps.items():
            if not is_zero(at_one(gap)):
                return Outcome(Verdict.REFUTED, f"the derivatives of the steps give another {name}")
        return Outcome(
            Verdict.PROVED,
            "these are exact identities for ξ′(1) and A, as the chain rule gives them",
        )

    def constants(self) -> Iterator[Draft]:
        yield Draft(
            "right-eigenvector",
            Kind.LEMMA,
            "The work is kept",
            _CONSTANTS,
            (
                text(
                    r"""A hat means load 1, with the ratios of the arrival rates fixed. There each
                    step keeps the mean work. So the mean matrix has the eigenvalue 1, and its right
                    eigenvector $\hat{w}$ is proportional to the mean service times."""
                ),
            ),
            (text("Differentiate the functions of [[steps]] at $z = 1$."),),
            checks=(self._check_work,),
        )
        start, turns = self.fluid.formulas(self.system)
        yield Draft(
            "fluid",
            Kind.LEMMA,
            "The fluid cycle",
            _CONSTANTS,
            (
                text(
                    r"""At load 1 and without switch-overs, the mean contents repeat themselves in a
                    cycle of length 1. Count each buffer in cycles' worth of its arrivals. The cycle
                    begins with the following contents, which multiplied by the arrival rates give
                    the left eigenvector $\hat{v}$ up to a factor:"""
                ),
                display(*start),
                text(
                    r"""The class of step $k$ has the content $\phi_k$ before its turn, and $\psi_k$
                    after it:"""
                ),
                display(*turns),
            ),
            (text("Apply the mean matrices of [[steps]] in turn, and add up the mean times."),),
            checks=(self.fluid.check, self._check_length),
        )
        yield Draft(
            "gamma-parameters",
            Kind.THEOREM,
            "The constants",
            _CONSTANTS,
            (
                text(
                    r"""Let $\xi$ be the largest eigenvalue of the mean matrix, $\delta =
                    1/\xi'(1)$, $A = \frac{1}{2} \sum_j \hat{v}_j \hat{w}^T \hat{K}^{(j)} \hat{w}$
                    with the second derivatives $\hat{K}^{(j)}$ of $f$, $\alpha = \hat{g} \cdot
                    \hat{w} / A$ and $\mu = \alpha / r$. Then $\delta$ is the work in the fluid
                    cycle:"""
                ),
                display(
                    computed(DELTA, self.work),
                    computed(RATE, 2 * DELTA / self.residual),
                    computed(SHAPE, names.TOTAL_SWITCHOVER * RATE),
                ),
            ),
            (
                text(
                    r"""The derivative $\xi'(1)$ is $\hat{v} \hat{M}' \hat{w}$. By the chain rule it
                    has a term for each step, and so have $A$ and $\hat{g} \cdot \hat{w}$. Put in
                    the vectors of [[right-eigenvector]] and [[fluid]]."""
                ),
            ),
            checks=(self._check_constants,),
        )

    def state(self) -> Draft:
        structure = self.limit.structure
        statement = text(
            r"""As $\rho \uparrow 1$, $(1 - \rho)$ times the length of a cycle tends in distribution
            to a gamma variable with shape $\alpha$ and rate $\mu$. The scaled contents run through
            the cycle of [[fluid]], multiplied by that variable."""
            if structure.period == 1
            else r"""The mean matrix has period <<d>>, so the customers form that many cohorts,
            which never mix. As $\rho \uparrow 1$, each scaled cohort runs through its part of
            [[fluid]], multiplied by a gamma variable with shape $\alpha/d$ and rate $\mu/d$ for
            $d =$ <<d>>. These variables are independent.""",
            d=structure.period,
        )

        def hypotheses() -> Outcome:
            if structure.obstacle:
                return Outcome(Verdict.REFUTED, structure.obstacle)
            return Outcome(
                Verdict.PROVED,
                f"the types that reproduce form one class, with period {structure.period}, and "
                "every other type leads to it",
            )

        return Draft(
            "quine",
            Kind.THEOREM,
            "Limit of the state",
            _WAITING,
            (statement, text("The results for $r = 0$ are the limits of those for $r > 0$.")),
            uses=("branching", "gamma-parameters"),
            source=_QUINE,
            checks=(hypotheses,),
        )

    def waiting_time(self) -> Draft:
        turns, shares, meaning = list(self.turns), [], dict[sp.Expr, sp.Expr]()
        for k, turn in enumerate(self.turns if self.limit.structure.period == 1 else ()):
            meaning |= {cycle.before(k): turn.before[0], cycle.after(k): turn.after[0]}
            if turn.share not in (0, 1):
                drop = cycle.before(k) - cycle.after(k)
                shares.append(define(cycle.share(k), drop / cycle.falling(self.steps, k, True)))
                meaning[cycle.share(k)] = shares[-1].terms[1].xreplace(meaning)
            if turn.before != turn.after:
                part = cycle.share(k) if cycle.share(k) in meaning else turn.share
                turns[k] = Turn((cycle.before(k),), (cycle.after(k),), part)
        laws = {
            key: wait_law(
                [turns[k] for k in cycle.turns_of(self.steps, key) if turns[k].share != 0]
            )
            for key in self.keys
        }
        moments = {(key, n): law.moment(sp.S(n)) for key, law in laws.items() for n in (1, 2)}

        def check() -> Outcome:
            near = witness.instance(self.system, 1 - witness.NEAR)
            values = witness.chance_values(self.system)
            limits = {key: x.xreplace(meaning).xreplace(values) for key, x in moments.items()}
            return witness.compared(near, witness.NEAR, limits, "at load 1 − 10⁻²⁰")

        parts = (text("The turn of step $k$ serves this share of its class:"), display(*shares))
        return Draft(
            "waiting-time",
            Kind.THEOREM,
            "Limit of the waiting time",
            _WAITING,
            (
                *(parts if shares else ()),
                text(
                    r"""As $\rho \uparrow 1$, $(1 - \rho) W_c$ tends in distribution to
                    $\tilde{W}_c$, with the LST"""
                ),
                *(
                    display(computed(Named(f"{WAIT}^*", key, (), S), closed_form(law.transform(S))))
                    for key, law in laws.items()
                ),
                text("Its first moments are"),
                display(
                    *(
                        computed(Expectation(Named(WAIT, c) ** n), x)
                        for (c, n), x in moments.items()
                    )
                ),
            ),
            (
                text(
                    r"""A customer is served in a cycle that is biased by its length, whose scale
                    in [[quine]] then has the shape $\alpha + 1$. A turn lowers the content of its
                    class at a constant speed, so the content at a service start is uniform between
                    $\psi_k$ and $\phi_k$. Service is in order of arrival, so those present then
                    came during the wait, and by the law of large numbers their scaled number is
                    the arrival rate times the scaled wait. This needs no independence of the wait
                    and the later arrivals. Those who overtake a lower class have the scaled wait
                    0."""
                ),
            ),
            checks=(check,),
        )

    def values(self) -> Iterator[Draft]:
        if not self.numbers:
            return
        inputs = [*self.numbers, *(names.service(key, 2) for key in self.keys)]
        inputs += [names.switchover(queue) for queue in sorted(set(self.system.route))]
        waits = [Expectation(Named(WAIT, key) ** n) for key in self.keys for n in (1, 2)]
        yield from cycle.values(self.resolver, inputs, [DELTA, RATE, SHAPE, *waits])


def argument(resolver: Resolver) -> Argument:
    system, derivation = resolver.system, _Derivation(resolver)
    drafts = [*cycle.opening(system, derivation.steps), *derivation.constants()]
    drafts += [derivation.state(), derivation.waiting_time(), *derivation.values()]
    return cycle.document(
        resolver,
        f"The heavy-traffic limit of {title_of(system)}",
        text(
            """We follow a polling system of <<system>> through the steps of its cycle, as the load
            tends to 1. Each result carries the verdict of a program; the sentences between the
            formulas are not checked.""",
            system=title_of(system),
        ),
        drafts,
        ("gamma-parameters", "waiting-time", "values"),
    )
