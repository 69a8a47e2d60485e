"""All mean waits in floating point: against LINE for 40 queues, and the growth from 50 to 500.

pip install line-solver
python benchmarks/mean_waits.py

Each time is the least processor time of several runs, with one thread for linear algebra. Every
run has a new model with numbers of its own, so nothing is found in a cache.
"""

from __future__ import annotations

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import resource
import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import symbolic_polling as polling

RANDOM = np.random.default_rng(0)


def parameters(size: int) -> np.ndarray:
    """Rates, mean service times and mean switch-over times, at load 0.9."""
    rates, services, switchovers = RANDOM.uniform(0.2, 2, (3, size))
    return np.array([0.9 * rates / (rates @ services), services, switchovers]).T


def settings(discipline: str, rows: np.ndarray) -> dict[str, Any]:
    def time_of(mean: float) -> dict[str, Any]:
        return {"distribution": "exponential", "mean": mean}

    queues = [
        {"arrival_rate": rate, "service": time_of(service), "switchover": time_of(switchover)}
        for rate, service, switchover in rows.tolist()
    ]
    return {"discipline": discipline, "queue": queues}


def timed(work: Callable[[], Any]) -> tuple[float, Any]:
    start = time.process_time()
    result = work()
    return time.process_time() - start, result


def waits(model: polling.Model) -> Any:
    return model.evaluate("E[W_i]", numeric=True)


def against_line(size: int = 40, runs: int = 5) -> None:
    from line_solver.api.polling import polling_qsys_exhaustive, polling_qsys_gated

    for name, peer in (("gated", polling_qsys_gated), ("exhaustive", polling_qsys_exhaustive)):
        times, worst = [], 0.0
        for _ in range(runs):
            rows = parameters(size)
            rates = rows[:, 0], 1 / rows[:, 1], 1 / rows[:, 2]
            maps = [[(np.array([[-x]]), np.array([[x]])) for x in column] for column in rates]
            theirs, expected = timed(partial(peer, *maps))
            loading, model = timed(partial(polling.load, settings(name, rows)))
            ours, found = timed(partial(waits, model))
            times.append((theirs, ours, loading))
            worst = max(worst, np.abs(found / np.ravel(expected) - 1).max())
        theirs, ours, loading = np.min(times, axis=0)
        print(
            f"{size} {name} queues: LINE {theirs * 1e3:.0f} ms, ours {ours * 1e3:.1f} ms "
            f"({theirs / ours:.0f} times as fast) after {loading * 1e3:.1f} ms to load the model; "
            f"largest relative difference {worst:.0e}"
        )


def growth() -> None:
    found = []
    for size in (50, 500):
        models = [polling.load(settings("gated", parameters(size))) for _ in range(4)]
        seconds = min(timed(partial(waits, model))[0] for model in models[1:])
        tracemalloc.start()
        waits(models[0])
        found.append((seconds, tracemalloc.get_traced_memory()[1] / 1e6))
        tracemalloc.stop()
        print(f"{size} gated queues: {seconds * 1e3:.1f} ms, {found[-1][1]:.1f} MB allocated")
    in_time, in_memory = np.log10(np.divide(found[1], found[0]))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024
    print(f"time grows as N^{in_time:.1f}, memory as N^{in_memory:.1f}; the process took {peak} MB")


if __name__ == "__main__":
    growth()
    against_line()
