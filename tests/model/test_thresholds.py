"""Classes made by thresholds, against quadrature of the service time's density."""

import numpy as np
import pytest
import sympy as sp
from scipy import integrate, stats

from symbolic_polling.errors import ModelError, NoResultError
from symbolic_polling.model.description import PriorityClass, Queue
from symbolic_polling.model.distributions import (
    Deterministic,
    Erlang,
    Exponential,
    Gamma,
    Hyperexponential,
    Moments,
    Pareto,
    Transform,
    Uniform,
)
from symbolic_polling.model.system import System

DENSITIES = [
    (Exponential(2), stats.expon(scale=2).pdf),
    (Erlang(3, 1.5), stats.gamma(3, scale=0.5).pdf),
    (Gamma(1.5, 3), stats.gamma(1.5, scale=2).pdf),
    (Uniform(0, 4), lambda x: (x < 4) / 4),
    (Hyperexponential([0.25, 0.75], [1, 3]), lambda x: (np.exp(-x) + np.exp(-x / 3)) / 4),
    (Pareto(4.5, 2), stats.lomax(4.5, scale=2).pdf),
]


def classes(service, thresholds, rate=1):
    return System([Queue(rate, service, thresholds=thresholds)], "gated").classes


@pytest.mark.parametrize(("service", "density"), DENSITIES, ids=lambda value: type(value).__name__)
def test_shares_moments_and_transforms(service, density):
    ends = [0, 0.5, 2, 4 if isinstance(service, Uniform) else np.inf]
    for part, low, high in zip(classes(service, [0.5, 2]), ends, ends[1:], strict=False):

        def mean(f, low=low, high=high):
            return integrate.quad(lambda x: f(x) * density(x), low, high, epsabs=1e-12)[0]

        share = mean(lambda x: 1)
        assert float(part.weight) == pytest.approx(share)
        for k in (1, 2, 3):
            assert float(part.service.moment(k)) == pytest.approx(mean(lambda x, k=k: x**k) / share)
        transform = float(part.service.lst(sp.Rational(7, 10)))
        assert transform == pytest.approx(mean(lambda x: np.exp(-0.7 * x)) / share)


def test_a_short_class_has_the_moments_that_a_heavy_tail_lacks():
    short, long = classes(Pareto(2, 1), [3])
    for k in (2, 3):
        expected = integrate.quad(lambda x, k=k: 2 * x**k / (1 + x) ** 3, 0, 3)[0] * 16 / 15
        assert float(short.service.moment(k)) == pytest.approx(expected)
    with pytest.raises(NoResultError, match="infinite"):
        long.service.moment(2)


def test_a_symbolic_threshold():
    system = System([Queue(0.3, Exponential("b"), thresholds=["t"])], "gated")
    t, b = system.parameters["t"], system.parameters["b"]
    assert sp.expand(system.classes[1].service.moment(1)) == t + b
    load = sum(c.weight * c.service.moment(1) for c in system.classes)
    assert float(load.subs({t: 0.7, b: 2})) == pytest.approx(0.6)
    assert system.subs({"t": 1, "b": 2}).classes == classes(Exponential(2), [1], 0.3)


def test_names():
    for count, names in enumerate(["H L", "H M L", "H Ma Mb L"], 1):
        assert [str(c.key) for c in classes(Exponential(1), range(1, count + 1))] == names.split()
    both = System([Queue(1, Exponential(1), thresholds=[1])] * 2, "gated")
    assert [str(c.key) for c in both.classes] == ["H1", "L1", "H2", "L2"]


@pytest.mark.parametrize(
    ("service", "thresholds", "message"),
    [
        (Exponential(1), 1, "not a list"),
        (Exponential(1), [2, 1], "not above"),
        (Exponential(1), [1, 1], "not above"),
        (Exponential(1), [0], "thresholds, entry 1"),
        (Exponential(1), range(1, 40), "too many"),
        (Deterministic(1), [1], "empty"),
        (Uniform(1, 2), [2], "no customers"),
        (Moments([1, 2]), [1], "name the service"),
        (Transform("1/(1 + s)"), [1], "name the service"),
        (None, [1], "name the service"),
    ],
)
def test_bad_thresholds(service, thresholds, message):
    with pytest.raises(ModelError, match=message):
        classes(service, thresholds)


def test_thresholds_exclude_classes():
    with pytest.raises(ModelError, match="classes already"):
        Queue(classes=[PriorityClass("H")], thresholds=[1])
