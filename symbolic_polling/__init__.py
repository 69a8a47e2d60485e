"""Derive, typeset and check results for polling systems.

>>> import symbolic_polling as polling
>>> polling.load("globally-gated").evaluate(r"\\delta")
1

The names are imported on first use, so that the command line starts without SymPy.
"""

from importlib import import_module
from typing import Any

_HOMES = {
    "api": "load Model",
    "derivation": "Derivation",
    "quantities.results": "Result",
    "branching.process": "BranchingProcess",
    "model.disciplines": "branching_discipline",
    "model.description": "Queue PriorityClass",
    "model.distributions": "Deterministic Exponential Erlang Gamma Uniform Hyperexponential "
    "Pareto Moments Transform",
    "errors": "PollingError ModelError NotationError NoResultError ExportError PollingWarning",
}
_HOME_OF = {name: home for home, names in _HOMES.items() for name in names.split()}

__all__ = list(_HOME_OF)


def __getattr__(name: str) -> Any:
    if name not in _HOME_OF:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOME_OF[name]}"), name)


def __dir__() -> list[str]:
    return sorted(__all__)
