"""How the nodes of a target network relate to each other, and to those of a source."""

from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array, diags_array

from ..numerics.arrays import Floats

Matrix = Any  # a SciPy sparse array


class Relations(NamedTuple):
    ours: Matrix  # edges of the target
    theirs: Matrix  # edges of the source
    hits: Matrix  # sequence similarity, from target to source
    partners: Matrix  # probabilities of pairs, likewise

    def reversed(self) -> "Relations":
        return Relations(self.theirs, self.ours, self.hits.T.tocsr(), self.partners.T.tocsr())


def matrix(rows: Any, columns: Any, values: Any, shape: tuple[int, int]) -> Matrix:
    at = np.asarray(rows, dtype=np.int64), np.asarray(columns, dtype=np.int64)
    return csr_array((np.broadcast_to(values, at[0].shape).astype(np.float32), at), shape)


def scaled(factors: Floats) -> Matrix:
    return diags_array(factors.astype(np.float32))


def row_best(table: Matrix) -> Floats:
    return np.asarray(table.max(axis=1).toarray()).ravel()


def leading(hits: Matrix, power: float) -> Matrix:
    """Each hit as a share of its row's best, to a power."""
    return (scaled(1 / np.maximum(row_best(hits), 1e-12)) @ hits).power(power)


def by_degree(edges: Matrix) -> Matrix:
    """A hub says less about each of its neighbours."""
    return edges @ scaled(1 / np.sqrt(np.maximum(edges.sum(axis=0), 1)))
