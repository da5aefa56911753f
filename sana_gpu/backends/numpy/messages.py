"""The messages of kernels/beliefs/messages.cuh, along all the edges of many rows at once."""

from dataclasses import dataclass, field

import numpy as np

from ...model.graph import PairTable
from ...numerics.arrays import Ints, expand, sum_by
from ..interface import BIT, LEVERAGE, SLOTS, SURE, Clues, Rule

_ECHO_STEP = BIT // 16
_MASS, _MASS_LOG = 1 << 10, 10 * BIT
_MOST_AFFINITY = 20 * BIT


def log_of(value: Ints) -> Ints:
    # A double would round a longer number, and so now and then carry into its first bits.
    spare = np.where(value >> 48 > 0, 16, 0)
    mantissa, exponent = np.frexp((value >> spare).astype(np.float64))
    part = (mantissa * 8192).astype(np.int64) - 4096
    bulge = (part * (4096 - part) >> 12) * (1732 - (part * 652 >> 12)) >> 12
    return (exponent + spare - 1) * BIT + (part + bulge + 8 >> 4)


def power_of(log: Ints) -> Ints:
    whole, part = np.divmod(np.maximum(log, 0).astype(np.int64), BIT)
    sag = part * (BIT - part) * (4991 + 5 * part) >> 14
    return np.where(log < 0, 0, (65536 + part * 256 - sag) << whole >> 16)


def _faded(shares: Ints, echoes: Ints) -> Ints:
    whole, part = np.divmod(echoes.astype(np.int64), 16)
    return (shares >> 6) * (4096 - part * (176 - 3 * part)) >> 6 + whole


def _summed(keys: Ints, values: Ints) -> tuple[Ints, Ints]:
    """The distinct keys, and the sum for each."""
    keys, group = np.unique(keys, return_inverse=True)
    return keys, sum_by(group, values, len(keys))


@dataclass
class Beliefs:
    """As in kernels/beliefs/beliefs.cuh."""

    targets: Ints
    energies: Ints
    shares: Ints
    odds: Ints
    rest_energies: Ints
    rests: Ints
    node_echoes: Ints = field(default_factory=lambda: np.zeros(0, np.uint8))
    target_echoes: Ints = field(default_factory=lambda: np.zeros(0, np.uint8))

    @classmethod
    def blank(cls, n1: int) -> "Beliefs":
        by_slot, by_node = np.zeros((3, n1, SLOTS), np.int64), np.zeros((2, n1), np.int64)
        return cls(np.full((n1, SLOTS), n1), *by_slot, *by_node)

    def make_room(self, entries: int, rooms: int) -> None:
        if not len(self.target_echoes):
            self.node_echoes = np.zeros((entries, SLOTS), np.uint8)
            self.target_echoes = np.zeros(1 + rooms * SLOTS, np.uint8)


