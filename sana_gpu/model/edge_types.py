"""The types of a graph's edges. Two nodes may be joined by several."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..numerics.arrays import Floats, Ints, run_starts

_SHARED = 0.5  # of each network's edges


@dataclass(frozen=True, eq=False)
class EdgeTypes:
    """A row for each edge of each type, sorted. An undirected edge goes from its lower node."""

    column: str  # that they were read from
    names: Sequence[str]  # sorted
    tails: Ints
    heads: Ints
    codes: Ints  # positions in `names`
    weights: Floats

    @classmethod
    def of(
        cls,
        column: str,
        names: Sequence[str],
        rows: Ints,
        weights: Floats,
        combine: np.ufunc = np.add,
    ) -> "EdgeTypes":
        """`rows` holds the tails, heads and codes. `combine` merges the weights of repeats."""
        order = np.lexsort(rows[::-1])
        rows = rows[:, order]
        starts = np.flatnonzero(np.any([run_starts(row) for row in rows], axis=0))
        tails, heads, codes = rows[:, starts]
        return cls(column, names, tails, heads, codes, combine.reduceat(weights[order], starts))

    def renumbered(self, new_numbers: Ints, directed: bool) -> "EdgeTypes":
        ends = new_numbers[np.array([self.tails, self.heads])]
        rows = np.vstack([ends if directed else np.sort(ends, axis=0), self.codes])
        return EdgeTypes.of(self.column, self.names, rows, self.weights)


def common_codes(first: EdgeTypes | None, second: EdgeTypes | None) -> list[Ints] | None:
    """Each row's type, numbered alike on both sides; None unless they share most of their names."""
    if not (first and second):
        return None
    numbers = {name: at for at, name in enumerate(sorted({*first.names, *second.names}))}
    codes = [
        np.array([numbers[n] for n in types.names], int)[types.codes] for types in (first, second)
    ]
    shared = all(np.isin(a, b).sum() >= _SHARED * len(a) for a, b in (codes, codes[::-1]))
    return codes if shared else None
