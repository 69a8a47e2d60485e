"""The joint workload of two time-limited queues against the Markov chain, on random models.

Run with ``python benchmarks/time_limited.py``. Service is exponential, so that both apply.
"""

from __future__ import annotations

import time
from collections import defaultdict

import numpy as np

import symbolic_polling as polling
from symbolic_polling.errors import NoResultError
from symbolic_polling.quantities.time_limited.joint_numbers import joint_workload
from symbolic_polling.time_limited.chain import truncated

MODELS = 60


def compare(rng: np.random.Generator) -> dict[str, tuple[float, float, float]]:
    """The true and the estimated relative error of each quantity, and the time that it took."""
    timers = 10 ** rng.uniform(-1, 2.5) * np.array([1, 10 ** rng.uniform(-1, 1)])
    means = np.array([1, 10 ** rng.uniform(-1, 1)])
    rates = timers[::-1] / timers.sum() * rng.uniform(0.02, 0.85, 2) / means
    queues = [
        {"arrival_rate": a, "service": {"distribution": "exponential", "mean": b}, "timer_rate": c}
        for a, b, c in zip(rates.tolist(), means.tolist(), timers.tolist(), strict=True)
    ]
    model = polling.load({"discipline": "time-limited", "queue": queues})
    chain = truncated(model, (1, 2), 1e-15, power=2).distribution.sum(axis=2)
    joint, (n1, n2), (b1, b2) = joint_workload(model), map(np.arange, chain.shape), means
    inputs = rates[:, None] * np.cumprod(means[:, None] * np.arange(1, 6), axis=1)
    s1, s2 = 10 ** rng.uniform(-2, 2, 2)
    cases = {
        "E[V_1 V_2]": (lambda: joint.moment((1, 1), inputs[:, :3]), b1 * n1, b2 * n2),
        "E[V_1^2 V_2^2]": (
            lambda: joint.moment((2, 2), inputs),
            b1**2 * n1 * (n1 + 1),
            b2**2 * n2 * (n2 + 1),
        ),
        "joint LST": (lambda: joint.lst(s1, s2), (1 + b1 * s1) ** -n1, (1 + b2 * s2) ** -n2),
    }
    # The chain has a rounding error too, which shows in the exact probability of an empty queue.
    exact = model.evaluate("P(N_i = 0)", numeric=True)
    noise = np.abs([chain[0].sum(), chain[:, 0].sum()] / exact - 1).sum()
    found = {}
    for name, (compute, left, right) in cases.items():
        start, truth = time.perf_counter(), left @ chain @ right
        try:
            value, error = compute()
        except NoResultError:
            continue
        found[name] = (abs(value / truth - 1), error / truth + noise, time.perf_counter() - start)
    return found


def main() -> None:
    rng, rows, done = np.random.default_rng(2017), defaultdict(list), 0
    while done < MODELS:
        try:
            found = compare(rng)
        except NoResultError:  # the chain is too large
            continue
        done += 1
        for name, row in found.items():
            rows[name].append(row)
    for name, table in rows.items():
        true, estimated, seconds = np.array(table).T
        print(
            f"{name}: {len(table)} of {MODELS} answered, largest error {true.max():.0e}, "
            f"{(true > estimated).sum()} above their estimate, median {np.median(seconds):.2f} s"
        )


if __name__ == "__main__":
    main()
