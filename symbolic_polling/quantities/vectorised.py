"""A quantity as a function on arrays."""

from __future__ import annotations

import warnings
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import sympy as sp

from symbolic_polling.algebra.nodes import SIZE, Named
from symbolic_polling.algebra.ranges import is_index
from symbolic_polling.errors import PollingError, PollingWarning
from symbolic_polling.notation.printing import plain
from symbolic_polling.numeric.functions import BACKENDS, Evaluator, as_array
from symbolic_polling.quantities.arguments import Arguments
from symbolic_polling.quantities.questions import Question
from symbolic_polling.quantities.resolver import Resolver
from symbolic_polling.quantities.results import checked


class Vectorised:
    """Takes one number or array for each argument. A free index adds a last axis to the result.
    Where the arguments describe no valid model, the result is nan and a warning says why."""

    def __init__(
        self, resolver: Resolver, quantity: str, args: Sequence[Any], backend: str
    ) -> None:
        if backend not in BACKENDS:
            raise PollingError(f"{backend!r} is unknown", f"use {' or '.join(BACKENDS)}", "backend")
        self._backend, self._arguments = backend, Arguments(resolver, args)
        resolver = self._arguments.resolver
        question = Question.read(quantity, resolver, self._arguments.words)
        self._general, self._shape = (
            resolver.system.is_general,
            question.shape(resolver.system.size),
        )
        self._formulas, conditions = [], dict[sp.Basic, None]()
        for instance in question.instances(resolver.system.size):
            formula, needs = self._arguments.formula(instance)
            checked(needs, formula)
            if isinstance(formula, sp.MatrixBase):
                self._shape = question.shape(resolver.system.size) + formula.shape
            self._formulas += list(formula) if isinstance(formula, sp.MatrixBase) else [formula]
            conditions |= dict.fromkeys(needs)
        self._slots = self._arguments.slots(self._formulas, question.expr)
        self._indices = [i for i in question.indices if self._general and i not in self._slots]
        given = {*self._slots, SIZE}
        conditions |= dict.fromkeys(self._arguments.conditions())
        self._conditions = [
            c for c in conditions if all(is_index(s) or s in given for s in c.free_symbols)
        ]

    def _evaluator(self, values: Sequence[Any]) -> Evaluator:
        if len(values) != len(self._slots):
            listed = ", ".join(self._arguments.words)
            raise TypeError(
                f"the function takes {len(self._slots)} arguments ({listed}), not {len(values)}"
            )
        scalars, sequences = {}, {}
        for slot, word, value in zip(self._slots, self._arguments.words, values, strict=True):
            try:
                array = as_array(value, self._backend)
            except (TypeError, ValueError):
                raise PollingError(
                    "this is not a number or an array of numbers", place=word
                ) from None
            if not (isinstance(slot, Named) and slot.free_symbols):
                scalars[slot] = array
            elif array.ndim == 0:
                raise PollingError("this is one number", "give one for each queue", word)
            else:
                sequences[slot.head, slot.order] = array
        lengths = sorted({array.shape[-1] for array in sequences.values()})
        if len(lengths) > 1:
            raise PollingError(
                f"the arrays have lengths {lengths}", "give one entry for each queue"
            )
        return Evaluator(scalars, sequences, self._backend)

    def _failures(self, evaluator: Evaluator) -> Iterator[tuple[sp.Basic, Any]]:
        for condition in self._conditions:
            inner = evaluator
            for index in sorted(condition.free_symbols - {*self._slots, SIZE}, key=str):
                inner = inner.ranging(index, 1, evaluator.size)
            holds: Any = np.asarray(inner.holds(condition))
            holds = holds.all(axis=tuple(range(holds.ndim - len(evaluator.shape))))
            if not np.all(holds):
                yield condition, ~holds

    def __call__(self, *values: Any) -> Any:
        evaluator = inner = self._evaluator(values)
        for index in reversed(self._indices):
            inner = inner.ranging(index, 1, evaluator.size)
        shape = self._shape or (evaluator.size,) * len(self._indices)
        with np.errstate(all="ignore"):
            failures = list(self._failures(evaluator))
            if failures and self._backend == "mpmath" and not evaluator.shape:
                entries = [np.nan] * len(self._formulas)
            else:
                entries = [inner(formula) for formula in self._formulas]
        each = evaluator.shape if self._shape else shape + evaluator.shape
        result = np.reshape([np.broadcast_to(e, each) for e in entries], shape + evaluator.shape)
        for condition, failed in failures:
            note = f"the result is nan where {plain(condition)} does not hold"
            warnings.warn(note, PollingWarning, stacklevel=2)
            result = np.where(failed, np.nan, result)
        result = np.moveaxis(result, range(len(shape)), range(-len(shape), 0))
        return as_array(result, self._backend)[()]
