"""Soft matching: finds the true alignment where the networks are noisy copies of each other.

Every node keeps a distribution over its likeliest partners, first by features and then by what its
neighbours believe under the model of likelihood/noise.py, so that weak evidence adds up. Regions
still lock in wrongly, so the match is then grown again from its best-conserved part for as long as
that pays. One such match is an initial solution; chains start from initial solutions, and initial
solutions with different noise check each other.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ..backends.interface import (
    BIT,
    CERTAIN,
    FEATURE_RANGE,
    FEATURES,
    NAT,
    SLOTS,
    SURE,
    Backend,
    Census,
    Clues,
    KernelProblem,
    Rule,
)
from ..model.dice import words
from ..model.graph import Graph, PairTable
from ..model.tuning import FAIR_FIT, REACH, SURE_FIT
from ..numerics.arrays import Floats, Ints, median, run_starts
from .affinities import heavy_part, seen_from_the_far_end
from .features import BY_DEGREE
from .likelihood.noise import NoiseModel
from .likelihood.rounding import rounded

_FEATURE_STEPS = 256  # for a difference of 1
_NEAREST_PAIRS = 2_000_000_000  # about a second; larger networks compare nodes of like degree only
_LEAST_WINDOW = 2048
_PATHS_PER_PASS = 200_000_000
_FIRST_BIDS = 4
_SMOOTHING = 4  # steps over which a node's share of conserved edges is averaged

# Beliefs have settled when they are firm, or have risen too little in the last few passes. In the
# first two they are still losing what the features claimed.
_FIRM, _LEAST_RISE, _PATIENCE, _FIRST_PASSES, _MOST_PASSES = 0.98, 0.04, 3, 2, 300

# Energies and costs are in bits. The values come from generated and real noisy copies.
_KEPT = 0.8  # of the edges; with 0.6 to 0.9 truly kept, the true share did no better
_DIFFUSE = 0.3  # a power of the unlisted share, since faint slots are as good as even too
_MOST_GAIN = 16
_EDGE_ODDS = 100  # in a fit, those of one conserved edge
_HINT_ODDS = 500  # and those of a node's typical best similarity
_DISTANCE_COST = 1.3  # for the usual distance in features to a sixth nearest node
_LIKENESS = 1.0  # for a pair whose features are the same
_UNLISTED, _NUCLEUS = 5, 17  # against a node's nearest by features: all the rest, and a kept pair
_FEATURE_NOISE, _MATCH_NOISE = 0.4, 0.3
_REGULAR = 0.2  # degrees that vary by less than this share are mostly noise

# Small beliefs are most of the work, and matter only while all are small. So those under a part of
# the firmness are not passed on.
_LEAST_SHARE, _NEGLIGIBLE = 0.003, 0.08
_EASY = 0.15  # the least firmness, in an easy pair; a third quicker, but 0.3 loses regular graphs
_FULL_REACH = 0.04  # while smaller shares than this count, they reach as much further
_REACH_DEGREES = 24  # at least this many mean degrees, for dense networks

_NUCLEI = (0.05, 0.5, 0.005, 0.3, 0.1, 0.7, 0.02, 0.5)  # shares of the nodes
_LEAST_GAIN = 0.01  # of a regrowth
_REGROWTH_PATIENCE = 2
FAINT = 0.1  # firmness; between species it stays near 0.06, and regrowth has paid from 0.25 on


class InitialSolution(NamedTuple):
    alignment: Ints  # nobody for the nodes that it leaves open
    fit: float  # conserved edges, with hints counted as edges, as a share of the most
    passes: int = 0
    firmness: float = 1.0  # the share of the nodes that its beliefs expect to have right
    beliefs: PairTable | None = None  # if they can be read as probabilities


def hint_energies(problem: KernelProblem) -> PairTable:
    """The objective's similarities, where a node's typical best counts as an edge or two.

    A bonus has its own odds.
    """
    table = problem.listed_similarity
    if problem.bonus:  # which alone may speak against a pair
        table = PairTable.total(table.shape, [table, problem.bonus.scaled(0)])
    best = table.top(1)[1]
    unit = median(best[best > 0]) if best.any() else 1.0
    energies = np.rint(BIT * np.log2(1 + _HINT_ODDS * table.values / unit))
    if problem.bonus:
        told, odds = problem.bonus.find(table.rows, table.columns)
        energies = np.where(told, np.rint(NAT * odds), energies)
    return replace(table, values=energies)


def is_regular(problem: KernelProblem) -> bool:
    """Whether degrees say nothing in one of the networks."""
    sides = np.split(problem.graph.degrees, [problem.n1, problem.n1 + 1])[::2]
    return any(side.std() < _REGULAR * side.mean() for side in sides)


def _has_settled(firmness: list[float]) -> bool:
    earlier = max(firmness[_FIRST_PASSES:-_PATIENCE], default=-1)
    stalls = max(firmness[-_PATIENCE:]) <= (1 + _LEAST_RISE) * earlier
    return stalls or firmness[-1] > _FIRM


def _may_gain_by_regrowth(fit: float, firmness: float) -> bool:
    """Not a match that is nearly whole, whose rest chains mend sooner, nor one of faint beliefs."""
    is_whole = fit > SURE_FIT or firmness > _FIRM
    return not is_whole and (fit > FAIR_FIT or firmness > FAINT)


class SoftMatching:
    def __init__(self, problem: KernelProblem, features: Floats, backend: Backend) -> None:
        if problem.kinds:
            problem = heavy_part(problem, problem.kinds)
        graph, n1 = problem.graph, problem.n1
        self._problem = problem
        self._features = features
        self._hints = hint_energies(problem)
        limits = problem.movable, problem.allowed_first, problem.allowed_count
        self._matcher = backend.matcher(
            Clues(graph, n1, problem.n2, *limits, self._hints, seen_from_the_far_end(problem))
        )
        self._first = Graph(graph.offsets[: n1 + 1], graph.neighbours[: graph.offsets[n1]])
        # What each entry could bring at best, in plain edges.
        self._edge_bits = BIT * math.log2(_EDGE_ODDS)
        whole = np.ones(len(graph.neighbours))
        if kinds := problem.kinds:
            first_best, second_best = kinds.energies.max(axis=1), kinds.energies.max(axis=0)
            best = [
                np.where(graph.sources < n1, first_best[c], second_best[c]) for c in kinds.halves
            ]
            whole = np.sum(best, axis=0) / self._edge_bits
        self._whole = graph.sums(whole)
        self._most = max(1, min(self._whole[:n1].sum(), self._whole[n1:].sum()) / 2)
        if problem.bonus:
            self._most += self._hints.top(1)[1].clip(0).sum() / self._edge_bits
        self._entries = np.flatnonzero(self._first.sources < self._first.neighbours)
        self._model = NoiseModel(graph, n1)
        tables = self._model.tables(_KEPT, 1, np.zeros(graph.nodes, int))
        self._rule = Rule(
            self._model.shape,
            **tables._asdict(),
            least_share=round(_LEAST_SHARE * SURE),
            reach=max(REACH, round(_REACH_DEGREES * 2 * graph.edges / graph.nodes)),
            most_gain=_MOST_GAIN * BIT,
            distance_cost=0,
            most_cost=round(_LIKENESS * BIT),
            noise=round(_MATCH_NOISE * BIT),
            plain_degree=self._model.plain_degree,
        )
        # A large network first tries without its hubs' lists, which take most of a pass.
        entries = len(self._first.neighbours)
        lean = max(4 * entries // n1, _PATHS_PER_PASS // max(1, entries))
        self._reaches = ([lean] if 3 * lean < 2 * self._rule.reach else []) + [self._rule.reach]
        self._passes, self._reach, self._firmness = 0, self._reaches[0], 0.0

    def _candidates(self, key: int) -> tuple[Ints, Ints]:
        """By features, which each initial solution weighs in its own way."""
        problem, n1 = self._problem, self._problem.n1
        draws = words(key, 0, 0, np.arange(FEATURES + 1)) / 2**31 - 1
        weights = 1 + _FEATURE_NOISE * draws[:FEATURES]
        if is_regular(problem) and not problem.kinds:
            weights[BY_DEGREE] *= abs(draws[-1]) ** 2
        steps = np.rint(self._features * (_FEATURE_STEPS * weights).astype(np.float32))
        self._matcher.describe(np.clip(steps, -FEATURE_RANGE, FEATURE_RANGE).astype(np.int32))

        begins = np.flatnonzero(run_starts(problem.allowed_first))
        sizes = np.diff(begins, append=n1)
        ranks = np.arange(n1) - np.repeat(begins, sizes)
        centres = ranks * problem.allowed_count // np.repeat(sizes, sizes)
        targets, distances = self._matcher.nearest(
            centres, max(_LEAST_WINDOW, _NEAREST_PAIRS // n1)
        )
        known = distances[:, 5][targets[:, 5] != n1]
        unit = max(median(known) if len(known) else 0.0, 64.0)
        cost = round(_DISTANCE_COST * BIT * 2**16 / unit)
        self._rule = self._rule._replace(distance_cost=cost)
        energies = np.maximum(
            -BIT * _DISTANCE_COST / unit * (distances - distances[:, :1]), -CERTAIN
        )
        against = np.minimum(self._hints.at(np.arange(n1)[:, None], targets), 0)
        return targets, (energies + against).astype(np.int32)

    def _only(self, alignment: Ints) -> tuple[Ints, Ints]:
        targets = np.full((len(alignment), SLOTS), len(alignment), dtype=np.int32)
        targets[:, 0] = alignment
        targets[self._problem.movable :, 0] = self._problem.allowed_first[self._problem.movable :]
        return targets, np.full_like(targets, _NUCLEUS * BIT)

    def _rule_for(self, census: Census, firmness: float) -> Rule:
        degrees = self._first.degrees
        unlisted = np.einsum("i,i->", census.rests, degrees, dtype=np.int64) / max(1, degrees.sum())
        tables = self._model.tables(_KEPT, (unlisted / SURE) ** _DIFFUSE, census.demand)
        is_lean = self._reach < self._rule.reach
        least = max(_FULL_REACH if is_lean else _LEAST_SHARE, _NEGLIGIBLE * firmness)
        reach = round(self._reach * max(1, _FULL_REACH / least))
        return self._rule._replace(**tables._asdict(), least_share=round(least * SURE), reach=reach)

    def _grown(
        self,
        candidates: tuple[Ints, Ints],
        key: int,
        go_on: Callable[[], bool],
        known: float = 0,
        most_passes: int = _MOST_PASSES,
    ) -> Ints:
        """Passes beliefs on until they settle. They are `known` to get so firm."""
        matcher, firmness = self._matcher, [0.0]
        matcher.begin(*candidates, _UNLISTED * BIT)
        for _ in range(_FIRST_BIDS):
            matcher.balance(self._rule)
        census = matcher.census()
        for _ in range(most_passes):
            rule = self._rule_for(census, max(known, firmness[-1]))
            if not matcher.believe(rule, key, go_on):
                break
            matcher.balance(rule)
            matcher.balance(rule)
            census, self._passes = matcher.census(), self._passes + 1
            firmness.append(census.firmness.mean() / SURE)
            if not go_on() or _has_settled(firmness[1:]):
                break
        self._firmness = max(known, firmness[-1])
        return rounded(*matcher.beliefs(), self._problem.graph.nodes)

    def judged(self, alignment: Ints) -> tuple[InitialSolution, Floats]:
        """Also gives each node's conserved edges."""
        n1, entries = len(alignment), self._entries
        u, v = self._first.sources[entries], self._first.neighbours[entries]
        hits, energies = self._problem.bonds(entries, alignment[u], alignment[v])
        kept = energies / self._edge_bits if self._problem.kinds else hits
        hinted = self._hints.at(np.arange(n1), alignment).sum() / self._edge_bits
        conserved = (np.bincount(u, kept, n1) + np.bincount(v, kept, n1)).astype(float)
        return InitialSolution(alignment, float(kept.sum() + hinted) / self._most), conserved

    def _nucleus(self, alignment: Ints, conserved: Floats, share: float, key: int) -> Ints:
        """The pairs whose surroundings are best conserved."""
        first, n1, whole = self._first, len(alignment), self._whole
        images = np.where(alignment == n1, whole[:n1], whole[alignment])
        parts = [conserved, whole[:n1] + images - conserved + 1]
        for _ in range(_SMOOTHING):
            parts = [
                part + first.sums(part[first.neighbours]) / np.maximum(first.degrees, 1)
                for part in parts
            ]
        quality = parts[0] / parts[1] + words(key, 1, 0, np.arange(n1)) * 1e-14
        nucleus = np.full(n1, n1)
        best = np.argsort(-quality, kind="stable")[: max(2, round(share * n1))]
        nucleus[best] = alignment[best]
        return nucleus

    def glance(self, key: int, passes: int, go_on: Callable[[], bool]) -> InitialSolution:
        """After at most so many passes; with none, by the features alone."""
        return self.judged(self._grown(self._candidates(key), key, go_on, 0, passes))[0]

    def solve(
        self, key: int, go_on: Callable[[bool], bool], is_easy: bool = False
    ) -> InitialSolution:
        """Once `go_on` says no, returns the best so far. It hears whether there is a match yet."""
        candidates = self._candidates(key)
        self._passes, growing, mending = 0, partial(go_on, False), partial(go_on, True)
        tries, known = [], _EASY if is_easy else 0
        for reach in self._reaches:
            self._reach = reach
            tries.append(self.judged(self._grown(candidates, key, growing, known)))
            if tries[-1][0].fit > FAIR_FIT or not mending():
                break
        best, conserved = max(tries, key=lambda judged: judged[0].fit)
        failures, nuclei = 0, _NUCLEI if _may_gain_by_regrowth(best.fit, self._firmness) else ()
        for turn, share in enumerate(nuclei, 1):
            patience = _REGROWTH_PATIENCE if best.fit > FAIR_FIT else 1
            if failures >= patience or conserved.sum() > 0.995 * 2 * self._most:
                break
            if not mending():
                break
            nucleus = self._nucleus(best.alignment, conserved, share, key + turn)
            grown, its_conserved = self.judged(
                self._grown(self._only(nucleus), key + turn, mending, self._firmness)
            )
            failures = failures + 1 if grown.fit < best.fit * (1 + _LEAST_GAIN) else 0
            if grown.fit > best.fit:
                best, conserved = grown, its_conserved
        return best._replace(passes=self._passes, firmness=self._firmness)
