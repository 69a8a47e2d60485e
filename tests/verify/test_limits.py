"""Input that is too large, reaches too far or is garbled gets a reason, and never a traceback."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import symbolic_polling as polling
from symbolic_polling.errors import PollingError
from symbolic_polling.quantities.resolver import Resolver
from symbolic_polling.verify.claims import ClaimReader
from symbolic_polling.verify.documents import Manuscript

TIME = {"distribution": "exponential", "mean": 1}
QUEUE = {"arrival_rate": "1/4", "service": TIME, "switchover": TIME}
MODEL = polling.load({"discipline": "gated", "queue": [QUEUE] * 2})
TOO_LARGE = {
    "9^{9^{9^9}}": "too large",
    "E[W_1^{1000000}]": "too large",
    "E[W_1^{100}]": "lower order",
    r"\sum_{k=1}^{10^9} k": "terms",
    r"\sum_{i=1}^{90000} \sum_{j=1}^{90000} ij": "terms",
    r"\prod_{k=1}^{90000} k": "too large",
    r"\sum_{k=1}^{9} k^{k^{k^k}}": "too large",
    "(N^{999})!": "too large",
    "N^{N^{N^{N^{N^N}}}}": "too large",
    "r^{r^{r^{r^{r^r}}}}": "too large",
    r"\frac{d^{900}}{ds^{900}} \beta_1(s) |_{s=0}": "order",
    "(" * 1000 + "1" + ")" * 1000: "nested",
}


@pytest.mark.parametrize("formula", TOO_LARGE, ids=lambda formula: formula[:30])
def test_a_formula_that_is_too_large(formula):
    with pytest.raises(PollingError, match=TOO_LARGE[formula]):
        MODEL.evaluate(formula)
    large, other = MODEL.verify(f"{formula} = 1\nr = 2")
    assert TOO_LARGE[formula] in large.reason and other.verdict == "proved"


def test_a_definition_cannot_hide_a_large_power():
    assert "too large" in MODEL.verify("x := 10^{999}\nx^x = 3")[1].reason


def test_a_manuscript_that_is_too_large():
    assert "longer" in MODEL.verify("$$ r = " + "(" * 150_000 + "$$")[0].reason
    assert "calls itself" in MODEL.verify(r"\def\a{\a\a} $$ r = \a $$")[0].reason
    with pytest.raises(PollingError, match="longer than 5,000,000"):
        MODEL.verify("x" * 5_000_001)
    with pytest.raises(PollingError, match="never closed"):
        MODEL.verify(r"\[ r = 2" * 200)


def test_input_stays_in_the_folder_unless_asked(tmp_path):
    (folder := tmp_path / "paper").mkdir()
    (outside := tmp_path / "other.tex").write_text(r"\[ r = 2 \]")
    (folder / "link.tex").symlink_to(outside)
    (main := folder / "main.tex").write_text(
        rf"\input{{../other}} \input{{{outside}}} \input{{link}} \input{{../missing}}"
    )
    assert ["outside" in finding.reason for finding in MODEL.verify(main)] == [True] * 4
    assert MODEL.verify(main, input_root=tmp_path).verdicts == [*["proved"] * 3, "unread"]


def test_input_that_goes_too_deep(tmp_path):
    for number in range(30):
        (tmp_path / f"{number}.tex").write_text(rf"\input{{{number + 1}}}")
    (finding,) = MODEL.verify(tmp_path / "0.tex")
    assert "20 deep" in finding.reason


PIECES = r"""$$ $$ $ \[ \] \begin{align} \end{align} \begin{cases} \end{cases} \\ & { } { } ( ) r r
    = = := \le \approx \sim \to \iff + - , 1 2 i N x \rho _ ^ | \def\a \a #1 \newcommand \let \edef
    \iffalse \else \fi \label{a} \tag \text{for} \quad % \frac \over \sum \dots \boxed ``` <!-- ρ₁
    \left. \right. \left\{ \newenvironment \begin o( @mapping{ \usepackage"""


@settings(max_examples=400, derandomize=True, deadline=None, database=None)
@given(st.lists(st.sampled_from([*PIECES.split(), "\n"]), max_size=20).map(" ".join), st.booleans())
def test_a_garbled_document_is_read_without_a_crash(text, tex):
    manuscript = Manuscript()
    manuscript.read_text(f"$$ {text} $$" if tex else text, "a", tex=tex)
    for claim in ClaimReader(manuscript, Resolver(MODEL).vocabulary).claims({}, inline=True):
        assert 1 <= claim.place.line <= text.count("\n") + 1
        assert claim.link or claim.problem
