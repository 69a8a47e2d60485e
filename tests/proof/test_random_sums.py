"""The decision procedure against brute force, on random nested sums.

Brute force puts in a number of queues and values for the indices, gives every member of every
sequence a random value modulo a prime, and adds up the sums term by term.
"""

import random
from collections import Counter
from itertools import product

import pytest
import sympy as sp
from proof.support import N, a, b, i, j, k, p, phases, share

from symbolic_polling.algebra.nodes import Indicator, Named, index
from symbolic_polling.algebra.sums import OutOfReachError, Setting, normal_forms, vanishes
from symbolic_polling.algebra.sums.normal import slot

PRIME = 2**61 - 1
LETTERS = (i, j, k, index("l"))  # the free ones too, so that sums shadow them
RELATIONS = (sp.Lt, sp.Le, sp.Eq, sp.Ne, sp.Gt, sp.Ge)


class Instance:
    def __init__(self, size, rng):
        self.size, self.rng = size, rng
        shares = [rng.randrange(PRIME) for _ in range(size - 1)]
        shares.append(1 - sum(shares))
        self.members = {(share(1).head, q): x for q, x in enumerate(shares, 1)}

    def __call__(self, node, at):
        if node.is_Integer:
            return int(node)
        if node.is_Symbol:
            return self.size if node == N else at[node]
        if node.is_Add:
            return sum(self(arg, at) for arg in node.args)
        if node.is_Mul:
            value = 1
            for arg in node.args:
                value *= self(arg, at)
            return value
        if node.is_Pow:
            return pow(self(node.base, at), int(node.exp), PRIME)
        if isinstance(node, Indicator):
            (relation,) = node.args
            return int(bool(relation.func(*(self(side, at) for side in relation.args))))
        if isinstance(node, Named):
            key = (node.head, *(self(x, at) for x in node.sub))
            drawn = self.rng.randint(1, 3) if node.head == "K" else self.rng.randrange(PRIME)
            return self.members.setdefault(key, drawn)
        return self._sum(node.function, node.limits, at)

    def _sum(self, term, limits, at):
        if not limits:
            return self(term, at)
        variable, low, high = limits[-1]
        values = range(self(low, at), self(high, at) + 1)
        return sum(self._sum(term, limits[:-1], at | {variable: x}) for x in values)


def instances(setting, rng, largest=5):
    for size in range(setting.least, largest + 1):
        for values in product(range(1, size + 1), repeat=len(setting.indices)):
            at = dict(zip(setting.indices, values, strict=True))
            if all(r.xreplace({N: size, **at}) for r in setting.given):
                yield Instance(size, rng), at


def is_zero(expr, setting, rng):
    return all(value(expr, at) % PRIME == 0 for value, at in instances(setting, rng))


def setting_of(rng):
    indices = (i, k)[: rng.choice((0, 1, 1, 1, 2))]
    conditions = [(), (), (i < N,), (i >= 2,)] + [(i < k,), (sp.Ne(i, k),)] * (len(indices) > 1)
    return Setting(indices, rng.choice(conditions) if indices else (), rng.choice((1, 2)), share)


def place(rng, known):
    return rng.choice([*known, *known, *known, sp.S.One, N])


def ends(rng, known):
    low = rng.choice([1, 1, 2, *known, *(x + 1 for x in known)])
    return sp.S(low), rng.choice([N, N, N - 1, *known, *(x - 1 for x in known)])


def formula(rng, known, sums, with_phases=False):
    """A random formula with at most this many sums in any term."""
    kind = rng.choice(["sum"] * 4 + ["add", "mul"]) if sums else rng.choice(["leaf"] * 3 + ["both"])
    if kind == "sum":
        variable = rng.choice(LETTERS)
        term = formula(rng, [*known, variable], sums - 1, with_phases)
        return sp.Sum(rng.choice((a, b, share))(variable) * term, (variable, *ends(rng, known)))
    if kind != "leaf":
        first = rng.randint(0, sums)
        parts = [formula(rng, known, n, with_phases) for n in (first, sums - first)]
        return sp.Add(*parts) if kind == "add" else sp.Mul(*parts)
    here = place(rng, known)
    if with_phases and rng.random() < 0.5:
        test = rng.choice(RELATIONS)(p, rng.choice([1, 2, phases(here), phases(here) - 1]))
        term = Indicator(test) * rng.choice([a(here, p), a(here, p + 1), 1])
        return sp.Sum(term, (p, 1, phases(here)))
    test = rng.choice(RELATIONS)(here, place(rng, known))
    return rng.choice([a(here), b(here), share(here), Indicator(test), sp.S(rng.randint(1, 3))])


