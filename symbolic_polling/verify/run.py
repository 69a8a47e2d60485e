"""From a manuscript to its report."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import sympy as sp
from tqdm import tqdm

from symbolic_polling.errors import PollingError
from symbolic_polling.model.system import System
from symbolic_polling.notation.printing import latex, plain
from symbolic_polling.proof.steps import Argument, Verdict
from symbolic_polling.quantities.resolver import Resolver
from symbolic_polling.quantities.symbols import spellings_for
from symbolic_polling.verify.claims import Claim, ClaimReader
from symbolic_polling.verify.clock import rulings
from symbolic_polling.verify.documents import Manuscript
from symbolic_polling.verify.findings import Finding, Ruling
from symbolic_polling.verify.judge import Judge
from symbolic_polling.verify.record import with_record
from symbolic_polling.verify.report import Report

TIME_LIMIT = 30.0
_BRIEF_CHECKS = 7  # the judge has tried for a proof by then
_LONGEST_LIMIT = 86_400
_SIGNS = {"!=": (r"\ne", "≠"), "<=": (r"\le", "≤"), ">=": (r"\ge", "≥"), "~": (r"\approx", "≈")}
_FILE_NAME = re.compile(r"[^\n=<>]*\.(tex|ltx|md|markdown|ipynb|txt)", re.IGNORECASE)


def _manuscript(source: Any, root: str | os.PathLike[str] | None) -> tuple[Manuscript, str]:
    if root is not None and not os.path.isdir(root):
        raise PollingError("is not a folder", "name one that holds the included files", str(root))
    manuscript = Manuscript(None if root is None else Path(root))
    named = isinstance(source, str) and (_FILE_NAME.fullmatch(source) or os.path.isfile(source))
    if named or isinstance(source, os.PathLike):
        manuscript.read_file(Path(source))
        return manuscript, Path(source).name
    if isinstance(source, sp.Rel):
        sign = source.rel_op.replace("==", "=")
        sides = (latex(_exact(side)) for side in source.args)
        source = f" {_SIGNS.get(sign, sign)[0]} ".join(sides)
    if not isinstance(source, str):
        remedy = "give a path, a string, or a relation such as Eq(a, b, evaluate=False)"
        raise PollingError(f"{str(source)[:60]} is no claim", remedy)
    manuscript.read_text(source.replace("\r\n", "\n").replace("\r", "\n"), "<text>")
    return manuscript, "a derivation"


def _exact(expr: sp.Basic) -> sp.Basic:
    return expr.xreplace({x: sp.Rational(str(x)) for x in expr.atoms(sp.Float)})


def _understood(claim: Claim, show: Callable[[sp.Basic], str], form: int) -> str | None:
    if claim.link is None or claim.problem:
        return None
    sign = "~" if claim.unit else claim.link.sign
    try:
        right = sp.Float(claim.link.right) if claim.unit else claim.link.right
        relation = f"{show(claim.link.left)} {_SIGNS.get(sign, (sign, sign))[form]} {show(right)}"
        return (r",\quad ", ",  ")[form].join([relation, *map(show, claim.conditions)])
    except Exception:  # a formula that cannot be printed still has its verdict
        return None


def _finding(claim: Claim, ruling: Ruling, spellings: Mapping[sp.Symbol, str]) -> Finding:
    return Finding(
        **vars(ruling),
        **vars(claim.place),
        display=claim.display or None,
        label=claim.label,
        latex=claim.latex,
        understood=_understood(claim, lambda expr: latex(expr, spellings), 0),
        understood_text=_understood(claim, lambda expr: plain(expr, spellings), 1),
        notes=claim.notes,
    )


def _described(system: System) -> str:
    if system.is_general:
        return f"{system.common_discipline.title} service at any number of queues"
    kinds = " and ".join(dict.fromkeys(c.discipline.title for c in system.classes))
    return system.title or f"{kinds} service with N = {system.size}"


def _briefly(judge: Judge, claim: Claim) -> Iterator[Ruling]:
    is_equation = claim.link is not None and claim.link.sign == "="
    checks = 0
    for ruling in judge.rulings(claim):
        yield ruling
        checks += is_equation and ruling.verdict == Verdict.CHECKED
        if ruling.verdict == Verdict.REFUTED or checks == _BRIEF_CHECKS:
            return


def verify(
    system: System,
    source: Any,
    names: Mapping[str, str] | None = None,
    time_limit: float | None = TIME_LIMIT,
    inline: bool = False,
    progress: bool = False,
    derivations: Iterable[Argument] = (),
    brief: bool = False,
    input_root: str | os.PathLike[str] | None = None,
) -> Report:
    """Check every claim in a file, a string or a SymPy relation. See `Model.verify`.

    The model's ``derivations`` are gone through only for a document that ``derive`` wrote. With
    ``brief``, a refutation comes without hints, and an equation with no proof meets fewer cases.
    """
    timed = isinstance(time_limit, int | float) and 0 < time_limit <= _LONGEST_LIMIT
    if time_limit is not None and not timed:
        remedy = f"give a positive number of seconds, at most {_LONGEST_LIMIT}"
        raise PollingError(f"{time_limit!r} is no time limit", remedy)
    resolver = Resolver(system)
    spellings = spellings_for(system, resolver.meanings)
    manuscript, title = _manuscript(source, input_root)
    reader = ClaimReader(manuscript, resolver.vocabulary)
    claims = reader.claims(names or {}, inline or not manuscript.displays)
    if manuscript.is_derived and not names:
        claims = with_record(claims, derivations, resolver.vocabulary)
    judge = Judge(system, patience=(time_limit or TIME_LIMIT) / 6)
    found = rulings(partial(_briefly, judge) if brief else judge.rulings, claims, time_limit)
    tqdm.monitor_interval = 0  # its thread must not be running when a process is forked
    shown = tqdm(found, "claims", len(claims), False, disable=None if progress else True, delay=2)
    findings = tuple(_finding(c, r, spellings) for r, c in zip(shown, claims, strict=True))
    return Report(title, _described(system), findings, tuple(claims))
