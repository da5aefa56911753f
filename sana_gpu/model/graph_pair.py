"""Two graphs and all that is known about their nodes, by number. The smaller graph is first."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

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
    bonus: PairTable | None = None  # the log odds that hints give, for the search

    @property
    def shape(self) -> tuple[int, int]:
        return self.first.nodes, self.second.nodes
