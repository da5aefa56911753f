"""Beliefs on all pairs in NumPy, with the sums in the order of kernels/pairs/."""

from collections.abc import Callable, Iterable
from functools import reduce

import numpy as np

from ...model.dice import scale_to, words
from ...numerics.arrays import Floats, Ints, distinct
from ..all_pairs import FINE_BIT, GROUP, PairLists, PairRule, Scales, Sums
from ..interface import SLOTS

_ONE, _FIRST_FREE, _LEAST_SHARE = np.float32(1), np.float32(0.25), np.float32(1e-12)
_FAINTEST, _RULED_OUT = 50 * FINE_BIT, -(1 << 28)
_MESSAGES = 1e-6, 3e4  # least and most
_LEVEL_SHIFT, _LEVELS_BELOW_MEAN = 22, 8
_LISTED = 1 / 128
_STRIPE_BYTES = 1 << 24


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
    groups = rows.reshape(len(rows), rows.shape[1] // GROUP, GROUP).swapaxes(0, 1)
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


def _level(values: Floats) -> Ints:
    return values.view(np.int32) >> _LEVEL_SHIFT


class NumpyAllPairs:
    def __init__(self, lists: PairLists) -> None:
        self._lists, self._column_targets = lists, lists.column_targets
        self._kept = [(np.zeros(0, int), np.zeros(0, np.float32))] * len(lists.tails)
        self._best = np.zeros((lists.n1, SLOTS), int), np.zeros((lists.n1, SLOTS), np.float32)

    def _send(self, entries: Ints, worths: Floats, scales: Scales) -> Floats:
        """`worths` has a row for each of these entries."""
        lists, senders = self._lists, self._lists.reverses[entries]
        heard = scales.weights[senders, None] * scales.profiles[senders // lists.band]
        for row, sender in zip(heard, senders.tolist(), strict=True):
            columns, values = self._kept[sender]
            row[columns] += values
        worths = (scales.strengths[senders, None] * worths)[:, self._column_targets]
        messages = np.clip(worths * (heard * scales.columns), *_MESSAGES)
        if lists.kind_odds.size:
            odds = lists.kind_odds.astype(np.float32).ravel()
            messages *= odds[lists.entry_kinds[entries, None] + lists.column_kinds]
        return messages * (lists.column_reverses >= 0)

    def _weigh(
        self, offsets: Ints, messages: Floats, worths: Floats, rounds: int
    ) -> tuple[Ints, Floats, Floats]:
        """As `_permanents`, for nodes whose rows of messages have these offsets."""
        starts, degrees = self._lists.group_starts, np.diff(offsets)
        energies, replies = np.zeros(worths.shape, np.int64), np.zeros_like(messages)
        lost_if = np.zeros((len(messages), worths.shape[1]), np.float32)
        for degree in distinct(degrees).tolist():
            nodes = np.flatnonzero(degrees == degree)
            entries = (offsets[nodes, None] + np.arange(degree)).ravel()
            for group, length in enumerate((np.diff(starts) // GROUP).tolist()):
                block = entries, slice(*starts[group : group + 2])
                pairs = nodes, slice(group * GROUP, (group + 1) * GROUP)
                theirs = messages[block].reshape(len(nodes), degree, length, GROUP)
                energies[pairs], lost, told = _permanents(theirs, worths[pairs], rounds)
                lost_if[entries, pairs[1]] = lost.reshape(len(entries), GROUP)
                replies[block] = told.reshape(len(entries), length * GROUP)
        return energies, lost_if, replies

    def _hints(self, nodes: Ints) -> Ints:
        lists, targets = self._lists, np.arange(self._lists.stride)
        hints = scale_to(words(lists.key, 0, nodes[:, None], targets), lists.noise)
        offsets = targets - lists.allowed_first[nodes, None]
        hints[(offsets < 0) | (offsets >= lists.allowed_count[nodes, None])] = _RULED_OUT
        limits = lists.hint_offsets[nodes[0] : nodes[-1] + 2]
        rows, listed = np.repeat(nodes - nodes[0], np.diff(limits)), slice(limits[0], limits[-1])
        hints[rows, lists.hint_targets[listed]] += lists.hint_energies[listed]
        return hints

    def _share_out(self, nodes: Ints, energies: Ints, scales: Floats) -> Floats:
        odds = _power(np.maximum(energies - energies.max(axis=1)[:, None], -_FAINTEST)) * scales
        shares = np.maximum(odds / _row_sums(odds)[:, None], _LEAST_SHARE)
        best = np.argsort(-shares, axis=1, kind="stable")[:, :SLOTS]
        theirs = np.take_along_axis(shares, best, axis=1)
        for table, values in zip(self._best, (best, theirs), strict=True):
            table[nodes] = values * (theirs > np.minimum(theirs[:, :1] / 2, _LISTED))
        return shares

    def _keep(self, messages: Floats) -> list[tuple[Ints, Floats]]:
        """Takes each row's largest out of it."""
        lists, levels = self._lists, _level(messages)
        cuts = _level(_row_sums(messages) / np.float32(lists.columns)) - _LEVELS_BELOW_MEAN
        if lists.room < lists.columns:
            cuts = np.maximum(cuts, np.partition(levels, -lists.room - 1)[:, -lists.room - 1])
        is_kept = levels > cuts[:, None]
        rows = zip(messages, is_kept, strict=True)
        kept = [(lists.column_reverses[chosen], row[chosen]) for row, chosen in rows]
        messages[is_kept] = 0
        return kept

    def _pool(self, rows: Floats, numbers: Ints, pools: Floats) -> None:
        for row, band in zip(rows, (numbers // self._lists.band).tolist(), strict=True):
            pools[band] += row

    def believe(self, rule: PairRule, scales: Scales, go_on: Callable[[], bool]) -> Sums | None:
        lists, kept = self._lists, []
        scales = Scales(*(table.astype(np.float32) for table in scales))
        sums = Sums(*(np.zeros(shape, np.float32) for shape in lists.shapes_of_sums))
        for stripe in lists.stripes(_STRIPE_BYTES):
            if stripe.start and not go_on():
                return None
            nodes, offsets = np.array(stripe), lists.offsets[stripe.start : stripe.stop + 1]
            entries = np.arange(offsets[0], offsets[-1])
            tails = lists.tails[entries] - stripe.start
            classes = lists.classes[nodes, None], lists.classes[lists.n1 :]
            worths = rule.worths.astype(np.float32)[classes]
            messages = self._send(entries, worths[tails], scales)
            ways, lost_if, replies = self._weigh(
                offsets - offsets[0], messages, worths, rule.rounds
            )
            energies = ways + rule.priors[classes] + self._hints(nodes)
            shares = self._share_out(nodes, energies, scales.targets)
            rests = shares[tails][:, self._column_targets] * replies * (lists.column_reverses >= 0)
            kept += self._keep(rests)
            sums.firmness[nodes] = _row_sums(shares * shares)
            sums.lost[entries] = _row_sums(shares[tails] * lost_if)
            sums.rests[entries] = _row_sums(rests)
            self._pool(rests, entries, sums.pooled)
            self._pool(shares, nodes, sums.demands)
        self._kept = kept
        return sums

    def best(self) -> tuple[Ints, Floats]:
        return self._best
