"""Left against right in one network: it is aligned with itself, each side onto the other.

Edges across the middle then count as all others do. The search finds each pair twice, once from
either side, and the two findings are folded into one.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from ..errors import InputError
from ..model.graph import PairTable
from ..model.graph_pair import GraphPair
from ..model.network import Network
from ..model.options import NAMES, SideFiles
from ..numerics.arrays import Ints, first_true
from ..numerics.gain import LEAST_GAIN
from ..problem.assignment import best_matching, completed
from ..problem.coherence import clear_pairs, coherent
from ..read.cells.comparable import made_comparable
from ..read.cells.types import mirrored_types
from ..read.network_pair import NetworkPair
from ..read.side.sides import LEFT, MIDDLE, RIGHT, read_sides
from ..read.text import shown
from ..solve.answer import Answer


def _both_ways(pairs: Ints) -> Ints:
    both, nodes = pairs.copy(), np.flatnonzero(pairs >= 0)
    both[pairs[nodes]] = nodes
    return both


class MirrorPair(NetworkPair):
    def __init__(
        self, network: Network, sides: Any, side_files: SideFiles, encoding: str | None = None
    ) -> None:
        super().__init__((network, network), side_files, encoding)
        self._sides = read_sides(self._reader, sides, network)
        graphs, truth = self.graphs, self.graphs.truth
        if truth:
            truth = self._across(PairTable.total(truth.shape, [truth, truth.transposed()]))
            if not truth:
                raise InputError("truth: no pair joins the two sides")
        middle = np.where(self._sides == MIDDLE, np.arange(len(self._sides)), -1)
        locks, start = (
            self._from_left(graphs.locks, "lock"),
            self._from_left(graphs.start, "start"),
        )
        if graphs.features and self.feature_names.numbers:  # a coordinate is mirrored too
            numbers, halves = (
                graphs.features[0].numbers,
                (self._sides == LEFT, self._sides == RIGHT),
            )
            numbers[halves[0]], numbers[halves[1]] = made_comparable(
                numbers[halves[0]], numbers[halves[1]], self.feature_names.numbers, self.notes
            )
            graphs.features[1].numbers[:] = numbers
        if side_files.match_names:  # each node's likest would be itself
            graphs.similarities[NAMES] = self._across(graphs.similarities[NAMES])
        self.graphs = replace(
            graphs,
            second=replace(
                graphs.second, types=mirrored_types(graphs.second.types, self._sides, self.notes)
            ),
            truth=truth,
            known=self._from_left(graphs.known, "known"),
            locks=middle if locks is None else np.maximum(middle, _both_ways(locks)),
            start=None if start is None else np.maximum(middle, _both_ways(start)),
            similarities={
                name: self._symmetric(table) for name, table in graphs.similarities.items()
            },
        )

    @staticmethod
    def _symmetric(table: PairTable) -> PairTable:
        rows, columns = np.hstack([[table.rows, table.columns], [table.columns, table.rows]])
        return PairTable.build(table.shape, rows, columns, np.tile(table.values, 2), np.maximum)

    def _across(self, table: PairTable) -> PairTable:
        return table.where(
            (self._sides[table.rows] == LEFT) & (self._sides[table.columns] == RIGHT)
        )

    def _from_left(self, pairs: Ints | None, what: str) -> Ints | None:
        """They may be given either way round, or both."""
        if pairs is None:
            return None
        nodes, names = np.flatnonzero(pairs >= 0), self.small.names
        nodes = nodes[(nodes != pairs[nodes]) | (self._sides[nodes] != MIDDLE)]
        both = _both_ways(np.where(np.isin(np.arange(len(pairs)), nodes), pairs, -1))
        crosses = self._sides[nodes] * self._sides[pairs[nodes]] == LEFT * RIGHT
        clashes = (both[both[nodes]] != nodes) | (both[nodes] != pairs[nodes])
        if (at := first_true(~crosses | clashes)) is not None:
            node = nodes[at]
            pair = f"{shown(names[node])} and {shown(names[pairs[node]])}"
            raise InputError(
                f"{what}: {pair} are not on opposite sides, or one has another partner"
            )
        return np.where(self._sides == LEFT, both, -1)

    @property
    def searched(self) -> GraphPair:
        """The second copy has the sides swapped, and lone nodes to make up for the smaller one."""
        graphs, sides = self.graphs, self._sides
        kinds = 3 * (graphs.colours[0] if graphs.colours else 0 * sides)
        colours = kinds + 1 + sides, kinds + 1 - sides
        return replace(graphs, colours=colours, truth=None).with_spare_targets()

    def _folded(self, table: PairTable) -> PairTable:
        """The mean of what was found from the left and from the right."""
        size = len(self._sides)
        table = replace(table.where(table.columns < size), shape=(size, size))
        return PairTable.total(table.shape, [table, table.transposed()]).scaled(0.5)

    def _completed(self, pairs: Ints) -> Ints:
        """With the locks. The nodes that are left are paired by degree."""
        locks = self.graphs.locks
        assert locks is not None
        pairs = completed(self.searched, np.where(locks >= 0, locks, pairs))
        return _both_ways(np.where((self._sides == RIGHT) | (pairs >= len(pairs)), -1, pairs))

    def _coherent(self, probabilities: PairTable, mapping: Ints, found: Ints) -> Ints:
        """The search has found two whole answers, one from either side."""
        size = len(self._sides)
        for side in (LEFT, RIGHT):
            rival = _both_ways(np.where((self._sides == side) & (found < size), found, -1))
            whole = clear_pairs(probabilities, mapping, rival)
            whole[whole[whole] < 0] = -1  # a pair must be clear from both its ends
            whole[self._sides == MIDDLE] = mapping[self._sides == MIDDLE]
            for pairs in (rival, mapping):
                whole = np.where((whole < 0) & (pairs >= 0) & (whole[pairs] < 0), pairs, whole)
            rival = self._completed(whole)
            mapping = coherent(self.graphs, probabilities, mapping, rival, is_mirror=True)
        return mapping

    def concluded(self, answer: Answer) -> Answer:
        nodes = np.arange(len(self._sides))
        weights = np.full(len(nodes), LEAST_GAIN)  # the search's last word only settles near ties
        chosen = PairTable(self.searched.shape, nodes, answer.mapping, weights)
        tables, votes, posterior = [self._folded(chosen)], None, answer.posterior
        if posterior:
            posterior = replace(posterior, probabilities=self._folded(posterior.probabilities))
            tables.append(posterior.probabilities)
        elif answer.votes and answer.summary:
            votes = self._folded(answer.votes)
            if answer.summary.is_agreed:  # other voters never came near the search's answer
                tables.append(votes.scaled(1 / answer.summary.voters))
        worth = self._across(PairTable.total(tables[0].shape, tables))
        mapping = self._completed(_both_ways(best_matching(worth, most_rows=0)))
        mapping = self._coherent(tables[-1], mapping, answer.mapping)
        equals = answer.equals
        if posterior:  # so that --partial leaves out both nodes of a pair, or neither
            partners = np.where(mapping >= 0, mapping, nodes)
            no_partner = (posterior.no_partner + posterior.no_partner[partners]) / 2
            posterior = replace(posterior, no_partner=no_partner)
            if equals is not None:
                equals = np.maximum(equals, equals[partners])
        return replace(answer, mapping=mapping, votes=votes, posterior=posterior, equals=equals)

    def listed(self, mapping: Ints) -> Ints:
        return np.where(self._sides == RIGHT, -1, mapping)

    @property
    def further_parts(self) -> list[Ints]:
        return [self._sides]
