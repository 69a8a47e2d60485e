"""``reproduce``: judge the printed results of the papers afresh."""

from __future__ import annotations

import argparse
import os
from typing import Any

from symbolic_polling.cli.common import print_json

_MOST_JOBS = 8  # by default: each process takes seconds to start


def add(commands: Any) -> argparse.ArgumentParser:
    parser: argparse.ArgumentParser = commands.add_parser(
        "reproduce",
        help="regenerate the results of the papers, with their errata",
        description="Regenerate the results of the papers, with their errata.",
        epilog="example: symbolic-polling reproduce two-phase-gated -o out",
    )
    parser.add_argument("paper", nargs="?", metavar="PAPER", help="one paper (all of them)")
    parser.add_argument("-o", "--output", metavar="DIR", help="write the companion documents")
    parser.add_argument("--simulate", action="store_true", help="witness errata by simulation")
    parser.add_argument("--jobs", type=int, metavar="COUNT", help="processes to use (one a core)")
    parser.add_argument("--times", action="store_true", help="list the slowest jobs")
    parser.add_argument("--no-progress", action="store_true", help="show no progress bar")
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    return parser


def run(options: argparse.Namespace) -> int:
    from symbolic_polling.reproduce import reproduce
    from symbolic_polling.reproduce.errata import as_json, summary
    from symbolic_polling.reproduce.record import folder_of, shipped

    found = reproduce(
        list(shipped().values()) if options.paper is None else [folder_of(options.paper)],
        options.output,
        simulate=options.simulate,
        jobs=min(os.cpu_count() or 1, _MOST_JOBS) if options.jobs is None else options.jobs,
        progress=not options.no_progress,
    )
    if options.json:
        print_json(as_json(found))
    else:
        print(summary(found, times=options.times))
    return 1 if any(paper.surprises for paper in found) else 0
