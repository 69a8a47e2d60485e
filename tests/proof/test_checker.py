"""What the checker must not call proved, each beside a sound use of the same feature."""

from dataclasses import replace

import pytest
import sympy as sp
from proof.support import (
    EVERY_N,
    TWO_QUEUES,
    N,
    a,
    b,
    between,
    definition,
    f,
    i,
    j,
    k,
    lemma,
    n,
    p,
    s,
    share,
    step,
    total,
    verdict,
    x,
)

from symbolic_polling.algebra.nodes import (
    Cases,
    Compose,
    Dot,
    Indicator,
    Jacobian,
    Named,
    Transpose,
    Vector,
)
from symbolic_polling.proof.check import check
from symbolic_polling.proof.content import approximate, claim, computed, define, given
from symbolic_polling.proof.steps import Kind, Outcome, Verdict

LOAD = Named(r"\rho")
U, Y, M = (Named(rf"\mathbf{{{letter}}}") for letter in "uyM")
F, G, S = map(Named, "FGS")
c, d = Named("c"), Named("d")


def outcome(found):
    return (lambda: Outcome(found, "by a test"),)


def holds(*formulas, after=(), universe=EVERY_N, **more):
    drafts = [definition(each, label=f"definition-{m}") for m, each in enumerate(after)]
    return verdict(*drafts, lemma(*formulas, **more), universe=universe) == "proved"


class TestVerdicts:
    def test_what_rests_on_a_checked_step_is_only_checked(self):
        sampled = lemma(computed(c, 2), label="sampled", checks=outcome(Verdict.CHECKED))
        drafts = [sampled, definition(define(d, c + 1)), lemma(claim(d, 3))]
        drafts.append(lemma(claim(2 * d, 6), label="later"))
        drafts.append(lemma(claim(total(share(j)), 1), label="apart"))
        *_, near, far, apart = check(drafts, EVERY_N)
        assert (near.verdict, far.verdict, apart.verdict) == ("checked", "checked", "proved")

    def test_what_rests_on_a_failed_step_is_undecided(self):
        assert verdict(lemma(claim(c, 2), label="false"), lemma(claim(2 * c, 4))) == "undecided"

    def test_what_rests_on_a_cited_step_is_proved_and_says_so(self):
        cited = lemma(given(c, 2), label="cited", source="a book")
        last = check([cited, lemma(claim(2 * c, 4))], EVERY_N)[-1]
        assert (last.verdict, last.cites) == ("proved", ("cited",))

    def test_a_label_cannot_be_taken_over(self):
        sampled = lemma(computed(c, 2), checks=outcome(Verdict.CHECKED))
        with pytest.raises(ValueError, match="two steps"):
            check([sampled, lemma(claim(d, d))], EVERY_N)

    @pytest.mark.parametrize("kind", [Kind.LEMMA, Kind.THEOREM, Kind.COROLLARY, Kind.REMARK])
    def test_an_assumption_needs_a_source(self, kind):
        assert verdict(step("assumed", kind, given(c, 2))) == "undecided"

    def test_an_author_cannot_declare_a_result(self):
        assert not holds(computed(c, 2))
        assert not holds(approximate(c, 2))
        assert not holds(claim(c, 2), proof=[given(c, 2)])
        assert not holds(claim(c, 2), proof=[claim(c, 2)])
        assert not holds(claim(c, 2), proof=[approximate(c, 2)])
        assert not holds(computed(c, 2), checks=outcome(Verdict.CITED))

    def test_a_rounded_value_carries_no_equality(self):
        near = [define(c, 1 + sp.Rational(1, 10**9))]
        assert holds(claim(c, sp.Float(1, 6)), after=near)
        assert not holds(claim(c, sp.Float(1.0001, 6)), after=near)
        assert not holds(claim(c, sp.Float(1, 6), 1), after=near)


