"""Multitype branching processes with immigration. Knows no polling."""
