"""Questions put to the family of steady-state distributions, and models to put them to."""

import numpy as np
import sympy as sp

from symbolic_polling.algebra.nodes import Label, Named
from symbolic_polling.model.description import PriorityClass, Queue
from symbolic_polling.model.distributions import (
    Deterministic,
    Erlang,
    Exponential,
    Gamma,
    Hyperexponential,
    Uniform,
)
from symbolic_polling.model.system import System
from symbolic_polling.quantities.steady_state.distributions import SteadyDistributions

x = sp.Symbol("x")


def variable(name):
    head, _, keys = name.partition("_")
    keys = [sp.Integer(key) if key.isdigit() else Label(key) for key in keys.split(",") if key]
    return Named(head, keys)


class Asking:
    """Stands in for the resolver."""

    numeric = False

    def __init__(self, system):
        self.system, self.conditions = system, []
        self.family = SteadyDistributions(self)

    def members(self, key):
        return [c for c in self.system.classes if key in (c.key, c.queue)]

    def require(self, *conditions):
        self.conditions += conditions

    def lst(self, name):
        return type(self.family.transform({variable(name): x}))

    def pgf(self, *names):
        return type(self.family.generating_function({variable(name): x for name in names}))

    def probability(self, name, relation):
        return type(self.family.probability([sp.Rel(variable(name), x, relation)]))

    def of(self, head, name):
        return type(self.family.name(Named(head, variable(name), (), x)))

    def moments(self, name):
        """The first two, from differences of the transform along the imaginary axis."""
        is_count = name[0] in "NXY"
        function = (self.pgf if is_count else self.lst)(name).with_numpy

        def transform(s):
            return function(np.exp(-s) if is_count else s)

        step = 2e-3 / max(1, -transform(1e-9j).imag / 1e-9)
        near, far = transform(np.array([1j, 2j]) * step)
        return (far - 8 * near).imag / (6 * step), (15 - 16 * near + far).real / (6 * step**2)


def covered(function, points, truth, within, slack=1e-15):
    """The stated errors are at most ``within``, and the true ones at most the stated.
    ``slack`` is the error of the truth."""
    errors = np.array([function.error(point) for point in points])
    assert np.all(np.abs(function.with_numpy(np.array(points)) - truth) <= errors + slack)
    assert errors.max() <= within


def _classes(*disciplines):
    services = [Exponential(0.5), Erlang(2, 0.7), Hyperexponential([0.4, 0.6], [1.5, 0.3])]
    streams = zip("HML", (0.25, 0.15, 0.1), services, disciplines, strict=True)
    return [PriorityClass(*stream) for stream in streams]


def _with_classes(*disciplines, away=1, **more):
    first = Queue(classes=_classes(*disciplines), switchover=Gamma(1.5, 0.6 * away), **more)
    return System([first, Queue(0.15, Uniform(0.5, 1.5), Deterministic(0.4 * away))], "gated")


MODELS = {
    "gated classes": _with_classes("gated", "gated", "two-phase-gated"),
    "exhaustive classes": _with_classes(*["exhaustive"] * 3),
    "preemptive": _with_classes(*["exhaustive"] * 3, preemptive=True),
    "mixed classes": _with_classes("exhaustive", "gated", "exhaustive"),
    "overtaking below a gate": _with_classes("gated", "exhaustive", "gated"),
    "no switch-over": _with_classes("exhaustive", "gated", "gated", away=0),
    "globally gated thresholds": System(
        [
            Queue(0.2, Exponential(0.8), Uniform(0, 1)),
            Queue(0.4, Erlang(2, 1), Exponential(0.3), thresholds=[0.5, 1.2]),
        ],
        "globally-gated",
    ),
}
