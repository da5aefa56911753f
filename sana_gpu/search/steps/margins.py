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
from ...numerics.arrays import Floats, Ints, batches, expand
from ...problem.encoding import Encoding

# Each takes about 0.1 s. Light nodes have the most near ties, and are the cheapest to look at.
_PATHS, _ENTRIES = 10_000_000, 500_000  # to find the swaps, and to judge them
_LEAST_ENTRIES = 64  # for each node
_MOST_EXCESS = 4  # times a node's entries, that one swap may take
_LARGEST_ROOT = 127  # so that the kernel's sums fit


def _likest_targets(problem: KernelProblem, chosen: Ints, per_edge: int) -> Ints:
    """For each node, the targets whose edges are likest to its own by the cosine, in order."""
    graph, n1, kinds = problem.graph, problem.n1, problem.kinds
    assert kinds
    sizes, codes = np.abs(kinds.energies), np.array(kinds.halves)
    best = np.where(graph.sources < n1, sizes.max(axis=1)[codes], sizes.max(axis=0)[codes])
    worth = 1.0 + per_edge + best.sum(axis=0)
    # Beliefs go out along the first network's edges, and come back along the second's.
    hearers = np.where(graph.sources < n1, graph.sources, graph.neighbours)
    roots = np.rint(_LARGEST_ROOT * np.sqrt(worth / graph.sums(worth)[hearers]))
    targets, shares = np.full((n1, CANDIDATES), n1), np.zeros((n1, CANDIDATES))
    paths = graph.degrees[:n1].astype(np.int64) * graph.degrees[chosen]
    lightest = np.argsort(paths, kind="stable")
    targets[:, 0], shares[lightest, 0] = chosen, WHOLE * (np.cumsum(paths[lightest]) <= _PATHS)
    tables = targets, shares, roots, np.zeros(graph.nodes), np.zeros(DISTANCE_BINS), np.ones(n1)
    question = Question._make([*(table.astype(np.int32) for table in tables), WHOLE])
    limits = problem.movable, problem.allowed_first, problem.allowed_count
    no_hints = PairTable.empty((n1, graph.nodes))
    matcher = cpu_backend().matcher(Clues(graph, n1, problem.n2, *limits, no_hints))
    matcher.describe(np.zeros((graph.nodes, FEATURES), dtype=np.int32))
    return matcher.weigh(question, no_hints, None)[0]


def _alone(problem: KernelProblem, nodes: Ints, targets: Ints) -> Floats:
    """The energy of pairs by their loops, similarities and hints."""
    assert problem.kinds
    loops = problem.kinds.energies[problem.kinds.loops[nodes], problem.kinds.loops[targets]]
    listed = problem.local.table.at(nodes, targets) if problem.local else 0.0
    return (loops + listed) * (nodes != problem.n1)


def _chances(
    problem: KernelProblem, partner: Ints, nodes: Ints, targets: Ints, per_edge: int
) -> Floats:
    """That each node's pair is right, rather than its swap to the target."""
    graph, count = problem.graph, len(nodes)
    movers, wanted = np.append(nodes, partner[targets]), np.append(targets, partner[nodes])
    which, entries = expand(graph.offsets[movers], graph.degrees[movers])
    held, neighbours = partner[movers][which], graph.neighbours[entries]
    is_between = partner[neighbours] == wanted[which]
    across = np.where(is_between, held, partner[neighbours])
    hits, energies = problem.bonds(entries, held, partner[neighbours])
    swapped_hits, swapped_energies = problem.bonds(entries, wanted[which], across)
    losses = ((hits - swapped_hits) * per_edge + energies - swapped_energies).astype(float)
    losses[is_between & (which >= count)] = 0  # the first node has counted that edge
    lead, squares, against = (
        np.bincount(which % count, values, count).astype(float)
        for values in (losses, losses**2, losses < 0)
    )
    lost = _alone(problem, movers, partner[movers]) - _alone(problem, movers, wanted)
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
    by_graphlets = problem.local and problem.local.graphlet_weight
    if not problem.kinds or problem.wec or by_graphlets or _is_exact(problem, chosen):
        return votes
    n1, degrees = problem.n1, problem.graph.degrees
    partner = np.full(problem.graph.nodes, n1)
    partner[:n1], partner[chosen] = chosen, np.arange(n1)
    all_conserved = np.array([[energy.edges, energy.edges, 0, 0]])
    per_edge, per_induced, _ = energy.weights(all_conserved, 0.0)[0].tolist()
    rivals = _likest_targets(problem, chosen, per_edge)
    is_rival = (rivals != n1) & (rivals != chosen[:, None])
    if per_induced:  # a move to a free target would change those too
        is_rival &= partner[rivals] != n1
    costs = (degrees[:n1, None] + degrees[partner[rivals]]) * is_rival
    allowed, spent = max(_LEAST_ENTRIES, _ENTRIES / n1), np.cumsum(costs, axis=1)
    nodes, slots = np.nonzero(
        is_rival & (spent - costs < allowed) & (spent < _MOST_EXCESS * allowed)
    )
    targets, most = rivals[nodes, slots], np.ones(n1 + 1)
    for part in batches(costs[nodes, slots], _ENTRIES):
        chances = _chances(problem, partner, nodes[part], targets[part], per_edge)
        for ends in (nodes[part], partner[targets[part]]):
            np.minimum.at(most, ends, chances)
    # Just under, or a dead tie would be called confident.
    most = np.where(most < 1, np.ceil(most * voters) - 1, voters)[votes.rows]
    is_capped = (votes.columns == chosen[votes.rows]) & (votes.values > most)
    return replace(votes, values=np.where(is_capped, most, votes.values))
