"""Mirror images that only the noise tells apart.

Two noisy copies of a symmetric network fit each other equally well in several ways. The noise
favours one of them, and all searches may agree on it. Laid on each other, though, the copies fill
most of each other's gaps. So the symmetry shows in their *overlay*, which is matched with itself
while no node may stay where it is.
"""

from dataclasses import replace

import numpy as np

from ..backends.interface import Backend, KernelProblem
from ..measures.topology import component_labels
from ..model.graph import Graph, PairTable
from ..model.graph_pair import GraphPair
from ..model.objective import Objective
from ..model.tuning import SURE_FIT
from ..numerics.arrays import Bools, Floats, Ints, unlisted
from ..problem.encoding import Encoding
from .features import node_features, triangles_of
from .matching import InitialSolution, SoftMatching

_BARRED = -1000.0  # the log odds of staying
_LEAST_REGION = 20  # nodes; the vote does as well on smaller ones
_PASSES = 4  # in which two joined copies of a random graph show, even with a fifth of the edges off
_WORTH_SOLVING = 0.6  # of fit after those; geometric copies have more, and roads by chance less
_CLEAR = 3  # standard errors


def _overlay(problem: KernelProblem, alignment: Ints) -> tuple[Graph, float]:
    """On the first network's nodes; and the share of its edges that the fuller network lacks."""
    n1, holders = problem.n1, np.full(problem.graph.nodes, problem.n1)
    holders[:n1] = holders[alignment] = np.arange(n1)
    holders[n1] = n1
    ends = np.array(problem.graph.edge_list())
    ends = ends[:, (holders[ends] != n1).all(axis=0)]
    overlay, ours = Graph.from_edges(n1, *holders[ends]), np.count_nonzero(ends[0] < n1)
    return overlay, 1 - max(ours, ends.shape[1] - ours) / max(1, overlay.edges)


def _holds(overlay: Graph, image: Ints) -> Bools:
    """Whether a node takes half of its edges along, and at least three. In a clique it need not."""
    u, v = overlay.sources, overlay.neighbours
    is_taken = overlay.has_edges(image[u], image[v]) & (image[u] != v)
    is_taken &= ~(overlay.has_edges(image[u], v) | overlay.has_edges(u, image[v]))
    return overlay.sums(is_taken.astype(int)) >= np.maximum(3, overlay.degrees / 2)


def _moved(overlay: Graph, colours: Ints, backend: Backend, key: int) -> Ints:
    """The best match of the overlay with itself that moves its nodes. An open node stays.

    Nearly all networks have no such symmetry, so each step is taken only if the last shows one.
    """
    graphs, nodes = GraphPair(overlay, overlay, colours=(colours, colours)), np.arange(len(colours))
    numbering, _, problem = Encoding.of(graphs, Objective.of("s3"), key)
    odds = _BARRED * (np.bincount(colours)[colours] > 1)
    barred = numbering.table_inward(PairTable(graphs.shape, nodes, nodes, odds))
    features = node_features(problem.graph, problem.n1, triangles_of(problem.graph))
    matching = SoftMatching(replace(problem, bonus=barred), features, backend)

    def image(match: InitialSolution) -> Ints:
        targets = numbering.outward(match.alignment)
        return np.where(targets < 0, nodes, targets)

    if 2 * _holds(overlay, image(matching.glance(key, 0))).sum() < _LEAST_REGION:
        return nodes
    match = matching.glance(key, _PASSES)
    if _WORTH_SOLVING < match.fit < SURE_FIT:
        match = max(match, matching.solve(key, lambda _: True), key=lambda found: found.fit)
    return image(match)


def _pruned(overlay: Graph, image: Ints) -> Ints:
    """A node stays unless it keeps most of its edges, to neighbours that move or that stay."""
    nodes, (u, v) = np.arange(len(image)), (overlay.sources, overlay.neighbours)
    while True:
        moves = image[u] != u
        kept = overlay.has_edges(image[u[moves]], image[v[moves]])
        kept |= overlay.has_edges(image[u[moves]], v[moves])
        most = np.maximum(overlay.degrees, overlay.degrees[image])
        stays = 2 * np.bincount(u[moves], kept, len(image)) <= most
        if (image == nodes)[stays].all():
            return image
        image = np.where(stays, nodes, image)


def _closed(image: Ints) -> Ints:
    """One to one: a node that has lost its place takes the one that its chain of moves left."""
    starts = ends = unlisted(len(image), image)
    while not np.array_equal(further := image[ends], ends):
        ends = further
    closed = image.copy()
    closed[ends] = starts
    return closed


def have_images(problem: KernelProblem, alignment: Ints, backend: Backend, key: int) -> Bools:
    """For each node of the first network, whether its region would fit as well somewhere else.

    That is so if the overlay is liker to its image there than to either network, and if neither
    weights, directions, types nor similarities speak against the image.
    """
    n1, nodes = problem.n1, np.arange(problem.n1)
    overlay, noise = _overlay(problem, alignment)
    if not noise:  # one network is the whole, and shows its symmetries as they are
        return np.zeros(n1, dtype=bool)
    image = _closed(_pruned(overlay, _moved(overlay, problem.allowed_first, backend, key)))
    moves, (u, v) = image != nodes, overlay.edge_list()
    within = moves[u] & moves[v]
    regions = component_labels(n1, np.append(u[within], nodes), np.append(v[within], image))

    def by_region(u: Ints, v: Ints, values: Floats | Ints | Bools) -> Floats:
        return np.bincount(regions[np.where(moves[u], u, v)], values, n1).astype(float)

    is_tied = by_region(u, v, ~overlay.has_edges(image[u], image[v]) - noise) < 0
    entries, rival = np.arange(problem.graph.offsets[n1]), alignment[image]
    u, v = problem.graph.sources[entries], problem.graph.neighbours[entries]
    ours, theirs = (problem.bonds(entries, pairs[u], pairs[v]) for pairs in (alignment, rival))
    for losses in np.subtract(ours, theirs, dtype=float):  # each edge is counted from both ends
        is_tied &= by_region(u, v, losses) <= _CLEAR * np.sqrt(2 * by_region(u, v, losses**2))
    listed = problem.listed_similarity
    is_tied &= by_region(nodes, nodes, listed.at(nodes, alignment) - listed.at(nodes, rival)) <= 0
    tied = moves & is_tied[regions] & (np.bincount(regions)[regions] >= _LEAST_REGION)
    return tied | (2 * tied.sum() > n1)  # this image's axis may well move in another
