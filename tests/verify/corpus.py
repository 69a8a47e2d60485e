r"""A seeded corpus of claims whose truth is known without the verifier.

Each seed is a known result with its right side as a Python expression. That expression is
rewritten or mutated, and typeset in spellings drawn at random. Whether it still equals the seed's
is found here, with fractions at random points.
"""

import ast
import copy
import operator
import random
from fractions import Fraction

RESIDUAL = "B2 / (2 * B1)"
LAW = (
    f"rho**2 / (1 - rho) * {RESIDUAL} + rho * R2 / (2 * r)"
    " + r / (2 * (1 - rho)) * (rho**2 - S(j, 1, N, load[j]**2))"
)
EVERY_MODEL = {
    "E[C]": "r / (1 - rho)",
    "E[V_i]": "load[i] * r / (1 - rho)",
    "E[I_i]": "(1 - load[i]) * r / (1 - rho)",
    r"\rho_i": "rate[i] * b[i]",
    r"\rho^2": "S(j, 1, N, load[j]**2) + 2 * S(j, 1, N, load[j] * S(k, j + 1, N, load[k]))",
    r"\sum_{1 \le j < k \le N} \hat\rho_j \hat\rho_k": "(1 - S(j, 1, N, hat[j]**2)) / 2",
    r"\rho_1 + \cdots + \rho_i": "rho - S(j, i + 1, N, load[j])",
    r"\Lambda b^{(2)}": "S(j, 1, N, rate[j] * b2[j])",
    "r^{(2)}": "r**2 + S(j, 1, N, r2[j] - r1[j]**2)",
    r"\alpha": "2 * r * delta * B1 / B2",
    r"\mu": "2 * delta * B1 / B2",
    r"Var(\tilde{C})": "r * B2 / (2 * delta * B1)",
    r"\sum_j \hat\rho_j E[\tilde{W}_j]": f"{RESIDUAL} + r * delta",
}
WORK, WAIT = r"\sum_{j=1}^N \rho_j E[W_j]", r"E[\tilde{W}_i]"
SCALED = f"(r + {RESIDUAL} / delta)"
SEEDS = {
    "gated": {
        r"\delta": "S(j, 1, N, hat[j] * (1 + hat[j])) / 2",
        WAIT: f"(1 + hat[i]) / 2 * {SCALED}",
        WORK: f"{LAW} + r / (1 - rho) * S(j, 1, N, load[j]**2)",
        "E[W_i]": "(1 + load[i]) * C2[i] * (1 - rho) / (2 * r)",
    },
    "exhaustive": {
        r"\delta": "S(j, 1, N, hat[j] * (1 - hat[j])) / 2",
        WAIT: f"(1 - hat[i]) / 2 * {SCALED}",
        WORK: LAW,
    },
    "two-phase-gated": {
        r"\delta": "S(j, 1, N, hat[j] * (3 + hat[j])) / 2",
        WAIT: f"(3 + hat[i]) / 2 * {SCALED}",
        WORK: f"{LAW} + r / (1 - rho) * S(j, 1, N, load[j] * (1 + load[j]))",
        r"E[\tilde{W}_i^2]": f"(7 + 4 * hat[i] + hat[i]**2) / 3 * {SCALED}"
        " * (r + B2 / (delta * B1))",
    },
    "globally-gated": {
        WAIT: f"(1 + 2 * S(j, 1, i - 1, hat[j]) + hat[i]) / 2 * (r + {RESIDUAL})",
        "E[C_1^2]": "(R2 + (2 * r * rho + rho * B2 / B1) * r / (1 - rho)) / (1 - rho**2)",
    },
}
DELTA = {model: seeds.get(r"\delta", "1") for model, seeds in SEEDS.items()}
SPELLINGS = {
    "rho": [r"\rho", "ρ", r"\varrho"],
    "delta": [r"\delta", "δ"],
    "r": ["r", "r^{(1)}", "E[R]"],
    "R2": ["r^{(2)}", "E[S^2]"],
    "B1": ["b^{(1)}", r"\mathbb{E}[B]"],
    "B2": ["b^{(2)}", "E(B^2)"],
    "load": [r"\rho_#", r"\rho_{#}", r"{\rho}_{#}"],
    "hat": [r"\hat\rho_#", r"\hat{\rho}_{#}", r"\widehat{\rho}_#"],
    "rate": [r"\lambda_#", "λ_{#}"],
    "b": ["b_#", "b_#^{(1)}", "b^{(1)}_#", "E[B_#]"],
    "b2": ["b_#^{(2)}", "b^{(2)}_{#}", "E[B_#^2]"],
    "r1": ["r_#", "E[S_#]"],
    "r2": ["r_#^{(2)}", "E(R^2_#)"],
    "C2": ["E[C_#^2]", r"\mathbb{E}\left(C^2_{#}\right)"],
}
SLIPS = {"load": "hat", "hat": "load", "b": "b2", "b2": "b", "r1": "r2", "B1": "B2", "B2": "B1"}
SLIPS |= {"r": "R2", "R2": "r", "rate": "load", "rho": "delta", "delta": "rho", "j": "i"}
BRACKETS = [("(", ")"), (r"\left(", r"\right)"), (r"\bigl[", r"\bigr]"), (r"\Big\{", r"\Big\}")]
OPERATIONS = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
}


def parse(text):
    return ast.parse(text, mode="eval").body


