"""The last step: among alignments that score alike, moves towards the one that the vote prefers."""

from dataclasses import replace

import numpy as np

from ...backends.choice import cpu_backend
from ...backends.interface import LOCAL, MoveMix, Term
from ...model.graph import PairTable
from ...numerics.arrays import Ints, distinct
from ...problem.encoding import Encoding, likely_partners

_ONLY_LISTED = MoveMix(to_similar=256, by_degree=256)  # every mover is from the problem's list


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


def settle_ties(encoding: Encoding, alignment: Ints, votes: PairTable) -> Ints:
    """One chain at T = 0, where a vote is worth one unit of energy: next to nothing."""
    _, energy, problem = encoding
    wanted = _better_voted(encoding, alignment, votes)
    if not len(wanted):
        return alignment
    term = problem.local or Term(PairTable.empty(votes.shape))
    local = replace(term, table=PairTable.total(votes.shape, [term.table, votes]))
    movers = distinct(wanted.rows)
    # On the CPU, since a GPU would first have to compile the variant with a local term.
    chain = cpu_backend().open(
        replace(problem, local=local, movers=movers, similar=likely_partners(wanted)), 1
    )

    def state() -> tuple[Ints, Ints]:
        row, totals = chain.alignments(np.zeros(1, dtype=np.int64))[0], chain.totals()
        totals[:, LOCAL] -= int(votes.at(np.arange(len(row)), row).sum())
        return row, totals

    chain.offer(alignment[None])
    chain.adopt(np.zeros(1, dtype=np.int64))
    before = state()[1]
    chain.anneal(energy.weights(before, 0.0), 0, 0, len(movers), _ONLY_LISTED)
    settled, after = state()
    return settled if energy.scores(after)[0] >= energy.scores(before)[0] else alignment
