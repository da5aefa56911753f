"""Colour refinement: which nodes nothing can tell apart, and the alignment of exact copies."""

from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import NDArray

from ..backends.interface import KernelProblem
from ..measures.topology import component_labels
from ..model.dice import hash64, mix
from ..model.graph import Graph
from ..numerics.arrays import Bools, Ints, distinct

Colours = NDArray[np.uint64]

_MOST_WORK = 150_000_000  # entries visited; a second or two
_LEAST_ROUNDS = 40  # which even the largest network may have
_CALL_WORK = 10_000  # what a round costs however small the graph


class Refiner:
    """Splits colours by the neighbours' colours, on a limited amount of work."""

    def __init__(self, problem: KernelProblem) -> None:
        self._graph = graph = problem.graph
        self._kinds = problem.kinds and hash64(0, 0, problem.kinds.of_entries) | np.uint64(1)
        cost = len(graph.neighbours) + graph.nodes + _CALL_WORK
        self.rounds_left = max(_LEAST_ROUNDS, _MOST_WORK // cost)

    def refined(
        self, colours: Colours, hopeful: Callable[[Colours], bool] = lambda _: True
    ) -> Colours:
        graph, count, done = self._graph, 0, 0
        while (
            self.rounds_left > 0 and hopeful(colours) and count < (count := len(distinct(colours)))
        ):
            # Counting costs more than a round, so a long refinement counts ever more rarely.
            for _ in range(rounds := 1 + done // 4):
                seen = mix(colours)[graph.neighbours]
                colours = mix(
                    colours + graph.sums(seen if self._kinds is None else seen * self._kinds)
                )
            done, self.rounds_left = done + rounds, self.rounds_left - rounds
        return colours


def first_colours(problem: KernelProblem, triangles: Ints) -> Colours:
    """By class, degree and triangles. A listed node is like no other in its network."""
    graph, n1, table = problem.graph, problem.n1, problem.listed_similarity
    classes = np.zeros(graph.nodes, dtype=np.int64)
    classes[problem.allowed_first] = problem.allowed_first
    classes[problem.allowed_first + problem.allowed_count - 1] = problem.allowed_first
    classes = np.maximum.accumulate(classes)
    classes[:n1], classes[n1] = problem.allowed_first, -1
    for listed in (table.rows, table.columns):
        classes[listed] = graph.nodes + listed
    if table.is_one_to_one:
        classes[table.columns] = classes[table.rows]
    colours = hash64(0, hash64(0, classes, graph.degrees), triangles)
    return hash64(0, colours, problem.kinds.loops) if problem.kinds else colours


def class_sizes(problem: KernelProblem, colours: Colours) -> Ints:
    """For each node, how many in its own network look the same from any distance."""
    stable = Refiner(problem).refined(colours) + (np.arange(len(colours)) > problem.n1)
    _, groups, sizes = np.unique(stable, return_inverse=True, return_counts=True)
    return sizes[groups]


def _bold_guess(graph: Graph, n1: int, groups: Ints, open_: Bools, luck: Colours) -> list[Ints]:
    """Nodes of both sides, in pairs, that can all be told apart at once.

    Choices in parts of the open nodes that share no edge and no colour do not affect each other.
    Within one such part, a colour's members in separate pieces are interchangeable as a rule.
    """
    u, v = graph.edge_list()
    u, v = u[open_[u] & open_[v]], v[open_[u] & open_[v]]
    pieces = component_labels(graph.nodes, u, v)
    leading = component_labels(graph.nodes, groups[u], groups[v])[groups] == groups
    nodes = np.flatnonzero(open_ & leading)
    nodes = nodes[np.argsort(luck[nodes])]
    nodes = nodes[np.sort(np.unique(pieces[nodes], return_index=True)[1])]
    nodes = nodes[np.argsort(groups[nodes], kind="stable")]
    return [nodes[nodes < n1], nodes[nodes > n1]]


def isomorphism(problem: KernelProblem, colours: Colours, key: int) -> Ints | None:
    """A random one between the two sides of the joined graph, if one is found in time.

    Where refinement leaves a choice, a pair is guessed; a wrong guess unbalances the colours.
    """

    def balanced(colours: Colours) -> bool:
        return bool(colours[:n1].sum() == colours[n1 + 1 :].sum())

    def guesses(groups: Ints, open_: Bools) -> Iterator[list[Ints]]:
        bold = _bold_guess(graph, n1, groups, open_, luck)
        if len(bold[0]) == len(bold[1]):
            yield bold
        others = np.flatnonzero(groups == groups[bold[0][0]])
        others = others[others > n1]
        for other in others[np.argsort(luck[others])]:
            yield [bold[0][:1], other[None]]

    graph, n1 = problem.graph, problem.n1
    refiner, luck = Refiner(problem), hash64(key, 0, np.arange(graph.nodes))
    colours = refiner.refined(colours, balanced)
    while balanced(colours) and refiner.rounds_left > 0:
        _, groups, sizes = np.unique(colours, return_inverse=True, return_counts=True)
        if sizes.max() <= 2:
            alignment = np.empty(n1, dtype=np.int64)
            alignment[np.argsort(colours[:n1])] = n1 + 1 + np.argsort(colours[n1 + 1 :])
            return alignment
        refiner.rounds_left -= 4  # a guess costs about as much
        for first, second in guesses(groups, sizes[groups] > 2):
            marked = colours.copy()
            marked[first] += luck[first]
            marked[second] += luck[first]
            marked = refiner.refined(marked, balanced)
            if balanced(marked) or refiner.rounds_left <= 0:
                break
        colours = marked
    return None
