"""Lemma 1 and Appendix A: the printed matrices and recursions, against the engine.

A cycle c counts backwards from the reference point. A basis gives the descendant-set variables of
the cycles before the first one that the recursion computes.
"""

import math
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import sympy as sp

import symbolic_polling as polling

Comparisons = Iterator[tuple[Any, ...]]
Cycles = dict[int, list[Any]]

N = 3
QUEUES = range(N)
CYCLES = 120  # enough for the series to converge to rounding at load 1/2
POINT = (0.5, 0.25)
GENERATING_FUNCTION = "E[0.5^{X_1^{(1)}} 0.25^{X_1^{(2)}}]"


@cache
def _example(load: str = "1/2") -> Any:
    return polling.load(Path(__file__).with_name("example.toml")).subs({"x": load})


@cache
def _numbers(quantity: str) -> Any:
    return _example().evaluate(quantity, numeric=True)


def _factors(model: Any) -> tuple[list[sp.Matrix], sp.Matrix]:
    """M_1, ..., M_N by (30) to (33), and P by (29)."""
    rates, means, size = model.evaluate(r"\lambda_i"), model.evaluate("b_i"), int(model.size)
    factors = []
    for k in range(1, size + 1):
        factor = sp.eye(2 * size)
        factor[size + k - 1, :] = sp.zeros(1, 2 * size)
        for j in range(1, size + 1):
            queue = j + k if j <= size - k else j + k - size
            factor[size + k - 1, k + j - 1] = rates[queue - 1] * means[k - 1]
        factors.append(factor)
    zero, one = sp.zeros(size), sp.eye(size)
    return factors, sp.Matrix(sp.BlockMatrix([[zero, one], [one, zero]]))


def mean_matrix() -> Comparisons:
    for size in (2, 3, 4):
        model = polling.load("two-phase-gated", queues=size)
        factors, swap = _factors(model)
        yield f"M for N = {size}", math.prod(factors) * swap, model.evaluate(r"\mathbf{M}")


def fixed_vectors() -> Comparisons:
    model = _example(load="1")
    w, v = (
        sp.Matrix([model.evaluate(rf"\hat{{{name}}}_{j + 1}") for j in range(2 * N)])
        for name in "wv"
    )
    factors, swap = _factors(model)
    for k, factor in enumerate(factors, 1):
        yield f"factor {k} fixes w", w, factor * w
    yield "the permutation fixes w", w, swap * w
    yield "the product fixes v", v, (math.prod(factors) * swap).T * v


def _arrivals(values: Cycles, i: int, c: int) -> Any:
    """The sum in (84) and (87): later queues are reached in cycle c, the others in c − 1."""
    rates = _numbers(r"\lambda_i")
    return sum(rates[j] * values[c if j > i else c - 1][j] for j in QUEUES)


def _continued(basis: Cycles, step: Callable[[int, Any], Any]) -> Cycles:
    values = dict(basis)
    for c in range(max(basis) + 1, CYCLES):
        values[c] = [step(i, _arrivals(values, i, c - 1)) for i in QUEUES]
    return values


def _first(value: float) -> list[float]:
    return [value] + [0] * (N - 1)


@cache
def _means(phase: int, printed: bool) -> Cycles:
    """The recursion (84), from the basis (85) or from the corrected one."""
    second = -2 if printed else 0
    basis = {-1: _first(phase == 1), second: _first(phase == 2)}
    return _continued(basis, lambda i, arrivals: _numbers("b_i")[i] * arrivals)


def _mean_content(phase: int, printed: bool) -> float:
    """The series (87)."""
    values = _means(phase, printed)
    return sum(_numbers("r_i")[i] * _arrivals(values, i, c) for i in QUEUES for c in range(CYCLES))


def _contents(printed: bool) -> Comparisons:
    for phase in (1, 2):
        yield (
            f"mean number in phase {phase}",
            float(_mean_content(phase, printed)),
            _numbers(f"E[X_1^{{({phase})}}]"),
        )


