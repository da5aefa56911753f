"""The first step of a pass: each node's candidates, and all the evidence on each of them."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...backends.interface import CANDIDATES, NAT, WHOLE, LabelOdds, Matcher, Question
from ...model.graph import PairTable
from ...numerics.arrays import Floats, Ints
from ..anchors import Anchors
from ..edge_evidence import Profiles
from ..hints import Hints
from ..levels import DOUBTFUL
from .folds import Fold
from .predictors import PREDICTORS, Seen
from .update import DECISIVE

# A neighbour hears the likeliest partners. With 1, phones and e-mails lose four points.
_SHARPNESS = 2
# Fainter beliefs than the first, which is of WHOLE, would spread from wrong pairs over a whole
# network. With 16, phones and e-mails lose two points. The second only saves time: a belief costs
# the product of its two nodes' degrees, and a whole one is passed on up to its square.
_LEAST_SHARE, _REACH = 3, 2000


class Odds(NamedTuple):
    """As measured for one pass, on the pairs that were sure as it began."""

    surprise: Ints  # of each edge
    labels: LabelOdds | None
    profiles: Profiles | None
    leads: PairTable  # by features and similarities


def messages(hints: Hints, fold: Fold, without_partner: float) -> tuple[Ints, Ints]:
    """The beliefs as neighbours hear them, in whole parts and the largest first."""
    if hints.learns_types:
        # Typed edges mislead so seldom that even a faint belief is worth passing on. Otherwise
        # knowledge graphs with 1% known never start if the first pass finds no hidden pair.
        without_partner = max(without_partner, 1 - DOUBTFUL)
    sharp = fold.shares**_SHARPNESS
    none = np.maximum(0, 1 - fold.shares.sum(axis=1, keepdims=True)) * (1 - without_partner) ** 2
    sharp /= sharp.sum(axis=1, keepdims=True) + none**_SHARPNESS + 1e-30
    shares: Ints = np.rint(sharp * WHOLE).astype(np.int32)
    spans = np.sqrt(hints.graph.degrees, dtype=np.float32)
    too_wide = spans[: hints.n1, None] * spans[fold.targets] * WHOLE > shares * _REACH
    shares[(shares < _LEAST_SHARE) | too_wide] = 0
    order = np.argsort(-shares, axis=1, kind="stable")
    return np.take_along_axis(fold.targets, order, 1), np.take_along_axis(shares, order, 1)


def _shortlisted(hints: Hints, fold: Fold, leads: PairTable, vote: PairTable) -> PairTable:
    """Energies that keep pairs among the candidates, whatever the edges say."""
    nodes, targets = hints.pairs(np.where(fold.hidden, hints.n1, hints.known))
    votes = fold.polled, vote
    tables = [replace(table, values=np.log1p(table.values * hints.n2)) for table in votes]
    known = PairTable(leads.shape, nodes, targets, np.full(len(nodes), DECISIVE))
    # A hub conserves more edges with many others than the odds of any feature could make up for.
    is_strong = leads.values > math.log(hints.n2)
    leads = replace(leads, values=np.where(is_strong, DECISIVE / 2, leads.values))
    return PairTable.total(leads.shape, [leads, known, *tables]).scaled(NAT)


def _types(profiles: Profiles | None, targets: Ints) -> tuple[Floats, Floats]:
    """How many both nodes of each pair have, and how many only one has."""
    if profiles is None:
        none = np.zeros((len(targets), 1), dtype=np.float32)
        return none, none
    ours, theirs = profiles[: len(targets), None], profiles[targets]
    both, one = np.bitwise_count(ours & theirs), np.bitwise_count(ours ^ theirs)
    return both.astype(np.float32), one.astype(np.float32)


def _seen(
    anchors: Anchors, fold: Fold, odds: Odds, targets: Ints, supports: list[Ints], around: Floats
) -> Seen:
    n1 = anchors.hints.n1
    surprising, conserved = (
        np.maximum(support, 0).astype(np.float32) / WHOLE for support in supports
    )
    pairs = np.repeat(np.arange(n1), CANDIDATES), targets.ravel()
    polled = fold.polled.at(*pairs).reshape(targets.shape)
    # Chains that held a pair say nothing against its rivals.
    polled[(anchors.believed != n1) & ~fold.hidden] = bool(fold.polled)
    polled *= anchors.hints.n2
    around = around.astype(np.float32)
    types = _types(odds.profiles, targets)
    return Seen(conserved, surprising, around[:n1, None], around[targets], polled, *types)


def gather(
    anchors: Anchors,
    matcher: Matcher,
    fold: Fold,
    odds: Odds,
    vote: PairTable,
    without_partner: float,
) -> tuple[Ints, list[Floats]]:
    """New candidates, and a column for each weight. `vote` is the search's."""
    hints = anchors.hints
    graph, n1, by_distance = hints.graph, hints.n1, hints.node_evidence.by_distance()
    targets, shares = messages(hints, fold, without_partner)
    paired = np.bincount(targets.ravel(), shares.ravel(), graph.nodes)
    paired[:n1] = shares.sum(axis=1)
    around = graph.sums(paired[graph.neighbours]) / WHOLE
    blind = fold.hidden & anchors.by_features  # features chose those answers, so may not find them
    # For the shortlist alone: a target with many paired neighbours gets some support by chance.
    appeal = -np.minimum(fold.price, math.log(hints.n2) / 2) - np.sqrt(around)
    question = Question(
        targets,
        shares,
        odds.surprise,
        np.rint(NAT * appeal).astype(np.int32),
        np.rint(NAT * (by_distance - by_distance.max())).astype(np.int32),
        blind.astype(np.int32),
        round(NAT),
    )
    shortlisted = _shortlisted(hints, fold, odds.leads, vote)
    targets, *supports = matcher.weigh(question, shortlisted, odds.labels)
    seen = _seen(anchors, fold, odds, targets, supports, around)
    columns = [predictor.formula(seen) for predictor in PREDICTORS]
    pairs = np.repeat(np.arange(n1), CANDIDATES), targets.ravel()
    for comparison in hints.node_evidence.given:
        columns.append(comparison.odds(*pairs).reshape(targets.shape) * ~blind[:, None])
    return targets, [*columns, np.ones((n1, 1))]
