"""The probability that two nodes which are not joined do interact.

A fifth of the edges is hidden, and the weights are those that best find them again. So a
probability holds if about that share of the true interactions is missing from the network.
"""

from collections.abc import Iterator

import numpy as np
from scipy.optimize import isotonic_regression

from ..numerics.arrays import Floats, Ints
from .regression import chances, logistic
from .relations import Relations, by_degree, leading, matrix, scaled

LEAST_EDGES = 500
_HIDDEN = 0.2
_CLOSEST = 30  # for each node, by shared neighbours
_LEAST_INTEROLOG = 0.05
_FIRST_RANKS = 100
_ENTRIES = 1 << 21


def _evidence(relations: Relations) -> Iterator[tuple[Ints, Ints, Floats]]:
    ours, theirs, hits, partners = relations
    count, degrees = ours.shape[0], ours.sum(axis=1)
    damped, close = by_degree(ours), leading(hits, 6)
    close = scaled(1 / np.maximum(close.sum(axis=1), 1)) @ close
    tight = by_degree(theirs)
    for nodes in np.array_split(np.arange(count), count * max(hits.shape) // _ENTRIES + 1):
        shared = (ours[nodes] @ ours).toarray()
        allocated = (damped[nodes] @ damped.T).toarray()
        paths = (damped @ (damped[nodes] @ ours).toarray().T).T
        interologs = [(way @ (way[nodes] @ theirs).toarray().T).T for way in (partners, close)]
        near = (close @ (close[nodes] @ tight @ tight.T).toarray().T).T
        ranked = allocated + paths / 10
        cut = np.partition(ranked, -min(_CLOSEST, count), axis=1)[:, -min(_CLOSEST, count), None]
        wanted = (ranked > cut) | (np.maximum(*interologs) >= _LEAST_INTEROLOG)
        wanted &= ours[nodes].toarray() == 0
        rows, others = np.nonzero(wanted & (nodes[:, None] != np.arange(count)))
        ends = np.log1p(np.sort([degrees[nodes[rows]], degrees[others]], axis=0))
        kinds = [kind[rows, others] for kind in (shared, allocated, paths, near, *interologs)]
        kinds += [kinds[at] / np.exp(ends.mean(axis=0)) for at in (0, 2)]
        columns = [form(kind) for kind in kinds for form in (np.log1p, np.sqrt)]
        columns += [*ends, ends.prod(axis=0) / 4, np.sqrt(kinds[5]) * ends[0], np.ones(len(rows))]
        yield nodes[rows], others, np.stack(columns, axis=1, dtype=np.float32)


def _pairs(relations: Relations) -> tuple[Ints, Ints, Floats]:
    """Each pair once."""
    first, second, columns = map(np.concatenate, zip(*_evidence(relations), strict=True))
    first, second = np.minimum(first, second), np.maximum(first, second)
    kept = np.unique(first * relations.ours.shape[0] + second, return_index=True)[1]
    return first[kept], second[kept], columns[kept]


def likely_interactions(relations: Relations) -> tuple[Ints, Ints, Floats]:
    """In a network too small to learn on: the chance that their partners are joined."""
    ours, theirs, _, partners = relations
    if ours.nnz < 2 * LEAST_EDGES:
        found = partners @ theirs @ partners.T
        found = (found - found.multiply(ours)).tocoo()
        new = found.row < found.col
        return found.row[new], found.col[new], np.minimum(found.data[new], 1)
    tails, heads = ours.nonzero()
    kept = (tails < heads) & (np.random.default_rng(0).random(len(tails)) >= _HIDDEN)
    rest = matrix(tails[kept], heads[kept], 1, ours.shape)
    first, second, columns = _pairs(relations._replace(ours=rest + rest.T))
    weights = logistic(columns, ours[first, second] > 0)
    order = np.argsort(-chances(columns, weights), kind="stable")
    found = np.asarray(ours[first[order], second[order]] > 0, dtype=float)
    # With all its edges a network has more evidence than the weights were learnt on. So they only
    # rank the pairs, and each rank gets the share that was right there among the hidden edges.
    ranks = np.log1p(np.arange(len(found)) / _FIRST_RANKS)
    bins = (3 * ranks).astype(int)
    counts = np.bincount(bins)
    right = isotonic_regression(
        (np.bincount(bins, found) + 0.5) / (counts + 1), weights=counts, increasing=False
    ).x
    first, second, columns = _pairs(relations)
    order = np.argsort(-(columns @ weights), kind="stable")
    places = np.log1p(np.arange(len(order)) / _FIRST_RANKS)
    return first[order], second[order], np.interp(places, np.bincount(bins, ranks) / counts, right)
