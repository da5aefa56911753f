"""Modules by Markov clustering (van Dongen 2000), and the terms that they are enriched in."""

import math
from collections import Counter
from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np

from ..model.graph import Graph
from ..model.graph_pair import Annotations
from ..numerics.arrays import Floats, Ints, batches
from .topology import component_labels

SIGNIFICANT = 0.05  # false discovery rate

INFLATION = 2
_LEAST_FLOW = 0.01  # of a row's largest
_WIDEST_ROW = 100
_MOST_SWEEPS = 40
_BATCH = 1 << 22
LEAST_MEMBERS = 3
LEAST_CONFIDENCE = 0.2  # of a member; two close paralogs share a pair's probability
_LARGEST = 100  # more are several complexes, or a hub and its partners, which nothing splits
_LEAST_MEAN = 0.5
_LARGEST_TREE = 6  # a larger module with no cycle is a hub and its partners


def _closeness(nodes: int, edges: Ints, around: Ints) -> Floats:
    """For each edge, the cosine between its ends' neighbourhoods in the graph `around`."""
    from scipy.sparse import csr_array

    graph = Graph.from_edges(nodes, *around)
    rows = csr_array((np.ones(len(graph.neighbours)), graph.neighbours, graph.offsets))
    sizes = graph.degrees[edges] + 1
    parts = batches(sizes.sum(axis=0), _BATCH)
    shared = [(rows[edges[0, part]] * rows[edges[1, part]]).sum(axis=1) for part in parts]
    return (np.concatenate(shared) + 2) / np.sqrt(sizes.prod(axis=0))


def _inflated(flow: Any, power: float) -> Any:
    """Rows keep their strongest entries, and sum to 1."""
    rows, values = np.repeat(np.arange(flow.shape[0]), np.diff(flow.indptr)), flow.data**power
    values *= values >= _LEAST_FLOW * np.maximum.reduceat(values, flow.indptr[:-1])[rows]
    wide = np.flatnonzero((np.bincount(rows, values > 0) > _WIDEST_ROW)[rows] & (values > 0))
    wide = wide[np.lexsort((-values[wide], rows[wide]))]
    values[wide[np.arange(len(wide)) - np.searchsorted(rows[wide], rows[wide]) >= _WIDEST_ROW]] = 0
    flow.data = values / np.bincount(rows, values)[rows]
    flow.eliminate_zeros()
    return flow


def _clusters(nodes: int, first: Ints, second: Ints, weights: Floats, inflation: float) -> Ints:
    """A label for each node. Clusters are connected."""
    from scipy.sparse import csr_array, vstack

    everyone, loops = np.arange(nodes), np.full(nodes, 1e-9)
    np.maximum.at(loops, np.concatenate([first, second]), np.tile(weights, 2))
    ends = np.concatenate([first, second, everyone]), np.concatenate([second, first, everyone])
    flow = _inflated(csr_array((np.concatenate([weights, weights, loops]), ends)), 1)
    for _ in range(_MOST_SWEEPS):
        parts = batches(np.diff(flow.indptr) * _WIDEST_ROW, _BATCH)
        flow, before = (
            vstack([_inflated(flow[p] @ flow, inflation) for p in parts], format="csr"),
            flow,
        )
        if abs(flow - before).max() < 1e-4:
            break
    clusters = component_labels(nodes, *flow.nonzero())
    inner = clusters[first] == clusters[second]
    return component_labels(nodes, first[inner], second[inner])


@cache
def hypergeometric_tail(hits: int, drawn: int, marked: int, total: int) -> float:
    """The chance of at least `hits` marked items among those drawn."""

    def ways(items: int, chosen: int) -> float:
        return math.lgamma(items + 1) - math.lgamma(chosen + 1) - math.lgamma(items - chosen + 1)

    possible = range(max(hits, drawn - (total - marked)), min(drawn, marked) + 1)
    logs = (
        ways(marked, k) + ways(total - marked, drawn - k) - ways(total, drawn) for k in possible
    )
    return min(1.0, sum(map(math.exp, logs)))


