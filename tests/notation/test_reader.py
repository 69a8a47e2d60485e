"""Spellings of the notation, each against an expression that is built directly."""

import warnings

import pytest
import sympy as sp

from symbolic_polling.algebra.nodes import (
    SIZE,
    Covariance,
    Expectation,
    Indicator,
    Label,
    Largest,
    Named,
    Probability,
    Variance,
    index,
)
from symbolic_polling.errors import NotationError, PollingWarning
from symbolic_polling.notation.reader import Vocabulary, read, read_statement

N, E = SIZE, Expectation
i, j, k, n = map(index, "ijkn")
a1, p, b2_1, rate = sp.symbols("a1 p b2_1 rate", positive=True)
r, s, x, load, delta, alpha = map(Named, ("r", "s", "x", r"\rho", r"\delta", r"\alpha"))
HEADS = {"r", "b", "W", "C", r"\rho", r"\hat{\rho}", r"\lambda", r"\delta", r"\alpha"}


def vocabulary(*symbols):
    return Vocabulary(
        {symbol.name: symbol for symbol in symbols},
        frozenset({"H", "L", "SQF", "queue", "high"}),
        lambda head, subs, orders: (
            (head in HEADS and (head in "br" or not orders)) or (head, subs) == ("m", 2)
        ),
    )


MODEL = vocabulary(a1, p, b2_1, rate)


def rho(key):
    return Named(r"\rho", key)


def W(key):
    return Named("W", key)


