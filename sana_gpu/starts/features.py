"""Numbers that describe a node's surroundings, and change little when edges come and go."""

import numpy as np

from ..backends.interface import KernelProblem, Kinds
from ..measures.graphlets import counting_work, triangle_counts
from ..model.graph import Graph
from ..numerics.arrays import Floats, Ints
from .affinities import code_ranks

# Beyond this much work, triangles would take longer than they save.
_TRIANGLE_WORK = 60_000_000
_SOFTNESS = 0.25  # of a histogram's steps, in standard deviations
_ARC_WEIGHT = 0.5
BY_DEGREE = slice(0, 12)  # the other columns rest on triangles


def triangles_of(graph: Graph) -> tuple[Ints, Ints]:
    """As `triangle_counts`, or zeros where that would take too long."""
    if counting_work(graph) > _TRIANGLE_WORK:
        return np.zeros_like(graph.degrees), np.zeros_like(graph.degrees)
    return triangle_counts(graph)


def node_features(graph: Graph, n1: int, triangles: tuple[Ints, Ints]) -> Floats:
    """FEATURES columns for the joined graph. Each network is measured against its own mean."""
    degrees = np.maximum(graph.degrees, 1)
    neighbours = graph.neighbours.astype(np.intp, copy=False)

    def relative(values: Ints | Floats, least: float = 1) -> Floats:
        sides = np.split(values, [n1])
        return np.concatenate([side / max(least, side.mean()) for side in sides]).astype(np.float32)

    def around(values: Floats) -> Floats:
        return (graph.sums(values.take(neighbours)) / degrees).astype(np.float32)

    def spread(values: Floats, steps: int) -> Floats:
        for _ in range(steps):
            values = (values + around(values)) / 2
        return values

    def histogram(values: Floats, bins: int) -> list[Floats]:
        """The share of the neighbours below each of some quantiles."""
        cuts = np.sort(values)[(2 * np.arange(bins) + 1) * len(values) // (2 * bins)]
        steps = ((cut - values) / (_SOFTNESS * values.std() + 1e-6) for cut in cuts)
        return [around(step / np.sqrt(1 + step * step) / 2) for step in steps]

    log_degree = np.log(relative(degrees))
    near = spread(log_degree, 2)
    closed = np.log1p(relative(triangles[0], least=1))
    lone = (triangles[1] / degrees).astype(np.float32)
    columns = [
        2 * log_degree,
        *(1.75 * column for column in histogram(log_degree, 6)),
        *(1.15 * column for column in histogram(around(log_degree), 3)),
        2 * near,
        3 * spread(near, 4),
        0.5 * closed,
        2 * lone,
        2 * around(lone),
        2 * spread(closed, 4),
    ]
    return np.stack(columns, axis=1)


def with_arc_features(features: Floats, problem: KernelProblem, kinds: Kinds) -> Floats:
    """Adds what directions and weights say; a sum keeps distances nearly as more columns would."""
    graph, n1 = problem.graph, problem.n1
    ranks = code_ranks(problem, kinds)
    ways = [ranks[(graph.sources > n1).astype(int), codes] for codes in kinds.halves if codes.any()]
    strengths = [np.log1p(graph.sums(way**power)) for way in ways for power in (0.2, 2, 12)]
    around = [
        graph.sums(way * values[graph.neighbours]) / np.maximum(graph.sums(way), 1e-9)
        for way in ways
        for values in strengths[1::3]
    ]
    for column, values in enumerate(
        [*strengths, *around, ranks[(np.arange(graph.nodes) > n1).astype(int), kinds.loops]]
    ):
        sides = np.split(values, [n1, n1 + 1])
        standard = [(side - side.mean()) / (side.std() + 1e-3) for side in sides]
        features[:, column + 1] += _ARC_WEIGHT * np.concatenate(standard)
    return features
