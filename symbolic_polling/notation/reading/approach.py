r"""Limits that are stated without ``\lim``: a → b, a ∼ b and a = b + o(c), each "as ρ ↑ 1"."""

from __future__ import annotations

import sympy as sp

from symbolic_polling.notation.reading.arithmetic import mentions
from symbolic_polling.notation.reading.arrays import scalar
from symbolic_polling.notation.reading.calculus import DIRECTIONS
from symbolic_polling.notation.reading.expressions import ExpressionReader
from symbolic_polling.notation.reading.limits import unreadable
from symbolic_polling.notation.reading.syntax import Chain, Side


def is_approach(item: Chain) -> bool:
    return len(item.signs) == 1 and item.signs[0].text in DIRECTIONS


def _has_remainder(side: Side) -> bool:
    letter, *rest = side[-1].factors
    return letter.text == "o" and letter.is_plain and len(rest) == 1 and rest[0].is_group("(")


class ApproachReader(ExpressionReader):
    def limits(self, chain: Chain, approach: Chain) -> list[tuple[sp.Expr, sp.Expr, int]]:
        """The two sides of an equation for each sign of the chain, with the sign's offset."""
        variable, *point = self.approach(approach)
        found, limited = [], False
        for before, sign, after in zip(chain.sides, chain.signs, chain.sides[1:], strict=False):
            remainder = _has_remainder(after)
            left = scalar(self.side(before), sign.at)
            terms = after[:-1] if remainder else after
            right = scalar(self.side(terms), sign.at) if terms else sp.S.Zero
            if sign.text == "=" and remainder and sign is chain.signs[-1]:
                order = self.inverse(self.inside(after[-1].factors[1]), sign.at)
                left, right = sp.Limit((left - right) * order, variable, *point), sp.S.Zero
            elif remainder or sign.text not in ("=", "~", "to") or (limited and sign.text != "="):
                raise unreadable(sign.at, "this sign is not read in a limit", r"write it with \lim")
            elif sign.text == "~":
                left = sp.Limit(left * self.inverse(right, sign.at), variable, *point)
                right = sp.S.One
            elif sign.text == "to":
                if mentions(right, variable):
                    cause = "the variable of the limit stands in its value"
                    raise unreadable(sign.at, cause, "put in its last value")
                left = sp.Limit(left, variable, *point)
            limited |= remainder or sign.text != "="
            found.append((left, right, sign.at))
        if not limited:
            cause = "it is not clear in what sense this holds in the limit"
            raise unreadable(approach.signs[0].at, cause, r"write it with \lim or \to")
        return found
