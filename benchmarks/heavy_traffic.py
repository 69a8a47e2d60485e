"""A fully symbolic model of 12 mixed queues, against plain SymPy on 5 two-phase queues.

Run: python benchmarks/heavy_traffic.py [seconds that SymPy may take]
Each side runs in a process of its own, and its processor time is reported.
"""

import multiprocessing
import sys
import time
from collections.abc import Callable
from multiprocessing.connection import Connection

import sympy as sp

import symbolic_polling as polling

DISCIPLINES = ["gated", "exhaustive", "two-phase-gated", "3-phase-gated"]


def mixed_model() -> polling.Model:
    return polling.Model([polling.Queue(discipline=DISCIPLINES[n % 4]) for n in range(12)])


def results() -> None:
    model = mixed_model()
    for quantity in (r"\delta", "A", r"\alpha", r"\hat{v}_i", r"\hat{w}_i", r"E[\tilde{W}_i]"):
        model.evaluate(quantity)


def document() -> None:
    derivation = mixed_model().derive()
    assert derivation.holds
    derivation.latex()


def plain_sympy(size: int = 5) -> None:
    """δ and A by jacobian, nullspace and simplify, with each transform cut after two moments."""
    rho = sp.Symbol("rho", positive=True)
    loads = list(sp.symbols(f"p1:{size}", positive=True))
    loads.append(1 - sum(loads))
    b, b2 = (sp.symbols(f"{stem}1:{size + 1}", positive=True) for stem in ("b", "c"))
    z = sp.symbols(f"z1:{2 * size + 1}")
    offspring = list(z[size:])
    for i in range(size):
        later = (z[j] if j <= i else z[size + j] for j in range(size))
        s = sum(rho * loads[j] / b[j] * (1 - x) for j, x in enumerate(later))
        offspring.append(1 - b[i] * s + b2[i] * s**2 / 2)
    ones = dict.fromkeys(z, 1)
    matrix = sp.Matrix(offspring).jacobian(z).subs(ones)
    gap = matrix.subs(rho, 1) - sp.eye(2 * size)
    (w,), (v,) = gap.nullspace(simplify=True), gap.T.nullspace(simplify=True)
    w = sp.simplify(w / sum(w))
    v = sp.simplify(v / v.dot(w))
    sp.simplify(1 / v.dot(matrix.diff(rho) * w))
    forms = (w.dot(sp.hessian(f, z).subs(ones).subs(rho, 1) * w) for f in offspring)
    sp.simplify(sum(entry * form for entry, form in zip(v, forms, strict=True)) / 2)


def _timed(work: Callable[[], None], connection: Connection) -> None:
    start = time.process_time()
    work()
    connection.send(time.process_time() - start)


def seconds(work: Callable[[], None], limit: float) -> str:
    ours, theirs = multiprocessing.Pipe()
    process = multiprocessing.Process(target=_timed, args=(work, theirs))
    process.start()
    process.join(limit)
    if process.is_alive():
        process.kill()
        return f"not done after {limit:.0f} s"
    return f"{ours.recv():.1f} s" if ours.poll() else "failed"


if __name__ == "__main__":
    limit = float(sys.argv[1]) if sys.argv[1:] else 600
    print("12 mixed queues: δ, A, α, v̂, ŵ and the mean waits ", seconds(results, limit))
    print("12 mixed queues: the whole checked document       ", seconds(document, limit))
    print("plain SymPy, 5 two-phase queues: v̂, ŵ, δ and A    ", seconds(plain_sympy, limit))
