"""Initial solutions: whole alignments found without annealing, each independent of the others."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from ..backends.interface import Backend, KernelProblem
from ..model.tuning import REACH, SMALL, SURE_FIT
from ..numerics.arrays import Ints, ranking
from .all_pairs import TYPICAL_PASSES, PairMatching, is_small_enough, message_count
from .dense import SHORT_STEPS, WHOLE_STEPS, DenseMatching, is_dense
from .embedding import MOST_NODES, Embedding
from .features import node_features, triangles_of, with_arc_features
from .images import have_images
from .matching import InitialSolution, SoftMatching
from .symmetry import Colours, class_sizes, first_colours, isomorphism

_EMBEDDING_SHARE = 0.5
LIKELY_COPY = 0.5  # of promise
_PASSES, _DENSE_PASSES = 60, 4  # of a typical initial solution
QUICK = 2  # attempts of the quick sort: one to find the answer, and one to confirm it
_LITTLE_DOUBT = 0.75  # of the nodes with no equals, if those two agree on them
_FIRM = 0.6  # a judgement: noisy roads stay below this, and easy copies rise above it
_MESSAGES_PER_PROPOSAL = 24  # in one core's time
_LEAST_PROMISE_WITH_CLUES = 0.4
_LARGEST_CLASS = 64  # initial solutions seldom agree by chance within a larger one

# Two independent alignments that agree on this share mark alike networks. Between species, initial
# solutions agree on about half as much, since they favour the same hubs.
_LEAST_AGREEMENT = 0.1
# Initial solutions that fit poorly must agree on more. Those of unrelated networks with hubs share
# a third.
_GOOD_FIT, _AGREEMENT_IF_POOR = 0.6, 0.4


def likeness(nodes: Sequence[int], edges: Sequence[int]) -> float:
    """From 0 to 1. Copies are of much the same size."""
    return (min(nodes) / max(nodes)) ** 2 * min(edges) / max(1, *edges)


def agree(alignments: Ints, nodes: Ints, least: float = _LEAST_AGREEMENT) -> bool:
    """Whether the first has a fair share of these nodes' pairs in common with another."""
    best, *others = alignments[:, nodes]
    paired = best != alignments.shape[1]
    return any(np.sum(paired & (best == other)) >= least * max(1, len(nodes)) for other in others)


def are_onto_something(alignments: Ints, fits: Sequence[float], nodes: Ints) -> bool:
    best = max(fits, default=0)
    least = _LEAST_AGREEMENT if best > _GOOD_FIT else _AGREEMENT_IF_POOR
    return best > SURE_FIT or (bool(fits) and agree(alignments[ranking(fits)], nodes, least))


