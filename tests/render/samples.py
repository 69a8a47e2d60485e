"""Arguments to export: one like a paper, and others made to overflow or to inject."""

from dataclasses import replace

import sympy as sp

from symbolic_polling.algebra.nodes import (
    SIZE,
    Cases,
    Dot,
    Dots,
    Expectation,
    Group,
    Indicator,
    Named,
    Partial,
    Transpose,
    Vector,
    index,
)
from symbolic_polling.proof.content import Table, Text, approximate, claim, define, display, text
from symbolic_polling.proof.steps import Argument, Kind, Step, Verdict

i, j, k = map(index, "ijk")
s = sp.Symbol("s", positive=True)
delta, mu, alpha, r = Named(r"\delta"), Named(r"\mu"), Named(r"\alpha"), Named("r")
HOSTILE = (
    r"\input{x} $a$ 100% #1 & a_b ^^5c ~ {] <script>alert(1)</script> &lt; **b** `c` |"
    ' "q" -- Núñez ρ̂₁ ≤ b⁽²⁾ 队列 Ж 🙂 \x1b[31m \x00'
)


def rho(at):
    return Named(r"\hat{\rho}", at)


def step(label, *statement, kind=Kind.LEMMA, verdict=Verdict.PROVED, **more):
    fields = {"title": f"On {label}", "section": "Results", "reason": "an identity"} | more
    return Step(label=label, kind=kind, statement=statement, verdict=verdict, **fields)


def argument(*steps, **more):
    return Argument("A title", text("An abstract."), steps, **more)


def paper():
    half = sp.Sum(rho(i) * (3 + rho(i)), (i, 1, SIZE)) / 2
    ratio = Group(Named("b", (), 1) / Named("b", (), 2))
    entry = Partial(Named("f", (), i), Named("z", j))
    return argument(
        step(
            "model",
            text(r"There are $N$ queues with loads $\hat{\rho}_i$, and"),
            display(define(Named("m", (i, j)), entry, where=[i <= SIZE, j <= SIZE]), label="mean"),
            Table(("Queue", "Load"), (("1", rho(1)), ("2", sp.Rational(1, 3)))),
            kind=Kind.PROSE,
            verdict=Verdict.DEFINITION,
            section="Model",
        ),
        step(
            "limit",
            text("The limit is a gamma distribution."),
            kind=Kind.THEOREM,
            verdict=Verdict.CITED,
            source="Quine",
            uses=("model",),
        ),
        step(
            "delta",
            text("We have"),
            display(claim(delta, half), claim(alpha, 2 * r * delta * ratio)),
            proof=(text("Use [[mean]] of [[model]]."),),
            uses=("model",),
        ),
        step(
            "wait",
            text("By [[delta]] and [[limit]],"),
            display(claim(Named(r"\tilde{W}^*", i, (), s), (mu / (mu + s)) ** alpha)),
            text("where"),
            display(
                approximate(Expectation(Named("W", 1)), 1 / mu), claim(mu, r / 3, sp.Float(0.25))
            ),
            kind=Kind.THEOREM,
            uses=("model", "delta", "limit"),
        ),
        summary=("wait",),
        references=("A. Author. A book. 1972.",),
    )


