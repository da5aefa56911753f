"""From each node's cluster to a `Clustering`, and the scores of clusters from any source."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...measures.clusters import Membership, cluster_scores, members, pairwise_s3, support
from ...model.network import Network
from ...numerics.arrays import Floats, inverse
from ...read.side.groups import read_groups
from ...results.clustering import Clustering


def assemble_clusters(
    networks: Sequence[Network],
    membership: Membership,
    shares: Sequence[Floats],
    truth: Membership | None,
    record: dict[str, Any],
    notes: list[str],
) -> Clustering:
    graphs, table = [network.graph for network in networks], members(membership)
    sizes = (table >= 0).sum(axis=1)
    order = np.argsort(-sizes, kind="stable")
    table, sizes = table[order[: np.count_nonzero(sizes)]], sizes[order[: np.count_nonzero(sizes)]]
    membership = [inverse(order)[numbers] for numbers in membership]
    votes = np.stack(
        [
            np.where(members >= 0, share[members], np.nan)
            for members, share in zip(table.T, shares, strict=True)
        ]
    )
    # The others' votes speak for one member that has none of its own.
    known = (sizes > 1) & ((~np.isnan(votes)).sum(axis=0) >= sizes - 1)
    least, edges = np.nan_to_num(votes, nan=1).min(axis=0).round(4), support(graphs, membership)
    strongest = np.argsort(-edges.values, kind="stable")
    consensus = np.array([edges.rows, edges.columns, edges.values], dtype=np.int64)[:, strongest]
    return Clustering(
        [
            tuple(
                n.names[node] if node >= 0 else None for n, node in zip(networks, row, strict=True)
            )
            for row in table.tolist()
        ],
        [share if voted else None for share, voted in zip(least.tolist(), known, strict=True)],
        list(zip(*consensus.tolist(), strict=True)),
        cluster_scores(graphs, membership, truth),
        pairwise_s3(graphs, membership),
        record,
        [network.summary() for network in networks],
        notes,
    )


def score_clusters(
    networks: Sequence[Network], clusters: Any, truth: Any, encoding: str | None = None
) -> dict[str, Any]:
    """The scores and the pairwise S3 matrix. Nodes that are not listed are alone."""
    rows = clusters.clusters if isinstance(clusters, Clustering) else clusters
    listed = np.concatenate(read_groups(networks, rows, "clusters", encoding))
    numbers = np.unique(
        np.where(listed >= 0, listed, -1 - np.arange(len(listed))), return_inverse=True
    )[1]
    graphs = [network.graph for network in networks]
    membership = np.split(numbers, np.cumsum([graph.nodes for graph in graphs])[:-1])
    groups = None if truth is None else read_groups(networks, truth, "truth", encoding)
    return cluster_scores(graphs, membership, groups) | {"s3": pairwise_s3(graphs, membership)}