class Initialiser:
    def __init__(self, problem: KernelProblem, backend: Backend, seconds: float = math.inf) -> None:
        """`seconds` are what the run has left."""
        self._problem = problem
        self._backend = backend
        entries = int(problem.graph.offsets[problem.n1])
        self._edges = sorted([entries // 2, problem.graph.edges - entries // 2])
        self._embedding: Embedding | None = None
        small = problem.n1 <= min(MOST_NODES, problem.n2 / 2) and not len(problem.listed_similarity)
        if (
            small
            and (
                embedding := Embedding(problem, self._triangles[0], seconds * _EMBEDDING_SHARE)
            ).first
            is not None
        ):
            self._embedding = embedding
        self._may_be_exact = (
            not self._embedding and self.promise == 1 and problem.listed_similarity.is_one_to_one
        )
        # In the time of proposals: a fixed part, and parts for each node, edge and two-step path.
        reached = np.minimum(problem.graph.degrees[problem.n1 :], REACH).astype(float)
        paths = entries * (reached**2).sum() / max(1, reached.sum())
        self.pass_cost = int(6000 + 9 * problem.n1 + 3 * entries + paths / 14)
        self.typical_cost = _PASSES * self.pass_cost
        self.is_dense = is_dense(problem)
        if self.is_dense:  # a proposal walks whole lists there
            self.pass_cost = 4 * problem.n2
            self.typical_cost = _DENSE_PASSES * self.pass_cost

    def move_to(self, backend: Backend) -> None:
        if backend is not self._backend:
            self._backend = backend
            for name in ("_matching", "_dense", "_all_pairs"):
                vars(self).pop(name, None)

    @property
    def finds_exact_part(self) -> bool:
        return self._embedding is not None

    @property
    def promise(self) -> float:
        """From 0 to 1: how much time initial solutions deserve."""
        problem = self._problem
        if self._embedding:
            return 1
        guided = problem.movable < problem.n1 or len(problem.listed_similarity)
        return max(
            likeness((problem.n1, problem.n2), self._edges),
            _LEAST_PROMISE_WITH_CLUES if guided else 0,
        )

    @cached_property
    def _triangles(self) -> tuple[Ints, Ints]:
        return triangles_of(self._problem.graph)

    @cached_property
    def _colours(self) -> Colours:
        return first_colours(self._problem, self._triangles[0])

    @cached_property
    def _matching(self) -> SoftMatching:
        problem = self._problem
        features = node_features(problem.graph, problem.n1, self._triangles)
        if problem.kinds:
            features = with_arc_features(features, problem, problem.kinds)
        return SoftMatching(problem, features, self._backend)

    @cached_property
    def _dense(self) -> DenseMatching:
        return DenseMatching(self._problem, self._backend)

    @cached_property
    def _all_pairs(self) -> PairMatching:
        return PairMatching(self._problem, self._backend)

    def deserves_all_pairs(self, quick: Ints, firmness: float) -> bool:
        """Whether a copy is likely, and the quick attempts leave much of it in doubt."""
        if len(quick) < QUICK or self.is_dense or self._embedding or self.promise <= LIKELY_COPY:
            return False
        if not is_small_enough(self._problem):
            return False
        nodes = np.flatnonzero(self.equals[: self._problem.movable] == 1)
        return firmness < _FIRM or (len(nodes) > 0 and not agree(quick, nodes, _LITTLE_DOUBT))

    def by_all_pairs(self, number: int, key: int, go_on: Callable[[bool], bool]) -> InitialSolution:
        alignment, beliefs, passes = self._all_pairs.solve(number - QUICK, key, go_on)
        worth = -(-passes * self.all_pairs_cost // (TYPICAL_PASSES * self.pass_cost))
        return self.judged(alignment)._replace(passes=worth, beliefs=beliefs)

    @property
    def all_pairs_cost(self) -> int:
        """Of a typical attempt, in the time of proposals."""
        messages = message_count(self._problem) + 2 * self._problem.n1 * self._problem.n2
        return TYPICAL_PASSES * messages // _MESSAGES_PER_PROPOSAL

    def make(
        self,
        number: int,
        key: int,
        go_on: Callable[[bool], bool],
        is_lost: bool = False,
        is_easy: bool = False,
    ) -> InitialSolution:
        """If `is_lost` the earlier ones agree on nothing, and if `is_easy` one is nearly whole."""
        problem = self._problem
        if self._embedding:
            return InitialSolution(self._embedding.another(key), 1.0, _PASSES)
        if self._may_be_exact:
            exact = isomorphism(problem, self._colours, key)
            if exact is not None:
                return InitialSolution(exact, 1.0)
        if not self.is_dense:
            return self._matching.solve(key, go_on, is_easy)
        # The later ones are made only if the first two leave doubt, so they try other ways.
        if number % 4 == 3 and number > 3:
            initial = self._matching.solve(key, go_on)
            return self.judged(initial.alignment)._replace(passes=initial.passes)
        is_hard = is_lost and problem.n2 > SMALL
        pace = SHORT_STEPS[(number - QUICK) % len(SHORT_STEPS)] if is_hard else WHOLE_STEPS
        return self._dense.solve(pace, key, go_on)

    def judged(self, alignment: Ints) -> InitialSolution:
        return (
            self._dense.judged(alignment) if self.is_dense else self._matching.judged(alignment)[0]
        )

    @cached_property
    def equals(self) -> Ints:
        """For each node, among how many no evidence could choose."""
        sizes = class_sizes(self._problem, self._colours)
        # A large class may only mean that refinement cannot see into a regular network.
        return np.where(sizes <= _LARGEST_CLASS, sizes, 1)

    def with_images(self, alignment: Ints, key: int, go_on: Callable[[], bool]) -> list[int]:
        """The nodes that have equals only in a symmetry that the noise hides."""
        if self.is_dense:  # features cannot tell its nodes apart, and passes would take too long
            return []
        nodes = np.flatnonzero(self.equals[: self._problem.movable] == 1)
        tied = nodes[have_images(self._problem, alignment, self._backend, key, go_on)[nodes]]
        # If most are tied, this image's axis may well move in another.
        return list(map(int, nodes if 2 * len(tied) > len(nodes) else tied))

    def equals_and_images(self, with_images: list[int]) -> Ints:
        equals = self.equals.copy()
        equals[with_images] = 2
        return equals
