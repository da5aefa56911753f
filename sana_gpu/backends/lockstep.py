"""What the kernels for pairs of small graphs take and give. kernels/lockstep/ has the fields."""

from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from ..model.collection.costs import Savings
from ..numerics.arrays import Bools, Ints

CHAINS = 32  # on each pair
MOST_SLOTS = 127  # a count over one list fits in a signed byte
MOST_EDGE_LABELS = 254  # in one graph; a byte has two values to spare
MOST_PROVED = 10  # nodes
NOISE_BITS = 12

Maps = NDArray[np.uint8]


class SmallGraphs(NamedTuple):
    """A graph that is too large for lock step has no entries, and serves only for bounds."""

    node_starts: Ints
    node_codes: Ints
    degrees: Ints
    label_starts: Ints
    labels: Ints
    label_counts: Ints
    list_starts: Ints
    entries: Ints
    directed: bool
    has_edge_labels: bool  # more than one

    @property
    def sizes(self) -> Ints:
        return np.diff(self.node_starts)


class Tasks(NamedTuple):
    """An entry for each pair. A bound reads only the first two, and a proof the first three."""

    first: Ints
    second: Ints
    goals: Ints
    slots: Ints
    sweeps: Ints
    heats: Ints
    attempts: Ints

    @classmethod
    def of(cls, *columns: Ints | int) -> "Tasks":
        """Those that are left out are 0."""
        table = np.zeros((len(cls._fields), np.size(columns[0])), dtype=np.int64)
        for row, column in zip(table, columns, strict=False):
            row[:] = column
        return cls(*table)

    def take(self, rows: Ints | Bools | slice) -> "Tasks":
        return Tasks(*(column[rows] for column in self))


class Cooling(NamedTuple):
    ticks: Ints  # by heat and tick: four weights, and whether there is noise
    noise: NDArray[np.uint8]
    key: int
    unshuffled: int
    replaced: int
    keeps_all: bool = False


Pending = Callable[[], tuple[Ints, Maps]]  # waits for the worths and their maps


class PairKernels(Protocol):
    """Each call queues its work. A map has `length` entries; those beyond its graph are 0."""

    width: int  # about how many cores the device is worth

    def bound(self, savings: Savings, tasks: Tasks) -> Pending:
        """A worth that no map exceeds."""

    def cool(self, savings: Savings, tasks: Tasks, length: int, cooling: Cooling) -> Pending:
        """The best map that the chains met; with `keeps_all`, a row for each chain's last."""

    def prove(self, savings: Savings, tasks: Tasks, length: int) -> Pending:
        """The best worth of all, and its map if that is above the goal."""
