"""Near ties. All chains may find one optimum, and yet the noise of the weights may have chosen it.

A pair leads a swap by the sum of what each edge would lose, d. Where some edges speak for the swap,
they are taken as independent readings, so the lead has z = Σd / √Σd² standard errors, and the pair
is right with a probability of at most Φ(z).
"""

import math
from dataclasses import replace

import numpy as np

from ...backends.choice import cpu_backend
from ...backends.interface import (
    CANDIDATES,
    DISTANCE_BINS,
    FEATURES,
    WHOLE,
    Clues,
    KernelProblem,
    Question,
)
from ...model.graph import PairTable
from ...model.tuning import REACH
from ...numerics.arrays import Floats, Ints, batches, expand
from ...problem.encoding import Encoding

# Edges that are looked at, in about 0.1 s. Light nodes have the most near ties, and are cheap.
_ENTRIES = 500_000
_LARGEST_ROOT = 127  # so that the kernel's sums fit


def _likest_targets(problem: KernelProblem, chosen: Ints, per_edge: int) -> Ints:
    """For each node, the targets whose edges are likest to its own by the cosine, in order."""
    graph, n1, kinds = problem.graph, problem.n1, problem.kinds
    assert kinds
    worth = 1.0 + per_edge + np.abs(kinds.energies.diagonal())[np.array(kinds.halves)].sum(axis=0)
    # Beliefs go out along the first network's edges, and come back along the second's.
    hearers = np.where(graph.sources < n1, graph.sources, graph.neighbours)
    roots = np.rint(_LARGEST_ROOT * np.sqrt(worth / graph.sums(worth)[hearers]))
    targets, shares = np.full((n1, CANDIDATES), n1), np.zeros((n1, CANDIDATES))
    targets[:, 0], shares[:, 0] = chosen, WHOLE * (graph.degrees[chosen] <= REACH)
    tables = targets, shares, roots, np.zeros(graph.nodes), np.zeros(DISTANCE_BINS), np.ones(n1)
    question = Question._make([*(table.astype(np.int32) for table in tables), WHOLE])
    limits = problem.movable, problem.allowed_first, problem.allowed_count
    no_hints = PairTable.empty((n1, graph.nodes))
    matcher = cpu_backend().matcher(Clues(graph, n1, problem.n2, *limits, no_hints))
    matcher.describe(np.zeros((graph.nodes, FEATURES), dtype=np.int32))
    return matcher.weigh(question, no_hints, None)[0]


def _chances(
    problem: KernelProblem, partner: Ints, nodes: Ints, targets: Ints, per_edge: int
) -> Floats:
    """That each node's pair is right, rather than its swap to the target."""
    graph, count = problem.graph, len(nodes)
    movers, wanted = np.append(nodes, partner[targets]), np.append(targets, partner[nodes])
    which, entries = expand(graph.offsets[movers], graph.degrees[movers])
    held, neighbours = partner[movers][which], graph.neighbours[entries]
    across = np.where(partner[neighbours] == wanted[which], held, partner[neighbours])
    hits, energies = problem.bonds(entries, held, partner[neighbours])
    swapped_hits, swapped_energies = problem.bonds(entries, wanted[which], across)
    losses = ((hits - swapped_hits) * per_edge + energies - swapped_energies).astype(float)
    lead, squares, against = (
        np.bincount(which % count, values, count).astype(float)
        for values in (losses, losses**2, losses < 0)
    )
    if problem.local:
        table = problem.local.table
        lost = table.at(movers, partner[movers]) - table.at(movers, wanted)
        lead += lost[:count] + lost[count:]
    z = np.maximum(lead, 0) / np.sqrt(np.maximum(squares, 1))
    return np.where(against > 0, [math.erfc(-value / math.sqrt(2)) / 2 for value in z.tolist()], 1)


def _is_exact(problem: KernelProblem, chosen: Ints) -> bool:
    """Whether every edge lies on one of its own kind, so that there is no noise."""
    graph, kinds, first = problem.graph, problem.kinds, slice(problem.graph.offsets[problem.n1])
    assert kinds
    found, images = graph.locate(chosen[graph.sources[first]], chosen[graph.neighbours[first]])
    return bool(np.all(found & (kinds.of_entries[images] == kinds.of_entries[first])))


def with_near_ties(votes: PairTable, voters: int, chosen: Ints, encoding: Encoding) -> PairTable:
    """Each chosen pair keeps at most its chance against its closest swap."""
    _, energy, problem = encoding
    if not problem.kinds or _is_exact(problem, chosen):
        return votes
    n1, degrees = problem.n1, problem.graph.degrees
    partner = np.full(problem.graph.nodes, n1)
    partner[:n1], partner[chosen] = chosen, np.arange(n1)
    per_edge = int(energy.weights(np.array([[energy.edges, energy.edges, 0, 0]]), 0.0)[0, 0])
    rivals = _likest_targets(problem, chosen, per_edge)
    is_rival = (rivals != n1) & (rivals != chosen[:, None])
    costs = (degrees[:n1, None] + degrees[partner[rivals]]) * is_rival
    nodes, slots = np.nonzero(is_rival & (np.cumsum(costs, axis=1) - costs < _ENTRIES / n1))
    targets, most = rivals[nodes, slots], np.ones(n1 + 1)
    for part in batches(costs[nodes, slots], _ENTRIES):
        chances = _chances(problem, partner, nodes[part], targets[part], per_edge)
        for ends in (nodes[part], partner[targets[part]]):
            np.minimum.at(most, ends, chances)
    capped = np.minimum(votes.values, np.floor(most[votes.rows] * voters))
    return replace(
        votes, values=np.where(votes.columns == chosen[votes.rows], capped, votes.values)
    )
