"""A model in words and in a table."""

from __future__ import annotations

from dataclasses import fields

import sympy as sp

from symbolic_polling.model.disciplines import SYNCHRONISED, Discipline
from symbolic_polling.model.distributions import Distribution, Moments, Transform
from symbolic_polling.model.rules import Rule
from symbolic_polling.model.system import System
from symbolic_polling.proof.content import Block, Cell, Table, Text, text
from symbolic_polling.proof.steps import Argument, Kind, Step, Verdict
from symbolic_polling.quantities.resolver import Resolver
from symbolic_polling.quantities.symbols import dressed, spellings_for


def _fate(rule: Rule) -> Text:
    parts = dict(zip("ab", map(_fate, rule.parts), strict=False))
    if rule.kind == "either" and rule.parts[0].kind == "either":
        parts["a"] = text("[<<a>>]", a=parts["a"])
    if rule.kind == "either":
        return text("<<a>> with probability <<p>>, and otherwise <<b>>", p=rule.chance, **parts)
    if rule.kind == "served" and rule.parts[0].kind != "stays":
        return text("is served (and each who joins its queue meanwhile <<a>>)", **parts)
    words = {"served": "is served", "exhausted": "is served with the busy period that it starts"}
    return text(words.get(rule.kind, "stays"))


def rules_of(discipline: Discipline) -> Text:
    """The name of a discipline, and a sentence that says what it is."""
    if discipline.rule is not None:
        return text(
            """<<name>> service: a customer who is present when a visit begins <<fate>>. That
            settles how many are served, and service is in order of arrival.""",
            name=discipline.title,
            fate=_fate(discipline.rule),
        )
    if discipline.name == SYNCHRONISED:
        return text(
            """synchronised gated service: a visit serves just the customers who were present when
            the server last arrived at queue <<queue>>.""",
            queue=discipline.gate_at,
        )
    if discipline.exhaustive:
        return text("exhaustive service: a visit lasts until the queue is empty.")
    if discipline.gate_at is not None:
        return text(
            """globally gated service: a visit serves just the customers who were present when the
            server last arrived at $Q_1$."""
        )
    if discipline.name == "gated":
        return text("gated service: a visit serves just the customers present at its beginning.")
    if "phase" not in discipline.name:
        return text("<<name>> service.", name=discipline.title)
    return text(
        """<<name>> service: <<count>> phases, and an arrival joins the first. When a visit begins,
        the customers in the last phase are served, and all others move on by one phase.""",
        name=discipline.title,
        count=text("the queue has <<n>>", n=discipline.phases)
        if discipline.phases
        else text("$Q_i$ has $K_i$"),
    )


def title_of(system: System) -> str:
    """Such as "3 queues with gated service"."""
    if system.is_general:
        return f"N queues with {system.common_discipline.title} service"
    titles = {customers.discipline.title for customers in system.classes}
    service = titles.pop() if len(titles) == 1 else "mixed"
    return f"{system.size} queue{'s' * (system.size != 1)} with {service} service"


def _time(time: Distribution, system: System) -> Cell:
    if isinstance(time, Transform):
        return text("LST <<lst>>", lst=time.formula)
    if isinstance(time, Moments):
        return text("moments <<given>>", given=sp.Tuple(*time.moments)) if time.moments else "any"
    if hasattr(time, "base"):
        upper = text("") if time.high is None else text(" below <<high>>", high=time.high)  # type: ignore[attr-defined]
        return Text((*text("from <<low>>", low=time.low).parts, " ", *upper.parts))  # type: ignore[attr-defined]
    parts: list[str | sp.Basic] = [type(time).__name__.lower()]
    for item in fields(time):
        value = getattr(time, item.name)
        parts += [
            f", {item.name} ",
            dressed(sp.Tuple(*value) if isinstance(value, tuple) else value, system),
        ]
    return Text(tuple(parts))


def description(system: System) -> list[Block]:
    """The disciplines of a fixed model, and its table unless all is left open."""
    disciplines = list(dict.fromkeys(customers.discipline for customers in system.classes))
    blocks: list[Block] = [
        text(
            "Every queue has <<rule>>" if len(disciplines) == 1 else "Some customers have <<rule>>",
            rule=rules_of(d),
        )
        for d in disciplines
    ]
    if system.order:
        blocks.append(
            text(
                """A cycle visits the queues in the order <<order>>. The switch-over time of a queue
                follows each of its visits.""",
                order=", ".join(map(str, system.order)),
            )
        )
    if len(system.classes) > system.size:
        blocks.append(
            text(
                """The classes of a queue are served in the order listed, and an exhaustive class
                overtakes those below it. A subscript $i$ or $j$ ranges over the classes."""
                + " Preemption is by resuming." * any(queue.preemptive for queue in system.queues)
            )
        )
    left_open = System(system.size, "gated").queues
    if len(disciplines) == 1 and (system.queues, system.load) == (left_open, None):
        return blocks
    rows = tuple(
        (
            str(c.queue) + ("" if c.key.is_Integer else f", class {c.key}"),
            c.discipline.title,
            dressed(c.weight, system),
            _time(c.service, system),
            dressed(system.queues[c.queue - 1].timer_rate, system)
            if system.is_time_limited
            else _time(system.queues[c.queue - 1].switchover, system),
        )
        for c in system.classes
    )
    last = "Timer rate" if system.is_time_limited else "Switch-over time"
    blocks.append(Table(("Queue", "Discipline", "Arrival rate", "Service time", last), rows))
    if system.load is not None:
        blocks.append(
            text(r"The arrival rates are scaled to the load $\rho =$ <<load>>.", load=system.load)
        )
    return blocks


def overview(resolver: Resolver) -> Argument:
    """The model alone, as a document of one step."""
    system = resolver.system
    if system.is_general:
        blocks: list[Block] = [
            text("Each of the $N$ queues has <<rule>>", rule=rules_of(system.common_discipline))
        ]
    else:
        blocks = description(system)
    step = Step(
        "model", Kind.PROSE, "Model", "", tuple(blocks), verdict=Verdict.DEFINITION, reason=""
    )
    spellings = spellings_for(system, resolver.meanings)
    return Argument(
        system.title or f"Polling model: {title_of(system)}", Text(()), (step,), spellings=spellings
    )
