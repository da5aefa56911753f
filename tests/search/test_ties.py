"""The vote settles ties, and nothing else."""

import numpy as np
import pytest

from sana_gpu.model.graph import PairTable
from sana_gpu.model.graph_pair import GraphPair
from sana_gpu.search.steps.ties import settle_ties

from ..cases import graph_of, set_up

# In the path 0-1-2-3, node 3 may sit on 3 or on 4, which differ by 4's tail; 6 is a twin of 0.
PATH = graph_of(4, [(0, 1), (1, 2), (2, 3)])
FORK = graph_of(7, [(0, 1), (1, 2), (2, 3), (2, 4), (4, 5), (6, 1)])


def settled(voted, objective="s3", similarities=None):
    encoding = set_up(GraphPair(PATH, FORK, similarities or {}), objective)
    numbering = encoding.numbering
    votes = PairTable.build((4, 7), np.arange(4), np.array(voted), np.full(4, 32))
    alignment = settle_ties(encoding, numbering.inward(np.arange(4)), numbering.table_inward(votes))
    return numbering.outward(alignment).tolist()


def test_a_tie_follows_the_vote():
    assert settled([0, 1, 2, 4]) == [0, 1, 2, 4]


@pytest.mark.parametrize("voted", [[0, 1, 2, 5], [6, 1, 2, 3]], ids=["loses an edge", "twins"])
def test_other_moves_are_refused(voted):
    assert settled(voted) == [0, 1, 2, 3]


def test_a_small_similarity_outweighs_the_vote():
    faint = PairTable.build((4, 7), np.array([3]), np.array([3]), np.array([0.001]))
    assert settled([0, 1, 2, 4], "s3,sequence", {"sequence": faint}) == [0, 1, 2, 3]


@pytest.mark.parametrize(("seeks_partners", "last"), [(False, 3), (True, 5)])
def test_beliefs_may_cost_an_edge_only_where_true_partners_are_sought(seeks_partners, last):
    encoding = set_up(GraphPair(PATH, FORK), "s3")
    numbering = encoding.numbering
    votes = PairTable.build((4, 7), np.arange(4), np.array([0, 1, 2, 5]), np.full(4, 32))
    votes, best = numbering.table_inward(votes), numbering.inward(np.arange(4))
    alignment = settle_ties(encoding, best, votes, votes.scaled(1 / 32), seeks_partners)
    assert numbering.outward(alignment).tolist() == [0, 1, 2, last]
