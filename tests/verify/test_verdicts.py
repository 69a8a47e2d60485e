"""Each table lists claims after the verdicts that they must get."""

import json
import re
from fractions import Fraction
from pathlib import Path

import pytest
from verify.corpus import corpus

import symbolic_polling as polling

REFERENCE = json.loads((Path(__file__).parent / "claims.json").read_text())
GATED = polling.load("gated")
EXPONENTIAL = {"distribution": "exponential", "mean": 1}
NUMBERS = polling.load(
    {
        "discipline": "exhaustive",
        "queue": [{"arrival_rate": "1/4", "service": EXPONENTIAL, "switchover": EXPONENTIAL}] * 2,
    }
)


def check(model, table):
    rows = [re.split(r"\s+", line.strip(), maxsplit=1) for line in table.strip().splitlines()]
    report = model.verify("\n".join(claim for _, claim in rows), time_limit=120)
    found = [",".join(f.verdict for f in report if f.line == n + 1) for n in range(len(rows))]
    assert list(zip(found, (claim for _, claim in rows), strict=True)) == list(map(tuple, rows))
    return report


@pytest.mark.parametrize("model", sorted({claim["model"] for claim in REFERENCE}))
def test_reference_claims(model):
    claims = [claim for claim in REFERENCE if claim["model"] == model]
    found = polling.load(model).verify("\n".join(claim["latex"] for claim in claims)).verdicts
    wanted = [verdict for claim in claims for verdict in claim["verdicts"]]
    for verdict, expected in zip(found, wanted, strict=True):
        assert verdict in (("proved", "checked") if expected == "holds" else (expected,))


def test_a_sample_of_the_corpus():
    claims = list(corpus("exhaustive", each=2, seed=1))[::3]
    report = polling.load("exhaustive").verify("\n".join(text for text, _ in claims))
    assert {true for _, true in claims} == {True, False}
    assert report.verdicts == ["proved" if true else "refuted" for _, true in claims]


def test_unknown_names_are_never_refuted_and_never_assumed():
    check(
        GATED,
        r"""
        proved    (x+y)^2 = x^2 + 2xy + y^2
        undecided (x+y)^2 = x^2 + y^2
        undecided m = \rho r
        undecided E[Q Z] = E[Q] E[Z]
        proved    Var(Z) = E[Z^2] - E[Z]^2
        undecided \mathbf{A}\mathbf{B} = \mathbf{B}\mathbf{A}
        undecided \lim_{\rho \uparrow 1} (1-\rho) u = 0
        undecided \sqrt{x^2} = x
        undecided s = \lambda_1 (1 - B_1^*(s))
        undecided \rho_{N+1} = \rho_1
        undecided \frac{1}{\sum_i \hat\rho_i - 1} = \frac{1}{\sum_j \hat\rho_j - 1}
        undecided \lim_{x \to -1} \sqrt{x^2} = -1
        undecided E[C] = r/(1-\rho), \quad \rho > 1
        """,
    )


def test_conditions_and_inequalities():
    check(
        GATED,
        r"""
        proved  \rho = \rho_1 + \rho_2, \quad N = 2
        proved  \sum_i \rho_i = 1, \quad \rho = 1
        proved  \rho_i = \rho_j, \quad i = j
        checked E[B_i B_j] = b_i b_j, \quad i \ne j
        refuted E[B_i B_j] = b_i b_j
        proved  b_i^{(k)} = b_i^k, \quad k = 1
        refuted b_i^{(k)} = b_i^k, \quad k = 1, 2
        proved  \hat{w}_i > 0, \quad i = 1, \dots, N
        proved,proved 0 < \rho_i < \rho
        checked b_i^{(2)} \ge b_i^2
        refuted b_i^{(2)} > b_i^2
        refuted \delta < 0.99
        refuted r < 10^6
        refuted \rho + 10^{-200} = \rho
        refuted \sqrt{\rho + 10^{-100}} = \sqrt{\rho}
        """,
    )


def test_an_index_beyond_the_queues_is_not_proved_by_the_queues_alone():
    claim = r"\hat{v}_i \delta = 2 \sum_k b_k \hat\lambda_i \sum_{j=i}^N \hat\rho_j, i = 1, ...,"
    verdicts = polling.load("two-phase-gated").verify(f"{claim} N\n{claim} 2N").verdicts
    assert verdicts[0] == "proved" and verdicts[1] != "proved"


