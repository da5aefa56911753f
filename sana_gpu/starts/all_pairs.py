"""Initial solutions from a belief on every pair, for sparse networks and a budget with room.

Where the noise is high, beliefs stay at a few times chance for ten passes or more. A node's few
slots then lose most of what there is to know, and so this goes further than soft matching does.
"""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..backends.interface import BIT, Backend, Clues, KernelProblem, Kinds
from ..model.graph import PairTable
from ..numerics.arrays import Floats, Ints
from .affinities import as_odds, with_affinities
from .likelihood.cycles import Cycles
from .likelihood.noise import NoiseModel
from .likelihood.pair_beliefs import PairBeliefs
from .likelihood.pair_layout import EdgeOdds, PairLayout, group_starts
from .likelihood.rounding import likeliest
from .matching import FAINT, hint_energies, is_regular

_MOST_BYTES = 1 << 28
_MOST_KIND_BITS = 8  # for or against two edges being one

_DAMPING = 0.5  # of the estimate of kept edges, which in whole steps swings ever wider
_FIRST_ROUNDS = 6  # of a pass that has no messages to go by

# Beliefs have settled when their firmness has not risen by 2% in the last few passes. Faint ones
# get longer, since those of a pair that is solved in the end may stand still for ten, or at the
# limit of what can be solved for twenty.
_LEAST_RISE, _PATIENCE, _FAINT_PATIENCE, _LONG_PATIENCE, _MOST_PASSES = 0.02, 3, 8, 24, 60
_FIRM = 0.9
TYPICAL_PASSES = 16


class _Guess(NamedTuple):
    kept: float  # the share of edges in common, which the passes then estimate
    cycles: float  # the weight of their evidence, which each edge of a cycle repeats
    noise: float = 0.25  # in bits, so that attempts choose differently among equals
    insists: bool = False  # whether faint beliefs are given long, and leave `kept` as it is


# Attempts take these in turn. The first did best on uniform random pairs, and the others solved
# some that it lost.
GUESSES = (_Guess(0.68, 0.3), _Guess(0.66, 0.15), _Guess(0.68, 0.45), _Guess(0.6, 0.0))
# A network with hubs, whose cycles mostly repeat its degrees, takes this and then the last three
# of those, backwards. It was chosen on pairs by preferential attachment.
_WITH_HUBS = _Guess(0.55, 0.0, insists=True)
# For a budget with room. At the limit of what can be solved, each of these has its own luck.
FURTHER_GUESSES = (
    _Guess(0.66, 0.15, insists=True),
    _Guess(0.65, 0.45, insists=True),
    _Guess(0.66, 0.2, noise=1, insists=True),
    _Guess(0.67, 0.05, insists=True),
    _Guess(0.65, 0.3, noise=1, insists=True),
)


def message_count(problem: KernelProblem) -> int:
    graph, n1 = problem.graph, problem.n1
    return int(graph.offsets[n1]) * int(group_starts(graph, n1)[-1])


def is_small_enough(problem: KernelProblem) -> bool:
    """A stripe must hold two numbers for each message of the largest hub."""
    graph, n1 = problem.graph, problem.n1
    return 0 < 8 * int(graph.degrees[:n1].max()) * int(group_starts(graph, n1)[-1]) <= _MOST_BYTES


def _arc_kinds(problem: KernelProblem, kinds: Kinds) -> tuple[Ints, Ints, Floats]:
    """A kind for each entry of either network, and the bits for two kinds."""
    kinds = as_odds(problem, with_affinities(problem, kinds))
    sides = np.split(kinds.of_entries, [problem.graph.offsets[problem.n1]])
    (first, rows), (second, columns) = (np.unique(side, return_inverse=True) for side in sides)
    hits, energies = kinds.bonds(first[:, None], second)
    return rows, columns, np.where(hits > 0, energies / BIT, -np.inf)


class PairMatching:
    def __init__(self, problem: KernelProblem, backend: Backend) -> None:
        self._problem, self._backend = problem, backend
        self._model = NoiseModel(problem.graph, problem.n1)
        limits = problem.movable, problem.allowed_first, problem.allowed_count
        clues = Clues(problem.graph, problem.n1, problem.n2, *limits, hint_energies(problem))
        self._layout = PairLayout(clues, self._model.shape)

    @cached_property
    def _cycles(self) -> Cycles:
        return Cycles(self._problem.graph, self._problem.n1)

    def _edge_odds(self, guess: _Guess) -> EdgeOdds | None:
        """By directions, weights and types, or else by cycles."""
        problem = self._problem
        if problem.kinds:
            first, second, bits = _arc_kinds(problem, problem.kinds)
        elif weight := 1.0 if is_regular(problem) else guess.cycles:
            first, second = self._cycles.kinds
            bits = weight * self._cycles.bits(self._model.kept_by_each(guess.kept))
        else:
            return None
        odds = np.exp2(np.clip(bits, -_MOST_KIND_BITS, _MOST_KIND_BITS)) * (bits > -np.inf)
        return EdgeOdds(first, second, odds)

    def solve(
        self, number: int, key: int, go_on: Callable[[bool], bool]
    ) -> tuple[Ints, PairTable, int]:
        """The likeliest alignment, the beliefs, and how many passes they took."""
        first_guesses = (_WITH_HUBS, *GUESSES[:0:-1]) if self._model.has_hubs else GUESSES
        guesses = (*first_guesses, *FURTHER_GUESSES)
        model, guess = self._model, guesses[number % len(guesses)]
        lists = self._layout.lists(key, guess.noise, self._edge_odds(guess))
        beliefs = PairBeliefs(lists, self._problem.n2, self._backend)

        def is_faint() -> bool:
            return max(beliefs.firmness[-1:], default=0) < FAINT

        def has_time() -> bool:
            return go_on(not is_faint())

        rule, strength = model.pair_rule(kept := guess.kept)
        rule = rule._replace(rounds=_FIRST_ROUNDS)
        while beliefs.take_pass(rule, strength, has_time):
            if _has_settled(beliefs.firmness, guess.insists) or not has_time():
                break
            if not (guess.insists and is_faint()):
                kept += _DAMPING * (model.mean_kept(beliefs.conserved) - kept)
            rule, strength = model.pair_rule(kept)
        return *likeliest(*beliefs.best(), self._problem), len(beliefs.firmness)


def _has_settled(firmness: list[float], insists: bool) -> bool:
    if max(firmness) >= FAINT:
        patience = _PATIENCE
    else:
        patience = _LONG_PATIENCE if insists else _FAINT_PATIENCE
    stalls = max(firmness[-patience:]) < (1 + _LEAST_RISE) * max(firmness[:-patience], default=0)
    return stalls or firmness[-1] > _FIRM or len(firmness) >= _MOST_PASSES
