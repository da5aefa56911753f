"""Generated networks of many kinds, and noisy copies with a known answer."""

from collections.abc import Callable, Iterable

import numpy as np
from numpy.random import Generator

from sana_gpu.model.example import Example
from sana_gpu.model.graph import Graph
from sana_gpu.numerics.arrays import Ints

Maker = Callable[[Generator], Graph]


def uniform(nodes: int, degree: float, rng: Generator) -> Graph:
    return Graph.from_edges(nodes, *rng.integers(nodes, size=(2, round(nodes * degree / 2))))


def tree(nodes: int, rng: Generator) -> Graph:
    """Each node hangs from a random earlier one."""
    later = np.arange(1, nodes)
    return Graph.from_edges(nodes, later, rng.integers(later))


def grid(side: int, wrapped: bool = False) -> Graph:
    at = np.arange(side * side).reshape(side, side)
    kept = side if wrapped else side - 1
    first = np.concatenate([at[:kept].ravel(), at[:, :kept].ravel()])
    beyond = [np.roll(at, -1, 0)[:kept].ravel(), np.roll(at, -1, 1)[:, :kept].ravel()]
    return Graph.from_edges(side * side, first, np.concatenate(beyond))


def regular(nodes: int, degree: int, rng: Generator) -> Graph:
    """Random cycles through all nodes, drawn again until they share no edge."""
    graph = Graph.from_edges(nodes, np.zeros(0, int), np.zeros(0, int))
    while graph.edges < nodes * degree // 2:
        cycle = rng.permutation(nodes)
        if not graph.has_edges(cycle, np.roll(cycle, 1)).any():
            ends = np.concatenate([graph.edge_list(), [cycle, np.roll(cycle, 1)]], axis=1)
            graph = Graph.from_edges(nodes, ends[0], ends[1])
    return graph


def small_world(nodes: int, degree: int, rewired: float, rng: Generator) -> Graph:
    """Watts and Strogatz's."""
    first = np.repeat(np.arange(nodes), degree // 2)
    second = (first + np.tile(np.arange(degree // 2), nodes) + 1) % nodes
    elsewhere = rng.integers(nodes, size=len(first))
    return Graph.from_edges(
        nodes, first, np.where(rng.random(len(first)) < rewired, elsewhere, second)
    )


def geometric(nodes: int, degree: float, rng: Generator) -> Graph:
    from scipy.spatial import KDTree

    reach = float(np.sqrt(degree / nodes / np.pi))
    close = KDTree(rng.random((nodes, 2))).query_pairs(reach, output_type="ndarray")
    return Graph.from_edges(nodes, close[:, 0], close[:, 1])


def communities(nodes: int, degree: float, size: int, rng: Generator) -> Graph:
    """Four edges in five stay within a block of `size` nodes."""
    first, second = rng.integers(nodes, size=(2, round(nodes * degree / 2)))
    within = first // size * size + second % size
    return Graph.from_edges(nodes, first, np.where(rng.random(len(first)) < 0.8, within, second))


def thinned(graph: Graph, share: float, rng: Generator) -> tuple[Ints, Ints]:
    """Each edge goes with that probability, unless it is a node's last."""
    first, second = graph.edge_list()
    left, kept = graph.degrees.tolist(), np.ones(len(first), dtype=bool)
    doomed = rng.permutation(np.flatnonzero(rng.random(len(first)) < share))
    for at, u, v in zip(*np.array([doomed, first[doomed], second[doomed]]).tolist(), strict=True):
        if left[u] > 1 and left[v] > 1:
            left[u], left[v], kept[at] = left[u] - 1, left[v] - 1, False
    return first[kept], second[kept]


def _renumbered(nodes: int, sides: Iterable[Ints], rng: Generator) -> Example:
    numbers = [rng.permutation(nodes) for _ in range(2)]
    first, second = (
        Graph.from_edges(nodes, *number[ends]) for number, ends in zip(numbers, sides, strict=True)
    )
    return Example(first, second, numbers[1][np.argsort(numbers[0])])


def noisy_copies(graph: Graph, off: tuple[float, float], rng: Generator) -> Example:
    """Two copies, each without its share of the edges and numbered at random."""
    return _renumbered(graph.nodes, (np.array(thinned(graph, share, rng)) for share in off), rng)


def correlated(nodes: int, degree: float, noise: float, rng: Generator) -> Example:
    """A random graph, and a copy in which that share of the edges has gone elsewhere."""
    pairs, density = np.array(np.triu_indices(nodes, 1)), degree / nodes
    linked, luck = rng.random(pairs.shape[1]) < density, rng.random(pairs.shape[1])
    copied = np.where(linked, luck >= noise, luck < noise * density / (1 - density))
    return _renumbered(nodes, [pairs[:, linked], pairs[:, copied]], rng)


def rewired(graph: Graph, noise: float, rng: Generator, in_order: bool = False) -> Example:
    """Each edge, taken from either end, exchanges ends with another with that probability.

    The other is any edge. With `in_order` it is one of the earliest that remain, as in Lelarge's
    benchmark, so that half of the damage falls on a few nodes.
    """
    listed = np.array(graph.edge_list()).T
    arcs = np.concatenate([listed, listed[:, ::-1]]).tolist()
    edges = set(map(frozenset, arcs))

    def drawn() -> Ints:
        return np.flatnonzero(rng.random(len(arcs)) < noise)

    for u, v in (arcs[at] for at in drawn() if set(arcs[at]) in edges):
        for at in drawn() if in_order else rng.permutation(len(arcs)):
            x, y = arcs[at]
            old, new = ({frozenset(e) for e in two} for two in ([(u, v), (x, y)], [(u, y), (x, v)]))
            if len({u, v, x, y}) == 4 and old <= edges and not new & edges:
                edges = edges - old | new
                break
    sides = [listed.T, np.array(sorted(map(sorted, edges))).T]
    return _renumbered(graph.nodes, sides, rng)


def attached(nodes: int, most: int, rng: Generator) -> Graph:
    """Each node joins from one to `most` earlier ones, in proportion to their degrees."""
    ends = [0, 1]
    for node in range(2, nodes):
        for other in {ends[at] for at in rng.integers(len(ends), size=rng.integers(most) + 1)}:
            ends += [node, other]
    return Graph.from_edges(nodes, np.array(ends[::2]), np.array(ends[1::2]))
