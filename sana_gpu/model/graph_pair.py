"""Two graphs and all that is known about their nodes, by number. The smaller graph is first."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from .arrays import Ints
from .features import Features
from .graph import Graph, PairTable

Annotations = Sequence[frozenset[str]]  # the terms of each node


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
