"""Values from independent solvers, and the formulas of Saxena, Boxma, Kapodistria and Núñez Queija,
"Two Queues with Random Time-Limited Polling"."""

import json

import pytest
import sympy as sp
from time_limited.timed_models import DETERMINISTIC, EXPONENTIAL, found

import symbolic_polling as polling
from symbolic_polling.algebra.rational import is_zero
from symbolic_polling.cli import main

TWO = polling.load("time-limited", queues=2)


@pytest.mark.parametrize(
    ("model", "queue", "values"),
    [
        (EXPONENTIAL, 1, ["5/3", "134/15", "1796/25", "277/45", "20/27"]),
        (EXPONENTIAL, 2, ["16/27", "5488/3645", "941408/164025", "4208/3645", "8/27"]),
        (DETERMINISTIC, 1, ["15/8", "1557/160", "481977/6400", "1989/320", "5/8"]),
        (DETERMINISTIC, 2, ["15/8", "1557/160", "481977/6400", "1989/320", "5/8"]),
    ],
)
def test_exact_values(model, queue, values):
    asked = ["E[V_i]", "E[V_i^2]", "E[V_i^3]", "Var(V_i)", r"E[\tilde{V}_i]"]
    assert [model.evaluate(q)[queue - 1] for q in asked] == [*map(sp.Rational, values)]


@pytest.mark.parametrize(
    ("model", "quantity", "value", "digits"),
    [
        (EXPONENTIAL, "P(V_1 > 1/2)", 0.5161726842309, 10),
        (EXPONENTIAL, "P(V_1 > 5/2)", 0.2446121937831, 10),
        (EXPONENTIAL, "P(V_1 > 7)", 0.04564183393406, 10),
        (EXPONENTIAL, "E[V_1 V_2]", 0.86884322, 8),
        (EXPONENTIAL, "E[N_1]", 5 / 3, 14),
        (EXPONENTIAL, "E[N_2]", 8 / 9, 14),
        (EXPONENTIAL, "Cov(N_1, N_2)", -0.1782166544, 9),
        (EXPONENTIAL, "P(N_1 = 0, N_2 = 0, S = 1)", 0.125055133233, 11),
        (EXPONENTIAL, "P(N_1 = 0, N_2 = 0, S = 2)", 0.062458206289, 11),
        (EXPONENTIAL, "P(N_1 = 1, N_2 = 2, S = 1)", 0.019051027253, 11),
        (EXPONENTIAL, "P(N_1 = 2, N_2 = 1, S = 2)", 0.010844519495, 11),
        (DETERMINISTIC, "P(V_1 > 1/2)", 0.5930287929019, 9),
        (DETERMINISTIC, "P(V_1 > 5/2)", 0.2804844637154, 9),
        (DETERMINISTIC, "P(V_1 > 7)", 0.0485094379795, 9),
        (DETERMINISTIC, "E[V_1 V_2]", 2.44841315, 8),
    ],
)
def test_numerical_values(model, quantity, value, digits):
    ours, error = found(model, quantity)
    assert abs(ours - value) < 10.0**-digits
    assert error < 1e-8


A = r"\lambda_1 (1 - \tilde{b}_1(s))"
FRONT = r"\frac{\rho_1 (c_1 + c_2)}{c_2 - \rho_1 (c_1 + c_2)}"
PRINTED = {
    "3.1": (
        "E[e^{-s V_1}]",
        rf"\frac{{s (\lambda_1 E[B_1] (c_1 + c_2) - c_2) (c_1 + c_2 + {A})}}"
        rf"{{((c_2 + {A}) (c_1 + {A} - s) - c_1 c_2) (c_1 + c_2)}}",
    ),
    "4.2": (
        "E[e^{-s Y_1}]",
        r"\frac{c_2 - \rho_1 (c_1 + c_2)}{(1 - \rho_1) (c_1 + c_2)} "
        rf"(1 - \frac{{s c_1}}{{(c_2 + c_1 - s) {A} + ({A})^2 - s c_2}})",
    ),
    "4.3": ("E[V_1]", FRONT + r"(\frac{E[B_1^2]}{2 E[B_1]} + \frac{c_1}{(c_1 + c_2)^2})"),
    "4.4": (
        "Var(V_1)",
        FRONT + r"(\frac{E[B_1^3]}{3 E[B_1]}"
        r" + \frac{1}{4} \frac{\rho_1}{1 - \rho_1} \frac{E[B_1^2]^2}{E[B_1]^2}"
        r" + \frac{c_1}{(c_1 + c_2)^2} \frac{E[B_1^2]}{E[B_1]} + \frac{c_1}{(c_1 + c_2)^3})",
    ),
    "4.8": (
        r"E[\tilde{V}_1]",
        r"\frac{c_1 c_2}{(c_1 + c_2)^3} + \frac{c_2}{c_1 + c_2} \frac{E[B_1^2]}{2 E[B_1]}",
    ),
}


@pytest.mark.parametrize("label", ["3.1", "4.2", "4.3", "4.8"])
def test_printed_formulas_hold_for_all_parameters(label):
    quantity, printed = PRINTED[label]
    assert is_zero(TWO.evaluate(f"{quantity} - ({printed})"))


def test_verify_refutes_the_printed_variance_alone(tmp_path, capsys):
    claims = tmp_path / "claims.tex"
    claims.write_text("\n".join(f"$${left} = {right}$$\n" for left, right in PRINTED.values()))
    assert main(["verify", "time-limited", "--queues", "2", str(claims), "--json"]) == 1
    verdicts = [claim["verdict"] for claim in json.loads(capsys.readouterr().out)["claims"]]
    assert verdicts == ["refuted" if label == "4.4" else "proved" for label in PRINTED]


def test_the_printed_variance_is_wrong():
    quantity, printed = PRINTED["4.4"]
    assert not is_zero(TWO.evaluate(f"{quantity} - {printed}"))
    assert EXPONENTIAL.evaluate(printed) == sp.Rational(79, 18)  # the chain gives 277/45
