"""Sections 6 and 7.1, on the Markov chain that (7.1) to (7.3) define, cut off at a queue length.

The chain is built here from the printed entries. Given the queue lengths, a workload is a sum of
exponential service times, so the chain also gives the joint transform of Section 6.
"""

from collections.abc import Iterator
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

import symbolic_polling as polling

_POINTS = ((0.1, 0.3), (0.5, 0.05))  # values of (s_1, s_2)
_STATES = ((0, 0, 1), (1, 2, 2))


class Chain:
    """The state (n_1, n_2, k) has the index [n_1, n_2, k - 1], and n_i < ``size``."""

    def __init__(self, model: polling.Model, size: int) -> None:
        self.model, self.size, self.shape = model, size, (size, size, 2)
        self.rate, self.mu, self.c = (
            model.evaluate(name, numeric=True) for name in (r"\lambda_i", "1/b_i", "c_i")
        )
        self.share = self.c[::-1] / self.c.sum()
        self.C = np.array([[-self.c[0], self.c[0]], [self.c[1], -self.c[1]]])
        classes = sparse.identity(size**2)
        self.G0 = sparse.csr_array(sparse.kron(classes, self.C))
        self.V = sparse.csr_array(sparse.kron(classes, self.share[None, :]))
        self.W = sparse.csr_array(sparse.kron(classes, np.ones((2, 1))))
        self.G1 = self.moves(np.eye(2), [np.diag(row) for row in np.diag(self.mu)])

    def moves(self, anywhere: Any, service: Any) -> Any:
        """A generator of arrivals, and of services at the rates in the blocks ``service``."""
        same, up = sparse.identity(self.size), sparse.eye(self.size, k=1)
        total = 0
        for i, step in enumerate((sparse.kron(up, same), sparse.kron(same, up))):
            total += sparse.kron(step, self.rate[i] * anywhere) + sparse.kron(step.T, service[i])
        total = sparse.csr_array(total)
        return total - sparse.diags(total.sum(axis=1))

    @cache  # noqa: B019
    def stationary(self, epsilon: float = 1.0) -> Any:
        balance = sparse.csc_array((self.G0 + epsilon * self.G1).T)
        found = np.r_[1, spsolve(balance[1:, 1:], -balance[1:, [0]].toarray().ravel())]
        return found / found.sum()

    def h(self, i: int, s: complex) -> complex:
        """λ_i (1 - b_i(s))."""
        return self.rate[i - 1] * s / (self.mu[i - 1] + s)

    def v(self, s1: complex, s2: complex, server: int = 2) -> complex:
        """The joint LST at the end of a visit, which is that given the server's position."""
        first, second = (
            (m / (m + s)) ** np.arange(self.size) for m, s in zip(self.mu, (s1, s2), strict=True)
        )
        part = self.stationary().reshape(self.shape)[:, :, server - 1]
        return first @ part @ second / self.share[server - 1]

    def right_side(self, s1: float, s2: float) -> complex:
        """Of (6.1), with ζ = c_1 + λ_2 (1 - b_2(s_2))."""
        omega = zeta = self.c[0] + self.h(2, s2)
        for _ in range(200):
            omega = zeta + self.h(1, omega)
        bracket = self.v(s1, s2) - s1 / omega * self.v(omega, s2)
        return self.c[0] / (self.c[0] - s1 + self.h(1, s1) + self.h(2, s2)) * bracket

    @cached_property
    def Gamma(self) -> Any:
        return (self.V @ self.G1 @ self.W).toarray()

    @cached_property
    def limit(self) -> Any:
        """(7.12)."""
        loads = self.rate * self.c * self.c.sum() / (self.mu * self.c.prod())
        return np.kron(*((1 - load) * load ** np.arange(self.size) for load in loads))

    @cached_property
    def projection(self) -> Any:
        return np.tile(self.limit / self.limit.sum(), (self.size**2, 1))

    @cached_property
    def Phi(self) -> Any:
        """(7.18), summed to 2^16 terms by doubling."""
        power = np.eye(self.size**2) + self.Gamma - self.projection
        total = np.eye(self.size**2)
        for _ in range(16):
            total, power = total + total @ power, power @ power
        return total - self.projection

    @cached_property
    def U(self) -> Any:
        """(7.16), with the H of (7.17)."""
        H = -self.G0 / self.c.sum() ** 2
        return self.G1 @ H @ (np.eye(2 * self.size**2) + self.G1 @ self.W @ self.Phi @ self.V)


def _model() -> polling.Model:
    return polling.load(Path(__file__).with_name("exponential.toml"))


