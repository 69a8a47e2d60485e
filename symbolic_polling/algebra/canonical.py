"""One spelling for each power, exponential and gamma function, so that equal ones cancel.

The base of a power that may not be whole is taken to be positive. Its sign is kept all the same,
since a symbol in the exponent may stand for a whole number.
"""

from __future__ import annotations

import sympy as sp

from symbolic_polling.algebra.nodes import Named
from symbolic_polling.algebra.rational import Field, expand


class Power(sp.Function):
    """A power that SymPy is not to merge with others of that base: of |base|, unless whole."""


def _whole_part(expr: sp.Expr) -> tuple[sp.Integer, sp.Expr]:
    constant, _ = (expr := sp.expand(expand(expr))).as_coeff_Add()
    return sp.floor(constant), expr - sp.floor(constant)


def _power(base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
    if base == 0:
        return sp.Pow(base, exponent)
    whole, rest = _whole_part(exponent)
    field = Field([base])
    value, factors, negative = field(base), [], False
    for polynomial, sign in ((value.numerator, 1), (value.denominator, -1)):
        constant, parts = polynomial.factor()
        negative ^= constant < 0
        primes = sp.factorrat(abs(sp.Rational(int(constant.p), int(constant.q))), limit=1000)
        bases = [*primes.items(), *((field.polynomial(part), int(n)) for part, n in parts)]
        for term in sp.Add.make_args(rest) if rest else ():
            multiple, unit = _unit(term)
            factors += [Power(part, unit) ** (sign * n * multiple) for part, n in bases]
    if negative:
        units = map(_unit, sp.Add.make_args(rest) if rest else ())
        factors += [Power(-1, unit) for multiple, unit in units if multiple % 2]
    return base**whole * sp.Mul(*factors)


def _unit(term: sp.Expr) -> tuple[int, sp.Expr]:
    """``term`` as a whole multiple of a term with numerator 1."""
    coefficient, rest = term.as_coeff_Mul(rational=True)
    return coefficient.p, rest / coefficient.q


def _exp(argument: sp.Expr) -> sp.Expr:
    terms = map(_unit, sp.Add.make_args(sp.expand(expand(argument))))
    return sp.Mul(*(Power(sp.E, unit) ** multiple for multiple, unit in terms))


def _gamma(shape: sp.Expr, start: sp.Expr | None) -> sp.Expr:
    """Γ(shape) or Γ(shape, start), lowered by the recurrence in the shape."""
    whole, rest = _whole_part(shape)
    if whole > 0 and rest != 0:
        edge = 0 if start is None else _power(start, shape - 1) * _exp(-start)
        return (shape - 1) * _gamma(shape - 1, start) + edge
    if start is None:
        return sp.gamma(whole + rest)
    return sp.uppergamma(whole + rest, expand(start), evaluate=False)


def canonical(expr: sp.Expr) -> sp.Expr:
    """An equal expression. Sums and integrals are left as they are."""
    done: dict[sp.Expr, sp.Expr] = {}

    def walk(node: sp.Expr) -> sp.Expr:
        if node not in done:
            done[node] = one(node)
        return done[node]

    def one(node: sp.Expr) -> sp.Expr:
        if node.is_Add or node.is_Mul or (node.is_Pow and node.exp.is_Integer):
            args = tuple(map(walk, node.args))
            return node if args == node.args else node.func(*args)
        if node.is_Pow:
            return _power(walk(node.base), walk(node.exp))
        if isinstance(node, sp.exp):
            return _exp(walk(node.args[0]))
        if isinstance(node, sp.gamma | sp.uppergamma):
            return _gamma(walk(node.args[0]), walk(node.args[1]) if node.args[1:] else None)
        if isinstance(node, sp.RisingFactorial):
            return sp.RisingFactorial(*map(expand, map(walk, node.args)))
        if isinstance(node, Named) and node.arguments:
            return node(*map(expand, map(walk, node.arguments)))
        return node

    return walk(expr)
