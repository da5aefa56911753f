"""Nodes that the networks' shape cannot tell apart.

Their vote is split among equal partners, and the weighing would take that for doubt whether they
have a partner at all, or would settle it by chance and be sure. So it weighs the search's choice in
the name of all its equals, and the probability is shared out among them afterwards. `equals` says
for each node among how many its choice was.
"""

from dataclasses import replace

import numpy as np

from ..model.graph import PairTable
from ..numerics.arrays import Floats, Ints
from .levels import UNLIKELY


def _sums(table: PairTable) -> Floats:
    return np.bincount(table.rows, table.values, table.shape[0]).astype(float)


def up_to_symmetry(vote: PairTable, chosen: Ints, equals: Ints) -> PairTable:
    """The chosen pair takes the votes of its equals."""
    is_chosen = vote.columns == chosen[vote.rows]
    share = _sums(vote.where(is_chosen))
    pooled = np.minimum(share * equals, 1)
    kept = (1 - pooled) / np.maximum(1 - share, 1e-9)
    values = np.where(is_chosen, pooled[vote.rows], vote.values * kept[vote.rows])
    return replace(vote, values=np.where(equals[vote.rows] > 1, values, vote.values))


def shared_out(probabilities: PairTable, vote: PairTable, equals: Ints) -> PairTable:
    """A node's pairs keep their share, and the rest goes to the others that it was voted."""
    tied = vote.where(equals[vote.rows] > 1)
    if not tied:
        return probabilities
    likeliest, chance = (rows[:, 0] for rows in probabilities.top(1))
    others = tied.where(tied.columns != likeliest[tied.rows])
    freed = chance * (1 - 1 / equals) / np.maximum(_sums(others), 1e-9)
    kept = replace(probabilities, values=probabilities.values / equals[probabilities.rows])
    given = replace(others, values=others.values * freed[others.rows])
    table = PairTable.total(kept.shape, [kept, given])
    # Just under their share, or one of two twins would be called confident.
    most = np.where(equals > 1, (1 - UNLIKELY) / equals, 1)
    return replace(table, values=np.minimum(table.values, most[table.rows]))
