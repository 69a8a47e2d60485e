r"""Loads the Jinja templates. A user's folder comes first; ``default/NAME`` is always ours.

Templates for LaTeX write ``\VAR{...}``, ``\BLOCK{...}`` and ``\#{...}`` for Jinja's delimiters.
"""

from __future__ import annotations

import traceback
from importlib.resources import files
from os import PathLike
from pathlib import Path
from typing import Any

from symbolic_polling.errors import ExportError

Folder = str | PathLike[str] | None

_TEX_SYNTAX: dict[str, Any] = {
    "block_start_string": r"\BLOCK{",
    "block_end_string": "}",
    "variable_start_string": r"\VAR{",
    "variable_end_string": "}",
    "comment_start_string": r"\#{",
    "comment_end_string": "}",
}
_REMEDY = "correct the template, or remove it to use the built-in one"


def _source(name: str, folder: Path | None) -> tuple[str, str, None] | None:
    """A template's text and its file name."""
    if ".." in name.split("/") or name.startswith("/") or "\\" in name or ":" in name:
        return None
    built_in = files("symbolic_polling.latex_templates") / name.removeprefix("default/")
    own = folder / name if folder and not name.startswith("default/") else None
    file = own if own and own.is_file() else built_in
    if not file.is_file():
        return None
    try:
        return file.read_text(encoding="utf-8-sig"), str(file), None
    except UnicodeDecodeError:
        raise ExportError("the template is not UTF-8 text", "save it as UTF-8", str(file)) from None


def fill(name: str, folder: Folder, **context: Any) -> str:
    """The template ``name``, filled in a sandbox. Templates for HTML escape what they insert."""
    import jinja2
    from jinja2.sandbox import SandboxedEnvironment

    path = None if folder is None else Path(folder)
    if path and not path.is_dir():
        raise ExportError("there is no such folder of templates", "check the path", str(path))
    loaded = set()

    def load(wanted: str) -> tuple[str, str, None] | None:
        found = _source(wanted, path)
        loaded.add(found and found[1])
        return found

    environment = SandboxedEnvironment(
        loader=jinja2.FunctionLoader(load),
        undefined=jinja2.StrictUndefined,
        autoescape=".html" in name,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
        **(_TEX_SYNTAX if ".tex" in name else {}),
    )
    try:
        return environment.get_template(name).render(context)
    except ExportError:
        raise
    except jinja2.TemplateSyntaxError as error:
        place = f"{error.filename}, line {error.lineno}"
        raise ExportError(str(error.message).rstrip("."), _REMEDY, place) from None
    except Exception as error:  # a user's template can raise anything
        frames = traceback.extract_tb(error.__traceback__)
        own = [frame for frame in frames if path and frame.filename in loaded]
        if not own:
            raise
        missing = isinstance(error, jinja2.TemplateNotFound)
        cause = f"there is no template {error}" if missing else str(error).rstrip(".")
        raise ExportError(cause, _REMEDY, f"{own[-1].filename}, line {own[-1].lineno}") from None
