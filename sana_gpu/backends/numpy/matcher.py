"""Soft matching in NumPy: what kernels/beliefs/match.cuh does row by row, on tables of pairs."""

from collections.abc import Callable

import numpy as np

from ...model import dice
from ...model.graph import PairTable
from ...numerics.arrays import Ints, batches, expand, sum_by
from ..interface import (
    BIT,
    CERTAIN,
    DISTANCE_STEPS,
    MOST_AFFINITY,
    SLOTS,
    SURE,
    Clues,
    LabelOdds,
    Question,
    Rule,
)
from .weighing import weigh

_ENTRIES_AT_ONCE = 1 << 21  # entries expanded at a time
_SURE_LOG = 12 * BIT
_TOP = 24 * BIT
_MOST_ODDS = 30 * BIT
_CONTESTED = 3 << 29


def _log(value: Ints) -> Ints:
    mantissa, exponent = np.frexp(value.astype(np.float64))
    return (exponent - 2) * BIT + (mantissa * 2 * BIT).astype(np.int64)


def _power(log: Ints) -> Ints:
    return np.where(log < 0, 0, (BIT + log % BIT) << np.maximum(log // BIT, 0) >> 8)


def _gain(amount: Ints) -> Ints:
    return _log(SURE + amount) - _SURE_LOG


class NumpyMatcher:
    def __init__(self, clues: Clues) -> None:
        self._clues = clues
        self._graph = clues.graph
        self._shape = (clues.n1, clues.graph.nodes)

    def describe(self, features: Ints) -> None:
        self._features = features.astype(np.int64)

    def _distances(self, nodes: Ints | int, targets: Ints) -> Ints:
        return ((self._features[nodes] - self._features[targets]) ** 2).sum(axis=-1)

    def nearest(self, centres: Ints, window: int) -> tuple[Ints, Ints]:
        clues = self._clues
        targets = np.full((clues.n1, SLOTS), clues.n1)
        distances = np.full(targets.shape, 1 << 30)
        widths = np.minimum(window, clues.allowed_count)
        shifts = np.clip(centres - widths // 2, 0, clues.allowed_count - widths)
        for node, first in enumerate((clues.allowed_first + shifts).tolist()):
            apart = self._distances(node, first + np.arange(widths[node]))
            best = np.argsort(apart, kind="stable")[:SLOTS]
            targets[node, : len(best)], distances[node, : len(best)] = first + best, apart[best]
        return targets, distances

    def begin(self, targets: Ints, energies: Ints) -> None:
        self._targets, self._energies = targets.astype(np.int64), energies.astype(np.int64)
        self._shares = np.zeros_like(self._targets)
        self._odds: Ints = np.zeros_like(self._targets)
        self._earlier = self._targets, self._shares
        self._demand: Ints = np.zeros(self._graph.nodes, dtype=np.int64)

    def _masses(
        self, targets: Ints, shares: Ints, rule: Rule, edges: Ints | None = None
    ) -> PairTable:
        """For each row of beliefs, its weight on the neighbours of each target.

        `edges` has the entry that each row is passed along.
        """
        graph = self._graph
        passed = (shares >= rule.least_share) & (
            graph.degrees[targets] * SURE <= shares * rule.reach
        )
        rows, across = np.nonzero(passed)[0], targets[passed]
        which, entries = expand(graph.offsets[across], graph.degrees[across])
        affinity: Ints | int = rule.affinity
        if edges is not None and (kinds := self._clues.kinds):
            hits, logs = kinds.bonds(
                kinds.of_entries[edges[rows[which]]], kinds.of_entries[entries]
            )
            affinity = (hits > 0) * _power(np.minimum(logs, MOST_AFFINITY))
        amounts = shares[passed][which] * affinity
        shape = (len(targets), graph.nodes)
        return PairTable.build(shape, rows[which], graph.neighbours[entries], amounts)

    def _support(self, part: slice, rule: Rule) -> PairTable:
        graph = self._graph
        edges = slice(graph.offsets[part.start], graph.offsets[part.stop])
        nodes, others = graph.sources[edges], graph.neighbours[edges]
        targets, shares = self._targets[others], self._shares[others]
        echoes = self._masses(self._earlier[0][part], self._earlier[1][part], rule)
        echo = echoes.at(nodes[:, None] - part.start, targets).astype(np.int64)
        without_echo = shares * _power(_SURE_LOG - _gain(echo) * rule.echo // BIT) // SURE
        scale = (SURE << 16) // (SURE + 1 - (shares - without_echo).sum(axis=1, keepdims=True))
        masses = self._masses(
            targets, without_echo * scale >> 16, rule, np.arange(edges.start, edges.stop)
        )
        gains = _gain(masses.values.astype(np.int64))
        return PairTable.build(self._shape, nodes[masses.rows], masses.columns, gains)

    def believe(self, rule: Rule, key: int, go_on: Callable[[], bool] = lambda: True) -> bool:
        clues, degrees, nobody = self._clues, self._graph.degrees, self._clues.n1
        held = self._targets != nobody
        odds = PairTable.build(
            self._shape, held.nonzero()[0], self._targets[held], self._odds[held]
        )
        targets, values = np.full_like(self._targets, nobody), np.zeros_like(self._targets)
        reached = np.where(self._shares >= rule.least_share // 8, degrees[self._targets], 0).sum(
            axis=1
        )
        whole_edge = MOST_AFFINITY if clues.kinds else _gain(np.array(SURE * rule.affinity))
        for part in batches(degrees[:nobody] * (SLOTS + int(reached.mean())), _ENTRIES_AT_ONCE):
            if part.start and not go_on():
                return False
            kept = [
                t.where((part.start <= t.rows) & (t.rows < part.stop)) for t in (odds, clues.hints)
            ]
            table = PairTable.total(
                self._shape, [self._support(part, rule), *(t.scaled(0) for t in kept)]
            )
            offset = table.columns - clues.allowed_first[table.rows]
            table = table.where((offset >= 0) & (offset < clues.allowed_count[table.rows]))
            u, v = table.rows, table.columns
            along = np.minimum(table.values + 1, np.minimum(degrees[u], degrees[v]) * whole_edge)
            along -= np.abs(degrees[u] - degrees[v]) * rule.degree_cost
            worth = (
                along * (256 * rule.plain_degree // (rule.plain_degree + degrees[u])) // 256
                + clues.hints.at(u, v)
                + dice.scale_to(dice.words(key, 0, u, v), rule.noise)
                - _gain(self._demand[v] - odds.at(u, v).astype(np.int64))
            )
            best, worths = PairTable(self._shape, u, v, worth).top(SLOTS)
            targets[part], values[part] = np.where(best >= 0, best, nobody)[part], worths[part]
        nodes = np.arange(nobody)[:, None]
        self._earlier, self._targets = (self._targets, self._shares), targets
        self._odds = odds.at(nodes, targets).astype(np.int64)
        costs = np.minimum(
            self._distances(nodes, targets) * rule.distance_cost >> 16, rule.most_cost
        )
        energies = values + _gain(self._demand[targets] - self._odds) - costs
        self._energies = np.where(nodes < clues.movable, energies, CERTAIN)
        return True

    def balance(self, rule: Rule) -> None:
        held = self._targets != self._clues.n1
        net = self._energies - _gain(self._demand[self._targets] - self._odds)
        top = np.where(held, net, rule.nobody_energy).max(
            axis=1, keepdims=True, initial=rule.nobody_energy
        )
        weights = _power(np.where(held, net - top + _TOP, -1))
        total = weights.sum(axis=1, keepdims=True) + _power(rule.nobody_energy - top + _TOP)
        self._shares = weights * ((SURE << 40) // total) >> 40
        demand = self._demand[self._targets]
        parts = np.where(demand > _CONTESTED, self._odds * SURE // np.maximum(demand, 1), SURE)
        self._shares = np.minimum(self._shares, parts)
        odds = self._energies - top + _TOP - _log(total - weights + 1) + _SURE_LOG
        self._odds = _power(np.where(held, np.minimum(odds, _MOST_ODDS), -1))
        self._demand = sum_by(self._targets.ravel(), self._odds.ravel(), self._graph.nodes)

    def weigh(
        self, question: Question, hints: PairTable, label_odds: LabelOdds | None
    ) -> list[Ints]:
        def bins(nodes: Ints, targets: Ints) -> Ints:
            return _log(1 + self._distances(nodes, targets)) * DISTANCE_STEPS // BIT

        return weigh(self._clues, question, hints, label_odds, bins)

    def beliefs(self) -> tuple[Ints, Ints]:
        return self._targets, self._shares