B = Named("B^*", 1)
PAIRS = sp.Sum(rho(i) * rho(j), (j, i + 1, N), (i, 1, N))
SPELLINGS = [
    (delta, r"\delta", "delta", "δ", r"{\delta}.", "𝛿"),
    (rho(1) ** 2, r"\rho_1^2", r"\rho^2_1", r"{\rho_{1}}^{2.0}", "rho_1**2", "rho_1^2", "ρ₁²"),
    (rho(12), r"\rho_{12}", "rho_12", "ρ₁₂"),
    (Named(r"\hat{\rho}", 1), r"\hat\rho_1", r"\widehat{\rho_1}", "rho_hat_1", "ρ̂₁"),
    (Named("b", 1, 2), "b_1^{(2)}", "b^{(2)}_1", "{b}_{1}^{(2)}", "b_1^(2)", "b₁⁽²⁾"),
    (Named("b", (), 2) ** 2, "(b^{(2)})^2", "{b^{(2)}}^2", "b^{(2)}**2"),
    (Named(r"\rho", (), 2), r"\rho^{(2)}"),
    (
        sp.sqrt(r),
        r"\sqrt r",
        "sqrt(r)",
        "r^(1/2)",
        r"\sqrt[2]{r}",
        "√r",
        r"r^{\frac12}",
        r"r^\frac12",
    ),
    (Named("m", (1, 3)), "m_{1,3}", "m_{13}", "m₁,₃"),
    (Named("m", (i, j)), "m_{i,j}", "m_{ij}"),
    (Named("w", 2 * N), "w_{2N}"),
    (Named("C", (1, Label("H"))), "C_{1H}", "C_{1,H}"),
    (W(Label("high")), "W_high", "W_{high}", r"W_{\text{high}}", r"W_\mathrm{high}"),
    (
        Named(r"\hat{\mathcal{F}}", Label("SQF")),
        r"\hat{\mathcal{F}}_{SQF}",
        r"\mathcal{\hat F}_{SQF}",
    ),
    (
        r * (1 + load),
        r"r(1+\rho)",
        r"r\left(1+\rho\right)",
        r"r \Bigl[1+\rho\Bigr]",
        r"r\,\{1+\rho\}",
    ),
    (r * s, "rs", "r s", r"r \cdot s", r"r \\ &\quad \times s", r"r \times \\ \times s", "r·s"),
    (B(s), "B_1^*(s)", r"B^{\ast}_1\left(s\right)", "B_star_1(s)"),
    (B(s) ** 2, "B_1^*(s)^2", "B_1^{*2}(s)", "[B_1^*(s)]^2"),
    (Named(r"\beta", i)(s), r"\beta_i(s)", "beta_i(s)"),
    (Named("B^*'", 1)(0), r"B_1^{*\prime}(0)", "{B_1^*}'(0)"),
    (Named("h")(2 * x) / Named("h")(x), r"\frac{h(2x)}{h(x)}"),
    (delta(load), r"\delta(\rho)"),
    (E(W(1) ** 2), "E[W_1^2]", r"\mathbb{E}(W_1^2)", r"\mathrm{E}\{W_1^2\}", r"\mathbb E[W^2_1]"),
    (E(W(1)) ** 2, "E[W_1]^2", "E^2[W_1]", "(EW_1)^2"),
    (E(Named("C^*", 1) ** 2), "E[(C_1^*)^2]", "E(C_1^{*2})", "E[{C_1^*}^2]"),
    (E(W(i) ** k), "E[W_i^k]"),
    (E(sp.exp(-s * W(1))), "E[e^{-sW_1}]", "E[exp(-s*W_1)]", r"E[\mathrm{e}^{-s W_1}]"),
    (Variance(W(1)), "Var(W_1)", r"\operatorname{Var}[W_1]", r"\mathbb{V}ar(W_1)"),
    (Covariance(Named("N", 1), Named("N", 2)), "Cov(N_1, N_2)"),
    (Probability(W(1) > sp.S(5) / 2), "P(W_1 > 5/2)", r"\Pr\{W_1 > 2.5\}", r"\mathbb{P}[W_1>2.5]"),
    (Probability(sp.Eq(Named("N", 1), 0), sp.Eq(Named("S"), 1)), "P(N_1=0,S=1)"),
    (Indicator(i < j), r"I_{\{i<j\}}", r"\mathbf{1}_{i<j}", r"\mathbb{1}\{i<j\}", "I(i<j)"),
    (sp.S.Half, r"\frac12", r"\tfrac{1}2", "0.5", ".5", "5e-1", "½", "2^-1", "2**-1"),
    (sp.Integer(512), "2**3**2", "2^{3^2}"),
    (sp.Rational(3, 10), "0.1 + 0.2"),
    (-(x**2), "-x^2", "−x**2"),
    (a1 * p / rate, "a1*p/rate", r"\frac{a_1 p}{\mathsf{rate}}", "a1/rate*p"),
    (b2_1, "b2_1", r"\mathsf{b2\_1}"),
    (p * (1 + x), "p(1+x)"),
    (sp.log(x) / sp.log(2), r"\log_2 x", "ln(x)/ln(2)"),
    (sp.Abs(r - sp.Abs(s), evaluate=False), "|r - |s||", r"\left|r - \lvert s\rvert\right|"),
    (sp.Max(x, 0), r"\max\{x, 0\}", "max(0,x)", "(x)^+"),
    (sp.gamma(alpha + k) / sp.factorial(k), r"\Gamma(\alpha+k)/k!"),
    (
        sp.Sum(rho(i), (i, 1, N)),
        r"\sum_{i=1}^N \rho_i",
        r"\sum\limits_i \rho_i",
        r"\sum_{1 \le i \le N} \rho_i",
        r"\sum_{i \in \{1, \dots, N\}} \rho_i",
    ),
    (sp.Sum(rho(i), (i, 1, N)) + 1, r"\sum^N_{i=1} \rho_i + 1"),
    (PAIRS, r"\sum_{1 \le i < j \le N} \rho_i \rho_j", r"\sum_{i<j} \rho_i \rho_j"),
    (sp.Sum(rho(j), (j, 1, i - 1)), r"\sum_{j<i} \rho_j", r"\sum_{i>j} \rho_j"),
    (rho(Label("H")) + rho(Label("L")), r"\sum_{i=H,L} \rho_i"),
    (
        sp.Sum(rho(j), (j, 1, i)),
        r"\rho_1 + \cdots + \rho_i",
        "ρ₁ + ρ₂ + ⋯ + ρᵢ",
        r"\rho_i + \dots + \rho_1",
        "rho_1 + ... + rho_{i-1} + rho_i",
    ),
    (1 - sp.Sum(rho(j), (j, 1, i)), r"1 - \rho_1 - \ldots - \rho_i"),
    (sp.Sum(load**j, (j, 0, n)), r"1 + \rho + \dots + \rho^n"),
    (sp.Product(alpha + j - 1, (j, 1, k)), r"\alpha(\alpha+1)\cdots(\alpha+k-1)"),
    (sp.ImmutableMatrix([[rho(1), rho(2), rho(3)]]), r"(\rho_1, \dots, \rho_3)"),
    (sp.ImmutableMatrix([5, 11]), r"\begin{bmatrix} 1 & 2 \\ 3 & 4 \end{bmatrix} (1, 2)^T"),
    (
        sp.Subs(sp.Derivative(B(s), s), s, 0),
        r"\left.\frac{d}{ds} B_1^*(s)\right|_{s=0}",
        r"\frac{\mathrm{d}B_1^*(s)}{\mathrm{d}s}\Big|_{s=0}",
        r"\left[\frac{\partial}{\partial s} B_1^*(s)\right]_{s=0}",
    ),
    (
        sp.Limit((1 - load) * x, load, 1, "-"),
        r"\lim_{\rho \uparrow 1} (1-\rho) x",
        r"\lim_{\rho \to 1^-} (1-\rho) x",
    ),
    (
        Largest(W(j), (j, 1, N)),
        r"\max_j W_j",
        r"\max_{j=1,\dots,N} W_j",
        r"\max_{1 \le j \le N} W_j",
    ),
    (Largest(W(i), (i, 1, N)) / -Largest(-W(j), (j, 1, N)), r"\max_i W_i / \min_j W_j"),
    (Largest(W(i) / W(j), (j, 1, N), (i, 1, N)), r"\max_{i,j=1,\dots,N} \frac{W_i}{W_j}"),
    (sp.Integral(x, (x, 0, 1)), r"\int_0^1 x \, dx", r"\int_{x=0}^1 x \mathrm{d}x"),
]


