"""What kernels/weigh.cuh does row by row, as products of sparse matrices."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ...model.arrays import Ints, batches, rank_in_group
from ...model.graph import PairTable
from ..interface import CANDIDATES, Clues, Question

_BATCH = 1 << 22  # paths at a time


def weigh(
    clues: Clues, question: Question, hints: PairTable, bins: Callable[[Ints, Ints], Ints]
) -> list[Ints]:
    """`bins` gives the bin of the distance between two nodes' features."""
    from scipy.sparse import csr_array

    graph, n1, shape = clues.graph, clues.n1, (clues.graph.nodes,) * 2
    nodes, slots = np.nonzero(question.shares)
    places, shares = question.places[nodes, slots], question.shares[nodes, slots].astype(np.int64)
    surprise = question.surprise.astype(np.int64)
    kinds: list[tuple[Any, Any]] = []
    for weights, beliefs in ((surprise, shares), (surprise, shares**2), (surprise**0, shares)):
        edges = csr_array((weights, graph.neighbours, graph.offsets), shape)
        kinds.append((edges, csr_array((beliefs, (nodes, places)), shape) @ edges))
    hints = hints.where(question.blind[hints.rows] == 0)
    found: list[Ints] = [np.full((n1, CANDIDATES), fill, dtype=np.int32) for fill in (n1, 0, 0, 0)]
    paths = graph.sums(np.diff(kinds[-1][1].indptr)[graph.neighbours].astype(np.int64))
    for part in batches(paths[:n1] + 1, _BATCH):
        products = [(edges[part] @ passed).tocoo() for edges, passed in kinds]
        tables = [PairTable.build(hints.shape, p.row + part.start, p.col, p.data) for p in products]
        own = hints.where((part.start <= hints.rows) & (hints.rows < part.stop))
        touched = PairTable.total(hints.shape, [tables[-1], own])
        rank = touched.columns - clues.allowed_first[touched.rows]
        touched = touched.where((rank >= 0) & (rank < clues.allowed_count[touched.rows]))
        pairs = rows, columns = touched.rows, touched.columns
        weighted, firm, plain, hint = (t.at(*pairs).astype(np.int64) for t in (*tables, own))
        value = np.minimum(weighted * question.strength >> 14, 1 << 28) + question.appeal[columns]
        value += hint + question.by_distance[bins(*pairs)] * (question.blind[rows] == 0)
        order, ranks = np.lexsort((-value, rows)), rank_in_group(rows)
        kept = ranks < CANDIDATES
        for table, values in zip(found, (columns, weighted >> 6, firm >> 14, plain), strict=True):
            table[rows[kept], ranks[kept]] = values[order[kept]]
    return list(found)
