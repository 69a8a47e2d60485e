"""Models with polling tables and with the disciplines that have keys of their own."""

import symbolic_polling as polling
from symbolic_polling import Deterministic, Erlang, Exponential, Model, PriorityClass, Queue


@polling.branching_discipline
def twice_gated(customer):
    return customer.served(arrivals=customer.served())


@polling.branching_discipline
def hesitant(customer):
    again = customer.either("1/3", customer.exhausted(), customer.stays())
    return customer.either("3/4", customer.served(arrivals=again), customer.stays())


def model(*queues, order=None):
    """Each queue is its discipline, or a dictionary of its keys."""
    made = []
    for n, keys in enumerate(queues, 1):
        keys = keys if isinstance(keys, dict) else {"discipline": keys}
        if "classes" not in keys:
            keys = {"arrival_rate": 4 - n % 3, "service": Erlang(n, f"{n + 2}/4"), **keys}
        made.append(Queue(switchover=Deterministic(f"1/{n}"), **keys))
    return Model(made, load="3/5", order=order)


def priorities(low, **keys):
    high = PriorityClass("H", 2, Exponential("1/2"), "exhaustive")
    return {"classes": [high, PriorityClass("L", 3, Erlang(2, 1), low)], **keys}


def synchronised(at):
    return {"discipline": "synchronised-gated", "gate_at": at}


def binomial(kind, probability):
    return {"discipline": f"binomial-{kind}", "probability": probability}


MODELS = {
    "synchronised": model(synchronised(2), synchronised(1), "exhaustive"),
    "periodic": model(synchronised(2), synchronised(1)),
    "permuted": model("gated", "globally-gated", "exhaustive", order=[3, 2, 1]),
    "table": model("exhaustive", "two-phase-gated", "gated", order=[1, 2, 1, 3, 2]),
    "gate closes twice": model("gated", synchronised(1), "exhaustive", order=[1, 3, 1, 2, 2]),
    "priorities": model(priorities("gated"), "gated", order=[1, 1, 2]),
    "preemption": model("gated", priorities("exhaustive", preemptive=True), order=[1, 2, 2]),
    "binomial": model(binomial("gated", "2/3"), binomial("exhaustive", "1/2"), order=[1, 2, 1]),
    "own": model(twice_gated, hesitant),
}
