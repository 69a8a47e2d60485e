"""A place in a formula, with the tokens so far and the brackets that are open there."""

from __future__ import annotations

import re
from typing import NamedTuple

from symbolic_polling.notation.reading import words
from symbolic_polling.notation.reading.characters import in_latex
from symbolic_polling.notation.reading.idioms import plain_latex
from symbolic_polling.notation.reading.limits import MAX_NESTING, ReadError, too_deep, unreadable
from symbolic_polling.notation.reading.vocabulary import Vocabulary

_BLANK = re.compile(
    r"(?:[\s~]|\\[\s,;:!>]|\\(?:(?:display|text|script)style|(?:no)?limits|nonumber|notag"
    r"|thinspace|enspace|allowbreak|mathstrut|Box|qed|qedhere|square)(?![A-Za-z])"
    r"|\\(?:label|tag|hspace|[hv]?phantom)\*?\s*\{[^{}]*\}|\{\s*\}(?!\s*[_^{]))*"
)
_EVENT = re.compile(r"(?:(?!\\[lr]?vert)[^|=<>]){1,200}?(?:[=<>]|\\[lgn]eq?(?![A-Za-z]))")
_UNFINISHED = {"SEPARATOR", "RELATION", "SIGN", "JOINT", "OPEN", "operator"}


class Token(NamedTuple):
    """A kind in capitals is a terminal of the grammar; every other kind is a leaf."""

    kind: str
    text: str
    at: int


class Cursor:
    """A brace that opens a script is recorded as ``_{`` or ``^{``."""

    def __init__(self, text: str, vocabulary: Vocabulary) -> None:
        self.is_tex = "\\" in text
        self.source, self.offsets = plain_latex(*in_latex(text))
        self.vocabulary = vocabulary
        self.tokens: list[Token] = []
        self.open: list[Token] = []
        self.position = self.start = 0

    def error(self, cause: str, remedy: str) -> ReadError:
        return unreadable(self.offsets[self.start], cause, remedy)

    def take(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        if match := pattern.match(self.source, self.position):
            self.position = match.end()
        return match

    def peek(self) -> str:
        """The next character that is not blank."""
        self.take(_BLANK)
        return self.source[self.position : self.position + 1]

    def emit(self, kind: str, text: str) -> None:
        token = Token(kind, text, self.offsets[self.start])
        # A sign at the end of a line is often repeated at the start of the next.
        if self.tokens and self.tokens[-1][:2] == ("SEPARATOR", "gap"):
            before = self.tokens[-2] if self.tokens[1:] else Token("OPEN", "", 0)
            if kind in ("SIGN", "JOINT", "RELATION", "CLOSE") or before.kind in _UNFINISHED:
                self.tokens.pop()
                if before[:2] == token[:2] and kind in ("SIGN", "JOINT", "RELATION"):
                    if text == "-":
                        raise self.error("a minus sign stands on both lines", "keep one of them")
                    return
        if kind == "OPEN":
            self.open.append(token)
            if len(self.open) > MAX_NESTING:
                raise too_deep(token.at)
        elif kind == "CLOSE":
            self.open.pop()
        self.tokens.append(token)

    @property
    def inside(self) -> str:
        return self.open[-1].text if self.open else ""

    def unclosed(self) -> ReadError:
        bracket = self.open[-1]
        if bracket.text == "|":
            remedy = "close it; a conditional mean needs a relation, as in E[X | S = 1]"
            return unreadable(bracket.at, "this bar is never closed", remedy)
        return unreadable(bracket.at, "this bracket is never closed", "add the closing bracket")

    def close(self, symbol: str) -> None:
        opened = self.inside.strip("_^") if self.inside.endswith("{") else self.inside
        if words.BRACKETS.get(opened) != symbol and (opened, symbol) != (r"\{", "."):
            if opened == "|":
                raise self.unclosed()
            cause = f"{symbol} does not close {opened}" if opened else f"{symbol} closes nothing"
            raise self.error(cause, "pair the brackets")
        starred = self.inside == "^{" and self.tokens[-1][:2] == ("JOINT", "*")
        if starred:
            self.tokens.pop()
        self.emit("CLOSE", symbol)
        if starred:
            self.emit("MARK", "star")

    def bar(self, size: str) -> None:
        """A bar opens or closes an absolute value, evaluates at a point, or starts a condition."""
        opens = size == "left" or size.endswith("l")
        follows = bool(self.tokens) and self.tokens[-1].kind not in _UNFINISHED
        if not opens and follows and self.inside in ("|", "."):
            self.emit("CLOSE", "|")
        elif not opens and self.peek() == "_":
            self.emit("bar", "|")
        elif not opens and follows and self.open and _EVENT.match(self.source, self.position):
            self.emit("SEPARATOR", "given")
        else:
            self.emit("OPEN", "|")

    def layout(self, symbol: str) -> None:
        if self.inside in ("matrix", "cases", "_{") and "quad" not in symbol:
            self.emit("SEPARATOR", symbol)
        elif not self.open and symbol != "&" and self.tokens[-1:] and self.tokens[-1].text != "gap":
            self.emit("SEPARATOR", "gap")
        if symbol == "\\\\":
            self.take(re.compile(r"\[-?[0-9.]+ ?[a-z]{2}\]"))
