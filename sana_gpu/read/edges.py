"""Collecting a network's edges a block at a time, in memory that follows what is kept."""

import itertools
import re
from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from ..errors import WARNING, InputError
from ..model.edge_types import EdgeTypes
from ..model.graph import Arcs, Graph, PairTable
from ..model.network import Network, as_read, check_size, looks_like_formula
from ..model.options import ReadOptions
from ..numerics.arrays import Bools, Floats, Ints, distinct, first_true, run_starts
from .cells.types import types_in
from .text import shown

UNUSED_WEIGHTS = "weights or further columns are not used"
UNUSED_DIRECTIONS = "directions are not used"

_SHOWN_EDGES = 5
_LEAST_PENDING = 1 << 21
_NEARLY_COMPLETE = 0.9
_FEW_NODES = 10  # a complete graph this small is meant
_FEW_EDGES = 100  # so many may all differ in type
_UNWRITABLE = re.compile("[\x00-\x1f]")

Blame = Callable[[int, str], InputError]  # (row of a block, cause)


class PairSums:
    """Values by pair of numbers. Repeats are combined whenever they might outnumber the rest."""

    def __init__(self, combine: np.ufunc) -> None:
        self._combine = combine
        self._keys: list[Ints] = [np.zeros(0, dtype=np.int64)]
        self._values: list[Floats] = []
        self.pending = self.kept = 0

    def add(self, first: Ints, second: Ints, values: Floats | None) -> None:
        self._keys.append(first.astype(np.int64) << 32 | second)
        self._values += [] if values is None else [values]
        self.pending += len(first)
        if self.pending > max(_LEAST_PENDING, 2 * self.kept):
            self._merge()

    def _merge(self) -> None:
        keys = np.concatenate(self._keys)
        if self._values and len(keys):
            order = np.argsort(keys, kind="stable")
            starts = np.flatnonzero(run_starts(keys[order]))
            self._values = [self._combine.reduceat(np.concatenate(self._values)[order], starts)]
            self._keys = [keys[order[starts]]]
        else:
            self._keys = [distinct(keys)]
        self.pending, self.kept = 0, len(self._keys[0])

    def merged(self) -> tuple[Ints, Ints, Floats]:
        """Sorted by pair. The values are 1 if none were given."""
        self._merge()
        keys = self._keys[0]
        return (
            keys >> 32,
            keys & 0xFFFFFFFF,
            self._values[0] if self._values else np.ones(len(keys)),
        )


def _check_names(label: str, names: Sequence[Hashable]) -> None:
    """They must come back from a tab-separated file as they went in."""
    texts = list(map(str, names))
    if "" in texts or _UNWRITABLE.search("".join(texts)):
        name = next(text for text in texts if not text or _UNWRITABLE.search(text))
        raise InputError(f"{label}: the name {shown(name)} is empty or has a control character")
    if set(map(type, names)) != {str} and len(set(texts)) < len(texts):
        raise InputError(f"{label}: two nodes, such as 1 and '1', have the same name as text")


def _confusable(names: Sequence[Hashable]) -> list[str]:
    """A warning if our own tables could not tell some name from another, or from a gap."""
    joined = "\n".join(["", *map(str, names), ""])
    if joined.isascii() and not any(mark in joined for mark in ("\n ", " \n", "\n'")):
        return []
    seen = {""}
    for name in names:
        text = as_read(str(name))
        if (text := text[1:] if text[:1] == "'" and looks_like_formula(text[1:]) else text) in seen:
            cause = "differs from another, or from none, only in what a table does not keep"
            return [f"{WARNING}the name {shown(name)} {cause}; the JSON has it exactly"]
        seen.add(text)
    return []


