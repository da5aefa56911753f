"""Arrays in the host's memory that kernels read by their address."""

import ctypes
import math
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from ...model.limits import require_memory

_CACHE_LINE = 64


def address_of(array: NDArray[Any]) -> int:
    """A third of the time of `array.ctypes.data`, which every launch would pay a dozen times."""
    if array.size and array.flags.writeable:
        return ctypes.addressof(ctypes.c_char.from_buffer(array.data))
    return array.ctypes.data


def aligned_zeros(shape: tuple[int, ...], dtype: DTypeLike) -> NDArray[Any]:
    """So that a node's folded bits, or its orbit counts, lie in one cache line."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    require_memory(size)
    raw = np.zeros(size + _CACHE_LINE, dtype=np.uint8)
    skipped = -address_of(raw) % _CACHE_LINE
    return raw[skipped : skipped + size].view(dtype).reshape(shape)


def is_constant(array: NDArray[Any]) -> bool:
    """Whether the cores can use it where it is, with no copy."""
    flags = array.flags
    return not flags.writeable and flags.c_contiguous and address_of(array) % _CACHE_LINE == 0
