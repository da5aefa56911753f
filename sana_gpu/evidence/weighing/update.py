"""The last step of a pass: from the evidence on a fold's candidates to their probabilities.

docs/method.md has these equations under "The weighing", with the symbols that are used here.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...backends.interface import CANDIDATES
from ...numerics.arrays import Floats, Ints
from ..anchors import Anchors
from ..levels import UNLIKELY
from ..testimony import Testimony
from .choice import MOST_ENERGY, prices_of, shares_of
from .folds import Fold
from .parameters import Parameters
from .predictors import PREDICTORS

ABSENT, DECISIVE = -MOST_ENERGY, 1000.0  # energies that no evidence outweighs
# Nodes that are alike by chance tend to share neighbours too. With 0, 76% of the confident pairs
# between two parts of one ontology are right, with 1, 88%, and with 2, 93%. Proteins that
# are alike by chance do not, and lose half a point of confident orthologs by it.
_TOLD_TWICE = 2.0


class Mixture(NamedTuple):
    energies: Floats
    alone: Floats  # by node: the share of no candidate, by the neighbours' account alone
    likelihoods: Floats  # of what the search was not told, by its vote and by that account


def energies_of(fold: Fold, columns: list[Floats], weights: Floats) -> Floats:
    """E(u, v): the sum over the predictors j of θ(j) x(j, u, v)."""
    energies = np.zeros(fold.targets.shape)
    for weight, column in zip(weights.tolist(), columns, strict=True):
        energies += weight * column
    return np.where(fold.targets == len(fold.targets), ABSENT, energies)


def with_fallback(
    anchors: Anchors, learnt: Parameters, fold: Fold, columns: list[Floats]
) -> Floats:
    """E(u, v) where the edges' weights were learnt blind, so that they can only add to a feature.

    A partner that the edges miss could be any node, and that is the least that they say for one.
    """
    hints, given = anchors.hints, slice(len(PREDICTORS), -1)
    energies = energies_of(fold, columns, learnt.weights)
    if "sequence" not in hints.node_evidence.tables:
        pairs = np.repeat(np.arange(hints.n1), CANDIDATES), fold.targets.ravel()
        is_alike = hints.node_evidence.has_similarity(*pairs).reshape(energies.shape)
        energies -= _TOLD_TWICE * (is_alike & ~fold.hidden[:, None])
    missed_by_edges = min(1.0, learnt.missed / hints.node_evidence.unlisted)
    anyone = learnt.overlap * missed_by_edges / (1 - learnt.overlap * (1 - learnt.missed))
    features = energies_of(fold, columns[given], learnt.weights[given])
    least = features + math.log(anyone / hints.n2)
    return least if anchors.stand_alone else np.logaddexp(energies, least)


def with_known(anchors: Anchors, fold: Fold, energies: Floats) -> Floats:
    """A known pair gains the odds of its credit. Lack of other evidence is not against it."""
    hints = anchors.hints
    known = (fold.targets == hints.known[:, None]) & (fold.targets != hints.n1)
    nodes, slots = np.nonzero(known & ~fold.hidden[:, None])
    rows, odds = energies[nodes], math.log(anchors.credit / (1 - anchors.credit))
    unsure = np.log(np.maximum(1 - shares_of(rows).max(axis=1), 1e-300) / 4)
    unsure += np.logaddexp.reduce(rows, axis=1)
    floor = np.maximum(energies[nodes, slots], np.maximum(unsure, 0))
    energies = energies.copy()
    energies[nodes, slots] = np.logaddexp(energies[nodes, slots], floor + odds)
    energies[nodes, slots] += DECISIVE * hints.is_locked[nodes]
    return energies


def _likelihoods(anchors: Anchors, fold: Fold, weighed: Floats, unlisted: Floats) -> Floats:
    """By account and node: of its features, and for a hidden node of its answer too."""
    likelihoods = weighed.sum(axis=2) + unlisted
    is_answer = (fold.targets == anchors.answers[:, None])[fold.hidden]
    found = (weighed[:, fold.hidden] * is_answer).sum(axis=2)
    # An answer may be wrong, so no single one rules an account out.
    likelihoods[:, fold.hidden] = found + UNLIKELY * likelihoods[:, fold.hidden].mean(axis=0)
    return likelihoods


def with_vote(
    anchors: Anchors, testimony: Testimony, learnt: Parameters, fold: Fold, columns: list[Floats]
) -> Mixture:
    """L(u, v) ((1 - λ) Q(u, v) + λ (1 - t(u)) p(u)² V(u, v)), as energies before the prices."""
    nodes, given = np.arange(len(fold.targets))[:, None], slice(len(PREDICTORS), -1)
    energies = energies_of(fold, columns, learnt.weights)
    features = np.clip(energies_of(fold, columns[given], learnt.weights[given]), ABSENT, 30)  # L
    prices = prices_of(fold.targets, with_known(anchors, fold, energies))[0]
    by_edges = np.where(fold.targets == len(nodes), ABSENT, energies - prices - features)
    whole = np.logaddexp(np.logaddexp.reduce(by_edges, axis=1), 0)[:, None]  # which makes that Q
    alone = 1 - shares_of(energies - prices).sum(axis=1)
    # The search pairs every node, so it cannot tell which have no partner. It also has those nodes
    # vouch for each other, hence the square.
    partnered = 1 - alone[:, None] * learnt.without_partner  # p
    voted = testimony.chances.at(nodes, fold.targets) * (partnered * partnered)
    accounts = np.stack([voted, np.exp(by_edges - whole)])
    unlisted = np.maximum(1 - accounts.sum(axis=2), 0)
    likelihoods = _likelihoods(anchors, fold, accounts * np.exp(features), unlisted)
    untold = ~np.isin(nodes[:, 0], testimony.prior.rows) & ~anchors.hints.is_locked
    # A search that did as it was told is no further evidence for that.
    obeyed = (voted * (testimony.prior.at(nodes, fold.targets) > 0)).sum(axis=1)  # t
    odds = (learnt.search_share / (1 - learnt.search_share) * np.maximum(1 - obeyed, 0))[:, None]
    with np.errstate(divide="ignore"):
        energies = np.logaddexp(energies, np.log(odds * voted) + whole + features)
        energies -= np.logaddexp(0, np.log(odds * unlisted[0][:, None]) + whole)
    return Mixture(np.maximum(energies, ABSENT), alone, likelihoods.T[untold])


def _carried_over(before: Fold, targets: Ints) -> Floats:
    """The shares that these candidates had, if they were among a node's likeliest."""
    earlier = np.zeros(targets.shape)
    for slot in np.argsort(-before.shares, axis=1, kind="stable")[:, : CANDIDATES // 4].T:
        at = np.arange(len(targets)), slot
        np.copyto(earlier, before.shares[at][:, None], where=targets == before.targets[at][:, None])
    return earlier


def revised(anchors: Anchors, fold: Fold, energies: Floats, before: Fold) -> Fold:
    """With new shares and prices. They go halfway from those `before`, or would oscillate."""
    energies = with_known(anchors, fold, energies)
    prices, whole = prices_of(fold.targets, energies)
    shares = shares_of(energies - prices) * (fold.targets != anchors.hints.n1)
    earlier = _carried_over(before, fold.targets)
    shares = np.where(earlier.any(axis=1, keepdims=True), (shares + earlier) / 2, shares)
    price = np.pad(whole, (0, len(fold.price) - len(whole)))
    return replace(fold, shares=shares, price=price, alone=1 - shares.sum(axis=1))