def test_limits_series_and_transforms():
    check(
        GATED,
        r"""
        proved  \lim_{\rho \uparrow 1} (1-\rho) E[C] = r
        refuted \lim_{\rho \uparrow 1} (1-\rho) E[W_1] = 2 E[\tilde W_1]
        proved  -\left.\frac{d}{ds} B_i^*(s)\right|_{s=0} = b_i
        proved  \beta_i''(0) = b_i^{(2)}
        proved  \lim_{s \to 0} \frac{B_i^*(s) - 1 + s b_i}{s^2} = \frac12 b_i^{(2)}
        refuted \lim_{s \to 0} \frac{B_i^*(s) - 1 + s b_i}{s^2} = b_i^{(2)}
        proved  E[e^{-s\tilde C}] = (1 + s/\mu)^{-\alpha}
        refuted E[e^{-s\tilde C}] = (1 + s/\mu)^{-\alpha - 1}
        refuted \sum_{n=1}^\infty \rho^n = \frac{1}{1-\rho}
        """,
    )
    report = check(
        NUMBERS,
        r"""
        checked   \pi_1(s) = \beta_1(s + \lambda_1(1 - \pi_1(s)))
        refuted   \pi_1(s) = \beta_1(s + \lambda_1(1 - \beta_1(s)))
        proved    W_1^{*\prime}(0) = -E[W_1]
        checked   \sum_{n=0}^\infty \rho^n = 2
        undecided \sum_{n=1}^\infty 2^n = -2
        checked   \int_0^\infty t e^{-\mu t} \, dt = 1/\mu^2
        undecided \int_1^\infty \frac{1}{t} \, dt = 5
        """,
    )
    assert "numerically" in report[0].reason


def test_a_model_with_numbers():
    # Two symmetric exhaustive queues: the pseudo-conservation law gives a mean wait of 3.
    check(
        NUMBERS,
        r"""
        proved    E[W_i] = 3
        refuted   E[W_1] = 2.99
        checked   E[W_1]/7 \approx 0.4286
        refuted   E[W_1]/7 \approx 0.4288
        proved,unread E[C] = r/(1-\rho) \approx r
        undecided E[W_3] = 3.5
        refuted   \sum_{k=1}^n k = 2n - 1
        proved    \hat{\mathbf{M}} \hat{\mathbf{w}} = \hat{\mathbf{w}}
        refuted   \mathbf{M} \hat{\mathbf{w}} = \hat{\mathbf{w}}
        """,
    )


def test_models_with_symbols():
    classes = [{"name": "H", "arrival_rate": "a"}, {"name": "L", "service": {"moments": [1, 3]}}]
    check(
        polling.load({"discipline": "gated", "queue": [{"class": classes}, {}]}),
        r"""
        proved  \rho_1 = a b_H + \lambda_L
        refuted \rho_1 = a b_H + 2\lambda_L
        proved  E[W_H] = (1 + \rho_H) \frac{E[C_1^2]}{2 E[C]}
        refuted E[W_L] = (1 + \rho_L) \frac{E[C_1^2]}{2 E[C]}
        proved  \frac{d}{da} \rho = b_H
        refuted b_L^{(3)} = 15
        """,
    )
    check(
        polling.load("time-limited", queues=2),
        r"""
        proved  P(S = 1) = \frac{c_2}{c_1 + c_2}
        refuted P(S = 1) = \frac{c_1}{c_1 + c_2}
        """,
    )


def test_limits_in_words_and_sequences_of_variables():
    check(
        polling.load("globally-gated", queues=2),
        r"""
        proved  (1-\rho) E[C] \to r \quad (\rho \uparrow 1)
        refuted E[W_1] \sim \frac{r}{1-\rho}, \quad \rho \uparrow 1
        proved  \beta_i(s) = 1 - b_i s + \tfrac12 b_i^{(2)} s^2 + o(s^2), \quad s \downarrow 0
        refuted \beta_i(s) = 1 - b_i s + b_i^{(2)} s^2 + o(s^2), \quad s \downarrow 0
        proved  \lim_{\rho \uparrow 1} \frac{1 - \xi(\rho)}{1 - \rho} = 1
        refuted \lim_{\rho \uparrow 1} \frac{1 - \xi(\rho)}{1 - \rho} = 2
        proved  f^{(i)}(z_1, \dots, z_N) = \beta_i(\sum_j \lambda_j (1 - z_j))
        refuted f^{(i)}(z_1, \dots, z_N) = \beta_i(\sum_j \lambda_j (1 - z_i))
        refuted b_i^{(k)} = \frac{d^k}{ds^k} \beta_i(s) |_{s=0}
        proved  \frac{\partial}{\partial \lambda_1} E[C] = \frac{r b_1}{(1-\rho)^2}
        """,
    )
    check(
        polling.load("binomial-gated", queues=2),
        r"""
        proved  m_{2,2} = 1 - p_2 (1 - \rho_2)
        refuted m_{i,i} = p_i \rho_i
        """,
    )


