r"""The parameters of a model, folded under their names in the notation.

A key is the number of a queue, an index, or the `Label` of a priority class. A hat means "at
load 1, with the ratios of the arrival rates fixed".
"""

from __future__ import annotations

from typing import Any

from symbolic_polling.algebra.nodes import Named

LOAD = Named(r"\rho")
TOTAL_RATE = Named(r"\Lambda")
TOTAL_RATE_HAT = Named(r"\hat{\Lambda}")
TOTAL_SWITCHOVER = Named("r")


def rate(key: Any, hat: bool = False) -> Named:
    return Named(r"\hat{\lambda}" if hat else r"\lambda", key)


def load(key: Any, hat: bool = False) -> Named:
    return Named(r"\hat{\rho}" if hat else r"\rho", key)


def service(key: Any, order: Any = 1) -> Named:
    """b_i, or b_i^{(k)} for a higher moment."""
    return Named("b", key, () if order == 1 else order)


def any_service(order: Any) -> Named:
    """b^{(k)}: a moment of the service time of an arbitrary customer."""
    return Named("b", (), order)


def switchover(queue: Any, order: Any = 1) -> Named:
    return Named("r", queue, () if order == 1 else order)


def service_lst(key: Any) -> Named:
    return Named("B^*", key)


def switchover_lst(queue: Any) -> Named:
    return Named("R^*", queue)


def busy_period_lst(key: Any) -> Named:
    r"""\pi_i: the time that one customer costs the server, with the arrivals served on the way."""
    return Named(r"\pi", key)
