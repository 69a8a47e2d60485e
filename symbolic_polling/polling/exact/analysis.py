"""Answers to questions about the steady state, each by a route that suits the model's size."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cache, lru_cache
from typing import Any

import flint
import sympy as sp

from symbolic_polling.algebra.domains import Balls, Rationals
from symbolic_polling.algebra.special import Inexact
from symbolic_polling.errors import NoResultError
from symbolic_polling.model.system import System
from symbolic_polling.polling.cycle import cycle_of
from symbolic_polling.polling.exact import size
from symbolic_polling.polling.exact.covariance import Covariances
from symbolic_polling.polling.exact.descendants import Descendants
from symbolic_polling.polling.exact.engine import Engine
from symbolic_polling.polling.exact.inputs import Inputs, Symbolic, require_stable
from symbolic_polling.polling.exact.questions import OfCustomer, OfNumbers, Question
from symbolic_polling.polling.timeline import Timeline

_DIGITS, _DIGITS_OF_DOUBLES = 30, 14
_QUICK_SECONDS = 0.5
_WORST_ERROR = 1e-3


def _inexact(ball: Any, digits: int) -> sp.Expr:
    """The ball as a value and its error, of which at most so many digits are vouched for."""
    if ball.is_zero():
        return sp.S.Zero

    def number(exact: Any, length: int) -> sp.Float:
        mantissa, exponent = map(int, exact.man_exp())
        return sp.Float(sp.Integer(mantissa) * sp.Integer(2) ** exponent, length)

    value = number(ball.mid(), _DIGITS + 5)
    return Inexact(value, number(ball.rad(), 15) + abs(value).evalf(15) / 10**digits)


class Analysis:
    """The steady state of a model with a fixed number of queues. Solved equations are kept."""

    def __init__(self, system: System) -> None:
        require_stable(system)
        self.system = system
        self.timeline = Timeline(cycle_of(system))
        self._inputs = cache(lambda degree: Inputs(system, degree))
        self._engines: dict[tuple[type[Engine], int, int], Engine] = {}
        self._exact: dict[int, tuple[Engine, Callable[[Any], sp.Expr], Symbolic | None]] = {}

    def _check_order(self, question: Question) -> None:
        one_pass = size.series_seconds(self.timeline, question.degree, question.variables)
        if question.degree > size.MAX_ORDER + 1 or one_pass > size.MAX_SECONDS / 10:
            remedy = f"ask for fewer random variables, or a lower order (at most {size.MAX_ORDER})"
            raise NoResultError("this moment is too large a job", remedy)

    def exact_engine(
        self, degree: int, solves: bool = True, copies: float = 1
    ) -> tuple[Engine, Callable[..., Any]]:
        """The engine in exact arithmetic, and what turns its coefficients into expressions.
        The result will be about ``copies`` times as long as a moment of one class."""
        if not self.timeline.plain:
            size.require_small_means(self.timeline, self._inputs(1))
        if degree not in self._exact:
            if self._inputs(degree).is_rational:
                engine = Engine(self.timeline, self._inputs(degree), Rationals())
                self._exact[degree] = engine, Rationals().expression, None
            else:
                size.require_few_symbols(self._inputs(degree))
                inputs = Symbolic(self.system, degree)
                if solves:
                    self._require_small(degree, inputs, copies)
                engine = Engine(self.timeline, inputs, inputs.domain)
                self._exact[degree] = engine, inputs.expression, inputs
        engine, expression, symbolic = self._exact[degree]
        if solves:
            self._require_small(degree, symbolic, copies)
        return engine, expression

    def _require_small(self, degree: int, inputs: Symbolic | None, copies: float) -> None:
        count = size.unknowns(self.timeline, degree)
        equations = f"{count:,} equation{'s' * (count > 1)}"
        seconds, terms = size.equations_seconds(self.timeline, degree), 0.0
        if inputs is not None and seconds <= size.MAX_SECONDS:
            seconds, terms = size.closed_form(self.timeline, inputs)
            terms *= copies
        if seconds <= size.MAX_SECONDS and terms <= size.MAX_TERMS:
            return
        remedy = "use --numeric"
        if inputs is not None:
            inputs.require_finite(inputs.symbols)
            remedy = (
                "give symbols values with --set, and use --numeric" if inputs.symbols else remedy
            )
        cause = f"an exact result needs {equations}, which is too large a job"
        if terms > size.MAX_TERMS:
            cause = f"the closed form would have about 10^{round(math.log10(terms))} terms"
        raise NoResultError(cause, remedy)

    def exact(self, question: Question) -> sp.Expr:
        """A rational number, or a closed form."""
        self._check_order(question)
        copies: float = question.variables if isinstance(question, OfNumbers) else 1
        if isinstance(question, OfCustomer) and len(question.classes) > 1:
            copies = 1.25 * len(question.classes)
        engine, expression = self.exact_engine(question.degree, question.solves, copies)
        return expression(question(engine))

    def numeric(self, question: Question, route: type[Engine] | None = None) -> sp.Expr:
        """A value with its error. ``route`` is `Engine` for the moment equations, `Covariances`
        or `Descendants`."""
        self._check_order(question)
        inputs = self._inputs(question.degree)
        if inputs.symbols:
            return self._despite_symbols(question, inputs)
        if not self.timeline.plain:
            size.require_small_means(self.timeline, inputs)
        idle = sp.N(1 - self.system.total_load, 20, maxn=2000)
        route = route or self._route(question, float(idle))
        bits = 192 + 64 * math.ceil(-float(sp.log(idle, 2)) * (question.degree + 1) / 64)
        for _ in range(4):
            with flint.ctx.workprec(bits):
                key = route, question.degree, bits
                if key not in self._engines:
                    self._engines[key] = route(self.timeline, inputs, Balls())
                ball = question(self._engines[key])
                vanishes = ball.abs_upper() < flint.arb(2) ** (-bits // 2)
                if route is not Engine or vanishes or ball.rel_accuracy_bits() > _DIGITS * 10 / 3:
                    break
            bits *= 3
        if not (vanishes or ball.rad() < abs(ball.mid()) * _WORST_ERROR):
            raise NoResultError(
                "too many digits cancel in floating point", "leave --numeric out, or lower the load"
            )
        return _inexact(ball, _DIGITS if route is Engine else _DIGITS_OF_DOUBLES)

    def _despite_symbols(self, question: Question, inputs: Inputs) -> sp.Expr:
        """A number, if the result happens to need none of the model's symbols."""
        timeline, degree = self.timeline, question.degree
        symbols = inputs.symbols
        quick = not question.solves or (
            size.equations_seconds(timeline, degree) < _QUICK_SECONDS
            and not self.system.total_load.free_symbols
            and size.closed_form(timeline, Symbolic(self.system, degree))[0] < 10 * _QUICK_SECONDS
        )
        if quick:
            value = self.exact(question)
            if not (symbols := value.free_symbols):
                return value
        inputs.require_finite(symbols)
        names = sorted(map(str, symbols))
        listed = ", ".join(names[:6]) + (", ..." if len(names) > 6 else "")
        raise NoResultError(
            f"the model does not determine this moment: it depends on {listed}",
            "give values in the model or with --set, or leave --numeric out for a formula",
        )

    def _route(self, question: Question, idle: float) -> type[Engine]:
        timeline, degree = self.timeline, question.degree
        direct = size.equations_seconds(timeline, degree)
        if not question.solves or direct <= _QUICK_SECONDS:
            return Engine
        stretches = len(timeline.groups) + len(list(timeline.timed()))
        if degree == 2 and timeline.plain and stretches <= size.MAX_LYAPUNOV:
            return Covariances
        summed = 2 * size.descendants_seconds(timeline, degree, question.variables, idle)
        if min(direct, summed) > size.MAX_SECONDS:
            raise NoResultError(
                f"a moment of this order is too large a job for {len(self.system.queues)} queues "
                "at this load",
                "ask for a lower moment, lower the load, or ask for the heavy-traffic limit",
            )
        return Engine if direct <= summed else Descendants


@lru_cache(maxsize=4)
def analysis_of(system: System) -> Analysis:
    return Analysis(system)
