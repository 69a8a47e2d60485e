"""Models for the tests of the exact moments."""

import random

import sympy as sp

from symbolic_polling import Model
from symbolic_polling.model.description import PriorityClass, Queue
from symbolic_polling.model.distributions import Deterministic, Erlang, Exponential, Uniform

GATED = ("gated", "two-phase-gated", "globally-gated")


def time(rng):
    mean = sp.Rational(rng.randint(1, 9), rng.randint(2, 5))
    return rng.choice(
        [Exponential(mean), Deterministic(mean), Erlang(3, mean), Uniform(mean / 2, 2 * mean)]
    )


def random_queue(rng, number):
    """A plain queue, or one with classes: of one discipline, of several, or with preemption."""
    kind = rng.choice(["plain", "plain", "alike", "mixed", "preemptive"])
    discipline = "exhaustive" if kind == "preemptive" else rng.choice([*GATED, "exhaustive"])
    if kind == "plain":
        return Queue(rng.randint(1, 9), time(rng), time(rng), discipline)
    classes = [
        PriorityClass(
            f"{letter}{number}",
            rng.randint(1, 9),
            time(rng),
            rng.choice(["gated", "exhaustive"]) if kind == "mixed" else None,
        )
        for letter in "HML"[: rng.randint(2, 3)]
    ]
    return Queue(
        None, None, time(rng), discipline, classes=classes, preemptive=kind == "preemptive"
    )


def random_model(seed, load=None):
    rng = random.Random(seed)
    queues = [random_queue(rng, number) for number in range(1, rng.randint(2, 3) + 1)]
    return Model(queues, load=load or sp.Rational(rng.randint(3, 18), 20))


def ring(count, disciplines, load, switchover=1):
    """A generic model of many queues, with the disciplines in turn."""
    queues = [
        Queue(
            1 + n % 5,
            Erlang(1 + n % 3, sp.Rational(1 + n % 7, 4)),
            Exponential(switchover * sp.Rational(1 + n % 4, 3)),
            disciplines[n % len(disciplines)],
        )
        for n in range(count)
    ]
    return Model(queues, load=load)


def symbol(name):
    return sp.Symbol(name, positive=True)
