"""The decision procedure at its edges. Each false identity stands beside a true neighbour."""

import pytest
import sympy as sp
from proof.support import N, a, b, f, i, j, k, n, p, phases, share, total, x

from symbolic_polling.algebra.nodes import Indicator
from symbolic_polling.algebra.sums import OutOfReachError, Setting, vanishes


def proves(expr, *given, indices=(i,), least=1):
    try:
        return vanishes(sp.S(expr), Setting(indices, given, least, share))
    except OutOfReachError:
        return False


def of_phases(term):
    return total(term, p, 1, phases(i))


_EARLIER = total(a(j) + b(j), j, 1, i - 1) / (total(a(j), j, 1, i - 1) + total(b(j), j, 1, i - 1))
_LAST = Indicator(p < phases(i))

PAIRS = {
    "a range that is empty at the first index": (
        total(a(j), j, 1, i) - total(a(j), j, 1, i - 1) - a(i),
        total(a(j), j, 2, i) - total(a(j), j, 2, i - 1) - a(i),
    ),
    "a range that is empty at the last index": (
        total(a(j), j, i, N) - total(a(j), j, i + 1, N) - a(i),
        total(a(j), j, i, N - 1) - total(a(j), j, i + 1, N - 1) - a(i),
    ),
    "a reversed range is empty": (
        total(a(j), j, i + 1, i - 1),
        total(a(j), j, i + 1, i - 1) + a(i),
    ),
    "the length of a range": (total(1, j, i, N) - (N - i + 1), total(1, j, 3, i) - (i - 2)),
    "a range that leaves the queues": (
        total(a(j) * Indicator(j <= N)) - total(a(j)),
        total(a(j), j, 1, N + 1) - total(a(j)),
    ),
    "the diagonal of a double sum": (
        2 * total(total(a(j) * a(k), k, 1, j)) - total(a(j)) ** 2 - total(a(j) ** 2),
        2 * total(total(a(j) * a(k), k, 1, j)) - total(a(j)) ** 2,
    ),
    "a shadowed index": (
        total(a(j) * total(b(j))) - total(a(j)) * total(b(j)),
        total(a(j) * total(b(j))) - N * total(a(j) * b(j)),
    ),
    "an index that bounds its own range": (
        total(a(i), i, 1, i) - total(a(j), j, 1, i),
        total(a(i), i, 1, i) - i * a(i),
    ),
    "all shares, and some": (total(share(j)) - 1, total(share(j), j, 1, i) - 1),
    "shifted shares": (
        total(share(j), j, 2, N) + share(1) - 1,
        total(share(j + 1)) - 1,
    ),
    "weighted shares": (total(share(j) * a(i)) - a(i), total(share(j) * a(j)) - a(i)),
    "a denominator that is always zero": (
        (total(share(j) * a(i)) + a(i)) / (1 + total(share(j))) - a(i),
        (total(share(j) * a(i)) - a(i)) / (1 - total(share(j))) - 7,
    ),
    "a denominator that is zero in one case": (
        _EARLIER - 1,
        Indicator(i > 1) * _EARLIER + 5 * Indicator(sp.Eq(i, 1)) - 1,
    ),
    "the last phase": (
        of_phases(_LAST) - (phases(i) - 1),
        of_phases(Indicator(sp.Eq(p, 2))) - 1,
    ),
    "a case on a bound index": (
        Indicator(phases(i) > 1) * Indicator(sp.Eq(phases(i), 1)),
        f(total(Indicator(phases(j) > 1))) * f(total(1 - Indicator(phases(j) > 1)))
        - f(total(0)) * f(total(1)),
    ),
    "a real number is no whole number": (
        Indicator(n < phases(i)) - Indicator(n + 1 <= phases(i)),
        Indicator(x < phases(i)) - Indicator(x + 1 <= phases(i)),
    ),
}


@pytest.mark.parametrize("name", PAIRS)
def test_the_true_one_is_proved_and_its_false_neighbour_is_not(name):
    true, false = PAIRS[name]
    assert proves(true)
    assert not proves(false)


def test_one_queue_counts_unless_it_is_left_out():
    ends = total(a(j)) - a(1) - a(N) - total(a(j), j, 2, N - 1)
    assert proves(ends, indices=(), least=2)
    assert not proves(ends, indices=(), least=1)


def test_shares_sum_to_one_only_where_the_setting_says_so():
    assert not vanishes(total(share(j)) - 1, Setting())


@pytest.mark.parametrize("condition", [share(i) < 1, a(i) < b(i), x < 1, x < 2, i > N, p < 1])
def test_no_condition_makes_everything_true(condition):
    assert not proves(a(i) - b(i), condition)
    assert not proves(x - 1, condition)
    assert not proves(Indicator(p > 1) * (a(i) - b(i)), condition)


def test_a_condition_does_not_rename_a_bound_index():
    same = {"indices": (i, j), "least": 2}
    assert proves(f(a(i)) - f(a(j)), sp.Eq(i, j), **same)
    assert not proves(f(total(a(j) * b(i))) - f(total(a(j) * b(j))), sp.Eq(i, j), **same)


def test_what_is_out_of_reach_says_why():
    with pytest.raises(OutOfReachError, match="may leave"):
        vanishes(total(a(j), j, 0, N) - a(0), Setting())
    with pytest.raises(OutOfReachError, match="at a distance"):
        vanishes(total(total(a(k), k, j + 2, N)), Setting())
