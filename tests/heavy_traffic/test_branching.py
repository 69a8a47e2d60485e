"""The branching-process layer on its own, with functions that come from no polling model."""

import mpmath
import pytest
import sympy as sp

from symbolic_polling import BranchingProcess, ModelError, NoResultError

x, y, z, t = sp.symbols("x y z t", positive=True)
HALF = sp.Rational(1, 2)


def poisson(*terms):
    return sp.exp(sum(mean * (variable - 1) for mean, variable in terms))


def stationary_transform(process, weights, gap):
    """E[exp(-(1 - ξ) s · Z)] from the infinite product, at the parameter 1 - gap."""
    point = {t: 1 - gap}
    functions = [f.subs(point) for f in (*process.offspring, process.immigration)]
    step = sp.lambdify(process.variables, functions, "math")
    matrix = mpmath.matrix(process.mean_matrix.subs(point).evalf())
    distance = 1 - float(max(abs(value) for value in mpmath.eig(matrix)[0]))
    state, product = [float(mpmath.exp(-distance * s)) for s in weights], 1
    for _ in range(int(25 / distance)):
        *state, factor = step(*state)
        product *= factor
    return product


@pytest.mark.parametrize(
    ("offspring", "period"),
    [
        ([poisson((t / 2, x), (t, y)), 1 / (1 + t * (1 - x) / 4 + t * (1 - y) / 2)], 1),
        ([poisson((2 * t, y)), 1 / (1 + t * (1 - x) / 2)], 2),
    ],
)
def test_the_limit_against_the_infinite_product(offspring, period):
    process = BranchingProcess(offspring, poisson((1, x), (HALF, y)), [x, y], t)
    assert process.structure.period == period
    assert process.delta == 1
    near = stationary_transform(process, [1, 3], sp.Rational(1, 2000))
    assert float(process.limit_transform([1, 3])) == pytest.approx(near, rel=5e-3)


def test_one_type_has_the_classical_constants():
    mean = sp.Symbol("m", positive=True)
    process = BranchingProcess([1 / (1 + t**2 * (1 - z))], poisson((mean, z)), [z], t)
    assert (process.A, process.alpha, process.delta) == (1, mean, HALF)
    assert process.second_derivatives(1) == sp.Matrix([[2 * t**4]])


def test_a_type_that_only_feeds_the_others_does_no_harm():
    offspring = [poisson((t, x)), poisson((3, x))]
    process = BranchingProcess(offspring, poisson((1, x), (HALF, y)), [x, y], t)
    assert process.structure.feeding == (2,)
    near = stationary_transform(process, [HALF, 1], sp.Rational(1, 4000))
    assert float(process.limit_transform([HALF, 1])) == pytest.approx(near, rel=5e-3)


def test_a_type_whose_lines_all_end_is_refused():
    process = BranchingProcess([poisson((t, x), (3, y)), 1], poisson((2, x)), [x, y], t)
    with pytest.raises(NoResultError, match="reducible: the lines of descent from 2"):
        _ = process.alpha


def test_two_classes_that_both_persist_are_refused():
    process = BranchingProcess([poisson((t, x), (1, y)), poisson((t, y))], x, [x, y], t)
    with pytest.raises(NoResultError, match="does not apply"):
        _ = process.alpha


@pytest.mark.parametrize(
    ("offspring", "words"),
    [
        ([poisson((t / 2, z))], "1"),
        ([1 - t + t * z], "A is zero"),
        ([z + (1 - z) ** sp.Rational(3, 2) / 2], "infinite"),
    ],
)
def test_a_process_without_a_gamma_limit_is_refused(offspring, words):
    with pytest.raises(NoResultError, match=words):
        _ = BranchingProcess(offspring, z, [z], t).alpha


@pytest.mark.parametrize(
    ("offspring", "variables", "words"),
    [
        ([2 * z], [z], "it is 2 at z = 1"),
        (["z"], [z], "no SymPy expression"),
        ([z, z], [z], "2 functions and 1 variables"),
        ([2 - z], [z], "a mean is -1"),
        ([z, z], [z, z], "different"),
    ],
)
def test_bad_functions_are_refused(offspring, variables, words):
    with pytest.raises(ModelError, match=words):
        BranchingProcess(offspring, 1, variables)
