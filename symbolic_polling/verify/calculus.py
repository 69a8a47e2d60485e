"""Operators that the resolver leaves alone: a transform near the origin is replaced by its series
in the moments, and endless sums and integrals are found numerically."""

from __future__ import annotations

from typing import Any

import mpmath
import sympy as sp

from symbolic_polling.algebra.nodes import Expectation, Named
from symbolic_polling.algebra.ranges import outermost, put
from symbolic_polling.algebra.rational import factor, is_zero
from symbolic_polling.algebra.special import Inexact, Special, closed_form
from symbolic_polling.errors import NoResultError
from symbolic_polling.model import names
from symbolic_polling.notation.printing import plain
from symbolic_polling.quantities import analysis
from symbolic_polling.quantities.resolver import Resolver
from symbolic_polling.verify.formulas import Values

_TIME_OF = {
    **dict.fromkeys((r"\beta", r"\tilde{b}"), "B"),
    **{r"\sigma": "R", r"\gamma": "C", r"\gamma^*": "C^*", r"\pi": r"\Theta"},
}
_MORE_ORDERS, _MOST_TERMS, _DIGITS = 3, 1500, 25


def _exponent(node: sp.Basic, resolver: Resolver) -> sp.Expr | None:
    """The random x for which ``node`` is E[exp(x)]."""
    if isinstance(node, Named) and len(node.arguments) == 1:
        time = Named(_TIME_OF.get(node.head, node.head.removesuffix("^*")), node.sub)
        known = time.head != node.head and node.signature in resolver.meanings
        return -node.arguments[0] * time if known and resolver.is_random(time) else None
    if not isinstance(node, Expectation):
        return None
    powers = [part.as_base_exp() for part in sp.Mul.make_args(node.args[0])]
    if any(resolver.is_random(name) for base, _ in powers for name in base.atoms(Named)):
        return None
    return sp.Add(*(power * sp.log(base) for base, power in powers))


def _by_series(node: sp.Basic, resolver: Resolver) -> sp.Basic:
    """Each series ends in unknown coefficients. A value that is free of them is the true one."""
    origin = {node.args[1]: node.args[2]}
    if not node.args[2].is_Rational:
        return node
    derivatives = sum(int(d.derivative_count) for d in node.atoms(sp.Derivative))
    for order in range(derivatives, derivatives + _MORE_ORDERS + 1):
        unknown: dict[sp.Basic, list[sp.Dummy]] = {}

        def series(part: sp.Basic, order: int = order, unknown: Any = unknown) -> sp.Basic:
            exponent = _exponent(part, resolver)
            if exponent is None or not exponent.has(*origin):
                return part
            times = {n: sp.Dummy() for n in exponent.atoms(Named) if resolver.is_random(n)}
            if not is_zero(resolver.unfold(exponent.xreplace(times).xreplace(origin))):
                return part
            size = exponent.xreplace({x: sp.prime(n) for n, x in enumerate(times, 1)})
            rest = unknown.setdefault(part, [sp.Dummy() for _ in range(derivatives + 2)])
            head = (Expectation(exponent**n) / sp.factorial(n) for n in range(1, order + 1))
            return sp.Add(1, *head, *(c * size**n for n, c in enumerate(rest, order + 1)))

        body = node.args[0].replace(lambda part: isinstance(part, Named | Expectation), series)
        if not unknown:
            break
        try:
            value = factor(resolver.unfold(node.func(body, *node.args[1:])))
        except NoResultError:
            continue
        if not value.has(*(c for rest in unknown.values() for c in rest)):
            return value
    return node


def _near_load_one(node: sp.Basic, resolver: Resolver) -> sp.Basic:
    """ξ is 1 + ξ′(1)(ρ − 1) and terms that are not known."""
    root = Named(r"\xi")
    if node.args[2] != 1 or not node.has(root, root(names.LOAD)):
        return node
    derivatives = sum(int(d.derivative_count) for d in node.atoms(sp.Derivative))
    slope, *rest = (sp.Dummy() for _ in range(derivatives + 3))
    series = sp.Add(1, *(c * (names.LOAD - 1) ** n for n, c in enumerate((slope, *rest), 1)))
    try:
        value = factor(resolver.unfold(node.xreplace({root: series, root(names.LOAD): series})))
    except NoResultError:
        return node
    return node if value.has(*rest) else value.xreplace({slope: Named(r"\xi'")(sp.S.One)})


