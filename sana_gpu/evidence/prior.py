"""What the hints say by themselves: the prior that guides the search.

A fifth of the nodes get none, so that they can test the search afterwards.
"""

import math
from dataclasses import replace

import numpy as np

from ..model.graph import PairTable
from .anchors import FOLDS, Anchors
from .levels import UNLIKELY
from .posterior import LEAST_PROBABILITY, Posterior

# From this probability a pair guides the search. A refuted similarity still gives about half of it.
_LEAST_LEAD = 2 * UNLIKELY


def _leads(anchors: Anchors) -> PairTable:
    """The probabilities of the pairs that features or similarities alone make likely."""
    hints, listed, node_evidence = anchors.hints, anchors.hints.listed, anchors.hints.node_evidence
    pairs = anchors.answers if anchors.by_features else anchors.yardstick
    if pairs is None:
        _, (nodes, targets), credit, _ = anchors.favourites
        leads = PairTable(listed.shape, nodes, targets, np.full(len(nodes), credit))
        return leads.where(leads.values > _LEAST_LEAD)
    sure = hints.pairs(pairs)
    node_evidence.learn(sure, np.ones(len(sure[0])), 1.0 if anchors.by_features else None)
    odds = np.exp(np.minimum(node_evidence.odds(listed.rows, listed.columns), 30))
    chances = odds / (np.bincount(listed.rows, odds, hints.n1)[listed.rows] + hints.n2)
    return replace(listed, values=chances).where(chances > _LEAST_LEAD)


def prior_odds(anchors: Anchors) -> PairTable:
    """Their natural logarithms, on the graphs' nodes."""
    hints, nobody = anchors.hints, anchors.hints.n1
    contradicted = (anchors.sure != nobody) & (anchors.sure != hints.known)
    nodes, targets = hints.pairs(np.where(contradicted, nobody, anchors.believed))
    odds = math.log1p(hints.n2 * anchors.credit / (1 - anchors.credit))
    leads = _leads(anchors)
    tests = np.isin(leads.rows, hints.shuffled[::FOLDS]) & (anchors.answers[leads.rows] == nobody)
    # Against a pair that just fails to be a lead, which gets nothing.
    lead_odds = leads.values / (1 - leads.values + 1 / hints.n2) / _LEAST_LEAD
    leads = replace(leads, values=np.log(lead_odds)).where(~tests & (lead_odds > 1))
    known = PairTable(leads.shape, nodes, targets, np.full(len(nodes), odds))
    table = PairTable.total(leads.shape, [known, leads.where(~np.isin(leads.rows, nodes))])
    untold = hints.is_locked | anchors.folds[0] if anchors.folds else hints.is_locked
    return hints.numbering.table_outward(table.where(~untold[table.rows]))


def taken_on_trust(anchors: Anchors, prior: PairTable, vote: PairTable | None) -> Posterior:
    """With nothing to learn from, the hints and the search's vote stand as they are.

    `prior` is in the numbering of the anchors, and `vote` has shares on the graphs' nodes.
    """
    hints = anchors.hints
    nodes, targets = hints.pairs(hints.known)
    table = PairTable(
        prior.shape, nodes, targets, np.where(hints.is_locked[nodes], 1, anchors.credit)
    )
    others = [_leads(anchors).scaled(anchors.favourites.credit if anchors.by_features else 1)]
    if vote:
        vote = hints.numbering.table_inward(vote)
        others.append(vote.where(prior.at(vote.rows, vote.columns) == 0))
    for other in others:
        is_open = ~np.isin(other.rows, table.rows) & ~np.isin(other.columns, targets)
        table = PairTable.total(table.shape, [table, other.where(is_open)])
    table = hints.numbering.table_outward(table.where(table.values > LEAST_PROBABILITY))
    return Posterior(table, np.zeros(hints.n1))
