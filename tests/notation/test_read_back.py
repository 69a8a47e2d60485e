"""What is printed reads back equal, and what is garbled is read or refused, but never crashes."""

import contextlib

import pytest
import sympy as sp
from hypothesis import HealthCheck, assume, given, settings
from hypothesis import strategies as st

from symbolic_polling.algebra.nodes import (
    SIZE,
    Compose,
    Covariance,
    Curvature,
    Dot,
    Dots,
    Entry,
    Expectation,
    Indicator,
    Jacobian,
    Label,
    Named,
    Partial,
    Probability,
    Transpose,
    Variance,
    Vector,
    index,
)
from symbolic_polling.errors import NotationError
from symbolic_polling.notation.printing import latex
from symbolic_polling.notation.reader import Vocabulary, read, read_statement

i, j, k = map(index, "ijk")
s, z = Named("s"), Named("z")
PARAMETERS = {name: sp.Symbol(name, positive=True) for name in ("a1", "p", "b2_1", "rate", "nu")}
NAMES = [
    Named(r"\rho"),
    Named("r"),
    Named(r"\delta"),
    Named(r"\hat{\rho}", i),
    Named(r"\lambda", 12),
    Named("b", j, 2),
    Named("b", (), k + 1),
    Named("m", (i, j + SIZE)),
    Named("g", 1),
    Named("C^*", 1),
    Named(r"\tilde{W}", Label("H")),
    Named(r"\hat{\mathcal{F}}", Label("SQF")),
]
FUNCTIONS = [Named("B^*", i), Named(r"\xi'"), Named("f", (), 2), Named("R^*'", 1)]
VOCABULARY = Vocabulary(
    PARAMETERS,
    frozenset({"H", "SQF"}),
    lambda *signature: signature in {name.signature for name in NAMES},
    lambda *signature: signature in {name.signature for name in FUNCTIONS},
)
SEEDED = settings(
    derandomize=True, deadline=None, max_examples=200, suppress_health_check=list(HealthCheck)
)

leaves = st.sampled_from([*NAMES, *PARAMETERS.values(), s, SIZE, i]) | st.builds(
    sp.Rational, st.integers(-12, 12).filter(bool), st.integers(1, 4)
)
UNARY = [
    *FUNCTIONS,
    Expectation,
    Variance,
    sp.sqrt,
    lambda x: sp.exp(-s * x),
    lambda x: sp.log(x + s),
    lambda x: sp.gamma(x + s),
    lambda x: x**2,
    lambda x: x**-3,
    lambda x: x**k,
    lambda x: sp.Sum(x * Named(r"\rho", j), (j, i + 1, SIZE)),
    lambda x: sp.Product(FUNCTIONS[0](x + j), (j, 1, i)),
    lambda x: Probability(sp.Gt(Named("W", 1), x, evaluate=False)),
    lambda x: Indicator(sp.Le(s, x, evaluate=False)),
]
BINARY = [lambda x, y: x + y, lambda x, y: x - y, lambda x, y: x * y, lambda x, y: x / y]
formulas = st.recursive(
    leaves,
    lambda inner: (
        st.builds(lambda f, x, y: f(x, y), st.sampled_from(BINARY), inner, inner)
        | st.builds(
            lambda f, x: f(x),
            st.sampled_from(UNARY),
            inner.filter(lambda x: x.is_finite is not False and x is not sp.nan),
        )
    ),
    max_leaves=8,
)


def multiplied_out(expr):
    """Equal for two formulas that differ only in where SymPy has distributed a number."""
    if not expr.args or isinstance(expr, Label):
        return expr
    rebuilt = expr.func(*map(multiplied_out, expr.args))
    return sp.factor_terms(rebuilt) if rebuilt.is_Add else rebuilt


@SEEDED
@given(formulas)
def test_a_printed_formula_reads_back(formula):
    assume(not formula.has(sp.nan, sp.zoo))
    again = read(latex(formula), VOCABULARY)
    assert (
        again == formula
        or sp.expand(again - formula) == 0
        or (multiplied_out(again) == multiplied_out(formula))
    ), latex(formula)