def general():
    """Formulas with the shapes of a proof for every N. They test the layout, and claim nothing."""
    ell, n, load, t = index("l"), index("n"), sp.Symbol("rho"), sp.Symbol("t")
    z, lam = (lambda at: Named("z", at)), (lambda at: Named(r"\lambda", at))
    matrix = [Named(r"\hat{\mathbf{M}}", at) for at in ((), 1, SIZE, k)]
    u, w = (Named(rf"\hat{{\underline{{{letter}}}}}") for letter in "uw")
    arrivals = sp.Sum(lam(j) * (1 - z(j)), (j, 1, i)) + sp.Sum(
        lam(j) * (1 - Named("f", (), j, Named(r"\underline{z}"))), (j, i + 1, SIZE)
    )
    later = sp.Sum(rho(j) * sp.Sum(rho(ell), (ell, j + 1, SIZE)), (j, 1, SIZE))
    total, squares = (sp.Sum(rho(j) ** p, (j, 1, SIZE)) for p in (1, 2))
    wait = Named(r"\tilde{W}^*", i, (), s)
    near, far = (mu / (mu + s * x) for x in (Group(1 + rho(i)), 2))
    cases = Cases(
        (lam(j) * sp.Sum(rho(ell), (ell, j, SIZE)), j < k),
        (lam(j) / (1 - rho(j)), sp.And(k <= j, j < SIZE)),
        (0, sp.true),
    )
    formulas = {
        "offspring": [
            define(
                Named("f", (), i, Vector(z(1), Dots(), z(SIZE))),
                Named("B^*", i, (), arrivals),
                where=[i <= SIZE],
            ),
            define(Named("g"), sp.Product(Named("R^*", i, (), arrivals), (i, 1, SIZE))),
        ],
        "matrix": [
            claim(matrix[0], Dot(matrix[1], Dots(), matrix[2], Named(r"\mathbf{P}"))),
            claim(Dot(Transpose(u), matrix[0]), Transpose(u)),
            claim(matrix[3], sp.ImmutableMatrix([[rho(1) / r, 0], [rho(2), sp.Symbol("my_rate")]])),
            claim(w, Transpose(Vector(Named("b", 1), Dots(), Named("b", SIZE))) / r),
        ],
        "cases": [claim(Named("u", j, k), cases, where=[j <= SIZE, k <= SIZE])],
        "nested": [
            claim(
                delta,
                Dot(Transpose(u), w),
                later + total + squares,
                Group(total**2 - squares) / 2 + total + squares,
                total * sp.Sum(rho(ell) * Indicator(ell > k), (ell, 1, SIZE)) - later,
                sp.Sum(rho(i) * (3 + rho(i)), (i, 1, SIZE)) / 2,
            )
        ],
        "second": [
            claim(
                Named("k", (j, ell), i),
                Partial(Named("f", (), i, Named(r"\underline{z}")), z(j), z(ell)),
                lam(j) * lam(ell) * Named("B^*''", i, (), 0) + Named(r"\pi''", i, (), 0) ** 2,
            ),
            claim(
                1 / delta,
                Named(r"\xi'", (), (), 1),
                sp.Limit((1 - Named(r"\xi", (), (), load)) / (1 - load), load, 1, "-"),
                sp.Subs(sp.Derivative(Named(r"\xi", (), (), load), load), load, 1),
            ),
        ],
        "wait": [
            claim(wait, Group(near**alpha - far**alpha) / (r * s * (1 - rho(i)))),
            claim(
                Expectation(Named(r"\tilde{W}", i) ** n),
                sp.rf(alpha, n + 1)
                * (2 ** (n + 1) - (1 + rho(i)) ** (n + 1))
                / (r * (n + 1) * mu ** (n + 1) * (1 - rho(i))),
                sp.Integral(t**n * sp.uppergamma(alpha, mu * t) / sp.gamma(alpha), (t, 0, sp.oo)),
            ),
        ],
    }
    steps = [
        step(label, text("For $N$ queues at load $\\rho = 1$,"), display(*shown))
        for label, shown in formulas.items()
    ]
    proof = (text("By [[cases]],"), display(*formulas["nested"]), text("as claimed."))
    small = step(
        "small",
        text("The same holds for $K_i$ phases."),
        proof=proof,
        verdict=Verdict.CHECKED,
        reason="true for N = 2, 3, 4",
    )
    return replace(paper(), steps=(*paper().steps[:3], *steps, small), summary=("wait",))


