"""How chains in lock step are cooled, and for how long."""

from functools import cache, lru_cache

import numpy as np
from numpy.typing import NDArray

from ...backends.lockstep import CHAINS, NOISE_BITS, Cooling
from ...model.collection.costs import Savings
from ...model.dice import hash64
from ...numerics.arrays import Ints

TICKS = 16
# In half of what a conserved edge saves, for graphs of mean degree 2. They were chosen on random
# pairs of molecules and of actors' networks, where a fifth more or less made little difference.
_HOT, _COLD = 0.6, 0.3
_REPLACED = 4  # of the chains, after each tick; on molecules that is worth half as many steps again
_HEATS, _HEATS_PER_DOUBLING = 15, 4
_PARTS = 8  # of a natural logarithm; edges of 254 neighbours then add up to less than 28,000
_MOST_FOR_NODE = 750  # so that with the nodes a step's sum still fits in 16 bits


@cache
def _noise() -> NDArray[np.uint8]:
    count = (1 << NOISE_BITS) + CHAINS
    uniform = (np.argsort(hash64(0, 0, np.arange(count))) + 0.5) / count
    return (-_PARTS * np.log(uniform)).astype(np.uint8)


@lru_cache(maxsize=64)
def _ticks(savings: Savings) -> Ints:
    heats = 2 ** (np.arange(_HEATS) / _HEATS_PER_DOUBLING)
    scales = np.rint(_PARTS / np.outer(heats, np.geomspace(_HOT, _COLD, TICKS - 1)))
    scales = np.pad(scales, [(0, 0), (0, 1)], constant_values=scales.max())
    edge, edge_label, node, node_label = savings
    scales /= max(edge + edge_label, edge_label) / 2 or node_label or 1
    node = min(node, 0)  # otherwise every node has a partner, and that saving never changes
    unlike, alike = (
        np.clip(np.rint(scales * saving), -_MOST_FOR_NODE, _MOST_FOR_NODE)
        for saving in (node, node + node_label)
    )
    edges = np.rint(scales * edge), np.rint(scales * (edge + edge_label)) - np.rint(scales * edge)
    is_noisy = np.broadcast_to(np.arange(TICKS) < TICKS - 1, scales.shape)
    return np.stack([*edges, unlike, alike - unlike, is_noisy], axis=2).astype(np.int64)


def for_the_best(savings: Savings, key: int) -> Cooling:
    """Sorted starts suit near copies, and shuffled ones suit graphs made of cliques."""
    return Cooling(_ticks(savings), _noise(), key, CHAINS // 2, _REPLACED)


def for_a_vote(savings: Savings, key: int) -> Cooling:
    """The chains have nothing in common."""
    return Cooling(_ticks(savings), _noise(), key, 0, 0, keeps_all=True)


def heats_for(edges: Ints, nodes: Ints) -> Ints:
    """The temperature grows with the root of the degree, as the spread of a step's gain does."""
    root = np.sqrt(np.maximum(edges / np.maximum(nodes, 1), 1))
    return np.minimum(np.rint(_HEATS_PER_DOUBLING * np.log2(root)), _HEATS - 1).astype(np.int64)


def steps_in_sweep(nodes: Ints, slots: Ints) -> Ints:
    """`nodes` are the smaller graph's. Two slots that hold none of them are never exchanged."""
    return nodes * slots - nodes * (nodes + 1) // 2


def steps_in_cooling(nodes: Ints, slots: Ints, sweeps: Ints) -> Ints:
    return steps_in_sweep(nodes, slots) * ((TICKS - 1) * sweeps + (sweeps > 0))
