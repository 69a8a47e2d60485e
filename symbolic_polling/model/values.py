"""The values of a model: numbers, and expressions in positive symbols. Text is never executed."""

from __future__ import annotations

import numbers
import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping
from decimal import Decimal
from fractions import Fraction
from functools import cache
from itertools import islice
from typing import Any

import lark
import sympy as sp

from symbolic_polling.algebra.rational import expand
from symbolic_polling.errors import ModelError
from symbolic_polling.model.effort import capped
from symbolic_polling.model.limits import (
    MAX_DIGITS,
    MAX_EXPONENT,
    bounded,
    exponential,
    power,
    require_low_degree,
)
from symbolic_polling.model.spelling import shown

Value = int | float | Fraction | Decimal | str | sp.Expr

MAX_LENGTH = 2000
MAX_NESTING = 40

_GRAMMAR = r"""
?sum: product | sum "+" product -> add | sum "-" product -> subtract
?product: signed | product "*" signed -> multiply | product "/" signed -> divide
?signed: power | "-" signed -> negate | "+" signed
?power: atom | atom ("^" | "**") signed -> power
?atom: NUMBER -> number | NAME -> name | NAME "(" sum ")" -> call | "(" sum ")"
NUMBER: /([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?/
NAME: /[A-Za-z][A-Za-z0-9_]*/
%ignore /\s+/
"""
_FUNCTIONS: dict[str, Callable[[sp.Expr], sp.Expr]] = {
    "exp": exponential,
    "log": sp.log,
    "ln": sp.log,
    "sqrt": lambda x: power(x, sp.S.Half),
}
_SIGNS = str.maketrans("−–—‐×·⋅÷⁄∕", "----***///")
_NOT_FINITE = ("is not a finite number", "give a finite value, or a name to keep it symbolic")


def parameter(name: str) -> sp.Symbol:
    return sp.Symbol(name, positive=True)


def in_ascii(source: str) -> str:
    """``source`` with Greek letters by name, and typographic signs and digits made plain."""

    def greek(match: re.Match[str]) -> str:
        words = unicodedata.name(match[0], "").replace("LAMDA", "LAMBDA").split()
        if "LETTER" not in words or "WITH" in words:
            return match[0]
        return words[-1].capitalize() if "CAPITAL" in words else words[-1].lower()

    source = re.sub("[⁻]?[⁰¹²³⁴-⁹]+", r"^(\g<0>)", source)
    source = re.sub("[₀-₉]+", r"_\g<0>", source)
    source = re.sub("[¼-¾⅐-⅞]", r"(\g<0>)", source)
    source = unicodedata.normalize("NFKC", source).translate(_SIGNS)
    return re.sub("[\u0391-\u03c9]", greek, source)


def _decimal(value: Decimal) -> sp.Expr:
    if not value.is_finite():
        raise ModelError(f"{value} {_NOT_FINITE[0]}", _NOT_FINITE[1])
    if abs(value.adjusted()) > MAX_EXPONENT:
        raise ModelError(f"{value:.3e} is out of range", f"keep exponents within {MAX_EXPONENT}")
    if len(value.as_tuple().digits) > MAX_DIGITS:
        raise ModelError(f"a number has more than {MAX_DIGITS} digits", "round it")
    return sp.Rational(*value.as_integer_ratio())


class _Build(lark.Transformer[lark.Token, sp.Expr]):
    def add(self, parts: list[sp.Expr]) -> sp.Expr:
        return parts[0] + parts[1]

    def subtract(self, parts: list[sp.Expr]) -> sp.Expr:
        return parts[0] - parts[1]

    def multiply(self, parts: list[sp.Expr]) -> sp.Expr:
        return bounded(parts[0] * parts[1])

    def divide(self, parts: list[sp.Expr]) -> sp.Expr:
        if parts[1].is_zero:
            raise ModelError("it divides by zero", "correct the denominator")
        return bounded(parts[0] / parts[1])

    def negate(self, parts: list[sp.Expr]) -> sp.Expr:
        return -parts[0]

    def power(self, parts: list[sp.Expr]) -> sp.Expr:
        return power(*parts)

    def number(self, parts: list[lark.Token]) -> sp.Expr:
        if len(parts[0].lower().partition("e")[2]) > 9:
            raise ModelError("a number is out of range", f"keep exponents within {MAX_EXPONENT}")
        return _decimal(Decimal(str(parts[0])))

    def name(self, parts: list[lark.Token]) -> sp.Expr:
        if parts[0].lower() in ("inf", "infinity", "oo", "nan"):
            raise ModelError(f"{parts[0]} {_NOT_FINITE[0]}", _NOT_FINITE[1])
        return parameter(str(parts[0]))

    def call(self, parts: list[Any]) -> sp.Expr:
        name, argument = parts
        if name not in _FUNCTIONS:
            remedy = f"use {', '.join(_FUNCTIONS)}, or write {name}*(...) for a product"
            raise ModelError(f"{name} is not a function", remedy)
        return bounded(_FUNCTIONS[name](argument))