def refuted():
    wrong = step(
        "wrong",
        display(claim(delta, 2)),
        verdict=Verdict.REFUTED,
        reason="the sides differ",
        counterexample={"rho_1": "1/3"},
    )
    return replace(paper(), steps=(*paper().steps, wrong))


def hostile():
    name = sp.Symbol(HOSTILE)
    only = step(
        HOSTILE,
        Text((HOSTILE, name, " " + "w" * 300)),
        display(claim(name, sp.Symbol("}$x") + 1), label=HOSTILE),
        Table((HOSTILE, "[b"), (("[a]", HOSTILE), ("*", name))),
        title=HOSTILE,
        section=HOSTILE,
        source=HOSTILE,
        reason=HOSTILE,
        proof=(Text(("[" + HOSTILE,)),),
        verdict=Verdict.UNDECIDED,
        counterexample={HOSTILE: HOSTILE},
    )
    return Argument(HOSTILE, Text((HOSTILE,)), (only,), (HOSTILE,), (HOSTILE,))


def oversized():
    def total(n):
        return sp.Add(
            *(Named(r"\lambda", q) * Named("b", q, 2) * (1 - rho(q)) for q in range(1, n))
        )

    long, huge = total(14), sp.Rational(7**118, 3**210)
    expressions = [
        total(250),
        long / (1 + total(12)),
        long / mu,
        (mu / (mu + s * long)) ** alpha,
        mu**long,
        sp.exp(-long) * sp.sqrt(long),
        sp.Mul(*(Named("R^*", q, (), s * (1 - Named("z", q))) for q in range(1, 25))),
        Named("B^*", 1, (), long),
        Named("x", long),
        sp.Sum(rho(i) * long, (i, 1, SIZE)),
        Partial(long, Named("z", 1)),
        sp.Piecewise((long, s < 1), (0, True)),
        Dot(*(Named(r"\mathbf{M}", q) for q in range(1, 60))),
        Transpose(Vector(*(rho(q) for q in range(1, 60)))),
        Cases(*((total(q), sp.Eq(i, q)) for q in range(2, 12))),
        Cases(*((rho(q), sp.Eq(i, q)) for q in range(1, 70))),
        sp.CRootOf(
            sum(sp.Symbol("x") ** q * 6 * 10**q for q in range(18)) - sp.Symbol("x") ** 18, 0
        ),
        huge,
        sp.Rational(7**700, 3**900) * s,
        sp.Symbol("a_very_long_name_" * 12) + sp.Symbol("W" * 55),
        sp.ImmutableMatrix([[rho(q) * r for q in range(1, 40)]]),
        sp.ImmutableMatrix([rho(q) * r for q in range(1, 80)]),
        sp.ImmutableMatrix([long, long]),
        sp.ImmutableMatrix(12, 12, lambda a, b: rho(a + 1) * Named("b", b + 1)),
        sp.ImmutableMatrix(4, 4, lambda a, b: total(a + b + 2)),
        sp.ImmutableMatrix(70, 2, lambda a, b: rho(a + 1) / 2),
    ]
    steps = [
        step(f"e{n}", text("Here"), display(claim(delta, e))) for n, e in enumerate(expressions)
    ]
    return argument(
        *steps,
        step("left", display(claim(long, long + 1, 0, where=[rho(q) < 1 for q in range(1, 30)]))),
        step("many", display(*(claim(rho(q), sp.Rational(1, q)) for q in range(1, 300)))),
        step("inline", text("See <<a>> and <<b>>.", a=long, b=huge), reason="because " * 900),
        step("wide", Table(tuple(f"Column {q}" for q in range(30)), ((huge, *[s] * 29),) * 3)),
        step("tall", Table(("Queue", "Value"), tuple((str(q), total(6)) for q in range(50)))),
        step("sums", Table(("Sum", "Value"), ((sp.Sum(s, (j, k + 1, SIZE)), long),))),
        step("cell", Table(("Queue", "Value"), (("1", total(300)),))),
    )
