import builtins
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
import sympy as sp

from symbolic_polling.errors import ModelError
from symbolic_polling.model.limits import substitute
from symbolic_polling.model.values import exact, parameter, read

a, b = parameter("a"), parameter("b")
TENTH = sp.Rational(1, 10)


@pytest.mark.parametrize(
    "value",
    [
        0.1,
        "0.1",
        ".1",
        "1e-1",
        "1/10",
        "10⁻¹",
        "⅒",
        Decimal("0.10"),
        Fraction(1, 10),
        np.float64(0.1),
        np.float32(0.1),
        sp.Float(0.1),
        " 1 ÷ 10 ",
        "1 − 0.9",
    ],
)
def test_decimals_are_exact(value):
    assert exact(value) == TENTH


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("-2^2", -4),
        ("2^3^2", 512),
        ("2**-1", sp.S.Half),
        ("8/4/2", 1),
        ("8 - 4 - 2", 2),
        ("1/2*a", a / 2),
        ("a*(1 - b)^2", a * (1 - b) ** 2),
        ("exp(-a) + ln(b) + sqrt(4)", sp.exp(-a) + sp.log(b) + 2),
        ("exp(-5000*a)", sp.exp(-5000 * a)),
        ("λ₁²", parameter("lambda_1") ** 2),
    ],
)
def test_expressions(text, value):
    assert exact(text) == value


@pytest.mark.parametrize(
    "name", ["lambda", "gamma", "beta", "S", "E", "I", "N", "O", "Q", "pi", "exp", "if", "None"]
)
def test_every_name_is_a_positive_symbol(name):
    assert exact(f"2*{name}") == 2 * sp.Symbol(name, positive=True)


def test_sympy_symbols_become_the_same_symbols():
    assert exact(sp.Symbol("a") + 0.5) == a + sp.S.Half


def test_text_is_never_executed(monkeypatch):
    exact("1")  # builds the parser

    def refuse(*arguments, **options):
        raise AssertionError("text was executed")

    with monkeypatch.context() as patch:
        patch.setattr(builtins, "eval", refuse)
        patch.setattr("sympy.parsing.sympy_parser.parse_expr", refuse)
        with pytest.raises(AssertionError):
            sp.sympify("a + 1")
        assert exact("exp(a)/(1 + b^2)") == sp.exp(a) / (1 + b**2)
        for text in ("__import__('os')", "a.real", "print(1)", "[a for a in b]", "lambda: 1"):
            with pytest.raises(ModelError):
                exact(text)


@pytest.mark.parametrize(
    ("value", "words"),
    [
        (-1, "negative"),
        (0, "zero"),
        ("-a", "negative"),
        ("(a + 1)^2 - a^2 - 2*a - 2", "negative"),
        ("0,5", "decimal comma"),
        ("1,000.5", "decimal comma"),
        ("2a", "character 2"),
        ("1 +", "ends too early"),
        ("", "ends too early"),
        ("a(1 - b)", r"a\*\(...\)"),
        ("1/0", "divides by zero"),
        ("0^-1", "divides by zero"),
        ("1/((a + 1)^2 - a^2 - 2*a - 1)", "not a finite"),
        ("1/(log(4) - 2*log(2))", "not a finite"),
        ("log(0)", "not a finite"),
        ("sqrt(-1)", "not a finite real"),
        ("inf", "not a finite"),
        (float("nan"), "not a finite"),
        (True, "not a value"),
        (None, "not a value"),
        (1j, "not a value"),
    ],
)
def test_bad_values_name_the_place_the_cause_and_a_remedy(value, words):
    with pytest.raises(ModelError, match=words) as caught:
        read(value, "here")
    assert caught.value.place == "here"
    assert caught.value.remedy


HUGE = {
    "tower": "9^9^9^9",
    "brackets": "(" * 100_000 + "1" + ")" * 100_000,
    "nesting": "(" * 41 + "1" + ")" * 41,
    "exponent": "1e999999999",
    "longer exponent": "1e" + "9" * 100,
    "product": "1e1000*" * 200 + "1",
    "power": "1e1000^5",
    "irrational tower": "2^(2^exp(100))",
    "exponentials": "exp(exp(exp(exp(5))))",
    "power by logarithm": "exp(1e100*log(2) + a)",
    "power in a sum": "2^(1e100 + a)",
    "power of a power": "(a^1000)^1000",
    "terms": "(a + b + c + d + e + f)^1000",
    "functions": "exp(-" * 39 + "2" + ")" * 39,
    "root": "sqrt(1e999 + 7)",
    "integer": 16**50_000,
    "digits": Decimal("0." + "3" * 100_000),
}


@pytest.mark.parametrize("name", HUGE)
def test_huge_values_are_refused_in_a_short_message(name):
    with pytest.raises(ModelError) as caught:
        read(HUGE[name], "here")
    assert len(str(caught.value)) < 250


def test_large_but_harmless_values_pass():
    assert exact("(1 + a)^1000") == (1 + a) ** 1000
    assert exact(" + ".join(f"1/({n} + a)" for n in range(1, 30))).is_positive
    assert exact("1e-300") == sp.Rational(1, 10**300)


def test_substitution_keeps_the_limits():
    assert substitute(exact("a^a + exp(-b)"), {a: sp.Integer(3), b: sp.S.Zero}) == 28
    with pytest.raises(ModelError, match="too large"):
        substitute(exact("a^a^a^a"), {a: sp.Integer(9)})
