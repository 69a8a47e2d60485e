"""The steps of the steady-state derivation that go from the transforms to the moments."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import partial

import sympy as sp

from symbolic_polling.algebra.nodes import Expectation, Named
from symbolic_polling.algebra.rational import Fraction
from symbolic_polling.model import names
from symbolic_polling.polling.exact import size
from symbolic_polling.polling.exact.analysis import analysis_of
from symbolic_polling.polling.exact.conservation import WaitingWork
from symbolic_polling.polling.exact.descendants import Descendants
from symbolic_polling.polling.exact.questions import OfCustomer
from symbolic_polling.proof.content import Block, Formula, computed, display, text
from symbolic_polling.proof.steps import Draft, Kind, Outcome, Verdict
from symbolic_polling.quantities.steady_state import variables as steady
from symbolic_polling.writeup.steady_state import law
from symbolic_polling.writeup.steady_state.moments import Moments, outcome
from symbolic_polling.writeup.steady_state.series import Expansion
from symbolic_polling.writeup.steady_state.setting import EPSILON, Setting
from symbolic_polling.writeup.steady_state.transforms import CLOCKS, Transforms

_SECTION = "Moments"
_QUICK_SECONDS = 3

Wanted = dict[Expectation, Callable[[Expansion], Fraction]]


class Results:
    """``shown`` collects the formulas as they are displayed, and the checks read it."""

    def __init__(self, setting: Setting, transforms: Transforms, earlier: Sequence[Draft]) -> None:
        self.setting, self.transforms = setting, transforms
        context = [formula for draft in earlier for formula in draft.formulas]
        self.moments = Moments(setting, transforms, context)
        self.functional = next(d for d in earlier if d.label == "functional-equation").formulas[0]
        self.shown: list[Formula] = []
        self.waits: Wanted = {
            Expectation(steady.wait(key)): partial(
                Expansion.moment, transform=Named("W^*", key), order=1
            )
            for key in transforms.keys
        }

    def drafts(self) -> Iterator[Draft]:
        solved = self.moments.can_be_solved
        yield self._equations()
        yield self._in_covariances()
        if solved:
            yield self._solution()
            yield from self._mean_waits()
        yield self._work_left()
        queues = self.setting.queues
        decomposition = law.decomposition(
            self.setting.system,
            lambda term: sp.Add(*map(term, queues)),
            [law.second_switchover_moment(queues)],
        )
        self.shown += decomposition.formulas
        yield decomposition
        yield self._conservation(solved)

    def _displayed(self, formulas: Sequence[Formula], label: str = "") -> list[Block]:
        """The formulas, and then the parts that they were the first to need."""
        parts = self.moments.parts.definitions()
        self.shown += [*formulas, *parts]
        blocks: list[Block] = [display(*formulas, label=label)]
        return blocks + ([text("with the parts"), display(*parts)] if parts else [])

    def _equations(self) -> Draft:
        moments = self.moments
        means, matrix, source = moments.coefficients()
        unsolved = "" if moments.can_be_solved else " The solution is too long to print."
        statement = (
            text(
                """Those who still wait have had no influence on the server. Given the past, a
                buffer holds the Poisson arrivals of one stretch of time, so $P_1$ depends
                only on"""
            ),
            display(*moments.stretches),
            text(
                r"""Up to the second order, $\log P_1 = -\sum_j t_j y_j + \frac{1}{2} \sum_{j,k}
                c_{j,k} y_j y_k$, where $t_j$ and $c_{j,k} = c_{k,j}$ are the means and the
                covariances of the stretches. The covariances satisfy"""
            ),
            display(moments.equation, label="eq:lyapunov"),
            text(rf"Every $\kappa_{{j,k}}$ not listed is 0.{unsolved} The coefficients are"),
            *self._displayed([*means, *matrix, *source]),
        )
        return Draft(
            "equations",
            Kind.LEMMA,
            "The moment equations",
            _SECTION,
            statement,
            proof=(text("Expand both sides of [[eq:functional]] about 1, and compare terms."),),
            checks=(partial(moments.check_equations, self.functional, list(self.shown)),),
        )

    def _in_covariances(self) -> Draft:
        wanted = dict(self.waits)
        for head, time in CLOCKS.items():
            transform = partial(Expansion.moment, transform=Named(head, 1), order=2)
            wanted[Expectation(Named(time, 1) ** 2)] = transform
        formulas = self.moments.in_covariances(self.shown, wanted)
        return Draft(
            "moments",
            Kind.THEOREM,
            "Moments from the covariances",
            _SECTION,
            (text("In terms of the covariances of [[equations]],"), *self._displayed(formulas)),
            proof=(text("Expand [[waiting-time]] and [[cycle-times]] about $s = 0$."),),
            checks=(
                partial(self.moments.check_moments, list(self.shown), formulas, wanted, False),
            ),
        )

    def _solution(self) -> Draft:
        blocks = self._displayed(self.moments.solution(), "eq:solution")
        return Draft(
            "solution",
            Kind.LEMMA,
            "Their solution",
            _SECTION,
            (text("The equations [[eq:lyapunov]] have the solution"), *blocks),
            proof=(text("Substitute it. The determinant of the equations is not zero."),),
            checks=(partial(self.moments.check_solution, list(self.shown)),),
        )

    def _mean_waits(self) -> Iterator[Draft]:
        moments, system = self.moments, self.setting.system
        formulas = []
        for c, name in enumerate(self.waits):
            value = moments.mean_wait(c)
            rounded = [sp.Float(value, 8)] if value.is_Rational and not value.is_Integer else []
            formulas.append(computed(name, value, *rounded))
        blocks = self._displayed(formulas, "eq:mean-waits")
        yield Draft(
            "mean-waits",
            Kind.THEOREM,
            "Mean waiting times",
            _SECTION,
            (text("The mean waiting times are"), *blocks),
            proof=(text("Put [[solution]] into [[moments]]."),),
            checks=(partial(moments.check_moments, list(self.shown), formulas, self.waits, True),),
        )
        if not self.setting.switches:
            yield self._limit(formulas)
        elif not moments.symbols:
            seconds = size.descendants_seconds(
                self.setting.timeline, 2, 1, float(1 - system.total_load)
            )
            if seconds < _QUICK_SECONDS:
                yield self._descendants(formulas)

    def _limit(self, waits: Sequence[Formula]) -> Draft:
        found = self.moments.expansion(self.shown, solved=True)
        field = found.field
        limits = [field.substituted(found.number(f.terms[1]), EPSILON, field.zero) for f in waits]
        formulas = [
            computed(
                sp.Limit(wait.terms[0], EPSILON, 0),
                self.moments.parts.shortened(field.expression(x)),
            )
            for wait, x in zip(waits, limits, strict=True)
        ]
        blocks, shown = self._displayed(formulas), list(self.shown)

        def agree() -> Outcome:
            number = self.moments.expansion(shown, solved=True).number
            pairs = zip(formulas, limits, strict=True)
            gaps = ((formula.terms[0], number(formula.terms[1]) - x) for formula, x in pairs)
            return outcome(gaps, "these are the values of the fractions at ε = 0")

        return Draft(
            "no-switchover",
            Kind.COROLLARY,
            "Without switch-over times",
            _SECTION,
            (text("The mean waiting times of the model itself are"), *blocks),
            proof=(text(r"Put $\varepsilon = 0$ into [[mean-waits]], in lowest terms."),),
            checks=(agree,),
        )

    def _descendants(self, waits: Sequence[Formula]) -> Draft:
        shown = list(self.shown)

        def agree() -> Outcome:
            analysis, found = analysis_of(self.setting.system), self.moments.expansion(shown, True)
            worst = 0.0
            for c, formula in enumerate(waits):
                value, error = analysis.numeric(OfCustomer((c,), wait=1), Descendants).args
                if abs(found.field.expression(found.number(formula.terms[1])) - value) > error:
                    return Outcome(Verdict.REFUTED, f"the descendant sets give {float(value)}")
                worst = max(worst, float(error / value))
            return Outcome(
                Verdict.CHECKED, f"in floating point, to a relative error of {worst:.0e}"
            )

        statement = text(
            """The factor $g(f_n)$ of [[eq:product]] counts the descendants of those who arrived in
            the switch-overs $n$ cycles ago. Summing the series of their logarithms solves no
            equation, and gives the values of [[mean-waits]] again."""
        )
        title = "The descendant set approach"
        return Draft("descendant-sets", Kind.REMARK, title, _SECTION, (statement,), checks=(agree,))

    def _work_left(self) -> Draft:
        setting, transforms, t = self.setting, self.transforms, sp.Dummy()

        def left(queue: sp.Expr, found: Expansion) -> Fraction:
            marks = {c: names.service_lst(transforms.keys[c])(t) for c in setting.members(queue)}
            transform = transforms.marginal(setting.timeline.visits[int(queue)].end, marks)
            return found.series(transform, {t: -found.variable(0)}).coefficient(
                [0], found.field.zero
            )

        wanted: Wanted = {law.work_left(queue): partial(left, queue) for queue in setting.queues}
        formulas = self.moments.in_covariances(self.shown, wanted)
        return Draft(
            "work-left",
            Kind.LEMMA,
            "The work left behind",
            law.SECTION,
            (
                text("The work $M_i$ left in queue $i$ by its visit has the mean"),
                *self._displayed(formulas),
            ),
            proof=(
                text(
                    """In the generating function of [[motion]] at the visit completion, put the
                    LST of its service time for each variable of the queue, and 1 for the others.
                    Then use the means of [[equations]]."""
                ),
            ),
            checks=(
                partial(self.moments.check_moments, list(self.shown), formulas, wanted, False),
            ),
        )

    def _conservation(self, solved: bool) -> Draft:
        transforms, moments = self.transforms, self.moments
        total = sp.S.Zero
        for c, (key, wait) in enumerate(zip(transforms.keys, self.waits, strict=True)):
            above = sp.Add(*(names.load(transforms.keys[a]) for a in transforms.interrupting(c)))
            remainders = names.rate(key) * names.service(key, 2) * above / (1 - above) / 2
            total += names.load(key) * wait + remainders
        if moments.symbols:
            left = {formula.terms[0]: formula.terms[1] for formula in self.shown}
            value = left[law.WAITING_WORK].xreplace(
                {name: left[name] for name in map(law.work_left, self.setting.queues)}
            )
        else:
            value = moments.shown(WaitingWork()(moments.engine))
        formulas = [computed(law.WAITING_WORK, value), computed(total, law.WAITING_WORK)]
        blocks = self._displayed(formulas if solved else formulas[:1])
        shown = list(self.shown)

        def agree() -> Outcome:
            number = moments.expansion(shown, solved).number
            sides = [law.WAITING_WORK, total] if solved else [law.WAITING_WORK]
            gaps = ((side, number(side) - number(value)) for side in sides)
            return outcome(
                gaps,
                "the decomposition"
                + " and the mean waits give" * solved
                + " gives" * (not solved)
                + " this value",
            )

        interrupted = any(map(transforms.interrupting, range(len(transforms.keys))))
        return Draft(
            "conservation",
            Kind.THEOREM,
            "Pseudo-conservation law",
            law.SECTION,
            (
                text(
                    "The mean waiting work, which measures efficiency"
                    + " and includes the interrupted services" * interrupted
                    + ", is"
                ),
                *blocks,
            ),
            proof=(
                text(
                    "Put [[work-left]] into [[work-decomposition]]."
                    + " The values of [[mean-waits]] give the same, by a route of their own."
                    * solved
                ),
            ),
            checks=(agree,),
        )
