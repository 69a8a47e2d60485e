"""The printed form of each kind of expression, and that it means what the expression does."""

import re
from fractions import Fraction

import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

from symbolic_polling.algebra import nodes
from symbolic_polling.algebra.nodes import SIZE, Cases, Dot, Dots, Group, Named, Transpose, Vector
from symbolic_polling.notation.printing import latex, plain
from symbolic_polling.notation.printing.breaking import break_lines
from symbolic_polling.notation.printing.conditions import conditions
from symbolic_polling.notation.printing.printer import typeset

i, j, k = map(nodes.index, "ijk")
s, t, x, rho = sp.symbols("s t x rho", positive=True)
a, b, z = ((lambda at, head=head: Named(head, at)) for head in "abz")
M, P, u = Named(r"\mathbf{M}"), Named(r"\mathbf{P}"), Named(r"\underline{u}")
A, B = sp.Sum(a(i), (i, 1, SIZE)), sp.Sum(b(j), (j, 1, SIZE))

FORMS = [
    (Named("b", i, 2), "b_i^{(2)}", "bᵢ⁽²⁾"),
    (Named("b", i, 2) ** 2, r"\left(b_i^{(2)}\right)^2", "(bᵢ⁽²⁾)²"),
    (Named("B^*'", i, (), s), r"B_i^{*\prime}(s)", "Bᵢ*′(s)"),
    (Named(r"\pi''", i, (), 0), r"\pi_i''(0)", "πᵢ′′(0)"),
    (Named(r"\xi'") ** 2, r"\left(\xi'\right)^2", "(ξ′)²"),
    (Named("f'", (), i), r"f^{\prime(i)}", "f′⁽ⁱ⁾"),
    (Named("r") * (1 + rho), r"r \left(1 + \rho\right)", "r (1 + ρ)"),
    (Named("g") * (1 + rho), r"g \cdot \left(1 + \rho\right)", "g · (1 + ρ)"),
    (Group(3 + x) / 2, r"\frac{3 + x}{2}", "(3 + x)/2"),
    (s - Group(t + x) * 2, r"s - 2 \left(t + x\right)", "s − 2 (t + x)"),
    (s - Group(t + x), r"s - \left(t + x\right)", "s − (t + x)"),
    (s / (t * x), r"\frac{s}{t x}", "s/(t x)"),
    (s / x ** (k + 1), r"\frac{s}{x^{k + 1}}", "s/xᵏ⁺¹"),
    (x ** (1 - k), "x^{1 - k}", "x¹⁻ᵏ"),
    (Named("g")(Vector(z(1), z(2))), "g(z_1, z_2)", "g(z₁, z₂)"),
    (nodes.Entry(Dot(M, u), j, 2), r"\left[\mathbf{M} \underline{u}\right]_{j,2}", "[M u̲]ⱼ,₂"),
    (nodes.Compose(a(1), Dots(), a(k)), r"a_1 \circ \cdots \circ a_k", "a₁ ∘ ⋯ ∘ aₖ"),
    (
        nodes.Jacobian(nodes.Compose(a(1), a(2))),
        r"\mathrm{D}\left(a_1 \circ a_2\right)(\underline{1})",
        "D(a₁ ∘ a₂)(1̲)",
    ),
    (nodes.Curvature(a(1), x), r"\mathrm{D}^2a_1(\underline{1})[x, x]", "D²a₁(1̲)[x, x]"),
    (Dot(P, M), r"\mathbf{P} \mathbf{M}", "P M"),
    (Dot(M, Dots(), P), r"\mathbf{M} \cdots \mathbf{P}", "M ⋯ P"),
    (Dot(M + P, M), r"\left(\mathbf{M} + \mathbf{P}\right) \mathbf{M}", "(M + P) M"),
    (Transpose(Dot(P, M)), r"\left(\mathbf{P} \mathbf{M}\right)^{\top}", "(P M)ᵀ"),
    (Transpose(Named("K", (), i)), r"\left(K^{(i)}\right)^{\top}", "(K⁽ⁱ⁾)ᵀ"),
    (Vector(z(1), Dots(), z(SIZE)), r"\left(z_1, \ldots, z_N\right)", "(z₁, …, z_N)"),
    (
        Cases((1, sp.And(k < j, j <= SIZE)), (0, sp.true)),
        r"\begin{cases} 1 & \text{if } k < j \le N \\ 0 & \text{otherwise} \end{cases}",
        "{1 if k < j ≤ N, 0 otherwise}",
    ),
    (nodes.Indicator(i < j), r"I_{\{i < j\}}", "I{i < j}"),
    (nodes.Expectation(Named("W", i) ** 2), "E[W_i^2]", "E[Wᵢ²]"),
    (sp.Limit(x * rho, rho, 1, "-"), r"\lim_{\rho \uparrow 1} \rho x", "lim[ρ ↑ 1] ρ x"),
    (sp.Integral(x, (x, 0, t)), r"\int_0^t x \, dx", "∫[0..t] x dx"),
    (sp.uppergamma(x, t), r"\Gamma(x, t)", "Γ(x, t)"),
    (sp.rf(x, k), r"\left(x\right)_k", "(x)ₖ"),
    (sp.exp(-s * t), "e^{-s t}", "e^{−s t}"),
    (sp.log(x) ** 2, r"\left(\log(x)\right)^2", "(log(x))²"),
    (sp.IndexedBase("lambda")[i + 1], r"\lambda_{i + 1}", "λᵢ₊₁"),
    (sp.IndexedBase("a1")[i], r"\left(a_{1}\right)_i", "(a₁)ᵢ"),
    (
        sp.CRootOf(sp.Symbol("x") ** 5 - sp.Symbol("x") - 1, 0),
        r"\operatorname{CRootOf}(x^5 - 1 - x, 0)",
        "CRootOf(x⁵ − 1 − x, 0)",
    ),
    (sp.Symbol("my_rate"), r"\mathsf{my\_rate}", "my_rate"),
]


