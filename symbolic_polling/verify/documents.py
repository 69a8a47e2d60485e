"""Finds the formulas in a manuscript: LaTeX, Markdown, a notebook, or one claim a line."""

from __future__ import annotations

import re
import unicodedata
import warnings
from contextlib import suppress
from pathlib import Path

from symbolic_polling.errors import PollingError
from symbolic_polling.verify.displays import (
    ENVIRONMENTS,
    Passage,
    continues,
    has_relation,
    runs_on,
    statements,
)
from symbolic_polling.verify.files import Files, text_of
from symbolic_polling.verify.macros import Macros
from symbolic_polling.verify.prose import context, is_gloss
from symbolic_polling.verify.source import Atlas, Source

_OPENING = re.compile(
    rf"\\begin\s*\{{((?:{ENVIRONMENTS}|IEEEeqnarray|empheq|math)\*?)\}}|\$\$?|\\[\[(]|```math\b|\\.|"
    r"\\?@mapping\{",
    re.DOTALL,
)
_CLOSING = {"$$": r"\$\$", "$": r"(?<!\\)\$", r"\[": r"\\\]", r"\(": r"\\\)", "```math": "```"}
_DIRECTIVE = re.compile(r"(?:%|#|<!--)+[ \t]*symbolic-polling:(.*?)(?:-->|$)", re.M)
_HIDDEN_TEX = re.compile(
    r"\\begin\{(verbatim\*?|comment|lstlisting|minted)\}.*?(?:\\end\{\1\}|\Z)"
    r"|\\verb\*?([^A-Za-z\s])[^\n]{0,500}?\2"
    r"|\\url\{[^{}]*\}|\\end\{document\}.*|%[^\n]*|(?P<kept>\\.)",
    re.DOTALL,
)
_HIDDEN_MARKDOWN = re.compile(
    r"(?P<kept>```math\b.*?```)|^[ ]*(```|~~~).*?(?:^[ ]*\2|\Z)|<!--.*?(?:-->|\Z)|`[^`\n]+`|^>",
    re.DOTALL | re.M,
)
_COMMENT = re.compile(r"%[^\n]*|(?P<kept>\\.)")
_NUMBER_AFTER = re.compile(r"\s*[(⁽]((?:[A-Z]\.)?[\d⁰¹²³⁴-⁹]+(?:\.\d+)*[a-z]?)[)⁾][ \t]*(?:\n|$)")
_MARKED_UP = re.compile(rf"\$|(?<!\\)\\[\[(]|\\begin\s*\{{(?:{ENVIRONMENTS}|math|empheq|document)")
_NUMBER_BEFORE = re.compile(r"(?:^|\n)\((\d+\.\d+)\)\s*$")
_LONGEST_DISPLAY, _LONGEST_INLINE = 200_000, 2000
_MOST_UNCLOSED = 100


def _visible(source: Source, hidden: re.Pattern[str]) -> Source:
    """``source`` without its comments and code. A directive in a comment is kept, marked."""

    def shown(match: re.Match[str]) -> str:
        if directive := _DIRECTIVE.match(match[0]):
            return f" @mapping{{{directive[1].encode().hex()}}}"  # safe from the author's macros
        return match[0] if match["kept"] else " "

    return source.sub(hidden, shown)


def _goes_on(last: Passage, passage: Passage, prose: str) -> bool:
    adjacent = not re.search("[A-Za-z]{2}", prose)
    return continues(passage) or (adjacent and runs_on(last.source.text, passage.source.text))


