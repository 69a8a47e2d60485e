"""The plain SymPy symbols that stand for names which no model pins down, and the reverse."""

from __future__ import annotations

import builtins
import keyword
import re
from collections.abc import Iterable
from functools import cache
from typing import Any

import sympy as sp
from sympy.printing.str import StrPrinter

from symbolic_polling.algebra.compact import size
from symbolic_polling.algebra.nodes import Indicator, Named
from symbolic_polling.errors import NoResultError
from symbolic_polling.model import names
from symbolic_polling.model.system import System
from symbolic_polling.model.values import parameter
from symbolic_polling.quantities.family import Signature

_TAKEN = frozenset(sp.__all__) | {"lambda", "beta", "gamma"}
_LONGEST_CHAIN = 200  # terms
_LONGEST_SORTED = 5000  # nodes
_LONGEST_DECIMAL = 10**4300  # Python neither writes nor reads more decimal digits


def identifier(name: Named) -> str:
    r"""``rho_hat`` for \hat{\rho}_i, ``b2`` for b_i^{(2)}, and ``b2_any`` for b^{(2)}."""
    words = re.findall("[A-Za-z]+", name.head)
    stem = "_".join(reversed(words)) + ("_star" if "*" in name.head else "")
    if name.order:
        stem += str(name.order[0]) + ("" if name.sub else {"b": "_any"}.get(stem, "_total"))
    return stem


def in_sympy(expr: sp.Basic) -> sp.Basic:
    """``expr`` with SymPy's own symbols, sequences and functions for what is still folded."""

    def one(node: sp.Basic) -> sp.Basic:
        if isinstance(node, Indicator):
            return sp.Piecewise((1, node.args[0]), (0, True))
        name = identifier(node)
        if node.arguments:
            keys = (key if key.is_integer else sp.Symbol(str(key)) for key in node.sub)
            return sp.Function(name)(*keys, *node.arguments)
        return sp.IndexedBase(name)[node.sub] if node.sub else parameter(name)

    return expr.replace(lambda node: isinstance(node, Named | Indicator), one)


class _Readable(StrPrinter):
    """Text that ``sympy.sympify`` reads back, whatever the names of the symbols."""

    printmethod = ""  # or a sequence would print itself, as a bare name

    def _print_Add(self, expr: sp.Add, order: Any = None) -> str:
        """Python compiles no chain of some thousand terms, and SymPy is slow to sort them."""
        if len(expr.args) <= _LONGEST_CHAIN:
            return str(super()._print_Add(expr, order))
        text = cache(self._print)
        is_power = cache(lambda x: x.is_Symbol or (x.is_Pow and x.base.is_Symbol))

        def term(product: sp.Expr) -> str:
            number, factors = product.as_coeff_mul()
            if not all(map(is_power, factors)):
                return str(self._print(product))
            return "*".join(map(text, (number, *factors) if number != 1 else factors)) or "1"

        return f"Add({', '.join(map(term, expr.args))})"

    def _print_AppliedUndef(self, expr: Any) -> str:
        return f"Function({expr.name!r})({', '.join(map(self._print, expr.args))})"

    def _print_Symbol(self, expr: sp.Symbol) -> str:
        name = expr.name
        plain = name.isidentifier() and not keyword.iskeyword(name) and not hasattr(builtins, name)
        return name if plain and name not in _TAKEN else f"Symbol({name!r})"

    def _print_Indexed(self, expr: sp.Indexed) -> str:
        return f"IndexedBase({expr.base.name!r})[{', '.join(map(self._print, expr.indices))}]"

    def _print_Integer(self, expr: sp.Integer) -> str:
        return str(int(expr)) if abs(int(expr)) < _LONGEST_DECIMAL else hex(int(expr))

    def _print_Rational(self, expr: sp.Rational) -> str:
        return "/".join(self._print_Integer(part) for part in (expr.p, expr.q))

    def _print_MatrixBase(self, expr: Any) -> str:
        return f"Matrix({self._print(expr.tolist())})"


def readable(expr: sp.Basic) -> str:
    order = "none" if size(expr) > _LONGEST_SORTED else None
    return str(_Readable({"order": order}).doprint(expr))


def _parts(symbol: sp.Symbol, system: System) -> tuple[str, str, int] | None:
    """The stem, the subscript and the order in the name of one of the model's symbols."""
    match = re.fullmatch(r"([A-Za-z]+)(\d*)(?:_([A-Za-z0-9]+))?", symbol.name)
    if not match or not system.has_parameter(symbol.name):
        return None
    stem, digits, key = match.groups()
    return stem, key or digits, int(digits) if key and digits else 1


def dressed(expr: Any, system: System) -> Any:
    """``expr`` for print: a symbol that is just the value of a name, as b2_1 is where that moment
    was left open, gives way to the name."""
    parts = {symbol: _parts(symbol, system) for symbol in expr.free_symbols}
    found = {s: _standing_for(s, *part, system) for s, part in parts.items() if part}
    return expr.xreplace({symbol: name for symbol, name in found.items() if name is not None})


def spellings_for(system: System, meanings: Iterable[Signature]) -> dict[sp.Symbol, str]:
    """Sans serif for the model's symbols that would be mistaken for a name of the notation."""
    taken = {(head.lstrip("\\"), subscripts) for head, subscripts, _ in meanings} | {("N", 0)}
    parts = {symbol: _parts(symbol, system) for symbol in system.parameters.values()}
    return {
        symbol: r"\mathsf{" + symbol.name.replace("_", r"\_") + "}"
        for symbol, part in parts.items()
        if part and (part[0], int(bool(part[1]))) in taken
    }


def _standing_for(
    symbol: sp.Symbol, stem: str, key: str, order: int, system: System
) -> Named | None:
    for customers in system.classes:
        try:
            if stem == "r" and key == str(customers.queue):
                name = names.switchover(customers.queue, order)
                return name if system.switchover_moment(customers.queue, order) == symbol else None
            if stem == "b" and key == str(customers.key):
                name = names.service(customers.key, order)
                return name if system.service_moment(customers, order) == symbol else None
        except NoResultError:
            return None
        if stem == "c" and key == str(customers.queue) and order == 1:
            timer = system.queues[customers.queue - 1].timer_rate
            return Named("c", customers.queue) if timer == symbol else None
        if stem == "lambda" and key == str(customers.key):
            return names.rate(customers.key) if system.arrival_rate(customers) == symbol else None
    return None
