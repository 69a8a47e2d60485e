r"""Expands the author's own commands, and follows ``\input``. Nothing is executed."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass

from symbolic_polling.verify.source import Source, group_end

_COMMAND = re.compile(r"\\(?:[A-Za-z]+|.)", re.DOTALL)
_TOKEN = re.compile(r"\s*(\\[A-Za-z]+|\\.|[^\s}])", re.DOTALL)
_OPTION = re.compile(r"\s*\[((?:[^\[\]{}]|\{[^{}]*\})*)\]")
_STAR = re.compile(r"\s*\*")
_NEW = (r"\newcommand", r"\renewcommand", r"\providecommand", r"\DeclareRobustCommand")
_ARGUMENTS = {
    **dict.fromkeys((r"\frac", r"\dfrac", r"\tfrac", r"\binom"), 2),
    **dict.fromkeys((r"\sqrt", r"\hat", r"\tilde", r"\bar", r"\widehat", r"\widetilde"), 1),
}
_MOST_STEPS, _LONGEST = 5000, 100_000  # for one command in the author's text
_MOST_IN_ALL = 20_000_000


@dataclass(frozen=True)
class Macro:
    """``default`` is that of an optional first argument. ``body`` is None if it is not followed."""

    body: str | None
    count: int = 0
    default: str | None = None
    starred: bool = False


class _Input:
    """What is left to read: the author's text, under the expansions that are not yet used up."""

    def __init__(self, source: Source) -> None:
        self.stack: list[tuple[Source, int]] = []
        self.source, self.at = source, 0

    def push(self, source: Source) -> None:
        self.stack.append((self.source, self.at))
        self.source, self.at = source, 0

    def pop(self) -> None:
        self.source, self.at = self.stack.pop()

    def take(self, pattern: re.Pattern[str] | str) -> re.Match[str] | None:
        while self.stack and not self.source.text[self.at :].strip():
            self.pop()
        if match := re.compile(pattern).match(self.source.text, self.at):
            self.at = match.end()
        return match

    def argument(self) -> Source:
        """A group without its braces, or one token."""
        if not (token := self.take(_TOKEN)):
            return self.source[:0]
        start = token.start(1)
        if token[1] == "{" and (end := group_end(self.source.text, start)):
            self.at = end
            return self.source[start + 1 : end - 1]
        return self.source[start : self.at]


class Macros:
    """``include`` gives the text of a file that is named at a mark."""

    def __init__(self, include: Callable[[str, int], Source | None] | None = None) -> None:
        self.known: dict[str, Macro] = {
            r"\ensuremath": Macro("#1", 1),
            r"\xspace": Macro(""),
        }
        self.include, self._spent = include, 0

    def expand(self, source: Source) -> Source:
        rest, done, steps = _Input(source), list[Source](), 0
        while True:
            match = _COMMAND.search(rest.source.text, rest.at)
            done.append(rest.source[rest.at : match.start() if match else None])
            if not match:
                if not rest.stack:
                    return Source.joined(done)
                rest.pop()
                continue
            steps = steps + 1 if rest.stack else 0
            name, written = match[0], rest.source[match.start() : match.end()]
            rest.at = match.end()
            if self._defines(name, rest):
                done.append(Source.made(" ", written.mark()))
            elif name in (r"\input", r"\include", r"\subfile") and self.include:
                bare = rest.take(r"[ \t]+([^\s{}\\]+)")
                file = bare[1] if bare else rest.argument().text.strip()
                done.append(self.include(file, written.mark()) or written[:0])
            elif name in self.known and self.known[name].body is not None:
                text = self._applied(self.known[name], rest, written.mark())
                self._spent += len(text.text)
                if steps > _MOST_STEPS or len(text.text) > _LONGEST or self._spent > _MOST_IN_ALL:
                    while rest.stack:
                        rest.pop()
                    done.append(Source.made(r"\EndlessMacro ", written.mark()))
                else:
                    rest.push(text)
            else:
                done.append(written)
                self._brace_arguments(name, rest)

    def _brace_arguments(self, name: str, rest: _Input) -> None:
        r"""In ``\frac\a\b`` each command is a whole argument, however long it turns out to be."""
        if name not in _ARGUMENTS:
            return
        before = rest.source, rest.at, list(rest.stack)
        arguments = [rest.argument() for _ in range(_ARGUMENTS[name])]
        if any(argument.text in self.known for argument in arguments):
            rest.push(Source.joined(Source.made("{", a.mark()) + a + "}" for a in arguments))
        else:
            rest.source, rest.at, rest.stack = before

    def _applied(self, macro: Macro, rest: _Input, mark: int) -> Source:
        arguments = []
        if macro.starred:
            rest.take(_STAR)
            rest.take(_OPTION)
        if macro.default is not None:
            option = rest.take(_OPTION)
            arguments.append(Source.made(option[1] if option else macro.default, mark))
        arguments += [rest.argument() for _ in range(macro.count - len(arguments))]
        parts = []
        for piece in re.split(r"(##|#[1-9])", macro.body or ""):
            if re.fullmatch("#[1-9]", piece) and int(piece[1]) <= len(arguments):
                part = arguments[int(piece[1]) - 1]
            else:
                part = Source.made("#" if piece == "##" else piece, mark)
            parts.append(part + " " if re.search(r"\\[A-Za-z]+$", part.text[-40:]) else part)
        return Source.joined(parts)

    def _defines(self, command: str, rest: _Input) -> bool:
        """Read a definition, if ``command`` begins one."""
        if command in _NEW:
            rest.take(_STAR)
            name = rest.argument().text.strip()
            count, default = rest.take(r"\s*\[\s*(\d)\s*\]"), rest.take(_OPTION)
            body = rest.argument().text
            if command != r"\providecommand" or name not in self.known:
                self.known[name] = Macro(
                    body, int(count[1]) if count else 0, default and default[1]
                )
        elif command in (r"\def", r"\gdef", r"\edef"):
            name, found = rest.argument().text, rest.take(r"[^{]{0,80}")
            pattern, body = found[0].strip() if found else "", rest.argument().text
            plain = "#1#2#3#4#5#6#7#8#9".startswith(pattern)
            self.known[name] = Macro(body if plain else None, len(pattern) // 2)
        elif command == r"\let":
            name, _, other = rest.argument().text, rest.take(r"\s*=?"), rest.argument().text
            self.known[name] = self.known.get(other, Macro(other))
        elif command == r"\DeclareMathOperator":
            rest.take(_STAR)
            name, body = rest.argument().text.strip(), rest.argument().text
            self.known[name] = Macro(body if "\\" in body else rf"\operatorname{{{body}}}")
        elif command == r"\DeclarePairedDelimiter":
            name, left, right = (rest.argument().text.strip() for _ in range(3))
            self.known[name] = Macro(rf"\left{left} #1 \right{right}", 1, starred=True)
        elif command in (r"\newenvironment", r"\renewenvironment"):
            rest.argument(), rest.take(_OPTION), rest.take(_OPTION)
            rest.argument(), rest.argument()
        else:
            return False
        return True
