r"""The heavy-traffic approximation of a quantity: each X becomes \tilde{X}/(1 - ρ)."""

from __future__ import annotations

import sympy as sp

from symbolic_polling.algebra.nodes import Label, Named, Probability
from symbolic_polling.errors import NoResultError
from symbolic_polling.model import names
from symbolic_polling.notation.printing import plain
from symbolic_polling.polling.exact.inputs import require_stable
from symbolic_polling.quantities.heavy_traffic import HeavyTrafficNames
from symbolic_polling.quantities.resolver import Resolver
from symbolic_polling.quantities.steady_state import SteadyState
from symbolic_polling.quantities.steady_state.distributions import SteadyDistributions

_STEADY = {*SteadyState.names, *SteadyDistributions.names}


def _tilde(node: Named) -> Named:
    letter, star, _ = node.head.partition("^*")
    scaled = Named(rf"\tilde{{{letter}}}{star}", node.sub, node.order)
    if scaled.signature not in HeavyTrafficNames.names:
        raise NoResultError(f"{plain(node)} has no heavy-traffic form")
    return scaled


def approximated(expr: sp.Basic, resolver: Resolver) -> sp.Basic:
    if resolver.system.is_time_limited:
        raise NoResultError("the queues of a time-limited model do not scale with 1/(1 − ρ)")
    require_stable(resolver.system)
    gap = 1 - resolver.unfold(names.LOAD)

    def named(node: Named) -> sp.Basic:
        arguments = [walk(argument) for argument in node.arguments]
        if node.head in ("p", "q") and node.sub and node.sub[0].has(Named):
            if node.sub[0].signature not in _STEADY:
                return node(*arguments)
            law = Named(node.head, _tilde(node.sub[0]))
            if node.head == "q":
                return law(*arguments) / gap
            return gap * law(*(gap * x for x in arguments))
        if node.signature not in _STEADY:
            return node(*arguments)
        if node.head == r"\mathcal{F}":
            (kind,) = node.sub or (Label("queue"),)
            return Named(r"\hat{\mathcal{F}}", kind) / (gap**2 if kind == Label("SQF") else 1)
        return _tilde(node)(*(s / gap for s in arguments)) if arguments else _tilde(node) / gap

    def walk(node: sp.Basic) -> sp.Basic:
        if isinstance(node, Named):
            return named(node)
        if isinstance(node, Probability) and node.has(sp.Eq, sp.Ne):
            raise NoResultError("the limit is continuous, and gives no single value a probability")
        return node.func(*map(walk, node.args)) if node.args else node

    if (scaled := walk(expr)) == expr:
        raise NoResultError("it holds no quantity of the steady state to approximate")
    return scaled
