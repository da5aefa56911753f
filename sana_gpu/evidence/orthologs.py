"""The probability that two genes with a sequence hit are orthologs, many to many.

A user has no curated orthologs to learn from, so the six weights of this logistic regression are
fixed. They were fitted on PomBase's orthologs of two yeasts. Each term is a ratio or a count, so
none depends on the scale of the scores. The result is multiplied by the probability that the hit is
no accident.
"""

from dataclasses import replace

import numpy as np

from ..model.graph import PairTable
from ..model.graph_pair import GraphPair
from ..numerics.arrays import Floats, Ints, median
from .levels import DOUBTFUL, LIKELY
from .posterior import LEAST_PROBABILITY, Posterior

_CONSTANT = 3.3
_PER_NEARER_LAG, _PER_FARTHER_LAG = -3.8, -5.0  # behind the best hit of either gene
_PER_FAMILY = -0.17  # the logarithm of the two genes' numbers of hits
_BOTH_TAKEN = -0.6  # each has a reciprocal best hit elsewhere
_PER_SUPPORT = 0.9  # the root of the pair's probability in a one-to-one alignment
# By Karlin and Altschul's E = m n / 2^bits, a protein of 400 residues meets such a hit by chance in
# one proteome of 5,000 in a hundred, which is about as often as an ortholog is so faint.
_CHANCE_BITS = 36
_LEAST_BITS = 15  # no search reports less, so scores whose median is lower are of another kind


def beyond_chance(hits: PairTable, largest: float) -> Floats:
    """For each hit, the probability that it is no accident. The table was divided by `largest`."""
    bits = hits.values * largest
    if not len(bits) or median(bits) < _LEAST_BITS:
        return np.ones(len(bits))
    return 1 / (1 + np.exp2(_CHANCE_BITS - bits))


def _lags(genes: Ints, scores: Floats) -> Floats:
    best = np.zeros(genes.max() + 1)
    np.maximum.at(best, genes, scores)
    return np.sqrt(np.log(best[genes] / scores))


def ortholog_probabilities(graphs: GraphPair, aligned: PairTable | None = None) -> PairTable:
    """`aligned` has the probabilities of a one-to-one alignment, in which the networks speak."""
    hits = graphs.similarities["sequence"]
    hits = hits.where(hits.values > 0)
    if not len(hits):
        return hits
    u, v = hits.rows, hits.columns
    nearer, farther = np.sort([_lags(u, hits.values), _lags(v, hits.values)], axis=0)
    reciprocal = farther == 0
    taken = np.isin(u, u[reciprocal]) & np.isin(v, v[reciprocal]) & ~reciprocal
    support = reciprocal * LIKELY if aligned is None else aligned.at(u, v)
    odds = _CONSTANT + _PER_NEARER_LAG * nearer + _PER_FARTHER_LAG * farther + _BOTH_TAKEN * taken
    odds += _PER_FAMILY * np.log(np.bincount(u)[u] * np.bincount(v)[v])
    odds += _PER_SUPPORT * np.sqrt(support)
    is_real = beyond_chance(hits, graphs.largest_hit)
    support = support * is_real if aligned is None else support
    # Where the networks are sure of a pair, a better hit elsewhere does not undo that.
    return PairTable(hits.shape, u, v, np.maximum(is_real / (1 + np.exp(-odds)), support))


def without_ortholog(probabilities: PairTable) -> Floats:
    """For each row's gene, the probability that it has none. One with no hit may still have one."""
    best = np.zeros(probabilities.shape[0])
    np.maximum.at(best, probabilities.rows, probabilities.values)
    return (1 - best) * (1 - DOUBTFUL)


def as_orthologs(graphs: GraphPair, posterior: Posterior) -> Posterior:
    """Between species, two paralogs do not share one probability: both may be orthologs."""
    table = posterior.probabilities
    hits = ortholog_probabilities(graphs, table)
    told = np.full(table.shape[0], -1)
    for pairs in (graphs.known, graphs.locks):
        if pairs is not None:
            told = np.where(pairs >= 0, pairs, told)
    if colours := graphs.colours:
        hits = hits.where(colours[0][hits.rows] == colours[1][hits.columns])
    hits = hits.where(told[hits.rows] != hits.columns)
    others = table.where(~hits.find(table.rows, table.columns)[0])
    table = PairTable.total(table.shape, [hits, others])
    table = table.where(table.values > LEAST_PROBABILITY)
    none = without_ortholog(table)
    overlap = 1 - float(none.mean())
    return replace(
        posterior, probabilities=table, no_partner=none, overlap=overlap, of_orthology=True
    )
