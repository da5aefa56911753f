"""From beliefs to one alignment."""

import numpy as np

from ...backends.interface import SLOTS, SURE, KernelProblem, by_share
from ...model.graph import PairTable
from ...numerics.arrays import Floats, Ints

_ROUNDING_TURNS = 4
_LEAST_BELIEF = 0.01  # to be kept for the vote


def rounded(targets: Ints, shares: Ints, nodes: int) -> Ints:
    """In turns, each open node asks for its likeliest free target, and the surest gets it."""
    n1 = len(targets)
    alignment, waiting = np.full(n1, n1), np.arange(n1)
    free = np.ones(nodes, dtype=bool)
    for _ in range(_ROUNDING_TURNS):
        offers = shares[waiting] * free[targets[waiting]]
        slots = offers.argmax(axis=1)
        sure = offers[np.arange(len(slots)), slots]
        order = np.argsort(-sure, kind="stable")[: np.count_nonzero(sure)]
        waiting = waiting[order]
        taken, first = np.unique(targets[waiting, slots[order]], return_index=True)
        alignment[waiting[first]], free[taken] = taken, False
        waiting = np.delete(waiting, first)
    return alignment


def best_of(shares: Floats) -> tuple[Ints, Floats]:
    """From a share for every pair, each node's best targets and theirs."""
    width = min(SLOTS, shares.shape[1])
    best = np.argpartition(-shares, width - 1, axis=1)[:, :width]
    return best, np.take_along_axis(shares, best, axis=1)


def likeliest(best: Ints, shares: Floats, problem: KernelProblem) -> tuple[Ints, PairTable]:
    """From each node's best targets: an alignment, and the beliefs that are not negligible."""
    n1 = problem.n1
    targets, whole = by_share(best + n1 + 1, np.rint(shares * SURE).astype(np.int64))
    offsets = targets - problem.allowed_first[:, None]
    whole[(offsets < 0) | (offsets >= problem.allowed_count[:, None])] = 0
    rows, slots = np.nonzero(whole >= _LEAST_BELIEF * SURE)
    shape = n1, problem.graph.nodes
    beliefs = PairTable.build(shape, rows, targets[rows, slots], whole[rows, slots] / SURE)
    return rounded(targets, whole, problem.graph.nodes), beliefs
