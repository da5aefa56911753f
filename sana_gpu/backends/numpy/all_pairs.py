"""Beliefs on all pairs in NumPy, with the sums in the order of kernels/beliefs/all_pairs.cuh."""

from collections.abc import Iterable
from functools import reduce

import numpy as np

from ...numerics.arrays import Floats, Ints, distinct
from ..interface import FINE_BIT, GROUP, PairLists, PairRule

_ONE, _FIRST_FREE, _LEAST_LOST = np.float32(1), np.float32(0.25), np.float32(0.01)
_FAINTEST = 50 * FINE_BIT
_MESSAGES, _SCALES, _SHARES = (1e-6, 3e4), (1e-9, 1e9), (1e-12, 1.0)  # least and most


def _log(value: Floats) -> Ints:
    straight = (value.view(np.int32) >> 11) - 127 * FINE_BIT
    part = straight & 4095
    return straight + ((part * (4096 - part) >> 12) * (1732 - (part * 652 >> 12)) >> 12)


def _power(log: Ints) -> Floats:
    part = log & 4095
    sag = (part * (4096 - part) >> 12) * (1248 + (part * 320 >> 12)) >> 12
    return (log - sag + 127 * FINE_BIT << 11).astype(np.int32).view(np.float32)


def _in_order(terms: Iterable[Floats], first: Floats) -> Floats:
    """NumPy's own sums choose their order."""
    return reduce(np.add, terms, first)


def _one_and(terms: Floats, axis: int) -> Floats:
    """1 + the terms along an axis, which stays."""
    ones = np.ones([1 if at == axis else size for at, size in enumerate(terms.shape)], np.float32)
    return _in_order((np.expand_dims(term, axis) for term in np.moveaxis(terms, axis, 0)), ones)


def _row_sums(rows: Floats) -> Floats:
    groups = rows.reshape(len(rows), -1, GROUP).swapaxes(0, 1)
    lanes = _in_order(groups[1:], groups[0]).T
    return _in_order(lanes[1:], lanes[0])


def _permanents(messages: Floats, worths: Floats, rounds: int) -> tuple[Ints, Floats, Floats]:
    """Their logarithms, the chance that each edge is not conserved, and the replies.

    The axes of `messages` are node, its entry, the target's entry and target.
    """
    offers = messages * _FIRST_FREE
    for _ in range(rounds):
        claims = messages / np.maximum(_one_and(offers, 2) - offers, _ONE)
        demands = _one_and(claims, 1)
        rivals = np.maximum(demands - claims, _ONE)
        offers = messages / rivals
    totals = _one_and(offers, 2)
    apart = rivals * np.maximum(totals - offers, _ONE)
    both = apart + messages
    logs = (_log(demands), _log(totals), _log(apart) - _log(both))
    energies = np.sum([log.sum(axis=(1, 2)) for log in logs], axis=0)
    return energies, _ONE / totals[:, :, 0], worths[:, None, None] / both


class NumpyAllPairs:
    def __init__(self, lists: PairLists) -> None:
        self._lists = lists
        self._n1, self._stride = lists.hints.shape
        shape = len(lists.heads), lists.group_starts[-1]
        self._messages, self._replies = np.zeros((2, *shape), np.float32)
        self._target_scales: Floats = np.ones(self._stride, np.float32)

    def _send(self, rule: PairRule, worths: Floats) -> None:
        lists = self._lists
        groups = np.repeat(np.arange(self._stride // GROUP), np.diff(lists.group_starts))
        targets = groups * GROUP + np.arange(len(groups)) % GROUP
        messages = worths[lists.tails][:, targets]
        if rule.strength:
            lost = np.maximum(self._lost[lists.reverses, None], _LEAST_LOST)
            shares = self._shares[lists.heads][:, targets] * (np.float32(rule.strength) / lost)
            messages *= (shares * self._replies[lists.reverses])[:, lists.column_reverses]
        messages = np.clip(messages, *_MESSAGES)
        if lists.kind_odds.size:
            odds = lists.kind_odds.astype(np.float32).ravel()
            messages *= odds[lists.entry_kinds[:, None] + lists.column_kinds]
        self._messages = messages * (lists.column_reverses >= 0)

    def _weigh(self, rule: PairRule, worths: Floats) -> tuple[Ints, Floats]:
        lists, degrees = self._lists, np.diff(self._lists.offsets)
        energies = np.zeros(worths.shape, np.int64)
        lost_if = np.zeros((len(lists.heads), self._stride), np.float32)
        for degree in distinct(degrees).tolist():
            nodes = np.flatnonzero(degrees == degree)
            entries = (lists.offsets[nodes, None] + np.arange(degree)).ravel()
            for group, length in enumerate((np.diff(lists.group_starts) // GROUP).tolist()):
                block = entries, slice(*lists.group_starts[group : group + 2])
                pairs = nodes, slice(group * GROUP, (group + 1) * GROUP)
                messages = self._messages[block].reshape(len(nodes), degree, length, GROUP)
                found = _permanents(messages, worths[pairs], rule.rounds)
                energies[pairs], lost, replies = found
                lost_if[entries, pairs[1]] = lost.reshape(len(entries), GROUP)
                self._replies[block] = replies.reshape(len(entries), length * GROUP)
        return energies, lost_if

    def believe(self, rule: PairRule, scalings: int) -> tuple[Floats, Floats]:
        lists, n1, n2 = self._lists, self._n1, self._lists.n2
        classes = lists.classes[:n1, None], lists.classes[n1:]
        worths = rule.worths.astype(np.float32)[classes]
        self._send(rule, worths)
        energies, lost_if = self._weigh(rule, worths)
        energies = (energies + rule.priors[classes] + lists.hints)[:, :n2]
        odds = np.zeros((n1 + 1, self._stride), np.float32)
        odds[:n1, :n2] = _power(np.maximum(energies - energies.max(axis=1)[:, None], -_FAINTEST))
        odds[n1, :n2] = 1
        wanted = np.append(np.ones(n1), n2 - n1).astype(np.float32)
        for _ in range(scalings):
            node_scales = (wanted / _row_sums(odds * self._target_scales))[:, None]
            scaled = odds * node_scales
            self._target_scales = _ONE / np.clip(_in_order(scaled[1:], scaled[0]), *_SCALES)
        self._shares = shares = np.clip(odds * (self._target_scales * node_scales), *_SHARES)[:n1]
        self._lost: Floats = _row_sums(shares[lists.tails] * lost_if)
        return _row_sums(shares * shares), self._lost

    def shares(self) -> Floats:
        return self._shares[:, : self._lists.n2]