def means_as_printed() -> Comparisons:
    return _contents(printed=True)


def means_corrected() -> Comparisons:
    return _contents(printed=False)


def means_witness() -> tuple[Any, ...]:
    balance = _numbers(r"\lambda_1 r/(1 - \rho)")
    what = "the mean number in phase 2 by the paper's own (21), in example.toml at load 1/2,"
    return what, _mean_content(2, True), _mean_content(2, False), balance, 0


@cache
def _transform(name: str, queue: int) -> Any:
    return _example().lambdify(f"{name}_{queue + 1}^*(s)", ["s"])


def _product(basis: Cycles) -> float:
    """The product (79) of the factors (80), by the recursion (81). All is in terms of 1 − A."""
    values = _continued(basis, lambda i, s: 1 - float(_transform("B", i)(s)))
    factors = (_transform("R", i)(_arrivals(values, i, c)) for i in QUEUES for c in range(CYCLES))
    return float(math.prod(factors))


def _generating_function(basis: Cycles) -> Comparisons:
    yield f"the generating function at {POINT}", _product(basis), _numbers(GENERATING_FUNCTION)


def product_as_printed() -> Comparisons:
    """Read kindly: z I is taken to mean z to the power I, so that the other queues have 1."""
    return _generating_function({-1: _first(1 - POINT[0]), -2: _first(1 - POINT[1])})


def product_corrected() -> Comparisons:
    return _generating_function({-1: _first(1 - POINT[0]), 0: _first(1 - POINT[1])})


def product_witness() -> tuple[Any, ...]:
    """Phase 2 holds the arrivals of one cycle."""
    printed, corrected = (_product({-1: _first(0), c: _first(0.75)}) for c in (-2, 0))
    what = "the generating function at (1, 0.25) by (60), from the transform of the cycle time,"
    return what, printed, corrected, _numbers(r"\gamma_1(0.75 \lambda_1)"), 0


def _vector(c: int) -> Any:
    return np.array(_means(1, True)[c] + _means(2, True)[c], dtype=float)


def _equal(name: str, printed: Any, computed: Any) -> tuple[Any, ...]:
    return name, True, bool(np.allclose(printed, computed, rtol=1e-12, atol=0))


def shift() -> Comparisons:
    first, second = _means(1, True), _means(2, True)
    for c in range(-1, 6):
        yield _equal(f"c = {c}", first[c], second[c - 1])


def steps() -> Comparisons:
    """(35) and (36): the first is the empty product of factors."""
    factors, swap = _factors(_example())
    second = _means(2, True)
    for c in range(-1, 4):
        for k in range(N + 1):
            product = np.array(math.prod([*factors[k:], swap]), dtype=float)
            printed = second[c] + second[c - 1][:k] + second[c + 1][k:]
            yield _equal(f"c = {c} with {N - k} factors", printed, product @ _vector(c))


def one_cycle() -> Comparisons:
    for c in range(-1, 6):
        yield _equal(f"c = {c}", _vector(c + 1), _numbers(r"\mathbf{M}") @ _vector(c))


def dominant_part() -> Comparisons:
    """(49) and (50): the remainder dies out faster than the powers of ξ."""
    roots, right = np.linalg.eig(_numbers(r"\mathbf{M}"))
    top, runner_up = np.argsort(-abs(roots))[:2]
    xi, w, v = _numbers(r"\xi"), right[:, top].real, np.linalg.inv(right)[top].real
    bound = (xi + abs(roots[runner_up])) / 2
    yield "the second eigenvalue is below ξ", True, bound < xi
    for c in (10, 20, 30):
        remainder = _vector(c)[:N] - xi ** (c + 1) * w[:N] * v[0]
        yield f"the remainder at c = {c} is of lower order", True, max(abs(remainder)) < bound**c
