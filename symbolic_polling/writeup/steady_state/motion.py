"""The steps of the steady-state derivation that give the model and its transforms."""

from __future__ import annotations

from collections.abc import Iterator

import sympy as sp

from symbolic_polling.algebra.compact import compact
from symbolic_polling.model import names
from symbolic_polling.proof.content import Block, Formula, Table, define, display, given, text
from symbolic_polling.proof.steps import Draft, Kind
from symbolic_polling.quantities.symbols import dressed
from symbolic_polling.writeup.steady_state.law import stability
from symbolic_polling.writeup.steady_state.setting import Setting
from symbolic_polling.writeup.steady_state.transforms import CLOCKS, MEAN_CYCLE, Transforms

_PAPER = "Boon, Adan and Boxma"
_COUNTS, _TIMES = "Queue lengths at the visits", "Times and queue lengths"


def _totals(setting: Setting) -> Iterator[Formula]:
    keys = [customers.key for customers in setting.classes]
    yield from (define(names.load(key), names.rate(key) * names.service(key)) for key in keys)
    for queue in (queue for queue in setting.queues if queue not in keys):
        own = [keys[c] for c in setting.members(queue)]
        yield define(names.rate(queue), sp.Add(*map(names.rate, own)))
        yield define(names.load(queue), sp.Add(*map(names.load, own)))
        second = sp.Add(*(names.rate(key) * names.service(key, 2) for key in own))
        yield define(names.service(queue, 2), second / names.rate(queue))
    yield define(names.LOAD, sp.Add(*map(names.load, setting.queues)))
    yield define(names.TOTAL_SWITCHOVER, sp.Add(*map(names.switchover, setting.queues)))
    yield given(MEAN_CYCLE, names.TOTAL_SWITCHOVER / (1 - names.LOAD))


def model(setting: Setting) -> Draft:
    rows = tuple(
        (str(c.queue), "all" if c.key.is_Integer else str(c.key), c.discipline.title + preemptive)
        for c in setting.classes
        for preemptive in [", preemptive" * setting.system.queues[c.queue - 1].preemptive]
    )
    blocks: list[Block] = [
        text(
            r"""One server visits the queues in turn. A visit first closes gates, and then gives
            each class of its queue a turn, in the order of the table. Class $c$ has Poisson
            arrivals at rate $\lambda_c$ and is served in order of arrival; its service times have
            the LST $B_c^*$ and the moments $b_c$ and $b_c^{(2)}$. The switch-over after the visit
            to queue $i$ has the LST $R_i^*$ and the moments $r_i$ and $r_i^{(2)}$."""
        ),
        Table(("Queue", "Class", "Service"), rows),
    ]
    if not setting.switches:
        blocks.append(
            text(
                r"""No switch-over takes time in this model. It is taken as the limit of
                switch-overs of length $\varepsilon \to 0$."""
            )
        )
    known = {name: dressed(compact(x), setting.system) for name, x in setting.values.items()}
    values = [given(name, value) for name, value in known.items() if value != name]
    if values:
        blocks += [text("The model gives"), display(*values)]
    blocks += [
        text(
            r"""The server switches for a part $1 - \rho$ of its time, which fixes the mean $E[C]$
            of a cycle:"""
        ),
        display(*_totals(setting)),
    ]
    return Draft("model", Kind.PROSE, "The model", "The model", tuple(blocks))


