"""Checks the formulas of a manuscript against a model.

`documents` finds the formulas and `claims` reads them. `judge` decides each link of a chain: the
`trials` on fixed models can refute it, and only the `prover` can prove it.
"""

from symbolic_polling.verify.findings import Counterexample, Finding
from symbolic_polling.verify.report import Report
from symbolic_polling.verify.run import TIME_LIMIT, verify

__all__ = ["TIME_LIMIT", "Counterexample", "Finding", "Report", "verify"]
