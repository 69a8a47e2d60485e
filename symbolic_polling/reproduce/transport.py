"""Carries formulas between processes as they are written.

SymPy evaluates what it unpickles, which would turn the condition k ≥ 1 into True.
"""

from __future__ import annotations

import io
import pickle
from typing import Any

import sympy as sp
from sympy.core.relational import Relational

_EVALUATING = (sp.Add, sp.Mul, sp.Pow, Relational, sp.Abs, sp.exp, sp.Piecewise)


def _unevaluated(kind: Any, arguments: tuple[Any, ...]) -> Any:
    return kind(*arguments, evaluate=False)


class _Pickler(pickle.Pickler):
    def reducer_override(self, thing: Any) -> Any:
        if isinstance(thing, _EVALUATING):
            return _unevaluated, (type(thing), thing.args)
        return NotImplemented


def _restored(kind: Any, fields: bytes) -> Any:
    return kind(**pickle.loads(fields))


class Verbatim:
    """A base for dataclasses that hold formulas."""

    def __reduce__(self) -> tuple[Any, ...]:
        _Pickler(file := io.BytesIO()).dump(vars(self))
        return _restored, (type(self), file.getvalue())
