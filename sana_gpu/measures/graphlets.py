"""The 15 orbits of the 2- to 4-node graphlets, in Przulj's numbering, and their similarity.

Only triangles, 4-cycles and 4-cliques are enumerated, each from its node of lowest or highest
degree so that hubs stay cheap. The other orbits follow from counting identities.
"""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..model.graph import Graph
from ..model.tuning import SMALL
from ..numerics.arrays import Floats, Index, Ints, batches, expand, inverse, offsets_of, run_starts

ORBITS = 15
_BATCH = 1 << 15  # entries expanded at a time; small enough to stay in the cache


def _add(totals: Ints, *node_lists: Ints) -> None:
    for nodes in node_lists:
        totals += np.bincount(nodes, minlength=len(totals))


def _pairs(count: Ints) -> Ints:
    return count * (count - 1) // 2


class _Oriented:
    """The graph numbered by rising degree, with each edge pointing up. Out-degrees are small."""

    def __init__(self, graph: Graph) -> None:
        self.number = inverse(np.argsort(graph.degrees, kind="stable"))
        self.graph = Graph(graph.offsets, graph.neighbours).renumbered(self.number)
        self.low, self.high = self.graph.edge_list()
        self.offsets = offsets_of(self.low, graph.nodes)
        self._edges = Index(self.low * graph.nodes + self.high, graph.nodes**2)

    def triangles(self) -> Iterator[tuple[Ints, Ints, Ints]]:
        """Triangles a < b < c as their edges (ab, ac, bc), sorted by ab and then ac."""
        edges = np.arange(len(self.low))
        later = self.offsets[self.low + 1] - edges - 1
        for part in batches(later, _BATCH):
            which, ac = expand(edges[part] + 1, later[part])
            ab = which + part.start
            closed, bc = self._edges.locate(self.high[ab] * self.graph.nodes + self.high[ac])
            yield ab[closed], ac[closed], bc[closed]

    def cliques(self, ab: Ints, ac: Ints) -> Ints:
        """4-cliques at each node, from the triangles.

        Give each edge ab the set of those d with a triangle abd, as bits over a's edges. The
        cliques a < b < c < d of one triangle are then the bits that ab and ac share.
        """
        counts = np.zeros(self.graph.nodes, dtype=np.int64)
        slot_b, slot_c = ab - self.offsets[self.low[ab]], ac - self.offsets[self.low[ab]]
        at_edge = np.zeros(len(self.low), dtype=np.int64)
        out_degree = np.diff(self.offsets)[self.low[ab]]
        for word in range(-(-int(out_degree.max(initial=0)) // 64)):
            bits = np.zeros(len(self.low), dtype=np.uint64)
            for edge, slot in ((ab, slot_c), (ac, slot_b)):
                here = slot >> 6 == word
                np.add.at(bits, edge[here], np.uint64(1) << (slot[here] & 63).astype(np.uint64))
            wide = out_degree > 64 * word
            shared = np.bitwise_count(bits[ab[wide]] & bits[ac[wide]]).astype(np.int64)
            np.add.at(at_edge, ab[wide], shared)
            np.add.at(at_edge, ac[wide], shared)
        # With both directions in the sets, each clique shows twice at each of a's three edges.
        np.add.at(counts, self.high, at_edge // 2)
        at_lowest = np.zeros_like(counts)
        np.add.at(at_lowest, self.low, at_edge)
        return counts + at_lowest // 6

    def cycles(self) -> Ints:
        """4-cycles at each node, chords allowed: pairs of paths top - middle - far below top."""
        graph = self.graph
        counts = np.zeros(graph.nodes, dtype=np.int64)
        by_top = np.argsort(self.high, kind="stable")
        top, middle = self.high[by_top], self.low[by_top]
        lower_neighbours = graph.degrees - np.diff(self.offsets)
        below_top = lower_neighbours[middle] + by_top - self.offsets[middle]
        top_offsets = offsets_of(top, graph.nodes)
        paths_of_top = np.diff(np.concatenate([[0], np.cumsum(below_top)])[top_offsets])
        for tops in batches(paths_of_top, _BATCH):
            part = slice(top_offsets[tops.start], top_offsets[tops.stop])
            which, at = expand(graph.offsets[middle[part]], below_top[part])
            ends = top[part][which] * graph.nodes + graph.neighbours[at]
            order = np.argsort(ends)
            starts = np.flatnonzero(run_starts(ends[order]))
            paths = np.diff(starts, append=len(ends))
            for end in np.divmod(ends[order[starts]], graph.nodes):
                np.add.at(counts, end, _pairs(paths))
            np.add.at(counts, middle[part][which[order]], np.repeat(paths - 1, paths))
        return counts


@lru_cache(maxsize=2)
def counting_work(graph: Graph) -> int:
    """An upper bound on the entries that counting triangles or orbits goes through."""
    return int(np.minimum(graph.degrees[graph.sources], graph.degrees[graph.neighbours]).sum()) // 2


def triangle_bound(graph: Graph) -> int:
    """No fewer than the graph's triangles, which orbit counting holds in memory all at once."""
    rank = inverse(np.argsort(graph.degrees, kind="stable"))
    return int(
        _pairs(graph.sums((rank[graph.neighbours] > rank[graph.sources]).astype(np.int64))).sum()
    )


def triangle_counts(graph: Graph) -> tuple[Ints, Ints]:
    """For each node, its triangles and its edges that are in none."""
    oriented = _Oriented(graph)
    counts, lone = np.zeros((2, graph.nodes), dtype=np.int64)
    closed = np.zeros(graph.edges, dtype=bool)
    for ab, ac, bc in oriented.triangles():
        _add(counts, oriented.low[ab], oriented.high[ab], oriented.high[ac])
        closed[ab] = closed[ac] = closed[bc] = True
    _add(lone, oriented.low[~closed], oriented.high[~closed])
    return counts[oriented.number], lone[oriented.number]


class _Shapes(NamedTuple):
    """At each node, the copies of a few shapes, induced or not."""

    triangles: Ints
    diamond_tips: Ints
    diamond_middles: Ints
    tailed: Ints  # triangles with a tail at one of the other two nodes
    cycles: Ints
    cliques: Ints


def _shapes_by_lists(graph: Graph) -> _Shapes:
    oriented = _Oriented(graph)
    degree, low, high = oriented.graph.degrees, oriented.low, oriented.high
    ab, ac, bc = (np.concatenate(part) for part in zip(*oriented.triangles(), strict=True))
    on_edge = np.zeros(graph.edges, dtype=np.int64)
    _add(on_edge, ab, ac, bc)

    def from_edges(to_low: Ints, to_high: Ints) -> Ints:
        sums = np.zeros(graph.nodes, dtype=np.int64)
        np.add.at(sums, low, to_low)
        np.add.at(sums, high, to_high)
        return sums

    diamond_tips = np.zeros(graph.nodes, dtype=np.int64)
    for tip, opposite in ((low[ab], bc), (high[ab], ac), (high[ac], ab)):
        np.add.at(diamond_tips, tip, on_edge[opposite] - 1)
    shapes = _Shapes(
        from_edges(on_edge, on_edge) // 2,
        diamond_tips,
        from_edges(_pairs(on_edge), _pairs(on_edge)),
        from_edges(on_edge * (degree[high] - 2), on_edge * (degree[low] - 2)),
        oriented.cycles(),
        oriented.cliques(ab, ac),
    )
    return _Shapes(*(counts[oriented.number] for counts in shapes))


def _shapes_by_matrix(graph: Graph) -> _Shapes:
    """For a small graph, where each call of NumPy costs more than its work."""
    joined = np.zeros((graph.nodes, graph.nodes))
    joined[graph.sources, graph.neighbours] = 1
    paths = joined @ joined
    np.fill_diagonal(paths, 0)
    on_edge, two_of = paths * joined, paths * (paths - 1) / 2
    low, high = graph.edge_list()
    apexes = joined[low] * joined[high]  # of the triangles on each edge
    shapes = (
        on_edge.sum(axis=1) / 2,
        (on_edge[low, high] - 1) @ apexes,
        (two_of * joined).sum(axis=1),
        on_edge @ (graph.degrees - 2.0),
        two_of.sum(axis=1),
        (apexes @ joined * apexes).sum(axis=0) / 3,
    )
    return _Shapes(*np.array(shapes).astype(np.int64))


@lru_cache(maxsize=2)  # the search and the final scores ask for the same two graphs
def orbit_counts(graph: Graph) -> Ints:
    """A row of 15 counts for each node."""
    shapes = _shapes_by_matrix(graph) if graph.nodes <= SMALL else _shapes_by_lists(graph)
    degree, triangles = graph.degrees, shapes.triangles

    def over_neighbours(values: Ints) -> Ints:
        return graph.sums(values[graph.neighbours])

    two_paths = over_neighbours(degree - 1)

    # Each line takes the copies of a shape, induced or not, less those inside denser graphlets.
    o14 = shapes.cliques
    o13 = shapes.diamond_middles - 3 * o14
    o12 = shapes.diamond_tips - 3 * o14
    o11 = triangles * (degree - 2) - 2 * o13 - 3 * o14
    o10 = shapes.tailed - 2 * o12 - 2 * o13 - 6 * o14
    o9 = over_neighbours(triangles) - 2 * triangles - 2 * o12 - 3 * o14
    o8 = shapes.cycles - o12 - o13 - 3 * o14
    o7 = _pairs(degree) * (degree - 2) // 3 - o11 - o13 - o14
    o6 = over_neighbours(_pairs(degree - 1)) - o9 - o10 - 2 * o12 - o13 - 3 * o14
    inner = (degree - 1) * two_paths - 2 * triangles
    o5 = inner - 2 * o8 - o10 - 2 * o11 - 2 * o12 - 4 * o13 - 6 * o14
    outer = over_neighbours(two_paths) - degree * (degree - 1) - 2 * triangles
    o4 = outer - 2 * o8 - 2 * o9 - o10 - 4 * o12 - 2 * o13 - 6 * o14
    small = [degree, two_paths - 2 * triangles, _pairs(degree) - triangles, triangles]
    return np.array([*small, o4, o5, o6, o7, o8, o9, o10, o11, o12, o13, o14]).T.copy()


def graphlet_similarity(first: Ints, second: Ints) -> Floats:
    """L-GRAAL's similarity of orbit counts; the arguments broadcast."""
    ratios = np.minimum(first, second) / np.maximum(np.maximum(first, second), 1)
    return ratios.sum(axis=-1) / ORBITS
