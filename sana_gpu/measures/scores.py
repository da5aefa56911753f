"""Every measure of an alignment, counted from scratch."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np

from ..model.graph import PairTable
from ..model.graph_pair import GraphPair
from ..numerics.arrays import Floats, Ints
from .edge_types import type_scores
from .graphlets import graphlet_similarity, orbit_counts, triangle_bound
from .shared_terms import go_scores
from .topology import Conserved
from .weights import weight_scores

_WORTH_THREADS = 5000  # edges
MOST_TRIANGLES = 150_000_000  # possible ones; those that are there take 100 bytes each


def can_count_orbits(graphs: GraphPair) -> bool:
    return max(map(triangle_bound, (graphs.first, graphs.second))) <= MOST_TRIANGLES


def both_orbit_counts(graphs: GraphPair) -> list[Ints]:
    if graphs.first.edges + graphs.second.edges < _WORTH_THREADS:
        return [orbit_counts(graphs.first), orbit_counts(graphs.second)]
    with ThreadPoolExecutor(2) as pool:  # NumPy's sorts and searches release the GIL
        return list(pool.map(orbit_counts, (graphs.first, graphs.second)))


def pair_similarities(graphs: GraphPair, mapping: Ints, graphlets: bool) -> dict[str, Floats]:
    """For each local measure, every node's similarity to its partner; 0 if it has none."""
    nodes, partners = np.arange(graphs.first.nodes), np.maximum(mapping, 0)
    values = {name: table.at(nodes, partners) for name, table in graphs.similarities.items()}
    if graphlets:
        first, second = both_orbit_counts(graphs)
        values = {"graphlet": graphlet_similarity(first, second[partners]), **values}
    return {name: np.where(mapping >= 0, row, 0.0) for name, row in values.items()}


def confident_scores(truth: PairTable, confident: Ints) -> dict[str, float]:
    """`confident` pairs only the nodes whose pair is. One that the truth lacks counts as wrong."""
    right = int(np.count_nonzero(confident[truth.rows] == truth.columns))
    stated = int(np.count_nonzero(confident >= 0))
    f1 = 2 * right / (stated + len(truth))
    return {"precision": right / max(1, stated), "recall": right / len(truth), "f1": f1}


def all_scores(
    graphs: GraphPair, mapping: Ints, wec_measure: str = "graphlet", graphlets: bool = True
) -> dict[str, float]:
    conserved = Conserved.of(graphs.first, graphs.second, mapping)
    scores = conserved.scores()
    similarities = pair_similarities(graphs, mapping, graphlets)
    if wec_measure in similarities:
        weighted = (similarities[wec_measure] * conserved.per_node()).sum()
        scores["wec"] = float(weighted) / max(1, 2 * graphs.first.link_count)
    scores |= {name: float(values.mean()) for name, values in similarities.items()}
    if graphs.first.weighted and graphs.first.arcs and graphs.second.arcs:
        scores |= weight_scores(graphs.first.arcs, graphs.second.arcs, mapping)
    scores |= type_scores(graphs.first, graphs.second, mapping)
    if graphs.truth is not None:
        right = np.count_nonzero(mapping[graphs.truth.rows] == graphs.truth.columns)
        scores["nc"] = int(right) / len(graphs.truth)
    if graphs.annotations is not None:
        scores |= go_scores(*graphs.annotations, mapping)
    return scores
