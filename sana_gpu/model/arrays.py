"""Array types and the few array idioms that several modules share."""

from collections.abc import Iterator, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Ints: TypeAlias = NDArray[np.integer[Any]]
Floats: TypeAlias = NDArray[np.floating[Any]]
Bools: TypeAlias = NDArray[np.bool_]

_SPARSEST_TABLE = 12
_FEW_KEYS = 1000
_CACHED_KEYS = 1 << 19  # among more, searching in order repays the sort


def offsets_of(rows: Ints, count: int) -> Ints:
    """CSR offsets for entries that are sorted by row."""
    return np.concatenate([[0], np.cumsum(np.bincount(rows, minlength=count))])


def expand(first: Ints, lengths: Ints) -> tuple[Ints, Ints]:
    """Every position in the ranges [first, first + length): (which range, position)."""
    which = np.repeat(np.arange(len(first)), lengths)
    shift = first - (np.cumsum(lengths) - lengths)
    return which, np.arange(len(which)) + shift[which]


def batches(costs: Ints, limit: int) -> Iterator[slice]:
    """Consecutive slices that each cost about `limit`, to bound the memory of an expansion."""
    spent = np.cumsum(costs)
    first = 0
    while first < len(costs):
        before = spent[first - 1] if first else 0
        end = max(first + 1, int(np.searchsorted(spent, before + limit, side="right")))
        yield slice(first, end)
        first = end


def run_starts(values: Ints) -> Bools:
    """True at the first of each run of equal values."""
    starts = np.ones(len(values), dtype=bool)
    starts[1:] = values[1:] != values[:-1]
    return starts


def rank_in_group(groups: Ints) -> Ints:
    """0, 1, 2 ... within each run of a sorted array."""
    return np.arange(len(groups)) - np.searchsorted(groups, groups)


def distinct(values: Ints) -> Ints:
    """Sorted distinct values; several times quicker than np.unique, which hashes."""
    ordered = np.sort(values)
    return ordered[run_starts(ordered)]


def locate(keys: Ints, wanted: Ints) -> tuple[Bools, Ints]:
    """Whether each wanted value is among the sorted keys, and where if so."""
    if len(keys) == 0:
        return np.zeros(wanted.shape, dtype=bool), np.zeros(wanted.shape, dtype=np.int64)
    if wanted.ndim == 1 and min(len(keys), 8 * len(wanted)) > _CACHED_KEYS:
        order, where = np.argsort(wanted), np.empty(len(wanted), dtype=np.int64)
        where[order] = np.searchsorted(keys, wanted[order])
    else:
        where = np.searchsorted(keys, wanted)
    where = np.minimum(where, len(keys) - 1)
    return keys[where] == wanted, where


class Index:
    """`locate` among sorted keys below `span`. Where they fill much of that, it is a table."""

    def __init__(self, keys: Ints, span: int) -> None:
        self._keys: Ints = keys
        self._is_table = 0 < span <= _SPARSEST_TABLE * len(keys) < 1 << 31
        if self._is_table:
            self._keys = np.full(span, -1, dtype=np.int32)
            self._keys[keys] = np.arange(len(keys), dtype=np.int32)

    def locate(self, wanted: Ints) -> tuple[Bools, Ints]:
        if not self._is_table:
            return locate(self._keys, wanted)
        where = self._keys.take(wanted, mode="clip")
        found = (where >= 0) & (wanted >= 0) & (wanted < len(self._keys))
        return found, np.maximum(where, 0)


def inverse(order: Ints) -> Ints:
    """The inverse of a permutation."""
    positions = np.empty(len(order), dtype=np.int64)
    positions[order] = np.arange(len(order))
    return positions


def sum_by(groups: Ints, values: Ints | Bools, count: int) -> Ints:
    """Integer sums by group; exact while each sum is below 2**53."""
    return np.bincount(groups, weights=values, minlength=count).astype(np.int64)


def ranking(scores: Floats | Sequence[float]) -> Ints:
    """Best first; the earlier of equals goes first."""
    return np.argsort(np.negative(scores), kind="stable")


def stable_order(keys: Ints) -> Ints:
    """A stable `argsort`. A key and its position sort several times quicker as one number."""
    shift = len(keys).bit_length()
    if len(keys) < _FEW_KEYS or int(np.abs(keys).max()).bit_length() + shift > 62:
        return np.argsort(keys, kind="stable")
    packed = keys.astype(np.int64, copy=False) << shift | np.arange(len(keys))
    packed.sort()
    return packed & ((1 << shift) - 1)
