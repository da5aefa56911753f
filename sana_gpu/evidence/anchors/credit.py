"""How far the known pairs, or the favourites of a hint, are to be believed.

No hint is judged by pairs that it chose itself. The judges are the pairs that a search found
without it, and the edges that its pairs conserve.
"""

import math

import numpy as np

from ...errors import WARNING
from ...model.tuning import CONFIDENT
from ...numerics.arrays import Ints
from ..hints import Hints
from ..levels import CLEARLY, DOUBTFUL, FEW, MANY, UNLIKELY
from ..node_evidence.favourites import NO_FAVOURITES, Favourites

_DEFAULT_KEPT = 0.4  # of the edges among true pairs, where nothing else says; a judgement


def judge_known(hints: Hints, sure: Ints) -> tuple[float, str]:
    """Their credit, and a warning if it is low."""
    known = np.where(hints.is_locked, hints.n1, hints.known)
    trusted = 1 - UNLIKELY
    judged = int(np.count_nonzero((known != hints.n1) & (sure != hints.n1)))
    agreed = int(np.count_nonzero((known != hints.n1) & (sure == known)))
    credit = (agreed + trusted) / (judged + 1)
    confirmed = hints.edge_evidence.confirmed(hints.pairs(known))
    if confirmed and credit < CONFIDENT and 2 * judged < hints.count(known):
        credit = trusted  # they outvote a search that found only a corner
    if confirmed == 0 and not agreed:
        credit = min(credit, DOUBTFUL)
    if credit > CONFIDENT:
        return min(credit, trusted), ""
    how = "fit the networks no better than random ones"
    if confirmed or agreed > 1 + judged / 50:
        how = f"are mostly wrong by the networks, which confirm {agreed:,} of {judged:,}"
    return credit, f"{WARNING}the known pairs {how}, so they count for little"


def _judged(hints: Hints, sure: Ints, favourites: Favourites) -> Favourites:
    """With the credit that the search and the edges give them, where those can."""
    nodes, targets = favourites.pairs
    confirmed = hints.edge_evidence.confirmed(favourites.pairs)
    # An edge is conserved if both its ends are right.
    by_edges = min(1.0, math.sqrt((confirmed or 0) / _DEFAULT_KEPT))
    agreed = (sure[nodes] == targets)[sure[nodes] != hints.n1]
    if len(agreed) >= FEW:
        is_corner = 2 * len(agreed) < len(nodes)
        return favourites._replace(credit=max(float(agreed.mean()), by_edges * is_corner))
    on_trust = favourites.credit_if_unchecked if confirmed is None else 0.0
    return favourites._replace(credit=max(by_edges, favourites.credit, on_trust))


def _best_favourites(hints: Hints, sure: Ints) -> Favourites:
    """The first that are mostly right, or else the very first."""
    rejected = []
    for part in hints.node_evidence.favourites():
        if len(part.pairs[0]):
            if (judged := _judged(hints, sure, part)).credit > CONFIDENT:
                return judged
            rejected.append(judged)
    return next(iter(rejected), NO_FAVOURITES)


def _contradicts(hints: Hints, sure: Ints, favourites: Favourites) -> bool:
    """Whether the search's pairs go against a similarity that is otherwise to be believed."""
    nodes, targets = favourites.pairs
    agreed = (sure[nodes] == targets)[sure[nodes] != hints.n1]
    is_believed = favourites.are_by_similarity and favourites.credit > CONFIDENT
    return is_believed and 2 * int(agreed.sum()) <= len(agreed)


def _could_be_chance(hints: Hints, sure: Ints) -> bool:
    """Two searches find the same best alignment of any small trees, so that refutes nothing.

    On unrelated ones they agree on up to about 100 pairs, with an edge for each.
    """
    pairs = hints.pairs(sure)
    is_small = len(pairs[0]) < 2 * MANY
    return is_small and hints.edge_evidence.conserved(pairs) < CLEARLY * len(pairs[0])


def judge_favourites(hints: Hints, sure: Ints) -> tuple[Favourites, Ints]:
    """The best, and what remains of the `sure` pairs beside them."""
    if hints.count(sure) and _could_be_chance(hints, sure):
        unaided = _best_favourites(hints, none := np.full(hints.n1, hints.n1))
        if _contradicts(hints, sure, unaided):
            return unaided, none
    return _best_favourites(hints, sure), sure
