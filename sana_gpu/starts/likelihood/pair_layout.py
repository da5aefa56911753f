"""Two networks as the tables of kernels/pairs/tables.cuh."""

from typing import NamedTuple

import numpy as np

from ...backends.all_pairs import FINE_BIT, GROUP, PairLists
from ...backends.interface import BIT, Clues, Shape
from ...model.graph import Graph
from ...numerics.arrays import Floats, Ints, offsets_of

# An entry keeps as many messages as fit in 256 MB, and at least so many.
_KEPT_MESSAGES, _LEAST_ROOM = 1 << 24, 64
_BANDS = 32  # 16 did as well on random pairs, and so did 256


class EdgeOdds(NamedTuple):
    """A kind for each entry of either network, and the odds that two kinds are one edge."""

    first: Ints
    second: Ints
    odds: Floats


def group_starts(graph: Graph, n1: int) -> Ints:
    degrees = graph.degrees[n1 + 1 :]
    longest = np.maximum.reduceat(degrees, np.arange(0, len(degrees), GROUP))
    return GROUP * np.concatenate([[0], np.cumsum(longest)])


class PairLayout:
    def __init__(self, clues: Clues, shape: Shape) -> None:
        self._clues, self._shape, graph, n1 = clues, shape, clues.graph, clues.n1
        self._starts, self._entries = group_starts(graph, n1), int(graph.offsets[n1])
        owners = graph.sources[self._entries :]
        places = np.arange(self._entries, len(graph.neighbours)) - graph.offsets[owners]
        groups, lanes = np.divmod(owners - n1 - 1, GROUP)
        self._columns = self._starts[groups] + places * GROUP + lanes

    def _by_column(self, values: Ints, spare: int) -> Ints:
        table = np.full(self._starts[-1], spare)
        table[self._columns] = values
        return table

    def lists(self, key: int, noise: float, edge_odds: EdgeOdds | None = None) -> PairLists:
        """`noise` is in bits."""
        clues, entries = self._clues, self._entries
        graph, n1, hints = clues.graph, clues.n1, clues.hints
        reverses = graph.offsets[graph.neighbours] + self._shape.mirrors
        alike = EdgeOdds(np.zeros(entries, int), 0 * self._columns, np.zeros((0, 0)))
        first, second, odds = edge_odds or alike
        return PairLists(
            offsets=graph.offsets[: n1 + 1],
            tails=graph.sources[:entries],
            reverses=reverses[:entries],
            group_starts=self._starts,
            column_reverses=self._by_column(self._columns[reverses[entries:] - entries], -1),
            entry_kinds=first * odds.shape[1],
            column_kinds=self._by_column(second, 0),
            kind_odds=odds,
            classes=np.pad(np.delete(self._shape.classes, n1), (0, -clues.n2 % GROUP)),
            allowed_first=clues.allowed_first - n1 - 1,
            allowed_count=clues.allowed_count,
            hint_offsets=offsets_of(hints.rows, n1),
            hint_targets=hints.columns - n1 - 1,
            hint_energies=hints.values.astype(int) * (FINE_BIT // BIT),
            key=key,
            noise=round(noise * FINE_BIT),
            room=max(_LEAST_ROOM, min(int(self._starts[-1]) // 2, _KEPT_MESSAGES // entries)),
            band=-(-entries // _BANDS),
        )
