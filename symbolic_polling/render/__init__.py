"""Derivations as LaTeX, PDF, HTML and terminal text."""
