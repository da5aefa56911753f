"""The kernels for pairs of small graphs, stated again on dense matrices."""

from collections import Counter, defaultdict

import numpy as np

from ....model.collection.costs import Savings
from ....numerics.arrays import Ints
from ...lockstep import CHAINS, Cooling, Pending, SmallGraphs, Tasks
from .chains import cooled
from .matrices import Matrices
from .proofs import best_map

_AT_ONCE = 1 << 17  # slots of all the chains that move together


class NumpyPairKernels:
    width = 1

    def __init__(self, graphs: SmallGraphs) -> None:
        self._graphs, self._sizes = graphs, graphs.sizes

    def _labels(self, graph: int, of_edges: bool) -> Counter[int]:
        graphs = self._graphs
        part = slice(*graphs.label_starts[2 * graph + of_edges :][:2])
        counts = zip(graphs.labels[part].tolist(), graphs.label_counts[part].tolist(), strict=True)
        return Counter(dict(counts))

    def _degrees(self, graph: int) -> Ints:
        begin, end = 2 * self._graphs.node_starts[graph : graph + 2]
        return self._graphs.degrees[begin:end].reshape(2, self._sizes[graph])

    def _ceiling(self, savings: Savings, first: int, second: int) -> int:
        size = int(self._sizes[first])
        ends = np.minimum(self._degrees(first), self._degrees(second)[:, :size]).sum(axis=1)
        edges = int(ends.min() if self._graphs.directed else ends[0] // 2)
        nodes_alike, edges_alike = (
            (self._labels(first, sort) & self._labels(second, sort)).total()
            for sort in (False, True)
        )
        for_edges = savings.edge * edges + savings.edge_label * min(edges, edges_alike)
        unlike = max(0, savings.node) * (size - nodes_alike)
        return for_edges + (savings.node + savings.node_label) * nodes_alike + unlike

    def bound(self, savings: Savings, tasks: Tasks) -> Pending:
        pairs = zip(tasks.first.tolist(), tasks.second.tolist(), strict=True)
        worths = np.array([self._ceiling(savings, *pair) for pair in pairs], dtype=np.int64)
        return lambda: (worths, np.zeros((len(worths), 0), dtype=np.uint8))

    def cool(self, savings: Savings, tasks: Tasks, length: int, cooling: Cooling) -> Pending:
        rows = CHAINS if cooling.keeps_all else 1
        worths = np.zeros((len(tasks.first), rows), dtype=np.int64)
        maps = np.zeros((*worths.shape, length), dtype=np.uint8)
        alike: dict[tuple[int, ...], list[int]] = defaultdict(list)  # which take the same steps
        shapes = np.column_stack([self._sizes[tasks.first], *tasks[3:]])
        for at, shape in enumerate(shapes.tolist()):
            alike[tuple(shape)].append(at)
        for (size, slots, *_), group in alike.items():
            most = max(1, _AT_ONCE // (CHAINS * slots))
            for part in np.split(np.array(group), range(most, len(group), most)):
                sides = (Matrices.of(self._graphs, side[part], slots) for side in tasks[:2])
                found = cooled(next(sides), next(sides), savings, tasks.take(part), cooling)
                kept = found[0].shape[1]
                worths[part, :kept], maps[part, :kept, :size] = found[0], found[1][..., :size]
        return lambda: (worths.ravel(), maps.reshape(worths.size, length))

    def prove(self, savings: Savings, tasks: Tasks, length: int) -> Pending:
        worths, maps = tasks.goals.copy(), np.zeros((len(tasks.first), length), dtype=np.uint8)
        for at, (first, second, goal) in enumerate(zip(*tasks[:3], strict=True)):
            ours = Matrices.of(self._graphs, first[None], self._sizes[first])
            theirs = Matrices.of(self._graphs, second[None], self._sizes[second] + 1)
            worths[at], better = best_map(ours, theirs, savings, int(goal))
            maps[at, : len(better)] = better
        return lambda: (worths, maps)
