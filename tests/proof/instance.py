"""The value of a term of the heavy-traffic derivation in one small system.

Nothing here comes from the prover or from the derivation's formulas. The matrices are written
down from the disciplines, and the left eigenvector is the solution of a linear system.
"""

import sympy as sp

from symbolic_polling.algebra.nodes import (
    SIZE,
    Cases,
    Curvature,
    Dot,
    Entry,
    Expectation,
    Group,
    Named,
    Transpose,
    Vector,
)

LOAD, GAMMA = sp.symbols("load Gamma")
_ANY = {"s": "3/7", "t": "5/4", "x": "6/5", "n": "5/2", "load": "9/11", "Gamma": "8/3"}


class Instance:
    """``phases`` has 0 for an exhaustive queue. Under ``global_gate`` the phases are 1 and 0."""

    def __init__(self, phases, shares, means, seconds, switchovers, global_gate=False):
        self.size, self.global_gate = len(phases), global_gate
        self.K, self.share, self.b, self.b2, self.r = (
            dict(enumerate(map(sp.S, values), 1))
            for values in (phases, shares, means, seconds, switchovers)
        )
        self.rate = {j: self.share[j] / self.b[j] for j in self.K}
        self.types = [(j, p) for j in self.K for p in range(1, max(1, self.K[j]) + 1)]
        self.types += [(j, 0) for j in self.K] * global_gate
        self.types.sort(key=lambda kind: (kind[1] == 0, kind[1], kind[0]))
        self.y = sp.Matrix([self.b[j] for j, _ in self.types])
        self.M, self.t, self.bend = {}, {}, {}
        for k in self.K:
            self._step(k)
        count, end = len(self.types), self.size + 1
        self.P, self.h = {end: sp.eye(count)}, {end: sp.zeros(count, 1)}
        self.bends = {end: sp.zeros(count, 1)}
        for k in reversed(self.K):
            self.P[k] = self.M[k] * self.P[k + 1]
            self.h[k] = self.t[k] + self.M[k] * self.h[k + 1]
            self.bends[k] = self.bend[k] + _at_one(self.M[k]) * self.bends[k + 1]
        (left,) = (_at_one(self.P[1]).T - sp.eye(count)).nullspace()
        self.u = {1: left / left.dot(_at_one(self.h[1]))}
        for k in self.K:
            self.u[k + 1] = _at_one(self.M[k]).T * self.u[k]
        self.delta = self.u[1].dot(self.y)
        self.mu = 2 * self.delta / sum(self.rate[j] * self.b2[j] for j in self.K)
        self.alpha = self.mu * sum(self.r.values())

    def _fate(self, k, j, p):
        """The phase in which step k leaves a customer, or None if it serves that customer."""
        if self.global_gate:
            p = 0 if k == 1 else p
            return None if (j, p) == (k, 0) else p
        return p if j != k else None if p >= self.K[j] else p + 1

    def _step(self, k):
        own = self.share[k] * int(self.K[k] == 0)
        time, count = self.b[k] / (1 - LOAD * own), len(self.types)
        self.M[k], self.t[k], self.bend[k] = (sp.zeros(count, n) for n in (count, 1, 1))
        for row, (j, p) in enumerate(self.types):
            if (left_in := self._fate(k, j, p)) is not None:
                self.M[k][row, self.types.index((j, left_in))] = 1
                continue
            self.t[k][row], self.bend[k][row] = time, self.b2[k] / (1 - own)
            for queue in (q for q in self.K if q != k or not own):
                self.M[k][row, self.types.index((queue, 1))] = time * LOAD * self.rate[queue]

    def _content(self, queue, step):
        amounts = (x for x, (j, _) in zip(self.u[step], self.types, strict=True) if j == queue)
        return sum(amounts) / self.rate[queue]

    def _entry(self, vector, *kind):
        return vector[self.types.index((*kind, 1)[:2])]

    def _named(self, node, at):
        sub, order = ([self(x, at) for x in part] for part in (node.sub, node.order))
        hat = node.head.startswith(r"\hat")
        head = node.head[len(r"\hat{") : -1] if hat else node.head
        total = sum(self.rate.values())
        tensors = {"M": self.M, "P": self.P, "t": self.t, "h": self.h, "u": self.u}
        meanings = {
            **{(rf"\mathbf{{{x}}}", 0, 1): table.__getitem__ for x, table in tensors.items()},
            (r"\mathbf{M}", 0, 0): lambda: self.P[1],
            (r"\mathbf{y}", 0, 0): lambda: self.y,
            ("u", len(sub), 1): lambda *x: self._entry(self.u[x[-1]], *x[:-1]),
            (r"\lambda", 1, 0): lambda j: LOAD * self.rate[j],
            (r"\rho", 1, 0): lambda j: LOAD * self.share[j],
            (r"\rho", 0, 0): lambda: LOAD,
            ("K", 1, 0): self.K.__getitem__,
            ("b", 1, 0): self.b.__getitem__,
            ("b", 1, 1): lambda j, n: {2: self.b2}[n][j],
            ("b", 0, 1): lambda n: (
                sum(self.rate[j] * {1: self.b, 2: self.b2}[n][j] for j in self.K) / total
            ),
            ("r", 0, 0): lambda: sum(self.r.values()),
            (r"\delta", 0, 0): lambda: self.delta,
            (r"\mu", 0, 0): lambda: self.mu,
            (r"\alpha", 0, 0): lambda: self.alpha,
            (r"\phi", 1, 0): lambda j: self._content(j, j),
            (r"\tilde{\Gamma}", 0, 0): lambda: GAMMA,
            (r"\tilde{Y}", 1, 0): lambda j: (
                self.rate[j] * self._content(j, j + 1) * GAMMA / self.mu
            ),
            (r"\psi", 1, 0): lambda j: self._content(j, j + 1),
        }
        if node.signature in (("c", 0, 0), ("m", 1, 0)):
            return sp.Symbol(str(node))
        meaning = meanings[head, len(sub), len(order)]
        try:
            value = meaning(*sub, *order)
        except KeyError:  # a queue or a step that there is not: any value must do
            value = sp.Symbol(f"{head}{sub}{order}")
            value = value * self.y.applyfunc(sp.sqrt) if head == r"\mathbf{u}" else value
        return _at_one(value) if hat else value

    def agree(self, one, other, at):
        """Whether two terms have the same value."""
        difference = self(one, at) - self(other, at)
        for entry in difference if isinstance(difference, sp.MatrixBase) else [difference]:
            values = {x: sp.Rational(_ANY.get(x.name, "13/9")) for x in entry.free_symbols}
            if abs(entry.subs(values).evalf(20)) > 1e-14:
                return False
        return True

    def __call__(self, node, at):
        """``at`` has the values of the indices. A `KeyError` names what has no meaning here."""
        if node == SIZE:
            return sp.S(self.size)
        if not node.args:
            return sp.S(at.get(node, node))
        if isinstance(node, Named):
            return self._named(node, at)
        if isinstance(node, sp.Sum):
            *inner, (variable, low, high) = node.limits
            term = sp.Sum(node.function, *inner) if inner else node.function
            values = range(self(low, at), self(high, at) + 1)
            return sp.Add(*(self(term, at | {variable: x}) for x in values))
        if isinstance(node, Cases):
            return next(self(value, at) for value, test in node.args if self(test, at))
        if isinstance(node, sp.Subs):
            return _at_one(self(node.expr.expr, at).diff(LOAD))
        if isinstance(node, Curvature):
            function, direction = node.args
            assert self(direction, at) == self.y
            table = self.bend if function.head == r"\hat{F}" else self.bends
            return table[self(function.order[0], at) if function.order else 1]
        if isinstance(node, Expectation):  # of exp(c Γ)
            slope = self(node.args[0], at).diff(GAMMA).subs(GAMMA, 0)
            return (1 - slope) ** -self.alpha
        if isinstance(node, sp.Integral):
            return sp.Integral(self(node.function, at), self(node.limits[0], at))
        if isinstance(node, sp.uppergamma) and self(node.args[1], at).has(sp.zoo):
            return sp.S.Zero
        args = [self(arg, at) for arg in node.args]
        if isinstance(node, Dot):
            product = sp.prod(args)
            return product[0] if product.shape == (1, 1) else product
        if isinstance(node, Entry):
            return self._entry(*args)
        if isinstance(node, Vector):
            return sp.Matrix([args])
        if isinstance(node, Transpose | Group):
            return args[0].T if isinstance(node, Transpose) else args[0]
        if node.is_Add or node.is_Mul:
            return sum(args[1:], args[0]) if node.is_Add else sp.prod(args)
        return node.func(*args)


def _at_one(value):
    return value.xreplace({LOAD: sp.S.One})
