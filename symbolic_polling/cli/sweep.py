"""``sweep``: quantities over a grid of parameters, as a table."""

from __future__ import annotations

import argparse
from typing import Any

from symbolic_polling.cli.common import add_workers, command, model_of, print_json
from symbolic_polling.cli.simulate import number
from symbolic_polling.errors import PollingError

INTERRUPTED = 130


def add_grid(parser: argparse.ArgumentParser) -> None:
    """The options that ``plot`` has too."""
    option = parser.add_argument
    option("quantities", nargs="+", metavar="QUANTITY", help="in the papers' LaTeX")
    option(
        "--over",
        action="append",
        required=True,
        metavar="NAME=VALUES",
        help="load, phases, discipline, a symbol or a variable, with values such as 1,2,5 or "
        "FIRST:LAST:STEP (100 steps if none is given); may be repeated",
    )
    option(
        "--methods",
        default="exact",
        metavar="LIST",
        help="any of exact (the default), heavy-traffic and simulated, with commas",
    )
    option("--customers", type=number, metavar="COUNT", help="for each simulated model")
    option("--seed", type=number, help="repeats the simulations (default: a fresh one)")
    option("--confidence", type=number, default=0.95, metavar="LEVEL", help="default: 0.95")
    add_workers(parser)


def grid_options(options: argparse.Namespace) -> dict[str, Any]:
    over: dict[str, str] = {}
    fixed = {setting.partition("=")[0].strip() for setting in options.set}
    for axis in options.over:
        name, _, values = (part.strip() for part in axis.partition("="))
        if not (name and values):
            raise PollingError(f"{axis!r} gives no values", "write load=0.1:0.9:0.1", "--over")
        if name in over or name in fixed:
            raise PollingError(f"{name} is given twice", "list all its values at once", "--over")
        over[name] = values
    same = ("methods", "customers", "seed", "confidence", "jobs")
    return {"over": over, "progress": not options.no_progress} | {
        name: getattr(options, name) for name in same
    }


def add(commands: Any) -> argparse.ArgumentParser:
    example = "model.toml 'E[W_i]' --over load=0.1:0.9:0.1 -o waits.csv"
    parser = command(commands, "sweep", "tabulate quantities over a grid of parameters", example)
    add_grid(parser)
    parser.add_argument("-o", "--output", metavar="FILE", help=".csv or .tex, saved as rows finish")
    return parser


def run(options: argparse.Namespace) -> int:
    settings = grid_options(options)
    table = model_of(options).sweep(*options.quantities, output=options.output, **settings)
    if options.json:
        print_json(table.as_json())
    elif options.output is None:
        print(table)
    else:
        seed = "" if table.seed is None else f", simulated with seed {table.seed}"
        print(f"Wrote {options.output}: {len(table.rows):,} rows{seed}.")
    return 0 if table.complete else INTERRUPTED
