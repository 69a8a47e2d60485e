"""Models, and what can be asked of them."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import sympy as sp

from symbolic_polling.errors import ModelError, NoResultError, PollingError
from symbolic_polling.model.disciplines import BUILT_IN, discipline_named
from symbolic_polling.model.file import read_file, settings_of
from symbolic_polling.model.spelling import suggestion
from symbolic_polling.model.system import System, located
from symbolic_polling.quantities.questions import Question
from symbolic_polling.quantities.resolver import Resolver
from symbolic_polling.quantities.results import Result, result_of
from symbolic_polling.quantities.steady_state import all_at_once

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from matplotlib.figure import Figure

    from symbolic_polling.derivation import Derivation
    from symbolic_polling.simulation import Simulation
    from symbolic_polling.studies.search import Optimum
    from symbolic_polling.studies.table import Table
    from symbolic_polling.verify import Report


@dataclass(frozen=True)
class Model(System):
    """A polling model.

    >>> Model(queues=2, discipline="gated").subs({"b_1": 1, "b_2": 1}).evaluate(r"\\hat{w}_1")
    1/2
    """

    @cached_property
    def _resolvers(self) -> dict[bool, Resolver]:
        return {numeric: Resolver(self, numeric) for numeric in (False, True)}

    def _question(self, quantity: str) -> Question:
        with located(str(quantity)[:60]):
            return Question.read(quantity, self._resolvers[False])

    def _answers(self, question: Question, numeric: bool) -> list[Result]:
        resolver = self._resolvers[bool(numeric)]
        with located(question.text[:60]):
            return [result_of(asked, resolver) for asked in question.instances(self.size)]

    def results(self, quantity: str, *, numeric: bool = False) -> list[Result]:
        """A quantity with its LaTeX, its error and the conditions under which it holds: one
        result for each value of the free indices."""
        return self._answers(self._question(quantity), numeric)

    def evaluate(self, quantity: str, *, numeric: bool = False) -> Any:
        """A quantity as a SymPy expression, or with ``numeric`` as a float.

        A free index ranges over the queues, and gives a list or, with ``numeric``, an array.
        """
        import numpy as np

        question = self._question(quantity)
        if numeric and (waits := all_at_once(question.expr, self)) is not None:
            return waits
        shape, results = question.shape(self.size), self._answers(question, numeric)
        if not numeric:
            values = np.empty(len(results), dtype=object)
            for n, result in enumerate(results):
                values[n] = result.expr
            return values.reshape(shape).tolist()
        for result in results:
            if result.value is None:
                left = ", ".join(sorted(map(str, result.expr.free_symbols))) or "a transform"
                remedy = "give values with subs, or use lambdify"
                raise NoResultError(f"the value depends on {left}", remedy, quantity)
        numbers = np.array([result.value for result in results])
        numbers = numbers.reshape(shape + numbers.shape[1:])
        return numbers if numbers.ndim else float(numbers)

    def lambdify(
        self, quantity: str, args: Sequence[str | sp.Symbol], backend: str = "numpy"
    ) -> Callable[..., Any]:
        """A quantity as a vectorised function of ``args``, in ``"numpy"`` or ``"mpmath"``."""
        from symbolic_polling.quantities.vectorised import Vectorised

        with located(str(quantity)[:60]):
            return Vectorised(self._resolvers[False], quantity, args, backend)

    def derive(self, topic: str | None = None) -> Derivation:
        """The checked derivation of the model's results, by default of its heavy-traffic limit."""
        from symbolic_polling.derivation import Derivation
        from symbolic_polling.writeup.topics import argument_for

        argument = argument_for(self._resolvers[False], topic)
        return Derivation(**vars(argument), model=self, topic=topic)

    def verify(
        self,
        source: str | os.PathLike[str] | sp.Basic,
        *,
        names: Mapping[str, str] | None = None,
        time_limit: float | None = 30,
        inline: bool = False,
        input_root: str | os.PathLike[str] | None = None,
        progress: bool = False,
    ) -> Report:
        """The verdict on each claim in a file, a string or a SymPy relation.

        ``names`` maps the author's names to ours, ``time_limit`` is in seconds for each claim,
        and ``inline`` takes in the formulas of the running text. Included files are read only
        under the manuscript's folder and under ``input_root``.

        >>> load("gated").verify("E[C] = r/(1 - rho) = r/(1 + rho)").verdicts
        ['proved', 'refuted']
        """
        from symbolic_polling.verify import verify

        options = (names, time_limit, inline, progress)
        return verify(self, source, *options, self._derivations(), input_root=input_root)

    def _derivations(self) -> Iterator[Derivation]:
        from symbolic_polling.writeup.topics import TOPICS

        for topic in TOPICS:
            with suppress(PollingError):
                yield self.derive(topic)

    def simulate(
        self,
        *quantities: str,
        customers: int | None = None,
        seed: int | None = None,
        confidence: float = 0.95,
        progress: bool = True,
        jobs: int = 1,
        executor: Executor | None = None,
    ) -> Simulation:
        """Estimates with confidence intervals, by name. Without quantities, the low moments."""
        from symbolic_polling.simulation import simulate

        return simulate(
            self,
            *quantities,
            customers=customers,
            seed=seed,
            confidence=confidence,
            progress=progress,
            jobs=jobs,
            executor=executor,
        )

    def sweep(self, *quantities: str, over: Mapping[Any, Any], **options: Any) -> Table:
        """The quantities at every combination of the values in ``over``, as a table.

        The options are ``methods``, ``output``, ``simulate_every`` and those of `simulate`.
        """
        from symbolic_polling.studies.sweep import sweep

        return sweep(self, *quantities, over=over, **options)

    def plot(self, *quantities: str, over: Mapping[Any, Any], **options: Any) -> Figure:
        """A `sweep` drawn against the first name in ``over``. It has the option ``log`` too."""
        from symbolic_polling.studies.figures import plot

        return plot(self, *quantities, over=over, **options)

    def optimize(self, what: str, minimize: str | None = None, **options: Any) -> Optimum:
        """The best ``"threshold"``, ``"order"``, ``"phases"``, or value of a symbol.

        The options are ``against``, ``queue``, ``between``, ``max_phases``, ``budget``,
        ``numeric``, ``jobs``, ``executor`` and ``progress``.
        """
        from symbolic_polling.studies.optimize import optimize

        return optimize(self, what, minimize, **options)

    def _repr_markdown_(self) -> str:
        from symbolic_polling.render import to_markdown
        from symbolic_polling.writeup.overview import overview

        return to_markdown(overview(self._resolvers[False]))


