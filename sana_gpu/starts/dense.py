"""Initial solutions by products of matrices, for networks in which most nodes are adjacent.

With the weights standardised as A and B, and beliefs P, the entry (u, v) of A P B' + A' P B is the
evidence of all other nodes for that pair. Beliefs begin from each node's distribution of weights,
and stay soft for as long as they are unsure. That finds answers at twice the noise at which hard
assignments fail. Factors are rounded to whole numbers whose sums are exact in single precision, so
any library on any device gives the same bits.
"""

import math
from collections.abc import Callable

import numpy as np

from ..backends.interface import BIT, SLOTS, SURE, Backend, KernelProblem
from ..model.dice import words
from ..model.tuning import SMALL
from ..numerics.arrays import Floats, Ints
from .matching import InitialSolution, hint_energies, rounded

_LEAST_DEGREE, _LEAST_DENSITY = 48, 0.08
_MOST_NODES = 8000  # a dozen matrices then take 3 GB
_NORM = 4000  # of a row or column; the product of two is below 2^24, with room for rounding
_MOMENTS = 4
_MOST_PASSES = 25
_BALANCING = 8
_ABSENT = -1e4
# The correlation that weights are taken to have. A low one with the echo removed goes furthest.
_CORRELATION, _LOW_CORRELATION = 0.7, 0.55
_NOISE = 0.25  # of the moments' weights; and the share of the nodes that each early pass ignores


def is_dense(problem: KernelProblem) -> bool:
    """Small networks count too: a product costs them less than one launch."""
    sides = np.split(problem.graph.degrees, [problem.n1, problem.n1 + 1])[::2]
    least = (max(_LEAST_DEGREE, _LEAST_DENSITY * len(side)) for side in sides)
    dense = all(side.mean() >= density for side, density in zip(sides, least, strict=True))
    return problem.n2 <= SMALL or (dense and problem.n2 <= _MOST_NODES)


def _standardised(matrix: Floats) -> Floats:
    """The diagonal must be 0, and stays so."""
    matrix -= matrix.sum(dtype=float) / (matrix.size - len(matrix))
    np.fill_diagonal(matrix, 0)
    matrix /= math.sqrt(np.einsum("ij,ij->", matrix, matrix, dtype=float) / matrix.size) + 1e-9
    return np.clip(matrix, -5, 5, out=matrix)


def _whole(matrix: Floats, axis: int) -> tuple[Floats, float]:
    """With the factor that it was multiplied by. Its norms along `axis` are within _NORM."""
    largest = math.sqrt(np.einsum("ij,ij->" + "ji"[axis], matrix, matrix).max())
    scale = _NORM / (largest + 1e-12)
    return np.rint(matrix * np.float32(scale)), scale


def _balanced(energies: Floats) -> Floats:
    """Sinkhorn's iteration: each node has one partner, and each target at most one holder."""
    shares = np.exp(np.maximum(energies - energies.max(axis=1, keepdims=True), -60))
    n1, n2 = shares.shape
    targets = np.ones(n2, dtype=np.float32)
    for _ in range(_BALANCING):
        nodes = 1 / np.einsum("ij,j->i", shares, targets)
        targets = 1 / (np.einsum("i,ij->j", nodes, shares) + (n2 - n1) / targets.sum() + 1e-12)
    shares *= targets
    shares /= shares.sum(axis=1, keepdims=True)
    return shares


