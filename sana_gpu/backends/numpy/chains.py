"""The NumPy back end: the kernels' rounds on whole arrays, with all chains side by side.

Totals are counted afresh from the alignments, which makes this the oracle for the kernels' tests.
"""

import numpy as np

from ...model.graph import PairTable
from ...model.limits import require_memory
from ...numerics.arrays import Floats, Ints, run_starts
from ..all_pairs import AllPairs, PairLists
from ..interface import (
    BATCH,
    Chains,
    Clues,
    KernelProblem,
    Matcher,
    MoveMix,
    Recipe,
)
from ..lockstep import PairKernels, SmallGraphs
from .all_pairs import NumpyAllPairs
from .compound import plan_compound_moves
from .crossover import plan_crossovers
from .lockstep import NumpyPairKernels
from .matcher import NumpyMatcher
from .moves import Draws, draw, judge, propose
from .population import Population, Seats
from .starts import noisy_start

_BUSY_LANES = 512  # below about this many, the overhead of each NumPy call outweighs its work
_DRAWN_AT_ONCE = 1 << 14


class NumpyChains:
    def __init__(self, problem: KernelProblem, count: int, first_id: int) -> None:
        self.count = count
        self._problem = problem
        self._state = Population(problem, count)
        self._ids = first_id + np.arange(count)
        self._donors: Ints = np.zeros((0, problem.n1), dtype=np.int64)

    def start(self, chosen: Ints, key: int, recipe: Recipe) -> None:
        for chain in np.flatnonzero(chosen).tolist():
            self._state.load(chain, noisy_start(self._problem, recipe, key, int(self._ids[chain])))

    def offer(self, donors: Ints) -> None:
        self._donors = donors.astype(np.int64)

    def offer_own(self, chains: Ints) -> None:
        self.offer(self.alignments(chains))

    def donors(self) -> Ints:
        return self._donors.astype(np.int32)

    def adopt(self, sources: Ints) -> None:
        for chain in np.flatnonzero(sources >= 0).tolist():
            self._state.load(chain, self._donors[sources[chain]])

    def _guided_round(self, weights: Ints, drawn: Draws, mix: MoveMix) -> None:
        moves = judge(self._state, weights, propose(self._state, weights, drawn, mix))
        carried = moves.relief > 0
        plans = [moves.take(~carried).seats(self._state)]
        if carried.any():
            plans.append(plan_compound_moves(self._state, weights, moves.take(carried)))
        self._state.make_winners(Seats.joined(plans), careful=weights[:, 2] == 0)

    def _walk(self, weights: Ints, drawn: Draws, mix: MoveMix) -> None:
        """Each pass makes every chain's first move that passes, and goes on after it."""
        length = drawn.lane.shape[1]
        steps = np.zeros(self.count, dtype=np.int64)
        while (steps < length).any():
            ahead = steps[:, None] + np.arange(BATCH)
            chain, lane = np.nonzero(ahead < length)
            window = Draws(*(column[chain, ahead[chain, lane]] for column in drawn))
            moves = judge(self._state, weights, propose(self._state, weights, window, mix))
            moves = moves.take(run_starts(moves.chain))
            self._state.make(moves.seats(self._state))
            steps += BATCH
            steps[moves.chain] = moves.lane + 1

    def anneal(self, weights: Ints, key: int, first: int, batches: int, mix: MoveMix) -> None:
        width, end = self._problem.width, (first + batches) * BATCH
        stretch = width * max(1, _DRAWN_AT_ONCE // (width * self.count))
        for begin in range(first * BATCH, end, stretch):
            steps = np.arange(begin, min(end, begin + stretch))
            drawn = draw(self._problem, weights, key, self._ids, steps, mix)
            if not mix.guided:
                self._walk(weights, drawn, mix)
                continue
            for at in range(0, len(steps), width):
                part = Draws(*(column[:, at : at + width].ravel() for column in drawn))
                self._guided_round(weights, part, mix)

    def crossover(self, weights: Ints, key: int, first: int, attempts: int) -> None:
        for begin in range(first, first + attempts, self._problem.width):
            counters = np.arange(begin, min(first + attempts, begin + self._problem.width))
            seats = plan_crossovers(self._state, weights, self._donors, key, self._ids, counters)
            self._state.make_winners(seats, careful=np.zeros(self.count, dtype=bool))

    graft = crossover  # its name in release 0.3

    def totals(self) -> Ints:
        return self._state.totals()

    def alignments(self, chains: Ints) -> Ints:
        return self._state.rows[chains, : self._problem.n1].astype(np.int32)

    def votes(self, voters: Ints) -> PairTable:
        choices = self.alignments(voters).ravel()
        nodes = np.tile(np.arange(self._problem.n1), len(voters))
        shape = (self._problem.n1, self._problem.graph.nodes)
        return PairTable.build(shape, nodes, choices, np.ones(len(nodes)))


class NumpyBackend:
    name = "numpy"
    description = "1 thread"

    def prepare(self, problem: KernelProblem, count: int) -> None:
        pass

    def parallel_chains(self, problem: KernelProblem, long: bool = False) -> int:
        return max(1, _BUSY_LANES // problem.width)

    def open(self, problem: KernelProblem, count: int, first_id: int = 0, like: int = 0) -> Chains:
        require_memory(48 * count * problem.graph.nodes)
        return NumpyChains(problem, count, first_id)

    def matcher(self, clues: Clues) -> Matcher:
        return NumpyMatcher(clues)

    def all_pairs(self, lists: PairLists) -> AllPairs:
        return NumpyAllPairs(lists)

    def pair_kernels(self, graphs: SmallGraphs) -> PairKernels:
        return NumpyPairKernels(graphs)

    def product(self, left: Floats, right: Floats) -> Floats:
        return left @ right
