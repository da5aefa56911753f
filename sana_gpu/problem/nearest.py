"""Candidate partners by node features, with nothing dense in n1 x n2."""

import numpy as np

from ..numerics.arrays import Floats, Ints, run_starts
from .numbering import Numbering

# Features are rounded to this grid, so that a last-bit difference in log() changes nothing.
_GRID = 1024
_SLACK = 0.3  # nearly nearest will do, and is many times quicker to find


def nearest(features: Floats, numbering: Numbering, width: int) -> tuple[Ints, Floats]:
    """For each movable node, the closest nodes that it may take (or -1), and their distances.

    `features` has a row for every node, in the kernels' numbering.
    """
    from scipy.spatial import KDTree

    points = np.rint(features * _GRID) / _GRID
    targets = np.full((numbering.n1, width), -1)
    distances = np.zeros((numbering.n1, width))
    starts = np.flatnonzero(run_starts(numbering.allowed_first[: numbering.movable])).tolist()
    for begin, end in zip(starts, [*starts[1:], numbering.movable], strict=False):
        first, count = numbering.allowed_first[begin], numbering.allowed_count[begin]
        found = min(width, int(count))
        tree = KDTree(points[first : first + count])
        apart, which = tree.query(points[begin:end], k=list(range(1, found + 1)), p=1, eps=_SLACK)
        targets[begin:end, :found], distances[begin:end, :found] = first + which, apart
    return targets, distances
