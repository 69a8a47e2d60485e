"""The limit for large constant switch-over times."""

from __future__ import annotations

import sympy as sp

from symbolic_polling.algebra.nodes import Expectation, Named
from symbolic_polling.model import names
from symbolic_polling.polling.exact.inputs import require_stable
from symbolic_polling.polling.large_switchover import Uniform, require_constant_switchovers
from symbolic_polling.polling.steps import S
from symbolic_polling.proof.content import computed, define, display, text
from symbolic_polling.proof.steps import Argument, Draft, Kind, Outcome
from symbolic_polling.quantities.large_switchover import WAIT
from symbolic_polling.quantities.resolver import Resolver
from symbolic_polling.writeup.extended import cycle, witness
from symbolic_polling.writeup.extended.steady_state import contents, mean_cycle
from symbolic_polling.writeup.overview import title_of


def _limit(resolver: Resolver, means: cycle.MeanCycle) -> Draft:
    steps, r = means.steps, names.TOTAL_SWITCHOVER
    shares, parts = {}, {key: list[Uniform]() for key in steps.customers}
    for k, step in enumerate(steps.steps):
        high, low = cycle.before(k), cycle.after(k)
        if means.turns[k][0] != means.turns[k][1]:
            shares[cycle.share(k)] = (1 - names.LOAD) * (high - low) / (r * cycle.falling(steps, k))
            parts[step.customer].append(Uniform(cycle.share(k), low / r, high / r))
    moments = {
        (key, n): sp.Add(*(part.moment(sp.S(n)) for part in own))
        for key, own in parts.items()
        for n in (1, 2)
    }

    def check() -> Outcome:
        near = witness.instance(resolver.system, sp.Rational(3, 5), 1 / witness.NEAR)
        values = {
            name(k): x
            for k, pair in enumerate(mean_cycle(Resolver(near), steps).turns)
            for name, x in zip((cycle.before, cycle.after), pair, strict=True)
        }
        limits = {key: x.xreplace(shares).xreplace(values) for key, x in moments.items()}
        return witness.compared(near, 1 / r, limits, "with switch-overs of the order 10²⁰")

    transforms = (
        computed(Named(f"{WAIT}^*", key, (), S), 1 - sp.Add(*(p.complement(S) for p in own)))
        for key, own in parts.items()
    )
    return Draft(
        "waiting-time",
        Kind.THEOREM,
        "Limit of the waiting time",
        "The waiting time",
        (
            text("The turn of step $k$ serves this share of its class:"),
            display(*(define(name, value) for name, value in shares.items())),
            text(
                r"""Let the switch-over times be constant, and grow in fixed ratios. The contents of
                [[contents]] are proportional to $r$, and $W_c/r$ tends in distribution to
                $\bar{W}_c$. With probability $q^{(k)}$ it is uniform between $\psi_k/r$ and
                $\phi_k/r$, for each turn $k$ of the class, and otherwise it is 0:"""
            ),
            *map(display, transforms),
            text("Its first moments are"),
            display(
                *(computed(Expectation(Named(WAIT, c) ** n), x) for (c, n), x in moments.items())
            ),
        ),
        (
            text(
                r"""With constant switch-overs the logarithm of the product in [[branching]] is
                proportional to $r$, so the contents divided by $r$ tend to their means. A turn
                lowers the content of its class at a constant speed. Service is in order of
                arrival, so by the law of large numbers a customer has waited as long as those
                behind it took to come. Those who overtake a lower class have the scaled wait 0."""
            ),
        ),
        checks=(check,),
    )


def argument(resolver: Resolver) -> Argument:
    system = resolver.system
    require_stable(system)
    require_constant_switchovers(system)
    steps = cycle.steps_of(system)
    means = mean_cycle(resolver, steps)
    drafts = [*cycle.opening(system, steps), contents(resolver, means), _limit(resolver, means)]
    inputs = [names.LOAD, *map(names.load, steps.customers)]
    inputs += [names.switchover(queue) for queue in sorted(set(system.route))]
    if all(resolver.unfold(name).is_Rational for name in inputs):
        waits = [Expectation(Named(WAIT, key) ** n) for key in steps.customers for n in (1, 2)]
        drafts += cycle.values(resolver, inputs, waits)
    return cycle.document(
        resolver,
        f"Large switch-over times in {title_of(system)}",
        text(
            """The waiting times of <<system>>, divided by the switch-over time of a cycle, as
            constant switch-over times grow at a fixed load.""",
            system=title_of(system),
        ),
        drafts,
        ("waiting-time", "values"),
    )