def load(
    source: str | os.PathLike[str] | Mapping[str, Any], *, queues: Any = None, phases: Any = None
) -> Model:
    """The model in a TOML file or in a mapping of the same shape, or a built-in model by name.

    ``queues`` fixes the number of queues, and ``phases`` is the K of ``k-phase-gated``.
    """
    if isinstance(source, Mapping):
        place, settings = "", settings_of(source)
    elif not isinstance(source, str | os.PathLike):
        raise ModelError(f"{source!r} is no model", "give a path, a built-in name or a mapping")
    elif isinstance(source, str) and not os.path.isfile(source) and not _is_path(source):
        try:
            discipline_named(source)
        except ModelError as error:
            remedy = suggestion(source, BUILT_IN) if "unknown" in error.cause else error.remedy
            cause = (
                "there is no such file or built-in model"
                if "unknown" in error.cause
                else error.cause
            )
            raise ModelError(cause, remedy, source[:60]) from None
        place, settings = source, {"discipline": source}
    else:
        place, content = str(source), read_file(Path(source))
        with located(place):
            settings = settings_of(content)
    if phases is not None:
        settings["phases"] = phases
    if queues is not None and settings.get("queues", "N") == "N":
        settings["queues"] = queues
    with located(place):
        model = Model(**settings)
        return model if queues is None else model.with_queues(queues)


def _is_path(text: str) -> bool:
    return "." in text or "/" in text or os.sep in text
