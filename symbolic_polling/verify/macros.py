r"""Expands the author's own commands, and follows ``\input``. Nothing is executed."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass

from symbolic_polling.notation.reading.words import COMMANDS
from symbolic_polling.verify.displays import ENVIRONMENTS
from symbolic_polling.verify.source import Source
from symbolic_polling.verify.texinput import COMMAND, Conditionals, Input

ENDLESS = r"\EndlessMacro"
"""What stands in the place of a command whose expansion passed a limit."""
MOST_STEPS, LONGEST = 5000, 100_000  # for one command in the author's text
_MOST_IN_ALL, _COST_OF_A_STEP = 20_000_000, 50  # in characters

_STOP = re.compile(rf"{COMMAND}|[{{}}]", re.DOTALL)
_OPTION = re.compile(r"\s*\[((?:[^\[\]{}]|\{[^{}]*\}){0,1000})\]")
_STAR = re.compile(r"\s*\*")
_NAME = re.compile(r"\s*\{([^{}]{1,80})\}")
_NEW = re.compile(r"\\(?:(?:re)?newcommand|providecommand|DeclareRobustCommand)")
_XPARSE = re.compile(r"\\(?:New|Renew|Declare|Provide)DocumentCommand")
_DEPTH = {
    **dict.fromkeys(("{", r"\begingroup", r"\begin"), 1),
    **dict.fromkeys(("}", r"\endgroup", r"\end"), -1),
}
_ARGUMENTS = {
    **dict.fromkeys((r"\frac", r"\dfrac", r"\tfrac", r"\binom"), 2),
    **dict.fromkeys((r"\sqrt", r"\hat", r"\tilde", r"\bar", r"\widehat", r"\widetilde"), 1),
}


@dataclass(frozen=True)
class Macro:
    """``default`` is that of an optional first argument. ``body`` is None if it is not followed.
    A ``final`` body is a command of LaTeX's, whatever the author has made of its name since."""

    body: str | None
    count: int = 0
    default: str | None = None
    starred: bool = False
    final: bool = False