class Messages:
    """Each lays an edge of one of these rows on an entry of the second network, with a mass."""

    def __init__(self, clues: Clues, rule: Rule, now: Beliefs, part: slice) -> None:
        self._clues, self._rule, self._part = clues, rule, part
        graph, shape = clues.graph, rule.shape
        edges = np.arange(graph.offsets[part.start], graph.offsets[part.stop])
        others = graph.neighbours[edges].astype(np.int64)
        shares, evens = now.shares[others], now.rests[others, None] // clues.n2
        echoes = now.node_echoes[graph.offsets[others] + shape.mirrors[edges]]
        degrees = graph.degrees[now.targets[others]].astype(np.int64)
        passed = (shares - evens >= rule.least_share) & (degrees * SURE <= shares * rule.reach)
        which, slots = np.nonzero(passed & (_faded(shares, echoes) > evens))
        across = now.targets[others[which], slots]

        belief, entries = expand(graph.offsets[across], graph.degrees[across])
        which, slots, across = which[belief], slots[belief], across[belief]
        senders = others[which]
        rooms = np.diff(shape.rooms)[senders]
        at = shape.rooms[senders] * SLOTS + slots * rooms + entries - graph.offsets[across]
        echo = now.target_echoes[np.where(graph.degrees[across] <= rooms, at, -1)]
        left = _faded(shares[which, slots], np.maximum(echo, echoes[which, slots]))
        excess = np.maximum(0, left - evens[which, 0])
        affinity = rule.affinity + rule.leverages[shape.classes[senders], shape.classes[across]]
        if kinds := clues.kinds:
            hits, energies = kinds.bonds(kinds.of_entries[edges[which]], kinds.of_entries[entries])
            excess, affinity = excess * (hits > 0), affinity + energies
        masses = excess * power_of(np.minimum(affinity, _MOST_AFFINITY) + _MASS_LOG) // SURE
        self._edges, self._entries, self._masses = (
            values[masses > 0] for values in (edges[which], entries, masses)
        )

        keys, masses = _summed(
            self._edges * graph.nodes + graph.neighbours[self._entries], self._masses
        )
        edges, targets = np.divmod(keys, graph.nodes)
        self._gains = edges, targets, self._gain(graph.sources[edges], targets, masses)
        self.supports = PairTable.build(
            (clues.n1, graph.nodes), graph.sources[edges], *self._gains[1:]
        )

    def _gain(self, nodes: Ints, targets: Ints, masses: Ints) -> Ints:
        classes, unit = self._rule.shape.classes, np.array(_MASS * LEVERAGE)
        factors = self._rule.factors[classes[nodes], classes[targets]]
        return log_of(unit + masses * factors) - log_of(unit)

    def most_gain(self, nodes: Ints, targets: Ints) -> Ints:
        degrees = self._clues.graph.degrees
        return np.minimum(degrees[nodes], degrees[targets]) * self._rule.most_gain

    def tempered(self, nodes: Ints, energies: Ints) -> Ints:
        plain = self._rule.plain_degree
        return energies * (256 * plain // np.maximum(plain, self._clues.graph.degrees[nodes])) >> 8

    def _echo(self, nodes: Ints, gains: Ints) -> Ints:
        return np.minimum((self.tempered(nodes, gains) + _ECHO_STEP // 2) // _ECHO_STEP, 255)

    def trace(self, new: Beliefs) -> None:
        """Gives the rows' new slots their echoes, and lowers what was counted twice."""
        graph, shape, n1 = self._clues.graph, self._rule.shape, self._clues.n1
        rows, slots = np.nonzero(new.targets[self._part] != n1)
        rows += self._part.start
        held = new.targets[rows, slots]
        slot_of = PairTable.build((n1, graph.nodes), rows, held, slots + 1)

        edges, targets, gains = self._gains
        found = slot_of.at(graph.sources[edges], targets).astype(np.int64) - 1
        echoes = self._echo(graph.sources[edges], gains)
        new.node_echoes[edges[found >= 0], found[found >= 0]] = echoes[found >= 0]

        keys = graph.sources[self._edges].astype(np.int64) * len(graph.neighbours) + self._entries
        keys, masses = _summed(keys, self._masses)
        nodes, entries = np.divmod(keys, len(graph.neighbours))
        targets, rooms = graph.neighbours[entries], np.diff(shape.rooms)
        found = slot_of.at(nodes, targets).astype(np.int64) - 1
        gains = self._gain(nodes, targets, masses)
        kept = (found >= 0) & (graph.degrees[targets] <= rooms[nodes])
        at = shape.rooms[nodes] * SLOTS + found * rooms[nodes] + shape.mirrors[entries]
        new.target_echoes[at[kept]] = self._echo(nodes, gains)[kept]

        by_target = PairTable.build(slot_of.shape, nodes, targets, gains).at(rows, held)
        by_node = np.minimum(self.supports.at(rows, held), self.most_gain(rows, held))
        both = (self.tempered(rows, sums.astype(np.int64)) for sums in (by_node, by_target))
        twice = np.maximum(0, np.subtract(*both))
        new.energies[rows, slots] -= twice * (graph.degrees[held] <= rooms[rows])
