"""Derivations that follow any cycle step by step: with a polling table, a synchronised gate or a
rule for each customer, and the limit for large switch-over times."""
