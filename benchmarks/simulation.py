"""The simulator's speed, and how often its intervals hold the exact value.

python benchmarks/simulation.py speed
python benchmarks/simulation.py coverage
"""

from __future__ import annotations

import argparse
import time
import warnings

from symbolic_polling.errors import PollingWarning
from symbolic_polling.model.description import Queue
from symbolic_polling.model.distributions import Deterministic, Exponential, Pareto
from symbolic_polling.model.system import System
from symbolic_polling.simulation import simulate

WAITS = ("E[W_1]", "E[W_1^2]")


def two_queues(discipline: str, switchover: float = 1, **first: object) -> System:
    service, away = Exponential(1), Exponential(switchover)
    return System([Queue(0.6, service, away, **first), Queue(0.2, service, away)], discipline)


def speed() -> None:
    models = {
        "2 gated queues": two_queues("gated"),
        "2 exhaustive queues": two_queues("exhaustive"),
        "2 two-phase gated queues": two_queues("two-phase-gated"),
        "thresholds, preemptive": two_queues("exhaustive", thresholds=[1], preemptive=True),
        "no switch-over times": two_queues("gated", 0),
        "switch-over times of 1e-9": two_queues("gated", 1e-9),
        "20 gated queues": System([Queue(0.04, Exponential(1), Exponential(0.1))] * 20, "gated"),
        "2 time-limited queues": System(
            [Queue(0.3, Exponential(1), timer_rate=1)] * 2, "time-limited"
        ),
    }
    print("Million measured customers a second of processor time, default quantities")
    print(f"{'':28}{'numba':>8}{'Python':>8}")
    for name, system in models.items():
        simulate(system, customers=1000, seed=0)  # compiles
        rates = []
        for fast, customers in ((True, 10_000_000), (False, 1_000_000)):
            began = time.process_time()
            simulate(system, customers=customers, seed=1, fast=fast, progress=False)
            rates.append(customers / (time.process_time() - began) / 1e6)
        print(f"{name:28}{rates[0]:8.1f}{rates[1]:8.2f}")


def coverage(runs: int, only: str) -> None:
    def single(rate: float, service: object) -> System:
        return System([Queue(rate, service, Deterministic(0))], "gated")

    # Exact first and second moments of the waiting time.
    models = {
        "2 gated queues": (two_queues("gated"), (2388 / 187, 539497933493 / 2255366234)),
        "2 exhaustive queues": (two_queues("exhaustive"), (11 / 2, 5402 / 97)),
        "M/M/1, load 0.8": (single(0.8, Exponential(1)), (4, 40)),
        "M/M/1, load 0.1": (single(0.1, Exponential(1)), (1 / 9, 20 / 81)),
        "M/Pareto(3.5)/1, load 0.5": (single(0.5, Pareto(3.5, 2.5)), (5 / 3, 200 / 9)),
    }
    print(f"Share of {runs} 95% intervals that hold the exact value (share with a warning)")
    print(f"{'':28}{'customers':>10}{'E[W_1]':>16}{'E[W_1^2]':>16}")
    for name, (system, values) in models.items():
        for customers in (3000, 300_000) if only in name else ():
            results = [
                simulate(system, *WAITS, customers=customers, seed=seed, progress=False)
                for seed in range(runs)
            ]
            cells = [
                f"{sum(value in r[key] for r in results) / runs:.3f} "
                f"({sum(bool(r[key].warning) for r in results) / runs:.2f})"
                for key, value in zip(WAITS, values, strict=True)
            ]
            print(f"{name:28}{customers:10}{cells[0]:>16}{cells[1]:>16}", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Measure the simulator.")
    parser.add_argument("what", choices=["speed", "coverage"])
    parser.add_argument("--runs", type=int, default=400)
    parser.add_argument("--only", default="", help="a part of the name of a model")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", PollingWarning)
    speed() if arguments.what == "speed" else coverage(arguments.runs, arguments.only)
