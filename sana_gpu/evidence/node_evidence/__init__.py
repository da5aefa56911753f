"""All that speaks for a pair apart from its edges, and where to look for a node's partner."""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...backends.interface import CANDIDATES, DISTANCE_BINS, DISTANCE_STEPS, FEATURES, Matcher
from ...model.graph import Graph, PairTable
from ...model.graph_pair import GraphPair
from ...model.options import NAMES
from ...numerics.arrays import Bools, Floats, Ints
from ...problem.numbering import Numbering
from ..levels import FEW
from ..odds import Binned, Category, Comparison, Distances, Pairs
from ..orthologs import beyond_chance
from .favourites import Favourites, credit_by_distance, credit_by_rivals, ever_stronger, mutual_best
from .similarity import Listed, at_face_value
from .sketch import sketch_of, standardised

_CHANCE_PAIRS = 200_000  # so a bin that one random pair in 10,000 meets still has 20
_ALIKE = 0.5  # a cosine that unrelated names seldom reach; a judgement


class NodeEvidence:
    def __init__(self, graphs: GraphPair, numbering: Numbering, graph: Graph, seed: int) -> None:
        self._numbering, (n1, n2) = numbering, graphs.shape
        self._largest_hit, self._has_names = graphs.largest_hit, graphs.has_names
        rng = np.random.default_rng(seed)
        chance = rng.integers(n1, size=_CHANCE_PAIRS), n1 + 1 + rng.integers(n2, size=_CHANCE_PAIRS)
        self.tables = {n: numbering.table_inward(t) for n, t in graphs.similarities.items()}
        self._similarities = [Listed(n, t, n2) for n, t in self.tables.items() if len(t)]
        self._features: list[Comparison] = []
        self.sketch: Ints = np.zeros((graph.nodes, FEATURES), dtype=np.int32)
        self._nearest = PairTable.empty((n1, graph.nodes))  # by features
        if graphs.features:
            first, second = graphs.features
            numbers = standardised(self._joined(first.numbers, second.numbers, np.nan))
            codes = self._joined(first.categories, second.categories, -1)
            self.sketch = sketch_of(numbers, codes)
            if codes.shape[1]:
                self._features.append(Category(codes, n1))
            if numbers.shape[1]:
                self._features.append(Binned("numbers", Distances(numbers), chance))
        self._sketched = Binned("sketch", self._sketch_bins, chance)
        self.given: list[Comparison] = [*self._similarities, *self._features]

    def _joined(self, first: NDArray[Any], second: NDArray[Any], gap: float) -> NDArray[Any]:
        nobody = np.full((1, first.shape[1]), gap, dtype=first.dtype)
        return np.concatenate(
            [first[self._numbering.order1], nobody, second[self._numbering.order2]]
        )

    def _sketch_bins(self, nodes: Ints, targets: Ints) -> Floats:
        apart = (self.sketch[nodes] - self.sketch[targets]).astype(np.float64)
        return np.floor(DISTANCE_STEPS * np.log2(1 + np.einsum("ij,ij->i", apart, apart)))

    def _as_table(self, targets: Ints, values: Floats) -> PairTable:
        rows, slots = np.nonzero(targets >= 0)
        return PairTable.build(self._nearest.shape, rows, targets[rows, slots], values[rows, slots])

    def listed(self, matcher: Matcher) -> PairTable:
        """Each node's likeliest partners by features or similarity. They leave room for others."""
        n1, nodes = self._nearest.shape
        if self.sketch.any():
            targets, distances = matcher.nearest(np.zeros(n1, dtype=int), nodes)
            targets = np.where(targets == n1, -1, targets)
            self._nearest = self._as_table(targets, 1 / (1.0 + distances))
        tables = [self._as_table(*table.top(CANDIDATES // 2)) for table in self.tables.values()]
        return PairTable.total((n1, nodes), [*tables, self._nearest])

    def _favourites_by(self, name: str, table: PairTable) -> Iterator[Favourites]:
        """Bit scores and names have a known level of chance, which others must show."""
        is_real, best, fewest = None, mutual_best(table), FEW
        if name == "sequence":
            is_real = beyond_chance(table, self._largest_hit)
        elif name == NAMES and self._has_names:
            is_real, fewest = at_face_value(table.values), 1
            best = best.where(best.values >= min(_ALIKE, best.values.max(initial=0)))
        for at, part in enumerate(ever_stronger(best, fewest)):
            pairs = part.rows, part.columns
            if is_real is not None:
                credit = is_real[table.locate(*pairs)[1]].sum() / max(1, len(part))
                yield Favourites(name, pairs, float(credit))
            else:
                # A strong part has few edges merely because it is small.
                yield Favourites(name, pairs, credit_by_rivals(table, part), float(at == 0))

    @cached_property
    def _favourites_by_similarity(self) -> list[Favourites]:
        tables = [(name, table) for name, table in self.tables.items() if len(table)]
        return [part for named in tables for part in self._favourites_by(*named)]

    @cached_property
    def _favourites_by_features(self) -> Favourites:
        best, n1 = mutual_best(self._nearest), self._numbering.n1
        credit = credit_by_distance(self.sketch[:n1], self.sketch[n1 + 1 :]) if len(best) else 0.0
        return Favourites("", (best.rows, best.columns), credit)

    def favourites(self) -> Iterator[Favourites]:
        """Each similarity's, all and then ever stronger parts; and last those of the features."""
        yield from self._favourites_by_similarity
        yield self._favourites_by_features

    def has_similarity(self, nodes: Ints, targets: Ints) -> Bools:
        found = np.zeros(len(nodes), dtype=bool)
        for table in self.tables.values():
            found |= table.find(nodes, targets)[0]
        return found

    @property
    def unlisted(self) -> float:
        """The share of the true pairs that have no similarity."""
        return math.prod(similarity.unlisted for similarity in self._similarities)

    def odds(self, nodes: Ints, targets: Ints) -> Floats:
        return sum(
            (comparison.odds(nodes, targets) for comparison in self.given), np.zeros(len(nodes))
        )

    def learn(self, sure: Pairs, weights: Floats, overlap: float | None) -> None:
        """The `overlap` is given only if the pairs grew from favourites, and are no fair sample."""
        for comparison in (self._sketched, *self._features):
            comparison.learn(sure, weights)
        for similarity in self._similarities:
            similarity.learn(sure, weights, overlap)

    def by_distance(self) -> Floats:
        return self._sketched.bins.of(np.arange(DISTANCE_BINS, dtype=float))
