"""What a step is written in: prose, displayed formulas and tables."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum
from typing import Any, TypeAlias

import sympy as sp


@dataclass(frozen=True)
class Math:
    """Inline LaTeX written in this package's source. Never a user's text."""

    latex: str


@dataclass(frozen=True)
class Ref:
    """A reference to a step ("Lemma 2") or to a labelled display ("(7)")."""

    label: str


@dataclass(frozen=True)
class Text:
    """A paragraph. Its ``str`` parts are plain text, which every format must escape."""

    parts: tuple[str | Math | Ref | sp.Basic, ...]


@dataclass(frozen=True)
class Heading(Text):
    """A title within a section."""


@dataclass(frozen=True)
class Displayed(Text):
    """One `Math` on a line of its own, for a formula that has no expression tree."""


@dataclass(frozen=True)
class Picture(Text):
    """A figure: a ``file`` beside the LaTeX, a ``png`` for HTML, and elsewhere its text."""

    file: str
    png: bytes


_MARKUP = re.compile(r"\$([^$]+)\$|\[\[([\w:.-]+)\]\]|<<(\w+)>>")


def text(source: str, **fields: Any) -> Text:
    """A paragraph from ``$latex$``, ``[[label]]`` for a reference and ``<<field>>``.

    A field is a string, which stays plain text, an expression or another `Text`.
    """
    source = " ".join(source.split())
    parts: list[Any] = []
    end = 0
    for match in _MARKUP.finditer(source):
        parts.append(source[end : match.start()])
        latex, label, name = match.groups()
        if name is None:
            parts.append(Math(latex) if latex else Ref(label))
        elif isinstance(fields[name], Text):
            parts.extend(fields[name].parts)
        else:
            parts.append(str(fields[name]) if isinstance(fields[name], int) else fields[name])
        end = match.end()
    parts.append(source[end:])
    return Text(tuple(part for part in parts if part != ""))


class Role(StrEnum):
    """Why a formula holds."""

    CLAIM = "claim"  # each link is checked
    DEFINITION = "definition"  # the first link introduces a name; the others are checked
    GIVEN = "given"  # the first link comes from the model or a cited theorem; likewise
    COMPUTED = "computed"  # the first link is decided by the step's own checks; likewise
    APPROXIMATION = "approximation"  # printed with ≈, and never used


@dataclass(frozen=True)
class Formula:
    """A chain ``a = b = c`` that holds where all the relations in ``where`` do.

    A term is an expression or an immutable matrix. A last term that is a `sympy.Float` is a
    rounded value, and is printed after ≈.
    """

    terms: tuple[sp.Basic, ...]
    role: Role = Role.CLAIM
    where: tuple[sp.Basic, ...] = ()


def _formula(role: Role, terms: Iterable[Any], where: Iterable[sp.Basic]) -> Formula:
    chain: list[sp.Basic] = []
    for term in (sp.sympify(term, strict=True) for term in terms):
        if len(chain) < 2 or term != chain[-1]:
            chain.append(term)
    if len(chain) > 2 and chain[0] == chain[1]:
        del chain[0]
    return Formula(tuple(chain), role, tuple(w for w in where if w is not sp.true))


def claim(*terms: Any, where: Iterable[sp.Basic] = ()) -> Formula:
    return _formula(Role.CLAIM, terms, where)


def define(*terms: Any, where: Iterable[sp.Basic] = ()) -> Formula:
    return _formula(Role.DEFINITION, terms, where)


def given(*terms: Any, where: Iterable[sp.Basic] = ()) -> Formula:
    return _formula(Role.GIVEN, terms, where)


def computed(*terms: Any, where: Iterable[sp.Basic] = ()) -> Formula:
    return _formula(Role.COMPUTED, terms, where)


def approximate(*terms: Any, where: Iterable[sp.Basic] = ()) -> Formula:
    return _formula(Role.APPROXIMATION, terms, where)


@dataclass(frozen=True)
class Display:
    """Formulas set apart under one equation number. Short ones may share a line."""

    formulas: tuple[Formula, ...]
    label: str = ""


@dataclass(frozen=True)
class Quotation(Display):
    """Formulas from another text, which get no number."""


def display(*formulas: Formula, label: str = "") -> Display:
    return Display(formulas, label)


Cell: TypeAlias = str | Text | sp.Basic


@dataclass(frozen=True)
class Table:
    """A table that informs the reader. No verdict rests on it."""

    header: tuple[Cell, ...]
    rows: tuple[tuple[Cell, ...], ...]


Block = Text | Display | Table
