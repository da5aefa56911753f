"""A few pairs through each lock-step kernel, compared bit for bit with the CPU's."""

from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...backends.interface import Backend
from ...backends.lockstep import SmallGraphs, Tasks
from ...model.collection.costs import Savings
from ...model.collection.graphs import Collection, LabelledGraph
from ...model.dice import words
from ...numerics.arrays import offsets_of
from ...problem.small_graphs import small_graphs
from ..parity import compare
from .schedule import for_the_best

_SIZES = np.array([4, 5, 6])  # few, since NumPy may be the reference
_SAVINGS = Savings(edge=2, edge_label=3, node=-1, node_label=4)


def _generated(directed: bool, has_edge_labels: bool) -> SmallGraphs:
    owners, tails, heads = np.indices((len(_SIZES), _SIZES.max(), _SIZES.max())).reshape(3, -1)
    drawn = words(0, owners, tails, heads) % 6
    kept = (np.maximum(tails, heads) < _SIZES[owners]) & (drawn < 3) & ((tails <= heads) | directed)
    node_labels = words(1, 0, 0, np.arange(_SIZES.sum())) % 3
    joined = LabelledGraph(node_labels, tails[kept], heads[kept], drawn[kept] * has_edge_labels)
    starts = np.cumsum([0, *_SIZES]), offsets_of(owners[kept], len(_SIZES))
    return small_graphs(Collection(*starts, joined, directed))


def _exercise(graphs: SmallGraphs, backend: Backend) -> list[NDArray[Any]]:
    kernels, length, cooling = backend.pair_kernels(graphs), _SIZES[1], for_the_best(_SAVINGS, 1)
    first, second = np.triu_indices(len(_SIZES), 1)
    tasks = Tasks.of(first, second, 0, _SIZES.max() + 1, 1)
    brief = cooling._replace(ticks=cooling.ticks[:, -3:])
    return [
        *kernels.bound(_SAVINGS, tasks)(),
        *kernels.cool(_SAVINGS, tasks._replace(goals=tasks.goals + 999), length, brief)(),
        *kernels.cool(_SAVINGS, tasks, length, brief._replace(keeps_all=True))(),
        *kernels.prove(_SAVINGS, tasks, length)(),
    ]


def check_lockstep(backend: Backend, directed: bool, has_edge_labels: bool) -> None:
    compare(backend, partial(_exercise, _generated(directed, has_edge_labels)))