def value(node, at):
    if isinstance(node, ast.Constant):
        return Fraction(node.value)
    if isinstance(node, ast.Name):
        return at[node.id]
    if isinstance(node, ast.Subscript):
        return at[node.value.id][value(node.slice, at)]
    if isinstance(node, ast.BinOp):
        return OPERATIONS[type(node.op)](value(node.left, at), value(node.right, at))
    index, low, high, term = node.args
    steps = range(int(value(low, at)), int(value(high, at)) + 1)
    return sum((value(term, {**at, index.id: Fraction(n)}) for n in steps), Fraction(0))


def points(model):
    draw = random.Random(0)
    for size in (2, 3, 4):
        queues = range(1, size + 1)
        at = {
            name: {n: Fraction(draw.randint(1, 999), 5003) for n in queues}
            for name in ("load", "b", "b2", "r1", "r2", "C2")
        }
        rho, r = sum(at["load"].values()), sum(at["r1"].values())
        at["hat"] = {n: at["load"][n] / rho for n in queues}
        at["rate"] = {n: at["load"][n] / at["b"][n] for n in queues}
        rate = sum(at["rate"].values())
        at |= {"N": Fraction(size), "rho": rho, "r": r, "B1": rho / rate}
        at["B2"] = sum(at["rate"][n] * at["b2"][n] for n in queues) / rate
        at["R2"] = r**2 + sum(at["r2"][n] - at["r1"][n] ** 2 for n in queues)
        at["delta"] = value(parse(DELTA[model]), at)
        yield from ({**at, "i": Fraction(i)} for i in queues)


def typeset(node, draw):
    def bracketed(part, needed=True):
        left, right = draw.choice(BRACKETS) if needed else ("", "")
        return f"{left} {typeset(part, draw)} {right}"

    def is_sum(part):
        return isinstance(part, ast.Call) or isinstance(getattr(part, "op", 0), ast.Add | ast.Sub)

    if isinstance(node, ast.Constant):
        return str(node.value)
    if isinstance(node, ast.Name):
        return draw.choice(SPELLINGS.get(node.id, [node.id]))
    if isinstance(node, ast.Subscript):
        return draw.choice(SPELLINGS[node.value.id]).replace("#", node.slice.id)
    if isinstance(node, ast.Call):
        index, low, high = (typeset(part, draw) for part in node.args[:3])
        limits = draw.choice([f"_{{{index}={low}}}^{{{high}}}", f"^{{{high}}}_{{{index}={low}}}"])
        return rf"\sum{limits} {bracketed(node.args[3], is_sum(node.args[3]))}"
    if isinstance(node.op, ast.Pow):
        return f"{bracketed(node.left)}^{{{typeset(node.right, draw)}}}"
    if isinstance(node.op, ast.Div):
        command = draw.choice([r"\frac", r"\dfrac"])
        return f"{command}{{{typeset(node.left, draw)}}}{{{typeset(node.right, draw)}}}"
    if isinstance(node.op, ast.Mult):
        left, right = (bracketed(part, is_sum(part)) for part in (node.left, node.right))
        plain = not isinstance(node.right, ast.Constant | ast.BinOp | ast.Call)
        return left + draw.choice([r" \cdot ", r" \times "] + [r" \, "] * 3 * plain) + right
    minus = isinstance(node.op, ast.Sub)
    right = bracketed(node.right, minus and is_sum(node.right))
    return f"{typeset(node.left, draw)} {'-' if minus else '+'} {right}"


def _rewritten(node, draw):
    """The same value, in another form."""
    text = f"({ast.unparse(node)})"
    forms = [
        f"{text} * S(k, 1, N, hat[k])",
        f"{text} * (1 - rho) + rho * {text}",
        f"({text} * r + {text}) / (1 + r)",
        f"{text} + rho - S(k, 1, N, rate[k] * b[k])",
    ]
    return parse(draw.choice(forms))


def _mutated(tree, draw):
    """One slip, which may happen to change nothing."""
    tree = copy.deepcopy(tree)
    node = draw.choice([part for part in ast.walk(tree) if isinstance(part, ast.expr)])
    if isinstance(node, ast.Constant):
        node.value += 1
    elif isinstance(node, ast.Name):
        node.id = SLIPS.get(node.id, node.id)
    elif isinstance(node, ast.BinOp) and not isinstance(node.op, ast.Pow):
        if draw.random() < 0.5:
            node.left, node.right = node.right, node.left
        else:
            swaps = {ast.Add: ast.Sub, ast.Sub: ast.Add, ast.Mult: ast.Div, ast.Div: ast.Mult}
            node.op = swaps[type(node.op)]()
    elif isinstance(node, ast.Call):
        node.args[1] = parse(f"{ast.unparse(node.args[1])} + 1")
    return tree


def _is_well_formed(tree):
    calls = [node for node in ast.walk(tree) if isinstance(node, ast.Call)]
    ends = (part for call in calls for end in call.args[1:3] for part in ast.walk(end))
    return all(call.args[0].id != "i" for call in calls) and not any(
        isinstance(part, ast.Div | ast.Mult) for part in ends
    )


def corpus(model, each, seed=0):
    """Claims and their truth: ``each`` for every seed, of which about half are mutations."""
    draw, grid = random.Random(f"{model} {seed}"), list(points(model))
    for left, right in (EVERY_MODEL | SEEDS[model]).items():
        original, made = parse(right), 0
        while made < each:
            tree = _mutated(original, draw) if made % 2 else original
            if made % 2 and ast.dump(tree) == ast.dump(original):
                continue
            tree = _rewritten(tree, draw) if draw.random() < 0.5 else tree
            try:
                true = all(value(tree, at) == value(original, at) for at in grid)
            except (KeyError, ZeroDivisionError):
                continue
            if _is_well_formed(tree):
                made += 1
                yield f"{left} = {typeset(tree, draw)}", true
