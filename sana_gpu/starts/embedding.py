"""An exact copy of a small network within a large one, by backtracking.

Annealing seldom finds one: nothing leads towards the one right spot among thousands. Each node next
to a placed one keeps the set of targets that still fit it, and the node with fewest goes next.
"""

import math
import random
import time
from functools import cache

import numpy as np

from ..backends.interface import KernelProblem
from ..numerics.arrays import Bools, Ints

MOST_NODES = 100
_MOST_TRIES = 150_000  # placements; about two seconds
_FILTER_WORK = 1_000_000_000  # nodes times list entries; about a second
_FIRST_PATIENCE = 3  # placements for each node, before the first node tries another target

Options = dict[int, set[int]]  # the targets that are left for each node


def _fitting(problem: KernelProblem, triangles: Ints, deadline: float) -> Bools:
    """By node and target: whether their counts allow it, and those of their neighbours."""
    from scipy.sparse import csr_array

    graph, n1 = problem.graph, problem.n1
    edges = csr_array(
        (np.ones(len(graph.neighbours), np.float32), graph.neighbours, graph.offsets),
        (graph.nodes,) * 2,
    )
    numbers, first = np.arange(graph.nodes), problem.allowed_first[:, None]
    fits: Bools = (first <= numbers) & (numbers < first + problem.allowed_count[:, None])
    for count in (graph.degrees, triangles):
        fits &= count[:n1, None] <= count
    if problem.kinds:
        fits &= problem.kinds.loops[:n1, None] == problem.kinds.loops
    ours = edges[:n1, :n1]
    for _ in range(min(6, _FILTER_WORK // (n1 * len(graph.neighbours)))):
        if time.monotonic() > deadline:
            break
        fits &= ours @ (fits @ edges == 0) == 0
        fits &= (ours @ fits > 0) @ edges >= graph.degrees[:n1, None]
    return fits


class Embedding:
    def __init__(self, problem: KernelProblem, triangles: Ints, seconds: float = math.inf) -> None:
        """It gives up after `seconds`, a quarter of which go to a copy with further edges."""
        began = time.monotonic()
        self._seconds_for_another = seconds / 8
        self._problem, self._fits = problem, _fitting(problem, triangles, began + seconds / 3)
        self._around, self._degrees = cache(self._list_of), problem.graph.degrees.tolist()
        self._allowed = [row.tobytes() for row in self._fits]
        self._root = int(
            np.argmin(self._fits.sum(axis=1) / (problem.graph.degrees[: problem.n1] + 1))
        )
        # With no further edges among its targets, if there is such a copy.
        self.first: Ints | None = None
        for induced in (True, False):
            self._induced, self._deadline = induced, began + seconds * (0.75 if induced else 1)
            self._roots = np.flatnonzero(self._fits[self._root]).tolist()
            self.first, self._roots = self._search(0, _MOST_TRIES // (1 if self._induced else 4))
            if self.first is not None:
                break

    def _list_of(self, node: int) -> dict[int, int]:
        """The kind of the edge to each neighbour."""
        graph, kinds = self._problem.graph, self._problem.kinds
        entries = slice(graph.offsets[node], graph.offsets[node + 1])
        others = graph.neighbours[entries].tolist()
        return dict(
            zip(
                others,
                kinds.of_entries[entries].tolist() if kinds else [1] * len(others),
                strict=True,
            )
        )

    def _narrowed(
        self, options: Options, node: int, target: int, blocked: set[int]
    ) -> Options | None:
        """After the node is put there; None if that leaves another with no target."""
        wanted, around, left = self._around(node), self._around(target), {}
        for other in (wanted.keys() | options.keys()) - self._placed.keys():
            kind, allowed = wanted.get(other), self._allowed[other]
            if kind is None:
                fit = options[other].difference(around if self._induced else (), (target,))
            elif other in options:
                fit = {option for option in options[other] if around.get(option) == kind}
            else:
                fit = {
                    p for p, edge_kind in around.items() if edge_kind == kind and allowed[p]
                } - blocked
            if not fit:
                self._trouble[other] += 1
                self._trouble[node] += 1
                return None
            left[other] = fit
        return left if len(set().union(*left.values())) >= len(left) else None

    def _extend(self, options: Options, blocked: set[int]) -> bool:
        """`blocked` are the targets that a node with no placed neighbour cannot have."""
        if not options:
            rest = [node for node in range(self._problem.n1) if node not in self._placed]
            if not rest:
                return True
            options = {rest[0]: set(np.flatnonzero(self._fits[rest[0]]).tolist()) - blocked}
        node = min(options, key=lambda node: (len(options[node]) / self._trouble[node], node))
        size = len(blocked) + sum(map(len, options.values()))
        # A hub rules out many targets, so it tends to come late.
        for target in sorted(
            sorted(options[node]), key=lambda p: self._rng.random() * self._degrees[p]
        ):
            # Long lists and large sets take longer.
            self._patience -= 1 + (len(self._around(target)) + size) // 500
            if self._patience < 0 or time.monotonic() > self._deadline:
                break
            self._placed[node] = target
            left = self._narrowed(options, node, target, blocked)
            near = self._around(target) if self._induced else ()
            if left is not None and self._extend(left, blocked.union(near, (target,))):
                return True
            del self._placed[node]
        return False

    def _search(self, key: int, tries: int) -> tuple[Ints | None, list[int]]:
        """Also gives the targets of the first node that are not ruled out.

        They are tried in random order, with ever more patience, so that no hub uses up all tries.
        """
        n1, self._rng = self._problem.n1, random.Random(key)
        self._trouble = [degree**2 + 1 for degree in self._degrees[:n1]]
        self._placed: dict[int, int] = {}
        roots, patience = self._rng.sample(self._roots, len(self._roots)), _FIRST_PATIENCE * n1
        while roots:
            undecided: list[int] = []
            for at, root in enumerate(roots):
                self._patience = patience
                if self._extend({self._root: {root}}, set()):
                    return np.array([self._placed[n] for n in range(n1)]), undecided + roots[at:]
                if self._patience < 0:
                    undecided.append(root)
                if (
                    tries := tries - patience + self._patience
                ) < 0 or time.monotonic() > self._deadline:
                    return None, []
            roots, patience = undecided, 4 * patience
        return None, []

    def another(self, key: int) -> Ints:
        """A random copy, once there is a first. If copies are too rare to find again, the first."""
        self._deadline = time.monotonic() + self._seconds_for_another
        found = self._search(key, _MOST_TRIES // 4)[0]
        assert self.first is not None
        return self.first if found is None else found
