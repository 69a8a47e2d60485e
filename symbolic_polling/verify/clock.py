"""Holds each claim to a time limit, by deciding the claims in a process that can be ended."""

from __future__ import annotations

import os
import signal
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from multiprocessing import Pipe
from multiprocessing.connection import Connection
from typing import NoReturn

from symbolic_polling.proof.steps import Verdict
from symbolic_polling.verify.claims import Claim
from symbolic_polling.verify.findings import Ruling

Rule = Callable[[Claim], Iterator[Ruling]]


def _guarded(rule: Rule, claim: Claim) -> Iterator[Ruling]:
    """One claim that breaks the algebra must not cost the others their verdicts."""
    settled = False
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            for ruling in rule(claim):
                settled = ruling.verdict in (Verdict.REFUTED, Verdict.DEFINITION)
                yield ruling
    except Exception as error:
        if not settled:
            cause = f"{type(error).__name__}: {str(error)[:120]}"
            yield Ruling(Verdict.UNDECIDED, f"it could not be worked out ({cause})")


def _work(rule: Rule, claims: Sequence[Claim], seconds: float, pipe: Connection) -> NoReturn:
    try:
        signal.signal(signal.SIGALRM, signal.SIG_DFL)
        for claim in claims:
            signal.alarm(int(seconds) + 5)  # ends this process even if its parent is gone
            for ruling in _guarded(rule, claim):
                pipe.send(ruling)
            pipe.send(None)
    finally:
        os._exit(0)


def _late(seconds: float) -> Ruling:
    cause = f"not settled within the time limit of {seconds:g} s"
    return Ruling(Verdict.UNDECIDED, f"{cause}; raise it, or give the model more values")


def _batch(rule: Rule, claims: Sequence[Claim], seconds: float) -> Iterator[Ruling]:
    """The rulings of one process, up to the first claim that it does not finish."""
    mine, theirs = Pipe(duplex=False)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)  # about the threads of a notebook
        worker = os.fork()
    if not worker:
        mine.close()
        _work(rule, claims, seconds, theirs)
    theirs.close()
    try:
        for _ in claims:
            best, end = _late(seconds), time.monotonic() + seconds
            try:
                while (ready := mine.poll(max(0, end - time.monotonic()))) and (new := mine.recv()):
                    best = new
            except EOFError:
                ready, best = False, Ruling(Verdict.UNDECIDED, "the computation broke off")
            yield best
            if not ready:
                return
    finally:
        os.kill(worker, signal.SIGKILL)
        os.waitpid(worker, 0)
        mine.close()


def rulings(rule: Rule, claims: Sequence[Claim], seconds: float | None) -> Iterator[Ruling]:
    """The last ruling on each claim within ``seconds``. With None, or where a process cannot be
    forked, the work is done here and a step that has begun is finished."""
    if seconds is None or not hasattr(os, "fork"):
        for claim in claims:
            start, best = time.monotonic(), _late(seconds or 0)
            for best in _guarded(rule, claim):  # noqa: B007
                if seconds is not None and time.monotonic() - start > seconds:
                    break
            yield best
        return
    done = 0
    while done < len(claims):
        for ruling in _batch(rule, claims[done:], seconds):
            done += 1
            yield ruling
