"""The one place where a user's file becomes text."""

from __future__ import annotations

import codecs
from pathlib import Path

from symbolic_polling.errors import PollingError

MAX_BYTES = 20_000_000

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    if b"\0" in data:  # UTF-16 without a mark: ASCII leaves every other byte zero
        return "utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"
    return "utf-8"


def read_text(path: Path) -> tuple[str, bool]:
    """The file's text with ``\\n`` line ends, and whether its encoding is certain.

    A file that is not Unicode is read as Windows-1252, which is right for ASCII and a guess for
    the other bytes.
    """
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        cause = f"cannot be read ({error.strerror})"
        raise PollingError(cause, "give the path of a readable file", str(path)) from None
    if len(data) > MAX_BYTES:
        raise PollingError(f"is larger than {MAX_BYTES:,} bytes", "split it", str(path))
    try:
        content, certain = data.decode(_encoding(data)), True
    except UnicodeDecodeError:
        content, certain = data.decode("cp1252", errors="replace"), False
    if "\0" in content:
        raise PollingError("is not a text file", "save it as UTF-8", str(path))
    return content.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a"), certain
