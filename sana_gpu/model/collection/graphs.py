"""Many labelled graphs, end to end in a few arrays."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...numerics.arrays import Ints


class LabelledGraph(NamedTuple):
    """Labels are numbers. An undirected edge is listed once, from its lower node."""

    node_labels: Ints
    tails: Ints
    heads: Ints
    edge_labels: Ints


@dataclass(frozen=True, eq=False)
class Collection:
    """The ends of an edge are counted within its graph."""

    node_starts: Ints
    edge_starts: Ints
    joined: LabelledGraph
    directed: bool = False
    words: Sequence[str] = ()  # the labels' texts
    ids: Sequence[Hashable] = ()
    node_names: Sequence[Sequence[Hashable]] = ()

    def __len__(self) -> int:
        return len(self.node_starts) - 1

    def __getitem__(self, number: int) -> LabelledGraph:
        nodes, edges = (
            slice(*at[number : number + 2]) for at in (self.node_starts, self.edge_starts)
        )
        return LabelledGraph(self.joined[0][nodes], *(part[edges] for part in self.joined[1:]))

    @cached_property
    def sizes(self) -> Ints:
        return np.diff(self.node_starts)

    @cached_property
    def edge_counts(self) -> Ints:
        return np.diff(self.edge_starts)

    @cached_property
    def node_owners(self) -> Ints:
        return np.repeat(np.arange(len(self)), self.sizes)

    @cached_property
    def edge_owners(self) -> Ints:
        return np.repeat(np.arange(len(self)), self.edge_counts)

    @cached_property
    def ends(self) -> Ints:
        """The tails and the heads, counted in the whole collection."""
        return np.array(self.joined[1:3]) + self.node_starts[self.edge_owners]

    def renumbered(self, places: Ints) -> "Collection":
        """`places` are the nodes' new positions, each within its graph. Names are dropped."""
        labels, ends = np.empty_like(self.joined.node_labels), places[self.ends]
        labels[places + self.node_starts[self.node_owners]] = self.joined.node_labels
        tails, heads = ends if self.directed else np.sort(ends, axis=0)
        joined = LabelledGraph(labels, tails, heads, self.joined.edge_labels)
        return replace(self, joined=joined, node_names=())

    def with_ends_in_edge_labels(self) -> "Collection":
        """Two edges then have one label only if their ends' labels agree too."""
        ends = self.joined.node_labels[self.ends]
        parts = np.vstack([ends if self.directed else np.sort(ends, axis=0), self.joined[3]])
        triples, labels = np.unique(parts, axis=1, return_inverse=True)
        words = [*self.words, *("\t".join(self.words[at] for at in t) for t in triples.T.tolist())]
        joined = self.joined._replace(edge_labels=len(self.words) + labels.ravel())
        return replace(self, joined=joined, words=words)
