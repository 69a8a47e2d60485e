"""Runs independent tasks: here, in processes of our own, or on any executor."""

from __future__ import annotations

import multiprocessing
import numbers
import pickle
import signal
import threading
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import (
    FIRST_COMPLETED,
    BrokenExecutor,
    Executor,
    Future,
    ProcessPoolExecutor,
    wait,
)
from contextlib import contextmanager
from functools import partial
from itertools import islice
from typing import Any, TypeVar

from tqdm import tqdm

from symbolic_polling.errors import PollingError

T = TypeVar("T")

MOST_JOBS = 256
_IN_FLIGHT = 2048  # tasks handed to an executor at once


def whole(value: Any, place: str, least: int, most: int) -> int:
    """An option that counts something."""
    is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
    if is_number and least <= value <= most and value % 1 == 0:
        return int(value)
    top = f"{most:,}" if most < 10**7 else f"{most:.0e}"
    remedy = f"give a whole number from {least:,} to {top}"
    raise PollingError(f"{value!r} cannot be used", remedy, place)


class _Bar(tqdm):
    _lock = threading.RLock()  # tqdm's own is a semaphore, which a stopped worker would leak


def progress_bar(total: int | None, unit: str, shown: bool, **more: Any) -> tqdm:
    """A bar on standard error, if that is a terminal and the work lasts."""
    disable = None if shown else True
    return _Bar(total=total, unit=f" {unit}", leave=False, delay=0.5, disable=disable, **more)


def _start_worker() -> None:
    """Interrupts are left to the parent, and no bar makes a semaphore."""
    tqdm.set_lock(_Bar._lock)
    signal.signal(signal.SIGINT, signal.SIG_IGN)


class _Pool(ProcessPoolExecutor):
    """Stopped as a whole: in Python 3.11, a pool that ends with cancelled futures can fail."""

    def __init__(self, jobs: int) -> None:
        # A fork would copy the locks that other threads hold.
        super().__init__(jobs, multiprocessing.get_context("spawn"), _start_worker)

    def stop(self) -> None:
        """End the running tasks too, which may have hours to go."""
        for process in list((self._processes or {}).values()):
            process.terminate()
        self.shutdown()


@contextmanager
def workers(jobs: Any, executor: Any) -> Iterator[Executor | None]:
    """The caller's executor, which is left open, or a pool of ``jobs``, or None for one job."""
    jobs = whole(jobs, "jobs", 1, MOST_JOBS)
    if executor is not None and not isinstance(executor, Executor):
        remedy = "give a concurrent.futures.Executor; for Dask, client.get_executor()"
        raise PollingError(f"a {type(executor).__name__} is no executor", remedy, "executor")
    if executor is not None and jobs > 1:
        raise PollingError("an executor brings its own workers", "leave jobs out", "jobs")
    if jobs == 1:
        yield executor
        return
    pool = _Pool(jobs)
    try:
        yield pool
    finally:
        pool.stop()


def completed(
    function: Callable[[Any], T], tasks: Iterable[Any], executor: Executor | None
) -> Generator[tuple[int, T], None, None]:
    """The number and the result of each task, as they finish. Closing it cancels the rest."""
    waiting = enumerate(tasks)
    if executor is None:
        yield from ((number, function(task)) for number, task in waiting)
        return
    running: dict[Future[T], int] = {}
    try:
        while True:
            for number, task in islice(waiting, _IN_FLIGHT - len(running)):
                # As an argument, the task would be taken apart by Dask in search of futures.
                running[executor.submit(partial(function, task))] = number
            if not running:
                return
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                yield running.pop(future), future.result()
    except BrokenExecutor:
        remedy = 'use fewer jobs if memory ran out; a script needs if __name__ == "__main__":'
        raise PollingError("a worker stopped unexpectedly", remedy, "jobs") from None
    except pickle.PicklingError as error:
        cause = f"the model cannot be sent to a worker ({error})"
        raise PollingError(cause, "run it with one job", "jobs") from None
    finally:
        if not isinstance(executor, _Pool):
            for future in running:
                future.cancel()
