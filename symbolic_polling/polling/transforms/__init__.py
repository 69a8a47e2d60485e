"""Transforms of the steady state at any load below 1, as numbers."""
