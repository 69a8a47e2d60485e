"""Arguments to export: one like a paper, and others made to overflow or to inject."""

from dataclasses import replace

import sympy as sp

from symbolic_polling.algebra.nodes import SIZE, Expectation, Group, Named, Partial, index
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
        step("cell", Table(("Queue", "Value"), (("1", total(300)),))),
    )
