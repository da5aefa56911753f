"""Initial solutions by products of matrices, for networks in which most nodes are adjacent.

With the weights standardised as A and B, and beliefs P, the entry (u, v) of A P B' + A' P B is the
evidence of all other nodes for that pair. Beliefs begin from each node's distribution of weights,
and stay soft for as long as they are unsure. That finds answers at twice the noise at which hard
assignments fail. Factors are rounded to whole numbers whose sums are exact in single precision, so
any library on any device gives the same bits.
"""

import math
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..backends.interface import NAT, Backend, KernelProblem
from ..model.dice import words
from ..model.tuning import SMALL
from ..numerics.arrays import Floats, Ints
from .likelihood.rounding import likeliest
from .matching import InitialSolution, hint_energies

_LEAST_DEGREE, _LEAST_DENSITY = 48, 0.08
_MOST_NODES = 8000  # twenty matrices then take 5 GB
_NORM = 4000  # of a row or column; the product of two is below 2^24, with room for rounding
_MOMENTS = 4
_BALANCING = 8
_ABSENT = -1e4
_CORRELATION = 0.7  # that weights are taken to have
_MOST_STEPS = 16  # whole ones
_NOISE = 0.25  # of the moments' weights; and the share of the nodes that each early pass ignores


class Pace(NamedTuple):
    step: float  # the part of the way that a pass goes
    echo: float  # the part of a node's own beliefs coming back that is taken out
    weight: float = 1.0  # of what is heard


# Whole steps take a few passes where the networks have much in common, and confirm noise where
# they have little. The others take ten times as long. They did best on generated pairs of 250 to
# 800 nodes at the limit of what can be solved, where steps of 0.35 or more solve hardly any.
WHOLE_STEPS = Pace(1, 0, _CORRELATION)  # with more weight, attempts agree on wrong answers
SHORT_STEPS = Pace(0.13, 0.36), Pace(0.17, 0.42)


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
    matrix /= math.sqrt(_power(matrix) / matrix.size) + 1e-9
    return np.clip(matrix, -5, 5, out=matrix)


def _centred(matrix: Floats) -> Floats:
    """In place."""
    matrix -= matrix.mean(axis=1, keepdims=True)
    matrix -= matrix.mean(axis=0)
    return matrix


def _power(matrix: Floats) -> float:
    return float(np.einsum("ij,ij->", matrix, matrix, dtype=float))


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


def _residue(side: Floats) -> Floats:
    """Without what the nodes' means say, which is in the prior."""
    residue = _centred(side.copy())
    residue /= math.sqrt(_power(residue) / residue.size) + 1e-9
    return residue


def _ways_of(sides: list[Floats], is_directed: bool) -> list[list[Floats]]:
    """Along the arcs, and against them."""
    return [sides, [np.ascontiguousarray(side.T) for side in sides]] if is_directed else [sides]


def _profiles(ways: list[list[Floats]]) -> list[tuple[int, Floats]]:
    """The moments of each node's weights, each without what the lower ones say."""
    found: list[tuple[int, Floats]] = []
    for sides in ways:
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
        is_directed = bool(kinds and kinds.halves[1].any())
        self._moments = _profiles(_ways_of(self._sides, is_directed))
        self._ways = _ways_of(list(map(_residue, self._sides)), is_directed)
        self._hints = hint_energies(problem)

    def _product(self, left: Floats, right: Floats) -> Floats:
        (left, one), (right, other) = _whole(left, 1), _whole(right, 0)
        return self._backend.product(left, right) / np.float32(one * other)

    def _prior(self, key: int) -> Floats:
        problem, n1 = self._problem, self._problem.n1
        energies = np.zeros((n1, problem.n2), dtype=np.float32)
        luck = 1 + _NOISE * (words(key, 0, 0, np.arange(len(self._moments))) / 2**31 - 1)
        for (order, moment), by_luck in zip(self._moments, luck.tolist(), strict=True):
            alike = _CORRELATION**order
            ours, theirs = np.split(moment.astype(np.float32), [n1])
            energies += (ours[:, None] - alike / 2 * theirs) * (
                theirs * (by_luck * alike / (1 - alike**2))
            )
        hints = self._hints
        energies[hints.rows, hints.columns - n1 - 1] += hints.values / NAT
        if (problem.allowed_count < problem.n2).any():
            offsets = np.arange(n1 + 1, problem.graph.nodes) - problem.allowed_first[:, None]
            energies[(offsets < 0) | (offsets >= problem.allowed_count[:, None])] = _ABSENT
        return energies

    def _heard(self, beliefs: Floats) -> Floats:
        first, *more = (self._product(self._product(a, beliefs), b.T) for a, b in self._ways)
        return sum(more, first)

    @cached_property
    def _returns(self) -> list[Floats]:
        """For each network, how much of a node's beliefs another gets through all the rest."""
        squares = [[self._product(way[at], way[at].T) for way in self._ways] for at in (0, 1)]
        return [sum(more, first) for first, *more in squares]

    def _echo(self, beliefs: Floats) -> Floats:
        first, second = self._returns
        echo = self._product(first, beliefs) + self._product(beliefs, second)
        return echo - np.float32(len(self._ways) * len(beliefs)) * beliefs

    def solve(self, pace: Pace, key: int, go_on: Callable[[bool], bool]) -> InitialSolution:
        problem, n1, prior = self._problem, self._problem.n1, self._prior(key)
        shares, evidence, firmness, passes = _balanced(prior), np.zeros_like(prior), 0.0, 0
        while passes * pace.step < _MOST_STEPS:
            passes, before = passes + 1, shares.argmax(axis=1)
            beliefs = shares - np.float32(1 / problem.n2)
            if passes < 4 and firmness < 0.5:
                # Attempts must go their own ways, or they would agree on a wrong answer too.
                beliefs[words(key, 1, passes, np.arange(n1)) < _NOISE * 2**32] = 0
            heard = _centred(self._heard(beliefs))
            if pace.echo:
                heard -= _centred(self._echo(beliefs)) * np.float32(pace.echo * (1 - firmness))
            # Where weights repeat each other, all that is heard says no more than if they did not.
            spread = math.sqrt(len(self._ways) * _power(beliefs)) / (float(heard.std()) + 1e-9)
            heard *= np.float32(pace.weight * min(1, spread))
            evidence += np.float32(pace.step) * (heard - evidence)
            shares = _balanced(prior + evidence)
            firmness = _power(shares) / n1
            moved = np.mean(shares.argmax(axis=1) != before)
            if firmness > 0.99 or moved < 0.01 * pace.step or not go_on(firmness > 0.5):
                break
        initial = self.judged(likeliest(shares, problem)[0])
        return initial._replace(passes=2 * passes if pace.echo else passes)

    def judged(self, alignment: Ints) -> InitialSolution:
        """Its fit is the correlation of the weights that it lays on each other."""
        (first, second), n1 = self._sides, len(alignment)
        nodes = np.flatnonzero(alignment != n1)
        targets = alignment[nodes] - n1 - 1
        ours, theirs = first[nodes][:, nodes], second[targets][:, targets]
        return InitialSolution(
            alignment, float(np.einsum("ij,ij->", ours, theirs, dtype=float)) / first.size
        )
