"""Keys and names as people type them."""

from __future__ import annotations

import difflib
import re
import unicodedata
from collections.abc import Iterable


def normal(name: str) -> str:
    """``name`` in lower case, with hyphens for its spaces, underscores and dashes."""
    return re.sub(r"[\s_\-‐‑–—−]+", "-", unicodedata.normalize("NFKC", name).strip().lower())


def shown(value: object) -> str:
    """A user's value for a message: text in quotes, and anything long cut short."""
    try:
        text = repr(value) if isinstance(value, str) else str(value)
    except ValueError:  # Python prints no integer of more than 4300 digits
        return "a huge number"
    return text if len(text) <= 80 else f"{text[:50]}...{text[-20:]}"


def suggestion(name: str, choices: Iterable[str]) -> str:
    """The remedy for a ``name`` that is none of ``choices``."""
    choices = list(choices)
    close = difflib.get_close_matches(name[:80].lower(), choices, n=1)
    listed = f"choose from {', '.join(choices)}" if choices else "there is none to choose from"
    return f"did you mean {close[0]!r}? Otherwise {listed}" if close else listed
