"""Derivatives along a direction, against SymPy's own differentiation."""

import random

import pytest
import sympy as sp

from symbolic_polling.algebra.calculus import along
from symbolic_polling.algebra.nodes import SIZE, Named, index

VARIABLES = x, y, z = sp.symbols("x y z")
c, t = sp.symbols("c t", positive=True)


def positive_formula(draw, depth):
    if depth == 0:
        return draw.choice([*VARIABLES, c, sp.Rational(3, 2)])
    a, b = positive_formula(draw, depth - 1), positive_formula(draw, depth - 1)
    return draw.choice([a + b, a * b, a / b, a**b, sp.sqrt(a) * b, b * sp.exp(-a), a**3 + a * b])


@pytest.mark.parametrize("seed", range(12))
def test_it_agrees_with_sympy(seed):
    draw = random.Random(seed)
    formula = positive_formula(draw, 2)
    direction = {v: draw.choice([sp.S.Zero, sp.S(2), -c, 1 + c]) for v in VARIABLES}
    moved = formula.xreplace({v: 1 + t * slope for v, slope in direction.items()})
    for order in range(4):
        gap = along(formula, direction, order) - moved.diff(t, order).subs(t, 0)
        assert abs(gap.subs(c, sp.Rational(5, 7)).evalf(30)) < 1e-20


def test_it_goes_under_a_sum_and_leaves_a_function_folded():
    j = index("j")
    entry, slope = Named("z", j), Named("y", j)
    inner = sp.Sum(1 - entry, (j, 1, SIZE))
    found = along(Named("B")(inner), {entry: slope}, 1)
    assert found == Named("B'")(sp.Sum(0, (j, 1, SIZE))) * sp.Sum(-slope, (j, 1, SIZE))


def test_a_variable_that_stands_still_needs_no_derivative():
    assert along(sp.sqrt(1 - x) + y**2, {x: 0, y: c}, 2) == 2 * c**2


def test_a_range_may_not_move():
    with pytest.raises(NotImplementedError, match="range"):
        along(sp.Sum(c, (index("j"), 1, x)), {x: sp.S.One}, 1)
