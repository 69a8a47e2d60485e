"""The findings on a manuscript, for a terminal, for a script and for a referee."""

from __future__ import annotations

import os
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from symbolic_polling.proof.steps import Verdict
from symbolic_polling.verify.claims import Claim
from symbolic_polling.verify.findings import Finding

_OPEN = (Verdict.UNDECIDED, Verdict.UNREAD)
_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")
_LONGEST = 400


@dataclass(frozen=True, repr=False)
class Report:
    """The findings in the order of the manuscript. Iterate over it, or index it."""

    title: str
    model: str
    claims: tuple[Finding, ...]
    _read: tuple[Claim, ...]

    def __iter__(self) -> Iterator[Finding]:
        return iter(self.claims)

    def __getitem__(self, number: int) -> Finding:
        return self.claims[number]

    def __len__(self) -> int:
        return len(self.claims)

    def __bool__(self) -> bool:
        return self.holds

    @property
    def verdicts(self) -> list[str]:
        return [str(finding.verdict) for finding in self]

    @property
    def status(self) -> int:
        """0 if every claim holds, 1 if one is refuted, 3 if one is open or there is none."""
        found = {finding.verdict for finding in self}
        if Verdict.REFUTED in found:
            return 1
        return 3 if not found or found.intersection(_OPEN) else 0

    @property
    def holds(self) -> bool:
        return self.status == 0

    def tally(self) -> str:
        if not self.claims:
            return "No claim was found"
        counts = Counter(self.verdicts)
        found = ", ".join(f"{counts[verdict]} {verdict}" for verdict in Verdict if counts[verdict])
        return f"{len(self)} claim{'s' * (len(self) != 1)}: {found}"

    def as_json(self) -> dict[str, Any]:
        claims = [finding.as_json() for finding in self]
        return {"claims": claims, "summary": dict(Counter(self.verdicts))}

    def text(self, *, quiet: bool = False) -> str:
        """With ``quiet``, only what is refuted or left open."""
        shown = (f for f in self if not quiet or f.verdict in (*_OPEN, Verdict.REFUTED))
        lines = [line for finding in shown for line in _lines(finding)]
        return _CONTROL.sub("?", "\n".join([*lines, f"{self.tally()}."]))

    def write(self, path: str | os.PathLike[str]) -> None:
        """Write a referee's report (.tex, .pdf or .html)."""
        from symbolic_polling.verify.referee import write

        write(self, path)

    def __str__(self) -> str:
        return self.text()

    __repr__ = __str__


def shortened(text: str) -> str:
    return text if len(text) <= _LONGEST else text[:_LONGEST] + " …"


def _lines(finding: Finding) -> Iterator[str]:
    label = f" ({finding.label})" if finding.label else ""
    formula = shortened(finding.understood_text or finding.latex)
    yield f"{finding.place}: {finding.verdict}{label}: {formula}"
    yield f"    {finding.reason}"
    if finding.counterexample:
        values = finding.counterexample.parameters.items()
        yield "    counterexample: " + ", ".join(f"{name} = {value}" for name, value in values)
    if finding.expected_text:
        yield f"    the model gives {finding.expected_text}"
    yield from (f"    note: {note}" for note in finding.notes)
