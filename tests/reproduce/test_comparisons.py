"""The rules by which a printed value agrees with a computed one."""

from fractions import Fraction

import pytest
import sympy as sp

from symbolic_polling import PollingError
from symbolic_polling.reproduce.comparisons import Witness, compare, compare_table

x = sp.Symbol("x")


@pytest.mark.parametrize(
    ("printed", "right", "wrong"),
    [
        ("1.38", 1.3849, 1.3851),
        ("1.380", 1.3804, 1.381),
        ("0.13", 0.125, 0.1249),
        ("−2", -2.4, 2),
        ("1.5e-3", 0.00154, 0.00156),
        ("1.0", 1, float("nan")),
        (0.1, 0.1 + 1e-12, 0.1 + 1e-8),
        (Fraction(1, 3), sp.Rational(1, 3), sp.Rational(333333333333, 10**12)),
        ((x**2 - 1) / (x - 1), x + 1, x - 1),
        ([1, x], sp.Matrix([1, x]), sp.Matrix([1, x, 0])),
        (True, sp.true, False),
    ],
)
def test_agreement(printed, right, wrong):
    assert compare("it", printed, right).agrees
    assert not compare("it", printed, wrong).agrees


@pytest.mark.parametrize(("printed", "computed"), [(True, 1), (True, x > 0), ("1/3", 0.3)])
def test_what_cannot_be_compared_is_refused(printed, computed):
    with pytest.raises(PollingError):
        compare("it", printed, computed)


def test_a_table_is_compared_from_the_ends_of_its_rows():
    printed = [["r", "a", "b"], ["0", "1.0", ""], ["1", "2.0", "3.0"]]
    cells = compare_table(printed, [[1, 9], [None, 3.1]], None).comparisons
    assert [(c.name, c.agrees) for c in cells] == [
        ("row 1, column 2", True),
        ("row 2, column 3", False),
    ]
    assert all(c.agrees for c in compare_table(printed, [[1, 9], [2, 3.1]], 0.05).comparisons)


def test_a_witness_must_tell_the_two_forms_apart():
    assert Witness("it", printed=2, corrected=1, observed=1.1, margin=0.2).decides
    assert not Witness("it", printed=2, corrected=1, observed=1.1, margin=1).decides
    assert not Witness("it", printed=2, corrected=1, observed=1.5, margin=0.2).decides
    assert not Witness("it", printed=1, corrected=1, observed=1, margin=0).decides