@pytest.mark.parametrize(("expr", "tex_form", "plain_form"), FORMS, ids=[f[2] for f in FORMS])
def test_form(expr, tex_form, plain_form):
    assert (latex(expr), plain(expr)) == (tex_form, plain_form)


def test_every_form_compiles(tex):
    body = "\n".join(rf"\[{latex(expr)}\]" for expr, _, _ in FORMS)
    start = r"\documentclass{article}\usepackage{amsmath}\begin{document}"
    assert tex(start + body + r"\end{document}").startswith(b"%PDF")


@pytest.mark.parametrize(
    ("expr", "expected"),
    [
        (
            sp.Sum(a(i) * sp.Sum(b(j), (j, i + 1, SIZE)), (i, 1, SIZE)),
            "Σ[i=1..N] aᵢ Σ[j=i + 1..N] bⱼ",
        ),
        (A * B, "(Σ[i=1..N] aᵢ) Σ[j=1..N] bⱼ"),
        (A * z(i), "zᵢ Σ[i=1..N] aᵢ"),
        (sp.Sum(a(i), (i, k + 1, SIZE)) + B, "Σ[j=1..N] bⱼ + Σ[i=k + 1..N] aᵢ"),
        (A**2, "(Σ[i=1..N] aᵢ)²"),
        (A - z(i), "(Σ[i=1..N] aᵢ) − zᵢ"),
        (sp.Sum(a(i) - z(i), (i, 1, SIZE)), "Σ[i=1..N] (aᵢ − zᵢ)"),
        (sp.Sum(-a(i), (i, 1, SIZE)), "Σ[i=1..N] (−aᵢ)"),
        (Dot(A, u), "(Σ[i=1..N] aᵢ) u̲"),
        (A * Dot(Transpose(u), u) * M, "(u̲ᵀ u̲) M Σ[i=1..N] aᵢ"),
        (A / B, "(1/(Σ[j=1..N] bⱼ)) Σ[i=1..N] aᵢ"),
    ],
)
def test_a_sum_takes_in_exactly_the_product_on_its_right(expr, expected):
    assert plain(expr) == expected


