"""Mirror images that only the noise tells apart.

Two noisy copies of a symmetric network fit each other equally well in several ways. The noise
favours one of them, and all searches may agree on it. Laid on each other, though, the copies fill
most of each other's gaps. So the symmetry shows in their *overlay*, which is matched with itself
while no node may stay where it is.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..backends.interface import Backend, KernelProblem
from ..measures.topology import component_labels
from ..model.graph import Graph, PairTable
from ..model.graph_pair import GraphPair
from ..model.objective import Objective
from ..model.tuning import SURE_FIT
from ..numerics.arrays import Bools, Floats, Ints, distinct, unlisted
from ..problem.encoding import Encoding
from .features import node_features, triangles_of
from .matching import InitialSolution, SoftMatching

_BARRED = -1000.0  # the log odds of staying
_LEAST_REGION = 20  # nodes; the vote does as well on smaller ones
_PASSES = 4  # in which two joined copies of a random graph show, even with a fifth of the edges off
_WORTH_SOLVING = 0.35  # of fit after those; three like parts, which vie for each other, have 0.4
# Of the nodes, those that take their edges along by features alone. Random graphs have none.
_LEAST_SIGN = 0.005

# The image that is found has errors of its own, so edges must speak against it all the more. These
# were chosen on two like halves of many kinds, with edges lost or added and with nodes missing.
_SLACK = 2  # times the noise
_BY_EDGES, _BY_HINTS = 5, 2  # standard errors; five known pairs reach the second


class _Overlay(NamedTuple):
    """On the targets, which are numbered from 0 here."""

    graph: Graph
    conserved: Ints  # the ends of the edges that both networks have
    lacked: tuple[float, float]  # by each network: the share of the other's edges between pairs

    @classmethod
    def of(cls, problem: KernelProblem, alignment: Ints) -> "_Overlay":
        graph, n1 = problem.graph, problem.n1
        ends = np.array(graph.edge_list())
        ours, theirs = alignment[ends[:, ends[0] < n1]], ends[:, ends[0] > n1]
        ours = ours[:, (ours != n1).all(axis=0)]
        conserved = ours[:, graph.has_edges(*ours)]
        counts = np.count_nonzero(np.isin(theirs, alignment).all(axis=0)), ours.shape[1]
        first, second = (1 - conserved.shape[1] / max(1, count) for count in counts)
        overlay = Graph.from_edges(problem.n2, *np.hstack([ours, theirs]) - n1 - 1)
        return cls(overlay, conserved - n1 - 1, (first, second))


def _holds(overlay: Graph, image: Ints) -> Bools:
    """Whether a node takes half of its edges along, and at least three. In a clique it need not."""
    u, v = overlay.sources, overlay.neighbours
    is_taken = overlay.has_edges(image[u], image[v]) & (image[u] != v)
    is_taken &= ~(overlay.has_edges(image[u], v) | overlay.has_edges(u, image[v]))
    return overlay.sums(is_taken.astype(int)) >= np.maximum(3, overlay.degrees / 2)


def _moved(
    overlay: Graph, colours: Ints, backend: Backend, key: int, go_on: Callable[[], bool]
) -> Ints:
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

    if _holds(overlay, image(matching.glance(key, 0, go_on))).mean() < _LEAST_SIGN:
        return nodes
    match = matching.glance(key, _PASSES, go_on)
    if _WORTH_SOLVING < match.fit < SURE_FIT and go_on():
        match = max(match, matching.solve(key, lambda _: go_on()), key=lambda found: found.fit)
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


def _colours(problem: KernelProblem) -> Ints:
    """Of the targets. Those of one colour are numbered in a row."""
    bounds = np.concatenate([problem.allowed_first, problem.allowed_first + problem.allowed_count])
    return np.searchsorted(distinct(bounds), problem.n1 + 1 + np.arange(problem.n2), side="right")


class _Regions:
    """The connected parts of what an image moves. A target that stays is a region by itself."""

    def __init__(self, overlay: Graph, image: Ints) -> None:
        targets, (u, v) = np.arange(len(image)), overlay.edge_list()
        self._moves = moves = image != targets
        within = moves[u] & moves[v]
        ends = np.append(u[within], targets), np.append(v[within], image)
        self._labels = component_labels(len(image), *ends)

    def sums(self, u: Ints, v: Ints, values: Floats | Ints | Bools) -> Floats:
        """For each target, over the edges (u, v) that touch its region."""
        regions = self._labels[np.where(self._moves[u], u, v)]
        return np.bincount(regions, values, len(self._labels))[self._labels].astype(float)

    def are_refuted(self, u: Ints, v: Ints, losses: Floats, errors: float) -> Bools:
        """Whether these add up to more than so many standard errors."""
        return self.sums(u, v, losses) > errors * np.sqrt(self.sums(u, v, losses**2))


def _are_refuted(
    problem: KernelProblem, alignment: Ints, image: Ints, regions: _Regions, noise: float
) -> Bools:
    """For each target, whether the objective or the hints clearly prefer it to its image.

    The alignment was fitted to the noise and its image was not, which is worth up to that share.
    """
    graph, n1 = problem.graph, problem.n1
    rival, nodes = np.append(n1, image + n1 + 1)[alignment - n1], np.flatnonzero(alignment != n1)
    places, listed = alignment - n1 - 1, problem.listed_similarity
    losses = listed.at(nodes, alignment[nodes]) - listed.at(nodes, rival[nodes])
    refuted = regions.are_refuted(places[nodes], places[nodes], losses, _BY_HINTS)
    entries = np.flatnonzero((graph.sources < graph.neighbours) & (graph.sources < n1))
    u, v = graph.sources[entries], graph.neighbours[entries]
    ours, theirs = (problem.bonds(entries, pairs[u], pairs[v]) for pairs in (alignment, rival))
    for losses in np.subtract(ours, theirs) - noise * np.abs(ours):
        refuted |= regions.are_refuted(places[u], places[v], losses, _BY_EDGES)
    return refuted


def have_images(
    problem: KernelProblem, alignment: Ints, backend: Backend, key: int, go_on: Callable[[], bool]
) -> Bools:
    """For each node of the first network, whether its region would fit as well somewhere else."""
    n1, targets = problem.n1, np.arange(problem.n2)
    (overlay, (u, v), lacked), places = _Overlay.of(problem, alignment), alignment - n1 - 1
    is_held = np.isin(targets, places)
    has_whole = not lacked[1] or (is_held.all() and not lacked[0])
    if has_whole:  # which shows its symmetries as they are
        return np.zeros(n1, dtype=bool)
    image = _closed(_pruned(overlay, _moved(overlay, _colours(problem), backend, key, go_on)))
    regions = _Regions(overlay, image)
    noise = np.where(is_held[image[u]] & is_held[image[v]], min(lacked), 2 * lacked[1])
    is_tied = regions.sums(u, v, ~overlay.has_edges(image[u], image[v]) - _SLACK * noise) < 0
    is_tied &= regions.sums(targets, targets, is_held) >= _LEAST_REGION
    is_tied &= ~_are_refuted(problem, alignment, image, regions, min(lacked))
    return is_tied[places] & (places >= 0)
