"""Several queues of a time-limited model at once, and events that involve the server."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from itertools import product

import sympy as sp

from symbolic_polling.errors import NoResultError, NotationError
from symbolic_polling.model import names
from symbolic_polling.model.system import System
from symbolic_polling.quantities.time_limited import joint_numbers as numbers
from symbolic_polling.quantities.time_limited.nodes import POINT, Recipe, node
from symbolic_polling.quantities.time_limited.numbers import RELATIONS
from symbolic_polling.quantities.time_limited.queue import TimedQueue, fixed_size_needed
from symbolic_polling.time_limited.joint import MAX_ORDER
from symbolic_polling.time_limited.moments import from_rising
from symbolic_polling.time_limited.perturbation import MAX_TERMS

Event = tuple[str, sp.Expr]
"""A relation and its right-hand side."""


def _checked(queues: Sequence[TimedQueue], lengths: bool) -> tuple[System, tuple[int, ...]]:
    """The model and the numbers of the queues, if their joint law can be computed."""
    system = queues[0].system
    if system.is_general:
        raise fixed_size_needed("a joint distribution")
    for queue in queues:
        queue.require_stable()
        if system.queues[queue.number - 1].service.lst(POINT) is None:
            raise NoResultError(
                f"a joint result depends on the whole service time distribution of queue "
                f"{queue.number}, which is known only by its moments",
                "name its distribution, or give its lst",
            )
        if (lengths or len(system.queues) > 2) and not queue.is_exponential:
            what = (
                "joint queue lengths" if lengths else "joint workloads among more than two queues"
            )
            raise NoResultError(
                f"{what} need exponential service times, and queue {queue.number} has others",
                "ask about one queue, or estimate it with simulate",
            )
    return system, tuple(queue.number for queue in queues)


def _label(word: str, *parts: int) -> str:
    return "_".join([word, *map(str, parts)])


def workload_moment(powers: Mapping[TimedQueue, int]) -> sp.Expr:
    system, queues = _checked(list(powers), lengths=False)
    orders = tuple(powers.values())
    if sum(orders) > MAX_ORDER:
        cause = f"a mixed moment of order {sum(orders)} is too high"
        raise NoResultError(cause, f"ask for an order up to {MAX_ORDER}")
    for queue in powers:
        try:
            queue.resolver.unfold(names.service(queue.key, sum(orders) + 1))
        except NoResultError as error:
            cause = f"the method needs service time moments up to order {sum(orders) + 1}"
            raise NoResultError(f"{cause}, but {error.cause}", error.remedy, error.place) from None
    label = _label("workload_moment", *queues, *orders)
    return node(system, Recipe(label, numbers.mixed_moment, (queues, orders), queues))


def length_moment(powers: Mapping[TimedQueue, int]) -> sp.Expr:
    """Under exponential service, E[V^k | N] is b^k N(N + 1)...(N + k - 1)."""
    _checked(list(powers), lengths=True)
    total = sp.S.Zero
    for orders in product(*(range(power, 0, -1) for power in powers.values())):
        term = workload_moment(dict(zip(powers, orders, strict=True)))
        for (queue, power), order in zip(powers.items(), orders, strict=True):
            term *= from_rising(power)[order] / names.service(queue.key) ** order
        total += term
    return total


def transform(points: Mapping[TimedQueue, sp.Expr], lengths: bool) -> sp.Expr:
    """The joint PGF of the queue lengths, or the joint LST of the workloads."""
    system, queues = _checked(list(points), lengths)
    compute = numbers.joint_pgf if lengths else numbers.joint_lst
    recipe = Recipe(_label(compute.__name__, *queues), compute, (queues,), queues)
    return node(system, recipe, *points.values())


def of_one(events: Sequence[Event], whole: sp.Expr, tail: Callable[..., sp.Expr]) -> sp.Expr:
    """The probability of events about one variable, from ``tail(level, strictly)``."""
    if len(events) == 1:
        ((sign, level),) = events
        if sign in ("==", "!="):
            atom = tail(level, False) - tail(level, True)
            return atom if sign == "==" else whole - atom
        above = tail(level, sign in (">", "<="))
        return above if sign[0] == ">" else whole - above
    (upper, high), (lower, low), *more = sorted(events, key=lambda event: event[0])
    if more or upper[0] + lower[0] != "<>":
        remedy = "give one relation or two bounds, as in P(V_1 > 1, V_1 <= 5)"
        raise NoResultError("these events about one variable are not combined", remedy)
    between = tail(low, lower == ">") - tail(high, upper == "<=")
    if (high - low).is_positive or (high == low and upper + lower == "<=>="):
        return between
    if (high - low).is_nonpositive:
        return sp.S.Zero
    return between * sp.Piecewise(
        (1, high >= low if upper + lower == "<=>=" else high > low), (0, True)
    )


def _emptiness(events: Sequence[Event]) -> bool | None:
    """Whether the events say that a queue is empty, or that it is not, if they say no more."""
    if len(events) != 1 or not events[0][1].is_zero:
        return None
    return {"==": True, "<=": True, ">": False, "!=": False}.get(events[0][0])


def probability(
    events: Mapping[tuple[TimedQueue, str], Sequence[Event]], servers: Sequence[int]
) -> sp.Expr:
    """Of events about several workloads or queue lengths, with the server at one of ``servers``."""
    empty = {variable: _emptiness(own) for variable, own in events.items()}
    for (queue, law), is_empty in empty.items():
        if law != "number" and (
            law != "workload" or is_empty is None or not queue.always_brings_work
        ):
            raise NoResultError(
                "joint probabilities are computed for queue lengths, and for empty queues",
                "ask for P(N_1 = 0, N_2 = 1) or P(V_1 = 0, V_2 = 0), or use simulate",
            )
    queues = sorted({queue for queue, _ in events}, key=lambda queue: queue.number)
    two = len(queues[0].system.queues) == len(queues) == len(events) == 2
    if two and None not in empty.values() and all(q.always_brings_work for q in queues):
        system, _ = _checked(queues, lengths=False)
        total = sp.S.Zero
        for server in servers:
            both = node(system, Recipe(_label("empty", server), numbers.empty, (server,), (1, 2)))
            total += _by_emptiness(
                {q: is_empty for (q, _), is_empty in empty.items()}, server, both
            )
        return total
    system, chosen = _checked(queues, lengths=True)
    flat = [(queue.number, *event) for (queue, _), own in events.items() for event in own]
    settings = (chosen, tuple((number, sign) for number, sign, _ in flat), tuple(servers))
    words = (f"N{number}_{RELATIONS[sign].__name__}" for number, sign, _ in flat)
    label = _label("_".join(["probability", *words, "at"]), *servers)
    recipe = Recipe(label, numbers.joint_probability, settings, chosen)
    return node(system, recipe, *(level for *_, level in flat))


def _by_emptiness(empty: Mapping[TimedQueue, bool | None], server: int, both: sp.Expr) -> sp.Expr:
    """By inclusion and exclusion, from the probability that ``both`` queues are empty."""
    if all(empty.values()):
        return both
    (first, one), (second, other) = empty.items()
    whole = first.tail("workload", sp.S.Zero, False, server)
    alone = [whole - queue.tail("workload", sp.S.Zero, True, server) for queue in (first, second)]
    return alone[0 if one else 1] - both if one or other else whole - sum(alone) + both


def radius(queues: Sequence[TimedQueue]) -> sp.Expr:
    system, chosen = _checked(queues, lengths=True)
    return node(system, Recipe("radius", numbers.radius, (), chosen))


def coefficient(queues: Sequence[TimedQueue], order: sp.Expr, state: Sequence[sp.Expr]) -> sp.Expr:
    """π^(order)(n_1, ..., n_N, k)."""
    system, chosen = _checked(queues, lengths=True)
    whole = all(n.is_Integer and n >= 0 for n in (order, *state))
    if (
        not whole
        or len(state) != len(queues) + 1
        or int(state[-1]) not in chosen
        or order > MAX_TERMS
    ):
        raise NotationError(
            "a coefficient needs a whole order and a state",
            r"give each queue's length and then the server's position, as in \pi^{(1)}(0, 2, 1)",
        )
    settings = (int(order), tuple(map(int, state)))
    label = _label("coefficient", settings[0], *settings[1])
    return node(system, Recipe(label, numbers.coefficient, settings, chosen))
