"""What a back end is told, and what it gives, in a pass of beliefs over all pairs.

kernels/pairs/tables.cuh explains the fields.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple, Protocol

import numpy as np

from ..numerics.arrays import Floats, Ints

GROUP = 32  # targets come in groups of this many
FINE_BIT = 4096  # the energy of odds of 2 to 1


class PairLists(NamedTuple):
    offsets: Ints
    tails: Ints
    reverses: Ints
    group_starts: Ints
    column_reverses: Ints
    entry_kinds: Ints
    column_kinds: Ints
    kind_odds: Floats  # empty if all edges are alike
    classes: Ints
    allowed_first: Ints
    allowed_count: Ints
    hint_offsets: Ints
    hint_targets: Ints
    hint_energies: Ints
    key: int
    noise: int
    room: int
    band: int

    @property
    def n1(self) -> int:
        return len(self.offsets) - 1

    @property
    def stride(self) -> int:
        return GROUP * (len(self.group_starts) - 1)

    @property
    def columns(self) -> int:
        return len(self.column_reverses)

    @property
    def column_targets(self) -> Ints:
        groups = np.repeat(np.arange(self.stride // GROUP), np.diff(self.group_starts))
        return groups * GROUP + np.arange(self.columns) % GROUP

    def bands(self, rows: int) -> int:
        return -(-rows // self.band)

    @property
    def shapes_of_sums(self) -> list[tuple[int, ...]]:
        entries, n1 = len(self.tails), self.n1
        pools = (self.bands(entries), self.columns), (self.bands(n1), self.stride)
        return [(n1,), (entries,), (entries,), *pools]

    def stripes(self, most_bytes: int) -> Iterator[range]:
        """Of nodes. Each has one at least, and no more than whose whole rows fit."""
        sizes = (8 * self.columns + 4 * self.stride) * self.offsets.astype(np.int64)
        sizes += 8 * self.stride * np.arange(self.n1 + 1)
        first = 0
        while first < self.n1:
            end = max(first + 1, int(sizes.searchsorted(sizes[first] + most_bytes, "right")) - 1)
            yield range(first, end)
            first = end


class PairRule(NamedTuple):
    priors: Ints
    worths: Floats
    rounds: int


class Scales(NamedTuple):
    strengths: Floats
    weights: Floats
    profiles: Floats
    columns: Floats
    targets: Floats


class Sums(NamedTuple):
    firmness: Floats  # by node: its squared shares
    lost: Floats  # by entry: the chance that its edge is not conserved
    rests: Floats  # by entry: the messages that it has not kept
    pooled: Floats  # the same by band and column
    demands: Floats  # the shares by band and target


class AllPairs(Protocol):
    def believe(self, rule: PairRule, scales: Scales, go_on: Callable[[], bool]) -> Sums | None:
        """One pass, which hears the messages that the last one kept.

        If `go_on` says no before a further stripe, gives None, and only `best` may follow.
        """

    def best(self) -> tuple[Ints, Floats]:
        """Each node's likeliest targets, in order, and their shares; 0 for an empty slot."""
