"""What the commands share: the options that name a model, and JSON output."""

from __future__ import annotations

import argparse
import json
import math
from typing import TYPE_CHECKING, Any

from symbolic_polling.errors import ModelError

if TYPE_CHECKING:
    from symbolic_polling.api import Model


def command(commands: Any, name: str, summary: str, example: str) -> argparse.ArgumentParser:
    """A command that takes a model."""
    parser: argparse.ArgumentParser = commands.add_parser(
        name,
        help=summary,
        description=f"{summary[0].upper()}{summary[1:]}.",
        epilog=f"example: symbolic-polling {name} {example}",
    )
    parser.add_argument(
        "model",
        metavar="MODEL",
        help="a TOML file, or gated, exhaustive, two-phase-gated, k-phase-gated or globally-gated",
    )
    parser.add_argument("--queues", metavar="N", help="fix the number of queues")
    parser.add_argument("--phases", metavar="K", help="the number of phases of k-phase-gated")
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="give a value to a symbol of the model, or to load; may be repeated",
    )
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    return parser


def add_workers(parser: argparse.ArgumentParser) -> None:
    """The options of a command that may run long."""
    parser.add_argument("--jobs", type=int, default=1, metavar="COUNT", help="processes to use (1)")
    parser.add_argument("--no-progress", action="store_true", help="show no progress bar")


def model_of(options: argparse.Namespace) -> Model:
    from symbolic_polling.api import load
    from symbolic_polling.model.system import located

    values: dict[str, str] = {}
    for setting in options.set:
        name, sign, value = (part.strip() for part in setting.partition("="))
        if not (name and sign and value):
            raise ModelError(f"{setting!r} is no setting", "write name=value", "--set")
        if values.setdefault(name, value) != value:
            raise ModelError(f"{name} is given two values", "remove one", "--set")
    late = any(name in values for name in ("phases", "K"))  # the queues need their phases
    model = load(options.model, queues=None if late else options.queues, phases=options.phases)
    with located("--set"):
        early = [name for name in ("phases", "K") if name in values and model.is_general]
        model = model.subs({name: values.pop(name) for name in early}) if early else model
    if options.queues is not None:
        with located(options.model):
            model = model.with_queues(options.queues)
    with located("--set"):
        return model.subs(values) if values else model


def print_json(document: dict[str, Any]) -> None:
    """Print strict JSON, in which a number that is not finite is null."""

    def strict(item: Any) -> Any:
        if isinstance(item, dict):
            return {key: strict(value) for key, value in item.items()}
        if isinstance(item, list | tuple):
            return list(map(strict, item))
        return None if isinstance(item, float) and not math.isfinite(item) else item

    print(json.dumps(strict(document), indent=2))
