from fractions import Fraction

import pytest
import sympy as sp
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from symbolic_polling.algebra.nodes import Group, Named
from symbolic_polling.algebra.rational import Field, expand, factor, generators, is_zero

x, y, z = sp.symbols("x y z")
POINT = {x: sp.Rational(101, 37), y: sp.Rational(-59, 83), z: sp.Rational(211, 7)}


def combined(parts):
    pairs = st.tuples(parts, parts)
    return st.one_of(
        pairs.map(lambda p: p[0] + p[1]),
        pairs.map(lambda p: p[0] - p[1]),
        pairs.map(lambda p: p[0] * p[1]),
        pairs.map(lambda p: p[0] / p[1] if p[1].xreplace(POINT) else p[0]),
        parts.map(lambda p: p**2),
    )


LEAVES = st.sampled_from([x, y, z, x + 1, 2 * y - x, sp.Integer(3), sp.Rational(-2, 5)])
EXPRESSIONS = st.recursive(LEAVES, combined, max_leaves=7)
quick = settings(derandomize=True, max_examples=40, deadline=None)


@quick
@given(EXPRESSIONS)
def test_normal_forms_keep_the_value(expr):
    assert factor(expr).xreplace(POINT) == expand(expr).xreplace(POINT) == expr.xreplace(POINT)


@quick
@given(EXPRESSIONS, EXPRESSIONS)
def test_arithmetic_agrees_with_rationals_and_stays_in_lowest_terms(left, right):
    p, q = (Fraction(e.xreplace(POINT)) for e in (left, right))
    assume(p and q)
    field = Field([left, right])

    def results(a, b):
        return [a + b, a - b, a * b, a / b, 2 - a, 3 / b, 2 * a + 1, a**-2, b**0, a - a, 0 * b]

    for found, value in zip(results(field(left), field(right)), results(p, q), strict=True):
        assert field.expanded(found).xreplace(POINT) == value
        assert found.numerator.gcd(found.denominator).is_one()
        assert found.denominator.leading_coefficient() == 1


def test_equal_functions_have_one_form():
    assert expand(1 / (1 - x) - 1 / (1 + x)) == expand(-4 * x * y / (2 * y * x**2 - 2 * y))
    assert factor((x**2 - 1) / (x**2 - 2 * x + 1)) == sp.Mul(-1, 1 + x, 1 / (1 - x))
    assert factor(x - x) == 0


def test_zero():
    assert is_zero(Group(x + y) ** 2 - x**2 - 2 * x * y - y**2)
    assert not is_zero((x + y) ** 2 - x**2 - 2 * x * y - y**2 + sp.Rational(1, 10**50))


def test_whatever_is_not_rational_is_a_generator():
    name = Named("b", 1)
    assert generators(sp.exp(x) / (name + sp.sqrt(y)) ** 2) == {sp.exp(x), name, sp.sqrt(y)}
    assert not is_zero(x - sp.Symbol("x", positive=True))


def test_values_impose_relations():
    expr = x + y - 1
    assert not Field([expr], {y: 1 - x})(expr)
    assert Field([expr], {y: 2 - x})(expr)


def test_generators_that_cancel_between_the_expressions_are_kept():
    field = Field([x, -x])
    assert field.expanded(field(x)) == x


@pytest.mark.parametrize("expr", [1 / ((x + 1) ** 2 - x**2 - 2 * x - 1), x + sp.oo, sp.nan])
def test_division_by_zero_is_never_a_result(expr):
    with pytest.raises(ZeroDivisionError):
        is_zero(expr)


def test_a_stranger_is_refused():
    with pytest.raises(KeyError):
        Field([x])(y)
