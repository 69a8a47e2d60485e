"""A paper's folder: what is printed in the paper, and the verdicts that are on record."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import MISSING, dataclass, field, fields
from importlib.resources import files
from pathlib import Path
from typing import Any, TypeVar

from symbolic_polling.api import Model, load
from symbolic_polling.errors import PollingError
from symbolic_polling.model.file import read_file
from symbolic_polling.model.spelling import suggestion
from symbolic_polling.model.system import located

T = TypeVar("T")

RECORD = "paper.toml"
JUDGED = ("claim", "table", "figure")
KINDS = (*JUDGED, "definition", "cited", "out-of-reach")
ERRATA = {
    "error": "mathematical error",
    "misprint": "misprint",
    "convention": "different convention",
    "digit": "slip in the last digit",
    "extraction": "possible damage from text extraction",
}
_RANGE = re.compile(r"(\w+ |)(\w+\.|[A-Z]|)(\d{1,3})-(?:\1?\2)?(\d{1,3})")
_TYPES = {
    "str": str,
    "int": int,
    "bool": bool,
    "tuple": tuple,
    "Mapping": Mapping,
    "Erratum": object,
}


@dataclass(frozen=True)
class Erratum:
    """``printed`` and ``corrected`` are LaTeX to show, for what is tested in another form."""

    kind: str
    note: str
    follows: str = ""
    code: str = ""
    witness: str = ""
    simulation: str = ""
    printed: str = ""
    corrected: str = ""


@dataclass(frozen=True)
class Item:
    """A numbered item or a statement in the prose. ``verdict`` is the one expected."""

    label: str
    about: str
    kind: str = "claim"
    verdict: str = "holds"
    of: tuple[str, ...] = ()
    code: str = ""
    printed: str = ""
    differs: tuple[str, ...] = ()
    tolerance: float | None = None
    erratum: Erratum | None = None

    @property
    def name(self) -> str:
        """The label as the paper's text would write it."""
        return mention(self.label)


@dataclass(frozen=True)
class Setting:
    """A model, with the claim ``file`` to verify on it or the ``topic`` to derive."""

    model: str
    file: str = ""
    topic: str = ""
    queues: int | None = None
    phases: int | None = None
    set: Mapping[str, Any] = field(default_factory=dict)
    example: bool = False

    @property
    def narrowing(self) -> str:
        """The model in words, if it is only a special case of what the paper claims."""
        values = {"N": self.queues, "K": self.phases, **self.set}
        given = ", ".join(
            f"{name} = {value}" for name, value in values.items() if value is not None
        )
        return f"{self.model} with {given}" if given else self.model * self.example

    def load(self, folder: Path) -> Model:
        source = folder / self.model if self.model.endswith(".toml") else self.model
        model = load(source, queues=self.queues, phases=self.phases)
        return model.subs(dict(self.set)) if self.set else model


@dataclass(frozen=True)
class Paper:
    folder: Path
    title: str
    authors: str
    summary: str
    numbered: tuple[str, ...]
    item: tuple[Item, ...]
    claims: tuple[Setting, ...] = ()
    derivation: tuple[Setting, ...] = ()

    @property
    def name(self) -> str:
        return self.folder.name


def mention(label: str) -> str:
    return f"({label})" if re.fullmatch(r"([A-Z]\.?)?[\d.]+[a-z]?", label) else label


def _labels(given: Any) -> tuple[str, ...]:
    """The labels in one entry or a list, with ranges such as 3.1-3.4 written out."""
    labels: list[str] = []
    for label in given if isinstance(given, list) else [given]:
        if not isinstance(label, str) or not label:
            raise PollingError(f"{label!r} is no label", 'write it in quotes, as "12"')
        if span := _RANGE.fullmatch(label):
            word, section, first, last = span.groups()
            if int(last) < int(first):
                raise PollingError(f"the range {label!r} is empty", "put the lower number first")
            labels += [f"{word}{section}{n}" for n in range(int(first), int(last) + 1)]
        else:
            labels.append(label)
    return tuple(labels)


def _built(kind: type[T], table: Any, **known: Any) -> T:
    """A dataclass from a table of the record, whose keys and types are checked."""
    if not isinstance(table, Mapping):
        raise PollingError(f"{str(table)[:40]!r} is no table", "see docs/reproduce.md")
    keys = {f.name: f for f in fields(kind)}  # type: ignore[arg-type]
    values = {k: tuple(v) if isinstance(v, list) else v for k, v in table.items()} | known
    for key, value in values.items():
        if key not in keys:
            raise PollingError(f"{key!r} is an unknown key", suggestion(key, list(keys)))
        wanted = re.split(r"\W", str(keys[key].type))[0]
        if not isinstance(value, _TYPES.get(wanted, object)):
            raise PollingError(f"{key} has a value of the wrong type", "see docs/reproduce.md")
    for key, entry in keys.items():
        if key not in values and entry.default is MISSING and entry.default_factory is MISSING:
            raise PollingError(f"{key} is missing", "add it")
    return kind(**values)


