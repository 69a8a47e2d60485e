"""Models for the tests of time-limited polling, and a solver that shares nothing with ours."""

import itertools

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

import symbolic_polling as polling


def exponential(mean):
    return {"distribution": "exponential", "mean": mean}


def deterministic(mean):
    return {"distribution": "deterministic", "mean": mean}


def erlang(phases, mean):
    return {"distribution": "erlang", "phases": phases, "mean": mean}


def pareto(index, scale):
    return {"distribution": "pareto", "index": index, "scale": scale}


def timed(*queues, **top):
    tables = [{"arrival_rate": a, "service": b, "timer_rate": c} for a, b, c in queues]
    return polling.load({"discipline": "time-limited", "queue": tables, **top})


SECOND = ("1/5", exponential("2/3"), 2)
EXPONENTIAL = timed(("2/5", exponential(1), 1), SECOND)
DETERMINISTIC = timed(*[("1/5", deterministic("3/2"), "1/2")] * 2)
THREE = timed(
    ("1/5", exponential(1), 1), ("1/10", exponential("2/3"), 2), ("1/20", deterministic(1), "3/2")
)


def found(model, quantity):
    """The value and its estimated error."""
    (result,) = model.results(quantity)
    return result.value, result.error or 0.0


def phases_of_work(rates, phases, means, timers, limit):
    """P(phases of work at queues 1 and 2, server) under Erlang service, state by state."""
    shape = (limit, limit, len(timers))
    number = {state: n for n, state in enumerate(itertools.product(*map(range, shape)))}
    entries = []
    for (x, y, server), here in number.items():
        moves = [
            ((x, y, (server + 1) % len(timers)), timers[server]),
            ((x + phases[0], y, server), rates[0]),
            ((x, y + phases[1], server), rates[1]),
            ((x - 1, y, server), phases[0] / means[0] * (server == 0)),
            ((x, y - 1, server), phases[1] / means[1] * (server == 1)),
        ]
        for target, rate in moves:
            if rate and target in number:
                entries += [(rate, number[target], here), (-rate, here, here)]
    values, rows, columns = zip(*entries, strict=True)
    matrix = sparse.csc_array((values, (rows, columns)))
    weights = np.append(1, spsolve(matrix[1:, 1:], -matrix[1:, [0]].toarray().ravel()))
    return (weights / weights.sum()).reshape(shape)
