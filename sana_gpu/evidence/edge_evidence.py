"""What a conserved edge says: more between light nodes, and more if its labels go together.

A label is an edge's direction, its type and the rough rank of its weight. Which labels of the two
networks go together is measured on sure pairs, so they need share no names or units.
"""

from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..backends.interface import SURPRISE_ROOT, LabelOdds
from ..model.edge_types import EdgeTypes, shared_types
from ..model.graph import Graph, PairTable
from ..model.graph_pair import GraphPair
from ..numerics.arrays import Floats, Ints, expand, inverse, offsets_of, ranking
from ..problem.numbering import Numbering
from ..problem.weights import scaled_weights
from .levels import CLEARLY, UNLIKELY
from .odds import Pairs

_WEIGHT_CUTS = (0.5, 0.75, 0.9)  # ranks, a judgement; heavy edges are the reliable ones

Profiles: TypeAlias = NDArray[np.uint64]  # by node, a bit for each type that its edges have


class _Among(NamedTuple):
    """The entries between sure nodes of each network, and the first's that lie on the second's."""

    first: Ints
    second: Ints
    conserved: Ints
    images: Ints


def _as_one_type(arcs: PairTable) -> EdgeTypes:
    return EdgeTypes("", [""], arcs.rows, arcs.columns, 0 * arcs.rows, arcs.values)


def _fixed_types(graphs: GraphPair) -> list[Ints]:
    """Where types are learnt, a number for each name that both networks have; else -1."""
    first, second = graphs.first.types, graphs.second.types
    if not (first and second) or (shared := shared_types(first, second)).are_enough:
        return [np.full(len(types.names) if types else 1, -1) for types in (first, second)]
    return [np.where(*both, -1) for both in zip(shared.are_shared, shared.codes, strict=True)]


def _labels(graphs: GraphPair, numbering: Numbering, graph: Graph) -> tuple[Ints, Ints, list[Ints]]:
    """Entries of the joined graph, in order, and a label of each; and by label, the fixed types.

    Beliefs go out along the first network's edges but come back along the second's, whose labels
    are therefore as seen from the far end.
    """
    entries, labels = [np.zeros(0, dtype=int)], [np.zeros(0, dtype=int)]
    sides = (graphs.first, numbering.number1), (graphs.second, numbering.number2)
    fixed = []
    for (side, numbers), by_type in zip(sides, _fixed_types(graphs), strict=True):
        if rows := side.types or (side.arcs and _as_one_type(side.arcs.table)):
            ranks = np.abs(scaled_weights([rows.weights], "rank")[0])
            level = 2 * np.searchsorted(_WEIGHT_CUTS, ranks) + (rows.weights < 0)
            _, firsts, kinds = np.unique(
                rows.codes * 2 * (len(_WEIGHT_CUTS) + 1) + level * side.weighted,
                return_index=True,
                return_inverse=True,
            )
            fixed.append(np.repeat(by_type[rows.codes[firsts]], 2))
            proper = rows.tails != rows.heads
            tails, heads, kinds = (
                numbers[rows.tails[proper]],
                numbers[rows.heads[proper]],
                kinds[proper],
            )
            if numbers is numbering.number2:
                tails, heads = heads, tails
            entries += [graph.locate(tails, heads)[1], graph.locate(heads, tails)[1]]
            labels += [2 * kinds, 2 * kinds + side.directed]
    order = np.argsort(np.concatenate(entries), kind="stable")
    return np.concatenate(entries)[order], np.concatenate(labels)[order], fixed


def _counterparts(odds: PairTable) -> tuple[Ints, Ints]:
    """For the labels of each network, a number that those which go together share, or else -1."""
    order = np.argsort(odds.values, kind="stable")  # of repeated places, the last is written
    best_second, best_first = np.full((2, odds.shape[0] + 1), -1)
    best_second[odds.rows[order]] = odds.columns[order]
    best_first[odds.columns[order]] = odds.rows[order]
    return best_first[best_second], best_first


