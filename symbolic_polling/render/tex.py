"""An argument as LaTeX: a whole document, or a fragment for another paper to input."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

from symbolic_polling.notation.printing.breaking import break_lines
from symbolic_polling.notation.printing.printer import typeset
from symbolic_polling.proof.content import (
    Cell,
    Display,
    Displayed,
    Heading,
    Math,
    Picture,
    Ref,
    Table,
    Text,
)
from symbolic_polling.proof.steps import Argument, Step
from symbolic_polling.render import escape
from symbolic_polling.render.displays import Line, alignment, arrange, chain, one_line
from symbolic_polling.render.outline import Entry, Item, Outline
from symbolic_polling.render.tables import Part, measure, plan
from symbolic_polling.render.templates import Folder, fill

_DOCUMENT = 41.4  # the text width of document.tex.j2, in em
_FRAGMENT = 32.5  # that of LaTeX's standard classes, at their narrowest
_NUMBER = 3.0  # the room for an equation number
_UNBROKEN = 13.0  # the height up to which a display stays on one page
_ROWS = 60  # in one alignment, which TeX holds in memory as a whole


def _environment(name: str, body: str, label: str = "") -> str:
    return f"\\begin{{{name}}}{label}\n{body}\n\\end{{{name}}}"


def _equation(lines: list[Line], label: str) -> str:
    if len(lines) == 1:
        return _environment("equation", "  " + " ".join(lines[0].cells), label)
    if sum(line.height + 0.5 for line in lines) <= _UNBROKEN:
        inner = "split" if len(lines[0].cells) == 2 else "aligned"
        return _environment("equation", _environment(inner, alignment(lines)), label)
    *early, last = (lines[at : at + _ROWS] for at in range(0, len(lines), _ROWS))
    numbered = _environment("align", alignment(last, r" \notag") + " " + label)
    return "\n".join([*(_environment("align*", alignment(part)) for part in early), numbered])


class _Writer:
    def __init__(self, argument: Argument, fragment: bool) -> None:
        self.spellings = argument.spellings
        self.outline = Outline(argument)
        self.width = _FRAGMENT if fragment else _DOCUMENT
        self.prefix = r"\pollingprefix " if fragment else ""

    def reference(self, ref: Ref) -> str:
        target = self.outline.target(ref)
        if isinstance(target, Item):
            return rf"\eqref{{{self.prefix}{target.anchor}}}"
        if target is None or (target.prose and not target.section):
            return escape.tex(self.outline.mention(ref))
        return rf"{target.name.split()[0]}~\ref{{{self.prefix}{target.anchor}}}"

    def references(self, entries: Iterable[Entry]) -> list[str]:
        return list(dict.fromkeys(self.reference(Ref(entry.step.label)) for entry in entries))

    def text(self, cell: Cell, width: float | None = None) -> str:
        pieces = []
        for part in cell.parts if isinstance(cell, Text) else (cell,):
            if isinstance(part, str):
                pieces.append(escape.tex(part))
            elif isinstance(part, Math):
                pieces.append(f"${part.latex}$")
            elif isinstance(part, Ref):
                pieces.append(self.reference(part))
            else:
                lines = break_lines(typeset(part, self.spellings), width or 0.6 * self.width)
                pieces.append("\n".join(f"${line}$" for line in lines))
        return "".join(pieces)

    def _part(self, table: Table, part: Part) -> dict[str, Any]:
        def cells(row: Sequence[Cell]) -> list[str]:
            padded = [*row, *[""] * (part.columns[-1] + 1 - len(row))]
            return [
                self.text(padded[at], w) for at, w in zip(part.columns, part.widths, strict=True)
            ]

        return {
            "widths": [f"{width:.1f}em" for width in part.widths] if part.wrapped else [],
            "header": cells(table.header) if table.header else [],
            "rows": [cells(row) for row in table.rows],
            "columns": len(part.columns),
            "listed": part.listed,
        }

    def table(self, table: Table) -> list[dict[str, Any]]:
        rows = [[measure(cell, self.spellings) for cell in r] for r in (table.header, *table.rows)]
        return [self._part(table, part) for part in plan(rows, self.width)]

    def blocks(self, items: Sequence[Item]) -> list[dict[str, Any]]:
        blocks: list[dict[str, Any]] = []
        for item in items:
            block = item.block
            if isinstance(block, Table):
                blocks += [{"table": part, "continues": False} for part in self.table(block)]
                continue
            if isinstance(block, Display):
                chains = [chain(formula, self.spellings) for formula in block.formulas]
                lines = arrange(chains, self.width - _NUMBER, item.stop)
                label = rf"\label{{{self.prefix}{item.anchor}}}" if item.number else r"\notag"
                latex = _equation(lines, label)
            elif isinstance(block, Heading):
                latex = rf"\subsection*{{{self.text(block)}}}"
            elif isinstance(block, Displayed):
                latex = _environment("equation*", "  " + self.text(block)[1:-1])
            elif isinstance(block, Picture):
                size = r"width=0.8\linewidth,height=0.4\textheight,keepaspectratio"
                latex = _environment("center", rf"\includegraphics[{size}]{{{block.file}}}")
            else:
                latex = self.text(block).strip()
            blocks.append({"table": None, "latex": latex, "continues": item.continues})
        return blocks

    def step(self, entry: Entry) -> dict[str, Any]:
        step = entry.step
        return {
            "kind": str(step.kind),
            "label": self.prefix + entry.anchor,
            "title": escape.tex(step.title),
            "section": escape.tex(step.section) if entry.opens_section else "",
            "source": escape.tex(step.source),
            "statement": self.blocks(entry.statement),
            "proof": self.blocks(entry.proof),
            "verdict": str(step.verdict),
            "marked": entry.marked,
            "failed": entry.failed,
            "alarm": entry.alarm,
            "proof_name": entry.proof_name,
            "reason": escape.tex(step.reason.rstrip(".")),
            "counterexample": escape.tex(entry.counterexample),
        }

    def verdicts(self) -> Table:
        rows = tuple(
            (
                Text((Ref(entry.step.label),)),
                entry.step.title,
                entry.step.verdict.upper() if entry.alarm else str(entry.step.verdict),
                entry.step.reason,
            )
            for entry in self.outline.entries
        )
        return Table(("Step", "Subject", "Verdict", "Reason"), rows)


def to_latex(argument: Argument, *, fragment: bool = False, templates: Folder = None) -> str:
    r"""The LaTeX of a whole document, or of a ``fragment`` for ``\input``.

    A template in the folder ``templates`` replaces the built-in one of the same name.
    """
    writer = _Writer(argument, fragment)
    entries = writer.outline.entries
    return fill(
        "fragment.tex.j2" if fragment else "document.tex.j2",
        templates,
        fragment=fragment,
        title=escape.tex(argument.title),
        abstract=writer.text(argument.abstract).strip(),
        steps=[writer.step(entry) for entry in entries],
        failures=writer.references(entry for entry in entries if entry.failed),
        unproved=writer.references(entry for entry in entries if entry.alarm and not entry.failed),
        tally=writer.outline.tally(),
        verdicts=writer.table(writer.verdicts()),
        references=[escape.tex(reference) for reference in argument.references],
    )


def step_latex(argument: Argument, step: Step) -> str:
    """The formulas of a step's statement, as one line of math-mode LaTeX."""
    return str(one_line([chain(formula, argument.spellings) for formula in step.formulas]))
