"""Array types and the few array idioms that several modules share."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Ints: TypeAlias = NDArray[np.integer[Any]]
Floats: TypeAlias = NDArray[np.floating[Any]]
Bools: TypeAlias = NDArray[np.bool_]

_SPARSEST_TABLE = 12
_SLOTS_PER_KEY = 4  # at least; with fewer, too many keys share a slot
_KEYS_PER_QUERY = 3  # a search costs about as much as entering so many keys
_MOST_HASHED = 1 << 23  # keys; making their table takes 260 MB
_GOLDEN_RATIO = np.uint64(0x9E3779B97F4A7C15)  # Fibonacci hashing
_SHARED_SLOT = -1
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


def first_true(flags: Bools) -> int | None:
    return int(np.argmax(flags)) if flags.any() else None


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


def median(values: Ints | Floats) -> float:
    """`np.median` imports masked arrays, which takes as long as a small alignment."""
    ordered = np.sort(values, axis=None)
    return float(ordered[(len(ordered) - 1) // 2 : len(ordered) // 2 + 1].mean())


def unlisted(count: int, listed: Ints) -> Ints:
    """The numbers below `count` that are not listed, as `np.setdiff1d` gives them."""
    is_free = np.ones(count, dtype=bool)
    is_free[listed[(listed >= 0) & (listed < count)]] = False
    return np.flatnonzero(is_free)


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
    """`locate` among sorted keys below `span`, by a table once the queries repay its making.

    Keys that fill much of their span have a slot each. Others are hashed, and those that share a
    slot are left to `locate`. The position of a value that is not found means nothing.
    """

    def __init__(self, keys: Ints, span: int) -> None:
        self._keys = keys
        self._is_direct = span <= _SPARSEST_TABLE * len(keys)
        self._bits = (_SLOTS_PER_KEY * len(keys)).bit_length()
        self._size = span if self._is_direct else 1 << self._bits
        self._asked = 0

    def _slots(self, values: Ints) -> Ints:
        if self._is_direct:
            return values
        slots = values.astype(np.int64, copy=False).view(np.uint64) * _GOLDEN_RATIO
        slots >>= np.uint64(64 - self._bits)
        return slots.view(np.int64)

    @cached_property
    def _table(self) -> Ints:
        slots, positions = self._slots(self._keys), np.arange(len(self._keys), dtype=np.int32)
        table = np.zeros(self._size, dtype=np.int32)
        table[slots] = positions
        table[slots[table[slots] != positions]] = _SHARED_SLOT
        return table

    def locate(self, wanted: Ints) -> tuple[Bools, Ints]:
        self._asked += wanted.size
        if not _FEW_KEYS < len(self._keys) < min(_KEYS_PER_QUERY * self._asked, _MOST_HASHED):
            return locate(self._keys, wanted)
        flat = wanted.ravel()
        where = self._table.take(self._slots(flat), mode="clip").astype(np.int64)
        shared = np.flatnonzero(where == _SHARED_SLOT)
        where[shared] = locate(self._keys, flat[shared])[1]
        return (self._keys.take(where) == flat).reshape(wanted.shape), where.reshape(wanted.shape)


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


def significant(values: ArrayLike, digits: int) -> list[float]:
    """Rounded to so many digits, but never above the units."""
    values = np.asarray(values, dtype=float)
    sizes = np.floor(np.log10(np.where(values == 0, 1, np.abs(values))))
    scales = 10.0 ** np.clip(digits - 1 - sizes, 0, 300)
    return list((np.rint(values * scales) / scales).tolist())


def top_two(groups: Ints, values: Floats, count: int) -> tuple[Floats, Floats]:
    """Each group's largest value and its next, which may be as large; 0 where it has none."""
    best, second = np.zeros(count), np.zeros(count)
    np.maximum.at(best, groups, values)
    leads = values == best[groups]
    leads &= np.bincount(groups[leads], minlength=count)[groups] == 1
    np.maximum.at(second, groups[~leads], values[~leads])
    return best, second
