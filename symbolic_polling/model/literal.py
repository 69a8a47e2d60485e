"""A model as the content of a model file: only tables, lists, text, integers and truth values."""

from __future__ import annotations

from dataclasses import fields
from typing import Any

import sympy as sp
from sympy.printing.str import StrPrinter

from symbolic_polling.errors import ExportError, PollingError
from symbolic_polling.model.distributions import Distribution, Moments, Transform
from symbolic_polling.model.file import settings_of
from symbolic_polling.model.system import System

_KEYS = {"classes": "class", "formula": "lst"}
_LONGEST_INTEGER = 10**15


class _Printer(StrPrinter):
    def _print_Exp1(self, expr: sp.Expr) -> str:
        return "exp(1)"  # E is a symbol like any other

    def _print_Mul(self, expr: sp.Expr) -> str:
        """The number goes last: read first, it would be multiplied into a sum."""
        number, rest = expr.as_coeff_Mul()
        if number == 1 or not rest.has(sp.Add):
            return str(super()._print_Mul(expr))
        return f"{self._print(rest)}*{number}"


def _table(owner: Any) -> dict[str, Any]:
    """The fields that differ from their defaults."""
    values = ((item, getattr(owner, item.name)) for item in fields(owner) if item.repr)
    return {
        _KEYS.get(item.name, item.name): _literal(value)
        for item, value in values
        if value != item.default and value != Moments(stem=getattr(value, "stem", ("", "")))
    }


def _literal(value: Any) -> Any:
    if isinstance(value, sp.Expr):
        short = value.is_Integer and abs(value) < _LONGEST_INTEGER
        return int(value) if short else _Printer().doprint(value)
    if isinstance(value, str | int):
        return value
    if isinstance(value, tuple | list):
        return [_literal(item) for item in value]
    if isinstance(value, Distribution) and not isinstance(value, Moments | Transform):
        return {"distribution": type(value).__name__.lower(), **_table(value)}
    return _table(value)


def content_of(system: System) -> dict[str, Any]:
    """What `load` takes to build this model again. It is read back, to make sure that it does."""
    try:
        content = _table(system)
        if system.is_general:
            content["queues"] = "N"
        else:
            content["queue"] = content.pop("queues")
        same = type(system)(**settings_of(content)) == system
    except (PollingError, TypeError):  # what has no fields has no place in a file
        same = False
    if not same:
        raise ExportError(
            "this model holds something that a model file cannot express",
            "export to another format, or build the model in a notebook of your own",
        )
    return content
