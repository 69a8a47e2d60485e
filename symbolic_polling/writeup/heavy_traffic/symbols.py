"""The names that the heavy-traffic derivation introduces. A superscript (k) is a step."""

from __future__ import annotations

from typing import Any

import sympy as sp

from symbolic_polling.algebra.nodes import Dot, Named, Transpose, index
from symbolic_polling.algebra.ranges import phase
from symbolic_polling.model.values import parameter
from symbolic_polling.proof.tensors import POINT

i, j, k = index("i"), index("j"), index("k")
p = phase("p")
s, t, x, n = map(parameter, "stxn")

VECTORS, MATRICES = frozenset("ahtuvwxyzZ"), frozenset("MP")
MAPS = {"F": 1, "G": 1, "f": 1, "S": 0, "g": 0}
CONSTANTS = frozenset(["b", "r", "B", "R", "K", "c", "u", "x", "y", "z"])


def _hatted(head: str, hat: bool) -> str:
    return rf"\hat{{{head}}}" if hat else head


def bold(letter: str, step: Any = (), hat: bool = False) -> Named:
    return Named(_hatted(rf"\mathbf{{{letter}}}", hat), (), step)


def function(letter: str, step: Any = (), hat: bool = False) -> Named:
    return Named(_hatted(letter, hat), (), step)


def component(letter: str, kind: Any = (), step: Any = ()) -> Named:
    """A component of a generating function, at z."""
    return Named(letter, kind, step, POINT)


def row(vector: sp.Expr, *factors: sp.Expr) -> sp.Expr:
    """The product of a vector, as a row, with what follows it."""
    return Dot(Transpose(vector), *factors) if factors else Transpose(vector)


WORK, ANY, ARRIVALS, TOTAL_WORK = bold("y"), bold("x"), bold("a"), Named("c")
RIGHT, LEFT = bold("w", hat=True), bold("v", hat=True)
SLOPE = Named(r"\xi'", (), (), 1)
GAMMA, CYCLE = Named(r"\tilde{\Gamma}"), Named(r"\tilde{C}")


def fluid(step: Any) -> Named:
    return bold("u", step)


def state(step: Any) -> Named:
    return Named(r"\tilde{\mathbf{Z}}", (), step)


def before(key: Any) -> Named:
    return Named(r"\phi", key)


def after(key: Any) -> Named:
    return Named(r"\psi", key)


def wait(key: Any = ()) -> Named:
    return Named(r"\tilde{W}", key)


def wait_lst(key: Any) -> Named:
    return Named(r"\tilde{W}^*", key, (), s)