def _counts(transforms: Transforms) -> Iterator[Draft]:
    busy = list(transforms.busy_periods())
    joint = len(busy) > len(transforms.keys)
    yield Draft(
        "busy-period",
        Kind.DEFINITION,
        "Busy periods",
        _COUNTS,
        (
            text(
                r"""$\pi_c$ is the LST of the busy period of class $c$ alone."""
                + joint
                * r""" $\eta_c(s)$ takes the place of $s$ for a time that is extended by the busy
                periods of class $c$ and the exhaustive classes above it."""
                + " Each is the root, analytic for positive $s$ and with every LST in $(0, 1]$, of"
            ),
            display(*busy),
        ),
        uses=("model",),
    )
    ends = transforms.at_zero()
    yield Draft(
        "motion",
        Kind.THEOREM,
        "Laws of motion",
        _COUNTS,
        (
            text(
                """Let $P_i$ be the joint generating function of the numbers waiting when the visit
                to queue $i$ begins, and $Q_c$ that when the turn of class $c$ ends. The last turn
                of a visit ends at its completion. A variable's subscripts are the class and, if
                there are several, the phase; phase 0 is behind the gate. Each customer who is
                served is replaced by those who arrive in the time that this takes, and so"""
            ),
            display(*transforms.laws_of_motion(), label="eq:motion"),
            *([text("Every busy period ends, so")] if ends else []),
            *([display(*ends)] if ends else []),
        ),
        uses=("busy-period",),
        source=f"the branching property, as in Property 2.2 and (2.2)–(2.3) of {_PAPER}",
    )
    definitions, equation = transforms.functional_equation()
    yield Draft(
        "offspring",
        Kind.DEFINITION,
        "Offspring and immigration",
        _COUNTS,
        (
            text(
                """A customer of class $c$ who is served in a cycle has the offspring $h_c$ at its
                end, and the switch-overs bring the immigration $g$:"""
            ),
            display(*definitions),
        ),
        uses=("busy-period",),
    )
    yield Draft(
        "functional-equation",
        Kind.THEOREM,
        "Functional equation and infinite product",
        _COUNTS,
        (
            text("In the steady state the last switch-over leads back to $P_1$. By [[motion]],"),
            display(equation, label="eq:functional"),
            text(
                """Write $f$ for the map to the arguments on the right, and $f_n$ for its $n$-th
                iterate. The equation has one solution that is a generating function, namely"""
            ),
            display(transforms.product(), label="eq:product"),
        ),
        source=f"Resing's theorem for a load below 1, as quoted at (2.1) of {_PAPER}",
        checks=(lambda: stability(transforms.setting.system),),
    )


def _times(transforms: Transforms) -> Iterator[Draft]:
    queues, classes = transforms.setting.queues, range(len(transforms.keys))
    visits = [formula for queue in queues for formula in transforms.time("V^*", queue)]
    others = (display(*transforms.time(head, queues[0])) for head in CLOCKS if head != "V^*")
    yield Draft(
        "cycle-times",
        Kind.THEOREM,
        "Visit, cycle and intervisit times",
        _TIMES,
        (
            text(
                """Add $s$ to the argument of each transform of a time in [[motion]], for as long
                as a clock runs. The visit times then have the LSTs"""
            ),
            display(*visits),
            text(
                r"""For queue 1, the cycle from a visit beginning has the LST $\gamma_1$, the cycle
                from a visit completion $\gamma_1^*$, and the intervisit time $I_1^*$. Those of
                another queue follow by starting the cycle there."""
            ),
            *others,
        ),
        source=f"the branching property, as in (2.4)–(2.5) of {_PAPER}",
    )
    yield Draft(
        "waiting-time",
        Kind.THEOREM,
        "Waiting time, sojourn time and queue length",
        _TIMES,
        (
            text(
                """A service of class $c$ starts where a run of such services begins or another of
                them ends. A run is a turn, whose ends [[motion]] describes, or it overtakes a
                lower class. Those of class $c$ who are present then arrived during the wait of
                the one who is served. So the LSTs of the waiting and the sojourn time, and the
                generating function of the number present, are"""
            ),
            *(display(*transforms.customer(c)) for c in classes),
        ),
        source=(
            "the distributional form of Little's law and this balance, which extends "
            f"(2.6)–(2.7) of {_PAPER} to classes that overtake"
        ),
    )
    factors, products = zip(*map(transforms.decomposition, classes), strict=True)
    yield Draft(
        "factors",
        Kind.DEFINITION,
        "Two factors of the waiting time",
        _TIMES,
        (
            text(
                """$U_c$ is the LST of the wait in an M/G/1 queue of class $c$ alone, in which a
                service includes the busy periods that overtake the next one. $D_c$ is the rest:"""
            ),
            display(*(formula for pair in factors for formula in pair)),
        ),
        uses=("motion",),
    )
    yield Draft(
        "fuhrmann-cooper",
        Kind.COROLLARY,
        "Fuhrmann–Cooper decomposition",
        _TIMES,
        (
            text(
                """The generating function of the number present is a product: the factors from
                the M/G/1 queue and the own service, and one from the server's absence."""
            ),
            display(*products),
        ),
        proof=(text("Put [[factors]] into [[waiting-time]]."),),
    )


def of_transforms(transforms: Transforms) -> list[Draft]:
    return [*_counts(transforms), *_times(transforms)]