class EdgeEvidence:
    def __init__(self, graphs: GraphPair, numbering: Numbering, graph: Graph) -> None:
        self._graph, self._n1 = graph, numbering.n1
        self._first = first = graph.sources < self._n1
        entries = np.where(first, np.sum(first), np.sum(~first))
        labelled, self._labels, self._fixed = _labels(graphs, numbering, graph)
        self._offsets = offsets_of(labelled, len(graph.neighbours))
        self.is_typed = graphs.first.types is not None
        speakers = np.where(first, graph.neighbours, graph.sources)
        rivals = graph.degrees[speakers]
        if self.is_typed:  # a country has many towns, but one capital
            bundles = speakers[labelled] * (self._labels.max(initial=0) + 1) + self._labels
            _, bundles, sizes = np.unique(bundles, return_inverse=True, return_counts=True)
            np.minimum.at(rivals, labelled, sizes[bundles])
        hearers = graph.degrees[np.where(first, graph.sources, graph.neighbours)]
        self._chance = np.minimum(hearers * rivals / entries, 1)

    def _among(self, sure: Pairs) -> _Among:
        graph, n1 = self._graph, self._n1
        partner = np.full(graph.nodes, n1)
        partner[sure[0]], partner[sure[1]] = sure[1], sure[0]
        tails, heads = partner[graph.sources], partner[graph.neighbours]
        among = (tails != n1) & (heads != n1)
        first = np.flatnonzero(among & self._first)
        found, images = graph.locate(heads[first], tails[first])
        return _Among(first, np.flatnonzero(among & ~self._first), first[found], images[found])

    def _of(self, entries: Ints) -> tuple[Ints, Ints]:
        """Which entry, and one of its labels."""
        which, at = expand(self._offsets[entries], np.diff(self._offsets)[entries])
        return which, self._labels[at]

    def _label_odds(self, among: _Among) -> LabelOdds:
        """How much oftener two labels meet on conserved edges than any two would."""
        count = int(self._labels.max()) + 1
        which, ours = self._of(among.conserved)
        again, theirs = self._of(among.images[which])
        met = PairTable.build((count, count), ours[again], theirs, np.ones(len(again)))
        met = met.where(self._fixed[0][met.rows] == self._fixed[1][met.columns])
        tried1, tried2 = (
            np.bincount(self._of(side)[1], minlength=count) for side in (among.first, among.second)
        )
        expected: Floats = tried1[met.rows] * tried2[met.columns] * len(among.conserved)
        expected = expected / max(1, len(among.first) * len(among.second))
        if self.is_typed:  # the bundles' sizes have counted how rare each label is
            kept = len(among.conserved) / max(1, np.sqrt(len(among.first) * len(among.second)))
            expected = kept * np.sqrt((tried1[met.rows] + 2) * (tried2[met.columns] + 2))
        odds = np.log(met.values / (expected + 1) + UNLIKELY) * SURPRISE_ROOT**2
        stranger = np.log(UNLIKELY + 1 / (1 + len(among.conserved) / 20)) * SURPRISE_ROOT**2
        table = PairTable(met.shape, met.rows, met.columns, np.rint(odds))
        return LabelOdds(self._offsets, self._labels, table, round(stranger))

    def measured(self, sure: Pairs) -> tuple[Ints, LabelOdds | None]:
        """For each entry, the root of its surprise, since each of two edges gives a part."""
        among = self._among(sure)
        kept = (len(among.conserved) + 1) / (min(len(among.first), len(among.second)) + 2)
        roots = np.rint(SURPRISE_ROOT * np.sqrt(np.log1p(kept / self._chance))).astype(np.int32)
        return roots, self._label_odds(among) if len(self._labels) else None

    def profiles(self, labels: LabelOdds | None) -> Profiles | None:
        """None without types. A type that has met no other gets no bit, and rare ones share one."""
        if not (labels and self.is_typed):
            return None
        graph = self._graph
        entries, ours = self._of(np.arange(len(graph.neighbours)))
        is_first, (first, second) = self._first[entries], _counterparts(labels.odds)
        nodes = np.where(is_first, graph.sources[entries], graph.neighbours[entries])
        shared = np.where(is_first, first[ours], second[ours])
        nodes, shared = nodes[shared >= 0], shared[shared >= 0]
        ranks = inverse(ranking(np.bincount(shared).astype(float))).astype(np.uint64)
        profiles = np.zeros(graph.nodes, dtype=np.uint64)
        np.bitwise_or.at(profiles, nodes, np.uint64(1) << ranks[shared] % 64)
        return profiles

    def conserved(self, pairs: Pairs) -> int:
        return len(self._among(pairs).conserved) // 2

    def confirmed(self, pairs: Pairs) -> float | None:
        """The share of their edges that pairs conserve beyond shuffled ones of like degree.

        0 unless that is clear. None if there are too few edges among them to tell, or nearly all.
        """
        among, graph = self._among(pairs), self._graph
        partner = np.zeros(self._n1, dtype=int)
        partner[pairs[0]] = pairs[1]
        degrees = np.bincount(graph.sources[among.second], minlength=graph.nodes)[partner]
        chances = degrees[graph.sources[among.first]] * degrees[graph.neighbours[among.first]]
        expected = np.minimum(chances / max(1, len(among.second)), 1).sum() / 2
        needed = CLEARLY * expected + 2 * np.sqrt(4 * expected + 1)  # four standard deviations
        kept, most = len(among.conserved) / 2, min(len(among.first), len(among.second)) / 2
        if kept > needed:
            return float((kept - expected) / (most - expected))
        return 0.0 if most > 3 * needed else None
