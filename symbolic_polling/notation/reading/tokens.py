"""Cuts a formula into tokens, with TeX's rules for arguments."""

from __future__ import annotations

import difflib
import re

from symbolic_polling.notation.reading import words
from symbolic_polling.notation.reading.cursor import Cursor, Token
from symbolic_polling.notation.reading.vocabulary import Vocabulary

_END = r"(?![A-Za-z])"
_SIZE = re.compile(rf"\\(left|right|middle|[bB]igg?[lrm]?){_END}\s*")
_SYMBOL = re.compile(r"\\[A-Za-z]+|\\.|\*\*|:=|=:|[<>=]=|!=(?!=)|->|\.\.\.|.", re.DOTALL)
_NUMBER = re.compile(r"(?:[0-9]+(?:\.[0-9]+)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?")
_IDENTIFIER = re.compile(r"[A-Za-z][A-Za-z0-9]*(?:_[A-Za-z0-9]+)*")
_LETTERS = re.compile("[A-Za-z]+")
_SUFFIX = re.compile(rf"_(hat|tilde|bar|star){_END}")
_MARK = re.compile(rf"\s*(?:(\*|\\ast{_END}|\\star{_END})|('|\\prime{_END}))\s*")
_TRANSPOSE = rf"\\(?:top|intercal){_END}|\\(?:mathsf|mathrm|text)\{{T\}}"
_LONE_MARK = re.compile(rf"\{{\s*([+-]|{_TRANSPOSE})\s*\}}|({_TRANSPOSE}|[+-](?=\s*(?:[}}),]|$)))")
_NAME = r"([A-Za-z]{3,}(?:-[A-Za-z]{3,})*)"
_WORD_ABOVE = re.compile(rf"\{{\((?:{_NAME}|\\(?:text|mathrm)\{{{_NAME}\}})\)\}}")
_BRACED = re.compile(r"\*?\s*(?:\{((?:[^{}]|\{[^{}]*\})*)\}|([A-Za-z]))")
_DEFINED_AS = re.compile(r"\{\s*(?:\\[a-z]+\s*)?\{?(?:def|\\Delta|\\triangle)\}?\s*\}\s*\{?=\}?")
_PUNCTUATION = {
    **{sign: ("RELATION", sign) for sign in ("=", "<", ">", "<=", ">=", "!=", ":=", "=:")},
    **{sign: ("JOINT", sign) for sign in ("*", "/", "**")},
    **{"==": ("RELATION", "="), "->": ("RELATION", "to"), "...": ("dots", "dots")},
    **{"+": ("SIGN", "+"), "-": ("SIGN", "-"), "'": ("MARK", "'"), "!": ("MARK", "!")},
    **{",": ("SEPARATOR", ","), ";": ("SEPARATOR", ";"), ":": ("SEPARATOR", "for")},
    ".": ("SEPARATOR", "."),
}