class DenseMatching:
    def __init__(self, problem: KernelProblem, backend: Backend) -> None:
        self._problem, self._backend = problem, backend
        graph, n1, kinds = problem.graph, problem.n1, problem.kinds
        values = kinds.weights[kinds.halves[0]] if kinds else np.ones(len(graph.neighbours))
        self._sides: list[Floats] = []
        for first, count in ((0, n1), (n1 + 1, problem.n2)):
            entries = slice(graph.offsets[first], graph.offsets[first + count])
            matrix = np.zeros((count, count), dtype=np.float32)
            scaled = values[entries] / (np.abs(values[entries]).max() or 1)
            matrix[graph.sources[entries] - first, graph.neighbours[entries] - first] = scaled
            self._sides.append(_standardised(matrix))
        self._ways = [self._sides]
        if kinds and kinds.halves[1].any():
            self._ways.append([np.ascontiguousarray(side.T) for side in self._sides])
        self._moments = self._profiles()
        self._hints = hint_energies(problem)

    def _product(self, left: Floats, right: Floats) -> Floats:
        (left, one), (right, other) = _whole(left, 1), _whole(right, 0)
        return self._backend.product(left, right) / np.float32(one * other)

    def _profiles(self) -> list[tuple[int, Floats]]:
        """The moments of each node's weights, each without what the lower ones say."""
        found: list[tuple[int, Floats]] = []
        for sides in self._ways:
            cut = powers = [np.clip(side, -3, 3) for side in sides]
            for order in range(1, _MOMENTS + 1):
                means = [power.mean(axis=1, dtype=float) for power in powers]
                moment = np.concatenate([mean - mean.mean() for mean in means])
                whole = moment.std()
                for _, lower in found:
                    moment -= np.mean(moment * lower) * lower
                if moment.std() > 1e-3 * whole + 1e-9:
                    found.append((order, moment / moment.std()))
                powers = [power * term for power, term in zip(powers, cut, strict=True)]
        return found

    def _prior(self, key: int, correlation: float) -> Floats:
        problem, n1 = self._problem, self._problem.n1
        energies = np.zeros((n1, problem.n2), dtype=np.float32)
        luck = 1 + _NOISE * (words(key, 0, 0, np.arange(len(self._moments))) / 2**31 - 1)
        for (order, moment), by_luck in zip(self._moments, luck.tolist(), strict=True):
            alike = correlation**order
            ours, theirs = np.split(moment.astype(np.float32), [n1])
            energies += (ours[:, None] - alike / 2 * theirs) * (
                theirs * (by_luck * alike / (1 - alike**2))
            )
        hints = self._hints
        energies[hints.rows, hints.columns - n1 - 1] += hints.values * math.log(2) / BIT
        if (problem.allowed_count < problem.n2).any():
            offsets = np.arange(n1 + 1, problem.graph.nodes) - problem.allowed_first[:, None]
            energies[(offsets < 0) | (offsets >= problem.allowed_count[:, None])] = _ABSENT
        return energies

    def _heard(self, beliefs: Floats) -> Floats:
        first, *more = (self._product(self._product(a, beliefs), b.T) for a, b in self._ways)
        return sum(more, first)

    def _echo(self, earlier: Floats) -> Floats:
        """What a node's beliefs of a pass ago come back as, through all the others."""
        echo = -len(self._ways) * np.float32(len(earlier)) * earlier
        for a, b in self._ways:
            echo += self._product(a, self._product(a.T, earlier))
            echo += self._product(self._product(earlier, b), b.T)
        return echo

    def solve(self, key: int, faint: bool, go_on: Callable[[bool], bool]) -> InitialSolution:
        """`faint` is for networks that have little in common, and takes three times as long."""
        problem, n1 = self._problem, self._problem.n1
        correlation = _LOW_CORRELATION if faint else _CORRELATION
        prior = self._prior(key, correlation)
        shares, earlier, firmness, passes = _balanced(prior), None, 0.0, 0
        while passes < min(_MOST_PASSES, 3 + n1 // 5):
            passes, before = passes + 1, shares.argmax(axis=1)
            beliefs = shares - np.float32(1 / problem.n2)
            if not faint and passes < 4 and firmness < 0.5:
                # Attempts must go their own ways, or they would agree on a wrong answer too.
                beliefs[words(key, 1, passes, np.arange(n1)) < _NOISE * 2**32] = 0
            power = float(np.einsum("ij,ij->", beliefs, beliefs, dtype=float))
            heard = self._heard(beliefs)
            if faint and earlier is not None:
                heard -= self._echo(earlier) * np.float32(correlation * (1 - power / n1))
            heard -= heard.mean(axis=1, keepdims=True)
            heard -= heard.mean(axis=0)
            # Where weights repeat each other, all that is heard says no more than if they did not.
            spread = math.sqrt(len(self._ways) * power) / (float(heard.std()) + 1e-9)
            shares, earlier = (
                _balanced(prior + heard * np.float32(correlation * min(1, spread))),
                beliefs,
            )
            firmness = float(shares.max(axis=1).mean())
            settled = firmness > 0.995 or np.mean(shares.argmax(axis=1) == before) > 0.99
            if settled or not go_on(firmness > 0.5):
                break
        targets = np.argpartition(-shares, min(SLOTS, problem.n2 - 1), axis=1)[:, :SLOTS]
        likeliest = np.rint(np.take_along_axis(shares, targets, axis=1) * SURE**2).astype(np.int64)
        alignment = rounded(targets + n1 + 1, likeliest, problem.graph.nodes)
        return self.judged(alignment)._replace(passes=passes * (1 + 2 * faint))

    def judged(self, alignment: Ints) -> InitialSolution:
        """Its fit is the correlation of the weights that it lays on each other."""
        (first, second), n1 = self._sides, len(alignment)
        nodes = np.flatnonzero(alignment != n1)
        targets = alignment[nodes] - n1 - 1
        ours, theirs = first[nodes][:, nodes], second[targets][:, targets]
        return InitialSolution(
            alignment, float(np.einsum("ij,ij->", ours, theirs, dtype=float)) / first.size
        )
