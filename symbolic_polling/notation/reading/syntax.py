"""The syntax tree of a formula, and the parser that builds it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cache
from importlib.resources import files
from typing import Any

import lark

from symbolic_polling.notation.reading.cursor import Token
from symbolic_polling.notation.reading.limits import unreadable
from symbolic_polling.notation.reading.tokens import tokens
from symbolic_polling.notation.reading.vocabulary import Vocabulary

ACCENTS = ("hat", "tilde", "bar")
_MOST_SCRIPTS = 8
_FONTS = ("mathbf", "mathcal", "mathbb", "underline")


@dataclass
class Script:
    """``_`` or ``^`` with its group, or a mark such as a prime."""

    kind: str
    at: int
    group: Factor | None = None


@dataclass
class Factor:
    """A leaf, a group with its ``items`` or a command with its ``arguments``, and its scripts.

    The text of a group is its opening bracket. ``joint`` is the operator written before the
    factor, and ``negative`` a minus sign between the two.
    """

    kind: str
    text: str
    at: int
    items: list[Chain] = field(default_factory=list)
    arguments: list[Factor] = field(default_factory=list)
    scripts: list[Script] = field(default_factory=list)
    font: str = ""
    accent: str = ""
    joint: str = ""
    negative: bool = False

    def script(self, kind: str) -> Factor | None:
        return next((script.group for script in self.scripts if script.kind == kind), None)

    def is_group(self, *brackets: str) -> bool:
        return self.kind == "group" and self.text in brackets

    @property
    def is_plain(self) -> bool:
        return not (self.scripts or self.font or self.accent)

    @property
    def row(self) -> list[Factor]:
        """The factors of a group that holds one product and no sign."""
        return self.items[0].row if len(self.items) == 1 else []

    @property
    def only(self) -> Factor | None:
        return self.row[0] if len(self.row) == 1 else None

    @property
    def has_relation(self) -> bool:
        inner = self.only
        return any(item.signs for item in self.items) or bool(inner and inner.has_relation)


@dataclass
class Term:
    negative: bool
    factors: list[Factor]


Side = list[Term]


@dataclass
class Chain:
    """Sums between relation signs. ``before`` holds the separators that precede the chain."""

    sides: list[Side]
    signs: list[Token]
    before: list[Token] = field(default_factory=list)

    @property
    def at(self) -> int:
        return self.sides[0][0].factors[0].at

    @property
    def row(self) -> list[Factor]:
        return [] if self.signs else row_of(self.sides[0])

    @property
    def is_dots(self) -> bool:
        return len(self.row) == 1 and self.row[0].kind == "dots"

    def follows(self, *separators: str) -> bool:
        return any(token.text in separators for token in self.before)


def row_of(side: Side) -> list[Factor]:
    return side[0].factors if len(side) == 1 and not side[0].negative else []


def letter_of(side: Side) -> str:
    """The letter that ``side`` consists of, or the empty string."""
    row = row_of(side)
    return row[0].text if len(row) == 1 and row[0].kind == "letter" and row[0].is_plain else ""


def lines_of(table: Factor) -> list[list[Chain]]:
    lines: list[list[Chain]] = []
    for item in table.items:
        if not lines or item.follows("\\\\"):
            lines.append([])
        lines[-1].append(item)
    return lines


def walk(items: list[Chain]) -> Iterator[Factor]:
    """Every factor, at any depth."""
    for chain in items:
        for factor in (f for side in chain.sides for term in side for f in term.factors):
            yield factor
            groups = [script.group for script in factor.scripts if script.group]
            for group in (factor, *factor.arguments, *groups):
                yield from walk(group.items)


def _is_power(script: Script) -> bool:
    inner = script.group.only if script.group else None
    return script.kind == "!" or (script.kind == "^" and not (inner and inner.is_group("(")))


class _Tree(lark.Transformer[Any, Any]):
    """A terminal arrives as a Lark token whose value is our own `Token`."""

    def items(self, parts: list[Any]) -> list[Chain]:
        chains: list[Chain] = []
        before: list[Token] = []
        for part in parts:
            if isinstance(part, Chain):
                part.before, before = before, []
                chains.append(part)
            else:
                before.append(part.value)
        return chains

    def chain(self, parts: list[Any]) -> Chain:
        return Chain(parts[::2], [sign.value for sign in parts[1::2]])

    def sum(self, parts: list[Any]) -> Side:
        terms, negative = [], False
        for part in parts:
            if isinstance(part, list):
                terms.append(Term(negative, part))
                negative = False
            else:
                negative ^= part.value.text == "-"
        return terms

    def term(self, parts: list[Any]) -> list[Factor]:
        factors, joint, negative = [], "", False
        for part in parts:
            if isinstance(part, Factor):
                part.joint, part.negative, joint, negative = joint, negative, "", False
                factors.append(part)
            elif part.type == "JOINT":
                joint = part.value.text
            else:
                negative = part.value.text == "-"
        return factors

    def factor(self, parts: list[Any]) -> Factor:
        atom, *scripts = parts
        factor = atom if isinstance(atom, Factor) else Factor(*atom.value)
        inner = factor.only if factor.is_group("{") else None
        if inner and not (scripts and any(map(_is_power, inner.scripts))):
            factor = inner  # braces around one factor are invisible
        if len(factor.scripts) + len(scripts) > _MOST_SCRIPTS:
            cause = f"more than {_MOST_SCRIPTS} scripts stand on one factor"
            raise unreadable(factor.at, cause, "add brackets")
        for script in scripts:
            if script.kind in ACCENTS:
                factor = _decorated(factor, script.kind, script.at)
            else:
                factor.scripts.append(script)
        if factor.kind == "function" and factor.text in ("min", "max") and factor.script("_"):
            factor.kind = "operator"
        return factor

    def script(self, parts: list[Any]) -> Script:
        return Script(parts[0].value.text, parts[0].value.at, *parts[1:])

    def group(self, parts: list[Any]) -> Factor:
        opening, items, closing = parts[0].value, parts[1], parts[2].value
        bracket = "{" if opening.text.endswith(("_{", "^{")) else opening.text
        group = Factor("group", bracket, opening.at, items)
        if not items:
            raise unreadable(opening.at, "these brackets are empty", "fill or remove them")
        inner = group.only
        if inner and inner.is_group("matrix") and inner.is_plain and bracket in ("(", "[", r"\{"):
            return replace(inner, text="cases" if closing.text == "." else "matrix")
        if inner and inner.is_group("{") and inner.is_plain:
            group.items = inner.items
        return group

    def command(self, parts: list[Any]) -> Factor:
        (_, name, at), arguments = parts[0].value, parts[1:]
        if name in ACCENTS or name in _FONTS:
            return _decorated(arguments[0].only or arguments[0], name, at)
        return Factor("command", name, at, arguments=arguments)


def _decorated(factor: Factor, name: str, at: int) -> Factor:
    slot = "accent" if name in ACCENTS else "font"
    if factor.kind == "parameter" and len(factor.text) == 1:
        factor = replace(factor, kind="letter", font="mathsf")
    if factor.kind not in ("letter", "number") or getattr(factor, slot):
        raise unreadable(at, rf"\{name} is read only on a single letter", "move it to the letter")
    setattr(factor, slot, name)
    factor.kind, factor.at = "letter", min(at, factor.at)
    return factor


class _NoLexer(lark.lexer.Lexer):
    """The tokens are fed to the parser one by one."""

    def __init__(self, configuration: Any) -> None:
        pass

    def lex(self, *state: Any) -> Iterator[lark.Token]:
        return iter(())


@cache
def _parser() -> lark.Lark:
    grammar = files(__package__).joinpath("grammar.lark").read_text(encoding="utf-8")
    return lark.Lark(grammar, parser="lalr", lexer=_NoLexer, start="items", transformer=_Tree())


def parse(text: str, vocabulary: Vocabulary) -> list[Chain]:
    """The chains of ``text``, of which there is at least one."""
    parser = _parser().parse_interactive("")
    for token in tokens(text, vocabulary):
        try:
            parser.feed_token(lark.Token(token.kind if token.kind.isupper() else "LEAF", token))
        except lark.UnexpectedToken:
            shown = text[token.at : token.at + 12].split()[0]
            cause = f"a term is missing before {shown!r}"
            raise unreadable(token.at, cause, "add it, or remove the sign") from None
    try:
        chains: list[Chain] = parser.feed_token(lark.Token("$END", ""))
    except lark.UnexpectedToken:
        cause = "the formula ends after a sign"
        raise unreadable(len(text.rstrip()), cause, "add the missing term") from None
    if not chains:
        raise unreadable(0, "the formula is empty", "write a quantity such as E[W_1]")
    return chains