class TestRanges:
    def test_a_rule_stays_in_its_range(self):
        rule = [define(a(i), 1, where=between(2, i, N))]
        assert holds(claim(total(a(j), j, 2, N), N - 1), after=rule)
        assert not holds(claim(total(a(j)), N), after=rule)
        assert not holds(claim(a(i + 1), 1), after=rule)
        assert not holds(claim(a(3), 1), after=rule)

    def test_the_narrower_of_two_bounds_counts(self):
        assert not holds(claim(a(N), 1), after=[given(a(i), 1, where=(i <= N - 1, i <= N))])

    def test_a_subscript_that_is_not_linear_has_no_known_range(self):
        assert not holds(claim(a(6 - N**2), 1), after=[define(a(i), 1)])

    def test_a_condition_is_not_forgotten(self):
        rule = [define(a(i, k), Indicator(i < k))]
        assert holds(claim(a(i, k), 1, where=[i < k]), after=rule)
        assert not holds(claim(a(i, k), 1, where=[i < k]), claim(a(i, k), 1), after=rule)
        assert not holds(claim(a(i), 1), after=[given(a(i), 1, where=[a(i) < b(i)])])

    def test_a_condition_on_a_parameter_proves_nothing(self):
        assert not holds(claim(a(i), b(i), where=[share(i) < 1]))

    def test_phase_zero_counts(self):
        positive = claim(Indicator(p >= 1), 1)
        assert holds(positive, universe=replace(EVERY_N, phases=(sp.S(1), sp.S(2))))
        assert not holds(positive, universe=replace(EVERY_N, phases=(sp.S(0), sp.S(1))))

    def test_a_definition_says_nothing_of_a_phase_that_there_is_not(self):
        last = Named("K", j)
        rule = [define(Named("u", (j, p)), 1, where=between(1, p, last))]
        assert holds(claim(Named("u", (j, last)), 1), after=rule)
        assert not holds(claim(Named("u", (j, last + 1)), 1), after=rule)
        assert not holds(claim(Named("u", (j, 2)), 1), after=rule)

    def test_a_rule_does_not_capture_an_index(self):
        rule = [define(a(i), total(b(i, j)))]
        assert holds(claim(total(a(j)), total(total(b(j, k), k))), after=rule)
        assert not holds(claim(total(a(j)), N * total(b(j, j))), after=rule)


@pytest.mark.parametrize("universe", [EVERY_N, TWO_QUEUES], ids=["every N", "two queues"])
class TestInduction:
    def proves(self, universe, value, step, first=0):
        rules = [
            define(a(1), first),
            define(a(k), step, where=between(2, k, universe.size + 1)),
        ]
        stated = claim(a(k), value, where=between(1, k, universe.size + 1))
        return holds(stated, after=rules, induction=(k, True), universe=universe)

    def test_a_sound_one(self, universe):
        assert self.proves(universe, total(b(j), j, 1, k - 1), a(k - 1) + b(k - 1))

    def test_a_false_first_case(self, universe):
        assert not self.proves(universe, total(b(j), j, 1, k - 1), a(k - 1) + b(k - 1), first=1)

    def test_a_step_that_fails_at_the_end_alone(self, universe):
        last = Indicator(sp.Eq(k, universe.size + 1))
        assert not self.proves(universe, sp.S.Zero, a(k - 1) + last)

    def test_the_hypothesis_is_about_one_value(self, universe):
        first = [given(a(1), 0), given(b(k), 1)]
        every = total(a(k), k, 1, universe.size)
        rules = [*first, given(a(k), every, where=between(2, k, universe.size))]
        assert not holds(claim(a(k), 0), after=rules, induction=(k, True), universe=universe)

    def test_the_claim_is_not_its_own_hypothesis(self, universe):
        stated = claim(a(k), 0)
        for upward, end in ((True, 1), (False, universe.size)):
            more = {"induction": (k, upward), "universe": universe}
            working = claim(a(k), 0, where=between(1, k, universe.size - 1))
            assert not holds(stated, after=[define(a(end), 0)], proof=[working], **more)


class TestDefinitions:
    @pytest.mark.parametrize(
        "formulas",
        [
            [define(c, 1), define(c, 2)],
            [given(c, 1), define(c, 2)],
            [define(a(1), 1), define(a(i), 2)],
            [define(a(i), 1, where=[i <= N - 1]), define(a(i), 2, where=between(2, i, N))],
            [define(M, Jacobian(F)), define(M, 0)],
            [define(c, c + 1)],
            [define(c, d + 1), define(d, c)],
            [define(a(i), 1 + total(share(j) * a(j)))],
            [define(Dot(M, Y), 0)],
            [define(G, 2 * F)],
            [define(Named("S", (), (), Named(r"\mathbf{z}")), 2 * Named("z", 1))],
            [define(c, Named("z", 1))],
        ],
        ids=lambda formulas: "; ".join(str(formula.terms) for formula in formulas),
    )
    def test_one_that_may_contradict_is_refused(self, formulas):
        assert verdict(definition(*formulas)) == "undecided"

    def test_cases_and_recursions_are_definitions(self):
        rules = define(a(N + 1), 0), define(a(k), b(k) + a(k + 1)), define(G, Compose(F, F))
        assert verdict(definition(*rules)) == "definition"

    def test_a_name_may_hide_a_variable(self):
        assert holds(claim(sp.Derivative(c * x, x), c))
        assert not holds(claim(sp.Derivative(c * x, x), c), after=[define(c, x)])
        rules = definition(define(c, s), given(f(s), s * c))
        assert verdict(rules, lemma(claim(f(s), s**2))) == "proved"
        assert verdict(rules, lemma(claim(f(2), 2 * s))) == "undecided"


