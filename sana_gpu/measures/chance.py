"""Whether an alignment may be an accident: of unrelated networks, or of a lattice's symmetry."""

import math

import numpy as np

from ..model.graph import Graph
from ..numerics.arrays import Floats, Ints
from .topology import Conserved

AS_GOOD_BY_CHANCE = "unrelated networks of this size would have an alignment as good"
_MARGIN = math.log(100)
_INNER = 1 / 4  # of a lattice's nodes have the largest degree, even in a cube of six a side
_SLOW, _LONGEST_WALK = 0.8, 40  # a grid of six by seven reaches 0.75 times as many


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


def _grows_slowly(graph: Graph) -> bool:
    """Whether as many walks as there are nodes, from a busiest one, reach fewer than by chance."""
    nodes, start = graph.nodes, 1.0 * (np.arange(graph.nodes) == graph.degrees.argmax())
    earlier, walks, visits = 0 * start, start, start
    for step in range(_LONGEST_WALK):
        turning_back = (graph.degrees - (step > 1)) * earlier
        earlier, walks = walks, graph.sums(walks[graph.neighbours]) - turning_back
        if (visits := visits + walks).sum() >= nodes:
            break
    return bool(np.count_nonzero(visits) < _SLOW * nodes * -math.expm1(-visits.sum() / nodes))


def is_noisy_lattice(first: Graph, second: Graph, mapping: Ints) -> bool:
    """Whether the two, laid on each other, make a lattice, and neither is the whole of it.

    The noise of one says nothing of the other's, so the lattice's mirror images are all as likely.
    Only a whole copy would show them as symmetries.
    """
    kept = Conserved.of(first, second, mapping).per_node()
    ours, theirs = (
        np.bincount(np.concatenate(g.links()), minlength=g.nodes) for g in (first, second)
    )
    if np.array_equal(kept, ours) or np.array_equal(kept, theirs[mapping]):
        return False
    is_full = ours + theirs[mapping] - kept == kept.max()
    return bool(is_full.mean() > _INNER) and _grows_slowly(second)
