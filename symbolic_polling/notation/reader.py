r"""Reads the papers' notation, in LaTeX, Unicode or plain text, into unevaluated expressions.

The reader knows only syntax: ``\beta_1(s)`` and ``B_1^*(s)`` stay two names. What is ambiguous
raises a `NotationError` whose ``offset`` is the place in the text.
"""

from __future__ import annotations

import warnings

import sympy as sp

from symbolic_polling.errors import PollingWarning
from symbolic_polling.notation.reading.limits import MAX_LENGTH, ReadError, too_deep, unreadable
from symbolic_polling.notation.reading.statements import Link, Statement, StatementReader
from symbolic_polling.notation.reading.syntax import parse
from symbolic_polling.notation.reading.vocabulary import Vocabulary

__all__ = ["Link", "ReadError", "Statement", "Vocabulary", "read", "read_statement"]

_NO_MODEL = Vocabulary()


def read(text: str, vocabulary: Vocabulary = _NO_MODEL) -> sp.Basic:
    r"""One expression.

    >>> read(r"\frac{b^{(2)}}{2r}")
    b^{(2)}/(2*r)
    """
    return _read(text, vocabulary, alone=True).terms[0]


def read_statement(text: str, vocabulary: Vocabulary = _NO_MODEL) -> Statement:
    r"""Chains of relations or definitions, with their side conditions.

    >>> statement = read_statement(r"x_i = y_i \le 1, \quad i \ne 2")
    >>> [(link.sign, link.offset) for link in statement.links], statement.conditions
    ([('=', 4), ('<=', 10)], (Ne(i, 2),))
    """
    return _read(text, vocabulary, alone=False)


def _read(text: str, vocabulary: Vocabulary, *, alone: bool) -> Statement:
    if len(text) > MAX_LENGTH:
        cause = f"the formula is longer than {MAX_LENGTH} characters"
        raise unreadable(MAX_LENGTH, cause, "give its parts names with :=")
    try:
        chains = parse(text, vocabulary)
        outside = None
        while True:
            reader = StatementReader(text, chains, vocabulary)
            reader.outside = outside
            if alone:
                if len(chains) > 1:
                    raise reader.stray(chains[1])
                statement = Statement((reader.expression(chains[0]),), (), ())
            else:
                statement = reader.statement(chains)
            parts = (*statement.terms, *statement.conditions)
            if not reader.postponed:
                break
            outside = frozenset(symbol for part in parts for symbol in part.free_symbols)
    except RecursionError:
        raise too_deep(0) from None
    if any(part.has(sp.nan, sp.zoo) for part in parts):
        raise unreadable(0, "a part of the formula has no value", "look for a pole or for ∞ − ∞")
    for note in dict.fromkeys(reader.notes):
        warnings.warn(note, PollingWarning, stacklevel=3)
    return statement
