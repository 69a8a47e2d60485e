"""What these derivations share: the model, its steps, and the mean contents at each turn."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import sympy as sp

from symbolic_polling.algebra.compact import compact, size
from symbolic_polling.algebra.nodes import Named
from symbolic_polling.algebra.rational import factor, is_zero
from symbolic_polling.errors import NoResultError
from symbolic_polling.model import names
from symbolic_polling.model.disciplines import Buffer
from symbolic_polling.model.system import System
from symbolic_polling.polling.steps import Steps, cost_equations
from symbolic_polling.proof.check import check
from symbolic_polling.proof.content import (
    Formula,
    Role,
    Table,
    Text,
    computed,
    define,
    display,
    given,
    text,
)
from symbolic_polling.proof.steps import Argument, Draft, Kind, Outcome, Verdict
from symbolic_polling.proof.universe import Universe, letter
from symbolic_polling.quantities.resolver import Resolver
from symbolic_polling.quantities.symbols import dressed, spellings_for
from symbolic_polling.writeup.overview import description

MAX_STEPS, MAX_BUFFERS, MAX_SYMBOLIC_STEPS = 30, 40, 6
_LONGEST, _DIGITS = 400, 6
_OWN_LETTERS = [(head, n, 0) for head in (*"qsuzFGPU", r"\phi", r"\psi") for n in (0, 1)]
_REFERENCES = (
    "R.D. van der Mei and J.A.C. Resing, Polling Systems with Two-Phase Gated Service: Heavy "
    "Traffic Results for the Waiting Time Distribution.",
    "M.A.A. Boon, I.J.B.F. Adan and O.J. Boxma, A Two-Queue Polling Model with Two Priority "
    "Levels in the First Queue.",
    "R.D. van der Mei and J.A.C. Resing, Polling Models with Two-Stage Gated Service: Fairness "
    "versus Efficiency.",
)

State = Mapping[Buffer, sp.Expr]
"""For each buffer, its mean number of customers divided by their arrival rate."""


def before(step: int) -> Named:
    return Named(r"\phi", step + 1)


def after(step: int) -> Named:
    return Named(r"\psi", step + 1)


def share(step: int) -> Named:
    return Named("q", (), step + 1)


def steps_of(system: System) -> Steps:
    steps = Steps(system)
    symbolic = system.offered_load.free_symbols or any(p.free_symbols for p in system.chances)
    most = MAX_SYMBOLIC_STEPS if symbolic else MAX_STEPS
    if len(steps.steps) > most or len(steps.buffers) > (2 * most if symbolic else MAX_BUFFERS):
        raise NoResultError(
            f"a cycle has {len(steps.steps)} turns and {len(steps.buffers)} buffers, too many for "
            "a document",
            "give the symbols values with --set" if symbolic else "use evaluate",
        )
    return steps


def turns_of(steps: Steps, key: sp.Expr) -> list[int]:
    return [k for k, step in enumerate(steps.steps) if step.customer == key]


def falling(steps: Steps, step: int, hat: bool = False) -> sp.Expr:
    """The speed at which a turn lowers its class's content, for each unit of arrivals served."""
    key, absorbed = steps.steps[step].customer, steps.steps[step].serve.absorbed
    above = sp.Add(*(names.load(other, hat) for other in absorbed if other != key))
    return 1 - names.load(key, hat) / (1 - above)


