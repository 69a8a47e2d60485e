import codecs

import pytest
import sympy as sp

from symbolic_polling import textfiles
from symbolic_polling.errors import PollingError, PollingWarning
from symbolic_polling.model.description import PriorityClass, Queue
from symbolic_polling.model.distributions import Deterministic, Erlang, Moments, Transform
from symbolic_polling.model.file import read_file, settings_of
from symbolic_polling.model.system import System

SAMPLE = """\
# Durée du cycle
discipline = "two-phase-gated"
load = 0.9

[[queue]]
arrival_rate = 1
service = { distribution = "deterministic", mean = 0.8 }
switchover = { distribution = "erlang", phases = 2, mean = "r1" }

[[queue]]
discipline = "exhaustive"
preemptive = true

[[queue.class]]
name = "H"
service = { moments = [1, 2, 6] }

[[queue.class]]
name = "L"
service = { lst = "1/(1 + s)" }
"""
CLASSES = [
    PriorityClass("H", service=Moments([1, 2, 6])),
    PriorityClass("L", None, Transform("1/(1+s)")),
]
BUILT = System(
    [
        Queue(1, Deterministic("4/5"), Erlang(2, "r1")),
        Queue(discipline="exhaustive", preemptive=True, classes=CLASSES),
    ],
    discipline="two-phase-gated",
    load="9/10",
)
QUEUE = 'discipline = "gated"\n[[queue]]\n[[queue]]\n'


@pytest.fixture
def load(tmp_path):
    def loaded(content):
        path = tmp_path / "model.toml"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return System(**settings_of(read_file(path)))

    return loaded


SAVED = {
    "plain": SAMPLE,
    "mark": codecs.BOM_UTF8 + SAMPLE.encode(),
    "UTF-16": SAMPLE.encode("utf-16"),
    "UTF-16 without a mark": SAMPLE.encode("utf-16-be"),
    "UTF-32": SAMPLE.encode("utf-32"),
    "code page in a comment": SAMPLE.encode("cp1252"),
    "Windows": SAMPLE.replace("\n", "\r\n") + "\x1a",
    "carriage returns": SAMPLE.replace("\n", "\r"),
    "full width": SAMPLE.replace("erlang", "ｅｒｌａｎｇ"),
    "hard spaces": SAMPLE.replace(" ", "\u00a0"),
    "unseen marks": SAMPLE.replace("[[queue]]", "\ufeff[[queue]]\u200b").replace(" =", "\u202f="),
    "spaces in values": SAMPLE.replace('"H"', '" H "').replace('"erlang"', '" Erlang "'),
    "keys": SAMPLE.replace("arrival_rate", "Arrival-Rate").replace("switchover", "switch_over"),
}


@pytest.mark.parametrize("form", SAVED)
def test_a_file_gives_the_model_built_in_code(load, form):
    assert load(SAVED[form]) == BUILT


def test_a_title_in_a_code_page_is_read_with_a_note(load):
    with pytest.warns(PollingWarning, match="Windows-1252"):
        model = load(('title = "Durée – café"\n' + SAMPLE).encode("cp1252"))
    assert (model.title, model.queues) == ("Durée – café", BUILT.queues)