def _choose(value: str, choices: Iterable[str], what: str) -> None:
    if value not in choices:
        raise PollingError(f"{value!r} is no {what}", f"choose one of: {', '.join(choices)}")


def _items(table: Any) -> list[Item]:
    if not isinstance(table, Mapping) or "label" not in table:
        raise PollingError("an item has no label", "write [[item]], and give it one")
    labels = _labels(table["label"])
    with located(f"item {', '.join(labels[:1])}"):
        known: dict[str, Any] = {"of": _labels(table.get("of", []))}
        if "erratum" in table:
            known["erratum"] = _built(Erratum, table["erratum"])
            _choose(known["erratum"].kind, ERRATA, "kind of erratum")
        if "tolerance" in table:
            if isinstance(table["tolerance"], str | list | dict):
                raise PollingError("the tolerance is no number", "write it as 0.01")
            known["tolerance"] = float(table["tolerance"])
        items = [_built(Item, table, label=label, **known) for label in labels]
        for item in items:
            _choose(item.kind, KINDS, "kind of item")
            _choose(item.verdict, ("holds", "proved", "refuted"), "verdict to expect")
            if item.verdict == "refuted" and item.kind not in JUDGED:
                raise PollingError(f"an item of kind {item.kind} gets no verdict", "use claim")
            if item.verdict == "refuted" and not (item.erratum or item.of):
                raise PollingError("a refuted item needs an erratum", "add one")
            if item.kind in ("table", "figure") and not item.code:
                raise PollingError(f"a {item.kind} needs code", 'add code = "file.function"')
            if (item.kind == "table") != bool(item.printed):
                raise PollingError("a table, and nothing else, has a printed file", "mend that")
    return items


def _check(paper: Paper) -> None:
    counts = Counter(item.label for item in paper.item)
    if twice := [label for label, count in counts.items() if count > 1]:
        raise PollingError(f"{mention(twice[0])} has two items", "merge them")
    if lost := [mention(label) for label in paper.numbered if label not in counts]:
        raise PollingError(f"no item accounts for {', '.join(lost)}", "add one for each")
    needed = [setting.file for setting in paper.claims]
    for item in paper.item:
        erratum = item.erratum or Erratum("", "")
        for label in (*item.of, *filter(None, [erratum.follows])):
            if label not in counts:
                raise PollingError(f"{item.name} refers to {label!r}, which is no item", "add it")
        functions = (item.code, erratum.code, erratum.witness, erratum.simulation)
        needed += [f"{function.partition('.')[0]}.py" for function in functions if function]
        needed += filter(None, [item.printed])
    for name in needed:
        if not (paper.folder / name).is_file():
            raise PollingError(f"the folder has no file {name!r}", "add it, or correct the name")
    parts = {item.label: set(item.of) for item in paper.item}
    while simple := {label for label, of in parts.items() if not of & parts.keys()}:
        parts = {label: of for label, of in parts.items() if label not in simple}
    if parts:
        raise PollingError(f"{mention(min(parts))} is part of itself", "correct its key of")


def read_paper(folder: Path) -> Paper:
    table = dict(read_file(folder / RECORD))
    with located(str(folder / RECORD)):
        paper = _built(
            Paper,
            table,
            folder=folder,
            numbered=_labels(table.get("numbered", [])),
            item=tuple(item for entry in table.get("item", []) for item in _items(entry)),
            claims=tuple(_built(Setting, entry) for entry in table.get("claims", [])),
            derivation=tuple(_built(Setting, entry) for entry in table.get("derivation", [])),
        )
        _check(paper)
    return paper


def shipped() -> dict[str, Path]:
    """The folder of each paper that comes with the package."""
    root = Path(str(files("symbolic_polling.derivations")))
    return {record.parent.name: record.parent for record in sorted(root.glob(f"*/{RECORD}"))}


def folder_of(name: str) -> Path:
    folders = shipped()
    if name not in folders:
        remedy = f"choose one of: {', '.join(folders)}"
        raise PollingError("there is no such paper", remedy, name[:60])
    return folders[name]
