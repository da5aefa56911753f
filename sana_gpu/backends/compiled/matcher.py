"""Soft matching by the kernels of kernels/beliefs/."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...model.graph import PairTable
from ...numerics.arrays import Ints, batches, expand, offsets_of
from ..interface import CANDIDATES, SLOTS, Census, Clues, LabelOdds, Question, Rule, Shape, by_share
from . import layout
from .chains import Device, place_on

MATCH_KERNELS = ("gather_for_hubs", "believe", "trace_for_hubs", "balance", "nearest", "weigh")

_ENTRIES_PER_LAUNCH = 1 << 18  # keeps a launch far below a display's watchdog
_STRETCH = 16  # a hub's edges for one worker; a row of more than twice as many is shared
_KEY_WORDS = 2 * CANDIDATES
_WIDEST_LOAD = 32  # a load of lanes may pass the end of a row by this much

_CLUES = layout.struct_type(
    u8="offsets neighbours allowed_first allowed_count hint_offsets hint_targets hint_energies "
    "features by_feature",
    kinds=layout.KINDS,
    i4="stride n1 n2 movable",
)
_BELIEFS = layout.struct_type(
    u8="targets energies shares odds rest_energies rests node_echoes target_echoes"
)
_QUESTION = layout.struct_type(u8=" ".join(Question._fields[:-1]), i4="strength")
_LABEL_ODDS = layout.struct_type(u8="offsets labels rows columns odds", i4="stranger")
_CANDIDATES = layout.struct_type(u8="targets weighted plain")
_HUBS = layout.struct_type(u8="numbers stretches supports")
_RULE = layout.struct_type(
    u8="classes mirrors rooms priors leverages factors backgrounds",
    i4=" ".join(("class_count", *Rule._fields[5:])),
)


def workshop_length(clues: Clues) -> int:
    """Words for one worker: its keys, its cells and its lists."""
    return layout.whole_lines(2 * CANDIDATES + 5 * clues.n2 + 1)


def _row_length(clues: Clues, room: int) -> int:
    """The same for a Row of match.cuh."""
    return layout.whole_lines(_KEY_WORDS + 5 * (clues.n2 + 2 * _KEY_WORDS) + SLOTS * (3 + 2 * room))


@dataclass
class _Beliefs:
    """As in beliefs.cuh. The echoes are allocated once a rule says how much room they need."""

    targets: Any
    energies: Any
    shares: Any
    odds: Any
    rest_energies: Any
    rests: Any
    node_echoes: Any
    target_echoes: Any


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
        self._shape: Shape | None = None

    def _upload(self, values: NDArray[np.number[Any]]) -> Any:
        return self._device.upload(layout.int32(values))

    def _clear_workshop(self, length: int) -> None:
        del self._memory  # first, so that a GPU never holds two
        self._memory = self._device.zeros((self._workers, length), np.int32)

    def _hint(self, hints: PairTable) -> None:
        self._arrays["hint_offsets"] = self._upload(offsets_of(hints.rows, self._clues.n1))
        self._arrays["hint_targets"] = self._upload(hints.columns)
        self._arrays["hint_energies"] = self._upload(hints.values)

    def _hubs_of(self, shape: Shape) -> tuple[list[Any], list[slice]]:
        """The kernels' Hubs, and the stretches of each launch."""
        graph, n1 = self._clues.graph, self._clues.n1
        hubs = np.argsort(-graph.degrees[: self._clues.movable], kind="stable")[: self._most_hubs]
        hubs = hubs[(graph.degrees[hubs] > 2 * _STRETCH) & (np.diff(shape.rooms)[hubs] == 0)]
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
                layout.WORKSHOP,
                memory=address(self._memory),
                length=self._memory.shape[1],
                workers=self._workers,
                first_row=rows.start,
                end_row=rows.stop,
            )
            grid = self._device.grid_of_warps(self._workers)
            self._device.launch(f"sana::{kernel}", grid, shared, shop, *arguments)
        return True

    def describe(self, features: Ints) -> None:
        self._arrays["features"] = self._upload(features)
        self._arrays["by_feature"] = self._upload(np.pad(features.T, [(0, 0), (0, _WIDEST_LOAD)]))

    def nearest(self, centres: Ints, window: int) -> tuple[Ints, Ints]:
        found = [self._device.zeros((self._clues.n1, SLOTS), np.int32) for _ in range(2)]
        self._launch("nearest", *found, self._upload(centres), np.int32(window))
        return self._device.download(found[0]), -self._device.download(found[1])

    def _struct(self, beliefs: _Beliefs) -> layout.Struct:
        return self._pointers(_BELIEFS, *vars(beliefs).values())

    def begin(self, targets: Ints, energies: Ints, rest: int = 0) -> None:
        n1, zeros = len(targets), self._device.zeros
        self._now, self._next = (
            _Beliefs(
                self._upload(targets),
                self._upload(energies),
                zeros(targets.shape, np.int32),
                zeros(targets.shape, np.uint64),
                self._upload(np.full(n1, rest)),
                zeros((n1,), np.int32),
                *[zeros((1,), np.uint8)] * 2,
            )
            for _ in range(2)
        )
        self._demand, self._firmness = self._no_demand(), zeros((n1,), np.int32)
        self._has_echoes = False

    def _make_room(self, shape: Shape) -> None:
        clues, zeros = self._clues, self._device.zeros
        if shape is not self._shape:
            self._shape, self._hubs = shape, self._hubs_of(shape)
            self._shape_arrays = list(map(self._upload, vars(shape).values()))
        for beliefs in (self._now, self._next):
            beliefs.node_echoes = zeros((1 + int(clues.graph.offsets[clues.n1]), SLOTS), np.uint8)
            beliefs.target_echoes = zeros((1 + int(shape.rooms[-1]), SLOTS), np.uint8)
        length = _row_length(clues, int(np.diff(shape.rooms).max()))
        self._clear_workshop(max(length, workshop_length(clues)))
        self._has_echoes = True

    def believe(self, rule: Rule, key: int, go_on: Callable[[], bool] = lambda: True) -> bool:
        if not self._has_echoes:
            self._make_room(rule.shape)
        tables = [*self._shape_arrays, *map(self._upload, rule[1:5])]
        packed = np.array(
            [(*map(self._device.address, tables), len(rule.priors), *rule[5:])], _RULE
        )
        hubs, stretches = self._hubs
        both = map(self._struct, (self._now, self._next))
        shared = packed, *both, self._pointers(_HUBS, *hubs)
        self._launch("gather_for_hubs", *shared, parts=stretches)
        if not self._launch("believe", *shared, self._demand, np.uint64(key), go_on=go_on):
            self._shape = None  # the hubs' rows are no longer all zero
            return False
        self._launch("trace_for_hubs", *shared, parts=stretches)
        self._now, self._next = self._next, self._now
        return True

    def balance(self, rule: Rule) -> None:
        demand = self._no_demand()
        self._launch("balance", self._struct(self._now), self._demand, demand, self._firmness)
        self._demand = demand

    def beliefs(self) -> tuple[Ints, Ints]:
        return by_share(*map(self._device.download, (self._now.targets, self._now.shares)))

    def census(self) -> Census:
        return Census(*map(self._device.download, (self._now.rests, self._firmness, self._demand)))

    def weigh(
        self, question: Question, hints: PairTable, label_odds: LabelOdds | None
    ) -> list[Ints]:
        self._hint(hints)
        self._clear_workshop(self._memory.shape[1])  # it is laid out otherwise
        tables = [self._upload(np.asarray(table)) for table in question[:-1]]
        asked = np.array([(*map(self._device.address, tables), question.strength)], _QUESTION)
        found = [self._device.zeros((self._clues.n1, CANDIDATES), np.int32) for _ in range(3)]
        labelled = np.zeros(1, _LABEL_ODDS)
        if label_odds:
            odds = label_odds.odds
            parts = *label_odds[:2], offsets_of(odds.rows, odds.shape[0]), odds.columns, odds.values
            tables += map(self._upload, parts)
            labelled[0] = (*map(self._device.address, tables[-len(parts) :]), label_odds.stranger)
        self._launch("weigh", asked, labelled, self._pointers(_CANDIDATES, *found))
        return list(map(self._device.download, found))
