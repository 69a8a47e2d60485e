"""The command line. Each command is a module with ``add(commands)`` and ``run(options)``, which
imports what it needs only when it runs."""

from __future__ import annotations

import argparse
import io
import os
import sys
import warnings
from collections.abc import Sequence
from typing import Any

from symbolic_polling.cli import (
    derive,
    evaluate,
    optimize,
    plot,
    reproduce,
    simulate,
    sweep,
    verify,
)
from symbolic_polling.cli.common import print_json
from symbolic_polling.errors import PollingError, PollingWarning

COMMANDS = (derive, evaluate, verify, reproduce, simulate, sweep, plot, optimize)


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *rest: Any) -> None:  # type: ignore[override]
        from importlib.metadata import version

        print(f"symbolic-polling {version('symbolic-polling')}")
        parser.exit()


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="symbolic-polling",
        description="Derive, typeset and check results for polling systems.",
        epilog="example: symbolic-polling derive two-phase-gated -o proof.tex",
    )
    parser.add_argument("--version", action=_Version, nargs=0, help="show the version and exit")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for command in COMMANDS:
        command.add(commands).set_defaults(run=command.run)
    return parser


def _show_warning(message: Any, *rest: Any, **more: Any) -> None:
    print(f"note: {message}", file=sys.stderr)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command, and return its exit status."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    options = _parser().parse_args(arguments)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("default", PollingWarning)
            warnings.showwarning = _show_warning
            status = options.run(options)
        sys.stdout.flush()
        return int(status)
    except PollingError as error:
        print(f"error: {error}", file=sys.stderr)
        if options.json:
            print_json(
                {"error": {"place": error.place, "cause": error.cause, "remedy": error.remedy}}
            )
        return 2
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except KeyboardInterrupt:
        print("interrupted", file=sys.stderr)
        return 130
