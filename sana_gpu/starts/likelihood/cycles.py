"""What short cycles say about which edges are the same.

Belief propagation takes a network for a tree, and so sees nothing in one whose degrees are all
alike. A cycle through an edge survives the noise if its other edges do, so counts of cycles tell
edges apart.
"""

import numpy as np

from ...model.graph import Graph
from ...numerics.arrays import Floats, Ints
from .noise import pairings

_LENGTHS = (3, 4, 5)  # longer ones seldom survive
_LEAST_TRUST = 0.2  # below this a length is left out, as it is among hubs
_STEPS_PER_DEVIATION = 6
_AT_ONCE = 1 << 22  # pairs of nodes whose walks are counted


def cycle_counts(graph: Graph, nodes: range) -> Ints:
    """For each entry of these nodes, the walks that close it and never turn straight back."""
    from scipy import sparse

    offsets, size = graph.offsets[nodes.start : nodes.stop + 1], len(nodes)
    heads = graph.neighbours[offsets[0] : offsets[-1]] - nodes.start
    ones, degrees = np.ones(len(heads), np.int64), np.diff(offsets)
    edges = sparse.csr_matrix((ones, heads, offsets - offsets[0]), (size, size))
    counts, height = np.zeros((len(heads), len(_LENGTHS)), np.int64), 1 + _AT_ONCE // size
    itself = sparse.identity(size, np.int64, "csr")
    for first in range(0, size, height):
        shorter, walks = itself[first : first + height], edges[first : first + height]
        if not (count := walks.nnz):
            continue
        closing, entries = walks.nonzero(), edges.indptr[first] + np.arange(count)
        for at in range(len(_LENGTHS)):
            shorter, walks = walks, walks @ edges - shorter.multiply(degrees - (at > 0)).tocsr()
            counts[entries, at] = np.asarray(walks[closing]).ravel()
    return counts


class Cycles:
    """Entries with the same counts are of one kind."""

    def __init__(self, graph: Graph, n1: int) -> None:
        sides = [cycle_counts(graph, nodes) for nodes in (range(n1), range(n1 + 1, graph.nodes))]
        self._means = np.array([side.mean(axis=0) for side in sides])
        # Counts that vary more than chance would have it only repeat the degrees, or each other.
        variances = sum(side.var(axis=0) for side in sides)
        trust = np.minimum(1, self._means.sum(axis=0) / (variances + 1e-9))
        self._trust = trust * (trust >= _LEAST_TRUST) * (self._means.min(axis=0) > 0)
        # Coarser counts keep the table of kinds small.
        steps = 1 + (np.sqrt(variances) // _STEPS_PER_DEVIATION).astype(int)
        (self._first, rows), (self._second, columns) = (
            np.unique(side // steps * steps * (self._trust > 0), axis=0, return_inverse=True)
            for side in sides
        )
        self.kinds = rows.ravel(), columns.ravel()

    def bits(self, kept: tuple[float, float]) -> Floats:
        """For two kinds, the odds of their Poisson counts having a part in common, against none."""
        total = np.zeros((len(self._first), len(self._second)))
        for at, length in enumerate(_LENGTHS):
            if not self._trust[at]:
                continue
            means = self._means[:, at]
            common = min(
                mean * share ** (length - 1) for mean, share in zip(means, kept, strict=True)
            )
            (ours, rows), (theirs, columns) = (
                np.unique(side[:, at], return_inverse=True) for side in (self._first, self._second)
            )
            apart = np.log1p(-common / means)
            logs = common + ours[:, None] * apart[0] + theirs * apart[1]
            logs += pairings(ours[:, None], theirs, common / np.prod(means - common))[0]
            total += self._trust[at] * logs[rows][:, columns]
        return total / np.log(2)
