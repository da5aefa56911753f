"""What is known of some pairs of graphs."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...numerics.arrays import Bools, Ints


class Compared(NamedTuple):
    """Graphs go by their numbers in the collection, and distances are in the costs' unit."""

    first: Ints
    second: Ints
    distances: Ints
    bounds: Ints
    maps: NDArray[Any]  # None, or an array with a partner or -1 for each node of the first graph

    @classmethod
    def joined(cls, parts: Iterable["Compared"]) -> "Compared":
        none = np.zeros(0, dtype=np.int64)
        empty = cls(none, none, none, none, np.zeros(0, dtype=object))
        return cls(*map(np.concatenate, zip(empty, *parts, strict=True)))

    def take(self, rows: Ints | Bools | slice) -> "Compared":
        return Compared(*(column[rows] for column in self))
