"""Each item's verdict from the work done on it, and where that departs from the record."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace

from symbolic_polling.proof.steps import Argument, Verdict
from symbolic_polling.reproduce.comparisons import Comparison
from symbolic_polling.reproduce.jobs import Done, Job, Link
from symbolic_polling.reproduce.record import JUDGED, Item, Paper, mention
from symbolic_polling.reproduce.transport import Verbatim

HOLDS = (Verdict.PROVED, Verdict.CHECKED)
_OPEN = (Verdict.UNREAD, Verdict.UNDECIDED)
_WEAKEST_FIRST = (Verdict.REFUTED, *_OPEN, Verdict.CHECKED, Verdict.CITED, Verdict.PROVED)
_UNJUDGED = {"definition": Verdict.DEFINITION, "cited": Verdict.CITED}
_CORRECTED = " corrected"


@dataclass(frozen=True)
class Ruling:
    """An item's verdict and its grounds. ``work`` is by role, and ``surprises`` are the ways in
    which the result departs from the record."""

    item: Item
    verdict: Verdict
    reason: str
    links: tuple[Link, ...]
    corrected: tuple[Link, ...]
    work: Mapping[str, Done]
    surprises: tuple[str, ...] = ()

    def done(self, role: str) -> Done:
        return self.work.get(role, Done())

    @property
    def refuted(self) -> list[Link]:
        return [link for link in self.links if link.finding.verdict == Verdict.REFUTED]

    @property
    def differences(self) -> list[Comparison]:
        return [c for c in self.done("code").comparisons if not c.agrees]


@dataclass(frozen=True)
class Reproduction(Verbatim):
    """What was found about one paper. ``problems`` are surprises that belong to no item."""

    paper: Paper
    rulings: tuple[Ruling, ...]
    derivations: tuple[Argument, ...]
    problems: tuple[str, ...]
    seconds: Mapping[str, float]

    @property
    def surprises(self) -> list[str]:
        own = [f"{r.item.name}: {surprise}" for r in self.rulings for surprise in r.surprises]
        return [*self.problems, *own]

    @property
    def errata(self) -> list[Ruling]:
        return [ruling for ruling in self.rulings if ruling.item.erratum]

    def counts(self) -> Counter[str]:
        """How many items hold, and how many have each other verdict."""
        return Counter("holds" if r.verdict in HOLDS else str(r.verdict) for r in self.rulings)


def _grounds(
    links: Iterable[Link], code: Done, parts: Iterable[Ruling]
) -> Iterator[tuple[Verdict, str]]:
    yield from ((link.finding.verdict, link.finding.reason) for link in links)
    if code.failure:
        yield Verdict.UNDECIDED, code.failure
    elif wrong := [c for c in code.comparisons if not c.agrees]:
        count = f"{len(wrong)} of {len(code.comparisons)} comparisons fail"
        yield (
            Verdict.REFUTED,
            f"{count}; {wrong[0]}" if len(code.comparisons) > 1 else f"{wrong[0]}",
        )
    elif code.grid:
        yield Verdict.CHECKED, f"all {len(code.comparisons)} recomputed cells agree"
    elif code.comparisons:
        names = list(dict.fromkeys(c.name for c in code.comparisons))
        more = f"; and {len(names) - 3} more" * (len(names) > 3)
        yield Verdict.CHECKED, f"compared: {'; '.join(names[:3])}{more}"
    for part in parts:
        # A cited part is no part of what the paper claims.
        if part.verdict != Verdict.CITED:
            yield part.verdict, f"{part.item.name} is {part.verdict}"


def _verdict(item: Item, grounds: list[tuple[Verdict, str]]) -> tuple[Verdict, str]:
    if item.kind not in JUDGED:
        reach = "out of reach: " * (item.kind not in _UNJUDGED)
        return _UNJUDGED.get(item.kind, Verdict.UNDECIDED), reach + item.about
    for verdict in _WEAKEST_FIRST:
        if reasons := [reason for found, reason in grounds if found == verdict]:
            return verdict, "; ".join(list(dict.fromkeys(reasons))[: 4 if item.of else 1])
    return Verdict.UNDECIDED, "no formula, code or other item decides it"


def _complaint(link: Link) -> str:
    finding = link.finding
    place = finding.place.replace("\\", "/").rpartition("/")[2]
    return f"{place} is {finding.verdict}: {finding.reason}"


def _failing(links: Iterable[Link], verdicts: Iterable[Verdict] = ()) -> Iterator[str]:
    unwanted = tuple(verdicts) or (*_OPEN, Verdict.REFUTED)
    return (_complaint(link) for link in links if link.finding.verdict in unwanted)


def _surprises(ruling: Ruling) -> Iterator[str]:
    item = ruling.item
    yield from (done.failure for done in ruling.work.values() if done.failure)
    yield from _failing(ruling.links, _OPEN if item.kind in JUDGED else ())
    expected = HOLDS if item.verdict == "holds" else (Verdict(item.verdict),)
    if item.kind in JUDGED and ruling.verdict not in expected:
        yield f"on record as {item.verdict}, but {ruling.verdict}: {ruling.reason}"
    elif (found := {c.name for c in ruling.differences}) != set(item.differs):
        yield f"the comparisons that fail are {sorted(found)}, not {sorted(item.differs)}"
    yield from (f"the correction at {complaint}" for complaint in _failing(ruling.corrected))
    mended = ruling.done("correction").comparisons
    yield from (f"the correction fails; {c}" for c in mended if not c.agrees)
    shown = mended or any(link.finding.verdict in HOLDS for link in ruling.corrected)
    if (ruling.refuted or ruling.differences) and not item.erratum and item.verdict == "refuted":
        yield "it is refuted in its own right, and has no erratum"
    elif item.verdict == "refuted" and item.erratum and item.kind != "table" and not shown:
        if ruling.refuted or ruling.differences:
            yield "the erratum has no verified correction"
    elif ruling.corrected and not item.erratum:
        yield "it has a correction, and no erratum"
    for done in ruling.work.values():
        if done.witness and not done.witness.decides:
            yield f"the witness does not decide for the correction: {done.witness}"


def judge(paper: Paper, work: Iterable[tuple[Job, Done]]) -> Reproduction:
    items = {item.label: item for item in paper.item}
    links: dict[str, list[Link]] = defaultdict(list)
    roles: dict[str, dict[str, Done]] = defaultdict(dict)
    problems, derivations, seconds = [], [], {}
    for job, done in work:
        seconds[job.name] = done.seconds
        if isinstance(job.subject, Item):
            roles[job.subject.label][job.role] = done
        elif done.failure:
            problems.append(done.failure)
        elif done.derivation:
            derivations.append(done.derivation)
        for link in done.links:
            links[link.finding.label or ""].append(link)
    problems += _failing(links.pop("", []))
    strays = (label for label in links if label.removesuffix(_CORRECTED) not in items)
    problems += (f"a formula is tagged {mention(label)}, which is no item" for label in strays)
    rulings: dict[str, Ruling] = {}

    def rule(label: str) -> Ruling:
        if label not in rulings:
            item, own, done = items[label], tuple(links[label]), roles[label]
            grounds = list(_grounds(own, done.get("code", Done()), map(rule, item.of)))
            corrected = tuple(links[label + _CORRECTED])
            ruling = Ruling(item, *_verdict(item, grounds), own, corrected, done)
            rulings[label] = replace(ruling, surprises=tuple(_surprises(ruling)))
        return rulings[label]

    return Reproduction(
        paper, tuple(map(rule, items)), tuple(derivations), tuple(problems), seconds
    )
