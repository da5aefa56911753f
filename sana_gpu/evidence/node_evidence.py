"""All that speaks for a pair apart from its edges, and where to look for a node's partner."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..backends.interface import DISTANCE_BINS, DISTANCE_STEPS, FEATURE_RANGE, FEATURES, Matcher
from ..model.dice import hash64
from ..model.graph import Graph, PairTable
from ..model.graph_pair import GraphPair
from ..numerics.arrays import Floats, Ints, batches, distinct
from ..problem.numbering import Numbering
from .odds import CHUNK, Binned, Category, Comparison, Distances, Listed, Pairs
from .orthologs import beyond_chance

_CHANCE_PAIRS = 200_000  # so a bin that one random pair in 10,000 meets still has 20
_PROBES = 1500  # so that the test below sees a gap of 0.07
_LISTED = 24  # of a node's similarities: three quarters of its candidates


def _standardised(numbers: Floats) -> Floats:
    """Counts and amounts are compared by their logarithms, and keep their zero."""
    numbers = numbers[:, ~np.isnan(numbers).all(axis=0)].astype(np.float32)
    amounts = np.nanmin(numbers, axis=0) >= 0
    units = np.nanmin(np.where(numbers > 0, numbers, np.inf), axis=0)
    units = np.maximum(np.where(np.isfinite(units), units, 1), np.nanmean(numbers, axis=0) / 10)
    sparse = amounts & (np.mean(numbers == 0, axis=0) > 0.5)
    numbers[:, amounts] = np.log1p(numbers[:, amounts] / units[amounts])
    numbers -= np.nanmean(numbers, axis=0) * ~sparse
    numbers /= np.where(sparse, 1, np.maximum(np.nanstd(numbers, axis=0), 1e-6))
    return numbers


def _sketch(numbers: Floats, codes: Ints) -> Ints:
    """FEATURES whole numbers whose distances are roughly those of the features."""
    sketch = np.zeros((len(numbers), FEATURES))
    if numbers.shape[1]:
        filled = np.nan_to_num(numbers)
        filled /= np.sqrt(np.linalg.norm(filled, axis=1, keepdims=True) + 1)
        sample = filled[:: len(filled) // 20_000 + 1].astype(np.float64)
        axes = np.linalg.eigh(sample.T @ sample)[1][:, -FEATURES:]
        projected = filled @ axes.astype(np.float32)
        sketch[:, : axes.shape[1]] = projected / (np.sqrt(np.mean(projected**2)) + 1e-9)
    for column, categories in enumerate(codes.T):
        signs = hash64(column, categories[:, None], np.arange(FEATURES)) >> np.uint64(63)
        sketch += (2.0 * signs - 1) * (categories >= 0)[:, None]
    scale = FEATURE_RANGE / 8 / (np.sqrt(np.mean(sketch**2)) + 1e-9)
    return np.clip(np.rint(sketch * scale), -FEATURE_RANGE, FEATURE_RANGE).astype(np.int32)


class NodeEvidence:
    def __init__(self, graphs: GraphPair, numbering: Numbering, graph: Graph, seed: int) -> None:
        self._numbering, (n1, n2) = numbering, graphs.shape
        self._largest_hit = graphs.largest_hit
        rng = np.random.default_rng(seed)
        chance = rng.integers(n1, size=_CHANCE_PAIRS), n1 + 1 + rng.integers(n2, size=_CHANCE_PAIRS)
        self.tables = {n: numbering.table_inward(t) for n, t in graphs.similarities.items()}
        self.given: list[Comparison] = [Listed(n, t, n2) for n, t in self.tables.items() if len(t)]
        self.sketch: Ints = np.zeros((graph.nodes, FEATURES), dtype=np.int32)
        self.mutual: Pairs = np.zeros(0, dtype=int), np.zeros(0, dtype=int)
        if graphs.features:
            first, second = graphs.features
            numbers = _standardised(self._joined(first.numbers, second.numbers, np.nan))
            codes = self._joined(first.categories, second.categories, -1)
            self.sketch = _sketch(numbers, codes)
            if codes.shape[1]:
                self.given.append(Category(codes, n1))
            if numbers.shape[1]:
                self.given.append(Binned("numbers", Distances(numbers), chance, falling=True))
        self._sketched = Binned("sketch", self._sketch_bins, chance, falling=True)

    def _joined(self, first: NDArray[Any], second: NDArray[Any], gap: float) -> NDArray[Any]:
        nobody = np.full((1, first.shape[1]), gap, dtype=first.dtype)
        return np.concatenate(
            [first[self._numbering.order1], nobody, second[self._numbering.order2]]
        )

    def _sketch_bins(self, nodes: Ints, targets: Ints) -> Floats:
        apart = (self.sketch[nodes] - self.sketch[targets]).astype(np.float64)
        return np.floor(DISTANCE_STEPS * np.log2(1 + np.einsum("ij,ij->i", apart, apart)))

    def listed(self, matcher: Matcher) -> PairTable:
        """Each node's likeliest partners by features or similarity. It also finds `mutual`."""
        numbering, n1 = self._numbering, self._numbering.n1
        lists = [table.top(_LISTED) for table in self.tables.values()]
        if self.sketch.any():
            targets, distances = matcher.nearest(np.zeros(n1, dtype=int), len(self.sketch))
            lists.append((np.where(targets == n1, -1, targets), 1 / (1.0 + distances)))
        tables = []
        for targets, values in lists:
            rows, slots = np.nonzero(targets >= 0)
            shape = n1, n1 + 1 + len(numbering.order2)
            tables.append(PairTable.build(shape, rows, targets[rows, slots], values[rows, slots]))
        self.mutual = _mutual_best(tables[0]) if tables else self.mutual
        return PairTable.total((n1, len(self.sketch)), tables)

    def own_credit(self, edges_cannot_tell: bool) -> float:
        """About how many of the mutual best pairs are right, with no help from the edges.

        Some node is always nearest, so numbers count only as far as a node's nearest is nearer in
        the other network than in its own. A sequence hit counts by its strength.
        """
        if hits := self.tables.get("sequence"):
            is_real = replace(hits, values=beyond_chance(hits, self._largest_hit))
            return float(np.mean(is_real.top(1)[1][distinct(hits.rows)]))
        if self.tables or not len(self.mutual[0]):
            return float(bool(self.tables) and edges_cannot_tell)
        n1, rng = self._numbering.n1, np.random.default_rng(0)
        targets = self.sketch[n1 + 1 :].astype(np.float64)
        sizes, nearest = np.einsum("ij,ij->i", targets, targets), []
        for side in (self.sketch[:n1].astype(np.float64), targets):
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

    def odds(self, nodes: Ints, targets: Ints) -> Floats:
        return sum(
            (comparison.odds(nodes, targets) for comparison in self.given), np.zeros(len(nodes))
        )

    def learn(self, sure: Pairs, weights: Floats) -> None:
        for comparison in (self._sketched, *self.given):
            comparison.learn(sure, weights)

    def by_distance(self) -> Floats:
        return self._sketched.of_values(np.arange(DISTANCE_BINS, dtype=float))


def _mutual_best(table: PairTable) -> Pairs:
    """The pairs in which each node is the other's one best."""
    leads = np.ones(len(table), dtype=bool)
    for side in (table.rows, table.columns):
        best = np.zeros(table.shape[1])
        np.maximum.at(best, side, table.values)
        top = table.values == best[side]
        leads &= top & (np.bincount(side[top], minlength=len(best))[side] == 1)
    return table.rows[leads], table.columns[leads]