def opening(system: System, steps: Steps) -> Iterator[Draft]:
    """The model, its steps, and the branching property."""
    switchovers = sp.Add(*map(names.switchover, system.route))
    yield Draft(
        "model",
        Kind.PROSE,
        "The model",
        "The model",
        (
            text(
                r"""One server visits <<count>>. Class $c$ has Poisson arrivals at rate $\lambda_c$
                and is served in order of arrival. Its service times have the LST $B_c^*$ and the
                moments $b_c$ and $b_c^{(2)}$, and its load is $\rho_c = \lambda_c b_c$. The
                switch-over after a visit to queue $i$ has the LST $R_i^*$ and the moments $r_i$ and
                $r_i^{(2)}$. A queue without priorities is one class.""",
                count=f"{system.size} queue{'s' * (system.size != 1)}",
            ),
            *description(system),
            text("The switch-overs of a cycle have the mean"),
            display(define(names.TOTAL_SWITCHOVER, switchovers)),
        ),
    )
    equations = {f: value for step in steps.steps for f, value, _ in cost_equations(step.serve)}
    roots = (
        text(
            r"""Here $\pi_c$ is the LST of a busy period, and $\eta_c$ that of a service with the
            busy periods that overtake it. These functions are the roots, analytic for positive $s$,
            of"""
            if any(function.head == r"\eta" for function in equations)
            else r"Here $\pi_c$ is the LST of a busy period of class $c$ alone:"
        ),
        display(*(define(function, value) for function, value in equations.items())),
    )
    rows = tuple(
        (str(k), str(s.queue), str(s.customer), "yes" if s.switches else "no")
        for k, s in enumerate(steps.steps, 1)
    )
    yield Draft(
        "steps",
        Kind.DEFINITION,
        "The steps of a cycle",
        "The branching process",
        (
            text(
                """A step is the turn of one class, with the gates that close before it and the
                switch-over that follows it."""
            ),
            Table(("Step", "Queue", "Class", "Switch-over"), rows),
            text(
                """Each buffer has a variable $z$, whose subscripts are the class and, if there are
                several, the phase; phase 0 is behind the gate. In step $k$ a customer is replaced
                by a population with the generating function $F^{(k)}$, which is its own variable
                unless it is listed here. The switch-over brings immigrants with the generating
                function $G^{(k)}$."""
            ),
            *(display(*_step(steps, k)) for k in range(len(steps.steps))),
            *(roots if equations else ()),
        ),
        uses=("model",),
    )
    yield Draft(
        "branching",
        Kind.THEOREM,
        "Laws of motion",
        "The branching process",
        (
            text(
                r"""Let $P^{(k)}$ be the generating function of the buffers before step $k$. Then
                $P^{(k+1)}(z) = P^{(k)}(F^{(k)}(z)) G^{(k)}(z)$, and the last step leads back to
                $P^{(1)}$. So the buffers at the beginnings of the cycles form a branching process
                with immigration, whose offspring function $f$ is the composition of the $F^{(k)}$
                and whose immigration function is $g$. At a load below 1 its stationary law is the
                product of $g(f_n(z))$ over the iterates $f_n$ of $f$, for $n \geq 0$."""
            ),
        ),
        uses=("steps",),
        source="the branching property and Resing's theorem, as in Property 2.2 and (2.1)–(2.3) "
        "of Boon, Adan and Boxma",
    )


def _step(steps: Steps, k: int) -> Iterator[Formula]:
    step = steps.steps[k]
    for buffer, image in steps.images(step).items():
        yield define(Named("F", steps.subscript(buffer), k + 1), image)
    if step.switches:
        yield define(Named("G", (), k + 1), steps.immigration(step))


