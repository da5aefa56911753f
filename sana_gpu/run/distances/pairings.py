"""Which pairs a run takes, in an order in which it can stop and go on."""

import hashlib
import tempfile
from collections.abc import Iterable
from typing import Protocol

import numpy as np

from ...model.collection.graphs import Collection
from ...numerics.arrays import Floats, Ints

_HELD = 1 << 20  # bytes of a list of pairs; a longer one waits on the disk
_OVERHEAD = (
    10  # in nodes; with it, the least search of a pair takes time in proportion to its weight
)


def weights_of(graphs: Collection) -> Floats:
    return graphs.sizes + float(_OVERHEAD)


class Pairing(Protocol):
    count: int
    weight: float  # the sum over the pairs of the product of their graphs' weights

    def stretch(self, begin: int, length: int) -> tuple[Ints, Ints]:
        """The graphs of about so many pairs, and of at least one."""


class Grid:
    """Each row's graph with each column's, but itself."""

    def __init__(
        self, rows: range, columns: range, weights: Floats, once: bool, whole_rows: bool
    ) -> None:
        """With `once`, of one collection, a pair is taken only in the row of its earlier graph."""
        own, is_square = np.arange(rows.start, rows.stop), rows == columns
        self._rows, self._whole_rows = rows, whole_rows
        self._lows = own + 1 if is_square and once else np.full(len(own), columns.start)
        self._skips = is_square and not once
        self._starts = np.concatenate([[0], np.cumsum(columns.stop - self._lows - self._skips)])
        self.count = int(self._starts[-1])
        ours, theirs = (weights[side.start : side.stop] for side in (rows, columns))
        self.weight = float(ours.sum() * theirs.sum() - (ours @ ours if is_square else 0))
        self.weight /= 2 if is_square and once else 1

    def stretch(self, begin: int, length: int) -> tuple[Ints, Ints]:
        end = min(begin + length, self.count)
        if self._whole_rows:
            end = int(self._starts[np.searchsorted(self._starts, end)])
        pairs = np.arange(begin, end)
        rows = np.searchsorted(self._starts, pairs, "right") - 1
        first, second = self._rows.start + rows, self._lows[rows] + pairs - self._starts[rows]
        return first, second + (self._skips & (second >= first))


class Listed:
    def __init__(self, blocks: Iterable[Ints], weights: Floats) -> None:
        self._file = tempfile.SpooledTemporaryFile(_HELD)  # noqa: SIM115
        self.count, self.weight, hashed = 0, 0.0, hashlib.sha256()
        for pairs in blocks:
            self._file.write(content := pairs.astype("<i4").tobytes())
            hashed.update(content)
            self.count += len(pairs)
            self.weight += float(weights[pairs[:, 0]] @ weights[pairs[:, 1]])
        self.digest = hashed.hexdigest()[:32]

    def stretch(self, begin: int, length: int) -> tuple[Ints, Ints]:
        self._file.seek(8 * begin)
        pairs = np.frombuffer(self._file.read(8 * length), "<i4").astype(np.int64)
        return pairs[::2], pairs[1::2]

    def close(self) -> None:
        self._file.close()