def rewritten(rng, known):
    """The two sides of a law of sums, with random ranges. It holds for some of those."""
    (low, high), cut, m = ends(rng, known), place(rng, known), index("m")
    term, other = (formula(rng, [*known, j], rng.randint(0, 1)) * a(j) for _ in range(2))

    def over(term, low, high, variable=j):
        return sp.Sum(term, (variable, low, high))

    def off():
        return rng.choice((0, 1, 1))

    pair = a(j) * b(m) * formula(rng, [*known, j, m], 0)
    laws = [
        (over(term, low, high), over(term, low, cut) + over(term, cut + 1 - off(), high)),
        (
            over(term, low, high),
            over(term * Indicator(j >= low) * Indicator(j <= high), 1 + off(), N),
        ),
        (over(term + other, low, high), over(term, low, high - off()) + over(other, low, high)),
        (over(over(pair, j, high, m), low, high), over(over(pair, low, m - off()), low, high, m)),
        (
            over(term * over(share(m), 1, j, m), low, high),
            over(term * (1 - over(share(m), j + 1 - off(), N, m)), low, high),
        ),
        (
            over(a(j), low, high) * over(b(j), low, high),
            over(
                a(j) * over(b(m), low, j, m) + b(j) * over(a(m), low, j - 1 + off(), m), low, high
            ),
        ),
    ]
    return rng.choice(laws)


def claim_of(seed):
    rng = random.Random(seed)
    setting = setting_of(rng)
    left, right = rewritten(rng, list(setting.indices))
    return rng, setting, (left - right) * formula(rng, list(setting.indices), 0)


def compared(seeds):
    """How often each pair of answers came, of the procedure and of brute force."""
    answers = Counter()
    for seed in seeds:
        rng, setting, expr = claim_of(seed)
        try:
            proved = vanishes(expr, setting)
        except OutOfReachError:
            answers["out of reach"] += 1
            continue
        # Five queues need not be enough to show that a formula is not zero.
        true = is_zero(expr, setting, rng) and all(
            value(expr, at) % PRIME == 0
            for value, at in ([] if proved else instances(setting, rng, largest=8))
        )
        assert proved == true, (seed, expr, setting)
        answers[proved] += 1
    return answers


def test_just_the_true_identities_are_proved():
    answers = compared(range(100))
    assert min(answers[True], answers[False]) >= 20, answers


def value_of(forms, value, at):
    """The value of the normal form of the order that the indices are in."""
    found = []
    for order, (form,) in forms:
        points = {point: value(point.base, at) + point.offset for point in order.rank}
        places = sorted(set(points.values()))
        if all(places.index(points[point]) == rank for point, rank in order.rank.items()):
            total = 0
            for gaps, term in form.items():
                for chosen in product(*(range(places[n] + 1, places[n + 1]) for n in gaps)):
                    if list(chosen) == sorted(set(chosen)):
                        total += value(term, at | {slot(n): x for n, x in enumerate(chosen)})
            found.append(total)
    (total,) = found
    return total


def expanded(seeds, with_phases):
    """How many formulas had a normal form, and so were compared."""
    count = 0
    for rng in map(random.Random, seeds):
        setting = setting_of(rng)
        expr = formula(rng, list(setting.indices), rng.randint(1, 3 - with_phases), with_phases)
        try:
            forms = list(normal_forms([expr], setting))
        except OutOfReachError:
            continue
        for value, at in instances(setting, rng):
            assert (value_of(forms, value, at) - value(expr, at)) % PRIME == 0, (expr, setting, at)
        count += 1
    return count


@pytest.mark.parametrize("with_phases", [False, True], ids=["queues", "phases"])
def test_the_normal_form_has_the_value_of_the_formula(with_phases):
    assert expanded(range(60), with_phases) >= 35
