"""Differentiation that leaves named functions folded, and goes under sums."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from functools import cache
from math import comb

import sympy as sp

from symbolic_polling.algebra.nodes import Group, Named


def primed(function: Named) -> Named:
    """The derivative of a named function of one variable, at the same argument."""
    return Named(function.head + "'", *function.args[1:])


def partials(expr: sp.Expr, moves: Callable[[sp.Expr], bool]) -> list[tuple[sp.Expr, sp.Expr]]:
    """Each operand of ``expr`` that moves, with the derivative of ``expr`` in that operand."""
    if expr.is_Add or isinstance(expr, Group):
        return [(arg, sp.S.One) for arg in expr.args if moves(arg)]
    if expr.is_Mul:
        return [
            (arg, sp.Mul(*expr.args[:n], *expr.args[n + 1 :]))
            for n, arg in enumerate(expr.args)
            if moves(arg)
        ]
    if expr.is_Pow:
        base, exponent = expr.args
        found = [(base, exponent * base ** (exponent - 1))] if moves(base) else []
        return found + ([(exponent, expr * sp.log(base))] if moves(exponent) else [])
    if isinstance(expr, Named) and len(expr.arguments) == 1:
        if not any(map(moves, expr.sub + expr.order)):
            return [(expr.arguments[0], primed(expr))]
    elif isinstance(expr, sp.Function):
        return [(arg, expr.fdiff(n)) for n, arg in enumerate(expr.args, 1) if moves(arg)]
    raise NotImplementedError(f"no rule differentiates {expr}")


def derivative(expr: sp.Expr, variable: sp.Symbol) -> sp.Expr:
    """The derivative of ``expr``. A name without the variable among its arguments is constant."""
    if expr == variable:
        return sp.S.One
    if not expr.has(variable):
        return sp.S.Zero
    if isinstance(expr, sp.Sum):
        if any(limit.has(variable) for limit in expr.limits):
            raise NotImplementedError(f"the range of {expr} moves")
        return sp.Sum(derivative(expr.function, variable), *expr.limits)
    parts = partials(expr, lambda arg: arg.has(variable))
    return sp.Add(*(outer * derivative(inner, variable) for inner, outer in parts))


def gradient(expr: sp.Expr, variables: Collection[sp.Expr]) -> dict[sp.Expr, sp.Expr]:
    """The derivatives of ``expr`` in the variables that it holds, where all of them are 1."""
    ones = dict.fromkeys(variables, sp.S.One)

    def moves(node: sp.Expr) -> bool:
        return node in ones or any(map(moves, node.args))

    def walk(node: sp.Expr) -> dict[sp.Expr, sp.Expr]:
        if node in ones:
            return {node: sp.S.One}
        terms: dict[sp.Expr, list[sp.Expr]] = {}
        for inner, outer in partials(node, moves):
            factor = outer.xreplace(ones)
            for variable, value in walk(inner).items():
                terms.setdefault(variable, []).append(factor * value)
        return {variable: sp.Add(*values) for variable, values in terms.items()}

    return walk(expr) if moves(expr) else {}


def along(expr: sp.Expr, direction: Mapping[sp.Expr, sp.Expr], order: int) -> sp.Expr:
    """A derivative in t, at t = 0, of ``expr`` with each variable z at 1 + t · direction[z].

    The chain rule is applied at that point, once for each distinct part of ``expr``.
    """

    @cache
    def moves(node: sp.Expr) -> bool:
        return direction[node] != 0 if node in direction else any(map(moves, node.args))

    @cache
    def at(node: sp.Expr, n: int) -> sp.Expr:
        if node in direction:
            return (sp.S.One, direction[node], sp.S.Zero)[min(n, 2)]
        if n == 0:
            args = tuple(at(arg, 0) for arg in node.args)
            return node if args == node.args else node.func(*args)
        if not moves(node):
            return sp.S.Zero
        if isinstance(node, sp.Sum):
            if any(map(moves, node.limits)):
                raise NotImplementedError(f"the range of {node} moves")
            return sp.Sum(at(node.function, n), *(at(limit, 0) for limit in node.limits))
        return sp.Add(
            *(
                comb(n - 1, k) * at(outer, k) * at(inner, n - k)
                for inner, outer in partials(node, moves)
                for k in range(n)
            )
        )

    return at(expr, order)


def at_zero(function: Named, value: sp.Expr, order: int) -> tuple[Named, sp.Expr]:
    """A derivative at 0 of the function that satisfies ``function = value``, and its value.

    ``value`` may hold the function itself. Its highest derivative then enters linearly, and is
    solved for; the lower ones stay folded.
    """
    (variable,) = function.arguments
    for _ in range(order):
        function, value = primed(function), derivative(value, variable)
    unknown = sp.Dummy()
    value = value.xreplace({function: unknown}).xreplace({variable: sp.S.Zero})
    solved = value.xreplace({unknown: sp.S.Zero}) / (1 - derivative(value, unknown))
    return function(0), solved
