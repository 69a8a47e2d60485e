"""Vectors, matrices, maps of vectors and definitions by cases, on top of the arithmetic."""

from __future__ import annotations

import sympy as sp

from symbolic_polling.algebra.nodes import Compose, Curvature, Dot, Dots, Entry, Jacobian, Transpose
from symbolic_polling.notation.printing.arithmetic import ArithmeticPrinter
from symbolic_polling.notation.printing.boxes import (
    Binding,
    Box,
    array,
    bound,
    closed,
    fenced,
    gap,
    listed,
    row,
    scripted,
    sign,
)
from symbolic_polling.notation.printing.names import spelled, word

_LONGEST_COLUMN = 6  # a longer column vector is written as a transposed row
_TOP = word(r"\top", "T")
_D = word(r"\mathrm{D}", "D")
_CDOTS, _VDOTS = Box(r"\cdots", "⋯", 1.5), Box(r"\vdots", "⋮", 0.5, 1.6)


class ArrayPrinter(ArithmeticPrinter):
    """Prints what has entries, and the products whose order matters."""

    def _print_Dots(self, expr: Dots) -> Box:
        return Box(r"\ldots", "…", 1.5)

    def _print_Dot(self, expr: Dot) -> Box:
        return self._juxtaposed(
            [(part, _CDOTS if isinstance(part, Dots) else self._print(part)) for part in expr.args]
        )

    def _print_Transpose(self, expr: Transpose) -> Box:
        return scripted(closed(self._print(expr.args[0])), sup=_TOP)

    def _print_Entry(self, expr: Entry) -> Box:
        vector, *indices = expr.args
        return scripted(fenced(self._print(vector), "[]"), self._subscript(indices))

    def _print_Compose(self, expr: Compose) -> Box:
        maps = [
            _CDOTS if isinstance(part, Dots) else bound(self._print(part), Binding.SCRIPTED)
            for part in expr.args
        ]
        parts = [part for box in maps for part in (gap(), sign(r"\circ", "∘"), box)]
        return row(*parts[2:], binding=Binding.SUM) if maps[1:] else self.items(expr.args)

    def _at_one(self, operator: Box, function: sp.Basic) -> Box:
        body = bound(self._print(function), Binding.SCRIPTED)
        point = fenced(spelled(r"\underline{1}"), tight=True)
        return row(operator, body, point, binding=Binding.SCRIPTED)

    def _print_Jacobian(self, expr: Jacobian) -> Box:
        return self._at_one(_D, expr.args[0])

    def _print_Curvature(self, expr: Curvature) -> Box:
        function, direction = expr.args
        form = self._at_one(scripted(_D, sup=word("2")), function)
        return self.call(form, (direction, direction), "[]").but(binding=Binding.SCRIPTED)

    def _print_Piecewise(self, expr: sp.Basic) -> Box:
        cases = [
            (
                self._print(value),
                word(r"\text{otherwise}", "otherwise")
                if condition is sp.true
                else row(word(r"\text{if } ", "if "), self._print(condition)),
            )
            for value, condition in (case.args for case in expr.args)
        ]
        space = Box(r" \quad ", " ", 1.0)
        opened = fenced(listed((row(a, gap(), space, b) for a, b in cases), lines=True), "{}")
        box = array(cases, r"\begin{cases}", r"\end{cases}", opened.text)
        return box.but(parts=opened.parts, binding=Binding.PRODUCT, greedy=True)

    _print_Cases = _print_Piecewise

    def _print_Tuple(self, expr: sp.Basic) -> Box:
        return fenced(self.items(expr.args))

    _print_Vector = _print_Tuple

    def _print_MatrixBase(self, expr: sp.MatrixBase) -> Box:
        if expr.rows <= 1 or not expr.cols:
            return fenced(self.items(expr))
        dots = _VDOTS if expr.cols == 1 else _CDOTS
        cells = [
            [dots if isinstance(entry, Dots) else self._print(entry) for entry in line]
            for line in expr.tolist()
        ]
        if expr.cols == 1:
            opened = scripted(fenced(self.items(expr)), sup=_TOP)
            if expr.rows > _LONGEST_COLUMN:
                return opened
        else:
            opened = fenced(listed((fenced(listed(line)) for line in cells), lines=True), "[]")
        before, after = r"\begin{pmatrix}", r"\end{pmatrix}"
        if expr.cols > 10:  # the most that pmatrix takes
            before, after = rf"\left(\begin{{array}}{{{'c' * expr.cols}}}", r"\end{array}\right)"
        return array(cells, before, after, opened.text).but(parts=opened.parts, rigid=expr.cols > 1)
