"""A simulation study: plan the run, make the replications, and pool them."""

from __future__ import annotations

import math
import numbers
import secrets
import warnings
from collections import defaultdict
from collections.abc import Sequence
from concurrent.futures import Executor
from contextlib import closing
from dataclasses import replace
from functools import partial

import numpy as np

from symbolic_polling.errors import NoResultError, PollingError, PollingWarning
from symbolic_polling.model.system import System, located
from symbolic_polling.parallel import completed, progress_bar, whole, workers
from symbolic_polling.simulation.estimates import Estimate, Simulation, estimate
from symbolic_polling.simulation.length import ENOUGH, WARM_UP, Scales, TimedScales, by_queue
from symbolic_polling.simulation.measures import OF_ROUNDS, Measure
from symbolic_polling.simulation.plan import Plan, plan_of
from symbolic_polling.simulation.quantities import quantities_of
from symbolic_polling.simulation.questions import Question, question_of
from symbolic_polling.simulation.replication import Task, replicate
from symbolic_polling.simulation.timed import replicate_timed
from symbolic_polling.simulation.times import Floats

REPLICATIONS = 32
DEFAULT_CUSTOMERS = (1_000_000, 20_000_000)  # the least and the most, if none are asked for
_CUSTOMERS = (1000, 10**13)


def _level(value: object) -> float:
    if isinstance(value, numbers.Real) and 0 < float(value) < 1:
        return float(value)
    remedy = "give a probability between 0 and 1, such as 0.95"
    raise PollingError(f"{value!r} cannot be used", remedy, "confidence")


def check_options(
    customers: int | None, seed: int | None, confidence: float
) -> tuple[int | None, int, float]:
    """The options of a run, with a fresh seed if none is given."""
    return (
        None if customers is None else whole(customers, "customers", *_CUSTOMERS),
        secrets.randbelow(10**9) if seed is None else whole(seed, "seed", 0, 10**40),
        _level(confidence),
    )


def _round_up(count: float) -> int:
    """To two digits."""
    count = min(max(count, 100), 1e300)
    unit = 10 ** (math.floor(math.log10(count)) - 1)
    return int(math.ceil(count / unit) * unit)


def _parts(question: Question) -> list[Measure]:
    return [part for measure in question.measures.values() for part in by_queue(measure)]


def _questions(
    quantities: Sequence[str], plan: Plan, scales: Scales
) -> tuple[dict[str, Question], dict[str, list[str]]]:
    """The questions, and the default ones that were left out, by reason."""
    questions, dropped = {}, defaultdict(list)
    for name, quantity in quantities_of(quantities, plan).items():
        try:
            with located(name):
                question = question_of(quantity, plan)
                for measure in _parts(question):
                    scales.check_finite(measure)
        except NoResultError as error:
            if quantities:
                raise
            dropped[f"left out: {error.cause}"].append(name)
        else:
            questions[name] = question
    return questions, dropped


def refusals(system: System, quantities: Sequence[str]) -> dict[str, PollingError]:
    """Why each quantity cannot be simulated, for those that cannot."""
    plan = plan_of(system)
    scales = (TimedScales if plan.timers else Scales)(system, plan)
    found = {}
    for quantity in quantities:
        try:
            _questions([quantity], plan, scales)
        except PollingError as error:
            found[quantity] = error
    return found


def _shortfall(question: Question, scales: Scales, customers: int, settling: int) -> str:
    """Why the run is too short for a sound interval, if it is."""
    rare = _round_up(max(map(scales.customers_for_long_times, _parts(question))))
    if customers >= (needed := max(settling, rare)):
        return ""
    why = "for this load" if settling >= rare else "to meet enough long times"
    return f"the run is too short {why}; simulate {needed:,} customers or more"


def _replications(
    task: Task,
    seeds: Sequence[np.random.SeedSequence],
    each: float,
    progress: bool,
    executor: Executor | None,
) -> list[Floats]:
    """The replications in the order of their seeds. Each is about ``each`` customers."""
    done: dict[int, Floats] = {}
    with progress_bar(round(each * len(seeds)), "customers", progress, unit_scale=True) as bar:

        def report(part: float) -> None:
            bar.update(math.floor(each * (len(done) + part)) - bar.n)

        one = replicate_timed if task.plan.timers else replicate
        function = partial(one, task, report=report if executor is None else None)
        with closing(completed(function, seeds, executor)) as results:
            for number, sums in results:
                done[number] = sums
                report(0)
    return [done[number] for number in range(len(seeds))]


def _listed(names: Sequence[str]) -> str:
    return ", ".join(names[:4]) + (f" and {len(names) - 4} more" if len(names) > 4 else "")


def simulate(
    system: System,
    *quantities: str,
    customers: int | None = None,
    seed: int | None = None,
    confidence: float = 0.95,
    progress: bool = True,
    fast: bool = True,
    jobs: int = 1,
    executor: Executor | None = None,
) -> Simulation:
    """Estimate ``quantities``, which are written in the notation, or else the default ones.

    The result depends on the model, ``customers`` and ``seed`` alone: ``fast`` only says whether
    to use numba where it is installed, and ``jobs`` or ``executor`` where the replications run.
    Each doubt about an interval is a `PollingWarning`.
    """
    customers, seed, confidence = check_options(customers, seed, confidence)
    plan = plan_of(system)
    scales = (TimedScales if plan.timers else Scales)(system, plan)
    questions, doubts = _questions(quantities, plan, scales)
    settling = _round_up(plan.rate * REPLICATIONS * ENOUGH * scales.relaxation)
    if customers is None:
        customers = min(max(settling, DEFAULT_CUSTOMERS[0]), DEFAULT_CUSTOMERS[1])

    length = customers / REPLICATIONS / plan.rate
    warm_up = min(max(WARM_UP * scales.relaxation, length / 50), length)
    measures = tuple(dict.fromkeys(m for q in questions.values() for m in q.measures.values()))
    task = Task(plan, measures, warm_up, min(scales.cycle, length), length, fast)
    seeds = np.random.SeedSequence(seed).spawn(REPLICATIONS)
    each = (warm_up + length) * plan.rate
    with workers(jobs, executor) as pool:
        sums = np.stack(_replications(task, seeds, each, progress, pool), axis=1)

    rows = {measure: row for row, measure in enumerate(measures)}
    estimates: dict[str, Estimate] = {}
    for name, question in questions.items():
        own = list(question.measures.values())
        certain = not plan.switchover and all(m.variable in OF_ROUNDS for m in own)
        found = estimate(question, sums[[rows[m] for m in own]], confidence, certain)
        short = _shortfall(question, scales, customers, settling)
        reasons = [*map(scales.heavy_tail, _parts(question)), short, found.warning]
        estimates[name] = replace(found, warning="" if certain else next(filter(None, reasons), ""))
        if estimates[name].warning:
            doubts[estimates[name].warning].append(name)
    messages = tuple(f"{_listed(names)}: {doubt}" for doubt, names in doubts.items())
    for message in messages:
        warnings.warn(message, PollingWarning, stacklevel=3)
    extra = round(warm_up * plan.rate * REPLICATIONS)
    return Simulation(estimates, seed, customers, extra, REPLICATIONS, confidence, messages)
