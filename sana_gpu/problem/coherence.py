"""Where several answers are equally probable, one of them is written whole.

To give each node its likeliest partner would mix them: half of a path would run one way, and half
the other.
"""

import numpy as np

from ..measures.topology import Conserved, component_labels
from ..model.graph import PairTable
from ..model.graph_pair import GraphPair
from ..model.tuning import CONFIDENT, Tuning
from ..numerics.arrays import Floats, Ints


def _chances(table: PairTable, mapping: Ints) -> Floats:
    return np.where(mapping >= 0, table.at(np.arange(len(mapping)), np.maximum(mapping, 0)), 0)


def clear_pairs(probabilities: PairTable, likeliest: Ints, rival: Ints) -> Ints:
    """The confident pairs that are at least twice as probable as the rival's; -1 elsewhere."""
    chances = _chances(probabilities, likeliest)
    is_clear = (chances >= CONFIDENT) & (chances >= 2 * _chances(probabilities, rival))
    return np.where(is_clear, likeliest, -1)


def _regions(graphs: GraphPair, one: Ints, other: Ints, is_mirror: bool) -> Ints:
    """Labels of the parts in which two alignments differ, each of which can be exchanged alone."""
    differs, holders = one != other, np.full(graphs.second.nodes, -1)
    holders[other[other >= 0]] = np.flatnonzero(other >= 0)
    tails, heads = graphs.first.edge_list()
    joined = differs[tails] & differs[heads]
    links = [np.array([tails[joined], heads[joined]])]
    nodes = np.flatnonzero(differs & (one >= 0))
    links.append(np.array([nodes, holders[one[nodes]]]))
    if is_mirror:  # a pair is there twice, once from either side
        links.append(np.array([nodes, one[nodes]]))
    ends = np.concatenate(links, axis=1)
    return component_labels(len(one), *ends[:, ends[1] >= 0])


def coherent(
    graphs: GraphPair,
    probabilities: PairTable,
    likeliest: Ints,
    rival: Ints,
    is_mirror: bool = False,
) -> Ints:
    """`likeliest`, but the rival in each region where that conserves more and is as probable.

    Probabilities count as equal within the standard error of a vote.
    """
    regions, count = _regions(graphs, likeliest, rival, is_mirror), len(rival)

    def edges(mapping: Ints) -> Ints:
        tails, heads = Conserved.of(graphs.first, graphs.second, mapping).ends
        moved = np.where(likeliest[tails] != rival[tails], tails, heads)
        return np.bincount(regions[moved], minlength=count)

    chances = np.minimum(_chances(probabilities, likeliest), 1)
    error = np.sqrt(chances * (1 - chances) / Tuning.voters)
    loss = np.bincount(regions, chances - _chances(probabilities, rival) - error, count)
    is_better = (edges(rival) > edges(likeliest)) & (loss <= 0)
    return np.where(is_better[regions], rival, likeliest)
