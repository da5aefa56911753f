"""Soft matching by the kernels of kernels/beliefs/match.cuh."""

from collections.abc import Callable
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...model.graph import PairTable
from ...numerics.arrays import Ints, batches, expand, offsets_of
from ..interface import CANDIDATES, SLOTS, Clues, LabelOdds, Question, Rule
from . import layout
from .chains import Device, place_on

MATCH_KERNELS = ("gather_for_hubs", "believe", "balance", "nearest", "weigh")

_ENTRIES_PER_LAUNCH = 1 << 18  # keeps a launch far below a display's watchdog
_STRETCH = 16  # a hub's edges for one worker; a row of more than twice as many is shared
_WIDEST_LOAD = 32  # a load of lanes may pass the end of a row by this much

_CLUES = layout.struct_type(
    u8="offsets neighbours allowed_first allowed_count hint_offsets hint_targets hint_energies "
    "features by_feature",
    kinds=layout.KINDS,
    i4="stride n1 n2 movable",
)
_BELIEFS = layout.struct_type(u8="targets shares")
_BIDS = layout.struct_type(u8="energies odds demand")
_QUESTION = layout.struct_type(u8=" ".join(Question._fields[:-1]), i4="strength")
_LABEL_ODDS = layout.struct_type(u8="offsets labels rows columns odds", i4="stranger")
_CANDIDATES = layout.struct_type(u8="targets weighted firm plain")
_HUBS = layout.struct_type(u8="numbers stretches supports")
_RULE = layout.struct_type(i4=" ".join(Rule._fields))
_WORKSHOP = layout.struct_type(u8="memory length", i4="workers first_row end_row")


def workshop_length(clues: Clues) -> int:
    """Words for one worker: its keys, its cells and its list."""
    return layout.whole_lines(2 * CANDIDATES + 7 * clues.n2 + 1)


