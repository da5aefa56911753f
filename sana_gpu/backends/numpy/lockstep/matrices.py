"""Small graphs as padded matrices of their labels."""

from typing import NamedTuple

import numpy as np

from ....numerics.arrays import Ints, expand
from ...lockstep import SmallGraphs


class Matrices(NamedTuple):
    """The first axis is of the graphs. A label's number counts from 1, and 0 is none."""

    nodes: Ints
    edges: Ints
    directed: bool

    @classmethod
    def of(cls, graphs: SmallGraphs, numbers: Ints, slots: int) -> "Matrices":
        nodes = np.zeros((len(numbers), slots), dtype=np.int64)
        edges = np.zeros((len(numbers), slots, slots), dtype=np.int64)
        begins = graphs.node_starts[numbers]
        which, node = expand(begins, graphs.node_starts[numbers + 1] - begins)
        slot, lists = (
            node - begins[which],
            graphs.label_starts[:-1].reshape(-1, 2)[numbers[which]].T,
        )
        nodes[which, slot] = 1 + graphs.labels[lists[0] + graphs.node_codes[node] - 1]
        outward = graphs.list_starts[2 * node]
        owner, at = expand(outward, graphs.list_starts[2 * node + 1] - outward)
        codes, others = np.divmod(graphs.entries[at], 256)
        edges[which[owner], slot[owner], others] = 1 + graphs.labels[lists[1, owner] + codes - 1]
        return cls(nodes, edges, graphs.directed)


def laid(ours: Ints, theirs: Ints, for_any: int, for_label: int) -> Ints:
    """The worth of nodes or edges that are laid on each other."""
    return ((ours > 0) & (theirs > 0)) * (for_any + for_label * (ours == theirs))
