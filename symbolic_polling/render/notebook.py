"""An argument as Markdown with LaTeX, as Jupyter shows it."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

from symbolic_polling.notation.printing import latex
from symbolic_polling.proof.content import Cell, Display, Math, Ref, Table, Text
from symbolic_polling.proof.steps import Argument
from symbolic_polling.render.displays import aligned, arrange, chain
from symbolic_polling.render.escape import markdown
from symbolic_polling.render.outline import Entry, Item, Outline

_WIDTH = 42.0  # of a display, in em


class _Writer:
    def __init__(self, argument: Argument) -> None:
        self.spellings = argument.spellings
        self.outline = Outline(argument)

    def text(self, cell: Cell) -> str:
        pieces = []
        for part in cell.parts if isinstance(cell, Text) else (cell,):
            if isinstance(part, str | Ref):
                pieces.append(
                    markdown(part if isinstance(part, str) else self.outline.mention(part))
                )
            else:
                pieces.append(
                    f"${part.latex if isinstance(part, Math) else latex(part, self.spellings)}$"
                )
        return "".join(pieces).strip()

    def table(self, table: Table) -> str:
        count = max(map(len, (table.header, *table.rows)))
        # Only mathematics still holds bars, which would end a cell.
        header, *rows = (
            [self.text(cell).replace("|", r"\vert ") for cell in row] + [""] * (count - len(row))
            for row in (table.header, *table.rows)
        )
        return "\n".join(f"| {' | '.join(row)} |" for row in (header, ["---"] * count, *rows))

    def blocks(self, items: Sequence[Item]) -> Iterator[str]:
        for item in items:
            if isinstance(item.block, Display):
                chains = [chain(formula, self.spellings) for formula in item.block.formulas]
                lines = arrange(chains, _WIDTH, item.stop, shrink=False)
                yield f"$$\n{aligned(lines)} \\tag{{{item.number}}}\n$$"
            else:
                yield (
                    self.table(item.block)
                    if isinstance(item.block, Table)
                    else self.text(item.block)
                )

    def step(self, entry: Entry) -> Iterator[str]:
        step = entry.step
        mark = f" *({step.verdict})*" * entry.marked
        if not entry.prose:
            yield f"**{entry.name}** ({markdown(step.title)}).{mark}"
        yield from self.blocks(entry.statement)
        if entry.prose and mark:
            yield mark.strip()
        if step.source:
            yield f"*Source:* {markdown(step.source)}"
        if entry.alarm:
            example = f" Counterexample: {entry.counterexample}." * bool(entry.counterexample)
            yield f"> **{entry.alarm}:** {markdown(step.reason.rstrip('.') + '.' + example)}"
        if entry.proof:
            yield from (
                f"*{entry.proof_name}.*",
                *self.blocks(entry.proof),
                "∎" * (not entry.alarm),
            )


def _joined(paragraphs: Iterable[str]) -> str:
    return "\n\n".join(filter(None, paragraphs))


def front_matter(argument: Argument, level: int) -> str:
    """The title as a heading of this level, and the abstract."""
    title = f"{'#' * level} {markdown(argument.title)}"
    return _joined([title, _Writer(argument).text(argument.abstract)])


def references(argument: Argument, level: int) -> str:
    listed = (f"{at}. {markdown(text)}" for at, text in enumerate(argument.references, 1))
    return _joined([f"{'#' * level} References", "\n".join(listed)]) if argument.references else ""


def step_markdown(argument: Argument, label: str) -> str:
    """One step, numbered as in the whole argument."""
    writer = _Writer(argument)
    return _joined(writer.step(writer.outline.entries[argument.steps.index(argument[label])]))


def to_markdown(argument: Argument) -> str:
    """Every step with its proof and its verdict, for ``_repr_markdown_``."""
    writer, paragraphs = _Writer(argument), [front_matter(argument, level=2)]
    for entry in writer.outline.entries:
        if entry.opens_section:
            paragraphs.append(f"### {entry.section} {markdown(entry.step.section)}")
        paragraphs += writer.step(entry)
    paragraphs += [f"**Verdicts.** {writer.outline.tally()}.", references(argument, level=3)]
    return _joined(paragraphs) + "\n"
