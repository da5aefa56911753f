"""Folds: sets of beliefs that go in step. Each hides some of the anchors, but for the last."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ...backends.interface import CANDIDATES
from ...model.graph import PairTable
from ...model.tuning import CONFIDENT
from ...numerics.arrays import Bools, Floats, Ints
from ...numerics.gain import LEAST_GAIN
from ..anchors import Anchors
from ..beliefs import FoldBeliefs
from ..levels import AMPLE
from ..testimony import Testimony

# In all the folds that hide pairs. On 20,000 nodes, a second adds half to the time and no accuracy.
_MOST_FOLDED_NODES = 36_000


@dataclass
class Fold:
    hidden: Bools  # by node
    polled: PairTable
    targets: Ints  # each node's candidates
    shares: Floats  # their probabilities
    price: Floats  # by target
    alone: Floats  # by node: the share of no candidate, by its neighbours' account

    @property
    def beliefs(self) -> FoldBeliefs:
        return FoldBeliefs(self.targets, self.shares, self.price, self.alone)

    def pairs_above(self, share: float) -> tuple[Ints, Ints]:
        nodes, slots = np.nonzero(self.shares > share)
        return nodes, self.targets[nodes, slots]

    def moved_since(self, before: "Fold") -> float:
        """How far the likeliest pairs' probabilities have changed, as a share of their sum."""
        best = np.arange(len(self.targets)), self.shares.argmax(axis=1)
        earlier = (before.shares * (before.targets == self.targets[best][:, None])).sum(axis=1)
        return float(np.abs(self.shares[best] - earlier).sum() / max(1, self.shares[best].sum()))

    def growth_since(self, before: "Fold") -> float:
        """Of the expected number of right pairs; 0 unless it is more than that number's root."""
        now, earlier = (float(fold.shares.max(axis=1).sum()) for fold in (self, before))
        is_clear = abs(now - earlier) > max(math.sqrt(earlier), LEAST_GAIN * earlier)
        return now - earlier if is_clear else 0.0

    def found(self, answers: Ints) -> int:
        """The hidden nodes whose likeliest candidate is the answer."""
        likeliest = self.targets[np.arange(len(answers)), self.shares.argmax(axis=1)]
        return int(np.count_nonzero((likeliest == answers) & self.hidden))


def _fold(anchors: Anchors, testimony: Testimony, hidden: Bools) -> Fold:
    hints, nobody = anchors.hints, anchors.hints.n1
    none = PairTable.empty(hints.listed.shape)
    targets, shares = testimony.chances.top(CANDIDATES)
    targets[targets < 0] = nobody
    held = np.where(hidden, nobody, np.maximum(anchors.believed, anchors.answers))
    is_held = held != nobody
    targets[is_held], shares[is_held] = nobody, np.arange(CANDIDATES) == 0
    targets[is_held, 0] = held[is_held]
    price = np.zeros(hints.graph.nodes)
    return Fold(hidden, none, targets, shares, price, 1 - shares.sum(axis=1))


def first_folds(anchors: Anchors, testimony: Testimony) -> list[Fold]:
    nodes = anchors.hints.n1
    parts = [part & (np.cumsum(part) <= AMPLE) for part in anchors.folds]
    if parts:
        needed = math.ceil(AMPLE / parts[0].sum())
        parts = parts[: min(needed, max(1, _MOST_FOLDED_NODES // nodes))]
    return [_fold(anchors, testimony, part) for part in [*parts, np.zeros(nodes, dtype=bool)]]


def count_hidden(folds: list[Fold]) -> int:
    return sum(int(fold.hidden.sum()) for fold in folds)


def as_test(fold: Fold, whole: Fold, anchors: Anchors) -> Fold:
    """Without the hidden favourites that the `whole` has given up, which are mostly wrong."""
    if not anchors.by_features:
        return fold
    kept = (whole.shares * (whole.targets == anchors.answers[:, None])).sum(axis=1) > CONFIDENT
    return replace(fold, hidden=fold.hidden & kept)


def found_share(folds: list[Fold], anchors: Anchors) -> float:
    tests = [as_test(fold, folds[-1], anchors) for fold in folds[:-1]]
    return sum(fold.found(anchors.answers) for fold in tests) / max(1, count_hidden(tests))
