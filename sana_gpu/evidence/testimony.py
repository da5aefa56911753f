"""What a search's result is worth as evidence, and what it says of the hints."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..model.graph import PairTable
from ..model.tuning import CONFIDENT
from ..numerics.arrays import Ints
from .anchors import Anchors, Source, choose_anchors
from .levels import DOUBTFUL, FEW, LIKELY, MANY


class Findings(NamedTuple):
    """Of a search, on the graphs' nodes."""

    mapping: Ints
    vote: PairTable | None  # in shares, if independent chains agreed
    is_brief: bool  # whether the budget kept its voters from leaving their starts
    had_start: bool  # of the user's


class Testimony(NamedTuple):
    """In the numbering of the anchors."""

    chances: PairTable  # empty unless beliefs are to begin from them
    prior: PairTable  # what the search was told


def _judged_again(anchors: Anchors, chances: PairTable, chosen: Ints, prior: PairTable) -> Anchors:
    """By the search's sure pairs, where it was not told them."""
    hints, nodes = anchors.hints, np.arange(anchors.hints.n1)
    sure = np.where(chances.at(nodes, chosen) >= LIKELY, chosen, hints.n1)
    sure = np.where(np.isin(nodes, prior.rows), anchors.sure, sure)
    judged = choose_anchors(hints, hints.numbering.outward(sure))
    if judged.source == Source.SEARCH and judged.folds and anchors.folds:
        # No other pairs can test the search than those that it was not told.
        untold = anchors.folds[0] & (judged.answers != hints.n1)
        return replace(judged, folds=[untold] if untold.any() else [])
    return judged


def hear_search(anchors: Anchors, prior: PairTable, found: Findings) -> tuple[Anchors, Testimony]:
    hints, numbering = anchors.hints, anchors.hints.numbering
    nodes, chosen = np.arange(hints.n1), numbering.inward(found.mapping)
    prior = numbering.table_inward(prior)
    chances = PairTable(prior.shape, nodes, chosen, np.full(hints.n1, DOUBTFUL))
    known_can_lead = 2 * hints.count(anchors.answers) >= MANY and anchors.credit >= LIKELY
    is_credible = hints.count(anchors.sure) >= FEW or found.had_start
    if found.is_brief and known_can_lead:
        # Such a vote only echoes its starts, and is as sure of their errors as of the rest.
        anchors = choose_anchors(hints)
    elif found.vote:
        chances = numbering.table_inward(found.vote)
        anchors = _judged_again(anchors, chances, chosen, prior)
        # With nothing else to start from, a vote that settles next to nothing would let the
        # weighing learn from its own guesses.
        is_open = ~(np.isin(nodes, prior.rows) | hints.is_locked)
        settled = np.count_nonzero(chances.at(nodes, chosen)[is_open] >= CONFIDENT)
        is_credible = bool(anchors.folds or settled >= min(FEW, is_open.sum() // 4))
    is_heard = is_credible and anchors.begin_from_vote
    return anchors, Testimony(chances if is_heard else PairTable.empty(prior.shape), prior)
