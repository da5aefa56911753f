"""Whether unrelated networks would have an alignment this good, among all that they have."""

import math

import numpy as np

from ..model.graph import Graph
from ..numerics.arrays import Floats, Ints
from .topology import Conserved

AS_GOOD_BY_CHANCE = "unrelated networks of this size would have an alignment as good"
_MARGIN = math.log(100)


def _log_choose(items: float, chosen: float) -> float:
    return math.lgamma(items + 1) - math.lgamma(chosen + 1) - math.lgamma(items - chosen + 1)


def _weights(conserved: Conserved) -> tuple[Floats, Floats] | None:
    first, second, ends = conserved.first.arcs, conserved.second.arcs, conserved.ends
    if not (first and second and first.weighted):
        return None
    return first.find(*ends)[1], second.find(*conserved.mapping[np.array(ends)])[1]


def _surprise(ours: Floats, theirs: Floats) -> float:
    """From the correlation of the conserved edges' weights."""
    ranks = [np.unique(side, return_inverse=True)[1] for side in (ours, theirs)]
    if len(ours) < 4 or not all(map(np.any, ranks)):
        return 0.0
    correlation = min(max(float(np.corrcoef(ranks).flat[1]), 0), 0.9999)
    return -(len(ours) - 2) / 2 * math.log(1 - correlation**2)


def is_within_chance(first: Graph, second: Graph, mapping: Ints) -> bool:
    """Edges are taken to fall at random. That ignores degrees, so it only errs towards no."""
    conserved, n1, n2 = Conserved.of(first, second, mapping), first.nodes, second.nodes
    kept, induced, edges = len(conserved.ends[0]), conserved.induced(), first.link_count
    weights = _weights(conserved)
    if kept == edges == induced and (weights is None or np.array_equal(*weights)):
        return False  # an exact copy; the vote shows whether it is the only one
    pairs, all_pairs = (n * (n - 1) / (1 if first.directed else 2) for n in (n1, n2))
    log_chance = (
        _log_choose(edges, kept)
        + _log_choose(pairs - edges, induced - kept)
        + _log_choose(all_pairs - pairs, second.link_count - induced)
        - _log_choose(all_pairs, second.link_count)
    )
    log_alignments = math.lgamma(n2 + 1) - math.lgamma(n2 - n1 + 1)
    return log_alignments + log_chance - (_surprise(*weights) if weights else 0) > -_MARGIN
