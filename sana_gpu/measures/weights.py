"""Measures of edge weights: sums, over the first graph's arcs, of a function of two weights."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..model.graph import Arcs
from ..numerics.arrays import Floats, Ints


class WeightMeasure(NamedTuple):
    """The score is `offset` + the sum of `term` / `unit`. An absent arc has weight 0."""

    term: Callable[[Floats, Floats], Floats]
    unit: float
    offset: float = 0.0


def _signed_root(first: Floats, second: Floats) -> Floats:
    return np.sign(first) * np.sign(second) * np.sqrt(np.abs(first)) * np.sqrt(np.abs(second))


def _best_roots(first: Floats, second: Floats) -> float:
    """Of the positive weights, with the heaviest on the heaviest."""
    ours, theirs = (np.sort(np.sqrt(weights[weights > 0]))[::-1] for weights in (first, second))
    return float(ours[: len(theirs)] @ theirs[: len(ours)])


def _ratio(first: Floats, second: Floats) -> Floats:
    sizes = np.abs(first), np.abs(second)
    larger = np.maximum(*sizes)
    ratio = np.sign(first) * np.sign(second) * np.minimum(*sizes) / np.where(larger > 0, larger, 1)
    return (np.where(larger > 0, ratio, 1) + 1) / 2


def weight_measures(first: Floats, second: Floats, n1: int) -> dict[str, WeightMeasure]:
    """Those that are defined for networks with these weights."""
    pairs = n1 * (n1 + 1) / 2
    # Weights are scaled down before they are squared or added, so that huge ones stay finite.
    size = float(max(np.abs(side).max(initial=0) for side in (first, second))) or 1.0
    small = first / size, second / size
    negative = (first < 0).any() or (second < 0).any()
    measures = {
        "emin": WeightMeasure(
            lambda a, b: np.minimum(a, b) / size, 0 if negative else min(w.sum() for w in small)
        ),
        "eprod": WeightMeasure(
            lambda a, b: (a / size) * (b / size), math.prod(math.sqrt((w * w).sum()) for w in small)
        ),
        "egm": WeightMeasure(
            _signed_root, _best_roots(first, second) + _best_roots(-first, -second)
        ),
        "er": WeightMeasure(_ratio, pairs),
        "ed": WeightMeasure(lambda a, b: -np.abs(a - b), 2 * pairs, 1.0),
    }
    return {name: measure for name, measure in measures.items() if measure.unit > 0}


def weight_scores(first: Arcs, second: Arcs, mapping: Ints) -> dict[str, float]:
    ours = first.table
    tails, heads = mapping[ours.rows], mapping[ours.columns]
    images = np.where((tails >= 0) & (heads >= 0), second.find(tails, heads)[1], 0)
    measures = weight_measures(ours.values, second.table.values, ours.shape[0])
    return {
        name: m.offset + float(m.term(ours.values, images).sum() / m.unit)
        for name, m in measures.items()
    }
