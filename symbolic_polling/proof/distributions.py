"""Reads moments, tails and densities off a transform that is a mixture of gamma transforms.

The one fact used is that (1 + b s)^(-a) is the transform of the gamma distribution with shape a
and scale b, and that a mixture of transforms is the transform of the mixture.
"""

from __future__ import annotations

from typing import Any

import sympy as sp

from symbolic_polling.algebra.calculus import derivative
from symbolic_polling.algebra.nodes import Expectation, Named, Operator, Probability
from symbolic_polling.algebra.rational import expand, is_zero

_S = sp.Dummy("s", positive=True)


class Moment(Operator):
    """``Moment(transform, n)``, for n > 0."""


class Tail(Operator):
    """``Tail(transform, t)``."""


class Density(Operator):
    """``Density(transform, t)``."""


def is_random(node: sp.Basic) -> bool:
    return isinstance(node, Named) and node.head.startswith(r"\tilde") and not node.arguments


def _transform(variable: Named) -> Named:
    return Named(variable.head + "^*", variable.sub, variable.order)


def elaborated(node: Any) -> Any:
    """A moment, tail or density of a scaled variable, in terms of its transform."""
    if isinstance(node, Expectation):
        base, power = node.args[0].as_base_exp()
        if is_random(base) and power.is_positive:
            return Moment(_transform(base)(_S), power)
    if isinstance(node, Probability) and len(node.args) == 1:
        (event,) = node.args
        if (
            isinstance(event, sp.StrictGreaterThan)
            and is_random(event.lhs)
            and event.rhs.is_positive
        ):
            return Tail(_transform(event.lhs)(_S), event.rhs)
    if isinstance(node, Named) and node.head == "p" and len(node.sub) == 1 and is_random(*node.sub):
        return Density(_transform(*node.sub)(_S), *node.arguments)
    return node


def _of_gamma(kind: type, transform: sp.Expr, point: sp.Expr) -> sp.Expr | None:
    constant, rest = transform.as_independent(_S, as_Add=False)
    if isinstance(rest, sp.Integral) and not any(limit.has(_S) for limit in rest.limits):
        inner = _of_gamma(kind, rest.function, point)
        return None if inner is None else constant * sp.Integral(inner, *rest.limits)
    if not rest.is_Pow or rest.exp.has(_S):
        return None
    shape, scale = rest.exp, expand((1 / rest.base - 1) / _S)
    if scale.has(_S):
        return None
    if kind is Moment:
        return constant * scale**point * sp.RisingFactorial(shape, point)
    if kind is Tail:
        return constant * sp.uppergamma(shape, point / scale) / sp.gamma(shape)
    density = (point / scale) ** (shape - 1) * sp.exp(-point / scale) / (scale * sp.gamma(shape))
    return constant * density


def reduced(node: Any) -> Any:
    if isinstance(node, Expectation) and node.args[0].is_Number:
        return node.args[0]
    if isinstance(node, Moment | Tail | Density):
        value = _of_gamma(type(node), *node.args)
        return node if value is None else value
    return node


def as_transform(node: Any) -> Any:
    """E[exp(-c X)] as the transform of the scaled variable X at c."""
    if not (isinstance(node, Expectation) and isinstance(node.args[0], sp.exp)):
        return node
    (exponent,), blank = node.args[0].args, sp.Dummy()
    variables = list(filter(is_random, exponent.atoms(Named)))
    if len(variables) != 1 or r"\mathbf" in variables[0].head:
        return node
    exponent = exponent.xreplace({variables[0]: blank})
    slope = derivative(exponent, blank)
    linear = not slope.has(blank) and is_zero(exponent - slope * blank)
    return _transform(variables[0])(-slope) if linear else node
