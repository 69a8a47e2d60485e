"""The speed of the exact moments, and the honesty of their error estimates.

python benchmarks/steady_state.py closed-forms
python benchmarks/steady_state.py large
python benchmarks/steady_state.py errors
"""

from __future__ import annotations

import argparse
import random
import resource
import signal
import time
from collections.abc import Callable, Sequence
from typing import Any

import sympy as sp

from symbolic_polling import Model
from symbolic_polling.algebra.rational import is_zero
from symbolic_polling.errors import NoResultError
from symbolic_polling.model.description import Queue
from symbolic_polling.model.distributions import Erlang, Exponential
from symbolic_polling.polling.exact.analysis import Analysis
from symbolic_polling.polling.exact.covariance import Covariances
from symbolic_polling.polling.exact.descendants import Descendants
from symbolic_polling.polling.exact.questions import OfCustomer

MIXED = ("gated", "exhaustive", "two-phase-gated")
PATIENCE = 30  # seconds


def timed(title: str, work: Callable[..., Any], *arguments: Any) -> Any:
    start = time.process_time()
    result = work(*arguments)
    print(f"{title:64} {time.process_time() - start:7.2f} s", flush=True)
    return result


def with_rates(count: int, discipline: str) -> Model:
    one = Exponential(1)
    return Model([Queue(f"a{n}", one, one) for n in range(1, count + 1)], discipline)


def by_sympy(count: int) -> sp.Expr:
    """E[W_1] of `with_rates` under gated service. The unknowns are 1 - ρ times the covariances of
    the station times of a cycle, each a visit with its switch-over."""
    loads = sp.symbols(f"a1:{count + 1}", positive=True)
    idle, identity = 1 - sum(loads), sp.eye(count)
    unknown = sp.Matrix(count, count, lambda i, j: sp.Symbol(f"c{min(i, j)}{max(i, j)}"))
    later = unknown
    for n, load in enumerate(loads):
        step = identity.copy()
        step[n, :] = sp.ones(1, count) * load
        noise = identity[:, n] * identity[n, :] * (2 * load * count + idle)
        later = (step * later * step.T + noise).expand()
    pairs = [(i, j) for i in range(count) for j in range(i, count)]
    equations = [later[pair] - unknown[pair] for pair in pairs]
    total = sp.Symbol("total")
    unknowns = [*(unknown[pair] for pair in pairs), total]
    (solution,) = sp.linsolve([*equations, total - sum(unknown) - count**2 / idle], unknowns)
    return sp.factor((1 + loads[0]) * solution[-1] / (2 * count))


def give_up(*_: object) -> None:
    raise TimeoutError


def closed_forms() -> None:
    signal.signal(signal.SIGVTALRM, give_up)
    for count in (3, 4):
        title = f"{count} gated queues, symbolic rates"
        ours = timed(title, with_rates(count, "gated").evaluate, "E[W_1]")
        signal.setitimer(signal.ITIMER_VIRTUAL, PATIENCE)
        try:
            theirs = timed("    by SymPy's linsolve and factor", by_sympy, count)
            print("    the two agree" if is_zero(ours - theirs) else "    THE TWO DIFFER")
        except TimeoutError:
            print(f"    SymPy's linsolve and factor have not finished after {PATIENCE} s")
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
    for count, discipline in ((5, "gated"), (5, "exhaustive"), (4, "two-phase-gated")):
        model = with_rates(count, discipline)
        timed(f"{count} {discipline} queues, symbolic rates", model.evaluate, "E[W_1]")
    for count in (4, 5):
        timed(f"{count} gated queues, all symbolic", Model(count, "gated").evaluate, "E[W_1]")


def ring(count: int, disciplines: Sequence[str], load: Any) -> Model:
    queues = [
        Queue(
            1 + n % 5,
            Erlang(1 + n % 3, sp.Rational(1 + n % 7, 4)),
            Exponential(sp.Rational(1 + n % 4, 3)),
            disciplines[n % len(disciplines)],
        )
        for n in range(count)
    ]
    return Model(queues, load=load)


def large() -> None:
    for count, idle, order in ((500, 1, 1), (500, 12, 1), (100, 1, 2), (500, 1, 2)):
        model = ring(count, MIXED, 1 - sp.Rational(1, 10**idle))
        title = f"every E[W_i^{order}] of {count} mixed queues at load 1 - 1e-{idle}"
        quantity = f"E[W_i^{order}]"
        results = timed(title, lambda m=model, q=quantity: m.results(q, numeric=True))
        worst = max(result.error / result.value for result in results)
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024
        print(f"    estimated relative error {worst:.0e}, peak memory so far {peak} MB")
    timed("E[W_1] of 30 gated queues as a rational", ring(30, MIXED[:1], 0.9).evaluate, "E[W_1]")


def errors() -> None:
    """Models whose rates and times span eleven orders of magnitude, against exact rationals."""
    rng = random.Random(0)

    def scale() -> sp.Expr:
        return rng.randint(1, 9) * sp.Integer(10) ** rng.choice([0, 0, -3, 4, 8])

    for route, order, exponents in ((Covariances, 1, (1, 4, 8, 12, 20)), (Descendants, 2, (1,))):
        ratios, refused = [], 0
        for _ in range(200):
            queues = [
                Queue(scale(), Erlang(2, rng.randint(1, 5)), Exponential(scale()), discipline)
                for discipline in rng.choices([*MIXED, "globally-gated"], k=rng.randint(1, 4))
            ]
            analysis = Analysis(Model(queues, load=1 - sp.Rational(1, 10 ** rng.choice(exponents))))
            for question in (OfCustomer((c,), wait=order) for c in range(len(queues))):
                try:
                    value, error = analysis.numeric(question, route).args
                except NoResultError:
                    refused += 1
                else:
                    ratios.append(abs(value - analysis.exact(question)) / error)
        print(f"{route.__name__}: {len(ratios)} values and {refused} refusals")
        print(f"    the largest error is {max(ratios):.2f} of its estimate")


if __name__ == "__main__":
    parts = {"closed-forms": closed_forms, "large": large, "errors": errors}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=parts)
    parts[parser.parse_args().part]()
