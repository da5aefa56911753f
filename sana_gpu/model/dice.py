"""The kernels' counter-based generator (kernels/random.cuh) in NumPy."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..numerics.arrays import Ints

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)


def _words64(values: ArrayLike) -> NDArray[np.uint64]:
    # Arrays wrap around silently where NumPy's scalars would warn.
    return np.atleast_1d(np.asarray(values).astype(np.uint64))


def mix(value: NDArray[Any]) -> NDArray[Any]:
    value = (value ^ value >> 30) * np.uint64(0xBF58476D1CE4E5B9)
    value = (value ^ value >> 27) * np.uint64(0x94D049BB133111EB)
    return value ^ value >> 31


def hash64(key: int, chain: ArrayLike, counter: ArrayLike) -> NDArray[np.uint64]:
    return mix(mix(np.uint64(key) + _GOLDEN * _words64(chain)) + _GOLDEN * _words64(counter))


def words(key: int, chain: ArrayLike, counter: ArrayLike, position: ArrayLike) -> Ints:
    """Random 32-bit words; the arguments broadcast."""
    mixed = hash64(key, chain, counter)
    low, high = mixed.astype(np.uint32), (mixed >> 32).astype(np.uint32)
    value: NDArray[Any] = _words64(position).astype(np.uint32) * np.uint32(0x9E3779B9) + low
    value = (value ^ value >> 16) * np.uint32(0x7FEB352D) ^ high
    value = (value ^ value >> 15) * np.uint32(0x846CA68B)
    return np.asarray(value ^ value >> 16, dtype=np.int64)


def scale_to(word: Ints, limit: Ints | int) -> Ints:
    return word * limit >> 32


def negative_log2(word: Ints) -> Ints:
    bits = ((word & 0xFFFFFF) + 1).astype(np.float32).view(np.int32).astype(np.int64)
    fraction = bits >> 8 & 0x7FFF
    bulge = (fraction * (0x8000 - fraction) >> 15) * 89
    return ((151 << 23) - bits - bulge) << 4
