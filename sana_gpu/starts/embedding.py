"""An exact copy of a small network within a large one, by backtracking.

Annealing seldom finds one: nothing leads towards the one right spot among thousands.
"""

from collections.abc import Iterator

import numpy as np

from ..backends.interface import Problem
from ..model.arrays import Ints

MOST_NODES = 100
_MOST_TRIES = 600_000  # about a second
_TRIES_PER_ROOT = 3000  # so that one hub cannot use them all


class Embedding:
    def __init__(self, problem: Problem) -> None:
        self._problem, graph, n1 = problem, problem.graph, problem.n1
        self._kinds = problem.kinds.of_entries if problem.kinds else np.ones_like(graph.neighbours)
        self._loops = problem.kinds.loops.tolist() if problem.kinds else [0] * graph.nodes
        self._lists: dict[int, dict[int, int]] = {}
        self._degrees = graph.degrees.tolist()
        # Each next node has the most edges to the earlier ones, so that wrong turns end soon.
        self._order: list[int] = []
        joined = np.zeros(n1)
        for _ in range(n1):
            self._order.append(node := int(np.argmax(joined + graph.degrees[:n1] / (n1 + 1))))
            joined[list(self._around(node))] += 1
            joined[node] = -np.inf

    def _around(self, node: int) -> dict[int, int]:
        """The kind of the edge to each neighbour."""
        if node not in self._lists:
            graph = self._problem.graph
            own = slice(graph.offsets[node], graph.offsets[node + 1])
            self._lists[node] = dict(
                zip(graph.neighbours[own].tolist(), self._kinds[own].tolist(), strict=True)
            )
        return self._lists[node]

    def _places(
        self, node: int, placed: dict[int, int], induced: bool, rng: np.random.Generator
    ) -> Iterator[int]:
        first, count = (
            int(self._problem.allowed_first[node]),
            int(self._problem.allowed_count[node]),
        )
        wanted = {
            placed[other]: kind for other, kind in self._around(node).items() if other in placed
        }
        taken = set(placed.values())
        options = list(
            min(map(self._around, wanted), key=len) if wanted else range(first, first + count)
        )
        rng.shuffle(options)
        for place in options:
            self._tries += 1
            if (
                place in taken
                or self._degrees[place] < self._degrees[node]
                or not first <= place < first + count
            ):
                continue
            around = self._around(place)
            fits = self._loops[node] == self._loops[place] and wanted.items() <= around.items()
            if fits and not (induced and len(around.keys() & taken) > len(wanted)):
                yield place

    def _search(self, induced: bool, rng: np.random.Generator) -> dict[int, int] | None:
        placed: dict[int, int] = {}
        self._tries = rooted = 0
        stack = [self._places(self._order[0], placed, induced, rng)]
        while stack and self._tries < _MOST_TRIES:
            if self._tries - rooted > _TRIES_PER_ROOT * len(stack) and len(stack) > 1:
                del stack[1:]
                placed.clear()
            node = self._order[len(stack) - 1]
            placed.pop(node, None)
            if (place := next(stack[-1], None)) is None:
                stack.pop()
                continue
            placed[node], rooted = place, self._tries if len(stack) == 1 else rooted
            if len(placed) == len(self._order):
                return placed
            stack.append(self._places(self._order[len(stack)], placed, induced, rng))
        return None

    def find(self, key: int) -> Ints | None:
        """A random one, with no further edges among its places if there is such a one."""
        rng = np.random.default_rng(key)
        placed = self._search(True, rng) or self._search(False, rng)
        return np.array([placed[node] for node in range(len(placed))]) if placed else None
