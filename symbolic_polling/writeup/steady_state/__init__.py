"""The derivation of the steady state: transforms, moment equations and the conservation law."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace

import sympy as sp

from symbolic_polling.algebra.nodes import SIZE, Named
from symbolic_polling.errors import NoResultError
from symbolic_polling.model.system import System
from symbolic_polling.notation.printing import latex
from symbolic_polling.polling.exact.analysis import analysis_of
from symbolic_polling.polling.exact.questions import OfCustomer, OfNumbers, Question
from symbolic_polling.proof.check import check
from symbolic_polling.proof.content import Block, Cell, Table, text
from symbolic_polling.proof.steps import Argument, Draft, Step
from symbolic_polling.proof.universe import Universe, letter
from symbolic_polling.quantities.resolver import Resolver
from symbolic_polling.quantities.symbols import spellings_for
from symbolic_polling.writeup.steady_state import law
from symbolic_polling.writeup.steady_state.motion import model, of_transforms
from symbolic_polling.writeup.steady_state.results import Results
from symbolic_polling.writeup.steady_state.setting import Setting
from symbolic_polling.writeup.steady_state.transforms import Transforms

_PRIORITIES = (
    "M. A. A. Boon, I. J. B. F. Adan and O. J. Boxma. A Two-Queue Polling Model with Two Priority "
    "Levels in the First Queue. 2008."
)


def checked(drafts: Sequence[Draft], size: sp.Expr) -> tuple[Step, ...]:
    """No step here takes a limit in the load, so only the names that hold ρ need move with it."""
    terms = sp.Tuple(*(term for d in drafts for formula in d.formulas for term in formula.terms))
    constants = frozenset(map(letter, terms.atoms(Named))) - {"t", "q", "c", "A", r"\kappa"}
    return check(drafts, Universe(size=size, least=1, constants=constants))


def _spellings(resolver: Resolver, transforms: Transforms) -> dict[sp.Symbol, str]:
    system = resolver.system
    found = spellings_for(system, resolver.meanings)
    for name, symbol in system.parameters.items():
        if name == "s" or name.rstrip("0123456789_") in set("ztyhAUD"):
            found[symbol] = r"\mathsf{" + name.replace("_", r"\_") + "}"
    for slot, z in transforms.z.items():
        if len(z.name) > len("z_1"):
            found[z] = latex(Named("z", transforms.subscript(slot)))
    return found


def _values(system: System) -> tuple[Block, ...]:
    """Some moments of each class, where the model has numbers for them."""
    analysis, classes = analysis_of(system), list(enumerate(system.classes))
    questions: dict[str, Callable[[int], Question]] = {
        "$E[W_c]$": lambda c: OfCustomer((c,), wait=1),
        "$E[W_c^2]$": lambda c: OfCustomer((c,), wait=2),
        "$E[T_c]$": lambda c: OfCustomer((c,), sojourn=1),
        "$E[N_c]$": lambda c: OfNumbers((((c,), 1),)),
    }
    columns: dict[Cell, list[Cell]] = {"Class": [str(customers.key) for _, customers in classes]}
    for title, question in questions.items() if system.total_load.is_number else ():
        with suppress(NoResultError):
            values = [float(analysis.numeric(question(c))) for c, _ in classes]
            columns[text(title)] = [f"{value:.8g}" for value in values]
    table = Table(tuple(columns), tuple(zip(*columns.values(), strict=True)))
    return (text("With the values of the model, to eight digits:"), table) * (len(columns) > 1)


def _for_every_size(system: System) -> Argument:
    service = system.common_discipline.title
    return Argument(
        system.title or f"The pseudo-conservation law for {service} service",
        text("A weighted sum of the mean waiting times, for every number of queues."),
        checked(law.for_every_size(system), SIZE),
        ("conservation",),
        (law.TWO_STAGE,),
    )


def argument(resolver: Resolver) -> Argument:
    system = resolver.system
    if system.is_general:
        return _for_every_size(system)
    setting = Setting(system)
    transforms = Transforms(setting)
    drafts = [model(setting), *of_transforms(transforms)]
    drafts += Results(setting, transforms, drafts).drafts()
    labels = {draft.label for draft in drafts}
    waits = next(label for label in ("no-switchover", "mean-waits", "moments") if label in labels)
    if table := _values(system):
        at = next(n for n, draft in enumerate(drafts) if draft.label == waits)
        drafts[at] = replace(drafts[at], statement=(*drafts[at].statement, *table))
    return Argument(
        system.title or "The steady state of a polling system",
        text(
            """The transforms of the queue lengths, cycle times and waiting times at any load below
            1, the equations for their second moments, and the pseudo-conservation law."""
        ),
        checked(drafts, sp.Integer(len(setting.timeline.groups))),
        ("waiting-time", waits, "conservation"),
        (_PRIORITIES, law.TWO_STAGE),
        _spellings(resolver, transforms),
    )
