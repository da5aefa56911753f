"""What a search's result is worth as evidence, and what it says of the hints."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..model.graph import PairTable
from ..model.tuning import CONFIDENT
from ..numerics.arrays import Ints
from .anchors import LEAST_KNOWN, MANY_KNOWN, Anchors, Source, choose_anchors

_SURE = 0.8  # of the vote, or of the known pairs being right
_UNCHECKED = 0.3  # a search with no vote is heard, but never as confident
_LAST_WORD = 0.03  # the chosen pair has passed the refinement, which settles a split vote


class Findings(NamedTuple):
    """Of a search, on the graphs' nodes."""

    mapping: Ints
    vote: PairTable | None  # in shares, if independent chains agreed
    is_brief: bool  # whether the budget kept its voters from leaving their starts
    had_start: bool  # of the user's


class Testimony(NamedTuple):
    """In the numbering of the anchors."""

    chances: PairTable
    is_credible: bool
    prior: PairTable  # what the search was told


def hear_search(anchors: Anchors, prior: PairTable, found: Findings) -> tuple[Anchors, Testimony]:
    """The search's sure pairs judge the hints again, where it was not told them."""
    hints, numbering = anchors.hints, anchors.hints.numbering
    nodes, chosen = np.arange(hints.n1), numbering.inward(found.mapping)
    prior = numbering.table_inward(prior)
    alone = PairTable(prior.shape, nodes, chosen, np.full(hints.n1, _UNCHECKED))
    leads = anchors.source == Source.SEARCH
    known_can_lead = 2 * hints.count(anchors.answers) >= MANY_KNOWN and anchors.credit >= _SURE
    if found.is_brief and leads and known_can_lead:
        # Such a vote only echoes its starts, and is as sure of their errors as of the rest.
        return replace(anchors, source=Source.KNOWN), Testimony(alone, True, prior)
    if not found.vote:
        is_credible = hints.count(anchors.sure) >= LEAST_KNOWN or found.had_start
        return anchors, Testimony(alone, is_credible, prior)
    chances = numbering.table_inward(found.vote)
    if leads or not anchors.folds:
        sure = np.where(chances.at(nodes, chosen) >= _SURE, chosen, hints.n1)
        sure = np.where(np.isin(nodes, prior.rows), anchors.sure, sure)
        anchors = choose_anchors(hints, numbering.outward(sure))
    mixed = [chances.scaled(1 - _LAST_WORD), alone.scaled(_LAST_WORD / _UNCHECKED)]
    # With nothing else to start from, a vote that settles next to nothing would let the weighing
    # learn from its own guesses.
    is_open = ~(np.isin(nodes, prior.rows) | hints.is_locked)
    settled = np.count_nonzero(chances.at(nodes, chosen)[is_open] >= CONFIDENT)
    is_credible = bool(anchors.folds or settled >= min(LEAST_KNOWN, is_open.sum() // 4))
    return anchors, Testimony(PairTable.total(prior.shape, mixed), is_credible, prior)