class Macros:
    """``include`` gives the text of a file that is named at a mark. ``load`` reads a package."""

    def __init__(self, include: Callable[[str, int], Source], load: Callable[[str], None]) -> None:
        self.known: dict[str, Macro] = {
            r"\ensuremath": Macro("#1", 1),
            r"\xspace": Macro(""),
            r"\protect": Macro(""),
        }
        self.include, self.load = include, load
        self._conditionals, self._spent, self._depth = Conditionals(), 0, 0
        self._shadowed: list[tuple[int, str, Macro | None]] = []
        self._is_global = self._in_edef = False

    def expand(self, source: Source) -> Source:
        rest, done, steps, first = Input(source), list[Source](), 0, ""
        while True:
            match = self._next_command(rest)
            done.append(rest.source[rest.at : match.start() if match else None])
            if not match:
                if not rest.stack:
                    return Source.joined(done)
                rest.pop()
                continue
            name, written = match[0], rest.source[match.start() : match.end()]
            rest.at = match.end()
            if name in (r"\begin", r"\end"):
                name = self._environment(name, rest)
            steps, first = (steps + 1, first) if rest.stack else (0, name)
            macro = self.known.get(name, Macro(None))
            if self._defines(name, rest) or self._conditionals.follow(name, rest):
                done.append(Source.made(" ", written.mark()))
            elif name in (r"\input", r"\include", r"\subfile"):
                bare = rest.take(r"[ \t]+([^\s{}\\]+)")
                file = bare[1] if bare else self._now(rest.argument()) or ""
                done.append(self.include(file.strip(), written.mark()))
            elif macro.body is None or macro.final:
                done.append(
                    Source.made(f"{macro.body} ", written.mark()) if macro.body else written
                )
                self._brace_arguments(macro.body or name, rest)
            else:
                text = self._applied(macro, rest, written.mark())
                self._spent += len(text.text) + _COST_OF_A_STEP
                if steps > MOST_STEPS or len(text.text) > LONGEST or self._spent > _MOST_IN_ALL:
                    while rest.stack:
                        rest.pop()
                    if steps > MOST_STEPS and (
                        first == name or not self.known.get(first, macro).count
                    ):
                        self.known[first] = Macro(ENDLESS, final=True)
                    done.append(Source.made(f"{ENDLESS} ", written.mark()))
                else:
                    rest.push(text)

    def _next_command(self, rest: Input) -> re.Match[str] | None:
        """On the way, a group that ends gives back the meanings that it had changed."""
        for match in _STOP.finditer(rest.source.text, rest.at):
            self._depth = max(0, self._depth + _DEPTH.get(match[0], 0))
            while self._shadowed and self._shadowed[-1][0] > self._depth:
                _, name, macro = self._shadowed.pop()
                self.known[name] = macro or Macro(name, final=True)
            if match[0][0] == "\\":
                return match
        return None

    def _environment(self, edge: str, rest: Input) -> str:
        found = _NAME.match(rest.source.text, rest.at)
        if not found or f"{edge}{{{found[1]}}}" not in self.known:
            return edge
        rest.at = found.end()
        return f"{edge}{{{found[1]}}}"

    def _now(self, source: Source) -> str | None:
        """``source`` expanded at once."""
        if self._in_edef:
            return None if "\\" in source.text else source.text
        self._in_edef = "\\" in source.text
        try:
            text = self.expand(source).text
        finally:
            self._in_edef = False
        return text if len(text) <= LONGEST else ENDLESS

    def _brace_arguments(self, name: str, rest: Input) -> None:
        r"""In ``\frac\a\b`` each command is a whole argument, however long it turns out to be."""
        if name not in _ARGUMENTS:
            return
        before = rest.source, rest.at, list(rest.stack)
        arguments = [rest.argument() for _ in range(_ARGUMENTS[name])]
        if any(argument.text in self.known for argument in arguments):
            rest.push(Source.joined(Source.made("{", a.mark()) + a + "}" for a in arguments))
        else:
            rest.source, rest.at, rest.stack = before

    def _applied(self, macro: Macro, rest: Input, mark: int) -> Source:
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
            parts.append(part + " " if re.search(r"\\[A-Za-z@]+$", part.text[-40:]) else part)
        return Source.joined(parts)

    def _define(self, name: str, macro: Macro) -> None:
        old = self.known.get(name)
        if self._conditionals.undecided and old not in (None, macro):
            macro = Macro(None)
        # A new name stays: braces around a definition are mostly an argument, and no group.
        if self._depth and not self._is_global and (old or name[1:] in COMMANDS):
            self._shadowed.append((self._depth, name, old))
        self.known[name], self._is_global = macro, False

    def _provide(self, command: str, name: str, macro: Macro) -> None:
        exists = name in self.known or name[1:] in COMMANDS
        if not (exists and command.lower().startswith(r"\provide")):
            self._define(name, macro)

    def _defines(self, command: str, rest: Input) -> bool:
        """Read a definition, if ``command`` begins one."""
        if _NEW.fullmatch(command):
            self._provide(command, *_new_command(rest))
        elif _XPARSE.fullmatch(command):
            name, wanted, body = (rest.argument().text.strip() for _ in range(3))
            form = re.fullmatch(r"(?:O\{([^{}]*)\})?(m*)", wanted.replace(" ", ""))
            count = len(form[2]) + (form[1] is not None) if form else 0
            self._provide(command, name, Macro(body, count, form[1]) if form else Macro(None))
        elif command in (r"\def", r"\gdef", r"\edef", r"\xdef"):
            name, found = rest.argument().text, rest.take(r"[^{]{0,80}")
            pattern, group = found[0].strip() if found else "", rest.argument()
            text = self._now(group) if command[1] in "ex" else group.text
            plain = "#1#2#3#4#5#6#7#8#9".startswith(pattern)
            self._is_global |= command[1] in "gx"
            self._define(name, Macro(text if plain else None, len(pattern) // 2))
        elif command == r"\global":
            self._is_global = True
        elif command == r"\let":
            name, _, other = rest.argument().text, rest.take(r"\s*=?"), rest.argument().text
            self._define(name, self.known.get(other, Macro(other, final=True)))
        elif command == r"\DeclareMathOperator":
            rest.take(_STAR)
            name, body = rest.argument().text.strip(), rest.argument().text
            self._define(name, Macro(body if "\\" in body else rf"\operatorname{{{body}}}"))
        elif command == r"\DeclarePairedDelimiter":
            name, left, right = (rest.argument().text.strip() for _ in range(3))
            self._define(name, Macro(rf"\left{left} #1 \right{right}", 1, starred=True))
        elif command in (r"\newenvironment", r"\renewenvironment"):
            name, opening = _new_command(rest)
            closing = Macro(rest.argument().text)
            if name.rstrip("*") not in ENVIRONMENTS.split("|"):
                self.known |= {rf"\begin{{{name}}}": opening, rf"\end{{{name}}}": closing}
        elif command in (r"\usepackage", r"\RequirePackage"):
            rest.take(_OPTION)
            for name in rest.argument().text.split(","):
                self.load(name.strip())
        else:
            return False
        return True


def _new_command(rest: Input) -> tuple[str, Macro]:
    rest.take(_STAR)
    name = rest.argument().text.strip()
    count, default = rest.take(r"\s*\[\s*([0-9])\s*\]"), rest.take(_OPTION)
    return name, Macro(rest.argument().text, int(count[1]) if count else 0, default and default[1])