def with_series(expr: sp.Basic, resolver: Resolver) -> sp.Basic:
    """``expr`` with the values of the limits and derivatives of transforms at the origin."""

    def one(node: sp.Basic) -> sp.Basic:
        return (_near_load_one if node.args[1] == names.LOAD else _by_series)(node, resolver)

    return expr.replace(lambda node: isinstance(node, sp.Limit), one)


def _real(expr: sp.Expr, whole: sp.Basic) -> Any:
    value = expr.evalf(_DIGITS)
    if not (value.is_Float or value == 0):
        raise NoResultError(f"{plain(whole)} is not worked out")
    return mpmath.mpf(value)


def _inexact(value: Any, error: Any) -> sp.Expr:
    return Inexact(sp.Float(value, _DIGITS), sp.Float(error))


def _closed(expr: sp.Expr, resolver: Resolver, known: Values, whole: sp.Basic) -> sp.Expr:
    value = closed_form(resolver.unfold(expr).xreplace(known))
    if value.has(Special):  # its own error would have to be carried through
        raise NoResultError(f"{plain(whole)} is not worked out: its terms have no closed form")
    return value


def _endless_sum(node: sp.Sum, resolver: Resolver, known: Values) -> sp.Expr:
    """Only a sum whose terms die out as those of a geometric series do."""
    term, variable, low, _ = outermost(node)
    total = size = mpmath.mpf(0)
    small = 0
    for n in range(_MOST_TERMS):
        value = _real(_closed(put(term, {variable: low + n}), resolver, known, node), node)
        total, size = total + value, size + abs(value)
        small = small + 1 if abs(value) < 1e-22 * size else 0
        if size > 1e100:
            break
        if small > 20:
            return _inexact(total, 1e-18 * size)
    raise NoResultError(f"{plain(node)} does not converge fast enough to be summed")


def _integral(node: sp.Integral, resolver: Resolver, known: Values) -> sp.Expr:
    """By two quadratures on different panels, which must agree."""
    if len(node.limits) != 1 or len(node.limits[0]) != 3:
        raise NoResultError(f"{plain(node)} is not worked out: only single definite integrals are")
    variable, *ends = node.limits[0]
    known = {key: value for key, value in known.items() if key != variable}
    low, high = (_closed(end, resolver, known, node) for end in ends)
    if not (low.is_nonnegative and (high - low).is_extended_positive):
        raise NoResultError(f"{plain(node)} is not worked out: its range must lie above zero")
    body = _closed(node.function, resolver, known, node)
    start, stop = _real(low, node), mpmath.inf if high == sp.oo else _real(high, node)

    if body.free_symbols - {variable} or body.has(Named, sp.Integral, sp.Sum):
        raise NoResultError(f"{plain(node)} is not worked out")
    integrand = sp.lambdify(variable, body, "mpmath", dummify=True)
    found = []
    for cuts in ((0.5, 8), (0.1, 2, 40)):
        inner = [start + cut for cut in cuts if start + cut < stop]
        inner = inner or [start + (stop - start) / (1 + len(cuts))]
        found.append(mpmath.quad(integrand, [start, *inner, stop], error=True, maxdegree=5))
    (value, error), (other, more) = found
    error += more + abs(value - other)
    if mpmath.im(value) or not error < 1e-9 * abs(value):
        raise NoResultError(f"{plain(node)} could not be integrated to enough digits")
    return _inexact(value, error + 1e-16 * abs(value))


def worked_out(expr: sp.Basic, resolver: Resolver, known: Values) -> sp.Basic:
    """``expr`` with numbers for its endless sums and integrals, in a model with numbers."""

    def walk(node: Any) -> sp.Basic:
        if isinstance(node, analysis.OPERATORS) and not isinstance(node, sp.Integral):
            return with_series(node, resolver)
        if isinstance(node, Expectation) or not node.has(sp.Sum, *analysis.OPERATORS):
            return node
        with mpmath.workdps(_DIGITS - 5):
            if isinstance(node, sp.Integral):
                return _integral(node, resolver, known)
            if isinstance(node, sp.Sum) and node.limits[-1][2] == sp.oo:
                return _endless_sum(node, resolver, known)
        return node.func(*map(walk, node.args))

    return walk(expr)
