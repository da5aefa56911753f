"""A pair that is too large for lock step goes through the ordinary search."""

import numpy as np

from ...measures.weights import weight_measures
from ...model.collection.costs import Savings
from ...model.collection.graphs import LabelledGraph
from ...model.edge_types import EdgeTypes
from ...model.graph import Arcs, Graph, PairTable
from ...model.graph_pair import GraphPair
from ...model.objective import Objective
from ...numerics.arrays import Ints, expand, locate, rank_in_group, stable_order, unlisted
from ...problem.problem import Problem

_MOST_ALIKE = 1 << 22  # pairs of nodes with one label; beyond that, a table of them is too dear


class LargePair:
    """The first graph has no more nodes than the second."""

    def __init__(
        self, first: LabelledGraph, second: LabelledGraph, directed: bool, savings: Savings
    ) -> None:
        self._sides, self._directed, self._savings = (first, second), directed, savings
        self._shape = len(first.node_labels), len(second.node_labels)

    def worth(self, partners: Ints) -> int:
        (first, second), savings, size = self._sides, self._savings, self._shape[1]
        ends = partners[np.array([first.tails, first.heads])]
        ends = ends if self._directed else np.sort(ends, axis=0)
        order = stable_order(keys := second.tails * size + second.heads)
        kept, at = locate(keys[order], np.where(ends.min(axis=0) < 0, -1, ends[0] * size + ends[1]))
        paired = partners >= 0
        counts = (
            kept,
            first.edge_labels[kept] == second.edge_labels[order[at[kept]]],
            paired,
            first.node_labels[paired] == second.node_labels[partners[paired]],
        )
        return sum(s * int(np.count_nonzero(c)) for s, c in zip(savings, counts, strict=True))

    def completed(self, partners: Ints) -> Ints:
        """Nodes that have no partner take the free ones, where that saves anything."""
        partners = np.where(partners < self._shape[1], partners, -1)
        if self._savings.node >= 0:
            free, alone = unlisted(self._shape[1], partners[partners >= 0]), partners < 0
            partners[alone] = free[: np.count_nonzero(alone)]
        return partners

    def _alike(self) -> tuple[Ints, Ints, Ints]:
        """The second graph's nodes by label, and for each of the first where its own are there."""
        ours, theirs = (side.node_labels for side in self._sides)
        order = stable_order(theirs)
        begins, ends = (np.searchsorted(theirs[order], ours, side) for side in ("left", "right"))
        return order, begins, ends - begins

    def by_labels(self) -> Ints:
        """Nodes of one label, in their order. That is the best map of graphs with no edges."""
        (order, begins, counts), labels = self._alike(), self._sides[0].node_labels
        ranks = np.empty_like(begins)
        ranks[stable_order(labels)] = rank_in_group(np.sort(labels))
        return self.completed(np.where(ranks < counts, order.take(begins + ranks, mode="clip"), -1))

    def _graph(self, side: LabelledGraph, is_typed: bool) -> Graph:
        """With types, an edge has one that all share and one for its label, each of its saving."""
        size, proper = len(side.node_labels), side.tails != side.heads
        tails, heads = side.tails[proper], side.heads[proper]
        plain, ones = Graph.from_edges(size, tails, heads), np.ones(len(tails))
        arcs = Arcs(PairTable.build((size, size), tails, heads, ones), self._directed, is_typed)
        if not is_typed:
            return Graph(plain.offsets, plain.neighbours, arcs if self._directed else None)
        labels = np.unique(np.concatenate([graph.edge_labels for graph in self._sides]))
        codes = np.concatenate([0 * tails, 1 + np.searchsorted(labels, side.edge_labels[proper])])
        rows = np.vstack([np.tile([tails, heads], 2), codes])
        weights = np.repeat(self._savings[:2], len(tails)) / sum(self._savings[:2])
        names = [f"{code:09}" for code in range(1 + len(labels))]
        types = EdgeTypes.of("label", names, rows[:, weights > 0], weights[weights > 0])
        return Graph(plain.offsets, plain.neighbours, arcs, types)

    def _colours_with_loops(self) -> tuple[Ints, Ints]:
        marks = []
        for side in self._sides:
            loops, is_loop = np.full(len(side.node_labels), -1), side.tails == side.heads
            loops[side.tails[is_loop]] = side.edge_labels[is_loop]
            marks.append([side.node_labels, loops])
        colours = np.unique(np.hstack(marks), axis=1, return_inverse=True)[1].ravel()
        return colours[: self._shape[0]], colours[self._shape[0] :]

    def problem(self, may_be_same: bool) -> Problem | None:
        """Whose score follows the worth, but for loops. None if the edges save nothing.

        With `may_be_same`, only nodes of one label and one loop are paired.
        """
        (first, second), savings = self._sides, self._savings
        labels = np.concatenate([first.edge_labels, second.edge_labels])
        is_typed = bool(savings.edge_label and (labels != labels[:1]).any())
        ours, theirs = (self._graph(side, is_typed) for side in self._sides)
        if not (ours.edges and theirs.edges and (per_edge := savings.edge + savings.edge_label)):
            return None
        weights, tables, colours = {"ec": float(per_edge * ours.link_count)}, {}, None
        if ours.types and theirs.types:
            measure = weight_measures(ours.types.weights, theirs.types.weights, ours.nodes)["emin"]
            weights = {"emin": per_edge * measure.unit}
        order, begins, counts = self._alike()
        if may_be_same:
            colours = self._colours_with_loops()
        elif savings.node_label and 0 < counts.sum() < self._shape[0] * self._shape[1]:
            if savings.node >= 0 and counts.sum() <= _MOST_ALIKE:
                rows, at = expand(begins, counts)
                tables["label"] = PairTable.build(self._shape, rows, order[at], np.ones(len(at)))
                weights["label"] = float(savings.node_label * self._shape[0])
            else:
                colours = first.node_labels, second.node_labels
        graphs = GraphPair(ours, theirs, tables, colours).with_spare_targets()
        return Problem(graphs, Objective.of(weights, weight_scale="raw" if is_typed else None))
