"""Derivations as drafts: the text and the formulas that the checker then judges."""