@pytest.mark.parametrize(
    ("text", "expected"),
    [pytest.param(text, value, id=text) for value, *texts in SPELLINGS for text in texts],
)
def test_spellings(text, expected):
    assert read(text, MODEL) == expected


def written_out(expr, size=4):
    expr = expr.subs(N, size)
    if isinstance(expr, sp.Sum | sp.Product):
        *inner, (variable, low, high) = expr.limits
        term = expr.func(expr.function, *inner) if inner else expr.function
        terms = (written_out(term.subs(variable, value)) for value in range(low, high + 1))
        return sp.Add(*terms) if isinstance(expr, sp.Sum) else sp.Mul(*terms)
    if expr.is_Add or expr.is_Mul:
        return expr.func(*map(written_out, expr.args))
    return expr


QUEUES = range(1, 5)


@pytest.mark.parametrize(
    ("text", "keep"),
    [
        (r"\sum_{i \ne j}", lambda a, b: a != b),
        (r"\sum_{i,j}", lambda a, b: True),
        (r"\sum_{i,j=2}^N", lambda a, b: min(a, b) >= 2),
        (r"\sum_{i \le j}", lambda a, b: a <= b),
        (r"\sum_{2 \le j < i < N}", lambda a, b: 2 <= b < a < 4),
        (r"\sum_{N \ge i > j \ge 1}", lambda a, b: a > b),
        (r"\sum_i \sum_{j > i}", lambda a, b: b > a),
        (r"\sum_j \sum_{i < j}", lambda a, b: a < b),
        (r"\sum_i \sum_{\substack{j=2 \\ j \ne i}}^N", lambda a, b: a != b >= 2),
    ],
)
def test_a_double_sum_has_the_terms_of_its_range(text, keep):
    terms = [rho(a) * W(b) for a in QUEUES for b in QUEUES if keep(a, b)]
    assert written_out(read(text + r" \rho_i W_j", MODEL)) == sp.Add(*terms)