f, z1, z2 = Named("f", (), 2), Named("z", 1), Named("z", 2)
B = FUNCTIONS[0]
M, F, w = Named(r"\hat{\mathbf{M}}"), Named(r"\underline{F}"), Named(r"\underline{w}")
M1, MN = Named(r"\mathbf{M}", 1), Named(r"\mathbf{M}", SIZE)


@pytest.mark.parametrize(
    "formula",
    [
        sp.Derivative(B(s), (s, k)),
        sp.Derivative(s * B(s) + 1, s),
        sp.Derivative(f(z1, z2), z1, z2),
        sp.Subs(sp.Derivative(B(s), (s, 2)), s, 0),
        sp.Subs(f(z1, z2) + z1, (z1, z2), (0, 1)),
        Partial(f(Named(r"\underline{z}")), z1, z1, z2),
        sp.Limit((1 - NAMES[0]) * Expectation(Named("W", 1)), NAMES[0], 1, "-"),
        sp.Limit(B(s) + s, s, 0, "+"),
        sp.Limit(B(s), s, sp.oo),
        sp.Integral(sp.exp(-s * z) + 1, (z, 0, sp.oo)),
        sp.Integral(s * z, (z, 0, s), (s, 0, 1)),
        sp.Sum(Named(r"\rho", i) * Named(r"\rho", j), (j, 1, i), (i, 1, SIZE)),
        sp.Product(Named("z", j), (j, 1, i)) * sp.Product(B(j), (j, i, SIZE)),
        Covariance(Named("N", 1), Named("N", 2)),
        Probability(sp.Eq(Named("N", 1), 0), sp.Ne(Named("S"), 1)),
        Indicator(sp.And(i < j, j <= SIZE)),
        Indicator(sp.Or(sp.Eq(i, j), sp.And(i < j, j <= SIZE))),
        sp.Piecewise((s, i < j), (z + 1, sp.Eq(i, j)), (0, True)),
        sp.Max(s, z) - sp.Min(s, 1) + sp.Abs(s - z),
        sp.factorial(k + 1) * sp.binomial(k, j) / sp.RisingFactorial(s, k),
        sp.uppergamma(s, z) + sp.lowergamma(s, z),
        sp.pi * sp.E + sp.I + sp.erf(s) + sp.floor(s),
        s ** sp.Rational(2, 3) + sp.Integer(10) ** 300,
        sp.ImmutableMatrix([[1, s], [z, sp.S.Half]]),
        sp.ImmutableMatrix([[1, s, z]]),
        sp.ImmutableMatrix([1, s]),
        s * Dot(Transpose(w), M, w) / 2,
        Dot(M1, M) - Dot(M, M1),
        Dot(M1, Dots(), MN),
        Entry(Dot(M, w), j, 2),
        Transpose(Vector(z1, Dots(), Named("z", SIZE))),
        f(z1, Dots(), Named("z", SIZE)),
        Jacobian(Compose(F, Dots(), w)),
        Curvature(F, w),
        sp.ImmutableMatrix(range(8)),
        sp.ImmutableMatrix(2, 11, range(22)),
    ],
    ids=latex,
)
def test_each_kind_of_node_reads_back(formula):
    assert read(latex(formula), VOCABULARY) == formula


PIECES = r"""
    x i j N 0 1 2 2.5 a1 e E P I d \rho \rho_i \rho_1 \rho_N B^* + - * / ** ^ _ ' ! , = < := \ne
    ( ) [ ] { } | (1,x) (x) (i<j) ^2 _i ^\top \frac \sqrt \hat \sum_{i=1}^N \sum_{i<j} \sum_
    \prod_i \lim_{x\to0} \int_0^1 \frac{d}{dx} |_{x=0} \dots +\dots+ \infty \log \max \Gamma
    \binom \quad \\ & \left. \right| \text{for} \mathsf{p} \begin{pmatrix} \end{pmatrix}
    \begin{cases} \end{cases} ρ̂ ²
"""


@SEEDED
@given(st.lists(st.sampled_from(PIECES.split()), max_size=8).map(" ".join) | st.text(max_size=8))
def test_garbled_text_raises_nothing_but_a_notation_error(text):
    with contextlib.suppress(NotationError):
        assert all(isinstance(t, sp.Basic) for t in read_statement(text, VOCABULARY).terms)
