"""Pairs whose nodes are each other's best, and how far they can be believed with no edges."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...model.graph import PairTable
from ...numerics.arrays import Ints, batches
from ..levels import AMPLE
from ..odds import CHUNK, Pairs
from .similarity import best_two


class Favourites(NamedTuple):
    name: str  # of the similarity, or empty for features
    pairs: Pairs
    credit: float  # about the share of them that is right
    credit_if_unchecked: float = 0.0  # the least, where the edges could not tell either way

    @property
    def are_by_similarity(self) -> bool:
        """Other than sequence, which has a model of its own."""
        return self.name not in ("", "sequence")


NO_FAVOURITES = Favourites("", (np.zeros(0, dtype=int), np.zeros(0, dtype=int)), 0.0)


def mutual_best(table: PairTable) -> PairTable:
    """The pairs in which each node is the other's one best."""
    best, second = best_two(table)
    leads = np.ones(len(table), dtype=bool)
    for side in (table.rows, table.columns):
        leads &= (table.values == best[side]) & (table.values > second[side])
    return table.where(leads)


def ever_stronger(pairs: PairTable, fewest: int) -> Iterator[PairTable]:
    """All of them, the stronger three quarters, and so on. Equal ones stay together."""
    yield pairs
    while len(pairs):
        least = np.sort(pairs.values)[len(pairs) // 4]
        pairs = pairs.where((pairs.values >= least) & (pairs.values > pairs.values.min()))
        if len(pairs) < fewest:
            return
        yield pairs


def credit_by_rivals(table: PairTable, pairs: PairTable) -> float:
    """Of these favourites. Chance gives some nodes two values as large, and a partner only one."""
    # A bare list of pairs has no rivals either, whether it is right or wrong.
    if not len(pairs) or np.mean(np.bincount(table.rows)[pairs.rows] > 1) <= 0.5:
        return 0.0
    by_chance = []
    for side in (table.rows, table.columns):
        counts = np.bincount(side[table.values >= pairs.values.min()])
        once, twice = np.count_nonzero(counts), np.count_nonzero(counts > 1)
        # At a small rate r of chance hits, r / 2 of the nodes with one have another.
        by_chance.append(2 * np.count_nonzero(np.bincount(side)) * (twice + 1) / once**2)
    return max(0.0, 1 - max(by_chance))


def credit_by_distance(first: Ints, second: Ints) -> float:
    """Of the favourites between two networks' sketches.

    Some node is always nearest, so they count only as far as a node's nearest is nearer in the
    other network than in its own.
    """
    targets, rng = second.astype(np.float64), np.random.default_rng(0)
    sizes, nearest = np.einsum("ij,ij->i", targets, targets), []
    for side in (first.astype(np.float64), targets):
        probes, found = rng.permutation(len(side))[:AMPLE], []
        for part in batches(np.full(len(probes), len(targets)), CHUNK):
            rows = side[probes[part]]
            distances = -2 * rows @ targets.T
            distances += sizes
            if side is targets:
                distances[np.arange(len(rows)), probes[part]] = np.inf
            found.append(distances.min(axis=1) + np.einsum("ij,ij->i", rows, rows))
        nearest.append(np.sort(np.concatenate(found)))
    across, within = (
        np.searchsorted(sample, nearest[0], side="right") / len(sample) for sample in nearest
    )
    # The bound of Kolmogorov and Smirnov's test, at about 0.1%.
    bound, gap = (
        1.9 * np.sqrt(sum(1 / len(sample) for sample in nearest)),
        np.max(across - within),
    )
    return float(gap) if gap > bound else 0.0
