"""Cuts a displayed formula into statements: rows that continue each other stay together."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

from symbolic_polling.notation.reading.limits import MAX_LENGTH
from symbolic_polling.verify.prose import Context
from symbolic_polling.verify.source import Source, group_end

ENVIRONMENTS = "equation|align|alignat|flalign|gather|multline|eqnarray|displaymath|dmath"
_MOST_TABS = 1000
_END = r"(?![A-Za-z])"
_ARROW = rf"\\(?:(?:Longr|R|Leftr|Longleftr)ightarrow|implies|iff){_END}|[⇒⟹⇔⟺]"
INEXACT = rf"\\(?:approx|simeq|sim|cong|propto|asymp|ll|gg){_END}|≈"
RELATION = (
    rf":=|=:|[<>!=]=|[=<>≤≥≠≔≡⩽⩾]|{INEXACT}|\\(?:[lg]eq?(?:slant)?|neq?|[lg]t|equiv|coloneqq?"
    rf"|eqqcolon|triangleq){_END}|\\(?:stackrel|overset)\s*\{{(?:[^{{}}]|\{{[^{{}}]*\}})*\}}\s*"
    r"(?:\{(?:[=<>]|\\[lg]eq?)\}|=)"
)
_SPACE = rf"(?:[\s~&]|\\[ ,;:!]|\\q?quad{_END}|\{{\}}|\\hspace\*?\{{[^{{}}]*\}})"
_OPERATOR = rf"[-+−/*]|\\(?:cdot|times){_END}"
_NESTING = re.compile(r"\\(?:begin|end)\s*\{[^{}]*\}|\\[A-Za-z]+|\\.|[{}()\[\]]", re.DOTALL)
_WRAPPER = re.compile(
    r"\\begin\s*\{(?:aligned|split|gathered|multlined)\}(?:\[[tbc]\])?|\\begin\{alignedat\}\{\d+\}"
    r"|\\end\s*\{(?:aligned|split|gathered|multlined|alignedat)\}"
)
_LAYOUT = re.compile(
    rf"\\(?:nonumber|notag|qedhere|qed|Box|square|blacksquare|displaybreak|allowdisplaybreaks"
    rf"|boxed|lefteqn|shove(?:left|right)|MoveEqLeft|small|footnotesize|scriptsize|relax){_END}"
    r"|\\(?:text)?color\s*\{[^{}]*\}|[□∎]"
)
_ASIDE = re.compile(rf"\\(label|tag|(?:short)?intertext|[hv]?phantom){_END}\*?\s*(?=\{{)")
_NUMBER = r"\(((?:[A-Z]\.?)?\d+(?:\.\d+)*[a-z]?)\)"
_OWN_NUMBER = re.compile(rf"(?:^|\\q?quad|\\eqno|[,.]\s|\s\s\s){_SPACE}{{0,20}}{_NUMBER}[\s.,]*$")
_JUSTIFIED = re.compile(
    r"(?:&|\\q?quad)[\s&(]*\\(?:text|mbox|textrm)\s*\{[\s(]*(?:by|since|from|using|because|cf|see)\b"
)
_REMARK = re.compile(
    r"(?:&|\\q?quad)[\s&]{0,40}\\(?:text|mbox|textrm)\s*\{\s*(\([^{}$=<>]*\))\s*\}[\s.,]*$"
)
_REASON = re.compile(r"\b(?:law|theorem|lemma|def\w*|formula|identity|equation|rule)\b", re.I)
_SYSTEM = re.compile(
    r"\s*(?:\\left\\\{\s*(\\begin\{(?:aligned|array|gathered)\}.*)\\right\."
    r"|\\begin\{d?cases\}(.*)\\end\{d?cases\}|\\(?:eqalign|displaylines)\s*\{(.*)\})"
    r"((?:[\s.,]|\\(?:label|tag)\{[^{}]*\})*)",
    re.DOTALL,
)
_CONDITION = re.compile(
    rf"{_SPACE}*(?:\\forall|\\(?:text|mbox)\s*\{{\s*(?:for|if|when)\b"
    r"|\(?\s*[ijkn](?:\s*,\s*[ijkn])*\s*(?:=|\\neq?\b|\\in\b))"
)
_RANGE = re.compile(
    rf"{_SPACE}*\(?\s*(?:\d+|[A-Za-z](?:\s*,\s*[a-z])*|\\rho|Re\W*s\W*)\s*(?:[<>]|\\[lgn]eq?\b|=\s*\d)"
)
_FIRST_NUMBER = re.compile(rf"\s*{_NUMBER}\s*\\q?quad")
_CASES = re.compile(
    r"\\[bB]igg?l\\\{((?:(?!\\\{).)*?\\text\{otherwise\})\s*\\[bB]igg?r\\\}", re.DOTALL
)
_LEAD = re.compile(
    rf"^{_SPACE}*(?:\\(?:text|mbox|textrm)\s*\{{\s*(?:and|where|with|so|hence|thus|then)[\s,]*\}}"
    rf"|\\therefore{_END})"
)


@dataclass
class Passage:
    """One statement. ``labels`` gives each label with the offset at which its row ends.

    A ``mapping`` gives the author's letters a meaning in ours. ``problem`` says why a part of the
    file could not be taken in. One that ``explains`` goes on with "where" from the one before.
    One that ``follows`` stands after ⇒ or ⇔. ``doubt`` says why it may mean less than it reads.
    """

    source: Source
    labels: list[tuple[int, str]] = field(default_factory=list)
    context: Context = field(default_factory=Context)
    display: int = 0
    inline: bool = False
    mapping: bool = False
    explains: bool = False
    follows: bool = False
    doubt: str = ""
    problem: str = ""

    def label(self, offset: int) -> str | None:
        later = (label for end, label in self.labels if offset < end)
        return next(later, self.labels[-1][1] if self.labels else None)

    def extend(self, other: Passage) -> None:
        self.source = self.source.sub(rf"[,.](?={_SPACE}*$)") if continues(other) else self.source
        self.source += r" \\ "
        self.labels += [(end + len(self.source.text), label) for end, label in other.labels]
        self.source += other.source
        self.doubt = self.doubt or other.doubt

    def part(self, start: int, end: int | None, **changes: Any) -> Passage:
        labels = [(at - start, label) for at, label in self.labels]
        return replace(self, source=self.source[start:end], labels=labels, **changes)


def outside(pattern: str, text: str, *, brackets: bool = True) -> Iterator[re.Match[str]]:
    """The matches that stand in no group or environment, and by default in no bracket."""
    opening = ("{", "(", "[", r"\{") if brackets else ("{",)
    closing = ("}", ")", "]", r"\}") if brackets else ("}",)
    depth = 0
    for match in re.finditer(f"(?P<wanted>{pattern})|{_NESTING.pattern}", text, re.DOTALL):
        if match["wanted"] is not None:
            if depth <= 0:
                yield match
        elif match[0] in opening or match[0].startswith(r"\begin"):
            depth += 1
        elif match[0] in closing or match[0].startswith(r"\end"):
            depth -= 1


def has_relation(text: str) -> bool:
    return any(outside(RELATION, text))


def is_condition(text: str) -> bool:
    return bool(_CONDITION.match(text) or _RANGE.match(text))


def runs_on(before: str, after: str) -> bool:
    """Whether one display breaks off in the middle of a formula that the next one finishes."""
    if re.search(rf"(?:{RELATION}|(?<!\^)(?:{_OPERATOR})){_SPACE}*$", before[-200:]):
        return True
    if re.search(r"[,.;]\s*$", before[-20:]):
        return False
    minus = re.match(rf"{_SPACE}*[-−]", after)
    return not has_relation(after) if minus else bool(re.match(rf"{_SPACE}*(?:{_OPERATOR})", after))


def continues(passage: Passage) -> bool:
    """Whether it begins with a relation, whose left side is then what came before."""
    return bool(re.match(rf"{_SPACE}*(?:{RELATION})", passage.source.text))


def _row(source: Source, columns: bool) -> Passage:
    found: dict[str, str] = {}
    while (aside := _ASIDE.search(source.text)) and (end := group_end(source.text, aside.end())):
        found[aside[1]] = source.text[aside.end() + 1 : end - 1].strip("$() ")
        source = source[: aside.start()] + source[end:]
    source = source.sub(r"\\\s*$|,?\s*(?:\\text\s*\{\s*respectively[\s.,]*\}|respectively)")
    if number := _OWN_NUMBER.search(source.text, max(0, len(source.text) - 200)):
        found.setdefault("tag", number[1])
        source = source[: number.start()]
    elif number := _FIRST_NUMBER.match(source.text):
        found.setdefault("tag", number[1])
        source = source[number.end() :]
    if reason := _JUSTIFIED.search(source.text):
        source = source[: reason.start()]
    doubt = ""
    if remark := _REMARK.search(source.text, max(0, len(source.text) - 200)):
        source = source[: remark.start()]
        doubt = "" if _REASON.search(remark[1]) else f"the remark {remark[1]}"
    if (
        columns and source.text.count("&") < _MOST_TABS
    ):  # every second & of an alignment starts a new column
        for tab in list(outside("&", source.text))[1::2][::-1]:
            if not re.search(rf"(?:{RELATION})\s*$", source.text[: tab.start()]):
                source = source[: tab.start()] + r" \quad " + source[tab.end() :]
    label = found.get("tag") or found.get("label")
    return Passage(source, [(len(source.text), label)] if label else [], doubt=doubt)


def _joins(before: str, row: Passage, environment: str) -> bool:
    text = row.source.text
    if re.match(rf"{_SPACE}*(?:{_ARROW})", text):
        return True
    if continues(row) or _CONDITION.match(text) or not has_relation(before):
        return True
    if runs_on(before, text) or not has_relation(text):
        return True
    if any(before.count(left) > before.count(right) for left, right in ("()", "[]")):
        return True
    # A minus sign goes on with a formula, or begins the left side of a new one.
    new = environment.startswith("gather") or (re.match(r"\s*[-−]", text) and "&" in text)
    return _may_go_on(before, text) and not new


def _may_go_on(before: str, text: str) -> bool:
    return bool(re.match(rf"{_SPACE}*[-−]", text)) and before.rstrip()[-1:] not in ",.;"


def _is_unclear(before: str, text: str, environment: str) -> bool:
    """Whether nothing shows if a row such as -a = b is a new equation."""
    aligned = "&" in text or environment.startswith("multline")
    is_open = runs_on(before, text) or not has_relation(before)
    return _may_go_on(before, text) and not aligned and not is_open


def _implications(passage: Passage) -> Iterator[Passage]:
    """The statements between the arrows."""
    arrows = list(outside(_ARROW, passage.source.text))
    starts, ends = [0, *(a.end() for a in arrows)], [*(a.start() for a in arrows), None]
    for start, end in zip(starts, ends, strict=True):
        if not arrows or not re.fullmatch(rf"{_SPACE}*", passage.source.text[start:end]):
            yield passage.part(start, end, follows=start > 0)


def _with_cases(body: Source) -> Source:
    """Cases that run on between a pair of braces, as a ``cases`` environment."""
    for found in reversed(list(_CASES.finditer(body.text))):
        inner = body[found.start(1) : found.end(1)].sub(r"\\\\(?:\[\w+\])?|&|\\q?quad")
        commas = {comma.start() for comma in outside(",", inner.text)}
        inner = inner.sub(",", lambda m, at=commas: r" \\ " if m.start() in at else ",")  # type: ignore[misc]
        inner = inner.sub(r"\\text\{(?:if|otherwise)", lambda word: f"& {word[0]}")
        body = (
            body[: found.start()] + r"\begin{cases}" + inner + r"\end{cases}" + body[found.end() :]
        )
    return body


def _is_one_group(system: re.Match[str]) -> bool:
    if system[3] is not None:
        return group_end(system.string, system.start(3) - 1) == system.end(3) + 1
    return not re.search(r"\\right\.|\{d?cases\}", system[1] or system[2])


def _unwrapped(body: Source) -> Source:
    """``body`` without the environments that only arrange its rows."""
    if (system := _SYSTEM.fullmatch(body.text)) and _is_one_group(system):
        part = next(n for n in (1, 2, 3) if system[n] is not None)
        rows = body[system.start(part) : system.end(part)].sub(rf"\\cr{_END}", "\\\\")
        body = (rows.sub("&", r" \quad ") if part == 2 else rows) + body[system.start(4) :]
    table = re.fullmatch(
        r"\s*\\begin\{array\}\s*\{[^{}]*\}(.*)\\end\{array\}(?:[\s.,]|\\(?:label|tag)\{[^{}]*\})*",
        body.text,
        re.DOTALL,
    )
    if table and r"\end{array}" not in table[1]:
        body = body[table.start(1) : table.end(1)] + body[table.end(1) + len(r"\end{array}") :]
    body = body.sub(r"\\(?:boxed|lefteqn)\s*\{", r"\boxed{")
    while (start := body.text.find(r"\boxed{")) >= 0 and (end := group_end(body.text, start + 6)):
        inner = body[start + 7 : end - 1]
        whole = has_relation(inner.text) or not body.text[:start].strip()
        body = body[:start] + (inner if whole else body[start + 6 : end]) + body[end:]
    body = _with_cases(body.sub(_WRAPPER).sub(_LAYOUT))
    # A bracket that spans rows is closed and opened again with invisible ones.
    if re.search(r"\\right\.[^|]{0,60}?\\\\", body.text):
        body = body.sub(r"\\right\.(?=[^|]{0,60}?\\\\)")
        body = body.sub(r"\\left\.(?!\s*\\frac\s*\{\s*(?:d|\\partial|\\mathrm))")
    return body


def statements(body: Source, environment: str = "") -> list[Passage]:
    """The statements of one display. One that holds only a label has no text."""
    if len(body.text) > 2 * MAX_LENGTH:
        cause = f"the display is longer than {2 * MAX_LENGTH:,} characters"
        return [Passage(body[:400], problem=f"{cause}; split it")]
    columns = not environment.lower().count("eqnarray") and r"\begin{array}" not in body.text[:40]
    body = _unwrapped(body.sub(r"[\s&]{100,}", lambda run: "   " + "&" * min(2, run[0].count("&"))))
    breaks = list(outside(r"\\\\\*?(?:\[-?[\d.]+\s*[a-z]{2}\])?", body.text, brackets=False))
    starts, ends = [0, *(b.end() for b in breaks)], [*(b.start() for b in breaks), None]
    found: list[Passage] = []
    for start, end in zip(starts, ends, strict=True):
        row = _row(body[start:end], columns)
        if found and _is_unclear(found[-1].source.text, row.source.text, environment):
            found[-1].doubt = row.doubt = "a row that begins with a minus sign may be a new formula"
        if re.fullmatch(rf"(?:{_SPACE}|[.,;]|\\vdots)*", row.source.text):
            if found:
                found[-1].labels += [(len(found[-1].source.text), x) for _, x in row.labels]
            elif row.labels:
                found.append(Passage(body[:0], row.labels))
        elif found and _joins(found[-1].source.text, row, environment):
            found[-1].extend(row)
        else:
            row.explains = bool(
                re.match(rf"{_SPACE}*\\\w+\s*\{{\s*(?:where|with)", row.source.text)
            )
            row.source = row.source.sub(_LEAD, lambda lead: " " * len(lead[0]))
            found.append(row)
    if environment.rstrip("*") in ("equation", "multline", "displaymath", ""):
        labels = [(0, label) for passage in found for _, label in passage.labels]
        for passage in found:
            passage.labels = passage.labels or labels[:1]
    return [part for passage in found for part in _implications(passage)]
