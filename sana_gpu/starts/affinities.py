"""What directions and weights mean to soft matching. Weights count by rank, so units may differ."""

import math
from dataclasses import replace

import numpy as np

from ..backends.interface import BIT, KernelProblem, Kinds
from ..model.graph import Graph
from ..numerics.arrays import Floats, inverse, offsets_of

_LEAST_KEPT = 32  # of a node's edges
_KEPT_SHARE = 0.05  # of all nodes
_MOST_PATHS = 1_000_000_000  # of two steps

# With weights, an arc gives this many bits; more if both are heavy, and fewer if they differ.
_ARC_BITS = 2
_HEAVY_BITS = 9
_UNLIKE_BITS = 2
_TRUST = 0.5  # in those bits, where they count as odds; a judgement


def code_ranks(problem: KernelProblem, kinds: Kinds) -> Floats:
    """For each network, each code's rank among its weights from 0 to 1; 0 for no arc."""
    sides = np.split(kinds.halves[0], [problem.graph.offsets[problem.n1]])
    counts = np.array([np.bincount(side, minlength=len(kinds.energies)) for side in sides], float)
    counts[:, 0] = 0
    order = np.argsort(np.concatenate([[-np.inf], kinds.weights[1:]]), kind="stable")
    below = np.cumsum(counts[:, order], axis=1)[:, inverse(order)]
    return (below - counts / 2) / counts.sum(axis=1, keepdims=True)


def with_affinities(problem: KernelProblem, kinds: Kinds) -> Kinds:
    """Its energies say how much it means that two arcs lie on each other."""
    first, second = code_ranks(problem, kinds)
    bits = (
        _ARC_BITS
        + _HEAVY_BITS * np.minimum(first[:, None], second)
        - _UNLIKE_BITS * np.abs(first[:, None] - second)
    )
    if kinds.is_typed:
        # By the part of their worth that two arcs have in common, which is 0 for other types.
        common = kinds.energies - min(0, kinds.energies.min())
        norms = np.sqrt(np.maximum(np.diagonal(common), 1))
        bits *= np.minimum(common / np.outer(norms, norms), 1) ** 0.5
    bits[0] = bits[:, 0] = 0
    return replace(kinds, energies=np.rint(BIT * bits).astype(np.int64))


def heavy_part(problem: KernelProblem, kinds: Kinds) -> KernelProblem:
    """With affinities for energies, and where nodes have very many edges, only their heaviest."""
    graph, first = problem.graph, code_ranks(problem, kinds)[0]
    kinds = with_affinities(problem, kinds)
    most = min(math.sqrt(_MOST_PATHS / problem.n1), max(_LEAST_KEPT, _KEPT_SHARE * problem.n1))
    if len(kinds.energies) > 2 and graph.degrees.mean() > most:
        heaviest = np.lexsort(
            (-np.maximum(*(first[codes] for codes in kinds.halves)), graph.sources)
        )
        kept = inverse(heaviest) - graph.offsets[graph.sources] < most
        kept |= kept[graph.locate(graph.neighbours, graph.sources)[1]]
        graph = Graph(offsets_of(graph.sources[kept], graph.nodes), graph.neighbours[kept])
        kinds = replace(kinds, of_entries=kinds.of_entries[kept])
    return replace(problem, graph=graph, kinds=kinds)


def as_odds(problem: KernelProblem, kinds: Kinds) -> Kinds:
    """How much likelier two arcs are to be the same one than any two are: odds with a mean of 1."""
    sides = np.split(kinds.halves[0], [problem.graph.offsets[problem.n1]])
    first, second = (np.bincount(side, minlength=len(kinds.energies)) for side in sides)
    bits = _TRUST * kinds.energies / BIT
    mean = np.einsum("i,ij,j->", first[1:], np.exp2(bits[1:, 1:]), second[1:])
    bits -= math.log2(max(mean, 1) / max(1, first.sum()) / max(1, second.sum()))
    bits[0] = bits[:, 0] = 0
    return replace(kinds, energies=np.rint(BIT * bits).astype(np.int64))


def seen_from_the_far_end(problem: KernelProblem) -> Kinds | None:
    """Beliefs go out along the first network's edges, but come back along the second's."""
    if not problem.kinds:
        return None
    kinds = as_odds(problem, problem.kinds)
    if not kinds.halves[1].any():
        return kinds
    flipped = kinds.halves[0] << 16 | kinds.halves[1]
    first = problem.graph.sources < problem.n1
    return replace(kinds, of_entries=np.where(first, kinds.of_entries, flipped))
