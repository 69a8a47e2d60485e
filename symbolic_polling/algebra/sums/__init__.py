"""Decides identities in nested sums over unspecified sequences, for every N.

`terms` multiplies a formula out, `orders` lists the ways in which its indices can lie, `phases`
removes sums over phases, and `normal` writes each case in a normal form. docs/proofs.md says what
this can decide, and why a zero is a proof.
"""

from symbolic_polling.algebra.sums.normal import Setting, normal_forms, vanishes
from symbolic_polling.algebra.sums.orders import OutOfReachError

__all__ = ["OutOfReachError", "Setting", "normal_forms", "vanishes"]