def _repeated_twice(sides: Sequence[Counter[str]]) -> list[str]:
    """The terms that several nodes have, on at least two sides."""
    repeated = Counter(term for side in sides for term, count in side.items() if count > 1)
    return [term for term, count in repeated.items() if count > 1]


def module_name(terms: Sequence[tuple[str, float]], central: Sequence[str]) -> str:
    """Its best term in words, or else its best-connected members."""
    words = [name for term, _ in terms if (name := term.partition(" ")[2])]
    return words[0] if words else ", ".join(central[:3])


def enriched_terms(
    modules: Sequence[Ints], sides: Sequence[Annotations]
) -> list[list[tuple[str, float]]]:
    """For each module, its terms with their q-values, best first. `sides` has the pairs' terms.

    A term must be enriched on two sides, so the second p-value counts, once for each two sides.
    The background is the aligned nodes that have terms. Benjamini and Hochberg's correction is
    over every module, and every term that at least two nodes have on each of two sides.
    """
    counts = [Counter(term for terms in side for term in terms) for side in sides]
    totals = [sum(map(bool, side)) for side in sides]
    tests = len(modules) * len(_repeated_twice(counts)) * math.comb(len(sides), 2)
    found = []
    for number, members in enumerate(modules):
        annotated = [[side[at] for at in members.tolist() if side[at]] for side in sides]
        hits = [Counter(term for terms in side for term in terms) for side in annotated]
        for term in _repeated_twice(hits):
            tails = (
                hypergeometric_tail(hits[s][term], len(annotated[s]), counts[s][term], totals[s])
                for s in range(len(sides))
            )
            found.append((sorted(tails)[1], term, number))
    enriched: list[list[tuple[str, float]]] = [[] for _ in modules]
    q = 1.0
    for rank, (p, term, number) in reversed(list(enumerate(sorted(found), 1))):
        if (q := min(q, p * tests / rank)) <= SIGNIFICANT:
            enriched[number].insert(0, (term, q))
    return enriched


def modules_among(
    confidences: Sequence[float],
    conserved: Sequence[Sequence[int]] | Ints,
    others: Sequence[Sequence[int]] | Ints = (),
) -> list[Ints]:
    """Of the supported pairs, by the conserved edges that each can be expected to have, most first.

    `others` are the edges that only one network has. They show which conserved ones lie within a
    complex, and which bridge two.
    """
    sure, nodes = np.array(confidences, dtype=float), len(confidences)
    edges, lone = (np.array(ends, dtype=np.int64).reshape(-1, 2).T for ends in (conserved, others))
    edges, lone = (ends[:, (sure[ends] >= LEAST_CONFIDENCE).all(axis=0)] for ends in (edges, lone))
    edges = np.array(Graph.from_edges(nodes, *edges).edge_list())
    if not edges.size:
        return []
    chances = sure[edges].prod(axis=0)
    closeness = _closeness(nodes, edges, np.concatenate([edges, lone], axis=1))
    labels = _clusters(nodes, edges[0], edges[1], closeness**1.5, INFLATION)
    for more in (0.5, 1, 2, 4):
        large = np.bincount(labels)[labels] > _LARGEST
        within = large[edges[0]] & (labels[edges[0]] == labels[edges[1]])
        if within.any():
            first, second = edges[:, within]
            parts = _clusters(nodes, first, second, closeness[within] ** 1.5, INFLATION + more)
            labels[large] = parts[large]
    inner = labels[edges[0]] == labels[edges[1]]
    sizes, owners = np.bincount(labels), labels[edges[0, inner]]
    trust = np.bincount(owners, chances[inner], len(sizes)) / np.maximum(sizes, 1)
    dense = (np.bincount(owners, minlength=len(sizes)) >= sizes) | (sizes <= _LARGEST_TREE)
    supported = np.bincount(labels, sure) >= _LEAST_MEAN * sizes
    kept = np.flatnonzero((sizes >= LEAST_MEMBERS) & (sizes <= _LARGEST) & dense & supported)
    members = np.split(np.argsort(labels, kind="stable"), np.cumsum(sizes)[:-1])
    return [members[label] for label in kept[np.argsort(-trust[kept], kind="stable")]]
