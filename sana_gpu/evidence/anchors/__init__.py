"""Anchors: the pairs that the weighing starts from and learns on."""

from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property

import numpy as np

from ...model.tuning import CONFIDENT
from ...numerics.arrays import Bools, Ints
from ..hints import Hints
from ..levels import FEW, LIKELY, MANY
from ..node_evidence.favourites import NO_FAVOURITES, Favourites
from .closeness import by_neighbourhood, lie_close
from .credit import judge_favourites, judge_known

FOLDS = 5  # as is usual in cross-validation


class Source(StrEnum):
    """What beliefs grow from."""

    KNOWN = "known"
    FEATURES = "features"  # the pairs that are each other's best, for want of known ones
    SEARCH = "search"


@dataclass(frozen=True, eq=False)
class Anchors:
    """In the numbering of `hints`."""

    hints: Hints
    source: Source
    answers: Ints  # the pairs that are hidden in turn
    folds: list[Bools]  # the parts in which they are; the search is never told the first
    sure: Ints  # the pairs that a search found without the hints
    credit: float  # the share of the known pairs that are right
    favourites: Favourites  # none unless known pairs are few
    warning: str

    @property
    def by_features(self) -> bool:
        return self.source == Source.FEATURES

    @cached_property
    def suffice(self) -> bool:
        """Whether beliefs can do without a search: they are many, and most nodes are near one."""
        hints, graph = self.hints, self.hints.graph
        if hints.count(self.answers) < MANY:
            return False
        is_near = np.isin(np.arange(graph.nodes), hints.pairs(self.answers)[0])
        for _ in range(2):
            is_near |= graph.sums(is_near[graph.neighbours].astype(int)) > 0
        is_linked = graph.degrees[: hints.n1] > 0
        near = is_near[: hints.n1][is_linked].sum()
        # A search cannot read types that have yet to be learnt, so it would reach no further.
        return hints.learns_types or near >= LIKELY * is_linked.sum()

    @property
    def begin_from_vote(self) -> bool:
        """Whether beliefs begin as the search's vote: it leads, or there is nothing else."""
        return self.source == Source.SEARCH or not (self.folds or self.by_similarity)

    @cached_property
    def lie_close(self) -> bool:
        """Whether beliefs spread from anchors that do."""
        return not self.begin_from_vote and lie_close(self.hints, self.answers)

    @property
    def by_similarity(self) -> bool:
        """Other than sequence."""
        return self.by_features and self.favourites.are_by_similarity

    @cached_property
    def defy_edges(self) -> bool:
        """Whether they are by a similarity, and conserve no more than random pairs."""
        return self.by_similarity and self.hints.edge_evidence.confirmed(self.favourites.pairs) == 0

    @property
    def stand_alone(self) -> bool:
        """Whether the edges have no say: they are defied, or too few pairs can test them."""
        return self.defy_edges or (self.by_similarity and not self.folds)

    @cached_property
    def believed(self) -> Ints:
        return _believed(self.hints, self.credit)

    @cached_property
    def yardstick(self) -> Ints | None:
        """The pairs that odds are measured on, if there are enough that owe nothing to features."""
        pairs, nobody = self.believed, self.hints.n1
        if self.source == Source.SEARCH:
            pairs = np.where(pairs != nobody, pairs, self.sure)
        return pairs if np.count_nonzero(pairs != nobody) >= FEW else None


def _folds(hints: Hints, answers: Ints, source: Source) -> list[Bools]:
    nodes = hints.shuffled[answers[hints.shuffled] != hints.n1]
    if len(nodes) < FEW:
        return []
    if source == Source.KNOWN and lie_close(hints, answers):
        nodes = by_neighbourhood(hints, nodes)
    parts = np.array_split(nodes, FOLDS)
    if source == Source.SEARCH:
        # It does well enough without them, and the estimate of accuracy needs some.
        parts = [nodes[: max(FEW, min(len(nodes), MANY) // 2, len(parts[0]))]]
    return [np.isin(np.arange(hints.n1), part) for part in parts]


def _believed(hints: Hints, credit: float) -> Ints:
    """The known pairs, unless they are mostly wrong, and the locks."""
    return np.where(hints.is_locked | (credit > CONFIDENT), hints.known, hints.n1)


def choose_anchors(hints: Hints, found: Ints | None = None) -> Anchors:
    """`found` has the pairs that a search found with no prior on them, on the graphs' nodes."""
    n1 = hints.n1
    sure = np.full(n1, n1) if found is None else hints.numbering.inward(found)
    sure[hints.is_locked] = n1
    credit, warning = judge_known(hints, sure)
    answers = np.where(hints.is_locked, n1, _believed(hints, credit))
    favourites = NO_FAVOURITES
    if hints.count(answers) < FEW:
        favourites, sure = judge_favourites(hints, sure)
    elif hints.count(answers) < MANY and hints.node_evidence.tables:
        more = judge_favourites(hints, sure)[0]
        if more.are_by_similarity and more.credit > CONFIDENT and len(more.pairs[0]) >= MANY:
            favourites = more  # so few pairs would teach less than none
    nodes, targets = favourites.pairs
    found_some = hints.count(sure) >= FEW
    if 2 * hints.count(sure) >= hints.numbering.movable:
        source = Source.SEARCH
    elif favourites.credit > CONFIDENT and (len(nodes) >= MANY or not found_some):
        source, answers = Source.FEATURES, np.full(n1, n1)
        answers[nodes] = np.where(_believed(hints, credit)[nodes] == n1, targets, n1)
    elif found_some and hints.count(answers) < MANY:
        source = Source.SEARCH
    else:
        source = Source.KNOWN
    folds = _folds(hints, answers, source)
    return Anchors(hints, source, answers, folds, sure, credit, favourites, warning)
