"""Exact linear algebra over a field of rational functions."""

from __future__ import annotations

from collections.abc import Sequence

from symbolic_polling.algebra.rational import Field, Fraction


def null_space(matrix: Sequence[Sequence[Fraction]], field: Field) -> list[list[Fraction]]:
    """A basis of the vectors x with ``matrix @ x = 0``, by Gaussian elimination."""
    width = len(matrix[0])
    rows = [{j: entry for j, entry in enumerate(row) if entry} for row in matrix]
    pivots: dict[int, dict[int, Fraction]] = {}
    for column in range(width):
        holding = [row for row in rows if column in row]
        if not holding:
            continue
        chosen = min(holding, key=lambda row: (len(row), len(row[column])))
        rows = [row for row in rows if row is not chosen]
        lead = chosen.pop(column)
        pivots[column] = pivot = {j: entry / lead for j, entry in chosen.items()}
        for row in holding:
            if row is not chosen:
                multiple = row.pop(column)
                for j, entry in pivot.items():
                    row[j] = row.get(j, field.zero) - multiple * entry
                    if not row[j]:
                        del row[j]
    basis = []
    for free in (column for column in range(width) if column not in pivots):
        vector = [field.one if column == free else field.zero for column in range(width)]
        for column in reversed(pivots):
            vector[column] = -sum((e * vector[j] for j, e in pivots[column].items()), field.zero)
        basis.append(vector)
    return basis
