"""Initial solutions by products of matrices, for networks in which most nodes are adjacent.

With the weights standardised as A and B, and beliefs P, the entry (u, v) of A P B' + A' P B is the
evidence of all other nodes for that pair. Beliefs begin from each node's distribution of weights,
and stay soft for as long as they are unsure. That finds answers at twice the noise at which hard
assignments fail. Harder pairs also go by the triangles on each edge, which messages along single
edges never count. Factors are rounded to whole numbers whose sums are exact in single precision, so
any library on any device gives the same bits.
"""

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..backends.interface import NAT, Backend, KernelProblem
from ..model.dice import words
from ..model.tuning import SMALL
from ..numerics.arrays import Floats, Ints
from .likelihood.rounding import best_of, likeliest
from .matching import InitialSolution, hint_energies

_LEAST_DEGREE, _LEAST_DENSITY = 48, 0.08
_MOST_NODES = 8000  # twenty-five matrices then take 6 GB
_NORM = 4000  # of a row or column; the product of two is below 2^24, with room for rounding
_MOMENTS = 4
_BALANCING = 8
_ABSENT = -1e4
_CORRELATION = 0.7  # that weights are taken to have
_FAINT_CORRELATION = 0.63  # at the limit of what can be solved
_MOST_STEPS = 16  # whole ones
_NOISE = 0.25  # of the moments' weights; and the share of the nodes that each early pass ignores


class Pace(NamedTuple):
    step: float  # the part of the way that a pass goes
    echo: float  # the part of a node's own beliefs coming back that is taken out
    weight: float = 1.0  # of what is heard
    counts_triangles: bool = True


# Whole steps take a few passes where the networks have much in common, and confirm noise where
# they have little. The others take ten times as long. They did best on generated pairs of 250 to
# 800 nodes at the limit of what can be solved, where steps of 0.35 or more solve hardly any.
WHOLE_STEPS = Pace(1, 0, _CORRELATION, False)  # with more weight, attempts agree on wrong answers
SHORT_STEPS = Pace(0.13, 0.36), Pace(0.17, 0.42)


class _Way(NamedTuple):
    """A matrix of either network, along whose entries beliefs go."""

    first: Floats
    second: Floats
    weight: float = 1.0


class _Trait(NamedTuple):
    """A standardised number for each node of both networks, and its correlation in true pairs."""

    values: Floats
    correlation: float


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


def _ways_of(first: Floats, second: Floats, is_directed: bool, weight: float = 1) -> list[_Way]:
    """Along the arcs, and against them."""
    ways = [_Way(first, second, weight)]
    if is_directed:
        ways.append(_Way(np.ascontiguousarray(first.T), np.ascontiguousarray(second.T), weight))
    return ways


def _with_trait(traits: list[_Trait], sides: Sequence[Floats], correlation: float) -> list[_Trait]:
    """Adds the means of these matrices' rows, without what the other traits say."""
    means = [side.mean(axis=1, dtype=float) for side in sides]
    values = np.concatenate([mean - mean.mean() for mean in means])
    whole = values.std()
    for other, _ in traits:
        values -= np.mean(values * other) * other
    if values.std() <= 1e-3 * whole + 1e-9:
        return traits
    return [*traits, _Trait(values / values.std(), correlation)]


def _moments(ways: list[_Way]) -> list[_Trait]:
    """Of each node's weights."""
    traits: list[_Trait] = []
    for way in ways:
        cut = powers = [np.clip(side, -3, 3) for side in (way.first, way.second)]
        for order in range(1, _MOMENTS + 1):
            traits = _with_trait(traits, powers, _CORRELATION**order)
            powers = [power * term for power, term in zip(powers, cut, strict=True)]
    return traits