@cache
def _unequal() -> Chain:
    return Chain(_model(), 60)


@cache
def _alike() -> Chain:
    return Chain(polling.Model([_model().queues[1]] * 2, "time-limited"), 30)


@cache
def _small() -> Chain:
    """With a fifth of the arrivals, 13 places in each queue leave out less than 10^-9."""
    queues = [
        polling.Queue(queue.arrival_rate / 5, queue.service, timer_rate=queue.timer_rate)
        for queue in _model().queues
    ]
    return Chain(polling.Model(queues, "time-limited"), 13)


def _vanishes(name: str, difference: Any) -> tuple:
    return f"the largest difference in {name}", 0.0, float(np.abs(difference).max()), 1e-8


# Section 6


def _is_the_model(chain: Chain) -> tuple:
    s1, s2 = _POINTS[0]
    mixed = sum(chain.share[k - 1] * chain.v(s1, s2, k) for k in (1, 2))
    own = chain.model.evaluate(f"E[e^{{-{s1} V_1 - {s2} V_2}}]", numeric=True)
    return "the chain's joint transform against the boundary value problem", mixed, own, 1e-8


def functional_equation() -> Iterator[tuple]:
    chain, (s1, s2) = _unequal(), _POINTS[0]
    yield "both sides", chain.right_side(s1, s2), chain.v(s2, s1), 1e-8


def functional_equation_corrected() -> Iterator[tuple]:
    chain = _unequal()
    for point in _POINTS:
        yield f"both sides at {point}", chain.right_side(*point), chain.v(*point, 1), 1e-8
    yield _is_the_model(chain)


def marginal() -> tuple:
    chain, s = _unequal(), _POINTS[0][0]
    given = f"V_1^*({s}) (c_1 + c_2)/c_2 / (1 + c_1/(c_2 + \\lambda_1 (1 - B_1^*({s}))))"
    observed = chain.model.evaluate(given, numeric=True)
    what = f"by (3.1) and (3.12), the transform after the visit, at s₁ = {s} and s₂ = 0,"
    return what, chain.v(0, s), chain.v(s, 0, 1), observed, 1e-8


def symmetric_equation() -> Iterator[tuple]:
    chain = _alike()
    for s1, s2 in _POINTS:
        yield f"both sides at {s1, s2}", chain.right_side(s1, s2), chain.v(s2, s1), 1e-8
    yield _is_the_model(chain)


def reduced_equation() -> Iterator[tuple]:
    chain = _alike()
    c, v, h = chain.c[0], chain.v, chain.h
    for s1, s2 in _POINTS:
        bracket = v(s1, s2) - s1 / s2 * (s2 - 2 * h(1, s2)) / c * v(s2, s2)
        printed = c / (c - s1 + h(1, s1) + h(1, s2)) * bracket
        yield f"both sides at {s1, s2}", printed, v(s2, s1), 1e-8


def _kernel(s1: complex, s2: complex) -> complex:
    chain = _alike()
    c, both = chain.c[0], chain.h(1, s1) + chain.h(1, s2)
    return c**2 - (c - s1 + both) * (c - s2 + both)


def kernel_equation() -> Iterator[tuple]:
    chain = _alike()
    c, v, h = chain.c[0], chain.v, chain.h
    for s1, s2 in _POINTS:
        printed = s2 / s1 * (s1 - 2 * h(1, s1)) * (c - s1 + h(1, s1) + h(1, s2)) * v(s1, s1)
        printed += s1 / s2 * c * (s2 - 2 * h(1, s2)) * v(s2, s2)
        yield f"both sides at {s1, s2}", printed, _kernel(s1, s2) * v(s1, s2), 1e-8


def _contour() -> Iterator[tuple[float, complex]]:
    """Points z(θ) that solve (6.5)."""
    chain = _alike()
    for theta in np.linspace(0, 2 * np.pi, 14)[1:-1]:
        z = 1.0
        for _ in range(200):
            z = chain.c[0] * (1 - np.exp(1j * theta)) + 2 * chain.h(1, z).real
        yield theta, z


def zeros() -> Iterator[tuple]:
    yield _vanishes("K = 0 at 12 points", [_kernel(z, z.conjugate()) for _, z in _contour()])
    yield "they lie in the right half-plane", True, all(z.real >= 0 for _, z in _contour())


def boundary_condition() -> Iterator[tuple]:
    chain = _alike()
    sides = [
        ((1 - 2 * chain.h(1, z) / z) / z * chain.v(z, z) * np.exp(0.5j * theta)).real
        for theta, z in _contour()
    ]
    yield _vanishes("the condition at 12 points", sides)


