"""Exact moments of the steady state, at any load below 1."""
