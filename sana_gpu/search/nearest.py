"""Candidate partners by node features, with nothing dense in n1 x n2."""

import numpy as np

from ..arrays import Floats, Ints, run_starts
from ..graph import Graph
from ..measures.graphlets import counting_work, triangle_counts
from .numbering import Numbering

# Beyond this much work, triangles would take longer than they save.
_TRIANGLE_WORK = 100_000_000
# Features are rounded to this grid, so that a last-bit difference in log() changes nothing.
_GRID = 1024


def node_features(graph: Graph) -> Floats:
    """Log degree, log triangles, clustering, and the neighbours' mean log degree and clustering."""
    degrees = graph.degrees
    affordable = counting_work(graph) <= _TRIANGLE_WORK
    triangles = triangle_counts(graph) if affordable else np.zeros_like(degrees)
    clustering = 2 * triangles / np.maximum(degrees * (degrees - 1), 1)

    def around(values: Floats | Ints) -> Floats:
        sums = np.bincount(graph.sources, values[graph.neighbours], minlength=graph.nodes)
        return sums / np.maximum(degrees, 1)

    logs = [np.log1p(values) for values in (degrees, triangles, around(degrees))]
    return np.stack([*logs, clustering, around(clustering)], axis=1)


def nearest(features: Floats, numbering: Numbering, width: int) -> tuple[Ints, Floats]:
    """For each movable node, the closest nodes that it may take (or -1), and their distances.

    `features` has a row for every node, in the kernels' numbering.
    """
    from scipy.spatial import KDTree

    points = np.rint(features * _GRID) / _GRID
    places = np.full((numbering.n1, width), -1)
    distances = np.zeros((numbering.n1, width))
    starts = np.flatnonzero(run_starts(numbering.allowed_first[: numbering.movable])).tolist()
    for begin, end in zip(starts, [*starts[1:], numbering.movable], strict=False):
        first, count = numbering.allowed_first[begin], numbering.allowed_count[begin]
        found = min(width, int(count))
        tree = KDTree(points[first : first + count])
        apart, which = tree.query(points[begin:end], k=list(range(1, found + 1)), p=1, eps=0.1)
        places[begin:end, :found], distances[begin:end, :found] = first + which, apart
    return places, distances