class _Scanner(Cursor):
    def until_closed(self, depth: int) -> None:
        while len(self.open) > depth:
            if not self.peek():
                raise self.unclosed()
            self.step()

    def step(self) -> None:
        self.start = self.position
        if number := self.take(_NUMBER):
            self.emit("number", number[0])
        elif _LETTERS.match(self.source, self.position):
            self.word()
        else:
            size = self.take(_SIZE)
            symbol = self.take(_SYMBOL)
            self.symbol(symbol[0] if symbol else "", size[1] if size else "")

    def symbol(self, symbol: str, size: str) -> None:
        symbol = words.BRACKET_SPELLINGS.get(symbol, symbol)
        if symbol in ("|", r"\vert", r"\lvert", r"\rvert"):
            self.bar(symbol[1] if symbol[1:2] in ("l", "r") else size)
        elif symbol == "{" and self.source.startswith(",}", self.position):
            raise self.error("a comma in a number is ambiguous", "write a decimal point")
        elif symbol in words.BRACKETS or (symbol, size) == (".", "left"):
            self.emit("OPEN", symbol)
        elif symbol in words.BRACKETS.values() or (symbol, size) == (".", "right"):
            self.close(symbol)
        elif symbol in ("_", "^"):
            self.script(symbol)
        elif symbol in ("&", "\\\\", r"\quad", r"\qquad"):
            self.layout(symbol)
        elif symbol == "!=" and self.source[: self.start][-1:].strip():
            if not self.is_tex:
                raise self.error("this may be a factorial or ≠", "write x! = y or x != y")
            self.emit("MARK", "!")
            self.start += 1
            self.emit("RELATION", "=")
        elif symbol in _PUNCTUATION:
            self.emit(*_PUNCTUATION[symbol])
        elif symbol[1:].isalpha():
            self.command(symbol[1:])
        else:
            remedy = "remove it" if symbol else "add the bracket"
            raise self.error(f"{symbol or size!r} has no meaning here", remedy)

    def braced(self) -> str:
        if not (match := self.take(_BRACED)):
            raise self.error("an argument is missing", "put it in braces")
        return match[2] or match[1]

    def command(self, name: str) -> None:
        if name == "mathbb" and self.take(re.compile(r"\s*\{V\}(ar|\\mathrm\{ar\})|\{C\}ov")):
            self.emit("function", "Cov" if self.source[self.position - 1] == "v" else "Var")
        elif name == "sqrt" and self.peek() == "[":
            self.emit("BINARY", "root")
            self.argument("[")
            self.argument("(")
        elif name in words.COMMANDS:
            kind, text = words.COMMANDS[name]
            if text == "to" and self.peek() in ("_", "^"):
                raise self.error("convergence in distribution is not read", "compare transforms")
            self.emit(kind, text)
            for _ in range({"UNARY": 1, "BINARY": 2}.get(kind, 0)):
                self.argument("(" if name == "sqrt" else "")
        elif name == "mathsf":
            self.emit("parameter", _decoded(self.braced()))
        elif name in words.UPRIGHT:
            self.text(_decoded(self.braced()))
        elif name in ("begin", "end"):
            self.environment(name, self.braced())
        elif name == "substack" and self.inside == "_{" and self.peek() == "{":
            self.position += 1
            self.emit("OPEN", "_{")
        elif name in ("stackrel", "overset") and self.take(_DEFINED_AS):
            self.emit("RELATION", ":=")
        elif name == "mathbin" and self.take(re.compile(r"\{\\wedge\}")):
            self.emit("JOINT", "**")  # a power whose exponent is too long to raise
        elif name == "not" and self.take(re.compile(r"\s*=")):
            self.emit("RELATION", "!=")
        elif name in words.REFUSED:
            cause, remedy = words.REFUSED[name]
            raise self.error(rf"\{name} {cause}", remedy)
        else:
            close = difflib.get_close_matches(name[:40], words.COMMANDS, 1, 0.75)
            remedy = rf"did you mean \{close[0]}?" if close else "write out what it stands for"
            raise self.error(rf"the command \{name[:40]} is unknown", remedy)

    def environment(self, edge: str, name: str) -> None:
        if name not in words.TABLES:
            if name not in ("aligned", "split", "gathered"):
                raise self.error(f"the environment {name} is not read", "use pmatrix or cases")
        elif edge == "begin":
            self.emit("OPEN", words.TABLES[name])
            if name == "array":
                self.braced()
        elif self.inside == words.TABLES[name]:
            self.emit("CLOSE", name)
        else:
            raise self.error(f"this ends a {name} that is not open", "pair the brackets")

    def text(self, text: str) -> None:
        parts = text.replace(",", " , ").rstrip(". ").split()
        meanings = [words.WORDS.get(part) or _PUNCTUATION.get(part) for part in parts]
        if text in self.vocabulary.labels and self.inside == "_{":
            self.emit("text", text)
        elif all(meanings):
            for meaning in filter(None, meanings):
                self.emit(*meaning)
        elif text == "id" and self.inside != "_{":
            self.emit("letter", r"\mathrm{id}")
        elif text == "D" and self.inside != "_{":
            self.emit("function", text)
        elif len(text) == 1 and text.isascii() and text.isalpha():
            imaginary = text == "i" and self.inside != "_{"
            self.emit("constant" if imaginary else "letter", text)
        else:
            self.emit("text", text)

    def word(self) -> None:
        """A run of letters: a parameter, a known word, or a product of single letters."""
        whole = _IDENTIFIER.match(self.source, self.position)
        letters = _LETTERS.match(self.source, self.position)
        assert whole and letters
        run = letters[0]
        pieces = whole[0][:200].split("_")
        for name in ("_".join(pieces[:count]) for count in range(len(pieces), 0, -1)):
            if self.inside == "_{" and name in self.vocabulary.labels:
                self.position += len(name)
                return self.emit("text", name)
            if self.vocabulary.parameters.get(name) is not None:
                self.position += len(name)
                return self.parameter(name)
        self.position += len(run)
        if run in words.WORDS:
            return self.emit(*words.WORDS[run])
        if self.inside == "_{" and run[1:] and not set(run) <= words.INDEX_LETTERS | {"N"}:
            return self.emit("text", run)
        if len(run) > 3:
            close = difflib.get_close_matches(run[:40], [*words.WORDS, *self.vocabulary.parameters])
            remedy = f"did you mean {close[0]}?" if close else "put spaces between factors"
            raise self.error(f"the word {run[:40]!r} is unknown", remedy)
        for letter in run:
            self.emit("letter", letter)
            self.start += 1

    def parameter(self, name: str) -> None:
        """One that is spelt like a name of the notation is passed on as that name."""
        stem, *rest = name.split("_")
        if (len(stem) > 1 and stem not in words.GREEK) or len(rest) > 1:
            return self.emit("parameter", name)
        self.emit(*words.GREEK.get(stem, ("letter", stem)))
        if rest and len(rest[0]) > 1 and not rest[0].isdigit():
            for token in (("SCRIPT", "_"), ("OPEN", "_{"), ("text", rest[0]), ("CLOSE", "}")):
                self.emit(*token)
        elif rest:
            self.position -= len(rest[0]) + 1

    def script(self, level: str) -> None:
        self.position -= 1
        if suffix := self.take(_SUFFIX):
            return self.emit("MARK", suffix[1])
        self.position += 1
        braced = self.peek() == "{"
        if level == "^" and (lone := self.take(_LONE_MARK)):
            mark = lone[1] or lone[2]
            return self.emit("MARK", mark if mark in "+-" else "T")
        if level == "^" and (word := _WORD_ABOVE.match(self.source, self.position)):
            name = word[1] or word[2]
            if name not in words.WORDS and self.vocabulary.parameters.get(name) is None:
                self.position = word.end()
                for token in (("SCRIPT", "^"), ("OPEN", "^{"), ("OPEN", "("), ("text", name)):
                    self.emit(*token)
                self.emit("CLOSE", ")")
                return self.emit("CLOSE", "}")
        if level == "^" and _MARK.match(self.source, self.position + braced):
            self.position += braced
            while found := self.take(_MARK):
                self.emit("MARK", "star" if found[1] else "'")
                if not braced:
                    return None
            if self.peek() == "}":
                self.position += 1
                return None
            self.emit("SCRIPT", level)
            self.emit("OPEN", "^{")
            return self.until_closed(len(self.open) - 1)
        self.emit("SCRIPT", level)
        self.argument("(", level)

    def argument(self, bracket: str, level: str = "") -> None:
        """A group in braces or in ``bracket``, or else one token, which gets braces."""
        first, depth = self.peek(), len(self.open)
        if not first or first in "})]_^=,&":
            raise self.error("an argument is missing", "put it in braces")
        self.start = self.position
        if first in ("{", bracket):
            self.position += 1
            self.emit("OPEN", level + first if first == "{" else first)
            return self.until_closed(depth)
        self.emit("OPEN", level + "{")
        if level == "^" and first == "-":
            self.step()
            first = self.peek()
        if level and (number := _NUMBER.match(self.source, self.position)):
            digits = re.split("[eE]", number[0])[0]
            if digits[1:] and self.is_tex:
                cause = f"TeX takes only the first digit of {level}{digits[:20]}"
                raise self.error(cause, f"write {level}{{{digits[:20]}}}")
            self.position += len(digits)
            self.emit("number", digits)
        elif level and self.is_word(level):
            self.word()
        elif first.isascii() and first.isalnum():
            self.position += 1
            self.emit("number" if first.isdigit() else "letter", first)
        else:
            self.step()
        if len(self.open) != depth + 1:
            raise self.error("this argument is not clear", "put it in braces")
        self.emit("CLOSE", "}")

    def is_word(self, level: str) -> bool:
        """Whether more than one letter belongs to a script without braces."""
        match = re.compile("[A-Za-z][A-Za-z0-9]+").match(self.source, self.position)
        if not match:
            return False
        name = match[0]
        if name in words.GREEK or self.vocabulary.parameters.get(name) is not None:
            if level == "^" and self.source.startswith("_", match.end()):
                raise self.error("it is not clear whose subscript follows", "use brackets")
            return True
        if level == "_" and name in self.vocabulary.labels:
            return True
        if not self.is_tex and not self.source.startswith(("_", "^"), match.end()):
            cause = f"it is not clear how much of {name[:40]!r} belongs to the {level}"
            raise self.error(cause, f"write {level}{{{name[:40]}}}, or add a space")
        return False


def _decoded(latex: str) -> str:
    """The text that the argument of a font command shows."""
    latex = latex.replace(r"\text{-}", "-").replace(r"\_", "_")
    return re.sub(r"\\[ ,;]|~", " ", latex).strip()


def tokens(text: str, vocabulary: Vocabulary) -> list[Token]:
    scanner = _Scanner(text, vocabulary)
    while scanner.peek():
        scanner.step()
    if scanner.open:
        raise scanner.unclosed()
    return scanner.tokens
