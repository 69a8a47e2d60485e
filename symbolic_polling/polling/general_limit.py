"""The heavy-traffic limit for every N.

The eigenvectors are candidates until `GeneralLimit.check` has proved them; no value is given out
before that. The derivation that `derive` writes proves the same once more, step by step.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cache, cached_property

import sympy as sp

from symbolic_polling.algebra.calculus import along, derivative
from symbolic_polling.algebra.cases import indicated, indicator
from symbolic_polling.algebra.nodes import SIZE, Named, index
from symbolic_polling.algebra.ranges import over, put, relettered, written_out
from symbolic_polling.algebra.rational import expand, factor
from symbolic_polling.algebra.sums import Setting, vanishes
from symbolic_polling.errors import NoResultError
from symbolic_polling.model import names
from symbolic_polling.model.disciplines import Discipline
from symbolic_polling.polling.general import ONE, GeneralSteps, J, K, P
from symbolic_polling.polling.limit import DELTA, RESIDUAL, Amount, Turn
from symbolic_polling.polling.steps import at_origin

_I, _LOAD = index("i"), sp.Dummy("rho")


def share(j: sp.Expr) -> Named:
    return names.load(j, hat=True)


def is_zero_for_all(expr: sp.Expr) -> bool:
    """Whether ``expr`` vanishes for every N ≥ 2, with its indices anywhere in their ranges."""
    indices = tuple(x for x in (_I, J, K) if expr.has_free(x))
    given = (sp.Le(P, Named("K", J)),) if expr.has_free(P) else ()
    return vanishes(indicated(expr), Setting(indices, given, 2, share))


def tidy(expr: sp.Expr, own: sp.Symbol = _I) -> sp.Expr:
    """A short form of a function of the loads and of one queue. The forms tried come from three
    queues, and one is taken only if it is proved equal for every N."""

    def instance(phases: int) -> sp.Expr:
        small = written_out(put(indicated(expr), {SIZE: sp.S(3), own: sp.S(2)}))
        counts = {Named("K", n): sp.S(phases if n == 2 else 1) for n in (1, 2, 3)}
        return written_out(small.xreplace(counts)).xreplace({share(3): 1 - share(1) - share(2)})

    small = instance(1)
    if any(name.head == "K" for name in expr.atoms(Named)):
        small += (instance(2) - small) * (Named("K", 2) - 1)
    small = expand(small)
    back = {
        name: Named(name.head, own, name.order) for name in small.atoms(Named) if name.sub == (2,)
    }
    guess = small.xreplace(back | {share(1): over(share, 1, own - 1)})
    guess = guess if guess.is_Add else factor(guess)
    local = all(name in back or name == share(1) for name in small.atoms(Named))
    return guess if local and is_zero_for_all(guess - expr) else expr


class GeneralLimit:
    def __init__(self, discipline: Discipline) -> None:
        self.steps = GeneralSteps(discipline)

    def _known(self, expr: sp.Expr) -> sp.Expr:
        """With moments for transforms at 0, and each rate in terms of ρ, ρ̂ⱼ and bⱼ."""
        expr = at_origin(expr, [self.steps.serve(K)])
        return expr.replace(
            lambda n: isinstance(n, Named) and n.head in (r"\lambda", r"\hat{\lambda}"),
            lambda n: (1 if "hat" in n.head else _LOAD) * share(*n.sub) / names.service(*n.sub),
        )

    def _along(self, function: sp.Expr, direction: Callable[..., sp.Expr], order: int) -> sp.Expr:
        """A derivative of a generating function of step k at z = 1."""
        function = relettered(indicated(function), frozenset({_I, J, K}))
        slopes = {z: direction(*(*z.sub, ONE)[:2]) for z in function.atoms(Named) if z.head == "z"}
        value = along(function, slopes, order)
        return self._known(value.replace(sp.Sum, lambda f, *r: sp.Sum(f, *r) if f else f))

    def count(self, k: sp.Expr, j: sp.Expr, p: sp.Expr) -> sp.Expr:
        """The left eigenvector before step k, for a cycle of length 1."""
        return self._known(names.rate(j, hat=True)) * indicated(self.steps.age(k, j, p))

    @staticmethod
    def work(j: sp.Expr, p: sp.Expr) -> sp.Expr:
        """The right eigenvector."""
        return names.service(j)

    def _against_left(self, order: int, direction: Callable[..., sp.Expr]) -> sp.Expr:
        return self.steps.total(
            lambda j, p: (
                self.count(K, j, p) * self._along(self.steps.image(K, j, p), direction, order)
            )
        )

    @cached_property
    def _proved(self) -> bool:
        claims = []
        for p in self.steps.every_phase:

            def unit(j: sp.Expr, q: sp.Expr, p: sp.Expr = p) -> sp.Expr:
                return indicator(sp.Eq(j, J) & sp.Eq(q, p))

            claims += [
                self._along(self.steps.image(K, J, p), self.work, 1) - self.work(J, p),
                self._against_left(1, unit) - self.count(K + 1, J, p),
                self.count(SIZE + 1, J, p) - self.count(ONE, J, p),
            ]
        return all(is_zero_for_all(claim.xreplace({_LOAD: ONE})) for claim in claims)

    def check(self) -> None:
        if not self._proved:
            raise NoResultError("no eigenvector is proved for every N", "fix the number of queues")

    def _over_steps(self, term: sp.Expr) -> sp.Expr:
        self.check()
        local = tidy(term.xreplace({_LOAD: ONE}), K)
        return over(lambda k: put(local, {K: k}), 1, SIZE)

    def _ratio(self, total: sp.Expr, expected: sp.Expr) -> sp.Expr:
        return tidy(total / expected)

    @cached_property
    def _length(self) -> sp.Expr:
        """u M′ y, which is the length of the cycle."""
        return tidy(self._over_steps(derivative(self._against_left(1, self.work), _LOAD)))

    @cached_property
    def total_mean(self) -> sp.Expr:
        constant, rest = (self.steps.count(J) * names.service(J)).as_coeff_Mul()
        return constant * over(lambda j: put(rest, {J: j}), 1, SIZE)

    @cached_property
    def delta(self) -> sp.Expr:
        direct = tidy(
            self.steps.total(lambda j, p: self.count(ONE, j, p) * self.work(j, p)) / self._length
        )
        # By Little's law the work is also the mean content of the queues, which reads better.
        turn = self.turn(_I)
        folded = (
            over(lambda j: share(j) * put(turn.before[0] + turn.after[0], {_I: j}), 1, SIZE) / 2
        )
        return direct if direct.is_number or not is_zero_for_all(folded - direct) else folded

    @cached_property
    def _bend(self) -> sp.Expr:
        """u · D²f[y, y], in units of Σ λ̂ⱼ bⱼ⁽²⁾."""
        residual = over(lambda j: self._known(names.rate(j, True)) * names.service(j, 2), 1, SIZE)
        return self._ratio(self._over_steps(self._against_left(2, self.work)), residual)

    @property
    def spread(self) -> sp.Expr:
        return self._bend * RESIDUAL / (2 * DELTA * self._length * self.total_mean)

    @cached_property
    def rate(self) -> sp.Expr:
        inflow = self._over_steps(self._along(self.steps.immigration(K), self.work, 1))
        inflow = self._ratio(inflow, over(names.switchover, 1, SIZE))
        return inflow / (self.spread * self.total_mean)

    def _held(self, k: sp.Expr, j: sp.Expr, p: sp.Expr | None) -> sp.Expr:
        self.check()
        if p is not None:
            if not self.steps.has_phase(j, p):
                raise NoResultError(f"a queue need not have a phase {p}", "leave the phase out")
            return indicated(self.steps.age(k, j, p)) / self._length
        later = (self.steps.count(j) - 1) * self.steps.age(k, j, sp.S(2))
        behind = self.steps.age(k, j, sp.S.Zero) if self.steps.holds else 0
        return indicated(self.steps.age(k, j, ONE) + later + behind) / self._length

    @cached_property
    def _turn(self) -> tuple[sp.Expr, sp.Expr]:
        return tidy(self._held(_I, _I, None)), tidy(self._held(_I + 1, _I, None))

    def turn(self, key: sp.Expr) -> Turn:
        before, after = (relettered(put(part, {_I: key})) for part in self._turn)
        return Turn((before,), (after,))

    def content(self, queue: sp.Expr, key: sp.Expr, phase: sp.Expr | None, end: bool) -> Amount:
        if queue == key and phase is None:
            return self.turn(key).after if end else self.turn(key).before
        return (self._held(queue + int(end), key, phase),)

    @cached_property
    def visit(self) -> sp.Expr:
        """The share of the cycle that step k takes."""
        self.check()
        time = self._known(self.steps.mean_cost(K)).xreplace({_LOAD: ONE})
        total = self.steps.total(
            lambda j, p: (
                self.count(K, j, p) * indicated(self.steps.fate(K, j, p, time, lambda q: sp.S.Zero))
            )
        )
        return tidy(total / self._length, K)

    def duration(self, queue: sp.Expr, part: str) -> Amount:
        visit = put(self.visit, {K: queue})
        cycle = tidy(self._over_steps(self.visit))
        return ({"V": visit, "I": cycle - visit}.get(part, cycle),)

    def right(self, number: sp.Expr) -> sp.Expr:
        self.check()
        return self.work(*self.steps.type_of(number)) / self.total_mean

    def left(self, number: sp.Expr) -> sp.Expr:
        j, p = self.steps.type_of(number)
        return names.rate(j, True) * self._held(ONE, j, p) * self.total_mean / DELTA


@cache
def limit_for_all(discipline: Discipline) -> GeneralLimit:
    return GeneralLimit(discipline)
