"""Beliefs on all pairs, by the kernels of kernels/beliefs/all_pairs.cuh."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...numerics.arrays import Floats
from ..interface import GROUP, PairLists, PairRule
from . import layout
from .chains import Device

PAIR_KERNELS = (
    "send_messages",
    "weigh_pairs",
    "raise_energies",
    "scale_nodes",
    "scale_targets",
    "scale_shares",
    "sum_losses",
)

_LISTS = layout.struct_type(u8=" ".join(PairLists._fields[:-1]), i4="n1 n2 groups columns")
_RULE = layout.struct_type(
    u8="priors worths", i4="class_count", f4="strength", rounds=np.dtype(np.int32)
)
_BELIEFS = layout.struct_type(
    u8="messages replies lost_if energies shares node_scales target_scales firmness lost"
)


class CompiledAllPairs:
    def __init__(self, device: Device, lists: PairLists, workers: int) -> None:
        self._device = device
        self._n1, self._n2 = n1, n2 = len(lists.offsets) - 1, lists.n2
        self._entries, self._groups = len(lists.heads), len(lists.group_starts) - 1
        stride, columns = self._groups * GROUP, int(lists.group_starts[-1])
        self._tables = [self._upload(table) for table in lists[:-1]]  # structs hold bare addresses
        addresses = [
            device.address(buffer) if table.size else 0
            for table, buffer in zip(lists[:-1], self._tables, strict=True)
        ]
        self._lists = np.array([(*addresses, n1, n2, self._groups, columns)], _LISTS)

        shares = np.zeros((n1 + 1, stride), np.float32)
        shares[n1, :n2] = 1
        self._shares = self._upload(shares)
        self._sums = [device.zeros((rows,), np.float32) for rows in (n1, self._entries)]
        self._buffers = [
            *(device.zeros((self._entries, n), np.float32) for n in (columns, columns, stride)),
            device.zeros((n1, stride), np.int32),
            self._shares,
            device.zeros((n1 + 1,), np.float32),
            self._upload(np.ones(stride)),
            *self._sums,
        ]
        self._beliefs = np.array([tuple(map(device.address, self._buffers))], _BELIEFS)
        longest = int(np.diff(lists.group_starts).max())
        self._workers = min(workers, max(self._entries, (n1 + 1) * self._groups))
        self._memory = device.zeros((self._workers, 2 * longest + GROUP), np.int32)

    def _upload(self, values: NDArray[Any]) -> Any:
        kind = np.float32 if values.dtype.kind == "f" else np.int32
        return self._device.upload(np.ascontiguousarray(values, dtype=kind))

    def _launch(self, kernel: str, rows: int, *arguments: Any) -> None:
        workers, device = min(rows, self._workers), self._device
        shop = np.array(
            [(device.address(self._memory), self._memory.shape[1], workers, 0, rows)],
            layout.WORKSHOP,
        )
        device.launch(
            f"sana::{kernel}", device.grid_of_warps(workers), self._lists, shop, *arguments
        )

    def believe(self, rule: PairRule, scalings: int) -> tuple[Floats, Floats]:
        n1, beliefs, tables = self._n1, self._beliefs, list(map(self._upload, rule[:2]))
        packed = np.array(
            [(*map(self._device.address, tables), len(rule.priors), *rule[2:])], _RULE
        )
        self._launch("send_messages", self._entries, packed, beliefs)
        self._launch("weigh_pairs", n1 * self._groups, packed, beliefs)
        self._launch("raise_energies", n1, beliefs)
        for _ in range(scalings):
            self._launch("scale_nodes", n1 + 1, beliefs)
            self._launch("scale_targets", self._groups, beliefs)
        self._launch("scale_shares", n1, beliefs)
        self._launch("sum_losses", self._entries, beliefs)
        firmness, lost = map(self._device.download, self._sums)
        return firmness, lost

    def shares(self) -> Floats:
        return self._device.download(self._shares)[: self._n1, : self._n2]
