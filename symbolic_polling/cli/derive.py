"""``derive``: a model's results with their proofs."""

from __future__ import annotations

import argparse
import shutil
import sys
from typing import Any

from symbolic_polling.cli.common import command, model_of, print_json
from symbolic_polling.errors import ExportError


def add(commands: Any) -> argparse.ArgumentParser:
    summary = "derive a model's results, with checked proofs"
    parser = command(commands, "derive", summary, "two-phase-gated -o proof.tex")
    parser.add_argument(
        "-o",
        "--output",
        metavar="FILE",
        help="a document (.tex, .pdf, .html), a notebook (.ipynb), or the graph (.svg, .dot)",
    )
    parser.add_argument(
        "--topic", help="heavy-traffic (the default), steady-state or large-switchover"
    )
    parser.add_argument("--step", metavar="LABEL", help="one step, with just the steps it uses")
    parser.add_argument("--full", action="store_true", help="show the proofs in the terminal too")
    parser.add_argument("--fragment", action="store_true", help=r"LaTeX for \input, no preamble")
    parser.add_argument("--templates", metavar="DIR", help="templates that override the built-in")
    return parser


def run(options: argparse.Namespace) -> int:
    from symbolic_polling.derivation import SUFFIXES
    from symbolic_polling.render import step_latex
    from symbolic_polling.render.files import check_target
    from symbolic_polling.render.outline import Outline

    if options.output is not None:
        check_target(options.output, fragment=options.fragment, suffixes=SUFFIXES)
    elif options.fragment or options.templates:
        raise ExportError("--fragment and --templates apply to a file", "add -o proof.tex")
    derivation = model_of(options).derive(options.topic)
    if options.step is not None:
        derivation = derivation.only(options.step)
    if options.output is not None:
        derivation.write(options.output, fragment=options.fragment, templates=options.templates)
    if options.json:
        steps = [
            {
                "label": step.label,
                "title": step.title,
                "latex": step_latex(derivation, step),
                "verdict": step.verdict,
                "reason": step.reason,
                "uses": step.uses,
            }
            for step in derivation
        ]
        print_json({"steps": steps})
    elif options.output is not None:
        print(f"Wrote {options.output}. {Outline(derivation).tally()}.")
    else:
        print(derivation.text(full=options.full, width=shutil.get_terminal_size((100, 24)).columns))
    if not derivation.holds:
        print("warning: not every step is established; see the verdicts", file=sys.stderr)
    return 0
