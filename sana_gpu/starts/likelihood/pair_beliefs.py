"""What the host does between two passes over all pairs: it rescales what the kernels have kept."""

import math
from collections.abc import Callable

import numpy as np

from ...backends.all_pairs import PairLists, PairRule, Scales, Sums
from ...backends.interface import Backend
from ...numerics.arrays import Floats, Ints

_LEAST_LOST = 0.01
_LEAST_SCALE, _MOST_SCALE = 1e-9, 1e9  # so that no product leaves the range of a float


class PairBeliefs:
    def __init__(self, lists: PairLists, n2: int, backend: Backend) -> None:
        self._lists, self._n2, self._kernels = lists, n2, backend.all_pairs(lists)
        self._target_scales = 1.0 * (np.arange(lists.stride) < n2)
        self._corrections = np.ones(lists.stride)
        self._far_targets = lists.column_targets[lists.column_reverses]
        self._sums: Sums | None = None
        self.firmness: list[float] = []  # after each pass: the share of the nodes expected right
        self.conserved = 0.0  # the share of the first network's edges, likewise

    def _scales(self, strength: float) -> Scales:
        lists, entries = self._lists, len(self._lists.tails)
        if self._sums is None:  # all pairs have an even share
            even = (entries,), (entries,), (lists.bands(entries), lists.columns), (lists.columns,)
            return Scales._make([*map(np.ones, even), self._target_scales])
        bands, rests = np.arange(entries) // lists.band, self._sums.rests + _LEAST_SCALE
        return Scales(
            # A node's beliefs must sum to 1 again once the sending edge is taken out of them.
            strengths=strength / np.maximum(self._sums.lost, _LEAST_LOST),
            weights=rests / np.bincount(bands, rests)[bands],
            profiles=self._sums.pooled.take(lists.column_reverses, axis=1),
            columns=self._corrections[self._far_targets],
            targets=self._target_scales,
        )

    def take_pass(self, rule: PairRule, strength: float, go_on: Callable[[], bool]) -> bool:
        """Whether it was finished. `strength` takes a share to a multiple of the even one."""
        if (sums := self._kernels.believe(rule, self._scales(strength), go_on)) is None:
            return False
        self._sums = sums
        self.firmness.append(float(sums.firmness.mean(dtype=float)))
        self.conserved = 1 - float(sums.lost.mean(dtype=float))
        # One step of Sinkhorn's iteration, with a last row for the targets that no node takes.
        scales = self._target_scales[: self._n2]
        spare = (self._n2 - self._lists.n1) * scales / math.fsum(scales)
        demands = sums.demands.sum(axis=0, dtype=float)[: self._n2] + spare
        wanted = np.clip(scales / demands, _LEAST_SCALE, _MOST_SCALE)
        self._corrections[: self._n2] = wanted / scales
        self._target_scales[: self._n2] = wanted
        return True

    def best(self) -> tuple[Ints, Floats]:
        """Each node's likeliest targets, and their shares."""
        targets, shares = self._kernels.best()
        shares = shares * self._corrections[targets]
        return targets, shares / np.maximum(1, shares.sum(axis=1, keepdims=True))
