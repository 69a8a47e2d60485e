"""How large a formula may be, and the error for one that cannot be read."""

from __future__ import annotations

import math
from decimal import Decimal

import sympy as sp

from symbolic_polling.errors import NotationError

MAX_LENGTH = 50_000
MAX_NESTING = 40
MAX_DIGITS = 4000
MAX_EXPONENT = 1000
MAX_BITS = 300_000  # of all the powers and factorials in one formula together
MAX_ROOT_BITS = 1000
MAX_ENTRIES = 200  # that dots or the arguments of max and min may stand for


class ReadError(NotationError):
    """A formula cannot be read. ``offset`` counts the characters before the place."""

    offset = 0


def unreadable(offset: int, cause: str, remedy: str) -> ReadError:
    error = ReadError(cause, remedy, f"column {offset + 1}")
    error.offset = offset
    return error


def too_deep(offset: int) -> ReadError:
    cause = f"the formula is nested more than {MAX_NESTING} deep"
    return unreadable(offset, cause, "give its parts names with :=")


def number(digits: str, at: int) -> sp.Rational:
    """A decimal, exactly."""
    mantissa, _, power = digits.lower().partition("e")
    if len(mantissa) > MAX_DIGITS or len(power) > 6 or abs(int(power or 0)) > MAX_EXPONENT:
        remedy = f"keep to {MAX_DIGITS} digits and to exponents within {MAX_EXPONENT}"
        raise unreadable(at, "this number is too large", remedy)
    return sp.Rational(*Decimal(digits).as_integer_ratio())


def _largest(expr: sp.Basic) -> int:
    return max((abs(n.p) // n.q for n in expr.atoms(sp.Rational)), default=1)


def is_constant(expr: sp.Expr) -> bool:
    """Whether ``expr`` is a number whose size can be found at once."""
    return bool(expr.is_number) and not expr.has(sp.Sum, sp.Product, sp.Integral, sp.Limit)


def _size(expr: sp.Expr) -> int:
    """The size of a finite constant such as e^e, capped just above the limit."""
    value = abs(expr.evalf(5)) if is_constant(expr) and not expr.is_Rational else sp.S.Zero
    return int(min(value, MAX_EXPONENT + 1)) if value.is_Float else 0


class Budget:
    """The operations that SymPy carries out at once, refused where they would take long."""

    def __init__(self) -> None:
        self.bits = 0

    def _spend(self, size: int, bits: int, at: int) -> None:
        self.bits += size * bits
        if size > MAX_EXPONENT or self.bits > MAX_BITS:
            remedy = (
                f"keep exponents and factorials within {MAX_EXPONENT}, "
                f"and the numbers they make within {MAX_BITS} bits"
            )
            raise unreadable(at, "this power or factorial is too large", remedy)

    def power(self, base: sp.Expr, exponent: sp.Expr, at: int) -> sp.Expr:
        if base is sp.E:
            return self.exp(exponent, at)
        if base.is_zero and exponent.is_negative:
            raise unreadable(at, "this divides by zero", "correct the denominator")
        size = max(_largest(exponent), _size(exponent))
        factors = [part.as_base_exp()[0] for part in sp.Mul.make_args(base)]
        bits = sum(max(abs(n.p), n.q).bit_length() for n in factors if n.is_Rational)
        self._spend(size, bits if size > 1 else 0, at)
        if not exponent.is_Integer and exponent.is_Rational:
            degree = exponent.q if bits else 1
            if bits > MAX_ROOT_BITS or degree * bits > MAX_BITS // 100:
                return sp.Pow(base, exponent, evaluate=False)  # SymPy would factorise the base
        inner = (part.exp for part in sp.Mul.make_args(base) if part.is_Pow)
        self._spend(size * max(map(_largest, inner), default=1), 0, at)
        return base**exponent

    def exp(self, exponent: sp.Expr, at: int) -> sp.Expr:
        self._spend(_size(exponent), 0, at)
        for term in sp.Add.make_args(exponent):
            if term.has(sp.log):  # exp(n log 9) becomes 9^n
                size = _largest(term)
                self._spend(size, size.bit_length(), at)
        return sp.exp(exponent)

    def factorial(self, at: int, *arguments: sp.Expr) -> None:
        """Allow for a function that grows like the factorial of its arguments."""
        for argument in arguments:
            self._spend(_size(argument), 0, at)
            if argument.is_Rational:
                size = abs(argument.p) // argument.q
                self._spend(size, math.ceil(math.log2(size + 2)) + argument.q.bit_length(), at)