class DenseMatching:
    def __init__(self, problem: KernelProblem, backend: Backend) -> None:
        self._problem, self._backend = problem, backend
        graph, n1, kinds = problem.graph, problem.n1, problem.kinds
        values = kinds.weights[kinds.halves[0]] if kinds else np.ones(len(graph.neighbours))
        self._sides: list[Floats] = []
        for start, count in ((0, n1), (n1 + 1, problem.n2)):
            entries = slice(graph.offsets[start], graph.offsets[start + count])
            matrix = np.zeros((count, count), dtype=np.float32)
            scaled = values[entries] / (np.abs(values[entries]).max() or 1)
            matrix[graph.sources[entries] - start, graph.neighbours[entries] - start] = scaled
            self._sides.append(_standardised(matrix))
        self._is_directed = is_directed = bool(kinds and kinds.halves[1].any())
        first, second = self._sides
        self._traits = _moments(_ways_of(first, second, is_directed))
        self._ways = _ways_of(_residue(first), _residue(second), is_directed)
        self._hints = hint_energies(problem)

    def _product(self, left: Floats, right: Floats) -> Floats:
        (left, one), (right, other) = _whole(left, 1), _whole(right, 0)
        return self._backend.product(left, right) / np.float32(one * other)

    def _triangles(self, side: Floats) -> Floats:
        """Each weight times the paths of two steps beside it, less what either says alone."""
        paths = self._product(side, side)
        np.fill_diagonal(paths, 0)
        closed = side * paths
        for factor in (side, paths):
            along = np.einsum("ij,ij->", closed, factor, dtype=float) / (_power(factor) + 1e-9)
            closed -= np.float32(along) * factor
        np.fill_diagonal(closed, 0)
        return _standardised(closed)

    @cached_property
    def _with_triangles(self) -> tuple[list[_Trait], list[_Way]]:
        """A triangle has two edges more than an edge, so it is kept that much less often."""
        first, second = map(self._triangles, self._ways[0][:2])
        traits = self._traits
        for way in _ways_of(first, second, self._is_directed):
            traits = _with_trait(traits, way[:2], _FAINT_CORRELATION**3)
        ways = _ways_of(_residue(first), _residue(second), self._is_directed, _FAINT_CORRELATION**2)
        return traits, [*self._ways, *ways]

    def _prior(self, traits: list[_Trait], key: int) -> Floats:
        problem, n1 = self._problem, self._problem.n1
        energies = np.zeros((n1, problem.n2), dtype=np.float32)
        luck = 1 + _NOISE * (words(key, 0, 0, np.arange(len(traits))) / 2**31 - 1)
        for (values, alike), by_luck in zip(traits, luck.tolist(), strict=True):
            ours, theirs = np.split(values.astype(np.float32), [n1])
            energies += (ours[:, None] - alike / 2 * theirs) * (
                theirs * (by_luck * alike / (1 - alike**2))
            )
        hints = self._hints
        energies[hints.rows, hints.columns - n1 - 1] += hints.values / NAT
        if (problem.allowed_count < problem.n2).any():
            offsets = np.arange(n1 + 1, problem.graph.nodes) - problem.allowed_first[:, None]
            energies[(offsets < 0) | (offsets >= problem.allowed_count[:, None])] = _ABSENT
        return energies

    def _heard(self, ways: list[_Way], beliefs: Floats) -> Floats:
        first, *more = (
            self._product(self._product(a, beliefs), b.T) * np.float32(weight)
            for a, b, weight in ways
        )
        return sum(more, first)

    def _returns(self, sides: list[Floats], ways: list[_Way]) -> Floats:
        """For one network, how much of a node's beliefs another gets through all the rest."""
        first, *more = (
            self._product(side, side.T) * np.float32(way.weight**2)
            for side, way in zip(sides, ways, strict=True)
        )
        return sum(more, first)

    def solve(self, pace: Pace, key: int, go_on: Callable[[bool], bool]) -> InitialSolution:
        traits, ways = self._with_triangles if pace.counts_triangles else (self._traits, self._ways)
        problem, n1, prior = self._problem, self._problem.n1, self._prior(traits, key)
        power = sum(way.weight**2 for way in ways)
        if pace.echo:
            ours = self._returns([way.first for way in ways], ways)
            theirs = self._returns([way.second for way in ways], ways)
        shares, evidence, firmness, passes = _balanced(prior), np.zeros_like(prior), 0.0, 0
        while passes * pace.step < _MOST_STEPS:
            passes, before = passes + 1, shares.argmax(axis=1)
            beliefs = shares - np.float32(1 / problem.n2)
            if passes < 4 and firmness < 0.5:
                # Attempts must go their own ways, or they would agree on a wrong answer too.
                beliefs[words(key, 1, passes, np.arange(n1)) < _NOISE * 2**32] = 0
            heard = _centred(self._heard(ways, beliefs))
            if pace.echo:
                echo = self._product(ours, beliefs) + self._product(beliefs, theirs)
                echo -= np.float32(power * n1) * beliefs
                heard -= _centred(echo) * np.float32(pace.echo * (1 - firmness))
            # Where weights repeat each other, all that is heard says no more than if they did not.
            spread = math.sqrt(power * _power(beliefs)) / (float(heard.std()) + 1e-9)
            heard *= np.float32(pace.weight * min(1, spread))
            evidence += np.float32(pace.step) * (heard - evidence)
            shares = _balanced(prior + evidence)
            firmness = _power(shares) / n1
            moved = np.mean(shares.argmax(axis=1) != before)
            if firmness > 0.99 or moved < 0.01 * pace.step or not go_on(firmness > 0.5):
                break
        initial = self.judged(likeliest(*best_of(shares), problem)[0])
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