class Manuscript:
    """The statements of a document in their order, and the way back to where they stood."""

    def __init__(self, root: Path | None = None) -> None:
        self.root = root
        """A folder whose files may be included, beside that of the manuscript."""
        self.atlas = Atlas()
        self.passages: list[Passage] = []
        self.displays = 0
        self.is_derived = False
        """Whether `derive` wrote it."""
        self._files = Files(Path("<text>"), root)
        self._macros = Macros(self._included, self._load)

    def read_file(self, path: Path) -> None:
        text, suffix = text_of(path), path.suffix.lower()
        self._files = Files(path, self.root)
        if suffix == ".ipynb":
            self._notebook(text, str(path))
        elif suffix in (".md", ".markdown", ".qmd", ".rmd"):
            self._markdown(self.atlas.add(text, str(path)))
        else:
            self.read_text(text, str(path), tex=suffix in (".tex", ".ltx"))

    def read_text(self, text: str, name: str, *, tex: bool = False) -> None:
        source = self.atlas.add(text, name)
        if not _MARKED_UP.search(re.sub(r"(?m)^[ \t]*[#%].*", "", text)) and r"\input" not in text:
            self._lines(source)
        elif tex or re.search(r"\\(documentclass|input)\b|(?m:^%)", text):
            self._scan(self._macros.expand(_visible(source, _HIDDEN_TEX)))
        else:
            self._markdown(source)

    def _expanded(self, path: Path) -> Source:
        with self._files.opened(path) as text:
            return self._macros.expand(_visible(self.atlas.add(text, str(path)), _HIDDEN_TEX))

    def _included(self, name: str, mark: int) -> Source:
        """The text of an included file, or a marker that `_scan` reports."""
        try:
            return self._expanded(self._files.find(name, ".tex", "")) + "\n"
        except (ValueError, OSError) as error:
            return Source.made(f" @mapping{{!{str(error).encode().hex()}}}", mark)

    def _load(self, package: str) -> None:
        """Take the commands from a package of the author's own."""
        with suppress(ValueError, OSError):
            self._expanded(self._files.find(package, ".sty"))

    def _notebook(self, text: str, name: str) -> None:
        import nbformat

        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                cells = nbformat.convert(nbformat.reader.reads(text), 4).cells
            texts = [cell.source if cell.cell_type == "markdown" else "" for cell in cells]
            texts = [text.replace("\r\n", "\n") for text in texts]
        except Exception:  # nbformat raises whatever the malformed JSON leads to
            raise PollingError("is not a notebook", "save it from Jupyter", name) from None
        for number, cell in enumerate(texts, 1):
            self._markdown(self.atlas.add(cell, name, number))

    def _markdown(self, source: Source) -> None:
        self._scan(self._macros.expand(_visible(source, _HIDDEN_MARKDOWN)))

    def _lines(self, source: Source) -> None:
        for line in re.finditer(r"[^\n]+", source.text):
            part = source[line.start() : line.end()]
            if directive := _DIRECTIVE.match(part.text.strip()):
                self.passages.append(Passage(Source.made(directive[1], part.mark()), mapping=True))
                continue
            part = self._macros.expand(part.sub(r"(?:^|\s)#(?!\d).*|(?:^|\s)%.*", ""))
            if not part.text.strip():
                continue
            before = len(self.passages)
            self._display(part, "")
            for passage in self.passages[before:]:
                if not has_relation(passage.source.text) and not re.search(r"[\\(]", part.text):
                    passage.problem = "this line states no relation; start a comment with #"

    def _display(self, body: Source, environment: str, number: str = "", prose: str = "") -> None:
        """``prose`` is the text since the display before."""
        found = statements(_visible(body, _COMMENT), environment)
        shown = [passage for passage in self.passages[-20:] if not passage.inline]
        last = shown[-1] if shown and not (shown[-1].problem or shown[-1].mapping) else None
        self.displays += any(passage.source.text for passage in found)
        for passage in found:
            passage.display = self.displays
            if number and not passage.labels:
                passage.labels = [(len(passage.source.text), number)]
            if not passage.source.text:
                if last:
                    last.labels += [(len(last.source.text), x) for _, x in passage.labels]
            elif last and passage is found[0] and _goes_on(last, passage, prose):
                last.extend(passage)
                self.displays -= len(found) == 1
            else:
                passage.explains |= is_gloss(prose)
                self.passages.append(passage)

    def _scan(self, source: Source) -> None:
        text, at, shown, unclosed = source.text, 0, 0, 0
        self.is_derived |= r"\pollingverdict" in self._macros.known or r"\pollingverdict" in text
        while opening := _OPENING.search(text, at):
            at, environment = opening.end(), opening[1] or ""
            if opening[0] == "@mapping{":
                self._marker(source, opening)
                continue
            closer = rf"\\end\s*\{{{re.escape(environment)}\}}" if environment else None
            if (closer := closer or _CLOSING.get(opening[0])) is None:
                continue
            inline = opening[0] in ("$", r"\(")
            reach = _LONGEST_INLINE if inline else _LONGEST_DISPLAY
            closing = re.compile(closer).search(text, at, at + reach)
            body = source[at : closing.start() if closing else at]
            prose = text[shown : min(opening.start(), shown + 1000)]
            if inline:
                if closing and not re.search(r"\n[ \t]*\n|\$\$", text[at : closing.end()]):
                    at = closing.end()
                    last = self.passages[-1] if shown and self.passages else None
                    if last and not prose.strip() and runs_on(last.source.text, body.text):
                        last.extend(Passage(body))
                    elif has_relation(body.text):
                        self.passages.append(Passage(body, inline=True, explains=is_gloss(prose)))
            elif not closing:
                problem = f"{opening[0]} is not closed within {reach:,} characters; close it"
                self.passages.append(Passage(source[opening.start() : at], problem=problem))
                if (unclosed := unclosed + 1) == _MOST_UNCLOSED:
                    place = self.atlas.place(source.mark(opening.start()))
                    cause = f"{unclosed} displays are never closed"
                    raise PollingError(cause, "close them", str(place))
            else:
                at = closing.end()
                if environment == "empheq":
                    body = body.sub(r"^\s*(?:\[[^\]]*\])?\s*\{[^{}]*\}")
                if "alignat" in environment or "IEEE" in environment:
                    body = body.sub(r"^\s*\{[^{}]*\}")
                before = _NUMBER_BEFORE.search(
                    text[max(shown, opening.start() - 20) : opening.start()]
                )
                after = None if before else _NUMBER_AFTER.match(text, at)
                if after and text.startswith("$$", after.end()) and "\n\n" in after[0]:
                    after = None  # it stands before the next display
                number = (
                    unicodedata.normalize("NFKC", found[1]) if (found := before or after) else ""
                )
                body = body.sub(rf"\\(?:begin|end)\{{(?:{ENVIRONMENTS})\*?\}}")
                count = len(self.passages)
                self._display(body.sub(r"@mapping\{!?[0-9a-f]*\}"), environment, number, prose)
                lead = text[max(shown, opening.start() - 300) : opening.start()]
                shown = after.end() if after else at
                for passage in self.passages[count:]:
                    passage.context = context(lead, text[shown : shown + 300])

    def _marker(self, source: Source, opening: re.Match[str]) -> None:
        if found := re.compile(r"(!?)((?:[0-9a-f]{2})*)\}").match(source.text, opening.end()):
            words = bytes.fromhex(found[2]).decode(errors="replace")
            made = Source.made(r"\input" if found[1] else words, source.mark(opening.start()))
            self.passages.append(Passage(made, mapping=not found[1], problem=found[1] and words))
