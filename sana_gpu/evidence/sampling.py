"""Annealed chains as one more witness: how often they hold a pair while they are still warm.

Beliefs treat a node's neighbours as independent, which fails where a network is dense. Chains make
no such assumption. Their vote counts only as far as it finds the hidden known pairs.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..backends.interface import ROUND, Backend, MoveMix
from ..model.arrays import Ints
from ..model.dice import hash64
from ..model.graph import PairTable
from ..model.graph_pair import GraphPair
from ..model.objective import Objective
from ..problem.encoding import Encoding
from ..starts.recipes import Starts

CHAINS = 16
TICKS = 24
_TEMPERATURES = np.geomspace(0.6, 0.2, TICKS)  # in edges; the second half votes
_STEPS_PER_NODE, _LEAST_PER_NODE, _MOST_STEPS = 4000, 1500, 4_000_000


def usual_steps(nodes: int) -> int:
    """For each chain; 0 where chains that are long enough would take too long."""
    steps = min(_STEPS_PER_NODE * nodes, _MOST_STEPS)
    return steps if steps >= _LEAST_PER_NODE * nodes else 0


def sampled(
    graphs: GraphPair, held: Ints, backend: Backend, seed: int, rounds: Callable[[], int]
) -> PairTable:
    """Shares of the vote, with the pairs in `held` locked. `rounds` sizes each temperature."""
    first, second = (replace(graph, arcs=None) for graph in (graphs.first, graphs.second))
    plain = GraphPair(first, second, colours=graphs.colours, locks=held)
    numbering, energy, problem = encoding = Encoding.of(plain, Objective.of("ec=3,s3"), seed)
    chains, everyone, votes = backend.open(problem, CHAINS), np.arange(CHAINS), []
    chains.start(everyone + 1, seed, Starts(encoding).by_rank())
    for tick, edges in enumerate(_TEMPERATURES):
        weights = energy.weights(chains.totals(), edges * energy.edge_worth(chains.totals()))
        chains.anneal(weights, int(hash64(seed, 0, tick)[0]), 0, rounds(), MoveMix(230, 0, 128))
        if 2 * tick >= len(_TEMPERATURES):
            votes.append(chains.votes(everyone))
    total = PairTable.total(votes[0].shape, votes).scaled(1 / (CHAINS * len(votes)))
    return numbering.table_outward(total)


def rounds_for(steps: int) -> int:
    return max(1, steps // (ROUND * len(_TEMPERATURES)))
