"""Soft matching in NumPy: what kernels/beliefs/ does row by row, on tables of pairs."""

from collections.abc import Callable

import numpy as np

from ...model import dice
from ...model.graph import PairTable
from ...numerics.arrays import Ints, batches, rank_in_group, sum_by
from ..interface import (
    BIT,
    CERTAIN,
    DISTANCE_STEPS,
    EVEN_ODDS,
    SLOTS,
    SURE,
    Census,
    Clues,
    LabelOdds,
    Question,
    Rule,
    by_share,
)
from .messages import Beliefs, Messages, log_of, power_of
from .weighing import weigh

_ENTRIES_AT_ONCE = 1 << 21  # entries expanded at a time
_TOP = 36 * BIT
_SURE_LOG, _EVEN_LOG = 24 * BIT, 20 * BIT
_MOST_ODDS = 18 * BIT + _EVEN_LOG
_CONTESTED = 3 * EVEN_ODDS << 17
_SPAN = 12 * BIT
_KEY_RANGE = (1 << 22) - 1


def _price(odds: Ints) -> Ints:
    return log_of(EVEN_ODDS + odds) - _EVEN_LOG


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

    def begin(self, targets: Ints, energies: Ints, rest: int = 0) -> None:
        self._now = Beliefs.blank(self._clues.n1)
        self._now.targets[:], self._now.energies[:] = targets, energies
        self._now.rest_energies[:] = rest
        self._demand: Ints = np.zeros(self._graph.nodes, dtype=np.int64)

    def _choose(self, part: slice, messages: Messages, rule: Rule, key: int, new: Beliefs) -> None:
        """Fills these rows' slots with the best of the targets that anything speaks for."""
        clues, now = self._clues, self._now
        rows, slots = np.nonzero(now.targets[part] != clues.n1)
        rows += part.start
        held = PairTable.build(self._shape, rows, now.targets[rows, slots], now.odds[rows, slots])
        hints = clues.hints.where((part.start <= clues.hints.rows) & (clues.hints.rows < part.stop))
        table = PairTable.total(self._shape, [messages.supports, held.scaled(0), hints.scaled(0)])
        offset = table.columns - clues.allowed_first[table.rows]
        table = table.where((offset >= 0) & (offset < clues.allowed_count[table.rows]))

        u, v, classes = table.rows, table.columns, rule.shape.classes
        priors, luck = rule.priors[classes[u], classes[v]], dice.words(key, 0, u, v) >> 16
        counted = np.minimum(table.values.astype(np.int64), messages.most_gain(u, v))
        energies = messages.tempered(u, counted) + priors + hints.at(u, v).astype(np.int64)
        energies += (luck - 32768) * rule.noise >> 16
        odds = held.at(u, v).astype(np.int64)
        nets = np.clip(energies - _price(self._demand[v] - odds), -_KEY_RANGE, _KEY_RANGE)
        keys = nets * 256 + (luck & 255)

        # Those that tie with the first to be left out are left out too.
        order = np.lexsort((-keys, u))
        ranks = np.empty_like(order)
        ranks[order] = rank_in_group(u)
        beyond, tops = np.full((2, clues.n1), -(1 << 30))
        beyond[u[ranks == SLOTS]] = keys[ranks == SLOTS]
        tops[u[ranks == 0]] = keys[ranks == 0]
        chosen = keys > np.maximum(beyond, tops - _SPAN * 256)[u]
        at = u[chosen], ranks[chosen]
        new.targets[at], new.odds[at] = v[chosen], odds[chosen]
        costs = self._distances(u[chosen], v[chosen]) * rule.distance_cost >> 16
        new.energies[at] = energies[chosen] + np.maximum(0, rule.most_cost - costs)

        backgrounds = rule.backgrounds[classes[: clues.n1]] + log_of(clues.allowed_count)
        backgrounds -= log_of(np.array(clues.n2))
        shifts = _TOP - np.maximum(tops >> 8, backgrounds)
        plain = power_of(np.minimum(priors - _price(self._demand[v]) + shifts[u], _TOP))
        rests = power_of(backgrounds + shifts)
        np.add.at(rests, u, np.where(chosen, 0, power_of(nets + shifts[u])) - plain)
        new.rest_energies[part] = (log_of(np.maximum(rests, 1)) - shifts)[part]

    def believe(self, rule: Rule, key: int, go_on: Callable[[], bool] = lambda: True) -> bool:
        clues, now, degrees = self._clues, self._now, self._graph.degrees
        new = Beliefs.blank(clues.n1)
        for beliefs in (now, new):
            beliefs.make_room(int(self._graph.offsets[clues.n1]), int(rule.shape.rooms[-1]))
        reached = np.where(now.shares >= rule.least_share, degrees[now.targets], 0).sum(axis=1)
        costs = degrees[: clues.movable] * (SLOTS + int(reached.mean()))
        for part in batches(costs, _ENTRIES_AT_ONCE):
            if part.start and not go_on():
                return False
            messages = Messages(clues, rule, now, part)
            self._choose(part, messages, rule, key, new)
            messages.trace(new)
        locked = slice(clues.movable, None)
        new.targets[locked, 0], new.energies[locked] = clues.allowed_first[locked], CERTAIN
        new.odds[locked] = now.odds[locked]
        self._now = new
        return True

    def balance(self, rule: Rule) -> None:
        now = self._now
        held, demand = now.targets != self._clues.n1, self._demand[now.targets]
        nets = np.where(held, now.energies - _price(np.maximum(demand - now.odds, 0)), -(1 << 30))
        shifts = _TOP - np.maximum(nets.max(axis=1), now.rest_energies)
        weights, rests = power_of(nets + shifts[:, None]), power_of(now.rest_energies + shifts)
        total = weights.sum(axis=1) + rests
        scales = (SURE << 36) // total
        now.shares, now.rests = weights * scales[:, None] >> 36, rests * scales >> 36
        parts = power_of(np.minimum(log_of(now.odds + 1) - log_of(demand + 1), BIT) + _SURE_LOG)
        now.shares = np.where(demand > _CONTESTED, np.minimum(now.shares, parts), now.shares)
        odds = now.energies + shifts[:, None] - log_of(total[:, None] - weights + 1) + _EVEN_LOG
        now.odds = power_of(np.where(held, np.minimum(odds, _MOST_ODDS), -1))
        self._demand = sum_by(now.targets.ravel(), now.odds.ravel(), self._graph.nodes)

    def weigh(
        self, question: Question, hints: PairTable, label_odds: LabelOdds | None
    ) -> list[Ints]:
        def bins(nodes: Ints, targets: Ints) -> Ints:
            mantissa, exponent = np.frexp(1.0 + self._distances(nodes, targets))
            return (exponent - 2) * DISTANCE_STEPS + (mantissa * 2 * DISTANCE_STEPS).astype(int)

        return weigh(self._clues, question, hints, label_odds, bins)

    def beliefs(self) -> tuple[Ints, Ints]:
        return by_share(self._now.targets, self._now.shares)

    def census(self) -> Census:
        return Census(self._now.rests, (self._now.shares**2).sum(axis=1) // SURE, self._demand)
