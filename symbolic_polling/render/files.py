"""Writes an argument to a file, in the format that its suffix names."""

from __future__ import annotations

import os
import shutil
from pathlib import Path
from uuid import uuid4

from symbolic_polling.errors import ExportError
from symbolic_polling.proof.steps import Argument
from symbolic_polling.render.graph import to_graph
from symbolic_polling.render.pdf import compile_pdf
from symbolic_polling.render.templates import Folder
from symbolic_polling.render.tex import to_latex
from symbolic_polling.render.web import to_html

SUFFIXES = (".tex", ".pdf", ".html", ".svg", ".dot")


def check_target(
    path: str | os.PathLike[str], *, fragment: bool = False, suffixes: tuple[str, ...] = SUFFIXES
) -> None:
    """Raise `ExportError` if `write` would refuse this path, before any long work is done."""
    path = Path(path)
    if path.suffix.lower() not in suffixes:
        cause = f"{path.suffix} is not a known format" if path.suffix else "the name has no suffix"
        raise ExportError(cause, f"end the name in one of {', '.join(suffixes)}", str(path))
    if fragment and path.suffix.lower() != ".tex":
        raise ExportError("only LaTeX can be a fragment", "end the name in .tex", str(path))
    if not os.path.isdir(path.parent):
        raise ExportError(f"there is no folder {path.parent}", "create it first", str(path))
    if os.path.isdir(path):
        raise ExportError("this is a folder", "name a file", str(path))


def replace_file(path: str | os.PathLike[str], content: bytes) -> None:
    """Put ``content`` at ``path`` in one move, so that a failure leaves an earlier file whole."""
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".{uuid4().hex}.tmp")
    try:
        try:
            draft.write_bytes(content)
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        cause = f"the file cannot be written ({error.strerror})"
        raise ExportError(cause, "choose another name or folder", str(path)) from None


def write(
    argument: Argument,
    path: str | os.PathLike[str],
    *,
    fragment: bool = False,
    templates: Folder = None,
) -> None:
    """Write a document (.tex, .pdf, .html) or the dependency graph (.svg, .dot)."""
    check_target(path, fragment=fragment)
    suffix = Path(path).suffix.lower()
    if suffix == ".html":
        source = to_html(argument, templates=templates)
    elif suffix in (".tex", ".pdf"):
        source = to_latex(argument, fragment=fragment, templates=templates)
    else:
        source = to_graph(argument, suffix)
    replace_file(path, compile_pdf(source, templates)[0] if suffix == ".pdf" else source.encode())
