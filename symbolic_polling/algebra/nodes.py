r"""The expression nodes that formulas are made of, beside SymPy's own.

A formula keeps its quantities folded under their names. The nodes here carry no meaning: the
notation reader builds them, the printers print them, and a model or a derivation unfolds them.
"""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property, lru_cache
from typing import Any

import sympy as sp
from sympy.concrete.expr_with_limits import ExprWithLimits
from sympy.core.symbol import Str


def index(name: str) -> sp.Symbol:
    """The symbol for an index or an order: a positive integer."""
    return sp.Symbol(name, integer=True, positive=True)


SIZE = index("N")
"""The upper end of every sum over all queues, where their number is not fixed."""


class Label(sp.AtomicExpr):
    r"""A word in a subscript, such as the ``H`` of ``W_H`` or the ``SQF`` of ``F_{SQF}``."""

    is_commutative = True
    __slots__ = ("name",)
    name: str

    def __new__(cls, name: str) -> Label:
        label = super().__new__(cls)
        label.name = name
        return label

    def __getnewargs__(self) -> tuple[str]:
        return (self.name,)

    def _hashable_content(self) -> tuple[str]:
        return (self.name,)

    def _sympystr(self, printer: Any) -> str:
        return self.name


@lru_cache(maxsize=1 << 16)
def _shared(cls: Any, *args: sp.Basic) -> Any:
    """One object for equal nodes, which makes comparing them and asking about them quick."""
    return sp.Expr.__new__(cls, *args)


def _parts(values: Any) -> sp.Tuple:
    if isinstance(values, sp.Tuple):
        return values
    items = values if isinstance(values, tuple | list) else (values,)
    return sp.Tuple(*(sp.sympify(item, strict=True) for item in items), sympify=False)


class Named(sp.Expr):
    r"""A named quantity, ``head_{sub}^{(order)}(arguments)``.

    The head is LaTeX in one canonical spelling: a letter (``b``, ``\rho``), inside at most one
    font (``\mathbf``, ``\mathcal``, ``\mathsf``, ``\underline``), inside at most one accent
    (``\hat``, ``\tilde``, ``\bar``), and then ``^*`` or primes. Examples: ``\hat{\rho}``,
    ``\tilde{W}^*``, ``\hat{\mathbf{M}}``, ``\xi'``.
    """

    is_commutative = True
    is_number = False
    _diff_wrt = True  # a name may be the variable of a derivative or an integral

    def __new__(cls, head: str | Str, sub: Any = (), order: Any = (), arguments: Any = ()) -> Named:
        head = Str(head) if isinstance(head, str) else head
        return _shared(cls, head, _parts(sub), _parts(order), _parts(arguments))  # type: ignore[arg-type]

    @property
    def head(self) -> str:
        return str(self.args[0].name)

    @property
    def sub(self) -> tuple[sp.Expr, ...]:
        return tuple(self.args[1].args)

    @property
    def order(self) -> tuple[sp.Expr, ...]:
        """What stands in brackets in the superscript."""
        return tuple(self.args[2].args)

    @property
    def arguments(self) -> tuple[sp.Expr, ...]:
        return tuple(self.args[3].args)

    @cached_property
    def _free(self) -> frozenset[sp.Basic]:
        return frozenset().union(*(part.free_symbols for part in self.args[1:]))

    @property
    def free_symbols(self) -> set[sp.Basic]:
        return set(self._free)

    @cached_property
    def signature(self) -> tuple[str, int, int]:
        """The head and the numbers of subscripts and orders: ``r``, ``r_i`` and ``r^{(2)}``
        are three different names."""
        return self.head, len(self.args[1]), len(self.args[2])

    def __call__(self, *arguments: Any) -> Named:
        return Named(self.args[0], self.args[1], self.args[2], arguments)

    def _eval_evalf(self, prec: int) -> Named:
        return self

    def _sympystr(self, printer: Any) -> str:
        def listed(before: str, items: Iterable[sp.Expr], after: str) -> str:
            inside = ",".join(map(printer._print, items))
            return before + inside + after if inside else ""

        return (
            self.head
            + listed("_{", self.sub, "}")
            + listed("^{(", self.order, ")}")
            + listed("(", self.arguments, ")")
        )


class Operator(sp.Expr):
    """A node that SymPy leaves as it is."""

    is_commutative = True
    is_number = False

    def __new__(cls, *args: Any) -> Any:
        return _shared(cls, *(sp.sympify(arg, strict=True) for arg in args))  # type: ignore[arg-type]

    def _eval_evalf(self, prec: int) -> sp.Expr:
        return self


class Group(Operator):
    """``Group(x)`` is x, kept together: ``Group(3 + x) / 2`` is not multiplied out."""


class Expectation(Operator):
    """``E[x]``."""


class Variance(Operator):
    """``Var(x)``."""


class Covariance(Operator):
    """``Cov(x, y)``."""


class Probability(Operator):
    """``P(a, b, ...)``: the probability that all the relations hold."""


class Partial(Operator):
    """``Partial(f, z_1, z_2)``: the derivative of f in these variables, where every variable
    with their head is 1."""


class Indicator(Operator):
    """1 where the relation holds and 0 elsewhere."""

    def __new__(cls, relation: Any) -> sp.Expr:
        if relation in (sp.true, sp.false):
            return sp.Integer(bool(relation))
        return super().__new__(cls, relation)


class Cases(Operator):
    """``Cases((value, condition), ...)``: the first value whose condition holds."""


class Vector(Operator):
    """Entries in round brackets."""


class Dots(Operator):
    """An ellipsis among the entries of a `Vector` or the factors of a `Dot`."""


class Dot(Operator):
    """A product of vectors and matrices, in the order given."""


class Transpose(Operator):
    """A vector as a row."""

    def _sympystr(self, printer: Any) -> str:  # SymPy would take it for its own Transpose
        return f"Transpose({printer._print(self.args[0])})"


class Entry(Operator):
    """``Entry(x, j, p)``: the entry of the vector x for the type (j, p)."""


class Compose(Operator):
    """``Compose(F, G)``: the map that takes z to F(G(z))."""


class Jacobian(Operator):
    """The first derivatives of a generating function at 1, a row for each component."""


class Curvature(Operator):
    """``Curvature(F, y)``: the second derivative of F(1 + t y) at t = 0."""


class Largest(ExprWithLimits):
    """``Largest(x, (j, 1, N))``: the maximum of x over a range of the index j."""

    is_commutative = True


def ungroup(expr: sp.Basic) -> sp.Basic:
    """``expr`` without its `Group` nodes."""
    return expr.replace(Group, lambda inner: inner) if expr.has(Group) else expr
