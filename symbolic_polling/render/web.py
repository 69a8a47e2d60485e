"""An argument as one HTML file with MathML, which needs no script and no network."""

from __future__ import annotations

from base64 import b64encode
from collections.abc import Sequence
from html import escape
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
from symbolic_polling.proof.steps import Argument
from symbolic_polling.render.displays import arrange, chain
from symbolic_polling.render.escape import printable
from symbolic_polling.render.graph import to_graph
from symbolic_polling.render.mathml import mathml
from symbolic_polling.render.outline import Entry, Item, Outline
from symbolic_polling.render.templates import Folder, fill

_WIDTH = 40.0  # of a display, in em


class _Html(str):
    """Markup, which a template inserts as it is."""

    def __html__(self) -> str:
        return self


class _Writer:
    def __init__(self, argument: Argument) -> None:
        self.spellings = argument.spellings
        self.outline = Outline(argument)

    def text(self, cell: Cell) -> _Html:
        pieces = []
        for part in cell.parts if isinstance(cell, Text) else (cell,):
            if isinstance(part, str):
                pieces.append(escape(printable(part)))
            elif isinstance(part, Math):
                pieces.append(mathml(part.latex))
            elif isinstance(part, Ref):
                target, words = self.outline.target(part), escape(self.outline.mention(part))
                pieces.append(f'<a href="#{target.anchor}">{words}</a>' if target else words)
            else:
                lines = break_lines(typeset(part, self.spellings), _WIDTH * 0.6, shrink=False)
                pieces.append(" ".join(map(mathml, lines)))
        return _Html("".join(pieces))

    def block(self, item: Item) -> dict[str, Any]:
        block = item.block
        if isinstance(block, Table):
            rows = [list(map(self.text, row)) for row in block.rows]
            return {"type": "table", "header": list(map(self.text, block.header)), "rows": rows}
        if isinstance(block, Picture):
            source = f"data:image/png;base64,{b64encode(block.png).decode()}"
            return {"type": "text", "html": _Html(f'<img alt="{self.text(block)}" src="{source}">')}
        if isinstance(block, Heading):
            return {"type": "heading", "html": self.text(block)}
        if isinstance(block, Displayed):
            cells = [_Html(mathml(p.latex, display=True)) for p in block.parts if type(p) is Math]
            return {"type": "display", "rows": [cells], "number": 0, "anchor": ""}
        if isinstance(block, Text):
            return {"type": "text", "html": self.text(block)}
        assert isinstance(block, Display)
        chains = [chain(formula, self.spellings) for formula in block.formulas]
        rows = [
            # The empty group gives a leading sign its space.
            [_Html(mathml("{}" + cell, display=True) if cell else "") for cell in line.cells]
            for line in arrange(chains, _WIDTH, item.stop, shrink=False)
        ]
        return {"type": "display", "rows": rows, "number": item.number, "anchor": item.anchor}

    def blocks(self, items: Sequence[Item]) -> list[dict[str, Any]]:
        return list(map(self.block, items))

    def step(self, entry: Entry) -> dict[str, Any]:
        step = entry.step
        return {
            "kind": str(step.kind),
            "anchor": entry.anchor,
            "name": entry.name,
            "title": self.text(step.title),
            "section": self.text(step.section) if entry.opens_section else "",
            "section_number": entry.section,
            "source": self.text(step.source),
            "statement": self.blocks(entry.statement),
            "proof": self.blocks(entry.proof),
            "verdict": str(step.verdict),
            "marked": entry.marked,
            "failed": entry.failed,
            "alarm": entry.alarm,
            "proof_name": entry.proof_name,
            "reason": self.text(step.reason.rstrip(".")),
            "counterexample": self.text(entry.counterexample),
        }


def to_html(argument: Argument, *, templates: Folder = None) -> str:
    """A self-contained page. A template in ``templates`` replaces ours of the same name."""
    writer = _Writer(argument)
    return fill(
        "document.html.j2",
        templates,
        title=writer.text(argument.title),
        abstract=writer.text(argument.abstract),
        steps=[writer.step(entry) for entry in writer.outline.entries],
        tally=writer.outline.tally(),
        graph=_Html(to_graph(argument, ".svg")),
        references=list(map(writer.text, argument.references)),
    )
