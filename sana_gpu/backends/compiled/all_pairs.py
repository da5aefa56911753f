"""Beliefs on all pairs, by the kernels of kernels/pairs/."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...numerics.arrays import Floats, Ints
from ..all_pairs import GROUP, PairLists, PairRule, Scales, Sums
from ..interface import SLOTS
from . import layout
from .chains import Device

PAIR_KERNELS = ("send_messages", "weigh_pairs", "share_out", "keep_messages", "pool_rows")

_TABLES = PairLists._fields.index("key")
_LISTS = layout.struct_type(
    u8=" ".join(PairLists._fields[: _TABLES + 1]), i4="noise room band n1 groups columns"
)
_RULE = layout.struct_type(u8="priors worths", i4="class_count rounds")
_SCALES = layout.struct_type(u8=" ".join(Scales._fields))
_KEPT = layout.struct_type(u8="counts columns values")
_STRIPE = layout.struct_type(
    u8="messages replies lost_if energies shares", i4="first_node first_entry"
)


class CompiledAllPairs:
    def __init__(self, device: Device, lists: PairLists, workers: int, stripe_bytes: int) -> None:
        self._device, self._lists, zeros = device, lists, device.zeros
        n1, entries, stride, columns = lists.n1, len(lists.tails), lists.stride, lists.columns
        tables = list(map(np.asarray, lists[:_TABLES]))
        self._tables = list(map(self._upload, tables))  # the struct holds bare addresses
        addresses = [
            device.address(buffer) if table.size else 0
            for table, buffer in zip(tables, self._tables, strict=True)
        ]
        self._struct = np.array(
            [(*addresses, *lists[_TABLES:], n1, stride // GROUP, columns)], _LISTS
        )

        self._stripes = list(lists.stripes(stripe_bytes))
        most_nodes = max(map(len, self._stripes))
        most_entries = max(len(self._entries_of(nodes)) for nodes in self._stripes)
        self._rows = [
            *(zeros((most_entries, width), np.float32) for width in (columns, columns, stride)),
            *(zeros((most_nodes, stride), kind) for kind in (np.int32, np.float32)),
        ]
        shape = entries, lists.room + GROUP
        self._kept = [
            [zeros((entries,), np.int32), zeros(shape, np.int32), zeros(shape, np.float32)]
            for _ in ("heard", "made")
        ]
        self._best = [zeros((n1, SLOTS), np.int32) for _ in ("targets", "bits")]
        self._workers = min(workers, max(most_entries, most_nodes * stride // GROUP))
        longest = int(np.diff(lists.group_starts).max())
        self._memory = zeros((self._workers, 2 * max(longest, GROUP)), np.int32)

    def _upload(self, values: NDArray[Any]) -> Any:
        kind = np.float32 if values.dtype.kind == "f" else np.int32
        return self._device.upload(np.ascontiguousarray(values, dtype=kind))

    def _packed(self, kind: np.dtype[np.void], buffers: list[Any], *numbers: int) -> layout.Struct:
        return np.array([(*map(self._device.address, buffers), *numbers)], kind)

    def _entries_of(self, nodes: range) -> range:
        return range(self._lists.offsets[nodes.start], self._lists.offsets[nodes.stop])

    def _launch(self, kernel: str, rows: range, *arguments: Any) -> None:
        if workers := min(len(rows), self._workers):
            length, grid = self._memory.shape[1], self._device.grid_of_warps(workers)
            shop = self._packed(
                layout.WORKSHOP, [self._memory], length, workers, rows.start, rows.stop
            )
            self._device.launch(f"sana::{kernel}", grid, self._struct, shop, *arguments)

    def _pool(self, table: Any, pools: Any, rows: range) -> None:
        width, lists = pools.shape[1], self._lists
        bands = lists.bands(rows.stop) - rows.start // lists.band
        limits = map(np.int32, (rows.start, rows.stop, width))
        self._launch("pool_rows", range(bands * width // GROUP), table, pools, *limits)

    def believe(self, rule: PairRule, scales: Scales, go_on: Callable[[], bool]) -> Sums | None:
        lists = self._lists
        tables = [self._upload(table) for table in (rule.priors, rule.worths, *scales)]
        own_rule = self._packed(_RULE, tables[:2], len(rule.priors), rule.rounds)
        own_scales = self._packed(_SCALES, tables[2:])
        heard, made = (self._packed(_KEPT, buffers) for buffers in self._kept)
        sums = Sums(*(self._device.zeros(shape, np.float32) for shape in lists.shapes_of_sums))
        _, replies, _, _, shares = self._rows
        for nodes in self._stripes:
            if nodes.start and not go_on():
                return None
            entries = self._entries_of(nodes)
            stripe = self._packed(_STRIPE, self._rows, nodes.start, entries.start)
            self._launch("send_messages", entries, own_rule, own_scales, heard, stripe)
            self._launch("weigh_pairs", range(len(nodes) * lists.stride // GROUP), own_rule, stripe)
            self._launch("share_out", nodes, own_scales, stripe, sums.firmness, *self._best)
            self._launch("keep_messages", entries, stripe, made, sums.lost, sums.rests)
            self._pool(replies, sums.pooled, entries)
            self._pool(shares, sums.demands, nodes)
        self._kept.reverse()
        return Sums(*map(self._device.download, sums))

    def best(self) -> tuple[Ints, Floats]:
        targets, bits = map(self._device.download, self._best)
        return targets, bits.view(np.float32)
