"""Text that remembers where each of its characters stood in the author's files."""

from __future__ import annotations

import re
from array import array
from bisect import bisect_right
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from symbolic_polling.errors import PollingError


@dataclass(frozen=True)
class Place:
    """Lines and columns count from 1. In a notebook they count within the ``cell``."""

    file: str
    line: int
    column: int
    cell: int | None = None

    def __str__(self) -> str:
        return f"{self.file}:{'' if self.cell is None else f'cell {self.cell}:'}{self.line}"


@dataclass(frozen=True)
class Source:
    """``marks`` holds a number for each character, which an `Atlas` turns into a `Place`."""

    text: str
    marks: array[int]

    @classmethod
    def made(cls, text: str, mark: int) -> Source:
        """Text that was not written out, but stands for what was at ``mark``."""
        return cls(text, array("q", [mark]) * len(text))

    @classmethod
    def joined(cls, parts: Iterable[Source]) -> Source:
        texts, marks = [], array("q")
        for part in parts:
            texts.append(part.text)
            marks += part.marks
        return cls("".join(texts), marks)

    def __getitem__(self, span: slice) -> Source:
        return Source(self.text[span], self.marks[span])

    def __add__(self, other: Source | str) -> Source:
        if isinstance(other, str):
            other = Source.made(other, self.mark(len(self.text)))
        return Source.joined((self, other))

    def mark(self, offset: int = 0) -> int:
        return self.marks[min(offset, len(self.marks) - 1)] if self.marks else 0

    def strip(self) -> Source:
        return self[len(self.text) - len(self.text.lstrip()) : len(self.text.rstrip())]

    def sub(
        self, pattern: str | re.Pattern[str], new: str | Callable[[re.Match[str]], str] = " "
    ) -> Source:
        """As `re.sub`, but a string is put in as it is."""
        parts, end = [], 0
        for match in re.finditer(pattern, self.text):
            text = new if isinstance(new, str) else new(match)
            if text != match[0]:
                parts += [self[end : match.start()], Source.made(text, self.mark(match.start()))]
                end = match.end()
        return Source.joined([*parts, self[end:]]) if parts else self


MOST_CHARACTERS = 5_000_000


class Atlas:
    """The texts that have been opened, laid end to end."""

    def __init__(self) -> None:
        self._starts: list[int] = [0]
        self._texts: list[tuple[str, int | None, list[int]]] = []

    def add(self, text: str, file: str, cell: int | None = None) -> Source:
        start = self._starts[-1]
        if start + len(text) > MOST_CHARACTERS:
            cause = f"makes the manuscript longer than {MOST_CHARACTERS:,} characters"
            raise PollingError(cause, "check its parts one by one", file)
        self._starts.append(start + len(text) + 1)
        self._texts.append((file, cell, [0, *(m.end() for m in re.finditer("\n", text))]))
        return Source(text, array("q", range(start, start + len(text))))

    def place(self, mark: int) -> Place:
        number = bisect_right(self._starts, mark) - 1
        file, cell, lines = self._texts[number]
        offset = mark - self._starts[number]
        line = bisect_right(lines, offset)
        return Place(file, line, offset - lines[line - 1] + 1, cell)


_BRACE = re.compile(r"\\.|[{}]", re.DOTALL)


def group_end(text: str, start: int) -> int | None:
    """The offset after the brace that closes the one at ``start``."""
    depth = 0
    for match in _BRACE.finditer(text, start):
        depth += {"{": 1, "}": -1}.get(match[0], 0)
        if not depth:
            return match.end()
    return None
