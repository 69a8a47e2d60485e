"""Functions that bring their own floating-point implementation."""

from __future__ import annotations

from typing import Any

import mpmath
import sympy as sp


class Special(sp.Function):
    """A function whose closed form is missing, or loses its digits in floating point.

    Exact output shows `closed_form`; numbers come from `with_numpy` and `with_mpmath`.
    """

    def closed_form(self) -> sp.Expr | None:
        """This value in SymPy's own functions, or None if it has no such form."""
        return None

    def folded(self) -> sp.Expr:
        """What to print where there is no closed form."""
        return self

    @classmethod
    def with_numpy(cls, *args: Any) -> Any:
        """The value in double precision; the arguments are arrays that broadcast."""
        import numpy as np

        def one(*numbers: Any) -> complex:
            with mpmath.workdps(20):
                return complex(cls.with_mpmath(*map(mpmath.mpmathify, numbers)))

        values = np.vectorize(one, otypes=[complex])(*args)
        return values if np.any(values.imag) or any(map(np.iscomplexobj, args)) else values.real

    @classmethod
    def with_mpmath(cls, *args: Any) -> Any:
        """The value at mpmath's working precision."""
        raise NotImplementedError

    @classmethod
    def error(cls, *args: Any) -> float:
        """The absolute error of `with_mpmath` at these numbers, beyond rounding."""
        return 0.0

    def gains_digits(self) -> bool:
        """Whether `with_mpmath` has all the digits of the working precision."""
        return self.error.__func__ is Special.error.__func__  # type: ignore[attr-defined]

    def _eval_evalf(self, prec: int) -> sp.Expr | None:
        if not all(arg.is_number for arg in self.args):
            return None
        with mpmath.workprec(prec + 20):
            value = self.with_mpmath(*(arg._to_mpmath(prec + 20) for arg in self.args))
            return sp.Expr._from_mpmath(mpmath.mpmathify(value), prec)


class Inexact(Special):
    """``Inexact(value, error)``: a floating-point result, with its estimated absolute error."""

    @classmethod
    def _should_evalf(cls, arg: sp.Expr) -> int:
        return -1  # SymPy would evaluate a function of floats at once, and lose the error

    @classmethod
    def with_mpmath(cls, *args: Any) -> Any:
        return args[0]

    @classmethod
    def error(cls, *args: Any) -> float:
        return float(args[1])


def closed_form(expr: sp.Basic) -> sp.Basic:
    """``expr`` with every `Special` function that has a closed form written out."""

    def written(node: Special) -> sp.Expr:
        form = node.closed_form()
        return node if form is None else closed_form(form)

    return expr.replace(lambda node: isinstance(node, Special), written)
