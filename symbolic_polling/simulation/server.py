"""The server, who goes round the queues and serves one customer at a time.

This is the only loop over customers. It only adds, subtracts and compares times, so it gives the
same bits whether Python runs it or numba has compiled it. The coins of a rule come from a combined
congruential generator in whole numbers, which each round seeds afresh.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

OUT_OF_ROUNDS, OUT_OF_SKIPS, OUT_OF_ARRIVALS = range(3)
NEVER = np.inf
MODULI = (2147483563, 2147483399)


def serve(
    first: Any,
    last: Any,
    gate: Any,
    preemptive: Any,
    root: Any,
    chance: Any,
    follows: Any,
    pending: Any,
    seeds: Any,
    arrival: Any,
    service: Any,
    start: Any,
    finish: Any,
    waiting: Any,
    head: Any,
    left: Any,
    horizon: float,
    switchover: Any,
    visit: Any,
    began: Any,
    skipped: Any,
    row: int,
    skip_switchover: Any,
    skip_visit: Any,
    skip_rest: Any,
    skip_rounds: Any,
    skip: int,
    may_skip: bool,
    beginnings: Any,
    now: float,
    visits: int,
    quiet: int,
) -> tuple[int, int, int, float, int, int]:
    """Make whole rounds until something runs out, and return what did, with the new state.

    The arguments are the fields of `Route`, `Rules`, `Line`, `Rounds` and `Skips`, and the state:
    ``beginnings`` is a ring of the latest visit beginnings, ``visits`` counts the visits, and
    ``quiet`` the latest rounds during which the system stayed empty. A round that passes the
    horizon is dropped, and is made again once more arrivals are known.
    """
    classes, stops, ring = len(waiting), len(first), len(beginnings) - 1
    while row < len(began):
        next_arrival = NEVER
        for c in range(classes):
            head[c] = waiting[c]
            next_arrival = min(next_arrival, arrival[waiting[c]])
        quiet_so_far = quiet if next_arrival > now else 0
        interrupted = -1
        began[row] = now
        skipped[row] = 0.0
        if may_skip and quiet_so_far >= 2:
            if next_arrival > horizon:
                return OUT_OF_ARRIVALS, row, skip, now, visits, quiet
            if skip == len(skip_visit):
                return OUT_OF_SKIPS, row, skip, now, visits, quiet
            interrupted = skip_visit[skip]
            skipped[row] = skip_rounds[skip]
            for v in range(interrupted + 1):
                switchover[row, v] = skip_switchover[skip, v]
        t = now
        x, y = (seeds[row, 0], seeds[row, 1]) if len(seeds) else (1, 1)
        for v in range(stops):
            beginnings[(visits + v) & ring] = t
            busy = 0.0
            c = first[v]
            if root[v] >= 0:
                counted, state = head[c], root[v]
                while state >= 0:
                    while arrival[counted] <= t:
                        pending[state] += 1
                        counted += 1
                    state, n = -1, 0
                    while state < 0 and n < len(pending):
                        if pending[n] == 0:
                            n += 1
                            continue
                        pending[n] -= 1
                        x, y = x * 40014 % MODULI[0], y * 40692 % MODULI[1]
                        coin, option = (x - y) % MODULI[0], 0
                        while coin >= chance[n, option]:
                            option += 1
                        state = follows[n, option]
                    if state >= 0:
                        k = head[c]
                        start[k] = t
                        t += service[k]
                        busy += service[k]
                        finish[k], head[c] = t, k + 1
                c = last[v]
            while c < last[v]:
                k, age = head[c], gate[v, c - first[v]]
                if arrival[k] > (t if age < 0 else beginnings[(visits + v - age) & ring]):
                    c += 1
                    continue
                work = left[c]
                if work < 0:
                    start[k], work = t, service[k]
                overtaken = NEVER
                if preemptive[v]:
                    for higher in range(first[v], c):
                        overtaken = min(overtaken, arrival[head[higher]])
                if overtaken < t + work:
                    left[c] = max(work - (overtaken - t), 0.0)
                    t = overtaken
                else:
                    t += work
                    busy += service[k]
                    finish[k], head[c], left[c] = t, k + 1, -1.0
                c = first[v]
            visit[row, v] = busy
            if v > interrupted:
                t += switchover[row, v]
            elif v == interrupted:
                t = next_arrival + skip_rest[skip]
        if t > horizon:
            return OUT_OF_ARRIVALS, row, skip, now, visits, quiet
        for c in range(classes):
            waiting[c] = head[c]
        if interrupted >= 0:
            skip += 1
        quiet = quiet_so_far + 1 if next_arrival > t else 0
        row, now, visits = row + 1, t, visits + stops
    return OUT_OF_ROUNDS, row, skip, now, visits, quiet


def _interpreted(*arguments: Any) -> Any:
    # Python indexes a memoryview several times faster than an array, but only an aligned one.
    # The plan's arrays, which are only read, may come unaligned from a network and are then copied.
    views: list[Any] = [
        np.require(a, requirements="A").data if isinstance(a, np.ndarray) else a for a in arguments
    ]
    return serve(*views)


@cache
def server(fast: bool) -> Callable[..., Any]:
    """`serve`, compiled if that is asked and numba is installed."""
    if not fast:
        return _interpreted
    try:
        import numba
    except ImportError:
        return _interpreted
    try:
        return numba.njit(serve, cache=True, nogil=True)
    except RuntimeError:  # there is no writable folder for the cache
        return numba.njit(serve, nogil=True)
