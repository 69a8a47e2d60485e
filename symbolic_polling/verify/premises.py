"""What an author may have taken for granted. A case that does not meet it refutes nothing.

In "a = b, λ₁ = λ₂", in "a = b ⇒ c = d" and after "Assume λ₁ = λ₂", a formula may be an assumption
as well as a claim. It is never used in a proof.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import sympy as sp

from symbolic_polling.algebra.nodes import SIZE, Named
from symbolic_polling.algebra.ranges import put
from symbolic_polling.notation.reader import Link, Vocabulary
from symbolic_polling.quantities.parameters import PARAMETERS, TIMER
from symbolic_polling.verify.cases import PLANS, SPECIAL, Cases
from symbolic_polling.verify.trials import Trial, Witness


def relation(link: Link) -> sp.Basic:
    sign = "==" if link.sign in ("=", ":=") else link.sign
    return sp.Rel(link.left, link.right, sign, evaluate=False)


def _is_given(side: sp.Basic) -> bool:
    if isinstance(side, Named):
        return side.signature in PARAMETERS or side.signature == TIMER
    return bool(side.is_Symbol and not side.is_integer)


def beside(links: Sequence[Link]) -> list[Link]:
    """The links after a comma that give a parameter a number, or the value of another."""
    start = next((n for n in range(1, len(links)) if links[n].left != links[n - 1].right), None)
    return [
        link
        for link in (links[start:] if start else ())
        if link.sign == "=" and _is_given(link.left)
        if link.right.is_number or _is_given(link.right)
    ]


def unmet(
    premises: Sequence[sp.Basic], witness: Witness, trial: Trial, words: Vocabulary
) -> sp.Basic | None:
    """A premise that is not seen to hold in the trial. One on letters foreign to it is left out."""
    for premise in premises:
        subject = premise.args[0]
        known = any(words.is_name(*name.signature) for name in subject.atoms(Named))
        known |= any(s == SIZE or not s.is_integer for s in subject.free_symbols)
        spare = [s for s in premise.free_symbols - {SIZE, *trial.values} if s.is_integer]
        if spare and not premise.has(Named):
            continue
        try:
            for queue in range(1, int(trial.case.system.size) + 1 if spare else 2):
                one = put(premise, dict.fromkeys(spare, sp.Integer(queue)))
                if not witness.met(one, trial.case, trial.values):
                    return premise
        except (ValueError, ArithmeticError, TypeError):
            if known:
                return premise
    return None


def special_case(kinds: Sequence[str], witness: Witness, cases: Cases, size: int) -> str | None:
    """The kind of model, named in the running text, in which the claim holds."""
    for chosen in () if cases.is_single else (*([kind] for kind in kinds), kinds):
        changes = {key: value for kind in chosen for key, value in SPECIAL[kind].items()}
        plans = [replace(plan, **changes) for plan in PLANS[:4]] if chosen else []
        if witness.holds_in([cases.case(n, p, size + p.extra) for n, p in enumerate(plans)]):
            return " and ".join(chosen)
    return None
