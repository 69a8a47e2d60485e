"""Derivations as data, and the checks that give their steps a verdict."""
