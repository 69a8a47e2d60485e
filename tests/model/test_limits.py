"""Past a limit the refusal is short and names it, and whatever a model is called stays text."""

import sys
from html.parser import HTMLParser
from itertools import repeat

import pytest

import symbolic_polling as polling
from symbolic_polling import Erlang, Hyperexponential, Model, Moments, PriorityClass, Queue
from symbolic_polling.cli import main
from symbolic_polling.model import effort
from symbolic_polling.model.distributions import Transform
from symbolic_polling.model.literal import content_of

CLASSES = [PriorityClass(f"c{n}") for n in range(100)]
BEYOND = {
    "at most 40": lambda: Moments(repeat(1)),
    "at most 200": lambda: Hyperexponential(repeat(0), repeat(1)),
    "at most 27": lambda: Queue(thresholds=repeat(1)),
    "1,000 visits": lambda: Model(2, "gated", order=repeat(1)),
    "5000 classes": lambda: Model([Queue(classes=CLASSES)] * 51, "gated"),
    "20,000 phases": lambda: Model(201, "100-phase-gated"),
    "1000 characters": lambda: Model(2, "gated", title="x" * 1001),
    "40 letters": lambda: PriorityClass("x" * 41),
    "too large to split": lambda: Model([Queue(1, Erlang(10**9, 1), thresholds=[1])], "gated"),
    "2000 terms": lambda: Hyperexponential([f"1/(1 + a{n})" for n in range(30)], [1] * 30),
    "degree": lambda: Queue("(1 + a)^200 - a"),
    "finite real": lambda: Queue("sqrt(-1)*(a - b)"),
    "in powers of s": lambda: Transform("1/(1 + s*log(0.5 - 0.5^s))"),
    "no expansion": lambda: Transform("log(s)"),
}


@pytest.mark.parametrize("message", BEYOND)
def test_a_model_past_a_limit(message):
    with pytest.raises(polling.ModelError, match=message) as caught:
        BEYOND[message]()
    assert len(str(caught.value)) < 250


def test_a_short_transform_whose_series_takes_too_long(monkeypatch):
    monkeypatch.setattr(effort, "MAX_CALLS", 100_000)
    with pytest.raises(polling.ModelError, match="lst: it is too intricate"):
        Transform("(0.5^(1 + s) + sqrt(2))^sqrt(sqrt(s))")
    assert sys.getprofile() is None


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("gated --queues 1000000000", "1 to 5000"),
        ("gated --queues 9^9^9^9", "power is too large"),
        ("k-phase-gated --queues 2 --phases 1000000000", "1 to 100"),
        ("k-phase-gated --queues 2 --set K=1e9", "1 to 100"),
        ("gated --queues 2 --set b_1=9^9^9^9", "power is too large"),
    ],
)
def test_an_option_past_a_limit(capsys, options, message):
    assert main(["evaluate", *options.split(), "E[C]"]) == 2
    assert message in capsys.readouterr().err


@pytest.mark.parametrize(
    ("settings", "quantity"),
    [
        ({"queues": 8}, "E[W_1]"),
        ({"queues": 500}, "E[W_1]"),
        ({"queues": 100}, "delta"),
        ({"queues": 2, "order": [1, 2] * 100}, "E[W_1]"),
        ({"queues": 2, "order": [1, 2] * 100}, "delta"),
        ({"queues": 30, "discipline": "binomial-gated"}, "delta"),
    ],
)
def test_a_symbolic_job_that_is_too_large(settings, quantity):
    with pytest.raises(polling.NoResultError, match="--numeric"):
        polling.load({"discipline": "gated", **settings}).evaluate(quantity)


def test_a_factor_before_a_sum_survives_the_way_through_a_file():
    model = Model([Queue("a/(1 + b)/2"), Queue("(a - b)/(1 + a)*(-3)")], "gated")
    assert polling.load(content_of(model)) == model


def test_a_title_and_names_stay_text(tmp_path):
    title = r"\input{x} $ % <script>1</script> {{7*7}} ½"
    queues = [Queue(classes=[PriorityClass("input", "end_")]), Queue()]
    derivation = Model(queues, "gated", title=title, order=[1, 2, 1]).derive()
    for name in ("a.tex", "a.html"):
        derivation.write(tmp_path / name)
    latex = (tmp_path / "a.tex").read_text(encoding="utf-8")
    assert not any(mark in latex for mark in (r"\input", r"\end_", "U+"))
    shown, parser = [], HTMLParser()
    parser.handle_data = shown.append
    parser.feed((tmp_path / "a.html").read_text(encoding="utf-8"))
    assert title in shown
