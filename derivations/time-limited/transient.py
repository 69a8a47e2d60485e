"""Section 3 before the steady state: queue 1 of exponential.toml during one visit.

The visit begins with work v. While that is done, a Poisson number of customers arrives; from then
on the queue is an M/M/1 queue, whose law at any time comes from the eigenvalues of its generator.
"""

from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

import symbolic_polling as polling

S, V = 0.05, 3.0  # the s and the v at which the formulas are compared
_STATES, _END = 60, 160.0  # where the queue length and the time are cut off
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(80)


@cache
def _value(quantity: str) -> float:
    model = polling.load(Path(__file__).with_name("exponential.toml"))
    return model.evaluate(quantity, numeric=True)


def _input() -> float:
    return _value(rf"\lambda_1 (1 - \tilde{{b}}_1({S}))")


def _integral(f: Callable[[Any], Any], low: float, high: float) -> float:
    half = (high - low) / 2
    return float(half * _WEIGHTS @ f(low + half * (_NODES + 1)))


@cache
def _after_v(z: float) -> Callable[[Any], Any]:
    """The function u -> E[z^N] at time v + u."""
    rate, mu, n = _value(r"\lambda_1"), _value("1/b_1"), np.arange(_STATES)
    start = np.exp(-rate * V) * np.cumprod(np.r_[1, rate * V / n[1:]])
    # The chain is reversible, so this scaling makes its generator symmetric.
    scale, beside = (rate / mu) ** (n / 2), np.eye(_STATES, k=1) * np.sqrt(rate * mu)
    leaving = rate * (n < _STATES - 1) + mu * (n > 0)
    values, vectors = np.linalg.eigh(beside + beside.T - np.diag(leaving))
    weights = (start / scale) @ vectors * ((scale * z**n) @ vectors)
    return lambda u: np.exp(np.outer(u, values)) @ weights


def _at_timer() -> float:
    """E(e^{-sV_1(T_1)} | V_1(0) = v), by (3.3)."""
    c, later = _value("c_1"), _after_v(_value(rf"\tilde{{b}}_1({S})"))
    early = _integral(lambda t: c * np.exp(-c * t - S * (V - t) - _input() * t), 0, V)
    return early + _integral(lambda u: c * np.exp(-c * (V + u)) * later(u), 0, _END)


def _double_integral() -> float:
    """The one that (3.4) and (3.5) share."""
    c, empty = _value("c_1"), _after_v(0.0)

    def inner(t: float) -> float:
        return _integral(lambda u: np.exp((S - _input()) * (t - u - V)) * empty(u), 0, t - V)

    return _integral(lambda t: S * c * np.exp(-c * t) * np.vectorize(inner)(t), V, _END)


def _terms() -> tuple[float, float]:
    """The two terms of (3.6)."""
    c, rate, busy = _value("c_1"), _value(r"\lambda_1"), 0.0
    for _ in range(200):
        busy = 1 / (1 + _value("b_1") * (c + (1 - busy) * rate))
    omega = c + (1 - busy) * rate
    first = c * np.exp(-S * V) / (c + _input() - S)
    return first, S * c / (c - S + _input()) * np.exp(-omega * V) / omega


def with_integral() -> Iterator[tuple]:
    printed = _terms()[0] - _double_integral()
    yield f"the transform at s = {S} and v = {V}", printed, _at_timer(), 1e-8


def integral() -> Iterator[tuple]:
    yield f"the double integral at s = {S} and v = {V}", _terms()[1], _double_integral(), 1e-8


def closed_form() -> Iterator[tuple]:
    first, second = _terms()
    yield f"the transform at s = {S} and v = {V}", first - second, _at_timer(), 1e-8


def after_cycle() -> tuple:
    first, second = _terms()
    away = _value("c_2") / (_value("c_2") + _input())
    printed = away * (first - second * np.exp(-S * V) / S)
    what = f"by the Markov chain, the transform at s = {S} and v = {V}"
    return what, printed, away * (first - second), away * _at_timer(), 1e-8
