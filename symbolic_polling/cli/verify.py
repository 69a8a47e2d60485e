"""``verify``: the verdict on each formula of a manuscript."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import Any

from symbolic_polling.cli.common import command, model_of, print_json
from symbolic_polling.errors import PollingError


def add(commands: Any) -> argparse.ArgumentParser:
    parser = command(commands, "verify", "check the formulas in a manuscript", "gated paper.tex")
    parser.add_argument("file", metavar="FILE", help=".tex, .md, .ipynb, or one claim a line")
    parser.add_argument("-o", "--output", metavar="FILE", help="a report (.tex, .pdf, .html)")
    parser.add_argument(
        "--map",
        action="append",
        default=[],
        metavar="THEIRS=OURS",
        help=r"what a name of the author's means, as in 'D_i=W_i'; may be repeated",
    )
    parser.add_argument("--time-limit", type=float, metavar="SECONDS", help="for each claim (30)")
    parser.add_argument("--inline", action="store_true", help="check formulas in running text too")
    parser.add_argument("--input-root", metavar="DIR", help=r"a folder that \input may read too")
    parser.add_argument("--quiet", action="store_true", help="list only what does not hold")
    return parser


def run(options: argparse.Namespace) -> int:
    from symbolic_polling.verify import TIME_LIMIT

    names = {}
    for mapping in options.map:
        theirs, _, ours = mapping.replace(":=", "=", 1).partition("=")
        if not (theirs.strip() and ours.strip()):
            raise PollingError(f"{mapping!r} is no mapping", "write THEIRS=OURS", "--map")
        names[theirs] = ours
    if options.output is not None:
        from symbolic_polling.verify.referee import check_target

        check_target(options.output)
        if Path(options.output).resolve() == Path(options.file).resolve():
            raise PollingError("this is the manuscript", "name another file", options.output)
    report = model_of(options).verify(
        Path(options.file),
        names=names,
        time_limit=TIME_LIMIT if options.time_limit is None else options.time_limit,
        inline=options.inline,
        input_root=options.input_root,
        progress=True,
    )
    if options.output is not None:
        report.write(options.output)
    if options.json:
        print_json(report.as_json())
    else:
        print(report.text(quiet=options.quiet))
    return report.status
