"""A quantity as a function on arrays."""

from __future__ import annotations

import math
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import mpmath
import numpy as np
import sympy as sp

from symbolic_polling.algebra.nodes import SIZE, Named
from symbolic_polling.algebra.ranges import is_index
from symbolic_polling.errors import PollingError, PollingWarning
from symbolic_polling.notation.printing import plain
from symbolic_polling.numeric import accuracy
from symbolic_polling.numeric.functions import BACKENDS, Evaluator, as_array
from symbolic_polling.numeric.rounding import Rounding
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
        self._variables = self._arguments.variables(question.expr)
        question = replace(question, expr=question.expr.xreplace(self._variables))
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
        self._repeatable = all(map(accuracy.is_repeatable, self._formulas))
        given = {*self._slots, SIZE}
        conditions |= dict.fromkeys(self._arguments.conditions())
        self._conditions = [
            c for c in conditions if all(is_index(s) or s in given for s in c.free_symbols)
        ]

    def _evaluator(self, values: Sequence[Any], backend: str = "") -> Evaluator:
        backend = backend or self._backend
        if len(values) != len(self._slots):
            listed = ", ".join(self._arguments.words)
            raise TypeError(
                f"the function takes {len(self._slots)} arguments ({listed}), not {len(values)}"
            )
        scalars, sequences = {}, {}
        for slot, word, value in zip(self._slots, self._arguments.words, values, strict=True):
            try:
                array = as_array(value, backend)
            except (TypeError, ValueError):
                raise PollingError(
                    "this is not a number or an array of numbers", place=word
                ) from None
            if not _is_sequence(slot):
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
        return Evaluator(scalars, sequences, backend)

    def _failures(self, evaluator: Evaluator) -> Iterator[tuple[sp.Basic, Any]]:
        for condition in self._conditions:
            inner = evaluator
            for index in sorted(condition.free_symbols - {*self._slots, SIZE}, key=str):
                inner = inner.ranging(index, 1, evaluator.size)
            holds: Any = np.asarray(inner.holds(condition))
            holds = holds.all(axis=tuple(range(holds.ndim - len(evaluator.shape))))
            for variable in condition.free_symbols & {*self._variables.values()}:
                holds = holds | evaluator.is_complex(variable)  # a transform is continued there
            if not np.all(holds):
                yield condition, ~holds

    def _batch(self, evaluator: Evaluator) -> tuple[Any, Any, float]:
        """The values and their rounding errors, a row for each entry and a column for each point,
        and the work for one point."""
        inner, points = evaluator, math.prod(evaluator.shape)
        for index in reversed(self._indices):
            inner = inner.ranging(index, 1, evaluator.size)
        each = (evaluator.size,) * len(self._indices) + evaluator.shape
        rows = len(self._formulas) * evaluator.size ** len(self._indices)
        rounding = Rounding(inner)
        values, errors = (
            np.reshape([np.broadcast_to(of(f), each) for f in self._formulas], (rows, points))
            for of in (inner, rounding if self._repeatable else lambda formula: 0)
        )
        values = as_array(values, evaluator.backend)
        return values, errors * rounding.epsilon, rounding.work / max(points, 1)

    def _accurate(self, given: Sequence[Any], evaluator: Evaluator, valid: Any) -> Any:
        """The values of `_batch`, found again where too many digits have cancelled."""
        if not self._repeatable:
            with accuracy.stated_errors() as worst:
                values = self._batch(evaluator)[0]
            if worst:
                note = (
                    f"some values may be off by up to {max(worst):.0e}; evaluate gives each error"
                )
                warnings.warn(note, PollingWarning, stacklevel=3)
            return values
        fast = self._backend == "numpy"
        with mpmath.extraprec(accuracy.GUARD_BITS):
            values, errors, work = self._batch(evaluator if fast else self._evaluator(given))
        doubtful = accuracy.doubts(values, errors, self._backend) & valid
        if doubtful.any():
            arguments = []
            for slot, array in zip(self._slots, map(np.asarray, given), strict=True):
                last = array.shape[-1:] if _is_sequence(slot) else ()
                array = np.broadcast_to(array, evaluator.shape + last).reshape(-1, *last)
                doubtful &= accuracy.finite(array + 0).reshape(len(array), -1).all(axis=1)
                arguments.append(array)
            refinement = accuracy.Refinement(
                lambda some, backend: self._batch(self._evaluator(some, backend)),
                arguments,
                53 if fast else mpmath.mp.prec,
                accuracy.MAX_WORK if fast else math.inf,
                work,
            )
            refinement.run(values, doubtful, all(map(accuracy.is_continuous, self._formulas)))
            if doubtful.any():
                _warn_of(values[doubtful], errors[doubtful], spent=refinement.is_spent)
        return values if fast else np.positive(values)

    def __call__(self, *values: Any) -> Any:
        evaluator = self._evaluator(values)
        shape = self._shape or (evaluator.size,) * len(self._indices)
        with np.errstate(all="ignore"):
            valid = np.ones(evaluator.shape, dtype=bool)
            for condition, failed in self._failures(evaluator):
                note = f"the result is nan where {plain(condition)} does not hold"
                warnings.warn(note, PollingWarning, stacklevel=2)
                valid &= ~failed
            if valid.any():
                result = self._accurate(values, evaluator, valid.ravel())
                result = np.where(valid, result.reshape(shape + evaluator.shape), np.nan)
            else:
                result = np.full(shape + evaluator.shape, np.nan)
        result = np.moveaxis(result, range(len(shape)), range(-len(shape), 0))
        with np.errstate(invalid="ignore"):
            return as_array(result, self._backend)[()]


def _is_sequence(slot: sp.Basic) -> bool:
    return isinstance(slot, Named) and bool(slot.free_symbols)


def _warn_of(values: Any, errors: Any, spent: bool) -> None:
    known = accuracy.finite(values) & accuracy.finite(errors)
    how = f"be off by up to {float(max(errors)):.0e}" if known.all() else "have no correct digit"
    cause = "digits cancel at many points" if spent else "the formula is singular or undefined"
    remedy = '; pass fewer at a time, or use backend="mpmath"' * spent
    note = f"{cause}: {len(values)} of the values may {how}{remedy}"
    warnings.warn(note, PollingWarning, stacklevel=4)
