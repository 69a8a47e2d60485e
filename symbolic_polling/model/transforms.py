"""Transforms of distributions that are 0/0 at s = 0, in a form that floating point can use."""

from __future__ import annotations

from typing import Any

import mpmath
import sympy as sp

from symbolic_polling.algebra.special import Special


class UniformLST(Special):
    """``UniformLST(s, low, high)``."""

    @classmethod
    def eval(cls, s: sp.Expr, low: sp.Expr, high: sp.Expr) -> sp.Expr | None:
        return sp.S.One if s.is_zero else None

    def closed_form(self) -> sp.Expr:
        s, low, high = self.args
        return (sp.exp(-s * low) - sp.exp(-s * high)) / (s * (high - low))

    @classmethod
    def with_numpy(cls, *args: Any) -> Any:
        import numpy as np

        s, low, high = args
        x = np.asarray(-s * (high - low))
        return np.exp(-s * low) * np.where(x == 0, 1, np.expm1(x) / np.where(x == 0, 1, x))

    @classmethod
    def with_mpmath(cls, *args: Any) -> Any:
        s, low, high = args
        x = -s * (high - low)
        return mpmath.exp(-s * low) * (mpmath.expm1(x) / x if x else 1)


class ParetoLST(Special):
    """``ParetoLST(x, index)``: the LST at x of the Pareto distribution with scale 1."""

    @classmethod
    def eval(cls, x: sp.Expr, index: sp.Expr) -> sp.Expr | None:
        return sp.S.One if x.is_zero else None

    def closed_form(self) -> sp.Expr:
        x, index = self.args
        return index * sp.exp(x) * sp.expint(index + 1, x)

    @classmethod
    def with_mpmath(cls, *args: Any) -> Any:
        x, index = args
        return index * mpmath.exp(x) * mpmath.expint(index + 1, x) if x else mpmath.mpf(1)


class GammaTail(Special):
    """``GammaTail(shape, x)``: the regularised upper incomplete gamma function."""

    def closed_form(self) -> sp.Expr:
        shape, x = self.args
        return sp.uppergamma(shape, x, evaluate=False) / sp.gamma(shape)

    @classmethod
    def with_numpy(cls, *args: Any) -> Any:
        import numpy as np
        from scipy.special import gammaincc

        return super().with_numpy(*args) if any(map(np.iscomplexobj, args)) else gammaincc(*args)

    @classmethod
    def with_mpmath(cls, *args: Any) -> Any:
        return mpmath.gammainc(*args, regularized=True)


def written_lst(formula: sp.Expr, variable: sp.Symbol, s: sp.Expr) -> sp.Expr:
    """A user's LST at ``s``. It is 1 at 0, and gets the extra digits that cancel near 0."""
    parameters = sorted(formula.free_symbols - {variable}, key=str)
    dummies = [sp.Dummy() for _ in range(len(parameters) + 1)]
    general = formula.xreplace(dict(zip([variable, *parameters], dummies, strict=True)))
    function = sp.lambdify(dummies, general, "mpmath")

    class WrittenLST(Special):
        @classmethod
        def eval(cls, *args: sp.Expr) -> sp.Expr | None:
            return sp.S.One if args[0].is_zero else None

        def closed_form(self) -> sp.Expr:
            return general.xreplace(dict(zip(dummies, self.args, strict=True)))

        @classmethod
        def with_mpmath(cls, *args: Any) -> Any:
            if not args[0]:
                return mpmath.mpf(1)
            bits = 60 + 2 * max(0, -mpmath.mag(args[0]))
            return +mpmath.autoprec(mpmath.extraprec(bits)(function), maxprec=50 * bits)(*args)

    return WrittenLST(s, *parameters)
