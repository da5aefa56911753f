"""Pairs of small graphs, by the kernels of kernels/lockstep/."""

from functools import partial
from itertools import accumulate
from typing import Any

import numpy as np

from ...model.collection.costs import Savings
from ...numerics.arrays import Ints
from ..lockstep import CHAINS, Cooling, Maps, Pending, SmallGraphs, Tasks
from . import layout
from .chains import Device, place_on
from .placement import WARP, Grid

LOCKSTEP_VARIANTS = range(4)
_DIRECTED, _EDGE_LABELS = 1, 2

_COLLECTION = layout.struct_type(u8=" ".join(SmallGraphs._fields[:-2]))
_SAVINGS = layout.struct_type(i8=" ".join(Savings._fields))
_BATCH = layout.struct_type(u8="tasks worths maps", i4="count map_length")
_COOLING = layout.struct_type(u8="ticks noise key", i4="tick_count unshuffled replaced keeps_all")


def lockstep_variant(graphs: SmallGraphs) -> int:
    return _DIRECTED * graphs.directed + _EDGE_LABELS * graphs.has_edge_labels


def lockstep_kernels(variant: int) -> list[str]:
    """For chains, bounds and proofs. Only the first are quicker without labels."""
    plain = variant & _DIRECTED
    return [
        f"sana::cool_pairs<{variant}>",
        f"sana::bound_pairs<{plain}>",
        f"sana::prove_pairs<{plain}>",
    ]


def pair_bytes(slots: int) -> int:
    """A block's shared memory: each chain's worth, rank and map, and the second graph."""
    return layout.whole_lines(-(-(CHAINS * (9 + slots) + slots * (slots + 1)) // 4)) * 4


class CompiledPairKernels:
    def __init__(self, device: Device, graphs: SmallGraphs, width: int) -> None:
        self._device, self.width = device, width
        self._cool, self._bound, self._prove = lockstep_kernels(lockstep_variant(graphs))
        tables = graphs[:-2]
        self._tables = device.upload(np.concatenate(tables, dtype=np.int32))  # kept for its address
        starts = accumulate([4 * len(t) for t in tables[:-1]], initial=device.address(self._tables))
        self._collection = np.array([tuple(starts)], _COLLECTION)

    def _launch(
        self,
        kernel: str,
        grid: Grid,
        savings: Savings,
        tasks: Tasks,
        length: int,
        cooling: Cooling | None = None,
    ) -> Pending:
        device, count, buffers = self._device, len(tasks.first), list[Any]()
        place = partial(place_on, device, buffers)
        rows = count * CHAINS if cooling and cooling.keeps_all else count
        worths, maps = device.zeros((rows,), np.int64), device.zeros((rows, length), np.uint8)
        addresses = place(np.column_stack(tasks)), device.address(worths), device.address(maps)
        structs = [np.array([savings], _SAVINGS), np.array([(*addresses, count, length)], _BATCH)]
        if cooling:
            tables = place(layout.int32(cooling.ticks)), place(cooling.noise)
            fields = *tables, cooling.key, cooling.ticks.shape[1], *cooling[3:]
            structs.append(np.array([fields], _COOLING))
        device.launch(kernel, grid, self._collection, *structs)

        def wait() -> tuple[Ints, Maps]:
            found = device.download(worths), device.download(maps)
            buffers.clear()  # the launch needed them until now
            return found

        return wait

    def bound(self, savings: Savings, tasks: Tasks) -> Pending:
        return self._launch(self._bound, _thread_for_each(tasks), savings, tasks, 0)

    def cool(self, savings: Savings, tasks: Tasks, length: int, cooling: Cooling) -> Pending:
        grid = Grid(len(tasks.first), WARP, pair_bytes(int(tasks.slots.max())))
        return self._launch(self._cool, grid, savings, tasks, length, cooling)

    def prove(self, savings: Savings, tasks: Tasks, length: int) -> Pending:
        return self._launch(self._prove, _thread_for_each(tasks), savings, tasks, length)


def _thread_for_each(tasks: Tasks) -> Grid:
    return Grid(-(-len(tasks.first) // WARP), WARP)
