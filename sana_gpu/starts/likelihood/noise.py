"""The model of how two noisy copies arise, as the tables that soft matching goes by.

Both networks keep a share of the edges of one parent, in which two nodes are joined in proportion
to their expected degrees. docs/method.md has the equations.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from ...backends.all_pairs import FINE_BIT, PairRule
from ...backends.interface import EVEN_ODDS, LEVERAGE, NAT, Shape
from ...model.graph import Graph
from ...numerics.arrays import Floats, Ints, distinct, stable_order

_EXACT_DEGREES = 16  # above this, classes are as wide as half the root of the degree
_MOST_CLASSES = 96
_MOST_KEPT = 0.97  # nearer to 1, one missing edge would rule a pair out
_LEAST_HUB, _HUB_DEGREES = 32, 3  # a hub has so many edges, and so many times the mean
_BALANCING = 12
_LEAST_UNSURE = 0.01
_ROUNDS = 3  # in which two nodes' edges claim each other; more gained nothing on roads
_TERMS = 6  # on each side of the largest


class Tables(NamedTuple):
    priors: Ints
    leverages: Ints
    factors: Ints
    backgrounds: Ints
    affinity: int


def _energies(logs: Floats) -> Ints:
    return np.rint(NAT * logs).astype(np.int64)


def _classes(degrees: Ints) -> Ints:
    roots = np.sqrt(degrees) - math.sqrt(_EXACT_DEGREES)
    steps = min(4, (_MOST_CLASSES - _EXACT_DEGREES) / max(1, roots.max()))
    bins = np.where(roots > 0, _EXACT_DEGREES + np.ceil(roots * steps), degrees).astype(np.int64)
    return np.searchsorted(distinct(bins), bins)


def _shape(graph: Graph, n1: int, spread: float) -> Shape:
    """`spread` is how many times denser the second network is."""
    degrees = graph.degrees[:n1]
    is_hub = degrees > max(_LEAST_HUB, _HUB_DEGREES * degrees.mean())
    rooms = np.where(is_hub, 0, np.ceil(spread * (1.5 * degrees + 3))).astype(np.int64)
    mirrors = stable_order(graph.neighbours.astype(np.int64))
    positions = np.empty_like(mirrors)
    positions[mirrors] = np.arange(len(mirrors)) - graph.offsets[graph.sources]
    return Shape(_classes(graph.degrees), positions, np.concatenate([[0], np.cumsum(rooms)]))


def pairings(ours: Floats | Ints, theirs: Floats | Ints, worth: Floats) -> tuple[Floats, Floats]:
    """Over all ways to pair k of these edges with k of those, the logarithm of the sum of
    worth ** k, and the mean k."""
    fewer, middle = np.minimum(ours, theirs), ours + theirs + 1 / worth
    likeliest = 2 * ours * theirs / (middle + np.sqrt(middle**2 - 4 * ours * theirs))
    curvature = sum(1 / (count + 1) for count in (likeliest, ours - likeliest, theirs - likeliest))
    step = np.maximum(1, np.floor(curvature**-0.5))  # about one standard deviation of k
    counts = np.rint(likeliest) + step * np.arange(-_TERMS, _TERMS + 1)[:, None, None]
    k = np.clip(counts, 0, fewer)
    factorials = np.cumsum(np.log(np.maximum(np.arange(int(max(ours.max(), theirs.max())) + 1), 1)))
    first, second, *others = (
        factorials[count.astype(int)] for count in (ours, theirs, k, ours - k, theirs - k)
    )
    logs = np.where(k == counts, first + second - sum(others) + k * np.log(worth), -np.inf)
    terms = np.exp(logs - (top := logs.max(axis=0)))
    total = terms.sum(axis=0)
    return top + np.log(total * step), (terms * k).sum(axis=0) / total


class NoiseModel:
    def __init__(self, graph: Graph, n1: int) -> None:
        self._n1, first, second = n1, graph.degrees[:n1], graph.degrees[n1 + 1 :]
        self._n2, self._mean = len(second), max(second.mean(), 1e-3)
        self._ratio = max(first.mean(), 1e-3) / self._mean
        self.shape = _shape(graph, n1, min(2.0, max(1.0, 1 / self._ratio)))
        self.plain_degree = max(_LEAST_HUB, round(2 * max(first.mean(), self._mean)))
        classes = self.shape.classes
        self._degrees = np.maximum(np.bincount(classes, graph.degrees) // np.bincount(classes), 1)
        self._sizes = [
            np.bincount(side, minlength=len(self._degrees)) + 1e-9
            for side in (classes[:n1], classes[n1 + 1 :])
        ]
        # Of the gamma distribution of expected degrees that fits the second network.
        self._form = self._mean**2 / max(second.var() - self._mean, 0.01)
        self.has_hubs = self._form < 2  # expected degrees then vary by over 0.7 of their mean
        self._tables, self._pair_rule = cache(self._new_tables), cache(self._new_pair_rule)

    def kept_by_each(self, kept: float) -> tuple[float, float]:
        """The share of each network's edges that the other has, if `kept` is their mean."""
        root = math.sqrt(self._ratio)
        kept = min(kept, _MOST_KEPT * min(root, 1 / root))
        return kept / root, kept * root

    def mean_kept(self, first: float) -> float:
        return max(0.3, first * math.sqrt(self._ratio))

    def _by_degrees(self, kept: float) -> tuple[Floats, Floats]:
        """For two classes, the logarithm of their pair's odds if it conserved no edge, and by what
        a conserved edge multiplies those if the far ends' pair has an even share."""
        ours, theirs = self._degrees[:, None], self._degrees
        first, second = self.kept_by_each(kept)
        exposure = self._form / self._mean + 1 + self._ratio * (1 - first)
        # The logarithm of the likelihood of so many different edges, which is taken to be straight
        # about their usual number.
        counts = np.arange(2 * self._degrees.max() + 1)
        logs = np.cumsum(np.log(np.append(1, (self._form + counts[:-1]) / exposure)))
        fewer = np.minimum(ours, theirs)
        usual = np.clip(kept * fewer, 0.5, fewer - 0.5)
        low, high = (np.interp(ours + theirs - usual + side, counts, logs) for side in (-0.5, 0.5))
        priors = (low + high) / 2 + usual * (high - low)
        return priors, first / (1 - first) / (1 - second) * np.exp(low - high)

    def _strength(self, kept: float) -> float:
        return self._n2 * self._mean / self.kept_by_each(kept)[0]

    def pair_rule(self, kept: float) -> tuple[PairRule, float]:
        """Also gives the factor that takes a share to a multiple of the even one."""
        return self._pair_rule(round(kept, 2))

    def _new_pair_rule(self, kept: float) -> tuple[PairRule, float]:
        priors, worths = self._by_degrees(kept)
        ways = pairings(self._degrees[:, None], self._degrees, worths)[0]
        priors = self._against_chance(priors + ways, 1) - ways
        fine = np.rint(FINE_BIT / math.log(2) * priors).astype(np.int64)
        return PairRule(fine, worths, _ROUNDS), self._strength(kept) * (
            1 - self.kept_by_each(kept)[0]
        )

    def tables(self, kept: float, unsure: float, demand: Ints) -> Tables:
        """`unsure` is the share of the neighbours' beliefs that is spread evenly."""
        priors, leverages, affinity = self._tables(round(kept, 2), round(unsure * 20) / 20)
        targets = slice(self._n1 + 1, None)
        free = EVEN_ODDS / (EVEN_ODDS + demand[targets].astype(float))
        by_class = np.bincount(self.shape.classes[targets], free, len(priors))
        totals = np.einsum("ij,j->i", np.exp(np.minimum(priors, 200)), by_class)
        return Tables(
            _energies(priors),
            _energies(leverages),
            np.rint(LEVERAGE * np.exp(leverages)).astype(np.int64),
            _energies(np.log(totals + 1e-200)),
            round(NAT * affinity),
        )

    def _new_tables(self, kept: float, unsure: float) -> tuple[Floats, Floats, float]:
        """The even shares may lay any edge of a node on any edge of its target. That is summed here
        once, and leaves each pair of edges less free to be laid on each other by a message."""
        ours, theirs = self._degrees[:, None], self._degrees
        priors, worths = self._by_degrees(kept)
        spread = max(unsure, _LEAST_UNSURE) ** 2
        ways, paired = pairings(ours, theirs, worths * spread)
        typical = self._by_mean(kept)
        leverages = np.minimum(np.log(paired / (spread * ours * theirs * typical)), 4)
        priors = self._against_chance(priors + ways, np.minimum(1, self.plain_degree / ours))
        return priors, leverages, math.log(self._strength(kept) * typical**2)

    def _by_mean(self, kept: float) -> float:
        first, second = self.kept_by_each(kept)
        return first / (1 - first) / (1 - second) / self._mean

    def _against_chance(self, priors: Floats, sharpness: Floats | float) -> Floats:
        """Without what belongs to one class alone, so that the odds have a mean of 1 both ways."""
        priors = (priors - (priors.diagonal()[:, None] + priors.diagonal()) / 2) * sharpness
        odds, (nodes, targets) = np.exp(np.clip(priors, -200, 200)), self._sizes
        columns = np.ones(len(targets))
        for _ in range(_BALANCING):
            rows = 1 / np.einsum("ij,j->i", odds, columns * targets)
            spare = (targets.sum() - nodes.sum()) / np.sum(columns * targets)
            columns = 1 / (np.einsum("i,ij->j", rows * nodes, odds) + max(0, spare))
        rows = targets.sum() / np.einsum("ij,j->i", odds, columns * targets)
        return np.maximum(priors + np.log(rows)[:, None] + np.log(columns), -4000)
