"""The pseudo-conservation law, and the means that need no equations.

By the work decomposition of Boxma and Groenendijk, quoted as (3.1) by Van der Mei and Resing in
"Polling Models with Two-Stage Gated Service", the mean waiting work E[V] is that of the M/G/1
queue with all the customers, plus the mean work present during a switch-over. The disciplines
enter only through M_i, the work left in queue i when its visit ends.

Without preemption E[V] = Σ ρ_c E[W_c]. With it, the interrupted services wait too.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar

import sympy as sp

from symbolic_polling.algebra.nodes import Named
from symbolic_polling.algebra.ranges import over
from symbolic_polling.model import names
from symbolic_polling.model.disciplines import Discipline
from symbolic_polling.polling.exact.engine import Engine
from symbolic_polling.polling.exact.questions import Content, mean_contents
from symbolic_polling.polling.timeline import Switch

MEAN_CYCLE = names.TOTAL_SWITCHOVER / (1 - names.LOAD)


def _law(load: Any, second: Any, squares: Any, r: Any, r2: Any, left: Any) -> Any:
    """E[V] from ρ, Σ λ_c E[B_c²], Σ ρ_i², two moments of a cycle's switch-over time, Σ E[M_i]."""
    idle = 1 - load
    return (
        load * second / idle / 2 + load * r2 / r / 2 + r * (load * load - squares) / idle / 2 + left
    )


def work_in_switchover(engine: Engine) -> Any:
    """The mean work present at an arbitrary time of a switch-over: what the visit left, and the
    arrivals since."""
    timeline, total = engine.timeline, engine.domain.zero
    work = {slot: engine.loads[slot[0]] for slot in timeline.buffers(range(len(engine.loads)))}
    for at, step in timeline.timed():
        if isinstance(step, Switch):
            mean, second = engine.switchovers[step.queue][:2]
            total = total + mean * engine.mean(at, work) + engine.load * second / 2
    return total / engine.switching


@dataclass(frozen=True)
class WaitingWork:
    """E[V], from the mean cycle alone."""

    degree: ClassVar[int] = 2
    variables: ClassVar[int] = 1
    solves: ClassVar[bool] = False

    def __call__(self, engine: Engine) -> Any:
        timeline, zero = engine.timeline, engine.domain.zero
        second = sum((work[1] for work in engine.work), zero)
        if not engine.switches:
            return engine.load * second / (1 - engine.load) / 2
        if not timeline.plain:
            return engine.load * second / (1 - engine.load) / 2 + work_in_switchover(engine)
        members: dict[int, list[int]] = {}
        for c, queue in enumerate(engine.queues):
            members.setdefault(queue, []).append(c)
        loads = [sum((engine.loads[c] for c in classes), zero) for classes in members.values()]
        left = [
            Content(timeline.visits[queue].end, timeline.buffers(classes), work=True)
            for queue, classes in members.items()
        ]
        r = engine.switching
        return _law(
            engine.load,
            second,
            sum((load * load for load in loads), zero),
            r,
            sum((cumulants[1] for cumulants in engine.cumulants.values()), r * r),
            sum(mean_contents(engine, left), zero),
        )


def folded_law(total: Callable[[Callable[[sp.Expr], sp.Expr]], sp.Expr], left: Any) -> sp.Expr:
    """E[V] in the names of the notation. ``total`` sums a term over the queues, and ``left(i)``
    is E[M_i]."""
    return _law(
        names.LOAD,
        total(lambda i: names.rate(i) * names.service(i, 2)),
        total(lambda i: names.load(i) ** 2),
        names.TOTAL_SWITCHOVER,
        Named("r", (), 2),
        total(left),
    )


def mean_stretch(discipline: Discipline, i: sp.Expr, completion: bool) -> sp.Expr:
    """For every N: the mean time whose arrivals are in queue i when its visit begins or ends.

    A turn that absorbs its own arrivals leaves none. Any other leaves those who came since its
    gate closed, and a cycle's arrivals for each phase but the last. The visit removes one cycle's
    arrivals, and adds its own.
    """
    visit, since_gate = names.load(i) * MEAN_CYCLE, sp.S.Zero
    if discipline.gate_at is not None:
        since_gate = over(
            lambda j: names.load(j) * MEAN_CYCLE + names.switchover(j), discipline.gate_at, i - 1
        )
    left = (discipline.phase_count(i) - 1) * MEAN_CYCLE + since_gate + visit
    if i in discipline.serve(i).absorbed:
        left = sp.S.Zero
    return left if completion else left + MEAN_CYCLE - visit