# Section 7


def generator() -> Iterator[tuple]:
    chain = _unequal()
    mean = chain.stationary().reshape(chain.shape).sum(axis=(1, 2)) @ np.arange(chain.size)
    yield "E[N₁] from the printed entries", mean, chain.model.evaluate("E[N_1]", numeric=True), 1e-6


def stochastic() -> Iterator[tuple]:
    chain = _small()
    yield "the model meets (7.4)", True, bool(max(chain.rate.sum() + chain.mu + chain.c) <= 1)
    for epsilon in (0, 1):  # the entries are linear in ε
        P = np.eye(2 * chain.size**2) + (chain.G0 + epsilon * chain.G1).toarray()
        yield f"no entry is negative at ε = {epsilon}", True, bool(P.min() >= 0)
        yield _vanishes("the row sums", P.sum(axis=1) - 1)


def aggregated() -> Iterator[tuple]:
    chain = _small()
    printed = chain.moves(np.eye(1), (chain.mu * chain.share).reshape(2, 1, 1))
    yield _vanishes("Γ against (7.8)", printed.toarray() - chain.Gamma)


def product_form() -> Iterator[tuple]:
    chain = _small()
    yield _vanishes("the balance equations of Γ", chain.limit @ chain.Gamma)
    for n1, n2, _ in _STATES:
        own = rf"\pi^{{(0)}}({n1}, {n2}, 1) + \pi^{{(0)}}({n1}, {n2}, 2)"
        printed = chain.limit[n1 * chain.size + n2]
        yield f"the state {n1, n2}", printed, chain.model.evaluate(own, numeric=True), 1e-8


def series() -> Iterator[tuple]:
    chain, epsilon = _small(), 0.2
    terms = [chain.limit @ chain.V]
    for _ in range(40):
        terms.append(terms[-1] @ chain.U)
    total = sum(epsilon**m * term for m, term in enumerate(terms))
    yield _vanishes(f"the series against π(ε) at ε = {epsilon}", total - chain.stationary(epsilon))
    for n1, n2, k in _STATES:
        own = chain.model.evaluate(rf"\pi^{{(2)}}({n1}, {n2}, {k})", numeric=True)
        printed = terms[2].reshape(chain.shape)[n1, n2, k - 1]
        yield f"the coefficient of ε² at {n1, n2, k}", printed, own, 1e-7


def recursion() -> Iterator[tuple]:
    """The terms in ε^m of the balance equations."""
    chain = _small()
    term = chain.limit @ chain.V
    for m in (1, 2, 3):
        before, term = term, term @ chain.U
        yield _vanishes(f"the balance at order {m}", term @ chain.G0 + before @ chain.G1)


def _server_deviation() -> Any:
    """(7.23)."""
    chain = _small()
    return sum(np.linalg.matrix_power(np.eye(2) + chain.C, j) - chain.share for j in range(100))


def server_deviation() -> Iterator[tuple]:
    chain = _small()
    yield _vanishes("a block against (7.23)", -chain.C / chain.c.sum() ** 2 - _server_deviation())


def blocks() -> Iterator[tuple]:
    chain = _small()
    projection = (chain.W @ chain.V).toarray()
    H = np.linalg.inv(projection - chain.G0.toarray()) - projection
    printed = np.kron(np.eye(chain.size**2), _server_deviation())
    yield _vanishes("the deviation matrix of the unperturbed chain", printed - H)


def deviation_equations() -> Iterator[tuple]:
    chain = _small()
    Phi, Gamma, gamma = chain.Phi, chain.Gamma, chain.projection
    for name, side in (("ΦΓ", Phi @ Gamma), ("ΓΦ", Gamma @ Phi)):
        yield _vanishes(f"{name} = γ − I", side - gamma + np.eye(len(gamma)))
    yield _vanishes("γΦ = Φγ = 0", [gamma @ Phi, Phi @ gamma])


def resolvent() -> Iterator[tuple]:
    chain = _small()
    found = np.linalg.solve((np.eye(len(chain.U)) - chain.U).T, chain.limit @ chain.V)
    for n1, n2, k in _STATES:
        own = chain.model.evaluate(f"P(N_1 = {n1}, N_2 = {n2}, S = {k})", numeric=True)
        yield (
            f"the state {n1, n2, k} at ε = 1",
            found.reshape(chain.shape)[n1, n2, k - 1],
            own,
            1e-7,
        )
