"""Measures of an alignment of many networks, given as each node's cluster."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from ..model.graph import Graph, PairTable
from ..numerics.arrays import Ints
from .topology import Conserved

Membership = Sequence[Ints]  # for each network, the cluster of each node


def members(membership: Membership) -> Ints:
    """A row for each cluster, with its first node in each network or -1."""
    table = np.full((max(int(numbers.max()) for numbers in membership) + 1, len(membership)), -1)
    for network, numbers in enumerate(membership):
        table[numbers[::-1], network] = np.arange(len(numbers))[::-1]
    return table


def support(graphs: Sequence[Graph], membership: Membership) -> PairTable:
    """For each two clusters, the number of networks with an edge between them."""
    count, tables = max(int(numbers.max()) for numbers in membership) + 1, []
    for graph, numbers in zip(graphs, membership, strict=True):
        ends = numbers[np.stack(graph.links())]
        ends = (ends if graph.directed else np.sort(ends, axis=0))[:, ends[0] != ends[1]]
        tables.append(
            PairTable.build((count, count), ends[0], ends[1], np.ones(ends.shape[1]), np.maximum)
        )
    return PairTable.total((count, count), tables)


def pairwise_s3(graphs: Sequence[Graph], membership: Membership) -> list[list[float]]:
    table, matrix = members(membership), np.ones((len(graphs), len(graphs)))
    for pair in combinations(range(len(graphs)), 2):
        small, large = sorted(pair, key=lambda network: graphs[network].nodes)
        ours = membership[small]
        mapping = np.where(table[ours, small] == np.arange(len(ours)), table[ours, large], -1)
        conserved = Conserved.of(graphs[small], graphs[large], mapping)
        kept = len(conserved.ends[0])
        matrix[small, large] = matrix[large, small] = kept / (
            graphs[small].link_count + conserved.induced() - kept
        )
    return matrix.tolist()


def _pairs_within(labels: Sequence[Ints], combine: np.ufunc) -> int:
    """Over each two networks and each label from 0 up, `combine` of the two counts of nodes."""
    numbers = np.unique(np.concatenate([side[side >= 0] for side in labels]))
    counts = [
        np.bincount(np.searchsorted(numbers, side[side >= 0]), minlength=len(numbers))
        for side in labels
    ]
    return sum(int(combine(a, b).sum()) for a, b in combinations(counts, 2))


def cluster_scores(
    graphs: Sequence[Graph], membership: Membership, truth: Membership | None = None
) -> dict[str, float]:
    """`truth` has each node's true group, or -1."""
    edges, present = support(graphs, membership), members(membership) >= 0
    both = (present[edges.rows] & present[edges.columns]).sum(axis=1)
    counts, squares = sorted(graph.link_count for graph in graphs), edges.values**2
    bound = sum(
        (len(counts) - at) ** 2 * step for at, step in enumerate(np.diff([0, *counts]).tolist())
    )
    clusters = np.concatenate(membership)
    scores = {
        "ciq": float((squares / both)[edges.values > 1].sum()) / sum(counts),
        "ncv": float(np.mean(np.bincount(clusters)[clusters] > 1)),
        "ses": float(squares.sum()) / bound,
    }
    if truth is not None:
        joint = [
            np.where(g >= 0, g * len(present) + c, -1)
            for g, c in zip(truth, membership, strict=True)
        ]
        right = _pairs_within(joint, np.minimum)
        scores |= {"nc": right / max(1, _pairs_within(truth, np.minimum)), "right_pairs": right}
    return scores
