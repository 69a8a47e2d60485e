"""A cap on the work that SymPy may spend on one value of a model.

No bound on the size of a formula bounds the time to find its sign or its series: a dozen
characters can take hours. So function calls are counted. Unlike a clock, the count is the same on
a slow machine, and it needs neither signals nor a second process.
"""

from __future__ import annotations

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from inspect import CO_GENERATOR
from itertools import count
from types import FrameType

from symbolic_polling.errors import ModelError

MAX_CALLS = 3_000_000


class _Spent(BaseException):
    """No `Exception`, since SymPy catches those and tries another way."""


@contextmanager
def capped(place: str = "", *, needed: bool = True) -> Iterator[None]:
    """Refuse what takes more than `MAX_CALLS`. Counting is slow, so it is skipped
    where it is not ``needed``. It gives way to an enclosing count, and to a profiler."""
    counts, calls = needed and sys.getprofile() is None, count(-MAX_CALLS)

    def tick(frame: FrameType, event: str, argument: object) -> None:
        # Python ignores what is raised in a generator that it is disposing of.
        if event == "call" and next(calls) > 0 and not frame.f_code.co_flags & CO_GENERATOR:
            raise _Spent

    try:
        if counts:
            sys.setprofile(tick)
        yield
    except (_Spent, RecursionError):
        remedy = "simplify it, or give a part of it a name of its own"
        raise ModelError("it is too intricate to check", remedy, place) from None
    finally:
        if counts:
            sys.setprofile(None)
