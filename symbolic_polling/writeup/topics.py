"""The derivations that can be asked for."""

from __future__ import annotations

from collections.abc import Callable
from importlib import import_module

from symbolic_polling.errors import PollingError
from symbolic_polling.model.spelling import normal, suggestion
from symbolic_polling.model.system import System
from symbolic_polling.proof.steps import Argument
from symbolic_polling.quantities.heavy_traffic import branches
from symbolic_polling.quantities.resolver import Resolver

TOPICS: dict[str, tuple[str, Callable[[System], bool]]] = {
    "heavy-traffic": ("heavy_traffic", branches),
    "steady-state": ("steady_state", branches),
    "large-switchover": ("extended.large_switchover", lambda s: branches(s) and not s.is_general),
    "time-limited": ("time_limited", lambda system: system.is_time_limited),
}
"""For each topic, the module of this package whose ``argument(resolver)`` writes it, and the
models that it serves. A model's default is the first that serves it."""
_EXTENDED = {
    topic: f"extended.{topic.replace('-', '_')}"
    for topic in ("heavy-traffic", "steady-state", "large-switchover")
}
"""The modules that write them for a model that `is_extended`."""


def argument_for(resolver: Resolver, topic: str | None) -> Argument:
    topics = [name for name, (_, serves) in TOPICS.items() if serves(resolver.system)]
    chosen = (
        next(iter(topics), "")
        if topic is None
        else normal(str(topic)).replace("switch-over", "switchover")
    )
    if chosen not in topics:
        raise PollingError(f"this model has no topic {topic!r}", suggestion(chosen, topics))
    name = TOPICS[chosen][0]
    if resolver.system.is_extended:
        name = _EXTENDED[chosen]
    module = import_module(f"{__package__}.{name}")
    found: Argument = module.argument(resolver)
    return found
