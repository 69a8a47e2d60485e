"""Judges the printed results of papers afresh, and compares the verdicts with a record.

`record` reads a paper's folder, `jobs` does the work that it lists, and `rulings` gives each item
its verdict. `errata` and `companion` write up what was found.
"""

from symbolic_polling.reproduce.rulings import Reproduction
from symbolic_polling.reproduce.run import reproduce

__all__ = ["Reproduction", "reproduce"]
