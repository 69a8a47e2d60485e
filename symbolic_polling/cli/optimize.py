"""``optimize``: the best threshold, order of visits, numbers of phases, or value of a symbol."""

from __future__ import annotations

import argparse
from typing import Any

from symbolic_polling.cli.common import add_workers, command, model_of, print_json
from symbolic_polling.cli.sweep import INTERRUPTED


def add(commands: Any) -> argparse.ArgumentParser:
    summary = "find the best threshold, order of visits or numbers of phases"
    parser = command(commands, "optimize", summary, "model.toml phases -o front.pdf")
    option = parser.add_argument
    option("what", metavar="WHAT", help="threshold, order, phases, or a symbol of the model")
    option(
        "--minimize",
        metavar="QUANTITY",
        help="default: the mean wait, or for phases the queue unfairness against E[V]",
    )
    option("--against", metavar="QUANTITY", help="a second goal, for the front of both")
    option("--queue", type=int, dest="number", metavar="I", help="the queue to give a threshold")
    option("--between", metavar="LOW:HIGH", help="the range of a symbol or of the threshold")
    option("--max-phases", type=int, metavar="K", help="for each queue (3)")
    option("--budget", type=int, metavar="COUNT", help="the most orders or phases to try (1000)")
    option("--numeric", action="store_true", help="work in floating point, and seek no proof")
    option(
        "-o", "--output", metavar="FILE", help="a table (.csv, .tex) or figure (.pdf, .svg, .png)"
    )
    add_workers(parser)
    return parser


def run(options: argparse.Namespace) -> int:
    from symbolic_polling.studies.table import FIGURES, TABLES, check_target

    if options.output is not None:
        is_ranking = options.what == "order" or (options.what == "phases" and options.minimize)
        has_figure = options.against is not None or not is_ranking
        check_target(options.output, TABLES + FIGURES * has_figure)
    same = ("against", "between", "max_phases", "budget", "numeric", "jobs")
    optimum = model_of(options).optimize(
        options.what,
        options.minimize,
        queue=options.number,
        progress=not options.no_progress,
        **{name: getattr(options, name) for name in same},
    )
    if options.output is not None:
        optimum.write(options.output)
    if options.json:
        print_json(optimum.as_json())
    else:
        print(optimum)
    return INTERRUPTED if optimum.interrupted else 0
