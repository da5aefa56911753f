"""The kernels' numbering of nodes: by colour, then by falling degree, with locked pairs last."""

from dataclasses import dataclass

import numpy as np

from ..model.dice import hash64
from ..model.graph import Graph, PairTable
from ..model.graph_pair import GraphPair
from ..numerics.arrays import Bools, Ints, inverse


def classes(graphs: GraphPair) -> tuple[Ints, Ints]:
    """Only nodes of one class may be paired. Each locked pair is a class of its own."""
    if graphs.colours is None:
        first, second = (np.zeros(nodes, dtype=np.int64) for nodes in graphs.shape)
    else:
        first, second = (colours.astype(np.int64) for colours in graphs.colours)
    if graphs.locks is not None:
        locked = np.flatnonzero(graphs.locks >= 0)
        private_colours = max(first.max(), second.max()) + 1 + np.arange(len(locked))
        first[locked], second[graphs.locks[locked]] = private_colours, private_colours
    return first, second


@dataclass(frozen=True, eq=False)
class Numbering:
    """`order1` and `order2` list the graphs' nodes in the kernels' order."""

    order1: Ints
    order2: Ints
    number1: Ints
    number2: Ints  # counted on from n1 + 1
    allowed_first: Ints
    allowed_count: Ints
    movable: int

    @classmethod
    def of(cls, graphs: GraphPair, seed: int) -> "Numbering":
        # Ties are broken at random, differently on each side, so file order carries no hint.
        class1, class2 = classes(graphs)
        order1, order2 = (
            np.lexsort((hash64(seed, side, np.arange(graph.nodes)), -graph.degrees, groups))
            for side, (graph, groups) in enumerate(
                [(graphs.first, class1), (graphs.second, class2)]
            )
        )
        first = np.searchsorted(class2[order2], class1[order1], side="left")
        end = np.searchsorted(class2[order2], class1[order1], side="right")
        n1 = graphs.first.nodes
        locked = 0 if graphs.locks is None else int(np.count_nonzero(graphs.locks >= 0))
        numbers = inverse(order1), n1 + 1 + inverse(order2)
        return cls(order1, order2, *numbers, n1 + 1 + first, end - first, n1 - locked)

    @property
    def n1(self) -> int:
        return len(self.order1)

    def joined(self, graphs: GraphPair) -> Graph:
        ends = [
            np.concatenate([self.number1[u], self.number2[v]])
            for u, v in zip(graphs.first.edge_list(), graphs.second.edge_list(), strict=True)
        ]
        return Graph.from_edges(sum(graphs.shape) + 1, *ends)

    def allows(self, nodes: Ints, targets: Ints) -> Bools:
        offset = targets - self.allowed_first[nodes]
        return (offset >= 0) & (offset < self.allowed_count[nodes])

    def inward(self, mappings: Ints) -> Ints:
        """Mappings on the graphs' nodes as the kernels' alignments; -1 becomes nobody."""
        ordered = mappings[..., self.order1]
        return np.where(ordered >= 0, self.number2[ordered], self.n1)

    def outward(self, alignments: Ints) -> Ints:
        """Nobody becomes -1."""
        return np.append(-1, self.order2)[alignments[..., self.number1] - self.n1]

    def table_inward(self, table: PairTable) -> PairTable:
        """Keeps the pairs that colours and locks allow."""
        shape = (self.n1, self.n1 + 1 + len(self.order2))
        rows, columns = self.number1[table.rows], self.number2[table.columns]
        kept = self.allows(rows, columns)
        return PairTable.build(shape, rows[kept], columns[kept], table.values[kept])

    def table_outward(self, table: PairTable) -> PairTable:
        columns = self.order2[table.columns - (self.n1 + 1)]
        shape = (self.n1, len(self.order2))
        return PairTable.build(shape, self.order1[table.rows], columns, table.values)
