"""Anchors that lie close together, so that each would be found from the one next to it."""

import math

import numpy as np

from ...numerics.arrays import Ints, inverse
from ..hints import Hints


def lie_close(hints: Hints, answers: Ints) -> bool:
    """Whether their nodes have each other for neighbours twice as often as other nodes do."""
    graph, first = hints.graph, hints.graph.sources < hints.n1
    tails, heads = (answers[ends[first]] != hints.n1 for ends in (graph.sources, graph.neighbours))
    if tails.all():
        return False
    expected = np.count_nonzero(tails) * float(heads[~tails].mean())
    # Each edge counts from both ends, and the margin is four standard deviations.
    return bool(np.count_nonzero(tails & heads) > 2 * expected + 4 * math.sqrt(2 * expected + 1))


def by_neighbourhood(hints: Hints, nodes: Ints) -> Ints:
    """In an order in which each follows its busiest neighbour among them, and else as given."""
    graph = hints.graph
    ranks = np.zeros(graph.nodes, dtype=int)
    by_degree = nodes[np.argsort(graph.degrees[nodes], kind="stable")]
    ranks[by_degree] = 1 + np.arange(len(nodes))
    highest = ranks.copy()
    np.maximum.at(highest, graph.sources, ranks[graph.neighbours])
    places, lineage = inverse(hints.shuffled), [nodes]
    while not np.array_equal(above := by_degree[highest[lineage[-1]] - 1], lineage[-1]):
        lineage.append(above)
    return nodes[np.lexsort(places[np.array(lineage)])]
