"""Two networks as the tables of kernels/beliefs/all_pairs.cuh."""

from typing import NamedTuple

import numpy as np

from ...backends.interface import GROUP, PairLists, Shape
from ...model.graph import Graph
from ...numerics.arrays import Floats, Ints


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
    def __init__(self, graph: Graph, n1: int, shape: Shape) -> None:
        self._graph, self._shape = graph, shape
        self._starts, self._entries = group_starts(graph, n1), int(graph.offsets[n1])
        owners = graph.sources[self._entries :]
        places = np.arange(self._entries, len(graph.neighbours)) - graph.offsets[owners]
        groups, lanes = np.divmod(owners - n1 - 1, GROUP)
        self._columns = self._starts[groups] + places * GROUP + lanes

    def _by_column(self, values: Ints, spare: int) -> Ints:
        table = np.full(self._starts[-1], spare)
        table[self._columns] = values
        return table

    def lists(self, hints: Ints, edge_odds: EdgeOdds | None = None) -> PairLists:
        """`hints` has an energy for every node and target."""
        graph, (n1, n2), entries = self._graph, hints.shape, self._entries
        reverses, spare = graph.offsets[graph.neighbours] + self._shape.mirrors, -n2 % GROUP
        alike = EdgeOdds(np.zeros(entries, int), 0 * self._columns, np.zeros((0, 0)))
        first, second, odds = edge_odds or alike
        return PairLists(
            offsets=graph.offsets[: n1 + 1],
            tails=graph.sources[:entries],
            heads=graph.neighbours[:entries],
            reverses=reverses[:entries],
            group_starts=self._starts,
            column_reverses=self._by_column(self._columns[reverses[entries:] - entries], -1),
            entry_kinds=first * odds.shape[1],
            column_kinds=self._by_column(second, 0),
            kind_odds=odds,
            classes=np.pad(np.delete(self._shape.classes, n1), (0, spare)),
            hints=np.pad(hints, [(0, 0), (0, spare)]),
            n2=n2,
        )
