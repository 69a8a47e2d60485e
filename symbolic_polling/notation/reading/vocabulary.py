"""What the reader must know of a model to take a formula apart."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import sympy as sp

_FUNCTION = re.compile(r"f|\\(beta|sigma|pi|gamma|xi)|\\tilde\{b\}|(?!C\^\*$).*\^\*")


def _no_name(head: str, subscripts: int, orders: int) -> bool:
    return False


def _usual_function(head: str, subscripts: int, orders: int) -> bool:
    return not subscripts if head == "g" else bool(_FUNCTION.fullmatch(head))


@dataclass(frozen=True)
class Vocabulary:
    r"""The names that a formula may use.

    Attributes
    ----------
    parameters
        The model's own symbols by name. Only ``get`` is called.
    labels
        The words that may stand in a subscript, such as the names of priority classes.
    is_name
        Whether the notation gives a meaning to a head with so many subscripts and orders.
    is_function
        Whether a bracket after that name holds arguments: ``B_1^*(s)``, but not ``r(1+\rho)``.
    """

    parameters: Mapping[str, sp.Symbol] = field(default_factory=dict)
    labels: frozenset[str] = frozenset()
    is_name: Callable[[str, int, int], bool] = _no_name
    is_function: Callable[[str, int, int], bool] = _usual_function
