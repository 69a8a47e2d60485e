"""Keys and names as people type them."""

from __future__ import annotations

import difflib
import re
from collections.abc import Iterable


def normal(name: str) -> str:
    """``name`` in lower case, with hyphens for its spaces, underscores and dashes."""
    return re.sub(r"[\s_\-‐‑–—−]+", "-", name.strip().lower())


def suggestion(name: str, choices: Iterable[str]) -> str:
    """The remedy for a ``name`` that is none of ``choices``."""
    choices = list(choices)
    close = difflib.get_close_matches(name.lower(), choices, n=1)
    listed = f"choose from {', '.join(choices)}" if choices else "there is none to choose from"
    return f"did you mean {close[0]!r}? Otherwise {listed}" if close else listed
