"""The first of the best maps of two tiny graphs, by extending many partial maps at once."""

import numpy as np

from ....model.collection.costs import Savings
from ....numerics.arrays import Ints
from .matrices import Matrices, laid

_AT_ONCE = 2048  # partial maps


def best_map(first: Matrices, second: Matrices, savings: Savings, goal: int) -> tuple[int, Ints]:
    """The map is empty if none beats the goal. The second graph's last slot stands for no node."""
    ours, theirs, none = first.edges[0], second.edges[0], second.nodes.shape[1] - 1
    of_nodes = laid(first.nodes[0, :, None], second.nodes[0], *savings[2:])
    of_nodes += laid(ours.diagonal()[:, None], theirs.diagonal(), *savings[:2])
    ways = [(ours, theirs), (ours.T, theirs.T)][: 1 + first.directed]
    best, kept = goal, np.zeros(0, dtype=np.int64)

    def extend(maps: Ints, worths: Ints) -> None:
        nonlocal best, kept
        done = maps.shape[1]
        if done == len(ours):
            if worths.max() > best:
                best, kept = int(worths.max()), maps[worths.argmax()]
            return
        free = np.ones((len(maps), none + 1), dtype=bool)
        np.put_along_axis(free, maps, False, axis=1)
        free[:, none] = savings.node < 0
        # By map, later node and partner: what it would add, and twice what it could at most.
        adds = np.tile(of_nodes[done:], (len(maps), 1, 1))
        hopes = np.zeros_like(adds)
        for rows, others in ways:
            for node in range(done):
                adds += laid(rows[node, done:, None], others[maps[:, node], None], *savings[:2])
            inner = (rows[done:, done:] > 0).sum(axis=1)
            open_ends = free.astype(np.int64) @ (others > 0).T
            hopes += (savings.edge + savings.edge_label) * np.minimum(
                inner[:, None], open_ends[:, None]
            )
        hopes = np.maximum(hopes + 2 * adds, 0) * free[:, None]
        most = np.minimum(hopes.max(axis=2).sum(axis=1), hopes.max(axis=1).sum(axis=1))
        parents, partners = np.nonzero(free & (worths + most // 2 > best)[:, None])
        for begin in range(0, len(parents), _AT_ONCE):
            parent, partner = parents[begin:][:_AT_ONCE], partners[begin:][:_AT_ONCE]
            longer = np.column_stack([maps[parent], partner])
            extend(longer, worths[parent] + adds[parent, 0, partner])

    extend(np.zeros((1, 0), dtype=np.int64), np.zeros(1, dtype=np.int64))
    return best, kept
