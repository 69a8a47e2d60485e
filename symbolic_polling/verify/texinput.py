"""TeX as a macro sees it: tokens and groups to be taken, and branches to be skipped."""

from __future__ import annotations

import re

from symbolic_polling.verify.source import Source, group_end

COMMAND = r"\\(?:[A-Za-z@]+|.)"
_TOKEN = re.compile(rf"\s*({COMMAND}|[^\s}}])", re.DOTALL)
_VISIBLE = re.compile(r"\S")
_KINDS = "x num dim odd case cat defined csname vmode hmode void eof pdf"
_TESTS = {r"\if", *(rf"\if{kind}" for kind in _KINDS.split())}


class Input:
    """What is left to read: the author's text, under the expansions that are not yet used up."""

    def __init__(self, source: Source) -> None:
        self.stack: list[tuple[Source, int]] = []
        self.source, self.at = source, 0
        self._unbalanced: Source | None = None

    def push(self, source: Source) -> None:
        self.stack.append((self.source, self.at))
        self.source, self.at = source, 0

    def pop(self) -> None:
        self.source, self.at = self.stack.pop()

    def take(self, pattern: re.Pattern[str] | str) -> re.Match[str] | None:
        while self.stack and not _VISIBLE.search(self.source.text, self.at):
            self.pop()
        if match := re.compile(pattern).match(self.source.text, self.at):
            self.at = match.end()
        return match

    def argument(self) -> Source:
        """A group without its braces, or one token."""
        if not (token := self.take(_TOKEN)):
            return self.source[:0]
        start = token.start(1)
        if token[1] == "{" and self.source is not self._unbalanced:
            if end := group_end(self.source.text, start):
                self.at = end
                return self.source[start + 1 : end - 1]
            self._unbalanced = self.source  # not to be searched to its end again
        return self.source[start : self.at]


class Conditionals:
    r"""Follows ``\iffalse`` and the switches of ``\newif``. Of any other test both branches are
    read, and ``undecided`` is true inside them."""

    def __init__(self) -> None:
        self.switches = {r"\iftrue": True, r"\iffalse": False, r"\ifmmode": True}
        self._open: list[bool] = []
        self._unclosed: Source | None = None

    @property
    def undecided(self) -> bool:
        return not all(self._open[-20:])

    def follow(self, name: str, rest: Input) -> bool:
        """Act on a command, if it is one of a conditional that can be decided."""
        setting = re.fullmatch(r"\\(.+)(true|false)", name)
        if name == r"\newif":
            self.switches[rest.argument().text] = False
        elif name in self.switches or (name == r"\if" and rest.take(r"\s*0(?=\s)")):
            if self.switches.get(name) or self._skip(rest, r"\else"):
                self._open.append(True)
        elif setting and rf"\if{setting[1]}" in self.switches:
            self.switches[rf"\if{setting[1]}"] = setting[2] == "true"
        elif name == r"\else" and self._open[-1:] == [True]:
            self._skip(rest, r"\fi")
            self._open.pop()
        elif name == r"\fi" and self._open:
            return self._open.pop()
        else:
            self._open += [False] * (name in _TESTS)
            return False
        return True

    def _skip(self, rest: Input, wanted: str) -> bool:
        r"""Go on after the ``wanted`` command or the closing ``\fi``. Say if it was the first."""
        depth = 0
        if rest.source is self._unclosed:
            return False
        for match in re.compile(COMMAND).finditer(rest.source.text, rest.at):
            if not depth and match[0] in (wanted, r"\fi"):
                rest.at = match.end()
                return match[0] == wanted
            depth += (match[0] in self.switches or match[0] in _TESTS) - (match[0] == r"\fi")
        self._unclosed = rest.source
        return False
