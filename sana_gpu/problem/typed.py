"""Codes for arcs whose types both networks share: one for each usual mix of types and weights."""

from typing import NamedTuple

import numpy as np

from ..model.dice import hash64
from ..model.edge_types import EdgeTypes
from ..model.graph import PairTable
from ..numerics.arrays import Floats, Ints, run_starts

_MOST_CODES = 1000  # their table takes 4 MB
_LEVELS = (64, 32, 16, 12, 8, 6, 4, 3, 2, 1)  # of each type's weight
_RARE = 0.01  # of the arcs, which may have mixes too rare for a code of their own


class Mixes(NamedTuple):
    codes: list[Ints]  # of each network's arcs, from 1
    weights: PairTable  # by code and type
    blurred: int  # the code that rare mixes share, or 0


def coded_mixes(sides: list[EdgeTypes], types: list[Ints], weights: list[Floats]) -> Mixes:
    """`types` and `weights` are of each side's rows. Weights are as fine as the table allows."""
    firsts = [run_starts(side.tails) | run_starts(side.heads) for side in sides]
    first, kinds, values = np.concatenate(firsts), np.concatenate(types), np.concatenate(weights)
    starts, arcs = np.flatnonzero(first), np.cumsum(first) - 1
    span = (values - values.min()) / (np.ptp(values) or 1)
    for levels in _LEVELS:
        marks = hash64(0, kinds, np.rint(span * (levels - 1)))
        _, mixes, counts = np.unique(
            np.add.reduceat(marks, starts), return_inverse=True, return_counts=True
        )
        usual = np.argsort(-counts, kind="stable")[: _MOST_CODES - 2]
        if counts[usual].sum() >= (1 - _RARE) * len(starts):
            break
    blurred = (len(usual) + 1) * (len(usual) < len(counts))
    numbers = np.full(len(counts), blurred)
    numbers[usual] = 1 + np.arange(len(usual))
    codes = numbers[mixes]
    sizes, plain = np.bincount(codes), codes[arcs] != blurred
    shape = len(sizes), int(kinds.max()) + 1
    means = PairTable.build(
        shape, codes[arcs][plain], kinds[plain], (values / sizes[codes[arcs]])[plain]
    )
    return Mixes(np.split(codes, [int(firsts[0].sum())]), means, blurred)
