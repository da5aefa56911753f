"""How many nodes have a partner, and which have none, by comparison with the hidden anchors.

Known pairs are seldom a fair sample: they are mostly of hubs, or of one region. So a node's *peers*
are the hidden nodes with about as many edges, and as many of those to anchors.
"""

from dataclasses import replace

import numpy as np

from ...model.tuning import CONFIDENT
from ...numerics.arrays import Floats, Ints
from ..anchors import Anchors
from ..levels import LIKELY, MANY, UNLIKELY
from .choice import fitted
from .folds import Fold, count_hidden, found_share
from .parameters import Parameters, unpartnered
from .predictors import TRUST


def _anchors_beside(anchors: Anchors, hiding: list[Fold]) -> Ints:
    """By fold and node."""
    graph, n1 = anchors.hints.graph, anchors.hints.n1
    held = (np.pad((anchors.answers != n1) & ~f.hidden, (0, graph.nodes - n1)) for f in hiding)
    return np.stack([graph.sums(is_held[graph.neighbours].astype(int))[:n1] for is_held in held])


def _among_peers(anchors: Anchors, hiding: list[Fold], shares: Floats) -> Floats:
    """By fold and node, what its share would be if it had a partner: a logistic regression."""
    hidden, degrees = np.stack([fold.hidden for fold in hiding]), anchors.hints.graph.degrees
    counts = np.broadcast_arrays(degrees[: anchors.hints.n1], _anchors_beside(anchors, hiding))
    sizes = np.log1p(np.dstack(counts))
    columns = np.dstack([sizes - sizes[hidden].mean(axis=0), np.ones(hidden.shape)])
    seen = shares[hidden].clip(0, 1)
    weights = fitted(
        np.tile(columns[hidden][:, None], (2, 1, 1)),
        np.zeros((2 * len(seen), 1)),
        np.repeat([0, -1], len(seen)),
        np.concatenate([seen, 1 - seen]),
        np.array([0, 0, np.log((seen.sum() + 1) / ((1 - seen).sum() + 1))]),
        np.full(3, TRUST),
    )
    return 1 / (1 + np.exp(-columns @ weights))


def _relative_sureness(anchors: Anchors, hiding: list[Fold]) -> float:
    """Of the nodes that are no anchors, against the hidden ones; 0 if there are none."""
    sureness = np.stack([fold.shares.max(axis=1) ** 2 for fold in hiding])
    compared = np.broadcast_to(anchors.answers == anchors.hints.n1, sureness.shape)
    if anchors.lie_close:  # the rest are out of reach for a while, which says nothing of them
        compared = compared & (_anchors_beside(anchors, hiding) > 0)
    if not compared.any():
        return 0.0
    # By peers alone, the chance matches of unrelated networks would feed on themselves.
    by_all = sureness[np.stack([fold.hidden for fold in hiding])].mean()
    by_peers = _among_peers(anchors, hiding, sureness)[compared].mean()
    return float(sureness[compared].mean() / np.sqrt(by_all * by_peers + 1e-18))


def with_overlap(learnt: Parameters, anchors: Anchors, folds: list[Fold]) -> Parameters:
    """Nodes that have a partner are as often sure of one as the hidden ones are."""
    *hiding, whole = folds
    overlap = 1 - float(whole.alone.mean()) * learnt.without_partner
    if anchors.by_features:
        # Where the edges find few hidden favourites, they would only measure what features add.
        if anchors.lie_close and found_share(folds, anchors) > CONFIDENT:
            overlap = max(overlap, min(_relative_sureness(anchors, hiding), LIKELY))
    elif count_hidden(folds) >= MANY or not anchors.begin_from_vote:
        overlap = _relative_sureness(anchors, hiding) or overlap
    # From 0 or 1, the estimate could never come back.
    return replace(learnt, overlap=float(np.clip(overlap, UNLIKELY, 1 - UNLIKELY)))


def is_overlap_in_doubt(anchors: Anchors, folds: list[Fold]) -> bool:
    """Whether hidden nodes would be half as sure with their partners taken away, as in cliques."""
    if anchors.by_features or anchors.begin_from_vote:
        return False
    shares = np.concatenate([fold.shares[fold.hidden] for fold in folds])
    is_rival = np.concatenate([(f.targets != anchors.answers[:, None])[f.hidden] for f in folds])
    rest = 1 - (shares * ~is_rival).sum(axis=1)
    deprived = (shares * is_rival).max(axis=1) / (rest + 1e-6)
    return bool(2 * np.sum(deprived**2) > np.sum(shares.max(axis=1) ** 2))


def without_partner(learnt: Parameters, anchors: Anchors, folds: list[Fold]) -> Floats | float:
    """For each node, the probability that it has no partner if none of its candidates is one."""
    if anchors.by_features or anchors.begin_from_vote:  # hidden pairs were not sought as others
        return learnt.without_partner
    hiding, graph, n1 = folds[:-1], anchors.hints.graph, anchors.hints.n1
    missed = _among_peers(anchors, hiding, np.stack([fold.alone for fold in hiding])).mean(axis=0)
    # Beliefs that have not reached its neighbours would miss any partner.
    paired = np.pad(folds[-1].shares.max(axis=1), (0, graph.nodes - n1))
    missed = np.maximum(missed, np.exp(-graph.sums(paired[graph.neighbours])[:n1]))
    return unpartnered(learnt.overlap, missed)
