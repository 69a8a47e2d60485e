"""What every format shares: the numbers of sections, steps and equations, and their names."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from symbolic_polling.proof.content import Block, Display, Displayed, Quotation, Ref, Table, Text
from symbolic_polling.proof.steps import Argument, Kind, Step, Verdict

_FAILED = (Verdict.REFUTED, Verdict.UNDECIDED, Verdict.UNREAD)
_AFTER_COMMA = ("where", "which", "so", "with", "and", "since", "because", "whose", "as", "by")


@dataclass(frozen=True)
class Item:
    """A block in its place. A display has a ``number``, an ``anchor`` and a closing ``stop``.

    ``continues`` says that the block belongs to the paragraph before it.
    """

    block: Block
    continues: bool
    number: int = 0
    anchor: str = ""
    stop: str = ""


@dataclass(frozen=True)
class Entry:
    """A step in its place. ``section`` is the number of the section that it stands in, or 0."""

    step: Step
    anchor: str
    number: int
    section: int
    opens_section: bool
    statement: tuple[Item, ...]
    proof: tuple[Item, ...]

    @property
    def prose(self) -> bool:
        return self.step.kind == Kind.PROSE

    @property
    def name(self) -> str:
        """How the text refers to this step: "Lemma 2", or the section for running text."""
        if not self.prose:
            return f"{self.step.kind.capitalize()} {self.number}"
        return f"Section {self.section}" if self.section else f"“{self.step.title}”"

    @property
    def marked(self) -> bool:
        """Whether the verdict says more than the step's own heading."""
        plain = self.step.kind in (Kind.PROSE, Kind.DEFINITION)
        return not (plain and self.step.verdict == Verdict.DEFINITION)

    @property
    def failed(self) -> bool:
        return self.step.verdict in _FAILED

    @property
    def alarm(self) -> str:
        """The words of the notice on a step that is not established; otherwise empty."""
        if self.step.verdict == Verdict.CHECKED:
            return "CHECKED, NOT PROVED"
        return self.step.verdict.upper() if self.failed else ""

    @property
    def proof_name(self) -> str:
        """The heading of the working, which is "Proof" only if it is one."""
        if self.alarm:
            return "Attempted proof" if self.failed else "Argument"
        return "Hypotheses" if self.step.verdict == Verdict.CITED else "Proof"

    @property
    def counterexample(self) -> str:
        values = self.step.counterexample or {}
        return ", ".join(f"{name} = {value}" for name, value in values.items())


def _first_word(block: Block | None) -> str:
    """The word with which a block goes on with an earlier sentence, if it does."""
    first = block.parts[0] if isinstance(block, Text) and block.parts else None
    match = re.match(r"[a-z]+", first) if isinstance(first, str) else None
    return match[0] if match else ""


def _stop(following: Block | None) -> str:
    word = _first_word(following)
    if isinstance(following, Display) or word in _AFTER_COMMA:
        return ","
    return "" if word else "."


class Outline:
    """An argument with everything numbered. Anchors hold only letters, digits and ``:.-``."""

    def __init__(self, argument: Argument) -> None:
        self.entries: list[Entry] = []
        self._anchors: set[str] = set()
        self._equations = 0
        self._targets: dict[str, Entry | Item] = {}
        counts: Counter[Kind] = Counter()
        sections, title = 0, ""
        for step in argument.steps:
            opens = bool(step.section) and step.section != title
            sections, title = sections + opens, step.section or title
            counts[step.kind] += 1
            anchor = self._anchor("step", step.label)
            statement, proof = self._items(step.statement, step), self._items(step.proof, step)
            entry = Entry(step, anchor, counts[step.kind], sections, opens, statement, proof)
            self.entries.append(entry)
        self._targets.update((entry.step.label, entry) for entry in self.entries)

    def _anchor(self, prefix: str, label: str) -> str:
        anchor = stem = f"{prefix}:" + re.sub(r"[^A-Za-z0-9:.-]", "-", label)[:80]
        copy = 1
        while anchor in self._anchors:
            copy += 1
            anchor = f"{stem}-{copy}"
        self._anchors.add(anchor)
        return anchor

    def _items(self, blocks: Sequence[Block], step: Step) -> tuple[Item, ...]:
        blocks = [b for b in blocks if not isinstance(b, Display) or b.formulas]
        items = []
        for at, block in enumerate(blocks):
            if isinstance(block, Display):
                numbered = not isinstance(block, Quotation)
                self._equations += numbered
                anchor = self._anchor("eq", block.label or step.label)
                stop = _stop(blocks[at + 1] if at + 1 < len(blocks) else None)
                items.append(Item(block, True, self._equations * numbered, anchor, stop))
                if block.label:
                    self._targets.setdefault(block.label, items[-1])
            else:
                after_display = at > 0 and isinstance(blocks[at - 1], Display | Displayed)
                joins = after_display and not isinstance(block, Table)
                items.append(Item(block, joins or isinstance(block, Displayed)))
        return tuple(items)

    def target(self, ref: Ref) -> Entry | Item | None:
        """What ``ref`` points to. An extract may have left it out."""
        return self._targets.get(ref.label)

    def mention(self, ref: Ref) -> str:
        """The words for a reference: "Lemma 2" or "(7)"."""
        target = self.target(ref)
        if target is None:
            return f"step “{ref.label}” (not shown)"
        return target.name if isinstance(target, Entry) else f"({target.number})"

    def tally(self) -> str:
        """How many steps have each verdict."""
        counts = Counter(entry.step.verdict for entry in self.entries)
        found = ", ".join(f"{counts[verdict]} {verdict}" for verdict in Verdict if counts[verdict])
        total = len(self.entries)
        return f"{total} step{'s' * (total != 1)}" + (f": {found}" if found else "")
