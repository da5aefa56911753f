"""Pairs whose nodes are each other's best, and how far they can be believed with no edges."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...model.graph import PairTable
from ...numerics.arrays import Floats, Ints, batches
from ..odds import CHUNK, Pairs
from .similarity import best_two

_FEWEST = 20  # pairs; a share of fewer has a standard error above 0.11
_PROBES = 1500  # so that the test of features sees a gap of 0.07
_JUST_BELOW = 0.05  # of a similarity's range; a judgement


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


def ever_stronger(pairs: PairTable) -> Iterator[PairTable]:
    """All of them, the stronger half, and so on. Equal ones stay together."""
    yield pairs
    while len(pairs):
        middle = np.sort(pairs.values)[len(pairs) // 2]
        pairs = pairs.where((pairs.values >= middle) & (pairs.values > pairs.values.min()))
        if len(pairs) < _FEWEST:
            return
        yield pairs


def _by_lack_of_rivals(table: PairTable, least: float) -> float:
    """Chance gives some nodes two values of `least` or more, and a partner gives only one."""
    shares = []
    for side in (table.rows, table.columns):
        counts = np.bincount(side[table.values >= least])
        once, twice = np.count_nonzero(counts), np.count_nonzero(counts > 1)
        # At a small rate r of chance hits, r / 2 of the nodes with one have another.
        shares.append(2 * np.count_nonzero(np.bincount(side)) * (twice + 1) / once**2)
    return 1 - max(shares)


def _by_perfect_matches(table: PairTable, sizes: Floats) -> float:
    """Chance makes the highest value no commoner than those just below it."""
    top = table.values.max()
    lower = table.values[table.values < top]
    if not len(lower):
        return 0.0
    near = np.count_nonzero(lower >= min(lower.max(), top - _JUST_BELOW * (top - lower.min())))
    return float(np.mean(sizes == top)) * (1 - (near + 1) / (len(table) - len(lower)))


def credit_by_size(table: PairTable, pairs: PairTable) -> float:
    """Of these favourites, in a similarity of any unit."""
    if not len(pairs):
        return 0.0
    # A bare list of pairs has no rivals either, whether it is right or wrong.
    lists_rivals = np.mean(np.bincount(table.rows)[pairs.rows] > 1) > 0.5
    by_rivals = _by_lack_of_rivals(table, pairs.values.min()) if lists_rivals else 0.0
    return max(0.0, by_rivals, _by_perfect_matches(table, pairs.values))


def credit_by_distance(first: Ints, second: Ints) -> float:
    """Of the favourites between two networks' sketches.

    Some node is always nearest, so they count only as far as a node's nearest is nearer in the
    other network than in its own.
    """
    targets, rng = second.astype(np.float64), np.random.default_rng(0)
    sizes, nearest = np.einsum("ij,ij->i", targets, targets), []
    for side in (first.astype(np.float64), targets):
        probes, found = rng.permutation(len(side))[:_PROBES], []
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
