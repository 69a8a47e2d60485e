"""Small derivations over unspecified sequences, for the tests of the checker."""

import sympy as sp

from symbolic_polling.algebra.nodes import SIZE, Named, index
from symbolic_polling.algebra.ranges import over, phase
from symbolic_polling.proof.check import check
from symbolic_polling.proof.content import display
from symbolic_polling.proof.steps import Draft, Kind
from symbolic_polling.proof.universe import Universe

N = SIZE
i, j, k, n = map(index, "ijkn")
p = phase("p")
s, x = sp.symbols("s x", positive=True)


def a(*sub):
    return Named("a", sub)


def b(*sub):
    return Named("b", sub)


def f(argument):
    return Named("f", (), (), argument)


def share(queue):
    return Named(r"\hat{\rho}", queue)


def phases(queue):
    return Named("K", queue)


def total(term, variable=j, low=1, high=N):
    return sp.Sum(term, (variable, low, high))


def between(low, variable, high):
    return sp.Le(low, variable, evaluate=False), sp.Le(variable, high, evaluate=False)


_LETTERS = {
    "shares": share,
    "vectors": frozenset("uyz"),
    "matrices": frozenset("M"),
    "maps": {"F": 1, "G": 1, "S": 0},
    "constants": frozenset("z"),
}
_BOTH = (sp.S(1), sp.S(2))
EVERY_N = Universe(
    size=N, total=lambda term: over(lambda q: term((q,)), 1, N), types=(((j,), ()),), **_LETTERS
)
TWO_QUEUES = Universe(
    size=sp.S(2),
    keys=_BOTH,
    total=lambda term: sum(term((q,)) for q in _BOTH),
    types=tuple(((q,), ()) for q in _BOTH),
    **_LETTERS,
)


def step(label, kind, *formulas, proof=(), **more):
    working = (display(*proof),) if proof else ()
    return Draft(label, kind, label, "", (display(*formulas),), working, **more)


def definition(*formulas, label="definition"):
    return step(label, Kind.DEFINITION, *formulas)


def lemma(*formulas, label="lemma", **more):
    return step(label, Kind.LEMMA, *formulas, **more)


def verdict(*drafts, universe=EVERY_N):
    """The verdict on the last draft."""
    return check(drafts, universe)[-1].verdict