def test_definitions():
    report = check(
        GATED,
        r"""
        undecided  u = \rho r
        definition u := \rho r
        refuted    u = r
        definition h_i(s) := \sum_{j=1}^{i} \rho_j s^2
        proved     \sum_j \hat\rho_j h_j(1) = \rho \sum_{j \le k} \hat\rho_j \hat\rho_k
        proved     h_N'(1) = 2\rho
        proved     \hat{u} = r
        definition D_i := W_i
        proved     \sum_i \rho_i E[D_i] = E[V]
        definition x_0 := 0
        definition x_n := x_{n-1} + \rho_n, \quad n \ge 1
        checked    x_N = \rho
        definition a(x) := \sqrt{x^2}
        proved     a(-1) = 1
        definition \underline{b} := (b_1, \dots, b_N)^\top
        definition |\underline{b}| := \sum_i b_i
        checked    \hat{\underline{w}} = \underline{b} / |\underline{b}|
        definition \delta := 2\delta
        proved     \delta = 1 + \sum_i \hat\rho_i^2
        proved     \mu = \delta b^{(1)} / b^{(2)}
        unread     \mu := \text{the service rate}
        undecided  \mu = 1/b^{(1)}
        definition v^{(1)} := r
        undecided  v^{(k)} = r, \quad k = 1, 2
        definition y := z + 1
        definition z := y + 1
        undecided  y = 1
        """,
    )
    assert any("shadows" in finding.reason for finding in report if finding.line == 18)


def test_a_counterexample_is_a_model_that_can_be_loaded():
    (finding,) = GATED.verify(r"E(W_i) = (1 - \rho_i) \frac{E(C_i^2)}{2E(C)}")
    found = finding.counterexample.parameters

    def law(name):
        kind, mean = re.fullmatch(r"(\w+)\(mean (\S+)\)", found[name]).groups()
        return {"distribution": kind, "mean": mean}

    queues = [
        {
            "arrival_rate": found[f"lambda_{n}"],
            "service": law(f"B_{n}"),
            "switchover": law(f"R_{n}"),
        }
        for n in range(1, int(found["N"]) + 1)
    ]
    model = polling.load({"discipline": "gated", "queue": queues})
    assert model.evaluate("rho") == Fraction(found["rho"]) < 1
    assert model.evaluate(f"E[W_{found['i']}]") == Fraction(finding.counterexample.left)
    assert finding.counterexample.left != finding.counterexample.right


def test_hints():
    hints = {
        r"\alpha = r \delta b^{(1)} / b^{(2)}": "off by a factor 2",
        r"\sum_i \rho_i = 1": "true only at load 1",
        r"\rho = \rho_1 + \rho_2": "true for N = 2",
        r"E[N_i] = \lambda_i E[W_i]": "add ρᵢ",
        r"b_i^{(2)} = 2 b_i^2": "exponential",
    }
    report = GATED.verify("\n".join(hints))
    assert [words in f.hint for words, f in zip(hints.values(), report, strict=True)] == [True] * 5
    assert GATED.verify(report[0].expected).verdicts == ["proved"]


SLOW = "x_1 := 1\nx_2 := 1\nx_n := x_{n-1} + x_{n-2}, n > 2\nx_{50} = 3\nr = 2"


def test_a_claim_that_runs_out_of_time_does_not_stop_the_rest():
    report = NUMBERS.verify(SLOW, time_limit=2)
    assert report.verdicts == [*["definition"] * 3, "undecided", "proved"]
    assert "time limit" in report[3].reason
    assert NUMBERS.verify("r = 3", time_limit=None).verdicts == ["refuted"]