def test_long_decimals_are_exact(load):
    model = load(QUEUE + "arrival_rate = 0.1000000000000000000001")
    assert model.classes[1].weight == sp.Rational(10**21 + 1, 10**22)


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ("arival_rate = 1", "queue 2: unknown key 'arival_rate'; did you mean 'arrival_rate'"),
        ("arrival_rate = -1", "queue 2, arrival_rate: -1 is negative; give"),
        ("arrival_rate = nan", "queue 2, arrival_rate: .* not a finite"),
        ("arrival_rate = 0,5", "model.toml: .*line 4.*decimal comma"),
        ('arrival_rate = "0,5"', "queue 2, arrival_rate: .*decimal comma"),
        ("arrival_rate = .5", "line 4.*both sides"),
        ("arrival_rate = 1/2", "line 4.*in quotes"),
        ("arrival_rate = “a”", "line 4.*straight quotes"),
        ("arrival_rate = 1\narrival_rate = 2\n", "line 5.*each key once"),
        ("arrival_rate = 1\narrival-rate = 2", "queue 2: arrival_rate is given twice"),
        ("load = 0.5", "queue 2: .*move it above"),
        ("service = 1", "queue 2, service: 1 is not a distribution"),
        ("service = { mean = 1 }", "queue 2, service: no distribution is named"),
        ('service = { distribution = "erlnag" }', "did you mean 'erlang'"),
        ('service = { distribution = "erlang", mean = 1 }', "queue 2, service: .*needs phases"),
        ('service = { distribution = "exponential", rate = 2 }', "not a rate; write mean"),
        ('service = { distribution = "exponential", mean = 0,5 }', "line 4.*decimal comma"),
        ('service = { distribution = "exponential", mean = 0 }', "queue 2, service: .*zero"),
        ('service = { distribution = "pareto", index = 1, scale = 1 }', "service: .*infinite"),
        ("switchover = { moments = [2, 1] }", "queue 2, switchover, moments: no distribution"),
        ('discipline = "exhaustiv"', "queue 2, discipline: .*did you mean 'exhaustive'"),
        ('discipline = "k-phase-gated"', "queue 2: .*number of phases"),
        ("phases = 3", "queue 2, phases: only k-phase-gated"),
        ("preemptive = true", "queue 2, preemptive: .*exhaustive"),
        ('preemptive = "false"', "queue 2, preemptive: .*without quotes"),
        ("[[queue.class]]", "queue 2, class 1: the class has no name"),
        ('[[queue.class]]\nname = "i"', "class 1, name: i in a subscript stands for a queue"),
        ('[[queue.class]]\nname = "a}b"', "class 1, name: .*letters and digits"),
        ('[[queue.class]]\nname = "H"\n' * 2, "queue 2: two classes are called H"),
        ('arrival_rate = 1\n[[queue.class]]\nname = "H"', "queue 2: .*give them in each class"),
        ('discipline = "x"\n[[queue.class]]\nname = "H"\ndiscipline = "gated"', "'x' is unknown"),
        ('[[class]]\nname = "H"', r"\[\[queue.class\]\]"),
    ],
)
def test_a_fault_in_a_queue(load, lines, message):
    with pytest.raises(PollingError, match=message) as caught:
        load(QUEUE + lines)
    assert caught.value.remedy


FAULTS = {
    "no queues": "",
    "code fence": f"```toml\n{SAMPLE}```",
    "no discipline": "queues = 2",
    "start each with": "[queue]",
    "start the table": "[[queues]]",
    "there are 2": "queues = 3\n" + QUEUE,
    "1000000000 cannot be used": 'discipline = "gated"\nqueues = 1000000000',
    "5,001": "[[queue]]\n" * 5001,
    "nested too deeply": "load = " + "[" * 100_000,
    "too large": "load = " + "9" * 5000,
    "100 parts": "a." * 50_000 + "b = 1",
    "unknown key 'xxx": "x" * 100_000 + " = 1",
    "code page": (QUEUE + 'arrival_rate = "µ"').encode("cp1252"),
    "that line is in an unknown code page": ('title = "表"\n' + QUEUE).encode("cp932"),
    "minus sign": QUEUE + "arrival_rate = 1e−3",
    "single quotes": QUEUE + r'arrival_rate = "\lambda"',
    "2,000,000 characters": "#" * 2_000_001,
    "not a text file": b"\x89PNG\0\0\0\0\0\0",
}


@pytest.mark.parametrize("message", FAULTS)
def test_a_fault_in_the_file(load, message):
    with pytest.raises(PollingError, match=message) as caught:
        load(FAULTS[message])
    assert caught.value.remedy
    assert len(str(caught.value)) < 400


def test_files_that_cannot_be_read(tmp_path, monkeypatch):
    for path in (tmp_path / "missing.toml", tmp_path):
        with pytest.raises(PollingError, match="cannot be read"):
            read_file(path)
    monkeypatch.setattr(textfiles, "MAX_BYTES", 10)
    (tmp_path / "large").write_text(SAMPLE, encoding="utf-8")
    with pytest.raises(PollingError, match="larger than 10 bytes"):
        read_file(tmp_path / "large")
