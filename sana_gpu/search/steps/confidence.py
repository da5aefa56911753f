"""From the survey's raw vote to counts whose share of the voters can be read as a probability."""

import math
from dataclasses import replace

import numpy as np

from ...backends.interface import BATCH, KernelProblem
from ...model.graph import PairTable
from ...model.tuning import CONFIDENT
from ...numerics.arrays import Bools, Floats, Ints
from ..state import Survey

_UNCONFIRMED_RIGHT, _SLOPE = 0.17, 0.75
_LEAST_PRECISION, _BARELY = 0.92, 0.65  # judgements; the first leaves room for error above 0.85

# The mean agreement of lineages at which none of it is trusted, and how much more convinces.
_CHANCE, _CHANCE_BRIEF, _CONVINCING = 0.15, 0.45, 0.2
# Where unrelated networks would score as well, it is higher, and falls with a power of the nodes.
# The curve was set by unrelated trees and graphs with hubs of 120 to 1,000 nodes. Some of those
# agree a little more, but not enough to give confident pairs.
_CHANCE_OF_100, _FALL = 0.6, 0.3
_BY_CHANCE = 1.6  # and it is at least so many times the usual
_LEAST_SURVEY = 20  # for a voter to have left its start


def is_brief(survey: Survey, problem: KernelProblem) -> bool:
    """Whether the voters had too few proposals to leave their starts."""
    return survey.batches * BATCH < _LEAST_SURVEY * problem.movable


def _lifted(votes: PairTable, share: Floats, chosen: Ints, rivals: Ints) -> Floats:
    """The chosen pair has passed a refinement and the voters have not, so it is right more often.

    The line follows noisy roads, trees, and random graphs with hubs or triangles. Most votes need
    no lift there. A node's other pairs share what is left.
    """
    is_chosen = votes.columns == chosen[votes.rows]
    doubt = 1 - share[is_chosen][votes.rows]
    left = np.minimum(doubt, 1 - _UNCONFIRMED_RIGHT - _SLOPE * (1 - doubt))
    left = np.maximum(left, 1 - 1 / rivals[is_chosen][votes.rows])
    return np.where(is_chosen, 1 - left, share * left / np.maximum(doubt, 1e-9))


def _believed(votes: PairTable, share: Floats, chosen: Ints, beliefs: PairTable) -> Floats:
    """The chosen pair's share falls halfway to its belief.

    It never rises, since beliefs are far too sure in a network with many triangles.
    """
    believed = (share + beliefs.at(votes.rows, votes.columns)) / 2
    return np.where(votes.columns == chosen[votes.rows], np.minimum(share, believed), share)


def _precise(share: Floats, is_chosen: Bools) -> Floats:
    """Where many pairs are barely confident, the weakest fall just short, so that the rest can be
    relied on together."""
    order = np.flatnonzero(is_chosen & (share >= CONFIDENT))
    order = order[np.argsort(-share[order], kind="stable")]
    means = np.cumsum(share[order]) / np.arange(1, len(order) + 1)
    cut = min(_BARELY, share[order[means < _LEAST_PRECISION]].max(initial=0))
    return np.where((share >= CONFIDENT) & (share <= cut), CONFIDENT - 1e-6, share)


def calibrated(
    votes: PairTable,
    survey: Survey,
    lineages: int,
    chosen: Ints,
    problem: KernelProblem,
    equals: Ints,
    beliefs: PairTable | None = None,
    may_be_chance: bool = False,
) -> PairTable:
    """Chains of one lineage agree whatever the truth, so only the other lineages' votes count.

    Even unrelated networks have a few pairs that topology favours, so where searches agree on
    little, that little is marked down. No pair gets more than its share among its nodes' `equals`.
    """
    voters, nodes = survey.voters, np.arange(problem.n1)
    votes = PairTable.total(
        votes.shape, [votes, PairTable(votes.shape, nodes, chosen, 0.0 * nodes)]
    )
    per_lineage = math.ceil(voters / (lineages or voters))
    rivals = np.maximum(equals[votes.rows], equals[votes.columns])  # who share a lineage's votes
    share: Floats = np.clip((votes.values - per_lineage / rivals) / (voters - per_lineage), 0, 1)
    if not problem.has_similarities:
        best = replace(votes, values=share).top(1)[1][problem.untold, 0]
        distinct = equals[problem.untold] == 1
        agreement = float(best[distinct].mean()) if distinct.any() else 1.0
        chance = _CHANCE_BRIEF if is_brief(survey, problem) else _CHANCE
        if may_be_chance:
            chance = max(chance * _BY_CHANCE, _CHANCE_OF_100 * min(1, 100 / problem.n1) ** _FALL)
        trust = min(1.0, max(0.0, (agreement - chance) / _CONVINCING))
        if lineages > 1:
            share = _lifted(votes, share, chosen, rivals)
        if lineages > 1 and beliefs:
            share = _believed(votes, share, chosen, beliefs)
        is_free = votes.rows < problem.movable
        is_chosen = is_free & (votes.columns == chosen[votes.rows])
        share = _precise(np.where(is_free, share * trust, share), is_chosen)
    # Just under their share, or one of two twins would be called confident.
    most = np.where(rivals > 1, (voters - 1) // rivals, voters)
    return replace(votes, values=np.maximum(np.minimum(np.floor(share * voters + 1e-9), most), 1))