def test_a_letter_that_is_free_elsewhere_does_not_run():
    _, right = read_statement(r"W_i = \sum_{i<j} \rho_i \rho_j", MODEL).terms
    assert right == sp.Sum(rho(i) * rho(j), (j, i + 1, N))


def test_two_runs_of_dots_in_one_sum():
    found = read(r"\rho_1 + \dots + \rho_{i-1} + \rho_{i+1} + \dots + \rho_N", MODEL)
    assert written_out(found.subs(i, 3)) == rho(1) + rho(2) + rho(4)


def test_one_product_sign_ends_at_the_next():
    found = read(r"\prod_{j=1}^2 \rho_j \prod_{j=3}^N W_j", MODEL)
    assert written_out(found) == rho(1) * rho(2) * W(3) * W(4)


def test_the_index_of_a_sum_from_zero_may_be_zero():
    assert read(r"\sum_{k=0}^2 (0^k + \sqrt{(k-1)^2})").doit() == 3


def test_a_chain_has_a_link_for_each_sign():
    text = "δ = 2r \\\\\n &\\le 3, \\quad x \\ne 1"
    statement = read_statement(text, MODEL)
    assert [(link.left, link.sign, link.right) for link in statement.links] == [
        (delta, "=", 2 * r),
        (2 * r, "<=", 3),
    ]
    assert [link.offset for link in statement.links] == [2, text.index(r"\le")]
    assert statement.conditions == (sp.Ne(x, 1),)


@pytest.mark.parametrize(
    ("condition", "values"),
    [
        (r", \quad i = 1, \ldots, N.", [1, 2, 3, 4]),
        (r"\qquad (i = 2, 3, \dots)", [2, 3, 4, 5]),
        (r"\; (i=1,2)", [1, 2]),
        (r"\text{ for } i = 1, 3", [1, 3]),
        (r", \forall i \in \{2, \dots, N\}, i \ne 3", [2, 4]),
        (r"\quad 1 < i < N", [2, 3]),
        (" for all i", [1, 2, 3, 4, 5]),
        (", i = 2", [2]),
    ],
)
def test_side_conditions(condition, values):
    statement = read_statement(r"W_i = r \rho_i" + condition, MODEL)
    holds = sp.And(*statement.conditions)
    assert [value for value in range(1, 6) if holds.subs({i: value, N: 4})] == values
    assert statement.terms == (W(i), r * rho(i))


def test_a_second_equation_is_a_claim_unless_it_fixes_the_load():
    statement = read_statement(r"\delta = 1, \quad \alpha = 2, \quad \rho = 1", MODEL)
    assert [link.left for link in statement.links] == [delta, alpha]
    assert statement.conditions == (sp.Eq(load, 1),)


@pytest.mark.parametrize("text", ["u(p) := p a1", r"u(p) \coloneqq p a1", "p a1 =: u(p)"])
def test_the_argument_of_a_definition_hides_a_parameter(text):
    (link,) = read_statement(text, MODEL).links
    assert (link.left, link.sign, link.right) == (Named("u")(Named("p")), ":=", Named("p") * a1)


def test_the_notation_wins_over_a_parameter_with_a_warning():
    own = sp.Symbol("delta", positive=True)
    with pytest.warns(PollingWarning, match=r"mathsf\{delta\}"):
        assert read(r"delta + \mathsf{delta}", vocabulary(own)) == delta + own


