"""The NumPy back end's starts; kernels/moves/start.cuh describes them."""

import numpy as np

from ...model import dice
from ...numerics.arrays import Ints
from ..interface import CANDIDATE_SLOTS, KernelProblem, Recipe


def _targets_by_rank(problem: KernelProblem, least_window: int, key: int, chain_id: int) -> Ints:
    lowest, nodes = problem.allowed_first, np.arange(problem.n1)
    first_node = np.searchsorted(lowest, lowest)
    rank = nodes - first_node
    bits = np.maximum(np.frexp(rank | 1)[1] - 2, (least_window - 1).bit_length()).astype(np.int64)
    window = rank >> bits << bits
    drawn = dice.words(key, chain_id, problem.n1 + first_node + window, np.arange(6)[:, None])
    at = rank - window
    while len(nodes):
        for factor, shift in zip(drawn[::2, nodes], drawn[1::2, nodes], strict=True):
            moved = (at[nodes] * (factor | 1) + shift) % (1 << bits[nodes])
            at[nodes] = moved ^ moved >> bits[nodes] // 2 + 1
        nodes = nodes[window[nodes] + at[nodes] >= problem.allowed_count[nodes]]
    return lowest + window + at


def noisy_start(problem: KernelProblem, recipe: Recipe, key: int, chain_id: int) -> Ints:
    n1 = problem.n1
    alignment = [-1] * n1
    taken = {n1}

    drawn = dice.words(key, chain_id, recipe.order[:, None], np.arange(CANDIDATE_SLOTS))
    costs = recipe.costs + dice.scale_to(drawn[:, : recipe.costs.shape[1]], recipe.noise)
    ranked = np.take_along_axis(recipe.candidates, np.argsort(costs, axis=1, kind="stable"), axis=1)
    for node, targets in zip(recipe.order.tolist(), ranked.tolist(), strict=True):
        alignment[node] = next((target for target in targets if target not in taken), -1)
        taken.add(alignment[node])

    targets, by_rank = np.array(alignment), _targets_by_rank(problem, recipe.window, key, chain_id)
    holder = np.full(problem.graph.nodes, -1)
    holder[targets[targets >= 0]] = np.flatnonzero(targets >= 0)
    waiting = asked = np.flatnonzero(targets < 0)
    while len(waiting):
        targets[waiting] = by_rank[asked]
        asked = holder[targets[waiting]]
        waiting, asked = waiting[asked >= 0], asked[asked >= 0]
    return targets