def test_spellings_replace_a_name():
    assert latex(rho + 1, {rho: r"\mathsf{rho}"}) == r"1 + \mathsf{rho}"


@pytest.mark.parametrize(
    ("relations", "expected"),
    [
        ([i <= SIZE, j <= SIZE], "i, j = 1, …, N"),
        ([j < k, k <= SIZE], "1 ≤ j < k ≤ N"),
        ([i <= 2], "i = 1, 2"),
        ([i > 1, i < SIZE], "i = 2, …, N − 1"),
        ([j > k, j <= SIZE], "1 ≤ k < j ≤ N"),
        ([rho < 1], "ρ < 1"),
    ],
)
def test_ranges(relations, expected):
    assert conditions(relations, {}).text == expected


POINT = {"s": Fraction(7, 3), "t": Fraction(11, 5), "x": Fraction(13, 17)}


def read(source):
    """The value at POINT of arithmetic in LaTeX, by a reader independent of the printer."""
    source = re.sub(r"\\(left|right|Big[lr]|Bigg[lr]|bigg[lr]|Big|cdot|times)\b", " ", source)
    source = re.sub(r"\^(\w)", r"^{\1}", source)
    tokens = ["end", *re.findall(r"\\frac|\d+|\S", source)[::-1]]

    def atom():
        token = tokens.pop()
        if token == r"\frac":
            return atom() / atom()
        if token in "({":
            value = total()
            assert tokens.pop() in ")}"
            return value
        return POINT[token] if token in POINT else Fraction(token)

    def power():
        value = atom()
        return value ** (tokens.pop() and atom()) if tokens[-1] == "^" else value

    def product():
        value = power()
        while tokens[-1] not in ("+", "-", ")", "}", "end"):
            value = value / (tokens.pop() and power()) if tokens[-1] == "/" else value * power()
        return value

    def total():
        value = 0 if tokens[-1] == "-" else product()
        while tokens[-1] in "+-":
            value += (1 if tokens.pop() == "+" else -1) * product()
        return value

    value = total()
    assert tokens == ["end"]
    return value


def _grown(parts):
    several = st.lists(parts, min_size=2, max_size=4)
    return st.one_of(
        several.map(lambda terms: sp.Add(*terms)),
        several.map(lambda factors: sp.Mul(*factors)),
        st.builds(sp.Pow, parts, st.sampled_from([-2, -1, 2, 3])),
        parts.map(Group),
        parts.map(lambda part: -part),
    )


LEAVES = st.sampled_from([s, t, x, 1 - s, t + 12 * x, *map(sp.Rational, ("2", "-3", "5/7"))])


@settings(derandomize=True, max_examples=300, deadline=None, database=None)
@given(st.recursive(LEAVES, _grown, max_leaves=20))
def test_printed_arithmetic_keeps_its_value_on_one_line_and_on_many(expr):
    point = {symbol: sp.Rational(POINT[symbol.name]) for symbol in (s, t, x)}
    exact = nodes.ungroup(expr).subs(point)
    if not exact.is_Rational or any(
        nodes.ungroup(power.base).subs(point) == 0 for power in expr.atoms(sp.Pow)
    ):
        return
    assert read(latex(expr)) == Fraction(exact.p, exact.q)
    for width in (8, 14):
        lines = break_lines(typeset(expr, {}), width, shrink=False)
        assert read(" ".join(lines)) == Fraction(exact.p, exact.q)


def test_an_integer_longer_than_a_line_keeps_its_value():
    lines = break_lines(typeset(sp.Integer(7**300), {}), 30)
    assert len(lines) > 1
    assert read(" ".join(lines)) == 7**300