def test_a_default_symbol_gives_way_in_silence():
    symbols = sp.symbols("lambda_1 r1 lambda_H", positive=True)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        found = read("lambda_1 + r_1 + r1 + lambda_H", vocabulary(*symbols))
    assert found == Named(r"\lambda", 1) + Named("r", 1) + symbols[1] + Named(
        r"\lambda", Label("H")
    )


def test_parameters_are_looked_up_and_need_not_be_listed():
    class Unlisted(dict):
        def get(self, name, default=None):
            return sp.Symbol(name) if name == "b7_2" else default

    assert read("b7_2", Vocabulary(Unlisted())) == sp.Symbol("b7_2")


REFUSED = [
    ("a/bc", 4, "denominator"),
    (r"1/2\rho", 4, "denominator"),
    ("0,5", 2, "decimal point"),
    ("0{,}5", 2, "decimal point"),
    ("x = 0,5", 6, "decimal point"),
    ("2(0,5)", 4, "decimal point"),
    ("P(W_1 > 0,5)", 10, "decimal point"),
    (r"2\frac12", 1, "mixed number"),
    (r"1\,000", 4, "two numbers"),
    (r"\rho_12", 6, "write _{12}"),
    ("m_ij", 3, "write _{ij}"),
    ("rho1", 1, "rho_1"),
    ("delat", 1, "did you mean delta"),
    (r"\lamda", 1, r"did you mean \lambda"),
    (r"r + \text{lower-order terms}", 5, "not mathematics"),
    ("ρ̂ + (1", 6, "never closed"),
    ("(1]", 3, "does not close"),
    ("E[W_1 | x]", 7, "conditional"),
    ("2{r + 1}", 2, "no brackets"),
    ("1 - {r + 1}", 5, "no brackets"),
    ("{r + 1}^2", 1, "no brackets"),
    (r"\xi(1 - \rho)", 4, "product or the value"),
    (r"r \over 2", 3, "braces"),
    (r"r \stackrel{d}{=} 2", 3, "unknown"),
    (r"r \to 2", 3, r"\lim"),
    (r"r = 2, \rho \to 1", 13, "in what sense"),
    (r"r \to \rho, \rho \to 1", 3, "stands in its value"),
    (r"1 + x + x^2/2 + \dots", 17, "dots"),
    ("1 + = 2", 5, "term is missing"),
    ("1 +", 4, "ends after a sign"),
    (" ", 1, "empty"),
    ("1/(r - r)", 3, "divides by zero"),
    (r"\log 2x", 6, "how far"),
    ("f^{-1}(x)", 2, "inverse"),
    (r"x \approx 1", 3, "no exact relation"),
    (r"\rho_1 + \rho_3 + \dots + \rho_N", 19, "dots"),
    (r"1 + 2 + 4 + \dots + 2^n", 13, "dots"),
    (r"\rho_{i+1} + \dots + \rho_{i-1}", 14, "dots"),
    (r"\rho_1 - \dots + \rho_N", 10, "signs"),
    (r"1 + \rho + \dots", 12, "dots"),
    (r"\max(\rho_1, \dots, \rho_N)", 1, "single value"),
    (r"\sum_j \hat{v}_j \hat{w}_j", 1, "range of j"),
    (r"\sum_{j \ne i} \rho_i \rho_j", 1, "which of these letters"),
    (r"\sum_i \rho_i + \rho_i^2", 1, "how many terms"),
    (r"\lim_{s \to 0} s + s", 1, "how many terms"),
    (r"\frac{d^2}{ds} s", 1, "orders"),
    ("(1, 2) + 1", 1, "shape"),
    (r"2 + \dots + 2n", 5, "dots"),
    (r"\delta = 1, i = 1, \delta = 2, i = 2", 20, "which formulas"),
    ("E[W_1] > 0, E[W_2] < 0", 13, "claim or a condition"),
    ("x + 1 := 2", 1, "only a name"),
    ("__import__('os')", 1, "missing"),
    ("9^9^9^9", 4, "double ^"),
    ("9**9**9**9", 7, "too large"),
    ("9^{9^{9^9}}", 5, "too large"),
    ("((9^{999})^{999})^{999}", 11, "too large"),
    (r"e^{10^9 \log 9}", 2, "too large"),
    ("(9!)!", 5, "too large"),
    ("1e999999999", 1, "too large"),
    ("3!=7", 2, "factorial"),
    (r"1/(1 - \pi^{\pi^{\pi^{\pi^\pi}}})", 16, "too large"),
    ("(" * 10_000, 41, "nested"),
    ("(" * 100_000 + "1" + ")" * 100_000, 50_001, "longer"),
    (r"\sqrt" * 5000 + "2", 206, "nested"),
    ("x**" * 5000 + "x", 124, "nested"),
]


