"""Whatever a model file holds, reading it gives a model or a short message with a remedy."""

import copy
import random
import tomllib
import warnings
from decimal import Decimal

import symbolic_polling as polling
from symbolic_polling.model.literal import content_of

SOURCE = """\
title = "All keys"
discipline = "k-phase-gated"
phases = 3
order = [1, 2, 1, 3, 4]
load = 0.6
[[queue]]
arrival_rate = "a/(1 + b)"
service = { distribution = "erlang", phases = 2, mean = 1 }
switchover = { distribution = "uniform", low = 0, high = 2 }
thresholds = [1, 2.5]
[[queue]]
discipline = "binomial-gated"
probability = "2/3"
service = { distribution = "hyperexponential", probabilities = [0.25, 0.75], means = [1, 2] }
switchover = { moments = [1, 2, 6] }
[[queue]]
discipline = "synchronised-gated"
gate_at = 1
service = { distribution = "pareto", index = 3.5, scale = 1 }
switchover = { lst = "1/(1 + s)" }
[[queue]]
discipline = "exhaustive"
preemptive = true
[[queue.class]]
name = "A"
service = { distribution = "gamma", shape = 0.5, mean = 1 }
"""
VALUES = [
    *(0, 1, 2, -1, 10**9, 16**5000, True, Decimal("0.5"), Decimal("inf"), Decimal("1e-900")),
    *("", " ", "N", "a", "s", "1 - a", "-a", "1/0", "9^9^9^9", "sqrt(2)", "log(a)", "0^a", "1,5"),
    *("gated", "time-limited", "binomial-exhaustive", "0-phase-gated", "pareto", "H", "x" * 3000),
    *("(-1)^a", "sqrt(1 - a)", "exp(-s)", "s^s", "\x1b[2J", "λ₁", "1e999", "٣-phase-gated"),
    *([], [0], [1, 1], [2, 1], [[1]], ["a", "a"], [{}], [16**5000], {}, {"a": 1}, {"moments": [0]}),
    tomllib.loads("t = 2020-01-01")["t"],
]
KEYS = "queues queue class phases load order timer_rate probability gate_at thresholds name lst"
PIECES = [*"\"'[]{}=,.#\\\n\0−é", "[[queue]]\n", "[[queue.class]]\n", "e999", "0x", "inf", '"""']


def places(node):
    for key in list(node) if isinstance(node, dict) else range(len(node)):
        yield node, key
        if isinstance(node[key], dict | list):
            yield from places(node[key])


def changed_content(chance):
    content = tomllib.loads(SOURCE, parse_float=Decimal)
    for _ in range(chance.randint(1, 2)):
        owner, key = chance.choice(list(places(content)))
        if chance.random() < 0.15:
            del owner[key]
            continue
        if isinstance(owner, dict) and chance.random() < 0.25:
            key = chance.choice([*KEYS.split(), "discipline"])
        owner[key] = copy.deepcopy(chance.choice(VALUES))
    return content


def changed_bytes(chance):
    text = SOURCE
    for _ in range(chance.randint(1, 2)):
        at = chance.randrange(len(text))
        text = text[:at] + chance.choice(["", *PIECES]) + text[at + chance.randint(0, 3) :]
    data = text.encode(chance.choice(["utf-8", "utf-8", "utf-16", "cp1252"]), errors="replace")
    return data[: chance.randrange(len(data))] if chance.random() < 0.1 else data


def expression(chance, depth=3):
    if not depth or chance.random() < 0.2:
        return chance.choice(["0", "1", "2", "0.5", "1000", "a", "s", "s", "(1 + s)"])
    form = chance.choice(
        ["({}+{})", "({}-{})", "{}*{}", "{}/{}", "({})^{}", "exp(-{})", "log({})", "sqrt({})"]
    )
    return form.format(expression(chance, depth - 1), expression(chance, depth - 1))


def changed_value(chance):
    value = expression(chance)
    queue = chance.choice(
        [
            {"arrival_rate": value},
            {"service": {"lst": value}},
            {"service": {"lst": f"1/(1 + s*{value})"}},
            {"service": {"moments": [value, expression(chance, 2)]}},
            {"service": {"distribution": "exponential", "mean": 1}, "thresholds": [value]},
            {"discipline": "binomial-gated", "probability": value},
        ]
    )
    return {"discipline": "gated", "queue": [queue]}


def is_accepted(source, comes_back=True):
    try:
        with warnings.catch_warnings(action="ignore", category=polling.PollingWarning):
            model = polling.load(source)
    except polling.PollingError as error:
        assert error.remedy
        assert len(error.cause + error.remedy) < 500
        assert (error.cause + error.remedy).isprintable()
        return False
    assert not comes_back or polling.load(content_of(model)) == model
    return True


def test_changed_content():
    contents = (changed_content(random.Random(seed)) for seed in range(250))
    assert set(map(is_accepted, contents)) == {False, True}


def test_random_expressions():
    contents = (changed_value(random.Random(seed)) for seed in range(40))
    assert {is_accepted(content, comes_back=False) for content in contents} == {False, True}


def test_changed_bytes(tmp_path):
    path, outcomes = tmp_path / "model.toml", set()
    for seed in range(400):
        path.write_bytes(changed_bytes(random.Random(seed)))
        outcomes.add(is_accepted(path))
    assert outcomes == {False, True}
