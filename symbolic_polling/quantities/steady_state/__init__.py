"""Moments of the steady state at any load below 1, and the measures that are made of them."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from functools import cached_property
from typing import Any, ClassVar

import sympy as sp

from symbolic_polling.algebra.compact import compact
from symbolic_polling.algebra.nodes import SIZE, Expectation, Named
from symbolic_polling.algebra.ranges import is_index, over
from symbolic_polling.algebra.special import Inexact
from symbolic_polling.errors import NoResultError, NotationError, PollingWarning
from symbolic_polling.model import names
from symbolic_polling.model.distributions import Moments
from symbolic_polling.model.system import System
from symbolic_polling.notation.printing import plain
from symbolic_polling.polling.exact import conservation
from symbolic_polling.polling.exact.analysis import Analysis, analysis_of
from symbolic_polling.polling.exact.inputs import require_stable
from symbolic_polling.polling.exact.mean_waits import mean_waits
from symbolic_polling.polling.exact.questions import OfCustomer, Question
from symbolic_polling.quantities.family import Family, Signature
from symbolic_polling.quantities.heavy_traffic import WAIT, branches
from symbolic_polling.quantities.steady_state import variables as steady
from symbolic_polling.quantities.steady_state.questions import Reader, whole_powers

_UNFAIRNESS, _ERROR = r"\mathcal{F}", r"\Delta"
_MEASURES: dict[Signature, str] = {
    (_UNFAIRNESS, 0, 0): "the largest relative difference between two queues' mean waits",
    (_UNFAIRNESS, 1, 0): "unfairness: between the queues (queue) or the customers (SQF)",
    (_ERROR, 1, 0): "the relative error of the heavy-traffic approximation of a mean wait",
}


def _size(value: sp.Expr) -> sp.Expr:
    return value if value.is_Rational else value.evalf(50)


def all_at_once(asked: sp.Basic, system: System) -> Any:
    """The array of floats for E[W_i] with a free index, where `mean_waits` gives it."""
    indices = asked.free_symbols
    if len(indices) == 1 and is_index(*indices) and asked == Expectation(steady.wait(*indices)):
        return mean_waits(system)
    return None


class SteadyState(Family):
    names: ClassVar[Mapping[Signature, str]] = {**steady.VARIABLES, **_MEASURES}
    variables = frozenset(steady.VARIABLES)

    @classmethod
    def serves(cls, system: System) -> bool:
        return branches(system)

    @cached_property
    def _analysis(self) -> Analysis:
        return analysis_of(self.system)

    @cached_property
    def _reader(self) -> Reader:
        return Reader(self.resolver, self._analysis.timeline)

    def moment(self, powers: Mapping[Named, sp.Expr]) -> sp.Expr | None:
        own = [variable.signature in self.variables for variable in powers]
        if not any(own) or not all(o or v.head == "B" for o, v in zip(own, powers, strict=True)):
            return None
        if self.system.is_general:
            return self._for_every_size(whole_powers(powers))
        question = self._reader.question(whole_powers(powers))
        if isinstance(question, conservation.WaitingWork) and self._is_better_folded:
            queues = [sp.Integer(queue) for queue in self._analysis.timeline.visits]
            return conservation.folded_law(
                lambda term: sp.Add(*map(term, queues)), lambda i: Expectation(steady.work_left(i))
            )
        return self._answer(question)

    @property
    def _is_better_folded(self) -> bool:
        """Whether the conservation law would be long over one denominator. It divides by r."""
        if len(self.system.route) > len(self.system.queues):
            return False  # the folded law has one visit to each queue
        symbolic = self.system.total_load.free_symbols and not self.resolver.numeric
        return bool(symbolic) and not self.resolver.unfold(names.TOTAL_SWITCHOVER).is_zero

    def _answer(self, question: Question) -> sp.Expr:
        analysis = self._analysis
        value = analysis.numeric(question) if self.resolver.numeric else analysis.exact(question)
        if self.system.parameters:
            self.resolver.require(self.system.total_load < 1)
            self.resolver.require(*(chance <= 1 for chance in self.system.chances))
        if symbols := value.free_symbols:
            self._note_conditions(symbols, question.degree)
        return value

    def _note_conditions(self, symbols: set[sp.Symbol], degree: int) -> None:
        missing = []
        for distribution in self.system.distributions():
            if isinstance(distribution, Moments):
                orders = {str(s): distribution.open_order(str(s)) for s in symbols}
                missing += [
                    name for name, order in orders.items() if order and distribution.moments
                ]
                if any(orders.values()) or distribution.symbols() & symbols:
                    highest = max((order or 0 for order in orders.values()), default=0)
                    self.resolver.require(*distribution.conditions(highest))
            elif distribution.symbols() & symbols:
                self.resolver.require(*distribution.conditions(degree))
        if missing and len(missing) == len(symbols):
            warnings.warn(
                "the moments given do not determine this result: it depends on "
                f"{', '.join(sorted(missing))}; add them to the model for a number",
                PollingWarning,
                stacklevel=2,
            )

    def _for_every_size(self, powers: Mapping[Named, int]) -> sp.Expr:
        if self.system.load is not None:
            require_stable(self.system)
        variable, *others = powers
        mean = None if others or powers[variable] > 1 else self._mean_for_every_size(variable)
        if mean is None:
            raise NoResultError(
                "this moment has no closed form that holds for every N",
                "fix the number of queues, as with --queues 3, or ask for E[V] = Σ ρ_i E[W_i]",
            )
        self.resolver.require(names.LOAD < 1)
        return mean

    def _mean_for_every_size(self, variable: Named) -> sp.Expr | None:
        cycle, discipline = conservation.MEAN_CYCLE, self.system.common_discipline

        def left(i: sp.Expr) -> sp.Expr:
            return names.load(i) * conservation.mean_stretch(discipline, i, completion=True)

        if variable == steady.WAITING_WORK:
            return conservation.folded_law(lambda term: over(term, 1, SIZE), left)
        if variable.head in ("C", "C^*"):
            return cycle
        if len(variable.sub) != 1:
            return None
        (i,) = variable.sub
        if variable.order:
            phase, phases = variable.order[0], discipline.phases
            gated_here = discipline.gate(i) and discipline.gate_at is None
            known = phases and phase.is_Integer and 1 <= phase <= phases
            return names.rate(i) * cycle if variable.head == "X" and gated_here and known else None
        if variable.head in ("X", "Y"):
            return names.rate(i) * conservation.mean_stretch(discipline, i, variable.head == "Y")
        return {
            "V": names.load(i) * cycle,
            "I": (1 - names.load(i)) * cycle,
            "M": left(i),
            steady.BUSY: names.service(i) / (1 - names.load(i)),
        }.get(variable.head)

    def name(self, node: Named) -> sp.Basic | None:
        if node.signature not in _MEASURES or node.arguments:
            return None
        if self.system.is_general:
            cause = f"{plain(node)} has no closed form that holds for every N"
            raise NoResultError(cause, "fix the number of queues, as with --queues 3")
        if node.head == _ERROR:
            exact = self._answer(self._reader.question({steady.wait(node.sub[0]): 1}))
            limit = Expectation(Named(WAIT, node.sub))
            error = self.resolver.unfold(limit / (1 - names.LOAD)) / exact - 1
            if error.free_symbols:
                return sp.Abs(compact(error), evaluate=False)
            return -error if _size(error) < 0 else error
        kind = str(node.sub[0]).lower() if node.sub else "queue"
        if kind not in ("queue", "sqf"):
            remedy = r"write \mathcal{F}_{queue} or \mathcal{F}_{SQF}"
            raise NotationError(f"{plain(node)} is no measure of unfairness", remedy)
        return self._between_queues() if kind == "queue" else self._between_customers()

    def _between_queues(self) -> sp.Expr:
        """The largest |E[W_i]/E[W_j] - 1|."""
        queues = range(1, len(self.system.queues) + 1)
        waits = [self._answer(self._reader.question({steady.wait(i): 1})) for i in queues]
        waits = list(dict.fromkeys(waits))
        if len(waits) == 1:
            return sp.S.Zero
        if any(wait.free_symbols for wait in waits):
            return sp.Max(*waits, evaluate=False) / sp.Min(*waits, evaluate=False) - 1
        longest, shortest = max(waits, key=_size), min(waits, key=_size)
        if not all(isinstance(wait, Inexact) for wait in waits):
            return longest / shortest - 1
        # Within their errors, other queues may be the extreme ones.
        ratio = longest.args[0] / shortest.args[0]
        return Inexact(ratio - 1, 2.01 * ratio * max(w.args[1] / w.args[0] for w in waits))

    def _between_customers(self) -> sp.Expr:
        """The variance of W - B E[W]/E[B] for an arbitrary customer."""
        everyone = tuple(range(len(self.system.classes)))

        def moment(wait: int, service: int) -> sp.Expr:
            return self._answer(OfCustomer(everyone, wait=wait, service=service))

        square, slowdown = moment(2, 0), moment(1, 0) / moment(0, 1)
        return square - 2 * slowdown * moment(1, 1) + slowdown**2 * moment(0, 2)
