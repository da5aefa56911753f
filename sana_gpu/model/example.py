"""A generated pair of networks with a known answer."""

from typing import NamedTuple

import numpy as np

from ..numerics.arrays import Ints
from .graph import Graph

_LINKS = 4  # edges that each new node brings
_CLOSING = 0.6  # the chance that an edge closes a triangle, as in protein complexes
_MISSING = 0.05


class Example(NamedTuple):
    first: Graph
    second: Graph
    answer: Ints

    def files(self) -> dict[str, str]:
        def edge_list(graph: Graph, letter: str) -> str:
            ends = zip(*(side.tolist() for side in graph.edge_list()), strict=True)
            return "".join(f"{letter}{u}\t{letter}{v}\n" for u, v in ends)

        present = np.flatnonzero(self.first.degrees).tolist()
        return {
            "a.el": edge_list(self.first, "a"),
            "b.el": edge_list(self.second, "b"),
            "truth.align": "".join(f"a{u}\tb{self.answer[u]}\n" for u in present),
        }


def attachment_graph(nodes: int, links: int, closing: float, rng: np.random.Generator) -> Graph:
    """Preferential attachment, with Holme and Kim's triangle step."""
    ends = [end for u in range(links + 1) for v in range(u) for end in (u, v)]
    around = [[v for v in range(links + 1) if v != u] for u in range(links + 1)]
    for node in range(links + 1, nodes):
        chosen: list[int] = []
        while len(chosen) < links:
            pool = around[chosen[-1]] if chosen and rng.random() < closing else ends
            if (other := pool[int(rng.random() * len(pool))]) not in chosen:
                chosen.append(other)
        around.append(chosen)
        for other in chosen:
            around[other].append(node)
            ends += (node, other)
    return Graph.from_edges(nodes, np.array(ends[0::2]), np.array(ends[1::2]))


def thinned_copy(whole: Graph, missing: float, rng: np.random.Generator) -> Example:
    """The first network lacks a share of the second's edges; both are numbered at random."""
    first, second = rng.permutation(whole.nodes), rng.permutation(whole.nodes)
    u, v = whole.edge_list()
    kept = rng.permutation(len(u))[round(missing * len(u)) :]
    thinned = Graph.from_edges(whole.nodes, first[u[kept]], first[v[kept]])
    return Example(thinned, whole.renumbered(second), second[np.argsort(first)])


def make_example(nodes: int = 300, seed: int = 1) -> Example:
    rng = np.random.default_rng(seed)
    return thinned_copy(attachment_graph(nodes, _LINKS, _CLOSING, rng), _MISSING, rng)
