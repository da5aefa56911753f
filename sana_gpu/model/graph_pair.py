"""Two graphs and all that is known about their nodes, by number. The smaller graph is first."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from ..numerics.arrays import Floats, Ints
from .graph import Graph, PairTable

Annotations = Sequence[frozenset[str]]  # the terms of each node


class Features(NamedTuple):
    """A row for each node of one network."""

    numbers: Floats  # NaN for a gap
    categories: Ints  # -1 for a gap; equal codes in both networks mean the same


class FeatureNames(NamedTuple):
    """The headings of the columns."""

    numbers: list[str]
    categories: list[str]


def lacking_colours(first: Ints, second: Ints) -> Ints:
    """A colour for each node of the first network that is left over."""
    count = 1 + max(first.max(), second.max())
    excess = np.bincount(first, minlength=count) - np.bincount(second, minlength=count)
    return np.repeat(np.arange(count), np.maximum(excess, 0))


def _padded(graph: Graph, more: int) -> Graph:
    size, arcs = graph.nodes + more, graph.arcs
    arcs = arcs and replace(arcs, table=replace(arcs.table, shape=(size, size)))
    return replace(graph, offsets=np.pad(graph.offsets, (0, more), "edge"), arcs=arcs)


@dataclass(frozen=True, eq=False)
class GraphPair:
    """`locks`, `start` and `known` give each node of the first graph a partner, or -1."""

    first: Graph
    second: Graph
    similarities: dict[str, PairTable] = field(default_factory=dict)
    colours: tuple[Ints, Ints] | None = None
    locks: Ints | None = None
    start: Ints | None = None
    truth: PairTable | None = None
    annotations: tuple[Annotations, Annotations] | None = None
    known: Ints | None = None
    features: tuple[Features, Features] | None = None
    largest_hit: float = 1.0  # the score that the sequence similarities were divided by
    has_names: bool = False  # whether the similarity of that name is the run's own cosine
    bonus: PairTable | None = None  # the log odds that hints give, for the search

    @property
    def shape(self) -> tuple[int, int]:
        return self.first.nodes, self.second.nodes

    def with_spare_targets(self) -> "GraphPair":
        """With a lone node in the second graph for each that colours would leave without one."""
        if not (self.colours and len(spare := lacking_colours(*self.colours))):
            return self
        shape, features = (self.first.nodes, self.second.nodes + len(spare)), self.features
        if features:
            gaps, rows = zip(features[1], (np.nan, -1), strict=True), [(0, len(spare)), (0, 0)]
            features = features[0], Features(*(np.pad(a, rows, constant_values=g) for a, g in gaps))
        return replace(
            self,
            second=_padded(self.second, len(spare)),
            colours=(self.colours[0], np.concatenate([self.colours[1], spare])),
            similarities={name: replace(t, shape=shape) for name, t in self.similarities.items()},
            features=features,
            truth=None,
        )
