"""Measures of conserved edges. A mapping gives each node of the first graph its partner, or -1."""

from dataclasses import dataclass
from math import sqrt

import numpy as np

from ..model.graph import Graph
from ..numerics.arrays import Bools, Ints


def component_labels(nodes: int, first: Ints, second: Ints) -> Ints:
    """The lowest node of each node's component. SciPy's import would take longer than this."""
    labels = np.arange(nodes)
    while ((a := labels[first]) != (b := labels[second])).any():
        np.minimum.at(labels, np.maximum(a, b), np.minimum(a, b))
        while ((higher := labels[labels]) != labels).any():
            labels = higher
    return labels


def _edges_within(graph: Graph, nodes: Ints) -> int:
    inside: Bools = np.zeros(graph.nodes, dtype=bool)
    inside[nodes] = True
    tails, heads = graph.links()
    return int(np.count_nonzero(inside[tails] & inside[heads]))


@dataclass(frozen=True, eq=False)
class Conserved:
    """The edges or arcs of `first` whose image is one of `second`."""

    first: Graph
    second: Graph
    mapping: Ints
    ends: tuple[Ints, Ints]

    @classmethod
    def of(cls, first: Graph, second: Graph, mapping: Ints) -> "Conserved":
        u, v = first.links()
        kept = (mapping[u] >= 0) & (mapping[v] >= 0) & second.has_links(mapping[u], mapping[v])
        return cls(first, second, mapping, (u[kept], v[kept]))

    def per_node(self) -> Ints:
        return np.bincount(np.concatenate(self.ends), minlength=self.first.nodes)

    def induced(self) -> int:
        return _edges_within(self.second, self.mapping[self.mapping >= 0])

    def scores(self) -> dict[str, float]:
        conserved, induced, edges = len(self.ends[0]), self.induced(), self.first.link_count
        scores = {
            "ec": conserved / max(edges, 1),
            "ics": conserved / max(induced, 1),
            "s3": conserved / max(edges + induced - conserved, 1),
        }
        if conserved == 0:
            return scores | {"lccs": 0.0, "lccs_sana": 0.0}
        labels = component_labels(self.first.nodes, *self.ends)
        sizes = np.bincount(labels)
        inner_edges = np.bincount(labels[self.ends[0]], minlength=len(sizes))
        largest = np.lexsort((inner_edges, sizes))[-1]  # a tie goes to the one with more edges
        members = np.flatnonzero(labels == largest)
        node_share = len(members) / self.first.nodes
        spanned = min(
            _edges_within(self.first, members) / edges,
            _edges_within(self.second, self.mapping[members]) / self.second.link_count,
        )
        scores["lccs"] = sqrt(node_share * inner_edges[largest] / min(edges, induced))
        scores["lccs_sana"] = sqrt(node_share * spanned)
        return scores
