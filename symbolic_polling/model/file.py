"""The model file: TOML, or a mapping of the same shape."""

from __future__ import annotations

import re
import textwrap
import tomllib
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import fields
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import Any

from symbolic_polling.errors import ModelError, PollingWarning
from symbolic_polling.model.description import PriorityClass, Queue
from symbolic_polling.model.distributions import NAMED, Distribution, Moments, Transform
from symbolic_polling.model.spelling import normal, shown, suggestion
from symbolic_polling.model.system import MAX_QUEUES, located, require_few_classes
from symbolic_polling.model.values import read_count
from symbolic_polling.textfiles import read_text

MAX_CHARACTERS = 2_000_000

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
_SAVE = "save the file as UTF-8"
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
    name = given["distribution"]
    name = name if isinstance(name, str) else shown(name)
    kind = NAMED.get(normal(name).replace("-", ""))
    if kind is None:
        raise ModelError(f"{shown(name)} is unknown", suggestion(name, NAMED), "distribution")
    needed = [item.name for item in fields(kind)]
    if "rate" in given and "mean" in needed:
        raise ModelError("a distribution takes its mean, not a rate", 'write mean = "1/mu"')
    values = _table(table, ["distribution", *needed])
    if missing := [key for key in needed if key not in values]:
        remedy = "give a number, or a name in quotes to keep it symbolic"
        raise ModelError(
            f"the {kind.__name__.lower()} distribution needs {' and '.join(missing)}", remedy
        )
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
    queues, classes = [], 0
    for number, table in enumerate(_tables(values.pop("queue"), "queue"), 1):
        with located(f"queue {number}"):
            queues.append(_queue(table))
        classes += len(queues[-1].classes) or len(queues[-1].thresholds) + 1
        require_few_classes(classes)
    if "queues" in values and read_count(values["queues"], "queues", MAX_QUEUES) != len(queues):
        cause = f"it is {shown(values['queues'])}, but there are {len(queues)} [[queue]] tables"
        raise ModelError(cause, "remove it", "queues")
    return values | {"queues": queues}


def _syntax_remedy(error: str, line: str) -> str:
    if line.lstrip().startswith("```"):
        return "remove the lines of the Markdown code fence"
    if re.search("overwrite|Duplicate|twice", error):
        return "give each key once, and start each queue with [[queue]]"
    if "Unescaped" in error:
        return "put text with a backslash in single quotes; a value needs none, as in 'lambda_1'"
    if re.search(r"[=\[,]\s*\.\d|\d\.(?!\d)", line.partition("#")[0]):
        return "write a digit on both sides of a decimal point, as in 0.5"
    if re.search(r"[“”‘’]", line):
        return 'use straight quotes (")'
    if re.search(r"[−–]\d", line):
        return "write the minus sign as -, or put the value in quotes"
    if re.search(r"\d,\d", line) and "[" not in line.partition("=")[2]:
        return "if that is a decimal comma, write a decimal point"
    return 'write key = value, with names and expressions in quotes, as in mean = "2/3"'


def _plain_spaces(source: str) -> str:
    """``source`` without the spaces and marks that pasting leaves behind, and nobody sees."""
    source = re.sub("[\u200b\u2060\ufeff]", "", source)
    return re.sub("[\u00a0\u2000-\u200a\u202f\u3000]", " ", source)


def _check_code_page(content: Mapping[str, Any], path: Path) -> None:
    """A guess at the code page may garble the title, but must not decide any value."""
    titles = {key: value for key, value in content.items() if _key(key) == "title"}
    if not _is_ascii({key: value for key, value in content.items() if key not in titles}):
        cause = "its characters beyond ASCII are in an unknown code page"
        raise ModelError(cause, _SAVE, str(path))
    if not _is_ascii(titles):
        message = f"{path}: the title is read as Windows-1252; if it looks wrong, {_SAVE}"
        warnings.warn(message, PollingWarning, stacklevel=4)


def _is_ascii(value: object) -> bool:
    if isinstance(value, Mapping):
        return _is_ascii([*value, *value.values()])
    if isinstance(value, list):
        return all(map(_is_ascii, value))
    return not isinstance(value, str) or value.isascii()


def read_file(path: Path) -> dict[str, Any]:
    """The content of a model file, with its decimals exact."""
    source, certain = read_text(path)
    if len(source) > MAX_CHARACTERS:
        cause = f"is longer than {MAX_CHARACTERS:,} characters"
        raise ModelError(cause, "build so large a model in Python", str(path))
    source = _plain_spaces(source)
    if re.search(r"""(\.[ \t]*[\w"'-]++[ \t]*){100}""", source):  # tomllib would take minutes
        raise ModelError("a key has 100 parts or more", "shorten it", str(path))
    try:
        content = tomllib.loads(source, parse_float=Decimal)
        if not certain:
            _check_code_page(content, path)
    except tomllib.TOMLDecodeError as error:
        match = re.search(r"line (\d+)", str(error))
        line = source.split("\n")[int(match[1]) - 1] if match else ""
        remedy = _syntax_remedy(str(error), line)
        if not certain and not line.partition("#")[0].isascii():
            remedy = f"that line is in an unknown code page, so {_SAVE}"
        cause = textwrap.shorten(f"not valid TOML: {error}", 200)
        raise ModelError(cause, remedy, str(path)) from None
    except ModelError:
        raise
    except (RecursionError, ValueError, InvalidOperation):
        cause = "a value is too large or nested too deeply"
        raise ModelError(cause, "shorten it", str(path)) from None
    return content
