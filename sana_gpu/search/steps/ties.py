"""The last step: among alignments that score alike, moves towards the likeliest."""

from dataclasses import replace

import numpy as np

from ...backends.choice import cpu_backend
from ...backends.interface import LOCAL, MoveMix, Term
from ...model.graph import PairTable
from ...numerics.arrays import Ints, distinct
from ...problem.assignment import best_matching
from ...problem.encoding import Encoding, likely_partners
from ...starts.recipes import Starts

_ONLY_LISTED = MoveMix(to_similar=256, by_degree=256)  # every mover is from the problem's list
# Both were chosen on noisy roads and generated pairs. More of either gained at most three nodes
# in a thousand, and lost score.
_SURE_PAIR = 8  # in edges
_BELIEF = 3  # times a unanimous vote
_TOLERANCE = 0.01
_CROSSOVERS = 8  # for each node that might move


def _better_voted(encoding: Encoding, alignment: Ints, votes: PairTable) -> PairTable:
    """Twins are left out: chance alone splits their vote, and following it would inflate it."""
    twins, holder = encoding.problem.twins, np.full(votes.shape[1], encoding.problem.n1)
    nodes = np.arange(len(alignment))
    holder[alignment] = nodes
    votes = votes.where(votes.values > votes.at(nodes, alignment)[votes.rows])
    return votes.where(
        (twins[votes.rows] != twins[holder[votes.columns]])
        & (twins[votes.columns] != twins[alignment[votes.rows]])
    )


def settle_ties(
    encoding: Encoding,
    alignment: Ints,
    votes: PairTable,
    beliefs: PairTable | None = None,
    seeks_partners: bool = False,
) -> Ints:
    """One chain at T = 0, where a vote is worth one unit of energy: next to nothing.

    Beliefs are added to the vote, since the two err in different ways. The chain copies whole
    regions from their likeliest alignment, since two branches cannot change places node by node.
    Between noisy copies the best score is above that of the truth, so in a run that
    `seeks_partners`, beliefs may also outweigh an edge.
    """
    _, energy, problem = encoding
    if beliefs:
        weighed = replace(beliefs, values=np.rint(_BELIEF * beliefs.values * votes.values.max()))
        votes = PairTable.total(votes.shape, [votes, weighed])
    may_lose = seeks_partners and bool(beliefs)
    if may_lose:
        sure = _SURE_PAIR * energy.scale / energy.edges
        votes = replace(votes, values=np.rint(votes.values * (sure / votes.values.max())))
    wanted = _better_voted(encoding, alignment, votes)
    if not len(wanted):
        return alignment
    term = problem.local or Term(PairTable.empty(votes.shape))
    local = replace(term, table=PairTable.total(votes.shape, [term.table, votes]))
    movers, only = distinct(wanted.rows), np.zeros(1, dtype=np.int64)
    # On the CPU, since a GPU would first have to compile the variant with a local term.
    chain = cpu_backend().open(
        replace(problem, local=local, movers=movers, similar=likely_partners(wanted)), 1
    )

    def state() -> tuple[Ints, Ints]:
        row, totals = chain.alignments(only)[0], chain.totals()
        totals[:, LOCAL] -= int(votes.at(np.arange(len(row)), row).sum())
        return row, totals

    donor = None
    if beliefs:
        likeliest = best_matching(votes, most_rows=0, tolerance=_TOLERANCE)
        chain.start(only + 1, 0, Starts(encoding).given(likeliest))
        donor = chain.alignments(only)
    chain.offer(alignment[None])
    chain.adopt(only)
    before = state()[1]
    weights = energy.weights(before, 0.0)
    if donor is not None:
        chain.offer(donor)
        chain.crossover(weights, 0, 0, _CROSSOVERS * len(movers))
    chain.anneal(weights, 0, 0, len(movers), _ONLY_LISTED)
    settled, after = state()
    return settled if may_lose or energy.scores(after)[0] >= energy.scores(before)[0] else alignment