@dataclass(frozen=True)
class MeanCycle:
    """A cycle that begins with ``start``, with each turn's class before and after it.

    ``values`` rewrites a function of the rates and moments in the symbols of those contents.
    """

    steps: Steps
    start: State
    turns: Sequence[tuple[sp.Expr, sp.Expr]]
    values: Callable[[sp.Expr], sp.Expr]
    immigrants: bool

    def states(self) -> list[State]:
        """Before each step and after the last, by the derivatives of the displayed functions."""
        steps, generation = self.steps, self.steps.generation(self.values)
        rates = {steps.variable(b): self.values(names.rate(b.customer)) for b in steps.buffers}
        state = {steps.variable(buffer): self.values(x) for buffer, x in self.start.items()}
        found = [state]
        for rows, inflow in zip(generation.matrices, generation.inflows, strict=True):
            sources = [(state.get(z, 0) * rates[z], row) for z, row in rows.items()]
            state = {z: x for z, x in state.items() if z not in rows}
            for count, row in [*sources, (int(self.immigrants), inflow)]:
                for z, entry in row.items():
                    state[z] = factor(state.get(z, 0) + count * entry / rates[z])
            found.append(state)
        return [{b: x.get(steps.variable(b), sp.S.Zero) for b in steps.buffers} for x in found]

    def check(self) -> Outcome:
        states = self.states()
        gaps = {"the end of the cycle": [states[0][b] - states[-1][b] for b in self.steps.buffers]}
        for k, (step, pair) in enumerate(zip(self.steps.steps, self.turns, strict=True)):
            own = [b for b in self.steps.buffers if b.customer == step.customer]
            ahead, behind = (sp.Add(*(state[b] for b in own)) for state in states[k : k + 2])
            if step.switches and self.immigrants:
                behind -= self.values(names.switchover(step.queue))
            gaps[f"step {k + 1}"] = [ahead - self.values(pair[0]), behind - self.values(pair[1])]
        for place, differences in gaps.items():
            if not all(map(is_zero, differences)):
                return Outcome(Verdict.REFUTED, f"the contents do not fit {place}")
        return Outcome(
            Verdict.PROVED,
            "the derivatives of the steps carry these contents exactly from turn to turn, and back",
        )

    def name(self, buffer: Buffer) -> Named:
        return Named("u", self.steps.subscript(buffer))

    def formulas(self, system: System) -> tuple[list[Formula], list[Formula]]:
        start = [computed(self.name(b), dressed(x, system)) for b, x in self.start.items()]
        turns = [
            computed(name(k), dressed(x, system))
            for k, pair in enumerate(self.turns)
            for name, x in zip((before, after), pair, strict=True)
        ]
        return start, turns


def stated(name: sp.Expr, value: sp.Expr, system: System) -> Formula | None:
    """``name = value``, with a decimal for a number. None if it is too long to be of use."""
    value = dressed(compact(value), system)
    terms = [value] * (size(value) <= _LONGEST and len(str(value)) <= 2 * _LONGEST)
    if not value.free_symbols and not value.has(Named) and not value.is_Integer:
        terms = [*(terms if len(str(value)) <= 60 else ()), value.evalf(_DIGITS)]
    return computed(name, *terms) if terms else None


def values(
    resolver: Resolver, inputs: Sequence[Named], results: Sequence[sp.Expr]
) -> Iterator[Draft]:
    """What `evaluate` gives for the results, for the prover to find again from the steps."""
    system, section = resolver.system, "The values in this model"
    known = {name: dressed(resolver.unfold(name), system) for name in inputs}
    data = display(*(given(name, value) for name, value in known.items() if value != name))
    found = (stated(name, resolver.unfold(name), system) for name in results)
    if claims := [replace(formula, role=Role.CLAIM) for formula in found if formula]:
        yield Draft("data", Kind.PROSE, "Parameters", section, (text("The model gives"), data))
        yield Draft(
            "values",
            Kind.COROLLARY,
            "Values",
            section,
            (text("For these parameters,"), display(*claims)),
            (text("Substitute them in [[waiting-time]] and in the results that it uses."),),
        )


def document(
    resolver: Resolver, title: str, abstract: Text, drafts: Sequence[Draft], summary: Sequence[str]
) -> Argument:
    system = resolver.system
    terms = sp.Tuple(*(term for d in drafts for formula in d.formulas for term in formula.terms))
    moving = {"q", "H", "W", r"\bar"} if terms.has(names.LOAD) else set()
    constants = frozenset(map(letter, terms.atoms(Named))) - moving
    universe = Universe(system.size, 1, constants=constants)
    return Argument(
        system.title or title,
        abstract,
        check(drafts, universe),
        tuple(draft.label for draft in drafts if draft.label in summary),
        _REFERENCES,
        spellings_for(system, [*resolver.meanings, *_OWN_LETTERS]),
    )
