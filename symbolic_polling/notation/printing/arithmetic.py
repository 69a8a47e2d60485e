"""The printer's core: names, numbers, sums of terms, products and powers."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from typing import Any

import sympy as sp
from sympy.printing.latex import LatexPrinter

from symbolic_polling.algebra.nodes import Compose, Dot, Group, Label, Named, Transpose, Vector
from symbolic_polling.notation.printing import names
from symbolic_polling.notation.printing.boxes import (
    SPACE,
    Binding,
    Box,
    bound,
    closed,
    fenced,
    fraction,
    gap,
    listed,
    row,
    scripted,
    sign,
)
from symbolic_polling.notation.printing.names import word
from symbolic_polling.notation.printing.order import (
    BIG,
    bare,
    factor_key,
    is_array,
    is_index,
    term_key,
)
from symbolic_polling.notation.printing.polynomials import monomials

_MINUS = Box("-", "−", 0.78)
_DOT = sign(r"\cdot", "·")
# The names that the notation also uses for functions: a bracket after one would be an argument.
_FUNCTION = re.compile(
    r"(?:[fgEP]|\\(?:beta|sigma|pi|gamma|Gamma|xi)|\\tilde\{b\})(?![A-Za-z])|.*(?:\^\*|')"
)


def _signed(body: Box, negative: bool) -> Box:
    return row(_MINUS, body, binding=Binding.SUM) if negative else body


def _divides(factor: sp.Basic) -> bool:
    """Whether this is a power that belongs under the fraction bar: its exponent is all minus."""
    return bool(factor.is_Pow) and all(
        term.as_coeff_Mul()[0].is_Rational and term.as_coeff_Mul()[0] < 0
        for term in sp.Add.make_args(factor.exp)
    )


def _indices(expr: sp.Basic) -> set[sp.Symbol]:
    """The variables that run in the sums and products of ``expr``."""
    return {at for node in expr.atoms(sp.Sum, sp.Product) for at in node.variables}


class ArithmeticPrinter(LatexPrinter):
    """A `LatexPrinter` whose strings are boxes."""

    printmethod = ""  # a node's own `_latex` would know neither sizes nor plain text

    def __init__(self, spellings: Mapping[sp.Symbol, str]) -> None:
        super().__init__()
        self.spellings = spellings
        self.functions: set[tuple[str, int, int]] = set()  # the signatures seen with arguments
        self._boxes: dict[sp.Basic, Box] = {}

    def _print(self, expr: Any, **options: Any) -> Box:
        if isinstance(expr, sp.Basic) and not options and expr in self._boxes:
            return self._boxes[expr]
        box = super()._print(expr, **options)
        if not isinstance(box, Box):  # from one of SymPy's own methods
            if isinstance(expr, sp.Function):
                text = f"{type(expr).__name__}({self.items(expr.args).text})"
            else:
                text = " ".join(sp.sstr(expr).split())
            box = Box(box, text, 0.6 * len(text) + 1, 2.2).but(binding=Binding.SUM)
        if isinstance(expr, sp.Basic) and not options:
            self._boxes[expr] = box
        return box

    def items(self, exprs: Iterable[sp.Basic]) -> Box:
        return listed(map(self._print, exprs))

    def call(self, name: Box, arguments: Iterable[sp.Basic], pair: str = "()") -> Box:
        return row(name, fenced(self.items(arguments), pair, tight=True))

    def _print_Symbol(self, expr: sp.Symbol, style: str = "plain") -> Box:
        if expr in self.spellings:
            return names.spelled(self.spellings[expr])
        return names.symbol(expr.name)

    _print_Dummy = _print_Symbol

    def _print_Label(self, expr: Label) -> Box:
        letter = len(expr.name) == 1 and expr.name.isascii() and expr.name.isalpha()
        return word(expr.name) if letter else names.upright(expr.name, "mathrm")

    def _subscript(self, indices: Iterable[sp.Basic]) -> Box | None:
        parts = [part for at in indices for part in (Box(",", ",", 0.3), self._print(at))]
        return row(*parts[1:]) if parts else None

    def _print_IndexedBase(self, expr: sp.IndexedBase) -> Box:
        return self._print(expr.label)

    def _print_Indexed(self, expr: sp.Indexed) -> Box:
        base = self._print(expr.base)
        if re.search(r"(?<!\\)[_^']", base):  # it has a script of its own
            base = fenced(base)
        return scripted(base, self._subscript(expr.indices))

    def _print_Named(self, expr: Named) -> Box:
        stem = expr.head.rstrip("'")
        primes = len(expr.head) - len(stem)
        raised = [word("*")] if stem.endswith("^*") else []
        if primes and (raised or expr.order):
            raised.append(Box(r"\prime" * primes, "′" * primes, 0.3 * primes))
            primes = 0
        if expr.order:
            order = self.items(expr.order)
            raised.append(Box(f"({order})", f"({order.text})", order.width + 0.8))
        box = names.spelled(stem.removesuffix("^*"))
        if expr.sub or raised:
            box = scripted(box, self._subscript(expr.sub), row(*raised) if raised else None)
        if primes:
            box = row(box, Box("'" * primes, "′" * primes, 0.3 * primes), binding=Binding.SCRIPTED)
        if expr.arguments:
            first, *more = expr.arguments
            entries = first.args if isinstance(first, Vector) and not more else expr.arguments
            return self.call(box, entries).but(binding=Binding.SCRIPTED)
        return box

    def _print_Group(self, expr: Group) -> Box:
        return self._print(expr.args[0])

    def _print_Rational(self, expr: sp.Rational) -> Box:
        box = names.natural(abs(expr.p))
        return _signed(box if expr.q == 1 else fraction(box, names.natural(expr.q)), expr.p < 0)

    def _print_Float(self, expr: sp.Float) -> Box:
        digits, _, power = sp.sstr(abs(expr), full_prec=False).partition("e")
        box = word(digits)
        if power:
            scale = scripted(word("10"), sup=self._print(sp.Integer(int(power))))
            box = row(box, _DOT, scale, binding=Binding.PRODUCT)
        return _signed(box, bool(expr < 0))

    def _print_Infinity(self, expr: sp.Expr) -> Box:
        return _signed(Box(r"\infty", "∞", 1.0), bool(expr < 0))

    _print_NegativeInfinity = _print_Infinity

    def _print_Pi(self, expr: sp.Expr) -> Box:
        return word(r"\pi", "π")

    def _print_Exp1(self, expr: sp.Expr) -> Box:
        return word("e")

    def _print_ImaginaryUnit(self, expr: sp.Expr) -> Box:
        return word(r"\mathrm{i}", "i")

    def _terms(self, expr: sp.Expr) -> list[tuple[bool, Box]]:
        """Each term's sign and its box without that sign. A grouped sum stays together."""
        ranked = []
        for term in expr.args:
            inner = bare(term)
            if inner.is_Add:
                run = self._terms(inner)
            elif inner.is_Mul:
                run = [self._product(inner)]
            elif inner.is_Number and inner.is_extended_negative:
                run = [(True, self._print(-inner))]
            else:
                box = self._print(inner)
                run = [(False, fenced(box) if isinstance(inner, Compose) else box)]
            if run[-1][1].greedy and _indices(inner) & expr.free_symbols:
                run[-1] = run[-1][0], fenced(run[-1][1])  # or it would seem to take in the rest
            last = inner.is_Number and is_index(expr)
            ranked.append(((run[0][0], last, term_key(inner), run[0][1]), run))
        return [term for _, run in sorted(ranked, key=lambda pair: pair[0]) for term in run]

    def _print_Add(self, expr: sp.Add, order: Any = None) -> Box:
        (negative, first), *rest = monomials(expr, self._print) or self._terms(expr)
        parts, signs = [_signed(first, negative)], (sign("+", "+"), sign("-", "−"))
        for negative, term in rest:
            parts += [gap(), signs[negative], term]
        return row(*parts, binding=Binding.SUM)

    def _is_function(self, factor: sp.Basic) -> bool:
        """Whether a bracket after this factor could be read as its argument."""
        factor = bare(factor)
        if factor.is_Mul:
            return any(map(self._is_function, factor.args))
        if factor.is_Pow:
            return self._is_function(factor.base)
        if isinstance(factor, Named) and not factor.arguments:
            mean = factor.head == "g" and factor.sub
            return factor.signature in self.functions or bool(
                _FUNCTION.match(factor.head) and not mean
            )
        return bool(factor.is_Symbol and _FUNCTION.match(self._print(factor)))

    def _juxtaposed(self, factors: list[tuple[sp.Basic, Box]]) -> Box:
        if len(factors) < 2:
            return factors[0][1] if factors else word("1")
        parts: list[Box] = []
        for at, (factor, box) in enumerate(factors):
            final = at == len(factors) - 1
            if box.binding < Binding.PRODUCT or (box.greedy and not final):
                box = fenced(box)
            elif box.binding == Binding.FRACTION:
                box = box.but(text=f"({box.text})")
            if parts:
                before = factors[at - 1][0]
                digit = box[0].isdigit() or (before.is_Number and box.startswith(r"\frac"))
                if digit or (box.startswith(r"\left(") and self._is_function(before)):
                    parts += [gap(), _DOT]
                else:
                    spaced = box.greedy or not factor.is_Atom
                    parts += [gap(r"\times "), SPACE.but(width=0.05 * spaced)]
            parts.append(box)
        return row(*parts, binding=Binding.PRODUCT)

    def _ordered(self, factors: Iterable[sp.Basic]) -> list[tuple[sp.Basic, Box]]:
        pairs = [(factor, self._print(factor)) for factor in factors]
        pairs.sort(key=lambda pair: (factor_key(pair[0]), pair[1]))
        # Beside another array, a matrix product in a commutative product needs its brackets.
        arrays = sum(is_array(bare(factor)) for factor, _ in pairs)
        return [
            (factor, fenced(box) if arrays > 1 and isinstance(bare(factor), Dot) else box)
            for factor, box in pairs
        ]

    def _product(self, expr: sp.Expr) -> tuple[bool, Box]:
        """The sign of a product, and its box without that sign."""
        negative, over, under = False, [], []
        for factor in sp.Mul.make_args(expr):
            if factor.is_Number and factor.is_extended_negative:
                negative, factor = not negative, -factor
            if factor.is_Rational:
                over += [sp.Integer(factor.p)] * (factor.p != 1)
                under += [sp.Integer(factor.q)] * (factor.q != 1)
            elif _divides(factor):
                power = -factor.exp
                under.append(
                    factor.base if power == 1 else sp.Pow(factor.base, power, evaluate=False)
                )
            else:
                over.append(factor)
        top = self._ordered(over)
        if not under:
            box = self._juxtaposed(top)
            return negative, bound(box, Binding.PRODUCT)
        bottom = self._juxtaposed(self._ordered(under))
        # What would make the numerator tall or long stands after the fraction.
        long = sum(box.width for _, box in top) > max(14, 3 * bottom.width)
        inside: list[tuple[sp.Basic, Box]] = []
        after: list[tuple[sp.Basic, Box]] = []
        for factor, box in top:
            apart = isinstance(bare(factor), (*BIG, Transpose, Vector))
            apart = apart or box.greedy or box.binding == Binding.FRACTION
            apart = apart or (box.height > 2 and bottom.height < 2)
            (after if apart or (long and box.width > 6) else inside).append((factor, box))
        quotient = fraction(self._juxtaposed(inside), bottom)
        return negative, self._juxtaposed([(sp.S.One, quotient), *after])

    def _print_Mul(self, expr: sp.Expr) -> Box:
        negative, box = self._product(expr)
        return _signed(box, negative)

    def _print_Pow(self, expr: sp.Pow) -> Box:
        if _divides(expr):
            return self._print_Mul(expr)
        base, power = self._print(expr.base), self._print(expr.exp)
        whole = closed(base)
        if expr.exp.is_Rational and expr.exp.q > 1:
            power = Box(f"{expr.exp.p}/{expr.exp.q}", power.text, 2 * power.width + 0.5)
        box = scripted(whole, sup=power)
        if expr.exp == sp.S.Half:
            root = Box(rf"\sqrt{{{base}}}", "√" + whole.text, base.width + 1.1, base.height + 0.2)
            return root.but(binding=Binding.SCRIPTED, parts=box.parts)
        if power.width > 20:  # no line can break inside a superscript
            caret = Box(r" \mathbin{\wedge} ", "^", 1.2)
            box.parts, box.rigid = (
                fenced(row(whole, gap(), caret, fenced(power))).parts,
                base.width < 10,
            )
        return box
