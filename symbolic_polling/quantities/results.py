"""The answer to a question: exactly, as a number, and typeset."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import sympy as sp

from symbolic_polling.algebra.compact import compact, size
from symbolic_polling.algebra.nodes import Largest, Named
from symbolic_polling.algebra.ranges import relettered
from symbolic_polling.algebra.special import Special, closed_form
from symbolic_polling.errors import NoResultError
from symbolic_polling.model import names
from symbolic_polling.notation.printing import latex, plain
from symbolic_polling.numeric.values import estimate
from symbolic_polling.polling.limit import DELTA, RATE, SHAPE
from symbolic_polling.quantities.parameters import PARAMETERS, TIMER
from symbolic_polling.quantities.resolver import Resolver
from symbolic_polling.quantities.symbols import dressed, in_sympy, readable, spellings_for

_CONSTANTS = (SHAPE, RATE, DELTA)
_LONGEST = 10_000_000  # nodes of a formula that is written out as text
_LONGEST_RESTYLED = 8000  # nodes of one that is rebuilt in the names of the notation


def is_parameter(name: Named) -> bool:
    """Whether a name stays folded in the formulas for every N."""
    alias = name.order == (1,) and name != names.any_service(1)
    return name.signature in (*PARAMETERS, TIMER) and not alias and name.head != "K"


@dataclass(frozen=True, repr=False)
class Result:
    """``formula`` holds where all the ``conditions`` do. ``shown`` equals it, and is folded in
    the loads, the moments and the ``constants`` if that is shorter."""

    asked: sp.Basic
    formula: sp.Basic
    shown: sp.Basic
    constants: tuple[tuple[Named, sp.Expr], ...]
    conditions: tuple[sp.Basic, ...]
    spellings: Mapping[sp.Symbol, str]
    numeric: bool = False

    @cached_property
    def _estimate(self) -> tuple[Any, float | None]:
        if self.formula.free_symbols or self.formula.has(Named):
            return None, None
        value, error = estimate(self.formula)
        return value, None if self.exact is not None else error

    @property
    def value(self) -> Any:
        """A float, or rows of floats for a matrix. None while symbols remain."""
        return self._estimate[0]

    @property
    def error(self) -> float | None:
        """The estimated absolute error of a value that is not exact."""
        return self._estimate[1]

    @cached_property
    def expr(self) -> sp.Basic:
        """The formula in SymPy's own terms. A number with no closed form is a `sympy.Float`."""
        expr = compact(closed_form(self.formula)) if self.formula.has(Special) else self.formula
        if expr.has(Special) and not expr.free_symbols and not expr.has(Named):
            return expr.evalf(15)
        return in_sympy(expr)

    @cached_property
    def exact(self) -> str | None:
        """Text that ``sympy.sympify`` reads, or None if there is no closed form."""
        if (self.numeric and not self.expr.free_symbols) or self.expr.has(
            Special, Largest, sp.Float
        ):
            return None
        if self.expr == 0 and compact(closed_form(self.formula)).has(Special):
            return None  # SymPy takes a floating-point 0 for an exact one
        if size(self.expr) > _LONGEST:
            raise NoResultError(
                "the formula is too long to write out", "give more values with --set"
            )
        return readable(self.expr)

    def _typeset(self, printer: Any) -> str:
        if self.exact is None and self.value is not None:
            rounded = (
                sp.ImmutableMatrix(self.value)
                if isinstance(self.value, list)
                else sp.Float(self.value)
            )
            return str(printer(rounded.evalf(12)))
        return str(printer(self.shown, self.spellings))

    @property
    def latex(self) -> str:
        return self._typeset(latex)

    @property
    def text(self) -> str:
        """The value as one line of Unicode."""
        return self._typeset(plain)

    @property
    def quantity(self) -> str:
        """What was asked, in LaTeX."""
        return latex(self.asked, self.spellings)

    def __repr__(self) -> str:
        return f"<Result {plain(self.asked, self.spellings)} = {self.text}>"

    def _repr_latex_(self) -> str:
        named = "".join(rf",\quad {latex(name)} = {latex(value)}" for name, value in self.constants)
        return rf"$\displaystyle {self.quantity} = {self.latex}{named}$"


def checked(conditions: tuple[sp.Basic, ...], formula: sp.Basic) -> None:
    """Refuse a value that does not exist."""
    if sp.false in conditions or False in conditions:
        raise NoResultError(
            "an argument is out of range",
            "a transform needs Re s ≥ 0, a quantile 0 ≤ level < 1, and a moment a positive order",
        )
    if formula.has(sp.nan, sp.zoo):
        raise NoResultError(
            "the formula divides by zero in this model", "change the model's values"
        )


def result_of(asked: sp.Basic, resolver: Resolver) -> Result:
    general = resolver.system.is_general
    formula, conditions = resolver.resolve(asked, is_parameter if general else lambda name: False)
    if general and isinstance(asked, Named) and formula == asked:
        formula, conditions = resolver.resolve(
            asked, lambda name: name != asked and is_parameter(name)
        )
    checked(conditions, formula)
    formula = relettered(compact(formula))
    long = size(formula) > _LONGEST_RESTYLED
    shown = formula if long else dressed(formula, resolver.system)
    constants: list[tuple[Named, sp.Expr]] = []

    def folded_once(expr: sp.Basic) -> sp.Basic:
        return resolver.unfold(expr, lambda n: n != expr and (is_parameter(n) or n in _CONSTANTS))

    if not long and formula.free_symbols:
        folded = dressed(relettered(closed_form(folded_once(asked))), resolver.system)
        if size(folded) < size(closed_form(shown)):
            shown = folded
    for constant in () if long else _CONSTANTS:
        if sp.Tuple(shown, *(value for _, value in constants)).has(constant):
            constants.append((constant, folded_once(constant)))
    return Result(
        dressed(asked, resolver.system),
        formula,
        shown,
        tuple(constants),
        tuple(dressed(condition, resolver.system) for condition in conditions),
        spellings_for(resolver.system, resolver.meanings),
        resolver.numeric,
    )
