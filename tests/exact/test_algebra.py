"""Truncated series and the domains of their coefficients."""

import pytest
import sympy as sp

from symbolic_polling.algebra.domains import Functions, Rationals
from symbolic_polling.algebra.rational import is_zero
from symbolic_polling.algebra.series import Series, monomial, variables_of
from symbolic_polling.branching.stationary import Stationary

a, b, c = sp.symbols("a b c", positive=True)
ONE = Rationals.one


def variable(number, degree=5):
    return Series.term(ONE, [number], degree)


def test_a_monomial_packs_its_variables():
    assert variables_of(monomial([7, 0, 7, 2])) == [0, 2, 7, 7]


@pytest.mark.parametrize("pivot", [0, 1])
def test_division_undoes_a_product(pivot):
    x, y = variable(0), variable(1)
    divisor = x * 2 - y * 3 + x * y + y * y * y
    quotient = (x * 5 + y * y).exp_minus_one(ONE)
    found = (quotient * divisor).divided(divisor, pivot)
    assert not any(value for part in (found - quotient).parts[:5] for value in part.values())


def test_a_single_type_has_its_known_stationary_law():
    """Each individual survives with probability 1/3 and Poisson(2) immigrate: Poisson(3)."""
    y = variable(0)
    law = Stationary(lambda: ([y * (ONE / 3)], y * -2), 1, 5, Rationals())([y])
    assert [law.coefficient([0] * k, 0) for k in (1, 2, 3)] == [-3, 0, 0]


@pytest.mark.parametrize("constant", [0, 1, sp.Rational(-2, 3)])
def test_long_polynomials_are_built_as_sympy_builds_them(constant):
    expected = sp.expand((a - b / 2 + c * a + 1) ** 7 - 1 + constant - 6 * a + c**9 + b**11)
    field = Functions([expected])
    found = field.polynomial(field(expected).numerator)
    assert found.args == expected.args


def test_substitution_and_elimination():
    field = Functions([a, b, c])
    found = field.substituted(field((a**2 + c) / (1 + a * b)), a, field(b / (1 - b)))
    assert is_zero(field.expression(found) - ((a**2 + c) / (1 + a * b)).subs(a, b / (1 - b)))

    matrix, right = sp.Matrix([[0, a, 1], [1 / b, c, 2], [a, 0, b / c]]), [a, 1 / c, sp.S.Zero]
    solve = field.solver([[field(entry) for entry in row] for row in matrix.tolist()])
    solution = sp.Matrix([field.expression(x) for x in solve([field(x) for x in right])])
    assert all(is_zero(entry) for entry in matrix * solution - sp.Matrix(right))