class TestDivision:
    @pytest.mark.parametrize("universe", [EVERY_N, TWO_QUEUES], ids=["every N", "two queues"])
    def test_zero_over_zero_is_nothing(self, universe):
        rules = [define(d, 1 - total(share(j), j, 1, universe.size)), define(c, d)]
        assert holds(claim(c / (1 + d), 0), after=rules, universe=universe)
        assert not holds(claim(c / d, 1), after=rules, universe=universe)

    def test_a_case_may_avoid_a_pole_of_another(self):
        parts = total(a(j), j, 1, i - 1) + total(b(j), j, 1, i - 1)
        one = total(a(j) + b(j), j, 1, i - 1) / parts
        assert not holds(claim(Cases((one, i > 1), (5, sp.true)), 1))

    def test_a_pole_at_load_one_is_not_lost(self):
        limit = sp.Limit((1 - LOAD) * c, LOAD, 1, "-")
        assert holds(claim(limit, 0), after=[define(c, 1 + LOAD)])
        assert not holds(claim(limit, 0), after=[define(c, 1 / (1 - LOAD))])
        rules = [define(c, 1 / (1 - LOAD)), define(d, (1 - LOAD) * c)]
        assert not holds(claim(Named(r"\hat{d}"), 0), after=rules)

    def test_a_slope_at_load_one_does_not_lose_a_pole(self):
        def slope(expr):
            return sp.Subs(sp.Derivative(expr, LOAD), LOAD, 1)

        square, pole = [define(c, LOAD**2)], [define(c, 1 / (1 - LOAD))]
        assert holds(claim(slope(c / (2 - LOAD) ** 3), 5), after=square)
        assert not holds(claim(slope((c - Named(r"\hat{c}")) / (1 - LOAD)), 0), after=square)
        assert not holds(claim(1 / slope(sp.sqrt(1 - LOAD)), 0))
        assert not holds(claim(slope(c), 0), after=pole)
        assert not holds(claim(slope((1 - LOAD) * LOAD * c), 0), after=pole)


class TestLaws:
    def test_the_sign_of_a_base_counts(self):
        assert holds(claim((2 * c + 2) ** n, 2**n * (c + 1) ** n))
        assert not holds(claim((-1) ** n, 1))
        assert not holds(claim((1 - c) ** n, (c - 1) ** n))

    def test_only_generating_functions_are_one_at_one(self):
        assert holds(claim(Jacobian(Compose(F, G)), Dot(Jacobian(F), Jacobian(G))))
        assert not holds(claim(Jacobian(Compose(F, 2 * G)), Dot(Jacobian(F), Jacobian(2 * G))))
        assert not holds(claim(Jacobian(c * S), Jacobian(c) + Jacobian(S)))

    def test_products_keep_their_order(self):
        assert holds(claim(Dot(Transpose(U), Y), Dot(Transpose(Y), U)))
        assert not holds(claim(Dot(Transpose(U), M, Y), Dot(Transpose(Y), M, U)))
        assert not holds(claim(Dot(Y, Transpose(U)), Dot(Transpose(U), Y)))

    def test_a_list_of_entries_speaks_of_those_alone(self):
        two = {"universe": TWO_QUEUES, "after": [define(U, Vector(1, 2)), define(Y, Vector(1, 3))]}
        assert holds(claim(U, Vector(1)), **two)
        assert not holds(claim(U, Vector(1, 2, 3)), **two)
        assert not holds(claim(U, Vector(1), Y), claim(U, Y), **two)

    def test_a_primitive_must_hold_on_the_whole_range(self):
        area = claim(sp.Integral(2 * x, (x, 0, c)), c**2)
        assert holds(area, proof=[claim(sp.Derivative(x**2, x), 2 * x)])
        assert not holds(area, proof=[claim(sp.Derivative(x**2, x), x)])


class TestBadInput:
    @pytest.mark.parametrize("back", [d, d + 1, d**2, f(d) + f(d + 1), (d + 1) ** 2 / (d + 2)])
    def test_circular_rules_end(self, back):
        assert not holds(claim(c, a()), after=[given(c, back), given(d, c**2 + b())])

    @pytest.mark.parametrize(
        "term",
        [
            Dot(c, Y),
            Dot(M, Y, M),
            U * Y,
            U + 1,
            sp.zoo,
            sp.Derivative(Indicator(x < 1), x),
            total(Indicator((p > 1) & (p < 4)), p, 1, Named("K", 1)),
        ],
        ids=str,
    )
    @pytest.mark.parametrize("universe", [EVERY_N, TWO_QUEUES], ids=["every N", "two queues"])
    def test_an_ill_formed_term_is_undecided(self, term, universe):
        assert verdict(lemma(claim(term, d)), universe=universe) == "undecided"
