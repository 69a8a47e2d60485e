"""What dots leave out: the one pattern in which an index moves by 1 from term to term."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise, permutations, takewhile

import sympy as sp

from symbolic_polling.algebra.nodes import SIZE, Named
from symbolic_polling.notation.reading.limits import MAX_ENTRIES, unreadable
from symbolic_polling.notation.reading.names import is_whole

_STEP = sp.Dummy("step", integer=True)
_Move = tuple[sp.Expr, sp.Expr]  # where something starts, and how far it moves


def _is_linear(expr: sp.Expr) -> bool:
    parts = (term.as_coeff_Mul()[1] for term in sp.Add.make_args(expr))
    return is_whole(expr) and all(part.is_Atom for part in parts)


def _common(first: sp.Basic, last: sp.Basic) -> tuple[sp.Basic, list[_Move]] | None:
    """A pattern that is ``first`` at step 0 and ``last`` further on, with what moves in it."""
    if first == last:
        return first, []
    if isinstance(first, sp.Expr) and isinstance(last, sp.Expr):
        if first.is_Matrix or last.is_Matrix:
            return None
        if _is_linear(last - first):
            return first + _STEP, [(first, last - first)]
        base, power = last.as_base_exp()
        if power != 1 and first in (1, base):
            start = sp.Integer(first == base)
            return (base ** (start + _STEP), [(start, power - start)]) if is_whole(power) else None
    if isinstance(first, Named) and isinstance(last, Named) and first.head != last.head:
        return None
    if first.func != last.func or not first.args or len(first.args) != len(last.args):
        return None
    free = (first.is_Add or first.is_Mul) and len(first.args) < 6
    for order in permutations(last.args) if free else [last.args]:
        found = []
        for pair in zip(first.args, order, strict=True):
            if (part := _common(*pair)) is None:
                break
            found.append(part)
        else:
            moves = [move for _, some in found for move in some]
            if len({span for _, span in moves}) == 1:
                return first.func(*(pattern for pattern, _ in found)), moves
    return None


@dataclass(frozen=True)
class Run:
    """``pattern`` for the steps from ``low`` to ``high``. It covers ``before`` of the terms
    written before the dots and ``after`` of those behind them."""

    pattern: sp.Expr
    origin: sp.Expr
    low: sp.Expr
    high: sp.Expr
    falling: bool
    before: int
    after: int

    def over(self, variable: sp.Symbol) -> tuple[sp.Expr, tuple[sp.Expr, ...]]:
        """The general term and the limits of a sum or product."""
        term = self.pattern.xreplace({_STEP: variable - self.origin})
        return term, (variable, self.low + self.origin, self.high + self.origin)

    def written_out(self) -> list[sp.Expr]:
        """The terms, or none if their number is open or large."""
        count = self.high - self.low + 1
        if not count.is_Integer or count > MAX_ENTRIES:
            return []
        values = [self.pattern.xreplace({_STEP: self.low + step}) for step in range(count)]
        return values[::-1] if self.falling else values


def run(left: list[sp.Expr], right: list[sp.Expr], at: int) -> Run:
    """The run that dots between the terms ``left`` and ``right`` stand for."""
    unclear = unreadable(at, "it is not clear what these dots leave out", r"write \sum or \prod")
    found = _common(left[-1], right[0]) if left and right else None
    if not found or not found[1]:
        raise unclear
    pattern, ((origin, span), *_) = found

    def fitting(terms: list[sp.Expr], start: sp.Expr, step: int) -> int:
        count = 0
        while count < len(terms):
            if pattern.xreplace({_STEP: start + step * (count + 1)}) != terms[count]:
                break
            count += 1
        return count

    earlier, later = left[-2::-1], right[1:]
    slopes = [span.coeff(symbol) for symbol in span.free_symbols]
    falling = bool((span.coeff(SIZE) or max(slopes, default=span)) < 0)
    if falling and span.is_Integer and origin.free_symbols and is_whole(origin):
        raise unclear  # from i + 1 to i - 1 may go round the cycle
    step = -1 if falling else 1
    before, after = fitting(earlier, sp.S.Zero, -step), fitting(later, span, step)
    # A neighbour of the same form that is not one step away shows another rule, as in 1, 3, ...
    for count, terms, end in ((before, earlier, left[-1]), (after, later, right[0])):
        other = _common(end, terms[0]) if terms and not count else None
        if other and all(move.is_Integer for _, move in other[1]):
            raise unclear
    if is_whole(pattern) and not before and any(abs(slope) != 1 for slope in slopes):
        raise unclear  # 2 + ... + 2n
    ends = sp.Integer(-step * before), span + step * after
    low, high = ends[::-1] if falling else ends
    if not is_whole(origin):
        origin = 1 - low
    return Run(pattern, origin, low, high, falling, before + 1, after + 1)


def endless(terms: list[sp.Expr], at: int) -> Run:
    """The series that final dots stand for. Only a geometric one is clear, from three terms."""
    ratios = [later / earlier for earlier, later in pairwise(terms) if not later.is_Matrix][::-1]
    count = len(list(takewhile(lambda ratio: ratio == ratios[0], ratios)))
    if count < 2 or ratios[0].is_number:
        raise unreadable(at, "it is not clear what these dots leave out", r"write \sum")
    pattern = terms[-count - 1] * ratios[0] ** _STEP
    return Run(pattern, sp.S.One, sp.S.Zero, sp.oo, False, count + 1, 0)
