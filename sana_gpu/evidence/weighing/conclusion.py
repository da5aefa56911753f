"""From the folds' last beliefs to one probability for each pair, on the graphs' nodes."""

import numpy as np

from ...model.graph import PairTable
from ...model.tuning import CONFIDENT
from ...numerics.arrays import Bools
from ..anchors import Anchors
from ..levels import DOUBTFUL
from ..posterior import LEAST_PROBABILITY, Posterior
from .folds import Fold, count_hidden, found_share
from .overlap import is_overlap_in_doubt, without_partner
from .parameters import Parameters, WeightPrior


def _mean_of(folds: list[Fold], shape: tuple[int, int]) -> PairTable:
    """A node's probabilities are the mean over the folds that did not hide it."""
    say = [~fold.hidden for fold in folds]
    tables = []
    for fold, part in zip(folds, np.array(say) / np.sum(say, axis=0), strict=True):
        nodes, slots = np.nonzero(fold.shares * part[:, None] > 1e-5)
        shares = fold.shares[nodes, slots] * part[nodes]
        tables.append(PairTable.build(shape, nodes, fold.targets[nodes, slots], shares))
    table = PairTable.total(shape, tables)
    table.values[:] /= np.maximum(np.bincount(table.columns, table.values), 1)[table.columns]
    return table


def _are_unchecked(anchors: Anchors, table: PairTable) -> Bools:
    """Pairs with no anchor beside them and nothing but edges for them.

    Where anchors lie close together, no hidden one shows how often such nodes lack a partner and
    vouch for each other. On knowledge graphs with nodes taken out, they are right about as often
    as nodes have a partner.
    """
    hints, graph = anchors.hints, anchors.hints.graph
    is_held = np.pad(np.maximum(anchors.answers, anchors.believed) != hints.n1, (0, hints.n2 + 1))
    is_near = is_held | (graph.sums(is_held[graph.neighbours].astype(int)) > 0)
    is_alike = hints.node_evidence.has_similarity(table.rows, table.columns)
    return ~(is_near[table.rows] | is_alike | hints.node_evidence.sketch.any())


def posterior_of(
    anchors: Anchors, folds: list[Fold], learnt: Parameters, prior: WeightPrior
) -> Posterior:
    hints = anchors.hints
    table = _mean_of(folds, hints.listed.shape)
    none = np.maximum(0, 1 - np.bincount(table.rows, table.values, hints.n1))
    if anchors.begin_from_vote:
        none = np.where(anchors.believed == hints.n1, folds[-1].alone, none)
    tested = [] if anchors.by_features else folds  # features' pairs are no truth to report on
    expected = None
    if anchors.by_features and (hits := hints.node_evidence.tables.get("sequence")):
        # Well-studied hubs look alike, and no known pair shows how far that misleads.
        unlisted = ~hits.find(table.rows, table.columns)[0]
        table.values[unlisted & (hints.known[table.rows] != table.columns)] *= DOUBTFUL
    elif anchors.lie_close:
        if tested:
            expected = round(float(table.top(1)[1][anchors.answers == hints.n1].mean()), 3)
        table.values[_are_unchecked(anchors, table)] *= learnt.overlap
    none = none * without_partner(learnt, anchors, folds)
    if anchors.by_similarity and (found := found_share(folds, anchors)) <= CONFIDENT:
        # Only edges that find most partners can tell a node with none from one that is unlike it.
        none = np.minimum(none, CONFIDENT)
        if not anchors.stand_alone:
            is_new = np.maximum(anchors.answers, anchors.believed)[table.rows] != table.columns
            table.values[is_new] *= max(DOUBTFUL, found / CONFIDENT)
    return Posterior(
        hints.numbering.table_outward(table.where(table.values > LEAST_PROBABILITY)),
        none[hints.numbering.number1],
        learnt.overlap,
        prior.named(np.round(learnt.weights, 3)),
        round(learnt.search_share, 3),
        count_hidden(tested),
        sum(fold.found(anchors.answers) for fold in tested),
        expected,
        is_overlap_in_doubt(anchors, folds),
    )
