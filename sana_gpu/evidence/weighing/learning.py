"""The middle step of a pass: the odds and weights that best find the hidden pairs."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...backends.interface import WHOLE
from ...model.tuning import CONFIDENT
from ...numerics.arrays import Floats, Ints
from ..anchors import Anchors
from ..levels import AMPLE, MANY, UNLIKELY
from .candidates import Odds, messages
from .choice import fitted, prices_of, shares_of
from .folds import Fold
from .parameters import Parameters, WeightPrior
from .update import ABSENT, energies_of, with_known

# Over the root of the hidden pairs. With 0, knowledge graphs with 1% known get as few as 54% right,
# and pairs that are stated at 0.3 are right six times in ten.
_OPTIMISM = 12


class Lesson(NamedTuple):
    """Rows of candidates to learn from."""

    columns: Floats
    offsets: Floats
    answers: Ints  # a slot, or -1


def measure_odds(anchors: Anchors, whole: Fold, learnt: Parameters, has_beliefs: bool) -> Odds:
    """On the yardstick, or else on the surest pairs of the fold that hides none."""
    hints = anchors.hints
    if anchors.yardstick is not None and not anchors.by_features:
        sure = hints.pairs(anchors.yardstick)
        weights: Floats = np.ones(len(sure[0]))
    else:
        sure, weights = whole.pairs_above(CONFIDENT), whole.shares[whole.shares > CONFIDENT]
    hints.node_evidence.learn(sure, weights, learnt.overlap if anchors.by_features else None)
    if hints.edge_evidence.is_typed and has_beliefs:
        # Types are many, and known pairs few. To wait for sure pairs would hold the spread back.
        targets, shares = messages(hints, whole, learnt.without_partner)
        sure = hints.pairs(np.where(shares[:, 0] > CONFIDENT * WHOLE, targets[:, 0], hints.n1))
    listed = hints.listed
    leads = np.maximum(hints.node_evidence.odds(listed.rows, listed.columns), 0)
    surprise, labels = hints.edge_evidence.measured(sure)
    profiles = hints.edge_evidence.profiles(labels)
    return Odds(surprise, labels, profiles, replace(listed, values=leads))


def _examples(anchors: Anchors, fold: Fold, hidden: int) -> Ints:
    """The answers that this fold is to find. The last takes the search's, if few are `hidden`."""
    hints, nobody = anchors.hints, anchors.hints.n1
    if fold.hidden.any():
        return np.where(fold.hidden, anchors.answers, nobody)
    if hidden >= MANY:
        return np.full(hints.n1, nobody)
    sure = np.where(hints.known == nobody, anchors.sure, nobody)
    every = 1 + hints.count(sure) // AMPLE
    return np.where(np.arange(hints.n1) % every == 0, sure, nobody)


def lesson_of(
    anchors: Anchors, fold: Fold, columns: list[Floats], weights: Floats, hidden: int
) -> Lesson | None:
    nodes, answers = anchors.hints.pairs(_examples(anchors, fold, hidden))
    if not len(nodes):
        return None
    energies = with_known(anchors, fold, energies_of(fold, columns, weights))
    targets, prices = fold.targets[nodes], prices_of(fold.targets, energies)[0][nodes]
    # A hidden pair whose target a wrong one has taken must not dominate the fit.
    prices = np.minimum(prices, math.log(anchors.hints.n2))
    is_right = targets == answers[:, None]
    return Lesson(
        np.stack([np.broadcast_to(column[nodes], targets.shape) for column in columns], axis=2),
        np.where(targets == anchors.hints.n1, ABSENT, -prices),
        np.where(is_right.any(axis=1), is_right.argmax(axis=1), -1),
    )


def with_fitted_weights(
    learnt: Parameters, prior: WeightPrior, lessons: list[Lesson]
) -> Parameters:
    """Answers have a partner. With it taken away, they show what having none is like."""
    columns, offsets, answers = map(np.concatenate, zip(*lessons, strict=True))
    without = offsets.copy()
    without[answers >= 0, answers[answers >= 0]] = ABSENT
    # An answer that the evidence all but rules out is likely wrong, so it counts less.
    shares = shares_of(columns @ learnt.weights + offsets)
    top, chosen = shares.max(axis=1), shares[np.arange(len(answers)), answers]
    chosen = np.where(answers < 0, 1 - shares.sum(axis=1), chosen)
    right = chosen / (chosen + UNLIKELY * top * (chosen < top) + 1e-12)
    weights = fitted(
        np.concatenate([columns, columns]),
        np.concatenate([offsets, without]),
        np.concatenate([answers, np.full_like(answers, -1)]),
        np.outer([learnt.overlap, 1 - learnt.overlap], np.maximum(right, 0)).ravel(),
        prior.means,
        prior.trust if len(answers) >= MANY else prior.trust_if_few,
    )
    return replace(learnt, weights=weights, missed=(np.sum(answers < 0) + 1) / (len(answers) + 2))


def with_optimism(learnt: Parameters, found: float, hidden: int) -> Parameters:
    """Too low a constant keeps beliefs from spreading, and so confirms itself.

    It is raised only as far as hidden pairs are found and other nodes have partners. Without those
    checks, networks that share little would get confident false pairs.
    """
    weights = learnt.weights.copy()
    weights[-1] += _OPTIMISM * learnt.overlap * found / hidden / np.sqrt(hidden)
    return replace(learnt, weights=weights)
