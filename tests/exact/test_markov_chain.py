"""Joint queue lengths under priorities, against a Markov chain that is cut off far out."""

import numpy as np
import pytest
from scipy import sparse

from symbolic_polling import Model
from symbolic_polling.model.description import PriorityClass, Queue
from symbolic_polling.model.distributions import Exponential

RATES, MEANS, SWITCH, MOST = (0.1, 0.06, 0.08, 0.05), (0.5, 0.8, 0.4, 1.0), (0.7, 0.4), 14
QUEUES = ((0, 1, 2), (3,))


def moves(state, preemptive):
    """A state is the numbers of H, M, L and queue 2, the queue, and the class in service."""
    numbers, queue, served = state

    def choose(numbers, queue):
        return numbers, queue, next((c for c in QUEUES[queue] if numbers[c]), None)

    def changed(c, by):
        return (*numbers[:c], numbers[c] + by, *numbers[c + 1 :])

    for c, rate in enumerate(RATES if sum(numbers) < MOST else ()):
        interrupts = preemptive and served is not None
        yield rate, choose(changed(c, 1), queue) if interrupts else (changed(c, 1), queue, served)
    if served is None:
        yield 1 / SWITCH[queue], choose(numbers, 1 - queue)
    else:
        yield 1 / MEANS[served], choose(changed(served, -1), queue)


def stationary(preemptive):
    states = [((0, 0, 0, 0), 0, None)]
    index, entries = {states[0]: 0}, []
    for n, state in enumerate(states):
        for rate, target in moves(state, preemptive):
            if index.setdefault(target, len(states)) == len(states):
                states.append(target)
            entries += [(rate, index[target], n), (-rate, n, n)]
    rates, rows, columns = zip(*entries, strict=True)
    generator = sparse.csr_array((rates, (rows, columns)))
    law = np.eye(1, len(states))[0]
    for _ in range(1000):
        law = law + generator @ law / 3
    return np.array([state[0] for state in states]), law


@pytest.mark.parametrize("preemptive", [False, True])
def test_joint_numbers(preemptive):
    classes = [PriorityClass(n, RATES[c], Exponential(MEANS[c])) for c, n in enumerate("HML")]
    queues = [
        Queue(switchover=Exponential(SWITCH[0]), classes=classes, preemptive=preemptive),
        Queue(RATES[3], Exponential(MEANS[3]), Exponential(SWITCH[1])),
    ]
    numbers, law = stationary(preemptive)
    high, middle, low, second = numbers.T
    expected = {
        "E[N_H N_L]": high * low,
        "E[N_M N_L]": middle * low,
        "E[N_M N_2]": middle * second,
        "E[N_1^2]": (high + middle + low) ** 2,
        "E[N_1 N_H]": (high + middle + low) * high,
        "E[N_H N_M N_L]": high * middle * low,
        "E[N_L^2 N_2]": low**2 * second,
    }
    for quantity, values in expected.items():
        found = Model(queues, "exhaustive").evaluate(quantity)
        assert float(found) == pytest.approx(values @ law, rel=1e-4), quantity
