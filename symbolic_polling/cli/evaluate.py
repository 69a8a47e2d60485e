"""``evaluate``: values and formulas."""

from __future__ import annotations

import argparse
from typing import TYPE_CHECKING, Any

from symbolic_polling.cli.common import command, model_of, print_json

if TYPE_CHECKING:
    from symbolic_polling.quantities.results import Result

_LONGEST_EXACT = 200  # characters of a number that a terminal shows beside its decimal value
_MOST_CONDITIONS = 6


def add(commands: Any) -> argparse.ArgumentParser:
    example = r"gated '\delta' 'E[\tilde{W}_i]'"
    parser = command(commands, "evaluate", "give values or formulas of quantities", example)
    parser.add_argument("quantities", nargs="+", metavar="QUANTITY", help="in the papers' LaTeX")
    parser.add_argument("--numeric", action="store_true", help="work in floating point")
    return parser


def _line(result: Result) -> str:
    from symbolic_polling.notation.printing import plain

    name = plain(result.asked, result.spellings)
    if result.error is not None:
        return f"{name} ≈ {result.text} ± {result.error:.1g}"
    if isinstance(result.value, float) and not result.formula.is_Integer:
        exact = f" = {result.text}" if len(result.exact or "") <= _LONGEST_EXACT else ""
        return f"{name}{exact} ≈ {result.value:.12g}"
    conditions = [plain(condition, result.spellings) for condition in result.conditions]
    if len(conditions) > _MOST_CONDITIONS:
        conditions[_MOST_CONDITIONS:] = ["… (--json lists all)"]
    lines = [f"{name} = {result.text}"]
    lines += [
        f"    with {plain(constant)} = {plain(value)}" for constant, value in result.constants
    ]
    return "\n".join(lines + [f"    where {', '.join(conditions)}"] * bool(conditions))


def run(options: argparse.Namespace) -> int:
    from symbolic_polling.notation.printing import latex

    model = model_of(options)
    answers = [(q, model.results(q, numeric=options.numeric)) for q in options.quantities]
    if not options.json:
        print("\n".join(_line(result) for _, results in answers for result in results))
        return 0
    rows = [
        {
            "quantity": asked if len(results) == 1 else result.quantity,
            "exact": result.exact,
            "value": result.value,
            "error": result.error,
            "latex": result.latex,
            "conditions": [latex(condition, result.spellings) for condition in result.conditions],
        }
        for asked, results in answers
        for result in results
    ]
    print_json({"results": rows})
    return 0