@pytest.mark.parametrize(("text", "column", "words"), REFUSED, ids=[c[0][:30] for c in REFUSED])
def test_a_refusal_gives_the_column_the_cause_and_a_remedy(text, column, words):
    with pytest.raises(NotationError) as caught:
        read_statement(text, MODEL)
    assert words in str(caught.value)
    assert caught.value.place == f"column {column}"
    assert caught.value.remedy


SAME = [
    (r"{r \over 1 - {\rho \over 2}}", r"r/(1 - \rho/2)"),
    (r"{N \choose 2}", r"\binom{N}{2}"),
    (r"{\rm E}[W_{\rm H}] + {\rm I\kern-.3em E}[C]", "E[W_H] + E[C]"),
    (r"\mathop{\mathbb{E}}\nolimits\mleft[C\mright]", "E[C]"),
    (r"\underbrace{r + 1}_{\text{all}} + \smash{\rho}\mkern2mu\hfill", r"r + 1 + \rho"),
    (r"Σ_{i=1}^N ρ_i + sum_{\mathclap{1 \le j \le N}} b_j", r"\sum_i \rho_i + \sum_j b_j"),
    (r"\sum \lambda_i (1 - z_i)", r"\sum_{i=1}^N \lambda_i (1 - z_i)"),
    (r"[i < j] + \chi_{\{i < j\}}", r"2 I_{\{i < j\}}"),
    (r"2 + x - x^2 + x^3 - \cdots", r"2 + \sum_{j=1}^\infty x (-x)^{j-1}"),
    (r"\hat{v} \cdot \hat{w}", r"\hat{v}^\top \hat{w}"),
    (r"P(W_1 > x \mid S = 1)", "P(W_1 > x, S = 1)/P(S = 1)"),
    (r"E(W_1 | S = 1)", r"E[W_1 I_{\{S = 1\}}]/P(S = 1)"),
    (r"r \overset{\eqref{a}}{=} 1 \stackrel{(b)}{\le} 2", r"r = 1 \le 2"),
    (r"x \mathrel{\mathop:}= r", "x := r"),
    (r"\forall i \in [N]: b_i = 1", "b_i = 1, i = 1, . . . , N"),
    (r"b_i = 1 \text{ for $i \ne 2$}", r"b_i = 1, i \ne 2"),
    (r"C \to r \text{ as } \rho \uparrow 1", r"\lim_{\rho \uparrow 1} C = r"),
    (r"C \sim r \quad (s \to 0^+)", r"\lim_{s \downarrow 0} C/r = 1"),
    (r"C = r + o(s), s \to 0", r"\lim_{s \to 0} \frac{C - r}{s} = 0"),
]


@pytest.mark.parametrize("spellings", SAME, ids=[pair[0] for pair in SAME])
def test_an_idiom_reads_as_its_plain_spelling(spellings):
    one, other = (read_statement(text, MODEL) for text in spellings)
    assert one.terms == other.terms and one.conditions == other.conditions
    assert [link.sign for link in one.links] == [link.sign for link in other.links]


def test_an_expression_has_no_relation():
    with pytest.raises(NotationError, match="column 3: a relation"):
        read("x = 1")
