"""What kernels/beliefs/weigh.cuh does row by row, on all the paths of many rows at once."""

from collections.abc import Callable

import numpy as np

from ...model.graph import PairTable
from ...numerics.arrays import Ints, batches, expand, rank_in_group, sum_by
from ..interface import CANDIDATES, Clues, LabelOdds, Question

_PATHS_AT_ONCE = 1 << 21


def _label_odds(label_odds: LabelOdds, edges: Ints, entries: Ints) -> Ints:
    counts = np.diff(label_odds.offsets)
    path, ours = expand(label_odds.offsets[edges], counts[edges])
    label, theirs = expand(label_odds.offsets[entries[path]], counts[entries[path]])
    found, odds = label_odds.odds.find(label_odds.labels[ours[label]], label_odds.labels[theirs])
    sums = sum_by(
        path[label], np.where(found, odds, label_odds.stranger).astype(np.int64), len(edges)
    )
    return np.sign(sums) * (np.abs(sums) // np.minimum(counts[edges], counts[entries]))


def _supports(
    clues: Clues, question: Question, label_odds: LabelOdds | None, part: slice
) -> list[PairTable]:
    graph, edges = clues.graph, np.arange(*clues.graph.offsets[[part.start, part.stop]])
    which, slots = np.nonzero(question.shares[graph.neighbours[edges]])
    heard = graph.neighbours[edges[which]], slots
    across = question.targets[heard]
    belief, entries = expand(graph.offsets[across], graph.degrees[across])
    edges, shares = edges[which[belief]], question.shares[heard][belief].astype(np.int64)
    weights = question.surprise[edges].astype(np.int64) * question.surprise[entries]
    if label_odds:
        weights = weights + _label_odds(label_odds, edges, entries)
    keys = graph.sources[edges] * graph.nodes + graph.neighbours[entries]
    keys, pair = np.unique(keys, return_inverse=True)
    return [
        PairTable(
            (clues.n1, graph.nodes), *np.divmod(keys, graph.nodes), 1.0 * sum_by(pair, amounts, 0)
        )
        for amounts in (shares * weights, shares)
    ]


def weigh(
    clues: Clues,
    question: Question,
    hints: PairTable,
    label_odds: LabelOdds | None,
    bins: Callable[[Ints, Ints], Ints],
) -> list[Ints]:
    """`bins` gives the bin of the distance between two nodes' features."""
    graph, n1 = clues.graph, clues.n1
    hints = hints.where(question.blind[hints.rows] == 0)
    found: list[Ints] = [np.full((n1, CANDIDATES), fill, dtype=np.int32) for fill in (n1, 0, 0)]
    reached = (graph.degrees[question.targets] * (question.shares > 0)).sum(axis=1)
    paths = graph.sums(np.pad(reached, (0, graph.nodes - n1))[graph.neighbours])
    for part in batches(paths[:n1] + 1, _PATHS_AT_ONCE):
        tables = _supports(clues, question, label_odds, part)
        listed = hints.where((part.start <= hints.rows) & (hints.rows < part.stop))
        touched = PairTable.total(hints.shape, [tables[-1], listed])
        rank = touched.columns - clues.allowed_first[touched.rows]
        touched = touched.where((rank >= 0) & (rank < clues.allowed_count[touched.rows]))
        pairs = rows, columns = touched.rows, touched.columns
        weighted, plain, hint = (t.at(*pairs).astype(np.int64) for t in (*tables, listed))
        value = np.minimum(weighted * question.strength >> 14, 1 << 28) + question.appeal[columns]
        value += hint + question.by_distance[bins(*pairs)] * (question.blind[rows] == 0)
        order, ranks = np.lexsort((-value, rows)), rank_in_group(rows)
        kept = ranks < CANDIDATES
        for table, values in zip(found, (columns, weighted >> 6, plain), strict=True):
            table[rows[kept], ranks[kept]] = values[order[kept]]
    return list(found)