@cache
def _parser() -> lark.Lark:
    return lark.Lark(_GRAMMAR, start="sum", parser="lalr", transformer=_Build())


def _parse(source: str, parser: lark.Lark) -> sp.Expr:
    too_long = ModelError("the expression is too long", f"keep it within {MAX_LENGTH} characters")
    if len(source) > MAX_LENGTH:
        raise too_long
    plain = in_ascii(source)
    depth = deepest = 0
    for character in plain:
        depth += (character == "(") - (character == ")")
        deepest = max(deepest, depth)
    if len(plain) > MAX_LENGTH or deepest + plain.count("^") + plain.count("**") > 5 * MAX_NESTING:
        raise too_long
    if deepest > MAX_NESTING:
        raise ModelError("brackets are nested too deeply", f"use at most {MAX_NESTING} levels")
    if re.search(r"\d,\d", plain):
        raise ModelError(
            f"the comma in {shown(source)} may be a decimal comma or separate thousands",
            "write a decimal point and no separators",
        )
    try:
        return parser.parse(plain)
    except lark.UnexpectedInput as error:
        ended = getattr(getattr(error, "token", None), "type", "") == "$END"
        where = "it ends too early" if ended else f"see character {error.column}"
        raise ModelError(
            f"{shown(source)} is not an expression ({where})",
            'use numbers, names, + - * / ^ and brackets, as in "2*a/(1 - p)"',
        ) from None
    except ModelError as error:
        raise ModelError(f"in {shown(source)}, {error.cause}", error.remedy) from None


def _is_finite(expr: sp.Expr) -> bool:
    if expr.has(sp.oo, -sp.oo, sp.zoo, sp.nan):
        return False
    divisors = (p.base for p in expr.atoms(sp.Pow) if p.exp.is_negative and p.base.is_Add)
    try:
        return not any(_normal(divisor).is_zero for divisor in divisors)
    except ZeroDivisionError:
        return False


def _normal(expr: sp.Expr) -> sp.Expr:
    """``expr`` with the terms cancelled that would hide a sign, as in log(4) - 2*log(2)."""
    if not expr.has(sp.Add):
        return expr
    return expand(expr.xreplace({x: sp.expand_log(x, factor=False) for x in expr.atoms(sp.log)}))


def exact(value: object) -> sp.Expr:
    """A value as an exact expression: 0.1 is 1/10, and every name is a positive symbol."""
    if isinstance(value, sp.Expr):
        names = {s: parameter(s.name) for s in value.free_symbols}
        floats = {f: _decimal(Decimal(str(f))) for f in value.atoms(sp.Float)}
        result = value.xreplace(names | floats)
    elif isinstance(value, str):
        parser = _parser()
        with capped(needed="(" in value or "^" in value or "**" in value):
            result = _parse(value, parser)
    elif isinstance(value, bool) or not isinstance(value, numbers.Real | Decimal):
        raise ModelError(
            f"{shown(value)} is not a value", 'give a number or a string such as "2/3"'
        )
    elif isinstance(value, numbers.Rational):
        result = sp.Rational(int(value.numerator), int(value.denominator))
    else:
        result = _decimal(Decimal(str(value)))
    bounded(result)
    if not result.is_Rational:
        with capped(needed=not result.is_Atom):
            if not _is_finite(result) or result.has(sp.I) or result.is_real is False:
                raise ModelError(f"{shown(value)} is not a finite real number", _NOT_FINITE[1])
    return result


def read(value: object, place: str, *, zero: bool = False) -> sp.Expr:
    """`exact` for a value that must be positive, or may also be ``zero``."""
    try:
        result = exact(value)
        if not result.is_Atom:
            require_low_degree(result)
        with capped(needed=not result.is_Atom):
            normal = result if result.is_positive or result.is_negative else _normal(result)
            if normal.is_negative or (normal.is_zero and not zero):
                needed = "of 0 or more" if zero else "above 0"
                found = "zero" if normal.is_zero else "negative"
                raise ModelError(f"{shown(result)} is {found}", f"give a value {needed}")
    except ModelError as error:
        raise error.within(place) from None
    return normal if normal.is_Rational else result


def read_list(values: object, place: str, most: int, *, zero: bool = False) -> tuple[sp.Expr, ...]:
    """`read` for each entry of a list, once it is seen to have no more than ``most``."""
    if isinstance(values, str | Mapping | set) or not isinstance(values, Iterable):
        raise ModelError(f"{shown(values)} is not a list", "write it as [a, b, ...]", place)
    entries = list(islice(values, most + 1))
    if len(entries) > most:
        raise ModelError("there are too many", f"give at most {most}", place)
    return tuple(read(v, f"{place}, entry {n}", zero=zero) for n, v in enumerate(entries, 1))


def read_count(value: object, place: str, most: int) -> int:
    """`read` for a whole number from 1 to ``most``."""
    result = read(value, place)
    if not result.is_Integer or result > most:
        remedy = f"give a whole number from 1 to {most}"
        raise ModelError(f"{shown(result)} cannot be used", remedy, place)
    return int(result)