class CompiledMatcher:
    def __init__(self, device: Device, clues: Clues, workers: int, most_hubs: int = 0) -> None:
        """Up to `most_hubs` long rows are shared among workers."""
        self._device = device
        self._clues = clues
        self._workers = workers
        self._parts = list(
            batches(clues.graph.degrees[: clues.n1] + SLOTS // 2, _ENTRIES_PER_LAUNCH)
        )
        self._arrays = {
            name: self._upload(values)
            for name, values in {
                "offsets": clues.graph.offsets,
                "neighbours": clues.graph.neighbours,
                "allowed_first": clues.allowed_first,
                "allowed_count": clues.allowed_count,
            }.items()
        }
        self._hint(clues.hints)
        self._kept: list[Any] = []  # the struct holds bare addresses
        self._kinds = layout.kinds_struct(clues.kinds, partial(place_on, device, self._kept))
        self._memory = device.zeros((workers, workshop_length(clues)), np.int32)
        self._most_hubs = most_hubs
        self.begin(np.full((clues.n1, SLOTS), clues.n1), np.zeros((clues.n1, SLOTS), int))

    def _upload(self, values: NDArray[np.number[Any]]) -> Any:
        return self._device.upload(layout.int32(values))

    def _hint(self, hints: PairTable) -> None:
        self._arrays["hint_offsets"] = self._upload(offsets_of(hints.rows, self._clues.n1))
        self._arrays["hint_targets"] = self._upload(hints.columns)
        self._arrays["hint_energies"] = self._upload(hints.values)

    @cached_property
    def _hubs(self) -> tuple[list[Any], list[slice]]:
        """The kernels' Hubs, and the stretches of each launch."""
        graph, n1 = self._clues.graph, self._clues.n1
        hubs = np.argsort(-graph.degrees[:n1], kind="stable")[: self._most_hubs]
        hubs = hubs[graph.degrees[hubs] > 2 * _STRETCH]
        numbers = np.full(n1, -1)
        numbers[hubs] = np.arange(len(hubs))
        which, part = expand(0 * hubs, -(-graph.degrees[hubs] // _STRETCH))
        first = graph.offsets[hubs[which]] + part * _STRETCH
        ends = np.minimum(first + _STRETCH, graph.offsets[hubs[which] + 1])
        stretches = np.stack([hubs[which], first, ends], axis=1)
        supports = self._device.zeros((len(hubs), self._clues.n2), np.int32)
        buffers = [self._upload(numbers), self._upload(stretches), supports]
        return buffers, list(batches(ends - first, _ENTRIES_PER_LAUNCH))

    def _pointers(self, kind: np.dtype[np.void], *buffers: Any) -> layout.Struct:
        return np.array([tuple(map(self._device.address, buffers))], dtype=kind)

    def _no_demand(self) -> Any:
        return self._device.zeros((self._clues.graph.nodes,), np.uint64)

    def _launch(
        self,
        kernel: str,
        *arguments: Any,
        parts: list[slice] | None = None,
        go_on: Callable[[], bool] = lambda: True,
    ) -> bool:
        clues, address = self._clues, self._device.address
        shared = layout.struct(
            _CLUES,
            **vars(clues)
            | {"kinds": self._kinds}
            | {name: address(array) for name, array in self._arrays.items()},
            stride=clues.graph.nodes + _WIDEST_LOAD,
        )
        for rows in self._parts if parts is None else parts:
            if rows.start and not go_on():
                return False
            shop = layout.struct(
                _WORKSHOP,
                memory=address(self._memory),
                length=self._memory.shape[1],
                workers=self._workers,
                first_row=rows.start,
                end_row=rows.stop,
            )
            grid = self._device.grid_of_warps(self._workers)
            self._device.launch(f"sana::{kernel}", grid, shared, shop, *arguments)
        return True

    def _bids(self) -> layout.Struct:
        return self._pointers(_BIDS, self._energies, self._odds, self._demand)

    def describe(self, features: Ints) -> None:
        self._arrays["features"] = self._upload(features)
        self._arrays["by_feature"] = self._upload(np.pad(features.T, [(0, 0), (0, _WIDEST_LOAD)]))

    def nearest(self, centres: Ints, window: int) -> tuple[Ints, Ints]:
        now = self._pointers(_BELIEFS, *self._now)
        self._launch("nearest", now, self._bids(), self._upload(centres), np.int32(window))
        return self._device.download(self._now[0]), -self._device.download(self._energies)

    def begin(self, targets: Ints, energies: Ints) -> None:
        blank = partial(self._device.zeros, targets.shape, np.int32)
        self._now, self._earlier = (self._upload(targets), blank()), (blank(), blank())
        self._energies, self._odds = self._upload(energies), blank()
        self._carried, self._demand = self._odds, self._no_demand()

    def believe(self, rule: Rule, key: int, go_on: Callable[[], bool] = lambda: True) -> bool:
        both = [self._pointers(_BELIEFS, *side) for side in (self._now, self._earlier)]
        hubs, stretches = self._hubs
        shared = *both, self._pointers(_HUBS, *hubs), np.array([rule], _RULE)
        self._launch("gather_for_hubs", *shared, parts=stretches)
        if not self._launch("believe", *shared, self._bids(), np.uint64(key), go_on=go_on):
            del self._hubs  # their rows are no longer all zero
            return False
        self._now, self._earlier = self._earlier, self._now
        self._carried = self._now[1]
        return True

    def balance(self, rule: Rule) -> None:
        now, demand = self._pointers(_BELIEFS, *self._now), self._no_demand()
        self._launch("balance", now, self._bids(), np.array([rule], _RULE), self._carried, demand)
        self._carried, self._demand = self._odds, demand

    def beliefs(self) -> tuple[Ints, Ints]:
        return self._device.download(self._now[0]), self._device.download(self._now[1])

    def weigh(
        self, question: Question, hints: PairTable, label_odds: LabelOdds | None
    ) -> list[Ints]:
        self._hint(hints)
        self._memory = self._device.zeros(self._memory.shape, np.int32)  # it is laid out otherwise
        tables = [self._upload(np.asarray(table)) for table in question[:-1]]
        asked = np.array([(*map(self._device.address, tables), question.strength)], _QUESTION)
        found = [self._device.zeros((self._clues.n1, CANDIDATES), np.int32) for _ in range(4)]
        labelled = np.zeros(1, _LABEL_ODDS)
        if label_odds:
            odds = label_odds.odds
            parts = *label_odds[:2], offsets_of(odds.rows, odds.shape[0]), odds.columns, odds.values
            tables += map(self._upload, parts)
            labelled[0] = (*map(self._device.address, tables[-len(parts) :]), label_odds.stranger)
        self._launch("weigh", asked, labelled, self._pointers(_CANDIDATES, *found))
        return list(map(self._device.download, found))
