"""The search's settings that several modules share, or that a caller varies.

Every other constant stands beside the code that uses it. The benchmark `parts` shows what the main
mechanisms are worth.
"""

from dataclasses import dataclass

LEAST_VOTERS = 8  # with fewer, a share of the vote says too little
SURE_FIT = 0.9  # a founder that conserves this share of the edges needs no second to be followed
FAIR_FIT = 0.45  # the same, where there was no time for a second
REACH = 300  # in soft matching, a hub with more neighbours says nothing about any one of them


@dataclass(frozen=True)
class Tuning:
    light_degree: int = 3  # up to this, a node follows a neighbour that moves
    most_founders: int = 12
    voters: int = 32
    survey: float = 0.04  # of the budget
    survey_alike: float = 0.45  # the same, where chains agree, so that their vote means something
    use_votes: bool = True  # for starts and ties
    replaced: float = 0.16  # of the chains, at each selection
    graft_rate: float = 0.3  # attempts for each proposal, times the mean degree

    # With no budget given.
    work_per_edge: int = 1500  # proposals, at most
    small_work: int = 18_000_000  # a small network may take up to four times its share for this
