"""Anchors: the pairs that the weighing starts from and learns on, and how far they are trusted.

No hint is judged by pairs that it chose itself. The judges are the pairs that a search found
without it, and the edges that its pairs conserve.
"""

import math
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property

import numpy as np

from ..errors import WARNING
from ..model.tuning import CONFIDENT
from ..numerics.arrays import Bools, Ints
from .hints import Hints
from .posterior import Posterior

# A share that is measured on so many pairs has a standard error of at most 0.11, and of 0.05.
LEAST_KNOWN, MANY_KNOWN = 20, 100
FOLDS = 5  # as is usual in cross-validation
WRONG_SHARE = 0.03  # of known pairs, before any evidence; a guess at the errors of a curated list
_NEAR = 0.8  # of the nodes; a judgement, below Douban's 0.87, where a search earns nothing
_REFUTED_CREDIT = 0.2  # a judgement: well below a half, but not so low that none could survive
_DEFAULT_KEPT = 0.4  # of the edges among true pairs, where nothing else says; a judgement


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
    mutual_credit: float  # and of the mutual best, if known pairs are few
    warning: str

    @property
    def by_features(self) -> bool:
        return self.source == Source.FEATURES

    @cached_property
    def suffice(self) -> bool:
        """Whether beliefs can do without a search: they are many, and most nodes are near one."""
        hints, graph = self.hints, self.hints.graph
        if hints.count(self.answers) < MANY_KNOWN:
            return False
        is_near = np.isin(np.arange(graph.nodes), hints.pairs(self.answers)[0])
        for _ in range(2):
            is_near |= graph.sums(is_near[graph.neighbours].astype(int)) > 0
        is_linked = graph.degrees[: hints.n1] > 0
        # A search cannot read types that have yet to be learnt, so it would reach no further.
        return hints.learns_types or is_near[: hints.n1][is_linked].sum() >= _NEAR * is_linked.sum()

    @property
    def begin_from_vote(self) -> bool:
        """Whether beliefs begin as the search's vote: it leads, or there is nothing else."""
        return self.source == Source.SEARCH or not self.folds

    @cached_property
    def believed(self) -> Ints:
        return _believed(self.hints, self.credit)

    @cached_property
    def yardstick(self) -> Ints | None:
        """The pairs that odds are measured on, if there are enough that owe nothing to features."""
        pairs, nobody = self.believed, self.hints.n1
        if self.source == Source.SEARCH:
            pairs = np.where(pairs != nobody, pairs, self.sure)
        return pairs if np.count_nonzero(pairs != nobody) >= LEAST_KNOWN else None


def _folds(hints: Hints, answers: Ints, source: Source) -> list[Bools]:
    nodes = hints.shuffled[answers[hints.shuffled] != hints.n1]
    if len(nodes) < LEAST_KNOWN:
        return []
    parts = np.array_split(nodes, FOLDS)
    if source == Source.SEARCH:
        # It does well enough without them, and the estimate of accuracy needs some.
        parts = [nodes[: max(LEAST_KNOWN, min(len(nodes), MANY_KNOWN) // 2, len(parts[0]))]]
    return [np.isin(np.arange(hints.n1), part) for part in parts]


def _believed(hints: Hints, credit: float) -> Ints:
    """The known pairs, unless they are mostly wrong, and the locks."""
    return np.where(hints.is_locked | (credit > CONFIDENT), hints.known, hints.n1)


def _judge_known(hints: Hints, sure: Ints) -> tuple[float, str]:
    """Their credit, and a warning if it is low."""
    known = np.where(hints.is_locked, hints.n1, hints.known)
    trusted = 1 - WRONG_SHARE
    judged = int(np.count_nonzero((known != hints.n1) & (sure != hints.n1)))
    agreed = int(np.count_nonzero((known != hints.n1) & (sure == known)))
    credit = (agreed + trusted) / (judged + 1)
    confirmed = hints.edge_evidence.confirmed(hints.pairs(known))
    if confirmed and credit < CONFIDENT and 2 * judged < hints.count(known):
        credit = trusted  # they outvote a search that found only a corner
    if confirmed == 0 and not agreed:
        credit = min(credit, _REFUTED_CREDIT)
    if credit > CONFIDENT:
        return min(credit, trusted), ""
    how = "fit the networks no better than random ones"
    if confirmed or agreed > 1 + judged / 50:
        how = f"are mostly wrong by the networks, which confirm {agreed:,} of {judged:,}"
    return credit, f"{WARNING}the known pairs {how}, so they count for little"


def _judge_mutual(hints: Hints, sure: Ints) -> float:
    nodes, targets = mutual = hints.node_evidence.mutual
    judged = sure[nodes] != hints.n1
    if np.count_nonzero(judged) >= LEAST_KNOWN:
        return float(np.mean((sure[nodes] == targets)[judged]))
    confirmed = hints.edge_evidence.confirmed(mutual)
    # An edge is conserved if both its ends are right.
    by_edges = math.sqrt((confirmed or 0) / _DEFAULT_KEPT)
    return min(1.0, max(by_edges, hints.node_evidence.own_credit(confirmed is None)))


def choose_anchors(hints: Hints, found: Ints | None = None) -> Anchors:
    """`found` has the pairs that a search found with no prior on them, on the graphs' nodes."""
    n1, (nodes, targets) = hints.n1, hints.node_evidence.mutual
    sure = np.full(n1, n1) if found is None else hints.numbering.inward(found)
    sure[hints.is_locked] = n1
    credit, warning = _judge_known(hints, sure)
    answers = np.where(hints.is_locked, n1, _believed(hints, credit))
    mutual_credit = _judge_mutual(hints, sure) if hints.count(answers) < LEAST_KNOWN else 0.0
    found_some = hints.count(sure) >= LEAST_KNOWN
    if 2 * hints.count(sure) >= hints.numbering.movable:
        source = Source.SEARCH
    elif mutual_credit > CONFIDENT and (len(nodes) >= MANY_KNOWN or not found_some):
        source, answers = Source.FEATURES, np.full(n1, n1)
        answers[nodes] = np.where(hints.is_locked[nodes], n1, targets)
    elif found_some and hints.count(answers) < MANY_KNOWN:
        source = Source.SEARCH
    else:
        source = Source.KNOWN
    folds = _folds(hints, answers, source)
    return Anchors(hints, source, answers, folds, sure, credit, mutual_credit, warning)


def warning_about(anchors: Anchors, posterior: Posterior) -> str:
    """Empty unless the known pairs are refuted, or nothing bears them out."""
    hints = anchors.hints
    known = np.where(hints.is_locked, hints.n1, hints.known)
    if anchors.warning or anchors.folds or hints.edge_evidence.confirmed(hints.pairs(known)):
        return anchors.warning
    is_open, count = hints.numbering.outward(hints.known) < 0, hints.count(known)
    following = np.count_nonzero(posterior.probabilities.top(1)[1][is_open] >= CONFIDENT)
    if following >= min(count, is_open.sum() // 2):
        return ""
    return (
        f"{WARNING}the networks can neither confirm nor refute the {count:,} known pairs, and "
        "little follows from them, so their confidence is taken on trust"
    )