class Edges:
    """Nodes are numbered as they first appear.

    A reader sets `scored` if its source has weights, and `oriented` to True if that is directed or
    to False if it says that it is not. Repeated edges add their weights, unless `combine` is given.
    """

    def __init__(
        self, label: str, options: ReadOptions, notes: list[str], combine: np.ufunc = np.add
    ) -> None:
        self.label = label
        self.options = options
        self.notes = notes
        self.scored = False
        self.oriented: bool | None = None
        self.symbols: dict[Hashable, str] = {}
        self.aliases: dict[Hashable, list[str]] = {}  # all of a node's labels
        self.attributes: dict[str, dict[Hashable, str]] = {}  # of the nodes, by name
        self._combine = combine
        self._numbers: dict[Hashable, int] = defaultdict(itertools.count().__next__)
        self._sums = PairSums(combine)
        self._first_edges: list[tuple[int, int]] = []
        self._rows = self._loops = self._low = 0
        self._thresholded = False
        self._type_numbers: dict[str, int] = defaultdict(itertools.count().__next__)
        self._typed: list[tuple[Ints, Floats]] = []  # tails, heads and types, with their weights

    @property
    def wants_scores(self) -> bool:
        return self.options.weighted or self.options.min_score is not None

    def number(self, names: Sequence[Hashable]) -> Ints:
        numbers = np.fromiter(map(self._numbers.__getitem__, names), np.int64, len(names))
        check_size(self.label, len(self._numbers), self._sums.kept)
        return numbers

    def _kept(
        self, scores: Floats | None, blame: Blame | None, repeats: Ints | None
    ) -> Bools | None:
        if scores is None:
            return None
        kept = np.ones(len(scores), dtype=bool)
        if (least := self.options.min_score) is not None:
            self._thresholded, kept = True, np.nan_to_num(scores) >= least
            self._low += int(np.count_nonzero(~kept) if repeats is None else repeats[~kept].sum())
        if self.options.weighted and (row := first_true(kept & ~np.isfinite(scores))) is not None:
            raise self.fault(row, "the weight is missing or not finite", blame)
        return kept

    def fault(self, row: int, cause: str, blame: Blame | None) -> InputError:
        return blame(row, cause) if blame else InputError(f"{self.label}: edge {row + 1}: {cause}")

    def _coded(self, types: Sequence[object], blame: Blame | None) -> tuple[Ints, Ints]:
        """For each type of each row, the row and the type's number."""
        rows: list[int] = []
        codes: list[int] = []
        words = cache(types_in)
        for row, cell in enumerate(types):
            names = words(cell) if isinstance(cell, str) else types_in(cell)
            if not names:
                cause = f"the edge has no {shown(self.options.edge_types)} (--edge-types)"
                raise self.fault(row, cause, blame)
            rows += [row] * len(names)
            codes += map(self._type_numbers.__getitem__, names)
        return np.array(rows, np.int64), np.array(codes, np.int64)

    def add_named(
        self,
        first: Sequence[Hashable],
        second: Sequence[Hashable],
        scores: Floats | None = None,
        blame: Blame | None = None,
        repeats: Ints | None = None,
        types: Sequence[object] | None = None,
    ) -> None:
        """Rows below --min-score leave no node behind."""
        rows: Ints = np.arange(len(first))
        codes = None
        if types is not None and self.options.edge_types:
            rows, codes = self._coded(types, blame)
        if (kept := self._kept(scores, blame, repeats)) is not None:
            rows, codes = rows[kept[rows]], None if codes is None else codes[kept[rows]]
        if not np.array_equal(rows, np.arange(len(first))):
            first, second = ([side[row] for row in rows.tolist()] for side in (first, second))
            scores = None if scores is None else scores[rows]
            repeats = None if repeats is None else repeats[rows]
        ends: list[Hashable] = [""] * (2 * len(first))
        ends[0::2], ends[1::2] = first, second
        numbers = self.number(ends)
        self._add(numbers[0::2], numbers[1::2], scores, repeats, codes)

    def add_numbered(
        self,
        first: Ints,
        second: Ints,
        scores: Floats | None = None,
        blame: Blame | None = None,
        layer: str | None = None,
    ) -> None:
        """Between nodes that have their `number`. `layer` is the type of them all."""
        kept = self._kept(scores, blame, None)
        if kept is not None and scores is not None:
            first, second, scores = first[kept], second[kept], scores[kept]
        codes = np.full(len(first), self._type_numbers[layer]) if layer and len(first) else None
        self._add(first, second, scores, None, codes)

    def _add(
        self,
        first: Ints,
        second: Ints,
        scores: Floats | None,
        repeats: Ints | None,
        codes: Ints | None = None,
    ) -> None:
        options, times = self.options, np.ones(len(first), np.int64) if repeats is None else repeats
        room = _SHOWN_EDGES - len(self._first_edges)
        self._first_edges += zip(first[:room].tolist(), second[:room].tolist(), strict=True)
        if options.weighted and scores is None and len(first):
            raise InputError(f"{self.label}: --weighted, but no weights were found in it")
        weights = scores if options.weighted else None
        if weights is None:
            proper = first != second
            self._loops += int(times[~proper].sum())
            first, second, times = first[proper], second[proper], times[proper]
            codes = None if codes is None else codes[proper]
        elif self._combine is np.add:
            weights = weights * times
        self._rows += int(times.sum())
        if not options.directed or self.oriented is False:
            first, second = np.minimum(first, second), np.maximum(first, second)
        self._sums.add(first, second, weights)
        if codes is not None:
            sizes = np.ones(len(codes)) if weights is None else weights
            self._typed.append((np.array([first, second, codes]), sizes))

    def _types(self) -> EdgeTypes:
        options, column = self.options, str(self.options.edge_types)
        if not self._typed:
            raise InputError(f"{self.label}: --edge-types, but its edges have no {shown(column)}")
        rows, weights = (np.concatenate(parts, axis=-1) for parts in zip(*self._typed, strict=True))
        names, numbers = np.unique(np.array(list(self._type_numbers), object), return_inverse=True)
        if len(names) >= len(weights) > _FEW_EDGES:
            cause = f"every edge has another {shown(column)}, so that is no type"
            raise InputError(f"{self.label}: --edge-types: {cause}")
        rows[2] = numbers[rows[2]]
        if options.directed and self.oriented is False:
            proper = rows[0] != rows[1]
            rows, weights = (
                np.hstack([rows, rows[[1, 0, 2]][:, proper]]),
                np.append(weights, weights[proper]),
            )
        self.notes.append(f"{len(names):,} types of edge from {column} (--edge-types)")
        combine = self._combine if options.weighted else np.maximum
        return EdgeTypes.of(column, names.tolist(), rows, weights, combine)

    def _closing_notes(self, graph: Graph, repeated: int) -> list[str]:
        options, nodes = self.options, graph.nodes
        notes = [UNUSED_DIRECTIONS] if self.oriented and not options.directed else []
        if self._thresholded:
            notes.append(
                f"kept scores from {options.min_score:g} ({self._low:,} rows dropped, --min-score)"
            )
        if options.directed and self.oriented is False:
            notes.append("it is undirected, so each edge counts in both directions")
        if options.weighted and repeated:
            how = "add up" if self._combine is np.add else "keep the largest"
            notes.append(f"{repeated:,} repeated edges {how}")
        if (
            graph.weighted
            and graph.arcs
            and len(weights := graph.arcs.table.values) > 1
            and not np.ptp(weights)
        ):
            notes.append(
                f"{WARNING}all the weights are equal, so they have no effect; see --weight-column"
            )
        if self.scored and not options.weighted:
            notes.append(UNUSED_WEIGHTS)
        full = nodes * (nodes - 1) // (1 if options.directed else 2)
        if (
            nodes > _FEW_NODES
            and graph.link_count > _NEARLY_COMPLETE * full
            and not options.weighted
        ):
            notes.append(
                f"{WARNING}nearly all nodes are joined, so any alignment scores well; "
                "see --min-score and --weighted"
            )
        return notes

    def network(self, format: str) -> Network:
        options, names = self.options, list(self._numbers)
        tails, heads, weights = self._sums.merged()
        check_size(self.label, len(names), len(tails))
        graph, repeated = Graph.from_edges(len(names), tails, heads), self._rows - len(tails)
        if graph.edges == 0 and not (self.options.edgeless and len(names) > 1):
            cause = " but self-loops" if self._loops or len(tails) else ""
            cause = " with a score that high; see --min-score" if self._low else cause
            raise InputError(f"{self.label}: no edges{cause}")
        if not np.isfinite(weights).all():
            raise InputError(f"{self.label}: the weights of repeated edges add up to infinity")
        if options.directed or options.weighted:
            table = PairTable((len(names),) * 2, tails, heads, weights)
            if options.directed and self.oriented is False:
                table = PairTable.total(
                    table.shape, [table, table.where(tails != heads).transposed()]
                )
            graph = replace(graph, arcs=Arcs(table, options.directed, options.weighted))
        if options.edge_types:
            graph = replace(graph, types=(types := self._types()))
            repeated = max(0, self._rows - len(types.codes))
        _check_names(self.label, names)
        notes = (*self.notes, *self._closing_notes(graph, repeated), *_confusable(names))
        symbols = {self._numbers[n]: s for n, s in self.symbols.items() if n in self._numbers}
        counts = self._loops, repeated
        read = Network(self.label, format, names, graph, *counts, notes, self._first_edges, symbols)
        attributes = self.attributes
        return replace(
            read,
            attributes=(lambda name: attributes.get(name, {})) if attributes else None,
            aliases={self._numbers[n]: a for n, a in self.aliases.items() if n in self._numbers},
        )
