"""The model file: TOML, or a mapping of the same shape."""

from __future__ import annotations

import re
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import fields
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import Any

from symbolic_polling.errors import ModelError
from symbolic_polling.model.description import PriorityClass, Queue
from symbolic_polling.model.distributions import NAMED, Distribution, Moments, Transform
from symbolic_polling.model.spelling import normal, shown, suggestion
from symbolic_polling.model.system import MAX_QUEUES, located
from symbolic_polling.model.values import read_count
from symbolic_polling.textfiles import read_text

_TOP = ("discipline", "phases", "load", "queues", "queue", "title", "order")
_QUEUE = (
    "arrival_rate",
    "service",
    "switchover",
    "discipline",
    "phases",
    "class",
    "preemptive",
    "thresholds",
    "timer_rate",
    "probability",
    "gate_at",
)
_CLASS = ("name", "arrival_rate", "service", "discipline")


def _key(key: object) -> str:
    return normal(str(key)).replace("switch-over", "switchover").replace("-", "_")


def _table(table: object, keys: Sequence[str]) -> dict[str, Any]:
    if not isinstance(table, Mapping):
        raise ModelError(f"{shown(table)} is not a table", f"give a table of {', '.join(keys)}")
    found: dict[str, Any] = {}
    for written, value in table.items():
        key = _key(written)
        if key in found:
            raise ModelError(f"{key} is given twice", "remove one")
        if key not in keys:
            if key in ("probability", "gate_at") and keys in (_TOP, _CLASS):
                raise ModelError(f"{key} belongs to a queue", "give it in each [[queue]]")
            if key == "timer_rate" and keys == _TOP:
                raise ModelError("a timer belongs to a queue", "give timer_rate in each [[queue]]")
            if key == "class" and keys == _TOP:
                raise ModelError("a class belongs to a queue", "start each with [[queue.class]]")
            if key in _TOP and keys == _QUEUE:
                raise ModelError(f"{key} is no key of a queue", "move it above the first [[queue]]")
            raise ModelError(f"unknown key {shown(written)}", suggestion(key, keys))
        found[key] = value
    return found


def _tables(value: object, header: str) -> list[Any]:
    if not isinstance(value, list | tuple):
        raise ModelError(f"{header} is not a list of tables", f"start each with [[{header}]]")
    if len(value) > MAX_QUEUES:
        raise ModelError(f"there are {len(value):,} [[{header}]] tables", f"give 1 to {MAX_QUEUES}")
    return list(value)


def _distribution(table: object) -> Distribution:
    example = '{ distribution = "exponential", mean = 1 }'
    if not isinstance(table, Mapping):
        raise ModelError(
            f"{shown(table)} is not a distribution", f"write a table such as {example}"
        )
    given = {_key(key): value for key, value in table.items()}
    if "distribution" not in given:
        if "lst" in given:
            return Transform(_table(table, ["lst"])["lst"])
        if "moments" in given or not given:
            return Moments(**_table(table, ["moments"]))
        parameters = {item.name for kind in NAMED.values() for item in fields(kind)}
        _table(table, ["distribution", "moments", "lst", *sorted(parameters)])
        raise ModelError("no distribution is named", f"write {example} or {{ moments = [1, 2] }}")
    name = str(given["distribution"])
    kind = NAMED.get(normal(name).replace("-", ""))
    if kind is None:
        raise ModelError(f"{shown(name)} is unknown", suggestion(name, NAMED), "distribution")
    needed = [item.name for item in fields(kind)]
    if "rate" in given and "mean" in needed:
        raise ModelError("a distribution takes its mean, not a rate", 'write mean = "1/mu"')
    values = _table(table, ["distribution", *needed])
    if missing := [key for key in needed if key not in values]:
        remedy = "give a number, or a name in quotes to keep it symbolic"
        raise ModelError(f"the {name} distribution needs {' and '.join(missing)}", remedy)
    return kind(**{key: values[key] for key in needed})


def _stream(table: object, keys: Sequence[str]) -> dict[str, Any]:
    values = _table(table, keys)
    for key in ("service", "switchover"):
        if key in values:
            with located(key):
                values[key] = _distribution(values[key])
    return values


def _queue(table: object) -> Queue:
    values = _stream(table, _QUEUE)
    classes = []
    for number, item in enumerate(_tables(values.pop("class", []), "queue.class"), 1):
        with located(f"class {number}"):
            given = _stream(item, _CLASS)
            if "name" not in given:
                raise ModelError("the class has no name", 'add one, such as name = "H"')
            classes.append(PriorityClass(**given))
    return Queue(**values, classes=classes)


def settings_of(content: Mapping[str, Any]) -> dict[str, Any]:
    """The arguments of `System` for the content of a model file."""
    values = _table(content, _TOP)
    if "queue" not in values:
        if "queues" not in values:
            remedy = 'add [[queue]] tables, or queues = 3, or queues = "N"'
            raise ModelError("the model has no queues", remedy)
        if isinstance(values["queues"], list | Mapping):
            raise ModelError("queues is a number", "start the table of each queue with [[queue]]")
        return values
    queues = []
    for number, table in enumerate(_tables(values.pop("queue"), "queue"), 1):
        with located(f"queue {number}"):
            queues.append(_queue(table))
    if "queues" in values and read_count(values["queues"], "queues", MAX_QUEUES) != len(queues):
        cause = f"it is {values['queues']}, but there are {len(queues)} [[queue]] tables"
        raise ModelError(cause, "remove it", "queues")
    return values | {"queues": queues}


def _syntax_remedy(error: str, line: str) -> str:
    if line.lstrip().startswith("```"):
        return "remove the lines of the Markdown code fence"
    if re.search("overwrite|Duplicate|twice", error):
        return "give each key once, and start each queue with [[queue]]"
    if re.search(r"[=\[,]\s*\.\d|\d\.(?!\d)", line.partition("#")[0]):
        return "write a digit on both sides of a decimal point, as in 0.5"
    if re.search(r"[“”‘’]", line):
        return 'use straight quotes (")'
    if re.search(r"\d,\d", line) and "[" not in line.partition("=")[2]:
        return "if that is a decimal comma, write a decimal point"
    return 'write key = value, with names and expressions in quotes, as in mean = "2/3"'


def read_file(path: Path) -> dict[str, Any]:
    """The content of a model file, with its decimals exact."""
    source, certain = read_text(path)
    source = source.replace("\u00a0", " ")
    if re.search(r"""(\.[ \t]*[\w"'-]++[ \t]*){100}""", source):  # tomllib would take minutes
        raise ModelError("a key has 100 parts or more", "shorten it", str(path))
    try:
        content = tomllib.loads(source, parse_float=Decimal)
    except tomllib.TOMLDecodeError as error:
        match = re.search(r"line (\d+)", str(error))
        line = source.split("\n")[int(match[1]) - 1] if match else ""
        remedy = _syntax_remedy(str(error), line)
        raise ModelError(f"not valid TOML: {error}", remedy, str(path)) from None
    except (RecursionError, ValueError, InvalidOperation):
        cause = "a value is too large or nested too deeply"
        raise ModelError(cause, "shorten it", str(path)) from None
    if not certain and not repr(content).isascii():
        cause = "its characters beyond ASCII are in an unknown code page"
        raise ModelError(cause, "save the file as UTF-8", str(path))
    return content
