"""``plot``: the curves of a sweep, with exact, approximate and simulated results together."""

from __future__ import annotations

import argparse
from typing import Any

from symbolic_polling.cli.common import command, model_of, print_json
from symbolic_polling.cli.sweep import INTERRUPTED, add_grid, grid_options


def add(commands: Any) -> argparse.ArgumentParser:
    example = "model.toml 'P(W_1 > x)' --over x=0:40 --methods exact,simulated -o tail.pdf"
    parser = command(commands, "plot", "draw quantities against the first name varied", example)
    add_grid(parser)
    parser.add_argument("-o", "--output", required=True, metavar="FILE", help=".pdf, .svg or .png")
    parser.add_argument("--log", action="store_true", help="a logarithmic vertical axis")
    return parser


def run(options: argparse.Namespace) -> int:
    from symbolic_polling.studies.figures import sweep_for_plot
    from symbolic_polling.studies.table import FIGURES, check_target

    check_target(options.output, FIGURES)
    table = sweep_for_plot(model_of(options), *options.quantities, **grid_options(options))
    table.plot(options.output, log=options.log)
    if options.json:
        print_json({"output": options.output} | table.as_json())
    else:
        seed = "" if table.seed is None else f", simulated with seed {table.seed}"
        print(f"Wrote {options.output}{seed}.")
    return 0 if table.complete else INTERRUPTED
